//! The read and write stamp, which keeps a task that runs ahead from racing with a writer.
//!
//! A worker's *epoch* lasts until it next splits, waits or finishes a task. Bits 8 to 31 of a
//! mutable object's header say who may use it without asking:
//!
//! | Number | Flags | State | May read | May write |
//! |---|---|---|---|---|
//! | 0 | | young, so private | its task | its task |
//! | epoch e | | written in e | e | e |
//! | epoch e | `READ` | read by its owner in e | e | nobody |
//! | epoch e | `READ`, `OTHER` | read ahead, in e alone | e | nobody |
//! | 0 | `READ` | read ahead | anyone | nobody |
//! | page p | `OTHER` | [contended](crate::contention) | its owner | nobody |
//!
//! The mandatory task reads anything. Every other use first changes the state by compare-and-swap.

use crate::sync::{AtomicU64, Ordering};

/// The last use was a read.
pub const READ: u64 = 1 << 8;
/// A task other than its owner has used it.
pub const OTHER: u64 = 1 << 9;
/// Both flags.
pub const FLAGS: u64 = READ | OTHER;
/// Where the number starts.
pub const EPOCH_SHIFT: u32 = 10;
/// The bits of the number, which is an epoch or a page.
pub const EPOCH: u64 = 0xFFFF_FFFF >> EPOCH_SHIFT << EPOCH_SHIFT;
/// All its bits.
pub const STAMP: u64 = EPOCH | FLAGS;
/// The numbers from 1 up to this are pages, and the rest are epochs.
pub const PAGES: u32 = 1 << 18;
/// An epoch that is never current.
pub const LONG_AGO: u64 = (PAGES as u64) << EPOCH_SHIFT;

/// The answer to a task that wants to use an object directly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Claim {
    /// It may, until its epoch ends.
    Granted,
    /// Another task is in the way.
    Refused,
    /// The object is contended, and this is its first page.
    Contended(u32),
}

/// The first page of a contended object.
#[inline(always)]
pub fn page(header: u64) -> Option<u32> {
    (header & FLAGS == OTHER).then_some((header as u32) >> EPOCH_SHIFT)
}

/// Whether a task that runs ahead has read the object directly, other than in epoch `mine`.
pub(crate) fn has_other_readers(header: u64, mine: u64) -> bool {
    header & STAMP == READ || header & FLAGS == FLAGS && header & EPOCH != mine
}

/// Each worker's current epoch, in place for a header. Worker `w` of `n` uses the numbers
/// `PAGES + w + n * k` for `k` from 1, so an epoch names its worker.
pub struct Epochs {
    current: Box<[Current]>,
}

#[derive(Default)]
#[repr(align(128))]
struct Current(AtomicU64);

impl Epochs {
    /// The first epochs of so many workers.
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
            current
                .0
                .store(LONG_AGO + (((worker + self.current.len()) as u64) << EPOCH_SHIFT), Ordering::Relaxed);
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

    /// Whether `epoch` is still going on. If not, all that was written in it can be seen.
    pub fn is_current(&self, epoch: u64) -> bool {
        // Acquire, paired with `advance`.
        self.current[self.worker_of(epoch)].0.load(Ordering::Acquire) == epoch
    }

    pub(crate) fn worker_of(&self, epoch: u64) -> usize {
        (epoch.saturating_sub(LONG_AGO) >> EPOCH_SHIFT) as usize % self.current.len()
    }

    /// Gets a permit for a task that runs ahead, in epoch `mine`, to read.
    pub fn claim_read(&self, header: &AtomicU64, mine: u64, owned: bool) -> Claim {
        loop {
            let seen = load(header);
            if let Some(page) = page(seen) {
                return Claim::Contended(page);
            }
            if is_readable(seen, EPOCH, mine) {
                return Claim::Granted;
            }
            let stamp = match seen & FLAGS {
                0 if self.is_current(seen & EPOCH) => return Claim::Refused,
                FLAGS => READ,
                // No earlier task can reach what this one owns, so such a read needs no guarding.
                _ if owned => mine | READ,
                _ => mine | FLAGS,
            };
            if replace(header, seen, stamp) {
                return Claim::Granted;
            }
        }
    }
}

/// Gets a permit for an object's owner, in epoch `mine`, to write it. It is refused if others have
/// read ahead, unless `unobserved` says that every task that could have done so has stopped.
pub fn claim_write(header: &AtomicU64, mine: u64, unobserved: bool) -> Claim {
    loop {
        let seen = load(header);
        if let Some(page) = page(seen) {
            return Claim::Contended(page);
        }
        if has_other_readers(seen, mine) && !unobserved {
            return Claim::Refused;
        }
        if replace(header, seen, mine) {
            return Claim::Granted;
        }
    }
}

/// The header now.
#[inline(always)]
pub fn load(header: &AtomicU64) -> u64 {
    // Acquire, paired with `replace`. Seeing "read ahead" must also show the last writer's data,
    // and seeing an epoch must also show that it has begun.
    header.load(Ordering::Acquire)
}

pub(crate) fn replace(header: &AtomicU64, seen: u64, stamp: u64) -> bool {
    // Release, paired with `load`. Nothing need be acquired: `load` has already seen `seen`.
    header.compare_exchange(seen, seen & !STAMP | stamp, Ordering::Release, Ordering::Relaxed).is_ok()
}

/// The reader's fast path. `mask` is [`EPOCH`], or 0 for the mandatory task.
#[inline(always)]
pub fn is_readable(header: u64, mask: u64, mine: u64) -> bool {
    header & mask == 0 || header & EPOCH == mine
}
