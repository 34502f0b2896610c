//! From source to a procedure that runs it.

#![allow(unsafe_code)]

use sakiyomi_bytecode::ast::Unit;
use sakiyomi_bytecode::compiler;
use sakiyomi_bytecode::error::{CompileError, ErrorKind};
use sakiyomi_bytecode::expander::Expander;
use sakiyomi_bytecode::program::Program;
use sakiyomi_bytecode::source::Span;
use sakiyomi_heap::{Mutator, Value};

use super::context::Context;
use super::deep_stack::with_room_to_recurse;
use super::shared::Shared;
use super::tasks::Alone;
use crate::base::signal::{Cause, FaultKind, Signal};

impl Shared {
    /// Compiles the unit that `expand` gives, leaving the expander as it was if that fails.
    pub fn translate(
        &self,
        expander: &mut Expander,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<Program, CompileError> {
        with_room_to_recurse(|| {
            let unit = expand(expander)?;
            let program =
                compiler::compile(unit, expander.globals(), &self.builtins, &|_| true, self.may_split);
            if program.is_err() {
                expander.retract();
            }
            program
        })
    }

    /// A thunk that runs the unit that `expand` gives. New code may break what other code assumes.
    pub fn compile(
        &self,
        alone: &Alone,
        heap: &mut Mutator,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<Value, CompileError> {
        let thunk = with_room_to_recurse(|| {
            let mut expander = self.expander.lock();
            let mut unit = expand(&mut expander)?;
            // What the system and the libraries define lasts, and would keep the rest of the unit alive.
            if unit.is_transient
                && let Some(prerequisites) = unit.split_prerequisites()
            {
                let thunk = self.link(alone, heap, &mut expander, prerequisites)?;
                unit.begin_with(self.linker.lock().foreign.object(thunk));
            }
            self.link(alone, heap, &mut expander, unit)
        })?;
        self.discard_stale_native_code(alone);
        // SAFETY: there is no other task. The new constants are shared afresh at the next split.
        unsafe { heap.heap().unshare(self.linker.lock().writes_pairs) };
        Ok(thunk)
    }

    /// Has the expander drop what it kept for the units that a collection has freed. Returns whether
    /// that lets go of objects, which the collection had to keep.
    pub fn release_freed_units(&self) -> bool {
        let (mut expander, mut linker) = (self.expander.lock(), self.linker.lock());
        let ended = linker.take_ended_leases();
        if !ended.is_empty() {
            // Dropping a text recurses as deeply as it nests.
            with_room_to_recurse(|| ended.into_iter().for_each(|lease| expander.release(lease)));
        }
        linker.foreign.forget_unmentioned()
    }

    fn link(
        &self,
        alone: &Alone,
        heap: &mut Mutator,
        expander: &mut Expander,
        unit: Unit,
    ) -> Result<Value, CompileError> {
        // A profile refers to the sites that it has seen.
        let lease = (unit.is_transient && self.profiler.is_none()).then(|| unit.lease.clone());
        let (environment, program) = (unit.environment, self.translate(expander, |_| Ok(unit))?);
        Ok(self.linker.lock().link(alone, heap, program, expander.globals(), environment, lease))
    }
}

impl Context {
    /// As [`Shared::compile`], for `eval`, whose errors the program can catch.
    pub fn compile(
        &mut self,
        alone: &Alone,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<Value, Signal> {
        if self.shared.linker.lock().wants_collection(self.heap.heap().live()) {
            return Err(Cause::Collect.into());
        }
        self.shared.compile(alone, &mut self.heap, expand).map_err(|error| {
            let kind = if error.kind == ErrorKind::Unopenable { FaultKind::File } else { FaultKind::General };
            let message = match error.span.filter(|span| *span != Span::default()) {
                Some(span) => format!("{}: {error}", self.shared.expander.lock().sources().describe(span)),
                None => error.message,
            };
            Signal::fault(kind, message, &[])
        })
    }
}
