//! Checks that an operand has a type. Each is left out if the type is already known.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_bytecode::instruction::Register;
use sakiyomi_heap::Kind;
use sakiyomi_heap::layout::*;
use sakiyomi_scheduler::stamp;

use super::Translator;
use super::bounds::Bounds;
use super::emit::{TRUSTED, heap_field, word_offset};
use super::state::{Access, Type};
use crate::vm::link::code::Runner;
use crate::vm::native::entry::Reason;

impl Translator<'_> {
    /// Where the instruction's guards go when they fail.
    pub(super) fn failure(&mut self) -> Block {
        self.fallback.unwrap_or_else(|| self.exit(Reason::Guard))
    }

    pub(super) fn guard(&mut self, condition: ir::Value) {
        let failure = self.failure();
        self.proceed_if(condition, true, failure);
    }

    pub(super) fn guard_not(&mut self, condition: ir::Value) {
        let failure = self.failure();
        self.proceed_if(condition, false, failure);
    }

    /// Zero if `word` has `tag`.
    pub(super) fn tag_difference(&mut self, word: ir::Value, tag: u64) -> ir::Value {
        let untagged = self.b.ins().iadd_imm_s(word, -(tag as i64));
        self.b.ins().band_imm_u(untagged, TAG_MASK as i64)
    }

    pub(super) fn is_char(&mut self, word: ir::Value) -> ir::Value {
        let byte = self.b.ins().band_imm_u(word, 0xFF);
        self.compare(IntCC::Equal, byte, CHAR_BYTE)
    }

    /// Whether `object`, which has an object's tag, is of `kind`.
    pub(super) fn is_kind(&mut self, object: ir::Value, kind: Kind) -> ir::Value {
        let byte = self.b.ins().uload8(I64, TRUSTED, object, word_offset(OBJECT_TAG, 0));
        self.compare(IntCC::Equal, byte, kind.byte())
    }

    pub(super) fn length(&mut self, object: ir::Value) -> ir::Value {
        self.b.ins().uload32(TRUSTED, object, word_offset(OBJECT_TAG, 0) + (LENGTH_SHIFT / 8) as i32)
    }

    /// Guards that `register` has the type `wanted`.
    pub(super) fn require(&mut self, register: Register, wanted: Type) {
        let ty = self.ty(register);
        if ty.implies(wanted) || wanted == Type::Known && !self.assumptions.has_futures {
            return;
        }
        let word = self.word(register);
        match wanted {
            Type::Any => {}
            Type::Known => {
                let difference = self.tag_difference(word, PLACEHOLDER_TAG);
                self.guard(difference);
            }
            Type::Fixnum => self.guard_tag(word, FIXNUM_TAG),
            Type::Flonum => self.guard_tag(word, FLONUM_TAG),
            Type::Pair => self.guard_tag(word, PAIR_TAG),
            Type::Closure => self.guard_tag(word, CLOSURE_TAG),
            Type::Char => {
                let is_char = self.is_char(word);
                self.guard(is_char);
            }
            Type::Constant(value) => {
                let is_same = self.is_value(word, value);
                self.guard(is_same);
            }
            Type::Object(kind, access) => {
                if !matches!(ty.widened(), Type::Object(..)) {
                    self.guard_tag(word, OBJECT_TAG);
                }
                if self.needs_permit(access) {
                    self.guard_stamp(word, kind, access);
                } else if !ty.implies(Type::Object(kind, Access::None)) {
                    let is_kind = self.is_kind(word, kind);
                    self.guard(is_kind);
                }
            }
        }
        self.refine(register, wanted);
    }

    /// Guards that the fixnum in `register` is within `bounds`.
    pub(super) fn require_within(&mut self, register: Register, bounds: Bounds) {
        if !bounds.contains(self.slot(register).bounds) {
            let word = self.word(register);
            let above = self.b.ins().iadd_imm_s(word, (bounds.least << TAG_BITS).wrapping_neg());
            let width = ((bounds.most - bounds.least) as u64) << TAG_BITS;
            let is_within = self.compare(IntCC::UnsignedLessThanOrEqual, above, width);
            self.guard(is_within);
            self.narrow(register, bounds);
        }
    }

    /// Guards that `register` holds a [small](Bounds::SMALL) fixnum, which costs no more than any fixnum.
    pub(super) fn require_small(&mut self, register: Register) {
        let word = self.word(register);
        let others = self.b.ins().band_imm_s(word, !(Bounds::SMALL.most << TAG_BITS));
        self.guard_not(others);
        self.refine(register, Type::Fixnum);
        self.narrow(register, Bounds::SMALL);
    }

    /// Guards that `register` is neither a placeholder nor a flonum, so `eq?` only to its own word.
    pub(super) fn require_identity(&mut self, register: Register) {
        const _: () = assert!(FLONUM_TAG | 1 == PLACEHOLDER_TAG);
        let word = self.word(register);
        let untagged = self.b.ins().iadd_imm_s(word, -(FLONUM_TAG as i64));
        let difference = self.b.ins().band_imm_u(untagged, (TAG_MASK - 1) as i64);
        self.guard(difference);
        self.refine(register, Type::Known);
    }

    /// The value of `register`, guarded to have the type `wanted`.
    pub(super) fn operand(&mut self, register: Register, wanted: Type) -> ir::Value {
        self.require(register, wanted);
        self.word(register)
    }

    pub(super) fn guard_tag(&mut self, word: ir::Value, tag: u64) {
        let difference = self.tag_difference(word, tag);
        self.guard_not(difference);
    }

    /// Whether `access` depends on an object's stamp.
    pub(super) fn needs_permit(&self, access: Access) -> bool {
        let is_free =
            access == Access::None || access == Access::Read && self.assumptions.runner == Runner::Mandatory;
        self.assumptions.has_futures && !is_free
    }

    /// Whether an object is of `kind`, and allows `access` whatever the epoch.
    pub(super) fn is_free_to(&mut self, object: ir::Value, kind: Kind, access: Access) -> ir::Value {
        let state = if access == Access::Read {
            // Acquire, paired with the change of the stamp, which passes on the last writer's data.
            let header = self.load_half_acquiring(object, word_offset(OBJECT_TAG, 0));
            let mask = self.load_context(heap_field(mutator::READ_MASK));
            self.b.ins().band(header, mask)
        } else {
            self.b.ins().uload32(TRUSTED, object, word_offset(OBJECT_TAG, 0))
        };
        self.compare(IntCC::Equal, state, kind.byte())
    }

    /// Guards that an object is of `kind`, and needs no bookkeeping for `access`. This is
    /// `Mutator::read_quickly` or `write_quickly`. A stamp with this worker's own epoch was set
    /// by this thread, so seeing one needs no ordering.
    pub(super) fn guard_stamp(&mut self, object: ir::Value, kind: Kind, access: Access) {
        let (is_free, allowed) = (self.is_free_to(object, kind, access), self.next_block());
        self.proceed_if(is_free, false, allowed);
        let header = self.b.ins().uload32(TRUSTED, object, word_offset(OBJECT_TAG, 0));
        let ignored = if access == Access::Read { stamp::FLAGS } else { 0 };
        let state = self.b.ins().band_imm_s(header, !ignored as i64);
        let epoch = self.load_context(heap_field(mutator::EPOCH));
        let mine = self.b.ins().iadd_imm_u(epoch, kind.byte() as i64);
        let is_mine = self.b.ins().icmp(IntCC::Equal, state, mine);
        self.guard(is_mine);
        self.fall_into(allowed);
    }
}
