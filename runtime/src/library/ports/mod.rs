//! Ports.
//!
//! A port is a heap object, so the rules for mutable objects order its use among tasks. String and
//! bytevector ports live wholly in the heap, and a task that runs ahead can use its own. Every
//! input port has its buffer in the heap, and only refilling it reaches outside.

pub(crate) mod datum;
mod file;
mod input;
mod output;
mod port;

pub(crate) use self::datum::read_datum;
pub(crate) use self::input::Input;
pub(crate) use self::output::Output;
pub(crate) use self::port::{Device, Port, describe};
pub(crate) use crate::base::port_layout::Flags;
