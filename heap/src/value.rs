//! Tagged words.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::layout::*;
use crate::object::{Closure, Kind, Object, Pair, Placeholder};

/// A Scheme value. `==` is `eq?`, except that it does not see through placeholders.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(pub(crate) u64);

impl Value {
    /// `#f`
    pub const FALSE: Value = Value::special(0);
    /// `#t`
    pub const TRUE: Value = Value::special(1);
    /// The empty list.
    pub const NULL: Value = Value::special(2);
    /// What `set!` and the like return.
    pub const UNSPECIFIED: Value = Value::special(3);
    /// The end of a file.
    pub const EOF: Value = Value::special(4);
    /// What a variable or a placeholder holds before it has a value.
    pub const UNASSIGNED: Value = Value::special(5);

    /// The largest fixnum.
    pub const FIXNUM_MAX: i64 = i64::MAX >> TAG_BITS;
    /// The smallest fixnum.
    pub const FIXNUM_MIN: i64 = i64::MIN >> TAG_BITS;

    const fn special(number: u64) -> Value {
        Value(number << 8 | IMMEDIATE_TAG)
    }

    /// # Safety
    /// `bits` must be those of a value that is still valid, or have the tag of a fixnum.
    #[inline(always)]
    pub const unsafe fn from_bits(bits: u64) -> Value {
        Value(bits)
    }

    /// The word itself.
    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// Its low three bits.
    #[inline(always)]
    pub const fn tag(self) -> u64 {
        self.0 & TAG_MASK
    }

    /// `None` if `number` needs more than 61 bits.
    #[inline(always)]
    pub const fn fixnum(number: i64) -> Option<Value> {
        if Self::FIXNUM_MIN <= number && number <= Self::FIXNUM_MAX {
            Some(Value::wrapping(number))
        } else {
            None
        }
    }

    /// The fixnum with the low 61 bits of `number`: for lengths and indices, which fit, and hashes.
    #[inline(always)]
    pub const fn wrapping(number: i64) -> Value {
        Value((number << TAG_BITS) as u64)
    }

    /// The number, if it is a fixnum.
    #[inline(always)]
    pub const fn as_fixnum(self) -> Option<i64> {
        if self.tag() == FIXNUM_TAG { Some(self.0 as i64 >> TAG_BITS) } else { None }
    }

    /// The character, if it is one.
    #[inline(always)]
    pub fn as_char(self) -> Option<char> {
        if self.0 & 0xFF == CHAR_BYTE { char::from_u32((self.0 >> CHAR_SHIFT) as u32) } else { None }
    }

    /// The number, if it is a flonum.
    #[inline(always)]
    pub fn as_flonum(self) -> Option<f64> {
        // SAFETY: by rule 1, the tag means a header and a word of bits.
        (self.tag() == FLONUM_TAG).then(|| f64::from_bits(unsafe { self.load(FLONUM_TAG, 1) }))
    }

    /// The pair, if it is one.
    #[inline(always)]
    pub fn as_pair(self) -> Option<Pair> {
        (self.tag() == PAIR_TAG).then_some(Pair(self))
    }

    /// The closure, if it is one.
    #[inline(always)]
    pub fn as_closure(self) -> Option<Closure> {
        (self.tag() == CLOSURE_TAG).then_some(Closure(self))
    }

    /// The placeholder, if it is one.
    #[inline(always)]
    pub fn as_placeholder(self) -> Option<Placeholder> {
        (self.tag() == PLACEHOLDER_TAG).then_some(Placeholder(self))
    }

    /// The object, if it has the tag of one.
    #[inline(always)]
    pub fn as_object(self) -> Option<Object> {
        (self.tag() == OBJECT_TAG).then_some(Object(self))
    }

    /// The object, if it is one of `kind`.
    #[inline(always)]
    pub fn as_kind(self, kind: Kind) -> Option<Object> {
        self.as_object().filter(|object| object.is(kind))
    }

    /// Whether it is an object of `kind`.
    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.as_kind(kind).is_some()
    }

    /// The value that this one stands for, or the placeholder that is not yet resolved.
    #[inline(always)]
    pub fn known(mut self) -> Result<Value, Placeholder> {
        while let Some(placeholder) = self.as_placeholder() {
            self = placeholder.value().ok_or(placeholder)?;
        }
        Ok(self)
    }

    /// Whether it refers to the heap.
    #[inline(always)]
    pub fn is_pointer(self) -> bool {
        (PAIR_TAG..=PLACEHOLDER_TAG).contains(&self.tag())
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        (self.0 & !TAG_MASK) as usize
    }

    /// Word `index` of the object. Knowing the tag lets the offset fold into the access.
    ///
    /// # Safety
    /// This value must have that tag, and the object that many words.
    #[inline(always)]
    pub(crate) unsafe fn word<'a>(self, tag: u64, index: usize) -> &'a AtomicU64 {
        debug_assert_eq!(self.tag(), tag);
        // SAFETY: in bounds by the caller's promise, and alive by rule 1.
        unsafe { &*((self.0 - tag) as *const AtomicU64).add(index) }
    }

    /// # Safety
    /// As for [`Value::word`].
    #[inline(always)]
    pub(crate) unsafe fn load(self, tag: u64, index: usize) -> u64 {
        // SAFETY: passed on. Relaxed: whatever handed the object over has ordered its contents.
        unsafe { self.word(tag, index) }.load(Ordering::Relaxed)
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(truth: bool) -> Value {
        Value::special(truth.into())
    }
}

impl From<char> for Value {
    #[inline(always)]
    fn from(character: char) -> Value {
        Value(u64::from(character) << CHAR_SHIFT | CHAR_BYTE)
    }
}

impl From<u8> for Value {
    #[inline(always)]
    fn from(byte: u8) -> Value {
        Value::wrapping(byte.into())
    }
}

/// A length or an index.
impl From<usize> for Value {
    #[inline(always)]
    fn from(count: usize) -> Value {
        Value::wrapping(count as i64)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Value({:#x})", self.0)
    }
}
