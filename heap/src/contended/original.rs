//! What objects held when the outermost future began, before anything was known to be contended.
//!
//! That future has most of the program after it, and comes too early for a snapshot. So for a while the
//! mandatory task copies each small object just before it first writes it. A copy keeps nothing
//! alive, and only ever gives guesses.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::table::LARGEST_BOARD;
use crate::mutator::Mutator;
use crate::object::{Kind, Object};
use crate::value::Value;

/// Copying ends after so many slots, which takes some tens of microseconds...
const MOST_SLOTS: usize = 4 * LARGEST_BOARD;
/// ...with each object counted as at least this many.
const SLOTS_PER_OBJECT: usize = 64;

pub(super) struct Original {
    slots: Box<[Value]>,
    /// Its pointers are valid only until the next full collection.
    collections: u64,
}

#[derive(Default)]
pub(super) struct Originals {
    /// Relaxed: it only saves taking the lock.
    is_copying: AtomicBool,
    copies: Mutex<Copies>,
}

#[derive(Default)]
struct Copies {
    by_object: FxHashMap<Value, Arc<Original>>,
    slots: usize,
}

impl Mutator {
    /// Begins to keep what objects hold now. The running task must be mandatory, with a new epoch.
    pub fn keep_originals(&mut self) {
        let originals = &self.heap.contended.originals;
        *originals.copies.lock() = Copies::default();
        originals.is_copying.store(true, Ordering::Relaxed);
        self.count_shared_write();
    }

    /// Called before the owner of `object` first writes it in an epoch.
    #[inline]
    pub(crate) fn note_first_write(&self, object: Object) {
        if self.is_mandatory() && self.heap.contended.originals.is_copying.load(Ordering::Relaxed) {
            self.copy_original(object);
        }
    }

    #[cold]
    fn copy_original(&self, object: Object) {
        let (originals, length) = (&self.heap.contended.originals, object.length());
        let copies = &mut *originals.copies.lock();
        let is_board = length <= LARGEST_BOARD && object.kind() != Kind::Port;
        if is_board && !copies.by_object.contains_key(&object.0) {
            let old = |index| Some(object.load_element(index)).filter(|&value| !self.is_young(value));
            let slots = (0..length).map(|index| old(index).unwrap_or(Value::UNASSIGNED)).collect();
            copies
                .by_object
                .insert(object.0, Arc::new(Original { slots, collections: self.heap.collections() }));
            copies.slots += length.max(SLOTS_PER_OBJECT);
        } else {
            // So that a long run does not go on taking the lock.
            copies.slots += 1;
        }
        originals.is_copying.store(copies.slots < MOST_SLOTS, Ordering::Relaxed);
    }

    /// The copy of `object`, if there is one and the running task comes after the outermost future.
    pub(super) fn original_of(&self, object: Object) -> Option<Arc<Original>> {
        if !self.ownership.images.has_originals {
            return None;
        }
        self.count_shared_write();
        self.heap.contended.originals.copies.lock().by_object.get(&object.0).cloned()
    }

    /// Element `index` of a copy, if the running task may use that.
    pub(super) fn original_element(&self, original: &Original, index: usize) -> Option<Value> {
        let is_usable = |value: &Value| {
            !value.is_pointer()
                || original.collections == self.heap.collections() && self.is_published(*value)
        };
        original.slots.get(index).copied().filter(|&value| value != Value::UNASSIGNED).filter(is_usable)
    }
}
