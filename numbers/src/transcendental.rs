//! Exponentials, logarithms and trigonometry, with the branch cuts of R7RS.

use std::f64::consts::LN_2;

use num_complex::Complex64;

use crate::Number::{self, Complex, Float, Small};
use crate::NumberError;
use crate::error::Result;
use crate::inexact_complex;
use crate::number::{ONE, ZERO};
use crate::rational::nearest_float;
use crate::size::bits;

impl Number {
    /// `e` to the power of this number.
    pub fn exp(&self) -> Result<Number> {
        Ok(if *self == ZERO { ONE } else { self.apply(f64::exp, inexact_complex::exp) })
    }

    /// The natural logarithm, also of exact numbers beyond the range of floats.
    pub fn log(&self) -> Result<Number> {
        if *self == ONE {
            return Ok(ZERO);
        }
        let size = match self {
            Complex(z) if self.is_exact() => z.norm()?.log_abs() / 2.0,
            Complex(_) => inexact_complex::log_magnitude(self.to_complex64()),
            _ => self.log_abs(),
        };
        let is_negative_zero = matches!(self, Float(x) if *x == 0.0 && x.is_sign_negative());
        let real = self.is_real() && !self.is_negative()? && !is_negative_zero;
        Ok(if real { Float(size) } else { Self::rectangular(Float(size), self.angle()?) })
    }

    /// The logarithm to `base`.
    pub fn log_base(&self, base: &Number) -> Result<Number> {
        // A quotient of logarithms would give 2.9999999999999996 for 1000 to base 10.
        let x = self.to_f64().filter(|x| x.is_normal() && *x > 0.0 && *self != ONE);
        match (x, base.to_f64()) {
            (Some(x), Some(2.0)) => Ok(Float(x.log2())),
            (Some(x), Some(10.0)) => Ok(Float(x.log10())),
            _ => self.log()?.div(&base.log()?),
        }
    }

    /// The sine of an angle in radians.
    pub fn sin(&self) -> Result<Number> {
        Ok(if *self == ZERO { ZERO } else { self.apply(f64::sin, inexact_complex::sin) })
    }

    /// The cosine of an angle in radians.
    pub fn cos(&self) -> Result<Number> {
        Ok(if *self == ZERO { ONE } else { self.apply(f64::cos, inexact_complex::cos) })
    }

    /// The tangent of an angle in radians.
    pub fn tan(&self) -> Result<Number> {
        Ok(if *self == ZERO { ZERO } else { self.apply(f64::tan, inexact_complex::tan) })
    }

    /// The principal inverse sine, which is not real for an argument beyond -1 or 1.
    pub fn asin(&self) -> Result<Number> {
        if *self == ZERO {
            return Ok(ZERO);
        }
        Ok(self.inverse_sine_or_cosine(f64::asin, |z, below, above| {
            let (angle, height) = ((below * above.unscale(4.0)).re, (below.conj() * above.unscale(4.0)).im);
            Complex64::new((z.re / 4.0).atan2(angle), inexact_complex::asinh_of_four_times(height))
        }))
    }

    /// The principal inverse cosine, which is not real for an argument beyond -1 or 1.
    pub fn acos(&self) -> Result<Number> {
        if *self == ONE {
            return Ok(ZERO);
        }
        Ok(self.inverse_sine_or_cosine(f64::acos, |_, below, above| {
            let height = (above.conj().unscale(4.0) * below).im;
            Complex64::new(2.0 * below.re.atan2(above.re), inexact_complex::asinh_of_four_times(height))
        }))
    }

    /// The principal inverse tangent. It fails at exactly `i` and `-i`.
    pub fn atan(&self) -> Result<Number> {
        match self {
            Small(0) => Ok(ZERO),
            Complex(_) if self.is_unit() => Err(NumberError::DivisionByZero),
            _ => Ok(self.apply(f64::atan, inexact_complex::atan)),
        }
    }

    /// `(atan self x)`: the angle of the point whose height is this number.
    pub fn atan2(&self, x: &Number) -> Result<Number> {
        let (y, x) = (self.real()?, x.real()?);
        if !(y.is_exact() && x.is_exact()) {
            return Ok(Float(y.real_f64().atan2(x.real_f64())));
        }
        if y.is_zero() && x.is_positive()? {
            return Ok(ZERO);
        }
        let larger = y.abs()?.max(&x.abs()?)?;
        let scale = if larger.real_f64().is_normal() { ONE } else { larger };
        Ok(Float(y.div(&scale)?.real_f64().atan2(x.div(&scale)?.real_f64())))
    }

    /// A real number as `mantissa * 2^exponent`. The exponent is 0 unless the number is exact and beyond the
    /// range of floats.
    pub(crate) fn scaled_f64(&self) -> (f64, f64) {
        let x = self.real_f64();
        if self.is_exact()
            && !x.is_normal()
            && !self.is_zero()
            && let Ok((numerator, denominator)) = self.terms()
        {
            let (up, down) = (bits(&denominator), bits(&numerator));
            return (
                nearest_float(numerator << up as usize, denominator << down as usize),
                down as f64 - up as f64,
            );
        }
        (x, 0.0)
    }

    /// The logarithm of the absolute value of a real number.
    fn log_abs(&self) -> f64 {
        let (mantissa, exponent) = self.scaled_f64();
        mantissa.abs().ln() + exponent * LN_2
    }

    fn apply(&self, real: fn(f64) -> f64, complex: fn(Complex64) -> Complex64) -> Number {
        self.to_f64().map_or_else(|| complex(self.to_complex64()).into(), |x| Float(real(x)))
    }

    /// Kahan's formulas, in terms of `z`, `sqrt(1 - z)` and `sqrt(1 + z)`, which do not cancel for large `z`.
    fn inverse_sine_or_cosine(
        &self,
        real: fn(f64) -> f64,
        complex: fn(Complex64, Complex64, Complex64) -> Complex64,
    ) -> Number {
        let z = match self.to_f64() {
            // A real number on a cut belongs to the lower half plane on the right, and the upper on the left.
            Some(x) if x.abs() > 1.0 => Complex64::new(x, 0.0f64.copysign(-x)),
            Some(x) => return Float(real(x)),
            None => self.to_complex64(),
        };
        complex(z, inexact_complex::sqrt(-z + 1.0), inexact_complex::sqrt(z + 1.0)).into()
    }
}
