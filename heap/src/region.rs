//! Address space that costs nothing until it is touched.

use std::io;
use std::ops::Range;
use std::sync::atomic::AtomicU64;

use memmap2::{MmapOptions, MmapRaw};

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory, aligned to a page.
pub struct Region {
    map: MmapRaw,
    start: usize,
    len: usize,
    /// The offset from which it asks for huge pages.
    small: usize,
}

impl Region {
    /// A region of `bytes`.
    pub fn new(bytes: usize) -> io::Result<Region> {
        let map = MmapRaw::from(MmapOptions::new().len(bytes).no_reserve_swap().map_anon()?);
        Ok(Region { start: map.as_mut_ptr() as usize, len: bytes, small: bytes, map })
    }

    /// A region that is filled from its start. What lies past `small` bytes uses huge pages where
    /// the system has them, so that a short run stays small and a long one takes few faults.
    pub fn dense(bytes: usize, small: usize) -> io::Result<Region> {
        if bytes < HUGE_PAGE.max(small) {
            return Region::new(bytes);
        }
        let mut region = Region::new(bytes + HUGE_PAGE)?;
        let base = region.start;
        (region.len, region.small) = (bytes, small);
        region.start = (base + small).next_multiple_of(HUGE_PAGE) - small;
        #[cfg(target_os = "linux")]
        {
            // Only advice: the region works without it.
            _ = region.map.advise_range(
                memmap2::Advice::HugePage,
                region.start + small - base,
                bytes - small,
            );
        }
        Ok(region)
    }

    /// Its first address.
    #[inline(always)]
    pub fn start(&self) -> usize {
        self.start
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Its contents.
    #[inline(always)]
    pub(crate) fn words(&self) -> &[AtomicU64] {
        // SAFETY: it is mapped for as long as it is borrowed, and aligned, and any bits are a valid atomic.
        unsafe {
            std::slice::from_raw_parts(self.start as *const AtomicU64, self.len / size_of::<AtomicU64>())
        }
    }

    pub(crate) fn asks_for_huge_page_at(&self, offset: usize) -> bool {
        offset >= self.small
    }

    /// Takes the page faults of `offsets` now, where the system can do that without touching them.
    pub(crate) fn populate(&self, offsets: Range<usize>) {
        #[cfg(target_os = "linux")]
        {
            let start = self.start - self.map.as_ptr() as usize + offsets.start;
            // Only advice, which changes no contents.
            _ = self.map.advise_range(memmap2::Advice::PopulateWrite, start, offsets.len());
        }
    }

    /// Uses small pages from now on.
    pub(crate) fn avoid_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        {
            // Only advice, as above.
            _ = self.map.advise(memmap2::Advice::NoHugePage);
        }
    }

    /// Gives the whole pages within `offsets` back to the system.
    ///
    /// # Safety
    /// Nothing there may be in use.
    pub(crate) unsafe fn release(&self, offsets: Range<usize>) {
        #[cfg(unix)]
        {
            let page = rustix::param::page_size();
            let start = (self.start + offsets.start).next_multiple_of(page);
            let length = (self.start + offsets.end).saturating_sub(start) / page * page;
            if length > 0 {
                let offset = start - self.map.as_ptr() as usize;
                // SAFETY: the pages are unused, by the caller's promise. If it fails they merely stay.
                _ = unsafe {
                    self.map.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, offset, length)
                };
            }
        }
    }
}
