//! `quasiquote`. What has nothing unquoted in it stays a literal.

use crate::ast::Expr;
use crate::datum::Datum;
use crate::error::CompileError;
use crate::expander::keyword::{Form, Keyword};
use crate::expander::syntax::{Shape, Syntax};
use crate::expander::{Expander, Result};
use crate::source::Span;

/// A run of items up to this long is put on a tail with `cons`, and a longer one with `append`.
const MAX_CONSES: usize = 8;
/// Longer runs are built in pieces, so that no call needs a huge frame.
const MAX_RUN: usize = 128;

enum Piece {
    /// An item with nothing unquoted in it.
    Literal,
    Item(Expr),
    Splice(Expr),
}

impl Expander {
    pub(in crate::expander) fn quasiquote(&mut self, form: &Form) -> Result<Expr> {
        let [template] = &form.operands[..] else { return Err(form.malformed()) };
        self.computed(template, 0)?.map_or_else(|| self.quoted(template), Ok)
    }

    /// The code that builds `template`, or `None` if it is a literal. `level` counts the inner
    /// quasiquotes around it.
    fn computed(&mut self, template: &Syntax, level: usize) -> Result<Option<Expr>> {
        let span = template.span;
        self.work.budget.spend(1, span)?;
        self.work.budget.descend(1, span)?;
        let expr = match (&template.shape, self.quotation(template)) {
            (_, Some((Keyword::Unquote, operand))) if level == 0 => Some(self.expression(operand)?),
            (_, Some((Keyword::UnquoteSplicing, _))) if level == 0 => {
                return Err(CompileError::new("`,@` can only splice into a list or a vector", span));
            }
            (_, Some((Keyword::Quasiquote, _))) => self.computed_list(template, level + 1, false)?,
            (_, Some(_)) => self.computed_list(template, level - 1, false)?,
            (Shape::Pair(_), _) => self.computed_list(template, level, true)?,
            (Shape::Vector(vector), _) => {
                let items = self.computed_list(&vector.car, level, false)?;
                items.map(|items| self.system_call("list->vector", vec![items], span))
            }
            _ => None,
        };
        self.work.budget.ascend(1);
        Ok(expr)
    }

    /// Recognises `(quasiquote x)`, `(unquote x)` and `(unquote-splicing x)`.
    fn quotation<'a>(&self, syntax: &'a Syntax) -> Option<(Keyword, &'a Syntax)> {
        let pair = syntax.pair().filter(|_| syntax.length() == 2 && syntax.is_list())?;
        let keywords = [Keyword::Unquote, Keyword::UnquoteSplicing, Keyword::Quasiquote];
        Some((
            keywords.into_iter().find(|&keyword| self.is_keyword(&pair.car, keyword))?,
            &pair.cdr.pair()?.car,
        ))
    }

    /// If `may_be_dotted`, then `(a unquote b)` is `(a . ,b)`.
    fn computed_list(&mut self, list: &Syntax, level: usize, may_be_dotted: bool) -> Result<Option<Expr>> {
        let mut pieces = Vec::new();
        let mut rest = list;
        while let Some(pair) = rest.pair().filter(|_| !may_be_dotted || self.quotation(rest).is_none()) {
            let piece = match self.quotation(&pair.car) {
                Some((Keyword::UnquoteSplicing, operand)) if level == 0 => {
                    Piece::Splice(self.expression(operand)?)
                }
                _ => self.computed(&pair.car, level)?.map_or(Piece::Literal, Piece::Item),
            };
            pieces.push((piece, &pair.car, rest));
            rest = &pair.cdr;
        }
        let tail = match self.computed(rest, level)? {
            Some(tail) => tail,
            None => {
                while let Some((_, _, from_here)) =
                    pieces.pop_if(|(piece, ..)| matches!(piece, Piece::Literal))
                {
                    rest = from_here;
                }
                if pieces.is_empty() {
                    return Ok(None);
                }
                self.quoted(rest)?
            }
        };

        let mut lists = Vec::new();
        let mut run = Vec::new();
        for (piece, item, _) in pieces {
            if !run.is_empty() && (run.len() == MAX_RUN || matches!(piece, Piece::Splice(_))) {
                lists.push(Segment::Run(std::mem::take(&mut run)));
            }
            match piece {
                Piece::Literal => run.push(self.quoted(item)?),
                Piece::Item(expr) => run.push(expr),
                Piece::Splice(expr) => lists.push(Segment::Spliced(expr)),
            }
        }
        lists.extend((!run.is_empty()).then_some(Segment::Run(run)));
        self.work.budget.descend(lists.len(), list.span)?;
        self.work.budget.ascend(lists.len());
        Ok(Some(lists.into_iter().rfold(tail, |tail, segment| self.prepend(segment, tail, list.span))))
    }

    fn prepend(&mut self, segment: Segment, tail: Expr, span: Span) -> Expr {
        let at_the_end = matches!(tail, Expr::Const(Datum::Null));
        let list = match segment {
            Segment::Run(items) if !at_the_end && items.len() <= MAX_CONSES => {
                return items
                    .into_iter()
                    .rfold(tail, |tail, item| self.system_call("cons", vec![item, tail], span));
            }
            Segment::Run(items) => self.system_call("list", items, span),
            Segment::Spliced(list) => list,
        };
        if at_the_end { list } else { self.system_call("append", vec![list, tail], span) }
    }
}

/// Consecutive items of the list being built.
enum Segment {
    Run(Vec<Expr>),
    Spliced(Expr),
}
