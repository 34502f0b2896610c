//! The backward pass: counts uses, removes dead code, and puts a term in place of its variable
//! where that is at once tested or returned. A pair that only one branch needs is made there.

use rustc_hash::FxHashMap;

use super::ir::{Atom, Block, Function, If, Op, Origin, Statement, Term, Var};
use super::tables::Tables;
use crate::instruction::Opcode;

#[derive(Clone, Copy, Default)]
struct Usage {
    count: u32,
    calls: u32,
    /// How many of the uses make it the value of a global.
    definitions: u32,
    /// How many of the uses could not tell it from an equal number.
    amounts: u32,
    in_hot_code: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Call,
    Definition,
    Amount,
    Value,
}

/// How the variables of a pruned program are used.
pub struct Census {
    usage: Vec<Usage>,
    /// The number of terms.
    pub size: usize,
}

impl Census {
    /// Whether the only use of `var` is one call. Nothing is known of newer variables.
    pub fn is_called_once(&self, var: Var) -> bool {
        self.usage.get(var.0 as usize).is_some_and(|usage| usage.count == 1 && usage.calls == 1)
    }

    /// Whether no use of `var` could tell it from an equal number.
    pub fn is_amount(&self, var: Var) -> bool {
        self.usage.get(var.0 as usize).is_some_and(|usage| usage.amounts == usage.count)
    }

    /// Whether `var` is called in one place, whatever else it is used for.
    pub fn has_one_call(&self, var: Var) -> bool {
        self.usage.get(var.0 as usize).is_some_and(|usage| usage.calls == 1)
    }
}

struct Pruner {
    census: Census,
    hot: bool,
    /// The variables whose first use has been seen, in that order.
    reached: Vec<Var>,
}

pub fn prune(main: &mut Block, tables: &Tables) -> Census {
    let census = Census { usage: vec![Usage::default(); tables.variable_count()], size: 0 };
    let mut pruner = Pruner { census, hot: false, reached: Vec::new() };
    pruner.block(main, true);
    pruner.census
}

/// How many conditionals may be nested in tests and still be joined to the statement before them.
const MAX_TEST_DEPTH: usize = 64;

/// The part of `term` that is evaluated first.
fn first_part(mut term: &mut Term) -> &mut Term {
    for _ in 0..MAX_TEST_DEPTH {
        match term {
            Term::If(branch) => term = &mut branch.test,
            _ => break,
        }
    }
    term
}

/// Whether `op` waits for the value of every operand.
fn touches_operands(op: &Op) -> bool {
    use Opcode::*;
    op.is_test()
        || matches!(op.opcode, Add | Subtract | Multiply | Divide | Min | Max | Car | Cdr | VectorRef)
}

/// How `op` uses its operand number `index`.
fn use_by(op: &Op, index: usize) -> Use {
    use Opcode::*;
    match (op.opcode, index) {
        (Define, _) => Use::Definition,
        (IfEq, _) => Use::Value,
        (VectorRef | VectorSet | StringRef | ByteRef | ByteSet, 1) => Use::Amount,
        _ if op.is_test() || op.is_arithmetic() => Use::Amount,
        _ => Use::Value,
    }
}

impl Pruner {
    fn usage(&mut self, var: Var) -> &mut Usage {
        &mut self.census.usage[var.0 as usize]
    }

    fn count(&mut self, atom: Atom, kind: Use) {
        let Atom::Var(var) = atom else { return };
        let usage = &mut self.census.usage[var.0 as usize];
        usage.count += 1;
        usage.calls += u32::from(kind == Use::Call);
        usage.definitions += u32::from(kind == Use::Definition);
        usage.amounts += u32::from(kind == Use::Amount);
        usage.in_hot_code |= self.hot;
        if usage.count == 1 {
            self.reached.push(var);
        }
    }

    fn block(&mut self, block: &mut Block, needed: bool) {
        self.term(&mut block.result, needed);
        let mut kept = Vec::with_capacity(block.statements.len());
        while let Some(mut statement) = block.statements.pop() {
            match statement {
                Statement::Let(var, term) if self.usage(var).count == 0 => {
                    block.statements.push(Statement::Effect(term));
                    continue;
                }
                Statement::Let(var, mut term) => {
                    self.term(&mut term, true);
                    let next = match kept.last_mut() {
                        None => Some(&mut block.result),
                        Some(
                            Statement::Let(_, next)
                            | Statement::Effect(next)
                            | Statement::Receive(_, next, _),
                        ) => Some(next),
                        Some(Statement::Fix(_)) => None,
                    };
                    let left = match next {
                        Some(next) if self.usage(var).count == 1 => merge(var, term, first_part(next)),
                        _ => Some(term),
                    };
                    let Some(term) = left else { continue };
                    let is_pair = matches!(term, Term::Op(Op { opcode: Opcode::Cons, .. }));
                    let may_wait = is_pair && self.usage(var).count == 1;
                    match may_wait.then(|| branch_that_passes(var, &mut kept, &mut block.result)).flatten() {
                        Some(branch) => branch.statements.insert(0, Statement::Let(var, term)),
                        None => kept.push(Statement::Let(var, term)),
                    }
                    continue;
                }
                Statement::Effect(ref mut term) => {
                    self.term(term, false);
                    if matches!(term, Term::Atom(_)) {
                        continue;
                    }
                }
                Statement::Receive(_, ref mut term, _) => self.term(term, true),
                Statement::Fix(ref mut functions) => {
                    self.fix(functions);
                    if functions.is_empty() {
                        continue;
                    }
                }
            }
            kept.push(statement);
        }
        kept.reverse();
        block.statements = kept;
    }

