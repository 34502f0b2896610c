//! The old space: one range of addresses, with small objects in its first part and large ones in
//! the rest, and tables that say something of each granule, line or block.

mod fresh;
mod large;
mod small;

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize, Ordering};

use crossbeam_utils::CachePadded;
use parking_lot::Mutex;

use self::large::Large;
use crate::layout::ALIGNMENT;
use crate::region::Region;

/// The unit of reuse and of ownership.
pub(crate) const LINE: usize = 256;
/// How much a mutator takes at a time.
pub(crate) const BLOCK: usize = 32 << 10;
/// A larger object has addresses of its own, and never moves.
pub(crate) const LARGEST_SMALL: usize = BLOCK / 4;

pub(crate) struct Space {
    objects: Region,
    /// Where the addresses of large objects begin, and where they end, as offsets.
    boundary: usize,
    capacity: usize,
    /// Addresses kept back in each part, so that allocation can go on until the next poll.
    slack: usize,
    /// A byte per granule, line and block: the last collection that found anything there.
    object_marks: Region,
    line_marks: Region,
    block_marks: Region,
    /// A byte per block: some mutator has taken its free lines since the last collection.
    claims: Region,
    /// A word per line: the task that filled it, and in which epoch.
    owners: Region,
    /// A byte per granule: the last generation in which an object there was shared.
    shared: Region,
    /// A byte per granule: see [`Identities`](crate::identity::Identities).
    identified: Region,
    /// The mark of the last collection. Relaxed: it changes while the world is stopped.
    mark: AtomicU8,
    progress: CachePadded<Progress>,
    large: Mutex<Large>,
}

/// What allocation changes, on one cache line. Only a block's claim decides who gets it, so all
/// these are relaxed.
#[derive(Default)]
struct Progress {
    /// The next block to try for any free lines, and for a whole block of them.
    next_block: AtomicUsize,
    next_empty_block: AtomicUsize,
    /// Bytes in lines that are live or handed out.
    used: AtomicUsize,
    /// How far each part may have memory behind it, in bytes from its start.
    small_extent: AtomicUsize,
    large_extent: AtomicUsize,
    /// The same, for all time.
    small_touched: AtomicUsize,
    large_touched: AtomicUsize,
    /// Where the last large object ends.
    large_frontier: AtomicUsize,
    /// The offsets of the last large object that nobody has yet undertaken to get memory for.
    next_large_page: AtomicUsize,
    large_pages_end: AtomicUsize,
    /// How many huge pages in a row have been slow to come.
    slow_pages: AtomicUsize,
}

impl Space {
    /// A space for `limit` bytes. One primitive may take as much again before it is stopped, and
    /// `slack` more may be allocated before a poll. Its first `small_pages` bytes use no huge page.
    pub fn new(limit: usize, slack: usize, small_pages: usize) -> io::Result<Space> {
        // Large objects never move, so they get addresses enough for the gaps between them, if possible.
        Space::with_large_part(limit, limit * 8, slack, small_pages)
            .or_else(|_| Space::with_large_part(limit, limit * 2, slack, small_pages))
    }

    fn with_large_part(limit: usize, large: usize, slack: usize, small_pages: usize) -> io::Result<Space> {
        let boundary = (limit * 9 / 4 + slack).next_multiple_of(BLOCK);
        let capacity = (boundary + large + slack).next_multiple_of(BLOCK);
        let objects = Region::dense(capacity, small_pages)?;
        Ok(Space {
            large: Mutex::new(Large::new(objects.start() + boundary)),
            objects,
            boundary,
            capacity,
            slack,
            object_marks: Region::new(capacity / ALIGNMENT)?,
            line_marks: Region::new(boundary / LINE)?,
            block_marks: Region::new(boundary / BLOCK)?,
            claims: Region::new(boundary / BLOCK)?,
            owners: Region::new(capacity / LINE * 8)?,
            shared: Region::new(capacity / ALIGNMENT)?,
            identified: Region::new(boundary / ALIGNMENT)?,
            // No line has it yet.
            mark: AtomicU8::new(u8::MAX),
            progress: Default::default(),
        })
    }

    pub fn used(&self) -> usize {
        self.progress.used.load(Ordering::Relaxed)
    }

    /// The most memory that the objects' addresses may have behind them.
    pub fn extent(&self) -> usize {
        self.progress.small_extent.load(Ordering::Relaxed)
            + self.progress.large_extent.load(Ordering::Relaxed)
    }

    /// Whether `bytes` more can be had, in one piece or in many.
    pub fn has_addresses_for(&self, bytes: usize) -> bool {
        let next = self
            .progress
            .next_empty_block
            .load(Ordering::Relaxed)
            .max(self.progress.next_block.load(Ordering::Relaxed));
        let frontier = self.progress.large_frontier.load(Ordering::Relaxed);
        bytes <= (self.boundary - self.slack).saturating_sub(next * BLOCK)
            && (bytes <= (self.capacity - self.boundary - self.slack).saturating_sub(frontier)
                || self.large.lock().has_gap_for(bytes))
    }

