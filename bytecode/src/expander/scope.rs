//! What identifiers mean.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::keyword::Keyword;
use super::outlook::Outlook;
use super::procedural::Procedural;
use super::rules::Macro;
use super::syntax::{Ident, Syntax};
use super::system::DefinitionId;
use super::{Expander, Result};
use crate::ast::{Environment, Global, Local, LocalInfo, Primitive};
use crate::error::CompileError;
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Binding {
    Local(Local),
    Global(Global),
    Macro(Arc<Macro>),
    Procedural(Arc<Procedural>),
    Keyword(Keyword),
    Primitive(Primitive),
    /// It gets a global, and its definition is expanded, when it is first used.
    SystemVariable(Arc<str>, Option<DefinitionId>),
    SystemMacro(DefinitionId),
}

impl Binding {
    pub fn is_system(&self) -> bool {
        !matches!(self, Self::Local(_) | Self::Global(_) | Self::Macro(_) | Self::Procedural(_))
    }

    pub fn is_syntax(&self) -> bool {
        matches!(self, Self::Macro(_) | Self::Procedural(_) | Self::Keyword(_) | Self::SystemMacro(_))
    }
}

/// The names that a library or an import set offers.
pub(super) type Exports = FxHashMap<Arc<str>, Binding>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ModuleId(pub u32);

impl ModuleId {
    pub const SYSTEM: Self = Self(0);
    pub const PROGRAM: Self = Self(1);
}

/// A top level: the system's, the program's, a library's, or an environment for `eval`.
#[derive(Default)]
pub(super) struct Module {
    pub is_library: bool,
    /// What it is known as, if the running program made it.
    pub environment: Option<Environment>,
    pub definitions: FxHashMap<Ident, Definition>,
    pub imports: Exports,
    /// Searched in order for what is neither defined nor imported.
    pub implicit: Vec<Arc<Exports>>,
    /// The names from the fallback libraries that have been used. They come last of all.
    pub fallbacks: Exports,
    /// The global of each name that has been defined, or used while unbound.
    pub variables: FxHashMap<Ident, Global>,
    pub outlook: Outlook,
    /// What later units are expected to do to names.
    pub fates: FxHashMap<Arc<str>, Fate>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// It will be a variable of this top level.
    Defined,
    /// Something of that name is assigned, or defined by `eval`.
    MayChange,
}

#[derive(Clone)]
pub(super) struct Definition {
    pub binding: Binding,
    /// It comes later in the text than the form being expanded.
    pub ahead: bool,
}

/// A point of view for looking up names: a top level, and this many of the open scopes.
///
/// A local macro is only used while the scope that defines it is open, so a number is enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub module: ModuleId,
    pub scopes: usize,
}

impl Place {
    pub const SYSTEM: Self = Self { module: ModuleId::SYSTEM, scopes: 0 };
}

/// The open local scopes. Each name has its own stack, so deep nesting does not slow a look-up.
#[derive(Default)]
pub(super) struct Scopes {
    bindings: FxHashMap<Ident, Vec<Bound>>,
    /// The names bound, outermost first.
    trail: Vec<Ident>,
    /// Where each open scope starts in `trail`.
    starts: Vec<usize>,
}

struct Bound {
    scope: usize,
    binding: Binding,
    span: Span,
}

impl Scopes {
    pub fn open(&mut self) {
        self.starts.push(self.trail.len());
    }

    pub fn close(&mut self) {
        let start = self.starts.pop().expect("a scope is open");
        for ident in self.trail.drain(start..) {
            let stack = self.bindings.get_mut(&ident).expect("the trail holds bound names");
            stack.pop();
            if stack.is_empty() {
                self.bindings.remove(&ident);
            }
        }
    }

    /// Binds `ident` in the innermost scope.
    pub fn bind(&mut self, ident: &Ident, binding: Binding, span: Span) -> Result<()> {
        let scope = self.starts.len();
        let stack = self.bindings.entry(ident.clone()).or_default();
        if let Some(earlier) = stack.last().filter(|bound| bound.scope == scope) {
            let error = CompileError::new(format!("`{ident}` is bound twice in one scope"), span);
            return Err(error.with_note(earlier.span, "it is first bound here"));
        }
        stack.push(Bound { scope, binding, span });
        self.trail.push(ident.clone());
        Ok(())
    }

    fn find(&self, ident: &Ident, scopes: usize) -> Option<&Binding> {
        let stack = self.bindings.get(ident)?;
        stack[..stack.partition_point(|bound| bound.scope <= scopes)].last().map(|bound| &bound.binding)
    }
}

