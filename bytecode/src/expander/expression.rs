//! Expressions: variables, calls, and the choice of what expands each special form.

use super::convert::{cyclic, to_datum};
use super::dialects::advice;
use super::keyword::{Form, Keyword};
use super::scope::{Binding, Definition, Found, Meaning, ModuleId};
use super::syntax::{Ident, Pair, Shape, Syntax};
use super::tree::{self, UNSPECIFIED};
use super::{Expander, Result};
use crate::ast::{Expr, Global};
use crate::datum::Datum;
use crate::error::{CompileError, ErrorKind};
use crate::source::Span;

/// The names through which a running program can reach its own top level.
const REFLECTIVE: [&str; 5] =
    ["eval", "interaction-environment", "load", "system-global-environment", "user-initial-environment"];
/// Those with which it can change a file that it goes on to load.
const FILE_WRITERS: [&str; 5] = [
    "call-with-output-file",
    "delete-file",
    "open-binary-output-file",
    "open-output-file",
    "with-output-to-file",
];

impl Expander {
    pub(super) fn expression(&mut self, syntax: &Syntax) -> Result<Expr> {
        self.work.budget.spend_on_nodes(1, syntax.span)?;
        self.work.budget.descend(1, syntax.span)?;
        let (syntax, keyword) = self.expand_head(syntax.clone())?;
        let expr = match (keyword, &syntax.shape) {
            (Some(keyword), _) => self.special_form(&Form::new(keyword, &syntax, &self.work.budget)?),
            (_, Shape::Ident(ident)) => self.reference(ident, syntax.span),
            (_, Shape::Pair(pair)) => match pair.car.ident().map(|head| self.resolve(head, self.here())) {
                Some(meaning) if self.is_ambiguous_syntax(&meaning) => self.syntax_or_call(&syntax, &meaning),
                _ => self.call(&syntax),
            },
            // MIT Scheme and Gauche allow it, so a program without `import` may expect to.
            (_, Shape::Null) if !self.sees_every_library(self.work.module) => {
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
            let meaning = self.look_up(head)?;
            syntax = match &meaning.binding {
                Some(_) if self.is_ambiguous_syntax(&meaning) => break,
                Some(Binding::Keyword(keyword)) => return Ok((syntax.clone(), Some(*keyword))),
                Some(binding) if binding.is_syntax() => self.rewrite(binding, &syntax)?,
                Some(_) => break,
                None => {
                    // No library exports the first two, and a program may need the third to choose its imports.
                    let ever_present = [Keyword::Import, Keyword::DefineLibrary, Keyword::CondExpand];
                    let keyword = ever_present.into_iter().find(|keyword| *keyword.name() == **head.name());
                    return Ok((syntax, keyword));
                }
            };
        }
        Ok((syntax, None))
    }

    /// Applies the macro `binding` once.
    fn rewrite(&mut self, binding: &Binding, usage: &Syntax) -> Result<Syntax> {
        let transformer = match binding {
            Binding::Macro(transformer) => transformer.clone(),
            Binding::SystemMacro(definition) => self.system_macro(*definition)?,
            Binding::Procedural(transformer) => return self.apply_procedural(transformer.clone(), usage),
            _ => unreachable!("the binding is a macro"),
        };
        self.apply_macro(&transformer, usage, &usage.pair().expect("a use is a pair").cdr)
    }

    /// The expression `form`, whose operator is the syntax `meaning`.
    pub(super) fn use_of_syntax(&mut self, form: &Syntax, meaning: &Meaning<'_>) -> Result<Expr> {
        match meaning.binding.as_ref().expect("syntax is bound") {
            Binding::Keyword(keyword) => self.special_form(&Form::new(*keyword, form, &self.work.budget)?),
            binding => {
                let rewritten = self.rewrite(binding, form)?;
                self.expression(&rewritten)
            }
        }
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
            Keyword::Match => Self::match_form,
            Keyword::MatchLetrec => Self::match_letrec,
            Keyword::Or => Self::or,
            Keyword::Parameterize => Self::parameterize,
            Keyword::PatternVariables => Self::pattern_variables,
            Keyword::Quasiquote => Self::quasiquote,
            Keyword::Quote => Self::quote,
            Keyword::Reset => Self::reset,
            Keyword::Set => Self::assignment,
            Keyword::Shift => Self::shift,
            Keyword::UseModules => Self::use_modules,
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
            | Keyword::ProceduralMacro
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

    pub(super) fn call(&mut self, form: &Syntax) -> Result<Expr> {
        let (Pair { car: operator, cdr: operands, .. }, span) =
            (form.pair().expect("a call is a pair"), form.span);
        if !operands.is_list() {
            let error = match operands.tail().shape {
                Shape::Cycle(_) => cyclic(span),
                _ => CompileError::new(
                    "a call cannot have a dot; use `apply` to pass a list of arguments",
                    span,
                ),
            };
            return Err(self.blame_operator(error, operator));
        }
        let was_reflective = self.work.reflective;
        let procedure = self.expression(operator)?;
        // Given an environment, `eval` reaches this top level only through `interaction-environment`.
        if operands.length() == 2 && operator.name().is_some_and(|name| &**name == "eval") {
            self.work.reflective = was_reflective;
        }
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
                if let Some(advice) = advice(ident.name()) {
                    return CompileError::new(advice, operator.span);
                }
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
        let meaning = self.variable_meaning(ident)?;
        match &meaning.binding {
            None => Ok(Expr::Global(self.variable(meaning.module, meaning.ident), span)),
            Some(binding) if self.may_be_replaced_later(&meaning) => {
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
            Binding::Macro(_) | Binding::Procedural(_) | Binding::Keyword(_) | Binding::SystemMacro(_) => {
                return None;
            }
            Binding::Primitive(primitive) => {
                (self.config.primitives[usize::from(primitive.0)].name, Expr::Primitive(*primitive))
            }
            Binding::SystemVariable(name, definition) => {
                (&**name, Expr::Global(self.system_global(name, *definition), span))
            }
        };
        if self.work.module != ModuleId::SYSTEM {
            self.work.reflective |= REFLECTIVE.contains(&name);
            self.work.writes_files |= FILE_WRITERS.contains(&name);
        }
        Some(value)
    }

    /// A call of the system's procedure `name`.
    pub(super) fn system_call(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Expr {
        let binding = self.system.variable(name);
        let procedure = self.value_of(&binding, span).expect("the binding is a variable");
        tree::call(procedure, arguments, span)
    }

    /// What `ident` means where a variable is wanted. In a procedure, syntax that is only a fallback
    /// gives way to the variable that a later unit may define.
    fn variable_meaning<'a>(&mut self, ident: &'a Ident) -> Result<Meaning<'a>> {
        let mut meaning = self.look_up(ident)?;
        if self.work.lambdas > 0 && self.is_provisional(&meaning) {
            meaning.binding.take_if(|binding| binding.is_syntax());
        }
        Ok(meaning)
    }

    /// Whether a later unit may define or assign the imported variable `meaning`, so that this one must
    /// not build it in. A primitive is worth too much to give up on the mere chance.
    fn may_be_replaced_later(&self, meaning: &Meaning<'_>) -> bool {
        let is_foreseen = || self.module(meaning.module).fates.contains_key(meaning.ident.name());
        match &meaning.binding {
            _ if self.work.origin.is_none() || meaning.found != Found::Imported => false,
            Some(Binding::SystemVariable(..) | Binding::Global(_)) if self.is_provisional(meaning) => true,
            Some(Binding::SystemVariable(..) | Binding::Primitive(_)) => is_foreseen(),
            // A copy would miss what its library assigns, so it takes more than a suspicion.
            Some(Binding::Global(_)) => self.module(meaning.module).will_define(meaning.ident.name()),
            _ => false,
        }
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
        let meaning = self.variable_meaning(ident)?;
        let is_imported = meaning.found == Found::Imported;
        let refuse =
            |reason| Err(CompileError::new(format!("cannot assign `{ident}`: {reason}"), target.span));
        let global = match &meaning.binding {
            Some(Binding::Local(local)) => {
                self.work.assigned.insert(*local);
                return Ok(Expr::SetLocal(*local, value, target.span));
            }
            Some(binding) if binding.is_syntax() => return Err(not_a_variable(ident, binding, target.span)),
            Some(_) if is_imported && self.module(meaning.module).is_library => {
                return refuse("a library may not change what it imports");
            }
            Some(import) if is_imported => {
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
