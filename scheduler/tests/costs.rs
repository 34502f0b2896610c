//! No step costs more because many tasks exist, or have. Cost is counted in [`Traffic`].

#![cfg(not(loom))]

use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_scheduler::{Discard, End, Handover, Next, Occasion, SPIN, Scheduler, Traffic, Wait, Work};

const MANY: u64 = 1000;
/// More than any step should cost, and far less than [`MANY`].
const FEW: u64 = 40;

#[derive(Debug)]
struct Task;

impl Work for Task {
    type Join = ();
}

type Worker = sakiyomi_scheduler::Worker<Task>;

/// A worker with the mandatory task, and an idle one.
fn start() -> [Worker; 2] {
    let (scheduler, mut workers) = Scheduler::new(2);
    scheduler.submit(Task, 0);
    assert!(finds_task(&mut workers[0]));
    workers.try_into().ok().expect("there are two")
}

fn split(worker: &mut Worker) {
    let occasion = Occasion::Asked(Handover { markers: 1, kept: 0, cost: 0 });
    worker.split(Task, End { join: (), depth: 0 }, None, occasion, 0);
}

/// Each hunt comes long after the last. Quick tasks would send the worker to the shelf first.
fn finds_task(worker: &mut Worker) -> bool {
    static HUNTS: AtomicU64 = AtomicU64::new(0);
    let start = HUNTS.fetch_add(1, Ordering::Relaxed) * 1000 * SPIN;
    let mut steps = (0..).map(|step| worker.next(start + step * SPIN));
    matches!(steps.find(|next| !matches!(next, Next::Hunt)), Some(Next::Run(_)))
}

fn cost(worker: &mut Worker) -> u64 {
    let Traffic { transfers, shared_writes, .. } = worker.take_traffic();
    transfers + shared_writes
}

fn assert_hunt_is_cheap(idle: &mut Worker) {
    idle.take_traffic();
    assert!(!finds_task(idle));
    let cost = cost(idle);
    assert!(cost < FEW, "{cost}");
}

#[test]
fn tasks_that_nobody_stole_leave_nothing_in_the_deque() {
    let [mut owner, mut thief] = start();
    for _ in 0..MANY {
        split(&mut owner);
        owner.finish(Task, 0, || 0).unwrap();
        assert!(finds_task(&mut owner) && owner.sync().is_some());
    }
    assert_hunt_is_cheap(&mut thief);
}

#[test]
fn stopped_tasks_leave_nothing_in_the_deque() {
    let [mut owner, mut thief] = start();
    for _ in 0..MANY {
        split(&mut owner);
        split(&mut owner);
        assert!(owner.stop_observers(Discard::Cancel, 0));
    }
    assert_hunt_is_cheap(&mut thief);
}

/// Each task is shelved twice, since the end of its predecessor wakes it in between.
#[test]
fn stopped_tasks_leave_nothing_on_the_shelf() {
    let [mut owner, mut other] = start();
    for _ in 0..MANY {
        split(&mut owner);
        split(&mut owner);
        assert!(finds_task(&mut other));
        other.wait(Task, Wait::Shelf, false, || false).unwrap();
        assert!(finds_task(&mut other));
        other.finish(Task, 0, || 0).unwrap();
        assert!(finds_task(&mut other) && other.sync().is_some());
        other.wait(Task, Wait::Shelf, false, || false).unwrap();
        assert!(owner.stop_observers(Discard::Cancel, 0));
    }
    assert_hunt_is_cheap(&mut other);
}

#[test]
fn a_wait_does_not_look_at_every_other_waiter() {
    let [mut owner, mut other] = start();
    let mut total = 0;
    for _ in 0..MANY {
        split(&mut owner);
        assert!(finds_task(&mut other));
        other.take_traffic();
        other.wait(Task, Wait::Promise(7), false, || false).unwrap();
        total += cost(&mut other);
    }
    assert!(total < MANY * FEW, "{total}");
}

/// The end of each predecessor wakes the task, which then waits for the same promise again.
#[test]
fn a_task_is_listed_once_for_a_promise() {
    let [mut owner, mut other] = start();
    split(&mut owner);
    assert!(finds_task(&mut other));
    for _ in 0..MANY {
        other.wait(Task, Wait::Promise(7), false, || false).unwrap();
        split(&mut owner);
        assert!(finds_task(&mut other));
        other.finish(Task, 0, || 0).unwrap();
        assert!(finds_task(&mut other) && other.sync().is_some());
    }
    owner.take_traffic();
    owner.finish(Task, 0, || 7).unwrap();
    assert!(cost(&mut owner) < FEW);
}

/// A key is an address, so the collector may give it to another promise.
#[test]
fn a_task_is_listed_again_for_a_key_that_is_used_again() {
    let [mut owner, mut other] = start();
    for _ in 0..4 {
        split(&mut owner);
    }
    assert!(finds_task(&mut other));
    for _ in 0..2 {
        other.wait(Task, Wait::Promise(7), false, || false).unwrap();
        owner.finish(Task, 0, || 7).unwrap();
        assert!(finds_task(&mut owner) && owner.sync().is_some());
        // The others wait for their turn, so that only the one that was woken is left.
        while finds_task(&mut other) && other.end().is_some() {
            other.wait(Task, Wait::Predecessor, false, || false).unwrap();
        }
        assert!(other.sync().is_some_and(|inbox| inbox.is_empty()));
    }
}
