//! From Scheme text to register bytecode.
//!
//! Text is read into [`datum`]s, expanded into the core language of [`ast`], optimised, and
//! compiled. Nothing here knows how values are laid out or how tasks are run.
//!
//! This crate is internal to `sakiyomi`. It makes no promise of compatibility: any release may change
//! any of it.

#![warn(missing_docs)]

pub mod ast;
pub mod compiler;
pub mod datum;
pub mod disassembler;
pub mod error;
pub mod expander;
mod graph;
pub mod instruction;
mod optimiser;
pub mod program;
pub mod reader;
pub mod source;
