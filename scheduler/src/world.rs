//! What the worker that collects does with the tasks, while the world is stopped.
//!
//! A worker stops by putting its task down, so a stopped world has every task in the order.

use crate::order::{Discard, Place, Work};
use crate::worker::Worker;

/// Finds what tasks keep alive.
pub trait Tracer<T: Work> {
    /// Keeps what `task` refers to.
    fn task(&mut self, task: &mut T);
    /// Keeps what `join` refers to.
    fn join(&mut self, join: &mut T::Join);
    /// Follows everything that it has been given so far.
    fn drain(&mut self);
    /// Whether it has reached the continuation that names a strand.
    fn has_reached(&self, key: u64) -> bool;
}

impl<T: Work> Worker<T> {
    /// Traces every task that the program can still reach, and stops the others. A strand can be
    /// reached only through the continuation that names it.
    pub fn trace(&mut self, tracer: &mut impl Tracer<T>) {
        let mut firsts = Vec::from_iter(self.scheduler.mandatory.lock().clone());
        // Each strand's owner, key and head.
        let mut unreached = Vec::new();
        while !firsts.is_empty() {
            for first in firsts.drain(..) {
                first.walk(|node, place| {
                    place.tasks().for_each(|task| tracer.task(task));
                    unreached.extend(
                        place.strands.iter().map(|strand| (node.clone(), strand.key, strand.head.clone())),
                    );
                    tracer.join(&mut place.link.as_mut()?.end.join);
                    place.next()
                });
            }
            tracer.drain();
            firsts.extend(
                unreached.extract_if(.., |(_, key, _)| tracer.has_reached(*key)).map(|(_, _, head)| head),
            );
        }
        for (owner, key, head) in unreached {
            owner.lock().strands.retain(|strand| strand.key != key);
            self.stop_lines(vec![head], Discard::Cancel);
        }
    }

    /// Stops every task but the mandatory one. False if there was none.
    pub fn stop_speculation(&mut self) -> bool {
        let mandatory = self.scheduler.mandatory.lock().clone();
        mandatory.is_some_and(|node| self.stop_dependants(&mut node.lock(), Discard::Rerun))
    }

    /// Calls `visit` on every task, finished or not.
    pub fn for_each_task(&self, mut visit: impl FnMut(&mut T)) {
        let mut firsts = Vec::from_iter(self.scheduler.mandatory.lock().clone());
        while let Some(first) = firsts.pop() {
            first.walk(|_, place: &mut Place<T>| {
                place.tasks().for_each(&mut visit);
                firsts.extend(place.strands.iter().map(|strand| strand.head.clone()));
                place.next()
            });
        }
    }
}
