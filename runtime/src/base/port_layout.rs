//! What a port object holds, which both the library and native code know.

use std::ops::BitOr;

/// The slots of a port. All but the buffer hold fixnums.
#[derive(Clone, Copy)]
pub(crate) enum Slot {
    Flags,
    Device,
    /// A string or a bytevector, or `#f` if output goes straight to the device.
    Buffer,
    /// Where the unread part of the buffer starts. For output to a file, the address of its
    /// [`Spool`](super::spool::Spool) as a fixnum's bits, which is valid while the port is open.
    Start,
    /// Where the filled part of the buffer ends.
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Flags(pub usize);

impl Flags {
    pub const INPUT: Flags = Flags(1);
    pub const OUTPUT: Flags = Flags(1 << 1);
    pub const TEXTUAL: Flags = Flags(1 << 2);
    pub const BINARY: Flags = Flags(1 << 3);
    pub const OPEN: Flags = Flags(1 << 4);
    /// `read` has met `#!fold-case`.
    pub const FOLD_CASE: Flags = Flags(1 << 5);
    /// The device has reported an end that the program has yet to read. A terminal does so only once.
    pub const ENDED: Flags = Flags(1 << 6);
}

impl BitOr for Flags {
    type Output = Flags;

    #[inline(always)]
    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}
