//! The types of numeric arguments, and their machine forms.

use sakiyomi_heap::number::{is_exact_integer, is_number, is_real, parts};
use sakiyomi_heap::{Kind, Value};

use crate::library::primitives::arguments::argument;

macro_rules! operands {
    ($($name:ident = $test:ident, $expected:literal;)*) => {$(
        #[derive(Clone, Copy)]
        pub(super) struct $name(pub Value);

        argument!($name, Touched, $expected, |_, value| $test(value).then_some($name(value)));

        impl From<$name> for Value {
            #[inline(always)]
            fn from(operand: $name) -> Value {
                operand.0
            }
        }
    )*};
}

operands! {
    Numeric = is_number, "a number";
    Real = is_real, "a real number";
    Rational = is_rational, "a rational number";
    Integer = is_integer, "an integer";
    ExactInteger = is_exact_integer, "an exact integer";
}

#[inline]
pub(super) fn is_rational(value: Value) -> bool {
    value.as_flonum().map_or_else(|| is_real(value), f64::is_finite)
}

#[inline]
pub(super) fn is_integer(value: Value) -> bool {
    is_exact_integer(value) || value.as_flonum().is_some_and(|float| float.fract() == 0.0)
}

/// Every integer up to this size is a float.
pub(super) const FLOAT_INTEGERS: u64 = 1 << f64::MANTISSA_DIGITS;

/// A flonum, or a fixnum that a float holds exactly.
#[inline(always)]
pub(super) fn to_float(value: Value) -> Option<f64> {
    let small = || value.as_fixnum().filter(|small| small.unsigned_abs() <= FLOAT_INTEGERS);
    value.as_flonum().or_else(|| Some(small()? as f64))
}

/// Both operands as floats, if at least one is inexact.
#[inline(always)]
pub(super) fn to_floats(a: Value, b: Value) -> Option<(f64, f64)> {
    a.as_flonum().or(b.as_flonum())?;
    Some((to_float(a)?, to_float(b)?))
}

/// The parts of a complex number, if they are inexact.
#[inline(always)]
pub(super) fn to_float_parts(value: Value) -> Option<[f64; 2]> {
    let [real, imaginary] = parts(value, Kind::Complex)?;
    Some([real.as_flonum()?, imaginary.as_flonum()?])
}

/// The integer that a float is, if it is one that fits.
#[inline]
pub(super) fn whole(float: f64) -> Option<i64> {
    Some(float as i64).filter(|&whole| whole as f64 == float && whole != i64::MAX)
}

/// A numerator and a denominator.
pub(super) type Fraction = (i128, i128);

/// The terms of an exact rational if both are fixnums, so that a sum of their products fits.
#[inline]
pub(super) fn to_fraction(value: Value) -> Option<Fraction> {
    let [numerator, denominator] = parts(value, Kind::Ratio).unwrap_or([value, Value::wrapping(1)]);
    Some((numerator.as_fixnum()?.into(), denominator.as_fixnum()?.into()))
}

/// The real and imaginary parts of a number.
#[inline]
pub(super) fn rectangular(number: Value) -> [Value; 2] {
    parts(number, Kind::Complex).unwrap_or([number, Value::wrapping(0)])
}

#[inline]
pub(super) fn is_exact(number: Value) -> bool {
    rectangular(number)[0].as_flonum().is_none()
}
