//! What can be told of a text's later forms without expanding them.
//!
//! All of it goes by the spelling of names. Supposing too much only makes more stages, or has a
//! built-in procedure called through a variable.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::convert::read_all;
use super::loading::{file_to_load, name_loaded};
use super::scope::{Fate, ModuleId};
use super::syntax::{Shape, Syntax};
use super::{Expander, Result};
use crate::source::SourceMap;

/// Where a form may stand in a stage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Any,
    /// It may change the top level as it runs.
    Last,
    /// It may use a procedural macro.
    Alone,
}

/// Some names, and every name whose definition mentions one of them, in whatever order they come.
#[derive(Default)]
struct Reach {
    reached: FxHashSet<Arc<str>>,
    /// For each other name, those whose definitions mention it.
    dependants: FxHashMap<Arc<str>, FxHashSet<Arc<str>>>,
    /// What those definitions mention, so that it can be forgotten when they are replaced.
    mentions: FxHashMap<Arc<str>, Vec<Arc<str>>>,
}

impl Reach {
    fn has_any(&self, names: &[Arc<str>]) -> bool {
        names.iter().any(|name| self.reached.contains(name))
    }

    fn insert(&mut self, name: Arc<str>) {
        let mut pending = vec![name];
        while let Some(name) = pending.pop() {
            pending.extend(self.dependants.remove(&name).into_iter().flatten());
            self.reached.insert(name);
        }
    }

    fn define(&mut self, name: &Arc<str>, mentions: &[Arc<str>]) {
        if self.has_any(mentions) {
            return self.insert(name.clone());
        }
        for mention in self.mentions.insert(name.clone(), mentions.to_vec()).unwrap_or_default() {
            if let Entry::Occupied(mut dependants) = self.dependants.entry(mention)
                && dependants.get_mut().remove(name)
                && dependants.get().is_empty()
            {
                dependants.remove();
            }
        }
        for mention in mentions {
            self.dependants.entry(mention.clone()).or_default().insert(name.clone());
        }
    }
}

/// What the definitions so far may lead to.
pub(super) struct Outlook {
    evaluation: Reach,
    procedural_macros: Reach,
}

const EVALUATORS: [&str; 2] = ["eval", "load"];

impl Default for Outlook {
    fn default() -> Self {
        let evaluation =
            Reach { reached: EVALUATORS.map(Arc::from).into_iter().collect(), ..Reach::default() };
        Self { evaluation, procedural_macros: Reach::default() }
    }
}

impl Outlook {
    /// Takes note of `form`, which mentions `names`.
    pub fn role_of(&mut self, form: &Syntax, names: &[Arc<str>]) -> Role {
        let head = form.head_name().unwrap_or("");
        let value_head = form.items().nth(2).and_then(Syntax::head_name);
        if let Some(name) = defined_name(form) {
            self.evaluation.define(name, names);
            match (head, value_head) {
                ("define-macro" | "defmacro", _) | ("define-syntax", Some("lambda" | "let")) => {
                    self.procedural_macros.insert(name.clone());
                }
                ("define-syntax", _) => self.procedural_macros.define(name, names),
                _ => {}
            }
        }
        let has_parameters = form.items().nth(1).is_some_and(|target| target.pair().is_some());
        let is_procedure = has_parameters || matches!(value_head, Some("lambda" | "case-lambda"));
        match head {
            "import" | "define-library" | "define-syntax" | "define-macro" | "defmacro" => Role::Any,
            _ if self.procedural_macros.has_any(names) => Role::Alone,
            "define" if is_procedure => Role::Any,
            _ if self.evaluation.has_any(names) => Role::Last,
            _ => Role::Any,
        }
    }
}

/// The name that `form` seems to define or assign.
pub(super) fn defined_name(form: &Syntax) -> Option<&Arc<str>> {
    form.head_name().filter(|head| head.starts_with("def") || *head == "set!")?;
    let mut target = form.items().nth(1)?;
    while let Some(pair) = target.pair() {
        target = &pair.car;
    }
    target.name()
}

