//! The order of tasks, and every change to it. The scheduler's lock guards all of this.
//!
//! Each task has a link to its successor. A *strand* is a run of tasks that `shift` has detached:
//! it hangs from a dormant head, which belongs to a task, until a call of the captured
//! continuation adopts it.
//!
//! Each task counts the depth of its `reset`s from an origin of its own, so that moving a strand
//! changes two links and no task.

use std::sync::Arc;

use slotmap::{SlotMap, new_key_type};

use crate::doorbell::{Doorbell, News};
use crate::pace::{Nanos, Pace};

/// What is scheduled.
pub trait Work {
    /// Says where one task ends and the next begins.
    type Join: Copy;
}

/// Where a task ends: at `join`, under `depth` resets.
#[derive(Clone, Copy, Debug)]
pub struct End<J> {
    pub join: J,
    pub depth: i64,
}

/// A task that has reached its end, for its successor to take over.
pub struct Finished<T> {
    pub task: T,
    /// What to add to its depths to make them the successor's.
    pub offset: i64,
}

/// What a task waits for. The end of its predecessor wakes it in any case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Predecessor,
    /// The task that fulfils the promise with this key.
    Promise(u64),
    /// Every task that has been told to stop.
    Stopping,
}

/// Why tasks are stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discard {
    /// Their work is invalid, and will be done again.
    Rerun,
    /// The program will never reach their work.
    Cancel,
}

/// What the scheduler has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub splits: u64,
    pub steals: u64,
    pub waits: u64,
    pub reruns: u64,
    pub cancelled: u64,
    pub adopted: u64,
    pub preemptions: u64,
}

new_key_type! { pub(crate) struct TaskId; }

pub(crate) enum State<T> {
    Ready(T),
    /// On this worker, which holds the task.
    Running(usize),
    Waiting(T, Wait),
    /// Told to stop, and out of the order, but its worker has not yet noticed.
    Stopping,
    /// The head of a strand.
    Dormant,
}

#[derive(Clone, Copy)]
pub(crate) struct Link<J> {
    pub next: TaskId,
    pub end: End<J>,
    /// What to add to this task's depths to make them the successor's.
    pub offset: i64,
}

impl<J> Link<J> {
    /// This link, for a task whose depths are `offset` less than those of its holder.
    fn seen_from(self, offset: i64) -> Link<J> {
        Link { end: End { depth: self.end.depth - offset, ..self.end }, offset: self.offset + offset, ..self }
    }
}

pub(crate) struct Strand {
    /// Names the captured continuation.
    pub key: u64,
    pub head: TaskId,
}

pub(crate) struct Node<T: Work> {
    pub state: State<T>,
    pub previous: Option<TaskId>,
    pub link: Option<Link<T::Join>>,
    pub strands: Vec<Strand>,
    /// Predecessors that it has yet to take over, nearest first.
    pub inbox: Vec<Finished<T>>,
    pub pace: Pace,
    /// When it first ran, until its split has been judged.
    pub on_trial: Option<Option<Nanos>>,
}

pub(crate) struct Graph<T: Work> {
    pub nodes: SlotMap<TaskId, Node<T>>,
    pub mandatory: Option<TaskId>,
    pub ready: usize,
    pub stopping: usize,
    /// Waiting tasks, by what they wait for. Entries may be stale.
    pub waiters: Vec<(Wait, TaskId)>,
    pub counts: Counts,
    pub doorbells: Box<[Arc<Doorbell>]>,
}

impl<T: Work> Graph<T> {
    pub fn new(doorbells: Box<[Arc<Doorbell>]>) -> Self {
        let (nodes, counts) = (SlotMap::with_key(), Counts::default());
        Graph { nodes, mandatory: None, ready: 0, stopping: 0, waiters: Vec::new(), counts, doorbells }
    }

    pub fn insert(&mut self, state: State<T>, pace: Pace) -> TaskId {
        self.ready += usize::from(matches!(state, State::Ready(_)));
        let (strands, inbox) = (Vec::new(), Vec::new());
        self.nodes.insert(Node { state, previous: None, link: None, strands, inbox, pace, on_trial: None })
    }

