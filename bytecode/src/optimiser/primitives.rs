//! Calls of primitives, rewritten as the instructions that do their work.

use super::ir::{Arity, Atom, Block, MAX_OPERANDS, Op, Statement, Term};
use super::tables::Tables;
use crate::ast::Primitive;
use crate::datum::Datum;
use crate::instruction::{Extra, Flow, Opcode, Role};
use crate::source::Span;

/// The longest list that is built, or searched, by inline code.
const SHORT_LIST: usize = 12;

/// Writes the code for one call.
pub struct Expansion<'a, 'b> {
    tables: &'a mut Tables<'b>,
    span: Span,
    written: Option<Primitive>,
    statements: Vec<Statement>,
}

/// The instruction that stands for the primitive `name` of `count` registers.
fn dedicated(name: &str, count: usize) -> Option<Opcode> {
    Opcode::ALL.iter().copied().find(|opcode| {
        let format = opcode.format();
        let inputs = format.roles.iter().filter(|&&role| role == Role::In).count();
        format.primitive == Some(name)
            && format.extra == Extra::Nothing
            && (inputs == count || format.roles.contains(&Role::Range))
    })
}

impl<'a, 'b> Expansion<'a, 'b> {
    pub fn new(tables: &'a mut Tables<'b>, span: Span) -> Self {
        Self { tables, span, written: None, statements: Vec::new() }
    }

    fn finish(self, result: Term) -> Block {
        Block { statements: self.statements, result }
    }

    fn op(&self, opcode: Opcode, operands: &[Atom]) -> Term {
        Term::Op(Op { opcode, x: 0, operands: operands.into(), span: self.span, written: self.written })
    }

    fn name(&mut self, term: Term) -> Atom {
        self.tables.name(term, &mut self.statements)
    }

    /// The list of `items`.
    pub fn list(mut self, items: &[Atom]) -> Block {
        let result = self.conses(items, Atom::Null);
        self.finish(result)
    }

    fn conses(&mut self, items: &[Atom], tail: Atom) -> Term {
        items.iter().rfold(Term::Atom(tail), |tail, &item| {
            let tail = self.name(tail);
            self.op(Opcode::Cons, &[item, tail])
        })
    }

    /// Better code than a call of `primitive`, which accepts `operands` and is not a control
    /// primitive. With `tested`, only the truth of its value matters.
    pub fn primitive(mut self, primitive: Primitive, operands: &[Atom], tested: bool) -> Option<Block> {
        use Opcode::*;
        let name = self.tables.info(primitive).name;
        let zero = Atom::Int(0);
        self.written = Some(primitive);
        let result = match (name, operands) {
            ("not", &[value]) => Term::Atom(value).negated(),
            ("null?", &[value]) => self.op(IfEq, &[value, Atom::Null]),
            ("zero?", &[value]) => self.op(IfEqual, &[value, zero]),
            ("positive?", &[value]) => self.op(IfGreater, &[value, zero]),
            ("negative?", &[value]) => self.op(IfLess, &[value, zero]),
            ("odd?", _) => self.op(IfEven, operands).negated(),
            ("square", &[value]) => self.op(Multiply, &[value, value]),
            ("values", &[value]) => Term::Atom(value),
            ("equal?", &[a, b]) if self.tables.is_immediate(a) || self.tables.is_immediate(b) => {
                self.op(IfEq, operands)
            }
            ("memq" | "memv" | "member" | "%member", &[value, list]) if tested => {
                self.membership(value, list)?
            }
            ("list", items) if items.len() <= SHORT_LIST => self.conses(items, Atom::Null),
            ("cons*", [items @ .., tail]) if items.len() <= SHORT_LIST => self.conses(items, *tail),
            ("%record-ref", &[record, kind, Atom::Int(field)]) => {
                Term::op_with(RecordRef, u16::try_from(field).ok()?.into(), [record, kind], self.span)
            }
            ("%record-set!", &[record, kind, Atom::Int(field), value]) => {
                Term::op_with(RecordSet, u16::try_from(field).ok()?.into(), [record, kind, value], self.span)
            }
            (
                "+" | "-" | "*" | "/" | "min" | "max" | "bitwise-and" | "bitwise-ior" | "bitwise-xor",
                [first, rest @ ..],
            ) if rest.len() > 1 => {
                let opcode = dedicated(name, 2)?;
                rest.iter().fold(Term::Atom(*first), |so_far, &next| {
                    let so_far = self.name(so_far);
                    self.op(opcode, &[so_far, next])
                })
            }
            (_, [_, _, _])
                if let Some(opcode) = dedicated(name, 2).filter(|it| it.format().flow == Flow::Branch) =>
            {
                // The last operand has its type checked even if the first two decide.
                let second = self.op(opcode, &operands[1..]);
                let refusal = Block {
                    statements: vec![Statement::Effect(second.clone())],
                    result: Term::boolean(false),
                };
                Term::branch(self.op(opcode, &operands[..2]), second, refusal)
            }
            (_, &[pair]) if let Some(path) = accessor_path(name) => {
                path.bytes().rfold(Term::Atom(pair), |pair, step| {
                    let pair = self.name(pair);
                    self.op(if step == b'a' { Car } else { Cdr }, &[pair])
                })
            }
            _ => self.op(dedicated(name, operands.len())?, operands),
        };
        Some(self.finish(result))
    }

