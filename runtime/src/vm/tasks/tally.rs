//! Tallies: a sum and a least bound that tasks contribute to without waiting.
//!
//! Only a tally's owner writes it. Any other task holds its contribution until it becomes the
//! owner, so a tally only ever shows contributions from earlier in the program. That makes it safe
//! to peek at the bound, which is why every access can be relaxed.

use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_heap::{Kind, Mutator, Object, Value};

use crate::base::signal::{Reason, Signal};
use crate::vm::context::Context;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Contribution {
    pub sum: i128,
    pub bound: f64,
}

impl Default for Contribution {
    fn default() -> Contribution {
        Contribution { sum: 0, bound: f64::INFINITY }
    }
}

impl Contribution {
    pub fn include(&mut self, other: Contribution) {
        *self = Contribution { sum: self.sum.wrapping_add(other.sum), bound: self.bound.min(other.bound) };
    }

    /// Adds it to `tally`, which the running task owns.
    pub fn apply(mut self, tally: Value) {
        if let Some(tally) = Tally::of(tally) {
            self.include(tally.total());
            tally.set(self);
        }
    }

    fn words(self) -> [u64; 3] {
        [self.sum as u64, (self.sum >> 64) as u64, self.bound.to_bits()]
    }
}

pub(crate) struct Tally(Object);

impl Tally {
    pub fn make(heap: &mut Mutator) -> Value {
        heap.make_tally(&Contribution::default().words())
    }

    /// A tally whose additions a kept search can record, under a name that it has in every run.
    pub fn make_named(heap: &mut Mutator, name: u64) -> Value {
        heap.make_tally(&[&Contribution::default().words()[..], &[name]].concat())
    }

    pub fn name(&self) -> Option<u64> {
        self.words().get(3).map(|word| word.load(Ordering::Relaxed))
    }

    pub fn of(value: Value) -> Option<Tally> {
        value.as_kind(Kind::Tally).map(Tally)
    }

    fn words(&self) -> &[AtomicU64] {
        self.0.tally().unwrap_or_default()
    }

    pub(in crate::vm) fn total(&self) -> Contribution {
        let [low, high, bound] = [0, 1, 2].map(|index| self.words()[index].load(Ordering::Relaxed));
        Contribution { sum: i128::from(high as i64) << 64 | i128::from(low), bound: f64::from_bits(bound) }
    }

    /// The running task must own it.
    pub(in crate::vm) fn set(&self, total: Contribution) {
        for (word, bits) in self.words().iter().zip(total.words()) {
            word.store(bits, Ordering::Relaxed);
        }
    }

    pub fn contribute(&self, cx: &mut Context, contribution: Contribution) {
        if cx.heap.owns(self.0.into()) && !(self.name().is_some() && cx.is_tentative()) {
            contribution.apply(self.0.into());
        } else {
            cx.task.held.contributions.entry(self.0.into()).or_default().include(contribution);
        }
    }

    /// The sum of everything that was added earlier in the program.
    pub fn sum(&self, cx: &Context) -> Result<i128, Signal> {
        if !cx.heap.owns(self.0.into()) || self.name().is_some() {
            cx.turn(Reason::Counter)?;
        }
        Ok(self.total().sum)
    }

    /// As [`Tally::bound`], without what the running task holds.
    #[inline]
    pub fn settled_bound(&self) -> f64 {
        self.total().bound
    }

    /// The least of some of the bounds that were given earlier in the program.
    pub fn bound(&self, cx: &Context) -> f64 {
        let held = cx.task.held.contributions.get(&self.0.into()).copied().unwrap_or_default();
        self.settled_bound().min(held.bound)
    }
}
