//! How values and objects are laid out, for this crate and for generated code.
//!
//! A value is a word whose low three bits are a tag. Objects are aligned to 16 bytes.
//!
//! ```text
//! pair         | car    | cdr   |
//! flonum       | header | bits  |
//! closure      | header | code  | free variables ...
//! placeholder  | header | value |
//! object       | header | slots, characters, bytes or digits ...
//!
//! header       63 ... 32 | 31 ... 8 | 7 ... 3 | 2 ... 0
//!              length    | stamp    | kind    | 111
//! ```

use std::mem::offset_of;

use crate::mutator::Mutator;

pub const TAG_BITS: u32 = 3;
pub const TAG_MASK: u64 = 7;
pub const FIXNUM_TAG: u64 = 0;
pub const PAIR_TAG: u64 = 1;
pub const CLOSURE_TAG: u64 = 2;
pub const OBJECT_TAG: u64 = 3;
pub const FLONUM_TAG: u64 = 4;
pub const PLACEHOLDER_TAG: u64 = 5;
pub const IMMEDIATE_TAG: u64 = 6;
/// No value has this tag, so a header is never mistaken for a `car`.
pub const HEADER_TAG: u64 = 7;

/// The low byte of a character. Its code point lies above.
pub const CHAR_BYTE: u64 = 8 | IMMEDIATE_TAG;
pub const CHAR_SHIFT: u32 = 8;
pub const LENGTH_SHIFT: u32 = 32;
pub const MAX_LENGTH: usize = u32::MAX as usize;
pub const ALIGNMENT: usize = 16;

/// Offsets of the words of a [`Mutator`] that inlined allocation and barriers use.
pub mod mutator {
    use super::{Mutator, offset_of};

    pub const TOP: usize = offset_of!(Mutator, top);
    pub const END: usize = offset_of!(Mutator, end);
    pub const NURSERY_START: usize = offset_of!(Mutator, nursery_start);
    pub const NURSERY_SIZE: usize = offset_of!(Mutator, nursery_size);
    pub const READ_MASK: usize = offset_of!(Mutator, read_mask);
    pub const LOG_NEXT: usize = offset_of!(Mutator, remembered.next);
    pub const LOG_END: usize = offset_of!(Mutator, remembered.end);
    pub const GENERATION: usize = offset_of!(Mutator, generation);
    pub const SHARED_MARKS: usize = offset_of!(Mutator, shared_marks);
    pub const EPOCH: usize = offset_of!(Mutator, epoch);
}
