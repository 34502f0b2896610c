//! Typed views of objects, for the parts of them that never change.

use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering};

use sakiyomi_scheduler::{promise, stamp};

use crate::layout::*;
use crate::value::Value;

/// What an object with a header is. The order groups the kinds by what they hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    // Immutable, holding values.
    /// Its code, then its free variables.
    Closure,
    /// Its value, once it has one.
    Placeholder,
    /// Its text, hash and number.
    Symbol,
    /// A numerator and a denominator.
    Ratio,
    /// A real and an imaginary part.
    Complex,
    /// Other than one value.
    Values,
    /// A name and a list of field names.
    RecordType,
    /// Frozen stack frames.
    Frames,
    /// What lies outside a `reset`.
    Reset,
    // Outside the stamp protocol, holding values.
    /// Portable values, which any task may write.
    Bulletin,
    /// Values that its owner writes while others may peek.
    Ledger,
    // Mutable, holding values.
    /// Its elements.
    Vector,
    /// An assigned variable's value.
    Box,
    /// A record type, then the fields.
    Record,
    /// The state of a port.
    Port,
    // Mutable, holding characters or bytes.
    /// Characters of four bytes.
    String,
    /// Bytes.
    Bytevector,
    // Outside the stamp protocol, holding words that are not values.
    /// The bits of a float.
    Flonum,
    /// A sign, then digits from the least significant.
    Bignum,
    /// Words that one task writes while others may peek.
    Tally,
}

impl Kind {
    pub(crate) const LAST: Kind = Kind::Tally;

    /// The tag of a pointer to such an object.
    pub(crate) const fn tag(self) -> u64 {
        match self {
            Kind::Closure => CLOSURE_TAG,
            Kind::Placeholder => PLACEHOLDER_TAG,
            Kind::Flonum => FLONUM_TAG,
            _ => OBJECT_TAG,
        }
    }

    /// The low byte of a header.
    #[inline(always)]
    pub const fn byte(self) -> u64 {
        (self as u64) << TAG_BITS | HEADER_TAG
    }

    /// The header of such an object with no stamp.
    #[inline(always)]
    pub const fn header(self, length: usize) -> u64 {
        (length as u64) << LENGTH_SHIFT | self.byte()
    }

    #[inline(always)]
    pub(crate) fn of(header: u64) -> Kind {
        // SAFETY: every header was made by `Kind::header`.
        unsafe { std::mem::transmute(header as u8 >> TAG_BITS) }
    }

    #[inline(always)]
    pub(crate) const fn holds_values(self) -> bool {
        self as u8 <= Kind::Port as u8
    }

    /// Whether such an object has a stamp.
    #[inline(always)]
    pub const fn is_mutable(self) -> bool {
        Kind::Vector as u8 <= self as u8 && self as u8 <= Kind::Bytevector as u8
    }

    /// Whether `value` can be an element of such an object.
    #[inline(always)]
    pub fn admits(self, value: Value) -> bool {
        match self {
            Kind::String => value.as_char().is_some(),
            Kind::Bytevector => matches!(value.as_fixnum(), Some(0..256)),
            _ => true,
        }
    }

    /// The bytes in one element.
    #[inline(always)]
    pub const fn element_size(self) -> usize {
        match self {
            Kind::String => 4,
            Kind::Bytevector => 1,
            _ => 8,
        }
    }

    /// The bytes in an object of `length` elements.
    #[inline(always)]
    pub const fn size(self, length: usize) -> usize {
        (8 + length * self.element_size()).next_multiple_of(ALIGNMENT)
    }
}

#[inline(always)]
pub(crate) fn length_of(header: u64) -> usize {
    (header >> LENGTH_SHIFT) as usize
}

/// The words of `object` that hold values.
///
/// # Safety
/// `object` must be a pointer, and not forwarded.
#[inline(always)]
pub(crate) unsafe fn slots_of<'a>(object: Value) -> &'a [AtomicU64] {
    let start = object.address() as *const AtomicU64;
    // SAFETY: by rule 1 a pair is two values, and anything else is as long as its header says.
    unsafe {
        if object.tag() == PAIR_TAG {
            return std::slice::from_raw_parts(start, 2);
        }
        // Relaxed: the kind and the length never change.
        let header = (*start).load(Ordering::Relaxed);
        std::slice::from_raw_parts(
            start.add(1),
            if Kind::of(header).holds_values() { length_of(header) } else { 0 },
        )
    }
}

/// The object that starts at `address`.
///
/// # Safety
/// One must start there, and not be forwarded.
pub(crate) unsafe fn object_at(address: usize) -> Value {
    // SAFETY: by the caller's promise. Relaxed: a header's kind never changes, and no `car` has its tag.
    let first = unsafe { &*(address as *const AtomicU64) }.load(Ordering::Relaxed);
    Value(address as u64 + if first & TAG_MASK == HEADER_TAG { Kind::of(first).tag() } else { PAIR_TAG })
}

