//! Seeded random use of the scheduler, compared step by step with a plain reference.

#![cfg(not(loom))]

mod reference;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use sakiyomi_scheduler::{Counts, Discard, End, News, Next, Scheduler, Tracer, Wait, Work, Worker};

use crate::reference::{Key, Name, Reference, State};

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
    reference: Reference,
    random: Rng,
    /// The last name or key given out.
    last: u64,
}

impl Run {
    fn new(seed: u64) -> Run {
        let mut random = Rng::with_seed(seed);
        let (scheduler, workers) = Scheduler::new(random.usize(1..8), usize::MAX);
        scheduler.submit(Task(1));
        Run { running: vec![None; workers.len()], workers, reference: Reference::new(1), random, last: 1 }
    }

    fn step(&mut self) {
        let index = self.random.usize(..self.workers.len());
        self.last += 1;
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
    }

    /// An idle worker gets the most urgent task that is ready.
    fn take(&mut self, index: usize) {
        let ready = self.reference.by_urgency().into_iter().find(|entry| entry.state == State::Ready);
        let expected = ready.map(|entry| entry.name);
        self.workers[index].doorbell().answer(1);
        self.running[index] = match self.workers[index].next(0) {
            Next::Run(task) => Some(task.0),
            _ => None,
        };
        assert_eq!(self.running[index], expected);
        if let Some(name) = expected {
            self.reference.entry(name).state = State::Running;
            self.check_end(index, name);
        }
    }

    fn check_end(&mut self, index: usize, name: Name) {
        let end = self.workers[index].end().map(|end| (end.join, end.depth));
        assert_eq!(end, self.reference.ends(name).first().copied());
    }

    /// Changes what follows a running task.
    fn edit(&mut self, index: usize, name: Name) {
        let Run { reference, random, last: fresh, .. } = self;
        let (worker, fresh, depth) = (&mut self.workers[index], *fresh, random.i64(-2..4));
        let key = random.choice(&reference.entry(name).strands).copied().unwrap_or(fresh);
        match random.u8(..20) {
            0..8 => {
                worker.split(Task(fresh), End { join: fresh, depth }, None, 0, 0);
                reference.split(name, fresh, depth);
            }
            8..10 => {
                worker.split(Task(fresh), End { join: fresh, depth }, Some(key), 0, 0);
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
                reference.adopt(name, depth, key);
            }
            17..19 => {
                let (ends, mut asked) = (reference.ends(name), Vec::new());
                let count = random.usize(..=ends.len().min(3));
                worker.stop_successors(Discard::Cancel, |end| {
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
                assert_eq!(worker.stop_observers(Discard::Cancel), reference.stopping.is_empty());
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
        let has_finished = self.workers[index].finish(Task(name), 0, || promise).is_ok();
        assert_eq!(has_finished, self.reference.entry(name).inbox.is_empty());
        if has_finished {
            self.reference.finish(name);
            self.running[index] = None;
        } else {
            self.sync(index, name);
        }
    }

    fn wait(&mut self, index: usize, name: Name) {
        let promise = self.random.choice(self.reference.by_urgency()).unwrap().join;
        let waits = [Wait::Stopping, Wait::Predecessor, Wait::Promise(promise)];
        let wait = waits[if name == self.reference.mandatory() { 0 } else { self.random.usize(..3) }];
        let is_over = wait == Wait::Stopping && self.reference.stopping.is_empty();
        let is_waiting = self.workers[index].wait(Task(name), wait, false, 0, || false).is_ok();
        assert_eq!(is_waiting, !is_over && self.reference.entry(name).inbox.is_empty());
        if is_waiting {
            self.reference.entry(name).state = State::Waiting(wait);
            self.running[index] = None;
        }
    }

    fn put_down(&mut self, index: usize) {
        if let Some(name) = self.running[index].take() {
            self.workers[index].put_down(Task(name));
            self.reference.put_down(name);
        }
    }

    /// A stopped task has been rung, and nothing that it does has any effect.
    fn act_while_stopped(&mut self, index: usize, name: Name) {
        let worker = &mut self.workers[index];
        assert!(worker.doorbell().peek().has(News::SYNC));
        match self.random.u8(..8) {
            0 => worker.split(Task(self.last), End { join: self.last, depth: 0 }, None, 0, 0),
            1 => worker.detach(i64::MIN, self.last),
            2 => assert!(worker.finish(Task(name), 0, || panic!("it fulfilled its promise")).is_err()),
            3 => assert!(worker.wait(Task(name), Wait::Predecessor, false, 0, || false).is_err()),
            4 => assert!(!worker.stop_observers(Discard::Cancel)),
            _ => {
                assert!(worker.sync().is_none());
                self.put_down(index);
            }
        }
    }

    /// Gives most continuations to some task, and checks that exactly what they lead to survives.
    fn collect(&mut self) {
        let scheduler = self.workers[0].scheduler().clone();
        scheduler.stop_world();
        (0..self.workers.len()).for_each(|index| self.put_down(index));
        assert!(matches!(self.workers[0].next(0), Next::Collect));

        let mut roots = Roots::default();
        let entries = self.reference.by_urgency();
        for &key in entries.iter().flat_map(|entry| &entry.strands) {
            let holder = entries.get(self.random.usize(..=entries.len()));
            roots.holders.extend(holder.map(|holder| (key, holder.name)));
        }
        scheduler.trace(&mut roots);
        self.reference.collect(&roots.holders);

        let survivors = self.reference.by_urgency();
        let finished = survivors.iter().flat_map(|entry| &entry.inbox).map(|&(name, _)| name);
        let tasks: BTreeSet<Name> = survivors.iter().map(|entry| entry.name).chain(finished).collect();
        assert_eq!(roots.reached, tasks);
        assert_eq!(roots.joins, survivors[1..].iter().map(|entry| entry.join).collect());
        let mut remaining = BTreeSet::new();
        scheduler.for_each_task(|task| assert!(remaining.insert(task.0)));
        assert_eq!(remaining, tasks);
        scheduler.resume();
    }

    /// Stops all but the mandatory task, which must leave nothing behind.
    fn conclude(mut self) -> Counts {
        (0..self.workers.len()).for_each(|index| self.put_down(index));
        self.take(0);
        assert_eq!(self.running[0], Some(self.reference.mandatory()));
        let counts = self.workers[0].scheduler().counts();
        assert_eq!((counts.cancelled, counts.adopted), (self.reference.stopped, self.reference.adopted));
        assert!(self.workers[0].stop_observers(Discard::Cancel));
        self.workers[0].conclude();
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

#[test]
fn the_order_of_tasks_matches_the_reference() {
    let run = |seed| {
        // Shown only if the test fails, when the last one is at fault.
        println!("seed {seed}");
        let mut run = Run::new(seed);
        (0..400).for_each(|_| run.step());
        run.conclude()
    };
    let counts: Vec<Counts> = (0..500).map(run).collect();
    let eventful = counts
        .iter()
        .filter(|run| [run.steals, run.waits, run.cancelled, run.adopted].iter().all(|&n| n > 0));
    assert!(eventful.count() > counts.len() / 2);
}
