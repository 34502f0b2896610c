//! The core language: what the expander produces and the optimiser rewrites.
//!
//! Operands are evaluated left to right, operator first.

use std::ops::Range;
use std::sync::Arc;

use crate::datum::Datum;
use crate::source::Span;

/// A local variable: an index into [`Unit::locals`]. Each is bound in exactly one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(pub u32);

/// A top-level variable. Numbers are dense, and keep their meaning until their environment is freed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Global(pub u32);

/// An index into the runtime's table of primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Primitive(pub u16);

/// What the compiler knows of a primitive.
#[derive(Clone, Copy, Debug)]
pub struct PrimitiveInfo {
    /// Its name in Scheme.
    pub name: &'static str,
    /// The fewest arguments that it accepts.
    pub min_args: usize,
    /// `None` when any number of further arguments is accepted.
    pub max_args: Option<usize>,
    /// It calls a procedure or replaces the continuation, so it is called like any procedure.
    pub control: bool,
}

/// An expression. A [`Span`] is the place that its errors name.
#[derive(Clone, Debug)]
pub enum Expr {
    /// A literal.
    Const(Datum),
    /// The value of a local variable.
    Local(Local),
    /// The value of a top-level variable, which may be undefined.
    Global(Global, Span),
    /// A primitive, as a procedure.
    Primitive(Primitive),
    /// `set!` of a local variable, and where that has the variable's name.
    SetLocal(Local, Box<Expr>, Span),
    /// `set!` of a top-level variable.
    SetGlobal(Global, Box<Expr>, Span),
    /// A top-level `define`.
    Define(Global, Box<Expr>, Span),
    /// The test, the consequent and the alternative.
    If(Box<[Expr; 3]>),
    /// Never empty.
    Seq(Vec<Expr>),
    /// Makes a closure.
    Lambda(Box<Lambda>),
    /// The initialisers do not see the variables.
    Let(Vec<(Local, Expr)>, Box<Expr>),
    /// `letrec*`, and so every body with definitions.
    Letrec(Vec<(Local, Expr)>, Box<Expr>),
    /// The operator, and the operands.
    Call(Box<Expr>, Vec<Expr>, Span),
    /// `(future e)`.
    Future(Box<Expr>, Span),
}

/// A `lambda`, or a `case-lambda`, whose first fitting clause is called.
#[derive(Clone, Debug)]
pub struct Lambda {
    /// What backtraces and the printer call it.
    pub name: Option<Arc<str>>,
    /// Where it is written.
    pub span: Span,
    /// A `lambda` has one.
    pub clauses: Vec<Clause>,
}

/// One list of parameters, with its body.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The required parameters.
    pub params: Vec<Local>,
    /// The list of any further arguments.
    pub rest: Option<Local>,
    /// What a call evaluates.
    pub body: Expr,
}

/// What the compiler knows of a [`Local`].
#[derive(Clone, Debug)]
pub struct LocalInfo {
    /// Its name in the source, for messages.
    pub name: Arc<str>,
}

/// What the compiler knows of a [`Global`].
#[derive(Clone, Debug)]
pub struct GlobalInfo {
    /// Its name in the source, for messages.
    pub name: Arc<str>,
    /// No later unit can define or assign it, so its own unit shows every write.
    pub sealed: bool,
    /// The environment that it ends with, if any.
    pub environment: Option<Environment>,
}

/// A top level in which code can be evaluated. No number is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Environment(pub usize);

impl Environment {
    /// That of the program and the REPL.
    pub const INTERACTION: Self = Self(0);
}

/// What the expander keeps for a unit, until [`release`](crate::expander::Expander::release) is called.
#[derive(Clone, Debug, Default)]
pub struct Lease {
    /// The environment that the unit opens. The procedure that runs the unit stands for it.
    pub opened: Option<Environment>,
    /// The numbers of the texts that it pauses.
    pub paused: Range<usize>,
    /// Roughly what those take, and the names that it adds to a top level.
    pub bytes: usize,
}

/// What is compiled at once: a program, a REPL entry or an argument of `eval`, after the
/// libraries that it is the first to need. Its value is that of the last form.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// The top-level forms, in the order in which they run.
    pub forms: Vec<Expr>,
    /// How many of them, at the start, are the system's and the libraries', and could be a unit of their own.
    pub prerequisites: usize,
    /// Every local variable of the forms, indexed by [`Local`].
    pub locals: Vec<LocalInfo>,
    /// It comes from `eval`, so its last form is in tail position.
    pub is_evaluated: bool,
    /// It may be freed, and its lease released, once nothing refers to its code.
    pub is_transient: bool,
    /// The environment that it needs for as long as it lasts, unless that is the interaction environment.
    pub environment: Option<Environment>,
    /// What the expander keeps for it.
    pub lease: Lease,
}

impl Unit {
    /// Takes its prerequisites off as a lasting unit, if it has any.
    pub fn split_prerequisites(&mut self) -> Option<Unit> {
        let count = Some(std::mem::take(&mut self.prerequisites)).filter(|&count| count > 0)?;
        Some(Unit {
            forms: self.forms.drain(..count).collect(),
            locals: self.locals.clone(),
            ..Unit::default()
        })
    }

    /// Has it begin by calling `thunk`.
    pub fn begin_with(&mut self, thunk: Datum) {
        self.forms.insert(0, Expr::Call(Box::new(Expr::Const(thunk)), Vec::new(), Span::default()));
    }
}