    #[inline(always)]
    pub fn offset(&self, address: usize) -> usize {
        address.wrapping_sub(self.objects.start())
    }

    pub fn contains(&self, address: usize) -> bool {
        self.offset(address) < self.capacity
    }

    /// Whether `address` is in the part for small objects.
    #[inline(always)]
    pub fn is_small(&self, address: usize) -> bool {
        self.offset(address) < self.boundary
    }

    /// The entries of `table`, which has one for each `unit` bytes, that cover `addresses`.
    #[inline(always)]
    fn entries<T>(&self, table: &Region, unit: usize, addresses: Range<usize>) -> &[T] {
        let (first, past) = (self.offset(addresses.start) / unit, self.offset(addresses.end).div_ceil(unit));
        assert!(first <= past && past <= table.len() / size_of::<T>());
        // SAFETY: they are in the table, which holds atomics, for which zeroes are valid.
        unsafe { std::slice::from_raw_parts((table.start() as *const T).add(first), past - first) }
    }

    #[inline(always)]
    fn entry<T>(&self, table: &Region, unit: usize, address: usize) -> &T {
        let index = self.offset(address) / unit;
        assert!(index < table.len() / size_of::<T>());
        // SAFETY: as for `entries`.
        unsafe { &*(table.start() as *const T).add(index) }
    }

    #[inline(always)]
    pub fn object_mark(&self, address: usize) -> &AtomicU8 {
        self.entry(&self.object_marks, ALIGNMENT, address)
    }

    #[inline(always)]
    pub fn owner(&self, address: usize) -> &AtomicU64 {
        self.entry(&self.owners, LINE, address)
    }

    #[inline(always)]
    pub fn shared_mark(&self, address: usize) -> &AtomicU8 {
        self.entry(&self.shared, ALIGNMENT, address)
    }

    pub fn identified(&self, address: usize) -> &AtomicU8 {
        self.entry(&self.identified, ALIGNMENT, address)
    }

    fn claim(&self, address: usize) -> &AtomicBool {
        self.entry(&self.claims, BLOCK, address)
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

    /// Every address that has ever held a small object, and a large one.
    pub fn touched(&self) -> [Range<usize>; 2] {
        let (small, large) = (self.objects.start(), self.objects.start() + self.boundary);
        [
            small..small + self.progress.small_touched.load(Ordering::Relaxed),
            large..large + self.progress.large_touched.load(Ordering::Relaxed),
        ]
    }

    /// Whether the last collection kept all of `addresses`, which one object has.
    pub fn is_kept(&self, addresses: Range<usize>) -> bool {
        if self.is_small(addresses.start) {
            self.has_live_lines(addresses)
        } else {
            self.large.lock().has_object_at(addresses)
        }
    }

    /// Forgets all marks, so that their numbers can be used again. The world is stopped.
    pub fn clear_marks(&self) {
        for addresses in self.touched() {
            clear(self.entries(&self.object_marks, ALIGNMENT, addresses));
        }
        self.clear_line_marks();
    }

    /// Frees all that does not bear `mark`, given how many bytes of small objects' lines do. The
    /// world is stopped. Mutators find the free lines as they need them.
    pub fn sweep(&self, mark: u8, small_lines: usize) {
        self.mark.store(mark, Ordering::Relaxed);
        self.reopen_blocks();
        let large = self.sweep_large(mark);
        self.progress.used.store(small_lines + large, Ordering::Relaxed);
    }

    /// Gives back the memory that lies more than `spare` bytes past each part's last object.
    pub fn trim(&self, spare: usize) {
        let ends = [self.end_of_live_blocks(), self.progress.large_frontier.load(Ordering::Relaxed)];
        let parts = [(0, &self.progress.small_extent), (self.boundary, &self.progress.large_extent)];
        for ((start, extent), end) in parts.into_iter().zip(ends) {
            let kept = (end + spare).next_multiple_of(BLOCK);
            let before = extent.fetch_min(kept, Ordering::Relaxed);
            // SAFETY: it is all past the last object, and the world is stopped.
            unsafe { self.objects.release(start + kept..start + before.next_multiple_of(BLOCK)) };
        }
    }

    /// Gives back all the memory that has no object in it. The world is stopped.
    pub fn release_gaps(&self) {
        for gap in self.empty_blocks().into_iter().chain(self.large.lock().gaps()) {
            // SAFETY: the last collection found nothing there, and nothing has been allocated since.
            unsafe { self.objects.release(self.offset(gap.start)..self.offset(gap.end)) };
        }
    }
}

/// Zeroes part of a table, and leaves alone the pages that have never been written.
fn clear(marks: &[AtomicU8]) {
    // Relaxed: the world is stopped, and the lock that restarts it orders this.
    for mark in marks.iter().filter(|mark| mark.load(Ordering::Relaxed) != 0) {
        mark.store(0, Ordering::Relaxed);
    }
}
