//! Fractions, and rounding them to integers.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::Number::{self, Float, Ratio};
use crate::error::{Result, expected};
use crate::integer::gcd;
use crate::number::ZERO;

/// The float nearest to a fraction, which need not be in lowest terms.
pub(crate) fn nearest_float(numerator: BigInt, denominator: BigInt) -> f64 {
    BigRational::new_raw(numerator, denominator).to_f64().unwrap_or(f64::NAN)
}

/// A numerator and a positive denominator, in lowest terms.
type Terms = (BigInt, BigInt);

/// It takes the gcd of the denominators, and not of the result's terms, which are larger. So a small
/// operand costs a linear time (Knuth, section 4.5.1).
pub(crate) fn sum((a, b): Terms, (c, d): Terms) -> Number {
    let common = gcd(&b, &d);
    if common.is_one() {
        return BigRational::new_raw(a * &d + c * &b, b * d).into();
    }
    let rest = b / &common;
    let numerator = a * (&d / &common) + c * &rest;
    let shared = gcd(&numerator, &common);
    BigRational::new_raw(numerator / &shared, rest * (d / shared)).into()
}

/// As for a [`sum`], the operands are reduced first.
pub(crate) fn product((a, b): Terms, (c, d): Terms) -> Number {
    let reduce = |numerator: BigInt, denominator: BigInt| match gcd(&numerator, &denominator) {
        common if common.is_one() => (numerator, denominator),
        common => (numerator / &common, denominator / common),
    };
    let ((a, d), (c, b)) = (reduce(a, d), reduce(c, b));
    BigRational::new_raw(a * c, b * d).into()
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
        self.to_integer(f64::floor, BigInt::div_floor)
    }

    /// The least integer that is not below this real number.
    pub fn ceiling(&self) -> Result<Number> {
        self.to_integer(f64::ceil, BigInt::div_ceil)
    }

    /// This real number, rounded towards zero.
    pub fn truncate(&self) -> Result<Number> {
        self.to_integer(f64::trunc, |numerator, denominator| numerator / denominator)
    }

    /// The nearest integer; ties go to even.
    pub fn round(&self) -> Result<Number> {
        self.to_integer(f64::round_ties_even, |numerator, denominator| {
            let (floor, rest) = numerator.div_mod_floor(denominator);
            let beyond_half = (rest * 2u32).cmp(denominator);
            let up = beyond_half.is_gt() || (beyond_half.is_eq() && floor.is_odd());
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
    pub(crate) fn fraction(numerator: BigInt, denominator: BigInt) -> Number {
        let common = gcd(&numerator, &denominator) * denominator.signum();
        BigRational::new_raw(numerator / &common, denominator / common).into()
    }

    /// The numerator and denominator of a rational number, exact or not.
    pub(crate) fn terms(&self) -> Result<(BigInt, BigInt)> {
        match self {
            _ if !self.is_rational() => Err(expected("a rational number", self)),
            Float(_) => self.exact()?.terms(),
            Ratio(r) => Ok((r.numer().clone(), r.denom().clone())),
            _ => Ok((self.exact_integer()?.into_owned(), BigInt::one())),
        }
    }

    fn to_integer(&self, float: fn(f64) -> f64, ratio: fn(&BigInt, &BigInt) -> BigInt) -> Result<Number> {
        Ok(match self.real()? {
            Float(x) => Float(float(*x)),
            Ratio(r) => ratio(r.numer(), r.denom()).into(),
            _ => self.clone(),
        })
    }
}

/// The simplest fraction between two positive ones. It follows their continued fractions while they agree.
fn simplest_between(mut low: (BigInt, BigInt), mut high: (BigInt, BigInt)) -> Number {
    let mut previous = (BigInt::zero(), BigInt::one());
    let mut convergent = (BigInt::one(), BigInt::zero());
    loop {
        let (whole, low_rest) = low.0.div_rem(&low.1);
        let (high_whole, high_rest) = high.0.div_rem(&high.1);
        let last = low_rest.is_zero() || whole < high_whole;
        let term = whole + u32::from(last && !low_rest.is_zero());
        let next = (&term * &convergent.0 + previous.0, &term * &convergent.1 + previous.1);
        if last {
            return BigRational::new_raw(next.0, next.1).into();
        }
        (previous, convergent) = (convergent, next);
        (low, high) = ((high.1, high_rest), (low.1, low_rest));
    }
}
