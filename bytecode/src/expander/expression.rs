//! Expressions: variables, calls, and the choice of what expands each special form.

use super::convert::{cyclic, to_datum};
use super::keyword::{Form, Keyword};
use super::scope::{Binding, Definition, Meaning, ModuleId};
use super::syntax::{Ident, Shape, Syntax};
use super::tree::{self, UNSPECIFIED};
use super::{Expander, Result};
use crate::ast::{Expr, Global};
use crate::datum::Datum;
use crate::error::{CompileError, ErrorKind};
use crate::source::Span;

/// The procedures through which a running program can reach its own top level.
const REFLECTIVE: [&str; 3] = ["eval", "interaction-environment", "load"];

impl Expander {
    pub(super) fn expression(&mut self, syntax: &Syntax) -> Result<Expr> {
        self.work.budget.spend_on_nodes(1, syntax.span)?;
        self.work.budget.descend(1, syntax.span)?;
        let (syntax, keyword) = self.expand_head(syntax.clone())?;
        let expr = match (keyword, &syntax.shape) {
            (Some(keyword), _) => self.special_form(&Form::new(keyword, &syntax, &self.work.budget)?),
            (_, Shape::Ident(ident)) => self.reference(ident, syntax.span),
            (_, Shape::Pair(pair)) => self.call(&pair.car, &pair.cdr, syntax.span),
            (_, Shape::Null) => {
                Err(CompileError::new("`()` is not an expression; write '() for the empty list", syntax.span))
            }
            _ => self.quoted(&syntax),
        };
        self.work.budget.ascend(1);
        expr
    }

