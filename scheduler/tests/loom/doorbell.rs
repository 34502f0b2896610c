//! No ring is lost.

use std::sync::Arc;

use loom::sync::atomic::{AtomicBool, Ordering};
use loom::thread;
use sakiyomi_scheduler::{Doorbell, News};

use crate::support::{LIMIT, check_outcomes};

/// Answers once while each of `reasons` is rung. Returns whether that left the doorbell silent.
///
/// Each ringer first sets a flag, as one that stops the world does. Whoever hears it must see that.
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
    for (&news, flag) in reasons.iter().zip(&flags) {
        assert!(!heard.has(news) || flag.load(Ordering::Relaxed), "the news overtook what came before it");
    }
    ringers.into_iter().for_each(|ringer| ringer.join().unwrap());

    let is_silent = doorbell.limit() == LIMIT;
    if !is_silent {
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
