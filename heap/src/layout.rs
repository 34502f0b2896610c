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

/// The bits in a tag.
pub const TAG_BITS: u32 = 3;
/// Selects the tag.
pub const TAG_MASK: u64 = 7;
/// An integer of 61 bits.
pub const FIXNUM_TAG: u64 = 0;
/// A pointer to a pair.
pub const PAIR_TAG: u64 = 1;
/// A pointer to a closure.
pub const CLOSURE_TAG: u64 = 2;
/// A pointer to any other object with a header.
pub const OBJECT_TAG: u64 = 3;
/// A pointer to a flonum.
pub const FLONUM_TAG: u64 = 4;
/// A pointer to a placeholder.
pub const PLACEHOLDER_TAG: u64 = 5;
/// A character, a boolean or another constant.
pub const IMMEDIATE_TAG: u64 = 6;
/// No value has this tag, so a header is never mistaken for a `car`.
pub const HEADER_TAG: u64 = 7;

/// The low byte of a character. Its code point lies above.
pub const CHAR_BYTE: u64 = 8 | IMMEDIATE_TAG;
/// Where the code point starts.
pub const CHAR_SHIFT: u32 = 8;
/// Where a header's length starts.
pub const LENGTH_SHIFT: u32 = 32;
/// The most elements in one object.
pub const MAX_LENGTH: usize = u32::MAX as usize;
/// Every object starts at a multiple of this.
pub const ALIGNMENT: usize = 16;

/// A contended object is shadowed and guessed in pages of so many slots.
pub const PAGE_BITS: u32 = 8;
/// An object up to this long is one page, whose view is entered under each of its page numbers.
pub const LONGEST_WHOLE: usize = 2048;
/// Such objects get the page numbers below this if they can, whose views are also in the mutator itself.
pub const NEAR_PAGES: u32 = 512;
/// What a shadow's slot holds until it is read or written. Any word with this tag is no value.
pub const ABSENT: u64 = HEADER_TAG;
/// The low byte of a shadow's slot that has only been added to. The amount lies above.
pub const SUM_BYTE: u64 = 8 | HEADER_TAG;
/// The same for one that has only been raised to the amount.
pub const MAX_BYTE: u64 = 2 << 3 | HEADER_TAG;
/// The same for one that has only been lowered to it.
pub const MIN_BYTE: u64 = 3 << 3 | HEADER_TAG;
/// The same for an absent slot that has a guess ready: its amount is the bits of a value that is no
/// pointer. To take it, code stores that value in the slot and in the log.
pub const READY_BYTE: u64 = 8 << 3 | HEADER_TAG;
/// Where that amount starts.
pub const AMOUNT_SHIFT: u32 = 8;
/// The bytes from a slot with a guess ready to its place in the log.
pub const LOG_DISTANCE: usize = size_of::<u64>() << PAGE_BITS;

/// The bits of a header that a read checks in the mandatory task, and in no other: only the kind.
pub const MANDATORY_READ_MASK: u64 = 0xFF;

/// Offsets of the words of a [`Mutator`] that inlined allocation and barriers use.
pub mod mutator {
    use super::{Mutator, offset_of};

    /// The next free address of the nursery.
    pub const TOP: usize = offset_of!(Mutator, top);
    /// The end of the part in use.
    pub const END: usize = offset_of!(Mutator, end);
    /// The first address of the nursery.
    pub const NURSERY_START: usize = offset_of!(Mutator, nursery_start);
    /// Its size in bytes.
    pub const NURSERY_SIZE: usize = offset_of!(Mutator, nursery_size);
    /// The bits of a header that a read checks.
    pub const READ_MASK: usize = offset_of!(Mutator, read_mask);
    /// The next free entry of the remembered slots.
    pub const LOG_NEXT: usize = offset_of!(Mutator, remembered.next);
    /// The end of those entries.
    pub const LOG_END: usize = offset_of!(Mutator, remembered.end);
    /// The address of the byte that marks shared objects.
    pub const GENERATION: usize = offset_of!(Mutator, generation);
    /// The address of those marks.
    pub const SHARED_MARKS: usize = offset_of!(Mutator, shared_marks);
    /// The address of the table of views for reading.
    pub const READ_VIEWS: usize = offset_of!(Mutator, views.reads);
    /// The same for writing.
    pub const WRITE_VIEWS: usize = offset_of!(Mutator, views.writes);
    /// The views of the near pages for reading. One that is missing leads to slots that are all absent.
    pub const NEAR_READ_VIEWS: usize = offset_of!(Mutator, views.near_reads);
    /// The same for writing. One that is missing is zero.
    pub const NEAR_WRITE_VIEWS: usize = offset_of!(Mutator, views.near_writes);
    /// The current epoch, in place for a header.
    pub const EPOCH: usize = offset_of!(Mutator, epoch);
}
