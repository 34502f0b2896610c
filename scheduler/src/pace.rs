//! When a task may next be split. Splits that prove fruitless make the next ones rarer.

/// A time or a duration, real or simulated.
pub type Nanos = u64;

/// The least time between two splits of one task.
const INTERVAL: Nanos = 10_000;
/// How long a task must run before it first stops, to have been worth its split.
const WORTHWHILE: Nanos = 10_000;
const MAX_BACKOFF: u32 = 8;
/// A task with no marker is asked again within about a millisecond.
const MAX_REFUSALS: u32 = 7;

/// Which marker to split at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The usual choice: its continuation holds the most work.
    Oldest,
    /// For a task that is waiting, or whose old markers only pass a value on, as in a stream.
    Youngest,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub due: Nanos,
    pub choice: Choice,
    last_split: Nanos,
    last_cost: Nanos,
    backoff: u32,
    refusals: u32,
}

impl Pace {
    pub const FRESH: Pace =
        Pace { due: 0, choice: Choice::Oldest, last_split: 0, last_cost: 0, backoff: 0, refusals: 0 };

    pub fn is_worthwhile(ran: Nanos) -> bool {
        ran >= WORTHWHILE
    }

    /// Records a split that took `cost`, and returns the pace of the new task.
    pub fn split(&mut self, now: Nanos, cost: Nanos) -> Pace {
        *self = Pace { last_split: now, last_cost: cost, backoff: self.backoff, ..Pace::FRESH };
        let mut child = Pace { last_cost: 0, ..*self };
        self.plan();
        child.plan();
        child
    }

    /// Records a request to split. Until one is met, each waits twice as long as the last.
    pub fn ask(&mut self, now: Nanos) {
        self.due = now + (INTERVAL << self.refusals);
        self.refusals = (self.refusals + 1).min(MAX_REFUSALS);
    }

    /// Whether the last requests went unmet.
    pub fn is_barren(&self) -> bool {
        self.refusals > 1
    }

    pub fn reward(&mut self) {
        self.backoff = 0;
        self.plan();
    }

    pub fn penalise(&mut self) {
        self.backoff = (self.backoff + 1).min(MAX_BACKOFF);
        self.plan();
    }

    fn plan(&mut self) {
        if self.refusals == 0 {
            let longest = (INTERVAL << MAX_BACKOFF).max(self.last_cost * 32);
            self.due = self.last_split + (INTERVAL.max(self.last_cost * 2) << self.backoff).min(longest);
        }
    }
}
