//! Any number of workers on one thread, in virtual time.
//!
//! Each worker has a clock. The one with the earliest takes the next step, and the real time of
//! that step advances its clock. What cannot be measured on one thread comes from [`model`].

use std::collections::BTreeSet;

use crossbeam_channel::Receiver;
use sakiyomi_scheduler::{Nanos, Nap};

use super::Driver;
use super::supervisor::Supervisor;
use crate::base::clock::{Clock, Stopwatch};
use crate::base::model;
use crate::vm::MACHINE_STACK;
use crate::vm::context::Context;
use crate::vm::tasks::{Progress, Task};

const FIRST_FUEL: i64 = 256;

pub(crate) struct Prediction {
    cores: Vec<Core>,
    /// When each worker takes its next step, unless it naps until it is woken.
    agenda: BTreeSet<(Nanos, usize)>,
    /// The workers that nap, longest first, and when each stops spinning.
    napping: Vec<(usize, Nanos)>,
    supervisor: Supervisor,
    conclusions: Receiver<Box<Task>>,
    /// The latest time on any clock.
    latest: Nanos,
    next_tick: Nanos,
    /// When the last major collection ended.
    resumed: Nanos,
    /// When the looks for a task that are queued will be over, and how long each holds the lock.
    lock_is_free: Nanos,
    locked_time: Nanos,
    /// How many of the scheduler's wake-ups have been delivered.
    wakeups: u64,
}

/// A worker, on a core of its own.
struct Core {
    cx: Context,
    /// Its entry in the agenda.
    due: Option<Nanos>,
    /// The fuel that lasts it about a slice.
    fuel: i64,
    /// It has waited its turn for the scheduler's lock.
    has_queued: bool,
}

impl Prediction {
    pub fn new(contexts: Vec<Context>, conclusions: Receiver<Box<Task>>, nursery: usize) -> Prediction {
        let supervisor =
            Supervisor::new(contexts[0].worker().scheduler().clone(), contexts[0].shared().clone());
        let cores = contexts.into_iter().map(|mut cx| {
            // Page faults cost far more when one thread takes those of every worker.
            cx.touch_nursery(nursery);
            Core { cx, due: None, fuel: FIRST_FUEL, has_queued: false }
        });
        let cores: Vec<Core> = cores.collect();
        Prediction {
            napping: (0..cores.len()).map(|index| (index, 0)).collect(),
            cores,
            agenda: BTreeSet::new(),
            next_tick: supervisor.period(),
            supervisor,
            conclusions,
            latest: 0,
            resumed: 0,
            lock_is_free: 0,
            locked_time: 0,
            wakeups: 0,
        }
    }

    /// Has worker `index` take a step at `time`, unless it will before.
    fn plan(&mut self, index: usize, time: Nanos) {
        let due = &mut self.cores[index].due;
        if due.is_none_or(|due| time < due) {
            due.replace(time).into_iter().for_each(|old| _ = self.agenda.remove(&(old, index)));
            self.agenda.insert((time, index));
        }
    }

    /// Delivers the wake-ups given up to `now`, and returns what they cost the giver. As with
    /// threads, every spinning worker notices, but only one sleeping worker for each.
    fn wake(&mut self, now: Nanos) -> Nanos {
        let given = self.supervisor.scheduler.wakeups();
        let owed = given - std::mem::replace(&mut self.wakeups, given);
        if owed == 0 {
            return 0;
        }
        let mut woken = 0;
        for (index, spins_until) in std::mem::take(&mut self.napping) {
            if now < spins_until {
                self.plan(index, now + model::SPINNER_LATENCY);
            } else if woken < owed {
                self.plan(index, now + woken * model::WAKING + model::SLEEPER_LATENCY);
                woken += 1;
            } else {
                self.napping.push((index, spins_until));
            }
        }
        woken * model::WAKING
    }

    fn nap(&mut self, index: usize, nap: Nap, now: Nanos) {
        let spins_until = if nap.expectant { now + Nap::SPIN } else { now };
        self.napping.push((index, spins_until));
        if let Some(until) = nap.until {
            let oversleep = if until > spins_until { model::SLEEPER_LATENCY } else { 0 };
            self.plan(index, until.max(now).saturating_add(oversleep));
        }
    }

    /// Carries out whatever is due first.
    fn advance(&mut self) {
        let &(due, index) = self.agenda.first().expect("some worker is awake, or will wake");
        if self.next_tick <= due {
            self.supervisor.tick(self.next_tick);
            self.wake(self.next_tick);
            self.next_tick += self.supervisor.period();
            return;
        }
        self.agenda.pop_first();
        let (core, start) = (&mut self.cores[index], due.max(self.resumed));
        core.due = None;
        if core.cx.has_task() || std::mem::take(&mut core.has_queued) {
            return self.step(index, start);
        }
        // Workers with no task look for one in turn.
        core.has_queued = true;
        self.napping.retain(|&(napper, _)| napper != index);
        let turn = start.max(self.lock_is_free);
        self.lock_is_free = turn + self.locked_time;
        self.plan(index, turn);
    }

    fn step(&mut self, index: usize, start: Nanos) {
        let core = &mut self.cores[index];
        core.cx.set_fuel(core.fuel);
        core.cx.set_clock(Clock::Virtual(Stopwatch::starting_at(start)));
        let progress = core.cx.step();
        let taken = (core.cx.clock().now() - start).max(1);
        if core.cx.has_task() {
            // By steps of two at most, since one long step may only have held a collection.
            let fitting = (core.fuel as f64 * model::SLICE as f64 / taken as f64).ceil() as i64;
            core.fuel = fitting.clamp((core.fuel + 1) / 2, core.fuel * 2);
        }
        let mut end = start + taken;
        if let Progress::Collected = progress {
            // It could not begin before the last worker had stopped.
            end = self.latest.max(start) + taken;
            self.resumed = end;
        }
        end += self.wake(end);
        self.latest = self.latest.max(end);
        if let Progress::Idle(nap) = progress {
            self.locked_time = model::locked_time(taken.min(model::SLICE));
            self.nap(index, nap, end);
        } else {
            self.plan(index, end);
        }
    }
}

impl Driver for Prediction {
    fn run(&mut self, task: Box<Task>) -> Box<Task> {
        self.supervisor.scheduler.submit(task);
        self.resumed = self.latest;
        self.wake(self.latest);
        stacker::maybe_grow(MACHINE_STACK, MACHINE_STACK, || {
            loop {
                self.advance();
                if let Ok(task) = self.conclusions.try_recv() {
                    return task;
                }
            }
        })
    }

    fn now(&self) -> Nanos {
        self.latest
    }
}
