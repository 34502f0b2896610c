//! Getting memory from the system for objects, their marks and nurseries, before or as they reach it.
//!
//! A huge page is usually much cheaper than its small pages. But where the system must first compact its
//! memory, or get it back from a hypervisor, one takes milliseconds, and small pages are better.
//!
//! Every access is relaxed: these counts only say when to take page faults, and publish no memory.

use std::io;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::{BLOCK, LINE, Progress, Space};
use crate::layout::ALIGNMENT;
use crate::region::{HUGE_PAGE, Region};

/// Once allocation has got this far, memory is made ready as far again, up to the longest lead.
const WORTH_LEADING: usize = 512 << 10;
const LONGEST_LEAD: usize = 8 << 20;
/// After so many huge pages in a row that each took this long, none is asked for.
const SLOW_PAGES: usize = 2;
const SLOW: Duration = Duration::from_micros(2500);

impl Space {
    /// Claims the next stretch of addresses that allocation will soon reach and that has no memory
    /// behind it, up to the offset `most`.
    pub fn claim_fresh_stretch(&self, most: usize) -> Option<Range<usize>> {
        let Progress { next_block, next_empty_block, small_extent, small_touched, .. } = &*self.progress;
        let reached =
            next_block.load(Ordering::Relaxed).max(next_empty_block.load(Ordering::Relaxed)) * BLOCK;
        let (start, goal) =
            (small_extent.load(Ordering::Relaxed), reached + reached.clamp(HUGE_PAGE, LONGEST_LEAD));
        let end = self.offset((self.objects.start() + start + 1).next_multiple_of(HUGE_PAGE));
        if reached < WORTH_LEADING || start >= goal || end > most {
            return None;
        }
        small_extent.compare_exchange(start, end, Ordering::Relaxed, Ordering::Relaxed).ok()?;
        small_touched.fetch_max(end, Ordering::Relaxed);
        Some(start..end)
    }

    /// Called as a mutator takes a block that has no memory behind it.
    pub(super) fn note_fresh_block(&self, block: usize) {
        let is_whole_page =
            block.is_multiple_of(HUGE_PAGE) && self.offset(block) + HUGE_PAGE <= self.boundary;
        if is_whole_page && !self.has_slow_pages() {
            self.populate(self.offset(block)..self.offset(block) + BLOCK);
        }
    }

    /// Called as a large object takes `addresses` that have no memory behind them. It will fill them
    /// all, so idle workers may help to get it.
    pub(super) fn note_fresh_addresses(&self, addresses: Range<usize>) {
        let first_page = addresses.start.next_multiple_of(HUGE_PAGE);
        if first_page < addresses.end {
            self.progress.next_large_page.store(self.offset(first_page), Ordering::Relaxed);
            self.progress.large_pages_end.store(self.offset(addresses.end), Ordering::Relaxed);
            std::iter::from_fn(|| self.claim_large_page()).for_each(|page| self.populate(page));
        }
    }

    /// Claims the next huge page of the last large object, as offsets. With two objects at once, some of
    /// their pages may be left until they are filled, and some between them be claimed needlessly.
    pub fn claim_large_page(&self) -> Option<Range<usize>> {
        let end = self.progress.large_pages_end.load(Ordering::Relaxed);
        let next = |start: usize| (start < end).then_some(start + HUGE_PAGE);
        let start =
            self.progress.next_large_page.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).ok()?;
        Some(start..end.min(start + HUGE_PAGE))
    }

    /// Takes the page faults of a stretch of offsets, within one huge page.
    pub fn populate(&self, stretch: Range<usize>) {
        self.populate_in(&self.objects, stretch);
    }

    /// Called as `nursery` first grows over the offsets `stretch`, so that its huge pages are timed, and given up, too.
    pub fn note_larger_nursery(&self, nursery: &Region, stretch: Range<usize>) {
        let boundary = (nursery.start() + stretch.start).next_multiple_of(HUGE_PAGE) - nursery.start();
        if self.has_slow_pages() {
            nursery.avoid_huge_pages();
        } else if boundary < stretch.end {
            self.populate_in(nursery, boundary..boundary + 1);
        }
    }

    /// A region of the size of a huge page, which is no part of the space, with memory behind it.
    pub fn huge_page_outside(&self) -> io::Result<Region> {
        let region =
            if self.has_slow_pages() { Region::new(HUGE_PAGE) } else { Region::dense(HUGE_PAGE, 0) }?;
        self.populate_in(&region, 0..HUGE_PAGE);
        Ok(region)
    }

    /// Takes the page faults of the marks that a collection may set. Marking reads before it writes, so
    /// each page would otherwise fault twice, and the second time interrupt every other core.
    pub fn prepare_marks(&self) {
        let extent = self.progress.small_extent.load(Ordering::Relaxed);
        self.object_marks.populate(0..extent / ALIGNMENT);
        self.line_marks.populate(0..extent / LINE);
    }

    fn has_slow_pages(&self) -> bool {
        self.progress.slow_pages.load(Ordering::Relaxed) >= SLOW_PAGES
    }

    fn populate_in(&self, region: &Region, stretch: Range<usize>) {
        let (started, slow_pages) = (Instant::now(), &self.progress.slow_pages);
        let is_huge = region.asks_for_huge_page_at(stretch.start);
        region.populate(stretch);
        if !is_huge || self.has_slow_pages() {
            return;
        }
        if started.elapsed() < SLOW {
            slow_pages.store(0, Ordering::Relaxed);
        } else if slow_pages.fetch_add(1, Ordering::Relaxed) + 1 == SLOW_PAGES {
            self.objects.avoid_huge_pages();
        }
    }
}
