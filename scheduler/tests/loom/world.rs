//! The collector's handshake.

use sakiyomi_scheduler::{News, Next};

use crate::support::*;

/// Puts `task` down and takes up another, with a collection of `heap` between. Returns its name.
fn pause(worker: &mut Worker, task: Task, heap: &Data) -> String {
    assert_eq!(heap.read(), 0);
    worker.put_down(task);
    loop {
        match next_job(worker) {
            Next::Collect => {
                let mut tasks = 0;
                worker.scheduler().for_each_task(|_| tasks += 1);
                assert_eq!(tasks, 2);
                heap.write(heap.read() + 1);
                worker.scheduler().resume();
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
    check_bounded(4, || {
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
        let thief = spawn(idle, ready_task);
        a.scheduler().stop_world();
        a.put_down(task('a'));
        let collects = matches!(a.next(NOW), Next::Collect);
        let (taken, thief) = thief.join().unwrap();
        assert!(!(collects && taken.is_some()));
        assert_eq!(thief.doorbell().answer(LIMIT).has(News::YIELD), taken.is_some());
        taken.is_some()
    });
}

/// A sleeping worker is woken to help, once, and woken again for the work that follows.
#[test]
fn sleep_against_invitation() {
    check(|| {
        let [mut a, idle] = running("a");
        let scheduler = a.scheduler().clone();
        scheduler.stop_world();
        a.put_down(task('a'));
        assert!(matches!(a.next(NOW), Next::Collect));
        let helper = spawn(idle, next_job);
        scheduler.invite_helpers(1, 1);
        let (job, idle) = helper.join().unwrap();
        assert!(matches!(job, Next::Help));
        let sleeper = spawn(idle, next_task);
        scheduler.resume();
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
