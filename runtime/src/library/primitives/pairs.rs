//! Pairs.

use sakiyomi_heap::{Pair, Value};

use super::arguments::{Known, argument};
use crate::base::signal::Signal;
use crate::vm::primitive::{Outcome, primitives};

struct WrittenPair(Pair);

argument!(WrittenPair, WrittenPair, "a pair", |_, value| value.as_pair().map(WrittenPair));

/// The part of `whole` that an accessor such as `cadr` selects.
#[inline(always)]
fn select(whole: Pair, accessor: &str) -> Outcome {
    accessor[1..accessor.len() - 1].bytes().rev().try_fold(whole.into(), |part: Value, letter| {
        let pair = part.known()?.as_pair().ok_or_else(|| Signal::expected("a pair", part))?;
        Ok(if letter == b'a' { pair.car() } else { pair.cdr() })
    })
}

macro_rules! with_accessors {
    ($($accessor:literal)*) => { primitives! {
        /// Whether the value is a pair.
        "pair?" (_, value: Known) { Ok(value.0.as_pair().is_some().into()) }
        /// A new pair.
        "cons" (cx, car: Value, cdr: Value) { Ok(cx.heap_mut().cons(car, cdr)) }
        /// The first part of a pair.
        "car" (_, pair: Pair) { Ok(pair.car()) }
        /// The second part of a pair.
        "cdr" (_, pair: Pair) { Ok(pair.cdr()) }
        /// Changes the first part of a pair.
        "set-car!" (cx, pair: WrittenPair, value: Value) {
            cx.heap_mut().set_car(pair.0, value)?;
            Ok(Value::UNSPECIFIED)
        }
        /// Changes the second part of a pair.
        "set-cdr!" (cx, pair: WrittenPair, value: Value) {
            cx.heap_mut().set_cdr(pair.0, value)?;
            Ok(Value::UNSPECIFIED)
        }
        $(
            /// Takes the `car` for each `a` in the name and the `cdr` for each `d`, from right to left.
            $accessor (_, pair: Pair) { select(pair, $accessor) }
        )*
    } };
}

with_accessors! {
    "caar" "cadr" "cdar" "cddr"
    "caaar" "caadr" "cadar" "caddr" "cdaar" "cdadr" "cddar" "cdddr"
    "caaaar" "caaadr" "caadar" "caaddr" "cadaar" "cadadr" "caddar" "cadddr"
    "cdaaar" "cdaadr" "cdadar" "cdaddr" "cddaar" "cddadr" "cdddar" "cddddr"
}