    pub(super) fn expressions<'a>(
        &mut self,
        forms: impl IntoIterator<Item = &'a Syntax>,
    ) -> Result<Vec<Expr>> {
        forms.into_iter().map(|form| self.expression(form)).collect()
    }

    /// An expression whose value is to be called `name`.
    pub(super) fn named_expression(&mut self, syntax: &Syntax, name: &Ident) -> Result<Expr> {
        Ok(tree::named(self.expression(syntax)?, name.name()))
    }

    pub(super) fn quoted(&self, syntax: &Syntax) -> Result<Expr> {
        to_datum(syntax, &self.work.budget).map(Expr::Const)
    }

    /// Rewrites `syntax` until it is not a use of a macro, and tells which keyword it then starts with.
    pub(super) fn expand_head(&mut self, mut syntax: Syntax) -> Result<(Syntax, Option<Keyword>)> {
        while let Some(pair) = syntax.pair()
            && let Some(head) = pair.car.ident()
        {
            let transformer = match self.resolve(head, self.here()).binding {
                Some(Binding::Macro(transformer)) => transformer,
                Some(Binding::SystemMacro(definition)) => self.system_macro(definition)?,
                Some(Binding::Keyword(keyword)) => return Ok((syntax, Some(keyword))),
                Some(_) => break,
                None => {
                    // No library exports the first two, and a program may need the third to choose its imports.
                    let ever_present = [Keyword::Import, Keyword::DefineLibrary, Keyword::CondExpand];
                    let keyword = ever_present.into_iter().find(|keyword| *keyword.name() == **head.name());
                    return Ok((syntax, keyword));
                }
            };
            syntax = self.apply_macro(&transformer, &syntax, &pair.cdr)?;
        }
        Ok((syntax, None))
    }

    fn special_form(&mut self, form: &Form) -> Result<Expr> {
        let expand = match form.keyword {
            Keyword::And => Self::and,
            Keyword::Begin | Keyword::CondExpand | Keyword::Include | Keyword::IncludeCi => Self::begin,
            Keyword::Case => Self::case,
            Keyword::CaseLambda => Self::case_lambda,
            Keyword::Cond => Self::cond,
            Keyword::Delay | Keyword::DelayForce => Self::delay,
            Keyword::Do => Self::do_loop,
            Keyword::Future => Self::future,
            Keyword::Guard => Self::guard,
            Keyword::If => Self::conditional,
            Keyword::Lambda => Self::lambda,
            Keyword::Let => Self::let_form,
            Keyword::LetStar => Self::let_star,
            Keyword::LetSyntax | Keyword::LetrecSyntax => Self::let_syntax,
            Keyword::LetValues | Keyword::LetStarValues => Self::let_values,
            Keyword::Letrec | Keyword::LetrecStar => Self::letrec,
            Keyword::Or => Self::or,
            Keyword::Parameterize => Self::parameterize,
            Keyword::Quasiquote => Self::quasiquote,
            Keyword::Quote => Self::quote,
            Keyword::Reset => Self::reset,
            Keyword::Set => Self::assignment,
            Keyword::Shift => Self::shift,
            Keyword::When | Keyword::Unless => Self::when,
            Keyword::SyntaxError => return Err(syntax_error(form)),
            Keyword::Define | Keyword::DefineRecordType | Keyword::DefineSyntax | Keyword::DefineValues => {
                let message =
                    "a definition cannot be used as an expression; move it to the top level or into a body";
                return Err(CompileError::new(message, form.span));
            }
            Keyword::Import | Keyword::DefineLibrary => return Err(not_at_top_level(form)),
            Keyword::Arrow
            | Keyword::Ellipsis
            | Keyword::Else
            | Keyword::SyntaxRules
            | Keyword::Underscore
            | Keyword::Unquote
            | Keyword::UnquoteSplicing => {
                return Err(form.error(format!("`{}` is out of place here", form.keyword.name()), form.span));
            }
        };
        expand(self, form)
    }

    fn quote(&mut self, form: &Form) -> Result<Expr> {
        let [datum] = &form.operands[..] else { return Err(form.malformed()) };
        self.quoted(datum)
    }

    fn begin(&mut self, form: &Form) -> Result<Expr> {
        let forms = self.spliced_forms(form)?;
        if forms.is_empty() { Ok(UNSPECIFIED) } else { self.body(&forms, form) }
    }

    fn call(&mut self, operator: &Syntax, operands: &Syntax, span: Span) -> Result<Expr> {
        if !operands.is_list() {
            return Err(match operands.tail().shape {
                Shape::Cycle(_) => cyclic(span),
                _ => CompileError::new(
                    "a call cannot have a dot; use `apply` to pass a list of arguments",
                    span,
                ),
            });
        }
        let procedure = self.expression(operator)?;
        let arguments =
            self.expressions(operands.items()).map_err(|error| self.blame_operator(error, operator))?;
        Ok(tree::call(procedure, arguments, span))
    }

    /// Syntax that was never imported or defined looks like a call with strange operands.
    #[cold]
    fn blame_operator(&self, error: CompileError, operator: &Syntax) -> CompileError {
        let unexplained =
            error.kind == ErrorKind::Syntax && error.notes.iter().all(|(span, _)| span.is_none());
        match operator.ident() {
            Some(ident) if unexplained && self.resolve(ident, self.here()).binding.is_none() => {
                let note = match self.libraries_exporting(ident.name()).first() {
                    Some(library) => format!("`{ident}` is not imported; {library} exports it"),
                    None => format!("`{ident}` is not defined, so its operands were taken as expressions"),
                };
                error.with_note(operator.span, note)
            }
            _ => error,
        }
    }

    fn reference(&mut self, ident: &Ident, span: Span) -> Result<Expr> {
        let meaning = self.resolve(ident, self.here());
        match &meaning.binding {
            None => Ok(Expr::Global(self.variable(meaning.module, meaning.ident), span)),
            Some(binding) if self.may_be_defined_by_a_later_entry(&meaning) => {
                Ok(Expr::Global(self.copy_import(&meaning, binding, span), span))
            }
            Some(binding) => self.value_of(binding, span).ok_or_else(|| not_a_variable(ident, binding, span)),
        }
    }

    /// The expression for a variable, or `None` for syntax.
    pub(super) fn value_of(&mut self, binding: &Binding, span: Span) -> Option<Expr> {
        let (name, value) = match binding {
            Binding::Local(local) => return Some(Expr::Local(*local)),
            Binding::Global(global) => return Some(Expr::Global(*global, span)),
            Binding::Macro(_) | Binding::Keyword(_) | Binding::SystemMacro(_) => return None,
            Binding::Primitive(primitive) => {
                (self.config.primitives[usize::from(primitive.0)].name, Expr::Primitive(*primitive))
            }
            Binding::SystemVariable(name, definition) => {
                (&**name, Expr::Global(self.system_global(name, *definition), span))
            }
        };
        self.work.reflective |= self.work.module != ModuleId::SYSTEM && REFLECTIVE.contains(&name);
        Some(value)
    }

    /// A call of the system's procedure `name`.
    pub(super) fn system_call(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Expr {
        let binding = self.system.variable(name);
        let procedure = self.value_of(&binding, span).expect("the binding is a variable");
        tree::call(procedure, arguments, span)
    }

    /// At the REPL a procedure may call `fold` before the user's own `fold` is entered. Names that
    /// are there only as a fallback must not get in the way of that.
    fn may_be_defined_by_a_later_entry(&self, meaning: &Meaning<'_>) -> bool {
        let module = self.module(meaning.module);
        let name = meaning.ident.name();
        self.work.interactive
            && self.work.lambdas > 0
            && meaning.module == ModuleId::PROGRAM
            && matches!(meaning.binding, Some(Binding::SystemVariable(..)))
            && !module.imports.contains_key(name)
            && module.implicit.first().is_some_and(|standard| !standard.contains_key(name))
    }

    /// Gives the importing module a variable of its own that starts with the imported value.
    fn copy_import(&mut self, meaning: &Meaning<'_>, import: &Binding, span: Span) -> Global {
        let global = self.variable_to_define(meaning.module, meaning.ident);
        let definition = Definition { binding: Binding::Global(global), ahead: false };
        self.set_definition(meaning.module, meaning.ident, Some(definition));
        self.initialise_from_import(global, import, span);
        global
    }

    pub(super) fn initialise_from_import(&mut self, global: Global, import: &Binding, span: Span) {
        let value = self.value_of(import, span).expect("the import is a variable");
        self.work.copies.push(Expr::Define(global, Box::new(value), span));
    }

    fn assignment(&mut self, form: &Form) -> Result<Expr> {
        let [target, value] = &form.operands[..] else { return Err(form.malformed()) };
        let ident = form.ident(target)?;
        let value = Box::new(self.named_expression(value, ident)?);
        let meaning = self.resolve(ident, self.here());
        let refuse =
            |reason| Err(CompileError::new(format!("cannot assign `{ident}`: {reason}"), target.span));
        let global = match &meaning.binding {
            Some(Binding::Local(local)) => return Ok(Expr::SetLocal(*local, value)),
            Some(binding) if binding.is_syntax() => return Err(not_a_variable(ident, binding, target.span)),
            Some(_) if meaning.imported && self.module(meaning.module).is_library => {
                return refuse("a library may not change what it imports");
            }
            Some(import) if meaning.imported => {
                self.work.assigned_an_import = true;
                self.copy_import(&meaning, import, target.span)
            }
            Some(Binding::Global(global)) => *global,
            Some(Binding::SystemVariable(name, definition)) => self.system_global(name, *definition),
            Some(_) => return refuse("it is a primitive"),
            None => self.variable(meaning.module, meaning.ident),
        };
        if self.is_final(global) {
            return refuse("it was compiled earlier as a constant");
        }
        Ok(Expr::SetGlobal(global, value, form.span))
    }
}

fn not_a_variable(ident: &Ident, binding: &Binding, span: Span) -> CompileError {
    let error = CompileError::new(format!("`{ident}` is syntax, and cannot be used as a variable"), span);
    match binding {
        Binding::Keyword(keyword) => error.with_note(None, format!("it is written {}", keyword.usage())),
        _ => error,
    }
}

pub(super) fn not_at_top_level(form: &Form) -> CompileError {
    CompileError::new(format!("`{}` belongs at the top level of a program", form.keyword.name()), form.span)
}

pub(super) fn syntax_error(form: &Form) -> CompileError {
    let Some((first, irritants)) = form.operands.split_first() else { return form.malformed() };
    let Some(Datum::String(message)) = first.datum() else { return form.expected("a string", first) };
    let message =
        irritants.iter().take(20).fold(message.to_string(), |text, irritant| format!("{text} {irritant}"));
    CompileError::new(message, form.span)
}
