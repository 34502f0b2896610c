//! A hash of all that a value leads to, which is the same for a copy that running the same path has made.

use std::hash::Hasher;

use rustc_hash::FxHashMap;
use sakiyomi_heap::number::is_number;
use sakiyomi_heap::{Closure, Kind, Object, Value};
use twox_hash::XxHash3_64;

use super::census::{Census, settled};
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::machine::chain::Chain;
use crate::vm::machine::control::{continuation, parameter};
use crate::vm::tasks::tally::Tally;

/// These begin what is hashed of an object without a header, and of one that has been met before.
const PAIR: u64 = u64::MAX;
const AGAIN: u64 = u64::MAX - 1;

struct Walk<'a> {
    cx: &'a Context,
    hash: XxHash3_64,
    pending: Vec<Value>,
    /// How many objects had been met before each.
    met: FxHashMap<Value, u64>,
}

impl Walk<'_> {
    fn visit_closure(&mut self, closure: Closure) {
        let stubs = &self.cx.stubs;
        self.hash.write_usize(closure.code());
        // Their other variables are hints, or numbers that differ from run to run.
        if closure.code() == stubs.delimited_continuation.address() {
            self.pending
                .extend([continuation::CHAIN, continuation::BINDINGS].map(|index| closure.free(index)));
        } else if self.cx.is_parameter(closure) {
            self.pending.extend(closure.free(parameter::OUTERMOST).as_pair().map(|binding| binding.cdr()));
            self.pending.push(closure.free(parameter::CONVERTER));
        } else if closure.code() != stubs.continuation.address() {
            self.pending.extend((0..closure.free_count()).map(|index| closure.free(index)));
        }
    }

    /// Where one chunk ends and the next begins is a matter of timing.
    fn visit_chain(&mut self, chain: Chain) {
        let mut bindings = Value::NULL;
        for chunk in chain.chunks().take_while(|chunk| !chunk.is_empty()) {
            if chunk.bindings() != bindings {
                bindings = chunk.bindings();
                self.pending.push(bindings);
            }
            self.pending.extend(chunk.words().iter().rev());
        }
    }

    fn visit_object(&mut self, object: Object) -> Result<(), Signal> {
        let (heap, value) = (&self.cx.heap, Value::from(object));
        match object.kind() {
            Kind::Vector | Kind::Box | Kind::Record | Kind::Port => {
                let reading = heap.read(object)?;
                self.pending.extend((0..reading.length()).map(|index| reading.get(index)));
            }
            Kind::String => {
                heap.chars(heap.read(object)?).iter().for_each(|&it| self.hash.write_u32(it.into()))
            }
            Kind::Bytevector => self.hash.write(heap.bytes(heap.read(object)?)),
            Kind::Ratio | Kind::Complex | Kind::Values | Kind::RecordType => {
                self.pending.extend(object.fields())
            }
            Kind::Symbol => {
                value.as_symbol().into_iter().for_each(|symbol| self.hash.write(symbol.text().as_bytes()))
            }
            Kind::Bignum => {
                let (is_negative, digits) = value.digits().unwrap_or_default();
                digits.iter().chain([&is_negative.into()]).for_each(|&digit| self.hash.write_u64(digit));
            }
            Kind::Tally => {
                Tally::of(value).into_iter().for_each(|tally| self.hash.write_i128(tally.total().sum))
            }
            // What lies outside the branch, and the insides of memo tables.
            _ => return Ok(()),
        }
        self.hash.write_u64(object.kind().header(object.length()));
        Ok(())
    }

    fn visit(&mut self, value: Value, census: &Census) -> Result<(), Signal> {
        if let Some(number) = value.as_flonum() {
            self.hash.write_u128(number.to_bits().into());
        } else if value.is(Kind::Frames) {
            self.visit_chain(Chain::of(value));
        } else if !value.is_pointer() || !is_number(value) && census.has(value) {
            self.hash.write_u64(value.bits());
        } else if let Some(place) = self.meet(value) {
            [AGAIN, place].into_iter().for_each(|word| self.hash.write_u64(word));
        } else if let Some(pair) = value.as_pair() {
            self.hash.write_u64(PAIR);
            self.pending.extend([pair.cdr(), pair.car()]);
        } else if let Some(closure) = value.as_closure() {
            self.visit_closure(closure);
        } else if let Some(object) = value.as_object() {
            self.visit_object(object)?;
        }
        Ok(())
    }

    /// The place of an object that has an identity, if it has been met before.
    fn meet(&mut self, object: Value) -> Option<u64> {
        if is_number(object) {
            return None;
        }
        let count = self.met.len() as u64;
        Some(*self.met.entry(object).or_insert(count)).filter(|&place| place != count)
    }
}

/// Objects of the census count by their addresses, and others by their contents and how they are shared.
pub(super) fn fingerprint(cx: &Context, census: &Census, value: Value) -> Result<u64, Signal> {
    let mut walk = Walk { cx, hash: XxHash3_64::new(), pending: vec![value], met: FxHashMap::default() };
    while let Some(value) = walk.pending.pop() {
        walk.visit(settled(value), census)?;
    }
    Ok(walk.hash.finish())
}
