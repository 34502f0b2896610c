//! Seeded random use of the scheduler, compared step by step with a plain reference.

#![cfg(not(loom))]

mod reference;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use sakiyomi_scheduler::{
    Counts, Discard, End, Handover, Nanos, Nap, News, Next, Occasion, SPIN, Scheduler, Tracer, Wait, Work,
    Worker,
};

use crate::reference::{Key, Name, Reference, State};

const ASKED: Occasion = Occasion::Asked(Handover { markers: 1, kept: 0, cost: 0 });

#[derive(Debug)]
struct Task(Name);

impl Work for Task {
    type Join = Name;
}

/// A scheduler and the reference, which are given the same steps.
struct Run {
    workers: Vec<Worker<Task>>,
    /// What each worker is running.
    running: Vec<Option<Name>>,
    /// The nap of each worker that was last told to sleep.
    naps: Vec<Option<Nap>>,
    /// The worker that made the mandatory task ready, or made a ready task mandatory.
    heir: Option<usize>,
    reference: Reference,
    random: Rng,
    now: Nanos,
    /// The last name or key given out.
    last: u64,
    /// Promises are known by their addresses, which differ by this much from run to run.
    base: u64,
    /// Which worker started which task, in order.
    starts: Vec<(usize, Name)>,
}

impl Run {
    fn new(seed: u64, base: u64) -> Run {
        let mut random = Rng::with_seed(seed);
        let (scheduler, workers) = Scheduler::new(random.usize(1..8));
        scheduler.submit(Task(1), 0);
        Run {
            running: vec![None; workers.len()],
            naps: vec![None; workers.len()],
            workers,
            heir: None,
            reference: Reference::new(1),
            random,
            now: 0,
            last: 1,
            base,
            starts: Vec::new(),
        }
    }

    fn step(&mut self) {
        let index = self.random.usize(..self.workers.len());
        self.last += 1;
        self.now += self.random.u64(..SPIN);
        match self.running[index] {
            None => self.take(index),
            Some(name) if self.reference.stopping.contains(&name) => self.act_while_stopped(index, name),
            Some(name) => match self.random.u8(..100) {
                0..55 => self.edit(index, name),
                55..75 => self.finish(index, name),
                75..85 => self.sync(index, name),
                85..92 => self.wait(index, name),
                92..98 => self.put_down(index),
                _ => self.collect(),
            },
        }
        let mut idle = (0..self.workers.len()).filter(|&index| self.running[index].is_none()).peekable();
        assert!(idle.peek().is_none() || idle.any(|index| self.will_look(index)), "there is no scout");
    }

    /// Whether an idle worker looks for work without another's help.
    fn will_look(&self, index: usize) -> bool {
        self.naps[index].is_none_or(|nap| nap.until.is_some()) || self.workers[index].is_woken()
    }

    /// Steps an idle worker until it has something to do, or is told to sleep.
    fn hunt(&mut self, index: usize) -> Next<Task> {
        loop {
            self.workers[index].doorbell().answer(1);
            match self.workers[index].next(self.now) {
                Next::Hunt => self.now += SPIN / 4,
                job => {
                    self.naps[index] = if let Next::Sleep(nap) = job { Some(nap) } else { None };
                    return job;
                }
            }
        }
    }

    /// A worker that looks sleeps only if no task is ready. The mandatory task waits for no thief.
    fn take(&mut self, index: usize) {
        let looks = self.will_look(index);
        let is_available = |state| matches!(state, State::Ready | State::Waiting(Wait::Shelf));
        let name = match self.hunt(index) {
            Next::Run(Task(name)) => {
                assert!(is_available(self.reference.entry(name).state));
                name
            }
            Next::Split(Task(name)) => {
                assert!(
                    matches!(self.reference.entry(name).state, State::Waiting(wait) if wait != Wait::Stopping)
                );
                name
            }
            Next::Sleep(_) => {
                assert_ne!(self.heir, Some(index));
                return assert!(
                    !looks || !self.reference.entries().iter().any(|entry| is_available(entry.state))
                );
            }
            _ => panic!("the world is running"),
        };
        if name == self.reference.mandatory() {
            self.heir = None;
        }
        assert!(looks && self.heir != Some(index));
        self.running[index] = Some(name);
        self.starts.push((index, name));
        self.reference.entry(name).state = State::Running;
        self.check_end(index, name);
    }

