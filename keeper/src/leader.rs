//! The leader: it shares the open branches out among the members, and settles what they report.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::checkpoint::Checkpoint;
use crate::inputs::{Answer, Input};
use crate::journal::SavedSearch;
use crate::keeper::Failure;
use crate::member::GRACE;
use crate::message::{Conclusion, Identity, Job, Order, Request};
use crate::plan::{Goal, Plan};
use crate::record::{Branches, Record, Segment};

/// The first slice is short, since it is lost if the search cannot be kept, or a stream is not read on.
/// Each is twice the last, up to what suits one machine, or bounds that are shared among several.
const FIRST_SLICE: Duration = Duration::from_millis(2);
const LONE_SLICE: Duration = Duration::from_secs(1);
const SHARED_SLICE: Duration = Duration::from_millis(100);
/// Where cutting is costly a slice may be this long, or this fraction of a checkpoint's interval.
const LONGEST_SLICE: Duration = Duration::from_secs(15);
pub(crate) const SLICES_PER_INTERVAL: u32 = 4;
/// A search that takes less is not worth a place in the checkpoint.
const WORTH_SAVING: Duration = Duration::from_millis(1);

struct Search {
    plan: Plan,
    inputs: u64,
    slice: Duration,
    began: Instant,
    is_in_checkpoint: bool,
}

#[derive(Default)]
struct Seat {
    has_greeted: bool,
    identity: Option<Identity>,
    /// The search that it wants a job in, and how many pieces it will take.
    want: Option<(u64, usize)>,
    job: Option<Assignment>,
}

struct Assignment {
    job: u64,
    search: u64,
    /// The logarithm of the largest share that one of its branches has.
    size: f64,
    is_hurried: bool,
}

pub(crate) struct Leader {
    /// One for each rank, with its own first.
    seats: Vec<Seat>,
    searches: BTreeMap<u64, Search>,
    jobs: u64,
    pub checkpoint: Option<Checkpoint>,
    /// The run has gone a way that no other need go, so nothing more is saved or shared.
    has_diverged: bool,
    pub has_written_files: bool,
    pub failure: Option<Failure>,
    /// What is yet to be sent, and to which rank.
    pub orders: Vec<(usize, Order)>,
    pub notes: Vec<String>,
    reasons_noted: BTreeSet<String>,
}

impl Leader {
    pub fn new(ranks: usize, checkpoint: Option<Checkpoint>) -> Leader {
        Leader {
            seats: (0..ranks).map(|_| Seat::default()).collect(),
            searches: BTreeMap::new(),
            jobs: 0,
            checkpoint,
            has_diverged: false,
            has_written_files: false,
            failure: None,
            orders: Vec::new(),
            notes: Vec::new(),
            reasons_noted: BTreeSet::new(),
        }
    }

    fn broadcast(&mut self, first_rank: usize, order: &Order) {
        self.orders.extend((first_rank..self.seats.len()).map(|rank| (rank, order.clone())));
    }

    pub fn has_heard_from_all(&self) -> bool {
        self.seats.iter().all(|seat| seat.has_greeted)
    }

    pub fn begin(&mut self, identity: &Identity) -> Result<(), Failure> {
        for (rank, seat) in self.seats.iter().enumerate() {
            let unreadable = || Some("a program that it cannot read or compile".to_owned());
            if let Some(what) =
                seat.identity.as_ref().map_or_else(unreadable, |theirs| theirs.difference(identity))
            {
                return Err(Failure::Refused(format!("the ranks differ: rank {rank} has {what}")));
            }
        }
        self.checkpoint.as_mut().map_or(Ok(()), |checkpoint| checkpoint.begin(identity))
    }

    pub fn answer(&mut self, input: Input, mut answer: Answer) -> Answer {
        if let Some(checkpoint) = &mut self.checkpoint {
            answer = checkpoint.answer(input, answer);
        }
        if self.seats.len() > 1 {
            self.broadcast(1, &Order::Answer(input, answer.clone()));
        }
        answer
    }

