//! The representation of numbers, and conversions to and from it.

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

/// The size of the largest exact number that an operation will make.
pub const MAX_BITS: u64 = 1 << 32;

/// A Scheme number. Each value has one representation, so make the variants with a condition through
/// `From` and [`Number::rectangular`].
///
/// `==` compares representations, with floats compared as IEEE 754 does.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Small(i64),
    /// Outside the range of `i64`.
    Big(BigInt),
    /// In lowest terms, with a denominator above 1.
    Ratio(Box<BigRational>),
    Float(f64),
    Complex(Box<Complex>),
}

/// A number that is not real. Either both parts are floats, or both are exact and `im` is not zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Complex {
    pub re: Number,
    pub im: Number,
}

impl Number {
    /// The value of an exact integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self {
            Self::Small(n) => Some(*n),
            _ => None,
        }
    }

    /// The float nearest to the real part.
    pub(crate) fn real_f64(&self) -> f64 {
        match self {
            Self::Small(n) => *n as f64,
            Self::Big(n) => n.to_f64().unwrap_or(f64::NAN),
            Self::Ratio(r) => r.to_f64().unwrap_or(f64::NAN),
            Self::Float(x) => *x,
            Self::Complex(z) => z.re.real_f64(),
        }
    }

    /// `re + im i`, for real `re` and `im`.
    pub(crate) fn rectangular(re: Number, im: Number) -> Number {
        match (&re, &im) {
            (_, Self::Small(0)) => re,
            (Self::Float(_), _) | (_, Self::Float(_)) => Complex64::new(re.real_f64(), im.real_f64()).into(),
            _ => Self::Complex(Box::new(Complex { re, im })),
        }
    }

    /// The number with this real magnitude and angle.
    pub(crate) fn polar(magnitude: Number, angle: Number) -> Number {
        match (&magnitude, &angle) {
            (Self::Small(0), _) | (_, Self::Small(0)) => magnitude,
            _ => Complex64::from_polar(magnitude.real_f64(), angle.real_f64()).into(),
        }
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

impl From<BigInt> for Number {
    fn from(n: BigInt) -> Self {
        n.to_i64().map_or(Self::Big(n), Self::Small)
    }
}

/// The ratio must be in lowest terms, as all of `BigRational`'s operations but `new_raw` leave it.
impl From<BigRational> for Number {
    fn from(r: BigRational) -> Self {
        if r.denom().is_one() { r.into_raw().0.into() } else { Self::Ratio(Box::new(r)) }
    }
}

impl From<Complex64> for Number {
    fn from(z: Complex64) -> Self {
        Self::Complex(Box::new(Complex { re: Self::Float(z.re), im: Self::Float(z.im) }))
    }
}
