//! The core of SRFI 151: exact integers as endless strings of bits in two's complement.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use crate::Number;
use crate::error::Result;
use crate::size::{bits, check_size};

impl Number {
    /// The bits that are set in both.
    pub fn bitwise_and(&self, other: &Number) -> Result<Number> {
        Ok((&*self.exact_integer()? & &*other.exact_integer()?).into())
    }

    /// The bits that are set in either.
    pub fn bitwise_ior(&self, other: &Number) -> Result<Number> {
        Ok((&*self.exact_integer()? | &*other.exact_integer()?).into())
    }

    /// The bits that are set in just one.
    pub fn bitwise_xor(&self, other: &Number) -> Result<Number> {
        Ok((&*self.exact_integer()? ^ &*other.exact_integer()?).into())
    }

    /// Every bit flipped, which is `-1 - self`.
    pub fn bitwise_not(&self) -> Result<Number> {
        Ok((!&*self.exact_integer()?).into())
    }

    /// Shifts to the left, or to the right if `count` is negative.
    pub fn arithmetic_shift(&self, count: &Number) -> Result<Number> {
        let (n, signed) = (self.exact_integer()?, count.exact_integer()?);
        check_size(self.shift_bits(count))?;
        let places = usize::try_from((&*signed).unsigned_abs()).unwrap_or(usize::MAX);
        Ok(if *signed < IBig::ZERO { &*n >> places.min(bits(&n) as usize) } else { &*n << places }.into())
    }

    /// The number of bits that differ from the sign bit.
    pub fn bit_count(&self) -> Result<Number> {
        Ok(Self::Small(self.without_sign()?.unsigned_abs().count_ones() as i64))
    }

    /// The number of bits up to the last that differs from the sign bit.
    pub fn integer_length(&self) -> Result<Number> {
        Ok(Self::Small(bits(&self.without_sign()?) as i64))
    }

    /// `(bit-set? index self)`.
    pub fn is_bit_set(&self, index: &Number) -> Result<bool> {
        let (index, n) = (index.natural()?, self.exact_integer()?);
        Ok(usize::try_from(&*index).map_or(*n < IBig::ZERO, |index| n.bit(index)))
    }

    /// The index of the lowest 1, or -1 if there is none.
    pub fn first_set_bit(&self) -> Result<Number> {
        Ok(Self::Small(self.exact_integer()?.trailing_zeros().map_or(-1, |index| index as i64)))
    }

    fn without_sign(&self) -> Result<IBig> {
        let n = self.exact_integer()?.into_owned();
        Ok(if n < IBig::ZERO { !n } else { n })
    }
}
