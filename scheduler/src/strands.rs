//! Moving successors into a strand, and back again.

use std::sync::Arc;

use crate::order::{Node, Place, State, Strand, Work};
use crate::pace::Pace;
use crate::sync::Ordering;
use crate::worker::Worker;

impl<T: Work> Worker<T> {
    /// Gives the task at `place` an empty strand, whose head counts depths from the captured `reset`.
    pub(crate) fn new_strand(&self, place: &mut Place<T>, key: u64) -> Arc<Node<T>> {
        let head = Node::new(State::Dormant, Pace::default(), 0, true);
        place.strands.push(Strand { key, head: head.clone() });
        head
    }

    /// Where the strand under `key` begins.
    pub fn strand_start(&self, key: u64) -> Option<T::Join> {
        let head = self.current().lock().strand(key)?;
        head.lock().end().map(|end| end.join)
    }

    /// Moves the successors that begin `depth` deep or deeper into a strand named `key`.
    pub fn detach(&mut self, depth: i64, key: u64) {
        let node = self.current();
        let mut place = node.lock();
        if let Some(first) = place.link.take_if(|link| link.end.depth >= depth) {
            let (head, start, mut offset) =
                (self.new_strand(&mut place, key), first.next.clone(), first.offset);
            // The first task cannot finish until the walk is over, since that needs this lock.
            let mut head_place = head.lock();
            head.set_link(&mut head_place, Some(first.seen_from(depth)));
            start.walk(|_, member| {
                self.set_in_strand(member, true);
                if let Some(outside) = member.link.take_if(|link| link.end.depth - offset < depth) {
                    node.set_link(&mut place, Some(outside.seen_from(offset)));
                }
                offset += member.link.as_ref()?.offset;
                member.next()
            });
        }
        self.end = place.end();
    }

    /// Claims the strand named `key`, if the running task has it, as its successors `depth` deep.
    /// It is then no longer a strand, so it is claimed only once.
    pub fn adopt(&mut self, depth: i64, key: u64) {
        let node = self.current();
        let mut place = node.lock();
        let Some(Strand { head, .. }) = place.strands.extract_if(.., |strand| strand.key == key).next()
        else {
            return;
        };
        let mut head_place = head.lock();
        let Some(first) = head_place.link.take() else { return };
        let first = first.seen_from(-depth);
        let (start, mut offset, mut outside) = (first.next.clone(), first.offset, place.link.take());
        node.set_link(&mut place, Some(first));
        drop(head_place);
        start.walk(|member_node, member| {
            self.set_in_strand(member, place.is_in_strand);
            let Some(link) = &member.link else {
                member_node.set_link(member, outside.take().map(|link| link.seen_from(-offset)));
                return None;
            };
            offset += link.offset;
            member.next()
        });
        self.end = place.end();
        self.seat().counters.adopted.add(1);
    }

    fn set_in_strand(&mut self, member: &mut Place<T>, is_in_strand: bool) {
        member.is_in_strand = is_in_strand;
        if let State::Running(worker) = member.state {
            self.scheduler.seats[worker].hints.is_in_strand.store(is_in_strand, Ordering::Relaxed);
        }
        self.traffic.transfers += 1;
    }
}