/// Where the search for an identifier ended.
pub(super) struct Meaning<'a> {
    pub binding: Option<Binding>,
    pub module: ModuleId,
    /// The identifier, without the renamings that nothing had bound.
    pub ident: &'a Ident,
    pub found: Found,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    /// Imports do not come into it.
    Own,
    Imported,
    /// It would mean an import, if there were one.
    NoImport,
}

impl Module {
    pub fn imported(&self, name: &str) -> Option<&Binding> {
        self.explicit(name).or_else(|| self.fallbacks.get(name))
    }

    pub fn will_define(&self, name: &str) -> bool {
        self.fates.get(name) == Some(&Fate::Defined)
    }

    /// An import that is not a mere fallback.
    pub fn explicit(&self, name: &str) -> Option<&Binding> {
        self.imports.get(name).or_else(|| self.implicit.iter().find_map(|exports| exports.get(name)))
    }
}

impl Expander {
    pub(super) fn module(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }

    pub(super) fn module_mut(&mut self, id: ModuleId) -> &mut Module {
        &mut self.modules[id.0 as usize]
    }

    pub(super) fn add_module(&mut self, module: Module) -> ModuleId {
        self.modules.push(module);
        ModuleId(self.modules.len() as u32 - 1)
    }

    /// The place of the form being expanded.
    pub(super) fn here(&self) -> Place {
        Place { module: self.work.module, scopes: self.work.scopes.starts.len() }
    }

    pub(super) fn resolve<'a>(&self, mut ident: &'a Ident, mut place: Place) -> Meaning<'a> {
        loop {
            let found = |binding: Option<&Binding>, found| Meaning {
                binding: binding.cloned(),
                module: place.module,
                ident,
                found,
            };
            if place.scopes > 0
                && let Some(binding) = self.work.scopes.find(ident, place.scopes)
            {
                return found(Some(binding), Found::Own);
            }
            let module = self.module(place.module);
            let definition = module.definitions.get(ident);
            let own = definition.map(|definition| &definition.binding);
            match ident.origin() {
                Some(_) if own.is_some() => return found(own, Found::Own),
                Some(origin) => (ident, place) = origin,
                None if place.module == ModuleId::SYSTEM => {
                    return found(self.system.find(ident.name()), Found::Own);
                }
                // What runs before a name is redefined still means the import; a procedure runs later.
                None if definition.is_some_and(|it| !it.ahead || self.work.lambdas > 0) => {
                    return found(own, Found::Own);
                }
                None => {
                    let is_hidden = || self.work.lambdas > 0 && module.will_define(ident.name());
                    return match module.imported(ident.name()) {
                        Some(import) if import.is_syntax() && is_hidden() => found(None, Found::Own),
                        Some(import) => found(Some(import), Found::Imported),
                        None => found(own, Found::NoImport),
                    };
                }
            }
        }
    }

    /// Whether two identifiers match as a literal of a macro and its use do.
    ///
    /// One that is unbound matches the system's binding of its name, so that `else` need not be imported.
    pub(super) fn same_meaning(&self, a: (&Ident, Place), b: (&Ident, Place)) -> bool {
        match (self.resolve(a.0, a.1).binding, self.resolve(b.0, b.1).binding) {
            (Some(first), Some(second)) => first == second,
            (first, second) => a.0.name() == b.0.name() && first.or(second).is_none_or(|it| it.is_system()),
        }
    }

    /// Whether `syntax` is the auxiliary `keyword`, such as `else`.
    pub(super) fn is_keyword(&self, syntax: &Syntax, keyword: Keyword) -> bool {
        syntax.ident().is_some_and(|ident| match self.resolve(ident, self.here()).binding {
            Some(binding) => binding == Binding::Keyword(keyword),
            None => **ident.name() == *keyword.name(),
        })
    }

    /// Runs `expand` in a new local scope.
    pub(super) fn scoped<T>(&mut self, expand: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.work.scopes.open();
        let result = expand(self)?;
        self.work.scopes.close();
        Ok(result)
    }

    /// A local variable that no identifier names.
    pub(super) fn temporary(&mut self, name: impl Into<Arc<str>>) -> Local {
        self.work.locals.push(LocalInfo { name: name.into() });
        Local(self.work.locals.len() as u32 - 1)
    }

    pub(super) fn bind_variable(&mut self, ident: &Ident, span: Span) -> Result<Local> {
        self.work.budget.spend_on_nodes(1, span)?;
        let local = self.temporary(ident.name().clone());
        self.work.scopes.bind(ident, Binding::Local(local), span)?;
        Ok(local)
    }
}
