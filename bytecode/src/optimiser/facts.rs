//! What the path taken so far says about the results of operations.

use rustc_hash::FxHashMap;

use super::ir::{Atom, Op, Term, Var};
use crate::instruction::Opcode;

/// How deeply nested conditionals are searched for facts.
const MAX_DEPTH: usize = 8;

/// An operation's opcode, number and operands.
type Key = (u16, u32, [Option<Atom>; 2]);

/// A stretch of one function with no call and no write. Reusing a result within one is safe, and
/// makes no frame or closure larger.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Epoch(u32);

#[derive(Clone, Copy)]
struct Outcome {
    value: Atom,
    /// `None` if it holds for good.
    epoch: Option<Epoch>,
}

#[derive(Default)]
pub struct Facts {
    outcomes: FxHashMap<Key, Outcome>,
    /// What each addition replaced.
    trail: Vec<(Key, Option<Outcome>)>,
    pub epoch: Epoch,
    epochs: u32,
}

fn key(opcode: Opcode, x: u32, operands: &[Atom]) -> Key {
    (opcode as u16, x, [operands.first().copied(), operands.get(1).copied()])
}

impl Facts {
    pub fn begin_epoch(&mut self) {
        self.epochs += 1;
        self.epoch = Epoch(self.epochs);
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Forgets what was learnt since `mark`.
    pub fn retreat(&mut self, mark: usize) {
        for (key, replaced) in self.trail.drain(mark..).rev() {
            match replaced {
                Some(outcome) => self.outcomes.insert(key, outcome),
                None => self.outcomes.remove(&key),
            };
        }
    }

    fn add(&mut self, key: Key, value: Atom, epoch: Option<Epoch>) {
        self.trail.push((key, self.outcomes.insert(key, Outcome { value, epoch })));
    }

    pub fn result(&self, op: &Op) -> Option<Atom> {
        let outcome = self.outcomes.get(&key(op.opcode, op.x, &op.operands))?;
        outcome.epoch.is_none_or(|epoch| epoch == self.epoch).then_some(outcome.value)
    }

    /// Whether `var` is known to be true, or known to be `#f`.
    pub fn truth(&self, var: Var) -> Option<bool> {
        let outcome = self.outcomes.get(&key(Opcode::IfFalse, 0, &[Atom::Var(var)]))?;
        Some(outcome.value == Atom::Bool(false))
    }

    /// Notes that `op` is about to run.
    pub fn perform(&mut self, op: &Op) {
        if op.may_write() {
            self.begin_epoch();
        }
        match (op.opcode, &op.operands[..]) {
            (Opcode::SetBox, &[cell, value]) => {
                self.add(key(Opcode::Unbox, 0, &[cell]), value, Some(self.epoch))
            }
            (Opcode::CheckAssigned, operands) => {
                self.add(key(op.opcode, 0, operands), Atom::Unspecified, None)
            }
            _ => {}
        }
    }

    /// Notes that `var` holds the result of `op`.
    pub fn define(&mut self, var: Var, op: &Op) {
        let (value, now) = (Atom::Var(var), Some(self.epoch));
        match op.opcode {
            Opcode::Box => self.add(key(Opcode::Unbox, 0, &[value]), op.operands[0], now),
            Opcode::Cons => {
                self.add(key(Opcode::Car, 0, &[value]), op.operands[0], now);
                self.add(key(Opcode::Cdr, 0, &[value]), op.operands[1], now);
                self.assume_test(Opcode::IfPair, &[value], true);
            }
            _ if op.allocates() || op.may_write() || op.is_test() => {}
            _ => self.add(key(op.opcode, op.x, &op.operands), value, now),
        }
    }

    fn assume_test(&mut self, opcode: Opcode, operands: &[Atom], truth: bool) {
        self.add(key(opcode, 0, operands), Atom::Bool(truth), None);
        if opcode == Opcode::IfPair && truth {
            self.assume_test(Opcode::IfEq, &[operands[0], Atom::Null], false);
            self.assume_test(Opcode::IfFalse, operands, false);
        }
    }

    /// Notes which way `test` went.
    pub fn assume(&mut self, test: &Term, truth: bool) {
        self.assume_within(test, truth, MAX_DEPTH);
    }

    fn assume_within(&mut self, test: &Term, truth: bool, depth: usize) {
        match test {
            Term::Atom(atom @ Atom::Var(_)) => self.assume_test(Opcode::IfFalse, &[*atom], !truth),
            Term::Op(op) if op.is_test() => self.assume_test(op.opcode, &op.operands, truth),
            Term::If(branch) if depth > 0 => {
                for (way, taken, other) in
                    [(true, &branch.then, &branch.otherwise), (false, &branch.otherwise, &branch.then)]
                {
                    if other.as_atom() == Some(Atom::Bool(!truth)) {
                        self.assume_within(&branch.test, way, depth - 1);
                        self.assume_within(&taken.result, truth, depth - 1);
                    }
                }
            }
            _ => {}
        }
    }
}

/// Whether the value of `term` is surely `#t` or `#f`.
pub fn is_boolean(term: &Term) -> bool {
    fn within(term: &Term, depth: usize) -> bool {
        match term {
            Term::Atom(atom) => matches!(atom, Atom::Bool(_)),
            Term::Op(op) => op.is_test(),
            Term::Call(_) => false,
            Term::If(branch) => {
                depth > 0
                    && within(&branch.then.result, depth - 1)
                    && within(&branch.otherwise.result, depth - 1)
            }
        }
    }
    within(term, MAX_DEPTH)
}
