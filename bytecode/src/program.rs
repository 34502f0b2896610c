//! Compiled code, ready for the runtime to link.

use std::sync::Arc;

use crate::ast::Primitive;
use crate::datum::Datum;
use crate::instruction::{Instruction, Register};
use crate::source::Span;

/// One compiled unit.
#[derive(Clone, Debug)]
pub struct Program {
    /// All its procedures, which refer to each other by index.
    pub procedures: Vec<Procedure>,
    /// All its constants, which instructions refer to by index.
    pub constants: Vec<Constant>,
    /// The procedure, with no parameters or free variables, that runs the unit's forms.
    pub main: u32,
}

/// A value that the linker makes before the code runs.
#[derive(Clone, Debug)]
pub enum Constant {
    /// A literal.
    Datum(Datum),
    /// The one closure of a procedure that has no free variables.
    Procedure(u32),
    /// A primitive, as a procedure.
    Primitive(Primitive),
}

/// One clause of a `lambda` or `case-lambda`.
#[derive(Clone, Debug)]
pub struct Procedure {
    /// What backtraces and the printer call it.
    pub name: Option<Arc<str>>,
    /// Where it is written.
    pub span: Span,
    /// How many arguments it requires.
    pub parameters: u16,
    /// Further arguments arrive as a list, in the register after the parameters.
    pub has_rest: bool,
    /// The clause to try if the arguments do not fit this one. It has the same free variables.
    pub next_clause: Option<u32>,
    /// More than any register that the code names, callees' arguments included.
    pub frame_size: u16,
    /// Its instructions. A call starts at the first.
    pub code: Vec<Instruction>,
    /// The source of each instruction.
    pub origins: Vec<Origin>,
    /// For each instruction, the registers that it or a later one may read before writing them.
    /// All of them hold values. `r0` is never among them.
    pub live: Vec<RegisterSet>,
}

/// What an instruction was compiled from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The expression that an error here names.
    pub span: Span,
    /// The primitive that the program called. The instruction may stand for another: `(< 1 x)`
    /// becomes `(> x 1)`, but an error must still name `<`.
    pub written: Option<Primitive>,
}

impl From<Span> for Origin {
    fn from(span: Span) -> Origin {
        Origin { span, written: None }
    }
}

/// A set of registers, with no allocation for the first 64.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterSet {
    low: u64,
    /// Never ends in a zero, so that equal sets compare equal.
    high: Vec<u64>,
}

impl RegisterSet {
    /// Whether `register` is a member.
    #[inline]
    pub fn contains(&self, register: Register) -> bool {
        let word = match usize::from(register / 64) {
            0 => self.low,
            index => self.high.get(index - 1).copied().unwrap_or(0),
        };
        word >> (register % 64) & 1 == 1
    }

    /// Makes `register` a member.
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

    pub(crate) fn remove(&mut self, register: Register) {
        let bit = 1 << (register % 64);
        match usize::from(register / 64) {
            0 => self.low &= !bit,
            index => self.high.iter_mut().skip(index - 1).take(1).for_each(|word| *word &= !bit),
        }
        self.trim();
    }

    /// Removes `first` and every higher register.
    pub(crate) fn truncate(&mut self, first: Register) {
        let (index, mask) = (usize::from(first / 64), (1 << (first % 64)) - 1);
        self.high.truncate(index);
        match index {
            0 => self.low &= mask,
            _ => self.high.iter_mut().skip(index - 1).for_each(|word| *word &= mask),
        }
        self.trim();
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        self.low |= other.low;
        self.high.resize(self.high.len().max(other.high.len()), 0);
        self.high.iter_mut().zip(&other.high).for_each(|(word, more)| *word |= more);
    }

    pub(crate) fn is_subset(&self, other: &Self) -> bool {
        self.high.len() <= other.high.len()
            && self.words().zip(other.words()).all(|(own, all)| own & !all == 0)
    }

    /// The lowest register that is not a member.
    pub(crate) fn first_gap(&self) -> usize {
        let full = self.words().take_while(|&word| word == u64::MAX).count();
        full * 64 + self.words().nth(full).map_or(0, u64::trailing_ones) as usize
    }

    /// One more than the highest member.
    pub(crate) fn end(&self) -> usize {
        (self.high.len() + 1) * 64 - self.high.last().unwrap_or(&self.low).leading_zeros() as usize
    }

    fn trim(&mut self) {
        while self.high.pop_if(|word| *word == 0).is_some() {}
    }

    fn words(&self) -> impl Iterator<Item = u64> + '_ {
        std::iter::once(self.low).chain(self.high.iter().copied())
    }

    /// The members, lowest first.
    pub fn iter(&self) -> impl Iterator<Item = Register> + '_ {
        self.words().enumerate().flat_map(|(index, word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| (index as u32 * 64 + rest.trailing_zeros()) as Register)
        })
    }
}
