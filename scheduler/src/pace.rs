//! When a task may next be split, and how many markers it hands over.
//!
//! A split is *fruitless* if the thief soon needs more work, or the task itself ends at once. The
//! next split then hands over twice as many markers. Only when a task has none left to add do its
//! splits become rarer. A *setback*, in which work is lost, holds them off altogether for a while.

/// A time or a duration, real or simulated.
pub type Nanos = u64;

/// The least time between two splits of one task: a few times what a cheap one costs.
const INTERVAL: Nanos = 4_000;
/// How long a steal must keep its thief busy, to be worth what it cost the victim.
pub(crate) const WORTHWHILE: Nanos = 10_000;
/// The same, for a thief that goes through all that it was handed in one piece, and then waits for more.
/// That is the consumer of a stream, and larger batches cost it nothing.
pub(crate) const WORTHWHILE_BATCH: Nanos = 200_000;
/// A split never hands over more markers than this.
const MOST_MARKERS: usize = 1 << 20;
/// Fruitless splits end up 2 ms apart, where they cost a thousandth of the time.
const MOST_BACKOFF: u32 = 9;
/// So many fruitless splits in a row double the interval. An uneven tree has shorter runs of bad luck.
const FRUITLESS_PER_DOUBLING: u32 = 8;
/// A task with no marker is asked again within about a millisecond.
const MOST_REFUSALS: u32 = 8;
/// Splits never take more than this fraction of the time while they bear fruit...
const COST_WHEN_FRUITFUL: Nanos = 6;
/// ...nor less than this fraction when they do not.
const COST_WHEN_FRUITLESS: Nanos = 64;
/// How long the first setback holds splits off. Each that soon follows another doubles it...
const FIRST_HOLD: Nanos = 50_000;
/// ...up to several of the system's time slices, since a writer may wait one out for a reader.
const LONGEST_HOLD: Nanos = 50_000_000;
/// Waiting for stopped tasks to go takes about this fraction of the time at most.
const HOLD_PER_DELAY: Nanos = 8;
/// A setback is "soon" after the last if it comes within so many times the last hold.
const SOON: Nanos = 4;

/// What came of a request to split.
#[derive(Clone, Copy, Debug)]
pub struct Handover {
    /// How many markers the new task has, counting the one that it begins at.
    pub markers: usize,
    /// How many the old task keeps.
    pub kept: usize,
    /// How long it took to prepare.
    pub cost: Nanos,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pace {
    /// When this line of work left the mandatory task.
    pub ahead_since: Nanos,
    /// About how many markers lie beyond its end. The fewer, the more work it is likely to have.
    pub level: usize,
    /// How many more markers than one a split hands over.
    extra_markers: usize,
    /// How many markers it was handed beyond its own. Waiting, it splits at those without delay.
    inherited: usize,
    last_split: Nanos,
    last_cost: Nanos,
    kept_none: bool,
    /// Its last split has already counted as fruitless.
    is_judged: bool,
    /// About how many splits in a row have been fruitless, with no more markers to add. A costly one counts as several.
    fruitless: u32,
    last_refusal: Nanos,
    refusals: u32,
    last_setback: Nanos,
    hold: Nanos,
    /// When the first guess failed, of those since one held.
    misguessing_since: Option<Nanos>,
}

impl Pace {
    /// When it may next be asked for a split.
    pub fn due(&self) -> Nanos {
        let backoff = self.fruitless / FRUITLESS_PER_DOUBLING;
        let interval = INTERVAL.max(self.last_cost * COST_WHEN_FRUITFUL) << backoff;
        let longest = (INTERVAL << MOST_BACKOFF).max(self.last_cost * COST_WHEN_FRUITLESS);
        let after_refusal = self.last_refusal + (INTERVAL << self.refusals) / 2;
        (self.last_split + interval.min(longest)).max(after_refusal).max(self.last_setback + self.hold)
    }

    /// When it may be split if it waits.
    pub fn due_if_waiting(&self) -> Nanos {
        if self.inherited > 0 { 0 } else { self.due() }
    }

    /// Judges the last split, and says how many markers the next should hand over.
    pub fn markers_wanted(&mut self, was_fruitless: bool) -> usize {
        if was_fruitless && !self.kept_none {
            self.extra_markers = (self.extra_markers * 2 + 1).min(MOST_MARKERS);
        } else if was_fruitless {
            self.back_off();
        } else if !self.is_judged {
            self.fruitless /= 2;
            self.extra_markers -= self.extra_markers.div_ceil(4);
        }
        self.is_judged = true;
        self.extra_markers + 1
    }

    fn back_off(&mut self) {
        let weight = (1 + self.last_cost / WORTHWHILE).min(FRUITLESS_PER_DOUBLING.into()) as u32;
        self.fruitless = (self.fruitless + weight).min(MOST_BACKOFF * FRUITLESS_PER_DOUBLING);
        self.is_judged = true;
    }

