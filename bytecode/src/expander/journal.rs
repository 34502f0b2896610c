//! Changes to the state that outlives a unit, made so that they can be undone.

use std::sync::Arc;

use super::Expander;
use super::library::{Library, LibraryName};
use super::scope::{Binding, Definition, Module, ModuleId};
use super::syntax::Ident;
use super::system::DefinitionId;
use crate::ast::{Global, GlobalInfo};

/// An entry of a table, with the value that it had.
pub(super) enum Change {
    Definition(ModuleId, Ident, Option<Definition>),
    Import(ModuleId, Arc<str>, Option<Binding>),
    Fallback(ModuleId, Arc<str>),
    Variable(ModuleId, Ident, Option<Global>),
    Library(LibraryName, Option<Library>),
    Demanded(DefinitionId),
    Paused(usize),
}

/// Sets or removes an entry, and returns what it was.
fn replace<K: Eq + std::hash::Hash, V>(
    map: &mut rustc_hash::FxHashMap<K, V>,
    key: K,
    value: Option<V>,
) -> Option<V> {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    }
}

impl Expander {
    pub(super) fn set_definition(&mut self, module: ModuleId, ident: &Ident, definition: Option<Definition>) {
        let old = replace(&mut self.module_mut(module).definitions, ident.clone(), definition);
        self.journal.push(Change::Definition(module, ident.clone(), old));
    }

    pub(super) fn set_import(&mut self, module: ModuleId, name: &Arc<str>, binding: Binding) {
        let old = self.module_mut(module).imports.insert(name.clone(), binding);
        self.journal.push(Change::Import(module, name.clone(), old));
    }

    pub(super) fn set_fallback(&mut self, module: ModuleId, name: &Arc<str>, binding: Binding) {
        self.module_mut(module).fallbacks.insert(name.clone(), binding);
        self.journal.push(Change::Fallback(module, name.clone()));
    }

    pub(super) fn set_library(&mut self, name: &LibraryName, library: Library) {
        let old = self.libraries.insert(name.clone(), library);
        self.journal.push(Change::Library(name.clone(), old));
    }

    /// The global that `ident` names, or would name if it were defined, at the top of `module`.
    pub(super) fn variable(&mut self, module: ModuleId, ident: &Ident) -> Global {
        match self.module(module).variables.get(ident) {
            Some(&global) => global,
            None => self.new_variable(module, ident),
        }
    }

    pub(super) fn new_variable(&mut self, module: ModuleId, ident: &Ident) -> Global {
        let Module { is_library, environment, .. } = *self.module(module);
        let sealed = if module == ModuleId::SYSTEM { !self.system.assigns(ident.name()) } else { is_library };
        let info = GlobalInfo { name: ident.name().clone(), sealed, environment };
        let global = if let Some(spare) = environment.and_then(|_| self.environments.spare_globals.pop()) {
            (self.globals[spare.0 as usize], self.homes[spare.0 as usize]) = (info, module);
            spare
        } else {
            self.globals.push(info);
            self.homes.push(module);
            Global(self.globals.len() as u32 - 1)
        };
        let old = self.module_mut(module).variables.insert(ident.clone(), global);
        self.journal.push(Change::Variable(module, ident.clone(), old));
        global
    }

    /// Whether the latest unit has declared a library.
    pub(super) fn has_declared_library(&self) -> bool {
        self.journal.iter().any(|change| match change {
            Change::Library(name, old) => [old.as_ref(), self.libraries.get(name)]
                .into_iter()
                .any(|library| matches!(library, Some(Library::Declared(_)))),
            _ => false,
        })
    }

    /// Undoes the recorded changes that are `wanted`, and forgets the others.
    pub(super) fn undo(&mut self, wanted: impl Fn(&Change) -> bool) {
        for change in std::mem::take(&mut self.journal).into_iter().rev().filter(wanted) {
            match change {
                Change::Definition(module, ident, old) => {
                    replace(&mut self.module_mut(module).definitions, ident, old);
                }
                Change::Import(module, name, old) => {
                    replace(&mut self.module_mut(module).imports, name, old);
                }
                Change::Fallback(module, name) => {
                    self.module_mut(module).fallbacks.remove(&name);
                }
                Change::Variable(module, ident, old) => {
                    let global = replace(&mut self.module_mut(module).variables, ident, old);
                    if self.module(module).environment.is_some() {
                        self.environments.spare_globals.extend(global);
                    }
                }
                Change::Library(name, old) => {
                    replace(&mut self.libraries, name, old);
                }
                Change::Demanded(definition) => self.system.retract(definition),
                Change::Paused(number) => {
                    self.paused.remove(&number);
                }
            }
        }
    }
}
