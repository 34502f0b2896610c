//! Figures 3 and 4: the transitions.

use std::rc::Rc;

use num_bigint::BigInt;

use crate::context::Context;
use crate::names::{FRESH_BOX, FRESH_PLACEHOLDER, substitute, substitute_in_state};
use crate::term::{Constant, MAX_DEPTH, MAX_SIZE, Name, State, Term};

/// One of the paper's two machines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Machine {
    /// AM-FSR, the sequential machine, in which `future` does nothing.
    Fsr,
    /// AM-PFSR, the parallel machine, in which `future` lets its continuation run ahead.
    Pfsr,
}

/// A rule of transition, named as in the paper. (add) and (if) are additions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    /// Applies a `lambda` to a value.
    App,
    /// Removes a `reset` around a value.
    Rv,
    /// Captures the context of a `shift`, up to the nearest `reset`.
    Rs,
    /// Makes a box.
    Make,
    /// Writes a box of the process's own store.
    Set,
    /// Reads a box of the process's own store.
    Deref,
    /// Adds two integers.
    Add,
    /// Chooses a branch, where 0 is false.
    If,
    /// Removes a `future` around a value, in AM-FSR.
    Fid,
    /// Makes a process of a future's continuation, in AM-PFSR.
    Fork,
    /// Gives a future's value to that process, and merges the stores.
    Join,
    /// Takes a step in a process that runs ahead.
    Spec,
    /// Takes a step in a process inside a stored value.
    Store,
}

/// The rules that justify a transition, outermost first: any number of (spec) and (store), each of which
/// has the next as its premise, and then one mandatory rule.
#[derive(Clone, Debug, PartialEq)]
pub struct Derivation(pub Vec<Rule>);

impl Derivation {
    /// Whether the step is the mandatory process's, and so no speculation.
    pub fn is_mandatory(&self) -> bool {
        self.0.len() == 1
    }
}

/// One step that a machine can take.
pub struct Transition {
    /// The rules that allow it.
    pub derivation: Derivation,
    /// May share subterms beyond the limits, and may bind a name twice.
    state: State,
}

impl Transition {
    /// The state that this step leads to, unless it is beyond [`MAX_SIZE`] or [`MAX_DEPTH`].
    pub fn target(&self) -> Option<State> {
        self.state.fits(MAX_SIZE, MAX_DEPTH).then(|| self.state.with_distinct_names())
    }

    fn under(rule: Rule, mut premise: Derivation, state: State) -> Transition {
        premise.0.insert(0, rule);
        Transition { derivation: premise, state }
    }
}

impl Machine {
    /// Every transition from `state`, the mandatory one first.
    pub fn transitions(self, state: &State) -> Vec<Transition> {
        self.mandatory(state).into_iter().chain(speculative(state)).collect()
    }

