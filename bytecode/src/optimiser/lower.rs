//! From the core language to the optimiser's.
//!
//! An assigned variable lives in a box, even if no lambda captures it, since each call of a
//! continuation gets its own copy of the registers. So does a `letrec*` variable that is needed
//! before its definition. A procedure is instead bound early, and if it may be used too soon, a box
//! of its own says whether its definition has been passed.

use rustc_hash::FxHashMap;

use super::ir::{Atom, Block, Call, Clause, Function, MAX_OPERANDS, Origin, Statement, Term, Var};
use super::order::{self, Component, Step};
use super::survey::{self, Place, Survey, TOP_LEVEL};
use super::tables::Tables;
use crate::ast::{self, Expr, Global, GlobalInfo, Lambda, Local, LocalInfo, Unit};
use crate::datum::Datum;
use crate::error::{CompileError, ErrorKind};
use crate::instruction::Opcode;
use crate::source::Span;

/// Which entries of a group are surely defined in the code being lowered.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// How many lambdas enclose the group.
    depth: usize,
    directly: usize,
    in_lambdas: usize,
}

struct Lowerer<'a, 'b> {
    tables: &'a mut Tables<'b>,
    survey: Survey,
    locals: Vec<LocalInfo>,
    /// By group.
    progress: Vec<Progress>,
    depth: usize,
    boxed: Vec<bool>,
    /// The boxes that say whether local procedures have been defined.
    flags: FxHashMap<Local, Atom>,
    procedures: FxHashMap<Global, Var>,
    /// The nearest known place, for expressions that have none.
    span: Span,
    error: Option<CompileError>,
}

pub fn lower(
    unit: Unit,
    globals: &[GlobalInfo],
    exported: &dyn Fn(Global) -> bool,
    tables: &mut Tables,
) -> Result<Block, CompileError> {
    let mut forms = Vec::new();
    flatten(unit.forms, &mut forms);
    let survey = survey::survey(&forms, globals, exported, tables);
    let mut lowerer = Lowerer {
        tables,
        locals: unit.locals,
        progress: vec![Progress::default(); survey.groups.len()],
        depth: 0,
        boxed: survey.assigned.clone(),
        survey,
        flags: FxHashMap::default(),
        procedures: FxHashMap::default(),
        span: Span::default(),
        error: None,
    };
    let main = lowerer.top_level(forms, exported);
    lowerer.error.map_or(Ok(main), Err)
}

fn flatten(forms: Vec<Expr>, out: &mut Vec<Expr>) {
    for form in forms {
        match form {
            Expr::Seq(parts) => flatten(parts, out),
            form => out.push(form),
        }
    }
}

fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::Const(Datum::Unspecified))
}

impl Lowerer<'_, '_> {
    fn top_level(&mut self, forms: Vec<Expr>, exported: &dyn Fn(Global) -> bool) -> Block {
        let steps = order::plan(&self.survey.groups[TOP_LEVEL], true);
        let mut targets = Vec::new();
        let mut values = Vec::new();
        for (form, step) in forms.into_iter().zip(&steps) {
            let var = self.tables.fresh();
            if let Expr::Define(global, value, span) = form {
                if step.is_procedure {
                    self.procedures.insert(global, var);
                }
                targets.push(Some((global, span)));
                values.push((var, *value));
            } else {
                targets.push(None);
                values.push((var, form));
            }
        }

        let mut out = Vec::new();
        let mut result = Term::UNSPECIFIED;
        for (index, target) in targets.into_iter().enumerate() {
            out.push(Statement::Effect(result));
            self.begin_entry(TOP_LEVEL, index, &steps, &mut values, &mut out);
            let step = &steps[index];
            let (var, value) = &mut values[index];
            result = if step.is_procedure {
                Term::Atom(Atom::Var(*var))
            } else {
                self.term(take(value), &mut out)
            };
            if let Some((global, span)) = target {
                let is_read = if step.is_procedure { step.is_checked } else { step.is_used };
                if is_read || exported(global) || !self.survey.fixed.contains_key(&global) {
                    let value = self.tables.name(result, &mut out);
                    out.push(Statement::Effect(Term::op_with(Opcode::Define, global.0, [value], span)));
                } else if !step.is_procedure {
                    out.push(Statement::Effect(result));
                }
                result = Term::UNSPECIFIED;
            }
        }
        Block { statements: out, result }
    }

