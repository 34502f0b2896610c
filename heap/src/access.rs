//! Reading and writing mutable objects: the stamp protocol and the generational barrier.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_scheduler::stamp::{self, Claim};
use sakiyomi_scheduler::{News, promise};

use crate::contended::{Page, Use};
use crate::layout::PAIR_TAG;
use crate::mutator::Mutator;
use crate::object::{Kind, Object, Pair, length_of};
use crate::value::Value;

/// Why the running task cannot use an object yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocked {
    /// It would write what an earlier task may still use.
    NotOwned(Value),
    /// It would read what an earlier task is writing, and has no good guess.
    BeingWritten(Value),
    /// It would write what a later task may have read.
    ReadAhead(Value),
    /// It would risk much work on a new guess: see [`Mutator::set_stake`].
    AtStake,
    /// This use of a contended object is to be noted first: see [`Mutator::report_uses`].
    Unnoted(Value, Use),
}

impl Blocked {
    /// The same obstacle, put down to `object`.
    pub fn blaming(self, object: Value) -> Blocked {
        match self {
            Blocked::NotOwned(_) => Blocked::NotOwned(object),
            Blocked::BeingWritten(_) => Blocked::BeingWritten(object),
            Blocked::ReadAhead(_) => Blocked::ReadAhead(object),
            other => other,
        }
    }
}

/// A permit to read a mutable object, or part of one.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    object: Object,
    header: u64,
    /// Where its elements are: in the object, or in a copy of what the task sees of it.
    contents: *mut u8,
}

/// A permit to write a mutable object.
#[derive(Clone, Copy, Debug)]
pub struct Writing {
    object: Object,
    header: u64,
}

impl Reading {
    #[inline(always)]
    fn in_place(object: Object, header: u64) -> Reading {
        Reading { object, header, contents: object.contents() }
    }

    /// `contents` must hold `length` elements of the object's kind, until the next evacuation.
    pub(crate) fn copied(object: Object, length: usize, contents: *mut u8) -> Reading {
        Reading { object, header: object.kind().header(length), contents }
    }

    /// The object that is read.
    #[inline(always)]
    pub fn object(self) -> Object {
        self.object
    }

    /// What kind of object it is.
    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind::of(self.header)
    }

    /// How many elements can be read.
    #[inline(always)]
    pub fn length(self) -> usize {
        length_of(self.header)
    }

    #[inline(always)]
    fn slot<'a>(self, index: usize) -> &'a AtomicU64 {
        assert!(self.kind().holds_values() && index < self.length());
        // SAFETY: in bounds, as just checked.
        unsafe { &*self.contents.cast::<AtomicU64>().add(index) }
    }

    /// A value of a vector, box, record or port.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        // A top-level variable is defined while others read it, so this is no plain load.
        Value(promise::inspect(self.slot(index)))
    }

    fn elements<T>(self, kind: Kind) -> *mut [T] {
        assert!(self.kind() == kind);
        std::ptr::slice_from_raw_parts_mut(self.contents.cast(), self.length())
    }
}

impl Writing {
    pub(crate) fn new(object: Object) -> Writing {
        Writing { object, header: object.header() }
    }

    /// The object that is written.
    #[inline(always)]
    pub fn object(self) -> Object {
        self.object
    }

    /// How many elements it has.
    #[inline(always)]
    pub fn length(self) -> usize {
        length_of(self.header)
    }

    /// Whether it is written through the task's views.
    #[inline(always)]
    pub fn is_contended(self) -> bool {
        stamp::page(self.header).is_some()
    }

    /// The permit to read that comes with it, for an object that is not contended.
    #[inline(always)]
    pub fn direct(self) -> Reading {
        assert!(!self.is_contended());
        Reading::in_place(self.object, self.header)
    }
}

impl From<Reading> for Value {
    #[inline(always)]
    fn from(reading: Reading) -> Value {
        reading.object.0
    }
}

impl From<Writing> for Value {
    #[inline(always)]
    fn from(writing: Writing) -> Value {
        writing.object.0
    }
}

impl Mutator {
    /// A permit to read `value` if it is of a mutable `kind`, and reading it needs no bookkeeping.
    #[inline(always)]
    pub fn read_quickly(&self, value: Value, kind: Kind) -> Option<Reading> {
        let object = value.as_object()?;
        let header = object.header();
        let readable = header & self.read_mask == kind.byte()
            || header & (stamp::EPOCH | 0xFF) == self.epoch | kind.byte();
        (kind.is_mutable() && readable).then_some(Reading::in_place(object, header))
    }

    /// A permit to write `value` if it is of a mutable `kind`, and young or written in this epoch.
    #[inline(always)]
    pub fn write_quickly(&self, value: Value, kind: Kind) -> Option<Writing> {
        let object = value.as_object()?;
        let header = object.header();
        let state = header & (stamp::STAMP | 0xFF);
        let writable = state == kind.byte() || state == self.epoch | kind.byte();
        (kind.is_mutable() && writable).then_some(Writing { object, header: header & !stamp::FLAGS })
    }