    /// Returns whether the search is kept.
    pub fn begin_search(
        &mut self,
        number: u64,
        goal: Goal,
        count: usize,
        sources: u64,
    ) -> Result<bool, Failure> {
        if self.checkpoint.as_ref().is_some_and(|checkpoint| !checkpoint.has_room()) {
            self.diverge("it has read a clock too often");
        }
        if self.has_diverged {
            return Ok(false);
        }
        let begun = self.checkpoint.as_mut().map(|checkpoint| checkpoint.begin_search(number, sources));
        let (inputs, stored) = begun.transpose()?.unwrap_or_default();
        let is_in_checkpoint = stored.is_some();
        let whole = Segment::Open(Branches { parent: Vec::new(), items: 0..count, count });
        let (settled, segments) =
            stored.map_or((Record::default(), vec![whole]), |it| (it.settled, it.unsettled));
        let plan = Plan::new(goal, segments, settled.least_cost());
        self.searches.insert(
            number,
            Search { plan, inputs, slice: FIRST_SLICE, began: Instant::now(), is_in_checkpoint },
        );
        self.broadcast(1, &Order::Begin(sources));
        self.announce(number, settled);
        Ok(true)
    }

    pub fn receive(&mut self, rank: usize, request: Request) {
        // After the followers have been dismissed, some of their requests may still come.
        let Some(seat) = self.seats.get_mut(rank) else { return };
        match request {
            Request::Hello(identity) => (seat.has_greeted, seat.identity) = (true, identity),
            Request::Want { search, most_pieces } => seat.want = Some((search, most_pieces)),
            Request::Report { job, segments } => {
                if let Some(assignment) = seat.job.take_if(|assignment| assignment.job == job) {
                    self.settle(&assignment, segments);
                }
            }
            // It may have loaded one of them before it was written.
            Request::Differs if self.has_written_files => {
                self.notes.push(format!("note: rank {rank} has left, because it has loaded other source"));
                self.vacate(rank);
            }
            Request::Differs => {
                self.failure =
                    Some(Failure::Refused(format!("the ranks differ: rank {rank} has loaded other source")));
            }
            Request::Leave | Request::Goodbye => self.vacate(rank),
        }
        self.assign();
    }

    fn vacate(&mut self, rank: usize) {
        self.seats[rank].want = None;
        if let Some(assignment) = self.seats[rank].job.take() {
            self.settle(&assignment, Vec::new());
        }
    }

    fn settle(&mut self, assignment: &Assignment, segments: Vec<Vec<Segment>>) {
        let Some(search) = self.searches.get_mut(&assignment.search) else { return };
        search.plan.report(assignment.job, segments);
        let settled = search.plan.settle();
        let goes_on = !matches!(search.plan.first(), None | Some(Segment::Barred(_, Some(_))));
        search.is_in_checkpoint |= goes_on || search.began.elapsed() >= WORTH_SAVING;
        if let Some(checkpoint) =
            self.checkpoint.as_mut().filter(|_| search.is_in_checkpoint && !self.has_diverged)
        {
            let news = SavedSearch {
                inputs: search.inputs,
                settled: settled.clone(),
                unsettled: search.plan.segments(),
            };
            checkpoint.note(assignment.search, news);
        }
        self.announce(assignment.search, settled);
    }

    /// Tells the members what has been settled, and hurries the jobs that it makes useless.
    fn announce(&mut self, number: u64, record: Record) {
        let plan = &self.searches[&number].plan;
        let (done, is_awaited) = (plan.done(), plan.goal == Goal::Stream && record.has_solution());
        let conclusion = match plan.first().cloned() {
            None => Some(Conclusion::Finished),
            Some(Segment::Barred(branches, Some(reason))) => {
                self.note("a search", &reason);
                Some(released_at(&branches))
            }
            Some(_) => None,
        };
        if conclusion.is_some() {
            self.searches.remove(&number);
        }
        self.broadcast(0, &Order::Settled { search: number, record, conclusion, done });
        self.hurry_jobs(number, is_awaited);
    }

    fn hurry_jobs(&mut self, search: u64, is_awaited: bool) {
        for (rank, seat) in self.seats.iter().enumerate() {
            let Some(job) = seat.job.as_ref().filter(|it| it.search == search).map(|it| it.job) else {
                continue;
            };
            if !self.searches.get(&search).is_some_and(|search| search.plan.has_job(job)) {
                self.orders.push((rank, Order::Hurry { job, grace: Some(Duration::ZERO) }));
            } else if is_awaited {
                self.orders.push((rank, Order::Hurry { job, grace: Some(GRACE) }));
            }
        }
    }

