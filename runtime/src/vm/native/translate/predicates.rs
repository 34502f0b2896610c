//! Tests, other than those that compare numbers.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_bytecode::instruction::{Opcode, Register};
use sakiyomi_heap::layout::*;
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::emit::TRUSTED;
use super::state::{Access, Type};
use crate::vm::link::code::Site;

impl Translator<'_> {
    /// The instruction that follows if the current test gives `outcome`.
    pub(super) fn successor(&self, outcome: bool) -> usize {
        if outcome == (self.op.c != 0) { self.code.index_of(self.op.target) } else { self.pc + 1 }
    }

    pub(super) fn decide(&mut self, outcome: bool) {
        self.go_to(self.successor(outcome));
    }

    /// Ends the test with `condition` as its outcome.
    pub(super) fn decide_by(&mut self, condition: ir::Value) {
        let (yes, no) = (self.edge_to(self.successor(true)), self.edge_to(self.successor(false)));
        self.b.ins().brif(condition, yes, &[], no, &[]);
        self.is_open = false;
    }

    /// A block in which the test has held, and shown that `register` has type `ty`.
    fn success(&mut self, register: Register, ty: Type) -> Block {
        let unrefined = self.state.slots.clone();
        self.refine(register, ty);
        let block = self.edge_to(self.successor(true));
        self.state.slots = unrefined;
        block
    }

    /// Ends a test that has not held of `register`, unless that is only because it is a placeholder.
    fn deny(&mut self, register: Register) {
        // Whoever finds a list not to be empty usually takes it apart next, and one guard serves both.
        let next = &self.code.ops[self.successor(false)];
        let is_taken_apart = matches!(next.opcode, Opcode::Car | Opcode::Cdr) && next.b == register;
        let is_worthwhile =
            self.fallback.is_none() && self.ty(register) == Type::Any && self.op.opcode == Opcode::IfEqK;
        self.require(register, if is_taken_apart && is_worthwhile { Type::Pair } else { Type::Known });
        self.decide(false);
    }

    pub(super) fn test(&mut self) {
        let op = self.op;
        match op.opcode {
            Opcode::IfMarked => {
                let site = self.load(self.state.frame, 0);
                let is_marker = self.b.ins().uload8(I64, TRUSTED, site, offset_of!(Site, is_marker) as i32);
                self.decide_by(is_marker);
            }
            Opcode::IfFalse => self.test_type(op.a, Type::Constant(Value::FALSE)),
            Opcode::IfEqK => self.test_type(op.a, Type::Constant(op.literal())),
            Opcode::IfPair => self.test_type(op.a, Type::Pair),
            Opcode::IfChar => self.test_type(op.a, Type::Char),
            Opcode::IfProcedure => self.test_type(op.a, Type::Closure),
            Opcode::IfSymbol => self.test_type(op.a, Type::Object(Kind::Symbol, Access::None)),
            Opcode::IfVector => self.test_type(op.a, Type::Object(Kind::Vector, Access::None)),
            Opcode::IfString => self.test_type(op.a, Type::Object(Kind::String, Access::None)),
            Opcode::IfValues => {
                let (word, no) = (self.word(op.a), self.edge_to(self.successor(false)));
                let is_values = self.object_is(word, Kind::Values, no);
                self.decide_by(is_values);
            }
            Opcode::IfRecord => {
                let (word, no) = (self.word(op.a), self.next_block());
                self.operand(op.b, Type::Known);
                let is_record = self.object_is(word, Kind::Record, no);
                self.proceed_if(is_record, true, no);
                let (has_type, yes) = (
                    self.has_record_type(word, op.b),
                    self.success(op.a, Type::Object(Kind::Record, Access::None)),
                );
                self.b.ins().brif(has_type, yes, &[], no, &[]);
                self.b.switch_to_block(no);
                self.deny(op.a);
            }
            Opcode::IfNumber => self.test_number(op.a),
            Opcode::IfEq | Opcode::IfEqv => self.test_identity(op.a, op.b),
            Opcode::IfCharEqual => {
                let (left, right) = (self.operand(op.a, Type::Char), self.operand(op.b, Type::Char));
                let is_same = self.b.ins().icmp(IntCC::Equal, left, right);
                self.decide_by(is_same);
            }
            opcode => unreachable!("{opcode:?} is no such test"),
        }
    }

    /// Whether `word` is of `kind`, after going to `otherwise` if it is no object at all.
    fn object_is(&mut self, word: ir::Value, kind: Kind, otherwise: Block) -> ir::Value {
        let difference = self.tag_difference(word, OBJECT_TAG);
        self.proceed_if(difference, false, otherwise);
        self.is_kind(word, kind)
    }

    fn test_type(&mut self, register: Register, wanted: Type) {
        let ty = self.ty(register);
        let may_hold = ty.is_vague()
            || wanted.implies(ty)
            || ty.join(wanted) != Type::Known && !matches!(ty, Type::Constant(_));
        if ty.implies(wanted) || !may_hold {
            return self.decide(may_hold || ty.implies(wanted));
        }
        let word = self.word(register);
        let (yes, no) = (self.success(register, wanted), self.next_block());
        let (condition, sense) = match wanted {
            Type::Constant(value) => (self.is_value(word, value), true),
            Type::Object(kind, _) => (self.object_is(word, kind, no), true),
            Type::Char => (self.is_char(word), true),
            Type::Closure => (self.tag_difference(word, CLOSURE_TAG), false),
            _ => (self.tag_difference(word, PAIR_TAG), false),
        };
        let (if_set, if_clear) = if sense { (yes, no) } else { (no, yes) };
        self.b.ins().brif(condition, if_set, &[], if_clear, &[]);
        self.b.switch_to_block(no);
        self.deny(register);
    }

    fn test_number(&mut self, register: Register) {
        const _: () = assert!(FIXNUM_TAG == 0 && FLONUM_TAG == 4);
        let word = self.word(register);
        let (yes, no) = (self.success(register, Type::Known), self.next_block());
        let other_tag = self.b.ins().band_imm_u(word, 3);
        self.proceed_if(other_tag, true, yes);
        for kind in [Kind::Bignum, Kind::Ratio, Kind::Complex] {
            let is_kind = self.object_is(word, kind, no);
            self.proceed_if(is_kind, false, yes);
        }
        self.fall_into(no);
        self.deny(register);
    }

    fn test_identity(&mut self, left: Register, right: Register) {
        let words = [self.word(left), self.word(right)];
        let (is_same, yes) =
            (self.b.ins().icmp(IntCC::Equal, words[0], words[1]), self.edge_to(self.successor(true)));
        self.proceed_if(is_same, false, yes);
        let by_address =
            |ty: Type| matches!(ty.widened(), Type::Fixnum | Type::Char | Type::Pair | Type::Closure);
        let may_be_numbers = !by_address(self.ty(left)) && !by_address(self.ty(right));
        if may_be_numbers {
            self.require_identity(left)
        } else {
            self.require(left, Type::Known)
        }
        self.require(right, Type::Known);
        if self.op.opcode == Opcode::IfEqv && may_be_numbers {
            let no = self.edge_to(self.successor(false));
            for kind in [Kind::Bignum, Kind::Ratio, Kind::Complex] {
                let is_kind = self.object_is(words[0], kind, no);
                self.guard_not(is_kind);
            }
        }
        self.decide(false);
    }
}
