//! A task, or a strand, is claimed once; and one that is stopped has no further effect.

use sakiyomi_scheduler::{Discard, End, News, Wait};

use crate::support::*;

const KEY: u64 = 7;

#[test]
fn take_against_take() {
    check_outcomes(&[(true, false), (false, true)], || {
        let [mut owner, mut first, second] = running("a");
        split(&mut owner, 'b', 0);
        let rival = spawn(second, |second| ready_task(second).is_some());
        (ready_task(&mut first).is_some(), rival.join().unwrap().0)
    });
}

#[test]
fn take_against_stop() {
    check_outcomes(&[false, true], || {
        let [mut a, thief] = running("a");
        split(&mut a, 'b', 0);
        let thief = spawn(thief, ready_task);
        let have_gone = a.stop_observers(Discard::Cancel);
        let (taken, mut thief) = thief.join().unwrap();
        assert_eq!(have_gone, taken.is_none());
        if let Some(task) = taken {
            assert!(thief.doorbell().answer(LIMIT).has(News::SYNC) && thief.sync().is_none());
            thief.put_down(task);
        }
        a.conclude();
        have_gone
    });
}

/// A writer that is told that its readers have gone does not race with them.
#[test]
fn stop_against_reader() {
    check_outcomes(&[false, true], || {
        let [mut a, b] = running("ab");
        let data = Data::default();
        let copy = data.clone();
        let reader = spawn(b, move |b| {
            while b.sync().is_some() {
                run_until(b, News::SYNC);
                assert_eq!(copy.read(), 0);
            }
            b.put_down(task('b'));
        });
        assert!(!a.stop_observers(Discard::Rerun));
        let have_gone = a.stop_observers(Discard::Rerun);
        if have_gone {
            data.write(1);
        }
        reader.join().unwrap();
        have_gone
    });
}

#[test]
fn wait_against_acknowledgement() {
    check_outcomes(&["refused", "woken"], || {
        let [mut a, b] = running("ab");
        assert!(!a.stop_observers(Discard::Rerun));
        let stopped = spawn(b, |b| b.put_down(task('b')));
        let waited = a.wait(task('a'), Wait::Stopping, false, NOW, || false);
        let ((), mut b) = stopped.join().unwrap();
        assert_eq!(ready_task(&mut b).is_some(), waited.is_ok());
        if waited.is_ok() { "woken" } else { "refused" }
    });
}

/// Only `b` is lost. If it finishes first, `c` holds its work and is lost with it.
#[test]
fn finish_against_stop() {
    check_outcomes(&[false, true], || {
        let [mut a, b, mut c] = running("abc");
        let finisher = spawn(b, |b| finish(b, task('b')));
        a.stop_successors(Discard::Cancel, |end| end.join == 'b');
        let (fulfilled, _) = finisher.join().unwrap();
        assert_eq!(c.sync().map(|inbox| inbox.len()), (!fulfilled).then_some(0));
        assert_eq!(a.end().map(|end| end.join), (!fulfilled).then_some('c'));
        fulfilled
    });
}

#[test]
fn split_against_stop() {
    check_outcomes(&[1, 2], || {
        let [mut a, b] = running("ab");
        let splitter = spawn(b, |b| split(b, 'c', 0));
        assert!(!a.stop_observers(Discard::Cancel));
        splitter.join().unwrap().1.put_down(task('b'));
        a.conclude();
        a.scheduler().counts().cancelled
    });
}

#[test]
fn adopt_against_stop() {
    check_outcomes(&[0, 1], || {
        let [mut a, mut b, mut s] = running("abs");
        b.detach(0, KEY);
        let adopter = spawn(b, |b| b.adopt(1, KEY));
        assert!(!a.stop_observers(Discard::Cancel));
        let ((), mut b) = adopter.join().unwrap();
        for (worker, name) in [(&mut b, 'b'), (&mut s, 's')] {
            assert!(worker.doorbell().answer(LIMIT).has(News::SYNC) && worker.sync().is_none());
            worker.put_down(task(name));
        }
        a.conclude();
        a.scheduler().counts().adopted
    });
}

/// Both call the continuation. Only its owner gets the strand, and does not also pass it on.
#[test]
fn adopt_against_adopt() {
    check(|| {
        let [mut a, b] = running("ab");
        a.split(task('s'), End { join: 's', depth: 0 }, Some(KEY), NOW, 0);
        let rival = spawn(b, |b| b.adopt(1, KEY));
        a.adopt(1, KEY);
        assert!(finish(&mut a, task('a')));
        let ((), b) = rival.join().unwrap();
        assert!(b.end().is_none());
        assert_eq!(b.scheduler().counts().adopted, 1);
    });
}

/// The strand is captured under no reset and called under three.
#[test]
fn adopt_against_finish() {
    check(|| {
        let [mut a, s, mut t] = running("ast");
        a.detach(0, KEY);
        let finisher = spawn(s, |s| assert!(finish(s, task('s'))));
        a.adopt(3, KEY);
        assert_eq!(a.end().map(|end| (end.join, end.depth)), Some(('s', 3)));
        assert!(finish(&mut a, task('a')));
        finisher.join().unwrap();
        let inbox = t.sync().unwrap();
        let merged: Vec<(&str, i64)> =
            inbox.iter().map(|finished| (&*finished.task.0, finished.offset)).collect();
        assert!(merged == [("s", 0), ("a", -3)] || merged == [("as", 0)], "{merged:?}");
        t.conclude();
    });
}
