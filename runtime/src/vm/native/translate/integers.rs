//! Arithmetic and comparison on fixnums, with only the checks that their bounds leave a need for.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_bytecode::instruction::Opcode;
use sakiyomi_heap::layout::{TAG_BITS, TAG_MASK};

use super::Translator;
use super::arithmetic::{Operand, Operation};
use super::bounds::Bounds;
use super::state::{Slot, Type};
use crate::vm::link::code::Seen;

/// A fixnum, with its tag.
#[derive(Clone, Copy)]
struct Integer {
    word: ir::Value,
    bounds: Bounds,
}

/// The bounds of a sum, difference or product, unless it may overflow or is none of those.
fn result_bounds(opcode: Opcode, [left, right]: [Bounds; 2]) -> Option<Bounds> {
    match opcode {
        Opcode::Add => left.combine(right, |left, right| left + right),
        Opcode::Subtract => left.combine(right, |left, right| left - right),
        Opcode::Multiply => left.combine(right, |left, right| left * right),
        _ => None,
    }
}

/// What to multiply a number of 63 bits by, and then shift the high word by, to divide it by `divisor`
/// (Granlund and Montgomery, 1994). Cranelift's own sequence allows for 64 bits, which takes three more steps.
fn reciprocal(divisor: u64) -> Option<(u64, u32)> {
    let shift = divisor.ilog2();
    (!divisor.is_power_of_two()).then(|| (((1_u128 << (64 + shift)) / u128::from(divisor)) as u64 + 1, shift))
}

