//! The objects that the host keeps alive.
//!
//! Only the mandatory task, or the host between evaluations, makes or opens a handle. So a handle
//! never shows one task an object that another may be changing.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use sakiyomi_heap::Value as Word;

/// A Scheme object, which lives at least until every clone of its handle is dropped.
///
/// Only the runtime that it came from accepts it. `==` is `eq?`.
#[derive(Clone, PartialEq, Eq)]
pub struct Handle(Arc<Root>);

#[derive(PartialEq, Eq)]
struct Root {
    runtime: u64,
    word: Word,
}

impl fmt::Debug for Handle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Handle").finish_non_exhaustive()
    }
}

/// The handles of one runtime.
pub(crate) struct Handles {
    runtime: u64,
    roots: Mutex<Vec<Weak<Root>>>,
}

impl Default for Handles {
    fn default() -> Handles {
        static RUNTIMES: AtomicU64 = AtomicU64::new(0);
        // Relaxed: the numbers need only differ.
        Handles { runtime: RUNTIMES.fetch_add(1, Ordering::Relaxed), roots: Mutex::default() }
    }
}

impl Handles {
    /// `word` must not be young, since the root is never updated.
    pub(crate) fn hold(&self, word: Word) -> Handle {
        let root = Arc::new(Root { runtime: self.runtime, word });
        let mut roots = self.roots.lock();
        if roots.len() == roots.capacity() {
            roots.retain(|root| root.strong_count() > 0);
            let live = roots.len();
            roots.reserve(live);
        }
        roots.push(Arc::downgrade(&root));
        Handle(root)
    }

    /// `None` if it belongs to another runtime.
    pub(crate) fn open(&self, handle: &Handle) -> Option<Word> {
        (handle.0.runtime == self.runtime).then_some(handle.0.word)
    }

    pub fn roots(&self) -> Vec<Word> {
        self.roots.lock().iter().filter_map(|root| Some(root.upgrade()?.word)).collect()
    }
}
