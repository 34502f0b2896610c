//! The numeric tower of Sakiyomi: R7RS numbers as pure functions on [`Number`].

mod error;
mod number;
mod parse;
mod print;

pub use error::NumberError;
pub use number::{Complex, MAX_BITS, Number};
pub use parse::parse;
