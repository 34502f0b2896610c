//! Leaving for the interpreter, and being resumed by it.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use cranelift_frontend::Switch;
use sakiyomi_bytecode::instruction::Register;

use super::Translator;
use super::emit::{TRUSTED, WORD};
use super::labels::Label;
use super::state::{Slot, State, Type};
use crate::vm::context::Context;
use crate::vm::link::code::{Op, Site};
use crate::vm::native::entry::Reason;

/// An exit's mask can name this many registers as floats that are yet to be boxed.
pub(super) const UNBOXED_REGISTERS: Register = u64::BITS as Register;

/// A way out, whose block is filled in last.
pub(super) struct Departure {
    block: Block,
    frame: ir::Value,
    /// The live registers that the frame lacks.
    missing: Vec<(Register, Slot)>,
    op: &'static Op,
    reason: Reason,
}

/// A way in: a frame that stands at `site` goes on at `label`.
pub(super) struct Resumption {
    site: &'static Site,
    label: Label,
}

impl Translator<'_> {
    /// A block that leaves the current instruction, not begun, to the interpreter.
    pub(super) fn exit(&mut self, reason: Reason) -> Block {
        if let Some(&(_, block)) = self.exits.iter().find(|(known, _)| *known == reason) {
            return block;
        }
        let (block, live) = (self.cold_block(), self.op.site().live.iter());
        let slots = live.map(|register| (register, self.before.slots[usize::from(register)]));
        let missing = slots.filter(|(_, slot)| !slot.in_frame).collect();
        self.departures.push(Departure { block, frame: self.before.frame, missing, op: self.op, reason });
        self.exits.push((reason, block));
        block
    }

    pub(super) fn take_exit(&mut self, reason: Reason) {
        let exit = self.exit(reason);
        self.b.ins().jump(exit, &[]);
        self.is_open = false;
    }

    /// Makes exits from here on go to instruction `pc`, in the current state.
    pub(super) fn stand_at(&mut self, pc: usize) {
        self.op = &self.code.ops[pc];
        self.before.clone_from(&self.state);
        self.exits.clear();
    }

    /// Leaves if there is news, the stack is full, or the fuel is spent.
    pub(super) fn poll(&mut self) {
        let address = self.limit_address();
        self.poll_against(address);
    }

    pub(super) fn limit_address(&mut self) -> ir::Value {
        self.state.limit.unwrap_or_else(|| self.load_context(offset_of!(Context, native.limit)))
    }

    /// As [`Translator::poll`], and also if the marker that is about to be pushed is to have a snapshot.
    pub(super) fn poll_at_marker(&mut self) {
        let address = self.load_context(offset_of!(Context, native.marker_limit));
        self.poll_against(address);
    }

    fn poll_against(&mut self, address: ir::Value) {
        let exit = self.exit(Reason::Poll);
        if self.assumptions.is_metered {
            let fuel = self.load_context(offset_of!(Context, fuel));
            let fuel = self.b.ins().iadd_imm_s(fuel, -1);
            self.store_context(fuel, offset_of!(Context, fuel));
            let is_spent = self.compare(IntCC::SignedLessThan, fuel, 0);
            self.proceed_if(is_spent, false, exit);
        }
        // Atomic, so that it is loaded anew on each iteration.
        let limit = self.b.ins().atomic_load(I64, TRUSTED, address);
        let is_past = self.b.ins().icmp(IntCC::UnsignedGreaterThan, self.state.frame, limit);
        self.proceed_if(is_past, false, exit);
        self.state.has_polled = true;
    }

    /// Lets a frame that stands at `site` join the code here.
    pub(super) fn allow_resumption(&mut self, site: &'static Site) {
        let shapes = site
            .resume()
            .site()
            .live
            .iter()
            .map(|register| (register, self.slot(register).shape().normalised()));
        let label = self.new_label(shapes.collect(), self.state.has_polled, false);
        self.jump_to(&label, Reason::Guard);
        self.start_at(&label);
        self.resumptions.push(Resumption { site, label });
    }

    pub(super) fn allow_resumption_at(&mut self, site: &'static Site, label: Label) {
        self.resumptions.push(Resumption { site, label });
    }

    /// Emits each way in, and the choice among them in `dispatch`. Returns their sites.
    pub(super) fn finish_resumptions(
        &mut self,
        dispatch: Block,
        parameters: &[ir::Value],
    ) -> Vec<&'static Site> {
        let (callee, selector, result) = (parameters[0], parameters[1], parameters[2]);
        let resumptions = std::mem::take(&mut self.resumptions);
        let blocks: Vec<Block> = resumptions.iter().map(|_| self.cold_block()).collect();
        self.b.switch_to_block(dispatch);
        let mut switch = Switch::new();
        for (resumption, &block) in resumptions.iter().zip(&blocks).skip(1) {
            switch.set_entry(2 * u128::from(resumption.site.index) + 1, block);
        }
        switch.emit(&mut self.b, selector, blocks.first().copied().unwrap_or(self.unwind));
        // Its own blocks would otherwise lie at the start, and every call would jump over them.
        let layout = &self.b.func.layout;
        let searching = Vec::from_iter(layout.blocks().skip_while(|&block| block != dispatch));
        searching.into_iter().for_each(|block| self.b.set_cold_block(block));
        for (Resumption { site, label }, block) in resumptions.iter().zip(blocks) {
            self.b.switch_to_block(block);
            if let Some(end) = self.end_of_unwinding(site) {
                self.unwind_recursion(site, end, callee, result);
                continue;
            }
            self.start_resumption(site, callee, result);
            // A loop is resumed at its head: the interpreter would come straight back from its end.
            let op = site.resume();
            let is_loop = std::ptr::eq(op.site(), *site) && !op.target.is_null();
            self.stand_at(self.code.index_of(if is_loop { op.target } else { op }));
            self.jump_to(label, Reason::Resumption);
        }
        resumptions.iter().map(|resumption| resumption.site).collect()
    }

    /// Takes the state of a frame that stands at `site`, and to which `callee` has returned `result`.
    pub(super) fn start_resumption(&mut self, site: &Site, callee: ir::Value, result: ir::Value) {
        let frame = self.b.ins().iadd_imm_s(callee, -(site.frame_size as i64) * i64::from(WORD));
        let mut slots = vec![Slot::IN_FRAME; self.code.frame_size];
        if let Some(slot) = slots.get_mut(site.frame_size) {
            *slot = Slot::word(Type::Any, result);
        }
        (self.state, self.is_open) = (State::new(frame, slots, true), true);
    }

    pub(super) fn finish_exits(&mut self) {
        self.state.forget_context();
        let common = self.cold_block();
        let [frame, op] = [I64; 2].map(|ty| self.b.append_block_param(common, ty));
        for departure in std::mem::take(&mut self.departures) {
            self.b.switch_to_block(departure.block);
            let mut floats = 0_u64;
            for (register, slot) in departure.missing {
                let contents = match (slot.ty, slot.word) {
                    (Type::Constant(value), _) => self.integer(value.bits()),
                    (_, Some(word)) => word,
                    _ => {
                        floats |= 1 << register;
                        slot.float.expect("a live register is somewhere")
                    }
                };
                self.store(contents, departure.frame, i32::from(register) * WORD);
            }
            if floats != 0 {
                let floats = self.integer(floats);
                self.store_context(floats, offset_of!(Context, native.floats));
            }
            let op = self.integer(std::ptr::from_ref(departure.op) as u64 + departure.reason as u64);
            self.b.ins().jump(common, &[departure.frame.into(), op.into()]);
        }
        self.b.switch_to_block(common);
        self.store_context(frame, offset_of!(Context, native.frame));
        self.store_context(op, offset_of!(Context, native.op_and_reason));
        self.b.set_cold_block(self.unwind);
        self.fall_into(self.unwind);
        let null = self.integer(0);
        self.b.ins().return_(&[null, null]);
    }
}
