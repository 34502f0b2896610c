//! The tasks that wait for a promise, or for stopped tasks to go.

use std::sync::{Arc, Weak};

use crossbeam_utils::CachePadded;

use crate::order::{Node, Place, Work};
use crate::seat::Traffic;
use crate::sync::Mutex;

/// Enough that two workers seldom want one at once.
const BUCKETS_PER_WORKER: usize = if cfg!(loom) { 1 } else { 64 };

type Bucket<T> = Mutex<Vec<(u64, Weak<Node<T>>)>>;

/// Each lock here is taken last. An entry may be stale: its task may have been woken otherwise.
pub(crate) struct Waiters<T: Work> {
    promises: Box<[Bucket<T>]>,
    stopping: CachePadded<Mutex<Stopping<T>>>,
}

struct Stopping<T: Work> {
    /// How many stopped tasks are still on their workers.
    count: usize,
    waiters: Vec<Arc<Node<T>>>,
}

impl<T: Work> Waiters<T> {
    pub fn new(workers: usize) -> Waiters<T> {
        Waiters {
            promises: (0..workers * BUCKETS_PER_WORKER).map(|_| Mutex::new(Vec::new())).collect(),
            stopping: Mutex::new(Stopping { count: 0, waiters: Vec::new() }).into(),
        }
    }

    fn bucket(&self, key: u64) -> &Bucket<T> {
        // Keys are addresses, whose low bits say little. This is Fibonacci hashing.
        &self.promises[(key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize % self.promises.len()]
    }

    /// Lists `node`, whose lock `place` holds, under a promise, unless that `is_fulfilled`. Whoever
    /// fulfils it takes the same lock afterwards, so it is either seen here or finds the entry.
    pub fn await_promise(
        &self,
        key: u64,
        node: &Arc<Node<T>>,
        place: &mut Place<T>,
        traffic: &mut Traffic,
        is_fulfilled: impl FnOnce() -> bool,
    ) -> bool {
        let mut bucket = self.bucket(key).lock();
        if is_fulfilled() {
            return false;
        }
        if place.awaited.replace(key) != Some(key) {
            // A task that was stopped never fulfils its promise, so its waiters are dropped here.
            make_room(&mut bucket, traffic, |(_, other)| other);
            bucket.push((key, Arc::downgrade(node)));
        }
        true
    }

    /// The tasks that wait for a promise which has just been fulfilled.
    pub fn take(&self, key: u64) -> Vec<Arc<Node<T>>> {
        let mut bucket = self.bucket(key).lock();
        bucket.extract_if(.., |(wanted, _)| *wanted == key).filter_map(|(_, node)| node.upgrade()).collect()
    }

    /// Lists `node` as waiting for stopped tasks to go, unless they have.
    pub fn await_stopping(&self, node: &Arc<Node<T>>) -> bool {
        let mut stopping = self.stopping.lock();
        if stopping.count > 0 {
            stopping.waiters.push(node.clone());
        }
        stopping.count > 0
    }

    /// Whether every stopped task has gone. The lock then orders all that they did before now.
    pub fn none_is_stopping(&self) -> bool {
        self.stopping.lock().count == 0
    }

    /// Counts a task that was stopped while running. Its node must still be locked.
    pub fn begin_stopping(&self) {
        self.stopping.lock().count += 1;
    }

    /// Counts such a task as gone. Returns the waiters, if it was the last.
    pub fn end_stopping(&self) -> Vec<Arc<Node<T>>> {
        let mut stopping = self.stopping.lock();
        stopping.count -= 1;
        if stopping.count == 0 { std::mem::take(&mut stopping.waiters) } else { Vec::new() }
    }
}

/// Drops the entries of a full `list` whose nodes have gone. It leaves room for as many as it keeps,
/// so that each push pays for looking at two.
pub(crate) fn make_room<E, N>(list: &mut Vec<E>, traffic: &mut Traffic, node: impl Fn(&E) -> &Weak<N>) {
    if list.len() == list.capacity() {
        traffic.transfers += list.len() as u64;
        list.retain(|entry| node(entry).strong_count() > 0);
        list.reserve(list.len());
    }
}
