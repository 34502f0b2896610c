//! Operations on constants. One that would fail, or leave the fixnums, is left for run time.

use super::ir::{Atom, Op};
use super::tables::Tables;
use crate::datum::Datum;
use crate::instruction::Opcode::{self, *};

pub fn fold(op: &Op, tables: &Tables) -> Option<Atom> {
    match (op.opcode, &op.operands[..]) {
        (IfEq | IfEqv, &[a, b]) if a == b => Some(Atom::Bool(true)),
        (_, operands) if !operands.iter().all(|&operand| tables.is_known(operand)) => None,
        (IfEq, &[a, b]) if tables.is_immediate(a) || tables.is_immediate(b) => Some(Atom::Bool(false)),
        (CheckAssigned, &[value, _]) if tables.literal(value) != Some(&Datum::Unassigned) => {
            Some(Atom::Unspecified)
        }
        (Touch, &[value]) => Some(value),
        (opcode, &[Atom::Int(a), Atom::Int(b)]) => binary(opcode, a, b),
        (Abs, &[Atom::Int(a)]) => Atom::fixnum(a.abs()),
        (Negate, &[Atom::Int(a)]) => Atom::fixnum(-a),
        (BitNot, &[Atom::Int(a)]) => Atom::fixnum(!a),
        (IfEven, &[Atom::Int(a)]) => Some(Atom::Bool(a % 2 == 0)),
        (CharToInteger, &[value]) if let Some(&Datum::Char(c)) = tables.literal(value) => {
            Some(Atom::Int(u32::from(c).into()))
        }
        (opcode, &[value]) => has_type(opcode, value, tables.literal(value)).map(Atom::Bool),
        _ => None,
    }
}

fn has_type(test: Opcode, value: Atom, literal: Option<&Datum>) -> Option<bool> {
    Some(match test {
        IfPair => matches!(literal, Some(Datum::List(_))),
        IfSymbol => matches!(literal, Some(Datum::Symbol(_))),
        IfVector => matches!(literal, Some(Datum::Vector(_))),
        IfString => matches!(literal, Some(Datum::String(_))),
        IfChar => matches!(literal, Some(Datum::Char(_))),
        IfNumber => matches!(value, Atom::Int(_)) || matches!(literal, Some(Datum::Number(_))),
        IfProcedure => matches!(value, Atom::Primitive(_)),
        IfValues => false,
        _ => return None,
    })
}

fn binary(opcode: Opcode, a: i64, b: i64) -> Option<Atom> {
    Atom::fixnum(match opcode {
        IfEqual => return Some(Atom::Bool(a == b)),
        IfLess => return Some(Atom::Bool(a < b)),
        IfAtMost => return Some(Atom::Bool(a <= b)),
        IfGreater => return Some(Atom::Bool(a > b)),
        IfAtLeast => return Some(Atom::Bool(a >= b)),
        Add => a + b,
        Subtract => a - b,
        Multiply => a.checked_mul(b)?,
        Quotient => a.checked_div(b)?,
        Remainder => a.checked_rem(b)?,
        Modulo => (a.checked_rem(b)? + b) % b,
        Min => a.min(b),
        Max => a.max(b),
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
        Shift if b < 0 => a >> (-b).min(63),
        Shift if b < 63 => a.checked_mul(1 << b)?,
        _ => return None,
    })
}
