//! No ring is lost.

use std::sync::Arc;

use loom::sync::atomic::{AtomicBool, Ordering};
use loom::thread;
use sakiyomi_scheduler::{Doorbell, News};

use crate::support::{LIMIT, check_outcomes};

/// Answers once while each of `reasons` is rung. Returns whether that left the doorbell silent.
///
/// Loom runs read-modify-writes in one global order, so it never shows stale news. Each ringer
/// therefore also sets a flag, which can be read stale exactly when its news could be.
fn answer_against(reasons: &[News]) -> bool {
    let doorbell = Arc::new(Doorbell::default());
    doorbell.answer(LIMIT);
    let flags: Vec<Arc<AtomicBool>> = reasons.iter().map(|_| Arc::default()).collect();
    let ring = |(&news, flag): (&News, &Arc<AtomicBool>)| {
        let (doorbell, flag) = (doorbell.clone(), flag.clone());
        thread::spawn(move || {
            flag.store(true, Ordering::Relaxed);
            doorbell.ring(news);
        })
    };
    let ringers: Vec<_> = reasons.iter().zip(&flags).map(ring).collect();
    let mut heard = doorbell.answer(LIMIT);
    let saw_flags = flags.iter().all(|flag| flag.load(Ordering::Relaxed));
    ringers.into_iter().for_each(|ringer| ringer.join().unwrap());

    let is_silent = doorbell.limit() == LIMIT;
    if is_silent {
        assert!(saw_flags, "the answer overwrote a zero without seeing what came before it");
    } else {
        heard = heard | doorbell.answer(LIMIT);
    }
    assert!(reasons.iter().all(|&news| heard.has(news)));
    is_silent
}

#[test]
fn ring_against_answer() {
    check_outcomes(&[false, true], || answer_against(&[News::SYNC]));
}

#[test]
fn two_rings_against_answer() {
    check_outcomes(&[false, true], || answer_against(&[News::SYNC, News::YIELD]));
}
