//! Fractions, and rounding them to integers.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_ratio::{RBig, Relaxed};

use crate::Number::{self, Float, Ratio};
use crate::error::{Result, expected};
use crate::integer::{divide_down, gcd};
use crate::number::ZERO;

/// The float nearest to a fraction, whose denominator is positive. It need not be in lowest terms.
pub(crate) fn nearest_float(numerator: IBig, denominator: IBig) -> f64 {
    Relaxed::from_parts(numerator, denominator.unsigned_abs()).to_f64().value()
}

/// An infinity or a NaN has none.
pub(crate) fn terms_of_float(x: f64) -> Option<Terms> {
    let (numerator, denominator) = RBig::try_from(x).ok()?.into_parts();
    Some((numerator, denominator.into()))
}

/// A numerator and a positive denominator, in lowest terms.
type Terms = (IBig, IBig);

/// It takes the gcd of the denominators, and not of the result's terms, which are larger. So a small
/// operand costs a linear time (Knuth, section 4.5.1).
pub(crate) fn sum((a, b): Terms, (c, d): Terms) -> Number {
    let common = gcd(&b, &d);
    if common.is_one() {
        return Number::of_terms(a * &d + c * &b, b * d);
    }
    let rest = b / &common;
    let numerator = a * (&d / &common) + c * &rest;
    let shared = gcd(&numerator, &common);
    Number::of_terms(numerator / &shared, rest * (d / shared))
}

/// As for a [`sum`], the operands are reduced first.
pub(crate) fn product((a, b): Terms, (c, d): Terms) -> Number {
    let reduce = |numerator: IBig, denominator: IBig| match gcd(&numerator, &denominator) {
        common if common.is_one() => (numerator, denominator),
        common => (numerator / &common, denominator / common),
    };
    let ((a, d), (c, b)) = (reduce(a, d), reduce(c, b));
    Number::of_terms(a * c, b * d)
}

impl Number {
    /// The numerator of a rational number in lowest terms, which carries its sign.
    pub fn numerator(&self) -> Result<Number> {
        Ok(Self::from(self.terms()?.0).exact_if(self.is_exact()))
    }

    /// The denominator of a rational number in lowest terms, which is positive.
    pub fn denominator(&self) -> Result<Number> {
        Ok(Self::from(self.terms()?.1).exact_if(self.is_exact()))
    }

    /// The greatest integer that is not above this real number.
    pub fn floor(&self) -> Result<Number> {
        self.to_integer(f64::floor, |numerator, denominator| divide_down(numerator, denominator).0)
    }

    /// The least integer that is not below this real number.
    pub fn ceiling(&self) -> Result<Number> {
        self.to_integer(f64::ceil, |numerator, denominator| -divide_down(&-numerator, denominator).0)
    }

    /// This real number, rounded towards zero.
    pub fn truncate(&self) -> Result<Number> {
        self.to_integer(f64::trunc, |numerator, denominator| numerator / denominator)
    }

    /// The nearest integer; ties go to even.
    pub fn round(&self) -> Result<Number> {
        self.to_integer(f64::round_ties_even, |numerator, denominator| {
            let (floor, rest) = divide_down(numerator, denominator);
            let beyond_half = (rest * 2u32).cmp(denominator);
            let up = beyond_half.is_gt() || (beyond_half.is_eq() && floor.bit(0));
            floor + u32::from(up)
        })
    }

    /// The simplest rational number within `tolerance` of this one.
    pub fn rationalize(&self, tolerance: &Number) -> Result<Number> {
        let tolerance = tolerance.abs()?;
        if !self.real()?.is_finite() || tolerance.is_nan() {
            return Ok(if tolerance.is_finite() { self.clone() } else { Float(f64::NAN) });
        }
        if tolerance.is_infinite() {
            return Ok(Float(0.0));
        }
        let (middle, radius) = (self.exact()?.abs()?, tolerance.exact()?);
        let (low, high) = (middle.sub(&radius)?, middle.add(&radius)?);
        let size = if low.is_positive()? { simplest_between(low.terms()?, high.terms()?) } else { ZERO };
        let simplest = if self.is_negative()? { size.neg() } else { size };
        Ok(simplest.exact_if(self.is_exact() && tolerance.is_exact()))
    }

    /// The quotient of two integers, the second of which is not zero.
    pub(crate) fn fraction(numerator: IBig, denominator: IBig) -> Number {
        let common = gcd(&numerator, &denominator) * denominator.signum();
        Number::of_terms(numerator / &common, denominator / common)
    }

    /// The numerator and denominator of a rational number, exact or not.
    pub(crate) fn terms(&self) -> Result<(IBig, IBig)> {
        match self {
            _ if !self.is_rational() => Err(expected("a rational number", self)),
            Float(_) => self.exact()?.terms(),
            Ratio(r) => Ok((r.numerator.clone(), r.denominator.clone())),
            _ => Ok((self.exact_integer()?.into_owned(), IBig::ONE)),
        }
    }

    fn to_integer(&self, float: fn(f64) -> f64, ratio: fn(&IBig, &IBig) -> IBig) -> Result<Number> {
        Ok(match self.real()? {
            Float(x) => Float(float(*x)),
            Ratio(r) => ratio(&r.numerator, &r.denominator).into(),
            _ => self.clone(),
        })
    }
}

/// The simplest fraction between two positive ones. It follows their continued fractions while they agree.
fn simplest_between(mut low: (IBig, IBig), mut high: (IBig, IBig)) -> Number {
    let mut previous = (IBig::ZERO, IBig::ONE);
    let mut convergent = (IBig::ONE, IBig::ZERO);
    loop {
        let (whole, low_rest) = (&low.0).div_rem(&low.1);
        let (high_whole, high_rest) = (&high.0).div_rem(&high.1);
        let last = low_rest.is_zero() || whole < high_whole;
        let term = whole + u32::from(last && !low_rest.is_zero());
        let next = (&term * &convergent.0 + previous.0, &term * &convergent.1 + previous.1);
        if last {
            return Number::of_terms(next.0, next.1);
        }
        (previous, convergent) = (convergent, next);
        (low, high) = ((high.1, high_rest), (low.1, low_rest));
    }
}
