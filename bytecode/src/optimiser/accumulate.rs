//! A function that returns `(cons x (itself ...))` becomes two loops. The first keeps each `x` in a
//! list, where the recursion would keep it in a frame. The second conses them onto the innermost result.
//!
//! That list is smaller than the frames, and is never frozen or thawed. Filling in each `cdr` in place
//! would save it, but a continuation may be called twice, and the pair may by then be shared.

use super::ir::{Atom, Block, Call, Clause, Function, Op, Origin, Statement, Term, Var};
use super::tables::Tables;
use crate::instruction::Opcode;
use crate::source::Span;

/// Rewrites every such function in `block`.
pub fn accumulate(block: &mut Block, tables: &mut Tables) {
    for statement in &mut block.statements {
        match statement {
            Statement::Let(_, term) | Statement::Effect(term) | Statement::Receive(_, term, _) => {
                in_term(term, tables)
            }
            Statement::Fix(functions) => {
                for function in functions {
                    function.clauses.iter_mut().for_each(|clause| accumulate(&mut clause.body, tables));
                    rewrite(function, tables);
                }
            }
        }
    }
    in_term(&mut block.result, tables);
}

fn in_term(term: &mut Term, tables: &mut Tables) {
    if let Term::If(branch) = term {
        in_term(&mut branch.test, tables);
        accumulate(&mut branch.then, tables);
        accumulate(&mut branch.otherwise, tables);
    }
}

/// Tells a function's calls of itself.
#[derive(Clone, Copy)]
struct Itself {
    var: Var,
    parameters: usize,
}

impl Itself {
    fn is_called_by(self, call: &Call) -> bool {
        call.callee == Atom::Var(self.var) && call.operands.len() == self.parameters && !call.marked
    }

    /// The `x` and the call, if `block` ends in `(cons x (itself ...))`.
    fn under_cons(self, block: &Block) -> Option<(Atom, &Call)> {
        let Statement::Let(rest, Term::Call(call)) = block.statements.last()? else { return None };
        let Term::Op(Op { opcode: Opcode::Cons, operands, .. }) = &block.result else { return None };
        let fits = operands[1] == Atom::Var(*rest) && operands[0] != operands[1] && self.is_called_by(call);
        fits.then_some((operands[0], call))
    }

    fn recurs_under_cons(self, block: &Block) -> bool {
        match &block.result {
            Term::If(branch) => {
                self.recurs_under_cons(&branch.then) || self.recurs_under_cons(&branch.otherwise)
            }
            _ => self.under_cons(block).is_some(),
        }
    }
}

/// Whether `block` may end in a call of a function that it binds. That is mostly a loop, which would
/// no longer have one place to return to, and so would become a procedure.
fn ends_in_own_function(block: &Block, bound: &mut Vec<Var>) -> bool {
    for statement in &block.statements {
        if let Statement::Fix(functions) = statement {
            bound.extend(functions.iter().map(|function| function.var));
        }
    }
    match &block.result {
        Term::If(branch) => {
            ends_in_own_function(&branch.then, bound) || ends_in_own_function(&branch.otherwise, bound)
        }
        Term::Call(call) => call.callee.var().is_some_and(|callee| bound.contains(&callee)),
        Term::Atom(_) | Term::Op(_) => false,
    }
}

fn rewrite(function: &mut Function, tables: &mut Tables) {
    let [Clause { params, rest: None, body }] = &mut function.clauses[..] else { return };
    let (itself, span) = (Itself { var: function.var, parameters: params.len() }, function.span);
    if !itself.recurs_under_cons(body) || ends_in_own_function(body, &mut Vec::new()) {
        return;
    }
    let loops =
        Loops { itself, descend: tables.fresh(), ascend: tables.fresh(), items: tables.fresh(), span };
    let outer: Vec<Var> = params.iter().map(|_| tables.fresh()).collect();
    let operands: Vec<Atom> = outer.iter().copied().map(Atom::Var).chain([Atom::Null]).collect();
    let mut descent = std::mem::replace(body, Term::call(Atom::Var(loops.descend), operands, span).into());
    loops.redirect(&mut descent, tables);
    let mut inner = std::mem::replace(params, outer);
    inner.push(loops.items);
    let functions = [loops.ascent(tables), loops.function(loops.descend, inner, descent)];
    body.statements = functions.map(|function| Statement::Fix(vec![function])).into();
}

struct Loops {
    itself: Itself,
    /// It takes the function's parameters, and `items`: each `x` so far, the last first.
    descend: Var,
    /// It takes those, and what to cons them onto.
    ascend: Var,
    items: Var,
    span: Span,
}

impl Loops {
    fn function(&self, var: Var, params: Vec<Var>, body: Block) -> Function {
        let clauses = vec![Clause { params, rest: None, body }];
        Function { var, name: None, span: self.span, origin: Origin::Local, hot: true, clauses }
    }

    fn ascent(&self, tables: &mut Tables) -> Function {
        let params = vec![tables.fresh(), tables.fresh()];
        let (items, list, mut statements) = (Atom::Var(params[0]), Atom::Var(params[1]), Vec::new());
        let mut compute =
            |opcode, operands: &[Atom]| tables.name(Term::op(opcode, operands, self.span), &mut statements);
        let (item, earlier) = (compute(Opcode::Car, &[items]), compute(Opcode::Cdr, &[items]));
        let longer = compute(Opcode::Cons, &[item, list]);
        let again =
            Block { statements, result: Term::call(Atom::Var(self.ascend), [earlier, longer], self.span) };
        let body = Term::branch(Term::op(Opcode::IfPair, [items], self.span), again, Term::Atom(list));
        self.function(self.ascend, params, body.into())
    }

    /// Makes each way out of `block` lead to one of the loops.
    fn redirect(&self, block: &mut Block, tables: &mut Tables) {
        let items = Atom::Var(self.items);
        if let Some((item, call)) = self.itself.under_cons(block) {
            let call = call.clone();
            block.statements.pop();
            let more = tables.name(Term::op(Opcode::Cons, [item, items], self.span), &mut block.statements);
            block.result = self.descent(call, more);
            return;
        }
        block.result = match std::mem::replace(&mut block.result, Term::UNSPECIFIED) {
            Term::If(mut branch) => {
                self.redirect(&mut branch.then, tables);
                self.redirect(&mut branch.otherwise, tables);
                Term::If(branch)
            }
            Term::Call(call) if self.itself.is_called_by(&call) => self.descent(call, items),
            // With no item waiting for its result, it is still a tail call.
            Term::Call(call) if !call.fails => {
                let mut statements = Vec::new();
                let result = self.ascent_from(Term::Call(call.clone()), &mut statements, tables);
                let has_items = Term::op(Opcode::IfPair, [items], self.span);
                Term::branch(has_items, Block { statements, result }, Term::Call(call))
            }
            innermost => self.ascent_from(innermost, &mut block.statements, tables),
        };
    }

    fn descent(&self, mut call: Call, items: Atom) -> Term {
        call.operands.push(items);
        Term::Call(Call { callee: Atom::Var(self.descend), ..call })
    }

    fn ascent_from(&self, innermost: Term, out: &mut Vec<Statement>, tables: &mut Tables) -> Term {
        Term::call(Atom::Var(self.ascend), [Atom::Var(self.items), tables.name(innermost, out)], self.span)
    }
}
