//! Division and divisors of integers.

use num_integer::Integer as _;
use sakiyomi_heap::number::{from_wide, to_wide};
use sakiyomi_heap::{Kind, Value};
use sakiyomi_numbers::Number;

use super::operands::{ExactInteger, Integer, whole};
use super::operation::{Answer, Binary, Cost, both, gcd, general};
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, Rest, primitives};

/// An operation on integers, whose path for wide ones also serves for floats that are whole.
macro_rules! on_integers {
    ($general:expr, $cost:expr, $wide:expr) => {{
        const WIDE: fn(i128, i128) -> Option<i128> = $wide;
        Binary::new($general, $cost)
            .wide(WIDE)
            .float(|a, b| Some(WIDE(whole(a)?.into(), whole(b)?.into())? as f64))
    }};
}

const TRUNCATE_QUOTIENT: Binary =
    on_integers!(Number::truncate_quotient, Cost::of_quotient, i128::checked_div);
const TRUNCATE_REMAINDER: Binary =
    on_integers!(Number::truncate_remainder, Cost::of_quotient, i128::checked_rem);
const FLOOR_QUOTIENT: Binary = on_integers!(Number::floor_quotient, Cost::of_quotient, |a, b| (b != 0)
    .then(|| num_integer::div_floor(a, b)));
const FLOOR_REMAINDER: Binary =
    on_integers!(Number::floor_remainder, Cost::of_quotient, |a, b| (b != 0).then(|| a.mod_floor(&b)));
/// Each round of Lehmer's algorithm makes this many products.
const GCD_PASSES: u64 = 4;
const GCD: Binary =
    on_integers!(Number::gcd, |a, b| Cost::of_quotient(a, b).times(GCD_PASSES), |a, b| Some(gcd(a, b)));
const LCM: Binary = on_integers!(Number::lcm, |a, b| Cost::of_product(a, b).times(GCD_PASSES), |a, b| a
    .checked_div(gcd(a, b))?
    .checked_mul(b)?
    .checked_abs());

/// A quotient and a remainder. Large integers are divided just once, by `together`.
#[inline(always)]
fn divide(
    cx: &mut Context,
    (n, d): (Integer, Integer),
    [quotient, remainder]: [Binary; 2],
    together: fn(&Number, &Number) -> Answer<(Number, Number)>,
) -> Outcome {
    if n.0.digits().is_none() {
        let values = [quotient.apply(cx, n, d)?, remainder.apply(cx, n, d)?];
        return Ok(cx.heap_mut().object(Kind::Values, &values));
    }
    let (n, d) = (general(cx, n.0)?, general(cx, d.0)?);
    let results = Cost::of_product(&n, &d).pay(cx, || together(&n, &d))?;
    Ok(both(cx, results))
}

primitives! {
    /// Two values: the quotient rounded down, and the remainder, which has the sign of `d`.
    "floor/" (cx, n: Integer, d: Integer) {
        divide(cx, (n, d), [FLOOR_QUOTIENT, FLOOR_REMAINDER], Number::floor_div)
    }
    /// The quotient of `n` by `d`, rounded down.
    "floor-quotient" (cx, n: Integer, d: Integer) { FLOOR_QUOTIENT.apply(cx, n, d) }
    /// The remainder of `n` by `d` that has the sign of `d`.
    "floor-remainder" (cx, n: Integer, d: Integer) { FLOOR_REMAINDER.apply(cx, n, d) }
    /// Two values: the quotient rounded towards zero, and the remainder, which has the sign of `n`.
    "truncate/" (cx, n: Integer, d: Integer) {
        divide(cx, (n, d), [TRUNCATE_QUOTIENT, TRUNCATE_REMAINDER], Number::truncate_div)
    }
    /// The quotient of `n` by `d`, rounded towards zero.
    "truncate-quotient" (cx, n: Integer, d: Integer) { TRUNCATE_QUOTIENT.apply(cx, n, d) }
    /// The remainder of `n` by `d` that has the sign of `n`.
    "truncate-remainder" (cx, n: Integer, d: Integer) { TRUNCATE_REMAINDER.apply(cx, n, d) }
    /// The same as `truncate-quotient`.
    "quotient" (cx, n: Integer, d: Integer) { TRUNCATE_QUOTIENT.apply(cx, n, d) }
    /// The same as `truncate-remainder`.
    "remainder" (cx, n: Integer, d: Integer) { TRUNCATE_REMAINDER.apply(cx, n, d) }
    /// The same as `floor-remainder`.
    "modulo" (cx, n: Integer, d: Integer) { FLOOR_REMAINDER.apply(cx, n, d) }
    /// The greatest common divisor of the integers, or 0 if there are none.
    "gcd" (cx, integers: Rest<Integer>) { GCD.fold::<Integer>(cx, Value::wrapping(0), integers.values) }
    /// The least common multiple of the integers, or 1 if there are none.
    "lcm" (cx, integers: Rest<Integer>) { LCM.fold::<Integer>(cx, Value::wrapping(1), integers.values) }
    /// Two values: the largest integer whose square is at most `n`, and what is left over.
    "exact-integer-sqrt" (cx, n: ExactInteger) {
        if let Some(n) = to_wide(n.0) && let Some(root) = n.checked_isqrt() {
            let values = [root, n - root * root].map(|wide| from_wide(cx.heap_mut(), wide));
            return Ok(cx.heap_mut().object(Kind::Values, &values));
        }
        let n = general(cx, n.0)?;
        let results = Cost::quadratic(n.bits()).pay(cx, || n.exact_integer_sqrt())?;
        Ok(both(cx, results))
    }
}
