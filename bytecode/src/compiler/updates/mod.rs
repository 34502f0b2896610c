//! Lets tasks add to a total, keep a maximum or push on a list without reading it.
//!
//! A slot that is read only to be written back gets a second path, for when tasks contend for it:
//!
//! ```text
//! (set! n (+ n e))     (unless (and (contended? n) (%update! n 0 add e))
//!                        (set! n (+ n e)))
//! (set! l (cons e l))  (set! l (cons e (if (contended? l) (%defer-read l 0) l)))
//! ```
//!
//! `%update!` declines whatever it could get wrong, so the program's own code raises every error.
//! An `e` that is worked out after the read may fail first, or even change `n`: see [`Between`].

mod census;
mod pattern;

use self::census::Census;
use self::pattern::{Change, Pattern, Slot};
use crate::ast::Primitive;
use crate::instruction::{Opcode, Update};
use crate::optimiser::ir::{Atom, Block, Function, Op, Statement, Term, Var};
use crate::optimiser::tables::Tables;

/// The most that the statements between a read and its write may do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Between {
    /// The read can be put off until after them.
    Nothing,
    /// So it can, once it is known not to fail first.
    Fail,
    /// The read stays, and gives a placeholder that `%finish-update!` recognises.
    Anything,
}

impl Between {
    fn statement(statement: &Statement) -> Between {
        match statement {
            Statement::Let(_, term) | Statement::Effect(term) => Between::term(term),
            Statement::Receive(..) => Between::Anything,
            Statement::Fix(_) => Between::Nothing,
        }
    }

    fn term(term: &Term) -> Between {
        match term {
            Term::Atom(_) => Between::Nothing,
            Term::Op(op) if op.is_harmless() => Between::Nothing,
            Term::Op(op) if !op.may_write() => Between::Fail,
            Term::Op(_) | Term::Call(_) => Between::Anything,
            Term::If(branch) => [&branch.then, &branch.otherwise]
                .into_iter()
                .flat_map(|block| {
                    block.statements.iter().map(Between::statement).chain([Between::term(&block.result)])
                })
                .fold(Between::term(&branch.test), Between::max),
        }
    }
}

fn operation(statement: &Statement) -> Option<&Op> {
    if let Statement::Let(_, Term::Op(op)) = statement { Some(op) } else { None }
}

struct Rewriter<'a, 'b> {
    tables: &'a mut Tables<'b>,
    census: Census,
    update: Primitive,
    defer_read: Primitive,
    finish_update: Primitive,
}

/// Rewrites every update in `main`.
pub fn rewrite(main: &mut Function, tables: &mut Tables) {
    let [update, defer_read, finish_update] = ["%update!", "%defer-read", "%finish-update!"]
        .map(|name| tables.find(name).expect("the runtime has it"));
    let census = Census::take(main, tables.variable_count());
    Rewriter { tables, census, update, defer_read, finish_update }.block(&mut main.clauses[0].body);
}

