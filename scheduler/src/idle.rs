//! How a worker with no task finds one, asks for one, or sleeps.

use std::time::Duration;

use crate::doorbell::News;
use crate::graph::{State, TaskId, Work};
use crate::pace::Nanos;
use crate::scheduler::Inner;
use crate::worker::Worker;
use crate::world::World;

/// What a worker should do.
pub enum Next<T> {
    /// Run this task, starting with a [`Worker::sync`].
    Run(T),
    /// Split this waiting task at its youngest marker, and then run it, so that it waits again.
    Split(T),
    /// The world has stopped: collect it, then call [`Scheduler::resume`](crate::Scheduler::resume).
    Collect,
    /// Help the worker that is collecting.
    Help,
    Sleep(Nap),
    ShutDown,
}

/// When an idle worker should look again.
#[derive(Clone, Copy, Debug)]
pub struct Nap {
    /// At once, if [`Scheduler::wakeups`](crate::Scheduler::wakeups) no longer gives this.
    pub wakeups: u64,
    /// At this time, if nothing wakes it before.
    pub until: Option<Nanos>,
    /// Work is likely within microseconds, so spinning is cheaper than sleeping.
    pub expectant: bool,
}

impl<T: Work> Worker<T> {
    /// Finds something to do, for a worker that holds no task.
    pub fn next(&mut self, now: Nanos) -> Next<T> {
        let scheduler = self.scheduler.clone();
        let mut hint = self.hint();
        let inner = &mut *scheduler.inner.lock();
        inner.scout.take_if(|(scout, _)| *scout == self.index);
        let nap = |until, expectant| Next::Sleep(Nap { wakeups: scheduler.wakeups(), until, expectant });
        match inner.world {
            _ if inner.shut_down => return Next::ShutDown,
            World::Running if inner.idle() == 0 => return nap(None, false),
            World::Running => {}
            World::Stopping if inner.busy == 0 => {
                inner.world = World::Stopped { invitation: self.helped };
                return Next::Collect;
            }
            World::Stopped { invitation } if invitation > self.helped => {
                self.helped = invitation;
                return Next::Help;
            }
            World::Stopping | World::Stopped { .. } => return nap(None, true),
        }

        let graph = &inner.graph;
        let is_ready =
            |id: &TaskId| graph.nodes.get(*id).is_some_and(|node| matches!(node.state, State::Ready(_)));
        while hint.is_some_and(|(id, _)| !is_ready(&id)) {
            hint = self.hint();
        }
        // With several to choose from, the most urgent is worth a walk.
        let chosen = match (graph.ready, hint) {
            (0, _) => None,
            (1, Some((id, _))) => Some(id),
            _ => graph.by_urgency().find(is_ready),
        };
        if let Some(id) = chosen {
            match hint {
                Some((hinted, stolen)) if hinted == id => inner.graph.counts.steals += u64::from(stolen),
                Some((hinted, _)) => self.deque.push(hinted),
                None => {}
            }
            return Next::Run(self.take(inner, id, now));
        }
        if inner.busy == 0 {
            return nap(None, false);
        }
        let (due, expectant) = match inner.waiting_task_to_split(now) {
            Ok(id) => {
                inner.graph.make_ready(id);
                return Next::Split(self.take(inner, id, now));
            }
            Err(due) => {
                let (running_due, expectant) =
                    inner.ask_for_splits(self.random.usize(..inner.running.len()), now);
                (due.min(running_due), expectant)
            }
        };
        if inner.scout.is_some_and(|(_, until)| until <= due) {
            return nap(None, expectant);
        }
        inner.scout = Some((self.index, due));
        nap(Some(due), expectant)
    }

    /// A task that may be ready, and whether it comes from another worker's deque.
    fn hint(&mut self) -> Option<(TaskId, bool)> {
        let stealers = &self.scheduler.stealers;
        let (before, after) = stealers.split_at(self.random.usize(..stealers.len()));
        let steal = || after.iter().chain(before).find_map(|stealer| stealer.steal().success());
        self.deque.pop().map(|id| (id, false)).or_else(|| steal().map(|id| (id, true)))
    }

    fn take(&mut self, inner: &mut Inner<T>, id: TaskId, now: Nanos) -> T {
        let node = &mut inner.graph.nodes[id];
        let State::Ready(task) = std::mem::replace(&mut node.state, State::Running(self.index)) else {
            unreachable!("only a ready task is taken")
        };
        node.on_trial = node.on_trial.map(|started| started.or(Some(now)));
        let due = node.pace.due;
        (self.current, self.end) = (id, node.link.map(|link| link.end));
        inner.graph.ready -= 1;
        inner.running[self.index] = Some(id);
        inner.busy += 1;
        // Some idle worker must be awake in time to ask this task for a split.
        if inner.idle() > 0 && inner.scout.is_none_or(|(_, until)| due < until) {
            self.scheduler.wake(inner, 1);
        }
        task
    }

    /// Blocks until a wake-up that came after `nap` was planned, or for `timeout`.
    pub fn sleep(&self, nap: Nap, timeout: Option<Duration>) {
        let inner = self.scheduler.inner.lock();
        if self.scheduler.wakeups() == nap.wakeups {
            drop(self.scheduler.woken.wait(inner, timeout));
        }
    }
}

/// How long to leave a full graph alone.
const WHEN_FULL: Nanos = 1_000_000;

impl<T: Work> Inner<T> {
    /// A waiting task that is due to be split, or else when one will be.
    fn waiting_task_to_split(&mut self, now: Nanos) -> Result<TaskId, Nanos> {
        let nodes = &self.graph.nodes;
        self.splittable
            .retain(|&id| nodes.get(id).is_some_and(|node| matches!(node.state, State::Waiting(..))));
        let soonest =
            self.splittable.iter().map(|&id| (nodes[id].pace.due, id)).min().filter(|_| self.has_room());
        match soonest {
            Some((due, id)) if due <= now => {
                self.graph.nodes[id].pace.ask(now);
                Ok(id)
            }
            soonest => Err(soonest.map_or(Nanos::MAX, |(due, _)| due)),
        }
    }

    /// Asks a running task for a split on behalf of each idle worker, beginning with worker `first`.
    /// Returns when to ask again, and whether one is likely soon.
    fn ask_for_splits(&mut self, first: usize, now: Nanos) -> (Nanos, bool) {
        let (mut wanted, mut soonest, mut expectant) = (self.idle(), now + WHEN_FULL, false);
        if !self.has_room() {
            return (soonest, false);
        }
        for worker in (first..self.running.len()).chain(0..first) {
            let Some(id) = self.running[worker] else { continue };
            self.graph.review(id, now, false);
            let pace = &mut self.graph.nodes[id].pace;
            if pace.due <= now && wanted > 0 {
                pace.ask(now);
                self.graph.doorbells[worker].ring(News::SPLIT);
                wanted -= usize::from(!pace.is_barren());
            }
            expectant |= !pace.is_barren() && pace.due <= now + SPIN;
            soonest = soonest.min(pace.due.max(now + SPIN / 4));
        }
        (soonest, expectant)
    }
}

impl Nap {
    /// How long an expectant worker should spin.
    pub const SPIN: Nanos = SPIN;
}

const SPIN: Nanos = 50_000;
