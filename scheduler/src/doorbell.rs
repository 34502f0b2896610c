//! How a running task is interrupted.
//!
//! Running code compares its frame pointer with a limit at each call and back edge. Ringing sets
//! that limit to zero, so one compare covers stack overflow and every interrupt.

use std::ops::BitOr;

use crate::sync::{AtomicU8, AtomicUsize, Ordering};

/// Why a doorbell rang. Reasons accumulate until they are answered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct News(u8);

impl News {
    /// The task was stopped, or its predecessor finished.
    pub const SYNC: News = News(1);
    /// Another worker wants something to do.
    pub const SPLIT: News = News(2);
    /// The task should be put down, since the world is stopping.
    pub const YIELD: News = News(4);
    /// The worker's nursery is full.
    pub const COLLECT: News = News(8);

    /// The task has been far ahead for long, and should make way for nearer work.
    pub const NEARER: News = News(16);
    /// The task should see whether its guesses still look right.
    pub const REVIEW: News = News(32);
    /// The task has just begun a future that it was watching for.
    pub const MARKER: News = News(64);
    /// Another task waits for this worker's epoch to end.
    pub const RENEW: News = News(128);

    /// Whether it has any of `reasons`.
    pub fn has(self, reasons: News) -> bool {
        self.0 & reasons.0 != 0
    }
}

impl BitOr for News {
    type Output = News;

    fn bitor(self, other: News) -> News {
        News(self.0 | other.0)
    }
}

/// One worker's doorbell. It has a cache line to itself, and the limit is its first word.
#[derive(Default)]
#[repr(C, align(128))]
pub struct Doorbell {
    limit: AtomicUsize,
    news: AtomicU8,
}

impl Doorbell {
    /// Interrupts the task with `news`.
    pub fn ring(&self, news: News) {
        // Release, paired with `answer`, which may take the news before the limit is zero.
        self.news.fetch_or(news.0, Ordering::Release);
        // Release, paired with `answer`: whoever overwrites this zero sees the news. A swap, so
        // that it also passes on the news of an earlier ringer whose zero it replaces.
        self.limit.swap(0, Ordering::Release);
    }

    /// Restores `limit` and takes the news. A ring that this misses leaves the limit at zero.
    pub fn answer(&self, limit: usize) -> News {
        // Acquire, paired with `ring`.
        self.limit.swap(limit, Ordering::Acquire);
        // Acquire, paired with `ring`. A worker between tasks drops a `YIELD`, so it must see the
        // flag that was set before that.
        News(self.news.swap(0, Ordering::Acquire))
    }

    /// Lowers the limit until the next answer, without hiding a ring.
    pub fn lower(&self, limit: usize) {
        // Relaxed: it publishes nothing, and as a read-modify-write it passes a ring's release on.
        self.limit.fetch_min(limit, Ordering::Relaxed);
    }

    /// The limit to compare with.
    #[inline(always)]
    pub fn limit(&self) -> usize {
        // Relaxed: a stale limit only delays the answer until a later poll.
        self.limit.load(Ordering::Relaxed)
    }

    /// Whether it has been rung, and not merely lowered.
    #[inline(always)]
    pub fn is_ringing(&self) -> bool {
        self.limit() == 0
    }

    /// The unanswered news, for work that cannot poll but can give up.
    #[inline]
    pub fn peek(&self) -> News {
        // Relaxed: a hint, which the answer confirms.
        News(self.news.load(Ordering::Relaxed))
    }
}
