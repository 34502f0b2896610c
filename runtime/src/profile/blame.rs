//! Whose fault it is when workers are idle, or work in vain.
//!
//! A wait costs nothing while every worker has something else to do, so it is idle time that is
//! shared out. Every parallel program waits for its futures and has sequential parts, so those
//! are blamed only while nothing else is in the way.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::source::{SourceMap, Span};
use sakiyomi_heap::{Use, Value};
use sakiyomi_scheduler::Nanos;

use super::{GuessFailure, Loss, Obstacle, WrongGuess, duration};
use crate::base::location::locate;

/// How many uses of contended objects are remembered. Those in use are soon noted again.
const MOST_USES: usize = 1 << 16;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Culprit {
    pub span: Option<Span>,
    pub obstacle: Obstacle,
    pub subject: Option<String>,
    /// For a wrong guess, which was made at `span`: why, and where the object was written.
    pub guess: Option<(GuessFailure, Option<Span>)>,
}

/// A culprit's place in the list of charges.
pub(crate) type ChargeId = usize;

struct Charge {
    culprit: Culprit,
    count: u64,
    lost: f64,
}

/// It grows with the size of the program, and not with the length of its run.
#[derive(Default)]
pub(crate) struct Blame {
    charges: Vec<Charge>,
    ids: FxHashMap<Culprit, ChargeId>,
    /// How many tasks are waiting at each culprit.
    waiters: FxHashMap<ChargeId, usize>,
    /// Why there has been no split since: a conflict makes the scheduler back off.
    setback: Option<ChargeId>,
    /// Why tasks were last stopped. One that is running notices within microseconds.
    stop: Option<Culprit>,
    /// Where each contended object was last guessed from, and last written.
    uses: FxHashMap<(Value, Use), Span>,
}

impl Blame {
    /// Counts one more meeting with `culprit`.
    fn meet(&mut self, culprit: Culprit) -> ChargeId {
        let id = *self.ids.entry(culprit).or_insert_with_key(|culprit| {
            self.charges.push(Charge { culprit: culprit.clone(), count: 0, lost: 0.0 });
            self.charges.len() - 1
        });
        self.charges[id].count += 1;
        id
    }

    pub fn has_waiters(&self) -> bool {
        !self.waiters.is_empty()
    }

    pub fn begin_wait(&mut self, culprit: Culprit) -> ChargeId {
        let id = self.meet(culprit);
        *self.waiters.entry(id).or_default() += 1;
        id
    }

    pub fn end_wait(&mut self, id: ChargeId) {
        self.waiters.entry(id).and_modify(|count| *count -= 1);
        self.waiters.retain(|_, count| *count > 0);
    }

    pub fn note_split(&mut self) {
        self.setback = None;
    }

    pub fn note_refusal(&mut self, culprit: Culprit) {
        self.setback = Some(self.meet(culprit));
    }

    pub fn note_stop(&mut self, culprit: Culprit) {
        self.stop = Some(culprit);
    }

    pub fn note_use(&mut self, object: Value, purpose: Use, span: Option<Span>) {
        if self.uses.len() == MOST_USES {
            self.uses.clear();
        }
        self.uses.extend(span.map(|span| ((object, purpose), span)));
    }

    pub fn last_use(&self, object: Value, purpose: Use) -> Option<Span> {
        self.uses.get(&(object, purpose)).copied()
    }

    /// `culprit`, as a wrong guess at `object`.
    pub fn with_guess(&self, culprit: Culprit, object: Value, failure: GuessFailure) -> Culprit {
        let [read, write] = [Use::Read, Use::Write].map(|purpose| self.last_use(object, purpose));
        Culprit { span: read.or(write), guess: Some((failure, write)), ..culprit }
    }

    /// Charges the `work` of a discarded task that began at `origin` to whatever stopped it.
    pub fn charge_discarded(&mut self, work: Nanos, origin: Option<Span>) {
        let Some(stop) = self.stop.clone() else { return };
        let is_conflict = stop.obstacle == Obstacle::Conflict;
        let id = self.meet(Culprit { span: stop.span.or(origin), ..stop });
        self.charges[id].lost += work as f64;
        if is_conflict {
            self.setback = Some(id);
        }
    }

    /// Shares out `time` for which workers had nothing to do.
    pub fn charge_idle(&mut self, time: Nanos) {
        let is_ordinary = |id: ChargeId| {
            matches!(
                self.charges[id].culprit.obstacle,
                Obstacle::Touch | Obstacle::Reset | Obstacle::Sequential
            )
        };
        // A setback weighs as much as all the waiters together.
        let setback = self.setback.map(|id| (id, self.waiters.values().sum::<usize>().max(1)));
        let mut shares: Vec<_> =
            self.waiters.iter().map(|(&id, &count)| (id, count)).chain(setback).collect();
        if shares.iter().any(|&(id, _)| !is_ordinary(id)) {
            shares.retain(|&(id, _)| !is_ordinary(id));
        }
        let total: usize = shares.iter().map(|(_, share)| share).sum();
        for (id, share) in shares {
            self.charges[id].lost += time as f64 * share as f64 / total as f64;
        }
    }

    /// The charges that have a place in the user's source, summed by line, worst first.
    pub fn losses(&self, sources: &SourceMap) -> Vec<Loss> {
        let mut lines = BTreeMap::new();
        for Charge { culprit: Culprit { span, obstacle, subject, guess }, count, lost } in &self.charges {
            let Some(location) = locate(sources, *span) else { continue };
            let key =
                (location.file.clone(), location.line, *obstacle, subject, guess.map(|(failure, _)| failure));
            let guess = guess.map(|(failure, write)| WrongGuess { failure, write: locate(sources, write) });
            let fresh = Loss {
                location,
                obstacle: *obstacle,
                subject: subject.clone(),
                guess,
                count: 0,
                lost: duration(0),
            };
            let loss = lines.entry(key).or_insert(fresh);
            loss.count += count;
            loss.lost += duration(*lost as Nanos);
        }
        let mut losses: Vec<Loss> = lines.into_values().collect();
        losses.sort_by_key(|loss| std::cmp::Reverse(loss.lost));
        losses
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn culprit(obstacle: Obstacle) -> Culprit {
        Culprit { span: None, obstacle, subject: None, guess: None }
    }

    fn lost(blame: &Blame) -> Vec<f64> {
        blame.charges.iter().map(|charge| charge.lost).collect()
    }

    #[test]
    fn joins_are_blamed_only_while_nothing_else_is_in_the_way() {
        let mut blame = Blame::default();
        (0..9).for_each(|_| _ = blame.begin_wait(culprit(Obstacle::Touch)));
        let write = blame.begin_wait(culprit(Obstacle::Write));
        blame.charge_idle(100);
        assert_eq!(lost(&blame), [0.0, 100.0]);
        blame.end_wait(write);
        blame.note_refusal(culprit(Obstacle::Sequential));
        blame.charge_idle(10);
        assert_eq!(lost(&blame), [5.0, 100.0, 5.0]);
    }

    #[test]
    fn a_conflict_is_blamed_until_the_next_split() {
        let mut blame = Blame::default();
        blame.note_stop(culprit(Obstacle::Conflict));
        blame.charge_discarded(7, None);
        blame.charge_idle(100);
        blame.note_split();
        blame.charge_idle(1000);
        assert_eq!(lost(&blame), [107.0]);
    }
}
