//! A word that one task fills in and others read without a lock: a placeholder's value, or a
//! top-level definition.

use crate::sync::{AtomicU64, Ordering};

/// Fills `cell` in. Whatever `word` refers to must be completely written.
#[inline]
pub fn fulfil(cell: &AtomicU64, word: u64) {
    // Release, paired with `inspect`: publishes what the word refers to.
    cell.store(word, Ordering::Release);
}

/// The word in `cell` now.
#[inline(always)]
pub fn inspect(cell: &AtomicU64) -> u64 {
    // Acquire, paired with `fulfil`.
    cell.load(Ordering::Acquire)
}
