//! How a worker with no task finds one.
//!
//! It tries its own deque, then the tasks that it left waiting, and then *hunts*: it goes round
//! the other workers' seats, stealing from a deque or asking a running task for a split. Each
//! call of [`Worker::next`] looks at a few seats only. The hints that it reads are relaxed: a stale one
//! only wastes a look, since a task is taken under its own lock.

use std::sync::Arc;

use crate::doorbell::News;
use crate::order::{Node, State, Wait, Work};
use crate::pace::{Nanos, WORTHWHILE, WORTHWHILE_BATCH};
use crate::rest::Nap;
use crate::seat::{NEVER, Seat};
use crate::sync::{Ordering, Steal};
use crate::worker::Worker;

/// How many seats one step looks at.
const PROBES: usize = 8;
/// How long a worker that has just had work hunts before it sleeps: about what waking it takes.
pub const SPIN: Nanos = 50_000;
/// How long a thief watches the worker that it has asked. Most answer in a tenth of that.
const PATIENCE: Nanos = 25_000;
/// When to ask again of a worker that has not answered, as when it is compiling.
const WHEN_UNANSWERED: Nanos = 100_000;
/// The scout looks at least this often, for tasks that lie in the deques of busy workers.
const LONGEST_NAP: Nanos = 1_000_000;
/// A thief that finds work this quickly wakes so many others, since there is probably more.
const QUICK: Nanos = 20_000;
const RECRUITS: usize = 2;
/// If so many tasks in a row have each taken less than this on average, the work at hand is too fine to
/// be worth more than what is on the shelf.
const FINE_TASKS: u32 = 8;
const FINE_WORK: Nanos = 100_000;
/// How long a worker that has shelved its task waits for a split of the mandatory one. Several come at
/// once, and any other task would only give them more far work.
const QUEUEING: Nanos = 300_000;
/// With so few workers, the search would go down only a level or so for each shelving. So each doubles
/// the markers that the mandatory task hands over.
const FEW_WORKERS: usize = 3;
/// The cache lines that a steal fetches: the deque's two ends and its entry, and the node.
const LINES_PER_STEAL: u64 = 4;

/// What a worker should do.
pub enum Next<T> {
    /// Run this task, starting with a [`Worker::sync`].
    Run(T),
    /// Split this waiting task at its youngest marker, and then run it, so that it waits again.
    Split(T),
    /// The world has stopped: collect it, then call [`Worker::resume`].
    Collect,
    /// Help the worker that is collecting.
    Help,
    /// Ask again at once.
    Hunt,
    /// Ask again once [`Worker::is_woken`], or when the nap is over.
    Sleep(Nap),
    /// Do nothing more.
    ShutDown,
}

pub(crate) struct Hunt {
    began: Nanos,
    /// It goes on until this time, and until it has looked at every seat.
    until: Nanos,
    unseen: usize,
    next_seat: usize,
    /// Until this time it looks at the mandatory task only.
    queues_until: Nanos,
    /// The worker that it has asked for a split, and until when it watches that one.
    asked: Option<(usize, Nanos)>,
    /// The earliest time at which a task that it has seen may be asked.
    soonest: Nanos,
}

/// A steal, and what has come of it so far.
pub(crate) struct Theft {
    victim: usize,
    time: Nanos,
    pub has_split: bool,
    /// The thief's task waits for a promise, and has no marker left.
    pub wants_more: bool,
}

impl Theft {
    /// Whether it was worth too little, if the thief needs more work `now`.
    fn is_fruitless(&self, now: Nanos) -> bool {
        now < self.time + if self.wants_more && !self.has_split { WORTHWHILE_BATCH } else { WORTHWHILE }
    }
}

impl<T: Work> Worker<T> {
    /// Finds something to do, for a worker that holds no task. The worker must have answered its
    /// doorbell since it last held one.
    pub fn next(&mut self, now: Nanos) -> Next<T> {
        let has_slept = self.is_asleep;
        if has_slept || self.scheduler.rest.needs_attention() {
            self.hunt = None;
            if let Some(next) = self.check_in(None) {
                return next;
            }
        }
        let next = self.find(now, has_slept);
        if matches!(next, Next::Run(_) | Next::Split(_)) {
            let was_quick = self.hunt.take().is_some_and(|hunt| now < hunt.began + QUICK);
            if std::mem::take(&mut self.owes_scout) || was_quick {
                self.wake_others(if was_quick { RECRUITS } else { 0 });
            }
        }
        next
    }

