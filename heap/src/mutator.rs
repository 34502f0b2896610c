//! One worker's view of the heap, and the task that it allocates for.

use std::cell::Cell;
use std::io;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use sakiyomi_scheduler::stamp::{self, Epochs};
use sakiyomi_scheduler::{Doorbell, News};

use crate::contended::Views;
use crate::heap::Heap;
use crate::layout::{ALIGNMENT, MANDATORY_READ_MASK};
use crate::ownership::Ownership;
use crate::region::Region;
use crate::remembered::Remembered;
use crate::space::{LARGEST_SMALL, LINE};
use crate::symbol::RecentSymbols;
use crate::value::Value;

/// The low bits of a line's entry in the table of owners: the epoch in which it was filled.
const EPOCH_BITS: u32 = stamp::EPOCH.count_ones();
/// Each epoch begins by taking over the lines of the hole, and that is part of every split.
const LONGEST_HOLE: usize = 16 * LINE;

/// A nursery, and the right to allocate in the old space.
#[repr(C)]
pub struct Mutator {
    pub(crate) top: usize,
    pub(crate) end: usize,
    pub(crate) nursery_start: usize,
    pub(crate) nursery_size: usize,
    /// The header bits that make a read take the slow path, and all bits of the kind.
    pub(crate) read_mask: u64,
    pub(crate) epoch: u64,
    /// For generated code: the address of the byte that marks shared objects, and that of the
    /// marks, indexed by an object's address over its alignment.
    pub(crate) generation: usize,
    pub(crate) shared_marks: usize,
    /// No other task that could see this one's objects exists, or is still stopping.
    pub(crate) unobserved: bool,
    pub(crate) remembered: Remembered,
    /// Objects made directly in the old space since the last evacuation.
    pub(crate) unscanned: Vec<Value>,
    /// Shared objects written in this epoch, whose new contents must be shared when it ends.
    pub(crate) rewritten: Vec<Value>,
    pub(crate) worklist: Vec<Value>,
    /// Where small old objects go, and where they go next.
    hole: Range<usize>,
    spare_holes: Vec<Range<usize>>,
    /// Where old objects go that are longer than a line and miss the hole.
    roomy_hole: Range<usize>,
    /// The count of full collections when the holes were taken.
    holes_taken_in: u64,
    /// The bytes of old space that it has taken in all, and when that was last reported.
    pub(crate) taken: usize,
    reported: usize,
    /// The least that the part of the nursery in use shrinks to.
    pub(crate) least_nursery: usize,
    /// The most of the nursery that has been in use so far.
    pub(crate) greatest_nursery: usize,
    /// The nursery is at its largest, and still most of it survived. A full collection clears this.
    pub(crate) is_outlived: bool,
    /// How many collections in a row have found nearly nothing alive.
    pub(crate) quiet_collections: u32,
    pub(crate) ownership: Ownership,
    pub(crate) recent_symbols: RecentSymbols,
    /// How many tasks it has numbered.
    tasks: u64,
    /// Times that it has written a word, or taken a lock, that all mutators share.
    pub(crate) shared_writes: Cell<u64>,
    pub(crate) has_read_variable: Cell<bool>,
    index: usize,
    pub(crate) heap: Arc<Heap>,
    pub(crate) doorbell: Arc<Doorbell>,
    pub(crate) nursery: Region,
    pub(crate) views: Views,
}

impl Mutator {
    /// Mutator number `index` of `heap`, whose nursery varies within `sizes`. It rings `doorbell`
    /// when it wants a collection. It works for the mandatory task until it is told otherwise.
    ///
    /// # Safety
    /// Values have no lifetimes, so the caller takes on the [rules](crate#safety) for all that it
    /// makes: none may be used after the mutator is dropped or with another heap, and no young one
    /// with another mutator. No other mutator of the heap may have that index, and it must not
    /// use objects while another works for the mandatory task.
    pub unsafe fn new(
        heap: Arc<Heap>,
        index: usize,
        sizes: RangeInclusive<usize>,
        doorbell: Arc<Doorbell>,
    ) -> io::Result<Mutator> {
        let [least_nursery, nursery_size] =
            [sizes.start(), sizes.end()].map(|size| size.next_multiple_of(ALIGNMENT));
        let nursery = Region::dense(nursery_size, 256 << 10)?;
        Ok(Mutator {
            top: nursery.start(),
            end: nursery.start() + least_nursery,
            nursery_start: nursery.start(),
            nursery_size,
            read_mask: MANDATORY_READ_MASK,
            epoch: heap.epochs.current(index),
            generation: heap.sharing.generation.as_ptr() as usize,
            shared_marks: heap.space.shared_marks_origin(),
            unobserved: false,
            views: Views::new()?,
            remembered: Remembered::new()?,
            unscanned: Vec::new(),
            rewritten: Vec::new(),
            worklist: Vec::new(),
            hole: 0..0,
            spare_holes: Vec::new(),
            roomy_hole: 0..0,
            holes_taken_in: 0,
            taken: 0,
            reported: 0,
            least_nursery,
            greatest_nursery: least_nursery,
            is_outlived: false,
            quiet_collections: 0,
            ownership: Ownership::default(),
            recent_symbols: RecentSymbols::default(),
            tasks: 0,
            shared_writes: Cell::new(0),
            has_read_variable: Cell::new(false),
            index,
            heap,
            doorbell,
            nursery,
        })
    }

