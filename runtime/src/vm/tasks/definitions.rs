//! Top-level variables, for tasks that may be running ahead.
//!
//! Only the first task to claim a variable may define it out of turn. It holds the definition,
//! where its own descendants can find it, so that earlier tasks do not. Any other definition waits
//! for its turn and stops every other task.

#![allow(unsafe_code)]

use sakiyomi_heap::{Object, Value};

use crate::base::signal::{Cause, Reason, Signal};
use crate::vm::context::Context;

/// Each split copies them.
const MOST_HELD: usize = 1024;

impl Context {
    pub(crate) fn read_global(&mut self, cell: Object) -> Result<Value, Signal> {
        // Even a held definition is read through its box, so that a later `set!` finds the reader.
        match self.heap.load(cell, 0)? {
            Value::UNASSIGNED => {
                self.task.held.definitions.get(&cell.into()).copied().ok_or_else(|| self.unbound(cell))
            }
            value => Ok(value),
        }
    }

    pub(crate) fn assign_global(&mut self, cell: Object, value: Value) -> Result<Value, Signal> {
        let writing = self.heap.write(cell)?;
        // Only a variable that is defined becomes contended.
        if !writing.is_contended() && writing.direct().get(0) == Value::UNASSIGNED {
            return Err(self.unbound(cell));
        }
        self.heap.set(writing, 0, value);
        Ok(Value::UNSPECIFIED)
    }

    fn unbound(&mut self, cell: Object) -> Signal {
        self.turn(Reason::Definition).err().unwrap_or_else(|| {
            let name = self.shared.linker.lock().globals.variable(cell.into()).name.clone();
            Signal::error("unbound variable:", &[self.heap.intern(&name)])
        })
    }

    pub(crate) fn define_global(&mut self, cell: Object, value: Value) -> Result<Value, Signal> {
        let is_mandatory = self.heap.is_mandatory();
        if is_mandatory && !self.heap.is_evacuated() {
            return Err(Cause::Evacuate.into());
        }
        // Each definition ends an epoch, and a long run of them has no poll.
        if is_mandatory && self.heap.heap().is_short_of_epochs() {
            return Err(Cause::Collect.into());
        }
        let is_first =
            !std::mem::replace(&mut self.shared.linker.lock().globals.variable(cell.into()).claimed, true);
        if !is_mandatory {
            if !is_first || self.task.held.definitions.len() >= MOST_HELD {
                return Err(Cause::Turn(Reason::Definition).into());
            }
            self.task.held.definitions.insert(cell.into(), value);
            return Ok(Value::UNSPECIFIED);
        }
        if !is_first {
            let alone = self.alone(Reason::Definition)?;
            if self.heap.read(cell)?.get(0) != Value::UNASSIGNED {
                self.shared.linker.lock().globals.let_vary(cell.into());
                self.shared.discard_stale_native_code(&alone);
            }
        }
        self.publish(&[(cell, value)]);
        Ok(Value::UNSPECIFIED)
    }

    /// Makes the held definitions of a frozen task that has become mandatory. A predecessor may
    /// have made some already.
    pub(super) fn release_definitions(&mut self) {
        if self.task.held.definitions.is_empty() {
            return;
        }
        self.evacuate(&mut []);
        let is_unbound =
            |cell: &Object| self.heap.read(*cell).is_ok_and(|cell| cell.get(0) == Value::UNASSIGNED);
        let held = std::mem::take(&mut self.task.held.definitions).into_iter();
        let due: Vec<_> =
            held.filter_map(|(cell, value)| Some((cell.as_object().filter(is_unbound)?, value))).collect();
        self.publish(&due);
    }

    /// Defines variables that other tasks may be reading. The nursery must be empty.
    fn publish(&mut self, definitions: &[(Object, Value)]) {
        definitions.iter().for_each(|&(_, value)| self.heap.share(value));
        // SAFETY: the callers keep no permit to read or write, and the values are old and shared.
        unsafe {
            self.heap.end_epoch();
            definitions.iter().for_each(|&(cell, value)| cell.fulfil(value));
        }
    }
}
