//! Sequences in which definitions may appear.

use super::expression::{not_at_top_level, syntax_error};
use super::forms::record::Record;
use super::keyword::{Form, Keyword};
use super::syntax::{Ident, Syntax};
use super::tree;
use super::{Expander, Result};
use crate::ast::Expr;
use crate::datum::Datum;
use crate::error::CompileError;
use crate::source::Span;

/// A form of a body or a top level, expanded just far enough to tell what it defines.
pub(super) enum Item {
    Expression(Syntax),
    Variable {
        name: Ident,
        value: Syntax,
        span: Span,
    },
    Macro {
        name: Ident,
        specification: Syntax,
        span: Span,
    },
    /// `import` or `define-library`.
    Declaration(Form),
}

impl Expander {
    /// Takes the next item from `pending`, which holds forms in reverse order.
    pub(super) fn next_item(&mut self, pending: &mut Vec<Syntax>) -> Result<Option<Item>> {
        while let Some(syntax) = pending.pop() {
            self.work.budget.spend_on_nodes(1, syntax.span)?;
            let (syntax, keyword) = self.expand_head(syntax)?;
            let Some(keyword) = keyword else { return Ok(Some(Item::Expression(syntax))) };
            let form = || Form::new(keyword, &syntax, &self.work.budget);
            let replacements = match keyword {
                Keyword::Begin | Keyword::CondExpand | Keyword::Include | Keyword::IncludeCi => {
                    self.spliced_forms(&form()?)?
                }
                Keyword::DefineRecordType => {
                    Record::parse(&form()?, &self.work.budget)?.definitions(&self.work.budget)?
                }
                Keyword::DefineValues => self.value_definitions(&form()?)?,
                Keyword::Define => return self.variable_definition(&form()?).map(Some),
                Keyword::DefineSyntax => return macro_definition(&form()?).map(Some),
                Keyword::Import | Keyword::DefineLibrary => return Ok(Some(Item::Declaration(form()?))),
                Keyword::SyntaxError => return Err(syntax_error(&form()?)),
                _ => return Ok(Some(Item::Expression(syntax))),
            };
            pending.extend(replacements.into_iter().rev());
        }
        Ok(None)
    }

    /// The forms that a `begin`, a `cond-expand` or an `include` stands for.
    pub(super) fn spliced_forms(&mut self, form: &Form) -> Result<Vec<Syntax>> {
        match form.keyword {
            Keyword::CondExpand => self.cond_expand(form),
            Keyword::Include | Keyword::IncludeCi => self.include(form),
            _ => Ok(form.operands.clone()),
        }
    }

    /// The body of `owner`. Definitions may come anywhere but last, and see one another.
    pub(super) fn body(&mut self, forms: &[Syntax], owner: &Form) -> Result<Expr> {
        if forms.is_empty() {
            return Err(owner.error(format!("this `{}` has no body", owner.keyword.name()), owner.span));
        }
        self.scoped(|this| {
            let mut pending = forms.iter().rev().cloned().collect();
            let mut steps = Vec::new();
            let mut final_definition = None;
            while let Some(item) = this.next_item(&mut pending)? {
                final_definition = match item {
                    Item::Expression(syntax) => {
                        steps.push((None, syntax));
                        None
                    }
                    Item::Variable { name, value, span } => {
                        steps.push((Some((this.bind_variable(&name, span)?, name)), value));
                        Some(span)
                    }
                    Item::Macro { name, specification, span } => {
                        let binding = this.transformer(&name, &specification)?;
                        this.work.scopes.bind(&name, binding, span)?;
                        Some(span)
                    }
                    Item::Declaration(form) => return Err(not_at_top_level(&form)),
                };
            }
            if let Some(span) = final_definition {
                let message = format!("the body of this `{}` ends with a definition", owner.keyword.name());
                let note = "an expression must follow it, and the name is not visible outside the body";
                return Err(CompileError::new(message, span).with_note(None, note));
            }

            let mut bindings = Vec::new();
            let mut commands = Vec::new();
            for (variable, syntax) in steps {
                let Some((local, name)) = variable else {
                    commands.push(this.expression(&syntax)?);
                    continue;
                };
                if !commands.is_empty() {
                    // The commands may return any number of values, and a binding takes one.
                    commands.push(tree::UNSPECIFIED);
                    bindings.push((this.temporary("_"), tree::sequence(std::mem::take(&mut commands))));
                }
                bindings.push((local, this.named_expression(&syntax, &name)?));
            }
            Ok(tree::bind_recursively(bindings, tree::sequence(commands)))
        })
    }

    fn variable_definition(&self, form: &Form) -> Result<Item> {
        let span = form.span;
        let [first, rest @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        let mut target = first;
        let mut values = rest.to_vec();
        // Each turn takes off one list of parameters, as in `(define ((adder a) b) (+ a b))`.
        while let Some(pair) = target.pair() {
            if values.is_empty() {
                return Err(form.error(format!("the procedure `{}` has no body", pair.car), span));
            }
            self.work.budget.spend_on_nodes(4, span)?;
            values =
                vec![Syntax::system_form("lambda", std::iter::once(pair.cdr.clone()).chain(values), span)];
            target = &pair.car;
        }
        let name = form.ident(target)?.clone();
        if let Some(extra) = values.get(1) {
            return Err(form.error(format!("the definition of `{name}` has more than one value"), extra.span));
        }
        let value = values.pop().unwrap_or_else(|| Syntax::atom(Datum::Unspecified, span));
        Ok(Item::Variable { name, value, span })
    }

    /// Rewrites `define-values` as a hidden vector of the values, and a `define` for each.
    fn value_definitions(&self, form: &Form) -> Result<Vec<Syntax>> {
        let span = form.span;
        let [formals, value] = &form.operands[..] else { return Err(form.malformed()) };
        let names: Vec<_> =
            formals.items().chain(Some(formals.tail()).filter(|tail| !tail.is_null())).cloned().collect();
        self.work.budget.spend_on_nodes(16 * (names.len() + 1), span)?;
        let system = |name, operands: &[Syntax]| Syntax::system_form(name, operands.to_vec(), span);
        let producer = system("lambda", &[Syntax::null(span), value.clone()]);
        let consumer = system("lambda", &[formals.clone(), system("vector", &names)]);
        let values = Syntax::from_ident(Ident::system("values"), span);
        let mut definitions =
            vec![system("define", &[values.clone(), system("call-with-values", &[producer, consumer])])];
        for (index, name) in (0_i64..).zip(names) {
            form.ident(&name)?;
            let value =
                system("vector-ref", &[values.clone(), Syntax::atom(Datum::Number(index.into()), span)]);
            definitions.push(system("define", &[name, value]));
        }
        Ok(definitions)
    }
}

fn macro_definition(form: &Form) -> Result<Item> {
    let [target, rest @ ..] = &form.operands[..] else { return Err(form.malformed()) };
    let (name, specification) = match (target.pair(), rest) {
        (None, [specification]) => (target, specification.clone()),
        // `(define-syntax (name form) body ...)`. With `syntax-rules` as its body it is a slip.
        (Some(pair), [first, ..]) if first.head_name() != Some("syntax-rules") => {
            let operands = std::iter::once(&pair.cdr).chain(rest).cloned();
            (&pair.car, Syntax::system_form("lambda", operands, form.span))
        }
        (Some(_), [_]) => return Err(form.expected("a name", target)),
        _ => return Err(form.malformed()),
    };
    Ok(Item::Macro { name: form.ident(name)?.clone(), specification, span: form.span })
}
