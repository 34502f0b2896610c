//! The virtual machine, primitives and embedding API of Sakiyomi.

// Without the native tier, what exists only to serve it goes unused.
#![cfg_attr(not(native), allow(dead_code))]

mod api;
mod compile;
mod console;
mod context;
mod driver;
mod link;
mod machine;
#[cfg_attr(not(native), path = "native/absent.rs")]
mod native;
mod number;
mod ports;
mod primitives;
mod printer;
mod profiler;
#[doc(hidden)]
pub mod reference;
mod shared;
mod signal;
mod stats;
mod tasks;

pub use api::*;
pub use stats::Stats;
