//! Questions about names, for completion, messages and checks.

use std::sync::Arc;

use super::convert::read_all;
use super::dialects::advice;
use super::library::{Export, Library, LibraryName};
use super::scope::{Binding, ModuleId};
use super::{Environment, Expander, Result};
use crate::ast::{Expr, Global, Unit};
use crate::source::{SourceId, Span};

const MAX_SUGGESTIONS: usize = 3;
/// Longer names are not typed by hand, and comparing them would be slow.
const MAX_COMPARED_LENGTH: usize = 100;

/// What may have been meant by an unbound name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Suggestions {
    /// Visible names that are spelled nearly the same, nearest first.
    pub similar: Vec<Arc<str>>,
    /// The libraries that export the very name, each as written in an `import`.
    pub libraries: Vec<String>,
}

impl Expander {
    /// Everything defined or imported in `environment`, in order.
    pub fn visible_names(&mut self, environment: Environment) -> Vec<Arc<str>> {
        // The implicit library is only a list of names, so there is nothing to run. If it cannot
        // be loaded, the first entry will say why.
        self.work = Default::default();
        let _ = self.import_implicitly();
        self.module_of(environment).map(|module| self.names_in(module)).unwrap_or_default()
    }

    fn names_in(&self, module: ModuleId) -> Vec<Arc<str>> {
        let fallbacks =
            self.suppliers(module).into_iter().flat_map(|all| all.keys().map(|&name| name.into()));
        let module = self.module(module);
        let defined =
            module.definitions.keys().filter(|ident| ident.origin().is_none()).map(|ident| ident.name());
        let imported = module.imports.keys().chain(module.implicit.iter().flat_map(|exports| exports.keys()));
        let mut names: Vec<_> = defined.chain(imported).cloned().chain(fallbacks).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Advice for a program that used `global` while it was unbound.
    pub fn suggest(&self, global: Global) -> Suggestions {
        let (name, home) = (&self.globals[global.0 as usize].name, self.homes[global.0 as usize]);
        let visible = self.names_in(home);
        if home == ModuleId::SYSTEM || name.len() > MAX_COMPARED_LENGTH || visible.contains(name) {
            return Suggestions::default();
        }
        let (lower_case, reach) = (name.to_lowercase(), name.chars().count().div_ceil(4).min(3));
        let mut near: Vec<_> = visible
            .into_iter()
            .filter(|other| other.len().abs_diff(name.len()) <= reach)
            .map(|other| (strsim::osa_distance(&lower_case, &other.to_lowercase()), other))
            .filter(|(distance, _)| *distance <= reach && *distance < name.chars().count())
            .collect();
        near.sort();
        let similar = near.into_iter().take(MAX_SUGGESTIONS).map(|(_, other)| other).collect();
        Suggestions { similar, libraries: self.libraries_exporting(name) }
    }

    /// What to write instead, if the unbound `global` has a name that another Scheme knows.
    pub fn advice(&self, global: Global) -> Option<String> {
        advice(&self.globals[global.0 as usize].name)
    }

    /// The loaded and embedded libraries that export `name`. None is expanded to find out.
    pub fn libraries_exporting(&self, name: &str) -> Vec<String> {
        let loaded = self.libraries.iter().filter_map(|(library, state)| match state {
            Library::Loaded(exports) if exports.get(name).is_some_and(|it| !it.is_system()) => {
                Some(library.clone())
            }
            _ => None,
        });
        let embedded = self
            .config
            .libraries
            .iter()
            .filter(|(_, text)| text.contains(name) && declares_export(text, name));
        let names = loaded.chain(embedded.map(|(path, _)| LibraryName::of_file(path)));
        let mut libraries: Vec<_> = names.map(|library| library.to_string()).collect();
        libraries.sort();
        libraries.dedup();
        if libraries.len() > 1 {
            libraries.retain(|library| library != "(scheme r5rs)");
        }
        libraries
    }

    /// Expands every system definition and embedded library, for the implementation's own tests.
    ///
    /// Also returns what is amiss: names that are defined twice, or used or exported but never defined.
    pub fn check_system(&mut self) -> Result<(Unit, Vec<String>)> {
        let mut faults = self.system.faults.clone();
        let unit = self.unit(|this| {
            let mut bindings: Vec<_> = this.system.names.values().cloned().collect();
            for (path, _) in this.config.libraries.clone().iter().filter(|(path, _)| path.ends_with(".sld")) {
                bindings
                    .extend(this.library(&LibraryName::of_file(path), Span::default())?.values().cloned());
            }
            for binding in bindings {
                match binding {
                    Binding::SystemMacro(definition) => drop(this.system_macro(definition)?),
                    _ => drop(this.value_of(&binding, Span::default())),
                }
            }
            Ok(vec![super::tree::UNSPECIFIED])
        })?;
        let mut defined = vec![false; self.globals.len()];
        for form in &unit.forms {
            if let Expr::Define(global, ..) = form {
                defined[global.0 as usize] = true;
            }
        }
        let undefined = self.globals.iter().zip(defined).filter(|(_, defined)| !defined);
        faults.extend(undefined.map(|(global, _)| format!("`{}` is never defined", global.name)));
        faults.sort();
        Ok((unit, faults))
    }
}

fn declares_export(library_text: &str, name: &str) -> bool {
    let forms = read_all(library_text, SourceId::default(), false).unwrap_or_default();
    let declarations =
        forms.iter().flat_map(|form| form.items()).filter(|it| it.head_name() == Some("export"));
    declarations
        .flat_map(|it| it.items().skip(1))
        .flat_map(Export::parse)
        .any(|export| *export.outer == *name)
}
