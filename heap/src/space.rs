//! The old space: one range of addresses, handed out in runs of free lines, after Immix
//! (Blackburn and McKinley, 2008) but never moving an object.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering};

use parking_lot::Mutex;

use crate::layout::ALIGNMENT;
use crate::region::Region;

/// The unit of reuse and of ownership.
pub(crate) const LINE: usize = 256;
/// How much a mutator takes at a time.
pub(crate) const BATCH: usize = 32 << 10;
/// Addresses kept back, so that allocation can go on until the next poll notices exhaustion.
const SLACK: usize = 1 << 30;

pub(crate) struct Space {
    objects: Region,
    capacity: usize,
    /// A byte per 16: the last collection that found an object there.
    object_marks: Region,
    /// A byte per line: the last collection that found anything in it.
    line_marks: Region,
    /// A word per line: the task that filled it, and in which epoch.
    owners: Region,
    /// A byte per 16: the last generation in which an object there was shared.
    shared: Region,
    free: Mutex<Free>,
    /// Bytes in lines that are live or handed out. Relaxed throughout: it only guides policy.
    used: AtomicUsize,
}

/// Free addresses. Both lists have the lowest last.
struct Free {
    short: Vec<Range<usize>>,
    /// Runs of at least a batch.
    long: Vec<Range<usize>>,
    /// Everything from here on is free.
    frontier: usize,
    /// Nothing from here on has been touched.
    high_water: usize,
}

impl Space {
    /// A space with room for `limit` bytes however they are fragmented in practice.
    pub fn new(limit: usize) -> io::Result<Space> {
        let capacity = (limit * 3 + 2 * SLACK).next_multiple_of(BATCH);
        let objects = Region::dense(capacity, 1 << 20)?;
        let start = objects.start();
        Ok(Space {
            objects,
            capacity,
            object_marks: Region::new(capacity / ALIGNMENT)?,
            line_marks: Region::new(capacity / LINE)?,
            owners: Region::new(capacity / LINE * 8)?,
            shared: Region::new(capacity / ALIGNMENT)?,
            free: Mutex::new(Free {
                short: Vec::new(),
                long: Vec::new(),
                frontier: start,
                high_water: start,
            }),
            used: AtomicUsize::new(0),
        })
    }

    pub fn used(&self) -> usize {
        self.used.load(Ordering::Relaxed)
    }

    /// Whether `bytes` more can be had in one piece.
    pub fn has_addresses_for(&self, bytes: usize) -> bool {
        bytes <= (self.capacity - SLACK).saturating_sub(self.offset(self.free.lock().frontier))
    }

    #[inline(always)]
    pub fn offset(&self, address: usize) -> usize {
        address.wrapping_sub(self.objects.start())
    }

    pub fn contains(&self, address: usize) -> bool {
        self.offset(address) < self.capacity
    }

    /// The entries of `table`, which has one for each `unit` bytes, that cover `addresses`.
    #[inline(always)]
    fn entries<T>(&self, table: &Region, unit: usize, addresses: Range<usize>) -> &[T] {
        let (start, end) = (self.offset(addresses.start), self.offset(addresses.end));
        assert!(start <= end && end <= self.capacity);
        let (first, past) = (start / unit, end.div_ceil(unit));
        // SAFETY: the table covers the capacity, and holds atomics, for which zeroes are valid.
        unsafe { std::slice::from_raw_parts((table.start() as *const T).add(first), past - first) }
    }

    #[inline(always)]
    fn entry<T>(&self, table: &Region, unit: usize, address: usize) -> &T {
        assert!(self.offset(address) < self.capacity);
        // SAFETY: as for `entries`.
        unsafe { &*(table.start() as *const T).add(self.offset(address) / unit) }
    }

    #[inline(always)]
    pub fn object_mark(&self, address: usize) -> &AtomicU8 {
        self.entry(&self.object_marks, ALIGNMENT, address)
    }

    #[inline(always)]
    pub fn line_mark(&self, address: usize) -> &AtomicU8 {
        self.entry(&self.line_marks, LINE, address)
    }

    #[inline(always)]
    pub fn owner(&self, address: usize) -> &AtomicU64 {
        self.entry(&self.owners, LINE, address)
    }

    #[inline(always)]
    pub fn shared_mark(&self, address: usize) -> &AtomicU8 {
        self.entry(&self.shared, ALIGNMENT, address)
    }

