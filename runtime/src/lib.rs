//! The virtual machine, primitives and embedding API of Sakiyomi.

mod console;
mod context;
mod ports;
mod primitives;
mod shared;
mod signal;
