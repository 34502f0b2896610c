//! The minor collection: moves what survives in one nursery to the old space.
//!
//! No other task can see what it touches, so every access is plain or relaxed.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::allocate::copy_words;
use crate::layout::*;
use crate::mutator::Mutator;
use crate::object::{Kind, length_of, slots_of};
use crate::value::Value;

/// The low byte of a moved object's first word. The new value lies above it.
const FORWARDED: u64 = 0xFF;

impl Mutator {
    /// Empties the nursery. `roots` calls its argument on each value that is to survive.
    ///
    /// # Safety
    /// No other young value may be used afterwards.
    pub unsafe fn evacuate(&mut self, roots: impl FnOnce(&mut dyn FnMut(&mut Value))) {
        let mut worklist = std::mem::take(&mut self.unscanned);
        roots(&mut |root| {
            if self.is_young(*root) {
                *root = self.promote(*root, &mut worklist);
            }
        });
        while let Some(slot) = self.remembered.pop() {
            // SAFETY: the slot is in an old object, and the old space has not been collected since.
            self.update(unsafe { &*(slot as *const AtomicU64) }, &mut worklist);
        }
        while let Some(object) = worklist.pop() {
            // SAFETY: only old pointers are listed. The `car` goes on last, and so comes off
            // first, which keeps the list short along a list of lists.
            for slot in unsafe { slots_of(object) }.iter().rev() {
                self.update(slot, &mut worklist);
            }
        }
        worklist.shrink_to(1 << 16);
        self.unscanned = worklist;
        if cfg!(debug_assertions) {
            // SAFETY: the nursery is dead. Spoiling it makes a missed root fail at once.
            unsafe { std::ptr::write_bytes(self.nursery_start as *mut u8, 0xF9, self.top - self.nursery_start) };
        }
        self.top = self.nursery_start;
    }

    #[inline(always)]
    fn update(&mut self, slot: &AtomicU64, worklist: &mut Vec<Value>) {
        let value = Value(slot.load(Ordering::Relaxed));
        if self.is_young(value) {
            slot.store(self.promote(value, worklist).0, Ordering::Relaxed);
        }
    }

    #[inline(always)]
    fn promote(&mut self, young: Value, worklist: &mut Vec<Value>) -> Value {
        let from = young.address() as *mut u64;
        // SAFETY: by rule 1 the object is whole, or else its first word says where it went. The
        // copy goes to fresh memory of the same size.
        unsafe {
            let first = from.read();
            if first & 0xFF == FORWARDED {
                return Value(first >> 8);
            }
            let old;
            if young.tag() == PAIR_TAG {
                let to = self.take_old(16);
                (to as *mut [u64; 2]).write([first, from.add(1).read()]);
                old = Value(to as u64 + PAIR_TAG);
                worklist.push(old);
            } else {
                let kind = Kind::of(first);
                let bytes = kind.size(length_of(first));
                let to = self.take_old(bytes) as *mut u64;
                to.write(if kind.is_mutable() { first | self.epoch } else { first });
                copy_words(from.add(1), to.add(1), bytes / 8 - 1);
                old = Value(to as u64 + young.tag());
                if kind.holds_values() {
                    worklist.push(old);
                }
            }
            from.write(old.0 << 8 | FORWARDED);
            old
        }
    }
}
