//! A future needs no procedure of its own if its body is one call among a few quick instructions.
//! Marking just that call changes only where the work can be divided.

use super::cost::Allowance;
use super::ir::{Atom, Block, Op, Statement, Term};
use crate::instruction::Opcode;

/// The most instructions that are taken out of a future's body, on either side of its call.
const CHEAP: usize = 24;

/// Marks the call in `body`, if it has one, and says whether it can then stand in its future's place.
pub fn open(body: &mut Block) -> bool {
    if is_quick(&body.statements, &body.result) {
        mark(&mut body.result);
        return true;
    }
    let is_call = |statement: &Statement| matches!(term_of(statement), Some(Term::Call(_)));
    let Some(position) = body.statements.iter().position(is_call) else { return false };
    let (before, [call, after @ ..]) = body.statements.split_at_mut(position) else { return false };
    let value = if let Statement::Let(var, _) = call { Some(Atom::Var(*var)) } else { None };
    let is_move =
        is_quick(before, &Term::UNSPECIFIED) && makes_move(before) && takes_back(after, &body.result, value);
    if is_move && let Statement::Let(_, call) | Statement::Effect(call) = call {
        mark(call);
    }
    is_move
}

fn mark(term: &mut Term) {
    if let Term::Call(call) = term {
        call.marked = true;
    }
}

fn term_of(statement: &Statement) -> Option<&Term> {
    if let Statement::Let(_, term) | Statement::Effect(term) = statement { Some(term) } else { None }
}

/// Whether they are a few instructions, and at most a final call.
fn is_quick(statements: &[Statement], result: &Term) -> bool {
    // A wait for another future belongs inside this one, so that what follows can go ahead.
    let mut allowance = Allowance { instructions: CHEAP, permits: |op| op.opcode != Opcode::Touch };
    let mut runs = statements.split(|statement| matches!(statement, Statement::Fix(_)));
    runs.all(|run| allowance.covers_statements(run))
        && (matches!(result, Term::Call(_)) || allowance.covers(result))
}

/// Whether a task that runs ahead can make this store in a shadow.
fn is_store(op: &Op) -> bool {
    use Opcode::*;
    matches!(op.opcode, VectorSet | ByteSet | RecordSet | SetBox | SetGlobal)
}

/// Whether they store, and only into objects that were there before.
fn makes_move(statements: &[Statement]) -> bool {
    let mut ops = statements.iter().filter_map(|statement| match term_of(statement)? {
        Term::Op(op) => Some(op),
        _ => None,
    });
    ops.clone().any(is_store) && ops.all(|op| !op.allocates() || op.opcode == Opcode::Cons)
}

/// Whether they are a few stores that need nothing of the call before them: neither its `value`, nor
/// anything that it might write.
fn takes_back(statements: &[Statement], result: &Term, value: Option<Atom>) -> bool {
    let is_independent = |term: &Term| match term {
        Term::Atom(_) => true,
        Term::Op(op) => {
            (is_store(op) || op.is_arithmetic() || op.opcode == Opcode::FixedGlobal)
                && value.is_none_or(|value| !op.operands.contains(&value))
        }
        Term::Call(_) | Term::If(_) => false,
    };
    statements.len() < CHEAP
        && statements.iter().all(|statement| term_of(statement).is_some_and(is_independent))
        && is_independent(result)
}
