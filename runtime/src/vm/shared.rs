//! What all the workers of one runtime share.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use sakiyomi_bytecode::ast::PrimitiveInfo;
use sakiyomi_bytecode::expander::Expander;
use sakiyomi_heap::Value;

use crate::base::console::Console;
use crate::base::files::Files;
use crate::base::host::Host;
use crate::base::meter::Meter;
use crate::base::stats::Counters;
use crate::profile::Profiler;
use crate::vm::keeping::Keeping;
use crate::vm::link::{Linker, Stubs};
use crate::vm::native::Tier;
use crate::vm::tasks::Deadlines;

/// The procedures in the system's Scheme code that the machine calls.
#[derive(Clone, Copy)]
pub(crate) enum Hook {
    RaiseError,
    CallWithValues,
    ReturnThroughWinders,
    ShiftThroughWinders,
    ResumeThroughWinders,
    SetParameter,
}

impl Hook {
    pub const NAMES: [&str; 6] = [
        "%raise-error",
        "%call-with-values",
        "%return-through-winders",
        "%shift-through-winders",
        "%resume-through-winders",
        "%set-parameter",
    ];
}

/// Whoever takes both locks takes the expander's first.
pub(crate) struct Shared {
    pub expander: Mutex<Expander>,
    pub linker: Mutex<Linker>,
    pub stubs: Stubs,
    /// What the compiler needs to know of the procedures that are written in Rust.
    pub builtins: Vec<PrimitiveInfo>,
    pub tier: Tier,
    /// Set once the first unit has run.
    pub hooks: OnceLock<[Value; Hook::NAMES.len()]>,
    pub console: Console,
    pub files: Files,
    pub host: Arc<Host>,
    /// What `command-line` returns.
    pub command_line: Vec<String>,
    /// How many gensyms have been numbered.
    pub gensyms: AtomicI64,
    /// How many parameters have been made.
    pub parameters: AtomicUsize,
    /// Only added to and reported, so every access is relaxed.
    pub clock_readings: AtomicU64,
    pub interrupted: AtomicBool,
    /// Some object has been contended. Relaxed: without it, guesses are only worse.
    pub contention: AtomicBool,
    /// When every pair was last made private.
    pub last_unshared: AtomicU64,
    pub workers: usize,
    /// The bytes of stack that a thread needs to run a worker.
    pub machine_stack: usize,
    /// Otherwise futures are erased, or there is one worker and nothing disturbs it.
    pub may_split: bool,
    /// How many workers are woken to help with a large collection.
    pub helpers: usize,
    /// Each running task has a core, so one that spins holds no other back.
    pub may_spin: bool,
    /// A worker with no task has a core of its own, real or virtual, on which to be of use.
    pub has_idle_cores: bool,
    /// The bytes of heap, and of output, that tasks running ahead hold.
    pub footprint: Arc<AtomicUsize>,
    pub held_output: Arc<AtomicUsize>,
    pub counts: Counters,
    pub deadlines: Deadlines,
    pub keeping: Option<Keeping>,
    pub meter: Option<Arc<Meter>>,
    pub profiler: Option<Profiler>,
}

impl Shared {
    pub fn has_contention(&self) -> bool {
        self.contention.load(Ordering::Relaxed)
    }

    /// What is referred to from outside the heap and the tasks, and so may not move.
    pub fn pinned(&self) -> Vec<Value> {
        let mut pinned = self.roots();
        pinned.extend(self.linker.lock().globals.folded());
        pinned.extend(self.hooks.get().into_iter().flatten().copied().chain(self.files.ports()));
        pinned
    }

    /// What stays alive, and any task can reach, without a task holding it.
    pub fn roots(&self) -> Vec<Value> {
        let mut roots = self.linker.lock().roots();
        roots.extend(self.roots_outside_code());
        roots
    }

    /// As [`Shared::roots`], for a collection that frees unreached code.
    pub fn lasting_roots(&self) -> Vec<Value> {
        let mut roots = self.linker.lock().lasting_roots();
        roots.extend(self.roots_outside_code());
        roots
    }

    fn roots_outside_code(&self) -> impl Iterator<Item = Value> {
        self.host.handles.roots().into_iter().chain(self.keeping.iter().flat_map(Keeping::roots))
    }
}
