//! Keeping a spare task ready, for programs whose splits are costly.
//!
//! A split evacuates whatever its task is building, which may have been about to die. So after a
//! costly split, the new task splits at its first marker, before it has built anything. That goes
//! on for as long as the spare tasks have to wait for a worker, which shows that the work is coarse.

use sakiyomi_scheduler::Nanos;

use crate::vm::context::Context;

/// A split that takes this long is costly, and a spare task that waits this long was worth making.
const LONG: Nanos = 100_000;
/// How many calls deeper than the last a task looks at for its first marker.
const ATTEMPTS: u8 = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Spare {
    #[default]
    Unwanted,
    /// The task is a spare one, made at this time, and has not yet run.
    Since(Nanos),
    /// The task should make one, and has this many attempts left.
    Wanted(u8),
}

impl Spare {
    /// Follows a split that took `cost`, and returns the new task's state.
    pub fn pass_on(&mut self, now: Nanos, cost: Nanos) -> Spare {
        match std::mem::take(self) {
            _ if cost >= LONG => Spare::Wanted(ATTEMPTS),
            Spare::Wanted(_) => Spare::Since(now),
            _ => Spare::Unwanted,
        }
    }
}

impl Context {
    /// Has the frozen task poll at its next deeper call, if it wants to make a spare task.
    pub(super) fn watch_for_marker(&mut self) {
        if let Spare::Since(made) = self.task.spare {
            let has_waited = self.clock.now().saturating_sub(made) >= LONG;
            self.task.spare = if has_waited { Spare::Wanted(ATTEMPTS) } else { Spare::Unwanted };
        }
        if let Spare::Wanted(attempts) = self.task.spare {
            self.task.spare = attempts.checked_sub(1).map_or(Spare::Unwanted, Spare::Wanted);
            self.doorbell.lower(self.stack.top_after_thawing(self.task.chain));
        }
    }

    pub(crate) fn wants_spare(&self) -> bool {
        matches!(self.task.spare, Spare::Wanted(_))
    }
}
