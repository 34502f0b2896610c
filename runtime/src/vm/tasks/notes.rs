//! What a task that runs ahead may do with a memo table.
//!
//! It may *publish* the result of a call at once only if nothing that could be wrong went into it.
//! That holds if the task has no shadows, did all of the call itself, and met no *doubt* meanwhile,
//! such as a parameter that discarded work could have bound. Any other result goes into its *notes*:
//! a ledger of its own, which is handed to the table's ledger once the task owns that.
//!
//! A program can tell two equal results apart if they have identities. So the task that makes one takes
//! its call for the *first* with those arguments, and runs again if an earlier task has made it too.

use sakiyomi_heap::{Ledger, Value};
use sakiyomi_scheduler::Wait;

use super::Task;
use crate::base::signal::{Cause, Signal};
use crate::profile::Obstacle;
use crate::vm::context::Context;
use crate::vm::events::Event;
use crate::vm::machine::Step;
use crate::vm::machine::chain::items;

/// The slots of a ledger of notes, as `memo-tables.scm` has them.
const SLOTS: usize = 5;
const BUCKETS: usize = 0;
const OLD_BUCKETS: usize = 2;
/// The first of the ledgers that are yet to be copied into this one, and the next after this one.
const HANDED: usize = 3;
const NEXT: usize = 4;

impl Context {
    /// A sign that the task is about to make a call, for [`Context::is_beyond_doubt`].
    pub fn make_ticket(&mut self) -> Value {
        self.heap.cons(Value::wrapping(self.task.doubts as i64), Value::NULL)
    }

    /// Whether all that the task has done since `ticket` was made is right whenever its inputs were.
    pub fn is_beyond_doubt(&self, ticket: Value) -> bool {
        ticket.as_pair().is_some_and(|pair| pair.car().as_fixnum() == Some(self.task.doubts as i64))
            && self.heap.owns(ticket)
            && !self.heap.ownership().has_shadows()
    }

    /// Records that what the task works out next may depend on more than a call's arguments.
    pub fn raise_doubt(&mut self) {
        self.task.doubts += 1;
    }

    /// The ledger in which the task writes what belongs in `ledger`.
    pub fn notes_for(&mut self, ledger: Ledger) -> Value {
        let key = Value::from(ledger);
        if self.heap.owns(key) {
            return key;
        }
        if let Some(&(_, notes)) = self.task.held.notes.iter().find(|(other, _)| *other == key) {
            return notes;
        }
        let notes = self.heap.make_ledger(SLOTS).into();
        self.task.held.notes.push((key, notes));
        notes
    }

    /// Records that the task takes itself to have made the first call whose arguments hash to `code`.
    pub fn take_for_first(&mut self, ledger: Ledger, code: i64) {
        if !self.heap.owns(ledger.into()) {
            // Its notes keep the ledger alive.
            self.notes_for(ledger);
            self.task.held.firsts.push((ledger.into(), code));
        }
    }

    /// Whether `later` took a call for the first that may not have been. The running task must own
    /// what `earlier` does.
    pub(super) fn repeats_notes(&self, later: &Task, earlier: &Task) -> bool {
        later.held.firsts.iter().any(|&(ledger, code)| {
            let notes = earlier.held.notes.iter().filter(|(key, _)| *key == ledger).map(|&(_, notes)| notes);
            self.has_note(notes.chain([ledger]).collect(), code)
        })
    }

    /// Whether `code` is in any of `ledgers`, or of those that have been handed to them.
    fn has_note(&self, mut ledgers: Vec<Value>, code: i64) -> bool {
        let is_match = |note: Value| note.as_pair().is_some_and(|note| note.car().as_fixnum() == Some(code));
        while let Some(ledger) = ledgers.pop() {
            let Some(ledger) = Ledger::of(ledger) else { continue };
            for buckets in
                [BUCKETS, OLD_BUCKETS].into_iter().filter_map(|slot| Ledger::of(self.heap.peek(ledger, slot)))
            {
                if items(self.heap.peek(buckets, code as usize & buckets.length().wrapping_sub(1)))
                    .any(is_match)
                {
                    return true;
                }
            }
            ledgers.extend([HANDED, NEXT].map(|slot| self.heap.peek(ledger, slot)));
        }
        false
    }

    /// Hands each ledger of notes to the table's own if the task owns that, or else to earlier notes.
    pub(super) fn release_notes(&mut self) {
        self.task.held.firsts.retain(|&(ledger, _)| !self.heap.owns(ledger));
        for (key, notes) in std::mem::take(&mut self.task.held.notes) {
            let earlier =
                self.task.held.notes.iter().find(|(other, _)| *other == key).map(|&(_, notes)| notes);
            match if self.heap.owns(key) { Some(key) } else { earlier } {
                Some(target) => self.hand_notes_to(target, notes),
                None => self.task.held.notes.push((key, notes)),
            }
        }
    }

    fn hand_notes_to(&mut self, target: Value, notes: Value) {
        let Some((target, notes)) = Ledger::of(target).zip(Ledger::of(notes)) else { return };
        if [BUCKETS, HANDED].iter().any(|&slot| self.heap.peek(notes, slot) != Value::FALSE) {
            self.heap.record(notes, NEXT, self.heap.peek(target, HANDED));
            self.heap.record(target, HANDED, notes.into());
        }
    }

    /// Called before work that another task has begun, which `code` stands for. The first time, it
    /// signals for the task to make way, if its worker can go on with something else.
    pub fn avoid_repeating(&mut self, code: i64) -> Result<(), Signal> {
        let is_first = self.task.avoided.replace(code) != Some(code);
        if is_first && !self.heap.is_mandatory() { Err(Cause::Repetition.into()) } else { Ok(()) }
    }

    /// Shelves the frozen task, and leaves the continuation of its youngest future to this worker.
    pub(in crate::vm) fn make_way(&mut self) -> Step {
        if !self.worker.scheduler().has_room() || !self.split_waiting() {
            return self.retry();
        }
        self.note(Event::Wait(Obstacle::Touch));
        self.suspend(Wait::Shelf, None)
    }
}