    fn membership(&mut self, value: Atom, list: Atom) -> Option<Term> {
        let Datum::List(list) = self.tables.literal(list)?.clone() else { return None };
        let (items, tail) = &*list;
        if items.len() > SHORT_LIST || *tail != Datum::Null {
            return None;
        }
        items.iter().try_rfold(Term::boolean(false), |later, item| {
            let item = self.tables.atom(item.clone());
            let test = self.op(Opcode::IfEq, &[value, item]);
            self.tables.is_immediate(item).then(|| Term::branch(test, Term::boolean(true), later))
        })
    }

    /// `call-with-values`, given the clauses of `consumer` if they are known.
    pub fn call_with_values(mut self, producer: Atom, consumer: Atom, arities: &[Arity]) -> Option<Block> {
        let span = self.span;
        let produce = Term::call(producer, [], span);
        let fixed = match arities {
            &[Arity { required, has_rest: false }] => {
                self.tables.find("%values-ref").map(|select| (required, select))
            }
            _ => None,
        };
        let result = match fixed {
            Some((count @ 2..=MAX_OPERANDS, _)) => {
                let vars: Vec<_> = (0..count).map(|_| self.tables.fresh()).collect();
                let values: Vec<_> = vars.iter().copied().map(Atom::Var).collect();
                self.statements.push(Statement::Receive(vars, produce, span));
                Term::call(consumer, values, span)
            }
            Some((1, select)) => {
                let value = self.name(produce);
                let fail = Term::call(Atom::Primitive(select), [value, Atom::Int(0), Atom::Int(1)], span);
                let check = Term::branch(self.op(Opcode::IfValues, &[value]), fail, Term::UNSPECIFIED);
                self.statements.push(Statement::Effect(check));
                Term::call(consumer, [value], span)
            }
            _ => {
                let (apply, unpack) = (self.tables.find("apply")?, self.tables.find("%values->list")?);
                let value = self.name(produce);
                let mut statements = Vec::new();
                let list =
                    self.tables.name(Term::call(Atom::Primitive(unpack), [value], span), &mut statements);
                let spread =
                    Block { statements, result: Term::call(Atom::Primitive(apply), [consumer, list], span) };
                Term::branch(self.op(Opcode::IfValues, &[value]), spread, Term::call(consumer, [value], span))
            }
        };
        Some(self.finish(result))
    }
}

/// The letters between the `c` and the `r` of a name such as `caddr`.
fn accessor_path(name: &str) -> Option<&str> {
    let path = name.strip_prefix('c')?.strip_suffix('r')?;
    (path.len() > 1 && path.bytes().all(|step| step == b'a' || step == b'd')).then_some(path)
}
