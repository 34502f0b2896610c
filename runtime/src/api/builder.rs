//! Configuring a runtime, and putting its parts together.

#![allow(unsafe_code)]

use std::io::{self, BufRead, Write};
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use sakiyomi_bytecode::expander::{Config, Expander};
use sakiyomi_heap::{Heap, Mutator};
use sakiyomi_keeper::Keeper;
use sakiyomi_scheduler::Scheduler;

use super::{Blocking, Error, Native, Runtime, address_space, report};
use crate::base::clock::Clock;
use crate::base::console::Console;
use crate::base::files::Files;
use crate::base::host::{Guarded, Host};
use crate::base::stats::Counters;
use crate::base::{memory, model};
use crate::driver::{Disturbance, Driver, Prediction, Simulation, Threads};
use crate::library::primitives;
use crate::profile::Profiler;
use crate::vm::context::Context;
use crate::vm::keeping::Keeping;
use crate::vm::link::{Linker, describe_builtins};
use crate::vm::machine_stack;
use crate::vm::native::Tier;
use crate::vm::shared::Shared;

include!(concat!(env!("OUT_DIR"), "/scheme.rs"));

/// The system's sources where there is a keeper. Other programs then link none of the code for it.
static KEEPING_SOURCES: LazyLock<Vec<(&str, &str)>> = LazyLock::new(|| {
    let choose = |&(name, text)| {
        (name, if name == "if-kept.scm" { include_str!("../../scheme/if-kept.scm") } else { text })
    };
    SYSTEM_SOURCES.iter().map(choose).collect()
});
const SHORTEST_INTERVAL: Duration = Duration::from_millis(10);
const LONGEST_INTERVAL: Duration = Duration::from_secs(1 << 30);

/// Unless it is given a size, a nursery varies between the least and its worker's share of them all.
const LEAST_NURSERY: usize = 2 << 20;
const ALL_NURSERIES: usize = 32 << 20;
const HOST_NURSERY: usize = 16 << 10;
/// How far the old space may grow between collections, at least, in nurseries for each worker. Two
/// workers fill it twice as fast as one, and a collection stops both.
const HEADROOM: usize = 8;

/// What decides which worker runs when.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// A thread for each worker.
    #[default]
    Threads,
    /// Threads, with delays, splits and collections injected from a seed. It does not replay.
    Disturbed(u64),
    /// Every worker on the caller's thread. The same seed gives the same run.
    Simulated(u64),
    /// Every worker on the caller's thread, with a clock of its own that advances by what its steps
    /// take. [`Runtime::elapsed`] then predicts the time on a machine with a core for each.
    Predicted,
}

/// The settings of a [`Runtime`] that is yet to be made.
pub struct Builder {
    workers: usize,
    schedule: Schedule,
    native: Native,
    perf_map: bool,
    max_heap: Option<usize>,
    nursery: Option<usize>,
    segment: Option<usize>,
    erase_futures: bool,
    profile: bool,
    progress: bool,
    keeping: sakiyomi_keeper::Options,
    search_paths: Vec<PathBuf>,
    libraries: Vec<(&'static str, &'static str)>,
    command_line: Vec<String>,
    input: Box<dyn BufRead + Send>,
    output: Box<dyn Write + Send>,
    error_output: Box<dyn Write + Send>,
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Default for Builder {
    fn default() -> Builder {
        Builder {
            workers: cores(),
            schedule: Schedule::default(),
            native: Native::default(),
            perf_map: false,
            max_heap: None,
            nursery: None,
            segment: None,
            erase_futures: false,
            profile: false,
            progress: false,
            keeping: Default::default(),
            search_paths: Vec::new(),
            libraries: LIBRARIES.to_vec(),
            command_line: Vec::new(),
            input: Box::new(io::BufReader::new(Blocking::new(io::stdin()))),
            output: Box::new(Blocking::new(io::stdout())),
            error_output: Box::new(Blocking::new(io::stderr())),
        }
    }
}

impl Builder {
    /// The most workers that a runtime can have.
    pub const MAX_WORKERS: usize = 1024;

    /// From 1 to [`Builder::MAX_WORKERS`]. The default is the number of available cores. With
    /// [`Schedule::Threads`], any beyond that number (or beyond two, on one core) stay idle.
    pub fn workers(self, workers: usize) -> Builder {
        Builder { workers: workers.clamp(1, Self::MAX_WORKERS), ..self }
    }

    /// What decides which worker runs when. The default is [`Schedule::Threads`].
    pub fn schedule(self, schedule: Schedule) -> Builder {
        Builder { schedule, ..self }
    }

    /// When procedures become machine code. The default is [`Native::WhenHot`].
    pub fn native(self, native: Native) -> Builder {
        Builder { native, ..self }
    }

    /// Lists compiled procedures in `/tmp/perf-PID.map`, where `perf` finds their names.
    pub fn perf_map(self, perf_map: bool) -> Builder {
        Builder { perf_map, ..self }
    }