    /// Records that the task of a worker has left it, which changes the reference by `change`.
    fn vacate(&mut self, index: usize, change: impl FnOnce(&mut Reference)) {
        let first = |reference: &Reference| (reference.mandatory(), reference.entries()[0].state);
        let before = first(&self.reference);
        change(&mut self.reference);
        let after = first(&self.reference);
        if after != before && after.1 == State::Ready {
            self.heir = Some(index);
        }
        self.running[index] = None;
    }

    fn check_end(&mut self, index: usize, name: Name) {
        let end = self.workers[index].end().map(|end| (end.join, end.depth));
        assert_eq!(end, self.reference.ends(name).first().copied());
    }

    /// Changes what follows a running task.
    fn edit(&mut self, index: usize, name: Name) {
        let now = self.now;
        let Run { reference, random, last: fresh, .. } = self;
        let (worker, fresh, depth) = (&mut self.workers[index], *fresh, random.i64(-2..4));
        let key = random.choice(&reference.entry(name).strands).copied().unwrap_or(fresh);
        match random.u8(..20) {
            0..8 => {
                worker.split(Task(fresh), End { join: fresh, depth }, None, ASKED, now);
                reference.split(name, fresh, depth);
            }
            8..10 => {
                worker.split(Task(fresh), End { join: fresh, depth }, Some(key), ASKED, now);
                reference.split_strand(name, fresh, depth, key);
                assert_eq!(worker.strand_start(key), Some(reference.strand_start(key)));
            }
            10..13 => {
                worker.detach(depth, fresh);
                reference.detach(name, depth, fresh);
            }
            13..17 => {
                let key = if random.u8(..4) == 0 { random.u64(1..fresh) } else { key };
                worker.adopt(depth, key);
                if !reference.entry(name).strands.contains(&key) {
                    // It has done nothing, so the worker's copy of its end may still be stale.
                    return;
                }
                reference.adopt(name, depth, key);
            }
            17..19 => {
                let (ends, mut asked) = (reference.ends(name), Vec::new());
                let count = random.usize(..=ends.len().min(3));
                worker.stop_successors(Discard::Cancel, now, |end| {
                    asked.push((end.join, end.depth));
                    asked.len() <= count
                });
                assert_eq!(asked, ends[..ends.len().min(count + 1)]);
                reference.stop_successors(name, count);
            }
            _ => {
                let count = reference.ends(name).len();
                reference.stop_successors(name, count);
                reference.stop_strands(name, |_| false);
                assert_eq!(worker.stop_observers(Discard::Cancel, now), reference.stopping.is_empty());
            }
        }
        self.check_end(index, name);
    }

    fn sync(&mut self, index: usize, name: Name) {
        let inbox = self.workers[index].sync().unwrap();
        let inbox: Vec<(Name, i64)> =
            inbox.iter().map(|finished| (finished.task.0, finished.offset)).collect();
        assert_eq!(inbox, std::mem::take(&mut self.reference.entry(name).inbox));
        self.check_end(index, name);
    }

    fn finish(&mut self, index: usize, name: Name) {
        let Some(&(promise, _)) = self.reference.ends(name).first() else { return };
        let has_finished = self.workers[index].finish(Task(name), self.now, || self.base + promise).is_ok();
        assert_eq!(has_finished, self.reference.entry(name).inbox.is_empty());
        if has_finished {
            self.vacate(index, |reference| reference.finish(name));
        } else {
            self.sync(index, name);
        }
    }

    fn wait(&mut self, index: usize, name: Name) {
        let promise = self.random.choice(self.reference.entries()).unwrap().join;
        let waits = [Wait::Stopping, Wait::Predecessor, Wait::Shelf, Wait::Promise(promise)];
        let wait = waits[if name == self.reference.mandatory() { 0 } else { self.random.usize(..6).min(3) }];
        let event = if wait == Wait::Promise(promise) { Wait::Promise(self.base + promise) } else { wait };
        let splittable = wait != Wait::Stopping && self.random.u8(..4) == 0;
        let is_over = wait == Wait::Stopping && self.reference.stopping.is_empty();
        let is_waiting = self.workers[index].wait(Task(name), event, splittable, || false).is_ok();
        assert_eq!(is_waiting, !is_over && self.reference.entry(name).inbox.is_empty());
        if is_waiting {
            self.vacate(index, |reference| reference.entry(name).state = State::Waiting(wait));
        }
    }

    fn put_down(&mut self, index: usize) {
        if let Some(name) = self.running[index] {
            self.workers[index].put_down(Task(name), self.now);
            self.vacate(index, |reference| reference.put_down(name));
        }
    }

