//! Making complex numbers and taking them apart.

use num_complex::Complex64;

use crate::error::Result;
use crate::number::ZERO;
use crate::{Complex, Number};

impl Number {
    /// `re + im i`. Both must be real.
    pub fn make_rectangular(re: &Number, im: &Number) -> Result<Number> {
        Ok(Self::rectangular(re.real()?.clone(), im.real()?.clone()))
    }

    /// The number with this magnitude and angle in radians. Both must be real.
    pub fn make_polar(magnitude: &Number, angle: &Number) -> Result<Number> {
        Ok(Self::polar(magnitude.real()?.clone(), angle.real()?.clone()))
    }

    /// The real part, which for a real number is the number itself.
    pub fn real_part(&self) -> &Number {
        if let Self::Complex(z) = self { &z.re } else { self }
    }

    /// The imaginary part, which for a real number is an exact zero.
    pub fn imag_part(&self) -> &Number {
        if let Self::Complex(z) = self { &z.im } else { &ZERO }
    }

    /// The distance from zero: exact if it can be.
    pub fn magnitude(&self) -> Result<Number> {
        match self {
            Self::Complex(z) if self.is_exact() => z.norm()?.sqrt(),
            Self::Complex(_) => Ok(self.to_complex64().norm().into()),
            _ => self.abs(),
        }
    }

    /// The angle from the positive real axis, from -π to π.
    pub fn angle(&self) -> Result<Number> {
        if *self == ZERO { Ok(ZERO) } else { self.imag_part().atan2(self.real_part()) }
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

    /// Whether this is exactly 1, -1, `i` or `-i`, whose powers repeat with period four.
    pub(crate) fn is_unit(&self) -> bool {
        let parts = (self.real_part().to_i64(), self.imag_part().to_i64());
        matches!(parts, (Some(1 | -1), Some(0)) | (Some(0), Some(1 | -1)))
    }
}

impl Complex {
    /// The square of the magnitude.
    pub(crate) fn norm(&self) -> Result<Number> {
        self.re.mul(&self.re)?.add(&self.im.mul(&self.im)?)
    }

    pub(crate) fn try_map(&self, f: impl Fn(&Number) -> Result<Number>) -> Result<Number> {
        Ok(Number::rectangular(f(&self.re)?, f(&self.im)?))
    }
}
