//! The virtual machine: stacks, calls, the interpreter and the control operators.
//!
//! A task's continuation is the worker's active stack, then a chain of frozen frames up to the
//! nearest `reset`, then a list of resets. No Rust frame is ever part of it: whatever needs to
//! call or return gives a [`Step`] back to one loop.

pub(crate) mod call;
pub(crate) mod chain;
pub(crate) mod control;
mod fallback;
mod interpreter;
mod interruptions;
pub(crate) mod stack;

use sakiyomi_heap::Value;

use self::stack::Frame;
use crate::context::Context;
use crate::link::code::{Op, Site};

/// What the machine does next.
#[derive(Clone, Copy)]
#[must_use]
pub(crate) enum Step {
    /// Interprets from this instruction, in this frame.
    At(Frame, &'static Op),
    /// Returns a value from this frame.
    Return(Frame, Value),
    /// Out of fuel. The worker keeps the task, and goes on at this instruction next time.
    Pause(Frame, &'static Op),
    /// The task has left this worker.
    Leave,
}

impl Context {
    /// Runs the task until it pauses or leaves.
    pub fn run(&mut self, mut step: Step) -> Option<Step> {
        loop {
            step = match step {
                Step::At(frame, op) if self.counts_calls => self.interpret::<true>(frame, op),
                Step::At(frame, op) => self.interpret::<false>(frame, op),
                Step::Return(frame, value) => self.return_from(frame, value),
                Step::Pause(frame, op) => return Some(Step::At(frame, op)),
                Step::Leave => return None,
            }
        }
    }

    #[inline(always)]
    fn return_from(&mut self, frame: Frame, value: Value) -> Step {
        let site = frame.return_site();
        match site.native() {
            Site::UNDERFLOW => self.underflow(value),
            0 => Step::At(frame.deliver(value), site.resume()),
            function => self.enter_native(function, frame.deliver(value), site),
        }
    }
}
