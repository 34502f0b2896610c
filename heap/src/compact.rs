//! Compaction: slides the small objects together, when thin survivors hold much memory.
//!
//! It needs no room of its own, since it runs when the mandatory task is alone, and the table of
//! owners is then free to say where each line's objects go (after Abuaiadh et al., 2004). An
//! object's mark says how far on from there it goes. The world is stopped, so accesses are relaxed.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;

use crate::heap::Heap;
use crate::layout::ALIGNMENT;
use crate::mark::Survivors;
use crate::object::{object_at, size_of_object, slots_of};
use crate::space::{BLOCK, LINE};
use crate::value::Value;

impl Heap {
    /// Moves small objects, but for those in `pinned`. `roots` calls its argument on each other
    /// value that is to survive.
    ///
    /// # Safety
    /// It must follow a [collection](Heap::collect) with those same roots, before any mutator has
    /// begun a task. Only the mandatory task may exist, and its [`Ownership`](crate::Ownership)
    /// must be replaced by a new one. No value that is neither pinned nor a root may be used afterwards.
    pub unsafe fn compact(&self, pinned: &[Value], roots: impl FnOnce(&mut dyn FnMut(&mut Value))) {
        let blocks: Vec<usize> = self.space.occupied_blocks().collect();
        let pinned_lines =
            pinned.iter().filter(|value| value.is_pointer()).map(|value| value.address() / LINE).collect();
        self.plan_moves(&blocks, &pinned_lines);

        let mut kept = Vec::from(pinned);
        roots(&mut |root| {
            *root = self.forwarded(*root);
            kept.push(*root);
        });
        self.symbols.forward(|symbol| self.forwarded(symbol));
        self.contended.forward(|object| self.forwarded(object));
        self.move_identities(self.planned(&blocks).map(|address| (address, self.destination(address))));
        for address in self.planned(&blocks).chain(self.space.large_objects()) {
            // SAFETY: the collection found an object there, and nothing has moved yet.
            for slot in unsafe { slots_of(object_at(address)) } {
                slot.store(self.forwarded(Value(slot.load(Ordering::Relaxed))).0, Ordering::Relaxed);
            }
        }

        let survivors = self.slide(&blocks);
        // SAFETY: no other task exists. The marks of shared objects did not move with them.
        unsafe { self.unshare(false) };
        self.space.sweep(self.last_mark(), survivors.lines * LINE);
        if self.verifies {
            self.verify_survivors(kept, self.last_mark());
        }
        self.end_compaction(survivors);
    }

    /// Decides where each object goes. Those that begin in one line stay together.
    fn plan_moves(&self, blocks: &[usize], pinned_lines: &FxHashSet<usize>) {
        let (mut free, live) = (self.space.touched()[0].start, self.last_mark());
        for line in blocks.iter().flat_map(|&block| (block..block + BLOCK).step_by(LINE)) {
            let is_pinned = pinned_lines.contains(&(line / LINE));
            let start = if is_pinned { line } else { free };
            self.space.owner(line).store(start as u64, Ordering::Relaxed);
            for address in (line..line + LINE).step_by(ALIGNMENT) {
                let mark = self.space.object_mark(address);
                let is_live = mark.load(Ordering::Relaxed) == live;
                mark.store(0, Ordering::Relaxed);
                if is_live {
                    let to = if is_pinned { address } else { free };
                    mark.store(1 + ((to - start) / ALIGNMENT) as u8, Ordering::Relaxed);
                    // SAFETY: the collection found an object there.
                    free = to + unsafe { size_of_object(object_at(address)) };
                }
            }
        }
    }

    /// The address of each object that has a plan, in order.
    fn planned(&self, blocks: &[usize]) -> impl Iterator<Item = usize> {
        let granules = blocks.iter().flat_map(|&block| (block..block + BLOCK).step_by(ALIGNMENT));
        granules.filter(|&address| self.space.object_mark(address).load(Ordering::Relaxed) != 0)
    }

    fn destination(&self, address: usize) -> usize {
        let granules = usize::from(self.space.object_mark(address).load(Ordering::Relaxed)) - 1;
        self.space.owner(address).load(Ordering::Relaxed) as usize + granules * ALIGNMENT
    }

    fn forwarded(&self, value: Value) -> Value {
        let moves = value.is_pointer() && self.space.is_small(value.address());
        if moves { Value(self.destination(value.address()) as u64 + value.tag()) } else { value }
    }

    /// Moves each object, and marks it as a collection would have. None moves upwards.
    fn slide(&self, blocks: &[usize]) -> Survivors {
        let (mut survivors, live) = (Survivors::default(), self.last_mark());
        self.space.clear_line_marks();
        for from in self.planned(blocks) {
            // SAFETY: the object is still whole, since only those below it have moved, and downwards.
            let (to, size) = (self.destination(from), unsafe { size_of_object(object_at(from)) });
            // SAFETY: the plan gives it addresses that no object which is yet to move has.
            unsafe { std::ptr::copy(from as *const u8, to as *mut u8, size) };
            self.space.object_mark(from).store(0, Ordering::Relaxed);
            self.space.object_mark(to).store(live, Ordering::Relaxed);
            survivors.add(size, self.space.mark_lines(to..to + size, live));
        }
        for &block in blocks {
            self.space
                .owners(block..block + BLOCK)
                .iter()
                .for_each(|owner| owner.store(0, Ordering::Relaxed));
        }
        survivors
    }
}
