//! Any number of workers on one thread, with a seed in place of timing.

use crossbeam_channel::Receiver;
use sakiyomi_scheduler::{Nanos, Nap};

use super::supervisor::Supervisor;
use super::{Disturbance, Driver};
use crate::base::clock::Clock;
use crate::vm::context::Context;
use crate::vm::tasks::{Progress, Task};

/// The most time that passes between two steps.
const LONGEST_STEP: Nanos = 60_000;
/// Enough to look at 16 seats.
const HUNT_STEPS: usize = 3;

pub(crate) struct Simulation {
    /// Each worker, and its nap if it is asleep.
    workers: Vec<(Context, Option<Nap>)>,
    supervisor: Supervisor,
    conclusions: Receiver<Box<Task>>,
    disturbance: Disturbance,
    now: Nanos,
    last_tick: Nanos,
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
        Simulation { workers, supervisor, conclusions, disturbance, now: 0, last_tick: 0 }
    }

    /// Wakes only the workers that threads would, so that a lost wake-up shows.
    fn wake(&mut self) {
        for (cx, nap) in &mut self.workers {
            nap.take_if(|nap| cx.worker().is_woken() || nap.until.is_some_and(|until| until <= self.now));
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
        self.now += self.disturbance.random.u64(..LONGEST_STEP);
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
        // Several steps of a hunt count as one, or thieves would seldom get as far as a steal.
        let mut progress = cx.step();
        for _ in 0..HUNT_STEPS {
            if matches!(progress, Progress::Hunted) {
                progress = cx.step();
            }
        }
        if let Progress::Idle(planned) = progress {
            *nap = Some(planned);
        }
    }
}

impl Driver for Simulation {
    fn run(&mut self, task: Box<Task>) -> Box<Task> {
        self.supervisor.scheduler.submit(task, self.now);
        let stack = self.supervisor.shared.machine_stack;
        stacker::maybe_grow(stack, stack, || {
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
