//! The minor collection: moves what survives in one nursery to the old space.
//!
//! No other task can see what it moves, so those accesses are plain. One may be loading from a
//! remembered slot, to guess from.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::allocate::copy_words;
use crate::layout::*;
use crate::mutator::Mutator;
use crate::object::{Kind, length_of, slots_of};
use crate::value::Value;

/// The low byte of a moved object's first word. The new value lies above it.
const FORWARDED: u64 = 0xFF;

/// A place that holds a young value.
type Slot = *mut Value;

impl Mutator {
    /// Empties the nursery. `roots` calls its argument on each value that is to survive.
    ///
    /// # Safety
    /// No other young value may be used afterwards, and nothing borrowed from a value.
    pub unsafe fn evacuate(&mut self, roots: impl FnOnce(&mut dyn FnMut(&mut Value))) {
        if self.heap.verifies {
            self.verify_nursery();
        }
        let (mut pending, taken) = (Vec::new(), self.taken);
        // SAFETY: a root is a value. So is each listed slot of an old object or a shadow: the old
        // space has not been collected since they were listed, and no shadow has been dropped.
        unsafe {
            roots(&mut |root| self.promote_from(root, &mut pending));
            let (mut restored, mut written) = (self.ownership.images.restored, self.ownership.images.written);
            self.promote_from(restored.root(), &mut pending);
            self.promote_from(written.root(), &mut pending);
            (self.ownership.images.restored, self.ownership.images.written) = (restored, written);
            while let Some(slot) = self.remembered.pop() {
                let slot = &*(slot as *const AtomicU64);
                // Relaxed: only this task writes it. Release, as for the store that it replaces.
                let mut value = Value(slot.load(Ordering::Relaxed));
                if self.is_young(value) {
                    self.promote(&raw mut value, &mut pending);
                    slot.store(value.0, Ordering::Release);
                }
            }
            while let Some(object) = self.unscanned.pop() {
                slots_of(object)
                    .iter()
                    .for_each(|slot| self.promote_from(slot.as_ptr().cast(), &mut pending));
            }
        }
        self.views.drop_copies();
        self.unscanned.shrink_to(1 << 16);
        if cfg!(debug_assertions) || self.heap.verifies {
            // SAFETY: the nursery is dead. Spoiling it makes a missed root fail at once.
            unsafe {
                std::ptr::write_bytes(self.nursery_start as *mut u8, 0xF9, self.top - self.nursery_start)
            };
        }
        self.resize_nursery(self.taken - taken);
        self.top = self.nursery_start;
    }

    /// A small nursery stays in the cache, and a large one gives objects time to die. So a full
    /// one grows if much of it has survived, and shrinks if nearly nothing has.
    fn resize_nursery(&mut self, survived: usize) {
        let (size, used) = (self.end - self.nursery_start, self.top - self.nursery_start);
        if used > size / 2 {
            self.is_outlived = size == self.nursery_size && survived > used - used / 8;
            self.quiet_collections = if survived < used / 256 { self.quiet_collections + 1 } else { 0 };
            if survived > used / 16 {
                let larger = self.nursery_size.min(size * 2);
                if larger > self.greatest_nursery {
                    self.heap.space.note_larger_nursery(&self.nursery, self.greatest_nursery..larger);
                    self.greatest_nursery = larger;
                }
                self.end = self.nursery_start + larger;
            } else if self.quiet_collections == 8 {
                self.quiet_collections = 0;
                self.end = self.nursery_start + self.least_nursery.max(size / 2);
            }
        }
    }

    /// # Safety
    /// `slot` must hold a value.
    #[inline(always)]
    unsafe fn promote_from(&mut self, slot: Slot, pending: &mut Vec<Slot>) {
        // SAFETY: passed on.
        unsafe {
            if self.is_young(slot.read()) {
                self.promote(slot, pending);
            }
        }
    }

    /// Moves the young object in `slot`, and all that it leads to, depth first.
    ///
    /// # Safety
    /// `slot` must hold a young value.
    unsafe fn promote(&mut self, mut slot: Slot, pending: &mut Vec<Slot>) {
        let (start, size) = (self.nursery_start, self.nursery_size);
        let is_young = |word: u64| (word as usize).wrapping_sub(start) < size && Value(word).is_pointer();
        // SAFETY: by rule 1 an object is whole, or else its first word says where it went. Each
        // copy goes to fresh memory of the same size, and only slots with young values are listed.
        unsafe {
            loop {
                let young = slot.read();
                let from = young.address() as *mut u64;
                let first = from.read();
                if first & 0xFF == FORWARDED {
                    slot.write(Value(first >> 8));
                } else if young.tag() == PAIR_TAG {
                    let (second, to) = (from.add(1).read(), self.take_old(16) as *mut u64);
                    to.write(first);
                    to.add(1).write(second);
                    slot.write(Value(to as u64 + PAIR_TAG));
                    from.write((to as u64 + PAIR_TAG) << 8 | FORWARDED);
                    // The `car` goes first, which keeps few slots pending along a list of lists.
                    if is_young(first) {
                        if is_young(second) {
                            pending.push(to.add(1).cast());
                        }
                        slot = to.cast();
                        continue;
                    } else if is_young(second) {
                        slot = to.add(1).cast();
                        continue;
                    }
                } else {
                    let (kind, length) = (Kind::of(first), length_of(first));
                    let to = self.take_old(kind.size(length)) as *mut u64;
                    to.write(if kind.is_mutable() { first | self.epoch } else { first });
                    if kind.holds_values() {
                        for index in (1..=length).rev() {
                            let word = from.add(index).read();
                            to.add(index).write(word);
                            if is_young(word) {
                                pending.push(to.add(index).cast());
                            }
                        }
                    } else {
                        copy_words(from.add(1), to.add(1), kind.size(length) / 8 - 1);
                    }
                    slot.write(Value(to as u64 + young.tag()));
                    from.write((to as u64 + young.tag()) << 8 | FORWARDED);
                }
                let Some(next) = pending.pop() else { return };
                slot = next;
            }
        }
    }
}
