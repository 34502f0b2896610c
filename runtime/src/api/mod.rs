//! The embedding API.

mod builder;
mod error;
mod interrupter;
mod memory;
mod report;
mod runtime;

pub use self::builder::{Builder, Native, Schedule};
pub use self::error::{Error, ErrorKind, Location, Note, StackFrame};
pub use self::interrupter::Interrupter;
pub use self::runtime::Runtime;
