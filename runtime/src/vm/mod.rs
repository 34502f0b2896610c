//! The virtual machine. Its parts call each other in a circle, since code, frames and tasks each
//! refer to the others. The floors above reach a worker only through [`operations`] and
//! [`effort`], for primitives, and [`driving`], for drivers.

pub(crate) mod compile;
pub(crate) mod context;
pub(crate) mod deep_stack;
mod driving;
pub(crate) mod effort;
mod events;
pub(crate) mod keeping;
pub(crate) mod link;
pub(crate) mod machine;
#[cfg_attr(not(native), path = "native/absent.rs")]
pub(crate) mod native;
mod operations;
pub(crate) mod primitive;
pub(crate) mod shared;
mod subjects;
pub(crate) mod tasks;

/// When procedures are compiled to machine code, on targets that have a native tier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Native {
    /// Everything is interpreted.
    Never,
    /// Once interpreting one has cost about as much as compiling it would.
    #[default]
    WhenHot,
    /// At their first call. It is for testing.
    Always,
}

/// The most bytes in one frame of native code. It mirrors a frame of at least two words.
pub(crate) const LARGEST_MACHINE_FRAME: usize = 2 << 10;
/// The stack for the runtime's own code, and for the host's procedures, at least.
const LEAST_RUST_STACK: usize = 8 << 20;

/// The bytes of stack for the thread of a worker whose active stack holds `words`.
pub(crate) fn machine_stack(words: usize) -> usize {
    let native = words / 2 * LARGEST_MACHINE_FRAME;
    native + native.max(LEAST_RUST_STACK)
}
