//! What all workers share, and the policy for when to collect it.

use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use sakiyomi_scheduler::stamp::Epochs;

use crate::contended::Table;
use crate::identity::Identities;
use crate::mark::{CodeRoots, Marking, Survivors};
use crate::sharing::Sharing;
use crate::space::{BLOCK, Space};
use crate::symbol::Symbols;

/// Thin survivors may hold this fraction of the limit before the heap is compacted.
const TOLERATED_WASTE: usize = 8;
/// Free memory that is kept for the next objects, at least, unless the limit is near.
const LEAST_SPARE: usize = 64 << 20;
/// Every mutator waits for a fresh huge page. So the more there are, the longer a run goes without one.
const SMALL_PAGES_PER_MUTATOR: usize = 1 << 20;
const MOST_SMALL_PAGES: usize = 32 << 20;

/// The old space and its tables.
///
/// The atomics here are all relaxed. They change while the world is stopped, and the lock that
/// restarts it orders them, or else they only guide policy.
pub struct Heap {
    pub(crate) space: Space,
    pub(crate) epochs: Epochs,
    pub(crate) symbols: Symbols,
    pub(crate) sharing: Sharing,
    pub(crate) contended: Table,
    pub(crate) identities: Identities,
    pub(crate) mutators: usize,
    pub(crate) marking: Marking,
    pub(crate) code_roots: OnceLock<CodeRoots>,
    /// Some worker is running out of epochs.
    pub(crate) epochs_are_late: AtomicBool,
    /// Collections check the heap.
    pub(crate) verifies: bool,
    limit: usize,
    /// How far the old space may grow between collections, at least.
    headroom: usize,
    threshold: AtomicUsize,
    /// The extent at which a collection is due, so that free memory is given back.
    most_extent: AtomicUsize,
    live: AtomicUsize,
    /// The bytes of occupied blocks that hold no object: now, and just after the last compaction.
    waste: AtomicUsize,
    pinned_waste: AtomicUsize,
    collections: AtomicU64,
}

impl Heap {
    /// A heap for `mutators` mutators that holds up to `limit` bytes, or less if the system will
    /// not lend that much address space. Their nurseries hold up to `nurseries` bytes in all.
    pub fn new(mutators: usize, limit: usize, nurseries: usize, headroom: usize) -> io::Result<Heap> {
        let mut limit = limit.min(1 << 42);
        let small_pages = (mutators * SMALL_PAGES_PER_MUTATOR).min(MOST_SMALL_PAGES);
        let space = loop {
            match Space::new(limit, (limit / 2).clamp(32 << 20, 1 << 30) + nurseries, small_pages) {
                Ok(space) => break space,
                Err(error) if limit < 32 << 20 => return Err(error),
                Err(_) => limit -= limit / 4,
            }
        };
        Ok(Heap {
            space,
            epochs: Epochs::new(mutators),
            symbols: Symbols::default(),
            sharing: Sharing::default(),
            contended: Table::new()?,
            identities: Identities::default(),
            mutators,
            marking: Marking::default(),
            code_roots: OnceLock::new(),
            epochs_are_late: AtomicBool::new(false),
            verifies: false,
            limit,
            headroom,
            threshold: AtomicUsize::new(headroom.min(limit)),
            most_extent: AtomicUsize::new(limit),
            live: AtomicUsize::new(0),
            waste: AtomicUsize::new(0),
            pinned_waste: AtomicUsize::new(0),
            collections: AtomicU64::new(0),
        })
    }

    /// Makes every collection check the heap, and panic if it is damaged. It is for testing.
    pub fn verify_collections(&mut self) {
        self.verifies = true;
    }

    /// Whether it is being tested, and so should be compacted whenever it can be.
    pub fn is_verified(&self) -> bool {
        self.verifies
    }

    /// The most bytes that it holds.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Bytes of old space in use, garbage included.
    pub fn used(&self) -> usize {
        self.space.used()
    }

    /// Bytes that survived the last full collection.
    pub fn live(&self) -> usize {
        self.live.load(Ordering::Relaxed)
    }

    /// How many full collections have ended.
    pub fn collections(&self) -> u64 {
        self.collections.load(Ordering::Relaxed)
    }

    /// Whether a full collection is due.
    pub fn wants_collection(&self) -> bool {
        self.used() > self.threshold.load(Ordering::Relaxed)
            || self.space.extent() > self.most_extent.load(Ordering::Relaxed)
            || self.is_short_of_epochs()
    }

    /// Takes the page faults of some memory that will soon be needed, if there is any, and first
    /// calls `announce`. It is for an idle worker: a fresh huge page can take milliseconds.
    pub fn prepare_memory(&self, announce: impl FnOnce()) -> bool {
        let most = self.threshold.load(Ordering::Relaxed).min(self.limit / 4);
        let stretch = self.space.claim_large_page().or_else(|| self.space.claim_fresh_stretch(most));
        let Some(stretch) = stretch else { return false };
        announce();
        self.space.populate(stretch);
        true
    }

    /// Whether a collection must come before many more epochs end.
    pub fn is_short_of_epochs(&self) -> bool {
        self.epochs_are_late.load(Ordering::Relaxed)
    }

    /// Whether `bytes` more fit without a collection.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        bytes <= self.limit.saturating_sub(self.used()) && self.space.has_addresses_for(bytes)
    }

    /// Whether the last collection freed so little that going on would only thrash.
    pub fn is_exhausted(&self) -> bool {
        self.live() > self.limit - self.limit / 16 || !self.space.has_addresses_for(self.limit / 16)
    }

    /// Whether the last collection found so much memory held by thin survivors that it should be
    /// followed by a [compaction](Heap::compact).
    pub fn wants_compaction(&self) -> bool {
        let waste =
            self.waste.load(Ordering::Relaxed).saturating_sub(self.pinned_waste.load(Ordering::Relaxed));
        waste > self.limit / TOLERATED_WASTE
    }

    pub(crate) fn end_collection(&self, survivors: Survivors) {
        self.collections.fetch_add(1, Ordering::Relaxed);
        self.plan_next_collection(survivors);
        self.pinned_waste.fetch_min(self.waste.load(Ordering::Relaxed), Ordering::Relaxed);
    }

    pub(crate) fn end_compaction(&self, survivors: Survivors) {
        self.plan_next_collection(survivors);
        self.pinned_waste.store(self.waste.load(Ordering::Relaxed), Ordering::Relaxed);
    }

    fn plan_next_collection(&self, survivors: Survivors) {
        let live = self.used();
        let growth = (live + live / 2).max(self.headroom);
        self.live.store(live, Ordering::Relaxed);
        self.threshold.store((live + growth).min(self.limit), Ordering::Relaxed);
        self.waste.store((survivors.blocks * BLOCK).saturating_sub(survivors.bytes), Ordering::Relaxed);
        self.space.trim(growth.max(LEAST_SPARE));
        // Free memory of one part is of no use to the other, so near the limit none is kept.
        let is_near_limit = self.space.extent() > self.limit;
        if is_near_limit {
            self.space.trim(0);
            self.space.release_gaps();
        }
        self.most_extent.store(if is_near_limit { usize::MAX } else { self.limit }, Ordering::Relaxed);
    }
}