    /// The one transition that is neither (spec) nor (store), if there is one.
    pub(crate) fn mandatory(self, state: &State) -> Option<Transition> {
        let (e, redex) = Context::decompose(self, &state.term);
        let mut store = state.store.clone();
        let (rule, term) = match redex {
            Term::Apply(operator, v) => match (&**operator, &**v) {
                // {θ, E[(λx.M) V]} → {θ, E[M{x := V}]}
                (Term::Lambda(x, m), _) => (Rule::App, e.plug(substitute(m, x, v))),

                // {θ, E[(make V)]} → {θ ∪ {b ↦ V}, E[b]}
                (Term::Constant(Constant::Make), _) => {
                    store.push((FRESH_BOX, v.clone()));
                    (Rule::Make, e.plug(FRESH_BOX))
                }

                // {θ ∪ {b ↦ V₁}, E[((set! b) V)]} → {θ ∪ {b ↦ V}, E[void]}
                (Term::Apply(_set, b), _) => {
                    store[state.own_box(b)?].1 = v.clone();
                    (Rule::Set, e.plug(Constant::Void))
                }

                // {θ ∪ {b ↦ V}, E[(deref b)]} → {θ ∪ {b ↦ V}, E[V]}
                (Term::Constant(Constant::Deref), b) => {
                    (Rule::Deref, e.plug(store[state.own_box(b)?].1.clone()))
                }

                _ => return None,
            },

            // {θ, E[⟨V⟩]} → {θ, E[V]}
            Term::Reset(v) => (Rule::Rv, e.plug(v.clone())),

            // {θ, E[F[(Sk.M)]]} → {θ, E[⟨M{k := (λv.F[v])}⟩]}
            Term::Shift(k, m) => {
                let (e, f) = e.delimit()?;
                // F has no free `x`, so any name will do.
                let v = Name::Variable("v".into());
                let continuation = Term::Lambda(v.clone(), f.plug(v)).into();
                (Rule::Rs, e.plug(Term::Reset(substitute(m, k, &continuation))))
            }

            // {θ, E[(future V)]} → {θ, E[V]}
            Term::Future(v) if self == Machine::Fsr => (Rule::Fid, e.plug(v.clone())),

            // {θ, E[F[(future M)]]} → {θ, E[⟨flet (p M) {∅, F[p]}⟩]}
            Term::Future(m) => {
                let (e, f) = e.delimit()?;
                let process = State::without_boxes(f.plug(FRESH_PLACEHOLDER));
                (Rule::Fork, e.plug(Term::Flet(FRESH_PLACEHOLDER, m.clone(), process.into())))
            }

            // {θ, E[⟨flet (p V) {θ₁, M₁}⟩]} → {θ ∪ θ₁{p := V}, E[M₁{p := V}]}
            Term::Flet(p, v, process) => {
                let joined = substitute_in_state(process, p, v);
                store.extend(joined.store);
                (Rule::Join, e.plug(joined.term))
            }

            // {θ, E[(+ a₁ a₂)]} → {θ, E[a₁ + a₂]}
            Term::Add(a, b) => (Rule::Add, e.plug(Constant::Integer(integer(a)? + integer(b)?))),

            // {θ, E[(if a M₁ M₂)]} → {θ, E[M₂]} if a is 0, and {θ, E[M₁]} otherwise
            Term::If(a, m, n) => (Rule::If, e.plug(if *integer(a)? == BigInt::ZERO { n } else { m }.clone())),

            Term::Constant(_) | Term::Name(_) | Term::Lambda(..) => return None,
        };
        Some(Transition { derivation: Derivation(vec![rule]), state: State { store, term } })
    }
}

/// The transitions by (spec) and (store). The states of AM-FSR have no `flet`, and so none of these.
pub(crate) fn speculative(state: &State) -> Vec<Transition> {
    let mut transitions = Vec::new();

    // {θ, C[⟨flet (p M) S⟩]} → {θ, C[⟨flet (p M) S′⟩]} if S → S′
    for (premise, term) in steps_of_processes(&state.term) {
        transitions.push(Transition::under(Rule::Spec, premise, State { store: state.store.clone(), term }));
    }

    // {θ ∪ {b ↦ V}, M} → {θ ∪ {b ↦ V′}, M} if {∅, V} → {∅, V′}
    for (index, (_, value)) in state.store.iter().enumerate() {
        for step in speculative(&State::without_boxes(value.clone())) {
            let mut next = state.clone();
            next.store[index].1 = step.state.term;
            transitions.push(Transition::under(Rule::Store, step.derivation, next));
        }
    }
    transitions
}

/// Every way to advance the process of a `flet` in `term`, under any context `C`, even a `lambda`.
fn steps_of_processes(term: &Term) -> Vec<(Derivation, Rc<Term>)> {
    let mut steps = Vec::new();
    for (index, part) in term.parts().into_iter().enumerate() {
        for (derivation, part) in steps_of_processes(part) {
            steps.push((derivation, term.with_part(index, &part)));
        }
    }
    if let Term::Flet(p, m, process) = term {
        for step in Machine::Pfsr.transitions(process) {
            steps.push((step.derivation, Term::Flet(p.clone(), m.clone(), step.state.into()).into()));
        }
    }
    steps
}

impl State {
    /// Where the box `b` is in this process's store. A process that needs an older box waits for the (join)
    /// that merges the stores, and that is what keeps effects in order.
    fn own_box(&self, b: &Term) -> Option<usize> {
        let Term::Name(b) = b else { return None };
        self.store.iter().position(|(name, _)| name == b)
    }
}

fn integer(value: &Term) -> Option<&BigInt> {
    match value {
        Term::Constant(Constant::Integer(n)) => Some(n),
        _ => None,
    }
}
