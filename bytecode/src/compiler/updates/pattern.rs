//! Recognises a slot that is read only to be written back.

use std::ops::Range;

use super::census::Census;
use crate::instruction::{Opcode, Update};
use crate::optimiser::ir::{Atom, Block, Op, Statement, Term, Var};
use crate::source::Span;

/// How far back a read is looked for, which keeps the pass linear.
const LONGEST_OPERAND: usize = 64;
/// The most operands that one update adds.
const LONGEST_SUM: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Global(u32),
    Box(Atom),
    Element { vector: Atom, index: Atom },
    Field { record: Atom, kind: Atom, field: u32 },
}

impl Slot {
    /// The slot that `op` reads or writes, and the value if it writes.
    fn of(op: &Op) -> Option<(Slot, Option<Atom>)> {
        use Opcode::*;
        let (slot, value) = match (op.opcode, &op.operands[..]) {
            (Global | SetGlobal, value) => (Slot::Global(op.x), value),
            (Unbox | SetBox, &[cell, ref value @ ..]) => (Slot::Box(cell), value),
            (VectorRef | VectorSet, &[vector, index, ref value @ ..]) => {
                (Slot::Element { vector, index }, value)
            }
            (RecordRef | RecordSet, &[record, kind, ref value @ ..]) => {
                (Slot::Field { record, kind, field: op.x }, value)
            }
            _ => return None,
        };
        Some((slot, value.first().copied()))
    }

    /// Its place in its object. A record's type comes before its fields.
    pub fn number(self) -> Atom {
        match self {
            Slot::Global(_) | Slot::Box(_) => Atom::Int(0),
            Slot::Element { index, .. } => index,
            Slot::Field { field, .. } => Atom::Int(i64::from(field) + 1),
        }
    }

    /// The same slot, with one name for all reads of a variable that never changes.
    fn canonical(self, census: &Census) -> Slot {
        let name = |atom| census.canonical(atom);
        match self {
            Slot::Element { vector, index } => Slot::Element { vector: name(vector), index: name(index) },
            Slot::Field { record, kind, field } => {
                Slot::Field { record: name(record), kind: name(kind), field }
            }
            other => other,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Change {
    Update(Update, Atom),
    Push,
}

pub struct Pattern {
    pub slot: Slot,
    /// The statement that binds `old` to the result of `read`.
    pub read_at: usize,
    pub old: Var,
    pub read: Op,
    pub written_at: Span,
    /// The statements that work the new value out. Each after the first adds or subtracts one more operand.
    pub combined_at: Range<usize>,
    pub change: Change,
}

/// The slot, the value and the place, if all that `term` does is write.
fn write(term: &Term) -> Option<(Slot, Atom, Span)> {
    let Term::Op(op) = term else { return None };
    Slot::of(op).and_then(|(slot, value)| Some((slot, value?, op.span)))
}

/// The same for a block, which may first name what never changes.
fn only_write(block: &Block) -> Option<(Slot, Atom, Span)> {
    block.statements.iter().all(reads_constant).then(|| write(&block.result))?
}

fn reads_constant(statement: &Statement) -> bool {
    matches!(statement, Statement::Let(_, Term::Op(Op { opcode: Opcode::FixedGlobal, .. })))
}

impl Pattern {
    /// The pattern that `term` ends, after the statements `before`.
    pub fn find(before: &[Statement], term: &Term, census: &Census) -> Option<Pattern> {
        let (written, written_at, readings): (_, _, Vec<_>) = match term {
            Term::If(branch) if branch.otherwise.as_atom() == Some(Atom::Unspecified) => {
                let (slot, value, span) = only_write(&branch.then)?;
                let none = before.len()..before.len();
                (slot, span, Vec::from_iter(improvement(&branch.test, value).map(|reading| (none, reading))))
            }
            _ => {
                let (slot, value, span) = write(term)?;
                let end = before.iter().rposition(|statement| !reads_constant(statement))? + 1;
                (slot, span, sources(&before[..end], value, census))
            }
        };
        if matches!(written, Slot::Box(cell) if census.is_private(cell)) {
            return None;
        }
        readings.into_iter().find_map(|(combined_at, (old, change))| {
            let old = old.var().filter(|&old| census.is_used_once(old))?;
            let mut recent = before.iter().enumerate().rev().take(LONGEST_OPERAND);
            let (read_at, Statement::Let(_, Term::Op(read))) =
                recent.find(|(_, statement)| matches!(statement, Statement::Let(var, _) if *var == old))?
            else {
                return None;
            };
            let (slot, None) = Slot::of(read)? else { return None };
            (slot.canonical(census) == written.canonical(census)).then(|| Pattern {
                slot,
                read_at,
                old,
                read: read.clone(),
                written_at,
                combined_at,
                change,
            })
        })
    }
}

/// Each way in which the last of `statements` could make `value` from a slot's old value, with the
/// statements that it takes.
fn sources(
    statements: &[Statement],
    mut value: Atom,
    census: &Census,
) -> Vec<(Range<usize>, (Atom, Change))> {
    let mut found = Vec::new();
    for (at, statement) in statements.iter().enumerate().rev().take(LONGEST_SUM) {
        let Statement::Let(new, Term::Op(op)) = statement else { break };
        let is_sum = matches!(op.opcode, Opcode::Add | Opcode::Subtract);
        if value != Atom::Var(*new) || !census.is_used_once(*new) || !is_sum && at + 1 < statements.len() {
            break;
        }
        found.extend(combinations(op).into_iter().map(|reading| (at..statements.len(), reading)));
        if !is_sum {
            break;
        }
        value = op.operands[0];
    }
    found
}

/// Each operand of `op` that could be a slot's old value, and what `op` would then do to the slot.
fn combinations(op: &Op) -> Vec<(Atom, Change)> {
    let &[left, right] = &op.operands[..] else { return Vec::new() };
    let either = |update| vec![(left, Change::Update(update, right)), (right, Change::Update(update, left))];
    match op.opcode {
        Opcode::Add => either(Update::Add),
        Opcode::Max => either(Update::Max),
        Opcode::Min => either(Update::Min),
        Opcode::Subtract => vec![(left, Change::Update(Update::Subtract, right))],
        Opcode::Cons => vec![(right, Change::Push)],
        _ => Vec::new(),
    }
}

/// The same for `test`, if it compares the `value` that is then written with an old one.
fn improvement(test: &Term, value: Atom) -> Option<(Atom, Change)> {
    let Term::Op(op) = test else { return None };
    let (greater, lesser) = match (op.opcode, &op.operands[..]) {
        (Opcode::IfGreater | Opcode::IfAtLeast, &[left, right]) => (left, right),
        (Opcode::IfLess | Opcode::IfAtMost, &[left, right]) => (right, left),
        _ => return None,
    };
    if value == greater {
        Some((lesser, Change::Update(Update::Max, value)))
    } else {
        (value == lesser).then_some((greater, Change::Update(Update::Min, value)))
    }
}
