//! The heap's invariants, as checks that run around collections in the test modes.
//!
//! Before a minor collection, the nursery is walked. Before a full one marks a value, the value is
//! checked. After it, everything that survived is walked again. Each check panics if it fails.

use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashSet;

use crate::heap::Heap;
use crate::layout::*;
use crate::mutator::Mutator;
use crate::object::{Kind, length_of, slots_of};
use crate::value::Value;

/// Checks a pointer into memory that can be read, and returns the size of its object.
fn verify_object(value: Value) -> usize {
    assert!(value.address().is_multiple_of(ALIGNMENT), "{value:?} is not aligned");
    // SAFETY: the callers have checked that the address is in the heap. Relaxed: only the kind and
    // the length are used, which never change.
    let first = unsafe { &*(value.address() as *const AtomicU64) }.load(Ordering::Relaxed);
    if value.tag() == PAIR_TAG {
        assert!(first & TAG_MASK != HEADER_TAG, "the pair {value:?} starts with a header");
        return size_of::<[Value; 2]>();
    }
    let is_header = first & TAG_MASK == HEADER_TAG && first & 0xFF <= Kind::LAST.byte();
    assert!(is_header, "{value:?} starts with {first:#x}, which is no header");
    let kind = Kind::of(first);
    assert!(value.tag() == kind.tag(), "{value:?} has the wrong tag for a {kind:?}");
    kind.size(length_of(first))
}

impl Heap {
    /// Checks that `value` is an immediate, or a whole object in the old space. Returns its size.
    #[cold]
    pub(crate) fn verify_old(&self, value: Value) -> usize {
        assert!(value.tag() != HEADER_TAG, "{value:?} is no value");
        if !value.is_pointer() {
            return 0;
        }
        let touched = self.space.touched().into_iter().find(|part| part.contains(&value.address()));
        let touched = touched.unwrap_or_else(|| panic!("{value:?} points outside the old space"));
        let size = verify_object(value);
        assert!(value.address() + size <= touched.end, "{value:?} runs past the old space");
        size
    }

    /// Checks that all that `pending` leads to is whole, bears `mark`, and was not freed.
    pub(crate) fn verify_survivors(&self, mut pending: Vec<Value>, mark: u8) {
        let mut seen = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if !value.is_pointer() || !seen.insert(value) {
                continue;
            }
            let (start, end) = (value.address(), value.address() + self.verify_old(value));
            // Relaxed, here and below: the world is stopped.
            assert!(self.space.object_mark(start).load(Ordering::Relaxed) == mark, "{value:?} is unmarked");
            assert!(self.space.is_kept(start..end), "{value:?} lies in free lines");
            // SAFETY: it has just been found whole.
            pending.extend(unsafe { slots_of(value) }.iter().map(|slot| Value(slot.load(Ordering::Relaxed))));
        }
    }
}

impl Mutator {
    /// Checks that the nursery is a row of whole objects, which hold only this mutator's young
    /// values and old ones.
    #[cold]
    pub(crate) fn verify_nursery(&self) {
        let mut address = self.nursery_start;
        while address < self.top {
            // SAFETY: everything below the top has been initialised.
            let first = unsafe { (address as *const u64).read() };
            let is_known = first & TAG_MASK == HEADER_TAG && first & 0xFF <= Kind::LAST.byte();
            let object = Value(address as u64 + if is_known { Kind::of(first).tag() } else { PAIR_TAG });
            address += verify_object(object);
            assert!(address <= self.top, "{object:?} runs past the nursery");
            // SAFETY: it has just been found whole.
            for slot in unsafe { slots_of(object) } {
                // Relaxed: the nursery is private.
                let value = Value(slot.load(Ordering::Relaxed));
                if self.is_young(value) {
                    assert!(value.address() < self.top, "{object:?} holds the dead {value:?}");
                    verify_object(value);
                } else {
                    self.heap.verify_old(value);
                }
            }
        }
    }
}
