//! Whole runs, in which every protocol meets the others. No nap ends by itself, so they also show
//! that the mandatory task never needs the scout.

use sakiyomi_scheduler::{Discard, News, Next, Wait};

use crate::support::*;

/// What task `a` does after its two splits, and before it finishes.
#[derive(Clone, Copy)]
enum Event {
    Nothing,
    Collection,
    /// It stops both, and does their work itself.
    Conflict,
}

/// Works until shutdown. Returns the last task, if this worker concluded the run.
fn work(worker: &mut Worker, event: Event) -> Option<String> {
    let mut last = None;
    loop {
        match next_job(worker) {
            Next::Run(task) => last = run(worker, task, event),
            Next::Collect => worker.resume(),
            Next::ShutDown => return last,
            _ => panic!("nothing is splittable, and nobody is invited"),
        }
    }
}

/// Runs a task until it leaves this worker.
fn run(worker: &mut Worker, mut task: Task, event: Event) -> Option<String> {
    if task.0 == "a" && worker.end().is_none() {
        "cb".chars().for_each(|name| split(worker, name, 0));
        match event {
            Event::Nothing => {}
            Event::Collection => worker.scheduler().stop_world(),
            Event::Conflict => {
                worker.stop_successors(Discard::Rerun, NOW, |_| true);
                task.0.push_str("bc");
            }
        }
    }
    while absorb(worker, &mut task) && !worker.doorbell().answer(LIMIT).has(News::YIELD) {
        let left = if !task.0.ends_with('c') {
            worker.finish(task, NOW, || 0)
        } else if !task.0.starts_with('a') {
            worker.wait(task, Wait::Predecessor, false, || false)
        } else if !worker.stop_observers(Discard::Cancel, NOW) {
            worker.wait(task, Wait::Stopping, false, || false)
        } else {
            worker.conclude();
            worker.scheduler().shut_down();
            return Some(task.0);
        };
        task = left.err()?;
    }
    worker.put_down(task, NOW);
    None
}

fn check_run<const WORKERS: usize>(preemptions: usize, event: Event) {
    check_bounded(preemptions, move || {
        let mut workers = Vec::from(idle_workers::<WORKERS>());
        let mut own = workers.remove(0);
        let others: Vec<_> =
            workers.into_iter().map(|other| spawn(other, move |other| work(other, event))).collect();
        own.scheduler().submit(task('a'), NOW);
        let mut last = Vec::from_iter(work(&mut own, event));
        last.extend(others.into_iter().filter_map(|other| other.join().unwrap().0));
        assert_eq!(last, ["abc"]);
    });
}

fn check_runs(event: Event) {
    check_run::<2>(2, event);
    check_run::<3>(1, event);
}

#[test]
fn plain_run() {
    check_runs(Event::Nothing);
}

#[test]
fn run_with_collection() {
    check_runs(Event::Collection);
}

#[test]
fn run_with_conflict() {
    check_runs(Event::Conflict);
}
