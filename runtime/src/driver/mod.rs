//! What makes workers take their steps: a thread each, one thread and a seed, or virtual time.

mod disturbance;
mod prediction;
mod simulation;
mod supervisor;
mod threads;

use sakiyomi_scheduler::Nanos;

pub(crate) use self::disturbance::Disturbance;
pub(crate) use self::prediction::Prediction;
pub(crate) use self::simulation::Simulation;
pub(crate) use self::threads::Threads;
use crate::vm::tasks::Task;

pub(crate) trait Driver: Send {
    /// Runs an evaluation from its first task, and returns its last.
    fn run(&mut self, task: Box<Task>) -> Box<Task>;

    /// The time by the workers' clocks, between evaluations.
    fn now(&self) -> Nanos;
}