/// Calls `visit` on `root` and on each form in it that is not quoted.
fn visit_code<'a>(root: &'a Syntax, budget: &Budget, mut visit: impl FnMut(&'a Syntax)) -> Result<()> {
    let mut pending = vec![root];
    while let Some(form) = pending.pop() {
        budget.spend(1, form.span)?;
        visit(form);
        if matches!(form.shape, Shape::Pair(_)) && form.head_name() != Some("quote") {
            pending.extend(form.items().chain([form.tail()]));
        }
    }
    Ok(())
}

/// The variables that `form` plainly defines when it stands at a top level.
fn variables_defined(form: &Syntax) -> Vec<&Arc<str>> {
    let (mut names, mut pending) = (Vec::new(), vec![form]);
    while let Some(form) = pending.pop() {
        let mut operands = form.items().skip(1);
        match form.head_name() {
            // A label could make the walk exponential.
            _ if form.label().is_some() => {}
            Some("begin") => pending.extend(operands),
            Some("define" | "define-integrable") => names.extend(defined_name(form)),
            Some("define-values") => {
                names.extend(operands.next().into_iter().flat_map(Syntax::items).filter_map(Syntax::name));
            }
            Some("define-record-type") => {
                let mut parts = operands.skip(1);
                let constructor = parts.next().map(|it| it.items().next().unwrap_or(it));
                let predicate = parts.next();
                let of_fields = parts.flat_map(|field| field.items().skip(1));
                names.extend(
                    constructor.into_iter().chain(predicate).chain(of_fields).filter_map(Syntax::name),
                );
            }
            _ => {}
        }
    }
    names
}

impl Expander {
    /// The names in the code of `form`, with repeats.
    pub(super) fn mentions(&self, form: &Syntax) -> Result<Vec<Arc<str>>> {
        let mut names = Vec::new();
        visit_code(form, &self.work.budget, |part| names.extend(part.name().cloned()))?;
        Ok(names)
    }

    /// Whether `forms` seem to use the built-in `eval` or `load`.
    pub(super) fn seems_reflective(&self, forms: &[Syntax]) -> bool {
        let own: Vec<_> = forms.iter().flat_map(variables_defined).collect();
        let mut names = forms.iter().flat_map(|form| self.mentions(form).unwrap_or_default());
        names.any(|name| EVALUATORS.contains(&&*name) && !own.contains(&&name))
    }

    /// Notes what `forms`, and the files that they load by name, will define or assign in `module`, so
    /// that a procedure of an earlier stage does not build in an import of that name.
    pub(super) fn foresee(&mut self, module: ModuleId, forms: &[Syntax]) {
        let own_path = forms.first().and_then(|form| self.sources.get(form.span.source).path.clone());
        let mut texts = vec![(own_path, forms.to_vec())];
        let mut seen = FxHashSet::default();
        while let Some((path, forms)) = texts.pop() {
            for name in self.foresee_text(module, &forms) {
                let file = file_to_load(name, path.as_deref());
                // What is wrong with a file is reported if it is loaded.
                let mut sources = SourceMap::default();
                if file.is_file()
                    && file.canonicalize().is_ok_and(|it| seen.insert(it))
                    && let Ok(source) = sources.add_file(&file)
                    && let Ok(forms) = read_all(&sources.get(source).text, source, false)
                {
                    texts.push((Some(file), forms));
                }
            }
        }
    }

    /// Returns the names of the files that the text loads.
    fn foresee_text<'a>(&mut self, module: ModuleId, forms: &'a [Syntax]) -> Vec<&'a str> {
        let (fates, mut files) = (&mut self.modules[module.0 as usize].fates, Vec::new());
        for form in forms {
            fates.extend(variables_defined(form).into_iter().map(|name| (name.clone(), Fate::Defined)));
            let mut changed = Vec::new();
            // A form that is too large to look through is refused when it is expanded.
            let _ =
                visit_code(form, &Budget::new(self.steps_per_form, self.config.deepest()), |part| match part
                    .head_name()
                {
                    Some("load") => files.extend(name_loaded(part)),
                    Some("set!") => changed.extend(defined_name(part)),
                    Some("eval") => {
                        let quoted = part.items().nth(1).and_then(|quotation| quotation.items().nth(1));
                        changed.extend(quoted.into_iter().flat_map(variables_defined));
                        changed.extend(quoted.and_then(defined_name));
                    }
                    _ => {}
                });
            for name in changed {
                fates.entry(name.clone()).or_insert(Fate::MayChange);
            }
        }
        files
    }
}
