//! Shared marking ends, and only once all of it is done.

use std::sync::Arc;

use loom::thread::{self, JoinHandle};
use sakiyomi_scheduler::Pool;

use crate::support::{Data, check, check_bounded};

/// A list to mark. A packet is the index of an item, and marking one reveals the next.
#[derive(Clone, Default)]
struct Marking {
    pool: Arc<Pool<usize>>,
    marks: [Data; 2],
}

impl Marking {
    fn mark(&self, index: usize) {
        self.marks[index].write(self.marks[index].read() + 1);
        if index + 1 < self.marks.len() {
            self.pool.offer(index + 1);
        }
    }

    fn helper(&self) -> JoinHandle<()> {
        let marking = self.clone();
        thread::spawn(move || marking.pool.help(|index| marking.mark(index)))
    }

    /// Leads collection number `count`, and sweeps as soon as the pool is drained.
    fn lead(&self, count: u64) {
        self.pool.open();
        self.pool.offer(0);
        self.pool.drain(|index| self.mark(index));
        self.marks.iter().for_each(|mark| assert_eq!(mark.read(), count));
        self.pool.close();
    }
}

#[test]
fn drain_against_two_helpers() {
    check_bounded(3, || {
        let marking = Marking::default();
        let helpers = [marking.helper(), marking.helper()];
        marking.lead(1);
        helpers.into_iter().for_each(|helper| helper.join().unwrap());
    });
}

/// A helper may come early, come late, or sleep on into the next collection.
#[test]
fn drain_against_slow_helper() {
    check_bounded(4, || {
        let marking = Marking::default();
        let helper = marking.helper();
        (1..=2).for_each(|count| marking.lead(count));
        helper.join().unwrap();
    });
}

/// A helper that has found nothing is woken for a packet, even if the leader never takes one.
#[test]
fn offer_against_hunger() {
    check(|| {
        let pool = Arc::new(Pool::default());
        pool.open();
        let copy = pool.clone();
        let helper = thread::spawn(move || copy.help(|()| copy.close()));
        while !pool.is_hungry() {
            thread::yield_now();
        }
        pool.offer(());
        helper.join().unwrap();
    });
}
