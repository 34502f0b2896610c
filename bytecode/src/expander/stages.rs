//! Texts that must partly run before the rest can be expanded.
//!
//! `load` and `eval` can define macros and hide imports, and a procedural macro is a procedure of
//! the running program. So a unit may end by calling `%compile-rest` with the number of a paused
//! [`Job`], and running what that returns. No Rust frame waits meanwhile.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::journal::Change;
use super::keyword::{Form, Keyword};
use super::outlook::{Role, defined_name};
use super::scope::ModuleId;
use super::syntax::{Ident, Syntax};
use super::{Expander, Result, tree};
use crate::ast::{Expr, Unit};
use crate::datum::Datum;
use crate::error::CompileError;
use crate::source::Span;

/// What a text was given to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Program,
    Entry,
    Eval,
    Load,
}

/// What is left of a text.
#[derive(Clone)]
pub(super) struct Job {
    pub module: ModuleId,
    origin: Origin,
    /// A list, whose tails later jobs share.
    forms: Syntax,
    /// The size of the whole text, which adds to the budget.
    bytes: usize,
    /// The text's `define-syntax` forms, since a procedure may use a macro that a later stage defines.
    macros: Arc<FxHashMap<Arc<str>, Syntax>>,
    /// What procedural macros have returned so far for the first form.
    pub answers: Vec<Datum>,
    /// It waits for one more.
    is_asking: bool,
}

impl Job {
    /// The same job, waiting for another answer.
    pub fn asking(&self) -> Self {
        Self { is_asking: true, ..self.clone() }
    }

    /// A job for other forms of the same text.
    pub fn with_forms(&self, forms: Syntax) -> Self {
        Self { forms, answers: Vec::new(), macros: self.macros.clone(), ..*self }
    }
}

impl Expander {
    /// The first unit of a text of `bytes` bytes.
    pub(super) fn start(
        &mut self,
        origin: Origin,
        module: ModuleId,
        forms: Vec<Syntax>,
        bytes: usize,
    ) -> Result<Unit> {
        if matches!(origin, Origin::Program | Origin::Entry) {
            // Earlier texts are over, whether or not they did all that was foreseen.
            self.module_mut(module).fates.clear();
        }
        // What `eval` is given may well fail to compile, and is rarely more than one stage.
        if origin != Origin::Eval {
            self.foresee(module, &forms);
        }
        let macros = forms.iter().rev().filter(|form| form.head_name() == Some("define-syntax"));
        let macros = macros.filter_map(|form| Some((defined_name(form)?.clone(), form.clone()))).collect();
        let (forms, macros) = (Syntax::list(forms, Span::default()), Arc::new(macros));
        self.advance(&Job { module, origin, forms, bytes, macros, answers: Vec::new(), is_asking: false })
    }

    /// The next unit of the text that a unit paused as `number`. `answer` is the other argument that
    /// the unit gave to `%compile-rest`.
    pub fn expand_rest(&mut self, number: usize, answer: &Datum) -> Result<Unit> {
        let missing = || CompileError::new("the procedure of a macro may return only once", None);
        let mut job = self.paused.get(&number).ok_or_else(missing)?.clone();
        // Any other job stays, since a continuation may come back to it.
        if std::mem::take(&mut job.is_asking) {
            self.paused.remove(&number);
            job.answers.push(answer.clone());
        }
        self.advance(&job)
    }

    /// Whether the running program gave the text that is paused as `number` to `eval` or `load`, and so
    /// can catch its errors.
    pub fn is_rest_evaluated(&self, number: usize) -> bool {
        self.paused.get(&number).is_none_or(|job| matches!(job.origin, Origin::Eval | Origin::Load))
    }

    fn advance(&mut self, job: &Job) -> Result<Unit> {
        // What comes before a use of a procedural macro must run first, and the use is then alone.
        let mut most = if job.answers.is_empty() { usize::MAX } else { 1 };
        loop {
            let mut taken = 0;
            let unit = self.unit_of(job, |this| {
                let (forms, rest) = this.next_stage(job, most, &mut taken)?;
                let mut forms = this.top_level(job.module, forms)?;
                if !rest.is_null() {
                    forms.push(this.pause(job.with_forms(rest), tree::UNSPECIFIED, Span::default()));
                }
                Ok(forms)
            });
            match self.request.take() {
                None => return unit,
                Some(_) if taken > 1 => most = 1,
                Some(request) => return self.unit_of(job, |this| this.ask(request, job)),
            }
        }
    }

