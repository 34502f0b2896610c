//! The representation of numbers, and conversions to and from it.

use std::borrow::Cow;

use dashu_int::{IBig, Sign, UBig};
use num_complex::Complex64;

use crate::error::{Result, expected};
use crate::rational::{nearest_float, terms_of_float};

/// A Scheme number. Each value has one representation, so make the variants that have a condition through
/// `From`, [`Number::of_terms`] and [`Number::make_rectangular`].
///
/// `==` compares representations, and floats as IEEE 754 does. Scheme's comparisons are [`Number::equals`]
/// and [`Number::eqv`].
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    /// An exact integer that fits a word.
    Small(i64),
    /// Outside the range of `i64`.
    Big(IBig),
    /// An exact number that is no integer.
    Ratio(Box<Ratio>),
    /// An inexact real number.
    Float(f64),
    /// A number whose imaginary part is not an exact zero.
    Complex(Box<Complex>),
}

/// A fraction in lowest terms.
#[derive(Clone, Debug, PartialEq)]
pub struct Ratio {
    /// It carries the sign.
    pub numerator: IBig,
    /// It is above 1.
    pub denominator: IBig,
}

/// A number that is not real. Either both parts are floats, or both are exact and `im` is not zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Complex {
    /// The real part.
    pub re: Number,
    /// The imaginary part.
    pub im: Number,
}

pub(crate) const ZERO: Number = Number::Small(0);
pub(crate) const ONE: Number = Number::Small(1);
pub(crate) const TWO: Number = Number::Small(2);

impl Number {
    /// The value of an exact integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self {
            Self::Small(n) => Some(*n),
            _ => None,
        }
    }

    /// The float nearest to a real number.
    pub fn to_f64(&self) -> Option<f64> {
        self.is_real().then(|| self.real_f64())
    }

    /// The integer with this sign and these base 2^64 digits, least significant first.
    pub fn from_digits(negative: bool, digits: &[u64]) -> Number {
        IBig::from_parts(Sign::from(negative), UBig::from_words(digits)).into()
    }

    /// Whether an exact integer is negative, and its digits as [`Number::from_digits`] takes them.
    pub fn to_digits(&self) -> Option<(bool, Vec<u64>)> {
        let integer = self.exact_integer().ok()?;
        let (sign, digits) = integer.as_sign_words();
        Some((sign == Sign::Negative, digits.to_vec()))
    }

    /// The number with these terms, which must be its lowest, with a positive denominator.
    pub fn of_terms(numerator: IBig, denominator: IBig) -> Number {
        if denominator.is_one() {
            numerator.into()
        } else {
            Self::Ratio(Box::new(Ratio { numerator, denominator }))
        }
    }

    /// The exact number with the same value. An infinity or a NaN has none.
    pub fn exact(&self) -> Result<Number> {
        match self {
            Self::Float(x) if x.fract() == 0.0 && x.abs() < i64::MAX as f64 => Ok(Self::Small(*x as i64)),
            Self::Float(x) => {
                let (numerator, denominator) =
                    terms_of_float(*x).ok_or_else(|| expected("a finite number", self))?;
                Ok(Self::of_terms(numerator, denominator))
            }
            Self::Complex(z) => z.try_map(Self::exact),
            _ => Ok(self.clone()),
        }
    }

    /// The nearest inexact number; ties go to even.
    pub fn inexact(&self) -> Number {
        self.to_f64().map_or_else(|| self.to_complex64().into(), Self::Float)
    }

    /// This result, made inexact unless its arguments were all `exact`.
    pub(crate) fn exact_if(self, exact: bool) -> Number {
        if exact { self } else { self.inexact() }
    }

    /// The float nearest to the real part.
    pub(crate) fn real_f64(&self) -> f64 {
        match self {
            Self::Small(n) => *n as f64,
            Self::Big(n) => nearest_float(n.clone(), IBig::ONE),
            Self::Ratio(r) => nearest_float(r.numerator.clone(), r.denominator.clone()),
            Self::Float(x) => *x,
            Self::Complex(z) => z.re.real_f64(),
        }
    }

    pub(crate) fn to_complex64(&self) -> Complex64 {
        Complex64::new(self.real_f64(), self.imag_part().real_f64())
    }

    /// Checks an argument that must be real.
    pub(crate) fn real(&self) -> Result<&Number> {
        if self.is_real() { Ok(self) } else { Err(expected("a real number", self)) }
    }

    /// Checks an argument that must be an exact integer.
    pub(crate) fn exact_integer(&self) -> Result<Cow<'_, IBig>> {
        match self {
            Self::Small(n) => Ok(Cow::Owned((*n).into())),
            Self::Big(n) => Ok(Cow::Borrowed(n)),
            _ => Err(expected("an exact integer", self)),
        }
    }

    /// Checks an argument that must be an exact integer and not negative.
    pub(crate) fn natural(&self) -> Result<Cow<'_, IBig>> {
        let natural = self.exact_integer().ok().filter(|n| n.sign() == Sign::Positive);
        natural.ok_or_else(|| expected("an exact non-negative integer", self))
    }
}

impl From<i64> for Number {
    fn from(n: i64) -> Self {
        Self::Small(n)
    }
}

impl From<f64> for Number {
    fn from(x: f64) -> Self {
        Self::Float(x)
    }
}

impl From<IBig> for Number {
    fn from(n: IBig) -> Self {
        i64::try_from(&n).map_or(Self::Big(n), Self::Small)
    }
}

impl From<Complex64> for Number {
    fn from(z: Complex64) -> Self {
        Self::Complex(Box::new(Complex { re: Self::Float(z.re), im: Self::Float(z.im) }))
    }
}
