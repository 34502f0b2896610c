//! Large objects, each of which goes in the smallest gap that fits it.
//!
//! One lock guards them. Filling the least of them takes far longer than that is held.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::Ordering;

use super::{LINE, Progress, Space};

pub(super) struct Large {
    start: usize,
    /// In order of address after a sweep.
    objects: Vec<Range<usize>>,
    /// The length and address of each free run before the frontier.
    gaps: BTreeSet<(usize, usize)>,
    /// Everything from here on is free.
    frontier: usize,
}

impl Large {
    pub fn new(start: usize) -> Large {
        Large { start, objects: Vec::new(), gaps: BTreeSet::new(), frontier: start }
    }

    pub fn has_gap_for(&self, bytes: usize) -> bool {
        self.gaps.last().is_some_and(|&(length, _)| length >= bytes)
    }

    pub fn gaps(&self) -> Vec<Range<usize>> {
        self.gaps.iter().map(|&(length, start)| start..start + length).collect()
    }

    /// It must have just been swept.
    pub fn has_object_at(&self, addresses: Range<usize>) -> bool {
        let found = self.objects.binary_search_by_key(&addresses.start, |object| object.start);
        found.is_ok_and(|index| addresses.end <= self.objects[index].end)
    }

    fn take(&mut self, bytes: usize) -> Range<usize> {
        let start = match self.gaps.range((bytes, 0)..).next().copied() {
            Some(gap @ (length, start)) => {
                self.gaps.remove(&gap);
                self.gaps.extend((length > bytes).then_some((length - bytes, start + bytes)));
                start
            }
            None => {
                self.frontier += bytes;
                self.frontier - bytes
            }
        };
        self.objects.push(start..start + bytes);
        start..start + bytes
    }
}

impl Space {
    /// Addresses for one object of `bytes`, rounded up to whole lines.
    pub fn take_large(&self, bytes: usize) -> Range<usize> {
        let mut large = self.large.lock();
        let run = large.take(bytes.next_multiple_of(LINE));
        assert!(self.offset(large.frontier) <= self.capacity, "a large allocation was not reserved");
        // Relaxed: these only guide policy until the world stops.
        let Progress { large_frontier, large_extent, large_touched, used, .. } = &*self.progress;
        let fresh = large.start + large_extent.load(Ordering::Relaxed);
        for reach in [large_frontier, large_extent, large_touched] {
            reach.fetch_max(large.frontier - large.start, Ordering::Relaxed);
        }
        used.fetch_add(run.len(), Ordering::Relaxed);
        drop(large);
        self.note_fresh_addresses(fresh.max(run.start)..run.end);
        run
    }

    /// The address of each large object.
    pub fn large_objects(&self) -> Vec<usize> {
        self.large.lock().objects.iter().map(|object| object.start).collect()
    }

    /// Frees those that do not bear `mark`, and returns the bytes of the others. The world is stopped.
    pub(super) fn sweep_large(&self, mark: u8) -> usize {
        let Large { start, objects, gaps, frontier } = &mut *self.large.lock();
        // Relaxed: the collectors have handed their results over under a lock.
        objects.retain(|object| self.object_mark(object.start).load(Ordering::Relaxed) == mark);
        objects.sort_by_key(|object| object.start);
        gaps.clear();
        *frontier = *start;
        for object in objects.iter() {
            gaps.extend((object.start > *frontier).then(|| (object.start - *frontier, *frontier)));
            *frontier = object.end;
        }
        self.progress.large_frontier.store(*frontier - *start, Ordering::Relaxed);
        objects.iter().map(Range::len).sum()
    }
}