    /// Gives jobs to the members that want one in the search that the leader's own program is in.
    fn assign(&mut self) {
        let own = &self.seats[0];
        let Some(number) = own.want.map(|want| want.0).or(own.job.as_ref().map(|it| it.search)) else {
            return;
        };
        if self.has_diverged {
            return self.release(number);
        }
        let Some(search) = self.searches.get_mut(&number) else { return };
        let interval = self.checkpoint.as_ref().map(|checkpoint| checkpoint.interval);
        let longest = interval.map_or(LONGEST_SLICE, |interval| interval / SLICES_PER_INTERVAL);
        // Each takes less than its share, so that some is left for whoever finishes first.
        let (fraction, usual) = match self.seats.len() {
            1 => (f64::INFINITY, LONE_SLICE),
            ranks => (0.5 / ranks as f64, SHARED_SLICE),
        };
        let mut idle = 0;
        for (rank, seat) in self.seats.iter_mut().enumerate().filter(|(_, seat)| seat.job.is_none()) {
            let Some((_, most_pieces)) = seat.want.filter(|want| want.0 == number) else { continue };
            let pieces = search.plan.take(self.jobs, fraction, most_pieces);
            let Some(size) = pieces.iter().map(|piece| piece.branches.log_share_each()).reduce(f64::max)
            else {
                idle += 1;
                continue;
            };
            (seat.want, seat.job) =
                (None, Some(Assignment { job: self.jobs, search: number, size, is_hurried: false }));
            let is_first = search.plan.begins_with(self.jobs);
            let job =
                Job { number: self.jobs, search: number, pieces, is_first, slice: search.slice, longest };
            self.orders.push((rank, Order::Job(job)));
            (self.jobs, search.slice) = (self.jobs + 1, usual.min(2 * search.slice));
        }
        self.cut_largest_jobs(number, idle);
    }

    /// A job that is cut gives back all that it has not begun.
    fn cut_largest_jobs(&mut self, search: u64, count: usize) {
        let jobs =
            self.seats.iter_mut().enumerate().filter_map(|(rank, seat)| Some((rank, seat.job.as_mut()?)));
        let mut jobs: Vec<_> = jobs.filter(|(_, it)| it.search == search && !it.is_hurried).collect();
        jobs.sort_by(|(_, one), (_, other)| other.size.total_cmp(&one.size));
        for (rank, assignment) in jobs.into_iter().take(count) {
            assignment.is_hurried = true;
            self.orders.push((rank, Order::Hurry { job: assignment.job, grace: None }));
        }
    }

    /// Cuts every job, and returns a number that is above all of theirs.
    pub fn cut_all_jobs(&mut self) -> u64 {
        for search in Vec::from_iter(self.searches.keys().copied()) {
            self.cut_largest_jobs(search, usize::MAX);
        }
        self.jobs
    }

    pub fn has_job_below(&self, number: u64) -> bool {
        self.seats.iter().filter_map(|seat| seat.job.as_ref()).any(|assignment| assignment.job < number)
    }

    fn release(&mut self, number: u64) {
        if let Some(Segment::Open(branches)) =
            self.searches.get(&number).and_then(|search| search.plan.first())
        {
            let conclusion = Some(released_at(branches));
            self.broadcast(
                0,
                &Order::Settled { search: number, record: Record::default(), conclusion, done: 0.0 },
            );
            self.searches.remove(&number);
        }
    }

    /// Drops a search that the program goes on with by itself, or has no more use for.
    pub fn forget(&mut self, number: u64) {
        self.searches.remove(&number);
        self.hurry_jobs(number, false);
    }

    /// Ends a search with what has been found, which makes the run diverge.
    pub fn abridge(&mut self, number: u64, reason: &str) {
        self.diverge(reason);
        if let Some(search) = self.searches.get_mut(&number) {
            search.plan.abridge();
            let settled = search.plan.settle();
            self.announce(number, settled);
        }
    }

    pub fn note(&mut self, subject: &str, reason: &str) {
        let outcome = match (self.checkpoint.is_some(), self.seats.len() > 1) {
            (true, true) => "runs on one machine and is not saved",
            (true, false) => "is not saved",
            (false, true) => "runs on one machine",
            (false, false) => return,
        };
        if !self.has_diverged && self.reasons_noted.insert(reason.to_owned()) {
            self.notes.push(format!("note: the rest of {subject} {outcome}, because {reason}"));
        }
    }

    pub fn diverge(&mut self, reason: &str) {
        self.note("the program", reason);
        self.dismiss();
    }

    /// Sends the followers away, and saves no more than it has so far.
    pub fn dismiss(&mut self) {
        self.has_diverged = true;
        self.broadcast(1, &Order::Quit);
        self.seats.truncate(1);
        // Asking again gets the member's search released.
        self.seats[0].want = None;
        self.orders.push((0, Order::AskAgain));
    }
}

fn released_at(branches: &Branches) -> Conclusion {
    Conclusion::Released(branches.start().iter().map(|step| step.index).collect())
}