    /// The most bytes that live data, stacks included, may take. The default is a quarter of the
    /// memory that the machine or its control group allows.
    pub fn max_heap(self, bytes: usize) -> Builder {
        Builder { max_heap: Some(bytes.max(1 << 20)), ..self }
    }

    /// The bytes that each worker allocates between its minor collections.
    pub fn nursery_size(self, bytes: usize) -> Builder {
        Builder { nursery: Some(bytes.clamp(256, 1 << 28)), ..self }
    }

    /// The bytes of stack that a worker fills before it moves them to the heap.
    pub fn segment_size(self, bytes: usize) -> Builder {
        Builder { segment: Some(bytes / 8), ..self }
    }

    /// Compiles `(future e)` as `e`.
    pub fn erase_futures(self, erase_futures: bool) -> Builder {
        Builder { erase_futures, ..self }
    }

    /// Keeps the record that [`Runtime::profile`] gives.
    pub fn profile(self, profile: bool) -> Builder {
        Builder { profile, ..self }
    }

    /// Keeps the record that [`Runtime::progress`] gives.
    pub fn progress(self, progress: bool) -> Builder {
        Builder { progress, ..self }
    }

    /// Saves the outermost searches of `(saki search)` in a file, and resumes from what it holds. A kill
    /// loses at most the last `interval`. It applies to the first program that the runtime
    /// [runs](Runtime::run_file).
    pub fn checkpoint(mut self, path: impl Into<PathBuf>, interval: Duration) -> Builder {
        self.keeping.checkpoint = Some((path.into(), interval.clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL)));
        self
    }

    /// Shares those searches with the other ranks of an MPI job, which must all run the same program.
    /// It needs the cargo feature `mpi`, and a process can do it only once.
    pub fn cluster(mut self, cluster: bool) -> Builder {
        self.keeping.is_in_cluster = cluster;
        self
    }

    /// Adds a folder in which `import` looks for libraries.
    pub fn search_path(mut self, folder: impl Into<PathBuf>) -> Builder {
        self.search_paths.push(folder.into());
        self
    }

    /// Carries a library's text, which is not read unless it is imported. The `path` of `(my tools)`
    /// is `my/tools.sld`.
    pub fn library(mut self, path: &'static str, text: &'static str) -> Builder {
        self.libraries.push((path, text));
        self
    }

    /// What `(command-line)` returns.
    pub fn command_line(self, command_line: Vec<String>) -> Builder {
        Builder { command_line, ..self }
    }

    /// What the program reads as standard input. The default is the process's, as for the next two.
    pub fn input(self, input: impl BufRead + Send + 'static) -> Builder {
        Builder { input: Box::new(input), ..self }
    }

    /// Where the program's standard output goes.
    ///
    /// If this writer, or either other stream, panics, the evaluation ends and the call that began
    /// it resumes the panic. The runtime stays usable.
    pub fn output(self, output: impl Write + Send + 'static) -> Builder {
        Builder { output: Box::new(output), ..self }
    }

    /// Where the program's standard error goes.
    pub fn error_output(self, error_output: impl Write + Send + 'static) -> Builder {
        Builder { error_output: Box::new(error_output), ..self }
    }

    /// Fails if the system will not give the memory or the threads, or the checkpoint cannot be used.
    pub fn build(mut self) -> Result<Runtime, Error> {
        let (workers, options) = (self.workers, self.keeping.clone());
        let is_kept = options.checkpoint.is_some() || options.is_in_cluster;
        let keeper = is_kept.then(|| Keeper::open(options)).transpose().map_err(report::keeper_error)?;
        if keeper.as_ref().is_some_and(Keeper::is_follower) {
            self = self.output(io::sink()).error_output(io::sink());
        }
        self.assemble(keeper.map(Arc::new)).map_err(|cause| address_space::refusal(cause, workers))?
    }

