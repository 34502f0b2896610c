//! Making objects.
//!
//! A caller that takes a length from the program must first check it against the heap's room.

use sakiyomi_scheduler::News;

use crate::access::Writing;
use crate::layout::*;
use crate::mutator::Mutator;
use crate::object::{Closure, Kind, Object, Pair, Placeholder};
use crate::value::Value;

/// A text of up to so many bytes is copied before it is known to be ASCII, and again if it is not.
const SHORT_TEXT: usize = 16;

/// A pair that no other task has seen. Like a permit, it lasts until its mutator's epoch ends.
#[derive(Clone, Copy)]
pub struct NewPair(Pair);

impl From<NewPair> for Value {
    #[inline(always)]
    fn from(pair: NewPair) -> Value {
        pair.0.0
    }
}

impl Mutator {
    /// A pointer with `tag` to `bytes` that the caller must initialise at once.
    #[inline(always)]
    fn allocate(&mut self, bytes: usize, tag: u64) -> Value {
        let address = self.top;
        if address + bytes > self.end {
            return self.overflow(bytes, tag);
        }
        self.top += bytes;
        Value(address as u64 + tag)
    }

    #[cold]
    #[inline(never)]
    fn overflow(&mut self, bytes: usize, tag: u64) -> Value {
        let closed = self.end == 0;
        if (!closed || self.heap.wants_collection()) && !self.doorbell.peek().has(News::COLLECT) {
            self.doorbell.ring(News::COLLECT);
        }
        let object = Value(self.take_old(bytes) as u64 + tag);
        self.unscanned.push(object);
        object
    }

    /// An object with its header, whose `length` elements the caller must initialise at once.
    #[inline(always)]
    fn headed(&mut self, kind: Kind, length: usize, tag: u64) -> (Value, *mut u64) {
        assert!(length <= MAX_LENGTH);
        let object = self.allocate(kind.size(length), tag);
        let stamp = if kind.is_mutable() && !self.is_young(object) { self.epoch } else { 0 };
        let start = (object.0 - tag) as *mut u64;
        // SAFETY: the memory is fresh, and has room for the header.
        unsafe {
            start.write(kind.header(length) | stamp);
            (object, start.add(1))
        }
    }

    /// A pair.
    #[inline(always)]
    pub fn cons(&mut self, car: Value, cdr: Value) -> Value {
        let pair = self.allocate(16, PAIR_TAG);
        // SAFETY: the memory is fresh, and two words long.
        unsafe { ((pair.0 - PAIR_TAG) as *mut [Value; 2]).write([car, cdr]) };
        pair
    }

    /// The list of `items` that ends in `tail`.
    #[inline]
    pub fn list_onto(&mut self, items: &[Value], tail: Value) -> Value {
        items.iter().rev().fold(tail, |rest, &item| self.cons(item, rest))
    }

    /// The list of `items`.
    #[inline]
    pub fn list(&mut self, items: &[Value]) -> Value {
        self.list_onto(items, Value::NULL)
    }

    /// A copy of `list` and its length, if it is a proper list of at most `most` items, and the nursery has room.
    #[inline(always)]
    pub fn copy_list_quickly(&mut self, mut list: Value, most: usize) -> Option<(Value, usize)> {
        let (start, room) = (self.top as *mut [Value; 2], most.min(self.end.saturating_sub(self.top) / 16));
        let pair_at = |index: usize| Value(start.wrapping_add(index) as u64 + PAIR_TAG);
        let mut length = 0;
        while list != Value::NULL {
            let pair = list.as_pair().filter(|_| length < room)?;
            list = pair.cdr();
            // SAFETY: the nursery has room for it. Nothing looks beyond the top, which moves only once all are whole.
            unsafe {
                start
                    .add(length)
                    .write([pair.car(), if list == Value::NULL { list } else { pair_at(length + 1) }])
            };
            length += 1;
        }
        self.top += 16 * length;
        Some((if length == 0 { list } else { pair_at(0) }, length))
    }

