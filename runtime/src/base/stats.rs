//! What a runtime has done.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use sakiyomi_scheduler::{Counter, Counts};

/// Counts since the runtime was made. With a seed, all but the time are the same on every run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Futures whose continuations became tasks.
    pub splits: u64,
    /// Tasks that a worker took from another's deque.
    pub steals: u64,
    /// Times that a task had to wait for another.
    pub waits: u64,
    /// Tasks whose work was discarded, and done again.
    pub reruns: u64,
    /// Tasks that were stopped because the program could no longer reach them.
    pub cancelled: u64,
    /// Calls of a continuation that took over the work done inside it.
    pub adopted: u64,
    /// Times that a task made way for one nearer the mandatory task.
    pub preemptions: u64,
    /// Slots of shared objects whose values a task guessed, and turned out to be right about.
    pub guesses_held: u64,
    /// Wrong guesses that were found. Each discards the work that followed it.
    pub guesses_failed: u64,
    /// Collections of one worker's nursery.
    pub minor_collections: u64,
    /// Collections of the whole heap.
    pub major_collections: u64,
    /// Bytes of the old space that were handed out.
    pub promoted_bytes: u64,
    /// The most bytes that survived a major collection.
    pub peak_live_bytes: u64,
    /// Times that the program read a clock, after which its runs may differ.
    pub clock_readings: u64,
    /// Time for which major collections stopped the world.
    pub major_collection_time: Duration,
}

impl Stats {
    /// Every field but the time, with its name.
    pub fn counts(self) -> impl Iterator<Item = (&'static str, u64)> {
        macro_rules! named {
            ($($field:ident)*) => {{
                let Stats { $($field,)* major_collection_time: _ } = self;
                [$((stringify!($field), $field)),*].into_iter()
            }};
        }
        named!(
            splits steals waits reruns cancelled adopted preemptions guesses_held guesses_failed
            minor_collections major_collections promoted_bytes peak_live_bytes clock_readings
        )
    }
}

/// What one worker counts, on cache lines that only it writes.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct WorkerCounters {
    pub guesses_held: Counter,
    pub guesses_failed: Counter,
    pub minor_collections: Counter,
    pub promoted_bytes: Counter,
    /// Those of metered searches.
    pub branches: Counter,
}

/// Only ever added to and reported, so every access is relaxed.
#[derive(Default)]
pub(crate) struct Counters {
    workers: Box<[WorkerCounters]>,
    major: AtomicU64,
    live: AtomicU64,
    peak_live: AtomicU64,
    major_nanos: AtomicU64,
}

impl Counters {
    pub fn new(workers: usize) -> Counters {
        Counters { workers: (0..workers).map(|_| WorkerCounters::default()).collect(), ..Counters::default() }
    }

    pub fn of_worker(&self, index: usize) -> &WorkerCounters {
        &self.workers[index]
    }

    pub fn branches(&self) -> u64 {
        self.workers.iter().map(|worker| worker.branches.get()).sum()
    }

    /// The bytes that survived the last major collection.
    pub fn live_bytes(&self) -> u64 {
        self.live.load(Ordering::Relaxed)
    }

    pub fn note_major(&self, time: Duration, live: usize) {
        self.major.fetch_add(1, Ordering::Relaxed);
        self.live.store(live as u64, Ordering::Relaxed);
        self.peak_live.fetch_max(live as u64, Ordering::Relaxed);
        self.major_nanos.fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
    }

    pub fn stats(&self, counts: Counts, clock_readings: u64) -> Stats {
        let Counts { splits, steals, waits, reruns, cancelled, adopted, preemptions } = counts;
        let sum = |counter: fn(&WorkerCounters) -> &Counter| {
            self.workers.iter().map(|worker| counter(worker).get()).sum()
        };
        Stats {
            splits,
            steals,
            waits,
            reruns,
            cancelled,
            adopted,
            preemptions,
            guesses_held: sum(|worker| &worker.guesses_held),
            guesses_failed: sum(|worker| &worker.guesses_failed),
            minor_collections: sum(|worker| &worker.minor_collections),
            major_collections: self.major.load(Ordering::Relaxed),
            promoted_bytes: sum(|worker| &worker.promoted_bytes),
            peak_live_bytes: self.peak_live.load(Ordering::Relaxed),
            clock_readings,
            major_collection_time: Duration::from_nanos(self.major_nanos.load(Ordering::Relaxed)),
        }
    }
}
