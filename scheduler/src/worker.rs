//! What a worker may do with the task that it is running.
//!
//! Another worker may stop that task at any time. It then has no successor and no strand, so most
//! of these calls do nothing, until [`Worker::sync`] tells the worker so.

use std::sync::{Arc, Weak};

use crate::doorbell::{Doorbell, News};
use crate::hunt::{Hunt, Theft};
use crate::order::{End, Finished, Link, Node, Place, State, Wait, Work};
use crate::pace::{Handover, Nanos, Pace};
use crate::scheduler::Scheduler;
use crate::seat::{NEVER, Seat, Traffic};
use crate::sync::{Deque, Ordering};
use crate::waiters::make_room;

/// A worker reports how many tasks it has made or ended only in batches, to spare the shared word.
const TASK_BATCH: isize = 32;
/// How many waiting tasks with markers a worker remembers. The others still go on in their turn.
const MOST_SPLITTABLE: usize = 64;

/// Why a task is split.
#[derive(Clone, Copy, Debug)]
pub enum Occasion {
    /// A worker asked for it.
    Asked(Handover),
    /// The task is waiting, and its own worker is free to go on.
    Waiting,
}

/// One worker's own end of the scheduler.
pub struct Worker<T: Work> {
    pub(crate) scheduler: Arc<Scheduler<T>>,
    pub(crate) index: usize,
    doorbell: Arc<Doorbell>,
    /// The tasks that this worker made ready. One may be in two deques, or have been stopped.
    pub(crate) deque: Deque<Arc<Node<T>>>,
    /// The running task's node, and copies of parts of it.
    pub(crate) current: Option<Arc<Node<T>>>,
    pub(crate) end: Option<End<T::Join>>,
    pub(crate) pace: Pace,
    pub(crate) changed: Nanos,
    pub(crate) is_mandatory: bool,
    /// Tasks that it left waiting with markers, and when each may be split. The soonest is last.
    pub(crate) splittable: Vec<(Nanos, Arc<Node<T>>)>,
    pub(crate) hunt: Option<Hunt>,
    /// Its last steal, until it next runs out of work.
    pub(crate) last_steal: Option<Theft>,
    pub(crate) has_shelved: bool,
    /// It has shelved a task and taken none back. The largest tasks are the furthest, so it does not prefer them.
    pub(crate) avoids_far_work: bool,
    /// How many tasks it has started since some time.
    pub(crate) recent_tasks: (u32, Nanos),
    pub(crate) is_asleep: bool,
    /// Another worker ended its last sleep.
    pub(crate) was_recruited: bool,
    /// It may have been the scout, so it must find another before it starts a task.
    pub(crate) owes_scout: bool,
    /// The last collection that it helped with.
    pub(crate) helped: u64,
    /// The tasks that it has made, less those that it has ended, and not yet reported.
    unreported_tasks: isize,
    pub(crate) random: fastrand::Rng,
    pub(crate) traffic: Traffic,
}

impl<T: Work> Worker<T> {
    pub(crate) fn new(scheduler: Arc<Scheduler<T>>, index: usize, deque: Deque<Arc<Node<T>>>) -> Self {
        Worker {
            doorbell: scheduler.seats[index].doorbell.clone(),
            scheduler,
            index,
            deque,
            current: None,
            end: None,
            pace: Pace::default(),
            changed: 0,
            is_mandatory: false,
            splittable: Vec::new(),
            hunt: None,
            last_steal: None,
            has_shelved: false,
            avoids_far_work: false,
            recent_tasks: (0, 0),
            is_asleep: false,
            was_recruited: false,
            owes_scout: false,
            helped: 0,
            unreported_tasks: 0,
            random: fastrand::Rng::with_seed(index as u64),
            traffic: Traffic::default(),
        }
    }

    /// What it shares with the other workers.
    pub fn scheduler(&self) -> &Arc<Scheduler<T>> {
        &self.scheduler
    }

    /// Its place among the workers, counting from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// What interrupts its task.
    pub fn doorbell(&self) -> &Arc<Doorbell> {
        &self.doorbell
    }

