//! Numbers for constants and procedures. A clause is only compiled once some code asks for it.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::optimiser::ir::{Atom, Function, Var};
use crate::optimiser::tables::Tables;
use crate::program::{Constant, Procedure};

struct Numbering<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with(|| {
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Entry {
    Atom(Atom),
    Procedure(u32),
}

#[derive(Default)]
pub struct Pool {
    constants: Numbering<Entry>,
    clauses: Numbering<(Var, usize)>,
    next_clauses: FxHashMap<u32, u32>,
}

impl Pool {
    pub fn constant(&mut self, atom: Atom) -> u32 {
        self.constants.number(Entry::Atom(atom))
    }

    pub fn is_false(&self, constant: u32) -> bool {
        self.constants.items[constant as usize] == Entry::Atom(Atom::Bool(false))
    }

    /// The constant for a function that has no free variables.
    pub fn closure(&mut self, function: &Function) -> u32 {
        let first = self.all_clauses(function);
        self.constants.number(Entry::Procedure(first))
    }

    pub fn clause(&mut self, function: Var, index: usize) -> u32 {
        self.clauses.number((function, index))
    }

    /// The first clause of `function`, from which a call finds the others.
    pub fn all_clauses(&mut self, function: &Function) -> u32 {
        let numbers: Vec<_> =
            (0..function.clauses.len()).map(|index| self.clause(function.var, index)).collect();
        self.next_clauses.extend(numbers.windows(2).map(|pair| (pair[0], pair[1])));
        numbers[0]
    }

    /// The function and clause that procedure `number` is, if there are so many.
    pub fn requested(&self, number: usize) -> Option<(Var, usize)> {
        self.clauses.items.get(number).copied()
    }

    /// Links the clauses of `procedures`, and gives the table of constants.
    pub fn finish(self, procedures: &mut [Procedure], tables: &Tables) -> Vec<Constant> {
        for (clause, next) in self.next_clauses {
            procedures[clause as usize].next_clause = Some(next);
        }
        let constant = |entry| match entry {
            Entry::Atom(atom) => tables.constant(atom),
            Entry::Procedure(number) => Constant::Procedure(number),
        };
        self.constants.items.into_iter().map(constant).collect()
    }
}