/// The bytes in `object`.
///
/// # Safety
/// As for [`slots_of`].
#[inline(always)]
pub(crate) unsafe fn size_of_object(object: Value) -> usize {
    if object.tag() == PAIR_TAG {
        return size_of::<[Value; 2]>();
    }
    // SAFETY: every pointer but a pair starts with a header.
    let header = unsafe { object.load(object.tag(), 0) };
    Kind::of(header).size(length_of(header))
}

macro_rules! views {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(pub(crate) Value);

        impl From<$name> for Value {
            #[inline(always)]
            fn from(view: $name) -> Value {
                view.0
            }
        }
    )*};
}

views! {
    /// Two values, with no header.
    Pair,
    /// A procedure: the address of its code, and its free variables.
    Closure,
    /// Stands for the value of a future whose body may still be running.
    Placeholder,
    /// Anything else that has a header.
    Object
}

impl Pair {
    /// Its first part.
    #[inline(always)]
    pub fn car(self) -> Value {
        // SAFETY: a pair has two words.
        Value(unsafe { self.0.load(PAIR_TAG, 0) })
    }

    /// Its second part.
    #[inline(always)]
    pub fn cdr(self) -> Value {
        // SAFETY: a pair has two words.
        Value(unsafe { self.0.load(PAIR_TAG, 1) })
    }
}

impl Closure {
    /// The address that it was made with.
    #[inline(always)]
    pub fn code(self) -> usize {
        // SAFETY: every closure has its code.
        unsafe { self.0.load(CLOSURE_TAG, 1) as usize }
    }

    #[inline(always)]
    fn free_slot<'a>(self, index: usize) -> &'a AtomicU64 {
        // SAFETY: a closure is a pointer.
        let slots = unsafe { slots_of(self.0) };
        &slots[1 + index]
    }

    /// A free variable.
    #[inline(always)]
    pub fn free(self, index: usize) -> Value {
        // Relaxed: see `set_flag`; other variables are set before the closure is shared.
        Value(self.free_slot(index).load(Ordering::Relaxed))
    }

    /// How many free variables it has.
    pub fn free_count(self) -> usize {
        // SAFETY: a closure is a pointer.
        unsafe { slots_of(self.0) }.len() - 1
    }

    /// Sets a free variable to a value that is no pointer. Other tasks may see it early or late,
    /// so it must only be a hint.
    #[inline]
    pub fn set_flag(self, index: usize, flag: Value) {
        assert!(!flag.is_pointer());
        // Relaxed: it refers to nothing.
        self.free_slot(index).store(flag.0, Ordering::Relaxed);
    }

    /// # Safety
    /// The closure must have more than `index` free variables.
    #[inline(always)]
    pub unsafe fn free_unchecked(self, index: usize) -> Value {
        // SAFETY: a closure is a pointer.
        debug_assert!(1 + index < unsafe { slots_of(self.0) }.len());
        // SAFETY: in bounds by the caller's promise.
        Value(unsafe { self.0.load(CLOSURE_TAG, 2 + index) })
    }

    /// # Safety
    /// The closure must have been made since its mutator last evacuated.
    #[inline(always)]
    pub unsafe fn initialise(self, index: usize, value: Value) {
        // Relaxed: the closure is still private.
        self.free_slot(index).store(value.0, Ordering::Relaxed);
    }
}

impl Placeholder {
    #[inline(always)]
    fn cell<'a>(self) -> &'a AtomicU64 {
        // SAFETY: a placeholder has a header and a value.
        unsafe { self.0.word(PLACEHOLDER_TAG, 1) }
    }

    /// Its value, which may be another placeholder.
    #[inline(always)]
    pub fn value(self) -> Option<Value> {
        Some(Value(promise::inspect(self.cell()))).filter(|&value| value != Value::UNASSIGNED)
    }

    /// # Safety
    /// `value` must be old, and shared with [`Mutator::share`](crate::Mutator::share).
    pub unsafe fn resolve(self, value: Value) {
        promise::fulfil(self.cell(), value.0);
    }
}

impl Object {
    #[inline(always)]
    pub(crate) fn header_word<'a>(self) -> &'a AtomicU64 {
        // SAFETY: every object has a header.
        unsafe { self.0.word(OBJECT_TAG, 0) }
    }

    #[inline(always)]
    pub(crate) fn header(self) -> u64 {
        stamp::load(self.header_word())
    }

