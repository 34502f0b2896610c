//! Stopping tasks whose work is invalid or will never be reached.

use std::sync::Arc;

use crate::doorbell::News;
use crate::order::{Discard, End, Node, Place, State, Work};
use crate::pace::Nanos;
use crate::sync::Ordering;
use crate::worker::Worker;

impl<T: Work> Worker<T> {
    /// Stops every task that can see what the running one owns. Returns whether they, and any that
    /// were stopped before, are all gone; if not, wait for [`Wait::Stopping`](crate::Wait::Stopping)
    /// and call it again.
    #[must_use]
    pub fn stop_observers(&mut self, why: Discard, now: Nanos) -> bool {
        let node = self.current();
        let mut place = node.lock();
        if self.stop_dependants(&mut place, why) {
            self.note_discard(now);
        }
        self.end = None;
        self.traffic.shared_writes += 1;
        self.scheduler.waiters.none_is_stopping()
    }

    /// Whether the running task has a successor or a strand.
    pub fn has_observers(&self) -> bool {
        self.end.is_some() || !self.current().lock().strands.is_empty()
    }

    /// Records that `count` tasks' work, up to the running one's, has been thrown away, and stops
    /// all that rested on it.
    pub fn restart(&mut self, count: u64, now: Nanos) {
        self.seat().counters.reruns.add(count);
        _ = self.stop_observers(Discard::Rerun, now);
        self.note_discard(now);
    }

    /// Stops successors, nearest first, for as long as `is_lost` holds of where they begin.
    pub fn stop_successors(
        &mut self,
        why: Discard,
        now: Nanos,
        mut is_lost: impl FnMut(End<T::Join>) -> bool,
    ) {
        let node = self.current();
        let (mut place, mut heads) = (node.lock(), Vec::new());
        if let Some(first) = place.link.take_if(|link| is_lost(link.end)) {
            let mut offset = first.offset;
            first.next.walk(|_, lost| {
                self.stop_one(lost, why, &mut heads);
                let link = lost.link.take()?.seen_from(offset);
                if is_lost(link.end) {
                    offset = link.offset;
                    return Some(link.next);
                }
                node.set_link(&mut place, Some(link));
                None
            });
            self.stop_lines(heads, why);
            self.note_discard(now);
        }
        self.end = place.end();
    }

    fn note_discard(&mut self, now: Nanos) {
        if self.is_mandatory {
            self.scheduler.hints.last_discard.store(now, Ordering::Relaxed);
            self.traffic.shared_writes += 1;
        }
    }

    /// Stops the successors and strands of the task at `place`. False if it had none.
    pub(crate) fn stop_dependants(&mut self, place: &mut Place<T>, why: Discard) -> bool {
        let heads = place.strands.drain(..).map(|strand| strand.head);
        let firsts: Vec<Arc<Node<T>>> = heads.chain(place.link.take().map(|link| link.next)).collect();
        let has_any = !firsts.is_empty();
        self.stop_lines(firsts, why);
        has_any
    }

    /// Stops each of `firsts`, their successors, and all their strands.
    pub(crate) fn stop_lines(&mut self, mut firsts: Vec<Arc<Node<T>>>, why: Discard) {
        while let Some(first) = firsts.pop() {
            first.walk(|_, lost| {
                self.stop_one(lost, why, &mut firsts);
                lost.link.take().map(|link| link.next)
            });
        }
    }

    /// Stops the task at `place`, and adds the heads of its strands to `heads`.
    fn stop_one(&mut self, place: &mut Place<T>, why: Discard, heads: &mut Vec<Arc<Node<T>>>) {
        heads.extend(place.strands.drain(..).map(|strand| strand.head));
        place.inbox.clear();
        place.previous = None;
        self.traffic.transfers += 1;
        match std::mem::replace(&mut place.state, State::Gone) {
            State::Dormant => return,
            State::Running(worker) => {
                place.state = State::Stopping;
                self.scheduler.waiters.begin_stopping();
                self.scheduler.seats[worker].doorbell.ring(News::SYNC);
                self.traffic.shared_writes += 1;
            }
            _ => {}
        }
        let counters = &self.seat().counters;
        if why == Discard::Rerun { &counters.reruns } else { &counters.cancelled }.add(1);
        self.count_tasks(-1);
    }
}
