//! Figures 1 and 2: terms, values, stores and states.

use std::rc::Rc;

use num_bigint::BigInt;

/// How deeply a state may nest. Everything here recurses on terms, and this bounds the stack that it needs.
pub const MAX_DEPTH: usize = 500;

/// How many terms a state may hold. Substitution can square the size in one step.
pub const MAX_SIZE: usize = 20_000;

/// `c ::= a | f | void`
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constant {
    /// `a`, of any size.
    Integer(BigInt),
    /// `make`, which makes a box.
    Make,
    /// `set!`, which takes a box and then its new value.
    Set,
    /// `deref`, which reads a box.
    Deref,
    /// `void`, the value of an assignment.
    Void,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Name {
    /// `x`, bound by `lambda` and `shift`.
    Variable(Rc<str>),
    /// `b`, the paper's mutable variable, bound by a store.
    Box(usize),
    /// `p`, the paper's communication variable, bound by `flet`.
    Placeholder(usize),
}

/// `M`
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Constant(Constant),
    Name(Name),
    Lambda(Name, Rc<Term>),
    Apply(Rc<Term>, Rc<Term>),
    Reset(Rc<Term>),
    Shift(Name, Rc<Term>),
    Future(Rc<Term>),
    /// `⟨flet (p M) S⟩`: the process `S` runs ahead, with `p` for the value of `M`. The `reset` is part of
    /// it.
    Flet(Name, Rc<Term>, Rc<State>),
    Add(Rc<Term>, Rc<Term>),
    If(Rc<Term>, Rc<Term>, Rc<Term>),
}

/// `θ`, in the order in which the sequential machine would make the boxes.
pub(crate) type Store = Vec<(Name, Rc<Term>)>;

/// `S ::= {θ, M}`: a process with its own store.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub(crate) store: Store,
    pub(crate) term: Rc<Term>,
}

/// A closed term of figure 1, which has no boxes, placeholders or `flet`. Make one with `str::parse`.
#[derive(Clone, Debug, PartialEq)]
pub struct Program(pub(crate) Rc<Term>);

impl Program {
    /// `{∅, ⟨M⟩}`
    pub fn start(&self) -> State {
        State::without_boxes(Term::Reset(self.0.clone()).into())
    }
}

impl State {
    /// `{∅, M}`
    pub(crate) fn without_boxes(term: Rc<Term>) -> State {
        State { store: Store::new(), term }
    }

    /// The stored values, and then the term.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Rc<Term>> {
        self.store.iter().map(|(_, value)| value).chain([&self.term])
    }

    /// Whether this state is within both limits. It takes at most `max_size` steps to tell.
    pub(crate) fn fits(&self, max_size: usize, max_depth: usize) -> bool {
        let mut pending: Vec<_> = self.terms().map(|term| (term, 1)).collect();
        let mut size = 0;
        while let Some((term, depth)) = pending.pop() {
            size += 1;
            if size > max_size || depth > max_depth {
                return false;
            }
            pending.extend(term.parts().into_iter().map(|part| (part, depth + 1)));
            if let Term::Flet(_, _, process) = &**term {
                pending.extend(process.terms().map(|part| (part, depth + 1)));
            }
        }
        true
    }
}

impl Term {
    /// `V ::= c | x | b | p | (λx.M) | (set! V)`
    pub(crate) fn is_value(&self) -> bool {
        match self {
            Term::Constant(_) | Term::Name(_) | Term::Lambda(..) => true,
            Term::Apply(operator, operand) => {
                **operator == Term::Constant(Constant::Set) && operand.is_value()
            }
            _ => false,
        }
    }

    /// The immediate subterms, leaving out the process of a `flet`.
    pub(crate) fn parts(&self) -> Vec<&Rc<Term>> {
        match self {
            Term::Constant(_) | Term::Name(_) => vec![],
            Term::Lambda(_, m)
            | Term::Reset(m)
            | Term::Shift(_, m)
            | Term::Future(m)
            | Term::Flet(_, m, _) => {
                vec![m]
            }
            Term::Apply(m, n) | Term::Add(m, n) => vec![m, n],
            Term::If(test, m, n) => vec![test, m, n],
        }
    }

    /// This term with `f` applied to each of its [`parts`](Self::parts), in order.
    pub(crate) fn map_parts(&self, mut f: impl FnMut(&Rc<Term>) -> Rc<Term>) -> Rc<Term> {
        Rc::new(match self {
            Term::Constant(_) | Term::Name(_) => self.clone(),
            Term::Lambda(x, m) => Term::Lambda(x.clone(), f(m)),
            Term::Apply(m, n) => Term::Apply(f(m), f(n)),
            Term::Reset(m) => Term::Reset(f(m)),
            Term::Shift(k, m) => Term::Shift(k.clone(), f(m)),
            Term::Future(m) => Term::Future(f(m)),
            Term::Flet(p, m, process) => Term::Flet(p.clone(), f(m), process.clone()),
            Term::Add(m, n) => Term::Add(f(m), f(n)),
            Term::If(test, m, n) => Term::If(f(test), f(m), f(n)),
        })
    }

    /// This term with one of its [`parts`](Self::parts) replaced.
    pub(crate) fn with_part(&self, index: usize, new: &Rc<Term>) -> Rc<Term> {
        let mut indices = 0..;
        self.map_parts(|old| if indices.next() == Some(index) { new.clone() } else { old.clone() })
    }

    /// `(let ((x M)) N)`, which stands for `((λx.N) M)`.
    pub(crate) fn let_in(x: Name, value: Rc<Term>, body: Rc<Term>) -> Rc<Term> {
        Term::Apply(Term::Lambda(x, body).into(), value).into()
    }
}

impl From<Constant> for Rc<Term> {
    fn from(constant: Constant) -> Self {
        Term::Constant(constant).into()
    }
}

impl From<Name> for Rc<Term> {
    fn from(name: Name) -> Self {
        Term::Name(name).into()
    }
}
