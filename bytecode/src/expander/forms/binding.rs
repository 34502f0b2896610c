//! The forms that bind local names.

use std::sync::Arc;

use crate::ast::{Clause, Expr, Local};
use crate::expander::keyword::{Form, Keyword};
use crate::expander::syntax::Syntax;
use crate::expander::tree;
use crate::expander::{Expander, Result};
use crate::source::Span;

/// `(target value)` in a list of bindings.
pub(super) struct Initialiser {
    pub target: Syntax,
    pub value: Syntax,
}

impl Expander {
    pub(in crate::expander) fn lambda(&mut self, form: &Form) -> Result<Expr> {
        Ok(tree::procedure(vec![self.clause(&form.operands, form)?], form.span))
    }

    pub(in crate::expander) fn case_lambda(&mut self, form: &Form) -> Result<Expr> {
        if form.operands.is_empty() {
            return Err(form.malformed());
        }
        let clauses = form.operands.iter().map(|clause| {
            let parts = form.list(clause, "parameters and a body", &self.work.budget)?;
            self.clause(&parts, form)
        });
        Ok(tree::procedure(clauses.collect::<Result<_>>()?, form.span))
    }

    fn clause(&mut self, parts: &[Syntax], form: &Form) -> Result<Clause> {
        let [formals, body @ ..] = parts else { return Err(form.malformed()) };
        self.scoped(|this| {
            let (params, rest) = this.bind_formals(formals, form)?;
            this.work.lambdas += 1;
            let body = this.body(body, form)?;
            this.work.lambdas -= 1;
            Ok(Clause { params, rest, body })
        })
    }

    fn bind_formals(&mut self, formals: &Syntax, form: &Form) -> Result<(Vec<Local>, Option<Local>)> {
        let params = formals.items().map(|name| self.bind_name(name, form)).collect::<Result<_>>()?;
        let rest = Some(formals.tail()).filter(|tail| !tail.is_null());
        Ok((params, rest.map(|name| self.bind_name(name, form)).transpose()?))
    }

    pub(super) fn bind_name(&mut self, name: &Syntax, form: &Form) -> Result<Local> {
        self.bind_variable(form.ident(name)?, name.span)
    }

    fn bind_targets(&mut self, initialisers: &[Initialiser], form: &Form) -> Result<Vec<Local>> {
        initialisers.iter().map(|it| self.bind_name(&it.target, form)).collect()
    }

