//! How an object becomes *contended*, and stops being so.
//!
//! Only its owner uses a contended object in place, and then by atomic accesses alone. Any other
//! task writes a shadow, and may load the object's slots as guesses, which are checked later.
//! Such a task must know that nobody still relies on the stamp that the object had before:
//!
//! 1. A writer with a permit may write without atomics until its epoch ends.
//! 2. A reader with a permit keeps no log, so only stopping it protects it. An object that others
//!    have read ahead can therefore be made contended only once they have gone. One that only the
//!    converting task has read names that task, and no other may write it until that is settled.

use crate::stamp::{self, EPOCH, EPOCH_SHIFT, Epochs, FLAGS, OTHER, READ};
use crate::sync::{AtomicU64, AtomicUsize, Ordering};

/// In place of a count of holds: the object is not contended.
const RETIRED: usize = usize::MAX;

/// What one object's tasks must agree on, beside its stamp.
pub struct Contention {
    /// The epoch of rule 1, or 0. Relaxed, as is the next: `holds` publishes both.
    direct_writer: AtomicU64,
    /// The task of rule 2, or 0.
    direct_reader: AtomicU64,
    /// How many tasks have shadows that they may write.
    holds: AtomicUsize,
}

impl Default for Contention {
    fn default() -> Contention {
        Contention {
            direct_writer: AtomicU64::new(0),
            direct_reader: AtomicU64::new(0),
            holds: AtomicUsize::new(RETIRED),
        }
    }
}

/// The task that wants an object to be contended.
#[derive(Clone, Copy)]
pub struct Converter {
    /// Its epoch. It must have dropped its permits.
    pub epoch: u64,
    /// Its number, or 0 if it owns the object.
    pub task: u64,
    /// It owns the object, and every task that could have read it has gone.
    pub unobserved: bool,
}

impl Contention {
    /// Makes the object with `header` contended, with its pages from `first_page` on. False if it
    /// already is, or others have read it ahead. Only one thread at a time may try.
    #[must_use]
    pub fn begin(&self, header: &AtomicU64, first_page: u32, by: Converter) -> bool {
        loop {
            let seen = stamp::load(header);
            if stamp::page(seen).is_some() || stamp::has_other_readers(seen, by.epoch) && !by.unobserved {
                return false;
            }
            if stamp::replace(header, seen, u64::from(first_page) << EPOCH_SHIFT | OTHER) {
                self.direct_writer.store(if seen & FLAGS == 0 { seen & EPOCH } else { 0 }, Ordering::Relaxed);
                self.direct_reader.store(if seen & FLAGS == FLAGS { by.task } else { 0 }, Ordering::Relaxed);
                // Release, paired with `has_begun` and `hold`.
                self.holds.store(0, Ordering::Release);
                return true;
            }
        }
    }

    /// Whether `begin` has finished, and `retire` has not been called since. Nothing else here may
    /// be asked before this has held.
    pub fn has_begun(&self) -> bool {
        // Acquire, paired with `begin`.
        self.holds.load(Ordering::Acquire) != RETIRED
    }

    /// Whether tasks other than its owner may load the object's slots.
    pub fn may_guess(&self, epochs: &Epochs) -> bool {
        self.has_begun() && !epochs.is_current(self.direct_writer.load(Ordering::Relaxed))
    }

    /// The worker that may still be writing it with plain stores. It is only a hint.
    pub fn direct_writer(&self, epochs: &Epochs) -> Option<usize> {
        let epoch = self.direct_writer.load(Ordering::Relaxed);
        epochs.is_current(epoch).then(|| epochs.worker_of(epoch))
    }

    /// Whether a task other than `task` has read it without a log.
    pub fn has_other_reader(&self, task: u64) -> bool {
        ![0, task].contains(&self.direct_reader.load(Ordering::Relaxed))
    }

    /// Records that the task that read it without a log has gone, or is now mandatory.
    pub fn forget_reader(&self) {
        // Relaxed: a task that misses it only waits.
        self.direct_reader.store(0, Ordering::Relaxed);
    }

    /// Lets `task` write a shadow, until it calls [`Contention::release`].
    #[must_use]
    pub fn hold(&self, task: u64) -> bool {
        // Acquire, paired with `begin`.
        let held =
            self.holds.fetch_update(Ordering::Acquire, Ordering::Relaxed, |holds| holds.checked_add(1));
        if held.is_ok() && self.has_other_reader(task) {
            self.release();
            return false;
        }
        held.is_ok()
    }

    /// Ends a hold.
    pub fn release(&self) {
        // Relaxed: the shadow has been dropped, or written through by the task that can retire it.
        self.holds.fetch_sub(1, Ordering::Relaxed);
    }

    /// Makes the object an ordinary one that has been read ahead, unless some task holds it. The
    /// caller must be mandatory, and must have written nothing in its epoch.
    #[must_use]
    pub fn retire(&self, header: &AtomicU64) -> bool {
        // Relaxed: it only has to agree with `hold` on which came first.
        let is_free = self.holds.compare_exchange(0, RETIRED, Ordering::Relaxed, Ordering::Relaxed).is_ok();
        // Nothing else changes a contended stamp.
        is_free && stamp::replace(header, stamp::load(header), READ)
    }
}

/// Counts the threads that are in the middle of setting a group of marks, so that whoever sees
/// one mark can tell whether the rest are set too.
#[derive(Default)]
pub struct Marking(AtomicUsize);

impl Marking {
    /// Runs `mark`, whose stores must release.
    pub fn during(&self, mark: impl FnOnce()) {
        // Relaxed: the marks publish it.
        self.0.fetch_add(1, Ordering::Relaxed);
        mark();
        // Release, paired with `is_over`.
        self.0.fetch_sub(1, Ordering::Release);
    }

    /// Whether every group of which the caller has acquired a mark is complete.
    pub fn is_over(&self) -> bool {
        // Acquire, paired with `during`.
        self.0.load(Ordering::Acquire) == 0
    }
}
