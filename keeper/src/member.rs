//! One process's part: what the leader has sent it, and the timing of its attempts.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use crate::inputs::{Answer, Input};
use crate::log::Log;
use crate::message::{Conclusion, Job, Order, Request};
use crate::record::{Portion, Segment};

/// The least time that a branch has to come to its next choice, once its attempt has been cut.
pub(crate) const GRACE: Duration = Duration::from_secs(1);
/// An attempt runs so many times as long as it takes to begin and end one: usually, and at least.
const USUAL_TIME_PER_COST: u32 = 100;
const LEAST_TIME_PER_COST: u32 = 2;
const SHORTEST_SLICE: Duration = Duration::from_millis(1);

/// What a process should do next in a search.
pub enum Next {
    /// Ask again.
    Wait,
    /// Do what these branches did.
    Apply(Portion),
    /// Walk these branches with no lasting effect, and report.
    Attempt(Job),
    /// Run the rest in the ordinary way, from this path on.
    Released(Vec<usize>),
    /// Nothing: the search is over.
    Finished,
}

/// What the leader has come to in its own run of the program.
pub(crate) enum Milestone {
    Answer(Input, Answer),
    Search { sources: u64 },
}

#[derive(Default)]
struct Delivery {
    portions: VecDeque<Portion>,
    conclusion: Option<Conclusion>,
    done: f64,
}

struct Attempt {
    job: Job,
    /// When it was begun, when its walk was, and when that should be cut.
    began: Option<Instant>,
    walk: Option<Instant>,
    cut: Option<Instant>,
    /// When the walk first came to where the program might stop: open branches, or an awaited solution.
    first_stop: Option<Instant>,
    is_hurried: bool,
    /// When the leader wants it back, whatever it is doing.
    recall: Option<Instant>,
}

#[derive(Default)]
pub(crate) struct Member {
    pub milestones: VecDeque<Milestone>,
    deliveries: BTreeMap<u64, Delivery>,
    /// How many searches its program has begun.
    pub searches: u64,
    wanted: Option<u64>,
    attempt: Option<Attempt>,
    /// What the last attempt in this search took, beside its slice.
    cost: Duration,
    pub is_dismissed: bool,
    pub requests: Vec<Request>,
}

impl Member {
    pub fn receive(&mut self, order: Order) {
        match order {
            Order::Answer(input, answer) => self.milestones.push_back(Milestone::Answer(input, answer)),
            Order::Begin(sources) => self.milestones.push_back(Milestone::Search { sources }),
            Order::Settled { search, record, conclusion, done } => {
                if search >= self.searches || self.deliveries.contains_key(&search) {
                    let delivery = self.deliveries.entry(search).or_default();
                    delivery.portions.extend(record.0);
                    (delivery.conclusion, delivery.done) = (conclusion, done);
                }
            }
            Order::Job(job) => {
                self.wanted = None;
                self.attempt = Some(Attempt {
                    job,
                    began: None,
                    walk: None,
                    cut: None,
                    first_stop: None,
                    is_hurried: false,
                    recall: None,
                });
            }
            Order::Hurry { job, grace } => {
                if let Some(attempt) = self.attempt.as_mut().filter(|attempt| attempt.job.number == job) {
                    attempt.is_hurried = true;
                    attempt.recall =
                        attempt.recall.into_iter().chain(grace.map(|grace| Instant::now() + grace)).min();
                }
            }
            Order::AskAgain => self.wanted = None,
            Order::Quit => self.is_dismissed = true,
        }
    }

    pub fn begin_search(&mut self) {
        self.deliveries.entry(self.searches).or_default();
        (self.searches, self.cost) = (self.searches + 1, Duration::ZERO);
    }

    pub fn forget(&mut self, search: u64) {
        self.deliveries.remove(&search);
    }

    pub fn done(&self, search: u64) -> f64 {
        self.deliveries.get(&search).map_or(1.0, |delivery| delivery.done)
    }

    pub fn next(&mut self, search: u64, most_pieces: usize) -> Next {
        // It was given while the program was in another search, or was given up when time ran out.
        if let Some(stale) =
            self.attempt.take_if(|attempt| attempt.job.search != search || attempt.began.is_some())
        {
            self.requests.push(Request::Report { job: stale.job.number, segments: Vec::new() });
        }
        let Some(delivery) = self.deliveries.get_mut(&search).filter(|_| !self.is_dismissed) else {
            return Next::Finished;
        };
        if let Some(portion) = delivery.portions.pop_front() {
            return Next::Apply(portion);
        }
        match (&delivery.conclusion, &mut self.attempt) {
            (Some(Conclusion::Finished), _) => Next::Finished,
            (Some(Conclusion::Released(path)), _) => Next::Released(path.clone()),
            (None, Some(attempt)) => {
                attempt.began = Some(Instant::now());
                Next::Attempt(attempt.job.clone())
            }
            (None, None) => {
                if self.wanted.replace(search) != Some(search) {
                    self.requests.push(Request::Want { search, most_pieces });
                }
                Next::Wait
            }
        }
    }

    pub fn begin_walk(&mut self) {
        if let Some(attempt) = &mut self.attempt {
            let now = Instant::now();
            self.cost = self.cost.max(now - attempt.began.unwrap_or(now));
            attempt.walk = Some(now);
        }
    }

    pub fn note_stop(&mut self) {
        if let Some(attempt) = &mut self.attempt {
            attempt.first_stop.get_or_insert_with(Instant::now);
        }
    }

    pub fn is_speculating(&self) -> bool {
        self.attempt.as_ref().is_some_and(|attempt| !attempt.job.is_first || attempt.first_stop.is_some())
    }

    pub fn end_walk(&mut self) {
        if let Some(attempt) = &mut self.attempt {
            attempt.cut.get_or_insert_with(Instant::now);
        }
    }

    /// Whether the walk should be cut, and whether it should be abandoned.
    pub fn look_at_time(&mut self) -> (bool, bool) {
        let Some(attempt @ &mut Attempt { walk: Some(walk), .. }) = self.attempt.as_mut() else {
            return (false, false);
        };
        let (now, job) = (Instant::now(), &attempt.job);
        let usual = job.slice.max(USUAL_TIME_PER_COST * self.cost).min(job.longest);
        let least = SHORTEST_SLICE.max(LEAST_TIME_PER_COST * self.cost).min(usual);
        if now >= walk + if attempt.is_hurried { least } else { usual } {
            attempt.cut.get_or_insert(now);
        }
        // A branch past the first stop may be endless. It has twice as long as those before it took.
        let limit = attempt
            .cut
            .zip(attempt.first_stop)
            .map(|(cut, stop)| cut.max(stop) + GRACE.max(2 * (stop - walk)));
        (attempt.cut.is_some(), limit.into_iter().chain(attempt.recall).any(|limit| now >= limit))
    }

    /// `refusal` is why the attempt could not go on, unless it ended or was abandoned.
    pub fn report(&mut self, log: Log, refusal: Option<String>, is_abandoned: bool) {
        let Some(attempt) = self.attempt.take() else { return };
        if let (Some(began), Some(walk), Some(cut)) = (attempt.began, attempt.walk, attempt.cut) {
            self.cost = (walk - began) + cut.elapsed();
        }
        let is_barred = refusal.is_some() || is_abandoned && attempt.recall.is_none();
        let job = log.job;
        let segments = log
            .finish(|first| if is_barred { Segment::Barred(first, refusal) } else { Segment::Open(first) });
        self.requests.push(Request::Report { job, segments });
    }
}
