//! Why an operation on numbers has no result.

use std::fmt;

use crate::parse::MAX_EXACT_EXPONENT;
use crate::{MAX_BITS, Number};

/// Why an operation has no result. The text leaves out the name of the operation, for the caller to add.
#[derive(Clone, Debug, PartialEq)]
pub enum NumberError {
    /// An argument is outside the operation's domain.
    Expected {
        /// The domain, as a phrase such as "an integer".
        expected: &'static str,
        /// The argument.
        found: Number,
    },
    /// A divisor is an exact zero, or the function has a pole at the argument.
    DivisionByZero,
    /// The result would take more than [`MAX_BITS`].
    TooLarge,
    /// An exact literal has an exponent too far from zero, as `#e1e1000000000` has.
    ExponentTooLarge,
}

impl fmt::Display for NumberError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Expected { expected, found } => write!(f, "expected {expected}, but got {found}"),
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::TooLarge => write!(f, "the number is too large (the limit is {MAX_BITS} bits)"),
            Self::ExponentTooLarge => {
                write!(f, "the exponent is too large for an exact number (the limit is {MAX_EXACT_EXPONENT})")
            }
        }
    }
}

impl std::error::Error for NumberError {}

pub(crate) type Result<T> = std::result::Result<T, NumberError>;

pub(crate) fn expected(expected: &'static str, found: &Number) -> NumberError {
    NumberError::Expected { expected, found: found.clone() }
}

pub(crate) fn check_radix(radix: u32) -> Result<()> {
    match radix {
        2..=36 => Ok(()),
        _ => Err(expected("a radix from 2 to 36", &Number::Small(radix.into()))),
    }
}
