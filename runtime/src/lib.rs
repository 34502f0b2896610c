//! The virtual machine, primitives and embedding API of Sakiyomi.

mod api;
mod compile;
mod console;
mod context;
mod driver;
mod link;
mod machine;
mod native;
mod number;
mod ports;
mod primitives;
mod printer;
mod shared;
mod signal;
mod stats;
mod tasks;

pub use api::*;
pub use stats::Stats;
