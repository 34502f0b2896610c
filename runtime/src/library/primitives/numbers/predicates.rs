//! Classifying and comparing numbers.

use std::cmp::Ordering;

use sakiyomi_heap::number::{is_exact_integer, is_number, is_real, parts};
use sakiyomi_heap::{Kind, Value};

use super::operands::{
    Integer, Numeric, Real, is_exact, is_integer, is_rational, rectangular, to_floats, to_fraction,
};
use super::operation::{Cost, general};
use crate::base::signal::Signal;
use crate::library::primitives::arguments::Known;
use crate::library::primitives::equivalence::chain;
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, Rest, primitives};

/// How a real number compares with zero. A NaN does not.
#[inline]
pub(super) fn sign(real: Value) -> Option<Ordering> {
    if let Some(float) = real.as_flonum() {
        return float.partial_cmp(&0.0);
    }
    let integer = parts(real, Kind::Ratio).map_or(real, |[numerator, _]| numerator);
    match integer.digits() {
        Some((negative, _)) => Some(if negative { Ordering::Less } else { Ordering::Greater }),
        None => Some(integer.as_fixnum()?.cmp(&0)),
    }
}

#[inline(always)]
fn order(cx: &mut Context, a: Value, b: Value) -> Result<Option<Ordering>, Signal> {
    if let (Some(a), Some(b)) = (a.as_fixnum(), b.as_fixnum()) {
        Ok(Some(a.cmp(&b)))
    } else if let Some((a, b)) = to_floats(a, b) {
        Ok(a.partial_cmp(&b))
    } else {
        order_slowly(cx, a, b)
    }
}

#[inline(never)]
fn order_slowly(cx: &mut Context, a: Value, b: Value) -> Result<Option<Ordering>, Signal> {
    if let (Some((a, b)), Some((c, d))) = (to_fraction(a), to_fraction(b)) {
        return Ok(Some((a * d).cmp(&(c * b))));
    }
    if sign(a) != sign(b) {
        return Ok(sign(a).zip(sign(b)).map(|(a, b)| a.cmp(&b)));
    }
    if is_exact_integer(a) && is_exact_integer(b) {
        // One at least is a bignum, and so larger than any fixnum, which here has no digits.
        let [these, those] = [&a, &b].map(|integer| integer.digits().map_or(&[][..], |(_, digits)| digits));
        cx.afford(these.len().min(those.len()) as u64)?;
        let by_size = these.len().cmp(&those.len()).then_with(|| these.iter().rev().cmp(those.iter().rev()));
        return Ok(Some(if sign(a) == Some(Ordering::Less) { by_size.reverse() } else { by_size }));
    }
    let (a, b) = (general(cx, a)?, general(cx, b)?);
    Cost::of_quotient(&a, &b).pay(cx, || a.compare(&b))
}

#[inline(always)]
fn compare(cx: &mut Context, first: Real, rest: Rest<Real>, holds: fn(Ordering) -> bool) -> Outcome {
    chain(cx, first, rest, |cx, a, b| Ok(order(cx, a.0, b.0)?.is_some_and(holds)))
}

#[inline(always)]
fn are_equal(cx: &mut Context, a: Numeric, b: Numeric) -> Result<bool, Signal> {
    let ([a, b], [c, d]) = (rectangular(a.0), rectangular(b.0));
    Ok(order(cx, a, c)? == Some(Ordering::Equal) && order(cx, b, d)? == Some(Ordering::Equal))
}

fn has_float(number: Numeric, test: fn(f64) -> bool) -> bool {
    rectangular(number.0).iter().any(|part| part.as_flonum().is_some_and(test))
}

#[inline]
fn is_odd(integer: Integer) -> bool {
    match (integer.0.as_fixnum(), integer.0.digits()) {
        (Some(small), _) => small & 1 == 1,
        (_, Some((_, [lowest, ..]))) => lowest & 1 == 1,
        _ => integer.0.as_flonum().is_some_and(|float| float % 2.0 != 0.0),
    }
}

primitives! {
    /// Whether the value is a number.
    "number?" (_, value: Known) { Ok(is_number(value.0).into()) }
    /// The same as `number?`, since every number is complex.
    "complex?" (_, value: Known) { Ok(is_number(value.0).into()) }
    /// Whether the value is a number whose imaginary part is an exact zero.
    "real?" as TrueOfFixnums (_, value: Known) { Ok(is_real(value.0).into()) }
    /// Whether the value is a real number other than an infinity or a NaN.
    "rational?" as TrueOfFixnums (_, value: Known) { Ok(is_rational(value.0).into()) }
    /// Whether the value is a whole number, exact or not.
    "integer?" as TrueOfFixnums (_, value: Known) { Ok(is_integer(value.0).into()) }
    /// Whether the value is a whole number and exact.
    "exact-integer?" as TrueOfFixnums (_, value: Known) { Ok(is_exact_integer(value.0).into()) }
    /// Whether the number is exact.
    "exact?" as TrueOfFixnums (_, number: Numeric) { Ok(is_exact(number.0).into()) }
    /// Whether the number is in floating point.
    "inexact?" (_, number: Numeric) { Ok((!is_exact(number.0)).into()) }
    /// Whether neither part of the number is an infinity or a NaN.
    "finite?" (_, number: Numeric) { Ok((!has_float(number, |float| !float.is_finite())).into()) }
    /// Whether either part of the number is an infinity.
    "infinite?" (_, number: Numeric) { Ok(has_float(number, f64::is_infinite).into()) }
    /// Whether either part of the number is a NaN.
    "nan?" (_, number: Numeric) { Ok(has_float(number, f64::is_nan).into()) }
    /// Whether the numbers all have the same value, whatever their exactness.
    "=" (cx, first: Numeric, rest: Rest<Numeric>) { chain(cx, first, rest, are_equal) }
    /// Whether each number is less than the next.
    "<" (cx, first: Real, rest: Rest<Real>) { compare(cx, first, rest, Ordering::is_lt) }
    /// Whether each number is greater than the next.
    ">" (cx, first: Real, rest: Rest<Real>) { compare(cx, first, rest, Ordering::is_gt) }
    /// Whether each number is less than or equal to the next.
    "<=" (cx, first: Real, rest: Rest<Real>) { compare(cx, first, rest, Ordering::is_le) }
    /// Whether each number is greater than or equal to the next.
    ">=" (cx, first: Real, rest: Rest<Real>) { compare(cx, first, rest, Ordering::is_ge) }
    /// Whether the number is zero, exact or not.
    "zero?" (_, number: Numeric) {
        Ok(rectangular(number.0).iter().all(|&part| sign(part) == Some(Ordering::Equal)).into())
    }
    /// Whether the number is above zero.
    "positive?" (_, number: Real) { Ok((sign(number.0) == Some(Ordering::Greater)).into()) }
    /// Whether the number is below zero.
    "negative?" (_, number: Real) { Ok((sign(number.0) == Some(Ordering::Less)).into()) }
    /// Whether the integer is odd.
    "odd?" (_, integer: Integer) { Ok(is_odd(integer).into()) }
    /// Whether the integer is even.
    "even?" (_, integer: Integer) { Ok((!is_odd(integer)).into()) }
}
