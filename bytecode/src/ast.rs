//! The core language: what the expander produces and the optimiser rewrites.
//!
//! Operands are evaluated left to right, operator first.

use std::sync::Arc;

use crate::datum::Datum;
use crate::source::Span;

/// A local variable: an index into [`Unit::locals`]. Each is bound in exactly one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(pub u32);

/// A top-level variable. Numbers are dense, and keep their meaning from one unit to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Global(pub u32);

/// An index into the runtime's table of primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Primitive(pub u16);

/// What the compiler knows of a primitive.
#[derive(Clone, Copy, Debug)]
pub struct PrimitiveInfo {
    pub name: &'static str,
    pub min_args: usize,
    /// `None` when any number of further arguments is accepted.
    pub max_args: Option<usize>,
    /// It calls a procedure or replaces the continuation, so it is called like any procedure.
    pub control: bool,
}

#[derive(Clone, Debug)]
pub enum Expr {
    Const(Datum),
    Local(Local),
    Global(Global, Span),
    Primitive(Primitive),
    SetLocal(Local, Box<Expr>),
    SetGlobal(Global, Box<Expr>, Span),
    Define(Global, Box<Expr>, Span),
    If(Box<[Expr; 3]>),
    /// Never empty.
    Seq(Vec<Expr>),
    Lambda(Box<Lambda>),
    /// The initialisers do not see the variables.
    Let(Vec<(Local, Expr)>, Box<Expr>),
    /// `letrec*`, and so every body with definitions.
    Letrec(Vec<(Local, Expr)>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>, Span),
    Future(Box<Expr>, Span),
}

/// A `lambda`, or a `case-lambda`, whose first fitting clause is called.
#[derive(Clone, Debug)]
pub struct Lambda {
    pub name: Option<Arc<str>>,
    pub span: Span,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub params: Vec<Local>,
    pub rest: Option<Local>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct LocalInfo {
    pub name: Arc<str>,
}

#[derive(Clone, Debug)]
pub struct GlobalInfo {
    pub name: Arc<str>,
    /// No later unit can define or assign it, so its own unit shows every write.
    pub sealed: bool,
}

/// What is compiled at once: a program, a REPL entry or an argument of `eval`, after the
/// libraries that it is the first to need. Its value is that of the last form.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    pub forms: Vec<Expr>,
    pub locals: Vec<LocalInfo>,
}