    /// The outer error is the system's, and the inner one that of the first evaluation.
    fn assemble(self, keeper: Option<Arc<Keeper>>) -> io::Result<Result<Runtime, Error>> {
        let max_heap = self.max_heap.unwrap_or_else(memory::default_max_heap);
        let mut disturbance = match self.schedule {
            Schedule::Threads | Schedule::Predicted => None,
            Schedule::Disturbed(seed) | Schedule::Simulated(seed) => Some(Disturbance::new(seed)),
        };
        let (workers, schedule) = (self.workers, self.schedule);
        let (drawn_nursery, drawn_segment) = disturbance.as_mut().map(Disturbance::sizes).unzip();
        let given = self.nursery.or(drawn_nursery);
        let nursery = given.unwrap_or(LEAST_NURSERY.min(max_heap / 16));
        let share = (ALL_NURSERIES / workers).max(4 * LEAST_NURSERY);
        let largest_nursery = given.unwrap_or(share.min(max_heap / 16 / workers).max(nursery));
        // More threads than cores would take the mandatory task's time, unless that is the aim.
        let active = if schedule == Schedule::Threads { workers.min(cores().max(2)) } else { workers };
        let threads =
            if matches!(schedule, Schedule::Simulated(_) | Schedule::Predicted) { 1 } else { active };
        let largest_stack = address_space::largest_stack(threads);
        let segment = self.segment.or(drawn_segment).unwrap_or(largest_stack).min(largest_stack);
        let aside =
            address_space::set_aside(active, threads * machine_stack(largest_stack), largest_nursery)?;
        let headroom = nursery * HEADROOM * if disturbance.is_some() { 2 } else { active.max(2) };
        let mut heap = Heap::new(workers + 1, max_heap, active * largest_nursery, headroom.max(1 << 20))?;
        if disturbance.is_some() {
            heap.verify_collections();
        }
        let heap = Arc::new(heap);
        let nursery =
            if schedule == Schedule::Predicted { model::nursery(nursery, workers) } else { nursery };
        drop(aside);
        let shared = Arc::new(self.into_shared(machine_stack(largest_stack), keeper));

        let (sender, conclusions) = crossbeam_channel::unbounded();
        let clock = Clock::Since(Instant::now());
        let (scheduler, handles) = Scheduler::new(active);
        let contexts = handles.into_iter().enumerate().map(|(index, worker)| {
            // SAFETY: each has its own index, and a task evacuates before it hands anything over or
            // leaves. No value leaves the runtime, which drops its mutators last.
            let mut mutator = unsafe {
                Mutator::new(heap.clone(), index, nursery..=largest_nursery, worker.doorbell().clone())
            }?;
            if shared.profiler.is_some() {
                mutator.report_uses();
            }
            Context::new(shared.clone(), mutator, worker, segment, clock, sender.clone())
        });
        let contexts = contexts.collect::<io::Result<Vec<Context>>>()?;
        let driver: Box<dyn Driver> = match (schedule, disturbance) {
            (Schedule::Simulated(_), Some(disturbance)) => {
                Box::new(Simulation::new(contexts, conclusions, disturbance))
            }
            (Schedule::Predicted, _) => Box::new(Prediction::new(contexts, conclusions, nursery)),
            (_, disturbance) => Box::new(Threads::start(contexts, conclusions, disturbance)?),
        };
        // SAFETY: as for the workers'. The host evacuates before each evaluation.
        let host = unsafe { Mutator::new(heap, workers, HOST_NURSERY..=HOST_NURSERY, Arc::default()) }?;
        Ok(Runtime::start(driver, scheduler, shared, host))
    }

    fn into_shared(self, machine_stack: usize, keeper: Option<Arc<Keeper>>) -> Shared {
        let tier = Tier::new(self.native, self.schedule != Schedule::Threads, self.perf_map);
        let is_disturbed = matches!(self.schedule, Schedule::Disturbed(_) | Schedule::Simulated(_));
        let may_split = (self.workers > 1 || is_disturbed) && !self.erase_futures;
        let (linker, stubs) = Linker::new(primitives::all());
        let builtins = describe_builtins(primitives::all());
        let host = Arc::new(Host::default());
        let console = Console::new(
            Box::new(Guarded { stream: self.input, panics: host.panics.clone() }),
            Box::new(Guarded { stream: self.output, panics: host.panics.clone() }),
            Box::new(Guarded { stream: self.error_output, panics: host.panics.clone() }),
        );
        let expander = Expander::new(Config {
            primitives: builtins.clone(),
            system_sources: if keeper.is_some() { &KEEPING_SOURCES } else { SYSTEM_SOURCES },
            libraries: self.libraries,
            search_paths: self.search_paths,
            erase_futures: self.erase_futures,
            stack: Some(memory::front_end_stack()),
        });
        let is_simulated = matches!(self.schedule, Schedule::Simulated(_) | Schedule::Predicted);
        let may_spin = cores() > 1 && self.schedule == Schedule::Threads;
        Shared {
            expander: Mutex::new(expander),
            linker: Mutex::new(linker),
            stubs,
            builtins,
            tier,
            hooks: OnceLock::new(),
            console,
            files: Files::new(keeper.clone()),
            host,
            command_line: self.command_line,
            gensyms: Default::default(),
            parameters: Default::default(),
            clock_readings: Default::default(),
            interrupted: Default::default(),
            contention: Default::default(),
            last_unshared: Default::default(),
            workers: self.workers,
            machine_stack,
            may_split,
            helpers: if is_simulated { 0 } else { self.workers.min(cores()) - 1 },
            may_spin,
            has_idle_cores: may_spin || self.schedule == Schedule::Predicted,
            footprint: Default::default(),
            held_output: Default::default(),
            counts: Counters::new(self.workers),
            deadlines: Default::default(),
            keeping: keeper.map(Keeping::new),
            meter: self.progress.then(Arc::default),
            profiler: self.profile.then(|| Profiler::new(self.workers)),
        }
    }
}
