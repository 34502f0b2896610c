//! Being alone: the proof that linking and freeing code require.

#![allow(unsafe_code)]

use sakiyomi_scheduler::Discard;

use crate::base::signal::{Cause, Reason, Signal};
use crate::vm::context::Context;
use crate::vm::events::Event;

/// Shows that no other task exists or is still stopping, that no native frame exists, and that the
/// nursery has been emptied. It holds until the primitive or host call that got it returns, so it
/// cannot be copied or sent, and is never stored.
pub(crate) struct Alone(std::marker::PhantomData<*const ()>);

impl Alone {
    /// # Safety
    /// No evaluation may be in progress, or begin while the result exists.
    pub unsafe fn between_evaluations() -> Alone {
        Alone(std::marker::PhantomData)
    }
}

impl Context {
    /// Waits for the task's turn, and stops every other.
    pub fn alone(&mut self, reason: Reason) -> Result<Alone, Signal> {
        self.turn(reason)?;
        self.stop_others(Discard::Rerun)?;
        // Any signal unwinds the native frames, and it is the interpreter that tries again.
        if !self.heap.is_evacuated() || self.native.is_running() {
            return Err(Cause::Evacuate.into());
        }
        Ok(Alone(std::marker::PhantomData))
    }

    /// Stops the tasks that can see what this one owns. False until they have gone.
    pub(super) fn stop_observers(&mut self, why: Discard) -> bool {
        let now = self.clock.now();
        if why == Discard::Rerun && self.worker.has_observers() {
            self.worker.set_back(now);
        }
        self.worker.stop_observers(why, now)
    }

    /// Stops every other task, for the mandatory one, and signals until they have gone.
    pub(in crate::vm) fn stop_others(&mut self, why: Discard) -> Result<(), Signal> {
        debug_assert!(self.heap.is_mandatory());
        self.note(Event::Stop(why.into()));
        if self.stop_observers(why) { Ok(()) } else { Err(Cause::OthersStopping.into()) }
    }
}
