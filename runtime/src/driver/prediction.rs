//! Any number of workers on one thread, in virtual time.
//!
//! Each worker has a clock. The one with the earliest takes the next step, and the real time of
//! that step advances its clock. What cannot be measured on one thread comes from [`model`].

use std::collections::BTreeSet;

use crossbeam_channel::Receiver;
use sakiyomi_scheduler::{Nanos, Nap, SPIN, Traffic};

use super::Driver;
use super::supervisor::Supervisor;
use crate::base::clock::{Clock, Stopwatch};
use crate::base::model;
use crate::vm::context::Context;
use crate::vm::tasks::{Progress, Task};

const FIRST_FUEL: i64 = 256;

pub(crate) struct Prediction {
    cores: Vec<Core>,
    /// When each worker takes its next step, unless it naps until it is woken.
    agenda: BTreeSet<(Nanos, usize)>,
    /// The workers that nap, and when each stops spinning.
    napping: Vec<(usize, Nanos)>,
    stopwatch: Stopwatch,
    supervisor: Supervisor,
    conclusions: Receiver<Box<Task>>,
    /// The latest time on any clock.
    latest: Nanos,
    next_tick: Nanos,
    /// When the last major collection ended.
    resumed: Nanos,
    /// When the writes to shared words that are queued will be over.
    shared_is_free: Nanos,
}

/// A worker, on a core of its own.
struct Core {
    cx: Context,
    /// Its entry in the agenda.
    due: Option<Nanos>,
    /// The fuel that lasts it about a slice.
    fuel: i64,
    /// For how many steps in a row it has had nothing to do with other workers.
    quiet_steps: i64,
}

impl Prediction {
    pub fn new(contexts: Vec<Context>, conclusions: Receiver<Box<Task>>, nursery: usize) -> Prediction {
        let supervisor =
            Supervisor::new(contexts[0].worker().scheduler().clone(), contexts[0].shared().clone());
        // As a second thread would, while the host reads the program, which takes longer.
        if let Some(second) = contexts.get(1) {
            second.shared().tier.prepare();
        }
        let cores = contexts.into_iter().map(|mut cx| {
            // Page faults cost far more when one thread takes those of every worker.
            cx.touch_nursery(nursery);
            Core { cx, due: Some(0), fuel: FIRST_FUEL, quiet_steps: 0 }
        });
        let cores: Vec<Core> = cores.collect();
        Prediction {
            napping: Vec::new(),
            stopwatch: Stopwatch::default(),
            agenda: (0..cores.len()).map(|index| (0, index)).collect(),
            cores,
            next_tick: supervisor.period(),
            supervisor,
            conclusions,
            latest: 0,
            resumed: 0,
            shared_is_free: 0,
        }
    }

    /// Has worker `index` take a step at `time`, unless it will before.
    fn plan(&mut self, index: usize, time: Nanos) {
        let due = &mut self.cores[index].due;
        if due.is_none_or(|due| time < due) {
            if let Some(old) = due.replace(time) {
                self.agenda.remove(&(old, index));
            }
            self.agenda.insert((time, index));
        }
    }

    /// Has the workers that have been woken by `now` take a step. Returns what that costs the waker.
    fn wake(&mut self, now: Nanos) -> Nanos {
        let mut cost = 0;
        for (index, spins_until) in std::mem::take(&mut self.napping) {
            if !self.cores[index].cx.worker().is_woken() {
                self.napping.push((index, spins_until));
            } else if now < spins_until {
                cost += model::TRANSFER;
                self.plan(index, now + cost + model::SPINNER_LATENCY);
            } else {
                cost += model::WAKING;
                self.plan(index, now + cost + model::SLEEPER_LATENCY);
            }
        }
        cost
    }

    fn nap(&mut self, index: usize, nap: Nap, now: Nanos) {
        let is_short = nap.is_short || nap.until.is_some_and(|until| until <= now + SPIN);
        self.napping.push((index, if is_short { now + SPIN } else { now }));
        if let Some(until) = nap.until {
            self.plan(index, until.max(now) + if is_short { 0 } else { model::SLEEPER_LATENCY });
        }
    }

    /// What `traffic` in a step that began at `start` adds to it. All the words and locks that
    /// workers share are taken to be on one cache line, for which they queue.
    fn charge(&mut self, traffic: Traffic, start: Nanos) -> Nanos {
        let mut cost = traffic.transfers * model::TRANSFER;
        if traffic.shared_writes > 0 {
            self.shared_is_free = self.shared_is_free.max(start) + traffic.shared_writes * model::TRANSFER;
            cost += self.shared_is_free - start;
        }
        cost
    }

    /// Carries out whatever is due first, and returns when that is over.
    fn advance(&mut self) -> Nanos {
        let &(due, index) = self.agenda.first().expect("some worker is awake, or will wake");
        if self.next_tick <= due {
            self.supervisor.tick(self.next_tick);
            self.next_tick += self.supervisor.period();
            return due;
        }
        self.agenda.pop_first();
        let (core, start) = (&mut self.cores[index], due.max(self.resumed));
        core.due = None;
        if !core.cx.has_task() {
            self.napping.retain(|&(napper, _)| napper != index);
        }
        self.step(index, start)
    }

    fn step(&mut self, index: usize, start: Nanos) -> Nanos {
        let core = &mut self.cores[index];
        let slices = model::slices(core.quiet_steps);
        let given = core.fuel * slices;
        core.cx.set_fuel(given);
        self.stopwatch.restart(start);
        core.cx.set_clock(Clock::Virtual(self.stopwatch));
        let progress = core.cx.step();
        let taken = (core.cx.clock().now() - start).max(1);
        if core.cx.has_task() {
            // By steps of two at most, since one long step may only have held a collection.
            let fitting = (given as f64 * model::SLICE as f64 / taken as f64).ceil() as i64;
            core.fuel = fitting.clamp((core.fuel + 1) / 2, core.fuel * 2);
        }
        let traffic = core.cx.take_traffic();
        core.quiet_steps =
            if traffic.transfers == 0 && core.cx.has_task() { core.quiet_steps + 1 } else { 0 };
        let taken = taken + self.charge(traffic, start);
        let mut end = start + taken;
        if let Progress::Collected = progress {
            // It could not begin before the last worker had stopped.
            end = self.latest.max(start) + taken;
            self.resumed = end;
        }
        if traffic.wakeups > 0 {
            end += self.wake(end);
        }
        self.latest = self.latest.max(end);
        if let Progress::Idle(nap) = progress {
            self.nap(index, nap, end);
        } else {
            self.plan(index, end);
        }
        end
    }
}

impl Driver for Prediction {
    fn run(&mut self, task: Box<Task>) -> Box<Task> {
        self.supervisor.scheduler.submit(task, self.latest);
        self.resumed = self.latest;
        self.wake(self.latest);
        let stack = self.supervisor.shared.machine_stack;
        stacker::maybe_grow(stack, stack, || {
            loop {
                let end = self.advance();
                if let Ok(task) = self.conclusions.try_recv() {
                    // Another worker may still be compiling, but nothing waits for that.
                    self.latest = end;
                    return task;
                }
            }
        })
    }

    fn now(&self) -> Nanos {
        self.latest
    }
}
