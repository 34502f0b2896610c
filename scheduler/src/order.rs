//! The order of tasks: a doubly linked list with a lock in each node.
//!
//! A *strand* is a run of tasks that `shift` has detached: it hangs from a dormant head, which
//! belongs to a task, until a call of the captured continuation adopts it.
//!
//! Each task counts the depth of its `reset`s from an origin of its own, so that moving a strand
//! changes two links and no depth.
//!
//! # Locking
//!
//! 1. A link, and the `previous` that points back along it, change only while both nodes are locked.
//! 2. A thread that holds a node's lock waits only for nodes that it reaches through the links and
//!    strands of nodes that it holds, or has stopped. Those never form a cycle, so nor do the waits.

use std::sync::{Arc, Weak};

use crate::pace::{Nanos, Pace};
use crate::sync::{Mutex, MutexGuard};

/// What is scheduled.
pub trait Work {
    /// Says where one task ends and the next begins.
    type Join: Copy;
}

/// Where a task ends.
#[derive(Clone, Copy, Debug)]
pub struct End<J> {
    /// The place at which its successor began.
    pub join: J,
    /// How many resets that place is under.
    pub depth: i64,
}

/// A task that has reached its end, for its successor to take over.
pub struct Finished<T> {
    /// The task itself.
    pub task: T,
    /// What to add to its depths to make them the successor's.
    pub offset: i64,
    pub(crate) pace: Pace,
}

/// What a task waits for. The end of its predecessor wakes it in any case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// Only that.
    Predecessor,
    /// The task that fulfils the promise with this key.
    Promise(u64),
    /// Every task that has been told to stop.
    Stopping,
    /// A worker that finds nothing nearer to do.
    Shelf,
}

/// Why tasks are stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discard {
    /// Their work is invalid, and will be done again.
    Rerun,
    /// The program will never reach their work.
    Cancel,
}

pub(crate) enum State<T> {
    /// Some deque has it.
    Ready(T),
    /// On this worker, which holds the task.
    Running(usize),
    Waiting(T, Wait),
    /// Told to stop, and out of the order, but its worker has not yet noticed.
    Stopping,
    /// The head of a strand.
    Dormant,
    /// Finished or stopped. A deque or a list of waiters may still refer to it.
    Gone,
}

pub(crate) struct Link<T: Work> {
    pub next: Arc<Node<T>>,
    pub end: End<T::Join>,
    /// What to add to this task's depths to make them the successor's.
    pub offset: i64,
}

impl<T: Work> Link<T> {
    /// This link, for a task whose depths are `offset` less than those of its holder.
    pub fn seen_from(self, offset: i64) -> Link<T> {
        Link { end: End { depth: self.end.depth - offset, ..self.end }, offset: self.offset + offset, ..self }
    }
}

pub(crate) struct Strand<T: Work> {
    /// Names the captured continuation.
    pub key: u64,
    pub head: Arc<Node<T>>,
}

/// A task's place in the order.
pub(crate) struct Node<T: Work>(Mutex<Place<T>>);

pub(crate) struct Place<T: Work> {
    pub state: State<T>,
    /// `None` for the mandatory task, the head of a strand, and a task that is out of the order.
    pub previous: Option<Weak<Node<T>>>,
    pub link: Option<Link<T>>,
    pub strands: Vec<Strand<T>>,
    /// Predecessors that it has yet to take over, nearest first.
    pub inbox: Vec<Finished<T>>,
    /// Stale while it runs, when its worker has it.
    pub pace: Pace,
    /// When it was last made ready or given a predecessor.
    pub changed: Nanos,
    pub is_in_strand: bool,
    /// The promise under which it was last listed as a waiter, until that is fulfilled.
    pub awaited: Option<u64>,
}

impl<T: Work> Node<T> {
    pub fn new(state: State<T>, pace: Pace, now: Nanos, is_in_strand: bool) -> Arc<Node<T>> {
        let (strands, inbox) = (Vec::new(), Vec::new());
        let place = Place {
            state,
            previous: None,
            link: None,
            strands,
            inbox,
            pace,
            changed: now,
            is_in_strand,
            awaited: None,
        };
        Arc::new(Node(Mutex::new(place)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Place<T>> {
        self.0.lock()
    }

    /// Gives this node, whose lock `place` holds, a new link. Its target must not be locked.
    pub fn set_link(self: &Arc<Self>, place: &mut Place<T>, link: Option<Link<T>>) {
        if let Some(link) = &link {
            link.next.lock().previous = Some(Arc::downgrade(self));
        }
        place.link = link;
    }

    /// Calls `visit` on this node, and then on each that it returns. A node is locked before the
    /// last is unlocked, so nothing can finish, split or move between the two.
    pub fn walk(self: &Arc<Self>, mut visit: impl FnMut(&Arc<Self>, &mut Place<T>) -> Option<Arc<Self>>) {
        // A guard borrows its node, so two variables take turns to hold one.
        let mut odd = self.clone();
        let mut odd_place = odd.lock();
        while let Some(even) = visit(&odd, &mut odd_place) {
            let mut even_place = even.lock();
            drop(odd_place);
            let Some(next) = visit(&even, &mut even_place) else { return };
            odd = next;
            odd_place = odd.lock();
        }
    }
}

impl<T: Work> Place<T> {
    pub fn end(&self) -> Option<End<T::Join>> {
        self.link.as_ref().map(|link| link.end)
    }

    pub fn next(&self) -> Option<Arc<Node<T>>> {
        self.link.as_ref().map(|link| link.next.clone())
    }

    /// Whether its worker must [`sync`](crate::Worker::sync) before it can wait or finish.
    pub fn has_news(&self) -> bool {
        matches!(self.state, State::Stopping) || !self.inbox.is_empty()
    }

    /// The head of its strand under `key`.
    pub fn strand(&self, key: u64) -> Option<Arc<Node<T>>> {
        self.strands.iter().find(|strand| strand.key == key).map(|strand| strand.head.clone())
    }

    /// Makes it ready if it is waiting for something that `is_over`. The caller must then put it
    /// in a deque.
    #[must_use]
    pub fn wake(&mut self, now: Nanos, is_over: impl FnOnce(Wait) -> bool) -> bool {
        if !matches!(self.state, State::Waiting(_, wait) if is_over(wait)) {
            return false;
        }
        if let State::Waiting(task, _) = std::mem::replace(&mut self.state, State::Gone) {
            (self.state, self.changed) = (State::Ready(task), now);
        }
        true
    }

    /// Its task, unless a worker has it, and those in its inbox.
    pub fn tasks(&mut self) -> impl Iterator<Item = &mut T> {
        let own = match &mut self.state {
            State::Ready(task) | State::Waiting(task, _) => Some(task),
            _ => None,
        };
        own.into_iter().chain(self.inbox.iter_mut().map(|finished| &mut finished.task))
    }
}
