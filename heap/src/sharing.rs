//! Which pairs another task may be reading.
//!
//! A pair has no stamp, and `car` no barrier. Instead, in a program that can write pairs, a task
//! marks everything that it hands to another as *shared*, and only unshared pairs may be written.
//! Whatever a shared object holds is shared too, or is listed as rewritten by the task that is
//! writing it. So an unshared object is known to one task only, and marking never meets a writer.
//!
//! The state changes only while the mandatory task is alone, and a mark is handed over together with
//! its object, so accesses are relaxed. The exception is an object that a task finds by guessing.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering};

use crossbeam_utils::CachePadded;
use sakiyomi_scheduler::contention::Marking;

use crate::heap::Heap;
use crate::mutator::Mutator;
use crate::object::slots_of;
use crate::value::Value;

/// A write of a shared pair takes the slow path, which costs about as much as marking so many objects.
const MARKS_PER_REWRITE: usize = 8;

#[derive(Default)]
pub(crate) struct Sharing {
    /// Code that writes pairs has been linked.
    pairs_change: AtomicBool,
    /// The mark of a shared object, or 0 while nothing is shared.
    pub generation: AtomicU8,
    last_generation: AtomicU8,
    /// How many objects the mandatory task has marked in this generation.
    marked: AtomicUsize,
    marking: CachePadded<Marking>,
}

impl Heap {
    #[inline(always)]
    pub(crate) fn is_shared(&self, old: Value) -> bool {
        let generation = self.sharing.generation.load(Ordering::Relaxed);
        generation != 0 && self.shared_mark(old).load(Ordering::Relaxed) == generation
    }

    /// Whether a task that was not handed `old` may keep it: all its pairs are marked, if any are.
    pub(crate) fn is_safe_to_share(&self, old: Value) -> bool {
        let generation = self.sharing.generation.load(Ordering::Relaxed);
        // Acquire, paired with the store in `share`, as `Marking` asks.
        generation == 0
            || self.shared_mark(old).load(Ordering::Acquire) == generation && self.sharing.marking.is_over()
    }

    #[inline(always)]
    fn shared_mark(&self, old: Value) -> &AtomicU8 {
        self.space.shared_mark(old.address())
    }

    /// Clears the marks that dead objects left at `addresses`.
    pub(crate) fn forget_sharing(&self, addresses: Range<usize>) {
        if self.sharing.last_generation.load(Ordering::Relaxed) != 0 {
            self.space.shared(addresses).iter().for_each(|mark| mark.store(0, Ordering::Relaxed));
        }
    }

    /// Whether code that writes pairs has been linked.
    #[inline(always)]
    pub fn pairs_change(&self) -> bool {
        self.sharing.pairs_change.load(Ordering::Relaxed)
    }

    /// About how many objects the next split would have to mark again after [`Heap::unshare`].
    pub fn shared_objects(&self) -> usize {
        self.sharing.marked.load(Ordering::Relaxed)
    }

    /// Makes every pair private again. If `pairs_change`, sharing is tracked from now on.
    ///
    /// # Safety
    /// No task but the caller, the mandatory one, may exist or still be stopping.
    pub unsafe fn unshare(&self, pairs_change: bool) {
        self.sharing.pairs_change.fetch_or(pairs_change, Ordering::Relaxed);
        self.sharing.generation.store(0, Ordering::Relaxed);
    }
}

impl Mutator {
    /// Prepares for a second task. `statics` lists what any task can reach without being handed it.
    /// The nursery must be empty.
    pub fn start_sharing(&mut self, statics: impl FnOnce() -> Vec<Value>) {
        let sharing = &self.heap.sharing;
        if !sharing.pairs_change.load(Ordering::Relaxed) || sharing.generation.load(Ordering::Relaxed) != 0 {
            return;
        }
        let generation =
            sharing.last_generation.load(Ordering::Relaxed).checked_add(1).unwrap_or_else(|| {
                self.heap.space.touched().into_iter().for_each(|part| self.heap.forget_sharing(part));
                1
            });
        sharing.last_generation.store(generation, Ordering::Relaxed);
        sharing.generation.store(generation, Ordering::Relaxed);
        sharing.marked.store(0, Ordering::Relaxed);
        statics().into_iter().for_each(|root| self.share(root));
    }

    /// Marks all that `root` leads to as visible to other tasks. The nursery must be empty.
    pub fn share(&mut self, root: Value) {
        let generation = self.heap.sharing.generation.load(Ordering::Relaxed);
        let (heap, worklist) = (&*self.heap, &mut self.worklist);
        let is_new = |value: Value| {
            value.is_pointer() && heap.shared_mark(value).load(Ordering::Relaxed) != generation
        };
        if generation == 0 || !is_new(root) {
            return;
        }
        worklist.push(root);
        let mut marked = 0;
        heap.sharing.marking.during(|| {
            while let Some(value) = worklist.pop() {
                if is_new(value) {
                    // Release, paired with `is_safe_to_share`.
                    heap.shared_mark(value).store(generation, Ordering::Release);
                    worklist.extend(pointers_in(value));
                    marked += 1;
                }
            }
        });
        if self.is_mandatory() {
            self.heap.sharing.marked.store(self.heap.shared_objects() + marked, Ordering::Relaxed);
        }
        self.count_shared_write();
    }

    /// Whether the task may write a shared pair in place. It may while it is alone, for as long as
    /// listing such writes is cheaper than making every pair private and marking them all again.
    pub fn may_rewrite_pairs(&self) -> bool {
        self.unobserved
            && self.is_mandatory()
            && self.rewritten.len() < self.heap.shared_objects() / MARKS_PER_REWRITE
    }

    pub(crate) fn share_rewritten(&mut self) {
        while let Some(object) = self.rewritten.pop() {
            pointers_in(object).for_each(|value| self.share(value));
        }
    }
}

fn pointers_in(pointer: Value) -> impl Iterator<Item = Value> {
    // SAFETY: the callers pass pointers, and nothing is forwarded between evacuations.
    let slots = unsafe { slots_of(pointer) };
    slots.iter().rev().map(|slot| Value(slot.load(Ordering::Relaxed))).filter(|value| value.is_pointer())
}