    fn find(&mut self, now: Nanos, has_slept: bool) -> Next<T> {
        while let Some(node) = self.deque.pop() {
            if let Some(task) = self.take(node) {
                return Next::Run(task);
            }
        }
        if let Some(theft) = self.last_steal.take().filter(|theft| theft.is_fruitless(now)) {
            self.scheduler.seats[theft.victim].hints.was_fruitless.store(true, Ordering::Relaxed);
            self.traffic.transfers += 1;
        }
        while self.scheduler.has_room()
            && let Some((_, node)) = self.splittable.pop_if(|(due, _)| *due <= now)
        {
            let was_waiting = node.lock().wake(now, |wait| wait != Wait::Stopping);
            if was_waiting && let Some(task) = self.take(node) {
                return Next::Split(task);
            }
        }
        if self.recent_tasks.0 >= FINE_TASKS {
            let (count, since) = std::mem::replace(&mut self.recent_tasks, (0, now));
            if now < since + Nanos::from(count) * FINE_WORK
                && let Some(task) = self.take_from_shelf(now)
            {
                return Next::Run(task);
            }
        }
        let mut hunt = self.hunt.take().unwrap_or_else(|| self.begin_hunt(now, has_slept));
        let stolen = self.probe(&mut hunt, now);
        let is_over = now >= hunt.until && hunt.unseen == 0 && hunt.asked.is_none();
        let look_again = self.splittable.last().map_or(hunt.soonest, |(due, _)| hunt.soonest.min(*due));
        self.hunt = Some(hunt);
        match stolen {
            Some(task) => Next::Run(task),
            None if !is_over => Next::Hunt,
            None if let Some(task) = self.take_from_shelf(now) => Next::Run(task),
            None => {
                let until = if self.scheduler.has_room() {
                    look_again.min(now + LONGEST_NAP)
                } else {
                    now + LONGEST_NAP
                };
                self.hunt = None;
                self.check_in(Some(until)).unwrap_or(Next::Hunt)
            }
        }
    }

    fn begin_hunt(&mut self, now: Nanos, has_slept: bool) -> Hunt {
        let seats = self.scheduler.seats.len();
        let mandatory = self.scheduler.hints.mandatory_worker.load(Ordering::Relaxed);
        let has_shelved = std::mem::take(&mut self.has_shelved);
        if has_shelved && seats <= FEW_WORKERS {
            self.scheduler.seats[mandatory].hints.was_fruitless.store(true, Ordering::Relaxed);
        }
        // When few are busy, or the others are far ahead, the mandatory task is the one to ask.
        let next_seat = if has_slept || has_shelved { mandatory } else { self.random.usize(..seats) };
        let must_queue = has_shelved && seats > FEW_WORKERS && mandatory != self.index;
        let queues_until = if must_queue { now + QUEUEING } else { 0 };
        let is_scouting = has_slept && !self.was_recruited;
        let until = if is_scouting || seats == 1 { now } else { now + SPIN };
        Hunt { began: now, until, unseen: seats, next_seat, queues_until, asked: None, soonest: NEVER }
    }