impl Rewriter<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        let mut done = Vec::with_capacity(block.statements.len());
        for mut statement in std::mem::take(&mut block.statements) {
            match &mut statement {
                Statement::Effect(term) => {
                    if self.assignment(&mut done, term) {
                        continue;
                    }
                    self.term(term);
                }
                Statement::Let(_, term) | Statement::Receive(_, term, _) => self.term(term),
                Statement::Fix(functions) => {
                    for clause in functions.iter_mut().flat_map(|function| &mut function.clauses) {
                        self.block(&mut clause.body);
                    }
                }
            }
            done.push(statement);
        }
        if self.assignment(&mut done, &block.result) {
            block.result = Term::UNSPECIFIED;
        }
        self.term(&mut block.result);
        block.statements = done;
    }

    fn term(&mut self, term: &mut Term) {
        if let Term::If(branch) = term {
            self.term(&mut branch.test);
            self.block(&mut branch.then);
            self.block(&mut branch.otherwise);
        }
    }

    /// Adds `term` to `done`, rewritten, if it is the end of an update.
    fn assignment(&mut self, done: &mut Vec<Statement>, term: &Term) -> bool {
        let Some(Pattern { slot, read_at, old, read, written_at, combined_at, change }) =
            Pattern::find(done, term, &self.census)
        else {
            return false;
        };
        let mut middle = done.split_off(read_at + 1);
        done.pop();
        let (object, is_contended) = self.locate(slot, &read, done);
        let call = |primitive: Primitive, more: &[Atom]| {
            let operands = [&[object, slot.number()], more].concat();
            Term::op_with(Opcode::Primitive, primitive.0.into(), operands, written_at)
        };
        let deferred = Term::branch(is_contended.clone(), call(self.defer_read, &[]), Term::Op(read.clone()));
        let Change::Update(update, operand) = change else {
            done.push(Statement::Let(old, deferred));
            done.extend(middle.into_iter().chain([Statement::Effect(term.clone())]));
            return true;
        };

        let mut plain =
            Vec::from_iter(middle.drain(combined_at.start - read_at - 1..combined_at.end - read_at - 1));
        let further: Vec<Op> = plain.iter().skip(1).filter_map(operation).cloned().collect();
        let (between, update) = (middle.iter().map(Between::statement).max(), Atom::Int(update as i64));
        let attempt = if between == Some(Between::Anything) {
            done.push(Statement::Let(old, deferred));
            call(self.finish_update, &[update, operand, Atom::Var(old)])
        } else {
            if between == Some(Between::Fail) && read.opcode != Opcode::Unbox {
                done.push(Statement::Effect(Term::branch(
                    is_contended.clone(),
                    Term::UNSPECIFIED,
                    Term::Op(read.clone()),
                )));
            }
            plain.insert(0, Statement::Let(old, Term::Op(read.clone())));
            call(self.update, &[update, operand])
        };
        // Once the first operand is in, nothing may fail before the last is.
        let attempt = further.iter().rfold(attempt, |attempt, op| {
            Term::branch(Term::op(Opcode::IfNumber, [op.operands[1]], op.span), attempt, Term::boolean(false))
        });
        let is_done = Term::branch(is_contended, attempt, Term::boolean(false));
        let rest = further.into_iter().map(|op| {
            let update = if op.opcode == Opcode::Add { Update::Add } else { Update::Subtract };
            let is_done = call(self.update, &[Atom::Int(update as i64), op.operands[1]]);
            Statement::Effect(Term::branch(is_done, Term::UNSPECIFIED, self.plain_step(&read, op, term)))
        });
        let rest = Block { statements: rest.collect(), result: Term::UNSPECIFIED };
        done.append(&mut middle);
        done.push(Statement::Effect(Term::branch(
            is_done,
            rest,
            Block { statements: plain, result: term.clone() },
        )));
        true
    }

    /// Reads the slot again, applies `op` to that, and writes the result as `write` does.
    fn plain_step(&mut self, read: &Op, mut op: Op, write: &Term) -> Block {
        let mut statements = Vec::new();
        op.operands[0] = self.tables.name(Term::Op(read.clone()), &mut statements);
        let (new, mut result) = (self.tables.name(Term::Op(op), &mut statements), write.clone());
        if let Term::Op(Op { operands, .. }) = &mut result
            && let Some(value) = operands.last_mut()
        {
            *value = new;
        }
        Block { statements, result }
    }

    /// The object that has `slot`, and the test of whether that exists and is contended.
    fn locate(&mut self, slot: Slot, read: &Op, done: &mut Vec<Statement>) -> (Atom, Term) {
        let test = |opcode, operands: &[Atom]| (operands[0], Term::op_with(opcode, 0, operands, read.span));
        match slot {
            Slot::Global(global) => {
                let cell: Var = self.tables.fresh();
                done.push(Statement::Let(cell, Term::op_with(Opcode::GlobalBox, global, [], read.span)));
                test(Opcode::IfContendedBox, &[Atom::Var(cell)])
            }
            Slot::Box(cell) => test(Opcode::IfContendedBox, &[cell]),
            Slot::Element { vector, index } => test(Opcode::IfContendedElement, &[vector, index]),
            Slot::Field { record, kind, field } => {
                (record, Term::op_with(Opcode::IfContendedField, field, [record, kind], read.span))
            }
        }
    }
}