    /// Records a split that was asked for, and returns the pace of the new task.
    pub fn split(&mut self, now: Nanos, Handover { markers, kept, cost }: Handover) -> Pace {
        self.extra_markers = self.extra_markers.min(markers + kept);
        (self.last_split, self.last_cost, self.kept_none) = (now, cost, kept == 0);
        (self.is_judged, self.refusals, self.inherited) = (false, 0, self.inherited.saturating_sub(markers));
        let inherited = markers.saturating_sub(1);
        // It will hear if this split is fruitless, when this task ends. It would never hear otherwise.
        let (extra_markers, fruitless) = (self.extra_markers / 2, self.fruitless / 2);
        let later = Pace { extra_markers, fruitless, inherited, last_cost: 0, is_judged: true, ..*self };
        self.level += markers;
        later
    }

    /// Records a split of a task that waits, and returns the pace of the new task. Tasks that each
    /// wait at once for the last would otherwise be made as fast as a worker can go.
    pub fn split_waiting(&mut self, now: Nanos) -> Pace {
        if self.inherited == 0 {
            if now < self.due() + WORTHWHILE {
                self.back_off();
            }
            self.last_split = now;
        }
        let markers = std::mem::take(&mut self.inherited);
        let later = Pace { inherited: markers.saturating_sub(1), is_judged: true, ..*self };
        self.level += markers.max(1);
        later
    }

    /// Records a request that found no marker. Until one is met, each waits twice as long.
    pub fn refuse(&mut self, now: Nanos) {
        (self.last_refusal, self.refusals) = (now, (self.refusals + 1).min(MOST_REFUSALS + 1));
    }

    /// Records that the task has reached its end.
    pub fn finish(&mut self, now: Nanos) {
        if !self.is_judged && self.kept_none && now < self.last_split + WORTHWHILE {
            self.back_off();
        } else {
            self.fruitless = 0;
        }
    }

    /// Records that work has been lost.
    pub fn set_back(&mut self, now: Nanos) {
        let is_soon = now <= self.last_setback + self.hold.max(FIRST_HOLD) * SOON;
        self.hold = if is_soon { self.hold * 2 } else { self.hold / 2 }.clamp(FIRST_HOLD, LONGEST_HOLD);
        self.last_setback = now;
    }

    /// Records that a guess has failed. The longer that none has held, the longer the next must wait.
    pub fn note_misguess(&mut self, now: Nanos) {
        let streak = now.saturating_sub(*self.misguessing_since.get_or_insert(now));
        self.set_back(now);
        self.hold = self.hold.max(streak / 2).min(LONGEST_HOLD);
    }

    /// Records that guesses have held, and saved some work.
    pub fn note_good_guesses(&mut self) {
        (self.misguessing_since, self.hold) = (None, self.hold / 4);
    }

    /// Records that the task has `waited` until `now` for stopped tasks to go.
    pub fn note_delay(&mut self, now: Nanos, waited: Nanos) {
        let remaining = (self.last_setback + self.hold).saturating_sub(now);
        let hold = (waited * HOLD_PER_DELAY).min(LONGEST_HOLD);
        if hold > remaining {
            (self.last_setback, self.hold) = (now, hold);
        }
    }

    /// Takes on what a finished predecessor has learnt.
    pub fn follow(&mut self, earlier: &Pace) {
        if earlier.fruitless > self.fruitless {
            (self.fruitless, self.is_judged) = (earlier.fruitless, true);
        }
        if earlier.last_setback > self.last_setback {
            (self.last_setback, self.hold) = (earlier.last_setback, earlier.hold);
        }
        self.ahead_since = self.ahead_since.max(earlier.ahead_since);
        self.misguessing_since = earlier.misguessing_since;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MILLISECOND: Nanos = 1_000_000;

    /// For how long splits are held off, after a guess has failed every 3 ms for 30.
    fn after_misguesses(between: impl Fn(&mut Pace)) -> Nanos {
        let mut pace = Pace::default();
        for now in (3..=30).step_by(3) {
            between(&mut pace);
            pace.note_misguess(now * MILLISECOND);
        }
        pace.due() - 30 * MILLISECOND
    }

    #[test]
    fn misguesses_hold_splits_off_only_while_none_holds() {
        assert!(after_misguesses(|_| {}) > 10 * MILLISECOND);
        assert_eq!(after_misguesses(Pace::note_good_guesses), FIRST_HOLD);
    }

    #[test]
    fn a_long_wait_for_stopped_tasks_is_not_soon_repeated() {
        let mut pace = Pace::default();
        pace.set_back(100 * MILLISECOND);
        pace.note_delay(104 * MILLISECOND, 4 * MILLISECOND);
        assert_eq!(pace.due(), 136 * MILLISECOND);
        pace.note_delay(105 * MILLISECOND, 1_000);
        assert_eq!(pace.due(), 136 * MILLISECOND);
    }
}
