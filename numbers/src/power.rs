//! Roots and powers.

use std::f64::consts::PI;

use dashu_int::IBig;
use dashu_int::ops::SquareRoot;
use num_complex::Complex64;

use crate::Number::{self, Complex, Float, Ratio, Small};
use crate::NumberError;
use crate::compare::MAX_EXACT_FLOAT;
use crate::error::Result;
use crate::inexact_complex;
use crate::number::{ONE, TWO, ZERO};
use crate::rational::nearest_float;
use crate::size::{bits, check_size};

/// How many bits of an irrational root are computed: more than a float has, so that it rounds correctly.
const ROOT_BITS: i64 = 64;

impl Number {
    /// The principal square root: exact if it can be, and otherwise, for a real, correctly rounded.
    pub fn sqrt(&self) -> Result<Number> {
        Ok(match self {
            Complex(_) => match self.exact_complex_sqrt()? {
                Some(root) => root,
                None => self.inexact_complex_sqrt()?.into(),
            },
            _ if self.is_negative()? => Self::rectangular(ZERO, self.neg().sqrt()?),
            Float(x) => Float(x.sqrt()),
            Small(n) if n.isqrt().pow(2) == *n => Small(n.isqrt()),
            Small(n) if n.unsigned_abs() <= MAX_EXACT_FLOAT => Float((*n as f64).sqrt()),
            _ => match self.exact_root(&IBig::from(2))? {
                Some(root) => root,
                None => Float(irrational_sqrt(self.terms()?)),
            },
        })
    }

    /// This number to the power of `exponent`: the principal value, exact if it can be.
    pub fn expt(&self, exponent: &Number) -> Result<Number> {
        if let Some(power) = self.exact_power(exponent)? {
            return Ok(power);
        }
        Ok(match (self, exponent) {
            (Complex(_), Small(n)) => self.inexact_complex_power(*n)?,
            (Complex(_), _) | (_, Complex(_)) if self.is_zero() => match exponent.real_part() {
                _ if exponent.is_zero() => Float(1.0),
                re if re.is_positive()? => ZERO.exact_if(self.is_exact() && exponent.is_exact()),
                _ => return Err(NumberError::DivisionByZero),
            },
            (Complex(_), _) | (_, Complex(_)) => self.log()?.mul(exponent)?.exp()?.inexact(),
            _ => self.real_power(exponent)?,
        })
    }

    /// The power, if both numbers are exact and so is the result.
    fn exact_power(&self, exponent: &Number) -> Result<Option<Number>> {
        if !self.is_exact() || !exponent.is_exact() {
            return Ok(None);
        }
        match exponent {
            _ if *self == ONE => Ok(Some(ONE)),
            Complex(_) => Ok(None),
            Ratio(r) => {
                let root = match self {
                    _ if r.denominator == IBig::from(2) => Some(self.sqrt()?).filter(Self::is_exact),
                    Complex(_) => None,
                    _ => self.exact_root(&r.denominator)?,
                };
                root.map(|root| root.integer_power(&r.numerator.clone().into())).transpose()
            }
            _ => self.integer_power(exponent).map(Some),
        }
    }

    /// An exact number to the power of an exact integer.
    fn integer_power(&self, exponent: &Number) -> Result<Number> {
        check_size(self.expt_bits(exponent))?;
        let n = match exponent {
            _ if self.is_unit() => exponent.floor_remainder(&Small(4))?.to_i64(),
            _ if self.is_zero() => i64::try_from(exponent.exact_integer()?.signum()).ok(),
            _ => exponent.to_i64(),
        };
        let n = n.ok_or(NumberError::TooLarge)?;
        match self {
            Complex(_) => self.power_by_squaring(n),
            _ if n < 0 => ONE.div(self)?.integer_power(&exponent.neg()),
            _ => {
                // Powers of coprime numbers are coprime, so there is nothing to cancel.
                let (numerator, denominator) = self.terms()?;
                Ok(Number::of_terms(raise(numerator, n as usize), raise(denominator, n as usize)))
            }
        }
    }

