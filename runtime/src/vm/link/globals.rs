//! Top-level variables. Each is a box in the old space, which code refers to directly.

#![allow(unsafe_code)]

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::ast::{Global, GlobalInfo};
use sakiyomi_bytecode::instruction::Opcode;
use sakiyomi_heap::{Kind, Mutator, Value};

pub(crate) struct Variable {
    pub global: Global,
    pub name: Arc<str>,
    pub cell: Value,
    /// Some task has begun to define it.
    pub claimed: bool,
    /// Some code assigns it, or it has been defined twice.
    pub varies: bool,
    /// Native code has its value built in.
    folded: bool,
    /// Otherwise its environment keeps it alive.
    lasting: bool,
}

#[derive(Default)]
pub(crate) struct Globals {
    cells: FxHashMap<Global, Value>,
    /// By their boxes.
    variables: FxHashMap<Value, Variable>,
    /// Something that native code has built in may change.
    pub folds_are_stale: bool,
}

impl Globals {
    /// Makes a box for `global` and returns it, unless it has one. It is kept alive from here if it is `lasting`.
    pub fn declare(
        &mut self,
        heap: &mut Mutator,
        global: Global,
        info: &GlobalInfo,
        lasting: bool,
    ) -> Option<Value> {
        let Entry::Vacant(entry) = self.cells.entry(global) else { return None };
        let cell = *entry.insert(heap.in_old_space(|heap| heap.object(Kind::Box, &[Value::UNASSIGNED])));
        let name = info.name.clone();
        self.variables.insert(
            cell,
            Variable { global, name, cell, claimed: false, varies: false, folded: false, lasting },
        );
        Some(cell)
    }

    /// Forgets the variable whose box is `cell`, since its environment has been freed.
    pub(super) fn forget(&mut self, cell: Value) {
        if let Some(variable) = self.variables.remove(&cell) {
            self.cells.remove(&variable.global);
        }
    }

    pub fn cell(&self, global: Global) -> Value {
        self.cells[&global]
    }

    pub(super) fn lasting_cells(&self) -> impl Iterator<Item = Value> {
        self.variables.values().filter(|variable| variable.lasting).map(|variable| variable.cell)
    }

    /// The box of `global`, for an instruction with `opcode`.
    pub(super) fn mention(&mut self, global: Global, opcode: Opcode) -> Value {
        let cell = self.cell(global);
        if opcode == Opcode::SetGlobal {
            self.let_vary(cell);
        }
        cell
    }

    /// The variable whose box is `cell`, if it is one.
    pub fn find(&mut self, cell: Value) -> Option<&mut Variable> {
        self.variables.get_mut(&cell)
    }

    /// The first variable whose value is `object`.
    pub fn holder_of(&self, object: Value) -> Option<&Variable> {
        let holders =
            self.variables.values().filter(|variable| Self::definition(variable.cell) == Some(object));
        holders.min_by_key(|variable| variable.global)
    }

    pub fn variable(&mut self, cell: Value) -> &mut Variable {
        self.find(cell).expect("code refers only to linked variables")
    }

    /// The contents of `cell`, if it has been defined, for native code.
    fn definition(cell: Value) -> Option<Value> {
        // SAFETY: it is a variable's box. If it is one that is assigned, the value may be another
        // task's, so the callers then only compare it.
        cell.as_object().map(|cell| unsafe { cell.inspect() }).filter(|&value| value != Value::UNASSIGNED)
    }

    pub fn is_defined(&self, cell: Value) -> bool {
        Self::definition(cell).is_some()
    }

    /// The value of a variable that native code may build in.
    pub fn fold(&mut self, cell: Value) -> Option<Value> {
        let variable = Some(self.variable(cell)).filter(|variable| !variable.varies)?;
        let value = Self::definition(cell)?.known().ok()?;
        variable.folded = true;
        Some(value)
    }

    /// The values that native code has built in.
    pub fn folded(&self) -> impl Iterator<Item = Value> {
        self.variables
            .values()
            .filter(|variable| variable.folded)
            .filter_map(|variable| Self::definition(variable.cell))
    }

    pub fn let_vary(&mut self, cell: Value) {
        let variable = self.variable(cell);
        variable.varies = true;
        self.folds_are_stale |= std::mem::take(&mut variable.folded);
    }
}