    pub fn set_link(&mut self, id: TaskId, link: Option<Link<T::Join>>) {
        self.nodes[id].link = link;
        if let Some(link) = link {
            self.nodes[link.next].previous = Some(id);
        }
    }

    /// Puts `task` right after `parent`, which now ends at `end`.
    pub fn split(&mut self, parent: TaskId, task: T, end: End<T::Join>, pace: Pace) -> TaskId {
        let child = self.insert(State::Ready(task), pace);
        self.nodes[child].on_trial = Some(None);
        self.set_link(child, self.nodes[parent].link);
        self.set_link(parent, Some(Link { next: child, end, offset: 0 }));
        self.counts.splits += 1;
        child
    }

    /// Hands `task`, which has reached its end, and its place in the order, to its successor.
    pub fn finish(&mut self, id: TaskId, task: T) -> TaskId {
        let node = self.nodes.remove(id).expect("a running task is in the graph");
        let link = node.link.expect("only a task with a successor finishes");
        let successor = &mut self.nodes[link.next];
        successor.inbox.push(Finished { task, offset: link.offset });
        successor.strands.extend(node.strands);
        successor.previous = node.previous;
        match successor.state {
            State::Running(worker) => self.doorbells[worker].ring(News::SYNC),
            _ => (successor.pace, successor.on_trial) = (node.pace, None),
        }
        match node.previous {
            Some(previous) => {
                let earlier = self.nodes[previous].link.as_mut().expect("a predecessor has a link");
                earlier.next = link.next;
                earlier.offset += link.offset;
            }
            None => self.mandatory = Some(link.next),
        }
        self.make_ready(link.next);
        link.next
    }

    /// Whether `id` was waiting, and is now ready.
    pub fn make_ready(&mut self, id: TaskId) -> bool {
        let Some(node) = self.nodes.get_mut(id).filter(|node| matches!(node.state, State::Waiting(..)))
        else {
            return false;
        };
        if let State::Waiting(task, _) = std::mem::replace(&mut node.state, State::Dormant) {
            node.state = State::Ready(task);
        }
        self.ready += 1;
        true
    }

    /// Makes ready, and returns, the tasks that wait for `event`.
    pub fn announce(&mut self, event: Wait) -> Vec<TaskId> {
        let nodes = &self.nodes;
        let still_waits = |&(wait, id): &(Wait, TaskId)| {
            nodes.get(id).is_some_and(|node| matches!(node.state, State::Waiting(_, now) if now == wait))
        };
        self.waiters.retain(still_waits);
        let mut woken: Vec<TaskId> =
            self.waiters.extract_if(.., |(wait, _)| *wait == event).map(|(_, id)| id).collect();
        woken.retain(|&id| self.make_ready(id));
        woken
    }

    /// Stops the successors of `id`, nearest first, for as long as `is_lost` holds of its end.
    pub fn stop_successors(
        &mut self,
        id: TaskId,
        why: Discard,
        mut is_lost: impl FnMut(End<T::Join>) -> bool,
    ) {
        while let Some(link) = self.nodes[id].link.filter(|link| is_lost(link.end)) {
            let after = self.nodes[link.next].link.take();
            self.set_link(id, after.map(|after| after.seen_from(link.offset)));
            self.stop(link.next, why);
        }
    }

    /// Stops every task that can see what `id` owns. False if there was none.
    pub fn stop_observers(&mut self, id: TaskId, why: Discard) -> bool {
        let node = &mut self.nodes[id];
        let observers: Vec<TaskId> = node.take_dependants().collect();
        observers.iter().for_each(|&observer| self.stop(observer, why));
        !observers.is_empty()
    }

    /// Stops `first`, its successors and all their strands.
    pub fn stop(&mut self, first: TaskId, why: Discard) {
        let mut doomed = vec![first];
        while let Some(id) = doomed.pop() {
            let node = &mut self.nodes[id];
            doomed.extend(node.take_dependants());
            let count =
                if why == Discard::Rerun { &mut self.counts.reruns } else { &mut self.counts.cancelled };
            *count += u64::from(!matches!(node.state, State::Dormant));
            self.ready -= usize::from(matches!(node.state, State::Ready(_)));
            if let State::Running(worker) = node.state {
                (node.state, node.previous) = (State::Stopping, None);
                node.inbox.clear();
                self.stopping += 1;
                self.doorbells[worker].ring(News::SYNC);
            } else {
                self.nodes.remove(id);
            }
        }
    }