    fn unit_of(&mut self, job: &Job, expand: impl FnOnce(&mut Self) -> Result<Vec<Expr>>) -> Result<Unit> {
        self.unit(|this| {
            this.work.origin = Some(job.origin);
            this.work.module = job.module;
            this.work.answers = job.answers.iter().rev().cloned().collect();
            this.work.budget.add_input(job.bytes);
            if job.module == ModuleId::PROGRAM && job.origin != Origin::Program {
                this.import_implicitly()?;
            }
            expand(this)
        })
    }

    /// The expression that goes on with `job`.
    pub(super) fn pause(&mut self, job: Job, answer: Expr, span: Span) -> Expr {
        let number = Expr::Const(Datum::Number((self.next_pause as i64).into()));
        self.paused.insert(self.next_pause, job);
        self.journal.push(Change::Paused(self.next_pause));
        self.next_pause += 1;
        tree::call(self.system_call("%compile-rest", vec![number, answer], span), Vec::new(), span)
    }

    /// The forms that can be expanded together, and the list of the others. `taken` counts the former,
    /// without the macros that are brought forward.
    fn next_stage(&mut self, job: &Job, most: usize, taken: &mut usize) -> Result<(Vec<Syntax>, Syntax)> {
        let (mut stage, mut rest, mut mentioned) = (Vec::new(), job.forms.clone(), Vec::new());
        while let Some((form, after)) = rest.pair().map(|pair| (pair.car.clone(), pair.cdr.clone())) {
            if let Some(parts) = self.parts_of(&form, stage.is_empty())? {
                rest = Syntax::dotted(parts, after, form.span);
                continue;
            }
            let names = self.mentions(&form)?;
            let role = self.module_mut(job.module).outlook.role_of(&form, &names);
            let is_choice = form.head_name() == Some("cond-expand");
            if !stage.is_empty() && (role == Role::Alone || (is_choice && role == Role::Last)) {
                break;
            }
            stage.push(form);
            mentioned.extend(names);
            rest = after;
            self.work.ends_by_evaluating = role == Role::Last;
            if role != Role::Any || stage.len() >= most {
                break;
            }
        }
        *taken = stage.len();
        if !rest.is_null() {
            self.bring_macros_forward(job, mentioned, &mut stage)?;
        }
        Ok((stage, rest))
    }

    /// The forms that `form` stands for, if it only groups them. A `cond-expand` may ask about a library
    /// that the stage declares, so it is opened only at the start of one.
    fn parts_of(&mut self, form: &Syntax, is_first: bool) -> Result<Option<Vec<Syntax>>> {
        let keyword = match form.head_name() {
            Some("begin") => Keyword::Begin,
            Some("include") => Keyword::Include,
            Some("include-ci") => Keyword::IncludeCi,
            Some("cond-expand") if is_first => Keyword::CondExpand,
            _ => return Ok(None),
        };
        let is_redefined = self.module(self.work.module).will_define(keyword.name());
        if is_redefined || !form.pair().is_some_and(|pair| self.is_keyword(&pair.car, keyword)) {
            return Ok(None);
        }
        self.spliced_forms(&Form::new(keyword, form, &self.work.budget)?).map(Some)
    }

    /// Adds to `stage` the later definitions of the macros that it mentions and that mean nothing yet.
    fn bring_macros_forward(
        &mut self,
        job: &Job,
        mut mentioned: Vec<Arc<str>>,
        stage: &mut Vec<Syntax>,
    ) -> Result<()> {
        let mut present: Vec<_> = stage.iter().filter_map(defined_name).cloned().collect();
        let start = stage.iter().rposition(|form| form.head_name() == Some("import")).map_or(0, |at| at + 1);
        while let Some(name) = mentioned.pop() {
            let Some(definition) = job.macros.get(&name).filter(|_| !present.contains(&name)) else {
                continue;
            };
            let module = self.module(job.module);
            let is_free = module.explicit(&name).is_none()
                && !module.definitions.contains_key(&Ident::symbol(name.clone()));
            if is_free {
                mentioned.extend(self.mentions(definition)?);
                stage.insert(start, definition.clone());
            }
            present.push(name);
        }
        Ok(())
    }
}
