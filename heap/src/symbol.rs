//! Symbols, and the table that makes equal names the same symbol.

use std::hash::BuildHasher;
use std::sync::atomic::Ordering;

use parking_lot::RwLock;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::layout::OBJECT_TAG;
use crate::mutator::Mutator;
use crate::object::{Kind, Object};
use crate::value::Value;

/// A bytevector of UTF-8 that nothing else refers to, or `#f` for a gensym with no prefix.
const TEXT: usize = 1;
/// The hash of an interned symbol's name, or `#f` for a gensym.
const HASH: usize = 2;
/// A gensym's number once it has one, or `#f`.
const NUMBER: usize = 3;

/// Interned symbols. It does not keep them alive.
#[derive(Default)]
pub(crate) struct Symbols(RwLock<FxHashMap<Box<str>, Value>>);

impl Symbols {
    pub fn retain(&self, is_live: impl Fn(Value) -> bool) {
        self.0.write().retain(|_, symbol| is_live(*symbol));
    }
}

/// An interned symbol or a gensym.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol(Value);

impl Value {
    /// The symbol, if it is one.
    #[inline(always)]
    pub fn as_symbol(self) -> Option<Symbol> {
        self.is(Kind::Symbol).then_some(Symbol(self))
    }
}

impl From<Symbol> for Value {
    fn from(symbol: Symbol) -> Value {
        symbol.0
    }
}

impl Symbol {
    fn field(self, index: usize) -> Value {
        // SAFETY: a symbol has the three fields above.
        Value(unsafe { self.0.load(OBJECT_TAG, index) })
    }

    /// An interned symbol's name, or a gensym's prefix.
    pub fn text(&self) -> &str {
        let Some(text) = self.field(TEXT).as_object() else { return "g" };
        // SAFETY: the bytes came from a `str`, and nothing can reach them to write them.
        unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(Object::contents(text), text.length())) }
    }

    /// A hash of the name that is the same on every run, or `None` for a gensym.
    pub fn name_hash(self) -> Option<i64> {
        self.field(HASH).as_fixnum()
    }

    /// The number that a gensym was given when it was first printed.
    pub fn number(self) -> Option<i64> {
        self.field(NUMBER).as_fixnum()
    }

    /// Only the mandatory task numbers gensyms, so that every run numbers them alike.
    pub fn set_number(self, number: i64) {
        // SAFETY: a symbol has the field. Relaxed: a task that misses it waits for its turn.
        unsafe { self.0.word(OBJECT_TAG, NUMBER) }.store(Value::wrapping(number).0, Ordering::Relaxed);
    }
}

impl Mutator {
    /// The symbol with this name.
    pub fn intern(&mut self, name: &str) -> Value {
        if let Some(&symbol) = self.heap.symbols.0.read().get(name) {
            return symbol;
        }
        let hash = Value::wrapping((FxBuildHasher.hash_one(name) >> 4) as i64);
        let fresh = self.in_old_space(|heap| heap.symbol(Some(name), hash));
        *self.heap.symbols.0.write().entry(name.into()).or_insert(fresh)
    }

    /// A symbol unlike any other.
    pub fn gensym(&mut self, prefix: Option<&str>) -> Value {
        self.symbol(prefix, Value::FALSE)
    }

    fn symbol(&mut self, text: Option<&str>, hash: Value) -> Value {
        let text = text.map_or(Value::FALSE, |text| self.bytevector(text.as_bytes()));
        self.of_words(Kind::Symbol, OBJECT_TAG, &[text, hash], 1, |_| Value::FALSE.0)
    }
}
