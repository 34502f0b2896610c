//! Sums, products and extremes.

use std::cmp::Ordering;

use sakiyomi_heap::Value;
use sakiyomi_heap::number::{from_wide, to_wide};
use sakiyomi_numbers::Number;

use super::operands::{Numeric, Real};
use super::operation::{Binary, Cost, unary};
use super::predicates::sign;
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, Rest, primitives};

const ADD: Binary = Binary::new(Number::add, Cost::of_sum)
    .wide(i128::checked_add)
    .float(|a, b| Some(a + b))
    .complex(|[a, b], [c, d]| Some([a + c, b + d]))
    .fraction(|(a, b), (c, d)| Some((a * d + c * b, b * d)));

const SUBTRACT: Binary = Binary::new(Number::sub, Cost::of_sum)
    .wide(i128::checked_sub)
    .float(|a, b| Some(a - b))
    .complex(|[a, b], [c, d]| Some([a - c, b - d]))
    .fraction(|(a, b), (c, d)| Some((a * d - c * b, b * d)));

const MULTIPLY: Binary = Binary::new(Number::mul, Cost::of_product)
    .wide(i128::checked_mul)
    .float(|a, b| Some(a * b))
    .complex(|[a, b], [c, d]| {
        Some([a * c - b * d, a * d + b * c]).filter(|parts| parts.iter().all(|it| it.is_finite()))
    })
    .fraction(|(a, b), (c, d)| Some((a * c, b * d)));

// A zero divisor takes the general path, which knows whether it was exact.
const DIVIDE: Binary = Binary::new(Number::div, |a, b| Cost::quadratic(a.mul_bits(b)))
    .wide(|a, b| (a.checked_rem(b)? == 0).then(|| a / b))
    .float(|a, b| (b != 0.0).then(|| a / b))
    .fraction(|(a, b), (c, d)| (c != 0).then(|| (a * d, b * c)));

const MIN: Binary = Binary::new(Number::min, Cost::of_sum)
    .wide(|a, b| Some(a.min(b)))
    .float(|a, b| Some(if b.partial_cmp(&a)?.is_lt() { b } else { a }));

const MAX: Binary = Binary::new(Number::max, Cost::of_sum)
    .wide(|a, b| Some(a.max(b)))
    .float(|a, b| Some(if b.partial_cmp(&a)?.is_gt() { b } else { a }));

#[inline]
fn negate(cx: &mut Context, number: Value) -> Outcome {
    match (to_wide(number), number.as_flonum()) {
        (Some(wide), _) => Ok(from_wide(cx.heap_mut(), -wide)),
        (_, Some(float)) => Ok(cx.heap_mut().flonum(-float)),
        _ => unary(cx, number, Cost::linear, |number| Ok(number.neg())),
    }
}

#[inline]
pub(super) fn abs(cx: &mut Context, real: Real) -> Outcome {
    match real.0.as_flonum() {
        Some(float) => Ok(cx.heap_mut().flonum(float.abs())),
        None if sign(real.0) == Some(Ordering::Less) => negate(cx, real.0),
        None => Ok(real.0),
    }
}

primitives! {
    /// The sum of the numbers, or 0 if there are none.
    "+" (cx, numbers: Rest<Numeric>) { ADD.reduce(cx, 0, numbers) }
    /// The product of the numbers, or 1 if there are none.
    "*" (cx, numbers: Rest<Numeric>) { MULTIPLY.reduce(cx, 1, numbers) }
    /// The first number less all the others, or its negation if it is alone.
    "-" (cx, first: Numeric, rest: Rest<Numeric>) {
        match rest.values {
            [] => negate(cx, first.0),
            rest => SUBTRACT.fold::<Numeric>(cx, first.0, rest),
        }
    }
    /// The first number divided by all the others, or its reciprocal if it is alone.
    "/" (cx, first: Numeric, rest: Rest<Numeric>) {
        match rest.values {
            [] => DIVIDE.apply(cx, Value::wrapping(1), first),
            divisors => DIVIDE.fold::<Numeric>(cx, first.0, divisors),
        }
    }
    /// The number times itself.
    "square" (cx, number: Numeric) { MULTIPLY.apply(cx, number, number) }
    /// The number without its sign.
    "abs" (cx, number: Real) { abs(cx, number) }
    /// The least of the numbers, which is inexact if any of them is.
    "min" (cx, first: Real, rest: Rest<Real>) { MIN.fold::<Real>(cx, first.0, rest.values) }
    /// The greatest of the numbers, which is inexact if any of them is.
    "max" (cx, first: Real, rest: Rest<Real>) { MAX.fold::<Real>(cx, first.0, rest.values) }
}
