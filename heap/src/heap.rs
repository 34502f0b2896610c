//! What all workers share, and the policy for when to collect it.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use sakiyomi_scheduler::stamp::Epochs;

use crate::contended::Table;
use crate::mark::Marking;
use crate::sharing::Sharing;
use crate::space::Space;
use crate::symbol::Symbols;
use crate::value::Value;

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
    pub(crate) mutators: usize,
    pub(crate) marking: Marking,
    /// Some worker is running out of epochs.
    pub(crate) epochs_are_late: AtomicBool,
    /// Collections check the heap.
    pub(crate) verifies: bool,
    limit: usize,
    /// How far the old space may grow between collections, at least.
    headroom: usize,
    threshold: AtomicUsize,
    live: AtomicUsize,
    collections: AtomicU64,
}

impl Heap {
    /// A heap for `mutators` mutators that holds up to `limit` bytes, or less if the system will
    /// not lend that much address space.
    pub fn new(mutators: usize, limit: usize, headroom: usize) -> io::Result<Heap> {
        let mut limit = limit.min(1 << 42);
        let space = loop {
            match Space::new(limit) {
                Ok(space) => break space,
                Err(error) if limit < 64 << 20 => return Err(error),
                Err(_) => limit /= 2,
            }
        };
        Ok(Heap {
            space,
            epochs: Epochs::new(mutators),
            symbols: Symbols::default(),
            sharing: Sharing::default(),
            contended: Table::new()?,
            mutators,
            marking: Marking::default(),
            epochs_are_late: AtomicBool::new(false),
            verifies: false,
            limit,
            headroom,
            threshold: AtomicUsize::new(headroom.min(limit)),
            live: AtomicUsize::new(0),
            collections: AtomicU64::new(0),
        })
    }

    /// Makes every collection check the heap, and panic if it is damaged. It is for testing.
    pub fn verify_collections(&mut self) {
        self.verifies = true;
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
        self.used() > self.threshold.load(Ordering::Relaxed) || self.is_short_of_epochs()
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
        self.live() > self.limit - self.limit / 16 || !self.space.has_addresses_for(1)
    }

    /// A number for an old object that no other live object has, and that a seeded run repeats.
    pub(crate) fn identity(&self, object: Value) -> u64 {
        (self.space.offset(object.address()) / crate::layout::ALIGNMENT) as u64
    }

    /// Plans the next collection from what the last one left.
    pub(crate) fn end_collection(&self) {
        let live = self.used();
        let growth = (live + live / 2).max(self.headroom);
        self.live.store(live, Ordering::Relaxed);
        self.threshold.store((live + growth).min(self.limit), Ordering::Relaxed);
        self.collections.fetch_add(1, Ordering::Relaxed);
        self.space.trim(growth.max(64 << 20));
    }
}
