//! From source to a procedure that runs it.

#![allow(unsafe_code)]

use sakiyomi_bytecode::ast::Unit;
use sakiyomi_bytecode::compiler;
use sakiyomi_bytecode::error::CompileError;
use sakiyomi_bytecode::expander::Expander;
use sakiyomi_bytecode::program::Program;
use sakiyomi_heap::{Mutator, Value};

use crate::link::primitive_table;
use crate::shared::Shared;

/// Runs `work` on a stack that is deep enough for any source that the front end accepts. Only the
/// part that it touches costs anything.
pub(crate) fn with_room_to_recurse<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 20, 1 << 30, work)
}

/// Compiles the unit that `expand` gives, leaving the expander as it was if that fails.
pub(crate) fn translate(
    expander: &mut Expander,
    expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
) -> Result<Program, CompileError> {
    with_room_to_recurse(|| {
        let unit = expand(expander)?;
        compiler::compile(unit, expander.globals(), &primitive_table(), &|_| true)
            .inspect_err(|_| expander.retract())
    })
}

impl Shared {
    /// A thunk that runs the unit that `expand` gives. No other task may exist.
    pub fn compile(
        &self,
        heap: &mut Mutator,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<Value, CompileError> {
        let thunk = with_room_to_recurse(|| {
            let mut expander = self.expander.lock();
            let program = translate(&mut expander, expand)?;
            Ok(self.linker.lock().link(heap, program, expander.globals()))
        })?;
        self.discard_stale_native_code();
        // SAFETY: the caller is alone. The new constants are shared afresh at the next split.
        unsafe { heap.heap().unshare(self.linker.lock().writes_pairs) };
        Ok(thunk)
    }
}
