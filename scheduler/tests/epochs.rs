//! Epochs are finite, and must never be mistaken for another part of a header.

#![cfg(not(loom))]

use sakiyomi_scheduler::stamp::{EPOCH, Epochs};

#[test]
#[should_panic(expected = "not restarted in time")]
fn an_epoch_never_outgrows_its_bits() {
    let epochs = Epochs::new(1024);
    loop {
        assert_eq!(epochs.advance(1023) & !EPOCH, 0);
    }
}
