//! What a task does when another is in the way of its use of an object.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;

use sakiyomi_heap::{Blocked, Value};
use sakiyomi_scheduler::{Discard, Nanos, News, Wait};

use crate::vm::context::Context;
use crate::vm::machine::Step;

/// Marking one object as shared takes about this long...
const COST_OF_A_MARK: Nanos = 5;
/// ...and marking them all again takes at most this fraction of the time.
const TIME_PER_COST: Nanos = 64;
/// A task then waits for its turn, since the writer may be blocked, or inside one long primitive.
const MOST_EPOCH_WAITS: u8 = 64;

impl Context {
    /// Goes on with the frozen task, or has it wait.
    pub(in crate::vm) fn get_past(&mut self, blocked: Blocked) -> Step {
        match blocked {
            Blocked::NotOwned(object) | Blocked::BeingWritten(object) if self.contend(object) => self.retry(),
            Blocked::NotOwned(_) => self.suspend(Wait::Predecessor, None),
            Blocked::BeingWritten(object) => self.await_guess(object),
            Blocked::ReadAhead(object) => self.overrule_readers(object),
            Blocked::AtStake => self.secure_work(),
            Blocked::Unnoted(..) => self.retry(),
        }
    }

    /// False if `object` is contended already, or cannot be.
    fn contend(&mut self, object: Value) -> bool {
        // SAFETY: a permit lasts for one instruction, and the task is between two.
        let is_new = object.as_object().is_some_and(|object| unsafe { self.heap.contend(object) });
        if is_new {
            self.shared.contention.store(true, Ordering::Relaxed);
        }
        is_new
    }

    /// Has the frozen task wait until it may guess at `object`.
    fn await_guess(&mut self, object: Value) -> Step {
        let writer = object.as_object().and_then(|object| self.heap.direct_writer(object));
        if let Some(writer) = writer.filter(|_| self.task.epoch_waits < MOST_EPOCH_WAITS) {
            // It has only just become contended, and its writer needs a moment to notice.
            self.task.epoch_waits += 1;
            self.worker.scheduler().ring_worker(writer, News::RENEW);
            return self.suspend(Wait::Shelf, None);
        }
        self.task.lacks_snapshot = self.heap.lacks_snapshot_of(object);
        self.suspend(Wait::Predecessor, None)
    }

    /// Whether to make every pair private, for a task that is alone and about to write a shared one.
    /// Pairs that it no longer shares are then free to write, but the next split marks the rest again.
    fn is_time_to_unshare(&mut self) -> bool {
        let (now, cost) = (self.clock.now(), self.heap.heap().shared_objects() as Nanos * COST_OF_A_MARK);
        // Relaxed: only the mandatory task uses it.
        let is_time = !self.heap.may_rewrite_pairs()
            || now >= self.shared.last_unshared.load(Ordering::Relaxed) + cost * TIME_PER_COST;
        if is_time {
            self.shared.last_unshared.store(now, Ordering::Relaxed);
        }
        is_time
    }

    /// Stops the tasks that may have read `object`, which the frozen task is about to write. It
    /// becomes contended, so that this happens once.
    fn overrule_readers(&mut self, object: Value) -> Step {
        if self.worker.has_observers() {
            self.task.has_clashed = true;
        }
        if !self.worker.stop_observers(Discard::Rerun, self.clock.now()) {
            return self.suspend(Wait::Stopping, None);
        }
        // SAFETY: every task that could see this one's objects has gone.
        unsafe { self.heap.assume_unobserved() };
        if object.as_pair().is_some() && self.is_time_to_unshare() {
            // SAFETY: only the mandatory task comes here for a pair, so every other task has gone.
            unsafe { self.heap.heap().unshare(false) };
        }
        if std::mem::take(&mut self.task.has_clashed) && !self.contend(object) {
            self.worker.set_back(self.clock.now());
        }
        self.retry()
    }
}
