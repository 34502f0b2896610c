//! The top levels that a running program makes for `eval`, and their freeing.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::convert::from_datum;
use super::keyword::{Form, Keyword};
use super::library::LibraryName;
use super::scope::{Binding, Exports, Module, ModuleId};
use super::{Expander, Result, tree};
use crate::ast::{Environment, Global, Lease, Unit};
use crate::datum::Datum;
use crate::error::CompileError;
use crate::source::Span;

#[derive(Default)]
pub(super) struct Environments {
    modules: FxHashMap<Environment, ModuleId>,
    opened: usize,
    /// The numbers that freed environments have left. Only environments take them, since a unit
    /// tells by its number whether a sealed global is its own.
    spare_modules: Vec<ModuleId>,
    pub spare_globals: Vec<Global>,
}

impl Expander {
    /// A new environment that sees some import sets, and a unit to run before it is used.
    pub fn environment(&mut self, import_sets: &[Datum]) -> Result<(Environment, Unit)> {
        self.new_environment(|this| {
            let form = Form { keyword: Keyword::Import, operands: Vec::new(), span: Span::default() };
            let mut import = |set| this.import_set(&from_datum(set, form.span, &this.work.budget)?, &form);
            import_sets.iter().map(&mut import).collect()
        })
    }

    /// The environment for `scheme-report-environment`.
    pub fn report_environment(&mut self) -> Result<(Environment, Unit)> {
        self.new_environment(|this| Ok(vec![this.r5rs()?]))
    }

    /// The environment for `null-environment`, which has only syntax.
    pub fn null_environment(&mut self) -> Result<(Environment, Unit)> {
        self.new_environment(|this| {
            let mut exports = Exports::clone(&*this.r5rs()?);
            exports.retain(|_, binding| binding.is_syntax());
            Ok(vec![Arc::new(exports)])
        })
    }

    /// Frees what was kept for a transient unit that can no longer run. If it opened an environment,
    /// no unit of that may run either, and other variables may get the numbers of its globals.
    pub fn release(&mut self, lease: Lease) {
        for number in lease.paused {
            self.paused.remove(&number);
        }
        if let Some(id) = lease.opened.and_then(|opened| self.environments.modules.remove(&opened)) {
            let module = std::mem::take(self.module_mut(id));
            for global in module.variables.into_values() {
                self.homes[global.0 as usize] = ModuleId::SYSTEM;
                self.environments.spare_globals.push(global);
            }
            self.environments.spare_modules.push(id);
        }
    }

    pub(super) fn module_of(&self, environment: Environment) -> Result<ModuleId> {
        if environment == Environment::INTERACTION {
            return Ok(ModuleId::PROGRAM);
        }
        let module = self.environments.modules.get(&environment);
        module.copied().ok_or_else(|| CompileError::new("there is no such environment", None))
    }

    fn r5rs(&mut self) -> Result<Arc<Exports>> {
        self.library(&LibraryName::of_file("scheme/r5rs.sld"), Span::default())
    }

    fn new_environment(
        &mut self,
        imports: impl FnOnce(&mut Self) -> Result<Vec<Arc<Exports>>>,
    ) -> Result<(Environment, Unit)> {
        let mut implicit = Vec::new();
        let mut unit = self.unit(|this| {
            implicit = imports(this)?;
            Ok(vec![tree::UNSPECIFIED])
        })?;
        implicit.reverse();
        self.environments.opened += 1;
        let environment = Environment(self.environments.opened);
        let copied = implicit.iter().filter(|exports| Arc::strong_count(exports) == 1);
        unit.lease.bytes +=
            copied.map(|exports| exports.capacity()).sum::<usize>() * size_of::<(Arc<str>, Binding)>();
        (unit.lease.opened, unit.is_transient) = (Some(environment), true);

        let id = self.environments.spare_modules.pop().unwrap_or_else(|| self.add_module(Module::default()));
        *self.module_mut(id) = Module { environment: Some(environment), implicit, ..Module::default() };
        self.environments.modules.insert(environment, id);
        Ok((environment, unit))
    }
}
