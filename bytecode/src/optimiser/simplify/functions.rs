//! The simplification of functions and their calls.

use std::rc::Rc;

use super::{Simplifier, Want};
use crate::instruction::Opcode;
use crate::optimiser::base_case::BaseCase;
use crate::optimiser::futures;
use crate::optimiser::inline::{MEDIUM, SMALL, Template};
use crate::optimiser::ir::{Arity, Atom, Block, Call, Clause, Function, Op, Origin, Statement, Term};
use crate::optimiser::primitives::Expansion;
use crate::source::SourceId;

/// How many templates may be open inside one another.
const MAX_INLINE_DEPTH: usize = 6;

pub struct Known {
    pub origin: Origin,
    source: SourceId,
    /// It is called `error` or `raise`, which in another file than its caller's is taken at its word.
    is_named_to_fail: bool,
    /// Each of its paths ends in a call that fails.
    fails: bool,
    arities: Vec<Arity>,
    /// By clause, once the function has been simplified.
    templates: Vec<Option<Rc<Template>>>,
}

impl Known {
    /// Whether it belongs to the implementation rather than to the code at `call`. The system's
    /// sources are read before any other, and a library after the text that first imports it.
    fn is_system(&self, call: &Call) -> bool {
        self.source.0 < call.span.source.0
    }
}

fn is_name_of_failure(name: &str) -> bool {
    matches!(name, "error" | "raise")
}

fn ends_in_failure(block: &Block) -> bool {
    match &block.result {
        Term::Call(call) => call.fails,
        Term::If(branch) => ends_in_failure(&branch.then) && ends_in_failure(&branch.otherwise),
        Term::Atom(_) | Term::Op(_) => false,
    }
}

impl Simplifier<'_, '_> {
    pub(super) fn fix(&mut self, functions: Vec<Function>, out: &mut Vec<Statement>) {
        let mut kept = Vec::new();
        for function in functions {
            let arities = function.clauses.iter().map(Clause::arity).collect();
            let known = Known {
                origin: function.origin,
                source: function.span.source,
                is_named_to_fail: function.name.as_deref().is_some_and(is_name_of_failure),
                fails: false,
                arities,
                templates: Vec::new(),
            };
            self.functions.insert(function.var, known);
            let is_movable = match function.origin {
                Origin::TopLevel => false,
                Origin::Local => {
                    self.census.is_called_once(function.var) && (function.hot || function.name.is_none())
                }
                Origin::Future => true,
            };
            if is_movable {
                self.deferred.insert(function.var, function);
            } else {
                kept.push(function);
            }
        }
        if !kept.is_empty() {
            out.push(Statement::Fix(kept.into_iter().map(|function| self.function(function)).collect()));
        }
    }

    fn function(&mut self, function: Function) -> Function {
        let mut function = self.bodies(function);
        let templates = (0..function.clauses.len()).map(|index| Template::new(&function, index).map(Rc::new));
        if let Some(known) = self.functions.get_mut(&function.var) {
            known.templates = templates.collect();
            known.fails = function.clauses.iter().all(|clause| ends_in_failure(&clause.body));
        }
        function.hot |= self.hot;
        function
    }

    fn bodies(&mut self, mut function: Function) -> Function {
        let outer = (self.hot, self.facts.epoch);
        self.hot |= function.hot;
        if let Some(base_cases) = &mut self.base_cases {
            base_cases.extend(BaseCase::of(&function).map(|base_case| (function.var, base_case)));
        }
        for clause in &mut function.clauses {
            self.facts.begin_epoch();
            let body = std::mem::replace(&mut clause.body, Term::UNSPECIFIED.into());
            clause.body = self.block(body, Want::Return);
        }
        if let Some(base_cases) = &mut self.base_cases {
            base_cases.remove(&function.var);
        }
        (self.hot, self.facts.epoch) = outer;
        function
    }

    fn fails(&self, call: &Call) -> bool {
        let raises = |callee| match callee {
            Atom::Primitive(primitive) => is_name_of_failure(self.tables.info(primitive).name),
            _ => self.known(callee).is_some_and(|known| {
                known.fails || (known.is_named_to_fail && known.source != call.span.source)
            }),
        };
        let count = call.operands.len();
        raises(call.callee)
            || match call.callee {
                Atom::Primitive(primitive) if !self.tables.accepts(primitive, count) => true,
                Atom::Primitive(primitive) => {
                    self.tables.info(primitive).name == "apply" && raises(call.operands[0])
                }
                Atom::Var(_) => self
                    .known(call.callee)
                    .is_some_and(|known| !known.arities.iter().any(|arity| arity.accepts(count))),
                constant => self.tables.is_known(constant),
            }
    }

