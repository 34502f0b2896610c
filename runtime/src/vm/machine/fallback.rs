//! What an instruction does when its fast path fails: mostly, call the primitive it stands for.

#![allow(unsafe_code)]

use sakiyomi_bytecode::instruction::{Extra, Flow, Opcode, Role};
use sakiyomi_heap::number::is_number;
use sakiyomi_heap::{Kind, Value};

use super::Step;
use super::stack::Frame;
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::link::code::{Op, Seen};

/// Tells the native tier what kind of numbers `op` has been given. It learns of other causes by
/// how often they come up, since most are rare.
///
/// # Safety
/// `frame` must stand at `op`.
unsafe fn note_numbers(frame: Frame, op: &Op) {
    let registers =
        op.opcode.format().roles.into_iter().zip([op.a, op.b, op.c]).filter(|(role, _)| *role == Role::In);
    // SAFETY: an instruction's operands are live.
    let operands = registers.map(|(_, register)| unsafe { frame.get(register) });
    let count = |test: fn(Value) -> bool| operands.clone().filter(|&operand| test(operand)).count();
    if count(|operand| !is_number(operand)) == 0 && op.site().primitive.is_some() {
        let is_mixed = count(|operand| operand.as_flonum().is_some()) == 1
            && count(|operand| operand.as_fixnum().is_some()) == 1;
        op.site().note(if is_mixed { Seen::MIXED } else { Seen::OTHER });
        if count(|operand| operand.is(Kind::Complex)) == 2 {
            op.site().note(Seen::COMPLEX);
        }
    }
}

impl Context {
    /// Runs `op` the slow way.
    ///
    /// # Safety
    /// `frame` must stand at `op`.
    #[inline(never)]
    pub(crate) unsafe fn fall_back(&mut self, frame: Frame, op: &'static Op) -> Step {
        if self.counts_calls {
            // SAFETY: passed on.
            unsafe { note_numbers(frame, op) };
        }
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
        Step::at(frame, unsafe { &*if jumps { op.target } else { std::ptr::from_ref(op).add(1) } })
    }

    /// The result of `op`, or the outcome of its test.
    ///
    /// # Safety
    /// The registers of `frame` that `op` reads must hold its operands.
    #[inline]
    pub(crate) unsafe fn evaluate_slowly(&mut self, frame: Frame, op: &'static Op) -> Result<Value, Signal> {
        // SAFETY: only operands that the opcode's format names are read.
        unsafe {
            if let Some(value) = self.access_contended(frame, op) {
                return Ok(value);
            }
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
                Extra::Field => {
                    (operands[3], operands[2], count) = (operands[2], op.field().into(), count + 1)
                }
                _ => {}
            }
            let arguments =
                if format.roles[1] == Role::Range { frame.registers(op.b, op.c) } else { &operands[..count] };
            (primitive.body)(self, arguments)
                .map_err(|signal| signal.blaming(op.site().blamed.unwrap_or(primitive).name))
        }
    }
}
