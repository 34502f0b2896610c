//! The collector's handshake: stopping the world, tracing its tasks, and restarting it.
//!
//! A worker stops by putting its task down, so a stopped world has every task in the graph, and a
//! worker that is idle has nothing to do. The last to stop collects.

use crate::doorbell::News;
use crate::graph::{Discard, Node, TaskId, Work};
use crate::scheduler::Scheduler;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum World {
    Running,
    /// No task is taken up, and those that run have been told to yield.
    Stopping,
    /// A worker is collecting. Any that has not yet answered `invitation` should help.
    Stopped {
        invitation: u64,
    },
}

/// Finds what tasks keep alive.
pub trait Tracer<T: Work> {
    fn task(&mut self, task: &mut T);
    fn join(&mut self, join: &mut T::Join);
    /// Follows everything that it has been given so far.
    fn drain(&mut self);
    /// Whether it has reached the continuation that names a strand.
    fn has_reached(&self, key: u64) -> bool;
}

impl<T: Work> Scheduler<T> {
    /// Asks every worker to put its task down, the caller included.
    pub fn stop_world(&self) {
        let mut inner = self.inner.lock();
        if inner.world == World::Running && inner.graph.mandatory.is_some() {
            inner.world = World::Stopping;
            inner.ring_running(News::YIELD);
        }
    }

    /// Wakes `count` workers to help with a collection. Each collection has a higher `number`.
    pub fn invite_helpers(&self, number: u64, count: usize) {
        let mut inner = self.inner.lock();
        inner.world = World::Stopped { invitation: number };
        self.wake(&inner, count);
    }

    /// Traces every task that the program can still reach, and stops the others. A strand can be
    /// reached only through the continuation that names it.
    pub fn trace(&self, tracer: &mut impl Tracer<T>) {
        let mut heads: Vec<TaskId> = self.inner.lock().graph.mandatory.into_iter().collect();
        let mut unreached: Vec<(TaskId, u64, TaskId)> = Vec::new();
        while !heads.is_empty() {
            let mut inner = self.inner.lock();
            while let Some(id) = heads.pop() {
                let node = &mut inner.graph.nodes[id];
                node.tasks().for_each(|task| tracer.task(task));
                if let Some(link) = &mut node.link {
                    tracer.join(&mut link.end.join);
                    heads.push(link.next);
                }
                unreached.extend(node.strands.iter().map(|strand| (id, strand.key, strand.head)));
            }
            drop(inner);
            tracer.drain();
            heads.extend(
                unreached.extract_if(.., |&mut (_, key, _)| tracer.has_reached(key)).map(|(_, _, head)| head),
            );
        }
        let graph = &mut self.inner.lock().graph;
        for (owner, _, head) in unreached {
            graph.nodes[owner].strands.retain(|strand| strand.head != head);
            graph.stop(head, Discard::Cancel);
        }
    }

    /// Stops every task but the mandatory one, while the world is stopped. False if there was none.
    pub fn stop_speculation(&self) -> bool {
        let graph = &mut self.inner.lock().graph;
        graph.mandatory.is_some_and(|id| graph.stop_observers(id, Discard::Rerun))
    }

    /// Calls `visit` on every task, finished or not, while the world is stopped.
    pub fn for_each_task(&self, mut visit: impl FnMut(&mut T)) {
        self.inner.lock().graph.nodes.values_mut().flat_map(Node::tasks).for_each(&mut visit);
    }

    /// Restarts the world.
    pub fn resume(&self) {
        let mut inner = self.inner.lock();
        inner.world = World::Running;
        self.wake(&inner, inner.graph.ready);
    }
}
