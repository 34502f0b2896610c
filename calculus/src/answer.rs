//! Figure 5: what a program comes to.

use crate::Machine;
use crate::context::Context;
use crate::term::{Constant, Name, State, Term};

/// `A ::= c | box | procedure | error`, or `⊥`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Answer {
    /// `c`: the one kind of value that is shown in full.
    Constant(Constant),
    /// Any box.
    Box,
    /// Any `lambda`, continuation or `(set! V)`.
    Procedure,
    /// No mandatory rule applies to a term that is not a value.
    Error,
    /// `⊥`: the mandatory steps never end. Only a [`Graph`](crate::Graph) finds this.
    Divergence,
}

impl State {
    /// The answer of a state that has no mandatory transition. Processes may still be running inside its
    /// values, perhaps for ever, but section 3.4 counts only mandatory steps towards divergence.
    pub(crate) fn unload(&self) -> Answer {
        match &*self.term {
            term if !term.is_value() => Answer::Error,
            Term::Constant(constant) => Answer::Constant(constant.clone()),
            Term::Name(Name::Box(_)) => Answer::Box,
            Term::Name(_) => Answer::Error,
            _ => Answer::Procedure,
        }
    }

    /// The term that `machine` must reduce next, or that it is stuck at.
    pub fn redex(&self, machine: Machine) -> String {
        Context::decompose(machine, &self.term).1.to_string()
    }
}
