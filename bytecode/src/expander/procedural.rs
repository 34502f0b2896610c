//! Macros whose transformer is a procedure on plain data, as those of `define-macro` and `syntax-case` are.
//!
//! The expander cannot call a procedure. At a use that has no answer yet it gives the form up, and
//! makes a unit that calls the procedure and has the form expanded afresh, with one more answer.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::convert::{from_datum_naming, to_datum_naming};
use super::keyword::Form;
use super::scope::{Binding, Place};
use super::stages::Job;
use super::syntax::{Ident, Syntax};
use super::{Expander, Result, tree};
use crate::ast::Expr;
use crate::datum::Datum;
use crate::error::{CompileError, ErrorKind};
use crate::source::Span;

/// The most uses in one top-level form. The time that it takes grows with their square.
const MOST_USES: usize = 2000;

/// Ends the symbol for a name that a `syntax` template has introduced. `syntax-case.scm` adds it.
const INTRODUCED: char = '\u{200D}';

/// The local variable with what the enclosing clauses of `syntax-case` have matched. No program can spell it.
const PATTERN_VARIABLES: &str = "pattern variables\u{200D}";

#[derive(Debug)]
pub(super) struct Procedural {
    /// A fresh name, which the first use defines at the top level as the procedure.
    variable: Ident,
    /// Gives the procedure, which takes the whole of a use.
    expression: Syntax,
    /// Where the names that its templates introduce are looked up.
    place: Place,
}

/// A macro equals only itself.
impl PartialEq for Procedural {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// A call that the program must make before its expansion can go on.
pub(super) struct Request {
    transformer: Arc<Procedural>,
    usage: Datum,
    span: Span,
}

impl Expander {
    pub(super) fn procedural_macro(&self, name: &Ident, expression: &Syntax) -> Result<Binding> {
        if self.module(self.work.module).is_library {
            let message = format!("the macro `{name}` is in a library, so it must use `syntax-rules`");
            return Err(CompileError::new(message, expression.span));
        }
        let variable = Ident::system(name.name().clone());
        Ok(Binding::Procedural(Arc::new(Procedural {
            variable,
            expression: expression.clone(),
            place: self.here(),
        })))
    }

    /// `(%pattern-variables)` gives those in scope, and `(%pattern-variables variables expression)` sets them.
    /// A hygienic macro could not pass them from a `syntax-case` to a `syntax` inside it.
    pub(super) fn pattern_variables(&mut self, form: &Form) -> Result<Expr> {
        let (ident, span) = (Ident::symbol(PATTERN_VARIABLES), form.span);
        let is_bound = self.resolve(&ident, self.here()).binding.is_some();
        let name = Syntax::from_ident(ident, span);
        match &form.operands[..] {
            [] if is_bound => self.expression(&name),
            [] => self.quoted(&Syntax::null(span)),
            [variables, expression] => {
                let bindings = Syntax::list([Syntax::list([name, variables.clone()], span)], span);
                self.expression(&Syntax::system_form("let", [bindings, expression.clone()], span))
            }
            _ => Err(form.malformed()),
        }
    }

    /// Rewrites one use, or leaves a request and fails.
    pub(super) fn apply_procedural(
        &mut self,
        transformer: Arc<Procedural>,
        usage: &Syntax,
    ) -> Result<Syntax> {
        let (span, budget) = (usage.span, &self.work.budget);
        budget.note_macro_use(transformer.variable.name(), span);
        // Symbols have no room for what a hygienic macro has renamed, so the spelling must carry it.
        let mut idents = FxHashMap::<Arc<str>, Ident>::default();
        let mut spellings = FxHashMap::<Ident, Arc<str>>::default();
        let datum = to_datum_naming(usage, budget, &mut |ident| {
            let spelling = spellings.entry(ident.clone()).or_insert_with(|| {
                let spelling = match idents.get(ident.name()) {
                    None => ident.name().clone(),
                    Some(other) if self.are_one_keyword(ident, other) => return ident.name().clone(),
                    Some(_) => format!("{ident}\u{200C}{}", idents.len()).into(),
                };
                idents.insert(spelling.clone(), ident.clone());
                spelling
            });
            spelling.clone()
        })?;
        let Some(answer) = self.work.answers.pop() else {
            let message =
                format!("the macro `{}` can only be used by a running program", transformer.variable);
            self.request = Some(Request { transformer, usage: datum, span });
            return Err(CompileError::new(message, span));
        };
        let idents = RefCell::new(idents);
        let ident_of = |name: &Arc<str>| {
            let new = || match name.strip_suffix(INTRODUCED) {
                Some(name) => Ident::symbol(name).alias(transformer.place),
                None => Ident::symbol(name.clone()),
            };
            idents.borrow_mut().entry(name.clone()).or_insert_with(new).clone()
        };
        from_datum_naming(&answer, span, budget, &ident_of)
    }

    fn are_one_keyword(&self, first: &Ident, second: &Ident) -> bool {
        let [first, second] = [first, second].map(|ident| self.resolve(ident, self.here()).binding);
        first == second && first.is_some_and(|binding| binding.is_syntax())
    }

    /// The forms of a unit that makes the call, and then goes on with `job`.
    pub(super) fn ask(&mut self, request: Request, job: &Job) -> Result<Vec<Expr>> {
        let Request { transformer, usage, span } = request;
        let Procedural { variable, expression, .. } = &*transformer;
        if job.answers.len() >= MOST_USES {
            let message = format!(
                "the expansion of the macro `{variable}` does not end, or one form uses such macros more than \
                 {MOST_USES} times"
            );
            return Err(CompileError::new(message, span).with_kind(ErrorKind::Limit));
        }
        let name = Syntax::from_ident(variable.clone(), span);
        let mut forms = Vec::new();
        if !self.module(job.module).definitions.contains_key(variable) {
            // As a job of its own, since the procedure may itself be written with procedural macros.
            let definition = Syntax::system_form("define", [name, expression.clone()], span);
            forms.push(self.pause(job.with_forms(Syntax::list([definition], span)), tree::UNSPECIFIED, span));
        }
        let procedure = Expr::Global(self.variable(job.module, variable), span);
        let answer = tree::call(procedure, vec![Expr::Const(usage)], span);
        forms.push(self.pause(job.asking(), answer, span));
        Ok(forms)
    }
}
