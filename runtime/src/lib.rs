//! The virtual machine, primitives and embedding API of Sakiyomi.
//!
//! The crate has six floors, in the order of the modules below. Each imports only from those
//! before it, which `tests/floors.rs` checks. `docs/architecture.md` has a map and a glossary.

#![warn(missing_docs)]
// Without the native tier, what exists only to serve it goes unused.
#![cfg_attr(not(native), allow(dead_code))]

mod base;

mod profile;

mod vm;

mod library;

mod driver;

mod api;

pub use api::*;
