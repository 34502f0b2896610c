//! Calls of procedures, and of the runtime's helpers.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, ExtFuncData, ExternalName, InstBuilder};
use cranelift_codegen::isa::CallConv;
use sakiyomi_bytecode::instruction::{CLOSURE, FIRST_ARGUMENT, Flow, Opcode, Register, Role};
use sakiyomi_heap::Value;
use sakiyomi_heap::layout::CLOSURE_TAG;

use super::Translator;
use super::emit::{WORD, word_offset};
use super::state::{Slot, Type};
use crate::vm::context::Context;
use crate::vm::link::code::{Code, Seen};
use crate::vm::native::convention::{ARGUMENTS_IN_REGISTERS, keeper_signature, signature, words};
use crate::vm::native::entry::{self, CALLED, Helper, Reason, SIGNALLED};

/// Counting a rest list as one.
pub(super) fn parameter_count(code: &Code) -> usize {
    code.fewest_arguments + usize::from(code.arity == usize::MAX)
}

impl Translator<'_> {
    /// Translates any of the four calls.
    pub(super) fn call(&mut self) {
        let op = self.op;
        let known = if matches!(op.opcode, Opcode::CallKnown | Opcode::TailCallKnown) {
            Some(op.callee())
        } else if let Type::Constant(operator) = self.ty(op.a + CLOSURE) {
            operator
                .as_closure()
                .and_then(|closure| Code::of(closure).clauses().find(|clause| clause.accepts(op.b.into())))
        } else {
            None
        };
        if self.assumptions.has_futures && op.is_future() {
            self.poll_at_marker();
        }
        let returned = self.next_block();
        [I64; 2].into_iter().for_each(|ty| _ = self.b.append_block_param(returned, ty));
        if known.is_some_and(Code::transfers_control) {
            // What follows is reached only by resumption.
            let (never, onward) = (self.integer(0), self.next_block());
            self.b.ins().brif(never, returned, &[never.into(), never.into()], onward, &[]);
            self.b.switch_to_block(onward);
            self.transfer_control(known.and_then(Code::shortcut));
        } else {
            self.prepare_frame();
            match known {
                Some(code) if code.arity == usize::from(op.b) => self.call_known(code, returned),
                Some(_) => self.call_anything(returned),
                None if op.site().seen().has(Seen::OTHER) => {
                    self.attempt(|this| this.call_closure(returned));
                    self.call_anything(returned);
                }
                None => self.call_closure(returned),
            }
        }
        self.b.switch_to_block(returned);
        self.go_on_after_call(returned);
    }

    /// Polls if this activation has not, and leaves in the frame all that a callee must find there.
    fn prepare_frame(&mut self) {
        let op = self.op;
        if !self.state.has_polled {
            self.poll();
        }
        let in_registers = op.a..op.a + FIRST_ARGUMENT + ARGUMENTS_IN_REGISTERS as Register;
        op.site()
            .live
            .iter()
            .filter(|register| !in_registers.contains(register))
            .for_each(|register| self.spill(register));
        self.stand_at(self.pc);
    }

    fn call_known(&mut self, callee: &'static Code, returned: Block) {
        let function = (!std::ptr::eq(callee, self.code)).then(|| {
            let code = self.address_of(callee);
            self.native_code(code)
        });
        let needs_closure = callee.ops[0].site().live.contains(CLOSURE);
        let closure = if needs_closure { self.word(self.op.a + CLOSURE) } else { self.integer(0) };
        self.transfer_registers(function, closure, returned);
    }

    fn call_closure(&mut self, returned: Block) {
        let closure = self.operand(self.op.a + CLOSURE, Type::Closure);
        let code = self.load(closure, word_offset(CLOSURE_TAG, 1));
        let arity = self.load(code, offset_of!(Code, arity) as i32);
        let fits = self.compare(IntCC::Equal, arity, self.op.b.into());
        // The interpreter notes the other callees that are worth a slow path. The rest are its own.
        if self.op.site().seen().has(Seen::CONTROL) {
            let (ordinary, special, state) = (self.next_block(), self.next_block(), self.state.clone());
            self.b.ins().brif(fits, ordinary, &[], special, &[]);
            self.b.switch_to_block(special);
            self.call_continuation(code);
            self.resume_emitting(ordinary, state);
        } else {
            let otherwise = self.fallback.unwrap_or_else(|| self.exit(Reason::Call));
            self.proceed_if(fits, true, otherwise);
        }
        let function = self.native_code(code);
        self.transfer_registers(Some(function), closure, returned);
    }

    /// The native code of `code`. If it has none, the interpreter makes the call.
    pub(super) fn native_code(&mut self, code: ir::Value) -> ir::Value {
        let offset = offset_of!(Code, native) as i32 + self.assumptions.runner as i32 * WORD;
        let (function, exit) = (self.load(code, offset), self.exit(Reason::Handover));
        self.proceed_if(function, true, exit);
        function
    }

    /// Calls a primitive, a parameter, `apply`, a later clause, or one with a rest list.
    fn call_anything(&mut self, returned: Block) {
        let op = self.op;
        (op.a + CLOSURE..op.a + FIRST_ARGUMENT + op.b).for_each(|register| self.spill(register));
        self.stand_at(self.pc);
        let callee = self.callee_frame();
        let (function, exit) = (
            self.call_rust(entry::prepare_call as Helper<usize> as usize, callee),
            self.exit(Reason::Handover),
        );
        self.proceed_if(function, true, exit);
        let (is_done, done) = (self.compare(IntCC::Equal, function, CALLED as u64), self.next_block());
        self.proceed_if(is_done, false, done);
        let registers = 1..FIRST_ARGUMENT as usize + ARGUMENTS_IN_REGISTERS;
        let arguments: Vec<ir::Value> =
            registers.map(|register| self.load(callee, word_offset(0, register))).collect();
        self.transfer(Some(function), &arguments, returned);

        self.b.switch_to_block(done);
        let result = self.load_context(offset_of!(Context, native.result));
        self.b.ins().jump(returned, &[result.into(), callee.into()]);
    }

    fn callee_frame(&mut self) -> ir::Value {
        self.b.ins().iadd_imm_u(self.state.frame, i64::from(self.op.a) * i64::from(WORD))
    }

    fn transfer_registers(&mut self, function: Option<ir::Value>, closure: ir::Value, returned: Block) {
        let registers = (self.op.a + FIRST_ARGUMENT..).take(ARGUMENTS_IN_REGISTERS.min(self.op.b.into()));
        let arguments: Vec<ir::Value> =
            std::iter::once(closure).chain(registers.map(|register| self.word(register))).collect();
        self.transfer(function, &arguments, returned);
    }

    /// Calls `function`, or else the one being compiled, on a closure and arguments.
    fn transfer(&mut self, function: Option<ir::Value>, operands: &[ir::Value], returned: Block) {
        let callee = self.callee_frame();
        let arguments = [&[callee], operands].concat();
        let signature = self.b.import_signature(signature(operands.len() - 1));
        let target = function.ok_or_else(|| {
            self.b.import_function(ExtFuncData {
                name: ExternalName::testcase("self"),
                signature,
                colocated: true,
                patchable: false,
            })
        });
        self.is_open = false;
        let Some(site) = self.op.returns_to() else {
            match target {
                Ok(function) => self.b.ins().return_call_indirect(signature, function, &arguments),
                Err(this) => self.b.ins().return_call(this, &arguments),
            };
            return;
        };
        let site = self.address_of(site);
        self.store(site, callee, 0);
        let call = match target {
            Ok(function) => self.b.ins().call_indirect(signature, function, &arguments),
            Err(this) => self.b.ins().call(this, &arguments),
        };
        let &[value, frame] = self.b.inst_results(call) else { unreachable!("a procedure has two results") };
        self.b.ins().brif(frame, returned, &[value.into(), frame.into()], self.unwind, &[]);
    }

    /// Fills `returned` in, which is given a call's result and the callee's frame. The frame comes
    /// back from the callee, and all else from memory, so no machine register need be saved.
    fn go_on_after_call(&mut self, returned: Block) {
        let &[value, callee] = self.b.block_params(returned) else { unreachable!("it has two parameters") };
        let Some(site) = self.op.returns_to() else {
            self.b.ins().return_(&[value, callee]);
            return self.is_open = false;
        };
        self.state.frame = self.b.ins().iadd_imm_s(callee, -i64::from(self.op.a) * i64::from(WORD));
        self.state.forget_context();
        (self.state.has_polled, self.is_open) = (true, true);
        for (slot, before) in self.state.slots.iter_mut().zip(&self.before.slots) {
            // A resumption has to check whatever is remembered, so only the most useful is.
            let is_kept = matches!(before.ty, Type::Fixnum | Type::Constant(_));
            *slot = Slot {
                ty: if is_kept { before.ty } else { Type::Any },
                bounds: before.bounds.kept(),
                ..Slot::IN_FRAME
            };
        }
        self.produce(Type::Any, value);
        self.allow_resumption(site);
    }

    fn call_rust(&mut self, helper: usize, frame: ir::Value) -> ir::Value {
        let op = self.address_of(self.op);
        self.last_helper = Some(self.pc);
        self.state.forget_context();
        if self.op.site().seen().has(Seen::CONTENDED) || self.is_update() {
            self.call_through_keeper(helper, [frame, op])
        } else {
            self.call_with_context(helper, [frame, op])
        }
    }

    /// As [`Translator::call_with_context`], for a call that is seldom made.
    pub(super) fn call_through_keeper(
        &mut self,
        helper: usize,
        [first, second]: [ir::Value; 2],
    ) -> ir::Value {
        let signature = self.b.import_signature(keeper_signature());
        let (start, helper) = (offset_of!(Context, native.kept_call), self.integer(helper as u64));
        for (index, word) in [helper, first, second].into_iter().enumerate() {
            self.store_context(word, start + index * WORD as usize);
        }
        let keeper = self.integer(self.assumptions.keeper as u64);
        self.b.ins().call_indirect(signature, keeper, &[]);
        self.load_context(start)
    }

    fn call_with_context(&mut self, helper: usize, [first, second]: [ir::Value; 2]) -> ir::Value {
        let signature = self.b.import_signature(words(CallConv::SystemV, 3, 1));
        let (helper, arguments) = (self.integer(helper as u64), [self.context(), first, second]);
        let call = self.b.ins().call_indirect(signature, helper, &arguments);
        self.b.inst_results(call)[0]
    }

    /// What `helper` gives for the instruction, whose operands are put in the frame for it.
    pub(super) fn call_helper(&mut self, helper: Helper<u64>) -> ir::Value {
        let op = self.op;
        for (role, register) in op.opcode.format().roles.into_iter().zip([op.a, op.b, op.c]) {
            match role {
                Role::In => self.spill(register),
                Role::Range => (register..register + op.c).for_each(|register| self.spill(register)),
                _ => {}
            }
        }
        self.stand_at(self.pc);
        let value = self.call_rust(helper as usize, self.state.frame);
        let (has_signalled, exit) =
            (self.compare(IntCC::Equal, value, SIGNALLED), self.exit(Reason::Handover));
        self.proceed_if(has_signalled, false, exit);
        value
    }

    /// Translates the slow path of an instruction.
    pub(super) fn evaluate_slowly(&mut self) {
        let (value, format) = (self.call_helper(entry::evaluate), self.op.opcode.format());
        if format.flow == Flow::Branch {
            let holds = self.compare(IntCC::NotEqual, value, Value::FALSE.bits());
            self.decide_by(holds);
        } else if format.roles[0] == Role::Out {
            self.produce(Type::Any, value);
        }
    }
}