    /// Where the running task ends, if it has a successor. Others change that only outside the
    /// `reset` that the task began in, which it cannot leave before a [`Worker::sync`].
    #[inline(always)]
    pub fn end(&self) -> Option<&End<T::Join>> {
        self.end.as_ref()
    }

    /// When the running task was last made ready, or given a predecessor that it has synced.
    pub fn changed(&self) -> Nanos {
        self.changed
    }

    /// What it has done since the last call that a prediction must charge for.
    pub fn take_traffic(&mut self) -> Traffic {
        std::mem::take(&mut self.traffic)
    }

    pub(crate) fn seat(&self) -> &Seat<T> {
        &self.scheduler.seats[self.index]
    }

    pub(crate) fn current(&self) -> Arc<Node<T>> {
        self.current.clone().expect("the worker has a task")
    }

    pub(crate) fn count_tasks(&mut self, change: isize) {
        self.unreported_tasks += change;
        if self.unreported_tasks.abs() >= TASK_BATCH {
            self.scheduler
                .hints
                .tasks
                .fetch_add(std::mem::take(&mut self.unreported_tasks), Ordering::Relaxed);
            self.traffic.shared_writes += 1;
        }
    }

    /// Brings the hints up to date with the running task's `place`.
    pub(crate) fn note_place(&mut self, place: &Place<T>) {
        self.is_mandatory = place.previous.is_none() && matches!(place.state, State::Running(_));
        let hint = &self.scheduler.hints.mandatory_worker;
        // Relaxed: it only says where a hunt begins.
        if self.is_mandatory && hint.load(Ordering::Relaxed) != self.index {
            hint.store(self.index, Ordering::Relaxed);
            self.traffic.shared_writes += 1;
        }
        self.show_pace();
    }

    pub(crate) fn show_pace(&mut self) {
        self.seat().hints.due.store(self.pace.due(), Ordering::Relaxed);
        self.seat().hints.ahead_since.store(self.pace.ahead_since, Ordering::Relaxed);
        self.seat().hints.level.store(self.pace.level, Ordering::Relaxed);
        self.traffic.transfers += 1;
    }

    /// The predecessors that have finished since the last call, nearest first, or `None` if the
    /// task has been stopped and must be put down.
    pub fn sync(&mut self) -> Option<Vec<Finished<T>>> {
        let node = self.current();
        let mut place = node.lock();
        (self.end, self.changed) = (place.end(), place.changed);
        if matches!(place.state, State::Stopping) {
            return None;
        }
        let inbox = std::mem::take(&mut place.inbox);
        if !inbox.is_empty() {
            for finished in &inbox {
                self.pace.follow(&finished.pace);
            }
            self.note_place(&place);
        }
        Some(inbox)
    }

    /// Makes `task` the successor of the running one from `end` on; or, given the key of a strand,
    /// the first task of that strand, whose depths count from 0.
    pub fn split(&mut self, task: T, end: End<T::Join>, strand: Option<u64>, occasion: Occasion, now: Nanos) {
        let node = self.current();
        let mut place = node.lock();
        if matches!(place.state, State::Stopping) {
            return;
        }
        let mut pace = match occasion {
            Occasion::Asked(handover) => self.pace.split(now, handover),
            Occasion::Waiting => self.pace.split_waiting(now),
        };
        if self.is_mandatory {
            pace.ahead_since = now;
        }
        let child = Node::new(State::Ready(task), pace, now, place.is_in_strand || strand.is_some());
        let insert = |parent: &Arc<Node<T>>, place: &mut Place<T>| {
            // Nobody else can reach the child yet, so locking it breaks no rule.
            let mut own = child.lock();
            own.previous = Some(Arc::downgrade(parent));
            child.set_link(&mut own, place.link.replace(Link { next: child.clone(), end, offset: 0 }));
        };
        match strand {
            Some(key) => {
                let head = place.strand(key).unwrap_or_else(|| self.new_strand(&mut place, key));
                insert(&head, &mut head.lock());
            }
            None => insert(&node, &mut place),
        }
        self.end = place.end();
        drop(place);
        self.drop_stale_entries();
        self.push(child, now);
        self.seat().counters.splits.add(1);
        self.last_steal.iter_mut().for_each(|theft| theft.has_split = true);
        self.traffic.transfers += 2;
        self.count_tasks(1);
        self.show_pace();
    }

