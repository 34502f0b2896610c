//! Predicates and comparisons.

use std::cmp::Ordering;

use dashu_int::IBig;

use crate::Number::{self, Big, Complex, Float, Ratio, Small};
use crate::error::Result;
use crate::number::ZERO;

/// Every integer up to this size is a float.
pub(crate) const MAX_EXACT_FLOAT: u64 = 1 << f64::MANTISSA_DIGITS;

impl Number {
    /// Whether it has no float in it.
    pub fn is_exact(&self) -> bool {
        !matches!(self.real_part(), Float(_))
    }

    /// Whether its imaginary part is an exact zero.
    pub fn is_real(&self) -> bool {
        !matches!(self, Complex(_))
    }

    /// Whether it is real and finite, exact or not.
    pub fn is_rational(&self) -> bool {
        self.is_real() && self.is_finite()
    }

    /// Whether it is a whole number, exact or not.
    pub fn is_integer(&self) -> bool {
        self.is_exact_integer() || matches!(self, Float(x) if x.fract() == 0.0)
    }

    /// Whether it is a whole number, and no float.
    pub fn is_exact_integer(&self) -> bool {
        matches!(self, Small(_) | Big(_))
    }

    /// Whether neither part is an infinity or a NaN.
    pub fn is_finite(&self) -> bool {
        !self.has_float(|x| !x.is_finite())
    }

    /// Whether either part is an infinity.
    pub fn is_infinite(&self) -> bool {
        self.has_float(f64::is_infinite)
    }

    /// Whether either part is a NaN.
    pub fn is_nan(&self) -> bool {
        self.has_float(f64::is_nan)
    }

    /// Whether both parts are zero, exact or not.
    pub fn is_zero(&self) -> bool {
        self.equals(&ZERO)
    }

    /// Whether a real number is above zero. A NaN is not.
    pub fn is_positive(&self) -> Result<bool> {
        Ok(self.compare(&ZERO)? == Some(Ordering::Greater))
    }

    /// Whether a real number is below zero. Neither `-0.0` nor a NaN is.
    pub fn is_negative(&self) -> Result<bool> {
        Ok(self.compare(&ZERO)? == Some(Ordering::Less))
    }

    /// Orders two real numbers by their true values, so that comparison is transitive. A NaN has no order.
    pub fn compare(&self, other: &Number) -> Result<Option<Ordering>> {
        Ok(match (self.real()?, other.real()?) {
            (Small(a), Small(b)) => Some(a.cmp(b)),
            (Big(a), Big(b)) => Some(a.cmp(b)),
            (Big(a), Small(_)) => Some(a.cmp(&IBig::ZERO)),
            (Float(a), Float(b)) => a.partial_cmp(b),
            (Float(a), Small(b)) if b.unsigned_abs() <= MAX_EXACT_FLOAT => a.partial_cmp(&(*b as f64)),
            (Float(a), _) if !a.is_finite() => a.partial_cmp(&0.0),
            (Small(_) | Big(_) | Ratio(_), Float(_)) | (Small(_), Big(_)) => {
                other.compare(self)?.map(Ordering::reverse)
            }
            _ => {
                let ((a, b), (c, d)) = (self.terms()?, other.terms()?);
                Some((a * d).cmp(&(c * b)))
            }
        })
    }

    /// Scheme's `=`.
    pub fn equals(&self, other: &Number) -> bool {
        let same = |a: &Number, b: &Number| a.compare(b) == Ok(Some(Ordering::Equal));
        same(self.real_part(), other.real_part()) && same(self.imag_part(), other.imag_part())
    }

    /// Scheme's `eqv?`, which tells `0.0` from `-0.0` and from `0`, and takes all NaNs to be the same.
    pub fn eqv(&self, other: &Number) -> bool {
        match (self, other) {
            (Float(a), Float(b)) => a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()),
            (Complex(a), Complex(b)) => a.re.eqv(&b.re) && a.im.eqv(&b.im),
            _ => self == other,
        }
    }

    /// The lesser of two real numbers: inexact if either is, and a NaN if either is.
    pub fn min(&self, other: &Number) -> Result<Number> {
        self.extreme(other, Ordering::Less)
    }

    /// The greater of two real numbers: inexact if either is, and a NaN if either is.
    pub fn max(&self, other: &Number) -> Result<Number> {
        self.extreme(other, Ordering::Greater)
    }

    fn extreme(&self, other: &Number, wanted: Ordering) -> Result<Number> {
        let Some(order) = other.compare(self)? else { return Ok(Float(f64::NAN)) };
        let chosen = if order == wanted { other } else { self };
        Ok(chosen.clone().exact_if(self.is_exact() && other.is_exact()))
    }

    fn has_float(&self, test: fn(f64) -> bool) -> bool {
        [self.real_part(), self.imag_part()].iter().any(|part| matches!(part, Float(x) if test(*x)))
    }
}