    /// A pair that can be changed without the checks of `set-car!`.
    #[inline(always)]
    pub fn new_pair(&mut self, car: Value, cdr: Value) -> NewPair {
        NewPair(Pair(self.cons(car, cdr)))
    }

    /// Changes the `car` of a pair that is still being built.
    pub fn initialise_car(&mut self, pair: NewPair, car: Value) {
        self.store_in_pair(pair.0, 0, car);
    }

    /// As [`Mutator::initialise_car`].
    #[inline]
    pub fn initialise_cdr(&mut self, pair: NewPair, cdr: Value) {
        self.store_in_pair(pair.0, 1, cdr);
    }

    /// A boxed float.
    #[inline(always)]
    pub fn flonum(&mut self, number: f64) -> Value {
        let (flonum, contents) = self.headed(Kind::Flonum, 1, FLONUM_TAG);
        // SAFETY: it has room for one word.
        unsafe { contents.write(number.to_bits()) };
        flonum
    }

    /// A closure of the code at `code`, an address aligned to a word.
    ///
    /// # Safety
    /// Whoever calls closures must be able to follow that address, and the code there must read no
    /// more variables than `free` has.
    #[inline(always)]
    pub unsafe fn closure(&mut self, code: usize, free: &[Value]) -> Closure {
        assert!(code as u64 & TAG_MASK == FIXNUM_TAG);
        Closure(
            self.of_words(Kind::Closure, CLOSURE_TAG, &[Value(code as u64)], free.len(), |index| {
                free[index].0
            }),
        )
    }

    /// A placeholder that is not yet resolved.
    pub fn placeholder(&mut self) -> Placeholder {
        Placeholder(self.of_words(Kind::Placeholder, PLACEHOLDER_TAG, &[], 1, |_| Value::UNASSIGNED.0))
    }

    /// An object of a kind that holds values.
    #[inline(always)]
    pub fn object(&mut self, kind: Kind, values: &[Value]) -> Value {
        self.generate(kind, values, 0, |_| Value::NULL)
    }

    /// An object that holds `head`, and then `count` values from `value`.
    #[inline(always)]
    pub fn generate(
        &mut self,
        kind: Kind,
        head: &[Value],
        count: usize,
        value: impl Fn(usize) -> Value,
    ) -> Value {
        let length = head.len() + count;
        assert!(match kind {
            Kind::Vector | Kind::Values | Kind::Port => true,
            Kind::Ratio | Kind::Complex | Kind::RecordType => length == 2,
            Kind::Box => length == 1,
            Kind::Record => length > 0,
            _ => false,
        });
        self.of_words(kind, OBJECT_TAG, head, count, |index| value(index).0)
    }

    /// As [`Mutator::generate`], for [`Kind::Frames`] and [`Kind::Reset`].
    ///
    /// # Safety
    /// The machine trusts the layout of these objects, so the values must follow it.
    #[inline(always)]
    pub unsafe fn machine_object(
        &mut self,
        kind: Kind,
        head: &[Value],
        count: usize,
        value: impl Fn(usize) -> Value,
    ) -> Value {
        assert!(matches!(kind, Kind::Frames | Kind::Reset));
        self.of_words(kind, OBJECT_TAG, head, count, |index| value(index).0)
    }

    #[inline(always)]
    pub(crate) fn of_words(
        &mut self,
        kind: Kind,
        tag: u64,
        head: &[Value],
        count: usize,
        word: impl Fn(usize) -> u64,
    ) -> Value {
        let (object, contents) = self.headed(kind, head.len() + count, tag);
        // SAFETY: it has room for both parts.
        unsafe {
            head.iter().enumerate().for_each(|(index, value)| contents.add(index).write(value.0));
            (0..count).for_each(|index| contents.add(head.len() + index).write(word(index)));
        }
        object
    }

    /// A mutable object of `length` copies of `element`, whose size must be that of the kind's.
    #[inline]
    fn filled<T: Copy>(&mut self, kind: Kind, length: usize, element: T) -> Writing {
        let (object, contents) = self.headed(kind, length, OBJECT_TAG);
        // SAFETY: it has room for `length` elements.
        (0..length).for_each(|index| unsafe { contents.cast::<T>().add(index).write(element) });
        Writing::new(Object(object))
    }

