//! The code that `eval` has linked, which is freed once no closure or frame refers to it.
//!
//! Each unit has an *anchor*: a vector of its constants. The collector keeps the anchor for every
//! closure and frozen frame of the unit that it meets, so an unmarked anchor shows dead code.
//!
//! An environment lasts as long as the unit that opened it, whose anchor gains the boxes of its
//! variables. That unit's procedure is a constant of every unit that is evaluated there.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::ast::{Environment, Lease};
use sakiyomi_heap::{Collector, Kind, Mutator, Value};

use super::OwnedCode;
use super::code::{Code, Op, Site};
use super::globals::Globals;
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
    lease: Lease,
}

/// An environment.
struct Opened {
    unit: Unit,
    procedure: Value,
    cells: Vec<Value>,
}

#[derive(Default)]
pub(super) struct Evaluated {
    units: Vec<Unit>,
    environments: FxHashMap<Environment, Opened>,
    /// Those of freed units, until the expander has been told.
    ended_leases: Vec<Lease>,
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
        self.lease.bytes + self.codes.iter().map(|code| bytes(code.get())).sum::<usize>()
    }

    fn set_anchor(&mut self, anchor: Value) {
        self.anchor = anchor;
        for code in &self.codes {
            // Relaxed: the task is alone, and a collection begins only after it has stopped.
            code.get().anchor.store(anchor.bits(), Ordering::Relaxed);
        }
    }
}

/// Gives the anchor of each code that a closure or a chunk of frames refers to.
///
/// # Safety
/// `slots` must be those of a live object of that `kind`.
unsafe fn anchors(kind: Kind, slots: &[AtomicU64], keep: &mut dyn FnMut(Value)) {
    // SAFETY: a closure starts with the address of its code, which is not freed while the closure
    // lives, and nor is its anchor. Relaxed: neither changes while the world is stopped.
    unsafe {
        let mut keep_anchor = |code: &Code| keep(Value::from_bits(code.anchor.load(Ordering::Relaxed)));
        match kind {
            Kind::Closure => keep_anchor(&*(slots[0].load(Ordering::Relaxed) as *const Code)),
            _ => sites_in_slots(slots).for_each(|site| keep_anchor(site.code())),
        }
    }
}

impl Evaluated {
    /// Takes over the code of a unit that has not begun to run, and that `procedure` runs. `heap` must
    /// be making old objects.
    pub fn add(
        &mut self,
        heap: &mut Mutator,
        codes: Vec<OwnedCode>,
        mut constants: Vec<Value>,
        procedure: Value,
        lease: Lease,
    ) {
        let opened = lease.opened;
        constants.extend(opened.map(|_| procedure));
        let anchor = heap.object(Kind::Vector, &constants);
        let mut unit = Unit { anchor, constants, codes, lease };
        unit.set_anchor(anchor);
        // SAFETY: an anchor is old, and lives as long as its code.
        unsafe { heap.heap().follow_code(anchors) };
        self.added += unit.bytes();
        match opened {
            Some(environment) => {
                _ = self.environments.insert(environment, Opened { unit, procedure, cells: Vec::new() })
            }
            None => self.units.push(unit),
        }
    }

    /// What keeps `environment` alive, unless it is lasting.
    pub fn procedure_of(&self, environment: Environment) -> Option<Value> {
        self.environments.get(&environment).map(|opened| opened.procedure)
    }

    /// Has `environment` keep the box of a new variable alive. `heap` must be making old objects.
    pub fn add_cell(&mut self, heap: &mut Mutator, environment: Environment, cell: Value) {
        if let Some(Opened { unit, cells, .. }) = self.environments.get_mut(&environment) {
            unit.set_anchor(heap.object(Kind::Vector, &[cell, unit.anchor]));
            cells.push(cell);
        }
    }

    pub fn take_ended_leases(&mut self) -> Vec<Lease> {
        std::mem::take(&mut self.ended_leases)
    }

    fn units(&self) -> impl Iterator<Item = &Unit> {
        self.units.iter().chain(self.environments.values().map(|opened| &opened.unit))
    }

    pub fn codes(&self) -> impl Iterator<Item = &OwnedCode> {
        self.units().flat_map(|unit| &unit.codes)
    }

    /// Every value that the code refers to.
    pub fn roots(&self) -> impl Iterator<Item = Value> {
        let cells = self.environments.values().flat_map(|opened| opened.cells.iter().copied());
        self.units().flat_map(|unit| unit.constants.iter().copied().chain([unit.anchor])).chain(cells)
    }

    /// Whether enough has been linked to pay for collecting a heap with `live` bytes.
    pub fn wants_collection(&self, live: usize) -> bool {
        self.added > LEAST_GROWTH.max(self.kept + live / 2)
    }

    /// # Safety
    /// `collector` must have marked all that it will.
    pub unsafe fn free_unmarked(&mut self, collector: &Collector, globals: &mut Globals) {
        let is_dead = |unit: &Unit| !collector.is_marked(unit.anchor);
        let closed = self.environments.extract_if(|_, opened| is_dead(&opened.unit)).map(|(_, opened)| {
            opened.cells.into_iter().for_each(|cell| globals.forget(cell));
            opened.unit
        });
        for unit in self.units.extract_if(.., |unit| is_dead(unit)).chain(closed) {
            self.dead_native += unit.codes.iter().filter(|code| code.get().has_native_code()).count();
            self.ended_leases.push(unit.lease);
        }
        (self.kept, self.added) = (self.units().map(Unit::bytes).sum(), 0);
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