    /// A stopped task has been rung, and nothing that it does has any effect.
    fn act_while_stopped(&mut self, index: usize, name: Name) {
        let (worker, now) = (&mut self.workers[index], self.now);
        assert!(worker.doorbell().peek().has(News::SYNC));
        match self.random.u8(..8) {
            0 => worker.split(Task(self.last), End { join: self.last, depth: 0 }, None, ASKED, now),
            1 => worker.detach(i64::MIN, self.last),
            2 => assert!(worker.finish(Task(name), now, || panic!("it fulfilled its promise")).is_err()),
            3 => assert!(worker.wait(Task(name), Wait::Predecessor, false, || false).is_err()),
            4 => assert!(!worker.stop_observers(Discard::Cancel, now)),
            _ => {
                assert!(worker.sync().is_none());
                self.put_down(index);
            }
        }
    }

    /// Gives most continuations to some task, and checks that exactly what they lead to survives.
    fn collect(&mut self) {
        let count = self.workers.len();
        self.workers[0].scheduler().stop_world();
        (0..count).for_each(|index| self.put_down(index));
        let collects = |&index: &usize| match self.hunt(index) {
            Next::Sleep(_) => false,
            Next::Collect => true,
            _ => panic!("the world is stopping"),
        };
        let [collector] = (0..count).filter(collects).collect::<Vec<usize>>()[..] else {
            panic!("exactly one worker should collect")
        };

        let mut roots = Roots::default();
        let entries = self.reference.entries();
        for &key in entries.iter().flat_map(|entry| &entry.strands) {
            let holder = entries.get(self.random.usize(..=entries.len()));
            roots.holders.extend(holder.map(|holder| (key, holder.name)));
        }
        self.workers[collector].trace(&mut roots);
        self.reference.collect(&roots.holders);

        let survivors = self.reference.entries();
        let finished = survivors.iter().flat_map(|entry| &entry.inbox).map(|&(name, _)| name);
        let tasks: BTreeSet<Name> = survivors.iter().map(|entry| entry.name).chain(finished).collect();
        assert_eq!(roots.reached, tasks);
        assert_eq!(roots.joins, survivors[1..].iter().map(|entry| entry.join).collect());
        let mut remaining = BTreeSet::new();
        self.workers[collector].for_each_task(|task| assert!(remaining.insert(task.0)));
        assert_eq!(remaining, tasks);
        self.workers[collector].resume();
    }

    /// Stops all but the mandatory task, which must leave nothing behind.
    fn conclude(&mut self) -> Counts {
        (0..self.workers.len()).for_each(|index| self.put_down(index));
        let heir = self.heir.expect("the mandatory task is ready");
        self.take(heir);
        let counts = self.workers[0].scheduler().counts();
        assert_eq!((counts.cancelled, counts.adopted), (self.reference.stopped, self.reference.adopted));
        assert!(self.workers[heir].stop_observers(Discard::Cancel, self.now));
        self.workers[heir].conclude();
        counts
    }
}

#[derive(Default)]
struct Roots {
    holders: BTreeMap<Key, Name>,
    /// Tasks that have been given, but not yet followed to the continuations that they hold.
    pending: Vec<Name>,
    reached: BTreeSet<Name>,
    joins: BTreeSet<Name>,
}

impl Tracer<Task> for Roots {
    fn task(&mut self, task: &mut Task) {
        self.pending.push(task.0);
    }

    fn join(&mut self, join: &mut Name) {
        assert!(self.joins.insert(*join));
    }

    fn drain(&mut self) {
        self.pending.drain(..).for_each(|name| assert!(self.reached.insert(name)));
    }

    fn has_reached(&self, key: Key) -> bool {
        self.holders.get(&key).is_some_and(|holder| self.reached.contains(holder))
    }
}

/// Returns what the scheduler counted, and which worker started which task.
fn run(seed: u64, base: u64) -> (Counts, Vec<(usize, Name)>) {
    // Shown only if the test fails, when the last one is at fault.
    println!("seed {seed}");
    let mut run = Run::new(seed, base);
    (0..400).for_each(|_| run.step());
    (run.conclude(), run.starts)
}

#[test]
fn the_order_of_tasks_matches_the_reference() {
    let counts: Vec<Counts> = (0..2000).map(|seed| run(seed, 0).0).collect();
    let eventful = counts.iter().filter(|run| {
        [run.steals, run.waits, run.cancelled, run.adopted, run.preemptions].iter().all(|&n| n > 0)
    });
    assert!(eventful.count() > counts.len() / 2);
}

#[test]
fn a_run_replays_wherever_its_promises_lie() {
    for seed in 0..200 {
        assert_eq!(run(seed, 0), run(seed, 0x7F12_3456_0000 + seed * 4096));
    }
}
