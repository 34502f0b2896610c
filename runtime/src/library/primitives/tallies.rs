//! Tallies, which counters and the bounds of searches are built on.

use sakiyomi_heap::Value;
use sakiyomi_heap::number::from_wide;

use super::arguments::argument;
use crate::vm::primitive::primitives;
use crate::vm::tasks::tally::{Contribution, Tally};

pub(super) struct Flonum(pub f64);

argument!(Tally, Touched, "a counter", |_, value| Tally::of(value));
argument!(Flonum, Touched, "a flonum", |_, value| value.as_flonum().map(Flonum));

primitives! {
    /// A tally with a sum of 0 and an infinite bound.
    "%make-tally" (cx) { Ok(Tally::make(cx.heap_mut())) }
    /// Adds to the sum.
    "%tally-add!" (cx, tally: Tally, amount: i64) {
        tally.contribute(cx, Contribution { sum: amount.into(), ..Contribution::default() });
        Ok(Value::UNSPECIFIED)
    }
    /// The sum of everything that was added earlier in the program.
    "%tally-sum" (cx, tally: Tally) {
        let sum = tally.sum(cx)?;
        Ok(from_wide(cx.heap_mut(), sum))
    }
    /// Lowers the bound to at most the given one.
    "%tally-lower!" (cx, tally: Tally, bound: Flonum) {
        tally.contribute(cx, Contribution { bound: bound.0, ..Contribution::default() });
        Ok(Value::UNSPECIFIED)
    }
    /// The least of some of the bounds that were given earlier in the program.
    "%tally-bound" (cx, tally: Tally) {
        let bound = tally.bound(cx);
        Ok(cx.heap_mut().flonum(bound))
    }
}
