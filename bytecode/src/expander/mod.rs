//! From source text to the core language: macros, scopes and libraries.
//!
//! An [`Expander`] lasts as long as a runtime, and turns each program, REPL entry or argument of
//! `eval` into a [`Unit`]. It recurses as deeply as the program nests, up to
//! [`MAX_EXPANDED_DEPTH`], so it must run on a thread with [`STACK_SIZE`] bytes of stack.

mod body;
mod budget;
mod convert;
mod dialects;
mod environments;
mod expression;
mod fallback;
mod features;
mod forms;
mod import;
mod include;
mod journal;
mod keyword;
mod library;
mod loading;
mod names;
mod outlook;
mod procedural;
mod rules;
mod scope;
mod stages;
mod syntax;
mod system;
mod top_level;
mod tree;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::budget::{Budget, DEFAULT_STEPS, nested_too_deeply};
use self::convert::{from_datum, read_all};
use self::environments::Environments;
use self::fallback::Suppliers;
pub use self::features::features;
use self::include::Inclusions;
use self::journal::Change;
pub use self::keyword::keywords;
use self::library::{Library, LibraryName};
pub use self::loading::file_to_load;
pub use self::names::Suggestions;
use self::procedural::Request;
use self::scope::{Binding, Definition, Module, ModuleId, Place, Scopes};
use self::stages::{Job, Origin};
use self::syntax::Ident;
use self::system::{DefinitionId, System};
pub use crate::ast::Environment;
use crate::ast::{Expr, Global, GlobalInfo, Lease, Local, LocalInfo, PrimitiveInfo, Unit};
use crate::datum::Datum;
use crate::error::CompileError;
use crate::source::{SourceId, SourceMap, Span};

/// How deeply the text of a program may nest.
pub const MAX_SOURCE_DEPTH: usize = 10_000;
/// How deeply the expressions and literals of a [`Unit`] may nest.
pub const MAX_EXPANDED_DEPTH: usize = 100_000;
/// Enough stack for the deepest program. Only what a program needs is ever touched.
pub const STACK_SIZE: usize = 1 << 30;

type Result<T> = std::result::Result<T, CompileError>;

/// What the runtime gives an [`Expander`] to start from.
#[derive(Clone, Debug, Default)]
pub struct Config {
    /// The table that a [`Primitive`](crate::ast::Primitive) indexes.
    pub primitives: Vec<PrimitiveInfo>,
    /// The names and texts of the Scheme files that share one scope with the primitives. They hold
    /// only `define`, `define-syntax` and `define-record-type`, each starting in the first column.
    pub system_sources: &'static [(&'static str, &'static str)],
    /// The paths, such as `scheme/base.sld`, and texts of the built-in libraries and what they include.
    pub libraries: Vec<(&'static str, &'static str)>,
    /// Where to look for other libraries, after the program's own directory.
    pub search_paths: Vec<PathBuf>,
    /// Expand `(future e)` as `e`.
    pub erase_futures: bool,
    /// The bytes of stack that it runs on, if fewer than [`STACK_SIZE`]. Code may then nest less deeply.
    pub stack: Option<usize>,
}

impl Config {
    fn deepest(&self) -> usize {
        MAX_EXPANDED_DEPTH * (self.stack.unwrap_or(STACK_SIZE) >> 20) / (STACK_SIZE >> 20)
    }
}

/// Each [`Unit`] starts with the system definitions and library bodies that it is the first to
/// need, so the units must be run in the order they were made. A failed expansion changes nothing.
pub struct Expander {
    config: Config,
    sources: SourceMap,
    system: System,
    modules: Vec<Module>,
    environments: Environments,
    libraries: FxHashMap<LibraryName, Library>,
    globals: Vec<GlobalInfo>,
    /// The module of each global.
    homes: Vec<ModuleId>,
    /// The system variables that the runtime has asked for.
    hooks: FxHashMap<Arc<str>, DefinitionId>,
    suppliers: OnceCell<Suppliers>,
    /// The texts that units have left unfinished, by number.
    paused: FxHashMap<usize, Job>,
    next_pause: usize,
    /// Why the latest expansion was given up, if it was for a procedural macro.
    request: Option<Request>,
    program_directory: PathBuf,
    steps_per_form: usize,
    /// What the latest unit changed.
    journal: Vec<Change>,
    work: Work,
}

