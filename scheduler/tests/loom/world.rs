//! The collector's handshake.

use sakiyomi_scheduler::{News, Next};

use crate::support::*;

/// Puts `task` down and takes up another, with a collection of `heap` between. Returns its name.
fn pause(worker: &mut Worker, task: Task, heap: &Data) -> String {
    assert_eq!(heap.read(), 0);
    worker.put_down(task, NOW);
    loop {
        match next_job(worker) {
            Next::Collect => {
                let mut tasks = 0;
                worker.for_each_task(|_| tasks += 1);
                assert_eq!(tasks, 2);
                heap.write(heap.read() + 1);
                worker.resume();
            }
            Next::Run(task) => {
                assert_eq!(heap.read(), 1);
                return task.0;
            }
            _ => panic!("there is nothing else to do"),
        }
    }
}

/// One worker collects, alone and with every task at hand, and then both tasks go on.
#[test]
fn stop_against_run() {
    check_bounded(3, || {
        let [mut a, b] = running("ab");
        let heap = Data::default();
        let copy = heap.clone();
        let other = spawn(b, move |b| {
            run_until(b, News::YIELD);
            pause(b, task('b'), &copy)
        });
        a.scheduler().stop_world();
        let mut names = [pause(&mut a, task('a'), &heap), other.join().unwrap().0];
        names.sort();
        assert_eq!(names, ["a", "b"]);
    });
}

/// A worker that takes a task up as the world stops is either rung or turned away.
#[test]
fn stop_against_take() {
    check_outcomes(&[false, true], || {
        let [mut a, idle] = running("a");
        split(&mut a, 'b', 0);
        let thief = spawn(idle, |idle| {
            idle.doorbell().answer(LIMIT);
            ready_task(idle)
        });
        a.scheduler().stop_world();
        a.put_down(task('a'), NOW);
        let collects = matches!(a.next(NOW), Next::Collect);
        let (taken, thief) = thief.join().unwrap();
        assert!(!(collects && taken.is_some()));
        assert!(taken.is_none() || thief.doorbell().answer(LIMIT).has(News::YIELD));
        taken.is_some()
    });
}

/// A sleeping worker is woken to help, once, and woken again for the work that follows.
#[test]
fn sleep_against_invitation() {
    check(|| {
        let [mut a, mut idle] = running("a");
        fall_asleep(&mut idle);
        a.scheduler().stop_world();
        a.put_down(task('a'), NOW);
        assert!(matches!(a.next(NOW), Next::Collect));
        let helper = spawn(idle, next_job);
        a.invite_helpers(1, 1);
        let (job, idle) = helper.join().unwrap();
        assert!(matches!(job, Next::Help));
        let sleeper = spawn(idle, next_task);
        a.resume();
        assert_eq!(sleeper.join().unwrap().0.0, "a");
    });
}

/// The host uses the heap between runs, so no collection may start then.
#[test]
fn stop_against_conclude() {
    check(|| {
        let [a] = running("a");
        let scheduler = a.scheduler().clone();
        let last = spawn(a, Worker::conclude);
        scheduler.stop_world();
        let ((), mut a) = last.join().unwrap();
        assert!(matches!(a.next(NOW), Next::Sleep(_)));
    });
}

/// A worker that goes to sleep as the world stops is either counted as asleep, or collects.
#[test]
fn stop_against_sleep() {
    explore(Some(3), &[(true, false), (false, true)], || {
        let [mut a, idle] = running("a");
        let idle = spawn(idle, |idle| hunt(idle, NOW));
        a.scheduler().stop_world();
        a.put_down(task('a'), NOW);
        let own = a.next(NOW);
        let (mut job, mut idle) = idle.join().unwrap();
        if let Next::Run(task) = job {
            idle.put_down(task, NOW);
            job = idle.next(NOW);
        }
        (matches!(own, Next::Collect), matches!(job, Next::Collect))
    });
}

/// The scout's nap may end at any point of a collection. It takes no task before that is over, and
/// does not answer an invitation to an earlier one.
#[test]
fn scout_against_stopped_world() {
    check_outcomes(&[false, true], || {
        let [mut a, mut scout] = running("a");
        fall_asleep(&mut scout);
        let stop = |a: &mut Worker| {
            a.scheduler().stop_world();
            a.put_down(task('a'), NOW);
            assert!(matches!(a.next(NOW), Next::Collect));
        };
        stop(&mut a);
        a.invite_helpers(1, 0);
        a.resume();
        assert!(ready_task(&mut a).is_some());
        stop(&mut a);
        let heap = Data::default();
        let copy = heap.clone();
        let scout = spawn(scout, move |scout| match scout.next(NOW) {
            Next::Run(_) => Ok(copy.read()),
            Next::Sleep(nap) => Err(nap),
            _ => panic!("nobody is invited"),
        });
        heap.write(1);
        a.resume();
        let (seen, scout) = scout.join().unwrap();
        assert!(seen.map_or_else(|_| scout.is_woken(), |seen| seen == 1));
        seen.is_ok()
    });
}
