//! Random programs.
//!
//! Arbitrary terms nearly all get stuck at once, so these are simply typed, with integers as the answer of
//! every `reset`. A few break their types on purpose, so that errors and other answers occur too.

use std::ops::Range;
use std::rc::Rc;

use fastrand::Rng;

use crate::term::{Constant, Name, Program, Term};

/// About how many forms a program has: enough for futures to interact, and few enough to explore every schedule.
const SIZES: Range<u32> = 10..50;
/// One program in this many has an answer of any type. The others give integers, which show more of a run.
const ANY_ANSWER_EVERY: u32 = 8;
/// One leaf in this many is new though a variable would do. Variables are what make effects meet.
const FRESH_LEAF_EVERY: u32 = 5;
/// Small, so that 0, which is false, comes up.
const INTEGERS: Range<i32> = -2..10;

#[derive(Clone, PartialEq)]
enum Type {
    Integer,
    Box(Rc<Type>),
    /// A procedure from this type to integers, as continuations are.
    Procedure(Rc<Type>),
}

impl Program {
    /// The same program for the same seed, rich in futures, continuations and boxes.
    pub fn random(seed: u64) -> Program {
        let mut generator = Generator { rng: Rng::with_seed(seed), scope: Vec::new() };
        let answer =
            if generator.rng.u32(..ANY_ANSWER_EVERY) == 0 { generator.any_type() } else { Type::Integer };
        let size = generator.rng.u32(SIZES);
        Program(generator.let_any(&answer, size))
    }
}

struct Generator {
    rng: Rng,
    scope: Vec<(Name, Type)>,
}

fn apply(operator: impl Into<Rc<Term>>, operand: Rc<Term>) -> Rc<Term> {
    Term::Apply(operator.into(), operand).into()
}

impl Generator {
    fn any_type(&mut self) -> Type {
        let procedure = Type::Procedure(Type::Integer.into());
        match self.rng.u32(..8) {
            0..2 => Type::Integer,
            2..5 => Type::Box(Type::Integer.into()),
            5 => procedure,
            6 => Type::Box(procedure.into()),
            _ => Type::Procedure(self.any_type().into()),
        }
    }

    /// A term of type `wanted`, made of about `size` forms.
    fn term(&mut self, wanted: &Type, size: u32) -> Rc<Term> {
        let Some(size) = size.checked_sub(1) else { return self.leaf(wanted) };
        let (first, second) = self.split(size);
        // The width of each range is its form's weight. Futures, continuations and writes are the point.
        match (self.rng.u32(..200), wanted) {
            (0, _) => {
                let wrong = self.any_type();
                self.term(&wrong, size)
            }
            (1..40, _) => Term::Future(self.term(wanted, size)).into(),
            (40..62, _) => self.shift(wanted, size),
            (62..80, _) => self.let_any(wanted, size),
            (80..105, _) => self.assign_then(wanted, size),
            (105..112, _) => Term::If(
                self.term(&Type::Integer, first),
                self.term(wanted, second),
                self.term(wanted, second / 2),
            )
            .into(),
            (112..122, _) => apply(Constant::Deref, self.term(&Type::Box(wanted.clone().into()), size)),
            (122..132, Type::Integer) => Term::Reset(self.term(wanted, size)).into(),
            (132..165, Type::Integer) => {
                let argument = self.type_in_scope(|found| match found {
                    Type::Procedure(argument) => Some(argument),
                    _ => None,
                });
                apply(self.term(&Type::Procedure(argument.clone()), first / 3), self.term(&argument, second))
            }
            _ => self.construct(wanted, size),
        }
    }

