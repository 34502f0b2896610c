//! Addition, subtraction, multiplication and division.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use crate::Number::{self, Big, Complex, Float, Ratio, Small};
use crate::NumberError;
use crate::error::Result;
use crate::inexact_complex;
use crate::rational::{product, sum};
use crate::size::check_size;

impl Number {
    /// Scheme's `+`.
    pub fn add(&self, other: &Number) -> Result<Number> {
        Ok(match (self, other) {
            (Small(a), Small(b)) => a.checked_add(*b).map_or_else(|| Big(IBig::from(*a) + b), Small),
            (Big(a), Small(b)) | (Small(b), Big(a)) => (a + b).into(),
            (Big(a), Big(b)) => (a + b).into(),
            (Complex(a), Complex(b)) => Self::rectangular(a.re.add(&b.re)?, a.im.add(&b.im)?),
            (Complex(z), x) | (x, Complex(z)) => Self::rectangular(z.re.add(x)?, z.im.clone()),
            (Float(_), _) | (_, Float(_)) => Float(self.real_f64() + other.real_f64()),
            _ => sum(self.terms()?, other.terms()?),
        })
    }

    /// Scheme's `-`, of two arguments.
    pub fn sub(&self, other: &Number) -> Result<Number> {
        Ok(match (self, other) {
            (Small(a), Small(b)) => a.checked_sub(*b).map_or_else(|| Big(IBig::from(*a) - b), Small),
            (Big(a), Big(b)) => (a - b).into(),
            (Big(a), Small(b)) => (a - b).into(),
            // Negating an exact zero would lose the sign that a float zero gets.
            (Float(a), Small(b)) => Float(a - *b as f64),
            _ => self.add(&other.neg())?,
        })
    }

    /// Scheme's `*`. It fails if the product may exceed [`MAX_BITS`](crate::MAX_BITS).
    pub fn mul(&self, other: &Number) -> Result<Number> {
        check_size(self.mul_bits(other))?;
        Ok(match (self, other) {
            (Small(a), Small(b)) => a.checked_mul(*b).map_or_else(|| Big(IBig::from(*a) * b), Small),
            (Big(a), Small(b)) | (Small(b), Big(a)) => (a * b).into(),
            (Big(a), Big(b)) => (a * b).into(),
            (Complex(_), Complex(_)) if !(self.is_exact() && other.is_exact()) => {
                inexact_complex::multiply(self.to_complex64(), other.to_complex64()).into()
            }
            (Complex(a), Complex(b)) => Self::rectangular(
                a.re.mul(&b.re)?.sub(&a.im.mul(&b.im)?)?,
                a.re.mul(&b.im)?.add(&a.im.mul(&b.re)?)?,
            ),
            (Complex(z), x) | (x, Complex(z)) => z.try_map(|part| part.mul(x))?,
            (Float(_), _) | (_, Float(_)) => Float(self.real_f64() * other.real_f64()),
            _ => product(self.terms()?, other.terms()?),
        })
    }

    /// Scheme's `/`. It fails if `other` is an exact zero.
    pub fn div(&self, other: &Number) -> Result<Number> {
        Ok(match (self, other) {
            (_, Small(0)) => return Err(NumberError::DivisionByZero),
            (Small(a), Small(b)) if a.checked_rem(*b) == Some(0) => Small(a / b),
            (_, Complex(z)) if self.is_exact() && other.is_exact() => {
                self.mul(&Self::rectangular(z.re.clone(), z.im.neg()))?.div(&z.norm()?)?
            }
            (_, Complex(_)) => inexact_complex::divide(self.to_complex64(), other.to_complex64()).into(),
            (Complex(z), x) => z.try_map(|part| part.div(x))?,
            (Float(_), _) | (_, Float(_)) => Float(self.real_f64() / other.real_f64()),
            _ => {
                let (numerator, denominator) = other.terms()?;
                product(self.terms()?, (denominator * numerator.signum(), numerator.abs()))
            }
        })
    }

    /// Scheme's `-`, of one argument.
    pub fn neg(&self) -> Number {
        match self {
            Small(n) => n.checked_neg().map_or_else(|| Big(-IBig::from(*n)), Small),
            Big(n) => (-n).into(),
            Ratio(r) => Number::of_terms(-&r.numerator, r.denominator.clone()),
            Float(x) => Float(-x),
            Complex(z) => Self::rectangular(z.re.neg(), z.im.neg()),
        }
    }

    /// The absolute value of a real number.
    pub fn abs(&self) -> Result<Number> {
        Ok(match self {
            Float(x) => Float(x.abs()),
            _ if self.is_negative()? => self.neg(),
            _ => self.clone(),
        })
    }
}
