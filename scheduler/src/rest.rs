//! Sleeping and waking, and the collector's handshake.
//!
//! One lock guards both. A worker takes it only to sleep or to wake another, or when a flag says
//! that the world is not simply running. So it is no part of finding, stealing or starting a task
//! while all workers are awake.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use crate::doorbell::News;
use crate::hunt::Next;
use crate::order::{Node, Work};
use crate::pace::Nanos;
use crate::scheduler::Scheduler;
use crate::seat::{Seat, Traffic};
use crate::sync::{AtomicBool, Mutex, Ordering};
use crate::worker::Worker;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum World {
    /// No run is in progress.
    Idle,
    Running,
    /// Every worker has been told to put its task down. The last to do so collects.
    Stopping,
    /// A worker is collecting. Any that has not yet answered `invitation` should help. It is
    /// 0 until there is one.
    Stopped {
        invitation: u64,
    },
}

pub(crate) struct Rest<T: Work> {
    sleepers: Mutex<Sleepers<T>>,
    /// These three mirror `sleepers`, and change only under its lock. They are relaxed: whoever
    /// acts on one takes the lock, and a worker that must see a change is also rung or woken,
    /// either of which publishes it.
    needs_attention: CachePadded<AtomicBool>,
    has_sleepers: AtomicBool,
    has_scout: AtomicBool,
}

/// A worker is in at most one of the three lists, and counts as awake otherwise.
pub(crate) struct Sleepers<T: Work> {
    pub world: World,
    pub is_shut_down: bool,
    /// The first task of a run, until a worker takes it.
    pub submitted: Option<Arc<Node<T>>>,
    /// Those that found no work.
    idle: Vec<usize>,
    /// The one of those that will look again by itself.
    scout: Option<usize>,
    /// Those that a collection has held up. Their deques may have tasks.
    paused: Vec<usize>,
}

impl<T: Work> Sleepers<T> {
    /// Takes up to `count` workers off the lists, to be woken.
    pub fn rouse(&mut self, count: usize) -> Vec<usize> {
        let next = || self.paused.pop().or_else(|| self.idle.pop()).or_else(|| self.scout.take());
        std::iter::from_fn(next).take(count).collect()
    }

    fn count(&self) -> usize {
        self.idle.len() + self.paused.len() + usize::from(self.scout.is_some())
    }

    fn needs_attention(&self) -> bool {
        self.world != World::Running || self.is_shut_down || self.submitted.is_some()
    }
}

impl<T: Work> Rest<T> {
    pub fn new() -> Rest<T> {
        let (idle, paused) = (Vec::new(), Vec::new());
        let sleepers =
            Sleepers { world: World::Idle, is_shut_down: false, submitted: None, idle, scout: None, paused };
        Rest {
            sleepers: Mutex::new(sleepers),
            needs_attention: AtomicBool::new(true).into(),
            has_sleepers: AtomicBool::new(false),
            has_scout: AtomicBool::new(false),
        }
    }

    pub fn needs_attention(&self) -> bool {
        self.needs_attention.load(Ordering::Relaxed)
    }

    /// Runs `change` under the lock, and wakes the workers that it returns after releasing it.
    pub fn change(
        &self,
        seats: &[Seat<T>],
        traffic: &mut Traffic,
        change: impl FnOnce(&mut Sleepers<T>) -> Vec<usize>,
    ) {
        let mut sleepers = self.sleepers.lock();
        let woken = change(&mut sleepers);
        for &worker in &woken {
            seats[worker].alarm.set(true);
        }
        mirror(&self.needs_attention, sleepers.needs_attention());
        mirror(&self.has_sleepers, sleepers.count() > 0);
        mirror(&self.has_scout, sleepers.scout.is_some());
        drop(sleepers);
        for &worker in &woken {
            seats[worker].alarm.sound();
        }
        traffic.shared_writes += 1;
        traffic.wakeups += woken.len() as u64;
    }
}

/// Stores `value` only if it is new, so that `flag` stays in the caches of those who poll it.
fn mirror(flag: &AtomicBool, value: bool) {
    if flag.load(Ordering::Relaxed) != value {
        flag.store(value, Ordering::Relaxed);
    }
}

/// When a worker that sleeps should look for work again, if nothing wakes it before.
#[derive(Clone, Copy, Debug)]
pub struct Nap {
    /// Only the scout has a time.
    pub until: Option<Nanos>,
    /// It is waiting for a collection, most of which end sooner than a thread wakes.
    pub is_short: bool,
}

impl Nap {
    const UNTIL_WOKEN: Nap = Nap { until: None, is_short: false };
    const PAUSE: Nap = Nap { until: None, is_short: true };
}

