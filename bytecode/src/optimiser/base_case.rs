//! Half or more of the calls of a tree recursion only test their arguments and return. If that is
//! quick, the caller makes the test itself and saves the call.

use super::cost::Allowance;
use super::inline::rename;
use super::ir::{Atom, Block, Call, Clause, Function, If, Statement, Term, Var};
use super::tables::Tables;

const MAX_INSTRUCTIONS: usize = 6;
const MAX_LOOP_LEVELS: usize = 3;

pub struct BaseCase {
    /// The function's clause without its recursive branch.
    params: Vec<Var>,
    statements: Vec<Statement>,
    test: Term,
    answer: Block,
    /// The outcome of the test that leads to the answer.
    truth: bool,
}

impl BaseCase {
    pub fn of(function: &Function) -> Option<Self> {
        let [Clause { params, rest: None, body }] = &function.clauses[..] else { return None };
        let Term::If(branch) = &body.result else { return None };
        let If { test, then, otherwise } = &**branch;
        let (truth, answer, _) =
            [(true, then, otherwise), (false, otherwise, then)].into_iter().find(|(_, answer, rest)| {
                // A call that is not saved makes the test again.
                let mut allowance =
                    Allowance { instructions: MAX_INSTRUCTIONS, permits: |op| !op.may_write() };
                allowance.covers_statements(&body.statements)
                    && allowance.covers(test)
                    && allowance.covers_block(answer)
                    && most_calls(rest, Atom::Var(function.var), MAX_LOOP_LEVELS) > 1
            })?;
        let (params, statements) = (params.clone(), body.statements.clone());
        Some(Self { params, statements, test: test.clone(), answer: answer.clone(), truth })
    }

    /// A clause that does what `call` does, when it is given the same operands.
    pub fn around(&self, call: &Call, tables: &mut Tables) -> Option<Clause> {
        if call.operands.len() != self.params.len() {
            return None;
        }
        let operands = self.params.iter().copied().map(Atom::Var).collect();
        let mut branches = [self.answer.clone(), Term::Call(Call { operands, ..*call }).into()];
        branches.rotate_left(usize::from(!self.truth));
        let [then, otherwise] = branches;
        let body = Block {
            statements: self.statements.clone(),
            result: Term::branch(self.test.clone(), then, otherwise),
        };
        Some(rename(Clause { params: self.params.clone(), rest: None, body }, None, tables))
    }
}

/// The most calls of `callee` on any path through `block`. An inner function is taken for a loop, and counts
/// twice. Only so many `levels` of those are searched, or deep nesting would take quadratic time.
fn most_calls(block: &Block, callee: Atom, levels: usize) -> usize {
    let in_statement = |statement: &Statement| match statement {
        Statement::Let(_, term) | Statement::Effect(term) | Statement::Receive(_, term, _) => {
            most_calls_in(term, callee, levels)
        }
        Statement::Fix(functions) => {
            let mut clauses = functions.iter().flat_map(|function| &function.clauses);
            2 * usize::from(
                levels > 0 && clauses.any(|clause| most_calls(&clause.body, callee, levels - 1) > 0),
            )
        }
    };
    block.statements.iter().map(in_statement).sum::<usize>() + most_calls_in(&block.result, callee, levels)
}

fn most_calls_in(term: &Term, callee: Atom, levels: usize) -> usize {
    match term {
        Term::Atom(_) | Term::Op(_) => 0,
        Term::Call(call) => usize::from(call.callee == callee),
        Term::If(branch) => {
            let [then, otherwise] =
                [&branch.then, &branch.otherwise].map(|block| most_calls(block, callee, levels));
            most_calls_in(&branch.test, callee, levels) + then.max(otherwise)
        }
    }
}
