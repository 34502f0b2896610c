//! What the workers share, and what the host may do with it.

use std::sync::Arc;

use crate::doorbell::{Doorbell, News};
use crate::graph::{Counts, Graph, State, TaskId, Work};
use crate::pace::{Nanos, Pace};
use crate::sync::{AtomicU64, Condvar, Deque, Mutex, Ordering, Stealer};
use crate::worker::Worker;
use crate::world::World;

pub struct Scheduler<T: Work> {
    pub(crate) inner: Mutex<Inner<T>>,
    pub(crate) stealers: Box<[Stealer<TaskId>]>,
    /// How many wake-ups have been given. It changes only under the lock, where it decides whether
    /// a worker may sleep, so every access is relaxed; reads elsewhere are hints.
    pub(crate) wakeups: AtomicU64,
    pub(crate) woken: Condvar,
}

pub(crate) struct Inner<T: Work> {
    pub graph: Graph<T>,
    pub world: World,
    /// What each worker is running.
    pub running: Box<[Option<TaskId>]>,
    pub busy: usize,
    /// How many tasks may run at once.
    lanes: usize,
    /// Waiting tasks that have markers. Entries may be stale.
    pub splittable: Vec<TaskId>,
    /// The one idle worker that will look again by itself, and when.
    pub scout: Option<(usize, Nanos)>,
    /// Splits that no worker has asked for must take no noticeable share of the time.
    pub nearer_work_due: Nanos,
    pub shut_down: bool,
}

impl<T: Work> Inner<T> {
    /// How many more tasks could be running.
    pub fn idle(&self) -> usize {
        self.lanes - self.busy
    }

    /// Running ahead is bounded in tasks.
    pub fn has_room(&self) -> bool {
        self.graph.nodes.len() < 256 + 64 * self.lanes
    }

    pub fn ring_running(&self, news: News) {
        let workers = self.running.iter().zip(&self.graph.doorbells);
        workers.filter(|(task, _)| task.is_some()).for_each(|(_, doorbell)| doorbell.ring(news));
    }
}

impl<T: Work> Scheduler<T> {
    /// At most `lanes` of the workers run tasks at once.
    pub fn new(workers: usize, lanes: usize) -> (Arc<Scheduler<T>>, Vec<Worker<T>>) {
        let deques: Vec<Deque<TaskId>> = (0..workers).map(|_| Deque::new_lifo()).collect();
        let doorbells: Box<[Arc<Doorbell>]> = (0..workers).map(|_| Arc::default()).collect();
        let scheduler = Arc::new(Scheduler {
            inner: Mutex::new(Inner {
                graph: Graph::new(doorbells.clone()),
                world: World::Running,
                running: vec![None; workers].into(),
                busy: 0,
                lanes: lanes.min(workers),
                splittable: Vec::new(),
                scout: None,
                nearer_work_due: 0,
                shut_down: false,
            }),
            stealers: deques.iter().map(Deque::stealer).collect(),
            wakeups: AtomicU64::new(0),
            woken: Condvar::default(),
        });
        let parts = deques.into_iter().zip(doorbells).enumerate();
        let workers =
            parts.map(|(index, (deque, doorbell))| Worker::new(scheduler.clone(), index, deque, doorbell));
        let workers = workers.collect();
        (scheduler, workers)
    }

    /// Starts a run with `task` as the mandatory one. The last run must have concluded.
    pub fn submit(&self, task: T) {
        let mut inner = self.inner.lock();
        assert!(inner.graph.nodes.is_empty());
        inner.graph.mandatory = Some(inner.graph.insert(State::Ready(task), Pace::FRESH));
        self.wake(&inner, 1);
    }

    /// Rings the doorbell of every worker that is running a task.
    pub fn ring(&self, news: News) {
        self.inner.lock().ring_running(news);
    }

    /// Called every few milliseconds. When no worker is hungry nothing else splits the mandatory
    /// task, and the others could spend a whole search far to the right of its answer. So it is
    /// split anyway, and the new task takes the place of the least urgent one.
    pub fn prefer_nearer_work(&self, now: Nanos) {
        let inner = &mut *self.inner.lock();
        if inner.idle() == 0
            && inner.busy > 1
            && now >= inner.nearer_work_due
            && let Some(id) = inner.graph.mandatory
            && let State::Running(worker) = inner.graph.nodes[id].state
        {
            if let Some(link) = inner.graph.nodes[id].link {
                inner.graph.review(link.next, now, false);
            }
            if inner.graph.nodes[id].pace.due <= now {
                inner.graph.doorbells[worker].ring(News::NEARER);
            }
            inner.preempt_least_urgent();
        }
    }

    /// Whether any task is running inside a captured continuation, which may have been dropped.
    pub fn is_running_strands(&self) -> bool {
        let inner = self.inner.lock();
        let mut strands = inner.graph.by_urgency().map(|id| &inner.graph.nodes[id].state);
        strands.any(|state| matches!(state, State::Dormant))
            && (!inner.has_room() || strands.any(|state| matches!(state, State::Running(_))))
    }

    pub fn counts(&self) -> Counts {
        self.inner.lock().graph.counts
    }

    /// Makes every worker's next step its last.
    pub fn shut_down(&self) {
        let mut inner = self.inner.lock();
        inner.shut_down = true;
        inner.ring_running(News::YIELD);
        self.wake(&inner, self.stealers.len());
    }

    /// How many wake-ups have been given, for a driver that does its own sleeping.
    pub fn wakeups(&self) -> u64 {
        self.wakeups.load(Ordering::Relaxed)
    }

    /// Wakes `count` idle workers. Taking `Inner` shows that the lock is held.
    pub(crate) fn wake(&self, _locked: &Inner<T>, count: usize) {
        self.wakeups.fetch_add(count as u64, Ordering::Relaxed);
        if count >= self.stealers.len() {
            self.woken.notify_all();
        } else {
            (0..count).for_each(|_| self.woken.notify_one());
        }
    }
}

impl<T: Work> Inner<T> {
    /// Asks the least urgent running task to yield, if a more urgent one is ready.
    pub fn preempt_least_urgent(&mut self) {
        if self.graph.ready == 0 {
            return;
        }
        let states = self.graph.by_urgency().map(|id| &self.graph.nodes[id].state);
        let after_ready = states.skip_while(|state| !matches!(state, State::Ready(_)));
        let victim = after_ready
            .filter_map(|state| if let State::Running(worker) = state { Some(*worker) } else { None });
        if let Some(worker) = victim.last() {
            self.graph.doorbells[worker].ring(News::YIELD);
            self.graph.counts.preemptions += 1;
        }
    }
}
