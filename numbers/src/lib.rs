//! The numeric tower of Sakiyomi: R7RS numbers and SRFI 151's core, as pure functions on [`Number`].
//!
//! Methods are named after the Scheme procedures. An argument outside a procedure's domain gives a
//! [`NumberError`]; nothing panics.
//!
//! This crate is internal to `sakiyomi`. It makes no promise of compatibility: any release may change
//! any of it.
//!
//! ```
//! use sakiyomi_numbers::{Number, parse};
//!
//! let third = Number::from(1).div(&Number::from(3))?;
//! assert_eq!(Number::from(8).expt(&third)?, Number::from(2));
//! assert_eq!(parse("-9/4", 10)?.unwrap().sqrt()?.to_string(), "+3/2i");
//! # Ok::<(), sakiyomi_numbers::NumberError>(())
//! ```
//!
//! Where R7RS leaves a choice:
//! - An inexact argument makes the result inexact, so `(* 0 1.5)` is `0.0`.
//! - Dividing by an exact zero is an error, whatever the dividend.
//! - Both parts of a complex number have the same exactness.
//! - Roots and powers of exact numbers are exact where the result is rational, and so are `(exp 0)`,
//!   `(log 1)`, `(sin 0)` and the like.

#![warn(missing_docs)]

mod arithmetic;
mod bitwise;
mod compare;
mod complex;
mod error;
mod inexact_complex;
mod integer;
mod number;
mod parse;
mod power;
mod print;
mod rational;
mod size;
mod transcendental;

pub use error::NumberError;
pub use number::{Complex, Number, Ratio};
pub use parse::parse;
pub use size::MAX_BITS;
