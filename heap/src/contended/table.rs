//! Which objects are contended, and what has been learnt about each.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, Ordering};

use crossbeam_utils::CachePadded;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use sakiyomi_scheduler::contention::{Contention, Converter};
use sakiyomi_scheduler::stamp::PAGES;

use super::PAGE;
use super::original::Originals;
use crate::heap::Heap;
use crate::layout::{LONGEST_WHOLE, NEAR_PAGES};
use crate::mutator::Mutator;
use crate::object::{Kind, Object};
use crate::region::Region;
use crate::value::Value;

/// An object up to this long is first taken for a board, and a longer one for a table in which
/// tasks use different ranges.
pub(super) const LARGEST_BOARD: usize = 16 * PAGE;
/// For how many requests to the mandatory task snapshots go on, after they were last of use.
const SNAPSHOT_DEMAND: u32 = 256;

/// One contended object. All but the contention only guides guesses, so every access is relaxed.
pub(super) struct Entry {
    pub contention: CachePadded<Contention>,
    pub pages: Range<u32>,
    /// Its slots are guessed to be as they were when the future began, and not as they are now.
    pub is_restored: AtomicBool,
    /// The last epoch in which its owner wrote it.
    pub last_written: AtomicU64,
    /// The last series of snapshots that has had it, or 0.
    pub last_pictured: AtomicU64,
    /// Only the mandatory task uses it.
    pub history: CachePadded<Mutex<History>>,
}

/// How guesses of one object have fared.
#[derive(Default)]
pub(super) struct History {
    /// Rises when a snapshot gave a right guess that the object itself would not have.
    pub merit: i32,
    /// Failures with the latest values since restored ones were last tried, and how often they were.
    pub failures: u32,
    pub trials: u32,
    /// Slots guessed since it was last written, and how often it has been retired for those.
    pub quiet_reads: usize,
    pub last_written: u64,
    pub retirements: u32,
    /// Some task has committed an update of it.
    pub has_updates: bool,
}

pub(crate) struct Table {
    /// The entry of each object, at its first page. `Registry::entries` owns them.
    by_page: Region,
    registry: Mutex<Registry>,
    /// It only guides policy, so every access is relaxed.
    snapshot_demand: CachePadded<AtomicU32>,
    /// Numbers the series of snapshots that the mandatory task has begun. It is relaxed too.
    pub(super) series: AtomicU64,
    pub(super) originals: CachePadded<Originals>,
}

struct Registry {
    /// It does not keep the objects alive. One keeps its pages for life, even while retired.
    entries: FxHashMap<Value, Arc<Entry>>,
    free: Vec<Range<u32>>,
}

impl Registry {
    fn take_pages(&mut self, length: usize) -> Option<Range<u32>> {
        let count = length.div_ceil(PAGE);
        let suits =
            |run: &Range<u32>| run.len() >= count && (length <= LONGEST_WHOLE || run.start >= NEAR_PAGES);
        let index = self.free.iter().rposition(suits)?;
        let pages = self.free[index].start..self.free[index].start + count as u32;
        self.free[index].start = pages.end;
        if self.free[index].is_empty() {
            self.free.remove(index);
        }
        Some(pages)
    }
}

impl Table {
    pub fn new() -> io::Result<Table> {
        Ok(Table {
            by_page: Region::new(PAGES as usize * size_of::<AtomicPtr<Entry>>())?,
            registry: Mutex::new(Registry {
                entries: FxHashMap::default(),
                free: vec![NEAR_PAGES..PAGES, 1..NEAR_PAGES],
            }),
            snapshot_demand: Default::default(),
            series: AtomicU64::new(1),
            originals: Default::default(),
        })
    }

    fn cell(&self, page: u32) -> &AtomicPtr<Entry> {
        assert!(page < PAGES);
        // SAFETY: the region has a word for each page, and zero is a valid pointer to store.
        unsafe { &*(self.by_page.start() as *const AtomicPtr<Entry>).add(page as usize) }
    }

    /// The entry of the object whose stamp has named `first_page`.
    pub(super) fn entry(&self, first_page: u32) -> &Entry {
        // SAFETY: it was stored before the stamp, and is freed only after its object has died.
        // Relaxed: the stamp was acquired.
        unsafe { self.cell(first_page).load(Ordering::Relaxed).as_ref() }.expect("the page is in use")
    }

