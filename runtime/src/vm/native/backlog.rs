//! Functions that wait for an idle worker to compile them.
//!
//! A job is IR in and bytes out. It refers to neither the heap nor linked code, so it may outlive both,
//! and only a worker that is running the procedure installs the result.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock, Weak};

use cranelift_codegen::Context;
use parking_lot::Mutex;
use sakiyomi_scheduler::Nanos;

use super::memory::MachineCode;

/// One function on its way to machine code.
pub(super) struct Job {
    /// Whoever takes it compiles it.
    function: Mutex<Option<Context>>,
    /// A task's worker has undertaken to. Relaxed: it only keeps a second from putting its task down too.
    is_claimed: AtomicBool,
    /// The code, or `None` if there can be none; and when it was finished, which matters in virtual time.
    outcome: OnceLock<(Option<MachineCode>, Nanos)>,
}

impl Job {
    pub fn new(function: Context) -> Arc<Job> {
        Arc::new(Job {
            function: Mutex::new(Some(function)),
            is_claimed: AtomicBool::new(false),
            outcome: OnceLock::new(),
        })
    }

    /// Whether the caller is the first to undertake a job that nobody has begun.
    pub fn claim(&self) -> bool {
        self.function.lock().is_some() && !self.is_claimed.swap(true, Ordering::Relaxed)
    }

    /// Gives the function to `compile`, unless another worker has begun.
    pub fn run(&self, compile: impl FnOnce(Context) -> (Option<MachineCode>, Nanos)) {
        let function = self.function.lock().take();
        if let Some(function) = function {
            self.outcome.get_or_init(|| compile(function));
        }
    }

    pub fn is_finished(&self, now: Nanos) -> bool {
        self.outcome.get().is_some_and(|&(_, finished)| finished <= now)
    }

    pub fn code(&self) -> Option<&MachineCode> {
        self.outcome.get()?.0.as_ref()
    }
}

#[derive(Default)]
pub(super) struct Backlog {
    /// Each with the time at which it was offered.
    jobs: Mutex<VecDeque<(Weak<Job>, Nanos)>>,
    /// Relaxed: it only saves taking the lock, and a job that is missed is done by whoever made it.
    has_jobs: AtomicBool,
}

impl Backlog {
    pub fn add(&self, new: &[Arc<Job>], now: Nanos) {
        let mut jobs = self.jobs.lock();
        jobs.retain(|(job, _)| job.strong_count() > 0);
        jobs.extend(new.iter().map(|job| (Arc::downgrade(job), now)));
        self.has_jobs.store(true, Ordering::Relaxed);
    }

    pub fn take(&self) -> Option<(Arc<Job>, Nanos)> {
        if !self.has_jobs.load(Ordering::Relaxed) {
            return None;
        }
        let mut jobs = self.jobs.lock();
        let job = std::iter::from_fn(|| jobs.pop_front())
            .find_map(|(job, offered)| Some((job.upgrade()?, offered)));
        self.has_jobs.store(!jobs.is_empty(), Ordering::Relaxed);
        job
    }
}
