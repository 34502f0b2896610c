//! How a worker takes a task up, and the ways in which a frozen task goes on or leaves.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;

use sakiyomi_heap::{Placeholder, Value};
use sakiyomi_scheduler::{Discard, Nap, Next, Wait};

use super::Task;
use crate::base::signal::Ending;
use crate::profile::Obstacle;
use crate::vm::context::Context;
use crate::vm::events::Event;
use crate::vm::machine::Step;
use crate::vm::machine::chain::items;

/// What came of one step of a worker.
pub(crate) enum Progress {
    Worked,
    Collected,
    /// It is looking for a task, and should step again at once.
    Hunted,
    Idle(Nap),
    ShutDown,
}

impl Context {
    /// Works until the fuel runs out or the task leaves, or looks for a task. It never waits for
    /// another worker, so one thread can drive several.
    pub fn step(&mut self) -> Progress {
        let step = match self.paused.take() {
            Some(step) => step,
            None if self.compile_own_jobs() => return Progress::Worked,
            None => {
                // Whatever rang before now was meant for the last task.
                self.doorbell.answer(self.stack.limit);
                match self.worker.next(self.clock.now()) {
                    Next::Run(task) => self.take_up(task),
                    Next::Split(task) => {
                        self.install(task);
                        self.split_waiting();
                        self.synchronise()
                    }
                    Next::Collect => {
                        self.collect_world();
                        return Progress::Collected;
                    }
                    Next::Help => {
                        self.heap.heap().help_collect();
                        return Progress::Worked;
                    }
                    Next::Hunt if self.compile_for_others() || self.prepare_memory() => {
                        return Progress::Worked;
                    }
                    Next::Hunt => return Progress::Hunted,
                    Next::Sleep(nap) => return Progress::Idle(nap),
                    Next::ShutDown => return Progress::ShutDown,
                }
            }
        };
        self.paused = self.run(step);
        Progress::Worked
    }

    /// Spares some running task its page faults, and has another worker hunt meanwhile.
    fn prepare_memory(&mut self) -> bool {
        self.shared.has_idle_cores && self.heap.heap().prepare_memory(|| self.worker.wake_others(1))
    }

    fn install(&mut self, task: Box<Task>) {
        self.clock.catch_up(self.worker.changed());
        self.task = *task;
        // SAFETY: the scheduler gives a task to one worker, and only one task is mandatory.
        unsafe { self.heap.begin(std::mem::take(&mut self.task.ownership)) };
        self.note(Event::TakeUp);
        if let Some(since) = self.task.stopping_since.take() {
            let now = self.clock.now();
            self.worker.note_delay(now, now.saturating_sub(since));
        }
    }

    pub(super) fn take_up(&mut self, task: Box<Task>) -> Step {
        self.install(task);
        self.synchronise()
    }

    /// Takes the task, whose epoch must have ended, off this worker.
    pub(super) fn take_off(&mut self) -> Box<Task> {
        self.note(Event::Leave);
        self.task.ownership = self.heap.end();
        Box::new(std::mem::take(&mut self.task))
    }

    /// Takes over the predecessors that have finished, and goes on unless the task was stopped.
    pub(crate) fn synchronise(&mut self) -> Step {
        let Some(predecessors) = self.worker.sync() else {
            self.note(Event::Leave);
            self.task = Task::default();
            return self.put_down();
        };
        self.clock.catch_up(self.worker.changed());
        predecessors.into_iter().for_each(|finished| self.absorb(finished.task, finished.offset));
        self.task.lacks_snapshot = false;
        self.proceed()
    }

    /// Goes on with a frozen task, unless it is over or must wait.
    pub(crate) fn proceed(&mut self) -> Step {
        if !self.heap.is_mandatory() {
            return self.proceed_ahead();
        }
        // Relaxed: whoever sets the flag goes on ringing until it is seen.
        if self.shared.interrupted.load(Ordering::Relaxed) {
            self.task.ending.get_or_insert(Ending::Interrupted);
        }
        if self.shared.deadlines.is_hurried() {
            self.answer_hurry();
        }
        match self.task.ending.take() {
            Some(Ending::OutOfMemory) if self.is_tentative() => self.refuse("a branch ran out of memory"),
            Some(ending) => self.end(ending),
            None if self.must_abandon() => self.abandon(),
            None => self.retry(),
        }
    }

    fn proceed_ahead(&mut self) -> Step {
        if let Some(object) = self.task.stale {
            self.note(Event::Stale(object));
            return self.suspend(Wait::Predecessor, None);
        }
        if self.is_over_budget() {
            return self.await_turn(Obstacle::Size);
        }
        if self.heap.ownership().has_shadows() {
            self.weigh_stake();
        }
        self.retry()
    }

    /// Goes on with a frozen task.
    pub(crate) fn retry(&mut self) -> Step {
        let value = std::mem::replace(&mut self.task.value, Value::UNSPECIFIED);
        if std::mem::take(&mut self.task.is_new) {
            if self.shared.may_split {
                self.watch_for_outermost_marker();
            }
            let call: Vec<Value> = items(value).collect();
            return self.invoke_afresh(call[0], &call[1..]);
        }
        self.watch_for_marker();
        // A step, not a call, so that a long run of joins does not recurse.
        Step::returning(self.base_frame(), value)
    }

    pub(crate) fn await_collection(&mut self) -> Step {
        self.worker.scheduler().stop_world();
        self.put_down()
    }

    pub(crate) fn put_down(&mut self) -> Step {
        self.end_epoch(&mut []);
        let task = self.take_off();
        self.worker.put_down(task, self.clock.now());
        Step::LEAVE
    }

    /// Frees the worker until `wait` is over, or `placeholder` is resolved.
    pub(crate) fn suspend(&mut self, wait: Wait, placeholder: Option<Placeholder>) -> Step {
        let mut splittable = matches!(wait, Wait::Predecessor | Wait::Promise(_))
            && self.task.stale.is_none()
            && self.can_split();
        if splittable && self.worker.should_split_before_waiting(self.clock.now()) {
            splittable = !self.split_waiting();
        }
        self.end_epoch(&mut []);
        self.task.stopping_since = (wait == Wait::Stopping).then(|| self.clock.now());
        let task = self.take_off();
        let is_fulfilled = || placeholder.is_some_and(|placeholder| placeholder.value().is_some());
        match self.worker.wait(task, wait, splittable, is_fulfilled) {
            Ok(()) => Step::LEAVE,
            Err(task) => self.take_up(task),
        }
    }

    pub(crate) fn await_turn(&mut self, obstacle: Obstacle) -> Step {
        self.note(Event::Wait(obstacle));
        self.suspend(Wait::Predecessor, None)
    }

    /// Returns `value` from the `reset` that the task began in.
    #[cold]
    pub(crate) fn leave_reset(&mut self, value: Value) -> Step {
        self.task.value = value;
        if self.heap.is_mandatory() { self.end(Ending::Value) } else { self.await_turn(Obstacle::Reset) }
    }

    /// Ends the evaluation, and hands the mandatory task to the host.
    pub(crate) fn end(&mut self, ending: Ending) -> Step {
        self.task.ending = Some(ending);
        if self.stop_others(Discard::Cancel).is_err() {
            return self.suspend(Wait::Stopping, None);
        }
        self.end_epoch(&mut []);
        let task = self.take_off();
        self.worker.conclude();
        // The host only goes away after the evaluation has.
        _ = self.conclusions.send(task);
        Step::LEAVE
    }
}
