//! The forward pass: propagates constants and copies, reuses results, decides tests and inlines.

mod functions;

use rustc_hash::{FxHashMap, FxHashSet};

use self::functions::Known;
use super::base_case::BaseCase;
use super::facts::{Facts, is_boolean};
use super::fold::fold;
use super::inline::MEDIUM;
use super::ir::{Atom, Block, Function, If, Op, Origin, Statement, Term, Var};
use super::primitives::Expansion;
use super::prune::Census;
use super::tables::Tables;
use crate::ast::Primitive;
use crate::instruction::Opcode;

/// What becomes of a term's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Want {
    Value,
    /// Any equal number would do as well.
    Amount,
    /// It is only tested, or not used at all.
    Truth,
    /// It is the value of a function.
    Return,
}

struct Simplifier<'a, 'b> {
    tables: &'a mut Tables<'b>,
    census: &'a Census,
    facts: Facts,
    aliases: FxHashMap<Var, Atom>,
    booleans: FxHashSet<Var>,
    functions: FxHashMap<Var, Known>,
    /// Functions with one call, which wait for it unsimplified.
    deferred: FxHashMap<Var, Function>,
    /// The values of globals, for `FixedGlobal`.
    globals: FxHashMap<u32, Atom>,
    /// Those of the enclosing functions, in the round that inlines them.
    base_cases: Option<FxHashMap<Var, BaseCase>>,
    hot: bool,
    inline_depth: usize,
    /// How much more code may be copied.
    budget: usize,
    inlined: bool,
}

/// Also says whether anything was inlined, which may leave work for another round.
pub fn simplify(main: Block, census: &Census, inline_base_cases: bool, tables: &mut Tables) -> (Block, bool) {
    let mut simplifier = Simplifier {
        tables,
        census,
        facts: Facts::default(),
        aliases: FxHashMap::default(),
        booleans: FxHashSet::default(),
        functions: FxHashMap::default(),
        deferred: FxHashMap::default(),
        globals: FxHashMap::default(),
        base_cases: inline_base_cases.then(FxHashMap::default),
        hot: false,
        inline_depth: 0,
        budget: 2 * census.size + 50 * MEDIUM,
        inlined: false,
    };
    // An exported procedure comes before the constants that are defined after it.
    for statement in &main.statements {
        if let Statement::Effect(Term::Op(op)) = statement {
            simplifier.note_definition(op);
        }
    }
    let main = simplifier.block(main, Want::Value);
    (main, simplifier.inlined)
}

impl Simplifier<'_, '_> {
    fn block(&mut self, block: Block, want: Want) -> Block {
        let mark = self.facts.mark();
        let mut statements = Vec::new();
        let result = self.splice(block, want, &mut statements);
        self.facts.retreat(mark);
        Block { statements, result }
    }

    /// Simplifies `block` as a part of the one whose statements are `out`.
    fn splice(&mut self, block: Block, want: Want, out: &mut Vec<Statement>) -> Term {
        for statement in block.statements {
            self.statement(statement, out);
        }
        self.term(block.result, want, out)
    }

    fn statement(&mut self, statement: Statement, out: &mut Vec<Statement>) {
        match statement {
            Statement::Let(var, term) => {
                let want = if self.census.is_amount(var) { Want::Amount } else { Want::Value };
                let term = self.term(term, want, out);
                self.bind(var, term, out);
            }
            Statement::Effect(term) => match self.term(term, Want::Truth, out) {
                Term::Atom(_) => {}
                term => out.push(Statement::Effect(term)),
            },
            Statement::Receive(vars, term, span) => match self.term(term, Want::Value, out) {
                Term::Op(op) if self.tables.makes_values(&op, vars.len()) => {
                    self.aliases.extend(vars.into_iter().zip(op.operands));
                }
                term => out.push(Statement::Receive(vars, term, span)),
            },
            Statement::Fix(functions) => self.fix(functions, out),
        }
    }

    /// Binds `var` to a term that is already simplified.
    fn bind(&mut self, var: Var, term: Term, out: &mut Vec<Statement>) {
        match &term {
            Term::Atom(atom) => {
                self.aliases.insert(var, *atom);
                return;
            }
            Term::Op(op) if !op.has_result() => {
                self.aliases.insert(var, Atom::Unspecified);
                return out.push(Statement::Effect(term));
            }
            term if is_boolean(term) => _ = self.booleans.insert(var),
            Term::Op(op) => self.facts.define(var, op),
            _ => {}
        }
        out.push(Statement::Let(var, term));
    }

