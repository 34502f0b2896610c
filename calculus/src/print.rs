//! Terms and states in the paper's notation, with `lambda` and `shift` written as in Scheme.

use std::fmt::{Display, Formatter, Result};

use crate::term::{Name, Term};
use crate::{Answer, Constant, Derivation, Program, Rule, State};

impl Display for Constant {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Constant::Integer(n) => return write!(f, "{n}"),
            Constant::Make => "make",
            Constant::Set => "set!",
            Constant::Deref => "deref",
            Constant::Void => "void",
        })
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Name::Variable(x) => f.write_str(x),
            Name::Box(number) => write!(f, "b{number}"),
            Name::Placeholder(number) => write!(f, "p{number}"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Term::Constant(constant) => constant.fmt(f),
            Term::Name(name) => name.fmt(f),
            Term::Lambda(x, m) => write!(f, "(lambda ({x}) {m})"),
            Term::Apply(m, n) => match &**m {
                Term::Lambda(x, body) => write!(f, "(let (({x} {n})) {body})"),
                _ => write!(f, "({m} {n})"),
            },
            Term::Reset(m) => write!(f, "⟨{m}⟩"),
            Term::Shift(k, m) => write!(f, "(shift {k} {m})"),
            Term::Future(m) => write!(f, "(future {m})"),
            Term::Flet(p, m, process) => write!(f, "⟨flet ({p} {m}) {process}⟩"),
            Term::Add(m, n) => write!(f, "(+ {m} {n})"),
            Term::If(test, m, n) => write!(f, "(if {test} {m} {n})"),
        }
    }
}

impl Display for State {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str("{")?;
        for (index, (b, value)) in self.store.iter().enumerate() {
            write!(f, "{}{b} ↦ {value}", if index == 0 { "{" } else { ", " })?;
        }
        write!(f, "{}, {}}}", if self.store.is_empty() { "∅" } else { "}" }, self.term)
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.0.fmt(f)
    }
}

impl Display for Answer {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Answer::Constant(constant) => return constant.fmt(f),
            Answer::Box => "box",
            Answer::Procedure => "procedure",
            Answer::Error => "error",
            Answer::Divergence => "⊥",
        })
    }
}

impl Display for Rule {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "({})", format!("{self:?}").to_lowercase())
    }
}

impl Display for Derivation {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(&self.0.iter().map(Rule::to_string).collect::<Vec<_>>().join(" by "))
    }
}
