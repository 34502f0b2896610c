//! `syntax-rules`.

mod pattern;
mod template;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::pattern::{Match, Matcher, Pattern, PatternCompiler};
use self::template::Template;
use super::keyword::{Form, Keyword};
use super::scope::{Binding, Place};
use super::syntax::{Ident, Syntax};
use super::{Expander, Result};
use crate::error::CompileError;
use crate::source::Span;

#[derive(Debug)]
pub(super) struct Macro {
    name: Arc<str>,
    span: Span,
    /// Where its literals and templates are looked up.
    place: Place,
    rules: Vec<Rule>,
}

#[derive(Debug)]
struct Rule {
    /// Matches the operands of a use.
    pattern: Pattern,
    template: Template,
}

/// A macro equals only itself.
impl PartialEq for Macro {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Macro {
    /// The identifiers that its expansions can introduce.
    pub fn introduced(&self) -> impl Iterator<Item = &Ident> {
        self.rules.iter().flat_map(|rule| &rule.template.introduced)
    }
}

/// What is special in the rules of one `syntax-rules` form.
struct Notation<'a> {
    expander: &'a Expander,
    ellipsis: Option<&'a Ident>,
    literals: FxHashSet<&'a Ident>,
}

impl Notation<'_> {
    fn is_ellipsis(&self, syntax: &Syntax) -> bool {
        let Some(ident) = syntax.ident().filter(|ident| !self.literals.contains(ident)) else { return false };
        match self.ellipsis {
            Some(ellipsis) => ident == ellipsis,
            None => self.expander.is_keyword(syntax, Keyword::Ellipsis),
        }
    }
}

/// The `syntax-case` procedure for rules of which some have a test on syntax before the template, as in
/// Chez Scheme. Any other rule of three parts is more likely a template that lacks a `begin`.
fn with_tests(rules: &Form, expander: &Expander) -> Option<Syntax> {
    let ([literals, clauses @ ..], span) = (&rules.operands[..], rules.span) else { return None };
    let has_syntax =
        |test| expander.mentions(test).is_ok_and(|names| names.iter().any(|name| &**name == "syntax"));
    let mut tests = clauses.iter().filter(|rule| rule.length() == 3).filter_map(|rule| rule.items().nth(1));
    if !tests.any(has_syntax) {
        return None;
    }
    let usage = Syntax::from_ident(Ident::system("form"), span);
    let mut operands = vec![usage.clone(), literals.clone()];
    for rule in clauses {
        let mut parts: Vec<_> = rule.items().cloned().collect();
        let template = parts.pop()?;
        parts.push(Syntax::system_form("syntax", [template], span));
        operands.push(Syntax::list(parts, rule.span));
    }
    let body = Syntax::system_form("syntax-case", operands, span);
    Some(Syntax::system_form("lambda", [Syntax::list([usage], span), body], span))
}

impl Expander {
    /// What a `define-syntax` here binds `name` to.
    pub(super) fn transformer(&mut self, name: &Ident, specification: &Syntax) -> Result<Binding> {
        if let Some(ident) = specification.ident()
            && let Some(binding) = self.look_up(ident)?.binding.filter(Binding::is_syntax)
        {
            return Ok(binding);
        }
        match self.expand_head(specification.clone())? {
            (syntax, Some(Keyword::SyntaxRules)) => {
                let form = Form::new(Keyword::SyntaxRules, &syntax, &self.work.budget)?;
                match with_tests(&form, self).filter(|_| self.sees_every_library(self.work.module)) {
                    Some(procedure) => self.procedural_macro(name, &procedure),
                    None => Ok(Binding::Macro(Arc::new(self.syntax_rules(name, &form)?))),
                }
            }
            (syntax, Some(Keyword::ProceduralMacro)) => {
                let form = Form::new(Keyword::ProceduralMacro, &syntax, &self.work.budget)?;
                let [procedure] = &form.operands[..] else { return Err(form.malformed()) };
                self.procedural_macro(name, procedure)
            }
            (syntax, Some(Keyword::Lambda | Keyword::Let)) => self.procedural_macro(name, &syntax),
            _ => {
                let message = format!("the macro `{name}` must be defined with `syntax-rules` or `lambda`");
                let note = "for a macro that computes its expansion, write (define-macro (name operand ...) body ...)";
                Err(CompileError::new(message, specification.span).with_note(None, note))
            }
        }
    }

    fn syntax_rules(&self, name: &Ident, form: &Form) -> Result<Macro> {
        let budget = &self.work.budget;
        let ellipsis = form.operands.first().and_then(Syntax::ident);
        let [literals, rules @ ..] = &form.operands[usize::from(ellipsis.is_some())..] else {
            return Err(form.malformed());
        };
        let literals = form.list(literals, "a list of literals", budget)?;
        let literals = literals.iter().map(|literal| form.ident(literal)).collect::<Result<_>>()?;
        let notation = Notation { expander: self, ellipsis, literals };
        let compile = |rule: &Syntax| {
            let expected = "a pattern and a template";
            let [pattern, template] = &form.list(rule, expected, budget)?[..] else {
                return Err(form.expected(expected, rule));
            };
            let operands =
                &pattern.pair().ok_or_else(|| form.expected("a list as the pattern", pattern))?.cdr;
            let mut compiler = PatternCompiler::new(&notation);
            let pattern = compiler.pattern(operands)?;
            Ok(Rule { pattern, template: Template::compile(template, &compiler.variables, &notation)? })
        };
        let rules = rules.iter().map(compile).collect::<Result<_>>()?;
        Ok(Macro { name: name.name().clone(), span: form.span, place: self.here(), rules })
    }

    /// Rewrites one use of a macro. What the template adds takes the span of the use, so that
    /// errors name the line of the program and not that of a library.
    pub(super) fn apply_macro(
        &self,
        transformer: &Macro,
        usage: &Syntax,
        operands: &Syntax,
    ) -> Result<Syntax> {
        let budget = &self.work.budget;
        budget.note_macro_use(&transformer.name, usage.span);
        budget.spend_on_nodes(2, usage.span)?;
        let mut matcher = Matcher { expander: self, place: transformer.place, slots: Vec::new() };
        for Rule { pattern, template } in &transformer.rules {
            budget.spend(template.slots, usage.span)?;
            matcher.slots.resize(template.slots, Match::default());
            if matcher.matches(pattern, operands)? {
                return template.instantiate(matcher.slots, transformer.place, usage.span, budget);
            }
        }
        let error = CompileError::new(
            format!("no rule of the macro `{}` matches `{usage}`", transformer.name),
            usage.span,
        );
        Err(error.with_note(transformer.span, "its rules are here"))
    }
}
