//! The read and write stamp, which keeps a task that runs ahead from racing with a writer.
//!
//! A worker's *epoch* lasts until it next splits, waits or finishes a task. Bits 8 to 31 of a
//! mutable object's header say who may use it without asking:
//!
//! | Epoch | Soft | State | May read | May write |
//! |---|---|---|---|---|
//! | 0 | 0 | young, so private | its task | its task |
//! | 0 | 1 | read ahead | anyone | nobody |
//! | e | 0 | written in epoch e | epoch e | epoch e |
//! | e | 1 | read by its owner in epoch e | epoch e | nobody |
//!
//! The mandatory task reads anything. Every other use first changes the state by compare-and-swap.

use crate::sync::{AtomicU64, Ordering};

pub const SOFT: u64 = 1 << 8;
const EPOCH_SHIFT: u32 = 9;
pub const EPOCH: u64 = 0xFFFF_FFFF >> EPOCH_SHIFT << EPOCH_SHIFT;
pub const STAMP: u64 = EPOCH | SOFT;
/// An epoch that is never current.
pub const LONG_AGO: u64 = 1 << EPOCH_SHIFT;

/// Each worker's current epoch, in place for a header. Worker `w` of `n` uses the numbers
/// `1 + w + n * k` for `k` from 1, so an epoch names its worker.
pub struct Epochs {
    current: Box<[Current]>,
}

#[derive(Default)]
#[repr(align(128))]
struct Current(AtomicU64);

impl Epochs {
    pub fn new(workers: usize) -> Self {
        let epochs = Self { current: (0..workers).map(|_| Current::default()).collect() };
        epochs.restart();
        epochs
    }

    /// Numbers epochs from the start again. The world must be stopped, and every header that
    /// names an epoch changed to [`LONG_AGO`].
    pub fn restart(&self) {
        for (worker, current) in self.current.iter().enumerate() {
            // Relaxed: the lock that restarts the world orders it.
            current.0.store(((1 + worker + self.current.len()) as u64) << EPOCH_SHIFT, Ordering::Relaxed);
        }
    }

    /// The epoch of `worker`, asked by that worker.
    pub fn current(&self, worker: usize) -> u64 {
        // Relaxed: only this worker changes it while the world runs.
        self.current[worker].0.load(Ordering::Relaxed)
    }

    /// Whether `epoch` has used up half of the numbers, so that a restart is due.
    pub fn is_late(epoch: u64) -> bool {
        epoch > EPOCH / 2
    }

    /// Ends the epoch of `worker`, which lets others read what it wrote, and returns the next.
    pub fn advance(&self, worker: usize) -> u64 {
        let next = self.current(worker) + ((self.current.len() as u64) << EPOCH_SHIFT);
        // A larger number would spill into the length of the objects that it stamps.
        assert!(next <= EPOCH, "the epochs were not restarted in time");
        // Release, paired with `is_current`: publishes the writes of the epoch that ends.
        self.current[worker].0.store(next, Ordering::Release);
        next
    }

    fn is_current(&self, epoch: u64) -> bool {
        let worker = ((epoch >> EPOCH_SHIFT) as usize - 1) % self.current.len();
        // Acquire, paired with `advance`.
        self.current[worker].0.load(Ordering::Acquire) == epoch
    }

    /// Gets a permit for a task that runs ahead, in epoch `mine`, to read. False if someone is writing.
    #[must_use]
    pub fn claim_read(&self, header: &AtomicU64, mine: u64, owned: bool) -> bool {
        loop {
            let seen = load(header);
            if is_readable(seen, EPOCH, mine) {
                return true;
            }
            if seen & SOFT == 0 && self.is_current(seen & EPOCH) {
                return false;
            }
            // No earlier task can reach what this one owns, so such a read needs no guarding.
            if replace(header, seen, if owned { mine | SOFT } else { SOFT }) {
                return true;
            }
        }
    }
}

/// Gets a permit for an object's owner, in epoch `mine`, to write it. False if it has been read
/// ahead, unless `unobserved` says that every task that could have done so has stopped.
#[must_use]
pub fn claim_write(header: &AtomicU64, mine: u64, unobserved: bool) -> bool {
    loop {
        let seen = load(header);
        if seen & STAMP == SOFT && !unobserved {
            return false;
        }
        if replace(header, seen, mine) {
            return true;
        }
    }
}

#[inline(always)]
pub fn load(header: &AtomicU64) -> u64 {
    // Acquire, paired with `replace`. Seeing "read ahead" must also show the last writer's data,
    // and seeing an epoch must also show that it has begun.
    header.load(Ordering::Acquire)
}

fn replace(header: &AtomicU64, seen: u64, stamp: u64) -> bool {
    // Release, paired with `load`. Nothing need be acquired: `load` has already seen `seen`.
    header.compare_exchange(seen, seen & !STAMP | stamp, Ordering::Release, Ordering::Relaxed).is_ok()
}

/// The reader's fast path. `mask` is [`EPOCH`], or 0 for the mandatory task.
#[inline(always)]
pub fn is_readable(header: u64, mask: u64, mine: u64) -> bool {
    header & mask == 0 || header & EPOCH == mine
}