impl Translator<'_> {
    fn operand_bounds(&self) -> [Bounds; 2] {
        self.operand_registers()
            .map(|register| register.map_or_else(|| Bounds::of(self.op.literal()), |it| self.slot(it).bounds))
    }

    /// Guards that operands are small, where they have been so far and that rules overflow out.
    fn assume_small(&mut self, opcode: Opcode, operands: [Operand; 2]) {
        let seen = self.op.site().seen();
        for (index, operand) in operands.into_iter().enumerate() {
            let (Operand::Register(register), bounds) = (operand, self.operand_bounds()) else { continue };
            let hoped = bounds
                .map(|bounds| if bounds.kept() == Bounds::ANY { bounds.meet(Bounds::SMALL) } else { bounds });
            let helps = result_bounds(opcode, bounds).is_none() && result_bounds(opcode, hoped).is_some();
            if helps && hoped[index] != bounds[index] && !seen.has(Seen::LARGE) && !seen.has(Seen::OTHER) {
                self.require_small(register);
            }
        }
    }

    pub(super) fn on_fixnums(&mut self, operation: Operation, operands: [Operand; 2]) {
        if let Operation::Other(opcode) = operation {
            self.assume_small(opcode, operands);
        }
        let words = operands.map(|operand| match operand {
            Operand::Register(register) => self.operand(register, Type::Fixnum),
            Operand::Constant(_) => self.word_of(operand),
        });
        let bounds = self.operand_bounds();
        let [left, right] = [0, 1].map(|index| Integer { word: words[index], bounds: bounds[index] });
        let Integer { word, bounds } = match operation {
            Operation::Compare(condition, _) => return self.compare_fixnums(condition, left, right),
            Operation::Other(Opcode::IfEven) => {
                let low_bit = self.b.ins().band_imm_u(left.word, 1 << TAG_BITS);
                let is_even = self.compare(IntCC::Equal, low_bit, 0);
                return self.decide_by(is_even);
            }
            Operation::Other(opcode @ (Opcode::Add | Opcode::Subtract | Opcode::Multiply)) => {
                self.combine(opcode, left, right)
            }
            Operation::Other(opcode @ (Opcode::Quotient | Opcode::Remainder | Opcode::Modulo)) => {
                self.divide(opcode, left, right)
            }
            Operation::Other(Opcode::Shift) => self.shift(left, right),
            Operation::Other(opcode) => self.operate_simply(opcode, left, right),
        };
        self.set(self.op.a, Slot { bounds, ..Slot::word(Type::Fixnum, word) });
    }

    fn compare_fixnums(&mut self, condition: IntCC, left: Integer, right: Integer) {
        let holds = self.b.ins().icmp(condition, left.word, right.word);
        let [yes, no] = [(true, condition), (false, condition.complement())].map(|(outcome, known)| {
            let unrefined = self.state.slots.clone();
            let bounds =
                [left.bounds.given(known, right.bounds), right.bounds.given(known.swap_args(), left.bounds)];
            for (register, bounds) in self.operand_registers().into_iter().zip(bounds) {
                if let Some(register) = register {
                    self.narrow(register, bounds);
                }
            }
            let block = self.edge_to(self.successor(outcome));
            self.state.slots = unrefined;
            block
        });
        self.b.ins().brif(holds, yes, &[], no, &[]);
        self.is_open = false;
    }

    fn operate_simply(&mut self, opcode: Opcode, left: Integer, right: Integer) -> Integer {
        let (a, b, both) = (left.word, right.word, left.bounds.join(right.bounds));
        let (word, bounds) = match opcode {
            Opcode::Min => (self.b.ins().smin(a, b), both),
            Opcode::Max => (self.b.ins().smax(a, b), both),
            Opcode::BitAnd => (self.b.ins().band(a, b), left.bounds.masked(right.bounds)),
            Opcode::BitOr => (self.b.ins().bor(a, b), left.bounds.merged(right.bounds)),
            Opcode::BitXor => (self.b.ins().bxor(a, b), left.bounds.merged(right.bounds)),
            Opcode::BitNot => (
                self.b.ins().bxor_imm_s(a, !TAG_MASK as i64),
                Bounds { least: !both.most, most: !both.least },
            ),
            Opcode::Abs | Opcode::Negate => {
                let negated = both.combine(both, |number, _| -number);
                if negated.is_none() {
                    let overflows = self.compare(IntCC::Equal, a, i64::MIN as u64);
                    self.guard_not(overflows);
                }
                let negated = negated.unwrap_or(Bounds::ANY);
                if opcode == Opcode::Abs {
                    (self.b.ins().iabs(a), Bounds { least: 0, ..both.join(negated) })
                } else {
                    (self.b.ins().ineg(a), negated)
                }
            }
            _ => unreachable!("{opcode:?} does not take fixnums"),
        };
        Integer { word, bounds }
    }

    /// A sum, a difference or a product.
    fn combine(&mut self, opcode: Opcode, left: Integer, right: Integer) -> Integer {
        let a = left.word;
        let b = if opcode == Opcode::Multiply {
            self.b.ins().sshr_imm_u(right.word, i64::from(TAG_BITS))
        } else {
            right.word
        };
        let wrapping = |this: &mut Self| match opcode {
            Opcode::Add => this.b.ins().iadd(a, b),
            Opcode::Subtract => this.b.ins().isub(a, b),
            _ => this.b.ins().imul(a, b),
        };
        if let Some(bounds) = result_bounds(opcode, [left.bounds, right.bounds]) {
            return Integer { word: wrapping(self), bounds };
        }
        let (word, overflows) = match opcode {
            Opcode::Multiply => self.b.ins().smul_overflow(a, b),
            // A result that has wrapped lies on the wrong side, and that is cheaper to test than the flag.
            _ if right.bounds.is_natural() || right.bounds.most < 0 => {
                let (word, rises) = (wrapping(self), (opcode == Opcode::Add) == right.bounds.is_natural());
                (
                    word,
                    self.b.ins().icmp(
                        if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan },
                        word,
                        a,
                    ),
                )
            }
            Opcode::Add => self.b.ins().sadd_overflow(a, b),
            _ => self.b.ins().ssub_overflow(a, b),
        };
        self.guard_not(overflows);
        let is_natural = opcode != Opcode::Subtract && left.bounds.is_natural() && right.bounds.is_natural();
        Integer { word, bounds: if is_natural { Bounds { least: 0, ..Bounds::ANY } } else { Bounds::ANY } }
    }

    /// Divides by a positive divisor. Most dividends are not negative either, and need no signs mended.
    fn divide(&mut self, opcode: Opcode, dividend: Integer, divisor: Integer) -> Integer {
        let (a, b, is_quotient) = (dividend.word, divisor.word, opcode == Opcode::Quotient);
        if divisor.bounds.least <= 0 {
            let is_positive = self.compare(IntCC::SignedGreaterThan, b, 0);
            self.guard(is_positive);
        }
        let unsigned = |this: &mut Self| this.divide_natural(a, divisor, is_quotient);
        let result = if dividend.bounds.is_natural() {
            unsigned(self)
        } else {
            let (negative, done) = (self.cold_block(), self.next_block());
            let result = self.b.append_block_param(done, ir::types::I64);
            let is_negative = self.compare(IntCC::SignedLessThan, a, 0);
            self.proceed_if(is_negative, false, negative);
            let unsigned = unsigned(self);
            self.b.ins().jump(done, &[unsigned.into()]);

            self.b.switch_to_block(negative);
            let mut signed = if is_quotient { self.b.ins().sdiv(a, b) } else { self.b.ins().srem(a, b) };
            if opcode == Opcode::Modulo {
                let raised = self.b.ins().iadd(signed, b);
                signed = self.b.ins().select(signed, raised, signed);
            }
            self.b.ins().jump(done, &[signed.into()]);
            self.b.switch_to_block(done);
            result
        };
        let (least_divisor, most_rest) = (divisor.bounds.least.max(1), divisor.bounds.most.max(1) - 1);
        if is_quotient {
            let Bounds { least, most } = dividend.bounds;
            let bounds = Bounds { least: least.min(0) / least_divisor, most: most.max(0) / least_divisor };
            return Integer { word: self.b.ins().ishl_imm_u(result, i64::from(TAG_BITS)), bounds };
        }
        let is_natural = opcode == Opcode::Modulo || dividend.bounds.is_natural();
        Integer {
            word: result,
            bounds: Bounds { least: if is_natural { 0 } else { -most_rest }, most: most_rest },
        }
    }

    /// The quotient, with no tag, or the remainder, of a word that is not negative.
    fn divide_natural(&mut self, dividend: ir::Value, divisor: Integer, is_quotient: bool) -> ir::Value {
        let Bounds { least, most } = divisor.bounds;
        let Some((factor, shift)) =
            (least == most && least > 0).then(|| reciprocal((least as u64) << TAG_BITS)).flatten()
        else {
            let ins = self.b.ins();
            return if is_quotient {
                ins.udiv(dividend, divisor.word)
            } else {
                ins.urem(dividend, divisor.word)
            };
        };
        let factor = self.integer(factor);
        let high = self.b.ins().umulhi(dividend, factor);
        let quotient = self.b.ins().ushr_imm_u(high, i64::from(shift));
        if is_quotient {
            return quotient;
        }
        let multiple = self.b.ins().imul(quotient, divisor.word);
        self.b.ins().isub(dividend, multiple)
    }

    fn shift(&mut self, number: Integer, amount: Integer) -> Integer {
        let amount = Integer { word: self.b.ins().sshr_imm_u(amount.word, i64::from(TAG_BITS)), ..amount };
        if amount.bounds.is_natural() {
            return self.shift_left(number, amount);
        } else if amount.bounds.most <= 0 {
            return self.shift_right(number, amount);
        }
        let (right, done) = (self.next_block(), self.next_block());
        let word = self.b.append_block_param(done, ir::types::I64);
        let is_right = self.compare(IntCC::SignedLessThan, amount.word, 0);
        self.proceed_if(is_right, false, right);
        let up = self.shift_left(number, Integer { bounds: Bounds { least: 0, ..amount.bounds }, ..amount });
        self.b.ins().jump(done, &[up.word.into()]);
        self.b.switch_to_block(right);
        let down =
            self.shift_right(number, Integer { bounds: Bounds { most: 0, ..amount.bounds }, ..amount });
        self.b.ins().jump(done, &[down.word.into()]);
        self.b.switch_to_block(done);
        Integer { word, bounds: up.bounds.join(down.bounds) }
    }

    /// The amount has no tag, here and below.
    fn shift_left(&mut self, number: Integer, amount: Integer) -> Integer {
        let is_short = amount.bounds.most < i64::from(u64::BITS);
        if !is_short {
            let is_short = self.compare(IntCC::UnsignedLessThan, amount.word, u64::BITS.into());
            self.guard(is_short);
        }
        let word = self.b.ins().ishl(number.word, amount.word);
        let bounds = is_short
            .then(|| number.bounds.combine(amount.bounds, |number, amount| number << amount))
            .flatten();
        if bounds.is_none() {
            let restored = self.b.ins().sshr(word, amount.word);
            let is_exact = self.b.ins().icmp(IntCC::Equal, restored, number.word);
            self.guard(is_exact);
        }
        Integer { word, bounds: bounds.unwrap_or(Bounds::ANY) }
    }

    fn shift_right(&mut self, number: Integer, negative_amount: Integer) -> Integer {
        let (amount, most) = (self.b.ins().ineg(negative_amount.word), self.integer(63));
        let amount = self.b.ins().smin(amount, most);
        let shifted = self.b.ins().sshr(number.word, amount);
        let bounds =
            number.bounds.combine(negative_amount.bounds, |number, amount| number >> (-amount).min(63));
        Integer {
            word: self.b.ins().band_imm_s(shifted, !TAG_MASK as i64),
            bounds: bounds.unwrap_or(Bounds::ANY),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::reciprocal;

    #[test]
    fn a_reciprocal_divides_the_hardest_dividends() {
        let near_powers = (2..63).flat_map(|power| [(1 << power) - 1, (1 << power) + 1, 3 << (power - 1)]);
        for divisor in (3..5000).chain(near_powers) {
            let Some((factor, shift)) = reciprocal(divisor) else { continue };
            let last_multiple = i64::MAX as u64 / divisor * divisor;
            for dividend in [0, divisor - 1, divisor, last_multiple - 1, last_multiple, i64::MAX as u64] {
                let quotient = (u128::from(dividend) * u128::from(factor)) >> (64 + shift);
                assert_eq!(quotient, u128::from(dividend / divisor), "{dividend} / {divisor}");
            }
        }
    }
}
