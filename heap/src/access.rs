//! Reading and writing mutable objects: the stamp protocol and the generational barrier.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_scheduler::{News, promise, stamp};

use crate::layout::PAIR_TAG;
use crate::mutator::Mutator;
use crate::object::{Kind, Object, Pair, length_of};
use crate::value::Value;

/// Why the running task cannot use an object yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocked {
    /// It would write what an earlier task may still use.
    NotOwned(Value),
    /// It would read what an earlier task is writing, or is likely to.
    BeingWritten(Value),
    /// It would write what a later task may have read.
    ReadAhead(Value),
}

/// A permit to read a mutable object.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    object: Object,
    header: u64,
}

/// A permit to read and write a mutable object.
#[derive(Clone, Copy, Debug)]
pub struct Writing(Reading);

impl Reading {
    #[inline(always)]
    pub fn kind(self) -> Kind {
        Kind::of(self.header)
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        length_of(self.header)
    }

    #[inline(always)]
    fn slot<'a>(self, index: usize) -> &'a AtomicU64 {
        assert!(self.kind().holds_values() && index < self.length());
        // SAFETY: in bounds, as just checked.
        unsafe { &*self.object.contents::<AtomicU64>().add(index) }
    }

    /// A value of a vector, box, record or port.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        // A top-level variable is defined while others read it, so this is no plain load.
        Value(promise::inspect(self.slot(index)))
    }

    fn elements<T>(self, kind: Kind) -> *mut [T] {
        assert!(self.kind() == kind);
        std::ptr::slice_from_raw_parts_mut(self.object.contents(), self.length())
    }
}

impl Writing {
    pub(crate) fn new(object: Object) -> Writing {
        Writing(Reading { object, header: object.header() })
    }
}

impl std::ops::Deref for Writing {
    type Target = Reading;

    #[inline(always)]
    fn deref(&self) -> &Reading {
        &self.0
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
        writing.0.into()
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
        readable.then_some(Reading { object, header })
    }

    /// A permit to write `value` if it is of a mutable `kind`, and young or written in this epoch.
    #[inline(always)]
    pub fn write_quickly(&self, value: Value, kind: Kind) -> Option<Writing> {
        let object = value.as_object()?;
        let header = object.header();
        let state = header & (stamp::STAMP | 0xFF);
        (state == kind.byte() || state == self.epoch | kind.byte())
            .then_some(Writing(Reading { object, header }))
    }

    #[inline]
    pub fn read(&self, object: Object) -> Result<Reading, Blocked> {
        let header = object.header();
        assert!(Kind::of(header).is_mutable());
        if !stamp::is_readable(header, self.read_mask & stamp::EPOCH, self.epoch) {
            self.claim_read(object)?;
        }
        Ok(Reading { object, header })
    }

    #[cold]
    fn claim_read(&self, object: Object) -> Result<(), Blocked> {
        let owned = self.owns(object.0);
        let discouraged = !owned && self.heap.contention.discourages(self.heap.identity(object.0));
        if discouraged || !self.heap.epochs.claim_read(object.header_word(), self.epoch, owned) {
            return Err(Blocked::BeingWritten(object.0));
        }
        Ok(())
    }

    #[inline]
    pub fn write(&mut self, object: Object) -> Result<Writing, Blocked> {
        let header = object.header();
        assert!(Kind::of(header).is_mutable());
        if ![0, self.epoch].contains(&(header & stamp::STAMP)) {
            self.claim_write(object)?;
        }
        Ok(Writing(Reading { object, header }))
    }

    #[cold]
    fn claim_write(&mut self, object: Object) -> Result<(), Blocked> {
        if !self.owns(object.0) {
            return Err(Blocked::NotOwned(object.0));
        }
        if !stamp::claim_write(object.header_word(), self.epoch, self.unobserved) {
            return Err(Blocked::ReadAhead(object.0));
        }
        if self.heap.is_shared(object.0) {
            self.rewritten.push(object.0);
        }
        Ok(())
    }

    /// Lets the running task write what has been read ahead, until its epoch ends.
    ///
    /// # Safety
    /// Every task that could see its objects must have stopped.
    pub unsafe fn assume_unobserved(&mut self) {
        self.unobserved = true;
    }

    /// Notes that writing `object` cost other tasks their work, so that its next readers wait.
    pub fn note_conflict(&self, object: Value) {
        self.heap.contention.note(self.heap.identity(object));
    }