/// The state of the unit being expanded.
#[derive(Default)]
struct Work {
    /// Where the text came from, if more units may follow in the same top level.
    origin: Option<Origin>,
    /// What procedural macros have returned for the uses that are still to come, last first.
    answers: Vec<Datum>,
    /// The last form may reach any variable through `eval` or `load`.
    ends_by_evaluating: bool,
    /// Ambiguous syntax is being tried as a call, and so is any inside it.
    reading_as_calls: bool,
    /// The globals below this belong to earlier units.
    first_global: usize,
    budget: Budget,
    module: ModuleId,
    scopes: Scopes,
    /// How many procedures enclose the current form.
    lambdas: usize,
    locals: Vec<LocalInfo>,
    /// The locals that a `set!` names.
    assigned: FxHashSet<Local>,
    /// System definitions that are yet to be expanded.
    demanded: Vec<DefinitionId>,
    /// The chain of imports that led to the current library.
    loading: Vec<LibraryName>,
    library_forms: Vec<Expr>,
    prerequisites: usize,
    /// What this unit has imported from other than the system. Only those imports can clash.
    imported: FxHashSet<(ModuleId, Arc<str>)>,
    inclusions: Inclusions,
    /// Definitions that give the current top level its own copies of imports.
    copies: Vec<Expr>,
    assigned_an_import: bool,
    /// The program can evaluate code in its own top level.
    reflective: bool,
    /// How many files have been loaded in advance.
    files_loaded: usize,
    writes_files: bool,
}

impl Expander {
    /// An expander that has seen no program yet.
    pub fn new(config: Config) -> Self {
        let mut sources = SourceMap::default();
        Self {
            system: System::new(&config, &mut sources),
            config,
            sources,
            modules: vec![Module::default(), Module::default()],
            environments: Environments::default(),
            libraries: FxHashMap::default(),
            globals: Vec::new(),
            homes: Vec::new(),
            hooks: FxHashMap::default(),
            suppliers: OnceCell::new(),
            paused: FxHashMap::default(),
            next_pause: 0,
            request: None,
            program_directory: PathBuf::new(),
            steps_per_form: DEFAULT_STEPS,
            journal: Vec::new(),
            work: Work::default(),
        }
    }

    /// Sets how much work one top-level form may take, beyond an allowance for the size of the
    /// input, before it counts as a runaway. The default is 20 million steps, about a second.
    pub fn set_step_limit(&mut self, steps: usize) {
        self.steps_per_form = steps;
    }

    /// Every text read so far.
    pub fn sources(&self) -> &SourceMap {
        &self.sources
    }

    /// Where to add a text before it is expanded.
    pub fn sources_mut(&mut self) -> &mut SourceMap {
        &mut self.sources
    }

    /// Every global so far, indexed by [`Global`].
    pub fn globals(&self) -> &[GlobalInfo] {
        &self.globals
    }

    /// Expands a whole program, with its globals sealed. One that can evaluate code in its own top level,
    /// or that uses a procedural macro, has none sealed, and the unit may be only the
    /// first of its stages, which then calls for [`expand_rest`](Self::expand_rest).
    pub fn expand_program(&mut self, source: SourceId) -> Result<Unit> {
        if let Some(directory) = self.sources.get(source).path.as_deref().and_then(Path::parent) {
            self.program_directory = directory.to_owned();
        }
        let text = self.sources.get(source).text.clone();
        let forms = read_all(&text, source, false)?;
        let mut needs_stages = false;
        let whole = self.unit(|this| {
            this.work.budget.add_input(text.len());
            let mut heads = forms.iter().map(|form| form.head_name());
            if heads.find(|head| *head != Some("define-library")) != Some(Some("import")) {
                this.import_implicitly()?;
            }
            let expanded = this.top_level(ModuleId::PROGRAM, forms.clone());
            let Work { reflective, files_loaded, writes_files, .. } = this.work;
            if reflective || (files_loaded > 0 && (writes_files || expanded.is_err())) {
                needs_stages = true;
                return Err(CompileError::new("this program must be expanded in stages", None));
            }
            for (info, home) in this.globals.iter_mut().zip(&this.homes).skip(this.work.first_global) {
                info.sealed |= *home == ModuleId::PROGRAM;
            }
            expanded
        });
        // What seems a mistake may be a use of a macro that the program loads.
        if self.request.take().is_some() || needs_stages || (whole.is_err() && self.seems_reflective(&forms))
        {
            return self.start(Origin::Program, ModuleId::PROGRAM, forms, text.len());
        }
        whole
    }

    /// Expands a REPL entry, or text from a host. What it defines stays for later entries.
    pub fn expand_entry(&mut self, source: SourceId, environment: Environment) -> Result<Unit> {
        self.start_source(Origin::Entry, source, environment)
    }

    /// Expands a file for `load`.
    pub fn expand_file(&mut self, path: &Path, environment: Environment) -> Result<Unit> {
        let source = self.sources.add_file(path)?;
        self.start_source(Origin::Load, source, environment)
    }

    /// Expands the argument of `eval`. All of its code is said to be at `span`.
    pub fn expand_datum(&mut self, datum: &Datum, environment: Environment, span: Span) -> Result<Unit> {
        let (module, budget) =
            (self.module_of(environment)?, Budget::new(self.steps_per_form, self.config.deepest()));
        let form = from_datum(datum, span, &budget)?;
        self.start(Origin::Eval, module, vec![form], budget.input_bytes())
    }

