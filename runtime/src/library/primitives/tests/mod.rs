//! Tests that are driven from the table of primitives, so that a new one is covered at once.

mod arithmetic;
mod robustness;
mod samples;
mod stopping;
mod transparency;

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;
use sakiyomi_heap::Value;
use tempfile::TempDir;

use super::SECTIONS;
use crate::vm::primitive::{Primitive, primitives};
use crate::{Error, Runtime, Schedule};

primitives! {
    /// Whether the value is a placeholder, which no real program can ask.
    "%placeholder?" (_, value: Value) { Ok(value.as_placeholder().is_some().into()) }
    /// Counts a call at once, even in a task that the program never reaches.
    "%leave-trace" (_) {
        stopping::TRACES.fetch_add(1, Ordering::Relaxed);
        Ok(Value::UNSPECIFIED)
    }
}

/// Every primitive that ships and takes arguments, but for those that need a host, a keeper or a paused text.
fn subjects() -> impl Iterator<Item = &'static Primitive> {
    let all = SECTIONS
        .iter()
        .filter(|(section, _)| !["The host", "Kept searches"].contains(section))
        .flat_map(|section| section.1);
    let excepted = [PRIMITIVES[0].name, "%compile-rest"];
    all.filter(move |primitive| !primitive.parameters.is_empty() && !excepted.contains(&primitive.name))
}

#[derive(Clone, Default)]
struct Captured(Arc<Mutex<Vec<u8>>>);

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A runtime that knows `harness.sld`, and has a folder to itself.
struct Bench {
    runtime: Runtime,
    output: Captured,
    _folder: TempDir,
}

impl Bench {
    /// One worker, or several that are simulated from `seed`.
    fn new(seed: Option<u64>) -> Bench {
        Bench::with_heap(seed, 32 << 20)
    }

    fn with_heap(seed: Option<u64>, bytes: usize) -> Bench {
        let (output, folder) = (Captured::default(), TempDir::new().unwrap());
        std::fs::write(folder.path().join("harness.sld"), include_str!("harness.sld")).unwrap();
        let builder = Runtime::builder()
            .workers(if seed.is_some() { 3 } else { 1 })
            .schedule(seed.map_or(Schedule::Threads, Schedule::Simulated))
            .max_heap(bytes)
            .search_path(folder.path())
            .command_line(vec![folder.path().to_str().unwrap().to_owned()])
            .input(io::empty())
            .output(output.clone());
        Bench { runtime: builder.build().unwrap(), output, _folder: folder }
    }

    /// What `program` prints, and how it ends.
    fn run(&mut self, program: &str) -> (String, Result<(), Error>) {
        let ending =
            self.runtime.run_source("test", format!("(import (saki) (saki system) (harness)) {program}"));
        (String::from_utf8(std::mem::take(&mut *self.output.0.lock())).unwrap(), ending)
    }
}

#[test]
fn every_primitive_has_its_own_name_and_is_documented() {
    let mut names = rustc_hash::FxHashSet::default();
    for primitive in SECTIONS.iter().flat_map(|(_, primitives)| primitives.iter()) {
        assert!(names.insert(primitive.name), "{} is declared twice", primitive.name);
        assert!(primitive.documentation.ends_with('.'), "{} has no sentence", primitive.name);
    }
}
