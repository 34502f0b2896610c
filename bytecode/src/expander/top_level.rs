//! The forms of a program, a REPL entry or a library.
//!
//! A first pass finds what they define, so that a procedure can refer to a later definition even
//! if that hides an import. A second pass expands them, replaying the definitions in order, so that
//! each form still sees the macro that was current at its place in the text.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Item;
use super::budget::MacroUse;
use super::keyword::Keyword;
use super::scope::{Binding, Definition, ModuleId};
use super::syntax::{Ident, Syntax};
use super::tree;
use super::{Expander, Result};
use crate::ast::{Expr, Global};
use crate::source::Span;

enum Step {
    /// The steps of another form of the source start here.
    NextForm(Option<MacroUse>),
    Expression(Syntax),
    Variable {
        name: Ident,
        global: Global,
        value: Syntax,
        span: Span,
    },
    Macro {
        name: Ident,
        binding: Binding,
    },
}

/// What the first pass found.
#[derive(Default)]
struct Outline {
    steps: Vec<Step>,
    /// What each name that is defined means before the first step.
    initial: FxHashMap<Ident, Definition>,
    /// The globals that may hide an imported variable, with their names.
    hidden_imports: FxHashMap<Global, Arc<str>>,
}

impl Expander {
    pub(super) fn top_level(&mut self, module: ModuleId, forms: Vec<Syntax>) -> Result<Vec<Expr>> {
        let outer_module = std::mem::replace(&mut self.work.module, module);
        let outer_budget = self.work.budget.save();
        let outline = self.outline(forms)?;

        let mut expanded = self.replay(&outline)?;
        if std::mem::take(&mut self.work.assigned_an_import) {
            // The forms before the `set!` must use the module's own copy as well.
            expanded = self.replay(&outline)?;
            self.work.assigned_an_import = false;
        }
        self.bridge_hidden_imports(&expanded, outline.hidden_imports)?;
        expanded.splice(..0, self.work.copies.drain(..));

        self.work.budget.restore(outer_budget);
        self.work.module = outer_module;
        Ok(expanded)
    }

    fn outline(&mut self, mut forms: Vec<Syntax>) -> Result<Outline> {
        let module = self.work.module;
        let mut outline = Outline::default();
        let mut pending = Vec::new();
        forms.reverse();
        while let Some(form) = forms.pop() {
            if let Some(loaded) = self.load_in_advance(&form)? {
                forms.extend(loaded.into_iter().rev());
                continue;
            }
            self.work.budget.refill(None);
            let start = outline.steps.len();
            pending.push(form);
            while let Some(item) = self.next_item(&mut pending)? {
                match item {
                    Item::Expression(syntax) => outline.steps.push(Step::Expression(syntax)),
                    Item::Variable { name, value, span } => {
                        self.work.budget.spend_on_nodes(8, span)?;
                        let global = self.variable_to_define(module, &name);
                        self.announce(&name, Binding::Global(global), &mut outline);
                        outline.steps.push(Step::Variable { name, global, value, span });
                    }
                    Item::Macro { name, specification, span } => {
                        self.work.budget.spend_on_nodes(8, span)?;
                        let binding = self.transformer(&name, &specification)?;
                        self.announce(&name, binding.clone(), &mut outline);
                        outline.steps.push(Step::Macro { name, binding });
                    }
                    Item::Declaration(form) if form.keyword == Keyword::Import => {
                        self.import(&form, module)?
                    }
                    Item::Declaration(form) => self.declare_library(&form)?,
                }
            }
            outline.steps.insert(start, Step::NextForm(self.work.budget.latest_macro()));
        }
        Ok(outline)
    }

    /// Makes a definition known to the rest of the first pass.
    fn announce(&mut self, name: &Ident, binding: Binding, outline: &mut Outline) {
        let module = self.module(self.work.module);
        let earlier = module.definitions.get(name);
        if let (None, None, Binding::Global(global)) = (earlier, name.origin(), &binding)
            && (module.imported(name.name()).is_some() || self.work.module == ModuleId::PROGRAM)
        {
            outline.hidden_imports.insert(*global, name.name().clone());
        }
        let initial = || earlier.cloned().unwrap_or(Definition { binding: binding.clone(), ahead: true });
        outline.initial.entry(name.clone()).or_insert_with(initial);
        self.define(name, binding, false);
    }

