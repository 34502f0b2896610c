//! Whether code is a few quick instructions and nothing else.

use super::ir::{Block, Op, Statement, Term};
use crate::instruction::Opcode;

/// A number of instructions, from which each piece of code that fits is deducted.
pub struct Allowance {
    pub instructions: usize,
    pub permits: fn(&Op) -> bool,
}

impl Allowance {
    pub fn covers_statements(&mut self, statements: &[Statement]) -> bool {
        statements.iter().all(|statement| match statement {
            Statement::Let(_, term) | Statement::Effect(term) => self.covers(term),
            Statement::Receive(..) | Statement::Fix(_) => false,
        })
    }

    pub fn covers_block(&mut self, block: &Block) -> bool {
        self.covers_statements(&block.statements) && self.covers(&block.result)
    }

    pub fn covers(&mut self, term: &Term) -> bool {
        match term {
            Term::Atom(_) => true,
            Term::Op(op) => op.opcode != Opcode::Primitive && (self.permits)(op) && self.spend(),
            Term::Call(_) => false,
            Term::If(branch) => {
                self.spend()
                    && self.covers(&branch.test)
                    && self.covers_block(&branch.then)
                    && self.covers_block(&branch.otherwise)
            }
        }
    }

    fn spend(&mut self) -> bool {
        self.instructions.checked_sub(1).map(|left| self.instructions = left).is_some()
    }
}
