//! The hash functions that hash tables are built on. Each gives a fixnum from 0 below 2^56.

use sakiyomi_heap::number::{digit_count, is_number};
use sakiyomi_heap::{Kind, Value};
use smallvec::SmallVec;

use super::arguments::{Known, Read, Text};
use super::characters::CASE_STEPS;
use super::strings::folded;
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::effort::ROUND;
use crate::vm::primitive::{Outcome, primitives};

/// How many parts of a structure count towards its hash. The limit is what ends cycles.
const PARTS: usize = 1 << 14;
/// How many elements of one list or vector count, so that a long one leaves room for their insides.
const ELEMENTS: usize = PARTS / 4;

#[derive(Clone, Copy)]
pub(super) struct Hash(u64);

impl Hash {
    pub const EMPTY: Hash = Hash(0x243F_6A88_85A3_08D3);

    /// Folding the halves of a full product lets each bit of `word` reach every bit of the hash.
    #[inline(always)]
    pub fn and(self, word: u64) -> Hash {
        let product = u128::from(self.0 ^ word) * 0x9E37_79B9_7F4A_7C15;
        Hash(product as u64 ^ (product >> 64) as u64)
    }

    #[inline(always)]
    pub fn and_all<T: Into<u64>>(self, words: impl Iterator<Item = T>) -> Hash {
        words.fold(self, |hash, word| hash.and(word.into()))
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    fn finish(self) -> Outcome {
        Ok(Value::wrapping((self.and(0).0 >> 8) as i64))
    }
}

/// Whether a known value has nothing but its address to tell it from others under `eqv?`.
#[inline(always)]
fn has_only_identity(value: Value) -> bool {
    value.is_pointer()
        && !is_number(value)
        && value.as_symbol().is_none_or(|symbol| symbol.name_hash().is_none())
}

/// A word for a number, an interned symbol or an immediate, and for anything else one for its type.
fn content(value: Value) -> u64 {
    if let Some(float) = value.as_flonum() {
        return if float.is_nan() { u64::MAX } else { !float.to_bits() };
    }
    let Some(object) = value.as_object() else {
        return if value.is_pointer() { value.tag() } else { value.bits() };
    };
    let hash = Hash::EMPTY.and(object.kind().byte());
    if let Some(name) = value.as_symbol().and_then(|symbol| symbol.name_hash()) {
        name as u64
    } else if let Some((negative, digits)) = value.digits() {
        hash.and(negative.into()).and_all(digits.iter().copied()).0
    } else if is_number(value) {
        hash.and_all(object.fields().iter().map(|&part| content(part))).0
    } else {
        hash.0
    }
}

fn paced_content(cx: &Context, value: Value) -> Result<u64, Signal> {
    cx.afford(digit_count(value) * ROUND)?;
    Ok(content(value))
}

/// A word that is the same for known values that are `eqv?`.
#[inline(always)]
fn eqv_word(cx: &Context, value: Value) -> Result<u64, Signal> {
    if !value.is_pointer() {
        Ok(value.bits())
    } else if has_only_identity(value) {
        cx.identity(value)
    } else {
        paced_content(cx, value)
    }
}

/// A walk of a structure as if it were a tree, so that sharing and the lengths of cycles make no
/// difference. It goes level by level, so that one large element does not hide the others.
struct Structure<'a, Leaf> {
    cx: &'a Context,
    leaf: Leaf,
    hash: Hash,
    parts: usize,
    /// The lists and vectors met so far.
    queue: SmallVec<[Value; 16]>,
}

impl<Leaf: Fn(Value) -> Result<u64, Signal>> Structure<'_, Leaf> {
    #[inline(always)]
    fn hash(cx: &Context, root: Value, leaf: Leaf) -> Outcome {
        let mut structure = Structure { cx, leaf, hash: Hash::EMPTY, parts: 0, queue: SmallVec::new() };
        structure.add(root)?;
        let mut opened = 0;
        while let Some(&next) = structure.queue.get(opened).filter(|_| structure.parts < PARTS) {
            structure.open(next)?;
            opened += 1;
        }
        structure.hash.finish()
    }

    #[inline(always)]
    fn add(&mut self, part: Value) -> Result<(), Signal> {
        let part = part.known()?;
        let word = if part.is_pointer() { self.word_for(part)? } else { part.bits() };
        self.hash = self.hash.and(word);
        self.parts += 1;
        Ok(())
    }

    fn word_for(&mut self, part: Value) -> Result<u64, Signal> {
        let heap = self.cx.heap();
        if part.as_pair().is_some() || part.is(Kind::Vector) {
            self.queue.push(part);
            Ok(part.tag())
        } else if let Some(string) = part.as_kind(Kind::String) {
            self.cx.afford(string.length() as u64 * ROUND)?;
            Ok(Hash::EMPTY.and_all(heap.chars(heap.read(string)?).iter().copied()).0)
        } else if let Some(bytevector) = part.as_kind(Kind::Bytevector) {
            self.cx.afford(bytevector.length() as u64 * ROUND)?;
            Ok(Hash::EMPTY.and_all(heap.bytes(heap.read(bytevector)?).iter().copied()).0)
        } else {
            (self.leaf)(part)
        }
    }

    /// Adds the elements of a list or vector.
    fn open(&mut self, mut rest: Value) -> Result<(), Signal> {
        if let Some(vector) = rest.as_object() {
            let elements = self.cx.heap().values(self.cx.heap().read(vector)?);
            self.hash = self.hash.and(elements.len() as u64);
            return elements.iter().take(ELEMENTS).try_for_each(|&element| self.add(element));
        }
        for _ in 0..ELEMENTS {
            let Some(pair) = rest.as_pair() else { return self.add(rest) };
            self.add(pair.car())?;
            rest = pair.cdr().known()?;
        }
        Ok(())
    }
}

primitives! {
    /// A hash that is the same for values that are `eqv?`, and may differ between runs.
    "%eqv-hash" (cx, value: Known) { Hash::EMPTY.and(eqv_word(cx, value.0)?).finish() }
    /// A hash that is the same for values that are `equal?`, and may differ between runs.
    "%equal-hash" (cx, value: Known) { Structure::hash(cx, value.0, |leaf| eqv_word(cx, leaf)) }
    /// A hash that is the same for values that are `equal?`, on every run.
    "%portable-hash" (cx, value: Known) { Structure::hash(cx, value.0, |leaf| paced_content(cx, leaf)) }
    /// Whether the value is hashed by its identity and has none yet, so that no `eqv?` table holds it.
    "%young?" (cx, value: Known) { Ok((cx.heap().is_young(value.0) && has_only_identity(value.0)).into()) }
    /// A hash that is the same for strings that are `string=?`, on every run.
    "%string-hash" (cx, string: Read<Text>) {
        cx.afford(string.0.length() as u64 * ROUND)?;
        Hash::EMPTY.and_all(cx.heap().chars(string.0).iter().copied()).finish()
    }
    /// A hash that is the same for strings that are `string-ci=?`, on every run.
    "%string-ci-hash" (cx, string: Read<Text>) {
        cx.afford(string.0.length() as u64 * CASE_STEPS)?;
        Hash::EMPTY.and_all(folded(cx.heap().chars(string.0))).finish()
    }
}
