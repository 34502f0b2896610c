//! What makes workers take their steps: a thread each, one thread and a seed, or virtual time.

mod clock;
mod disturbance;
pub(crate) mod model;
mod prediction;
mod simulation;
mod supervisor;
mod threads;

use sakiyomi_scheduler::Nanos;

pub(crate) use self::clock::Clock;
pub(crate) use self::disturbance::Disturbance;
pub(crate) use self::prediction::Prediction;
pub(crate) use self::simulation::Simulation;
pub(crate) use self::threads::Threads;
use crate::tasks::Task;

/// Native code's frames mirror those of the active stack, which bounds them by this.
pub(crate) const MACHINE_STACK: usize = 256 << 20;

pub(crate) trait Driver: Send {
    /// Runs an evaluation from its first task, and returns its last.
    fn run(&mut self, task: Box<Task>) -> Box<Task>;

    /// The time by the workers' clocks, between evaluations.
    fn now(&self) -> Nanos;
}
