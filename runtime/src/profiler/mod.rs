//! The profiler. Workers tell it of events on paths that are already rare, so it costs a test
//! there when it is off, and nothing anywhere else.
//!
//! It keeps sums rather than events. Each task carries an [`Account`] of its work, which a merge
//! passes on; an account that is dropped with work in it was discarded speculation.

mod blame;
mod events;
mod record;
mod timeline;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use sakiyomi_bytecode::source::{SourceMap, Span};
use sakiyomi_scheduler::Nanos;

pub(crate) use self::events::Event;
use self::record::{Record, Sums};
use crate::api::Profile;
use crate::tasks::Task;

/// Its lock is taken last: the scheduler drops accounts under its own.
#[derive(Clone)]
pub(crate) struct Profiler(Arc<Mutex<Record>>);

/// What a task, and those that have merged into it, have done.
pub(crate) struct Account {
    profiler: Profiler,
    sums: Sums,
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

    /// Starts afresh for an evaluation, whose first task is `root`.
    pub fn begin(&self, root: &mut Task, workers: usize, now: Nanos) {
        *self.0.lock() = Record::new(workers, now);
        root.account = Some(self.account(None, 0));
    }

    /// Ends the evaluation, whose last task is `last`.
    pub fn end(&self, last: &mut Task, now: Nanos) {
        let kept = last.account.as_mut().map(|account| std::mem::take(&mut account.sums));
        self.0.lock().close(kept.unwrap_or_default(), now);
    }

    pub fn profile(&self, sources: &SourceMap) -> Profile {
        self.0.lock().profile(sources)
    }

    /// The account of a task that begins at `origin`, after a chain of work as long as `path`.
    fn account(&self, origin: Option<Span>, path: Nanos) -> Box<Account> {
        Box::new(Account { profiler: self.clone(), sums: self.0.lock().open(origin, path) })
    }
}

fn duration(nanos: Nanos) -> Duration {
    Duration::from_nanos(nanos)
}
