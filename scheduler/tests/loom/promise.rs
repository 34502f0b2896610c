//! Resolving a placeholder against reading it, and against waiting on it.

use std::sync::Arc;

use loom::sync::atomic::AtomicU64;
use loom::thread;
use sakiyomi_scheduler::{Wait, promise};

use crate::support::*;

const KEY: u64 = 7;

/// A word that, once it is not zero, refers to data.
#[derive(Clone, Default)]
struct Placeholder {
    cell: Arc<AtomicU64>,
    data: Data,
}

impl Placeholder {
    fn resolve(&self, value: u64) {
        self.data.write(value);
        promise::fulfil(&self.cell, 1);
    }

    fn value(&self) -> Option<u64> {
        (promise::inspect(&self.cell) != 0).then(|| self.data.read())
    }
}

#[test]
fn fulfil_against_inspect() {
    check_outcomes(&[None, Some(42)], || {
        let placeholder = Placeholder::default();
        let copy = placeholder.clone();
        let reader = thread::spawn(move || copy.value());
        placeholder.resolve(42);
        reader.join().unwrap()
    });
}

/// The waiter is not the successor, so nothing but the promise can make it ready.
#[test]
fn fulfil_against_wait() {
    check_outcomes(&["known", "refused", "woken"], || {
        let [mut a, _b, c] = running("abc");
        let placeholder = Placeholder::default();
        let copy = placeholder.clone();
        let waiter = spawn(c, move |c| {
            if copy.value().is_some() {
                return "known";
            }
            match c.wait(task('c'), Wait::Promise(KEY), false, || copy.value().is_some()) {
                Ok(()) => "woken",
                Err(_) => "refused",
            }
        });
        let fulfil = || {
            placeholder.resolve(42);
            KEY
        };
        a.finish(task('a'), NOW, fulfil).unwrap();
        let (outcome, _) = waiter.join().unwrap();
        assert_eq!(ready_task(&mut a).is_some(), outcome == "woken");
        outcome
    });
}

/// The end of its predecessor wakes the waiter early, and it waits again for the same promise.
#[test]
fn fulfil_against_second_wait() {
    check_outcomes(&[false, true], || {
        let [mut a, _b, mut c, mut d] = running("abcd");
        assert!(wait(&mut d, 'd', Wait::Promise(KEY)));
        assert!(finish(&mut c, task('c')));
        let mut merged = ready_task(&mut c).unwrap();
        assert!(absorb(&mut c, &mut merged));
        let placeholder = Placeholder::default();
        let copy = placeholder.clone();
        let waiter = spawn(c, move |c| c.wait(merged, Wait::Promise(KEY), false, || copy.value().is_some()));
        let fulfil = || {
            placeholder.resolve(42);
            KEY
        };
        a.finish(task('a'), NOW, fulfil).unwrap();
        let has_waited = waiter.join().unwrap().0.is_ok();
        assert_eq!(ready_task(&mut a).is_some(), has_waited);
        has_waited
    });
}
