//! Symbols, and the table that makes equal names the same symbol.

use std::hash::BuildHasher;
use std::sync::atomic::Ordering;

use crossbeam_utils::CachePadded;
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

/// Each part of the table has a lock on a cache line of its own.
const SHARDS: usize = 64;
const RECENT: usize = 256;

type Shard = RwLock<FxHashMap<Box<str>, Value>>;

/// Interned symbols. It does not keep them alive.
pub(crate) struct Symbols(Box<[CachePadded<Shard>]>);

impl Default for Symbols {
    fn default() -> Symbols {
        Symbols((0..SHARDS).map(|_| CachePadded::default()).collect())
    }
}

impl Symbols {
    pub fn retain(&self, is_live: impl Fn(Value) -> bool) {
        for shard in &self.0 {
            shard.write().retain(|_, symbol| is_live(*symbol));
        }
    }

    pub fn forward(&self, forwarded: impl Fn(Value) -> Value) {
        for shard in &self.0 {
            shard.write().values_mut().for_each(|symbol| *symbol = forwarded(*symbol));
        }
    }
}

/// Symbols that one mutator has interned since the last full collection, which need no lock.
pub(crate) struct RecentSymbols(Box<[Option<Symbol>; RECENT]>);

impl Default for RecentSymbols {
    fn default() -> RecentSymbols {
        RecentSymbols(Box::new([None; RECENT]))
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
    #[inline]
    fn field(self, index: usize) -> Value {
        // SAFETY: a symbol has the three fields above.
        Value(unsafe { self.0.load(OBJECT_TAG, index) })
    }

    /// An interned symbol's name, or a gensym's prefix.
    #[inline]
    pub fn text(&self) -> &str {
        let Some(text) = self.field(TEXT).as_object() else { return "g" };
        // SAFETY: the bytes came from a `str`, and nothing can reach them to write them.
        unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(Object::contents(text), text.length())) }
    }

    /// A hash of the name that is the same on every run, or `None` for a gensym.
    #[inline]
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
        let hash = FxBuildHasher.hash_one(name) >> 4;
        let (shard, recent) = ((hash >> 32) as usize % SHARDS, (hash >> 16) as usize % RECENT);
        if let Some(symbol) = self.recent_symbols.0[recent].filter(|symbol| symbol.text() == name) {
            return symbol.0;
        }
        self.count_shared_write();
        let known = self.heap.symbols.0[shard].read().get(name).copied();
        let symbol = known.unwrap_or_else(|| {
            let fresh = self.in_old_space(|heap| heap.symbol(Some(name), Value::wrapping(hash as i64)));
            *self.heap.symbols.0[shard].write().entry(name.into()).or_insert(fresh)
        });
        self.recent_symbols.0[recent] = Some(Symbol(symbol));
        symbol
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
