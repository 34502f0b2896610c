//! What must be done now and then while an evaluation runs, and no worker has a reason to do.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use sakiyomi_scheduler::{Nanos, News, Scheduler};

use crate::vm::shared::Shared;
use crate::vm::tasks::Task;

/// How long a dropped continuation may run on at first. Each search for one doubles it, since
/// most that are running have not been dropped...
const FIRST_PATIENCE: Nanos = 4_000_000;
/// ...up to this, or so many times what a search would take, if that is longer.
const LAST_PATIENCE: Nanos = 1_000_000_000;
const PATIENCE_PER_COST: Nanos = 100;
const NANOS_PER_LIVE_BYTE: Nanos = 1;
/// How often far work is shelved, and guesses are reviewed.
const TICK: Nanos = 2_000_000;
/// How long output may stay buffered.
const FLUSH_INTERVAL: Nanos = 20_000_000;

pub(super) struct Supervisor {
    pub scheduler: Arc<Scheduler<Box<Task>>>,
    pub shared: Arc<Shared>,
    last_flush: Nanos,
    last_search: Nanos,
    patience: Nanos,
}

impl Supervisor {
    pub fn new(scheduler: Arc<Scheduler<Box<Task>>>, shared: Arc<Shared>) -> Supervisor {
        Supervisor { scheduler, shared, last_flush: 0, last_search: 0, patience: FIRST_PATIENCE }
    }

    /// How often to call [`Supervisor::tick`].
    pub fn period(&self) -> Nanos {
        if self.shared.workers > 1 || self.shared.keeping.is_some() { TICK } else { FLUSH_INTERVAL }
    }

    /// About how long a major collection would take now. It goes by size, so that seeded runs replay.
    fn cost_of_collection(&self) -> Nanos {
        self.shared.counts.live_bytes() * NANOS_PER_LIVE_BYTE
    }

    pub fn tick(&mut self, now: Nanos) {
        // Relaxed, for both: the mandatory task looks for itself once it is rung.
        let keeping = self.shared.keeping.as_ref();
        if self.shared.host.panics.has_one() || keeping.is_some_and(|keeping| keeping.keeper.is_dismissed()) {
            self.shared.interrupted.store(true, Ordering::Relaxed);
        }
        let is_overdue = keeping.is_some_and(|keeping| keeping.tick(&self.shared.console));
        if is_overdue || self.shared.interrupted.load(Ordering::Relaxed) || self.shared.deadlines.is_hurried()
        {
            self.scheduler.ring(News::SYNC);
        }
        self.scheduler.prefer_nearer_work(now);
        // A poll ends a trial, which would otherwise go on to its next item past a deadline or a cut.
        let must_cut = keeping.is_some_and(|keeping| keeping.keeper.must_cut());
        if self.shared.deadlines.tick(now) || must_cut || self.shared.has_contention() {
            self.scheduler.ring(News::REVIEW);
        }
        if !self.scheduler.may_have_dropped_strands() {
            self.last_search = now;
        } else if now - self.last_search > self.patience.max(PATIENCE_PER_COST * self.cost_of_collection()) {
            // Only a collection can tell that a continuation has been dropped.
            self.scheduler.stop_world();
            (self.last_search, self.patience) = (now, LAST_PATIENCE.min(self.patience * 2));
        }
        if now - self.last_flush >= FLUSH_INTERVAL {
            self.last_flush = now;
            self.shared.console.flush_unattended();
        }
    }
}