    /// Sets a value of a vector, box, record or port.
    #[inline(always)]
    pub fn set(&mut self, writing: Writing, index: usize, value: Value) {
        self.store(writing.into(), writing.slot(index), value);
    }

    #[inline(always)]
    fn store(&mut self, object: Value, slot: &AtomicU64, value: Value) {
        if !self.is_young(object) && self.is_young(value) {
            self.remember(slot);
        }
        // Relaxed: no other task reads it before this epoch ends.
        slot.store(value.0, Ordering::Relaxed);
    }

    #[inline(never)]
    fn remember(&mut self, slot: &AtomicU64) {
        // A slot that holds a young value is known already. Relaxed: only this task writes it.
        if !self.is_young(Value(slot.load(Ordering::Relaxed))) && !self.remembered.push(slot) {
            self.doorbell.ring(News::COLLECT);
        }
    }

    #[inline(always)]
    pub fn set_car(&mut self, pair: Pair, value: Value) -> Result<(), Blocked> {
        self.check_private(pair).map(|()| self.store_in_pair(pair, 0, value))
    }

    #[inline(always)]
    pub fn set_cdr(&mut self, pair: Pair, value: Value) -> Result<(), Blocked> {
        self.check_private(pair).map(|()| self.store_in_pair(pair, 1, value))
    }

    #[inline(always)]
    fn check_private(&self, pair: Pair) -> Result<(), Blocked> {
        if self.is_young(pair.0) || !self.heap.is_shared(pair.0) {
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

    #[inline(always)]
    pub fn chars(&self, string: Reading) -> &[char] {
        // SAFETY: as for `values`.
        unsafe { &*string.elements(Kind::String) }
    }

    #[inline(always)]
    pub fn bytes(&self, bytevector: Reading) -> &[u8] {
        // SAFETY: as for `values`.
        unsafe { &*bytevector.elements(Kind::Bytevector) }
    }

    #[inline(always)]
    pub fn chars_mut(&mut self, string: Writing) -> &mut [char] {
        // SAFETY: no other task uses it (rule 3), and this one cannot while it is borrowed.
        unsafe { &mut *string.elements(Kind::String) }
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self, bytevector: Writing) -> &mut [u8] {
        // SAFETY: as for `chars_mut`.
        unsafe { &mut *bytevector.elements(Kind::Bytevector) }
    }

    /// Copies elements `range` of `from` into `to`, an object of the same kind or the same object.
    pub fn copy(&mut self, to: Writing, at: usize, from: Reading, range: Range<usize>) {
        let kind = to.kind();
        assert!(kind == from.kind() && range.start <= range.end && range.end <= from.length());
        assert!(at <= to.length() && range.len() <= to.length() - at);
        if kind.holds_values() && !self.is_young(to.into()) {
            for (offset, index) in range.clone().enumerate() {
                if self.is_young(from.get(index)) {
                    self.remember(to.slot(at + offset));
                }
            }
        }
        let size = kind.element_size();
        // SAFETY: both ranges are in bounds, as checked, and no other task uses `to` (rule 3).
        unsafe {
            let source = from.object.contents::<u8>().add(range.start * size);
            std::ptr::copy(source, to.object.contents::<u8>().add(at * size), range.len() * size);
        }
    }
}

/// Objects whose writers lately had to stop readers. A task that waits before reading one keeps
/// its work; one that reads it would probably lose it.
///
/// Each entry is an identity and a count of readers still to turn away. Relaxed throughout: a lost
/// or stale entry changes only who waits.
pub(crate) struct Contention([AtomicU64; 251]);

impl Default for Contention {
    fn default() -> Self {
        Contention(std::array::from_fn(|_| AtomicU64::new(0)))
    }
}

impl Contention {
    const READERS: u64 = 63;

    fn entry(&self, identity: u64) -> &AtomicU64 {
        &self.0[identity as usize % self.0.len()]
    }

    fn note(&self, identity: u64) {
        self.entry(identity).store(identity << 8 | Self::READERS, Ordering::Relaxed);
    }

    fn discourages(&self, identity: u64) -> bool {
        let entry = self.entry(identity).load(Ordering::Relaxed);
        let listed = entry >> 8 == identity && entry & 0xFF != 0;
        if listed {
            self.entry(identity).store(entry - 1, Ordering::Relaxed);
        }
        listed
    }
}