    /// What it is.
    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind::of(self.header())
    }

    /// Whether it is of `kind`.
    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.header() as u8 == kind.byte() as u8
    }

    /// How many values, characters, bytes or words it holds.
    #[inline(always)]
    pub fn length(self) -> usize {
        length_of(self.header())
    }

    #[inline(always)]
    pub(crate) fn contents<T>(self) -> *mut T {
        (self.0.0 - OBJECT_TAG + 8) as *mut T
    }

    /// An element of a mutable object, as a value. Acquire, paired with `store_element`: whoever
    /// loads a pointer sees what its line of the heap says of it.
    #[inline(always)]
    pub(crate) fn load_element(self, index: usize) -> Value {
        let header = self.header();
        assert!(Kind::of(header).is_mutable() && index < length_of(header));
        // SAFETY: in bounds and of the right size, as checked. The callers keep rules 3 and 4.
        unsafe {
            match Kind::of(header) {
                Kind::String => {
                    let code = (*self.contents::<AtomicU32>().add(index)).load(Ordering::Relaxed);
                    Value(u64::from(code) << CHAR_SHIFT | CHAR_BYTE)
                }
                Kind::Bytevector => (*self.contents::<AtomicU8>().add(index)).load(Ordering::Relaxed).into(),
                _ => Value(promise::inspect(&*self.contents::<AtomicU64>().add(index))),
            }
        }
    }

    /// Sets an element of a mutable object, with no barrier.
    #[inline(always)]
    pub(crate) fn store_element(self, index: usize, value: Value) {
        let (header, kind) = (self.header(), self.kind());
        assert!(kind.is_mutable() && index < length_of(header) && kind.admits(value));
        // SAFETY: as for `load_element`.
        unsafe {
            match kind {
                Kind::String => (*self.contents::<AtomicU32>().add(index))
                    .store((value.0 >> CHAR_SHIFT) as u32, Ordering::Relaxed),
                Kind::Bytevector => (*self.contents::<AtomicU8>().add(index))
                    .store((value.0 >> TAG_BITS) as u8, Ordering::Relaxed),
                _ => promise::fulfil(&*self.contents::<AtomicU64>().add(index), value.0),
            }
        }
    }

    /// The first page of the object, if it is contended.
    #[inline(always)]
    pub fn first_page(self) -> Option<u32> {
        stamp::page(self.header())
    }

    /// The values of an immutable object, other than a symbol.
    #[inline(always)]
    pub fn fields(&self) -> &[Value] {
        let header = self.header();
        assert!((Kind::Ratio as u8..=Kind::Reset as u8).contains(&(Kind::of(header) as u8)));
        // SAFETY: the kind holds values, and only a collection writes them.
        unsafe { std::slice::from_raw_parts(self.contents(), length_of(header)) }
    }

    /// The type of a record.
    #[inline(always)]
    pub fn record_type(self) -> Option<Value> {
        // SAFETY: a record starts with its type, which is never written.
        (self.is(Kind::Record) && self.length() > 0).then(|| Value(unsafe { self.0.load(OBJECT_TAG, 1) }))
    }

    /// The words of a tally.
    pub fn tally(&self) -> Option<&[AtomicU64]> {
        // SAFETY: a tally holds words, which are only reached as atomics.
        self.is(Kind::Tally).then(|| unsafe { std::slice::from_raw_parts(self.contents(), self.length()) })
    }

    /// The contents of a box that is filled by [`Object::fulfil`] and never assigned.
    ///
    /// # Safety
    /// It must be such a box.
    #[inline(always)]
    pub unsafe fn inspect(self) -> Value {
        // SAFETY: a box holds one value.
        Value(promise::inspect(unsafe { self.0.word(OBJECT_TAG, 1) }))
    }

    /// Fills a box in, even while others read it.
    ///
    /// # Safety
    /// It must be a box, and `value` as for [`Placeholder::resolve`].
    pub unsafe fn fulfil(self, value: Value) {
        // SAFETY: a box holds one value.
        promise::fulfil(unsafe { self.0.word(OBJECT_TAG, 1) }, value.0);
    }
}

impl Value {
    /// Whether a bignum is negative, and its digits.
    #[inline]
    pub fn digits(&self) -> Option<(bool, &[u64])> {
        let bignum = self.as_kind(Kind::Bignum)?;
        // SAFETY: a bignum holds words, and is never written.
        let words = unsafe { std::slice::from_raw_parts(bignum.contents::<u64>(), bignum.length()) };
        words.split_first().map(|(&sign, digits)| (sign != 0, digits))
    }

    /// Whether a program can tell it from an equal copy, or it is a placeholder that may come to that.
    pub fn has_identity(self) -> bool {
        let value = self.known().unwrap_or_else(Value::from);
        let is_interned = value.as_symbol().is_some_and(|symbol| symbol.name_hash().is_some());
        value.is_pointer() && !is_interned && !crate::number::is_number(value)
    }

    /// The values that this result of an expression stands for.
    #[inline]
    pub fn values(&self) -> &[Value] {
        match self.as_kind(Kind::Values) {
            // SAFETY: the kind holds values, and only a collection writes them.
            Some(values) => unsafe { std::slice::from_raw_parts(values.contents(), values.length()) },
            None => std::slice::from_ref(self),
        }
    }
}
