//! The optimiser's language. Variables never change, and operands are variables or constants.

use std::sync::Arc;

use crate::ast::Primitive;
use crate::instruction::{Flow, Opcode, Role};
use crate::source::Span;

/// The most operands that a call or operation has.
pub const MAX_OPERANDS: usize = 200;

/// A variable. Each is bound in exactly one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// An operand. Equal atoms have the same value, and unequal constants are not `eq?`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// Always a fixnum.
    Int(i64),
    Bool(bool),
    Null,
    Unspecified,
    /// An index into the literals of [`Tables`](super::tables::Tables).
    Literal(u32),
    Primitive(Primitive),
}

impl Atom {
    /// The constant for `value`, if it fits the 61 bits of a fixnum.
    pub fn fixnum(value: i64) -> Option<Self> {
        (-(1 << 60)..1 << 60).contains(&value).then_some(Self::Int(value))
    }

    pub fn var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }
}

/// The work of one instruction. A test gives a boolean, and a constant is an ordinary operand.
#[derive(Clone, Debug)]
pub struct Op {
    pub opcode: Opcode,
    /// The instruction's global, primitive or field number.
    pub x: u32,
    pub operands: Vec<Atom>,
    pub span: Span,
    /// The primitive that the program called, which an error names.
    pub written: Option<Primitive>,
}

impl Op {
    pub fn is_test(&self) -> bool {
        self.opcode.format().flow == Flow::Branch
    }

    pub fn has_result(&self) -> bool {
        self.is_test() || self.opcode.format().roles[0] == Role::Out
    }

    pub fn allocates(&self) -> bool {
        matches!(self.opcode, Opcode::Cons | Opcode::Box | Opcode::Vector | Opcode::Record)
    }

    /// Whether its result may be a new number, which `eq?` can tell from an equal one.
    pub fn makes_number(&self) -> bool {
        self.is_arithmetic() || matches!(self.opcode, Opcode::Abs | Opcode::Min | Opcode::Max)
    }

    /// Whether it computes a number from its operands, and never returns one of them.
    pub fn is_arithmetic(&self) -> bool {
        use Opcode::*;
        matches!(self.opcode, Add | Subtract | Multiply | Divide | Quotient | Remainder | Modulo | Negate)
            || matches!(self.opcode, BitAnd | BitOr | BitXor | BitNot | Shift)
    }

    /// Whether it may change what another operation reads.
    pub fn may_write(&self) -> bool {
        self.opcode == Opcode::Primitive || !(self.has_result() || self.opcode == Opcode::CheckAssigned)
    }

    /// Whether it neither fails nor has an effect. `FixedGlobal` is only used on a defined variable.
    pub fn is_harmless(&self) -> bool {
        use Opcode::*;
        let tests_type = matches!(
            self.opcode,
            IfPair | IfSymbol | IfVector | IfString | IfChar | IfNumber | IfProcedure | IfValues | IfRecord
        );
        tests_type || self.allocates() || matches!(self.opcode, Unbox | FixedGlobal | IfEq | IfEqv)
    }
}

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Atom,
    pub operands: Vec<Atom>,
    /// It is the body of a future.
    pub marked: bool,
    /// It seems only to report an error. If so it is no tail call, so that the error can name its place.
    pub fails: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct If {
    pub test: Term,
    pub then: Block,
    pub otherwise: Block,
}

#[derive(Clone, Debug)]
pub enum Term {
    Atom(Atom),
    Op(Op),
    Call(Call),
    If(Box<If>),
}

impl Term {
    pub const UNSPECIFIED: Self = Self::Atom(Atom::Unspecified);

    pub fn boolean(value: bool) -> Self {
        Self::Atom(Atom::Bool(value))
    }

    pub fn op(opcode: Opcode, operands: impl Into<Vec<Atom>>, span: Span) -> Self {
        Self::op_with(opcode, 0, operands, span)
    }

    pub fn op_with(opcode: Opcode, x: u32, operands: impl Into<Vec<Atom>>, span: Span) -> Self {
        Self::Op(Op { opcode, x, operands: operands.into(), span, written: None })
    }

    pub fn call(callee: Atom, operands: impl Into<Vec<Atom>>, span: Span) -> Self {
        Self::Call(Call { callee, operands: operands.into(), marked: false, fails: false, span })
    }

    pub fn branch(test: Self, then: impl Into<Block>, otherwise: impl Into<Block>) -> Self {
        Self::If(Box::new(If { test, then: then.into(), otherwise: otherwise.into() }))
    }

    pub fn negated(self) -> Self {
        Self::branch(self, Self::boolean(false), Self::boolean(true))
    }
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Var, Term),
    Effect(Term),
    /// Binds the values of a term, and fails unless there is one for each of two or more variables.
    Receive(Vec<Var>, Term, Span),
    /// Functions that see each other.
    Fix(Vec<Function>),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub result: Term,
}

impl Block {
    /// The block's value, if it does nothing else.
    pub fn as_atom(&self) -> Option<Atom> {
        match self.result {
            Term::Atom(atom) if self.statements.is_empty() => Some(atom),
            _ => None,
        }
    }
}

impl From<Term> for Block {
    fn from(result: Term) -> Self {
        Self { statements: Vec::new(), result }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A top-level definition, which has no free variables.
    TopLevel,
    Local,
    /// The body of a future, whose only use is one marked call.
    Future,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub var: Var,
    pub name: Option<Arc<str>>,
    pub span: Span,
    pub origin: Origin,
    /// It may run many times, as it recurs, escapes, or is used by a function that is hot. Other
    /// code gains nothing from inlining, and keeps every frame for its backtraces.
    pub hot: bool,
    pub clauses: Vec<Clause>,
}

impl Function {
    /// The clause that a call with `count` arguments runs.
    pub fn clause_for(&self, count: usize) -> Option<usize> {
        self.clauses.iter().position(|clause| clause.arity().accepts(count))
    }
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub params: Vec<Var>,
    pub rest: Option<Var>,
    pub body: Block,
}

impl Clause {
    pub fn arity(&self) -> Arity {
        Arity { required: self.params.len(), has_rest: self.rest.is_some() }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Arity {
    pub required: usize,
    pub has_rest: bool,
}

impl Arity {
    pub fn accepts(self, count: usize) -> bool {
        count == self.required || (self.has_rest && count > self.required)
    }
}