    /// The head of the strand that `id` has under `key`.
    pub fn strand(&self, id: TaskId, key: u64) -> Option<TaskId> {
        self.nodes[id].strands.iter().find(|strand| strand.key == key).map(|strand| strand.head)
    }

    /// Gives `id` an empty strand, whose head counts depths from the captured `reset`.
    pub fn new_strand(&mut self, id: TaskId, key: u64) -> TaskId {
        let head = self.insert(State::Dormant, Pace::FRESH);
        self.nodes[id].strands.push(Strand { key, head });
        head
    }

    /// Moves the successors of `id` that begin `depth` deep or deeper into a new strand.
    pub fn detach(&mut self, id: TaskId, depth: i64, key: u64) {
        let Some(first) = self.nodes[id].link.filter(|link| link.end.depth >= depth) else { return };
        let mut last = first;
        let outside = loop {
            match self.nodes[last.next].link.map(|link| link.seen_from(last.offset)) {
                Some(link) if link.end.depth >= depth => last = link,
                outside => break outside,
            }
        };
        self.nodes[last.next].link = None;
        self.set_link(id, outside);
        let head = self.new_strand(id, key);
        self.set_link(head, Some(first.seen_from(depth)));
    }

    /// Puts the strand that `id` has under `key`, if any, right after it, `depth` deep. It is then
    /// no longer a strand, so it is claimed only once.
    pub fn adopt(&mut self, id: TaskId, depth: i64, key: u64) {
        let Some(head) = self.strand(id, key) else { return };
        self.nodes[id].strands.retain(|strand| strand.head != head);
        let Some(first) = self.nodes.remove(head).and_then(|head| head.link) else { return };
        let first = first.seen_from(-depth);
        let mut last = first;
        while let Some(link) = self.nodes[last.next].link {
            last = link.seen_from(last.offset);
        }
        self.set_link(last.next, self.nodes[id].link.map(|link| link.seen_from(-last.offset)));
        self.set_link(id, Some(first));
        self.counts.adopted += 1;
    }

    /// Every task, most urgent first: in program order, and then the strands.
    pub fn by_urgency(&self) -> impl Iterator<Item = TaskId> {
        let (mut next, mut heads) = (self.mandatory, std::collections::VecDeque::new());
        std::iter::from_fn(move || {
            let id = next.or_else(|| heads.pop_front())?;
            heads.extend(self.nodes[id].strands.iter().rev().map(|strand| strand.head));
            next = self.nodes[id].link.map(|link| link.next);
            Some(id)
        })
    }

    /// Judges the split that made `id` if it has run long enough, or if it `has_stopped`.
    /// Returns whether it was found fruitless.
    pub fn review(&mut self, id: TaskId, now: Nanos, has_stopped: bool) -> bool {
        let Some(Some(started)) = self.nodes[id].on_trial else { return false };
        let worthwhile = Pace::is_worthwhile(now.saturating_sub(started));
        if worthwhile || has_stopped {
            self.nodes[id].on_trial = None;
            for judged in [Some(id), self.nodes[id].previous].into_iter().flatten() {
                let pace = &mut self.nodes[judged].pace;
                if worthwhile { pace.reward() } else { pace.penalise() }
            }
        }
        has_stopped && !worthwhile
    }
}

impl<T: Work> Node<T> {
    /// Its task, unless a worker has it, and those in its inbox.
    pub fn tasks(&mut self) -> impl Iterator<Item = &mut T> {
        let own = if let State::Ready(task) | State::Waiting(task, _) = &mut self.state {
            Some(task)
        } else {
            None
        };
        own.into_iter().chain(self.inbox.iter_mut().map(|finished| &mut finished.task))
    }

    fn take_dependants(&mut self) -> impl Iterator<Item = TaskId> + use<T> {
        let heads = std::mem::take(&mut self.strands).into_iter().map(|strand| strand.head);
        heads.chain(self.link.take().map(|link| link.next))
    }
}
