//! Running a machine under one schedule.

use std::fmt;
use std::ops::ControlFlow::{self, Break, Continue};

use fastrand::Rng;

use crate::rules::speculative;
use crate::{Answer, Derivation, MAX_DEPTH, MAX_SIZE, Machine, Program, State};

/// One step in this many is mandatory even if a speculative one is possible, so that every run ends.
const MANDATORY_EVERY: u32 = 3;

/// Why a search for the answer stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// A [`Run`] took this many mandatory steps.
    Steps(usize),
    /// A [`Graph`](crate::Graph) holds this many states.
    States(usize),
    /// A graph's states and transitions have together taken too much work.
    Work,
    /// A state grew beyond [`MAX_SIZE`] or [`MAX_DEPTH`].
    Size,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::Steps(count) => write!(f, "reached the bound of {count} mandatory steps"),
            Limit::States(count) => write!(f, "reached the bound of {count} states"),
            Limit::Work => f.write_str("reached the bound on the total size of the states visited"),
            Limit::Size => write!(f, "a state grew beyond {MAX_SIZE} terms or {MAX_DEPTH} levels of nesting"),
        }
    }
}

impl std::error::Error for Limit {}

/// One sequence of transitions, in which a seed decides between the mandatory step and the speculative ones.
/// As an iterator, it takes a step and says which.
pub struct Run {
    machine: Machine,
    state: State,
    rng: Rng,
    max_steps: usize,
    mandatory_steps: usize,
    outcome: Option<Result<Answer, Limit>>,
}

impl Run {
    /// Only mandatory steps count towards `max_steps`, so endless speculation cannot hide an answer.
    pub fn new(machine: Machine, program: &Program, seed: u64, max_steps: usize) -> Run {
        Run {
            machine,
            state: program.start(),
            rng: Rng::with_seed(seed),
            max_steps,
            mandatory_steps: 0,
            outcome: None,
        }
    }

    /// The state that the steps so far have reached.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Takes the remaining steps, and gives the answer.
    pub fn finish(&mut self) -> Result<Answer, Limit> {
        loop {
            if let Some(outcome) = &self.outcome {
                return outcome.clone();
            }
            self.next();
        }
    }

    fn step(&mut self) -> ControlFlow<Result<Answer, Limit>, Derivation> {
        let Some(mandatory) = self.machine.mandatory(&self.state) else {
            return Break(Ok(self.state.unload()));
        };
        if self.mandatory_steps == self.max_steps {
            return Break(Err(Limit::Steps(self.max_steps)));
        }
        if let Some(derivation) = self.speculate() {
            return Continue(derivation);
        }
        let Some(state) = mandatory.target() else { return Break(Err(Limit::Size)) };
        self.state = state;
        self.mandatory_steps += 1;
        Continue(mandatory.derivation)
    }

    /// Usually takes a speculative step, if there is one. Speculation is optional, so a step that
    /// would use up more than half of the room for the state is not taken.
    fn speculate(&mut self) -> Option<Derivation> {
        if self.rng.u32(..MANDATORY_EVERY) == 0 {
            return None;
        }
        let transition = self.rng.choice(speculative(&self.state))?;
        self.state = transition.target().filter(|state| state.fits(MAX_SIZE / 2, MAX_DEPTH / 2))?;
        Some(transition.derivation)
    }
}

impl Iterator for Run {
    type Item = Derivation;

    fn next(&mut self) -> Option<Derivation> {
        if self.outcome.is_none() {
            match self.step() {
                Continue(derivation) => return Some(derivation),
                Break(outcome) => self.outcome = Some(outcome),
            }
        }
        None
    }
}
