//! The native tier: hot procedures, compiled by Cranelift.
//!
//! Bytecode stays the definition. Native code keeps live values and return sites in the same
//! frames as the interpreter, and leaves for the interpreter whenever anything unusual happens,
//! unwinding the machine's stack as it goes. So the rest of the runtime never sees a native frame.
//!
//! A procedure is one function in Cranelift's `tail` convention, with the worker's
//! [`Context`](crate::vm::context::Context) in the pinned register:
//!
//! ```text
//! (frame, closure or 0, up to four arguments)       -> (value, frame)    a call
//! (callee's frame, 2 * index of a site + 1, result) -> (value, frame)    a resumption
//! ```
//!
//! It returns a null frame to leave. Further arguments travel in the frame.

mod backlog;
mod compiler;
mod convention;
mod entry;
mod memory;
mod stubs;
mod tier;
mod translate;

pub(crate) use self::compiler::Draft;
pub(crate) use self::entry::Exit;
pub(crate) use self::tier::Tier;