    fn fix(&mut self, functions: &mut Vec<Function>) {
        let mut pending: Vec<_> =
            (0..functions.len()).filter(|&at| self.usage(functions[at].var).count > 0).collect();
        let members: FxHashMap<Var, usize> = match functions.len() {
            1 => FxHashMap::default(),
            _ => functions.iter().enumerate().map(|(at, function)| (function.var, at)).collect(),
        };
        let outer = self.hot;
        while let Some(at) = pending.pop() {
            let function = &mut functions[at];
            let usage = *self.usage(function.var);
            // This unit calls a top-level function by name, so being exported is not an escape.
            let exports = if function.origin == Origin::TopLevel { usage.definitions } else { 0 };
            function.hot |= usage.in_hot_code || usage.count > usage.calls + exports;
            self.hot = function.hot;
            let mark = self.reached.len();
            function.clauses.iter_mut().for_each(|clause| self.block(&mut clause.body, true));
            if !members.is_empty() {
                pending.extend(self.reached[mark..].iter().filter_map(|var| members.get(var)));
            }
        }
        self.hot = outer;
        functions.retain(|function| self.usage(function.var).count > 0);
    }

    fn term(&mut self, term: &mut Term, needed: bool) {
        self.census.size += 1;
        match term {
            Term::Atom(atom) if needed => self.count(*atom, Use::Value),
            Term::Op(op) if needed || !op.is_harmless() => {
                for (index, &operand) in op.operands.iter().enumerate() {
                    self.count(operand, use_by(op, index));
                }
            }
            Term::Atom(_) | Term::Op(_) => *term = Term::UNSPECIFIED,
            Term::Call(call) => {
                self.count(call.callee, Use::Call);
                call.operands.iter().for_each(|&operand| self.count(operand, Use::Value));
            }
            Term::If(branch) => {
                let If { test, then, otherwise } = &mut **branch;
                self.block(then, needed);
                self.block(otherwise, needed);
                let is_idle = !needed && then.as_atom().is_some() && otherwise.as_atom().is_some();
                self.term(test, !is_idle);
                if is_idle {
                    *term = std::mem::replace(test, Term::UNSPECIFIED);
                }
            }
        }
    }
}

/// How many statements a pair may be moved past.
const MAX_DELAY: usize = 8;

/// The branch that ends by passing `var` to a call, if it comes soon in `later`, which is backwards, or
/// in `result`. No call may come before it, since one that returned twice would then give two pairs.
fn branch_that_passes<'a>(
    var: Var,
    later: &'a mut [Statement],
    result: &'a mut Term,
) -> Option<&'a mut Block> {
    let is_instruction = |term: &Term| matches!(term, Term::Op(op) if op.opcode != Opcode::Primitive);
    let terms = later.iter_mut().rev().map(|statement| match statement {
        Statement::Let(_, term) | Statement::Effect(term) => Some(term),
        Statement::Receive(..) | Statement::Fix(_) => None,
    });
    let mut terms = terms.chain([Some(result)]).take(MAX_DELAY).map_while(|term| term);
    let Term::If(branch) = terms.find(|term| !is_instruction(term))? else { return None };
    let If { test, then, otherwise } = &mut **branch;
    let passes = |block: &&mut Block| matches!(&block.result, Term::Call(call) if call.operands.contains(&Atom::Var(var)));
    [then, otherwise].into_iter().find(passes).filter(|_| is_instruction(test))
}

/// Merges `term`, the value of `var`, into `next` if that is its only use. Otherwise returns it.
fn merge(var: Var, term: Term, next: &mut Term) -> Option<Term> {
    match (&mut *next, &term) {
        (Term::Atom(atom), _) if *atom == Atom::Var(var) => *next = term,
        (Term::Op(user), Term::Op(touch))
            if touch.opcode == Opcode::Touch
                && touches_operands(user)
                && let Some(at) = user.operands.iter().position(|&operand| operand == Atom::Var(var)) =>
        {
            user.operands[at] = touch.operands[0];
        }
        _ => return Some(term),
    }
    None
}
