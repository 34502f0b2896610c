//! What a worker may do with the task that it is running.
//!
//! Another worker may stop that task at any time. It then has no successor and no strand, so most
//! of these calls do nothing, until [`Worker::sync`] tells the worker so.

use std::sync::Arc;

use crate::doorbell::Doorbell;
use crate::graph::{Discard, End, Finished, Graph, State, TaskId, Wait, Work};
use crate::pace::{Choice, Nanos};
use crate::scheduler::{Inner, Scheduler};
use crate::sync::Deque;
use crate::world::World;

const NEARER_WORK_DELAY: Nanos = 2_000_000;

pub struct Worker<T: Work> {
    pub(crate) scheduler: Arc<Scheduler<T>>,
    pub(crate) index: usize,
    /// Tasks that this worker made ready. An entry is only a hint: the graph says who runs what.
    pub(crate) deque: Deque<TaskId>,
    doorbell: Arc<Doorbell>,
    pub(crate) current: TaskId,
    pub(crate) end: Option<End<T::Join>>,
    pub(crate) random: fastrand::Rng,
    /// The last collection that it helped with.
    pub(crate) helped: u64,
}

impl<T: Work> Worker<T> {
    pub(crate) fn new(
        scheduler: Arc<Scheduler<T>>,
        index: usize,
        deque: Deque<TaskId>,
        doorbell: Arc<Doorbell>,
    ) -> Self {
        let random = fastrand::Rng::with_seed(index as u64);
        Worker { scheduler, index, deque, doorbell, current: TaskId::default(), end: None, random, helped: 0 }
    }

    pub fn scheduler(&self) -> &Arc<Scheduler<T>> {
        &self.scheduler
    }

