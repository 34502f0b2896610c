//! Numbers that stand for objects in hashes, and outlast compaction.
//!
//! An object's identity is its address, together with how many compactions there had been when it
//! was first asked for. A compaction lists those that have been asked for, under their new addresses.
//! The flags and the list change otherwise only while the world is stopped, so accesses are relaxed.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::RwLock;
use rustc_hash::FxHashMap;

use crate::heap::Heap;
use crate::layout::ALIGNMENT;
use crate::mutator::Mutator;
use crate::value::Value;

/// A granule's flag. One that a dead object has left as `ASKED` only lengthens the list.
const UNASKED: u8 = 0;
const ASKED: u8 = 1;
const LISTED: u8 = 2;
/// No space has more granules than this many bits can count.
const GRANULE_BITS: u32 = 42;

#[derive(Default)]
pub(crate) struct Identities {
    listed: RwLock<FxHashMap<usize, u64>>,
    compactions: AtomicU64,
}

impl Heap {
    fn unlisted_identity(&self, address: usize) -> u64 {
        let compactions = if self.space.is_small(address) {
            self.identities.compactions.load(Ordering::Relaxed)
        } else {
            0
        };
        compactions << GRANULE_BITS | (self.space.offset(address) / ALIGNMENT) as u64
    }

    /// Forgets the objects that have died.
    pub(crate) fn retain_identities(&self, is_live: impl Fn(usize) -> bool) {
        for (address, _) in self.identities.listed.write().extract_if(|&address, _| !is_live(address)) {
            self.space.identified(address).store(UNASKED, Ordering::Relaxed);
        }
    }

    /// Follows a compaction, which `moves` each small object from one address to another.
    pub(crate) fn move_identities(&self, moves: impl Iterator<Item = (usize, usize)>) {
        let mut listed = self.identities.listed.write();
        let asked = moves.filter(|&(from, _)| self.space.identified(from).load(Ordering::Relaxed) != UNASKED);
        let moved = asked.map(|(from, to)| {
            self.space.identified(from).store(UNASKED, Ordering::Relaxed);
            (to, listed.get(&from).copied().unwrap_or_else(|| self.unlisted_identity(from)))
        });
        *listed = moved.collect();
        for &address in listed.keys() {
            self.space.identified(address).store(LISTED, Ordering::Relaxed);
        }
        self.identities.compactions.fetch_add(1, Ordering::Relaxed);
    }
}

impl Mutator {
    /// A number that only this object has while it lives, and that a seeded run repeats. `None`
    /// while it is young.
    pub fn identity(&self, object: Value) -> Option<u64> {
        if !object.is_pointer() || self.is_young(object) {
            return None;
        }
        let (heap, address) = (&*self.heap, object.address());
        if heap.space.is_small(address) {
            match heap.space.identified(address).load(Ordering::Relaxed) {
                UNASKED => heap.space.identified(address).store(ASKED, Ordering::Relaxed),
                ASKED => {}
                _ => {
                    self.count_shared_write();
                    return Some(heap.identities.listed.read()[&address]);
                }
            }
        }
        Some(heap.unlisted_identity(address))
    }
}