    #[inline(always)]
    pub fn line_marks(&self, addresses: Range<usize>) -> &[AtomicU8] {
        self.entries(&self.line_marks, LINE, addresses)
    }

    #[inline(always)]
    pub fn owners(&self, addresses: Range<usize>) -> &[AtomicU64] {
        self.entries(&self.owners, LINE, addresses)
    }

    #[inline(always)]
    pub fn shared(&self, addresses: Range<usize>) -> &[AtomicU8] {
        self.entries(&self.shared, ALIGNMENT, addresses)
    }

    /// Where the shared mark of address 0 would be.
    pub fn shared_marks_origin(&self) -> usize {
        self.shared.start().wrapping_sub(self.objects.start() / ALIGNMENT)
    }

    /// Every address that has ever held an object.
    pub fn touched(&self) -> Range<usize> {
        self.objects.start()..self.free.lock().high_water
    }

    /// All the free addresses, in order.
    pub fn free_runs(&self) -> Vec<Range<usize>> {
        let free = self.free.lock();
        let mut runs =
            [&free.short[..], &free.long, std::slice::from_ref(&(free.frontier..usize::MAX))].concat();
        runs.sort_by_key(|run| run.start);
        runs
    }

    /// Forgets all marks, so that their numbers can be used again. The world is stopped.
    pub fn clear_marks(&self) {
        let marks = self.entries::<AtomicU8>(&self.object_marks, ALIGNMENT, self.touched());
        // Relaxed: the lock that starts the collectors orders it.
        marks.iter().chain(self.line_marks(self.touched())).for_each(|mark| mark.store(0, Ordering::Relaxed));
    }

    /// Adds about a batch of free runs, of any length, to `runs`.
    pub fn take_runs(&self, runs: &mut Vec<Range<usize>>) {
        let mut taken = 0;
        let mut free = self.free.lock();
        while taken < BATCH
            && let Some(run) = free.short.pop()
        {
            taken += run.len();
            runs.push(run);
        }
        drop(free);
        self.used.fetch_add(taken, Ordering::Relaxed);
        if taken == 0 {
            runs.push(self.take_run(BATCH));
        }
    }

    /// A run of `bytes`, rounded up to whole lines.
    pub fn take_run(&self, bytes: usize) -> Range<usize> {
        let bytes = bytes.next_multiple_of(LINE);
        self.used.fetch_add(bytes, Ordering::Relaxed);
        let free = &mut *self.free.lock();
        let start;
        if let Some(index) = free.long.iter().rposition(|run| run.len() >= bytes) {
            start = free.long[index].start;
            free.long[index].start += bytes;
            if free.long[index].len() < BATCH {
                free.short.extend(Some(free.long.remove(index)).filter(|rest| !rest.is_empty()));
            }
        } else {
            start = free.frontier;
            free.frontier += bytes;
            free.high_water = free.high_water.max(free.frontier);
            assert!(self.offset(free.frontier) <= self.capacity, "a large allocation was not reserved");
        }
        start..start + bytes
    }

    /// Frees every line that does not bear `mark`. The world is stopped.
    pub fn sweep(&self, mark: u8) {
        let free = &mut *self.free.lock();
        free.short.clear();
        free.long.clear();
        let start = self.objects.start();
        // Relaxed: the collectors have handed their results over under a lock.
        let is_live = |line: &AtomicU8| line.load(Ordering::Relaxed) == mark;
        let (mut address, mut live, mut end_of_live) = (start, 0, start);
        for lines in self.line_marks(start..free.frontier).chunk_by(|a, b| is_live(a) == is_live(b)) {
            let run = address..address + lines.len() * LINE;
            address = run.end;
            if is_live(&lines[0]) {
                live += run.len();
                end_of_live = run.end;
            } else if run.end < free.frontier {
                if run.len() < BATCH { &mut free.short } else { &mut free.long }.push(run);
            }
        }
        free.short.reverse();
        free.long.reverse();
        free.frontier = end_of_live;
        self.used.store(live, Ordering::Relaxed);
    }

    /// Gives back the memory that lies more than `spare` bytes past the last object.
    pub fn trim(&self, spare: usize) {
        let free = self.free.lock();
        // SAFETY: everything past the frontier is free, and the lock keeps it so.
        unsafe { self.objects.release(self.offset(free.frontier) + spare..self.offset(free.high_water)) };
    }
}
