//! A running Scheme system, as its host sees it.

#![allow(unsafe_code)]

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::ast::Unit;
use sakiyomi_bytecode::disassembler::disassemble;
use sakiyomi_bytecode::error::CompileError;
use sakiyomi_bytecode::expander::Expander;
use sakiyomi_bytecode::program::Procedure;
use sakiyomi_heap::{Mutator, Ownership, Value};
use sakiyomi_scheduler::Scheduler;

use super::{Builder, Error, Interrupter, Profile, report};
use crate::compile::translate;
use crate::driver::Driver;
use crate::link::primitive_table;
use crate::shared::{Hook, Shared};
use crate::stats::Stats;
use crate::tasks::Task;

/// A heap, its workers, and the definitions made so far. Dropping it frees them all.
pub struct Runtime {
    /// First, so that the workers end before anything that they use.
    driver: Box<dyn Driver>,
    scheduler: Arc<Scheduler<Box<Task>>>,
    pub(super) shared: Arc<Shared>,
    /// The host's own, which acts as the mandatory task between evaluations.
    pub(super) heap: Mutator,
    /// Those that the API has needed so far.
    pub(super) system_procedures: FxHashMap<&'static str, super::Value>,
    elapsed: Duration,
}

impl Runtime {
    /// The size of the largest source text.
    pub const MAX_SOURCE_BYTES: u64 = sakiyomi_bytecode::source::MAX_FILE_BYTES;

    pub fn builder() -> Builder {
        Builder::default()
    }

    pub(super) fn start(
        driver: Box<dyn Driver>,
        scheduler: Arc<Scheduler<Box<Task>>>,
        shared: Arc<Shared>,
        heap: Mutator,
    ) -> Result<Runtime, Error> {
        let mut runtime = Runtime {
            driver,
            scheduler,
            shared,
            heap,
            system_procedures: FxHashMap::default(),
            elapsed: Duration::ZERO,
        };
        let hooks = runtime.load_system_procedures(Hook::NAMES)?;
        runtime.shared.hooks.get_or_init(|| hooks);
        Ok(runtime)
    }

    pub(super) fn load_system_procedures<const N: usize>(
        &mut self,
        names: [&str; N],
    ) -> Result<[Value; N], Error> {
        let globals =
            names.map(|name| self.shared.expander.lock().demand(name).expect("the system defines it"));
        // Any unit defines them. One in the program's own environment would import into it.
        self.evaluate(|expander| expander.environment(&[]).map(|(_, unit)| unit))?;
        let cells = globals.map(|global| self.shared.linker.lock().globals.cell(global));
        // SAFETY: they are the boxes of system procedures, which nothing assigns.
        Ok(cells.map(|cell| cell.as_object().map_or(cell, |cell| unsafe { cell.inspect() })))
    }

