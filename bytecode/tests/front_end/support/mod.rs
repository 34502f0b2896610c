//! An expander over a small system, joined to a small evaluator.

mod evaluator;
mod printer;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use sakiyomi_bytecode::ast::{PrimitiveInfo, Unit};
use sakiyomi_bytecode::error::CompileError;
use sakiyomi_bytecode::expander::{Config, Environment, Expander, STACK_SIZE};

use self::evaluator::{Evaluator, PRIMITIVES};

const SYSTEM: &str = "
(define (map f items) (if (null? items) '() (cons (f (car items)) (map f (cdr items)))))
(define (cadr pair) (car (cdr pair)))
(define (filter keep? items)
  (cond ((null? items) '())
        ((keep? (car items)) (cons (car items) (filter keep? (cdr items))))
        (else (filter keep? (cdr items)))))
(define (first items) (%head items))
(define-syntax %head (syntax-rules () ((_ items) (car items))))
(define default-random-source (%make-source (%seed)))
(define (%seed) %base)
(define %base (+ 40 2))
(define-record-type %source (%make-source seed) random-source? (seed random-source-state-ref))
(define %count 0)
(define (gensym) (set! %count (+ %count 1)) %count)
(define (%hook) (cadr '(1 2)))
(define (load file) file)
";

/// The libraries that ship, under the names that the runtime gives them.
static LIBRARIES: LazyLock<Vec<(&str, &str)>> = LazyLock::new(|| {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../runtime/scheme/libraries");
    let in_folder = |folder: &'static str| {
        let names = std::fs::read_dir(root.join(folder)).unwrap().map(|entry| entry.unwrap().file_name());
        names.map(move |name| format!("{folder}/{}", name.display()))
    };
    let read = |path: String| {
        let text = std::fs::read_to_string(root.join(&path)).unwrap();
        (&*path.leak(), &*text.leak())
    };
    in_folder("scheme").chain(in_folder("srfi")).chain(["saki.sld".into()]).map(read).collect()
});

pub fn config() -> Config {
    let info = |&name| PrimitiveInfo { name, min_args: 0, max_args: None, control: false };
    Config {
        primitives: PRIMITIVES.iter().map(info).collect(),
        system_sources: &[("system.scm", SYSTEM)],
        libraries: LIBRARIES.clone(),
        ..Config::default()
    }
}

pub struct Session {
    pub expander: Expander,
    evaluator: Evaluator,
}

impl Session {
    pub fn new() -> Self {
        Self::with(config())
    }

    pub fn with(config: Config) -> Self {
        Self { expander: Expander::new(config), evaluator: Evaluator::default() }
    }

    pub fn program(&mut self, text: &str) -> Result<Unit, CompileError> {
        let source = self.expander.sources_mut().add_text("test", text);
        self.expander.expand_program(source)
    }

    pub fn entry(&mut self, text: &str, environment: Environment) -> Result<Unit, CompileError> {
        let source = self.expander.sources_mut().add_text("test", text);
        self.expander.expand_entry(source, environment)
    }

    /// The outcome of a REPL entry.
    pub fn enter(&mut self, text: &str) -> String {
        let unit = self.entry(text, Environment::INTERACTION);
        self.outcome(unit)
    }

    /// The written value of a unit, or `error: cause` for a failure at run time, or
    /// `file:line:column: cause` for one of expansion.
    pub fn outcome(&mut self, unit: Result<Unit, CompileError>) -> String {
        match unit {
            Ok(unit) => self.evaluator.run(unit, self.expander.globals()),
            Err(error) => {
                format!("{}: {error}", self.expander.sources().describe(error.span.unwrap_or_default()))
            }
        }
    }

    /// Each form of `unit` as text.
    pub fn print(&self, unit: &Unit) -> Vec<String> {
        unit.forms.iter().map(|form| printer::print(form, unit, self.expander.globals())).collect()
    }

    pub fn is_sealed(&self, name: &str) -> bool {
        self.expander.globals().iter().find(|global| &*global.name == name).unwrap().sealed
    }
}

/// The outcome of a program.
pub fn run(program: &str) -> String {
    let mut session = Session::new();
    let unit = session.program(program);
    session.outcome(unit)
}

/// Checks the outcome of each program.
#[track_caller]
pub fn check(cases: &[(&str, &str)]) {
    for (program, outcome) in cases {
        assert_eq!(run(program), *outcome, "{program}");
    }
}

/// The expansion of the last form of a program.
pub fn expansion(program: &str) -> String {
    let mut session = Session::new();
    let unit = session.program(program).unwrap();
    session.print(&unit).pop().unwrap()
}

pub fn on_a_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(STACK_SIZE).spawn(test).unwrap().join().unwrap();
}

/// A temporary folder with some files in it.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A session that has `lib` on its search path.
    pub fn session(&self) -> Session {
        Session::with(Config { search_paths: vec![self.path("lib")], ..config() })
    }

    /// The outcome of `main.scm`, without the path of the folder.
    pub fn run(&self) -> String {
        let mut session = self.session();
        let source = session.expander.sources_mut().add_file(&self.path("main.scm")).unwrap();
        let unit = session.expander.expand_program(source);
        session.outcome(unit).replace(&self.path("").display().to_string(), "")
    }
}