    /// A term that makes a new value of type `wanted`.
    fn construct(&mut self, wanted: &Type, size: u32) -> Rc<Term> {
        match wanted {
            Type::Integer => {
                let (first, second) = self.split(size);
                Term::Add(self.term(wanted, first), self.term(wanted, second)).into()
            }
            Type::Box(content) => apply(Constant::Make, self.term(content, size)),
            Type::Procedure(argument) => {
                let (x, body) = self.bind(argument, |this| this.term(&Type::Integer, size));
                Term::Lambda(x, body).into()
            }
        }
    }

    /// A variable, the content of a box, or failing those the smallest term of type `wanted`.
    fn leaf(&mut self, wanted: &Type) -> Rc<Term> {
        let in_scope = self.scope.iter().filter_map(|(x, found)| match found {
            _ if found == wanted => Some(x.clone().into()),
            Type::Box(content) if **content == *wanted => Some(apply(Constant::Deref, x.clone().into())),
            _ => None,
        });
        match (self.rng.choice(in_scope.collect::<Vec<_>>()), wanted) {
            (Some(term), _) if self.rng.u32(..FRESH_LEAF_EVERY) > 0 => term,
            (_, Type::Integer) => Constant::Integer(self.rng.i32(INTEGERS).into()).into(),
            _ => self.construct(wanted, 0),
        }
    }

    fn let_any(&mut self, wanted: &Type, size: u32) -> Rc<Term> {
        let (bound, value_size) = (self.any_type(), self.rng.u32(..=size / 3));
        let value = self.term(&bound, value_size);
        let (x, body) = self.bind(&bound, |this| this.term(wanted, size - value_size));
        Term::let_in(x, value, body)
    }

    fn assign_then(&mut self, wanted: &Type, size: u32) -> Rc<Term> {
        let content = self.type_in_scope(|found| match found {
            Type::Box(content) => Some(content),
            _ => None,
        });
        let (first, second) = self.split(size);
        let target = apply(Constant::Set, self.leaf(&Type::Box(content.clone())));
        let mut assignment = apply(target, self.term(&content, first));
        if self.rng.bool() {
            assignment = Term::Future(assignment).into();
        }
        Term::let_in(Name::Variable("_".into()), assignment, self.term(wanted, second))
    }

    /// A `shift` whose body calls its continuation twice, stores it, or does whatever comes up.
    fn shift(&mut self, hole: &Type, size: u32) -> Rc<Term> {
        let continuation = Type::Procedure(hole.clone().into());
        let k = self.next_name();
        let (first, second) = self.split(size);
        let (k, body) = self.bind(&continuation, |this| match this.rng.u32(..4) {
            0 => {
                Term::Add(apply(k.clone(), this.term(hole, first)), apply(k, this.term(hole, second))).into()
            }
            1 => {
                let stored = Type::Box(continuation.clone().into());
                let (b, rest) =
                    this.bind(&stored, |this| apply(this.leaf(&continuation), this.term(hole, size)));
                Term::let_in(b, apply(Constant::Make, k.into()), rest)
            }
            _ => this.term(&Type::Integer, size),
        });
        Term::Shift(k, body).into()
    }

    /// Generates `body` with a new variable in scope.
    fn bind(&mut self, bound: &Type, body: impl FnOnce(&mut Self) -> Rc<Term>) -> (Name, Rc<Term>) {
        let x = self.next_name();
        self.scope.push((x.clone(), bound.clone()));
        let body = body(self);
        self.scope.pop();
        (x, body)
    }

    fn next_name(&self) -> Name {
        Name::Variable(format!("x{}", self.scope.len()).into())
    }

    /// The `part` of the type of some variable, so that variables get used.
    fn type_in_scope(&mut self, part: fn(&Type) -> Option<&Rc<Type>>) -> Rc<Type> {
        let parts: Vec<_> = self.scope.iter().filter_map(|(_, found)| part(found)).collect();
        self.rng.choice(parts).map_or_else(|| Type::Integer.into(), Rc::clone)
    }

    fn split(&mut self, size: u32) -> (u32, u32) {
        let first = self.rng.u32(..=size);
        (first, size - first)
    }
}
