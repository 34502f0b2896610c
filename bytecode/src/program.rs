//! Compiled code, ready for the runtime to link.

use std::sync::Arc;

use crate::ast::Primitive;
use crate::datum::Datum;
use crate::instruction::{Instruction, Register};
use crate::source::Span;

/// One compiled unit.
#[derive(Clone, Debug)]
pub struct Program {
    pub procedures: Vec<Procedure>,
    pub constants: Vec<Constant>,
    /// The procedure, with no parameters or free variables, that runs the unit's forms.
    pub main: u32,
}

#[derive(Clone, Debug)]
pub enum Constant {
    Datum(Datum),
    /// The one closure of a procedure that has no free variables.
    Procedure(u32),
    Primitive(Primitive),
}

/// One clause of a `lambda` or `case-lambda`.
#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: Option<Arc<str>>,
    pub span: Span,
    pub parameters: u16,
    /// Further arguments arrive as a list, in the register after the parameters.
    pub has_rest: bool,
    /// The clause to try if the arguments do not fit this one. It has the same free variables.
    pub next_clause: Option<u32>,
    /// More than any register that the code names, callees' arguments included.
    pub frame_size: u16,
    pub code: Vec<Instruction>,
    /// The source of each instruction.
    pub spans: Vec<Span>,
    /// For each instruction, the registers that it or a later one may read before writing them.
    /// All of them hold values. `r0` is never among them.
    pub live: Vec<RegisterSet>,
}

/// A set of registers, with no allocation for the first 64.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterSet {
    low: u64,
    /// Never ends in a zero, so that equal sets compare equal.
    high: Vec<u64>,
}

impl RegisterSet {
    #[inline]
    pub fn contains(&self, register: Register) -> bool {
        let word = match usize::from(register / 64) {
            0 => self.low,
            index => self.high.get(index - 1).copied().unwrap_or(0),
        };
        word >> (register % 64) & 1 == 1
    }

    pub fn insert(&mut self, register: Register) {
        let bit = 1 << (register % 64);
        match usize::from(register / 64) {
            0 => self.low |= bit,
            index => {
                self.high.resize(self.high.len().max(index), 0);
                self.high[index - 1] |= bit;
            }
        }
    }

    /// The members, lowest first.
    pub fn iter(&self) -> impl Iterator<Item = Register> + '_ {
        std::iter::once(self.low).chain(self.high.iter().copied()).enumerate().flat_map(|(index, word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| (index as u32 * 64 + rest.trailing_zeros()) as Register)
        })
    }
}
