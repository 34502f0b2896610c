//! Complex numbers with inexact parts.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_bytecode::instruction::{Opcode, Register};
use sakiyomi_heap::Kind;
use sakiyomi_heap::layout::{FLONUM_TAG, OBJECT_TAG};

use super::Translator;
use super::emit::{TRUSTED, word_offset};
use super::state::{Access, Type};

const COMPLEX: Type = Type::Object(Kind::Complex, Access::None);

impl Translator<'_> {
    /// Translates a sum, a difference or a product.
    pub(super) fn on_complex(&mut self) {
        let [[a, b], [c, d]] = [self.op.b, self.op.c].map(|register| self.inexact_parts(register));
        let parts = match self.op.opcode {
            Opcode::Add => [self.b.ins().fadd(a, c), self.b.ins().fadd(b, d)],
            Opcode::Subtract => [self.b.ins().fsub(a, c), self.b.ins().fsub(b, d)],
            _ => {
                let [ac, bd, ad, bc] = [(a, c), (b, d), (a, d), (b, c)].map(|(x, y)| self.b.ins().fmul(x, y));
                let parts = [self.b.ins().fsub(ac, bd), self.b.ins().fadd(ad, bc)];
                // The primitive deals with what overflows on the way.
                parts.into_iter().for_each(|part| self.guard_finite(part));
                parts
            }
        };
        let [real, imaginary] = parts.map(|part| self.box_float(part));
        let header = self.integer(Kind::Complex.header(2));
        let number = self.allocate(OBJECT_TAG, &[header, real, imaginary]);
        self.produce(COMPLEX, number);
    }

    /// Translates `real-part` or `imag-part`.
    pub(super) fn complex_part(&mut self, index: usize) {
        let part = self.part(self.op.b, index);
        self.produce(Type::Known, part);
    }

    fn part(&mut self, register: Register, index: usize) -> ir::Value {
        let number = self.operand(register, COMPLEX);
        self.load(number, word_offset(OBJECT_TAG, 1 + index))
    }

    /// If one part is a flonum, both are.
    fn inexact_parts(&mut self, register: Register) -> [ir::Value; 2] {
        let parts = [0, 1].map(|index| self.part(register, index));
        self.guard_tag(parts[0], FLONUM_TAG);
        parts.map(|part| self.b.ins().load(F64, TRUSTED, part, word_offset(FLONUM_TAG, 1)))
    }

    fn guard_finite(&mut self, float: ir::Value) {
        let (size, infinity) = (self.b.ins().fabs(float), self.b.ins().f64const(f64::INFINITY));
        let is_finite = self.b.ins().fcmp(FloatCC::LessThan, size, infinity);
        self.guard(is_finite);
    }
}
