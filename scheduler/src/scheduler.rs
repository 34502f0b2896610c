//! What the workers share, and what the host may do with it.

use std::sync::{Arc, Weak};

use crossbeam_utils::CachePadded;

use crate::doorbell::News;
use crate::order::{Node, State, Work};
use crate::pace::{Nanos, Pace};
use crate::rest::{Rest, World};
use crate::seat::{Counts, NEVER, Seat, Traffic};
use crate::sync::{AtomicBool, AtomicIsize, AtomicU64, AtomicUsize, Deque, Mutex, Ordering};
use crate::waiters::Waiters;
use crate::worker::Worker;

/// Running ahead is bounded in tasks. Most of them wait, one for each level of a deep tree that
/// some worker is in.
const TASKS_PER_WORKER: isize = 1024;
/// Work that has run ahead for this long, and is still not mandatory, counts as far...
const LEAST_HORIZON: Nanos = 1_000_000;
/// ...or for this fraction of the time since work was last discarded, if that is longer.
const HORIZON_SHARE: Nanos = 32;
/// How many tasks are shelved at once. The mandatory task could not feed many more workers at once.
const MOST_SHELVED: usize = 8;
/// With no way out in sight, it is one at first, and one more each time that this has passed. Most such
/// searches need all their work, and a short one would be slowed down.
const CALM_PER_SHELVED: Nanos = 8_000_000;

/// The tasks of one runtime, and its workers' seats.
pub struct Scheduler<T: Work> {
    pub(crate) seats: Box<[Seat<T>]>,
    pub(crate) rest: CachePadded<Rest<T>>,
    /// The first node of the order. Only its own worker, the host and the collector take this lock.
    pub(crate) mandatory: CachePadded<Mutex<Option<Arc<Node<T>>>>>,
    pub(crate) waiters: Waiters<T>,
    /// Tasks that made way for nearer work, the latest last. Entries may be stale.
    pub(crate) shelf: CachePadded<Mutex<Vec<Weak<Node<T>>>>>,
    pub(crate) hints: CachePadded<Hints>,
}

/// They only guide policy, so every access is relaxed. They are read often and written seldom.
#[derive(Default)]
pub(crate) struct Hints {
    /// The worker that last had the mandatory task.
    pub mandatory_worker: AtomicUsize,
    /// How many tasks there are, but for what each worker has yet to report.
    pub tasks: AtomicIsize,
    pub shelf_is_stocked: AtomicBool,
    /// A task that was split had a way to spare later work, as a search for a first solution has.
    pub has_way_out: AtomicBool,
    /// When the mandatory task began, or last discarded work.
    pub last_discard: AtomicU64,
    /// Some task has seen its guesses go stale since the mandatory one was last asked for a split.
    pub has_stale_guess: AtomicBool,
}

impl<T: Work> Scheduler<T> {
    /// A scheduler, and its workers.
    pub fn new(workers: usize) -> (Arc<Scheduler<T>>, Vec<Worker<T>>) {
        let deques: Vec<Deque<Arc<Node<T>>>> = (0..workers).map(|_| Deque::new_lifo()).collect();
        let seats = deques.iter().map(|deque| Seat {
            stealer: deque.stealer(),
            doorbell: Arc::default(),
            hints: Default::default(),
            alarm: Default::default(),
            counters: Default::default(),
        });
        let scheduler = Arc::new(Scheduler {
            seats: seats.collect(),
            rest: Rest::new().into(),
            mandatory: Mutex::new(None).into(),
            waiters: Waiters::new(workers),
            shelf: Mutex::new(Vec::new()).into(),
            hints: Default::default(),
        });
        let workers =
            deques.into_iter().enumerate().map(|(index, deque)| Worker::new(scheduler.clone(), index, deque));
        let workers = workers.collect();
        (scheduler, workers)
    }

    /// Starts a run with `task` as the mandatory one. The last run must have concluded.
    pub fn submit(&self, task: T, now: Nanos) {
        let node = Node::new(State::Ready(task), Pace::default(), now, false);
        assert!(self.mandatory.lock().replace(node.clone()).is_none());
        self.hints.last_discard.store(now, Ordering::Relaxed);
        self.hints.has_way_out.store(false, Ordering::Relaxed);
        self.rest.change(&self.seats, &mut Traffic::default(), |sleepers| {
            (sleepers.world, sleepers.submitted) = (World::Running, Some(node));
            sleepers.rouse(1)
        });
    }

    /// Rings the doorbell of every worker.
    pub fn ring(&self, news: News) {
        for seat in &self.seats {
            seat.doorbell.ring(news);
        }
    }

    /// Rings the doorbell of one worker.
    pub fn ring_worker(&self, worker: usize, news: News) {
        self.seats[worker].doorbell.ring(news);
    }

    /// Called every few milliseconds. Thieves take the work that is furthest off, and could spend a
    /// whole search to the right of its answer. So a worker that has been far ahead for long is
    /// told to shelve its task, and asks the mandatory one for more.
    pub fn prefer_nearer_work(&self, now: Nanos) {
        let mandatory = self.hints.mandatory_worker.load(Ordering::Relaxed);
        if self.seats[mandatory].hints.due.load(Ordering::Relaxed) > now {
            return;
        }
        let calm = now.saturating_sub(self.hints.last_discard.load(Ordering::Relaxed));
        let horizon = LEAST_HORIZON.max(calm / HORIZON_SHARE);
        let others = self.seats.iter().enumerate().filter(|&(index, _)| index != mandatory);
        let ages = others.map(|(_, seat)| (seat.hints.ahead_since.load(Ordering::Relaxed), seat));
        let mut far: Vec<_> =
            ages.filter(|&(since, _)| since != NEVER && now.saturating_sub(since) >= horizon).collect();
        far.sort_unstable_by_key(|&(since, _)| since);
        let has_way_out = self.hints.has_way_out.load(Ordering::Relaxed);
        let count = if has_way_out { MOST_SHELVED } else { (1 + calm / CALM_PER_SHELVED) as usize };
        far.iter().take(count.min(MOST_SHELVED)).for_each(|(_, seat)| seat.doorbell.ring(News::NEARER));
    }

    /// Whether a continuation that has been dropped could be holding up a worker, or the last room
    /// for tasks.
    pub fn may_have_dropped_strands(&self) -> bool {
        !self.has_room() || self.seats.iter().any(|seat| seat.hints.is_in_strand.load(Ordering::Relaxed))
    }

    /// Whether the bound on tasks allows another.
    pub fn has_room(&self) -> bool {
        self.hints.tasks.load(Ordering::Relaxed) < TASKS_PER_WORKER * self.seats.len() as isize
    }

    /// What all the workers have done.
    pub fn counts(&self) -> Counts {
        self.seats.iter().fold(Counts::default(), |counts, seat| seat.counters.add_to(counts))
    }

    /// Makes every worker's next step its last.
    pub fn shut_down(&self) {
        self.rest.change(&self.seats, &mut Traffic::default(), |sleepers| {
            sleepers.is_shut_down = true;
            sleepers.rouse(usize::MAX)
        });
        self.ring(News::YIELD);
    }
}
