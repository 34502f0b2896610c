//! Where a shadow keeps its words.
//!
//! A task that goes through a large range would spend more on the page faults of its shadows than on
//! filling them. So it takes them from *slabs*, of one huge page each.

use std::ops::{Deref, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::layout::ABSENT;
use crate::region::{HUGE_PAGE, Region};
use crate::space::Space;

const SLAB_WORDS: usize = HUGE_PAGE / size_of::<AtomicU64>();
/// A task takes a slab only after so many words, so that it cannot waste much more than it uses.
const WORTH_A_SLAB: usize = SLAB_WORDS / 2;

pub(super) enum Words {
    Alone(Box<[AtomicU64]>),
    InSlab(Arc<Region>, Range<usize>),
}

impl Deref for Words {
    type Target = [AtomicU64];

    #[inline(always)]
    fn deref(&self) -> &[AtomicU64] {
        match self {
            Words::Alone(words) => words,
            Words::InSlab(slab, range) => &slab.words()[range.clone()],
        }
    }
}

/// One task's supply of words.
#[derive(Default)]
pub(super) struct Supply {
    taken_alone: usize,
    /// With how many of its words have been taken.
    slab: Option<(Arc<Region>, usize)>,
}

impl Supply {
    /// `count` words that are all absent, and how many more bytes the task now holds for them.
    pub fn take(&mut self, count: usize, space: &Space) -> (Words, usize) {
        let mut bytes = 0;
        if self.taken_alone >= WORTH_A_SLAB
            && self.slab.as_ref().is_none_or(|(_, taken)| taken + count > SLAB_WORDS)
        {
            self.slab = space.huge_page_outside().ok().map(|slab| (Arc::new(slab), 0));
            bytes = HUGE_PAGE;
        }
        let Some((slab, taken)) = &mut self.slab else {
            self.taken_alone += count;
            let words = (0..count).map(|_| AtomicU64::new(ABSENT)).collect();
            return (Words::Alone(words), count * size_of::<AtomicU64>());
        };
        let words = Words::InSlab(slab.clone(), *taken..*taken + count);
        *taken += count;
        // Relaxed: a shadow is private.
        words.iter().for_each(|word| word.store(ABSENT, Ordering::Relaxed));
        (words, bytes)
    }
}