    /// Takes one step of the hunt.
    fn probe(&mut self, hunt: &mut Hunt, now: Nanos) -> Option<T> {
        let is_ahead = |seat: &Seat<T>| seat.hints.last_push.load(Ordering::Relaxed) > now;
        if let Some((victim, until)) = hunt.asked {
            if is_ahead(&self.scheduler.seats[victim]) {
                return None;
            }
            // A victim pushes its task before it shows when it is next due.
            let due = self.scheduler.seats[victim].hints.due.load(Ordering::Relaxed);
            if due != until || now >= until {
                (hunt.asked, hunt.soonest) = (None, hunt.soonest.min(due));
                self.traffic.transfers += 1;
            }
            return self.steal_from(victim, now);
        }
        let seats = self.scheduler.seats.len();
        // Of the tasks that are due, the one that probably has the most work: its level, worker and due time.
        let mut best: Option<(usize, usize, Nanos)> = None;
        let is_queueing = now < hunt.queues_until;
        for _ in 0..if is_queueing { 1 } else { PROBES.min(seats) } {
            let victim = if is_queueing {
                self.scheduler.hints.mandatory_worker.load(Ordering::Relaxed)
            } else {
                hunt.unseen = hunt.unseen.saturating_sub(1);
                let following = (hunt.next_seat + 1) % seats;
                std::mem::replace(&mut hunt.next_seat, following)
            };
            if victim == self.index {
                continue;
            }
            self.traffic.transfers += 1;
            if is_ahead(&self.scheduler.seats[victim]) {
                hunt.soonest = now;
                continue;
            }
            if let Some(task) = self.steal_from(victim, now) {
                return Some(task);
            }
            let hints = &self.scheduler.seats[victim].hints;
            let (due, level) = (hints.due.load(Ordering::Relaxed), hints.level.load(Ordering::Relaxed));
            if due > now {
                if due != NEVER && due > hunt.queues_until {
                    hunt.queues_until = 0;
                }
                hunt.soonest = hunt.soonest.min(due);
            } else if best.is_none_or(|(least, ..)| level < least) {
                best = Some((level, victim, due));
            }
            if self.avoids_far_work && best.is_some() {
                break;
            }
        }
        if let Some((_, victim, due)) = best.filter(|_| self.scheduler.has_room()) {
            self.ask(victim, due, hunt, now);
        }
        None
    }

    /// Asks the task of `victim` for a split that is `due`, unless another thief has.
    fn ask(&mut self, victim: usize, due: Nanos, hunt: &mut Hunt, now: Nanos) {
        let seat = &self.scheduler.seats[victim];
        let is_unanswered = seat.doorbell.peek().has(News::SPLIT);
        let until = now + if is_unanswered { WHEN_UNANSWERED } else { PATIENCE };
        let is_first =
            seat.hints.due.compare_exchange(due, until, Ordering::Relaxed, Ordering::Relaxed).is_ok();
        self.traffic.transfers += 2;
        if is_first && !is_unanswered {
            seat.doorbell.ring(News::SPLIT);
            hunt.asked = Some((victim, until));
        } else {
            hunt.soonest = hunt.soonest.min(until);
        }
    }

    fn steal_from(&mut self, victim: usize, now: Nanos) -> Option<T> {
        while !self.scheduler.seats[victim].stealer.is_empty() {
            self.traffic.transfers += LINES_PER_STEAL;
            if let Steal::Success(node) = self.scheduler.seats[victim].stealer.steal()
                && let Some(task) = self.take(node)
            {
                self.seat().counters.steals.add(1);
                self.last_steal =
                    Some(Theft { victim, time: now.max(self.changed), has_split: false, wants_more: false });
                return Some(task);
            }
        }
        None
    }

    fn take_from_shelf(&mut self, now: Nanos) -> Option<T> {
        while self.scheduler.hints.shelf_is_stocked.load(Ordering::Relaxed) {
            let mut shelf = self.scheduler.shelf.lock();
            let node = shelf.pop();
            self.scheduler.hints.shelf_is_stocked.store(!shelf.is_empty(), Ordering::Relaxed);
            drop(shelf);
            self.traffic.shared_writes += 1;
            let Some(node) = node?.upgrade() else { continue };
            let mut place = node.lock();
            if place.wake(now, |wait| wait == Wait::Shelf) {
                (place.pace.ahead_since, self.avoids_far_work) = (now, false);
                drop(place);
                if let Some(task) = self.take(node) {
                    return Some(task);
                }
            }
        }
        None
    }

    /// Starts the task of `node`, if it is ready. Only the first to come here gets it.
    fn take(&mut self, node: Arc<Node<T>>) -> Option<T> {
        let mut place = node.lock();
        let task = match std::mem::replace(&mut place.state, State::Running(self.index)) {
            State::Ready(task) => task,
            other => {
                place.state = other;
                return None;
            }
        };
        (self.pace, self.changed, self.end) = (place.pace, place.changed, place.end());
        self.seat().hints.is_in_strand.store(place.is_in_strand, Ordering::Relaxed);
        self.note_place(&place);
        drop(place);
        self.current = Some(node);
        self.recent_tasks.0 = self.recent_tasks.0.saturating_add(1);
        Some(task)
    }
}