    /// Runs the program in a file.
    pub fn run_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.evaluate(|expander| {
            expander.sources_mut().add_file(path.as_ref()).and_then(|id| expander.expand_program(id))
        })
        .map(drop)
    }

    /// Runs a program, which errors call `name`.
    pub fn run_source(&mut self, name: &str, source: impl AsRef<[u8]>) -> Result<(), Error> {
        self.evaluate(|expander| {
            expander
                .sources_mut()
                .add_bytes(name, None, source.as_ref())
                .and_then(|id| expander.expand_program(id))
        })
        .map(drop)
    }

    /// The bytecode of the program in a file, for people to read. The program is not run.
    pub fn disassemble(self, path: impl AsRef<Path>) -> Result<String, Error> {
        let expander = &mut *self.shared.expander.lock();
        let expand = |expander: &mut Expander| {
            expander.sources_mut().add_file(path.as_ref()).and_then(|id| expander.expand_program(id))
        };
        let program =
            translate(expander, expand).map_err(|error| report::compile_error(expander.sources(), error))?;
        let is_users = |procedure: &Procedure| {
            procedure
                .origins
                .iter()
                .any(|origin| report::locate(expander.sources(), Some(origin.span)).is_some())
        };
        Ok(disassemble(&program, expander.globals(), &primitive_table(), is_users))
    }

    /// The machine code that each procedure of the program in a file would get before it has run.
    pub fn disassemble_native(mut self, path: impl AsRef<Path>) -> Result<String, Error> {
        let expand = |expander: &mut Expander| {
            expander.sources_mut().add_file(path.as_ref()).and_then(|id| expander.expand_program(id))
        };
        let compiled = self.shared.compile(&mut self.heap, expand);
        let expander = self.shared.expander.lock();
        compiled.map_err(|error| report::compile_error(expander.sources(), error))?;
        let codes: Vec<_> = self.shared.linker.lock().codes().filter(|code| !code.is_top_level).collect();
        let listings = codes.into_iter().filter_map(|code| {
            let (name, place) =
                (code.name.as_deref().unwrap_or("lambda"), report::locate(expander.sources(), code.span)?);
            Some(format!("{name} at {place}\n{}\n", self.shared.native_listing(code)))
        });
        Ok(listings.collect())
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::downgrade(&self.shared))
    }

    pub fn stats(&self) -> Stats {
        self.shared.collector.stats(self.scheduler.counts())
    }

    /// How long the last evaluation ran once it was compiled, by the clock of its
    /// [`Schedule`](super::Schedule).
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Where the time of the last evaluation went, if [`Builder::profile`] was set.
    pub fn profile(&self) -> Option<Profile> {
        Some(self.shared.profiler.as_ref()?.profile(self.shared.expander.lock().sources()))
    }

    /// Has the workers run an evaluation from its first task, and returns its last.
    fn drive(&mut self, mut root: Box<Task>) -> Box<Task> {
        let (profiler, start) = (&self.shared.profiler, self.driver.now());
        profiler.iter().for_each(|profiler| profiler.begin(&mut root, self.shared.workers, start));
        let mut last = self.driver.run(root);
        let end = self.driver.now();
        profiler.iter().for_each(|profiler| profiler.end(&mut last, end));
        self.elapsed = Duration::from_nanos(end - start);
        last
    }

    /// Begins an evaluation for which the host is about to allocate `bytes`. Evaluations may all be
    /// too short to collect, so the host does.
    pub(super) fn prepare(&mut self, bytes: usize) -> Result<(), Error> {
        // An earlier interrupt was not meant for this evaluation. Relaxed: no worker is running.
        self.shared.interrupted.store(false, Ordering::Relaxed);
        if !self.heap.heap().wants_collection() && self.heap.heap().has_room_for(bytes) {
            return Ok(());
        }
        let started = Instant::now();
        // SAFETY: there is no task, and the host holds values only through `roots`.
        unsafe {
            self.heap.evacuate(|_| {});
            self.heap.settle();
            self.heap.end();
            self.heap
                .heap()
                .collect(|marker| self.shared.roots().iter_mut().for_each(|root| marker.keep(root)));
        }
        self.heap.begin(Ownership::default());
        let heap = self.heap.heap();
        self.shared.collector.note_major(started.elapsed(), heap.live());
        // With nothing to allocate it goes on, so that a program can let go of what fills the heap.
        if bytes == 0 || heap.has_room_for(bytes) { Ok(()) } else { Err(report::out_of_memory(heap.limit())) }
    }

    /// Runs the unit that `expand` gives.
    pub(super) fn evaluate(
        &mut self,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<Value, Error> {
        self.prepare(0)?;
        let thunk = self.shared.compile(&mut self.heap, expand);
        let thunk =
            thunk.map_err(|error| report::compile_error(self.shared.expander.lock().sources(), error))?;
        self.execute(&[thunk]).inspect_err(|_| self.shared.expander.lock().forget_libraries())
    }

    /// Calls the first of `call` on the others. The result is valid until the next call.
    pub(super) fn execute(&mut self, call: &[Value]) -> Result<Value, Error> {
        let mut call = self.heap.list(call);
        // SAFETY: the host keeps no other young value, and no leave to read or write.
        unsafe {
            self.heap.evacuate(|visit| visit(&mut call));
            self.heap.heap().unshare(false);
            self.heap.settle();
        }
        self.heap.end();
        let mut task = self.drive(Box::new(Task::root(call)));
        self.heap.begin(Ownership::default());

        let flushed = self.shared.files.flush().and(self.shared.console.flush());
        let failure = task.ending.take().flatten();
        match failure.map(|ending| report::run_error(&self.shared, self.heap.heap().limit(), &task, ending)) {
            Some(error) if flushed.is_ok() || !matches!(error.kind(), super::ErrorKind::Exit(_)) => {
                Err(error)
            }
            _ => flushed.map(|()| task.value).map_err(|error| report::output_error(&error)),
        }
    }
}
