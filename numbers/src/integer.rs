//! Division and divisors of integers, exact or not.

use std::borrow::Cow;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::Number::{self, Small};
use crate::NumberError;
use crate::error::{Result, expected};

/// How many leading bits decide a round of Lehmer's algorithm. Sums of two such numbers fit an `i128`.
const LEADING_BITS: u64 = 120;

impl Number {
    /// `floor/`: the quotient rounded down, and a remainder with the sign of the divisor.
    pub fn floor_div(&self, divisor: &Number) -> Result<(Number, Number)> {
        self.divide(divisor, i64::div_mod_floor, BigInt::div_mod_floor)
    }

    /// `truncate/`: the quotient rounded towards zero, and a remainder with the sign of the dividend.
    pub fn truncate_div(&self, divisor: &Number) -> Result<(Number, Number)> {
        self.divide(divisor, i64::div_rem, BigInt::div_rem)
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
        Ok(self.integer()?.is_odd())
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
        let multiple = if a.is_zero() { BigInt::ZERO } else { (&*a / gcd(&a, &b) * &*b).abs() };
        Ok(Self::from(multiple).exact_if(self.is_exact() && other.is_exact()))
    }

    /// The largest `s` whose square is at most this number, and what is left over.
    pub fn exact_integer_sqrt(&self) -> Result<(Number, Number)> {
        let n = self.natural()?;
        let root = n.sqrt();
        let rest = &*n - &root * &root;
        Ok((root.into(), rest.into()))
    }

    fn divide(
        &self,
        divisor: &Number,
        small: fn(&i64, &i64) -> (i64, i64),
        big: fn(&BigInt, &BigInt) -> (BigInt, BigInt),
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
    fn integer(&self) -> Result<Cow<'_, BigInt>> {
        match self {
            _ if !self.is_integer() => Err(expected("an integer", self)),
            Self::Float(_) => Ok(Cow::Owned(self.terms()?.0)),
            _ => self.exact_integer(),
        }
    }
}

/// Lehmer's algorithm. `BigInt::gcd` passes over its operands once for each bit, even when one of them is 1;
/// this passes over them once for about sixty.
pub(crate) fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if a.magnitude().is_one() || b.magnitude().is_one() {
        return BigInt::one();
    }
    let (mut a, mut b) = (a.abs(), b.abs());
    if a < b {
        (a, b) = (b, a);
    }
    while !b.is_zero() {
        if let (Some(a), Some(b)) = (a.to_u128(), b.to_u128()) {
            return a.gcd(&b).into();
        }
        let leading = |n: &BigInt| (n >> (a.bits() - LEADING_BITS)).to_i128().unwrap_or(0);
        (a, b) = match euclid_steps(leading(&a), leading(&b)) {
            [_, 0, _, _] => (b.clone(), a % b),
            [p, q, r, s] => (&a * p + &b * q, &a * r + &b * s),
        };
    }
    a
}

/// The matrix of those steps of Euclid's algorithm that the leading bits `x` and `y` are enough to decide.
fn euclid_steps(mut x: i128, mut y: i128) -> [i128; 4] {
    let [mut p, mut q, mut r, mut s] = [1, 0, 0, 1];
    while y + r != 0 && y + s != 0 {
        let quotient = (x + p) / (y + r);
        if quotient != (x + q) / (y + s) {
            break;
        }
        [p, q, r, s] = [r, s, p - quotient * r, q - quotient * s];
        (x, y) = (y, x - quotient * y);
    }
    [p, q, r, s]
}