    /// Binds the procedures that an entry is the first to need.
    fn begin_entry(
        &mut self,
        group: usize,
        index: usize,
        steps: &[Step],
        values: &mut [(Var, Expr)],
        out: &mut Vec<Statement>,
    ) {
        let depth = self.depth;
        let progress = |entry: usize| Progress { depth, directly: entry, in_lambdas: steps[entry].runs_at };
        let origin = if group == TOP_LEVEL { Origin::TopLevel } else { Origin::Local };
        for Component { members, is_recursive } in &steps[index].bind_first {
            let mut functions = Vec::new();
            for &member in members {
                self.progress[group] = progress(member);
                let (var, value) = &mut values[member];
                let Expr::Lambda(lambda) = take(value) else { unreachable!("a procedure is a lambda") };
                functions.push(Function { origin, hot: *is_recursive, ..self.function(*var, *lambda) });
            }
            out.push(Statement::Fix(functions));
        }
        self.progress[group] = progress(index);
    }

    fn letrec(&mut self, bindings: Vec<(Local, Expr)>, body: Expr, out: &mut Vec<Statement>) -> Term {
        let Some(Place { group, .. }) = bindings.first().and_then(|(local, _)| self.place(*local)) else {
            return self.term(body, out);
        };
        let steps = order::plan(&self.survey.groups[group], false);
        let mut values: Vec<_> = bindings.into_iter().map(|(local, value)| (Var(local.0), value)).collect();
        let span = self.span;
        for ((var, _), step) in values.iter().zip(&steps) {
            if step.is_checked || step.is_needed_early {
                let empty = Term::op(Opcode::Box, [self.tables.atom(Datum::Unassigned)], span);
                if step.is_procedure {
                    self.flags.insert(Local(var.0), self.tables.name(empty, out));
                } else {
                    self.boxed[var.0 as usize] = true;
                    out.push(Statement::Let(*var, empty));
                }
            }
        }
        for index in 0..values.len() {
            self.begin_entry(group, index, &steps, &mut values, out);
            let (var, value) = &mut values[index];
            let local = Local(var.0);
            if let Some(&flag) = self.flags.get(&local) {
                out.push(Statement::Effect(Term::op(Opcode::SetBox, [flag, Atom::Bool(true)], span)));
            } else if steps[index].is_needed_early {
                self.assign(local, take(value), span, out);
            } else if !steps[index].is_procedure {
                self.bind(vec![(local, take(value))], out);
            }
        }
        self.begin_entry(group, values.len(), &steps, &mut values, out);
        self.term(body, out)
    }

    fn place(&self, local: Local) -> Option<Place> {
        self.survey.places[local.0 as usize]
    }

    fn is_defined(&self, Place { group, entry }: Place) -> bool {
        let Progress { depth, directly, in_lambdas } = self.progress[group];
        entry < if self.depth > depth { in_lambdas } else { directly }
    }

    fn local(&mut self, local: Local, out: &mut Vec<Statement>) -> Term {
        let (var, span) = (Atom::Var(Var(local.0)), self.span);
        let unbox = |cell| Term::op(Opcode::Unbox, [cell], span);
        let value = if self.boxed[local.0 as usize] { unbox(var) } else { Term::Atom(var) };
        if self.place(local).is_none_or(|place| self.is_defined(place)) {
            return value;
        }
        let value = self.tables.name(value, out);
        let witness = self.flags.get(&local).map_or(value, |&flag| self.tables.name(unbox(flag), out));
        let name = self.tables.atom(Datum::Symbol(self.locals[local.0 as usize].name.clone()));
        out.push(Statement::Effect(Term::op(Opcode::CheckAssigned, [witness, name], span)));
        Term::Atom(value)
    }

