//! What objects held when the first few futures began, before anything was known to be contended.
//!
//! Those have all the rest of the program after them, and come too early for snapshots. So each begins a
//! *moment*, and for a while the mandatory task copies each small object just before it first writes it
//! in one. A copy keeps nothing alive, and only ever gives guesses.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::Image;
use super::table::LARGEST_BOARD;
use crate::mutator::Mutator;
use crate::object::{Kind, Object};
use crate::value::Value;

/// Copying ends after objects of so many slots, which takes some tens of microseconds a moment...
const MOST_SLOTS: usize = 4 * LARGEST_BOARD;
/// ...with each object counted as at least this many.
const SLOTS_PER_OBJECT: usize = 64;

pub(super) struct Original {
    slots: Box<[Value]>,
    moment: usize,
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
    /// Earliest first.
    by_object: FxHashMap<Value, Vec<Arc<Original>>>,
    moment: usize,
    slots: usize,
}

impl Mutator {
    /// Begins a moment, and returns the image that stands for it. The `is_first` drops all earlier ones.
    /// The running task must be mandatory, with a new epoch.
    pub fn keep_originals(&mut self, is_first: bool) -> Image {
        let originals = &self.heap.contended.originals;
        let copies = &mut *originals.copies.lock();
        if is_first {
            *copies = Copies::default();
            originals.is_copying.store(true, Ordering::Relaxed);
        }
        copies.moment += 1;
        self.count_shared_write();
        Image::of_moment(copies.moment)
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
        let last_copied =
            copies.by_object.get(&object.0).and_then(|copies| copies.last()).map(|last| last.moment);
        if is_board && last_copied != Some(copies.moment) {
            let old = |index| Some(object.load_element(index)).filter(|&value| !self.is_young(value));
            let slots = (0..length).map(|index| old(index).unwrap_or(Value::UNASSIGNED)).collect();
            let copy = Original { slots, moment: copies.moment, collections: self.heap.collections() };
            copies.by_object.entry(object.0).or_default().push(Arc::new(copy));
        }
        // Every write counts for something, so that a long run does not go on taking the lock.
        copies.slots += if is_board && last_copied.is_none() { length.max(SLOTS_PER_OBJECT) } else { 1 };
        originals.is_copying.store(copies.slots < MOST_SLOTS, Ordering::Relaxed);
    }

    /// What `object` held at the moment that the running task comes from, if it has been written since.
    pub(super) fn original_of(&self, object: Object) -> Option<Arc<Original>> {
        let moment = self.ownership.images.moment?;
        self.count_shared_write();
        let copies = self.heap.contended.originals.copies.lock();
        copies.by_object.get(&object.0)?.iter().find(|copy| copy.moment >= moment).cloned()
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
