//! A strand is claimed once, and a task that is stopped has no further effect.

use sakiyomi_scheduler::{Discard, News, Wait};

use crate::support::*;

const KEY: u64 = 7;

#[test]
fn take_against_stop() {
    check_outcomes(&[false, true], || {
        let [mut a, thief] = running("a");
        split(&mut a, 'b', 0);
        let thief = spawn(thief, ready_task);
        let have_gone = a.stop_observers(Discard::Cancel, NOW);
        let (taken, mut thief) = thief.join().unwrap();
        assert_eq!(have_gone, taken.is_none());
        if let Some(task) = taken {
            assert!(thief.doorbell().answer(LIMIT).has(News::SYNC) && thief.sync().is_none());
            thief.put_down(task, NOW);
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
            b.put_down(task('b'), NOW);
        });
        let have_gone = a.stop_observers(Discard::Rerun, NOW) || a.stop_observers(Discard::Rerun, NOW);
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
        assert!(!a.stop_observers(Discard::Rerun, NOW));
        let stopped = spawn(b, |b| b.put_down(task('b'), NOW));
        let waited = wait(&mut a, 'a', Wait::Stopping);
        let ((), mut b) = stopped.join().unwrap();
        assert_eq!(ready_task(&mut b).is_some(), waited);
        if waited { "woken" } else { "refused" }
    });
}

/// Only `b` is lost. If it finishes first, `c` holds its work and is lost with it.
#[test]
fn finish_against_stop() {
    check_outcomes(&[false, true], || {
        let [mut a, b, mut c] = running("abc");
        let finisher = spawn(b, |b| finish(b, task('b')));
        a.stop_successors(Discard::Cancel, NOW, |end| end.join == 'b');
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
        assert!(!a.stop_observers(Discard::Cancel, NOW));
        let ((), mut b) = splitter.join().unwrap();
        b.put_down(task('b'), NOW);
        assert!(ready_task(&mut b).is_none());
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
        assert!(!a.stop_observers(Discard::Cancel, NOW));
        let ((), mut b) = adopter.join().unwrap();
        for (worker, name) in [(&mut b, 'b'), (&mut s, 's')] {
            assert!(worker.doorbell().answer(LIMIT).has(News::SYNC) && worker.sync().is_none());
            worker.put_down(task(name), NOW);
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
        split_strand(&mut a, 's', KEY);
        let rival = spawn(b, |b| b.adopt(1, KEY));
        a.adopt(1, KEY);
        assert!(finish(&mut a, task('a')));
        let ((), b) = rival.join().unwrap();
        assert!(b.end().is_none());
        assert_eq!((ready_task(&mut a).unwrap().0, a.strand_start(KEY)), ("s".into(), None));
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

/// The stopper is overtaken neither by a task that finishes, nor by the strand that it passes on.
#[test]
fn stop_against_finish_further_on() {
    check_outcomes(&[false, true], || {
        let [mut a, mut b, mut c, mut d] = running("abcd");
        split_strand(&mut c, 's', KEY);
        let finisher = spawn(c, |c| finish(c, task('c')));
        assert!(!a.stop_observers(Discard::Cancel, NOW));
        let (fulfilled, _) = finisher.join().unwrap();
        for (worker, name) in [(&mut b, 'b'), (&mut d, 'd')] {
            assert!(worker.sync().is_none());
            worker.put_down(task(name), NOW);
        }
        a.conclude();
        assert_eq!(a.scheduler().counts().cancelled, if fulfilled { 3 } else { 4 });
        fulfilled
    });
}

/// Whichever of two writers stops the reader, the earlier one does not go on before it has gone.
#[test]
fn stop_against_stop() {
    check_outcomes(&[false, true], || {
        let [mut a, b, mut c] = running("abc");
        let second = spawn(b, |b| {
            assert!(!b.stop_observers(Discard::Rerun, NOW));
            b.put_down(task('b'), NOW);
        });
        assert!(!a.stop_observers(Discard::Rerun, NOW));
        let ((), b) = second.join().unwrap();
        assert!(wait(&mut a, 'a', Wait::Stopping));
        c.put_down(task('c'), NOW);
        assert_eq!(ready_task(&mut c).unwrap().0, "a");
        c.conclude();
        assert_eq!(b.scheduler().counts().reruns, 2);
        b.doorbell().peek().has(News::SYNC)
    });
}

/// `s` and `t` are captured, and `u` lies outside their `reset`.
#[test]
fn detach_against_finish() {
    check(|| {
        let [mut a, mut s, mut t] = running("a");
        [('u', 0), ('t', 1), ('s', 1)].into_iter().for_each(|(name, depth)| split(&mut a, name, depth));
        assert_eq!(ready_task(&mut s).unwrap().0, "u");
        assert!(wait(&mut s, 'u', Wait::Predecessor));
        assert_eq!([&mut t, &mut s].map(|thief| ready_task(thief).unwrap().0), ["t", "s"]);
        let finisher = spawn(s, |s| assert!(finish(s, task('s'))));
        a.detach(1, KEY);
        finisher.join().unwrap();
        assert_eq!((a.end().map(|end| end.join), a.strand_start(KEY)), (Some('u'), Some('s')));
        assert_eq!(t.sync().map(|inbox| inbox.len()), Some(1));
        assert!(t.end().is_none());
    });
}

/// The strand's last task changes as it is adopted, and the new one must lead on to `u`.
#[test]
fn adopt_against_split() {
    check(|| {
        let [mut a, s] = running("as");
        a.detach(0, KEY);
        split(&mut a, 'u', 0);
        let splitter = spawn(s, |s| split(s, 't', 0));
        a.adopt(1, KEY);
        splitter.join().unwrap();
        let mut ends = Vec::new();
        a.stop_successors(Discard::Cancel, NOW, |end| {
            ends.push((end.join, end.depth));
            true
        });
        assert_eq!(ends, [('s', 1), ('t', 1), ('u', 0)]);
    });
}