    fn push(&mut self, node: Arc<Node<T>>, now: Nanos) {
        self.seat().hints.last_push.store(now, Ordering::Relaxed);
        self.deque.push(node);
    }

    /// Pops the entries of tasks that have been started or stopped. While no thief comes, each split
    /// would otherwise leave one behind for good.
    fn drop_stale_entries(&mut self) {
        while let Some(node) = self.deque.pop() {
            if matches!(node.lock().state, State::Ready(_)) {
                return self.deque.push(node);
            }
        }
    }

    /// Ends the running task at its join. `fulfil` gives the successor's promise its value, and
    /// returns the promise's key. The task comes back if it must [`sync`](Worker::sync) first.
    pub fn finish(&mut self, task: T, now: Nanos, fulfil: impl FnOnce() -> u64) -> Result<(), T> {
        let node = self.current();
        loop {
            let previous = node.lock().previous.as_ref().and_then(Weak::upgrade);
            let mut earlier = previous.as_ref().map(|previous| previous.lock());
            let incoming = match earlier.as_mut().map(|earlier| &mut earlier.link) {
                Some(Some(link)) if Arc::ptr_eq(&link.next, &node) => Some(link),
                // The predecessor has split, finished or moved since, and `previous` with it.
                Some(_) => continue,
                None => None,
            };
            let mut place = node.lock();
            if place.has_news() {
                return Err(task);
            }
            // Under the lock, so that a stopped task fulfils nothing.
            let promise = fulfil();
            let link = place.link.take().expect("only a task with a successor finishes");
            let mut successor = link.next.lock();
            match incoming {
                Some(incoming) => {
                    (incoming.next, incoming.offset) = (link.next.clone(), incoming.offset + link.offset)
                }
                None => *self.scheduler.mandatory.lock() = Some(link.next.clone()),
            }
            self.pace.finish(now);
            successor.inbox.push(Finished { task, offset: link.offset, pace: self.pace });
            successor.strands.append(&mut place.strands);
            (successor.previous, successor.changed) = (place.previous.take(), now);
            place.state = State::Gone;
            // Even one that is in some deque comes here too, since it may now be mandatory.
            let is_ready = successor.wake(now, |_| true) || matches!(successor.state, State::Ready(_));
            if let State::Running(worker) = successor.state {
                self.scheduler.seats[worker].doorbell.ring(News::SYNC);
            }
            drop((earlier, place, successor));

            let waiters = self.scheduler.waiters.take(promise);
            let mut woken = self.wake_all(waiters, Wait::Promise(promise), now);
            if is_ready {
                self.push(link.next, now);
                woken += 1;
            }
            self.traffic.transfers += 3;
            self.count_tasks(-1);
            self.vacate(woken);
            return Ok(());
        }
    }

    /// Puts those of `waiters` that still wait for `event` in the deque, and counts them. The
    /// mandatory task goes in last, so that this worker takes it next.
    fn wake_all(&mut self, waiters: Vec<Arc<Node<T>>>, event: Wait, now: Nanos) -> usize {
        let (mut count, mut mandatory) = (0, None);
        for node in waiters {
            let mut place = node.lock();
            place.awaited.take_if(|key| event == Wait::Promise(*key));
            let (is_woken, is_mandatory) = (place.wake(now, |wait| wait == event), place.previous.is_none());
            drop(place);
            self.traffic.transfers += 1;
            count += usize::from(is_woken);
            match (is_woken, is_mandatory) {
                (true, true) => mandatory = Some(node),
                (true, false) => self.push(node, now),
                (false, _) => {}
            }
        }
        if let Some(node) = mandatory {
            self.push(node, now);
        }
        count
    }

