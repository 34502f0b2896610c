//! The forms that choose.

use crate::ast::{Expr, Local};
use crate::datum::Datum;
use crate::error::CompileError;
use crate::expander::convert::to_datum;
use crate::expander::keyword::{Form, Keyword};
use crate::expander::syntax::Syntax;
use crate::expander::tree::{self, UNSPECIFIED};
use crate::expander::{Expander, Result};

/// One test of a chain, and what happens if it holds.
pub(super) struct Branch {
    test: Expr,
    /// Holds the value of the test, if the consequent needs it.
    value: Option<Local>,
    consequent: Expr,
}

/// The clauses of a `cond`, a `case` or a `guard`.
#[derive(Default)]
pub(super) struct Chain {
    branches: Vec<Branch>,
    pub otherwise: Option<Expr>,
}

impl Chain {
    pub fn into_expr(self) -> Expr {
        self.branches.into_iter().rfold(self.otherwise.unwrap_or(UNSPECIFIED), |rest, branch| {
            match branch.value {
                None => tree::branch(branch.test, branch.consequent, rest),
                Some(value) => tree::bind(
                    vec![(value, branch.test)],
                    tree::branch(Expr::Local(value), branch.consequent, rest),
                ),
            }
        })
    }
}

impl Expander {
    pub(in crate::expander) fn conditional(&mut self, form: &Form) -> Result<Expr> {
        let (test, consequent, alternative) = match &form.operands[..] {
            [test, consequent] => (test, consequent, None),
            [test, consequent, alternative] => (test, consequent, Some(alternative)),
            [_, _, _, extra, ..] => {
                return Err(
                    form.error("this `if` has more than two branches; group forms with `begin`", extra.span)
                );
            }
            _ => return Err(form.malformed()),
        };
        let (test, consequent) = (self.expression(test)?, self.expression(consequent)?);
        Ok(tree::branch(test, consequent, alternative.map_or(Ok(UNSPECIFIED), |it| self.expression(it))?))
    }