impl<T: Work> Scheduler<T> {
    /// Asks every worker to put its task down. It does nothing between runs.
    pub fn stop_world(&self) {
        let mut has_begun = false;
        self.rest.change(&self.seats, &mut Traffic::default(), |sleepers| {
            has_begun = sleepers.world == World::Running;
            if has_begun {
                sleepers.world = World::Stopping;
            }
            Vec::new()
        });
        if has_begun {
            self.ring(News::YIELD);
        }
    }
}

impl<T: Work> Worker<T> {
    fn change_rest(&mut self, change: impl FnOnce(&mut Sleepers<T>) -> Vec<usize>) {
        self.scheduler.rest.change(&self.scheduler.seats, &mut self.traffic, change);
    }

    /// Takes this worker off the lists, if it is on one, and does what the world's state asks of
    /// it. If that is nothing and there is a time to `look_again`, it goes to sleep.
    pub(crate) fn check_in(&mut self, look_again: Option<Nanos>) -> Option<Next<T>> {
        let (me, seats, mut next) = (self.index, &self.scheduler.seats, None);
        self.scheduler.rest.change(seats, &mut self.traffic, |sleepers| {
            let is_listed = self.is_asleep && !seats[me].alarm.is_set();
            self.was_recruited = !is_listed;
            seats[me].alarm.set(false);
            if is_listed && sleepers.scout.take_if(|scout| *scout == me).is_none() {
                next = Some(Next::Sleep(Nap::UNTIL_WOKEN));
                return Vec::new();
            }
            next = match sleepers.world {
                _ if sleepers.is_shut_down => Some(Next::ShutDown),
                World::Stopping if sleepers.count() + 1 == seats.len() => {
                    sleepers.world = World::Stopped { invitation: 0 };
                    Some(Next::Collect)
                }
                World::Stopped { invitation } if invitation > self.helped => {
                    self.helped = invitation;
                    Some(Next::Help)
                }
                World::Stopping | World::Stopped { .. } => {
                    sleepers.paused.push(me);
                    Some(Next::Sleep(Nap::PAUSE))
                }
                World::Running if let Some(node) = sleepers.submitted.take() => {
                    self.deque.push(node);
                    None
                }
                World::Running if look_again.is_none() => None,
                World::Running if sleepers.scout.is_none() => {
                    sleepers.scout = Some(me);
                    Some(Next::Sleep(Nap { until: look_again, is_short: false }))
                }
                World::Running | World::Idle => {
                    sleepers.idle.push(me);
                    Some(Next::Sleep(Nap::UNTIL_WOKEN))
                }
            };
            Vec::new()
        });
        self.is_asleep = matches!(next, Some(Next::Sleep(_)));
        // Also if it collects: while the world was stopping, it could wake nobody.
        self.owes_scout = true;
        next
    }

    /// Wakes up to `count` workers, and in any case one if none is the scout. Whoever starts a task
    /// after checking in calls it, so that there is always an idle worker to look for work.
    pub fn wake_others(&mut self, count: usize) {
        let rest = &self.scheduler.rest;
        let count = count.max(usize::from(!rest.has_scout.load(Ordering::Relaxed)));
        if count > 0 && rest.has_sleepers.load(Ordering::Relaxed) {
            self.change_rest(|sleepers| {
                if sleepers.world == World::Running { sleepers.rouse(count) } else { Vec::new() }
            });
        }
    }

    /// Whether this worker has been woken since it was told to sleep.
    pub fn is_woken(&self) -> bool {
        self.seat().alarm.is_set()
    }

    /// Blocks until this worker is woken, or for `timeout`.
    pub fn sleep(&self, timeout: Option<Duration>) {
        self.seat().alarm.wait(timeout);
    }

    /// Wakes `count` workers to help with a collection. Each collection has a higher `number`, from 1.
    pub fn invite_helpers(&mut self, number: u64, count: usize) {
        self.helped = number;
        self.change_rest(|sleepers| {
            sleepers.world = World::Stopped { invitation: number };
            sleepers.rouse(count)
        });
    }

    /// Restarts the world, after this worker has collected it.
    pub fn resume(&mut self) {
        self.change_rest(|sleepers| {
            sleepers.world = World::Running;
            std::mem::take(&mut sleepers.paused)
        });
    }

    /// Ends the run. The host is about to use the heap, so a collection must not start.
    pub(crate) fn end_run(&mut self) {
        self.change_rest(|sleepers| {
            sleepers.world = World::Idle;
            sleepers.idle.append(&mut sleepers.paused);
            Vec::new()
        });
    }
}
