//! A ready task is started exactly once, however many deques and shelves name it.

use sakiyomi_scheduler::{Discard, News, Next, Wait};

use crate::support::*;

#[test]
fn steal_against_steal() {
    check_outcomes(&[(true, false), (false, true)], || {
        let [mut owner, mut first, second] = running("a");
        split(&mut owner, 'b', 0);
        let rival = spawn(second, |second| ready_task(second).is_some());
        (ready_task(&mut first).is_some(), rival.join().unwrap().0)
    });
}

/// The end of its predecessor gives the task a second entry, so both workers may find one.
#[test]
fn steal_against_finish() {
    check_outcomes(&["kept", "stolen"], || {
        let [mut a, thief] = running("a");
        split(&mut a, 'b', 0);
        let thief = spawn(thief, ready_task);
        assert!(finish(&mut a, task('a')));
        let (outcome, mut merged, mut holder) = match (ready_task(&mut a), thief.join().unwrap()) {
            (Some(task), (None, _)) => ("kept", task, a),
            (None, (Some(task), thief)) => ("stolen", task, thief),
            _ => panic!("exactly one worker should have the task"),
        };
        assert!(absorb(&mut holder, &mut merged));
        assert_eq!(merged.0, "ab");
        holder.conclude();
        outcome
    });
}

/// A split clears stale entries out of its deque, and must lose no other.
#[test]
fn steal_against_split() {
    check(|| {
        let [mut a, thief] = running("a");
        "dc".chars().for_each(|name| split(&mut a, name, 0));
        a.stop_successors(Discard::Cancel, NOW, |end| end.join == 'c');
        let thief = spawn(thief, ready_task);
        split(&mut a, 'b', 0);
        let (stolen, mut thief) = thief.join().unwrap();
        let mut names = Vec::new();
        let mut stolen = stolen.or_else(|| ready_task(&mut thief));
        while let Some(task) = stolen {
            names.push(task.0.clone());
            thief.wait(task, Wait::Predecessor, false, || false).unwrap();
            stolen = ready_task(&mut thief);
        }
        assert_eq!(names, ["d", "b"]);
    });
}

/// A shelved task that becomes mandatory is not left on the shelf, nor started twice.
#[test]
fn shelf_against_finish() {
    check_outcomes(&[(true, false), (false, true)], || {
        let [mut a, mut b] = running("ab");
        assert!(wait(&mut b, 'b', Wait::Shelf));
        let idle = spawn(b, |idle| matches!(hunt(idle, NOW), Next::Run(_)));
        assert!(finish(&mut a, task('a')));
        (ready_task(&mut a).is_some(), idle.join().unwrap().0)
    });
}

/// Two thieves want a split of one task. It is asked, and only one of them stays to watch it.
#[test]
fn ask_against_ask() {
    check(|| {
        let [a, mut first, second] = running("a");
        let ask = |thief: &mut Worker| assert!(matches!(thief.next(LATER), Next::Hunt));
        let rival = spawn(second, ask);
        ask(&mut first);
        let ((), second) = rival.join().unwrap();
        assert!(a.doorbell().answer(LIMIT).has(News::SPLIT));
        // Watching a seat whose task has not answered fetches nothing.
        let is_watching = |mut thief: Worker| {
            thief.take_traffic();
            ask(&mut thief);
            thief.take_traffic().transfers == 0
        };
        assert_ne!(is_watching(first), is_watching(second));
    });
}
