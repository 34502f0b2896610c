//! The paper's *join*: a task reaches the marker at which its successor began, and the two merge.

#![allow(unsafe_code)]

use sakiyomi_heap::{Kind, Value};
use sakiyomi_scheduler::Discard;

use super::Task;
use crate::base::signal::Ending;
use crate::profile::Obstacle;
use crate::vm::context::Context;
use crate::vm::events::Event;
use crate::vm::machine::Step;
use crate::vm::machine::chain::Resets;

impl Task {
    /// Takes on the beginning, the legs, the assumptions and the held effects of its predecessor.
    pub(super) fn follow(&mut self, earlier: &mut Task) {
        (self.began, self.begins_within_future) = (earlier.began, earlier.begins_within_future);
        self.legs = std::mem::take(&mut earlier.legs);
        self.is_pinned |= earlier.is_pinned;
        self.has_consulted |= earlier.has_consulted;
        self.doubts += earlier.doubts;
        self.held.follow(std::mem::take(&mut earlier.held));
    }
}

impl Context {
    /// Returns `value` into the marker on top of the chain, where the task ends.
    #[cold]
    pub(crate) fn join(&mut self, value: Value) -> Step {
        let end = self.worker.end().and_then(|end| end.join.placeholder.as_placeholder());
        let Some(placeholder) = end.filter(|_| !value.is(Kind::Values) && value != Value::UNASSIGNED) else {
            // The successor took the future for one value.
            self.note(Event::Stop(Obstacle::Assumption));
            self.worker.stop_successors(Discard::Rerun, self.clock.now(), |_| true);
            return self.thaw(value);
        };
        self.task.value = value;
        self.task.snapshots.forget();
        self.end_epoch(&mut []);
        let value = self.task.value;
        self.heap.share(value);
        self.note(Event::Finish(Value::from(placeholder).bits()));
        let (task, now) = (self.take_off(), self.clock.now());
        let fulfil = || {
            // SAFETY: the value has just been evacuated and shared.
            unsafe { placeholder.resolve(value) };
            Value::from(placeholder).bits()
        };
        match self.worker.finish(task, now, fulfil) {
            Ok(()) => Step::LEAVE,
            Err(task) => self.take_up(task),
        }
    }

    /// Takes over from the finished predecessor of the frozen task. Adding `offset` to its depths
    /// makes them this task's.
    pub(super) fn absorb(&mut self, mut earlier: Box<Task>, offset: i64) {
        let has_guessed = self.heap.ownership().has_shadows() || !self.task.legs.is_empty();
        let is_mandatory = earlier.ownership.is_mandatory();
        if self.task.lacks_snapshot && !is_mandatory && earlier.ownership.has_snapshot() {
            return self.give_way_to(earlier, offset);
        }
        if has_guessed && !is_mandatory {
            return self.carry(earlier, offset);
        }
        earlier.depth += offset;
        earlier.floor = if is_mandatory { Task::NO_FLOOR } else { earlier.floor + offset };
        if has_guessed {
            return self.commit(*earlier);
        }
        earlier.legs = std::mem::take(&mut earlier.legs).moved_by(offset);
        // SAFETY: a finished task's epoch has ended, and predecessors arrive nearest first.
        unsafe { self.heap.inherit(std::mem::take(&mut earlier.ownership)) };
        let outside = earlier.resets;
        if !self.task.stands_under(outside) || self.repeats_notes(&self.task, &earlier) {
            // All that this task did is void, so it carries on as its predecessor.
            self.note(Event::Stop(Obstacle::Assumption));
            self.task = *earlier;
            self.worker.restart(1, self.clock.now());
        } else if self.follow(*earlier, outside) {
            self.stop_unreachable_successors();
        }
        self.release_effects();
    }

    /// Drops the frozen task, which would wait for its turn with all the rest of the program behind
    /// it, and carries on as `earlier`, which can guess.
    fn give_way_to(&mut self, mut earlier: Box<Task>, offset: i64) {
        self.note(Event::GiveWay);
        self.end_epoch(&mut []);
        drop(self.heap.end());
        (earlier.depth, earlier.floor) = (earlier.depth + offset, earlier.floor + offset);
        earlier.legs = std::mem::take(&mut earlier.legs).moved_by(offset);
        self.task = *earlier;
        // SAFETY: the task is not mandatory.
        unsafe { self.heap.begin(std::mem::take(&mut self.task.ownership)) };
        self.worker.restart(1, self.clock.now());
    }

    /// Makes the frozen task one with `earlier`, and puts it under the resets `outside`. Returns
    /// whether those are other than it took them to be.
    pub(super) fn follow(&mut self, mut earlier: Task, outside: Resets) -> bool {
        self.note(Event::Merge(&mut earlier));
        let has_moved = outside != self.task.base;
        if has_moved {
            self.rebase(outside);
        }
        (self.task.floor, self.task.base) = (earlier.floor, earlier.base);
        self.task.follow(&mut earlier);
        has_moved
    }

    /// Rebuilds the resets that the task has entered on top of `base`.
    fn rebase(&mut self, base: Resets) {
        let entered =
            self.task.resets.segments(self.task.chain).take((self.task.depth - self.task.floor) as usize);
        let entered: Vec<Resets> = entered.map(|(_, resets)| resets).collect();
        let push =
            |outer: Resets, reset: &Resets| outer.push(&mut self.heap, reset.chain(), reset.bindings());
        self.task.resets = entered.iter().rev().fold(base, push);
    }

    /// Carries out the held effects whose turn has come.
    pub(super) fn release_effects(&mut self) {
        if self.heap.is_mandatory() && self.is_tentative() {
            self.release_to_log();
        }
        let heap = &self.heap;
        let due = self.task.held.contributions.extract_if(|&tally, _| heap.owns(tally));
        due.for_each(|(tally, contribution)| contribution.apply(tally));
        self.release_notes();
        if !self.heap.is_mandatory() {
            return;
        }
        self.task.held.advance.keep();
        self.release_definitions();
        if let Err(error) = std::mem::take(&mut self.task.held).release_output(&self.shared.console) {
            self.task.ending = Some(Ending::Output(error));
        }
    }
}
