//! `import` and import sets.

use std::sync::Arc;

use super::keyword::Form;
use super::library::LibraryName;
use super::scope::{Exports, ModuleId};
use super::stages::Origin;
use super::syntax::{Ident, Syntax};
use super::{Expander, Result};
use crate::error::CompileError;
use crate::source::Span;

impl Expander {
    /// Lets the program see what it does without `import`: `(saki)`, and then the fallbacks.
    pub(super) fn import_implicitly(&mut self) -> Result<()> {
        if self.module(ModuleId::PROGRAM).implicit.is_empty() {
            let standard = self.library(&LibraryName::of_file("saki.sld"), Span::default())?;
            self.module_mut(ModuleId::PROGRAM).implicit = vec![standard];
        }
        Ok(())
    }

    pub(super) fn import(&mut self, form: &Form, module: ModuleId) -> Result<()> {
        for set in &form.operands {
            if module == ModuleId::PROGRAM && self.stands_for_built_ins(set) {
                self.import_implicitly()?;
                continue;
            }
            let exports = self.import_set(set, form)?;
            if self.module(module).is_library && Arc::ptr_eq(&exports, &self.system.names) {
                // Every standard library does this, and the names are too many to copy each time.
                self.module_mut(module).implicit = vec![exports];
            } else {
                self.add_imports(&exports, module, set)?;
            }
        }
        Ok(())
    }

    /// Of two imports of one name, a user's library wins over the system, and at the REPL the
    /// latest wins even over a definition.
    fn add_imports(&mut self, exports: &Exports, module: ModuleId, set: &Syntax) -> Result<()> {
        self.work.budget.spend_on_nodes(exports.len(), set.span)?;
        let is_interactive = self.work.origin.is_some_and(|origin| origin != Origin::Program);
        let replaces = is_interactive && !self.module(module).is_library;
        self.module_mut(module).imports.reserve(exports.len());
        for (name, binding) in exports {
            if replaces {
                self.set_definition(module, &Ident::symbol(name.clone()), None);
                self.module_mut(module).fates.remove(name);
            } else if let Some(other) = self.module(module).imports.get(name)
                && self.work.imported.contains(&(module, name.clone()))
            {
                if other == binding || binding.is_system() {
                    continue;
                }
                let error = CompileError::new(
                    format!("`{name}` is imported twice, with different meanings"),
                    set.span,
                );
                return Err(error.with_note(None, format!("leave one out with (except {set} {name})")));
            }
            if !binding.is_system() {
                self.work.imported.insert((module, name.clone()));
            }
            self.set_import(module, name, binding.clone());
        }
        Ok(())
    }

    pub(super) fn import_set(&mut self, set: &Syntax, form: &Form) -> Result<Arc<Exports>> {
        let parts = form.list(set, "a library name in brackets", &self.work.budget)?;
        let (operator, inner, operands) = match (set.head_name(), &parts[..]) {
            (Some(operator @ ("only" | "except" | "prefix" | "rename")), [_, inner, operands @ ..])
                if inner.pair().is_some() =>
            {
                (operator, inner, operands)
            }
            _ => return self.library(&LibraryName::parse(set)?, set.span),
        };
        self.work.budget.descend(1, set.span)?;
        let all = self.import_set(inner, form)?;
        self.work.budget.ascend(1);
        self.work.budget.spend_on_nodes(all.len(), set.span)?;

        let entry = |name: &Syntax| {
            let missing = || CompileError::new(format!("`{name}` is not exported by {inner}"), name.span);
            let (name, binding) = all.get_key_value(form.ident(name)?.name()).ok_or_else(missing)?;
            Ok((name.clone(), binding.clone()))
        };
        let exports = match (operator, operands) {
            ("only", names) => names.iter().map(entry).collect::<Result<_>>()?,
            ("except", names) => {
                let mut exports = Exports::clone(&all);
                for name in names {
                    exports.remove(&entry(name)?.0);
                }
                exports
            }
            ("prefix", [prefix]) => {
                let prefix = form.ident(prefix)?;
                self.work
                    .budget
                    .spend(all.keys().map(|name| (prefix.name().len() + name.len()) / 16).sum(), set.span)?;
                all.iter()
                    .map(|(name, binding)| (format!("{prefix}{name}").into(), binding.clone()))
                    .collect()
            }
            ("rename", renamings) => {
                let mut exports = Exports::clone(&all);
                let mut renamed = Vec::new();
                for renaming in renamings {
                    let expected = "an old and a new name";
                    let [old, new] = &form.list(renaming, expected, &self.work.budget)?[..] else {
                        return Err(form.expected(expected, renaming));
                    };
                    let (old, binding) = entry(old)?;
                    exports.remove(&old);
                    renamed.push((form.ident(new)?.name().clone(), binding));
                }
                exports.extend(renamed);
                exports
            }
            _ => return Err(form.expected("an import set and one prefix", set)),
        };
        Ok(Arc::new(exports))
    }
}
