//! Any number of workers on one thread, with a seed in place of timing.

use crossbeam_channel::Receiver;
use sakiyomi_scheduler::{Nanos, Nap};

use super::supervisor::Supervisor;
use super::{Disturbance, Driver};
use crate::base::clock::Clock;
use crate::vm::MACHINE_STACK;
use crate::vm::context::Context;
use crate::vm::tasks::{Progress, Task};

pub(crate) struct Simulation {
    /// Each worker, and its nap if it is asleep.
    workers: Vec<(Context, Option<Nap>)>,
    supervisor: Supervisor,
    conclusions: Receiver<Box<Task>>,
    disturbance: Disturbance,
    now: Nanos,
    last_tick: Nanos,
    /// How many of the scheduler's wake-ups have been delivered.
    wakeups: u64,
}

impl Simulation {
    pub fn new(
        contexts: Vec<Context>,
        conclusions: Receiver<Box<Task>>,
        disturbance: Disturbance,
    ) -> Simulation {
        let supervisor =
            Supervisor::new(contexts[0].worker().scheduler().clone(), contexts[0].shared().clone());
        let workers = contexts.into_iter().map(|context| (context, None)).collect();
        Simulation { workers, supervisor, conclusions, disturbance, now: 0, last_tick: 0, wakeups: 0 }
    }

    /// Wakes only as many workers as threads would, so that a lost wake-up shows.
    fn wake(&mut self) {
        let given = self.supervisor.scheduler.wakeups();
        let mut owed = given - std::mem::replace(&mut self.wakeups, given);
        let first = self.disturbance.random.usize(..self.workers.len());
        let (before, after) = self.workers.split_at_mut(first);
        for (_, nap) in after.iter_mut().chain(before) {
            if nap.is_some() && owed > 0 {
                (*nap, owed) = (None, owed - 1);
            }
            nap.take_if(|nap| nap.until.is_some_and(|until| until <= self.now));
        }
    }

    /// A worker that is awake. The mandatory one gets a share that does not dwindle with their number.
    fn choose(&mut self) -> Option<usize> {
        let random = &mut self.disturbance.random;
        let is_mandatory = |(cx, _): &(Context, _)| cx.has_task() && cx.heap().is_mandatory();
        let favoured = if random.u8(..4) == 0 { self.workers.iter().position(is_mandatory) } else { None };
        let awake =
            || self.workers.iter().enumerate().filter(|(_, (_, nap))| nap.is_none()).map(|(index, _)| index);
        favoured.or_else(|| awake().nth(random.usize(..awake().count().max(1))))
    }

    fn step(&mut self) {
        self.now += self.disturbance.random.u64(..60_000);
        if self.now - self.last_tick > self.supervisor.period() {
            self.last_tick = self.now;
            self.supervisor.tick(self.now);
        }
        self.wake();
        let Some(index) = self.choose() else {
            let is_timed = |(_, nap): &(_, Option<Nap>)| nap.is_some_and(|nap| nap.until.is_some());
            return assert!(self.workers.iter().any(is_timed), "every worker is asleep for good");
        };
        let (cx, nap) = &mut self.workers[index];
        cx.set_clock(Clock::Simulated(self.now));
        self.disturbance.apply(cx);
        if let Progress::Idle(planned) = cx.step() {
            *nap = Some(planned);
        }
    }
}

impl Driver for Simulation {
    fn run(&mut self, task: Box<Task>) -> Box<Task> {
        self.supervisor.scheduler.submit(task);
        stacker::maybe_grow(MACHINE_STACK, MACHINE_STACK, || {
            loop {
                self.step();
                if let Ok(task) = self.conclusions.try_recv() {
                    return task;
                }
            }
        })
    }

    fn now(&self) -> Nanos {
        self.now
    }
}
