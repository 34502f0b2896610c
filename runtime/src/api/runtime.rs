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

use super::{Builder, Error, ErrorKind, Interrupter, Profile, ProgressMeter, report};
use crate::base::location::locate;
use crate::base::stats::Stats;
use crate::driver::Driver;
use crate::vm::shared::{Hook, Shared};
use crate::vm::tasks::{Alone, Task};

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
    /// An evaluation has begun and not ended. Outside one, a panic has cut it short.
    is_evaluating: bool,
}

impl Runtime {
    /// The size of the largest source text.
    pub const MAX_SOURCE_BYTES: u64 = sakiyomi_bytecode::source::MAX_FILE_BYTES;

    /// The default settings, to be changed and then built.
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
            is_evaluating: false,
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
        self.evaluate(Expander::expand_demanded)?;
        let cells = globals.map(|global| self.shared.linker.lock().globals.cell(global));
        // SAFETY: they are the boxes of system procedures, which nothing assigns.
        Ok(cells.map(|cell| cell.as_object().map_or(cell, |cell| unsafe { cell.inspect() })))
    }

    /// Runs the program in a file.
    pub fn run_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.run_program(program_in(path.as_ref()))
    }

    /// Runs a program, which errors call `name`.
    pub fn run_source(&mut self, name: &str, source: impl AsRef<[u8]>) -> Result<(), Error> {
        self.run_program(|expander| {
            expander
                .sources_mut()
                .add_bytes(name, None, source.as_ref())
                .and_then(|id| expander.expand_program(id))
        })
    }

    fn run_program(
        &mut self,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<(), Error> {
        let result = self.compile(expand).and_then(|thunk| {
            self.shared.begin_keeping().map_err(report::keeper_error)?;
            self.run_unit(thunk).map(drop)
        });
        if let Some(keeping) = &self.shared.keeping {
            keeping.end(&self.shared.console);
        }
        if self.is_follower() { Ok(()) } else { result }
    }

    /// Whether it is a rank of a [cluster](Builder::cluster) other than 0. Such a runtime has no output,
    /// and its program always succeeds.
    pub fn is_follower(&self) -> bool {
        self.shared.keeping.as_ref().is_some_and(|keeping| keeping.keeper.is_follower())
    }

    /// The bytecode of the program in a file, for people to read. The program is not run.
    pub fn disassemble(self, path: impl AsRef<Path>) -> Result<String, Error> {
        let expander = &mut *self.shared.expander.lock();
        let expand = program_in(path.as_ref());
        let program = self
            .shared
            .translate(expander, expand)
            .map_err(|error| report::compile_error(expander.sources(), error))?;
        let is_users = |procedure: &Procedure| {
            procedure.origins.iter().any(|origin| locate(expander.sources(), Some(origin.span)).is_some())
        };
        Ok(disassemble(&program, expander.globals(), &self.shared.builtins, is_users))
    }

    /// The texts of the program in a file, and of the files that it includes and imports, without
    /// the built-in libraries. The program is not run.
    pub fn program_texts(self, path: impl AsRef<Path>) -> Result<Vec<Arc<str>>, Error> {
        let expander = &mut *self.shared.expander.lock();
        let expand = program_in(path.as_ref());
        self.shared
            .translate(expander, expand)
            .map_err(|error| report::compile_error(expander.sources(), error))?;
        let users = expander.sources().iter().filter(|source| !source.system);
        Ok(users.map(|source| source.text.clone()).collect())
    }

    /// The machine code that each procedure of the program in a file would get before it has run.
    pub fn disassemble_native(mut self, path: impl AsRef<Path>) -> Result<String, Error> {
        let expand = program_in(path.as_ref());
        self.compile(expand)?;
        let expander = self.shared.expander.lock();
        let codes: Vec<_> = self.shared.linker.lock().codes().filter(|code| !code.is_top_level).collect();
        let listings = codes.into_iter().filter_map(|code| {
            let (name, place) =
                (code.name.as_deref().unwrap_or("lambda"), locate(expander.sources(), code.span)?);
            Some(format!("{name} at {place}\n{}\n", self.shared.native_listing(code)))
        });
        Ok(listings.collect())
    }

    /// Something that can stop an evaluation from another thread.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::downgrade(&self.shared))
    }

    /// Something that can tell another thread how far a search has got, if [`Builder::progress`] was set.
    pub fn progress(&self) -> ProgressMeter {
        ProgressMeter(Arc::downgrade(&self.shared))
    }

    /// What the runtime has done since it was made.
    pub fn stats(&self) -> Stats {
        self.shared.counts.stats(self.scheduler.counts(), self.shared.clock_readings.load(Ordering::Relaxed))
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
        root.account = profiler.as_ref().map(|profiler| profiler.begin(self.shared.workers, start));
        self.is_evaluating = true;
        let mut last = self.driver.run(root);
        self.is_evaluating = false;
        let end = self.driver.now();
        if let Some(meter) = &self.shared.meter {
            meter.end_evaluation();
        }
        if let Some(profiler) = profiler {
            profiler.end(last.account.as_deref_mut(), end);
        }
        self.elapsed = Duration::from_nanos(end - start);
        last
    }

    /// Begins an evaluation for which the host is about to allocate `bytes`. Evaluations may all be
    /// too short to collect, so the host does.
    pub(super) fn prepare(&mut self, bytes: usize) -> Result<(), Error> {
        if self.is_evaluating {
            return Err(Error::new(ErrorKind::Poisoned, "a panic cut an earlier evaluation short"));
        }
        // An earlier interrupt was not meant for this evaluation. Relaxed: no worker is running.
        self.shared.interrupted.store(false, Ordering::Relaxed);
        if !self.heap.heap().wants_collection() && self.heap.heap().has_room_for(bytes) {
            return Ok(());
        }
        let started = Instant::now();
        // SAFETY: there is no task, and the host holds values only through `roots`.
        unsafe {
            self.heap.evacuate(|_| {});
            self.heap.end_epoch();
            self.heap.end();
            self.heap.heap().collect(|collector| {
                self.shared.roots().iter_mut().for_each(|root| collector.keep(root));
                self.shared.files.forget_unreached_ports(collector);
            });
            if self.heap.heap().wants_compaction() {
                self.heap.heap().compact(&self.shared.pinned(), |_| {});
            }
            self.heap.begin(Ownership::default());
        }
        let heap = self.heap.heap();
        self.shared.counts.note_major(started.elapsed(), heap.live());
        // With nothing to allocate it goes on, so that a program can let go of what fills the heap.
        if bytes == 0 || heap.has_room_for(bytes) { Ok(()) } else { Err(report::out_of_memory(heap.limit())) }
    }

    /// A thunk that runs the unit that `expand` gives.
    fn compile(
        &mut self,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<Value, Error> {
        self.prepare(0)?;
        // SAFETY: the last evaluation ended, as `prepare` has checked, and `self` is borrowed.
        let alone = unsafe { Alone::between_evaluations() };
        let thunk = self.shared.compile(&alone, &mut self.heap, expand);
        thunk.map_err(|error| report::compile_error(self.shared.expander.lock().sources(), error))
    }

    /// Runs the unit that `expand` gives.
    pub(super) fn evaluate(
        &mut self,
        expand: impl FnOnce(&mut Expander) -> Result<Unit, CompileError>,
    ) -> Result<Value, Error> {
        let thunk = self.compile(expand)?;
        self.run_unit(thunk)
    }

    fn run_unit(&mut self, thunk: Value) -> Result<Value, Error> {
        let result = self.execute_guarded(&[thunk]);
        if result.is_err() {
            self.shared.expander.lock().forget_libraries();
        }
        self.shared.host.panics.resume();
        result
    }

    /// Calls the first of `call` on the others. The result is valid until the next call.
    pub(super) fn execute(&mut self, call: &[Value]) -> Result<Value, Error> {
        let result = self.execute_guarded(call);
        self.shared.host.panics.resume();
        result
    }

    /// As [`Runtime::execute`], but a panic of the host's streams is still to be resumed.
    fn execute_guarded(&mut self, call: &[Value]) -> Result<Value, Error> {
        let mut call = self.heap.list(call);
        // SAFETY: the host keeps no other young value, and no permit to read or write.
        unsafe {
            self.heap.evacuate(|visit| visit(&mut call));
            self.heap.heap().unshare(false);
            self.heap.end_epoch();
        }
        self.heap.end();
        let mut task = self.drive(Box::new(Task::root(call)));
        // SAFETY: the evaluation is over, so the host is the only mandatory task.
        unsafe { self.heap.begin(Ownership::default()) };

        let flushed = self.shared.files.flush().and(self.shared.console.flush());
        match task
            .ending
            .take()
            .and_then(|ending| report::run_error(&self.shared, self.heap.heap().limit(), &task, ending))
        {
            Some(error) if flushed.is_ok() || !matches!(error.kind(), ErrorKind::Exit(_)) => Err(error),
            _ => flushed.map(|()| task.value).map_err(|error| report::output_error(&error)),
        }
    }
}

/// What reads and expands the program in a file.
fn program_in(path: &Path) -> impl FnOnce(&mut Expander) -> Result<Unit, CompileError> {
    move |expander| expander.sources_mut().add_file(path).and_then(|id| expander.expand_program(id))
}
