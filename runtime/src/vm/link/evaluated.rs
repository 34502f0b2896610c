//! The code that `eval` has linked, which is freed once no closure or frame refers to it.
//!
//! Each unit has an *anchor*: a vector of its constants. The collector keeps the anchor for every
//! closure and frozen frame of the unit that it meets, so an unmarked anchor shows dead code.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_heap::{Collector, Kind, Mutator, Value};

use super::OwnedCode;
use super::code::{Code, Op, Site};
use crate::vm::machine::chain::sites_in_slots;

/// Code lies outside the heap, so it asks for a collection itself: after at least this many bytes.
const LEAST_GROWTH: usize = 4 << 20;
/// Native code can only be freed all at once. That is worth it for at least this many dead procedures.
const LEAST_DEAD_NATIVE: usize = 256;

struct Unit {
    anchor: Value,
    /// What the anchor holds. Code has their addresses, so they may not move.
    constants: Vec<Value>,
    codes: Vec<OwnedCode>,
}

#[derive(Default)]
pub(super) struct Evaluated {
    units: Vec<Unit>,
    /// The bytes of code that the last collection kept, and that have been linked since.
    kept: usize,
    added: usize,
    /// How many freed procedures have left native code behind.
    dead_native: usize,
}

impl Unit {
    fn bytes(&self) -> usize {
        let bytes = |code: &Code| {
            size_of::<Code>() + code.ops.len() * size_of::<Op>() + code.sites.len() * size_of::<Site>()
        };
        self.codes.iter().map(|code| bytes(code.get())).sum()
    }
}

/// Gives the anchor of each code that a closure or a chunk of frames refers to.
///
/// # Safety
/// `slots` must be those of a live object of that `kind`.
unsafe fn anchors(kind: Kind, slots: &[AtomicU64], keep: &mut dyn FnMut(Value)) {
    // SAFETY: a closure starts with the address of its code, which is not freed while the closure
    // lives. Relaxed: that never changes.
    unsafe {
        match kind {
            Kind::Closure => keep((*(slots[0].load(Ordering::Relaxed) as *const Code)).anchor),
            _ => sites_in_slots(slots).for_each(|site| keep(site.code().anchor)),
        }
    }
}

impl Evaluated {
    /// Takes over the code of a unit that has not begun to run. `heap` must be making old objects.
    pub fn add(&mut self, heap: &mut Mutator, codes: Vec<OwnedCode>, constants: Vec<Value>) {
        let anchor = heap.object(Kind::Vector, &constants);
        // SAFETY: nothing reads the code yet. An anchor is old, and lives as long as its code.
        unsafe {
            codes.iter().for_each(|code| (*code.0.as_ptr()).anchor = anchor);
            heap.heap().follow_code(anchors);
        }
        let unit = Unit { anchor, constants, codes };
        self.added += unit.bytes();
        self.units.push(unit);
    }

    pub fn codes(&self) -> impl Iterator<Item = &OwnedCode> {
        self.units.iter().flat_map(|unit| &unit.codes)
    }

    /// Every value that the code refers to.
    pub fn roots(&self) -> impl Iterator<Item = Value> {
        self.units.iter().flat_map(|unit| unit.constants.iter().copied().chain([unit.anchor]))
    }

    /// Whether enough has been linked to pay for collecting a heap with `live` bytes.
    pub fn wants_collection(&self, live: usize) -> bool {
        self.added > LEAST_GROWTH.max(self.kept + live / 2)
    }

    /// # Safety
    /// `collector` must have marked all that it will.
    pub unsafe fn free_unmarked(&mut self, collector: &Collector) {
        for unit in self.units.extract_if(.., |unit| !collector.is_marked(unit.anchor)) {
            self.dead_native += unit.codes.iter().filter(|code| code.get().has_native_code()).count();
        }
        (self.kept, self.added) = (self.units.iter().map(Unit::bytes).sum(), 0);
    }

    pub fn has_much_dead_native(&self) -> bool {
        self.dead_native > LEAST_DEAD_NATIVE
    }

    /// Whether most native code is dead, so that the caller should discard it all.
    pub fn take_dead_native(&mut self, living: usize) -> bool {
        let is_due = self.dead_native > living;
        if is_due {
            self.dead_native = 0;
        }
        is_due
    }
}
