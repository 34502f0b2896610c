//! The virtual machine, primitives and embedding API of Sakiyomi.

mod console;
mod context;
mod number;
mod ports;
mod primitives;
mod printer;
mod shared;
mod signal;
