//! How workers are brought from far work to near work.

#![cfg(not(loom))]

use std::sync::Arc;

use sakiyomi_scheduler::{End, Handover, Nanos, News, Next, Occasion, Scheduler, Wait, Work};

const WORKERS: usize = 6;
const LATER: Nanos = 2_000_000;

#[derive(Debug)]
struct Task;

impl Work for Task {
    type Join = ();
}

type Worker = sakiyomi_scheduler::Worker<Task>;

/// The first worker has the mandatory task, and each other has a task that was split from that.
fn all_busy() -> (Arc<Scheduler<Task>>, Vec<Worker>) {
    let (scheduler, mut workers) = Scheduler::new(WORKERS);
    scheduler.submit(Task, 0);
    assert!(matches!(workers[0].next(0), Next::Run(_)));
    for thief in 1..WORKERS {
        let occasion = Occasion::Asked(Handover { markers: 1, kept: 1, cost: 0 });
        workers[0].split(Task, End { join: (), depth: 0 }, None, occasion, 0);
        assert!(matches!(workers[thief].next(0), Next::Run(_)));
    }
    (scheduler, workers)
}

fn told(workers: &[Worker], news: News) -> Vec<usize> {
    workers.iter().filter(|worker| worker.doorbell().answer(1).has(news)).map(Worker::index).collect()
}

#[test]
fn a_search_with_a_way_out_has_more_of_its_far_work_shelved() {
    let (scheduler, mut workers) = all_busy();
    scheduler.prefer_nearer_work(LATER);
    assert_eq!(told(&workers, News::NEARER).len(), 1);
    workers[0].note_way_out();
    scheduler.prefer_nearer_work(LATER);
    assert_eq!(told(&workers, News::NEARER), [1, 2, 3, 4, 5]);
}

#[test]
fn workers_that_have_shelved_their_tasks_queue_for_the_mandatory_one() {
    let (_scheduler, mut workers) = all_busy();
    for worker in &mut workers[1..4] {
        worker.wait(Task, Wait::Shelf, false, || false).unwrap();
        assert!(matches!(worker.next(LATER), Next::Hunt));
    }
    assert_eq!(told(&workers, News::SPLIT), [0]);
}
