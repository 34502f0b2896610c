//! Going to sleep against each source of new work, and against shutdown.
//!
//! A worker that misses a task must have been woken, or be the scout, or leave a scout behind it.

use sakiyomi_scheduler::{Discard, Nap, News, Next, SPIN, Wait};

use crate::support::*;

/// Whether a worker that was told to take `nap` will look for work again.
fn will_look(worker: &Worker, nap: Nap) -> bool {
    nap.until.is_some() || worker.is_woken()
}

/// Runs `make_work` while `idle` hunts, and returns the task that it finds then or after its nap.
fn hunt_against(idle: Worker, make_work: impl FnOnce()) -> (&'static str, String) {
    let hunter = spawn(idle, |idle| hunt(idle, NOW));
    make_work();
    match hunter.join().unwrap() {
        (Next::Run(task), _) => ("found", task.0),
        (Next::Sleep(nap), mut idle) => {
            assert!(will_look(&idle, nap));
            let outcome = if idle.is_woken() { "woken" } else { "scouted" };
            (outcome, ready_task(&mut idle).unwrap().0)
        }
        _ => panic!("there is nothing else to do"),
    }
}

#[test]
fn sleep_against_submit() {
    check(|| {
        let [worker] = idle_workers();
        let scheduler = worker.scheduler().clone();
        let sleeper = spawn(worker, next_task);
        scheduler.submit(task('a'), NOW);
        assert_eq!(sleeper.join().unwrap().0.0, "a");
    });
}

/// A split wakes nobody, since its thief is usually watching.
#[test]
fn sleep_against_split() {
    check_outcomes(&["found", "scouted"], || {
        let [mut a, idle] = running("a");
        let (outcome, name) = hunt_against(idle, || split(&mut a, 'b', 0));
        assert_eq!(name, "b");
        outcome
    });
}

/// Two tasks become ready, and the worker that finishes takes the mandatory one.
#[test]
fn sleep_against_finish() {
    check_outcomes(&["found", "scouted", "woken"], || {
        let [mut a, mut b, mut c] = running("abc");
        assert!(wait(&mut b, 'b', Wait::Predecessor) && wait(&mut c, 'c', Wait::Promise(7)));
        let (outcome, name) = hunt_against(b, || a.finish(task('a'), NOW, || 7).unwrap());
        assert_eq!([name, ready_task(&mut a).unwrap().0], ["c", "b"]);
        outcome
    });
}

/// Likewise when the last task to stop lets two others go on.
#[test]
fn sleep_against_acknowledgement() {
    check(|| {
        let [mut a, mut b, mut c] = running("abc");
        assert!(!b.stop_observers(Discard::Rerun, NOW));
        assert!(wait(&mut a, 'a', Wait::Stopping) && wait(&mut b, 'b', Wait::Stopping));
        fall_asleep(&mut a);
        let sleeper = spawn(a, |a| {
            sleep(a);
            ready_task(a).unwrap()
        });
        c.put_down(task('c'), NOW);
        assert_eq!(sleeper.join().unwrap().0.0, "b");
        assert_eq!(ready_task(&mut c).unwrap().0, "a");
    });
}

/// Whichever worker takes the only task, the other looks again, and asks it for a split.
#[test]
fn sleep_against_take() {
    check_bounded(2, || {
        let workers = idle_workers::<2>();
        let scheduler = workers[0].scheduler().clone();
        let threads = workers.map(|worker| spawn(worker, |worker| hunt(worker, NOW)));
        scheduler.submit(task('a'), NOW);
        let mut jobs = threads.map(|thread| thread.join().unwrap());
        for _ in 0..2 {
            for (job, worker) in &mut jobs {
                if matches!(job, Next::Sleep(nap) if will_look(worker, *nap)) {
                    *job = hunt(worker, LATER);
                }
            }
        }
        jobs.sort_by_key(|(job, _)| matches!(job, Next::Sleep(_)));
        let [(Next::Run(_), busy), (Next::Sleep(nap), _)] = jobs else { panic!("one should have the task") };
        assert!(nap.until.is_some() && busy.doorbell().peek().has(News::SPLIT));
    });
}

/// The scout takes a task, as a worker that would have relied on it goes to sleep.
#[test]
fn sleep_against_scout() {
    explore(Some(3), &["found", "scouting", "woken"], || {
        let [mut a, mut scout, other] = running("a");
        assert!(fall_asleep(&mut scout).until.is_some());
        a.doorbell().answer(LIMIT);
        let other = spawn(other, |other| hunt(other, NOW));
        // It has to ask, and wait for the answer: a quick thief would wake others in any case.
        assert!(matches!(scout.next(LATER), Next::Hunt));
        split(&mut a, 'b', 0);
        let job = hunt(&mut scout, LATER + SPIN);
        match (job, other.join().unwrap()) {
            (Next::Sleep(nap), (Next::Run(_), _)) if will_look(&scout, nap) => "found",
            (Next::Run(_), (Next::Sleep(_), other)) if other.is_woken() => "woken",
            (Next::Run(_), (Next::Sleep(nap), _)) if nap.until.is_some() => "scouting",
            _ => panic!("a worker is asleep for good"),
        }
    });
}

/// The worker that begins a run can wake no scout while the world stops, so it does so afterwards.
#[test]
fn scout_against_collection() {
    check(|| {
        let [mut idle, mut first] = idle_workers();
        let nap = fall_asleep(&mut idle);
        fall_asleep(&mut first);
        let scheduler = first.scheduler().clone();
        scheduler.submit(task('a'), NOW);
        let first = spawn(first, |first| first.next(NOW));
        scheduler.stop_world();
        let (mut job, mut first) = first.join().unwrap();
        if let Next::Run(task) = job {
            first.put_down(task, NOW);
            job = first.next(NOW);
        }
        if let Next::Collect = job {
            first.resume();
            assert!(ready_task(&mut first).is_some());
        }
        assert!(will_look(&idle, nap));
    });
}

#[test]
fn shutdown_against_sleep() {
    check_bounded(3, || {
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
        let [mut worker] = running("a");
        worker.put_down(task('a'), NOW);
        let scheduler = worker.scheduler().clone();
        let runner = spawn(worker, |worker| {
            let mut runs = 0;
            while let Next::Run(task) = next_job(worker) {
                runs += 1;
                run_until(worker, News::YIELD);
                worker.put_down(task, NOW);
            }
            runs
        });
        scheduler.shut_down();
        runner.join().unwrap().0
    });
}
