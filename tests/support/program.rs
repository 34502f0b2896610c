//! A program in a folder of its own.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use super::{Saki, saki};

/// Defines `run`, which counts a program's runs from 1 in a file.
pub const COUNT_RUNS: &str = r#"(define run (if (file-exists? "count") (+ 1 (call-with-input-file "count" read)) 1))
(call-with-output-file "count" (lambda (port) (write run port)))"#;

pub struct Program {
    folder: TempDir,
    name: &'static str,
}

impl Program {
    pub fn new(source: &str) -> Program {
        Program::named("program.scm", source)
    }

    pub fn named(name: &'static str, source: &str) -> Program {
        let program = Program { folder: TempDir::new().unwrap(), name };
        fs::write(program.path(name), source).unwrap();
        program
    }

    /// A program that does `body` with `run` counting its runs from 1.
    pub fn counting_runs(body: &str) -> Program {
        Program::new(&format!("{COUNT_RUNS}\n{body}"))
    }

    /// The path of a file in its folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `saki WORDS FILE`, run in its folder.
    pub fn saki(&self, words: &str) -> Saki {
        let mut run = saki(&words.split_whitespace().collect::<Vec<_>>()).arg(self.name);
        run.command.current_dir(self.folder.path());
        run
    }
}
