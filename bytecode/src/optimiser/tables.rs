//! What the numbers in the optimiser's language stand for.

use std::cell::RefCell;
use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sakiyomi_numbers::Number;

use super::ir::{Atom, Op, Statement, Term, Var};
use crate::ast::{Primitive, PrimitiveInfo};
use crate::datum::Datum;
use crate::instruction::Opcode;
use crate::program::Constant;

/// What makes two literals the same object.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Unassigned,
    Char(char),
    Symbol(Arc<str>),
    Float(u64),
    /// Empty literals of different kinds may share an address.
    Address(Discriminant<Datum>, usize),
}

pub struct Tables<'a> {
    variables: u32,
    literals: Vec<Datum>,
    identities: FxHashMap<Identity, u32>,
    primitives: &'a [PrimitiveInfo],
    /// The names that have been asked for. An index of them all would cost more than a small `eval`.
    by_name: RefCell<FxHashMap<&'static str, Primitive>>,
}

impl<'a> Tables<'a> {
    /// The first variables are the unit's `locals`.
    pub fn new(locals: usize, primitives: &'a [PrimitiveInfo]) -> Self {
        Self {
            variables: locals as u32,
            literals: Vec::new(),
            identities: FxHashMap::default(),
            primitives,
            by_name: RefCell::default(),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.variables as usize
    }

    pub fn fresh(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables - 1)
    }

    /// An operand with the value of `term`, which is computed at the end of `out` if need be.
    pub fn name(&mut self, term: Term, out: &mut Vec<Statement>) -> Atom {
        if let Term::Atom(atom) = term {
            return atom;
        }
        let var = self.fresh();
        out.push(Statement::Let(var, term));
        Atom::Var(var)
    }

    pub fn atom(&mut self, datum: Datum) -> Atom {
        let kind = discriminant(&datum);
        let identity = match &datum {
            Datum::Unspecified => return Atom::Unspecified,
            Datum::Null => return Atom::Null,
            Datum::Bool(value) => return Atom::Bool(*value),
            Datum::Number(Number::Small(value)) if let Some(atom) = Atom::fixnum(*value) => return atom,
            Datum::Number(Number::Float(value)) => Some(Identity::Float(value.to_bits())),
            Datum::Unassigned => Some(Identity::Unassigned),
            Datum::Char(value) => Some(Identity::Char(*value)),
            Datum::Symbol(name) => Some(Identity::Symbol(name.clone())),
            Datum::String(shared) => Some(Identity::Address(kind, Arc::as_ptr(shared).addr())),
            Datum::Bytevector(shared) => Some(Identity::Address(kind, Arc::as_ptr(shared).addr())),
            Datum::List(shared) => Some(Identity::Address(kind, Arc::as_ptr(shared).addr())),
            Datum::Vector(shared) => Some(Identity::Address(kind, Arc::as_ptr(shared).addr())),
            Datum::Labelled(_, shared) => Some(Identity::Address(kind, Arc::as_ptr(shared).addr())),
            Datum::Number(_) | Datum::Reference(_) | Datum::Opaque(_) => None,
        };
        let next = self.literals.len() as u32;
        let index = identity.map_or(next, |identity| *self.identities.entry(identity).or_insert(next));
        if index == next {
            self.literals.push(datum);
        }
        Atom::Literal(index)
    }

    pub fn literal(&self, atom: Atom) -> Option<&Datum> {
        if let Atom::Literal(index) = atom { Some(&self.literals[index as usize]) } else { None }
    }

    /// Whether `atom` is a constant on which `eq?`, `eqv?` and `equal?` agree.
    pub fn is_immediate(&self, atom: Atom) -> bool {
        matches!(atom, Atom::Int(_) | Atom::Bool(_) | Atom::Null | Atom::Unspecified)
            || matches!(self.literal(atom), Some(Datum::Char(_) | Datum::Symbol(_)))
    }

    /// Whether the value of `atom` is known here, which that of an opaque literal is not.
    pub fn is_known(&self, atom: Atom) -> bool {
        atom.var().is_none() && !matches!(self.literal(atom), Some(Datum::Opaque(_) | Datum::Labelled(..)))
    }

    /// The entry of the constant table for an atom that is not a variable.
    pub fn constant(&self, atom: Atom) -> Constant {
        Constant::Datum(match atom {
            Atom::Var(_) => unreachable!("a variable is not a constant"),
            Atom::Primitive(primitive) => return Constant::Primitive(primitive),
            Atom::Int(value) => Datum::Number(Number::Small(value)),
            Atom::Bool(value) => Datum::Bool(value),
            Atom::Null => Datum::Null,
            Atom::Unspecified => Datum::Unspecified,
            Atom::Literal(index) => self.literals[index as usize].clone(),
        })
    }

    pub fn info(&self, primitive: Primitive) -> &'a PrimitiveInfo {
        &self.primitives[usize::from(primitive.0)]
    }

    pub fn find(&self, name: &str) -> Option<Primitive> {
        let mut by_name = self.by_name.borrow_mut();
        by_name.get(name).copied().or_else(|| {
            let (info, number) = self.primitives.iter().zip(0..).find(|(info, _)| info.name == name)?;
            by_name.insert(info.name, Primitive(number));
            Some(Primitive(number))
        })
    }

    /// Whether `op` is a call of `values` with `count` operands.
    pub fn makes_values(&self, op: &Op, count: usize) -> bool {
        op.opcode == Opcode::Primitive
            && op.operands.len() == count
            && self.primitives[op.x as usize].name == "values"
    }

    pub fn accepts(&self, primitive: Primitive, count: usize) -> bool {
        let info = self.info(primitive);
        info.min_args <= count && info.max_args.is_none_or(|most| count <= most)
    }
}
