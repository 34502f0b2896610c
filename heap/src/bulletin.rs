//! Slots that every task reads and writes at once, whatever the order of the tasks.
//!
//! Nothing here is held or undone, so a user must store only what is true in any run. A value can
//! go to an earlier task only if it is *portable*: it is old, and nothing in it can be written in place.

use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_scheduler::promise;

use crate::layout::OBJECT_TAG;
use crate::mutator::Mutator;
use crate::object::{Kind, Object, slots_of};
use crate::value::Value;

/// The most values that are copied as the results of one call.
const MOST_VALUES: usize = 8;

/// An immediate, a number, an interned symbol, several of those as multiple values, or a bulletin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Portable(Value);

impl Portable {
    /// What a new bulletin is filled with.
    pub const EMPTY: Portable = Portable(Value::UNASSIGNED);

    /// The fixnum with the low 61 bits of `number`.
    #[inline(always)]
    pub const fn integer(number: i64) -> Portable {
        Portable(Value::wrapping(number))
    }

    /// The value itself.
    #[inline(always)]
    pub fn value(self) -> Value {
        self.0
    }
}

/// An object of [`Kind::Bulletin`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Bulletin(Object);

impl From<Bulletin> for Portable {
    #[inline(always)]
    fn from(bulletin: Bulletin) -> Portable {
        Portable(bulletin.0.0)
    }
}

impl From<Bulletin> for Value {
    #[inline(always)]
    fn from(bulletin: Bulletin) -> Value {
        bulletin.0.0
    }
}

impl Bulletin {
    /// `value`, if it is one.
    #[inline(always)]
    pub fn of(value: Value) -> Option<Bulletin> {
        value.as_kind(Kind::Bulletin).map(Bulletin)
    }

    /// How many slots it has.
    #[inline(always)]
    pub fn length(self) -> usize {
        self.0.length()
    }

    #[inline(always)]
    fn slot<'a>(self, index: usize) -> &'a AtomicU64 {
        // SAFETY: a bulletin is a pointer, and is old, so it is never forwarded.
        let slots = unsafe { slots_of(self.0.0) };
        &slots[index]
    }

    /// What slot `index` holds. It acquires, so the value is complete.
    #[inline(always)]
    pub fn load(self, index: usize) -> Portable {
        Portable(Value(promise::inspect(self.slot(index))))
    }

    /// Sets slot `index`. It releases, paired with [`Bulletin::load`].
    #[inline(always)]
    pub fn store(self, index: usize, value: Portable) {
        promise::fulfil(self.slot(index), value.0.0);
    }

    /// As [`Bulletin::store`], if the slot holds `old`. Returns whether it did.
    #[inline(always)]
    pub fn replace(self, index: usize, old: Portable, new: Portable) -> bool {
        // Relaxed on failure: what it holds instead is not returned.
        self.slot(index).compare_exchange(old.0.0, new.0.0, Ordering::Release, Ordering::Relaxed).is_ok()
    }

    /// Adds to a slot that holds a fixnum, and returns what it held.
    pub fn add(self, index: usize, amount: i64) -> Option<i64> {
        let sum = |word| Some(Value::fixnum(Value(word).as_fixnum()?.checked_add(amount)?)?.0);
        // Relaxed: a fixnum refers to nothing.
        Value(self.slot(index).fetch_update(Ordering::Relaxed, Ordering::Relaxed, sum).ok()?).as_fixnum()
    }
}

impl Mutator {
    /// A bulletin of `length` slots, whose contents come from `slot`.
    pub fn make_bulletin(&mut self, length: usize, slot: impl Fn(usize) -> Portable) -> Bulletin {
        let word = |index| slot(index).0.0;
        Bulletin(Object(
            self.without_young_parts(|heap| heap.of_words(Kind::Bulletin, OBJECT_TAG, &[], length, word)),
        ))
    }

    /// `value` or a copy of it, if no program could tell the two apart with `eqv?`.
    #[inline(always)]
    pub fn make_portable(&mut self, value: Value) -> Option<Portable> {
        if !value.is_pointer() {
            return (value != Value::UNASSIGNED).then_some(Portable(value));
        }
        self.copy_to_portable(value, true)
    }

    fn copy_to_portable(&mut self, value: Value, may_be_values: bool) -> Option<Portable> {
        let value = value.known().ok()?;
        let is_interned = value.as_symbol().is_some_and(|symbol| symbol.name_hash().is_some());
        let is_flat = value.as_flonum().is_some() || value.digits().is_some();
        if !value.is_pointer() || (is_interned || is_flat) && !self.is_young(value) {
            return Some(Portable(value));
        }
        if let Some(number) = value.as_flonum() {
            return Some(Portable(self.without_young_parts(|heap| heap.flonum(number))));
        }
        if let Some((negative, digits)) = value.digits() {
            return Some(Portable(self.without_young_parts(|heap| heap.bignum(negative, digits))));
        }
        let object = value.as_object().filter(|object| match object.kind() {
            Kind::Values => may_be_values && object.length() <= MOST_VALUES,
            kind => matches!(kind, Kind::Ratio | Kind::Complex),
        })?;
        let mut parts = [Value::FALSE; MOST_VALUES];
        for (part, &field) in parts.iter_mut().zip(object.fields()) {
            *part = self.copy_to_portable(field, false)?.0;
        }
        Some(Portable(self.without_young_parts(|heap| heap.object(object.kind(), &parts[..object.length()]))))
    }

    /// Makes an old object that the next evacuation does not scan, since others may be writing it.
    fn without_young_parts(&mut self, make: impl FnOnce(&mut Mutator) -> Value) -> Value {
        let unscanned = self.unscanned.len();
        let object = self.in_old_space(make);
        self.unscanned.truncate(unscanned);
        object
    }
}
