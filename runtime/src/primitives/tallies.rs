//! Tallies: a sum and a least bound that tasks contribute to without waiting.
//!
//! Only a tally's owner writes it. Any other task holds its contribution until it becomes the
//! owner, so a tally only ever shows contributions from earlier in the program. That makes it safe
//! to peek at the bound, which is why every access can be relaxed.

use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_heap::Value;

use super::arguments::argument;
use super::declare::primitives;
use crate::context::Context;
use crate::number::from_wide;
use crate::signal::Reason;

#[derive(Clone, Copy)]
pub(crate) struct Contribution {
    sum: i128,
    bound: f64,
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
            tally.words.iter().zip(self.words()).for_each(|(word, bits)| word.store(bits, Ordering::Relaxed));
        }
    }

    fn words(self) -> [u64; 3] {
        [self.sum as u64, (self.sum >> 64) as u64, self.bound.to_bits()]
    }
}

struct Tally {
    value: Value,
    words: &'static [AtomicU64],
}

impl Tally {
    fn of(value: Value) -> Option<Tally> {
        Some(Tally { value, words: value.as_object()?.tally()? })
    }

    fn total(&self) -> Contribution {
        let [low, high, bound] = [0, 1, 2].map(|index| self.words[index].load(Ordering::Relaxed));
        Contribution { sum: i128::from(high as i64) << 64 | i128::from(low), bound: f64::from_bits(bound) }
    }

    fn contribute(&self, cx: &mut Context, contribution: Contribution) -> Value {
        if cx.heap.owns(self.value) {
            contribution.apply(self.value);
        } else {
            cx.task.held.contributions.entry(self.value).or_default().include(contribution);
        }
        Value::UNSPECIFIED
    }
}

struct Flonum(f64);

argument!(Tally, Touched, "a counter", |_, value| Tally::of(value));
argument!(Flonum, Touched, "a flonum", |_, value| value.as_flonum().map(Flonum));

primitives! {
    /// A tally with a sum of 0 and an infinite bound.
    "%make-tally" (cx) { Ok(cx.heap.make_tally(&Contribution::default().words())) }
    /// Adds to the sum.
    "%tally-add!" (cx, tally: Tally, amount: i64) {
        Ok(tally.contribute(cx, Contribution { sum: amount.into(), ..Contribution::default() }))
    }
    /// The sum of everything that was added earlier in the program.
    "%tally-sum" (cx, tally: Tally) {
        if !cx.heap.owns(tally.value) {
            cx.turn(Reason::Counter)?;
        }
        Ok(from_wide(&mut cx.heap, tally.total().sum))
    }
    /// Lowers the bound to at most the given one.
    "%tally-lower!" (cx, tally: Tally, bound: Flonum) {
        Ok(tally.contribute(cx, Contribution { bound: bound.0, ..Contribution::default() }))
    }
    /// The least of some of the bounds that were given earlier in the program.
    "%tally-bound" (cx, tally: Tally) {
        let held = cx.task.held.contributions.get(&tally.value).copied().unwrap_or_default();
        Ok(cx.heap.flonum(tally.total().bound.min(held.bound)))
    }
}
