//! What the heap keeps for one task.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use crate::contended::{Images, Shadows};
use crate::value::Value;

/// Which old objects a task may write in place: those that it, or a task merged into it,
/// allocated. With them go its shadows of the others. The default is that of the mandatory task.
#[derive(Default)]
pub struct Ownership {
    /// Zero for the mandatory task, which owns everything.
    pub(crate) id: u64,
    pub(crate) merged: FxHashSet<u64>,
    /// Reading can add to them, and takes only `&self`.
    pub(crate) shadows: RefCell<Option<Box<Shadows>>>,
    pub(crate) images: Images,
}

impl Ownership {
    /// Whether it is that of the mandatory task.
    #[inline(always)]
    pub fn is_mandatory(&self) -> bool {
        self.id == 0
    }

    /// Whether the task has guessed or held anything, which must be committed in its turn.
    pub fn has_shadows(&self) -> bool {
        self.shadows.borrow().is_some()
    }

    /// Whether the task was given a snapshot, or has taken one.
    pub fn has_snapshot(&self) -> bool {
        self.images.has_snapshot
    }

    /// Packs the shadows of a task that will not run again, so that its commit has less to look at.
    pub fn pack_shadows(&mut self) {
        self.images = Images::default();
        if let Some(shadows) = self.shadows.get_mut() {
            shadows.pack();
        }
    }

    /// Puts the shadows of `earlier` before its own, so that one commit does the work of two. False, with
    /// no change, if they do not fuse. Neither task may run again, and nothing may lie between them.
    pub fn fuse_shadows(&mut self, earlier: &mut Ownership) -> bool {
        let (earlier, later) = (earlier.shadows.get_mut(), self.shadows.get_mut());
        let is_fused =
            earlier.as_mut().zip(later.as_mut()).is_none_or(|(earlier, later)| earlier.fuse(later));
        if is_fused && earlier.is_some() {
            *later = earlier.take();
        }
        is_fused
    }

    /// Drops its images, which may keep dead objects alive. It only makes for worse guesses.
    pub fn forget_images(&mut self) {
        self.images = Images::default();
    }

    /// Calls `visit` on every value that it keeps alive, for a full collection.
    pub fn trace(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.images.trace(visit);
        if let Some(shadows) = self.shadows.get_mut() {
            shadows.trace(visit);
        }
    }

    /// Takes over from a finished predecessor. This task must have no shadows.
    pub(crate) fn inherit(&mut self, mut earlier: Ownership) {
        assert!(!self.has_shadows());
        // The predecessor's number is kept, since objects may name it as their reader.
        std::mem::swap(self, &mut earlier);
        let mut later = earlier;
        self.images.follow_with(later.images);
        if !self.is_mandatory() {
            if later.merged.len() > self.merged.len() {
                std::mem::swap(&mut later.merged, &mut self.merged);
            }
            self.merged.extend(later.merged.into_iter().chain([later.id]));
        }
    }
}
