//! What the machine does next, packed into two words so that it travels in registers.

#![allow(unsafe_code)]

use std::num::NonZeroUsize;

use sakiyomi_heap::Value;

use super::stack::Frame;
use crate::vm::link::code::Op;

#[derive(Clone, Copy)]
pub(crate) enum Action {
    /// Interprets from this instruction, in this frame.
    At(Frame, &'static Op),
    /// Returns a value from this frame.
    Return(Frame, Value),
    /// Out of fuel. The worker keeps the task, and goes on at this instruction next time.
    Pause(Frame, &'static Op),
    /// The task has left this worker.
    Leave,
}

/// An [`Action`]. Its variant is in the low bits of the frame's address.
#[derive(Clone, Copy)]
#[must_use]
pub(crate) struct Step {
    frame: NonZeroUsize,
    operand: u64,
}

const AT: usize = 1;
const RETURN: usize = 2;
const PAUSE: usize = 4;

impl Step {
    pub const LEAVE: Step = Step { frame: NonZeroUsize::new(8).unwrap(), operand: 0 };

    #[inline(always)]
    fn new<const VARIANT: usize>(frame: Frame, operand: u64) -> Step {
        Step { frame: const { NonZeroUsize::new(VARIANT).unwrap() } | frame.address(), operand }
    }

    #[inline(always)]
    pub fn at(frame: Frame, op: &'static Op) -> Step {
        Step::new::<AT>(frame, std::ptr::from_ref(op) as u64)
    }

    #[inline(always)]
    pub fn returning(frame: Frame, value: Value) -> Step {
        Step::new::<RETURN>(frame, value.bits())
    }

    pub fn pause(frame: Frame, op: &'static Op) -> Step {
        Step::new::<PAUSE>(frame, std::ptr::from_ref(op) as u64)
    }

    #[inline(always)]
    pub fn action(self) -> Action {
        let word = self.frame.get();
        // SAFETY: each arm undoes what the constructor of its variant did.
        unsafe {
            if word & RETURN != 0 {
                Action::Return(Frame::at(word - RETURN), Value::from_bits(self.operand))
            } else if word & AT != 0 {
                Action::At(Frame::at(word - AT), &*(self.operand as *const Op))
            } else if word & PAUSE != 0 {
                Action::Pause(Frame::at(word - PAUSE), &*(self.operand as *const Op))
            } else {
                Action::Leave
            }
        }
    }
}