    pub(super) fn call(&mut self, mut call: Call, want: Want, out: &mut Vec<Statement>) -> Term {
        call.fails |= self.fails(&call);
        match call.callee {
            Atom::Primitive(primitive) if self.tables.accepts(primitive, call.operands.len()) => {
                let info = self.tables.info(primitive);
                if !info.control && !call.marked {
                    let op = Op {
                        opcode: Opcode::Primitive,
                        x: primitive.0.into(),
                        operands: call.operands,
                        span: call.span,
                        written: None,
                    };
                    return self.op(op, want, out);
                }
                if let ("call-with-values", false, &[producer, consumer]) =
                    (info.name, call.marked, &call.operands[..])
                {
                    let arities = self.known(consumer).map(|known| known.arities.clone()).unwrap_or_default();
                    let expansion = Expansion::new(self.tables, call.span);
                    if let Some(code) = expansion.call_with_values(producer, consumer, &arities) {
                        self.inlined = true;
                        return self.splice(code, want, out);
                    }
                }
            }
            Atom::Var(var) if let Some(mut function) = self.deferred.remove(&var) => {
                if function.origin == Origin::Future {
                    return self.future(function, call, out);
                }
                if let Some(index) = function.clause_for(call.operands.len()).filter(|_| !call.marked) {
                    let outer = self.hot;
                    self.hot |= function.hot;
                    let result = self.inline(function.clauses.swap_remove(index), &call, want, out);
                    self.hot = outer;
                    return result;
                }
                out.push(Statement::Fix(vec![self.function(function)]));
            }
            Atom::Var(var)
                if want != Want::Return
                    && let Some(base_case) =
                        self.base_cases.as_ref().and_then(|base_cases| base_cases.get(&var))
                    && let Some(clause) = base_case.around(&call, self.tables) =>
            {
                let base_cases = self.base_cases.take();
                let result = self.inline(clause, &call, want, out);
                self.base_cases = base_cases;
                return result;
            }
            _ if let Some(clause) = self.copy_for(&call) => {
                self.inline_depth += 1;
                let result = self.inline(clause, &call, want, out);
                self.inline_depth -= 1;
                return result;
            }
            _ => {}
        }
        self.facts.begin_epoch();
        Term::Call(call)
    }

    /// A copy of the clause that `call` runs, if it is worth inlining.
    fn copy_for(&mut self, call: &Call) -> Option<Clause> {
        let var = call.callee.var()?;
        let known = self.functions.get(&var)?;
        let index = known.arities.iter().position(|arity| arity.accepts(call.operands.len()))?;
        let template = known.templates.get(index)?.clone()?;
        // An error in code that the user did not write is reported at the call.
        let is_borrowed = known.is_system(call) || template.is_record_procedure();
        let specialises = template.called.iter().any(|&at| self.is_procedure(call.operands[at]));
        let limit = match (self.hot, is_borrowed) {
            (false, false) => return None,
            _ if specialises => MEDIUM,
            (true, false) if self.census.has_one_call(var) => MEDIUM,
            _ => SMALL,
        };
        if call.fails || template.size > limit || self.inline_depth == MAX_INLINE_DEPTH {
            return None;
        }
        let budget = self.budget.checked_sub(template.size)?;
        let mut clause = template.instantiate(is_borrowed.then_some(call.span), self.tables);
        // A future stays one call, unless the marker can move to a call inside it.
        if call.marked && !futures::open(&mut clause.body) {
            return None;
        }
        self.budget = budget;
        Some(clause)
    }

    fn inline(&mut self, clause: Clause, call: &Call, want: Want, out: &mut Vec<Statement>) -> Term {
        self.inlined = true;
        let (required, others) = call.operands.split_at(clause.params.len());
        self.aliases.extend(clause.params.into_iter().zip(required.iter().copied()));
        if let Some(rest) = clause.rest {
            let code = Expansion::new(self.tables, call.span).list(others);
            let list = self.splice(code, Want::Value, out);
            self.bind(rest, list, out);
        }
        self.splice(clause.body, want, out)
    }

    fn future(&mut self, function: Function, call: Call, out: &mut Vec<Statement>) -> Term {
        let mut function = self.bodies(function);
        self.facts.begin_epoch();
        if !futures::open(&mut function.clauses[0].body) {
            out.push(Statement::Fix(vec![function]));
            return Term::Call(call);
        }
        let Block { statements, result } = function.clauses.swap_remove(0).body;
        out.extend(statements);
        result
    }
}
