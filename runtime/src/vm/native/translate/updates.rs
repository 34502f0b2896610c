//! The tests for contention, and the fast paths of the updates that they lead to.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_bytecode::instruction::{Opcode, Update};
use sakiyomi_heap::layout::{AMOUNT_SHIFT, FIXNUM_TAG, HEADER_TAG, MAX_BYTE, MIN_BYTE, SUM_BYTE, TAG_BITS};
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::emit::WORD;
use super::slots::{Place, Position, Route};
use super::state::{Access, Slot, Type};
use crate::vm::link::code::{Runner, Seen};
use crate::vm::primitive::Intrinsic;

impl Translator<'_> {
    /// Translates one of the three tests. Either outcome gives the right result, so all that matters
    /// is that a slot exists when it holds, and that the interpreter sees the first contended object.
    pub(super) fn test_contention(&mut self) {
        let (op, seen) = (self.op, self.op.site().seen());
        let kind = match op.opcode {
            Opcode::IfContendedBox => Kind::Box,
            Opcode::IfContendedElement => Kind::Vector,
            _ => Kind::Record,
        };
        let is_contended =
            |constant: Value| constant.as_kind(kind).is_some_and(|object| object.first_page().is_some());
        let may_hold = match self.ty(op.a) {
            _ if !self.needs_permit(Access::Read) => return self.decide(false),
            Type::Constant(constant) => is_contended(constant),
            _ => seen.has(Seen::CONTENDED) || seen.has(Seen::OTHER),
        };
        if !may_hold {
            self.require(op.a, Type::Object(kind, Access::Read));
            return self.decide(false);
        }
        let (state, otherwise) = (self.state.clone(), self.next_block());
        self.fallback = Some(otherwise);
        let place = match kind {
            Kind::Box => self.field(op.a, kind, 0, Access::None),
            Kind::Vector => self.element(op.a, op.b, kind, Access::None),
            _ => self.record_field(op.a, op.b, Access::None),
        };
        if !place.is_old {
            let (_, is_contended) = self.stamp_of(place.object);
            self.guard(is_contended);
        }
        self.fallback = None;
        self.decide(true);
        if !place.is_old || kind != Kind::Box {
            self.resume_emitting(otherwise, state);
            self.decide(false);
        }
    }

    /// Whether the instruction is one of the primitives below, whose slow paths are mostly rare.
    pub(super) fn is_update(&self) -> bool {
        let intrinsic = self.op.site().primitive.and_then(|primitive| primitive.intrinsic);
        matches!(intrinsic, Some(Intrinsic::Update | Intrinsic::DeferRead | Intrinsic::FinishUpdate))
    }

    /// The address of the slot that the primitive's first two operands name, in the view for writing.
    fn updated_slot(&mut self) -> (ir::Value, i32) {
        let object = self.op.b;
        let kind = match self.ty(object).widened() {
            Type::Object(kind, _) => Some(kind),
            _ => None,
        };
        // The test before it has shown the kind. In any other code, some guard fails.
        let kind = kind.filter(|kind| matches!(kind, Kind::Box | Kind::Record)).unwrap_or(Kind::Vector);
        let place = self.element(object, object + 1, kind, Access::None);
        let constant =
            if let Type::Constant(constant) = self.ty(object) { constant.as_kind(kind) } else { None };
        let route = constant.and_then(|constant| constant.first_page()).map_or(Route::Either, Route::Paged);
        let place = Place { route, ..place };
        let failure = self.failure();
        let view = self.view(place, Access::Write, failure);
        let position = match self.ty(object + 1) {
            Type::Constant(index) if let Some(index @ 0..0x10000) = index.as_fixnum() => {
                Position::Fixed(index as usize)
            }
            _ => place.position,
        };
        self.address(view, position, WORD as usize)
    }

    /// `%update!` by a fixnum, of a fixnum or of a sum.
    pub(super) fn update(&mut self) {
        let (first, (base, offset)) = (self.op.b, self.updated_slot());
        let number = if let Type::Constant(number) = self.ty(first + 2) { number.as_fixnum() } else { None };
        let update = number.and_then(Update::numbered).unwrap_or(Update::Add);
        self.require(first + 2, Type::Constant(Value::wrapping(update as i64)));
        let (operand, old) = (self.operand(first + 3, Type::Fixnum), self.load(base, offset));
        let done = self.next_block();
        // Only a shadow has sums and bounds.
        if self.assumptions.runner != Runner::Mandatory {
            let known = self.cold_block();
            let amount = self.aligned_with(old, operand, update, known);
            let new = self.combine_with_slot(update, old, amount);
            self.store(new, base, offset);
            self.b.ins().jump(done, &[]);
            self.b.switch_to_block(known);
        }
        self.guard_tag(old, FIXNUM_TAG);
        let new = self.combine_with_slot(update, old, operand);
        self.store(new, base, offset);
        self.fall_into(done);
        self.set(self.op.a, Slot::constant(Value::TRUE));
    }

    /// `operand`, in place for `old`, if that has the low byte of `update` and an amount above.
    fn aligned_with(
        &mut self,
        old: ir::Value,
        operand: ir::Value,
        update: Update,
        otherwise: Block,
    ) -> ir::Value {
        let byte = match update {
            Update::Add | Update::Subtract => SUM_BYTE,
            Update::Max => MAX_BYTE,
            Update::Min => MIN_BYTE,
        };
        let low = self.b.ins().ireduce(ir::types::I8, old);
        let is_same_sort = self.compare(IntCC::Equal, low, byte);
        self.proceed_if(is_same_sort, true, otherwise);
        let shift = i64::from(AMOUNT_SHIFT - TAG_BITS);
        let amount = self.b.ins().ishl_imm_u(operand, shift);
        let restored = self.b.ins().sshr_imm_u(amount, shift);
        let fits = self.b.ins().icmp(IntCC::Equal, restored, operand);
        self.guard(fits);
        if byte == SUM_BYTE { amount } else { self.b.ins().bor_imm_u(amount, byte as i64) }
    }

    fn combine_with_slot(&mut self, update: Update, old: ir::Value, amount: ir::Value) -> ir::Value {
        let (new, overflows) = match update {
            Update::Max => return self.b.ins().smax(old, amount),
            Update::Min => return self.b.ins().smin(old, amount),
            // A result that has wrapped lies on the wrong side, and that is cheaper to test than the flag.
            Update::Add if self.slot(self.op.b + 3).bounds.is_natural() => {
                let new = self.b.ins().iadd(old, amount);
                (new, self.b.ins().icmp(IntCC::SignedLessThan, new, old))
            }
            Update::Add => self.b.ins().sadd_overflow(old, amount),
            Update::Subtract => self.b.ins().ssub_overflow(old, amount),
        };
        self.guard_not(overflows);
        new
    }

    /// `%defer-read` of a slot that has a value.
    pub(super) fn defer_read(&mut self) {
        let (base, offset) = self.updated_slot();
        let word = self.load(base, offset);
        let is_value = self.tag_difference(word, HEADER_TAG);
        self.guard(is_value);
        self.produce(Type::Any, word);
    }

    /// `%finish-update!` after a read that was not deferred.
    pub(super) fn finish_update(&mut self) {
        self.require(self.op.b + 4, Type::Known);
        self.set(self.op.a, Slot::constant(Value::FALSE));
    }
}
