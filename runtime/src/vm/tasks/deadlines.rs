//! The deadlines of `within`, which any task may look at without waiting for its turn.
//!
//! A deadline is a tally. Its bound is a time, and its sum counts the branches that it has cut off.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use sakiyomi_heap::Value;
use sakiyomi_keeper::Keeper;
use sakiyomi_scheduler::Nanos;

use super::tally::{Contribution, Tally};
use crate::base::signal::Signal;
use crate::vm::context::Context;

/// The key of a binding whose value is a deadline, as `time-limits.scm` has it.
const DEADLINE: Value = Value::wrapping(2);

/// Every atomic here is relaxed: a task that sees one late only stops late.
#[derive(Default)]
pub(crate) struct Deadlines {
    /// Some deadline has been made.
    exist: AtomicBool,
    /// The time when the supervisor last looked, which is much cheaper to read than a clock.
    now: AtomicU64,
    /// The host wants the innermost deadline to pass now.
    is_hurried: AtomicBool,
    /// Whether there was one, once the mandatory task has looked.
    answer: Mutex<Option<bool>>,
    is_answered: Condvar,
}

impl Deadlines {
    /// Records the time, and returns whether running tasks should be made to look at it.
    pub fn tick(&self, now: Nanos) -> bool {
        self.exist.load(Ordering::Relaxed) && self.now.fetch_max(now, Ordering::Relaxed) < now
    }

    pub fn is_hurried(&self) -> bool {
        self.is_hurried.load(Ordering::Relaxed)
    }

    /// Makes the innermost deadline pass. False if there is none, or no answer within `patience`.
    pub fn hurry(&self, patience: Duration) -> bool {
        if !self.exist.load(Ordering::Relaxed) {
            return false;
        }
        let mut answer = self.answer.lock();
        self.is_hurried.store(true, Ordering::Relaxed);
        self.is_answered.wait_while_for(&mut answer, |answer| answer.is_none(), patience);
        self.is_hurried.store(false, Ordering::Relaxed);
        answer.take() == Some(true)
    }
}

impl Context {
    pub fn make_deadline(&mut self, seconds: f64) -> Result<Value, Signal> {
        self.unless_tentative()?;
        // Only the leader of a cluster looks at the time.
        let seconds = if self.keeper().is_some_and(Keeper::is_follower) { f64::INFINITY } else { seconds };
        let (deadlines, now) = (&self.shared.deadlines, self.clock.now());
        deadlines.exist.store(true, Ordering::Relaxed);
        deadlines.tick(now);
        self.shared.clock_readings.fetch_add(1, Ordering::Relaxed);
        let deadline = Tally::make(&mut self.heap);
        Contribution { bound: now as f64 + seconds * 1e9, ..Contribution::default() }.apply(deadline);
        Ok(deadline)
    }

    #[inline]
    pub fn has_passed(&self, deadline: &Tally) -> bool {
        self.shared.deadlines.now.load(Ordering::Relaxed) as f64 >= deadline.settled_bound()
    }

    /// Answers the host for the frozen mandatory task.
    #[cold]
    pub(super) fn answer_hurry(&mut self) {
        let deadlines = &self.shared.deadlines;
        let mut answer = deadlines.answer.lock();
        if !deadlines.is_hurried.swap(false, Ordering::Relaxed) {
            return;
        }
        let innermost = self.task.innermost(DEADLINE);
        if let Some(deadline) = innermost {
            Contribution { bound: 0.0, ..Contribution::default() }.apply(deadline);
        }
        *answer = Some(innermost.is_some());
        deadlines.is_answered.notify_all();
    }
}