    fn global(&mut self, global: Global, span: Span, out: &mut Vec<Statement>) -> Term {
        let entry = self.survey.fixed.get(&global);
        let is_defined = entry.is_some_and(|&entry| self.is_defined(Place { group: TOP_LEVEL, entry }));
        let read =
            Term::op_with(if is_defined { Opcode::FixedGlobal } else { Opcode::Global }, global.0, [], span);
        let Some(&procedure) = self.procedures.get(&global) else { return read };
        if !is_defined {
            out.push(Statement::Effect(read));
        }
        Term::Atom(Atom::Var(procedure))
    }

    fn assign(&mut self, local: Local, value: Expr, span: Span, out: &mut Vec<Statement>) {
        let value = self.atom(value, out);
        out.push(Statement::Effect(Term::op(Opcode::SetBox, [Atom::Var(Var(local.0)), value], span)));
    }

    /// The variable that receives the first value of `local`. `boxes` gets what must follow.
    fn receiver(&mut self, local: Local, boxes: &mut Vec<Statement>) -> Var {
        if !self.boxed[local.0 as usize] {
            return Var(local.0);
        }
        let var = self.tables.fresh();
        boxes.push(Statement::Let(Var(local.0), Term::op(Opcode::Box, [Atom::Var(var)], self.span)));
        var
    }

    fn bind(&mut self, bindings: Vec<(Local, Expr)>, out: &mut Vec<Statement>) {
        // The boxes come last, so that a second return from an initialiser makes new ones.
        let mut boxes = Vec::new();
        for (local, value) in bindings {
            let var = self.receiver(local, &mut boxes);
            let statement = match value {
                Expr::Lambda(lambda) => Statement::Fix(vec![self.function(var, *lambda)]),
                value => Statement::Let(var, self.term(value, out)),
            };
            out.push(statement);
        }
        out.append(&mut boxes);
    }

    fn function(&mut self, var: Var, Lambda { name, span, clauses }: Lambda) -> Function {
        let outer = std::mem::replace(&mut self.span, span);
        self.depth += 1;
        let mut clauses: Vec<_> = clauses.into_iter().map(|clause| self.clause(clause)).collect();
        if clauses.is_empty() {
            // No call fits an empty `case-lambda`. It becomes a procedure that calls `#f`.
            let body = Term::call(Atom::Bool(false), [], span).into();
            clauses.push(Clause { params: Vec::new(), rest: Some(self.tables.fresh()), body });
        }
        self.depth -= 1;
        self.span = outer;
        Function { var, name, span, origin: Origin::Local, hot: false, clauses }
    }

    fn clause(&mut self, clause: ast::Clause) -> Clause {
        let mut statements = Vec::new();
        let params = clause.params.iter().map(|&param| self.receiver(param, &mut statements)).collect();
        let rest = clause.rest.map(|rest| self.receiver(rest, &mut statements));
        let result = self.term(clause.body, &mut statements);
        Clause { params, rest, body: Block { statements, result } }
    }

    fn block(&mut self, expr: Expr) -> Block {
        let mut statements = Vec::new();
        let result = self.term(expr, &mut statements);
        Block { statements, result }
    }

    fn atom(&mut self, expr: Expr, out: &mut Vec<Statement>) -> Atom {
        let term = self.term(expr, out);
        self.tables.name(term, out)
    }

