//! Arithmetic and comparison, on fixnums or on unboxed floats, as the interpreter has seen them.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_bytecode::instruction::{Extra, Flow, Opcode, Register, Role};
use sakiyomi_heap::Value;
use sakiyomi_heap::layout::{FLONUM_TAG, TAG_BITS, TAG_MASK};

use super::Translator;
use super::emit::{TRUSTED, word_offset};
use super::exits::UNBOXED_REGISTERS;
use super::state::{Slot, Type};
use crate::vm::link::code::Seen;

/// How many instructions on the use of a value is looked for.
const LOOKAHEAD: usize = 16;

/// What an instruction does, whether or not its second operand is a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    Compare(IntCC, FloatCC),
    Other(Opcode),
}

fn operation(opcode: Opcode) -> Option<Operation> {
    use Opcode::*;
    Some(match opcode {
        IfEqual | IfEqualK => Operation::Compare(IntCC::Equal, FloatCC::Equal),
        IfLess | IfLessK => Operation::Compare(IntCC::SignedLessThan, FloatCC::LessThan),
        IfAtMost | IfAtMostK => Operation::Compare(IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        IfGreater | IfGreaterK => Operation::Compare(IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        IfAtLeast | IfAtLeastK => {
            Operation::Compare(IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual)
        }
        AddK => Operation::Other(Add),
        SubtractK => Operation::Other(Subtract),
        MultiplyK => Operation::Other(Multiply),
        QuotientK => Operation::Other(Quotient),
        RemainderK => Operation::Other(Remainder),
        ModuloK => Operation::Other(Modulo),
        Add | Subtract | Multiply | Divide | Quotient | Remainder | Modulo | Min | Max | Abs | Negate
        | BitAnd | BitOr | BitXor | BitNot | Shift | IfEven => Operation::Other(opcode),
        _ => return None,
    })
}

pub(super) fn is_numeric(opcode: Opcode) -> bool {
    operation(opcode).is_some()
}

#[derive(Clone, Copy)]
enum Operand {
    Register(Register),
    Constant(Value),
}

impl Translator<'_> {
    pub(super) fn numeric(&mut self) {
        use Opcode::{Abs, Add, Divide, Multiply, Negate, Subtract};
        let (op, format) = (self.op, self.op.opcode.format());
        let Some(operation) = operation(op.opcode) else { return };
        let registers =
            format.roles.into_iter().zip([op.a, op.b, op.c]).filter(|(role, _)| *role == Role::In);
        let operands = registers.map(|(_, register)| match self.ty(register) {
            Type::Constant(value) if value.as_fixnum().is_some() => Operand::Constant(value),
            _ => Operand::Register(register),
        });
        let operands: Vec<Operand> = operands
            .chain((format.extra == Extra::Constant).then(|| Operand::Constant(op.literal())))
            .collect();
        let operands = [operands[0], operands[operands.len() - 1]];

        let seen = op.site().seen();
        let has_flonum = operands.iter().any(|&operand| self.type_of(operand) == Type::Flonum);
        let takes_floats = matches!(
            operation,
            Operation::Compare(..) | Operation::Other(Add | Subtract | Multiply | Divide | Abs | Negate)
        );
        let is_divide = operation == Operation::Other(Divide);
        let tries_floats =
            takes_floats && (has_flonum || is_divide || seen.has(Seen::FLONUMS) || seen.has(Seen::MIXED));
        if !seen.has(Seen::OTHER) {
            return if tries_floats {
                self.on_floats(operation, operands)
            } else {
                self.on_fixnums(operation, operands)
            };
        }
        if !has_flonum && !is_divide {
            self.attempt(|this| this.on_fixnums(operation, operands));
        }
        if tries_floats {
            self.attempt(|this| this.on_floats(operation, operands));
        }
        self.evaluate_slowly();
    }

    /// Whether the next instruction to use `register`, with no branch before it, has seen only fixnums.
    pub(super) fn is_next_used_as_fixnum(&self, register: Register) -> bool {
        for op in self.code.ops[self.pc + 1..].iter().take(LOOKAHEAD) {
            let format = op.opcode.format();
            let names =
                |role| format.roles.into_iter().zip([op.a, op.b, op.c]).any(|it| it == (role, register));
            if names(Role::In) {
                return is_numeric(op.opcode)
                    && op.opcode != Opcode::Divide
                    && !op.site().seen().has(Seen::NOT_FIXNUMS);
            }
            if names(Role::Out) || format.flow != Flow::Next || op.returns_to().is_some() {
                break;
            }
        }
        false
    }

    fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Register(register) => self.ty(register).widened(),
            Operand::Constant(_) => Type::Fixnum,
        }
    }

    fn tagged(&mut self, operand: Operand) -> ir::Value {
        match operand {
            Operand::Register(register) => self.operand(register, Type::Fixnum),
            Operand::Constant(value) => self.integer(value.bits()),
        }
    }

    fn on_fixnums(&mut self, operation: Operation, operands: [Operand; 2]) {
        let [left, right] = operands.map(|operand| self.tagged(operand));
        let constant = if let Operand::Constant(value) = operands[1] { value.as_fixnum() } else { None };
        let opcode = match operation {
            Operation::Other(opcode) => opcode,
            Operation::Compare(condition, _) => {
                let holds = self.b.ins().icmp(condition, left, right);
                return self.decide_by(holds);
            }
        };
        let result = match (opcode, constant) {
            (Opcode::IfEven, _) => {
                let low_bit = self.b.ins().band_imm_u(left, 1 << TAG_BITS);
                let is_even = self.compare(IntCC::Equal, low_bit, 0);
                return self.decide_by(is_even);
            }
            (Opcode::Add, Some(amount)) => self.add_constant(left, amount),
            (Opcode::Subtract, Some(amount)) if amount > Value::FIXNUM_MIN => {
                self.add_constant(left, -amount)
            }
            (Opcode::Add, _) => self.checked(|this| this.b.ins().sadd_overflow(left, right)),
            (Opcode::Subtract, _) => self.checked(|this| this.b.ins().ssub_overflow(left, right)),
            (Opcode::Multiply, _) => {
                let factor = self.b.ins().sshr_imm_u(right, i64::from(TAG_BITS));
                self.checked(|this| this.b.ins().smul_overflow(left, factor))
            }
            (Opcode::Quotient | Opcode::Remainder | Opcode::Modulo, _) => {
                self.divide(opcode, left, right, constant)
            }
            (Opcode::Min, _) => self.b.ins().smin(left, right),
            (Opcode::Max, _) => self.b.ins().smax(left, right),
            (Opcode::Abs | Opcode::Negate, _) => {
                let overflows = self.compare(IntCC::Equal, left, i64::MIN as u64);
                self.guard_not(overflows);
                if opcode == Opcode::Abs { self.b.ins().iabs(left) } else { self.b.ins().ineg(left) }
            }
            (Opcode::BitAnd, _) => self.b.ins().band(left, right),
            (Opcode::BitOr, _) => self.b.ins().bor(left, right),
            (Opcode::BitXor, _) => self.b.ins().bxor(left, right),
            (Opcode::BitNot, _) => self.b.ins().bxor_imm_s(left, !TAG_MASK as i64),
            (Opcode::Shift, _) => self.shift(left, right, constant),
            _ => unreachable!("{opcode:?} does not take fixnums"),
        };
        self.produce(Type::Fixnum, result);
    }

    fn checked(&mut self, operate: impl FnOnce(&mut Self) -> (ir::Value, ir::Value)) -> ir::Value {
        let (result, overflows) = operate(self);
        self.guard_not(overflows);
        result
    }

    /// A sum that has wrapped lies on the wrong side, and that is cheaper to test than the flag.
    fn add_constant(&mut self, word: ir::Value, amount: i64) -> ir::Value {
        let sum = self.b.ins().iadd_imm_s(word, amount << TAG_BITS);
        let wrapped = self.b.ins().icmp(
            if amount < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan },
            sum,
            word,
        );
        self.guard_not(wrapped);
        sum
    }

    /// Divides by a positive divisor. Most dividends are not negative either, and need no signs mended.
    fn divide(
        &mut self,
        opcode: Opcode,
        dividend: ir::Value,
        divisor: ir::Value,
        constant: Option<i64>,
    ) -> ir::Value {
        if constant.is_none_or(|divisor| divisor <= 0) {
            let is_positive = self.compare(IntCC::SignedGreaterThan, divisor, 0);
            self.guard(is_positive);
        }
        let (negative, done) = (self.cold_block(), self.next_block());
        let result = self.b.append_block_param(done, ir::types::I64);
        let is_negative = self.compare(IntCC::SignedLessThan, dividend, 0);
        self.proceed_if(is_negative, false, negative);
        let unsigned = if opcode == Opcode::Quotient {
            self.b.ins().udiv(dividend, divisor)
        } else {
            self.b.ins().urem(dividend, divisor)
        };
        self.b.ins().jump(done, &[unsigned.into()]);

        self.b.switch_to_block(negative);
        let mut signed = if opcode == Opcode::Quotient {
            self.b.ins().sdiv(dividend, divisor)
        } else {
            self.b.ins().srem(dividend, divisor)
        };
        if opcode == Opcode::Modulo {
            let raised = self.b.ins().iadd(signed, divisor);
            signed = self.b.ins().select(signed, raised, signed);
        }
        self.b.ins().jump(done, &[signed.into()]);
        self.b.switch_to_block(done);
        if opcode == Opcode::Quotient { self.b.ins().ishl_imm_u(result, i64::from(TAG_BITS)) } else { result }
    }

    fn shift(&mut self, word: ir::Value, amount: ir::Value, constant: Option<i64>) -> ir::Value {
        let amount = self.b.ins().sshr_imm_u(amount, i64::from(TAG_BITS));
        match constant {
            Some(..0) => self.shift_right(word, amount),
            Some(0..) => self.shift_left(word, amount),
            None => {
                let (right, done) = (self.next_block(), self.next_block());
                let result = self.b.append_block_param(done, ir::types::I64);
                let is_right = self.compare(IntCC::SignedLessThan, amount, 0);
                self.proceed_if(is_right, false, right);
                let shifted = self.shift_left(word, amount);
                self.b.ins().jump(done, &[shifted.into()]);
                self.b.switch_to_block(right);
                let shifted = self.shift_right(word, amount);
                self.b.ins().jump(done, &[shifted.into()]);
                self.b.switch_to_block(done);
                result
            }
        }
    }

    fn shift_left(&mut self, word: ir::Value, amount: ir::Value) -> ir::Value {
        let is_small = self.compare(IntCC::UnsignedLessThan, amount, 64);
        self.guard(is_small);
        let shifted = self.b.ins().ishl(word, amount);
        let restored = self.b.ins().sshr(shifted, amount);
        let is_exact = self.b.ins().icmp(IntCC::Equal, restored, word);
        self.guard(is_exact);
        shifted
    }

    fn shift_right(&mut self, word: ir::Value, negative_amount: ir::Value) -> ir::Value {
        let (amount, most) = (self.b.ins().ineg(negative_amount), self.integer(63));
        let amount = self.b.ins().smin(amount, most);
        let shifted = self.b.ins().sshr(word, amount);
        self.b.ins().band_imm_s(shifted, !TAG_MASK as i64)
    }

    fn on_floats(&mut self, operation: Operation, operands: [Operand; 2]) {
        // A fixnum may be converted if the other operand is a flonum. A comparison must be exact.
        let is_comparison = matches!(operation, Operation::Compare(..));
        let is_mixed = !is_comparison && self.op.site().seen().has(Seen::MIXED);
        let converts = |operand: Operand| match operand {
            Operand::Constant(value) => {
                !is_comparison || value.as_fixnum().is_some_and(|number| number.abs() < 1 << 53)
            }
            Operand::Register(_) => {
                !is_comparison
                    && (self.type_of(operand) == Type::Fixnum || is_mixed && self.type_of(operand).is_vague())
            }
        };
        let converts = operands.map(converts);
        if converts == [true; 2] {
            let [left, right] = operands.map(|operand| self.word_of(operand));
            let tags = self.b.ins().bor(left, right);
            let tags = self.b.ins().band_imm_u(tags, TAG_MASK as i64);
            self.guard(tags);
        }
        if operation == Operation::Other(Opcode::Divide) && converts[1] {
            let divisor = self.word_of(operands[1]);
            self.guard(divisor);
        }
        let [left, right] = [0, 1].map(|index| self.float_of(operands[index], converts[index]));
        let result = match operation {
            Operation::Compare(_, condition) => {
                let holds = self.b.ins().fcmp(condition, left, right);
                return self.decide_by(holds);
            }
            Operation::Other(Opcode::Add) => self.b.ins().fadd(left, right),
            Operation::Other(Opcode::Subtract) => self.b.ins().fsub(left, right),
            Operation::Other(Opcode::Multiply) => self.b.ins().fmul(left, right),
            Operation::Other(Opcode::Divide) => self.b.ins().fdiv(left, right),
            Operation::Other(Opcode::Abs) => self.b.ins().fabs(left),
            Operation::Other(_) => self.b.ins().fneg(left),
        };
        self.produce_float(result);
    }

    pub(super) fn produce_float(&mut self, float: ir::Value) {
        self.set(self.op.a, Slot::float(float));
        if self.op.a >= UNBOXED_REGISTERS {
            self.word(self.op.a);
        }
    }

    fn word_of(&mut self, operand: Operand) -> ir::Value {
        match operand {
            Operand::Register(register) => self.word(register),
            Operand::Constant(value) => self.integer(value.bits()),
        }
    }

    pub(super) fn fixnum_to_float(&mut self, word: ir::Value) -> ir::Value {
        let number = self.b.ins().sshr_imm_u(word, i64::from(TAG_BITS));
        self.b.ins().fcvt_from_sint(F64, number)
    }

    /// `operand` as a float. It is guarded to be a flonum or, if it `converts`, a fixnum.
    fn float_of(&mut self, operand: Operand, converts: bool) -> ir::Value {
        match operand {
            Operand::Constant(value) if converts => {
                return self.b.ins().f64const(value.as_fixnum().unwrap_or(0) as f64);
            }
            Operand::Register(register) if !converts => {
                self.require(register, Type::Flonum);
                return self.unboxed(register);
            }
            _ => {}
        }
        let word = self.word_of(operand);
        if converts && self.type_of(operand) == Type::Fixnum {
            return self.fixnum_to_float(word);
        }
        let (boxed, done) = (self.next_block(), self.next_block());
        let float = self.b.append_block_param(done, F64);
        let needs_unboxing =
            if converts { self.b.ins().band_imm_u(word, TAG_MASK as i64) } else { self.integer(1) };
        self.proceed_if(needs_unboxing, false, boxed);
        let converted = self.fixnum_to_float(word);
        self.b.ins().jump(done, &[converted.into()]);
        self.b.switch_to_block(boxed);
        let difference = self.tag_difference(word, FLONUM_TAG);
        self.guard_not(difference);
        let unboxed = self.b.ins().load(F64, TRUSTED, word, word_offset(FLONUM_TAG, 1));
        self.b.ins().jump(done, &[unboxed.into()]);
        self.b.switch_to_block(done);
        float
    }
}
