//! How far the outermost search of the search library has got.
//!
//! The root of a search has one *share* of the whole, and a choice divides its own evenly among its
//! branches. The shares of the finished branches add up to the part that is done.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// The share of a root, as `time-limits.scm` has it.
const WHOLE: i64 = 1 << 59;
/// A task reports no less at a time, to spare the lock.
const WORTH_REPORTING: i64 = WHOLE >> 16;

/// A reading of a [`ProgressMeter`](crate::ProgressMeter).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchProgress {
    /// The part of the tree that is done, from 0 to 1, if the branches of a choice are equally large.
    pub done: f64,
    /// How long ago the search began, or how long it took.
    pub elapsed: Duration,
    /// The same, with all the searches before it.
    pub elapsed_in_all: Duration,
    /// Otherwise it has ended, or is a stream that is not being read.
    pub is_running: bool,
    /// The least cost of a solution so far, in a search that has costs.
    pub best_cost: Option<f64>,
    /// The branches that all such searches have tried, in work that was kept or not.
    pub branches: u64,
}

struct Search {
    number: i64,
    began: Instant,
    /// How long the searches before it took.
    earlier: Duration,
    /// When it ended, or last handed a solution over.
    paused: Option<Instant>,
    done: i64,
    best_cost: Option<f64>,
}

impl Search {
    fn elapsed(&self) -> Duration {
        self.paused.unwrap_or_else(Instant::now) - self.began
    }
}

/// The latest search.
#[derive(Default)]
pub(crate) struct Meter(Mutex<Option<Search>>);

impl Meter {
    /// The number of a new search, unless one is running.
    pub fn begin(&self) -> Option<i64> {
        let mut latest = self.0.lock();
        let number = latest.as_ref().map_or(Some(0), |last| last.paused.map(|_| last.number + 1))?;
        let earlier = latest.as_ref().map_or(Duration::ZERO, |last| last.earlier + last.elapsed());
        let began = Instant::now();
        *latest = Some(Search { number, began, earlier, paused: Some(began), done: 0, best_cost: None });
        Some(number)
    }

    fn change(&self, number: i64, change: impl FnOnce(&mut Search)) {
        if let Some(search) = self.0.lock().as_mut().filter(|search| search.number == number) {
            change(search);
        }
    }

    pub fn set_running(&self, number: i64, is_running: bool) {
        self.change(number, |search| search.paused = (!is_running).then(Instant::now));
    }

    /// Ends a search that an error has cut short.
    pub fn end_evaluation(&self) {
        if let Some(search) = self.0.lock().as_mut() {
            search.paused.get_or_insert_with(Instant::now);
        }
    }

    pub fn note_cost(&self, number: i64, cost: f64) {
        self.change(number, |search| {
            search.best_cost = Some(search.best_cost.map_or(cost, |best| best.min(cost)))
        });
    }

    pub fn read(&self, branches: u64) -> Option<SearchProgress> {
        self.0.lock().as_ref().map(|search| SearchProgress {
            done: (search.done as f64 / WHOLE as f64).clamp(0.0, 1.0),
            elapsed: search.elapsed(),
            elapsed_in_all: search.earlier + search.elapsed(),
            is_running: search.paused.is_none(),
            best_cost: search.best_cost,
            branches,
        })
    }
}

/// The shares that one task has finished. They are taken back if it is discarded.
#[derive(Default)]
pub(crate) struct Advance {
    /// Where they are reported, and the number of their search.
    target: Option<(Arc<Meter>, i64)>,
    unreported: i64,
    reported: i64,
}

impl Advance {
    #[inline]
    pub fn add(&mut self, meter: &Arc<Meter>, number: i64, share: i64) {
        if self.target.as_ref().is_none_or(|(_, current)| *current != number) {
            self.keep();
            self.target = Some((meter.clone(), number));
        }
        self.unreported = self.unreported.saturating_add(share);
        if self.unreported >= WORTH_REPORTING {
            self.report();
        }
    }

    fn report(&mut self) {
        let share = std::mem::take(&mut self.unreported);
        if let Some((meter, number)) = self.target.as_ref().filter(|_| share != 0) {
            meter.change(*number, |search| search.done = search.done.saturating_add(share));
            self.reported = self.reported.saturating_add(share);
        }
    }

    /// Makes what has been reported last.
    #[inline]
    pub fn stand_by_reports(&mut self) {
        self.reported = 0;
    }

    /// Reports them all, for good.
    pub fn keep(&mut self) {
        self.report();
        self.stand_by_reports();
    }

    /// Adds those of a predecessor.
    pub fn take_over(&mut self, mut earlier: Advance) {
        let number = |advance: &Advance| advance.target.as_ref().map(|(_, number)| *number);
        if self.target.is_none() {
            *self = earlier;
        } else if number(self) == number(&earlier) {
            earlier.report();
            self.reported = self.reported.saturating_add(std::mem::take(&mut earlier.reported));
        } else {
            earlier.keep();
        }
    }
}

impl Drop for Advance {
    fn drop(&mut self) {
        self.unreported = self.reported.saturating_neg();
        self.report();
    }
}
