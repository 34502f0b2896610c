//! Watching a search from outside.

use std::sync::Weak;

use super::SearchProgress;
use crate::vm::shared::Shared;

/// Tells any thread how far a [`Runtime`](super::Runtime) has got with the outermost search or
/// parallel map of `(saki search)`. It does not keep the runtime alive.
///
/// ```
/// use sakiyomi_runtime::Runtime;
///
/// let mut runtime = Runtime::builder().progress(true).build()?;
/// runtime.eval("(best-solution (list (choose '(7 3 5))))")?;
/// let progress = runtime.progress().read().unwrap();
/// assert_eq!((progress.done, progress.branches, progress.best_cost), (1.0, 3, Some(3.0)));
/// # Ok::<(), sakiyomi_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct ProgressMeter(pub(super) Weak<Shared>);

impl ProgressMeter {
    /// That of the latest search, if there has been one and [`Builder::progress`](super::Builder::progress) was set.
    pub fn read(&self) -> Option<SearchProgress> {
        let shared = self.0.upgrade()?;
        shared.meter.as_ref()?.read(shared.counts.branches())
    }
}
