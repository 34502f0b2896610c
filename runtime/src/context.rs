//! What a primitive may ask of the worker that runs it.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use sakiyomi_heap::{Mutator, Value};

use crate::console::Stream;
use crate::shared::Shared;
use crate::signal::{Cause, Ending, Reason, Signal};

pub(crate) struct Context {
    pub heap: Mutator,
    pub shared: Arc<Shared>,
}

impl Context {
    /// Goes on only in the mandatory task.
    pub fn turn(&self, reason: Reason) -> Result<(), Signal> {
        if self.heap.is_mandatory() { Ok(()) } else { Err(Cause::Turn(reason).into()) }
    }

    /// Called with a rising count of `steps` from any loop whose length the program controls, so
    /// that it can be stopped, and waits for its turn if it proves huge.
    #[inline(always)]
    pub fn pace(&self, steps: usize) -> Result<(), Signal> {
        if steps % (1 << 16) == (1 << 16) - 1 && self.shared.interrupted.load(Ordering::Relaxed) {
            return Err(Ending::Interrupted.into());
        }
        Ok(())
    }

    /// Called before a computation of about `steps` machine steps that cannot be stopped.
    pub fn afford(&self, steps: u64) -> Result<(), Signal> {
        if steps > 1 << 24 { self.turn(Reason::Size) } else { Ok(()) }
    }

    /// Called before allocating `count` things of `size` bytes, where the program chose the count.
    /// It fails if they cannot fit, or one object could not hold that many.
    pub fn reserve(&mut self, count: usize, size: usize) -> Result<(), Signal> {
        self.afford(count.saturating_mul(size) as u64)
    }

    /// Writes to standard output or error, or holds the text until this task's turn.
    pub fn emit(&mut self, stream: Stream, bytes: &[u8]) -> Result<(), Signal> {
        self.shared.console.write(stream, bytes).map_err(|error| Ending::Output(error).into())
    }

    /// A number that only this object has while it lives. It differs between runs.
    pub fn identity(&self, object: Value) -> Result<u64, Signal> {
        self.heap.identity(object).ok_or_else(|| Cause::Evacuate.into())
    }

    /// The name of a procedure, for printing.
    pub fn procedure_name(&self, _procedure: sakiyomi_heap::Closure) -> Option<Arc<str>> {
        None
    }
}
