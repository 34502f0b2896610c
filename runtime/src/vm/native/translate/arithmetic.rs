//! Arithmetic and comparison: choosing fixnums or floats, as the interpreter has seen them, and the latter.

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
pub(super) enum Operation {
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
pub(super) enum Operand {
    Register(Register),
    Constant(Value),
}

impl Translator<'_> {
    pub(super) fn numeric(&mut self) {
        use Opcode::{Abs, Add, Divide, Multiply, Negate, Subtract};
        let op = self.op;
        let Some(operation) = operation(op.opcode) else { return };
        let operands = self.operand_registers().map(|register| match register.map(|it| (it, self.ty(it))) {
            Some((_, Type::Constant(value))) if value.as_fixnum().is_some() => Operand::Constant(value),
            Some((register, _)) => Operand::Register(register),
            None => Operand::Constant(op.literal()),
        });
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
        if seen.has(Seen::COMPLEX) && matches!(op.opcode, Add | Subtract | Multiply) {
            self.attempt(Self::on_complex);
        }
        self.evaluate_slowly();
    }

    /// The registers of the two operands. One that is missing is the instruction's constant.
    pub(super) fn operand_registers(&self) -> [Option<Register>; 2] {
        let (op, format) = (self.op, self.op.opcode.format());
        let mut registers =
            format.roles.into_iter().zip([op.a, op.b, op.c]).filter(|(role, _)| *role == Role::In);
        let [first, second] = [(); 2].map(|()| registers.next().map(|(_, register)| register));
        [first, second.or(first.filter(|_| format.extra != Extra::Constant))]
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

    pub(super) fn word_of(&mut self, operand: Operand) -> ir::Value {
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
