//! Rounding numbers, changing their exactness, and turning them to and from text.

use sakiyomi_heap::number::{from_number, from_wide, is_exact_integer, parts};
use sakiyomi_heap::{Kind, Value};
use sakiyomi_numbers::{Number, NumberError};

use super::operands::{Numeric, Rational, Real, is_exact, whole};
use super::operation::{Answer, Binary, Cost, general, unary};
use crate::base::signal::Reason;
use crate::library::ports::datum::is_exact_prefix;
use crate::library::primitives::arguments::argument;
use crate::library::primitives::strings::new_string;
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, primitives};

// Each term of a continued fraction takes several passes, and gains only a bit or two.
const RATIONALIZE: Binary =
    Binary::new(Number::rationalize, |x, y| Cost::quadratic(x.bits() + y.bits()).times(256));

#[inline(always)]
fn round(cx: &mut Context, x: Real, float: fn(f64) -> f64, general: fn(&Number) -> Answer) -> Outcome {
    match x.0.as_flonum() {
        Some(x) => Ok(cx.heap_mut().flonum(float(x))),
        None if is_exact_integer(x.0) => Ok(x.0),
        None => unary(cx, x.0, Cost::quadratic, general),
    }
}

fn exact(cx: &mut Context, z: Numeric) -> Outcome {
    match z.0.as_flonum().and_then(whole) {
        Some(whole) => Ok(from_wide(cx.heap_mut(), whole.into())),
        None if is_exact(z.0) => Ok(z.0),
        None => unary(cx, z.0, Cost::linear, Number::exact),
    }
}

fn inexact(cx: &mut Context, z: Numeric) -> Outcome {
    match z.0.as_fixnum() {
        Some(small) => Ok(cx.heap_mut().flonum(small as f64)),
        None if is_exact(z.0) => unary(cx, z.0, Cost::linear, |z| Ok(z.inexact())),
        None => Ok(z.0),
    }
}

/// The numerator and denominator of an exact number.
fn exact_terms(q: Rational) -> Option<[Value; 2]> {
    is_exact(q.0).then(|| parts(q.0, Kind::Ratio).unwrap_or([q.0, Value::wrapping(1)]))
}

struct Radix(u32);

argument!(Radix, Touched, "a radix from 2 to 36", |_, value| match value.as_fixnum() {
    Some(radix @ 2..=36) => Some(Radix(radix as u32)),
    _ => None,
});

fn or_decimal(radix: Option<Radix>) -> u32 {
    radix.map_or(10, |radix| radix.0)
}

primitives! {
    /// The largest integer that is not above the number.
    "floor" (cx, x: Real) { round(cx, x, f64::floor, Number::floor) }
    /// The smallest integer that is not below the number.
    "ceiling" (cx, x: Real) { round(cx, x, f64::ceil, Number::ceiling) }
    /// The number without its fractional part.
    "truncate" (cx, x: Real) { round(cx, x, f64::trunc, Number::truncate) }
    /// The nearest integer, or the even one of two that are as near.
    "round" (cx, x: Real) { round(cx, x, f64::round_ties_even, Number::round) }
    /// The simplest fraction that is within `tolerance` of the number.
    "rationalize" (cx, x: Real, tolerance: Real) { RATIONALIZE.apply(cx, x, tolerance) }
    /// The numerator of the number in lowest terms.
    "numerator" (cx, q: Rational) {
        exact_terms(q).map_or_else(|| unary(cx, q.0, Cost::linear, Number::numerator), |terms| Ok(terms[0]))
    }
    /// The denominator of the number in lowest terms, which is positive.
    "denominator" (cx, q: Rational) {
        exact_terms(q).map_or_else(|| unary(cx, q.0, Cost::linear, Number::denominator), |terms| Ok(terms[1]))
    }
    /// The exact number with the same value.
    "exact" (cx, z: Numeric) { exact(cx, z) }
    /// The nearest floating-point number.
    "inexact" as Inexact (cx, z: Numeric) { inexact(cx, z) }
    /// The older name of `exact`.
    "inexact->exact" (cx, z: Numeric) { exact(cx, z) }
    /// The older name of `inexact`.
    "exact->inexact" as Inexact (cx, z: Numeric) { inexact(cx, z) }
    /// The shortest text, in `radix` or in decimal, that reads back as the same number.
    "number->string" (cx, z: Numeric, radix: Option<Radix>) {
        let radix = or_decimal(radix);
        if let (Some(small), 10) = (z.0.as_fixnum(), radix) {
            return Ok(cx.heap_mut().string(itoa::Buffer::new().format(small)));
        }
        let z = general(cx, z.0)?;
        cx.reserve((z.bits() / u64::from(radix.ilog2() + 1)) as usize, size_of::<char>())?;
        let text = Cost::quadratic(z.bits()).pay(cx, || z.to_string_radix(radix))?;
        new_string(cx, &text)
    }
    /// The number that the text denotes, in `radix` or in decimal unless it has a prefix, or `#f`.
    "string->number" (cx, text: String, radix: Option<Radix>) {
        let radix = or_decimal(radix);
        if let Ok(small) = i64::from_str_radix(&text, radix) {
            return Ok(from_wide(cx.heap_mut(), small.into()));
        }
        if text.as_bytes().windows(2).any(|pair| is_exact_prefix(pair[0].into(), pair[1].into())) {
            cx.turn(Reason::Size)?;
        }
        let bits = text.len() as u64 * u64::from(radix.ilog2() + 1);
        let number = Cost::quadratic(bits).pay(cx, || match sakiyomi_numbers::parse(&text, radix) {
            Err(NumberError::DivisionByZero | NumberError::Expected { .. }) => Ok(None),
            result => result,
        })?;
        Ok(number.map_or(Value::FALSE, |number| from_number(cx.heap_mut(), &number)))
    }
}