    fn inexact_complex_power(&self, n: i64) -> Result<Number> {
        let power = self.power_by_squaring(n)?;
        // A small result may be the reciprocal of a power that overflows.
        if n < 0 && !self.is_zero() && !power.to_complex64().norm().is_normal() {
            return ONE.div(self)?.power_by_squaring(n.saturating_neg());
        }
        Ok(power)
    }

    fn power_by_squaring(&self, n: i64) -> Result<Number> {
        let count = n.unsigned_abs();
        let mut power = ONE.exact_if(self.is_exact());
        for bit in (0..u64::BITS - count.leading_zeros()).rev() {
            power = power.mul(&power)?;
            if count >> bit & 1 == 1 {
                power = power.mul(self)?;
            }
        }
        if n < 0 { ONE.div(&power) } else { Ok(power) }
    }

    /// The inexact power of two real numbers.
    fn real_power(&self, exponent: &Number) -> Result<Number> {
        let y = exponent.real_f64();
        let (mantissa, scale) = self.scaled_f64();
        let size = match scale {
            0.0 => mantissa.abs().powf(y),
            _ if y.abs() <= 1.0 => mantissa.abs().powf(y) * (scale * y).exp2(),
            _ => (scale * y).exp2(),
        };
        Ok(if exponent.is_integer() {
            // The sign comes from the exponent itself, which may be odd where its float is even.
            Float(if mantissa.is_sign_negative() && exponent.is_odd()? { -size } else { size })
        } else if mantissa < 0.0 && y.is_finite() {
            Complex64::from_polar(size, PI * y).into()
        } else {
            Float(size)
        })
    }

    /// The root of an exact real number, if the number is not negative and the root is rational.
    fn exact_root(&self, degree: &IBig) -> Result<Option<Number>> {
        let root_of = |n: IBig| match usize::try_from(degree).ok() {
            _ if n < IBig::ZERO => None,
            _ if bits(&n) <= 1 => Some(n),
            Some(degree) if (degree as u64) < bits(&n) => {
                Some(n.nth_root(degree)).filter(|root| root.pow(degree) == n)
            }
            _ => None,
        };
        let (numerator, denominator) = self.terms()?;
        Ok(root_of(numerator).and_then(|root| Some(Number::of_terms(root, root_of(denominator)?))))
    }

    fn inexact_complex_sqrt(&self) -> Result<Complex64> {
        let z = self.to_complex64();
        let root = if self.is_exact() && !z.norm().is_normal() {
            // It is beyond the range of floats, and its root may not be.
            let size = self.real_part().abs()?.max(&self.imag_part().abs()?)?;
            inexact_complex::sqrt(self.div(&size)?.to_complex64()).scale(size.sqrt()?.real_f64())
        } else {
            inexact_complex::sqrt(z)
        };
        // R7RS, unlike IEEE 754, puts a root with no real part above the axis.
        Ok(Complex64::new(root.re, if root.re == 0.0 { root.im.abs() } else { root.im }))
    }

    fn exact_complex_sqrt(&self) -> Result<Option<Number>> {
        if !self.is_exact() {
            return Ok(None);
        }
        let re = self.magnitude()?.add(self.real_part())?.div(&TWO)?.sqrt()?;
        if !re.is_exact() {
            return Ok(None);
        }
        let im = self.imag_part().div(&re.mul(&TWO)?)?;
        Ok(Some(Self::rectangular(re, im)))
    }
}

/// `base` to the power `n`, with its factors of two done by a shift.
fn raise(base: IBig, n: usize) -> IBig {
    let twos = base.trailing_zeros().unwrap_or(0);
    (base >> twos).pow(n) << (twos * n)
}

/// The float nearest to the square root of a fraction that is not a square, however large or small.
fn irrational_sqrt((numerator, denominator): (IBig, IBig)) -> f64 {
    let shift = |n: IBig, places: i64| if places < 0 { n } else { n << places as usize };
    let scale = ROOT_BITS - (bits(&numerator) as i64 - bits(&denominator) as i64) / 2;
    let root = IBig::from((shift(numerator, 2 * scale) / shift(denominator, -2 * scale)).sqrt());
    // The true root lies strictly between `root` and `root + 1`, and rounds as their midpoint does.
    nearest_float(shift(root * 2 + 1, -scale), shift(IBig::ONE, scale) * 2)
}
