//! The profiler. Workers tell it of events on paths that are already rare, so it costs a test
//! there when it is off, and nothing anywhere else.
//!
//! It keeps sums rather than events. Each task carries an [`Account`] of its work, which a merge
//! passes on; an account that is dropped with work in it was discarded speculation.

mod blame;
mod record;
mod report;
mod timeline;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use sakiyomi_bytecode::source::{SourceMap, Span};
use sakiyomi_scheduler::Nanos;

pub(crate) use self::blame::Culprit;
use self::record::Record;
pub(crate) use self::record::Sums;
pub use self::report::{Activity, GuessFailure, Loss, Obstacle, Profile, Stretch, WrongGuess};

/// Its lock is taken last: the scheduler drops accounts under its own.
#[derive(Clone)]
pub(crate) struct Profiler(Arc<Mutex<Record>>);

/// What a task, and those that have merged into it, have done.
pub(crate) struct Account {
    profiler: Profiler,
    pub sums: Sums,
}

impl Drop for Account {
    fn drop(&mut self) {
        self.profiler.0.lock().discard(std::mem::take(&mut self.sums));
    }
}

impl Profiler {
    pub fn new(workers: usize) -> Profiler {
        Profiler(Arc::new(Mutex::new(Record::new(workers, 0))))
    }

    /// Starts afresh for an evaluation, and returns the account of its first task.
    pub fn begin(&self, workers: usize, now: Nanos) -> Box<Account> {
        *self.0.lock() = Record::new(workers, now);
        self.account(None, 0)
    }

    /// Ends the evaluation, whose last task has the account `last`.
    pub fn end(&self, last: Option<&mut Account>, now: Nanos) {
        let kept = last.map(|account| std::mem::take(&mut account.sums));
        self.0.lock().close(kept.unwrap_or_default(), now);
    }

    pub fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock()
    }

    pub fn profile(&self, sources: &SourceMap) -> Profile {
        self.0.lock().profile(sources)
    }

    /// The account of a task that begins at `origin`, after a chain of work as long as `path`.
    pub fn account(&self, origin: Option<Span>, path: Nanos) -> Box<Account> {
        Box::new(Account { profiler: self.clone(), sums: self.0.lock().open(origin, path) })
    }
}

fn duration(nanos: Nanos) -> Duration {
    Duration::from_nanos(nanos)
}