    fn define(&mut self, name: &Ident, binding: Binding, ahead: bool) {
        self.set_definition(self.work.module, name, Some(Definition { binding, ahead }));
    }

    fn replay(&mut self, outline: &Outline) -> Result<Vec<Expr>> {
        for (name, Definition { binding, ahead }) in &outline.initial {
            self.define(name, binding.clone(), *ahead);
        }
        let mut forms = Vec::new();
        for step in &outline.steps {
            match step {
                Step::NextForm(origin) => self.work.budget.refill(origin.clone()),
                Step::Expression(syntax) => forms.push(self.expression(syntax)?),
                Step::Macro { name, binding } => self.define(name, binding.clone(), false),
                Step::Variable { name, global, value, span } => {
                    let binding = Binding::Global(*global);
                    if self
                        .module(self.work.module)
                        .definitions
                        .get(name)
                        .is_none_or(|it| it.binding != binding)
                    {
                        self.define(name, binding.clone(), true);
                    }
                    forms.push(Expr::Define(*global, Box::new(self.named_expression(value, name)?), *span));
                    self.define(name, binding, false);
                }
            }
        }
        if !matches!(outline.steps.last(), Some(Step::Expression(_) | Step::Variable { .. })) {
            forms.push(tree::UNSPECIFIED);
        }
        Ok(forms)
    }

    /// The global for a definition of `name`.
    pub(super) fn variable_to_define(&mut self, module: ModuleId, name: &Ident) -> Global {
        let global = self.variable(module, name);
        // A hook of the runtime has its global before the unit that defines it.
        if module != ModuleId::SYSTEM && self.is_final(global) {
            self.new_variable(module, name)
        } else {
            global
        }
    }

    /// Whether an earlier unit was compiled on the promise that nothing else writes `global`.
    pub(super) fn is_final(&self, global: Global) -> bool {
        let index = global.0 as usize;
        index < self.work.first_global && self.globals[index].sealed
    }

    /// A procedure that refers to a redefined import may be called before the redefinition. Where
    /// the text allows that, the variable starts with the imported value.
    fn bridge_hidden_imports(
        &mut self,
        forms: &[Expr],
        mut hidden: FxHashMap<Global, Arc<str>>,
    ) -> Result<()> {
        let mut reached = FxHashSet::default();
        let mut unreached_procedures = FxHashMap::default();
        for form in forms {
            if hidden.is_empty() {
                break;
            }
            let mut pending = Vec::new();
            if let Some(global) = tree::defined_procedure(form) {
                hidden.remove(&global);
                if !reached.contains(&global) {
                    unreached_procedures.insert(global, form);
                    continue;
                }
            }
            pending.extend(tree::globals_used(form));
            if self.work.ends_by_evaluating && forms.last().is_some_and(|last| std::ptr::eq(last, form)) {
                pending.extend(hidden.keys());
            }
            while let Some(global) = pending.pop() {
                reached.insert(global);
                pending.extend(unreached_procedures.remove(&global).into_iter().flat_map(tree::globals_used));
                if let Some(name) = hidden.remove(&global)
                    && let Some(import) = self.imported_variable(&name)?
                {
                    self.initialise_from_import(global, &import, Span::default());
                }
            }
            if let Expr::Define(global, ..) = form {
                hidden.remove(global);
            }
        }
        Ok(())
    }

    fn imported_variable(&mut self, name: &Arc<str>) -> Result<Option<Binding>> {
        let import = match self.module(self.work.module).imported(name) {
            Some(import) => Some(import.clone()),
            None => self.load_fallback(self.work.module, name)?,
        };
        Ok(import.filter(|import| !import.is_syntax()))
    }
}