    /// Its place among the workers, counting from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    pub fn doorbell(&self) -> &Arc<Doorbell> {
        &self.doorbell
    }

    /// Where the running task ends, if it has a successor. Others change that only outside the
    /// `reset` that the task began in, which it cannot leave before a [`Worker::sync`].
    #[inline(always)]
    pub fn end(&self) -> Option<&End<T::Join>> {
        self.end.as_ref()
    }

    /// Runs `change` on the graph, and notes where the running task now ends.
    fn edit<R>(&mut self, change: impl FnOnce(&mut Graph<T>, TaskId) -> R) -> R {
        let mut inner = self.scheduler.inner.lock();
        let result = change(&mut inner.graph, self.current);
        self.end = inner.graph.nodes[self.current].link.map(|link| link.end);
        result
    }

    /// The predecessors that have finished since the last call, nearest first, or `None` if the
    /// task has been stopped and must be put down.
    pub fn sync(&mut self) -> Option<Vec<Finished<T>>> {
        self.edit(|graph, id| {
            let node = &mut graph.nodes[id];
            (!matches!(node.state, State::Stopping)).then(|| std::mem::take(&mut node.inbox))
        })
    }

    /// Which marker the running task should be split at, if there is room for another task.
    pub fn split_choice(&self) -> Option<Choice> {
        let inner = self.scheduler.inner.lock();
        inner.has_room().then(|| inner.graph.nodes[self.current].pace.choice)
    }

    /// Where the strand under `key` begins.
    pub fn strand_start(&mut self, key: u64) -> Option<T::Join> {
        self.edit(|graph, id| graph.nodes[graph.strand(id, key)?].link.map(|link| link.end.join))
    }

    /// Makes `task` the successor of the running one from `end` on; or, given the key of a strand,
    /// the first task of that strand, whose depths count from 0. Preparing it took `cost`.
    pub fn split(&mut self, task: T, end: End<T::Join>, strand: Option<u64>, now: Nanos, cost: Nanos) {
        let mut inner = self.scheduler.inner.lock();
        let (graph, id) = (&mut inner.graph, self.current);
        if matches!(graph.nodes[id].state, State::Stopping) {
            return;
        }
        graph.review(id, now, false);
        let pace = graph.nodes[id].pace.split(now, cost);
        let parent =
            strand.map_or(id, |key| graph.strand(id, key).unwrap_or_else(|| graph.new_strand(id, key)));
        self.deque.push(graph.split(parent, task, end, pace));
        self.end = graph.nodes[id].link.map(|link| link.end);
        inner.nearer_work_due = inner.nearer_work_due.max(now + 100 * cost);
        if inner.idle() == 0 { inner.preempt_least_urgent() } else { self.scheduler.wake(&inner, 1) }
    }

    /// Ends the running task at its join. `fulfil` gives the successor's promise its value, and
    /// returns the promise's key. The task comes back if it must [`sync`](Worker::sync) first.
    pub fn finish(&mut self, task: T, now: Nanos, fulfil: impl FnOnce() -> u64) -> Result<(), T> {
        let mut inner = self.scheduler.inner.lock();
        if self.has_news(&inner) {
            return Err(task);
        }
        let graph = &mut inner.graph;
        if graph.review(self.current, now, true)
            && let Some(previous) = graph.nodes[self.current].previous
        {
            graph.nodes[previous].pace.choice = Choice::Youngest;
        }
        // Under the lock, so that a stopped task fulfils nothing, and no waiter is missed.
        let promise = fulfil();
        let successor = graph.finish(self.current, task);
        let mut woken = graph.announce(Wait::Promise(promise));
        woken.extend(matches!(graph.nodes[successor].state, State::Ready(_)).then_some(successor));
        woken.iter().for_each(|&id| self.deque.push(id));
        self.scheduler.wake(&inner, woken.len().saturating_sub(1));
        self.vacate(&mut inner);
        Ok(())
    }

    /// Suspends the running task, which frees this worker. `is_due` says, under the lock, whether
    /// a promise has been fulfilled meanwhile. The task comes back if there is no need to wait, or
    /// if it must [`sync`](Worker::sync) first.
    pub fn wait(
        &mut self,
        task: T,
        wait: Wait,
        splittable: bool,
        now: Nanos,
        is_due: impl FnOnce() -> bool,
    ) -> Result<(), T> {
        let mut inner = self.scheduler.inner.lock();
        if self.has_news(&inner) || is_due() || wait == Wait::Stopping && inner.graph.stopping == 0 {
            return Err(task);
        }
        let (graph, id) = (&mut inner.graph, self.current);
        assert!(
            wait == Wait::Stopping || graph.mandatory != Some(id),
            "the mandatory task waits for no other"
        );
        graph.review(id, now, true);
        graph.nodes[id].state = State::Waiting(task, wait);
        graph.counts.waits += 1;
        if wait != Wait::Predecessor && !graph.waiters.contains(&(wait, id)) {
            graph.waiters.push((wait, id));
        }
        // Work that soon waits for its neighbour gains nothing from being nearer.
        let later = (inner.nearer_work_due.max(now) + NEARER_WORK_DELAY).min(now + 50 * NEARER_WORK_DELAY);
        inner.nearer_work_due = inner.nearer_work_due.max(later);
        inner.splittable.retain(|&listed| listed != id);
        inner.splittable.extend(splittable.then_some(id));
        self.vacate(&mut inner);
        Ok(())
    }

    /// Puts the running task down, for any worker to take up; or drops it, if it has been stopped.
    pub fn put_down(&mut self, task: T) {
        let mut inner = self.scheduler.inner.lock();
        let graph = &mut inner.graph;
        let ready = if matches!(graph.nodes[self.current].state, State::Stopping) {
            graph.nodes.remove(self.current);
            graph.stopping -= 1;
            if graph.stopping == 0 { graph.announce(Wait::Stopping).len() } else { 0 }
        } else {
            graph.nodes[self.current].state = State::Ready(task);
            graph.ready += 1;
            1
        };
        // This worker takes one task next, but the graph may hold others that are more urgent.
        let others = if ready > 0 { graph.ready - 1 } else { 0 };
        self.scheduler.wake(&inner, others.min(inner.idle()));
        self.vacate(&mut inner);
    }

    /// Ends the run. The running task must be the only one.
    pub fn conclude(&mut self) {
        let mut inner = self.scheduler.inner.lock();
        assert!(inner.graph.nodes.len() == 1);
        inner.graph.nodes.clear();
        inner.graph.mandatory = None;
        // The host is about to use the heap, so a collection that was asked for must not start.
        inner.world = World::Running;
        self.vacate(&mut inner);
    }

    /// Stops every task that can see what the running one owns. Returns whether they, and any that
    /// were stopped before, are all gone; if not, wait for [`Wait::Stopping`] and call it again.
    #[must_use]
    pub fn stop_observers(&mut self, why: Discard) -> bool {
        self.edit(|graph, id| {
            if graph.stop_observers(id, why) && why == Discard::Rerun {
                graph.nodes[id].pace.penalise();
                graph.nodes[id].pace.penalise();
            }
            graph.stopping == 0
        })
    }

    /// Records that the running task has thrown its work away, and stops all that rested on it.
    pub fn restart(&mut self) {
        self.edit(|graph, id| {
            graph.counts.reruns += 1;
            graph.stop_observers(id, Discard::Rerun);
        });
    }

    /// Stops successors, nearest first, for as long as `is_lost` holds of where they begin.
    pub fn stop_successors(&mut self, why: Discard, is_lost: impl FnMut(End<T::Join>) -> bool) {
        self.edit(|graph, id| graph.stop_successors(id, why, is_lost));
    }

    /// Moves the successors that begin `depth` deep or deeper into a strand named `key`.
    pub fn detach(&mut self, depth: i64, key: u64) {
        self.edit(|graph, id| graph.detach(id, depth, key));
    }

    /// Claims the strand named `key`, if the running task has it, as its successors `depth` deep.
    pub fn adopt(&mut self, depth: i64, key: u64) {
        self.edit(|graph, id| graph.adopt(id, depth, key));
    }

    fn has_news(&self, inner: &Inner<T>) -> bool {
        let node = &inner.graph.nodes[self.current];
        matches!(node.state, State::Stopping) || !node.inbox.is_empty()
    }

    fn vacate(&self, inner: &mut Inner<T>) {
        inner.running[self.index] = None;
        inner.busy -= 1;
    }
}
