//! How large numbers are, and how large results will be before they are computed.

use dashu_int::IBig;

use crate::error::Result;
use crate::{Number, NumberError};

/// The size of the largest product, power or shift that will be computed.
pub const MAX_BITS: u64 = 1 << 32;

const FLOAT_BITS: u64 = 64;

pub(crate) fn check_size(bits: u64) -> Result<()> {
    if bits > MAX_BITS { Err(NumberError::TooLarge) } else { Ok(()) }
}

/// The number of binary digits in the magnitude.
#[inline]
pub(crate) fn bits(n: &IBig) -> u64 {
    let digits = n.as_sign_words().1;
    digits.last().map_or(0, |top| digits.len() as u64 * u64::from(u64::BITS) - u64::from(top.leading_zeros()))
}

impl Number {
    /// The number of binary digits in all the parts of this number.
    #[inline]
    pub fn bits(&self) -> u64 {
        match self {
            Self::Small(n) => (u64::BITS - n.unsigned_abs().leading_zeros()).into(),
            Self::Big(n) => bits(n),
            Self::Ratio(r) => bits(&r.numerator) + bits(&r.denominator),
            Self::Float(_) => FLOAT_BITS,
            Self::Complex(z) => z.re.bits() + z.im.bits(),
        }
    }

    /// An upper bound on the [`bits`](Self::bits) of [`mul`](Self::mul)'s result.
    pub fn mul_bits(&self, other: &Number) -> u64 {
        let factors = self.bits() + other.bits();
        match (self.is_exact() && other.is_exact(), self.is_real() && other.is_real()) {
            (false, _) => 2 * FLOAT_BITS,
            (true, true) => factors,
            // Each of the two parts is a fraction over the product of all the denominators.
            (true, false) => 4 * (factors + 1),
        }
    }

    /// An upper bound on the [`bits`](Self::bits) of [`expt`](Self::expt)'s result, close for real bases.
    pub fn expt_bits(&self, exponent: &Number) -> u64 {
        let bits_per_factor = match self {
            _ if !(self.is_exact() && exponent.is_exact() && exponent.is_real()) => 0.0,
            _ if self.is_zero() || self.is_unit() => 0.0,
            Self::Small(n) => (n.unsigned_abs() as f64).log2(),
            // Four terms, which a negative exponent makes up to twice as long.
            Self::Complex(_) => 8.0 * (self.bits() + 1) as f64,
            Self::Ratio(r) => {
                [&r.numerator, &r.denominator].map(|n| Self::from(n.clone()).log2_abs()).iter().sum()
            }
            _ => self.log2_abs(),
        };
        // The cast saturates, and makes 0 of the NaN that no bits times an infinite exponent gives.
        ((bits_per_factor * exponent.real_f64().abs()) as u64).saturating_add(2 * FLOAT_BITS)
    }

    /// An upper bound on the [`bits`](Self::bits) of [`arithmetic_shift`](Self::arithmetic_shift)'s result.
    pub fn shift_bits(&self, count: &Number) -> u64 {
        // The cast takes a shift to the right to 0.
        if self.is_zero() { 0 } else { self.bits().saturating_add(count.real_f64() as u64) }
    }

    fn log2_abs(&self) -> f64 {
        let (mantissa, exponent) = self.scaled_f64();
        mantissa.abs().log2() + exponent
    }
}
