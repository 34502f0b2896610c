//! The forms that change when, or in what context, their operands run.

use crate::ast::Expr;
use crate::expander::keyword::{Form, Keyword};
use crate::expander::syntax::Syntax;
use crate::expander::tree;
use crate::expander::{Expander, Result};

impl Expander {
    pub(in crate::expander) fn future(&mut self, form: &Form) -> Result<Expr> {
        let [operand] = &form.operands[..] else { return Err(form.malformed()) };
        let value = self.expression(operand)?;
        // A definition of a procedure is made once, however often it is run, and must stay one.
        let is_erased = self.config.erase_futures || matches!(value, Expr::Lambda(_));
        Ok(if is_erased { value } else { Expr::Future(Box::new(value), form.span) })
    }

    /// `(%reset (lambda () body ...))`
    pub(in crate::expander) fn reset(&mut self, form: &Form) -> Result<Expr> {
        let thunk = self.thunk(&form.operands, form)?;
        Ok(self.system_call("%reset", vec![thunk], form.span))
    }

    /// `(%shift (lambda (k) body ...))`
    pub(in crate::expander) fn shift(&mut self, form: &Form) -> Result<Expr> {
        let [name, body @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        let receiver = self.scoped(|this| {
            let continuation = this.bind_name(name, form)?;
            Ok(tree::lambda(vec![continuation], this.body(body, form)?, form.span))
        })?;
        Ok(self.system_call("%shift", vec![receiver], form.span))
    }

    /// `delay` and `delay-force`.
    pub(in crate::expander) fn delay(&mut self, form: &Form) -> Result<Expr> {
        let [operand] = &form.operands[..] else { return Err(form.malformed()) };
        self.work.lambdas += 1;
        let mut promise = self.expression(operand)?;
        self.work.lambdas -= 1;
        if form.keyword == Keyword::Delay {
            promise = self.system_call("%make-forced", vec![promise], form.span);
        }
        Ok(self.system_call("%make-lazy", vec![tree::lambda(Vec::new(), promise, form.span)], form.span))
    }

    /// `(%guard thunk (lambda (condition reraise) clauses))`, or with an `else` clause
    /// `(%guard-all thunk (lambda (condition) clauses))`, which need not keep a way back to the `raise`.
    pub(in crate::expander) fn guard(&mut self, form: &Form) -> Result<Expr> {
        let [head, body @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        let expected = "a name and clauses, in brackets";
        let parts = form.list(head, expected, &self.work.budget)?;
        let [name, clauses @ ..] = &parts[..] else { return Err(form.expected(expected, head)) };
        let (mut params, mut chain) =
            self.scoped(|this| Ok((vec![this.bind_name(name, form)?], this.cond_clauses(clauses, form)?)))?;
        let procedure = if chain.otherwise.is_some() {
            "%guard-all"
        } else {
            let reraise = self.temporary("reraise");
            params.push(reraise);
            chain.otherwise = Some(tree::call(Expr::Local(reraise), Vec::new(), form.span));
            "%guard"
        };
        let arguments = vec![self.thunk(body, form)?, tree::lambda(params, chain.into_expr(), form.span)];
        Ok(self.system_call(procedure, arguments, form.span))
    }

    /// `(%parameterize (list parameter ...) (list value ...) thunk)`, evaluated in the order written.
    pub(in crate::expander) fn parameterize(&mut self, form: &Form) -> Result<Expr> {
        let (initialisers, body) = self.bindings_and_body(&form.operands, form)?;
        let (mut bindings, mut parameters, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for initialiser in &initialisers {
            for (syntax, list) in [(&initialiser.target, &mut parameters), (&initialiser.value, &mut values)]
            {
                let local = self.temporary("operand");
                bindings.push((local, self.expression(syntax)?));
                list.push(Expr::Local(local));
            }
        }
        let parameters = self.system_call("list", parameters, form.span);
        let values = self.system_call("list", values, form.span);
        let arguments = vec![parameters, values, self.thunk(body, form)?];
        Ok(tree::bind(bindings, self.system_call("%parameterize", arguments, form.span)))
    }

    fn thunk(&mut self, body: &[Syntax], form: &Form) -> Result<Expr> {
        Ok(tree::lambda(Vec::new(), self.body(body, form)?, form.span))
    }
}
