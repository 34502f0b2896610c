//! Checking a task's guesses in its turn, writing its shadows through, and learning from the result.

use std::sync::atomic::Ordering;

use sakiyomi_scheduler::promise;

use super::guess::is_same;
use super::shadow::{Shadow, Shadows};
use super::update::{Outcome, Pending};
use crate::layout::{ABSENT, HEADER_TAG};
use crate::mutator::Mutator;
use crate::number::from_number;
use crate::object::Object;
use crate::ownership::Ownership;
use crate::value::Value;

/// A board's merit stays within this either way. A failure takes a quarter of it, so a rare move
/// that is not taken back does not change the way of guessing.
const MOST_MERIT: i32 = 16;
/// An object that is only read is retired once so many of its slots have been guessed, which takes
/// about a millisecond. Each retirement doubles it.
const QUIET_READS: usize = 1 << 17;

/// A guess that was wrong.
#[derive(Clone, Copy, Debug)]
pub struct Misguess {
    /// The object in which it was.
    pub object: Value,
    /// What the program did that the guess did not allow for.
    pub mistake: Mistake,
}

/// Why a guess was wrong, as far as can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mistake {
    /// An earlier task changed the slot.
    Changed,
    /// The same, in an object that they mostly restore.
    NotRestored,
    /// The slot was read, and tasks otherwise only update the object.
    TotalWasRead,
    /// An update met another sort of number, or a deferred read met no value.
    Update,
}

/// The indices and states of the slots of `shadow` that have only been updated.
fn updates(shadow: &Shadow) -> impl Iterator<Item = (usize, Pending)> {
    let slots = shadow.slots().take(if shadow.has_updates { usize::MAX } else { 0 });
    slots
        .map(|(index, word, _)| (index, Pending::of(word.0)))
        .filter(|&(_, pending)| pending != Pending::Absent)
}

/// How many guesses `shadow` has, if it is quickly seen that the object holds those very words.
fn identical_guesses(shadow: &Shadow) -> Option<usize> {
    let (mut guesses, mut differences) = (0, 0);
    for (_, expected, own) in shadow.side_by_side()? {
        guesses += usize::from(expected != ABSENT);
        // Relaxed: only this task writes it.
        differences += usize::from((expected != ABSENT) & (expected != own.load(Ordering::Relaxed)));
    }
    (differences == 0).then_some(guesses)
}

impl Mutator {
    /// Checks the guesses of `next`. If they all hold, writes its shadows through, and returns how
    /// many there were. Otherwise it changes no object.
    ///
    /// # Safety
    /// The running task must be mandatory, and have stopped just where `next` began. Nothing young
    /// may have been stored since its epoch began, and the last epoch of `next` must have ended.
    pub unsafe fn commit(&mut self, next: Ownership) -> Result<usize, Misguess> {
        let Some(shadows) = next.shadows.into_inner() else { return Ok(0) };
        let guesses = shadows.pages.values().map(|shadow| self.validate(shadow)).sum::<Result<usize, _>>()?;
        let outcome = |object: Object, index, pending| {
            shadows
                .updates
                .apply(pending, object.load_element(index))
                .ok_or(Misguess { object: object.0, mistake: Mistake::Update })
        };
        let reads = shadows.updates.reads.iter().map(|read| outcome(read.object, read.index, read.pending));
        let reads = reads.collect::<Result<Vec<Outcome>, Misguess>>()?;
        let mut results = Vec::new();
        for shadow in shadows.pages.values() {
            for (index, pending) in updates(shadow) {
                results.push((shadow.page.object, index, outcome(shadow.page.object, index, pending)?));
            }
        }

        for (read, outcome) in shadows.updates.reads.iter().zip(reads) {
            let value = self.make_old(outcome);
            // SAFETY: the value is old, and has just been shared.
            unsafe { read.placeholder.resolve(value) };
        }
        for (object, index, outcome) in results {
            object.store_element(index, self.make_old(outcome));
        }
        for shadow in shadows.pages.values().filter(|shadow| shadow.is_written) {
            self.write_through(shadow);
        }
        for hold in shadows.holds.values() {
            // Only the task that read it without a log could hold it, and that is now mandatory.
            hold.entry.contention.forget_reader();
            self.count_shared_write();
        }
        self.learn_from_success(&shadows);
        Ok(guesses)
    }

    /// How many guesses it has, if they all hold.
    fn validate(&self, shadow: &Shadow) -> Result<usize, Misguess> {
        if let Some(guesses) = identical_guesses(shadow) {
            return Ok(guesses);
        }
        let (object, mut guesses) = (shadow.page.object, 0);
        for (index, expected) in shadow.expectations() {
            let actual = object.load_element(index);
            guesses += usize::from(expected.tag() != HEADER_TAG);
            if expected.tag() == HEADER_TAG {
                if !Pending::satisfies(expected.0, actual.known().unwrap_or_else(Value::from)) {
                    return Err(Misguess { object: object.0, mistake: Mistake::Update });
                }
            } else if !is_same(expected, actual) {
                let mistake = self.explain(shadow);
                self.learn_from_failure(shadow);
                return Err(Misguess { object: object.0, mistake });
            }
        }
        Ok(guesses)
    }

