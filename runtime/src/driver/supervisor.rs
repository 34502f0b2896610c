//! What must be done now and then while an evaluation runs, and no worker has a reason to do.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use sakiyomi_scheduler::{Nanos, News, Scheduler};

use crate::vm::shared::Shared;
use crate::vm::tasks::Task;

/// How long a dropped continuation may run on at first. Each search for one doubles it, since
/// most that are running have not been dropped.
const FIRST_PATIENCE: Nanos = 4_000_000;
const LAST_PATIENCE: Nanos = 1_000_000_000;
/// How long output may stay buffered.
const FLUSH_INTERVAL: Nanos = 20_000_000;

pub(super) struct Supervisor {
    pub scheduler: Arc<Scheduler<Box<Task>>>,
    shared: Arc<Shared>,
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
        if self.shared.workers > 1 { 2_000_000 } else { FLUSH_INTERVAL }
    }

    pub fn tick(&mut self, now: Nanos) {
        // Relaxed, for both: the mandatory task looks for itself once it is rung.
        if self.shared.host.panics.has_one() {
            self.shared.interrupted.store(true, Ordering::Relaxed);
        }
        if self.shared.interrupted.load(Ordering::Relaxed) {
            self.scheduler.ring(News::SYNC);
        }
        self.scheduler.prefer_nearer_work(now);
        if !self.scheduler.is_running_strands() {
            self.last_search = now;
        } else if now - self.last_search > self.patience {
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