    fn term(&mut self, expr: Expr, out: &mut Vec<Statement>) -> Term {
        match expr {
            Expr::Const(datum) => Term::Atom(self.tables.atom(datum)),
            Expr::Primitive(primitive) => Term::Atom(Atom::Primitive(primitive)),
            Expr::Local(local) => self.local(local, out),
            Expr::Global(global, span) => self.global(global, span, out),
            Expr::SetLocal(local, value, span) => {
                self.assign(local, *value, span, out);
                Term::UNSPECIFIED
            }
            Expr::SetGlobal(global, value, span) => {
                Term::op_with(Opcode::SetGlobal, global.0, [self.atom(*value, out)], span)
            }
            Expr::Define(global, value, span) => {
                Term::op_with(Opcode::Define, global.0, [self.atom(*value, out)], span)
            }
            Expr::If(parts) => {
                let [test, then, otherwise] = *parts;
                Term::branch(self.term(test, out), self.block(then), self.block(otherwise))
            }
            Expr::Seq(parts) => parts.into_iter().fold(Term::UNSPECIFIED, |previous, part| {
                out.push(Statement::Effect(previous));
                self.term(part, out)
            }),
            Expr::Lambda(lambda) => {
                let var = self.tables.fresh();
                out.push(Statement::Fix(vec![self.function(var, *lambda)]));
                Term::Atom(Atom::Var(var))
            }
            Expr::Let(bindings, body) => {
                self.bind(bindings, out);
                self.term(*body, out)
            }
            Expr::Letrec(bindings, body) => self.letrec(bindings, *body, out),
            Expr::Call(callee, operands, span) => self.call(*callee, operands, span, out),
            Expr::Future(body, span) => {
                let var = self.tables.fresh();
                let clauses = vec![Clause { params: Vec::new(), rest: None, body: self.block(*body) }];
                let name = Some("future".into());
                let function = Function { var, name, span, origin: Origin::Future, hot: false, clauses };
                out.push(Statement::Fix(vec![function]));
                Term::Call(Call {
                    callee: Atom::Var(var),
                    operands: Vec::new(),
                    marked: true,
                    fails: false,
                    span,
                })
            }
        }
    }

    fn call(&mut self, callee: Expr, operands: Vec<Expr>, span: Span, out: &mut Vec<Statement>) -> Term {
        let outer = std::mem::replace(&mut self.span, span);
        let callee = self.atom(callee, out);
        let term = if operands.len() <= MAX_OPERANDS {
            let operands: Vec<_> = operands.into_iter().map(|operand| self.atom(operand, out)).collect();
            Term::call(callee, operands, span)
        } else if let Some(apply) = self.tables.find("apply") {
            Term::call(Atom::Primitive(apply), [callee, self.long_list(operands, out)], span)
        } else {
            let message = format!("a call may have at most {MAX_OPERANDS} operands");
            self.error = Some(CompileError::new(message, span).with_kind(ErrorKind::Limit));
            Term::UNSPECIFIED
        };
        self.span = outer;
        term
    }

    /// Collects the values backwards and then reverses them, which takes only a few registers.
    fn long_list(&mut self, items: Vec<Expr>, out: &mut Vec<Statement>) -> Atom {
        let span = self.span;
        let backwards = items.into_iter().fold(Atom::Null, |earlier, item| {
            let item = self.atom(item, out);
            self.tables.name(Term::op(Opcode::Cons, [item, earlier], span), out)
        });
        let [var, from, onto] = [(); 3].map(|()| self.tables.fresh());
        let mut statements = Vec::new();
        let mut step =
            |opcode, operands: &[Atom]| self.tables.name(Term::op(opcode, operands, span), &mut statements);
        let item = step(Opcode::Car, &[Atom::Var(from)]);
        let next = [step(Opcode::Cdr, &[Atom::Var(from)]), step(Opcode::Cons, &[item, Atom::Var(onto)])];
        let body = Term::branch(
            Term::op(Opcode::IfPair, [Atom::Var(from)], span),
            Block { statements, result: Term::call(Atom::Var(var), next, span) },
            Term::Atom(Atom::Var(onto)),
        );
        let clauses = vec![Clause { params: vec![from, onto], rest: None, body: body.into() }];
        out.push(Statement::Fix(vec![Function {
            var,
            name: None,
            span,
            origin: Origin::Local,
            hot: true,
            clauses,
        }]));
        self.tables.name(Term::call(Atom::Var(var), [backwards, Atom::Null], span), out)
    }
}