    /// Splits `parts` into the list of bindings that it starts with, and the body.
    pub(super) fn bindings_and_body<'a>(
        &self,
        parts: &'a [Syntax],
        form: &Form,
    ) -> Result<(Vec<Initialiser>, &'a [Syntax])> {
        let [bindings, body @ ..] = parts else { return Err(form.malformed()) };
        let parse = |binding: &Syntax| {
            let expected = "a binding of two parts in brackets";
            let parts = form.list(binding, expected, &self.work.budget)?;
            let [target, value] = parts.try_into().map_err(|_| form.expected(expected, binding))?;
            Ok(Initialiser { target, value })
        };
        let bindings = form.list(bindings, "a list of bindings", &self.work.budget)?;
        Ok((bindings.iter().map(parse).collect::<Result<_>>()?, body))
    }

    fn initial_value(&mut self, initialiser: &Initialiser, form: &Form) -> Result<Expr> {
        self.named_expression(&initialiser.value, form.ident(&initialiser.target)?)
    }

    fn initial_values(&mut self, initialisers: &[Initialiser], form: &Form) -> Result<Vec<Expr>> {
        initialisers.iter().map(|it| self.initial_value(it, form)).collect()
    }

    pub(in crate::expander) fn let_form(&mut self, form: &Form) -> Result<Expr> {
        let name = form.operands.first().and_then(Syntax::ident);
        let (initialisers, body) =
            self.bindings_and_body(&form.operands[usize::from(name.is_some())..], form)?;
        let values = self.initial_values(&initialisers, form)?;
        let inside = |this: &mut Self| Ok((this.bind_targets(&initialisers, form)?, this.body(body, form)?));
        let Some(name) = name else {
            let (locals, body) = self.scoped(inside)?;
            return Ok(tree::bind(locals.into_iter().zip(values).collect(), body));
        };
        self.scoped(|this| {
            let procedure = this.bind_variable(name, form.operands[0].span)?;
            let (params, body) = this.scoped(inside)?;
            Ok(start_loop(procedure, name.name(), params, body, values, form.span))
        })
    }

    pub(in crate::expander) fn let_star(&mut self, form: &Form) -> Result<Expr> {
        let (initialisers, body) = self.bindings_and_body(&form.operands, form)?;
        let mut bindings = Vec::new();
        for initialiser in &initialisers {
            self.work.budget.descend(1, form.span)?;
            let value = self.initial_value(initialiser, form)?;
            self.work.scopes.open();
            bindings.push((self.bind_name(&initialiser.target, form)?, value));
        }
        let body = self.body(body, form)?;
        self.work.budget.ascend(bindings.len());
        Ok(bindings.into_iter().rfold(body, |body, binding| {
            self.work.scopes.close();
            tree::bind(vec![binding], body)
        }))
    }

    pub(in crate::expander) fn letrec(&mut self, form: &Form) -> Result<Expr> {
        let (initialisers, body) = self.bindings_and_body(&form.operands, form)?;
        self.scoped(|this| {
            let locals = this.bind_targets(&initialisers, form)?;
            let values = this.initial_values(&initialisers, form)?;
            let (bindings, body): (Vec<_>, _) =
                (locals.into_iter().zip(values).collect(), this.body(body, form)?);
            if form.keyword == Keyword::Letrec
                && bindings.iter().any(|(_, value)| this.may_return_again(value))
            {
                return Ok(this.assign_together(bindings, body, form.span));
            }
            Ok(tree::bind_recursively(bindings, body))
        })
    }

    /// Whether evaluating `value` may capture its continuation.
    fn may_return_again(&self, value: &Expr) -> bool {
        match value {
            Expr::Const(_) | Expr::Local(_) | Expr::Global(..) | Expr::Primitive(_) | Expr::Lambda(_) => {
                false
            }
            Expr::Future(value, _) => self.may_return_again(value),
            Expr::Call(operator, operands, _) if let Expr::Primitive(primitive) = **operator => {
                self.config.primitives[usize::from(primitive.0)].control
                    || operands.iter().any(|operand| self.may_return_again(operand))
            }
            _ => true,
        }
    }

    /// A `letrec` whose variables are all assigned, in the same locations, each time that the last
    /// initialiser returns. Each is also set early, as by `letrec*`, on which many programs rely.
    fn assign_together(&mut self, bindings: Vec<(Local, Expr)>, body: Expr, span: Span) -> Expr {
        let (mut steps, mut params, mut assignments, mut values) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (local, value) in bindings {
            if matches!(value, Expr::Lambda(_) | Expr::Const(_)) && !self.work.assigned.contains(&local) {
                steps.push((local, value));
                continue;
            }
            let (kept, param) = (self.temporary("init"), self.temporary("init"));
            steps.extend([(kept, value), (local, Expr::Local(kept))]);
            values.push(Expr::Local(kept));
            params.push(param);
            assignments.push(Expr::SetLocal(local, Box::new(Expr::Local(param)), Span::default()));
        }
        // A closure that is made before any initialiser runs fixes the locations. A bare `lambda` would be
        // moved to where it is first needed.
        let assign = self.temporary("letrec");
        let closure = tree::lambda(params, tree::sequence(assignments), span);
        steps.insert(0, (assign, Expr::Seq(vec![tree::UNSPECIFIED, closure])));
        tree::bind_recursively(steps, Expr::Seq(vec![tree::call(Expr::Local(assign), values, span), body]))
    }

    /// `let-values` and `let*-values`.
    pub(in crate::expander) fn let_values(&mut self, form: &Form) -> Result<Expr> {
        let (initialisers, body) = self.bindings_and_body(&form.operands, form)?;
        // The bindings of one group share a scope, and do not see one another.
        let group_size = if form.keyword == Keyword::LetStarValues { 1 } else { initialisers.len().max(1) };
        let mut bindings = Vec::new();
        for group in initialisers.chunks(group_size) {
            self.work.budget.descend(2 * group.len(), form.span)?;
            let values = self.expressions(group.iter().map(|it| &it.value))?;
            self.work.scopes.open();
            for (initialiser, value) in group.iter().zip(values) {
                bindings.push((self.bind_formals(&initialiser.target, form)?, value, initialiser.value.span));
            }
        }
        let body = self.body(body, form)?;
        initialisers.chunks(group_size).for_each(|_| self.work.scopes.close());
        self.work.budget.ascend(2 * bindings.len());
        Ok(bindings.into_iter().rfold(body, |body, ((params, rest), value, span)| {
            let consumer = tree::procedure(vec![Clause { params, rest, body }], span);
            self.system_call("call-with-values", vec![tree::lambda(Vec::new(), value, span), consumer], span)
        }))
    }

    /// `let-syntax` and `letrec-syntax`.
    pub(in crate::expander) fn let_syntax(&mut self, form: &Form) -> Result<Expr> {
        let (initialisers, body) = self.bindings_and_body(&form.operands, form)?;
        let recursive = form.keyword == Keyword::LetrecSyntax;
        if recursive {
            self.work.scopes.open();
        }
        let transformers = initialisers.iter().map(|it| self.transformer(form.ident(&it.target)?, &it.value));
        let transformers = transformers.collect::<Result<Vec<_>>>()?;
        if !recursive {
            self.work.scopes.open();
        }
        for (Initialiser { target, .. }, transformer) in initialisers.iter().zip(transformers) {
            self.work.scopes.bind(form.ident(target)?, transformer, target.span)?;
        }
        let body = self.body(body, form)?;
        self.work.scopes.close();
        Ok(body)
    }

    pub(in crate::expander) fn do_loop(&mut self, form: &Form) -> Result<Expr> {
        let [variables, exit, commands @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        let (mut initialisers, mut steps) = (Vec::new(), Vec::new());
        for variable in form.list(variables, "a list of variables", &self.work.budget)? {
            let expected = "a name, its first value and perhaps a step";
            let parts = form.list(&variable, expected, &self.work.budget)?;
            let ([step @ target, value] | [target, value, step]) = &parts[..] else {
                return Err(form.expected(expected, &variable));
            };
            initialisers.push(Initialiser { target: target.clone(), value: value.clone() });
            steps.push(step.clone());
        }
        let expected = "a test and the results, in brackets";
        let exit_parts = form.list(exit, expected, &self.work.budget)?;
        let [test, results @ ..] = &exit_parts[..] else { return Err(form.expected(expected, exit)) };

        let values = self.initial_values(&initialisers, form)?;
        let name = Arc::from("do");
        let procedure = self.temporary(Arc::clone(&name));
        self.scoped(|this| {
            let params = this.bind_targets(&initialisers, form)?;
            let test = this.expression(test)?;
            let result = if results.is_empty() { tree::UNSPECIFIED } else { this.body(results, form)? };
            let mut turn = if commands.is_empty() { Vec::new() } else { vec![this.body(commands, form)?] };
            turn.push(tree::call(Expr::Local(procedure), this.expressions(&steps)?, form.span));
            let body = tree::branch(test, result, tree::sequence(turn));
            Ok(start_loop(procedure, &name, params, body, values, form.span))
        })
    }
}

/// `(letrec ((procedure (lambda params body))) (procedure value ...))`
fn start_loop(
    procedure: Local,
    name: &Arc<str>,
    params: Vec<Local>,
    body: Expr,
    values: Vec<Expr>,
    span: Span,
) -> Expr {
    let lambda = tree::named(tree::lambda(params, body, span), name);
    tree::bind_recursively(vec![(procedure, lambda)], tree::call(Expr::Local(procedure), values, span))
}