    /// A vector of `length` copies of `fill`.
    pub fn make_vector(&mut self, length: usize, fill: Value) -> Writing {
        let unscanned = self.unscanned.len();
        let vector = self.filled(Kind::Vector, length, fill);
        // Later stores go through the barrier.
        if !self.is_young(fill) {
            self.unscanned.truncate(unscanned);
        }
        vector
    }

    /// A string of `length` copies of `fill`.
    pub fn make_string(&mut self, length: usize, fill: char) -> Writing {
        self.filled(Kind::String, length, fill)
    }

    /// A bytevector of `length` copies of `fill`.
    pub fn make_bytevector(&mut self, length: usize, fill: u8) -> Writing {
        self.filled(Kind::Bytevector, length, fill)
    }

    /// A tally of these words.
    pub fn make_tally(&mut self, words: &[u64]) -> Value {
        self.of_words(Kind::Tally, OBJECT_TAG, &[], words.len(), |index| words[index])
    }

    /// A string with this text.
    #[inline(always)]
    pub fn string(&mut self, text: &str) -> Value {
        // The end of each loop over a short text is mispredicted, so that is checked as it is copied.
        if text.len() > SHORT_TEXT {
            return self.any_string(text);
        }
        let ((string, contents), mut bits) = (self.headed(Kind::String, text.len(), OBJECT_TAG), 0);
        for (index, byte) in text.bytes().enumerate() {
            bits |= byte;
            // SAFETY: it has room for a character for each byte. Volatile, since a vector loop only adds branches.
            unsafe { contents.cast::<char>().add(index).write_volatile(byte.into()) };
        }
        if bits.is_ascii() { string } else { self.any_string(text) }
    }

    #[inline(never)]
    fn any_string(&mut self, text: &str) -> Value {
        let string = self.make_string(text.chars().count(), '\0');
        let places = self.chars_mut(string).iter_mut();
        if places.len() == text.len() {
            places.zip(text.bytes()).for_each(|(place, byte)| *place = byte.into());
        } else {
            places.zip(text.chars()).for_each(|(place, character)| *place = character);
        }
        string.into()
    }

    /// A bytevector with these bytes.
    pub fn bytevector(&mut self, bytes: &[u8]) -> Value {
        let bytevector = self.make_bytevector(bytes.len(), 0);
        self.bytes_mut(bytevector).copy_from_slice(bytes);
        bytevector.into()
    }

    /// `digits` start with the least significant.
    pub fn bignum(&mut self, negative: bool, digits: &[u64]) -> Value {
        self.of_words(Kind::Bignum, OBJECT_TAG, &[u8::from(negative).into()], digits.len(), |index| {
            digits[index]
        })
    }

    /// Runs `make` with the nursery closed, so that what it allocates is old and never moves.
    pub fn in_old_space<T>(&mut self, make: impl FnOnce(&mut Mutator) -> T) -> T {
        let end = std::mem::replace(&mut self.end, 0);
        let made = make(self);
        self.end = end;
        made
    }
}

/// Copies `count` words. Most objects are short, and a call of `memcpy` would cost more than they do.
///
/// # Safety
/// As for [`std::ptr::copy_nonoverlapping`].
#[inline(always)]
pub unsafe fn copy_words(from: *const u64, to: *mut u64, count: usize) {
    // SAFETY: each access is within `count` words, by the test before it.
    unsafe {
        // Volatile, to keep it a word at a time: a wider load of words just stored would stall.
        let copy = |index: usize| to.add(index).write(from.add(index).read_volatile());
        // Copying some words twice costs less than a loop.
        match count {
            1..=4 => [0, (count - 1) / 2, count / 2, count - 1].into_iter().for_each(copy),
            5..=8 => [0, 1, 2, 3, count - 4, count - 3, count - 2, count - 1].into_iter().for_each(copy),
            25.. => std::ptr::copy_nonoverlapping(from, to, count),
            _ => (0..count).for_each(copy),
        }
    }
}