    fn resolve(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.aliases.get(&var)).copied().unwrap_or(atom)
    }

    fn known(&self, atom: Atom) -> Option<&Known> {
        self.functions.get(&atom.var()?)
    }

    fn is_procedure(&self, atom: Atom) -> bool {
        matches!(atom, Atom::Primitive(_)) || self.known(atom).is_some()
    }

    fn truth(&self, atom: Atom) -> Option<bool> {
        match atom {
            Atom::Var(var) if !self.is_procedure(atom) => self.facts.truth(var),
            Atom::Literal(_) if !self.tables.is_known(atom) => None,
            atom => Some(atom != Atom::Bool(false)),
        }
    }

    fn atom(&self, atom: Atom, want: Want) -> Term {
        let is_boolean = || atom.var().is_some_and(|var| self.booleans.contains(&var));
        match self.truth(atom) {
            Some(truth) if want == Want::Truth || !truth || is_boolean() => Term::boolean(truth),
            _ => Term::Atom(atom),
        }
    }

    fn term(&mut self, term: Term, want: Want, out: &mut Vec<Statement>) -> Term {
        match term {
            Term::Atom(atom) => self.atom(self.resolve(atom), want),
            Term::Op(mut op) => {
                op.operands.iter_mut().for_each(|operand| *operand = self.resolve(*operand));
                self.op(op, want, out)
            }
            Term::Call(mut call) => {
                call.callee = self.resolve(call.callee);
                call.operands.iter_mut().for_each(|operand| *operand = self.resolve(*operand));
                self.call(call, want, out)
            }
            Term::If(branch) => self.branch(*branch, want, out),
        }
    }

    fn branch(&mut self, branch: If, want: Want, out: &mut Vec<Statement>) -> Term {
        let If { test, mut then, mut otherwise } = branch;
        let mut test = self.term(test, Want::Truth, out);
        let constants = |a: &Block, b: &Block| match (a.as_atom()?, b.as_atom()?) {
            (Atom::Bool(a), Atom::Bool(b)) => Some((a, b)),
            _ => None,
        };
        if let Term::If(inner) = &mut test
            && constants(&inner.then, &inner.otherwise) == Some((false, true))
        {
            test = std::mem::replace(&mut inner.test, Term::UNSPECIFIED);
            std::mem::swap(&mut then, &mut otherwise);
        }
        if let Term::Atom(Atom::Bool(truth)) = test {
            return self.splice(if truth { then } else { otherwise }, want, out);
        }

        let (start, mark) = (self.facts.epoch, self.facts.mark());
        let mut undisturbed = true;
        let [then, otherwise] = [(true, then), (false, otherwise)].map(|(truth, block)| {
            self.facts.epoch = start;
            self.facts.assume(&test, truth);
            let block = self.block(block, want);
            self.facts.retreat(mark);
            undisturbed &= self.facts.epoch == start;
            block
        });
        if !undisturbed {
            self.facts.begin_epoch();
        }
        match constants(&then, &otherwise) {
            Some((true, false)) if want == Want::Truth || is_boolean(&test) => test,
            Some((a, b)) if a == b => {
                out.push(Statement::Effect(test));
                Term::boolean(a)
            }
            _ => Term::branch(test, then, otherwise),
        }
    }

    fn note_definition(&mut self, op: &Op) {
        if op.opcode == Opcode::Define
            && let value = op.operands[0]
            && (value.var().is_none()
                || self.known(value).is_some_and(|known| known.origin == Origin::TopLevel))
        {
            self.globals.insert(op.x, value);
        }
    }

    fn op(&mut self, mut op: Op, want: Want, out: &mut Vec<Statement>) -> Term {
        match op.opcode {
            Opcode::Primitive => {
                let expansion = Expansion::new(self.tables, op.span);
                if let Some(code) =
                    expansion.primitive(Primitive(op.x as u16), &op.operands, want == Want::Truth)
                {
                    return self.splice(code, want, out);
                }
            }
            Opcode::FixedGlobal if let Some(&value) = self.globals.get(&op.x) => {
                return self.atom(value, want);
            }
            Opcode::IfProcedure if self.is_procedure(op.operands[0]) => return Term::boolean(true),
            Opcode::IfEq | Opcode::IfEqv => {
                if self.tables.is_immediate(op.operands[0]) {
                    op.operands.swap(0, 1);
                }
                if op.operands[1] == Atom::Bool(false) {
                    return self.term(Term::Atom(op.operands[0]).negated(), want, out);
                }
                if self.tables.is_immediate(op.operands[1]) {
                    op.opcode = Opcode::IfEq;
                }
            }
            _ => self.note_definition(&op),
        }
        // A `future` between two equal sums keeps them apart, which `eq?` must not show.
        let may_reuse = !op.makes_number() || matches!(want, Want::Amount | Want::Truth);
        if let Some(value) = fold(&op, self.tables).or_else(|| self.facts.result(&op).filter(|_| may_reuse)) {
            return self.atom(value, want);
        }
        self.facts.perform(&op);
        Term::Op(op)
    }
}
