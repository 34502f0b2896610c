//! Epochs are finite, and must never be mistaken for another part of a header.

#![cfg(not(loom))]

use sakiyomi_scheduler::stamp::{EPOCH, EPOCH_SHIFT, Epochs, LONG_AGO, PAGES};

#[test]
#[should_panic(expected = "not restarted in time")]
fn an_epoch_never_outgrows_its_bits() {
    let epochs = Epochs::new(1024);
    loop {
        assert_eq!(epochs.advance(1023) & !EPOCH, 0);
    }
}

/// A reader compares a stamp's number with its epoch before it looks at the flags.
#[test]
fn an_epoch_is_no_page_and_names_its_worker() {
    let epochs = Epochs::new(3);
    for worker in (0..3).cycle().take(30) {
        let epoch = epochs.current(worker);
        assert!(epoch >> EPOCH_SHIFT > u64::from(PAGES) && epochs.is_current(epoch));
        epochs.advance(worker);
        assert!([epoch, LONG_AGO, 0].iter().all(|&past| !epochs.is_current(past)));
    }
}
