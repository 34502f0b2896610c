//! What an instruction does when its fast path fails: mostly, call the primitive it stands for.

#![allow(unsafe_code)]

use sakiyomi_bytecode::instruction::{Extra, Flow, Opcode, Role};
use sakiyomi_heap::Value;

use super::Step;
use super::stack::Frame;
use crate::context::Context;
use crate::link::code::{Op, Seen};
use crate::signal::Signal;

impl Context {
    /// Runs `op` the slow way.
    ///
    /// # Safety
    /// `frame` must stand at `op`.
    #[inline(never)]
    pub(super) unsafe fn fall_back(&mut self, frame: Frame, op: &'static Op) -> Step {
        op.site().note(Seen::OTHER);
        // SAFETY: passed on.
        let value = match unsafe { self.evaluate_slowly(frame, op) } {
            Ok(value) => value,
            Err(signal) => return self.interrupt(frame, op.site(), signal),
        };
        let format = op.opcode.format();
        if format.roles[0] == Role::Out {
            frame.set(op.a, value);
        }
        let jumps = format.flow == Flow::Branch && (value != Value::FALSE) == (op.c != 0);
        // SAFETY: a branch has a target, and an instruction that can fall through has a next one.
        Step::At(frame, unsafe { &*if jumps { op.target } else { std::ptr::from_ref(op).add(1) } })
    }

    /// The result of `op`, or the outcome of its test.
    ///
    /// # Safety
    /// The registers of `frame` that `op` reads must hold its operands.
    #[inline]
    pub(crate) unsafe fn evaluate_slowly(&mut self, frame: Frame, op: &'static Op) -> Result<Value, Signal> {
        // SAFETY: only operands that the opcode's format names are read.
        unsafe {
            let Some(primitive) = op.site().primitive else {
                return match op.opcode {
                    Opcode::SetGlobal => self.assign_global(op.cell(), frame.get(op.a)),
                    Opcode::Define => self.define_global(op.cell(), frame.get(op.a)),
                    Opcode::Global | Opcode::FixedGlobal => self.read_global(op.cell()),
                    opcode => unreachable!("{opcode:?} has no primitive to fall back on"),
                };
            };
            let format = op.opcode.format();
            let (mut operands, mut count) = ([Value::UNSPECIFIED; 4], 0);
            for (role, register) in format.roles.into_iter().zip([op.a, op.b, op.c]) {
                if role == Role::In {
                    // Put the value in place of a resolved placeholder, so that a loop meets it once.
                    operands[count] = frame.get(register).known().unwrap_or_else(Value::from);
                    frame.set(register, operands[count]);
                    count += 1;
                }
            }
            match format.extra {
                Extra::Constant => (operands[count], count) = (op.constant(), count + 1),
                Extra::Field => (operands[3], operands[2], count) = (operands[2], op.field().into(), count + 1),
                _ => {}
            }
            let arguments = if format.roles[1] == Role::Range { frame.registers(op.b, op.c) } else { &operands[..count] };
            (primitive.body)(self, arguments).map_err(|signal| signal.blaming(primitive.name))
        }
    }
}
