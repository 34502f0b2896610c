//! Evaluation contexts (figure 2 and section 3.5), and the unique decomposition of lemmas 1 and 2.
//!
//! ```text
//! E ::= G | E[F]
//! F ::= ⟨G⟩ | ⟨flet (p G) S⟩
//! G ::= □ | (G M) | (V G) | (+ G M) | (+ V G) | (if G M M) | (future G)    the last in AM-FSR only
//! ```

use std::rc::Rc;

use crate::Machine;
use crate::term::Term;

/// A term with a hole, as the terms around the hole, outermost first, each with the index of the part that
/// leads to it.
#[derive(Default)]
pub(crate) struct Context<'a>(Vec<(&'a Term, usize)>);

impl<'a> Context<'a> {
    /// Splits `term` into `E[R]`, where `R` is the only term that a mandatory rule could apply to.
    pub(crate) fn decompose(machine: Machine, mut term: &'a Term) -> (Context<'a>, &'a Term) {
        let mut context = Context::default();
        loop {
            let evaluated_parts = match term {
                Term::Apply(..) | Term::Add(..) => 2,
                Term::If(..) | Term::Reset(_) | Term::Flet(..) => 1,
                Term::Future(_) if machine == Machine::Fsr => 1,
                _ => 0,
            };
            let parts = term.parts();
            let Some(index) = (0..evaluated_parts).find(|&index| !parts[index].is_value()) else {
                return (context, term);
            };
            context.0.push((term, index));
            term = parts[index];
        }
    }

    /// Splits this context into `E[F]`, at the innermost `reset`.
    pub(crate) fn delimit(mut self) -> Option<(Context<'a>, Context<'a>)> {
        let reset = self.0.iter().rposition(|(term, _)| matches!(term, Term::Reset(_) | Term::Flet(..)))?;
        let pure = Context(self.0.split_off(reset));
        Some((self, pure))
    }

    /// `E[M]`
    pub(crate) fn plug(&self, term: impl Into<Rc<Term>>) -> Rc<Term> {
        self.0.iter().rev().fold(term.into(), |inner, (outer, index)| outer.with_part(*index, &inner))
    }
}