    /// The ownership of a new task that runs ahead, and has nothing to guess from.
    pub fn new_ownership(&mut self) -> Ownership {
        self.tasks += 1;
        Ownership { id: self.tasks * self.heap.mutators as u64 + self.index as u64, ..Ownership::default() }
    }

    /// The ownership of the running task.
    pub fn ownership(&self) -> &Ownership {
        &self.ownership
    }

    /// How often it has written a word that all mutators share, since this was last called.
    pub fn take_shared_writes(&mut self) -> u64 {
        self.shared_writes.take()
    }

    /// Counts one such write.
    pub fn count_shared_write(&self) {
        self.shared_writes.set(self.shared_writes.get() + 1);
    }

    /// Whether a task has read a variable that it does not own, since this was last called.
    /// That may be a flag that ends a search, or a best value.
    pub fn take_has_read_variable(&mut self) -> bool {
        self.has_read_variable.take()
    }

    /// The heap that it allocates in.
    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    /// Starts to work for a task. The last one's epoch must have ended.
    ///
    /// # Safety
    /// If it is the mandatory task, no other mutator may be working for that.
    pub unsafe fn begin(&mut self, ownership: Ownership) {
        assert!(self.is_empty());
        if self.holes_taken_in != self.heap.collections() {
            self.holes_taken_in = self.heap.collections();
            (self.hole, self.roomy_hole) = (0..0, 0..0);
            self.spare_holes.clear();
            self.recent_symbols = RecentSymbols::default();
            self.is_outlived = false;
        }
        self.epoch = self.heap.epochs.current(self.index);
        self.unobserved = false;
        self.ownership = ownership;
        self.read_mask = if self.is_mandatory() { 0 } else { stamp::EPOCH } | MANDATORY_READ_MASK;
        self.start_lines();
    }

    /// A line has one owner and one epoch, so the rest of a line that others began goes unused.
    fn start_lines(&mut self) {
        for hole in [&mut self.hole, &mut self.roomy_hole] {
            hole.start = hole.start.next_multiple_of(LINE);
        }
        self.take_ownership(self.hole.clone());
    }

    /// Stops working for the task, whose epoch must have ended.
    pub fn end(&mut self) -> Ownership {
        assert!(self.is_empty());
        self.views.clear();
        std::mem::take(&mut self.ownership)
    }

    /// Takes over the objects and shadows of a finished predecessor. The task must have no shadows.
    ///
    /// # Safety
    /// Its epoch must have ended, and nothing may lie between it and the running task.
    pub unsafe fn inherit(&mut self, earlier: Ownership) {
        self.ownership.inherit(earlier);
        if self.is_mandatory() {
            self.read_mask = MANDATORY_READ_MASK;
        }
        self.unobserved = false;
    }

    /// Whether the running task is the mandatory one.
    #[inline(always)]
    pub fn is_mandatory(&self) -> bool {
        self.ownership.is_mandatory()
    }

    /// Whether the running task may write `object`.
    #[inline]
    pub fn owns(&self, object: Value) -> bool {
        if self.is_mandatory() || self.is_young(object) {
            return true;
        }
        // Relaxed: set before the object was made, and not changed while it lives.
        let owner = self.heap.space.owner(object.address()).load(Ordering::Relaxed) >> EPOCH_BITS;
        owner == self.ownership.id || self.ownership.merged.contains(&owner)
    }