    /// `when` and `unless`.
    pub(in crate::expander) fn when(&mut self, form: &Form) -> Result<Expr> {
        let [test, body @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        let (test, body) = (self.expression(test)?, self.body(body, form)?);
        Ok(match form.keyword {
            Keyword::When => tree::branch(test, body, UNSPECIFIED),
            _ => tree::branch(test, UNSPECIFIED, body),
        })
    }

    pub(in crate::expander) fn and(&mut self, form: &Form) -> Result<Expr> {
        let mut tests = self.chained_tests(form)?;
        let last = tests.pop().unwrap_or(boolean(true));
        Ok(tests.into_iter().rfold(last, |rest, test| tree::branch(test, rest, boolean(false))))
    }

    pub(in crate::expander) fn or(&mut self, form: &Form) -> Result<Expr> {
        let mut tests = self.chained_tests(form)?;
        let otherwise = tests.pop().or(Some(boolean(false)));
        Ok(Chain { branches: tests.into_iter().map(|test| self.value_if_true(test)).collect(), otherwise }
            .into_expr())
    }

    fn chained_tests(&mut self, form: &Form) -> Result<Vec<Expr>> {
        let tests = form.operands.iter().map(|test| {
            self.work.budget.descend(1, form.span)?;
            self.expression(test)
        });
        let tests = tests.collect::<Result<Vec<_>>>()?;
        self.work.budget.ascend(tests.len());
        Ok(tests)
    }

    fn value_if_true(&mut self, test: Expr) -> Branch {
        let value = self.temporary("value");
        Branch { test, value: Some(value), consequent: Expr::Local(value) }
    }

    pub(in crate::expander) fn cond(&mut self, form: &Form) -> Result<Expr> {
        Ok(self.cond_clauses(&form.operands, form)?.into_expr())
    }

    pub(super) fn cond_clauses(&mut self, clauses: &[Syntax], form: &Form) -> Result<Chain> {
        let branch = |this: &mut Self, test: &Syntax, body: &[Syntax]| {
            let test = this.expression(test)?;
            Ok(match this.receiver(body, form)? {
                Some(receiver) => {
                    let value = this.temporary("value");
                    Branch { test, value: Some(value), consequent: this.receive(receiver, value)? }
                }
                None if body.is_empty() => this.value_if_true(test),
                None => Branch { test, value: None, consequent: this.body(body, form)? },
            })
        };
        self.chain(clauses, form, branch, |this, body| this.body(body, form))
    }

    pub(in crate::expander) fn case(&mut self, form: &Form) -> Result<Expr> {
        let [key, clauses @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        let value = self.expression(key)?;
        let key = self.temporary("key");
        let consequent = |this: &mut Self, body: &[Syntax]| match this.receiver(body, form)? {
            Some(receiver) => this.receive(receiver, key),
            None => this.body(body, form),
        };
        let branch = |this: &mut Self, data: &Syntax, body: &[Syntax]| {
            Ok(Branch {
                test: this.membership(key, data, form)?,
                value: None,
                consequent: consequent(this, body)?,
            })
        };
        Ok(tree::bind(vec![(key, value)], self.chain(clauses, form, branch, consequent)?.into_expr()))
    }

    /// Whether `key` is `eqv?` to one of `data`.
    fn membership(&mut self, key: Local, data: &Syntax, form: &Form) -> Result<Expr> {
        let items = form.list(data, "a list of data", &self.work.budget)?;
        self.work.budget.descend(items.len(), data.span)?;
        self.work.budget.ascend(items.len());
        let mut tests = Vec::new();
        for item in &items {
            let datum = to_datum(item, &self.work.budget)?;
            let has_one_representation = match &datum {
                Datum::Null | Datum::Bool(_) | Datum::Char(_) | Datum::Symbol(_) => true,
                Datum::Number(number) => number.to_i64().is_some_and(|n| i32::try_from(n).is_ok()),
                _ => false,
            };
            let comparison = if has_one_representation { "eq?" } else { "eqv?" };
            tests.push(self.system_call(comparison, vec![Expr::Local(key), Expr::Const(datum)], item.span));
        }
        let last = tests.pop().unwrap_or(boolean(false));
        Ok(tests.into_iter().rfold(last, |rest, test| tree::branch(test, boolean(true), rest)))
    }

    fn chain(
        &mut self,
        clauses: &[Syntax],
        form: &Form,
        branch: impl Fn(&mut Self, &Syntax, &[Syntax]) -> Result<Branch>,
        otherwise: impl Fn(&mut Self, &[Syntax]) -> Result<Expr>,
    ) -> Result<Chain> {
        let mut chain = Chain::default();
        for clause in clauses {
            if chain.otherwise.is_some() {
                return Err(CompileError::new("no clause may follow the `else` clause", clause.span));
            }
            self.work.budget.descend(1, form.span)?;
            let expected = "a clause in brackets";
            match &form.list(clause, expected, &self.work.budget)?[..] {
                [] => return Err(form.expected(expected, clause)),
                [head, body @ ..] if self.is_keyword(head, Keyword::Else) => {
                    chain.otherwise = Some(otherwise(self, body)?)
                }
                [head, body @ ..] => chain.branches.push(branch(self, head, body)?),
            }
        }
        self.work.budget.ascend(clauses.len());
        Ok(chain)
    }

    /// What follows `=>`, if the body of a clause starts with it.
    fn receiver<'a>(&self, body: &'a [Syntax], form: &Form) -> Result<Option<&'a Syntax>> {
        match body {
            [arrow, rest @ ..] if self.is_keyword(arrow, Keyword::Arrow) => match rest {
                [receiver] => Ok(Some(receiver)),
                _ => Err(form.error("one expression must follow `=>`", arrow.span)),
            },
            _ => Ok(None),
        }
    }

    fn receive(&mut self, receiver: &Syntax, value: Local) -> Result<Expr> {
        Ok(tree::call(self.expression(receiver)?, vec![Expr::Local(value)], receiver.span))
    }
}

fn boolean(value: bool) -> Expr {
    Expr::Const(Datum::Bool(value))
}
