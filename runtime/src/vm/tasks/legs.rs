//! The finished work that a task carries until its turn.
//!
//! A task that has guessed cannot merge with a predecessor that runs ahead too, since either could
//! turn out wrong without the other. So it keeps each as a *leg* of its own, to be committed
//! in order once the mandatory task reaches the first.

use super::Task;

/// The legs before one task. Each may have more before it, so that adding one takes a step.
#[derive(Default)]
pub(crate) struct Legs {
    /// Nearest first. Adding both its offset and `offset` to a leg's depths makes them the holder's.
    nearest: Vec<(Box<Task>, i64)>,
    offset: i64,
}

impl Legs {
    pub fn is_empty(&self) -> bool {
        self.nearest.is_empty()
    }

    /// Puts `earlier` before the others. Adding `offset` to its depths makes them the holder's.
    pub fn prepend(&mut self, earlier: Box<Task>, offset: i64) {
        self.nearest.push((earlier, offset - self.offset));
    }

    /// These, for a new holder whose depths are `offset` more than the last one's.
    pub fn moved_by(mut self, offset: i64) -> Legs {
        self.offset += offset;
        self
    }

    /// Takes them all, nearest first, with the holder's depths and no legs of their own.
    #[expect(clippy::vec_box, reason = "a task is large, and travels in its box")]
    pub fn take(&mut self) -> Vec<Box<Task>> {
        let (mut all, mut pending) = (Vec::new(), Vec::new());
        self.unpack(0, &mut pending);
        while let Some((mut task, offset)) = pending.pop() {
            (task.depth, task.floor) = (task.depth + offset, task.floor + offset);
            task.legs.unpack(offset, &mut pending);
            all.push(task);
        }
        all
    }

    fn unpack(&mut self, offset: i64, pending: &mut Vec<(Box<Task>, i64)>) {
        pending.extend(self.nearest.drain(..).rev().map(|(task, own)| (task, own + self.offset + offset)));
    }

    pub fn for_each(&mut self, visit: impl FnMut(&mut Box<Task>)) {
        let mut all = self.take();
        all.iter_mut().for_each(visit);
        (self.nearest, self.offset) = (all.into_iter().map(|task| (task, 0)).collect(), 0);
    }
}

impl Drop for Legs {
    /// They may be nested too deeply to recurse.
    fn drop(&mut self) {
        self.take();
    }
}
