//! The virtual machine: stacks, calls, the interpreter and the control operators.
//!
//! A task's continuation is the worker's active stack, then a chain of frozen frames up to the
//! nearest `reset`, then a list of resets. No Rust frame is ever part of it: whatever needs to
//! call or return gives a [`Step`] back to one loop.

mod bindings;
pub(crate) mod call;
pub(crate) mod chain;
pub(super) mod choices;
mod contended;
pub(crate) mod control;
mod fallback;
mod interpreter;
mod interruptions;
pub(crate) mod stack;
mod step;

pub(crate) use self::step::{Action, Step};
use crate::vm::context::Context;
use crate::vm::link::code::Site;

impl Context {
    /// Runs the task until it leaves, or pauses before the step that is returned.
    #[inline(never)]
    pub fn run(&mut self, mut step: Step) -> Option<Step> {
        loop {
            step = match step.action() {
                Action::Return(frame, value) => {
                    let site = frame.return_site();
                    match site.native() {
                        Site::UNDERFLOW => self.underflow(value),
                        0 => {
                            self.warm_by_return(site);
                            Step::at(frame.deliver(value), site.resume())
                        }
                        function => self.enter_native(function, frame, site, value),
                    }
                }
                Action::At(frame, op) if self.counts_calls => self.interpret::<true>(frame, op),
                Action::At(frame, op) => self.interpret::<false>(frame, op),
                Action::Pause(frame, op) => return Some(Step::at(frame, op)),
                Action::Leave => return None,
            }
        }
    }
}