    /// As [`Table::entry`], for a holder that may outlive the heap.
    pub(super) fn share_entry(&self, first_page: u32) -> Arc<Entry> {
        let pointer = self.cell(first_page).load(Ordering::Relaxed).cast_const();
        assert!(!pointer.is_null());
        // SAFETY: as for `entry`; it came from an `Arc` that the registry still has.
        unsafe {
            Arc::increment_strong_count(pointer);
            Arc::from_raw(pointer)
        }
    }

    /// Frees the pages of the objects that have died. The world is stopped.
    pub fn retain(&self, is_live: impl Fn(Value) -> bool) {
        let Registry { entries, free } = &mut *self.registry.lock();
        for (_, entry) in entries.extract_if(|&object, _| !is_live(object)) {
            self.cell(entry.pages.start).store(std::ptr::null_mut(), Ordering::Relaxed);
            free.push(entry.pages.clone());
        }
        // Lowest last, and with neighbours joined.
        free.sort_unstable_by_key(|run| std::cmp::Reverse(run.start));
        free.dedup_by(|lower, higher| {
            let touches = lower.end == higher.start && lower.end != NEAR_PAGES;
            if touches {
                higher.start = lower.start;
            }
            touches
        });
    }

    /// Follows a compaction.
    pub fn forward(&self, forwarded: impl Fn(Value) -> Value) {
        let entries = &mut self.registry.lock().entries;
        *entries = entries.drain().map(|(object, entry)| (forwarded(object), entry)).collect();
    }

    pub(super) fn demand_snapshots(&self) {
        if self.snapshot_demand.load(Ordering::Relaxed) < SNAPSHOT_DEMAND / 2 {
            self.snapshot_demand.store(SNAPSHOT_DEMAND, Ordering::Relaxed);
        }
    }
}

impl Heap {
    /// Whether tasks have lately needed to know what objects held when their futures began.
    pub fn wants_snapshots(&self) -> bool {
        self.contended.snapshot_demand.load(Ordering::Relaxed) > 0
    }

    /// Lets that need fade. The mandatory task calls it whenever it is asked for a split.
    pub fn age_snapshot_demand(&self) {
        let demand = &self.contended.snapshot_demand;
        if let Some(less) = demand.load(Ordering::Relaxed).checked_sub(1) {
            demand.store(less, Ordering::Relaxed);
        }
    }
}

impl Mutator {
    /// The worker whose epoch must end before others may guess at `object`, if that is contended.
    pub fn direct_writer(&self, object: Object) -> Option<usize> {
        self.heap.contended.entry(object.first_page()?).contention.direct_writer(&self.heap.epochs)
    }

    /// Makes `object` contended. False if it already is, or cannot be.
    ///
    /// # Safety
    /// No permit from before may be used.
    pub unsafe fn contend(&mut self, object: Object) -> bool {
        let is_suitable = match object.kind() {
            Kind::Vector | Kind::Record | Kind::String | Kind::Bytevector => object.length() > 0,
            // A shadow is written without asking whether its variable is defined.
            Kind::Box => object.load_element(0) != Value::UNASSIGNED,
            _ => false,
        };
        if !is_suitable || self.is_young(object.0) || object.first_page().is_some() {
            return false;
        }
        self.count_shared_write();
        let table = &self.heap.contended;
        let mut registry = table.registry.lock();
        if !registry.entries.contains_key(&object.0) {
            let Some(pages) = registry.take_pages(object.length()) else { return false };
            let entry = Arc::new(Entry {
                contention: Default::default(),
                pages,
                is_restored: AtomicBool::new(object.length() <= LARGEST_BOARD),
                last_written: AtomicU64::new(0),
                last_pictured: AtomicU64::new(0),
                history: Default::default(),
            });
            // Relaxed: the stamp publishes it.
            table.cell(entry.pages.start).store(Arc::as_ptr(&entry).cast_mut(), Ordering::Relaxed);
            registry.entries.insert(object.0, entry);
        }
        let (entry, owned) = (&registry.entries[&object.0], self.owns(object.0));
        let task = if owned { 0 } else { self.ownership.id };
        let by = Converter { epoch: self.epoch, task, unobserved: owned && self.unobserved };
        entry.contention.begin(object.header_word(), entry.pages.start, by)
    }
}
