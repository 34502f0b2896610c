//! A task finishing against whatever its successor is doing. No task is lost, or merged out of order.

use sakiyomi_scheduler::{News, Next, Wait};

use crate::support::*;

/// Checks that `d` has been handed all three of its predecessors, in order.
fn conclude_as_last(d: &mut Worker) {
    let mut merged = task('d');
    assert!(absorb(d, &mut merged));
    assert_eq!(merged.0, "abcd");
    d.conclude();
}

#[test]
fn finish_against_wait() {
    check_outcomes(&["refused", "woken"], || {
        let [mut a, b] = running("ab");
        let waiter = spawn(b, |b| b.wait(task('b'), Wait::Predecessor, false, || false));
        assert!(finish(&mut a, task('a')));
        let (waited, mut b) = waiter.join().unwrap();
        let (outcome, mut merged) = match waited {
            Ok(()) => ("woken", ready_task(&mut b).expect("the end of its predecessor wakes it")),
            Err(task) => ("refused", task),
        };
        assert!(absorb(&mut b, &mut merged));
        assert_eq!(merged.0, "ab");
        outcome
    });
}

#[test]
fn finish_against_finish() {
    check_outcomes(&[1, 2], || {
        let [mut a, b, mut c] = running("abc");
        let second = spawn(b, |b| assert!(finish(b, task('b'))));
        assert!(finish(&mut a, task('a')));
        second.join().unwrap();
        let inbox = c.sync().unwrap();
        assert_eq!(inbox.iter().rev().map(|finished| &*finished.task.0).collect::<String>(), "ab");
        c.conclude();
        inbox.len()
    });
}

/// The successor is put down and taken up again, so the ring may find it in any state.
#[test]
fn finish_against_run() {
    check(|| {
        let [mut a, b] = running("ab");
        let successor = spawn(b, |b| {
            b.put_down(task('b'), NOW);
            b.doorbell().answer(LIMIT);
            let mut merged = ready_task(b).expect("nobody else looks for it");
            while absorb(b, &mut merged) && merged.0 == "b" {
                run_until(b, News::SYNC);
            }
            merged
        });
        assert!(finish(&mut a, task('a')));
        assert_eq!(successor.join().unwrap().0.0, "ab");
    });
}

#[test]
fn finish_against_split() {
    check(|| {
        let [mut a, b] = running("ab");
        let splitter = spawn(b, |b| {
            split(b, 'c', 0);
            assert!(finish(b, task('b')));
        });
        assert!(finish(&mut a, task('a')));
        splitter.join().unwrap();
        let mut merged = ready_task(&mut a).unwrap();
        assert!(absorb(&mut a, &mut merged));
        assert_eq!(merged.0, "abc");
        a.conclude();
    });
}

/// A waiting task is claimed once, whether it is taken up to be split or because its wait is over.
#[test]
fn finish_against_split_of_waiter() {
    check_outcomes(&["split", "run", "missed"], || {
        let [mut a, mut b] = running("ab");
        b.wait(task('b'), Wait::Predecessor, true, || false).unwrap();
        let idle = spawn(b, |idle| idle.next(LATER));
        assert!(finish(&mut a, task('a')));
        let own = ready_task(&mut a);
        let (outcome, mut merged, mut holder) = match (idle.join().unwrap(), own) {
            ((Next::Split(task), idle), None) => ("split", task, idle),
            ((Next::Run(task), idle), None) => ("run", task, idle),
            ((Next::Hunt, _), Some(task)) => ("missed", task, a),
            _ => panic!("exactly one worker should have the task"),
        };
        assert!(absorb(&mut holder, &mut merged));
        assert_eq!(merged.0, "ab");
        outcome
    });
}

/// The predecessor of a task changes as it finishes: `b` comes between `a` and `c`.
#[test]
fn finish_against_split_of_predecessor() {
    check(|| {
        let [mut a, c, mut d] = running("acd");
        let finisher = spawn(c, |c| assert!(finish(c, task('c'))));
        split(&mut a, 'b', 0);
        finisher.join().unwrap();
        assert!(finish(&mut a, task('a')));
        let b = ready_task(&mut a).unwrap();
        assert!(finish(&mut a, b));
        conclude_as_last(&mut d);
    });
}

/// Three neighbours take their locks at once, and none waits for another in a cycle.
#[test]
fn three_finishes() {
    check_bounded(3, || {
        let [mut a, b, c, mut d] = running("abcd");
        let others =
            [(b, 'b'), (c, 'c')].map(|(worker, name)| spawn(worker, move |own| finish(own, task(name))));
        assert!(finish(&mut a, task('a')));
        others.into_iter().for_each(|other| assert!(other.join().unwrap().0));
        conclude_as_last(&mut d);
    });
}