    fn explain(&self, shadow: &Shadow) -> Mistake {
        let history = self.heap.contended.entry(shadow.page.first_page).history.lock();
        if shadow.has_updates || history.has_updates {
            Mistake::TotalWasRead
        } else if shadow.is_restored && history.merit > 0 {
            Mistake::NotRestored
        } else {
            Mistake::Changed
        }
    }

    fn make_old(&mut self, outcome: Outcome) -> Value {
        let value = match outcome {
            Outcome::Value(value) => value,
            Outcome::Number(number) => self.in_old_space(|heap| from_number(heap, &number)),
        };
        self.share(value);
        value
    }

    fn write_through(&mut self, shadow: &Shadow) {
        let (page, is_shared) = (shadow.page, self.heap.is_shared(shadow.page.object.0));
        if let Some(slots) = shadow.side_by_side().filter(|_| !is_shared) {
            // A slot that was only guessed is given what it holds already, which saves a branch.
            slots
                .filter(|&(word, ..)| Value(word).tag() != HEADER_TAG)
                .for_each(|(word, _, own)| promise::fulfil(own, word));
        } else {
            for (index, value, _) in
                shadow.slots().filter(|&(_, value, expected)| value.tag() != HEADER_TAG && value != expected)
            {
                if is_shared {
                    self.share(value);
                }
                page.object.store_element(index, value);
            }
        }
        let is_restored = self.heap.contended.entry(page.first_page).is_restored.load(Ordering::Relaxed);
        self.ownership.images.note_written(page, is_restored, true);
    }

    fn learn_from_failure(&self, shadow: &Shadow) {
        let entry = self.heap.contended.entry(shadow.page.first_page);
        let history = &mut *entry.history.lock();
        if shadow.is_restored != entry.is_restored.load(Ordering::Relaxed) {
            return;
        }
        if !shadow.is_restored {
            // A best value fails either way, so snapshots are tried ever less often.
            history.failures += 1;
            if history.failures >> history.trials.min(u32::BITS - 1) > 0 {
                (history.failures, history.trials, history.merit) = (0, history.trials + 1, 0);
                entry.is_restored.store(true, Ordering::Relaxed);
            }
        } else if shadow.source != Value::FALSE || shadow.original.is_some() {
            history.merit = history.merit.min(MOST_MERIT) - MOST_MERIT / 4;
            entry.is_restored.store(history.merit >= 0, Ordering::Relaxed);
        }
    }

    fn learn_from_success(&mut self, shadows: &Shadows) {
        let table = &self.heap.contended;
        for shadow in shadows.pages.values() {
            let entry = table.entry(shadow.page.first_page);
            let history = &mut *entry.history.lock();
            history.has_updates |= shadow.has_updates;
            if shadow.guesses > 0 && shadow.is_restored {
                table.demand_snapshots();
                history.merit = if shadow.has_helped {
                    (history.merit.max(0) + 1).min(MOST_MERIT)
                } else {
                    history.merit - i32::from(history.merit <= 0)
                };
                if history.merit == MOST_MERIT {
                    history.trials = 0;
                } else if history.merit <= -MOST_MERIT {
                    entry.is_restored.store(false, Ordering::Relaxed);
                }
            }
            // Relaxed, here and below: the owner's epochs only guide policy.
            let last_written = entry.last_written.load(Ordering::Relaxed);
            if shadows.holds.contains_key(&shadow.page.first_page)
                || std::mem::replace(&mut history.last_written, last_written) != last_written
            {
                history.quiet_reads = 0;
            } else if shadow.guesses > 0 {
                history.quiet_reads += shadow.page.elements().len();
                if history.quiet_reads >> history.retirements >= QUIET_READS {
                    (history.quiet_reads, history.retirements) = (0, history.retirements + 1);
                    self.views.retiring.push(shadow.page);
                }
            }
        }
    }

    /// Whether commits have found objects that are no longer written.
    pub fn has_quiet_objects(&self) -> bool {
        !self.views.retiring.is_empty()
    }

    /// Makes those objects ordinary again, so that reading them costs nothing.
    ///
    /// # Safety
    /// The running task must be the one that committed, and its epoch must have just begun.
    pub unsafe fn retire_quiet_objects(&mut self) {
        for page in std::mem::take(&mut self.views.retiring) {
            _ = self.heap.contended.entry(page.first_page).contention.retire(page.object.header_word());
        }
    }
}
