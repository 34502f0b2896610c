//! Slots that their owner writes, and at which later tasks may peek without waiting or being stopped.
//!
//! A peek is not checked afterwards, so a user must be content with any value that the slot has held.

use std::sync::atomic::AtomicU64;

use sakiyomi_scheduler::promise;

use crate::layout::OBJECT_TAG;
use crate::mutator::Mutator;
use crate::object::{Kind, Object, slots_of};
use crate::value::Value;

/// An object of [`Kind::Ledger`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ledger(Object);

impl From<Ledger> for Value {
    #[inline(always)]
    fn from(ledger: Ledger) -> Value {
        ledger.0.0
    }
}

impl Ledger {
    /// `value`, if it is one.
    #[inline(always)]
    pub fn of(value: Value) -> Option<Ledger> {
        value.as_kind(Kind::Ledger).map(Ledger)
    }

    /// How many slots it has.
    #[inline(always)]
    pub fn length(self) -> usize {
        self.0.length()
    }

    #[inline(always)]
    fn slot<'a>(self, index: usize) -> Option<&'a AtomicU64> {
        // SAFETY: a ledger is a pointer, and nothing is forwarded between evacuations.
        unsafe { slots_of(self.0.0) }.get(index)
    }
}

impl Mutator {
    /// A ledger of `length` slots that hold `#f`.
    pub fn make_ledger(&mut self, length: usize) -> Ledger {
        Ledger(Object(self.of_words(Kind::Ledger, OBJECT_TAG, &[], length, |_| Value::FALSE.0)))
    }

    /// What slot `index` holds, or `#f` if there is none or the task cannot follow that yet.
    #[inline]
    pub fn peek(&self, ledger: Ledger, index: usize) -> Value {
        let value = ledger.slot(index).map_or(Value::FALSE, |slot| Value(promise::inspect(slot)));
        if self.owns(ledger.into()) || self.is_published(value) { value } else { Value::FALSE }
    }

    /// Sets slot `index`, if there is one and the task owns the ledger.
    #[inline]
    pub fn record(&mut self, ledger: Ledger, index: usize, value: Value) {
        if let Some(slot) = ledger.slot(index).filter(|_| self.owns(ledger.into())) {
            self.store(ledger.into(), slot, value);
        }
    }
}
