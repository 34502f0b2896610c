//! The machine's part in searches that are *kept*: saved in a checkpoint, or shared among machines.
//!
//! `kept-searches.scm` walks such a search in *attempts*, which run *tentatively*: their output and their
//! additions to counters go to a log, any other effect is *refused*, and what they change is put back.
//! The keeper settles the logs, and hands back what is to be done for real.
//!
//! Only the mandatory task changes anything here. The flags are Relaxed: a task inside a tentative
//! run was split off after it began, and any other only waits when it need not, or loses its work.

mod attempts;
mod census;
mod encoding;
mod fingerprint;
mod searches;

use std::collections::BTreeMap;
use std::hash::Hasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::{Mutex, RwLock};
use sakiyomi_bytecode::source::SourceMap;
use sakiyomi_heap::Value;
use sakiyomi_keeper::Keeper;
use twox_hash::XxHash3_64;

use self::attempts::Attempt;
use self::census::Census;
use super::context::Context;
use crate::base::console::Console;
use crate::base::signal::Signal;

pub(crate) struct Keeping {
    pub keeper: Arc<Keeper>,
    is_tentative: AtomicBool,
    /// The walk of the attempt has gone on for too long after it was cut.
    is_overdue: AtomicBool,
    attempt: Mutex<Option<Attempt>>,
    /// That of each search that is being kept, by its number.
    censuses: RwLock<BTreeMap<u64, Arc<Census>>>,
    /// How many counters have been named.
    counters: AtomicU64,
    /// How many source texts it has seen, and a digest of the user's among them.
    sources: Mutex<(usize, XxHash3_64)>,
}

impl Keeping {
    pub fn new(keeper: Arc<Keeper>) -> Keeping {
        Keeping {
            keeper,
            is_tentative: AtomicBool::new(false),
            is_overdue: AtomicBool::new(false),
            attempt: Mutex::new(None),
            censuses: RwLock::default(),
            counters: AtomicU64::new(0),
            sources: Mutex::new((0, XxHash3_64::new())),
        }
    }

    /// What must neither move nor die.
    pub fn roots(&self) -> Vec<Value> {
        self.censuses.read().values().flat_map(|census| census.objects()).collect()
    }

    /// A digest of all the user's source so far.
    pub fn digest(&self, sources: &SourceMap) -> u64 {
        let (seen, digest) = &mut *self.sources.lock();
        for source in sources.iter().skip(*seen) {
            *seen += 1;
            if !source.system {
                digest.write(&XxHash3_64::oneshot(source.text.as_bytes()).to_le_bytes());
            }
        }
        digest.finish()
    }

    /// Must be called every few milliseconds. Returns whether the mandatory task should be rung.
    pub fn tick(&self, console: &Console) -> bool {
        self.show_notes(console);
        let is_overdue = self.keeper.look_at_time();
        self.is_overdue.store(is_overdue, Ordering::Relaxed);
        is_overdue
    }

    fn show_notes(&self, console: &Console) {
        self.keeper.take_notes().iter().for_each(|note| console.remark(&format!("{note}\n")));
    }

    /// Ends the run, however the evaluation ended.
    pub fn end(&self, console: &Console) {
        self.is_tentative.store(false, Ordering::Relaxed);
        *self.attempt.lock() = None;
        self.censuses.write().clear();
        self.keeper.end();
        self.show_notes(console);
        console.flush_unattended();
    }
}

impl Context {
    pub fn keeper(&self) -> Option<&Keeper> {
        self.shared.keeping.as_ref().map(|keeping| &*keeping.keeper)
    }

    fn keeping(&self) -> Result<&Keeping, Signal> {
        self.shared.keeping.as_ref().ok_or_else(|| Signal::error("no search is being kept", &[]))
    }

    fn census(&self, search: u64) -> Result<Arc<Census>, Signal> {
        let census = self.keeping()?.censuses.read().get(&search).cloned();
        census.ok_or_else(|| Signal::error("the search is not being kept", &[]))
    }

    #[inline(always)]
    pub fn is_tentative(&self) -> bool {
        self.shared.keeping.as_ref().is_some_and(|keeping| keeping.is_tentative.load(Ordering::Relaxed))
    }
}