    /// Whether `value` is in the nursery.
    #[inline(always)]
    pub fn is_young(&self, value: Value) -> bool {
        (value.0 as usize).wrapping_sub(self.nursery_start) < self.nursery_size && value.is_pointer()
    }

    /// Whether `value`, which another task has stored, is complete and can be followed: it is old,
    /// the epoch that made it has ended, and its pairs cannot be written in place.
    pub(crate) fn is_published(&self, value: Value) -> bool {
        if !value.is_pointer() {
            return true;
        }
        if !self.heap.space.contains(value.address()) {
            return false;
        }
        // Relaxed: it was set before the store from which the caller acquired `value`.
        let entry = self.heap.space.owner(value.address()).load(Ordering::Relaxed);
        !self.heap.epochs.is_current((entry << stamp::EPOCH_SHIFT) & stamp::EPOCH)
            && self.heap.is_safe_to_share(value)
    }

    /// Whether what is made now would probably be evacuated.
    pub fn expects_survivors(&self) -> bool {
        self.is_outlived
    }

    /// Whether there is nothing to evacuate.
    pub fn is_evacuated(&self) -> bool {
        self.top == self.nursery_start
            && self.views.has_no_copies()
            && self.unscanned.is_empty()
            && self.remembered.is_empty()
    }

    fn is_empty(&self) -> bool {
        self.is_evacuated() && self.rewritten.is_empty() && self.views.has_no_grants()
    }

    /// The bytes of old space taken since this was last called.
    pub fn take_promoted(&mut self) -> usize {
        self.taken - std::mem::replace(&mut self.reported, self.taken)
    }

    /// Ends the epoch, so that other tasks can read what was written in it.
    ///
    /// # Safety
    /// No [`Reading`](crate::Reading) or [`Writing`](crate::Writing) from before may be used.
    pub unsafe fn end_epoch(&mut self) {
        self.share_rewritten();
        self.end_grants();
        assert!(self.is_empty());
        self.unobserved = false;
        self.epoch = self.heap.epochs.advance(self.index);
        self.start_lines();
        if Epochs::is_late(self.epoch) {
            // Relaxed: it only asks for a collection, with half of the numbers to spare.
            self.heap.epochs_are_late.store(true, Ordering::Relaxed);
            self.doorbell.ring(News::COLLECT);
        }
    }

    /// The address of `bytes` of old space, which belong to the running task.
    #[inline(always)]
    pub(crate) fn take_old(&mut self, bytes: usize) -> usize {
        let address = self.hole.start;
        if address + bytes > self.hole.end {
            return self.take_old_elsewhere(bytes);
        }
        self.hole.start += bytes;
        address
    }

    #[cold]
    fn take_old_elsewhere(&mut self, bytes: usize) -> usize {
        if bytes > LARGEST_SMALL {
            self.count_shared_write();
            let run = self.heap.space.take_large(bytes);
            // The tables are asked only about an object's first line.
            self.taken += run.len() - LINE;
            return self.claim(run.start..run.start + LINE).start;
        }
        if bytes > LINE {
            if self.roomy_hole.len() < bytes {
                self.count_shared_write();
                self.roomy_hole = self.claim(self.heap.space.take_block());
            }
            let address = self.roomy_hole.start;
            self.roomy_hole.start += bytes;
            self.take_ownership(address..address + 1);
            return address;
        }
        if self.spare_holes.is_empty() {
            self.count_shared_write();
            self.heap.space.take_runs(&mut self.spare_holes);
        }
        let mut run = self.spare_holes.pop().expect("the space gives at least one run");
        if run.len() > LONGEST_HOLE {
            self.spare_holes.push(run.start + LONGEST_HOLE..run.end);
            run.end = run.start + LONGEST_HOLE;
        }
        let start = if run.start == self.hole.end { self.hole.start } else { run.start };
        self.hole = start..self.claim(run).end;
        self.take_old(bytes)
    }

    fn claim(&mut self, run: Range<usize>) -> Range<usize> {
        self.taken += run.len();
        self.take_ownership(run.clone());
        self.heap.forget_sharing(run.clone());
        run
    }

    fn take_ownership(&self, run: Range<usize>) {
        if !run.is_empty() {
            // Relaxed: whatever hands an object in the run to another task orders this too.
            self.heap.space.owners(run).iter().for_each(|owner| {
                owner.store(
                    self.ownership.id << EPOCH_BITS | self.epoch >> stamp::EPOCH_SHIFT,
                    Ordering::Relaxed,
                )
            });
        }
    }
}
