//! The procedures that are written in Rust, and the ports and the printer that they use.

mod ports;
pub(crate) mod primitives;
mod printer;
