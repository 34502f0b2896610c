//! Division and divisors of integers, exact or not.

use std::borrow::Cow;

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, DivRem, Gcd, SquareRootRem, UnsignedAbs};

use crate::Number::{self, Small};
use crate::NumberError;
use crate::error::{Result, expected};

impl Number {
    /// `floor/`: the quotient rounded down, and a remainder with the sign of the divisor.
    pub fn floor_div(&self, divisor: &Number) -> Result<(Number, Number)> {
        self.divide(divisor, num_integer::Integer::div_mod_floor, divide_down)
    }

    /// `truncate/`: the quotient rounded towards zero, and a remainder with the sign of the dividend.
    pub fn truncate_div(&self, divisor: &Number) -> Result<(Number, Number)> {
        self.divide(divisor, num_integer::Integer::div_rem, |a, b| a.div_rem(b))
    }

    /// The quotient of two integers, rounded down.
    pub fn floor_quotient(&self, divisor: &Number) -> Result<Number> {
        Ok(self.floor_div(divisor)?.0)
    }

    /// Also known as `modulo`.
    pub fn floor_remainder(&self, divisor: &Number) -> Result<Number> {
        Ok(self.floor_div(divisor)?.1)
    }

    /// Also known as `quotient`.
    pub fn truncate_quotient(&self, divisor: &Number) -> Result<Number> {
        Ok(self.truncate_div(divisor)?.0)
    }

    /// Also known as `remainder`.
    pub fn truncate_remainder(&self, divisor: &Number) -> Result<Number> {
        Ok(self.truncate_div(divisor)?.1)
    }

    /// Whether an integer, exact or not, is odd.
    pub fn is_odd(&self) -> Result<bool> {
        Ok(self.integer()?.bit(0))
    }

    /// Whether an integer, exact or not, is even.
    pub fn is_even(&self) -> Result<bool> {
        Ok(!self.is_odd()?)
    }

    /// The greatest common divisor of two integers, which is never negative.
    pub fn gcd(&self, other: &Number) -> Result<Number> {
        let divisor = gcd(&*self.integer()?, &*other.integer()?);
        Ok(Self::from(divisor).exact_if(self.is_exact() && other.is_exact()))
    }

    /// The least common multiple of two integers, which is never negative.
    pub fn lcm(&self, other: &Number) -> Result<Number> {
        let (a, b) = (self.integer()?, other.integer()?);
        let multiple = if a.is_zero() { IBig::ZERO } else { (&*a / gcd(&a, &b) * &*b).abs() };
        Ok(Self::from(multiple).exact_if(self.is_exact() && other.is_exact()))
    }

    /// The largest `s` whose square is at most this number, and what is left over.
    pub fn exact_integer_sqrt(&self) -> Result<(Number, Number)> {
        let (root, rest) = self.natural()?.into_owned().unsigned_abs().sqrt_rem();
        Ok((IBig::from(root).into(), IBig::from(rest).into()))
    }

    fn divide(
        &self,
        divisor: &Number,
        small: fn(&i64, &i64) -> (i64, i64),
        big: fn(&IBig, &IBig) -> (IBig, IBig),
    ) -> Result<(Number, Number)> {
        if let (Small(a), Small(b)) = (self, divisor)
            && a.checked_div(*b).is_some()
        {
            let (quotient, remainder) = small(a, b);
            return Ok((Small(quotient), Small(remainder)));
        }
        let (a, b) = (self.integer()?, divisor.integer()?);
        if b.is_zero() {
            return Err(NumberError::DivisionByZero);
        }
        let (quotient, remainder) = big(&a, &b);
        let exact = self.is_exact() && divisor.is_exact();
        Ok((Self::from(quotient).exact_if(exact), Self::from(remainder).exact_if(exact)))
    }

    /// Checks an argument that must be an integer, exact or not.
    fn integer(&self) -> Result<Cow<'_, IBig>> {
        match self {
            _ if !self.is_integer() => Err(expected("an integer", self)),
            Self::Float(_) => Ok(Cow::Owned(self.terms()?.0)),
            _ => self.exact_integer(),
        }
    }
}

/// The crate's own refuses two zeros.
pub(crate) fn gcd(a: &IBig, b: &IBig) -> IBig {
    if a.is_zero() { b.abs() } else { a.gcd(b).into() }
}

/// The quotient rounded down, and the remainder.
pub(crate) fn divide_down(a: &IBig, b: &IBig) -> (IBig, IBig) {
    let (quotient, remainder) = a.div_rem(b);
    if remainder.is_zero() || remainder.sign() == b.sign() {
        (quotient, remainder)
    } else {
        (quotient - 1, remainder + b)
    }
}