    /// A unit that only defines what the runtime has [demanded](Self::demand).
    pub fn expand_demanded(&mut self) -> Result<Unit> {
        self.unit(|_| Ok(vec![tree::UNSPECIFIED]))
    }

    /// Undoes the latest unit, which must never run.
    pub fn retract(&mut self) {
        self.undo(|_| true);
    }

    /// Has the libraries that the latest unit loaded be loaded afresh when they are next imported,
    /// because the unit failed and they may not have run.
    pub fn forget_libraries(&mut self) {
        self.undo(|change| {
            matches!(change, Change::Fallback(..) | Change::Library(_, Some(Library::Declared(_)) | None))
        });
    }

    /// The global of a definition in the system sources. The next unit defines it, if none has.
    pub fn demand(&mut self, name: &str) -> Option<Global> {
        let Some(Binding::SystemVariable(name, Some(definition))) = self.system.find(name).cloned() else {
            return None;
        };
        let global = self.variable(ModuleId::SYSTEM, &Ident::symbol(name.clone()));
        self.hooks.insert(name, definition);
        self.journal.clear();
        Some(global)
    }

    /// The global that the program knows as `name`. Primitives and system procedures have none.
    pub fn find_global(&self, name: &str) -> Option<Global> {
        match self.resolve(&Ident::symbol(name), Place { module: ModuleId::PROGRAM, scopes: 0 }).binding {
            Some(Binding::Global(global)) => Some(global),
            _ => None,
        }
    }

    /// Makes `name` an unsealed variable of the program, for the host to give a value.
    pub fn define_global(&mut self, name: &str) -> Global {
        let ident = Ident::symbol(name);
        self.work.first_global = self.globals.len();
        let global = self.variable_to_define(ModuleId::PROGRAM, &ident);
        self.set_definition(
            ModuleId::PROGRAM,
            &ident,
            Some(Definition { binding: Binding::Global(global), ahead: false }),
        );
        self.journal.clear();
        global
    }

    fn start_source(&mut self, origin: Origin, source: SourceId, environment: Environment) -> Result<Unit> {
        let (module, text) = (self.module_of(environment)?, &self.sources.get(source).text);
        self.start(origin, module, read_all(text, source, false)?, text.len())
    }

    /// Makes a unit of the forms that `expand` returns and all that they need, or else undoes everything.
    fn unit(&mut self, expand: impl FnOnce(&mut Self) -> Result<Vec<Expr>>) -> Result<Unit> {
        let (first_global, first_module) = (self.globals.len(), self.modules.len());
        let first_pause = self.next_pause;
        self.journal.clear();
        self.work = Work {
            first_global,
            budget: Budget::new(self.steps_per_form, self.config.deepest()),
            ..Work::default()
        };
        let forms = expand(self).and_then(|own| self.with_prerequisites(own));
        let Work { locals, origin, module, prerequisites, .. } = std::mem::take(&mut self.work);
        if forms.is_err() {
            let untouched = self.environments.spare_globals.len();
            self.retract();
            let spare = &mut self.environments.spare_globals;
            spare.extract_if(untouched.., |global| global.0 as usize >= first_global).for_each(drop);
            self.globals.truncate(first_global);
            self.homes.truncate(first_global);
            self.modules.truncate(first_module);
        }
        let (forms, is_evaluated) = (forms?, origin == Some(Origin::Eval));
        let environment = self.module(module).environment;
        // A library that a macro has declared may go on using names of the macro's environment.
        let is_transient = if environment.is_some() { !self.has_declared_library() } else { is_evaluated };
        let bytes = self.journal.len() * size_of::<Change>();
        let lease = Lease { opened: None, paused: first_pause..self.next_pause, bytes };
        Ok(Unit { forms, prerequisites, locals, is_evaluated, is_transient, environment, lease })
    }

    fn with_prerequisites(&mut self, own: Vec<Expr>) -> Result<Vec<Expr>> {
        for (name, definition) in self.hooks.clone() {
            self.system_global(&name, Some(definition));
        }
        let mut forms = self.system_forms()?;
        forms.append(&mut self.work.library_forms);
        // A sealed variable's own unit must show every write, and a library's macro may have made one.
        let assigns_sealed = |(expr, _): (&Expr, usize)| matches!(expr, Expr::SetGlobal(global, ..) if self.globals[global.0 as usize].sealed);
        if !forms.is_empty() && !own.iter().flat_map(tree::walk).any(assigns_sealed) {
            self.work.prerequisites = forms.len();
        }
        forms.extend(own);
        // The budget counts forms, and one form may become several levels of expression.
        let mut span = Span::default();
        for (expr, depth) in forms.iter().flat_map(tree::walk) {
            if let Expr::Call(.., place) | Expr::Define(.., place) = expr {
                span = *place;
            }
            if depth > self.config.deepest() {
                return Err(nested_too_deeply(self.config.deepest(), span));
            }
        }
        Ok(forms)
    }
}