    /// A permit to read all of `object`.
    #[inline(always)]
    pub fn read(&self, object: Object) -> Result<Reading, Blocked> {
        match self.admit_reader(object)? {
            Some(first_page) => self.copy_view(object, first_page, 0..object.length()),
            None => Ok(Reading::in_place(object, object.header())),
        }
    }

    /// A permit to read the elements in `range`, as if they were all of `object`. Of a contended
    /// object, only those are guessed.
    #[inline]
    pub fn read_part(&self, object: Object, range: Range<usize>) -> Result<Reading, Blocked> {
        let (kind, length) = (object.kind(), object.length());
        assert!(range.start <= range.end && range.end <= length);
        match self.admit_reader(object)? {
            Some(first_page) => self.copy_view(object, first_page, range),
            None => {
                let contents = object.contents::<u8>().wrapping_add(range.start * kind.element_size());
                Ok(Reading { object, header: kind.header(range.len()), contents })
            }
        }
    }

    /// One element of `object`, as a value.
    #[inline]
    pub fn load(&self, object: Object, index: usize) -> Result<Value, Blocked> {
        if let Some(first_page) = self.admit_reader(object)? {
            return self.load_shadow(object, first_page, index);
        }
        // Compiled code looks for a view even if the task is the owner.
        if let Some(first_page) = object.first_page().filter(|_| self.owns(object.0)) {
            self.view_for_reading(Page::of(object, first_page, index));
        }
        Ok(object.load_element(index))
    }

    /// Lets the task read `object` in place, or else gives the first page of its shadow.
    #[inline(always)]
    pub fn admit_reader(&self, object: Object) -> Result<Option<u32>, Blocked> {
        let header = object.header();
        assert!(Kind::of(header).is_mutable());
        if stamp::is_readable(header, self.read_mask & stamp::EPOCH, self.epoch) {
            Ok(None)
        } else {
            self.claim_read(object)
        }
    }

    #[inline(never)]
    fn claim_read(&self, object: Object) -> Result<Option<u32>, Blocked> {
        let owned = self.owns(object.0);
        let claim = self.heap.epochs.claim_read(object.header_word(), self.epoch, owned);
        if !owned && object.kind() == Kind::Box && !matches!(claim, Claim::Refused) {
            self.has_read_variable.set(true);
        }
        match claim {
            Claim::Granted => Ok(None),
            Claim::Refused => Err(Blocked::BeingWritten(object.0)),
            Claim::Contended(first_page) => Ok((!owned).then_some(first_page)),
        }
    }

    /// A permit to write `object`.
    #[inline]
    pub fn write(&mut self, object: Object) -> Result<Writing, Blocked> {
        let header = object.header();
        assert!(Kind::of(header).is_mutable());
        if [0, self.epoch].contains(&(header & stamp::STAMP)) {
            Ok(Writing { object, header })
        } else {
            self.claim_write(object, header)
        }
    }

    #[inline(never)]
    fn claim_write(&mut self, object: Object, header: u64) -> Result<Writing, Blocked> {
        let unstamped = header & !stamp::STAMP;
        let claim = match stamp::page(header) {
            Some(first_page) => Claim::Contended(first_page),
            None if self.owns(object.0) => {
                stamp::claim_write(object.header_word(), self.epoch, self.unobserved)
            }
            None => return Err(Blocked::NotOwned(object.0)),
        };
        match claim {
            Claim::Refused => Err(Blocked::ReadAhead(object.0)),
            Claim::Contended(first_page) => {
                self.admit_writer(object, first_page)?;
                Ok(Writing {
                    object,
                    header: unstamped | u64::from(first_page) << stamp::EPOCH_SHIFT | stamp::OTHER,
                })
            }
            Claim::Granted => {
                self.note_first_write(object);
                if self.heap.is_shared(object.0) {
                    self.rewritten.push(object.0);
                }
                Ok(Writing { object, header: unstamped })
            }
        }
    }

    /// Lets the running task write what has been read ahead, until its epoch ends.
    ///
    /// # Safety
    /// Every task that could see its objects must have stopped.
    pub unsafe fn assume_unobserved(&mut self) {
        self.unobserved = true;
    }

    /// Sets an element, which must be one that the object's kind [admits](Kind::admits).
    #[inline(always)]
    pub fn set(&mut self, writing: Writing, index: usize, value: Value) {
        if let Some(first_page) = stamp::page(writing.header) {
            self.store_contended(writing.object, first_page, index, value);
        } else {
            self.store_in_place(writing.object, writing.header, index, value);
        }
    }

    #[inline(always)]
    pub(crate) fn store_in_place(&mut self, object: Object, header: u64, index: usize, value: Value) {
        if Kind::of(header).holds_values() {
            self.store(object.0, Reading::in_place(object, header).slot(index), value);
        } else {
            object.store_element(index, value);
        }
    }

    /// Sets each element in `range` to `value`.
    pub fn fill(&mut self, writing: Writing, range: Range<usize>, value: Value) {
        match value.as_char() {
            Some(character) if Kind::of(writing.header) == Kind::String && !writing.is_contended() => {
                self.chars_mut(writing)[range].fill(character)
            }
            _ => range.for_each(|index| self.set(writing, index, value)),
        }
    }

