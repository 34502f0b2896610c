//! Checking guesses: for certain in a task's turn, and roughly while it runs ahead.

#![allow(unsafe_code)]

use sakiyomi_heap::Value;
use sakiyomi_scheduler::Nanos;

use super::legs::Legs;
use super::{Capture, Task};
use crate::profile::Obstacle;
use crate::vm::context::Context;
use crate::vm::events::Event;
use crate::vm::machine::Step;
use crate::vm::machine::chain::Resets;

/// A leg that has run for this long is not risked on a guess at a new page...
const WORTH_SECURING: Nanos = 200_000;
/// ...once that is more than it would take to guess all its slots again.
const COST_OF_A_GUESS: Nanos = 50;
/// Legs are fused up to this much work for each worker. The more there are, the more a commit holds up.
const FUSED_STAKE_PER_WORKER: Nanos = 100_000;
/// A task that has written more pages waits instead, since the next leg would need a picture of them all.
const MOST_PICTURED: usize = 1024;

impl Context {
    /// Commits the legs of the frozen task, and then the task itself, after `mandatory`. It
    /// carries on as the last of them that was right.
    pub(super) fn commit(&mut self, mandatory: Task) {
        self.end_epoch(&mut []);
        self.note(Event::Commit);
        let mut last = Box::new(std::mem::replace(&mut self.task, mandatory));
        last.ownership = self.heap.end();
        let earlier = std::mem::take(&mut last.legs).into_tasks().rev();
        let mut pending = Vec::from_iter(std::iter::once(last).chain(earlier));
        // SAFETY: the mandatory task has finished, and the scheduler has made this one mandatory.
        unsafe { self.heap.begin(std::mem::take(&mut self.task.ownership)) };

        let (mut has_moved, now) = (false, self.clock.now());
        while let Some(mut next) = pending.pop_if(|_| self.task.ending.is_none()) {
            // The base of a mandatory task is free to say where the last future's legs began.
            let outside = if next.begins_within_future { self.task.base } else { self.task.resets };
            if !self.commit_leg(&mut next, outside) {
                pending.push(next);
                break;
            }
            if now > next.began + WORTH_SECURING {
                self.worker.note_good_guesses();
            }
            let earlier = std::mem::replace(&mut self.task, *next);
            has_moved |= self.follow(earlier, outside);
            self.task.base = outside;
            self.release_effects();
        }
        (self.task.base, self.task.stale) = (Resets::EMPTY, None);
        if !pending.is_empty() {
            self.heap.forget_images();
            self.worker.restart(pending.len() as u64, self.clock.now());
            self.worker.note_misguess(self.clock.now());
        } else if has_moved {
            self.stop_unreachable_successors();
        }
        if self.heap.has_quiet_objects() {
            self.end_epoch(&mut []);
            // SAFETY: this task has just committed, and its epoch has just begun.
            unsafe { self.heap.retire_quiet_objects() };
        }
    }

    /// Writes the shadows of `next` through, unless it has assumed or guessed wrongly.
    fn commit_leg(&mut self, next: &mut Task, outside: Resets) -> bool {
        if !next.stands_under(outside) || self.repeats_notes(next, &self.task) {
            self.note(Event::Stop(Obstacle::Assumption));
            return false;
        }
        let counts = self.shared.counts.of_worker(self.worker.index());
        // SAFETY: the running task is mandatory, and stands where `next` began, whose epoch has
        // ended. Since it was taken up it has only committed, which stores nothing young.
        match unsafe { self.heap.commit(std::mem::take(&mut next.ownership)) } {
            Ok(guesses) => {
                counts.guesses_held.add(guesses as u64);
                true
            }
            Err(misguess) => {
                counts.guesses_failed.add(1);
                self.note(Event::Misguess(misguess));
                false
            }
        }
    }

    /// Notices if the frozen task's guesses have gone stale, so that it works no longer in vain.
    pub(in crate::vm) fn review_guesses(&mut self) {
        if !self.heap.is_mandatory() && self.task.stale.is_none() {
            self.weigh_stake();
            self.task.stale = self.heap.stale_guess().inspect(|_| self.worker.note_stale_guess());
        }
    }

    pub(super) fn weigh_stake(&mut self) -> bool {
        let worth = WORTH_SECURING + COST_OF_A_GUESS * self.heap.guesses() as Nanos;
        let is_at_stake = self.clock.now() > self.task.began + worth;
        self.heap.set_stake(is_at_stake);
        is_at_stake
    }

    /// Ends the frozen task's leg and begins another, so that a wrong guess loses only that.
    pub(super) fn secure_work(&mut self) -> Step {
        if !self.weigh_stake() {
            return self.retry();
        }
        if self.heap.unpictured_pages() > MOST_PICTURED {
            return self.await_turn(Obstacle::Size);
        }
        let mut snapshot = self.heap.can_snapshot().then(|| self.heap.snapshot());
        self.heap.picture_writes();
        self.evacuate(snapshot.as_mut().map(|image| std::slice::from_mut(image.root())).unwrap_or_default());
        let task = &mut self.task;
        let mut later = Task {
            capture: std::mem::replace(&mut task.capture, Capture::NONE),
            snapshots: std::mem::take(&mut task.snapshots),
            begins_within_future: true,
            began: self.clock.now(),
            ownership: self.heap.ownership_for_successor(snapshot),
            ..Task::at(task.chain, task.resets, task.depth, Value::UNSPECIFIED)
        };
        (later.bindings, later.floor, later.base) = (task.bindings, task.floor, task.base);
        later.held.definitions = task.held.definitions.clone();
        // The earlier leg must stay as it is, so its pairs are no longer this task's to write.
        later.trace(&mut |root| self.heap.share(*root));
        self.end_epoch(&mut []);
        self.note(Event::Split(&mut later));
        let mut earlier = Box::new(std::mem::replace(&mut self.task, later));
        earlier.ownership = self.heap.end();
        // SAFETY: the task is not mandatory.
        unsafe { self.heap.begin(std::mem::take(&mut self.task.ownership)) };
        self.carry(earlier, 0);
        self.retry()
    }

    /// Keeps `earlier` as a leg. Adding `offset` to its depths makes them this task's.
    pub(super) fn carry(&mut self, mut earlier: Box<Task>, offset: i64) {
        earlier.capture = Capture::NONE;
        earlier.ownership.pack_shadows();
        self.task.ending = self.task.ending.take().or(earlier.ending.take());
        self.task.held.answer_for(&mut earlier.held);
        self.count_outside_heap(size_of::<Task>());
        let stake = self.clock.now().saturating_sub(earlier.began);
        let most_stake = self.shared.workers as Nanos * FUSED_STAKE_PER_WORKER;
        self.task.legs.prepend(Legs::ending_with(earlier, stake, most_stake).moved_by(offset), most_stake);
    }
}
