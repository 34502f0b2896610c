//! What a primitive may ask of its worker.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use sakiyomi_bytecode::datum::Datum;
use sakiyomi_heap::{Closure, Mutator, Value};
use sakiyomi_scheduler::Discard;

use super::context::Context;
use super::link::code::Code;
use super::machine::chain::Resets;
use super::shared::Hook;
use crate::base::console::{Console, Stream};
use crate::base::files::Files;
use crate::base::host::Host;
use crate::base::signal::{Cause, Ending, Reason, Signal};

/// How many bytes of output all tasks together may hold.
const MOST_HELD_OUTPUT: usize = 16 << 20;

impl Context {
    #[inline(always)]
    pub fn heap(&self) -> &Mutator {
        &self.heap
    }

    #[inline(always)]
    pub fn heap_mut(&mut self) -> &mut Mutator {
        &mut self.heap
    }

    /// The open files. Only a task whose [turn](Context::turn) it is may change them.
    pub fn files(&self) -> &Files {
        &self.shared.files
    }

    /// As [`Context::files`].
    pub fn console(&self) -> &Console {
        &self.shared.console
    }

    pub fn host(&self) -> &Arc<Host> {
        &self.shared.host
    }

    pub fn command_line(&self) -> Vec<String> {
        self.shared.command_line.clone()
    }

    /// The next number for a gensym, which waits for the task's turn so that every run is alike.
    pub fn number_for_gensym(&self) -> Result<i64, Signal> {
        self.turn(Reason::Gensym)?;
        // Relaxed: whatever makes a task mandatory orders it after the last one.
        Ok(self.shared.gensyms.fetch_add(1, Ordering::Relaxed) + 1)
    }

    /// Waits for the task's turn, and counts one reading of a clock.
    pub fn turn_to_read_clock(&self) -> Result<(), Signal> {
        self.turn(Reason::Effect)?;
        self.shared.clock_readings.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    /// Whether there can ever be more than one task.
    pub fn may_split(&self) -> bool {
        self.shared.may_split
    }

    /// How often this worker has frozen its stack. If it has not changed, no frame has been captured.
    pub fn freezes(&self) -> u64 {
        self.stack.freezes
    }

    /// The bindings made inside the nearest `reset`, innermost first.
    pub fn bindings(&self) -> Value {
        self.task.bindings
    }

    /// The lists of bindings outside each `reset` that has any. The task now depends on them.
    pub fn outer_bindings(&mut self) -> Value {
        self.task.has_consulted = true;
        self.task.resets.context()
    }

    /// What lies outside the nearest `reset`. The task now depends on it.
    pub fn resets(&mut self) -> Resets {
        self.task.is_pinned = true;
        self.task.resets
    }

    /// Source that stands for an old object with no written form.
    pub fn quote_object(&self, object: Value) -> Datum {
        self.shared.linker.lock().foreign.object(object)
    }

    /// Source that stands for an old gensym, which prints as `name`.
    pub fn quote_gensym(&self, name: &str, gensym: Value) -> Datum {
        self.shared.linker.lock().foreign.gensym(name, gensym)
    }

    /// Goes on only in the mandatory task, and for a lasting effect only if that is not running tentatively.
    pub fn turn(&self, reason: Reason) -> Result<(), Signal> {
        if !self.heap.is_mandatory() {
            return Err(Cause::Turn(reason).into());
        }
        if self.is_tentative() { self.refuse_lasting(reason) } else { Ok(()) }
    }

    /// Once nothing else is running, gives the signal for a full collection and another try.
    pub fn collection_alone(&mut self) -> Result<Signal, Signal> {
        self.stop_others(Discard::Rerun)?;
        Ok(Cause::Collect.into())
    }

    /// Writes to standard output or error, or holds the text until this task's turn.
    pub fn emit(&mut self, stream: Stream, bytes: &[u8]) -> Result<(), Signal> {
        if bytes.is_empty() {
            return Ok(());
        }
        if self.heap.is_mandatory() && self.is_tentative() {
            return self.log_output(stream, bytes);
        }
        if self.heap.is_mandatory() {
            return self.shared.console.write(stream, bytes).map_err(|error| Ending::Output(error).into());
        }
        self.afford_held_output(bytes.len())?;
        self.task.held.write(stream, bytes, &self.shared.held_output);
        Ok(())
    }

    pub(super) fn afford_held_output(&self, bytes: usize) -> Result<(), Signal> {
        // Relaxed: it only guides policy.
        let is_over = self.shared.held_output.load(Ordering::Relaxed) + bytes > MOST_HELD_OUTPUT;
        if is_over { self.turn(Reason::Size) } else { Ok(()) }
    }

    /// Flushes standard output and error, or holds that until this task's turn.
    pub fn flush_console(&mut self) -> Result<(), Signal> {
        if self.heap.is_mandatory() {
            return self.shared.console.flush().map_err(|error| Ending::Output(error).into());
        }
        self.task.held.flush(&self.shared.held_output);
        Ok(())
    }

    /// A number that only this object has while it lives. It differs between runs.
    pub fn identity(&self, object: Value) -> Result<u64, Signal> {
        self.heap.identity(object).ok_or_else(|| Cause::Evacuate.into())
    }

    /// The name of a procedure, for printing.
    pub fn procedure_name(&self, procedure: Closure) -> Option<Arc<str>> {
        Code::of(procedure).name.clone()
    }

    pub(super) fn hook(&self, hook: Hook) -> Value {
        self.shared.hooks.get().map_or(Value::FALSE, |hooks| hooks[hook as usize])
    }
}