    /// Suspends the running task, which frees this worker. `is_fulfilled` says whether the promise
    /// that it waits for has been meanwhile. The task comes back if there is no need to wait, or if
    /// it must [`sync`](Worker::sync) first.
    pub fn wait(
        &mut self,
        task: T,
        wait: Wait,
        splittable: bool,
        is_fulfilled: impl FnOnce() -> bool,
    ) -> Result<(), T> {
        let (node, scheduler) = (self.current(), &self.scheduler);
        let mut place = node.lock();
        let must_wait = !place.has_news()
            && match wait {
                Wait::Promise(key) => {
                    scheduler.waiters.await_promise(key, &node, &mut place, &mut self.traffic, is_fulfilled)
                }
                Wait::Stopping => scheduler.waiters.await_stopping(&node),
                Wait::Predecessor | Wait::Shelf => true,
            };
        if !must_wait {
            return Err(task);
        }
        assert!(wait == Wait::Stopping || place.previous.is_some(), "the mandatory task waits for no other");
        (place.state, place.pace) = (State::Waiting(task, wait), self.pace);
        drop(place);
        if wait == Wait::Shelf {
            let mut shelf = scheduler.shelf.lock();
            make_room(&mut shelf, &mut self.traffic, |node| node);
            shelf.push(Arc::downgrade(&node));
            scheduler.hints.shelf_is_stocked.store(true, Ordering::Relaxed);
            (self.has_shelved, self.avoids_far_work) = (true, true);
            self.seat().counters.preemptions.add(1);
        } else {
            if splittable {
                self.remember_splittable(node);
            }
            self.seat().counters.waits.add(1);
            let wants_more = !splittable && matches!(wait, Wait::Promise(_));
            self.last_steal.iter_mut().for_each(|theft| theft.wants_more = wants_more);
        }
        self.traffic.transfers += 1;
        self.traffic.shared_writes += u64::from(matches!(wait, Wait::Stopping | Wait::Shelf));
        self.vacate(0);
        Ok(())
    }

    fn remember_splittable(&mut self, node: Arc<Node<T>>) {
        if self.splittable.len() == MOST_SPLITTABLE {
            self.splittable.remove(0);
        }
        let due = self.pace.due_if_waiting();
        self.splittable.insert(self.splittable.partition_point(|(other, _)| *other >= due), (due, node));
    }

    /// Puts the running task down, for any worker to take up; or drops it, if it has been stopped.
    pub fn put_down(&mut self, task: T, now: Nanos) {
        let node = self.current();
        let mut place = node.lock();
        let mut woken = 0;
        if matches!(place.state, State::Stopping) {
            place.state = State::Gone;
            drop((place, task));
            self.traffic.shared_writes += 1;
            woken = self.wake_all(self.scheduler.waiters.end_stopping(), Wait::Stopping, now);
        } else {
            (place.state, place.pace, place.changed) = (State::Ready(task), self.pace, now);
            drop(place);
            self.push(node, now);
        }
        self.vacate(woken);
    }

    /// Ends the run. The running task must be the only one.
    pub fn conclude(&mut self) {
        let node = self.scheduler.mandatory.lock().take().expect("a run is in progress");
        let mut place = node.lock();
        assert!(
            place.link.is_none() && place.strands.is_empty() && self.scheduler.waiters.none_is_stopping()
        );
        place.state = State::Gone;
        drop(place);
        self.vacate(0);
        self.end_run();
    }

    /// Lets go of the task. This worker takes one of the tasks that it has `woken` itself.
    fn vacate(&mut self, woken: usize) {
        (self.current, self.end) = (None, None);
        let hints = &self.seat().hints;
        hints.due.store(NEVER, Ordering::Relaxed);
        hints.ahead_since.store(NEVER, Ordering::Relaxed);
        hints.is_in_strand.store(false, Ordering::Relaxed);
        if woken > 1 {
            self.wake_others(woken - 1);
        }
    }
}
