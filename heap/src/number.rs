//! Numbers on the heap, to and from the forms that arithmetic works on.
//!
//! Each number has one representation: an integer is a fixnum if it fits, and a bignum has no
//! leading zero digit. The functions here take values that are known.

use dashu_int::{IBig, Sign};
use sakiyomi_numbers::{Complex, Number};

use crate::{Kind, Mutator, Value};

/// `exact-integer?`
#[inline]
pub fn is_exact_integer(value: Value) -> bool {
    value.as_fixnum().is_some() || value.is(Kind::Bignum)
}

/// `real?`
#[inline]
pub fn is_real(value: Value) -> bool {
    value.as_flonum().is_some() || is_exact_integer(value) || value.is(Kind::Ratio)
}

/// `number?`
#[inline]
pub fn is_number(value: Value) -> bool {
    is_real(value) || value.is(Kind::Complex)
}

/// The terms of a ratio, or the parts of a complex number.
#[inline]
pub fn parts(value: Value, kind: Kind) -> Option<[Value; 2]> {
    value.as_kind(kind)?.fields().try_into().ok()
}

/// How many words the bignums in a value take, if it is a number.
#[inline]
pub fn digit_count(value: Value) -> u64 {
    match parts(value, Kind::Ratio).or_else(|| parts(value, Kind::Complex)) {
        Some([first, second]) => digit_count(first) + digit_count(second),
        None => value.digits().map_or(0, |(_, digits)| digits.len() as u64),
    }
}

/// The number that `value` is.
pub fn to_number(value: Value) -> Option<Number> {
    Some(if let Some(small) = value.as_fixnum() {
        Number::Small(small)
    } else if let Some(float) = value.as_flonum() {
        Number::Float(float)
    } else if let Some((negative, digits)) = value.digits() {
        Number::from_digits(negative, digits)
    } else if let Some([numerator, denominator]) = parts(value, Kind::Ratio) {
        Number::of_terms(to_big(numerator)?, to_big(denominator)?)
    } else {
        let [re, im] = parts(value, Kind::Complex)?;
        Number::Complex(Box::new(Complex { re: to_number(re)?, im: to_number(im)? }))
    })
}

fn to_big(value: Value) -> Option<IBig> {
    match to_number(value)? {
        Number::Small(small) => Some(small.into()),
        Number::Big(big) => Some(big),
        _ => None,
    }
}

/// `number` as a value.
pub fn from_number(heap: &mut Mutator, number: &Number) -> Value {
    let (kind, parts) = match number {
        Number::Small(small) => return from_wide(heap, (*small).into()),
        Number::Big(big) => return from_big(heap, big),
        Number::Float(float) => return heap.flonum(*float),
        Number::Ratio(ratio) => {
            (Kind::Ratio, [&ratio.numerator, &ratio.denominator].map(|term| from_big(heap, term)))
        }
        Number::Complex(z) => (Kind::Complex, [&z.re, &z.im].map(|part| from_number(heap, part))),
    };
    heap.object(kind, &parts)
}

fn from_big(heap: &mut Mutator, big: &IBig) -> Value {
    let (sign, digits) = big.as_sign_words();
    i64::try_from(big)
        .ok()
        .and_then(Value::fixnum)
        .unwrap_or_else(|| heap.bignum(sign == Sign::Negative, digits))
}

/// An exact integer that fits, other than `i128::MIN`, so that it can be negated.
///
/// Bit boards, hashes and random number generators outgrow a fixnum by a few bits only, and this
/// keeps them off the allocator.
#[inline(always)]
pub fn to_wide(value: Value) -> Option<i128> {
    if let Some(small) = value.as_fixnum() {
        return Some(small.into());
    }
    let (negative, magnitude) = match value.digits()? {
        (negative, &[low]) => (negative, i128::from(low)),
        (negative, &[low, high]) => (negative, i128::from(i64::try_from(high).ok()?) << 64 | i128::from(low)),
        _ => return None,
    };
    Some(if negative { -magnitude } else { magnitude })
}

/// `wide` as a value.
#[inline(always)]
pub fn from_wide(heap: &mut Mutator, wide: i128) -> Value {
    i64::try_from(wide).ok().and_then(Value::fixnum).unwrap_or_else(|| wide_bignum(heap, wide))
}

fn wide_bignum(heap: &mut Mutator, wide: i128) -> Value {
    let digits = [wide.unsigned_abs() as u64, (wide.unsigned_abs() >> 64) as u64];
    heap.bignum(wide < 0, &digits[..if digits[1] == 0 { 1 } else { 2 }])
}
