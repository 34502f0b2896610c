//! Small objects, which go in runs of free lines, after Immix (Blackburn and McKinley, 2008).
//!
//! There is no lock and no free list. A mutator claims the next block, and sweeps it for itself.
//! Marks change only while the world is stopped, so every access to them is relaxed.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use super::{BLOCK, LINE, Space, clear};

impl Space {
    fn line_marks(&self, addresses: Range<usize>) -> &[AtomicU8] {
        self.entries(&self.line_marks, LINE, addresses)
    }

    fn is_live(&self, mark: &AtomicU8) -> bool {
        mark.load(Ordering::Relaxed) == self.mark.load(Ordering::Relaxed)
    }

    fn is_occupied(&self, block: usize) -> bool {
        self.is_live(self.entry(&self.block_marks, BLOCK, block))
    }

    pub(super) fn has_live_lines(&self, addresses: Range<usize>) -> bool {
        self.line_marks(addresses).iter().all(|line| self.is_live(line))
    }

    /// Marks the lines and blocks of the small object at `addresses`. Returns how many of each had
    /// no mark. Two collectors may count the same one, which only brings a collection forward.
    #[inline(always)]
    pub fn mark_lines(&self, addresses: Range<usize>, mark: u8) -> (usize, usize) {
        let set = |entry: &AtomicU8| {
            let is_new = entry.load(Ordering::Relaxed) != mark;
            if is_new {
                entry.store(mark, Ordering::Relaxed);
            }
            usize::from(is_new)
        };
        let lines: usize = self.line_marks(addresses.clone()).iter().map(set).sum();
        (
            lines,
            if lines == 0 {
                0
            } else {
                self.entries(&self.block_marks, BLOCK, addresses).iter().map(set).sum()
            },
        )
    }

    pub fn clear_line_marks(&self) {
        let [small, _] = self.touched();
        clear(self.line_marks(small.clone()));
        clear(self.entries(&self.block_marks, BLOCK, small));
    }

    /// The address of the next block after `cursor` that `is_wanted`, and that nobody has claimed.
    fn claim_block(&self, cursor: &AtomicUsize, is_wanted: impl Fn(usize) -> bool) -> usize {
        loop {
            let offset = cursor.fetch_add(1, Ordering::Relaxed) * BLOCK;
            assert!(offset < self.boundary, "a large allocation was not reserved");
            let block = self.objects.start() + offset;
            // Relaxed: nothing in a free line is read. The swap only decides who gets it.
            if is_wanted(block) && !self.claim(block).swap(true, Ordering::Relaxed) {
                if offset >= self.progress.small_extent.load(Ordering::Relaxed) {
                    self.progress.small_extent.fetch_max(offset + BLOCK, Ordering::Relaxed);
                    self.progress.small_touched.fetch_max(offset + BLOCK, Ordering::Relaxed);
                    self.note_fresh_block(block);
                }
                return block;
            }
        }
    }

    /// Adds the free runs of one block to `runs`, lowest last. There is at least one.
    pub fn take_runs(&self, runs: &mut Vec<Range<usize>>) {
        let block =
            self.claim_block(&self.progress.next_block, |block| !self.has_live_lines(block..block + BLOCK));
        let (mut end, mut taken) = (block + BLOCK, 0);
        for lines in self.line_marks(block..end).chunk_by(|a, b| self.is_live(a) == self.is_live(b)).rev() {
            let run = end - lines.len() * LINE..end;
            end = run.start;
            if !self.is_live(&lines[0]) {
                taken += run.len();
                runs.push(run);
            }
        }
        self.progress.used.fetch_add(taken, Ordering::Relaxed);
    }

    /// A whole block.
    pub fn take_block(&self) -> Range<usize> {
        // Every block before the other cursor has been claimed, or is full.
        self.progress
            .next_empty_block
            .fetch_max(self.progress.next_block.load(Ordering::Relaxed), Ordering::Relaxed);
        let block = self.claim_block(&self.progress.next_empty_block, |block| !self.is_occupied(block));
        self.progress.used.fetch_add(BLOCK, Ordering::Relaxed);
        block..block + BLOCK
    }

    /// The address of each block that may have memory behind it.
    fn blocks(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let start = self.objects.start();
        (0..self.progress.small_extent.load(Ordering::Relaxed) / BLOCK)
            .map(move |index| start + index * BLOCK)
    }

    /// The address of each block in which the last collection found something.
    pub fn occupied_blocks(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.blocks().filter(|&block| self.is_occupied(block))
    }

    /// Lets every block be claimed again. The world is stopped.
    pub(super) fn reopen_blocks(&self) {
        for block in self.blocks() {
            self.claim(block).store(false, Ordering::Relaxed);
        }
        self.progress.next_block.store(0, Ordering::Relaxed);
        self.progress.next_empty_block.store(0, Ordering::Relaxed);
    }

    pub(super) fn end_of_live_blocks(&self) -> usize {
        self.occupied_blocks().next_back().map_or(0, |block| self.offset(block) + BLOCK)
    }

    /// The runs of blocks in which the last collection found nothing.
    pub(super) fn empty_blocks(&self) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        for block in self.blocks().filter(|&block| !self.is_occupied(block)) {
            match runs.last_mut() {
                Some(run) if run.end == block => run.end += BLOCK,
                _ => runs.push(block..block + BLOCK),
            }
        }
        runs
    }
}
