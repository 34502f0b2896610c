//! Going to sleep against each source of new work, and against shutdown. Sleep never times out here.

use sakiyomi_scheduler::{Discard, News, Next, Wait};

use crate::support::*;

#[test]
fn sleep_against_submit() {
    check(|| {
        let [worker] = idle_workers();
        let scheduler = worker.scheduler().clone();
        let sleeper = spawn(worker, next_task);
        scheduler.submit(task('a'));
        assert_eq!(sleeper.join().unwrap().0.0, "a");
    });
}

#[test]
fn sleep_against_split() {
    check(|| {
        let [mut a, idle] = running("a");
        let sleeper = spawn(idle, next_task);
        split(&mut a, 'b', 0);
        assert_eq!(sleeper.join().unwrap().0.0, "b");
    });
}

/// Two tasks become ready, and the worker that finishes can take only one.
#[test]
fn sleep_against_finish() {
    check(|| {
        let [mut a, mut b, mut c] = running("abc");
        b.wait(task('b'), Wait::Predecessor, false, NOW, || false).unwrap();
        c.wait(task('c'), Wait::Promise(7), false, NOW, || false).unwrap();
        let sleeper = spawn(b, next_task);
        a.finish(task('a'), NOW, || 7).unwrap();
        assert_eq!(sleeper.join().unwrap().0.0, "b");
        assert_eq!(next_task(&mut a).0, "c");
    });
}

/// Likewise when the last task to stop lets two others go on.
#[test]
fn sleep_against_acknowledgement() {
    check(|| {
        let [mut a, mut b, mut c] = running("abc");
        assert!(!b.stop_observers(Discard::Rerun));
        a.wait(task('a'), Wait::Stopping, false, NOW, || false).unwrap();
        b.wait(task('b'), Wait::Stopping, false, NOW, || false).unwrap();
        let sleeper = spawn(a, next_task);
        c.put_down(task('c'));
        assert_eq!(sleeper.join().unwrap().0.0, "a");
        assert_eq!(next_task(&mut c).0, "b");
    });
}

/// Whichever worker takes the only task, the other wakes to ask it for a split.
#[test]
fn sleep_against_take() {
    check_bounded(4, || {
        let workers = idle_workers::<2>();
        let scheduler = workers[0].scheduler().clone();
        let work = |worker: &mut Worker| {
            let has_task = matches!(next_job(worker), Next::Run(_));
            if has_task {
                run_until(worker, News::SPLIT);
                worker.scheduler().shut_down();
            }
            usize::from(has_task)
        };
        let threads = workers.map(|worker| spawn(worker, work));
        scheduler.submit(task('a'));
        assert_eq!(threads.into_iter().map(|thread| thread.join().unwrap().0).sum::<usize>(), 1);
    });
}

#[test]
fn shutdown_against_sleep() {
    check_bounded(4, || {
        let workers = idle_workers::<2>();
        let scheduler = workers[0].scheduler().clone();
        let sleepers = workers.map(|worker| spawn(worker, next_job));
        scheduler.shut_down();
        sleepers.into_iter().for_each(|sleeper| assert!(matches!(sleeper.join().unwrap().0, Next::ShutDown)));
    });
}

/// The task never ends by itself.
#[test]
fn shutdown_against_run() {
    check_outcomes(&[0, 1], || {
        let [worker] = idle_workers();
        let scheduler = worker.scheduler().clone();
        scheduler.submit(task('a'));
        let runner = spawn(worker, |worker| {
            let mut runs = 0;
            while let Next::Run(task) = next_job(worker) {
                runs += 1;
                run_until(worker, News::YIELD);
                worker.put_down(task);
            }
            runs
        });
        scheduler.shut_down();
        runner.join().unwrap().0
    });
}
