//! One worker's state.

use std::io;
use std::sync::Arc;

use crossbeam_channel::Sender;
use sakiyomi_heap::Mutator;
use sakiyomi_scheduler::{Doorbell, Worker};

use super::effort::Effort;
use super::link::Stubs;
use super::machine::Step;
use super::machine::choices::Trial;
use super::machine::stack::Stack;
use super::native::Exit;
use super::shared::Shared;
use super::tasks::Task;
use crate::base::clock::Clock;

pub(crate) struct Context {
    pub(super) heap: Mutator,
    pub(super) doorbell: Arc<Doorbell>,
    /// How many more calls and back edges this step may take, if `counts_calls`.
    pub(super) fuel: i64,
    pub(super) counts_calls: bool,
    pub(super) effort: Effort,
    pub(super) task: Task,
    pub(super) stack: Stack,
    pub(super) trial: Trial,
    /// Those around it, outermost first.
    pub(super) outer_trials: Vec<Trial>,
    pub(super) stubs: Stubs,
    pub(super) native: Exit,
    /// Where to go on, if the task ran out of fuel.
    pub(super) paused: Option<Step>,
    pub(super) worker: Worker<Box<Task>>,
    pub(super) clock: Clock,
    pub(super) shared: Arc<Shared>,
    /// Takes the mandatory task to the host when an evaluation is over.
    pub(super) conclusions: Sender<Box<Task>>,
}

impl Context {
    pub fn new(
        shared: Arc<Shared>,
        heap: Mutator,
        worker: Worker<Box<Task>>,
        stack_words: usize,
        clock: Clock,
        conclusions: Sender<Box<Task>>,
    ) -> io::Result<Context> {
        Ok(Context {
            heap,
            doorbell: worker.doorbell().clone(),
            fuel: i64::MAX,
            counts_calls: shared.tier.counts_calls(),
            effort: Effort::default(),
            task: Task::default(),
            stack: Stack::new(stack_words, worker.index())?,
            trial: Trial::NONE,
            outer_trials: Vec::new(),
            stubs: shared.stubs,
            native: Exit::new(worker.doorbell()),
            paused: None,
            worker,
            clock,
            shared,
            conclusions,
        })
    }
}
