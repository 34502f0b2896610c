//! The finished work that a task carries until its turn.
//!
//! A task that has guessed cannot merge with a predecessor that runs ahead too, since either could
//! turn out wrong without the other. So it keeps each as a *leg* of its own, to be committed
//! in order once the mandatory task reaches the first. One worker does that for all, so short legs
//! are *fused* beforehand, by whoever brings them together.

use std::collections::VecDeque;

use sakiyomi_scheduler::Nanos;

use super::Task;

struct Leg {
    /// It has no legs of its own.
    task: Box<Task>,
    /// Adding this, and that of the list, to its depths makes them the holder's.
    offset: i64,
    /// About how much work is lost if it fails.
    stake: Nanos,
}

impl Leg {
    /// Takes over from the leg just before it, if the two can be committed as one. That is then of no more use.
    fn fuse(&mut self, earlier: &mut Leg, most_stake: Nanos) -> bool {
        let (task, before) = (&mut *self.task, &mut *earlier.task);
        let is_fused = earlier.stake + self.stake <= most_stake
            // Each ends under the resets that both began under, so a commit would take them alike.
            && [before.resets, task.base] == [before.base; 2]
            // It was cut off to keep the earlier one safe.
            && !task.begins_within_future
            // Its commit must look for these among the earlier one's notes.
            && task.held.firsts.is_empty()
            && task.ownership.fuse_shadows(&mut before.ownership);
        if is_fused {
            if let Some((account, earlier)) = task.account.as_mut().zip(before.account.as_mut()) {
                account.sums.absorb(&mut earlier.sums);
            }
            task.follow(before);
            self.stake += earlier.stake;
        }
        is_fused
    }
}

/// The legs before one task, earliest first.
#[derive(Default)]
pub(crate) struct Legs {
    legs: VecDeque<Leg>,
    offset: i64,
}

impl Legs {
    pub fn is_empty(&self) -> bool {
        self.legs.is_empty()
    }

    /// A finished task, which has done `stake` of work, after its own legs.
    pub fn ending_with(mut task: Box<Task>, stake: Nanos, most_stake: Nanos) -> Legs {
        let earlier = std::mem::take(&mut task.legs);
        let mut legs = Legs { legs: [Leg { task, offset: 0, stake }].into(), offset: 0 };
        legs.prepend(earlier, most_stake);
        legs
    }

    /// Puts `earlier` before these. The two legs that meet are fused, if they have at most `most_stake`.
    pub fn prepend(&mut self, mut earlier: Legs, most_stake: Nanos) {
        if let Some((first, last)) = self.legs.front_mut().zip(earlier.legs.back_mut())
            && first.fuse(last, most_stake)
        {
            earlier.legs.pop_back();
        }
        // The fewer move, so that no leg moves often.
        if earlier.legs.len() > self.legs.len() {
            let later = std::mem::replace(self, earlier);
            self.legs.extend(later.counted_from(self.offset));
        } else {
            earlier.counted_from(self.offset).rev().for_each(|leg| self.legs.push_front(leg));
        }
    }

    /// The legs, for a list that has `offset`.
    fn counted_from(self, offset: i64) -> impl DoubleEndedIterator<Item = Leg> {
        self.legs.into_iter().map(move |leg| Leg { offset: leg.offset + self.offset - offset, ..leg })
    }

    /// These, for a new holder whose depths are `offset` more than the last one's.
    pub fn moved_by(mut self, offset: i64) -> Legs {
        self.offset += offset;
        self
    }

    /// Their tasks, earliest first, with the holder's depths.
    pub fn into_tasks(self) -> impl DoubleEndedIterator<Item = Box<Task>> {
        self.counted_from(0).map(|Leg { mut task, offset, .. }| {
            (task.depth, task.floor) = (task.depth + offset, task.floor + offset);
            task
        })
    }

    pub fn for_each(&mut self, visit: impl FnMut(&mut Box<Task>)) {
        self.legs.iter_mut().map(|leg| &mut leg.task).for_each(visit);
    }
}
