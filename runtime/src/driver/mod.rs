//! What makes workers take their steps: a thread each, or one thread and a seed.

mod disturbance;
mod simulation;
mod supervisor;
mod threads;

use std::time::Instant;

use sakiyomi_scheduler::Nanos;

pub(crate) use self::disturbance::Disturbance;
pub(crate) use self::simulation::Simulation;
pub(crate) use self::threads::Threads;
use crate::tasks::Task;

/// Native code's frames mirror those of the active stack, which bounds them by this.
pub(crate) const MACHINE_STACK: usize = 256 << 20;

pub(crate) trait Driver: Send {
    /// Runs an evaluation from its first task, and returns its last.
    fn run(&mut self, task: Box<Task>) -> Box<Task>;
}

/// The time that a worker gives the scheduler.
#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Since(Instant),
    Simulated(Nanos),
}

impl Clock {
    pub fn now(self) -> Nanos {
        match self {
            Clock::Since(start) => start.elapsed().as_nanos() as Nanos,
            Clock::Simulated(now) => now,
        }
    }
}