    #[inline(always)]
    pub(crate) fn store(&mut self, object: Value, slot: &AtomicU64, value: Value) {
        if !self.is_young(object) && self.is_young(value) {
            self.remember(slot);
        }
        // Release, for a task that guesses from a contended object: see `Object::load_element`.
        slot.store(value.0, Ordering::Release);
    }

    #[inline(never)]
    fn remember(&mut self, slot: &AtomicU64) {
        // A slot that holds a young value is known already. Relaxed: only this task writes it.
        if !self.is_young(Value(slot.load(Ordering::Relaxed))) && !self.remembered.push(slot) {
            self.doorbell.ring(News::COLLECT);
        }
    }

    /// `set-car!`, unless another task may see the pair.
    #[inline(always)]
    pub fn set_car(&mut self, pair: Pair, value: Value) -> Result<(), Blocked> {
        self.check_private(pair).map(|()| self.store_in_pair(pair, 0, value))
    }

    /// As [`Mutator::set_car`].
    #[inline(always)]
    pub fn set_cdr(&mut self, pair: Pair, value: Value) -> Result<(), Blocked> {
        self.check_private(pair).map(|()| self.store_in_pair(pair, 1, value))
    }

    #[inline(always)]
    fn check_private(&mut self, pair: Pair) -> Result<(), Blocked> {
        if self.is_young(pair.0) || !self.heap.is_shared(pair.0) {
            Ok(())
        } else if self.may_rewrite_pairs() {
            self.rewritten.push(pair.0);
            Ok(())
        } else if self.is_mandatory() {
            Err(Blocked::ReadAhead(pair.0))
        } else {
            Err(Blocked::NotOwned(pair.0))
        }
    }

    #[inline(always)]
    pub(crate) fn store_in_pair(&mut self, pair: Pair, index: usize, value: Value) {
        // SAFETY: the callers pass 0 or 1, and a pair has two words.
        self.store(pair.0, unsafe { pair.0.word(PAIR_TAG, index) }, value);
    }

    /// The values of a vector.
    pub fn values(&self, vector: Reading) -> &[Value] {
        // SAFETY: no other task writes it (rule 3), and this one cannot while it is borrowed.
        unsafe { &*vector.elements(Kind::Vector) }
    }

    /// The characters of a string.
    #[inline(always)]
    pub fn chars(&self, string: Reading) -> &[char] {
        // SAFETY: as for `values`.
        unsafe { &*string.elements(Kind::String) }
    }

    /// The bytes of a bytevector.
    #[inline(always)]
    pub fn bytes(&self, bytevector: Reading) -> &[u8] {
        // SAFETY: as for `values`.
        unsafe { &*bytevector.elements(Kind::Bytevector) }
    }

    /// The characters of a string that is not contended.
    #[inline(always)]
    pub fn chars_mut(&mut self, string: Writing) -> &mut [char] {
        // SAFETY: no other task uses it (rule 3), and this one cannot while it is borrowed.
        unsafe { &mut *string.direct().elements(Kind::String) }
    }

    /// The bytes of a bytevector that is not contended.
    #[inline(always)]
    pub fn bytes_mut(&mut self, bytevector: Writing) -> &mut [u8] {
        // SAFETY: as for `chars_mut`.
        unsafe { &mut *bytevector.direct().elements(Kind::Bytevector) }
    }

    /// Copies elements `range` of `from` into `to`, an object of the same kind or the same object.
    pub fn copy(&mut self, to: Writing, at: usize, from: Reading, range: Range<usize>) {
        let kind = from.kind();
        assert!(kind == Kind::of(to.header) && range.start <= range.end && range.end <= from.length());
        assert!(at <= to.length() && range.len() <= to.length() - at);
        if to.is_contended() {
            return self.copy_one_by_one(to, at, from, range);
        }
        if kind.holds_values() && !self.is_young(to.into()) {
            for (offset, index) in range.clone().enumerate() {
                if self.is_young(from.get(index)) {
                    self.remember(to.direct().slot(at + offset));
                }
            }
        }
        let size = kind.element_size();
        // SAFETY: both ranges are in bounds, as checked, and no other task uses `to` (rule 3).
        unsafe {
            std::ptr::copy(
                from.contents.add(range.start * size),
                to.object.contents::<u8>().add(at * size),
                range.len() * size,
            );
        }
    }

    fn copy_one_by_one(&mut self, to: Writing, at: usize, from: Reading, range: Range<usize>) {
        let size = from.kind().element_size();
        // The two may overlap, so it starts from the end that it would otherwise overwrite.
        let goes_up = to.object.contents::<u8>().wrapping_add(at * size)
            <= from.contents.wrapping_add(range.start * size);
        for step in 0..range.len() {
            let offset = if goes_up { step } else { range.len() - 1 - step };
            let value = match from.kind() {
                Kind::String => self.chars(from)[range.start + offset].into(),
                Kind::Bytevector => self.bytes(from)[range.start + offset].into(),
                _ => from.get(range.start + offset),
            };
            self.set(to, at + offset, value);
        }
    }
}
