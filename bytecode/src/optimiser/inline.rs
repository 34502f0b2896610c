//! Small clauses, kept so that they can be copied to their calls.

use rustc_hash::FxHashMap;

use super::ir::{Arity, Atom, Block, Clause, Function, Statement, Term, Var};
use super::tables::Tables;
use crate::instruction::Opcode;
use crate::source::Span;

/// The size, roughly in instructions, up to which a clause is worth copying to every call.
pub const SMALL: usize = 16;
/// The same, where it is the only call or passes a known procedure that the clause calls.
pub const MEDIUM: usize = 80;

pub struct Template {
    clause: Clause,
    pub size: usize,
    /// The positions of the parameters that it calls.
    pub called: Vec<usize>,
}

impl Template {
    /// `None` if the clause is too large or calls itself.
    pub fn new(function: &Function, index: usize) -> Option<Self> {
        let clause = &function.clauses[index];
        let mut gauge = Gauge { own: function.var, arity: clause.arity(), size: 0, callees: Vec::new() };
        gauge.block(&clause.body)?;
        let called =
            (0..clause.params.len()).filter(|&at| gauge.callees.contains(&clause.params[at])).collect();
        Some(Self { clause: clause.clone(), size: gauge.size, called })
    }

    /// Whether it does no more than make, test, read or write a record.
    pub fn is_record_procedure(&self) -> bool {
        use Opcode::*;
        let fits = |term: &Term| match term {
            Term::Op(op) => {
                matches!(op.opcode, FixedGlobal | Global | Record | IfRecord | RecordRef | RecordSet)
            }
            _ => false,
        };
        let Block { statements, result } = &self.clause.body;
        matches!(result, Term::Op(op) if !op.operands.is_empty() && fits(result))
            && statements.iter().all(|statement| matches!(statement, Statement::Let(_, term) if fits(term)))
    }

    pub fn instantiate(&self, span: Option<Span>, tables: &mut Tables) -> Clause {
        rename(self.clause.clone(), span, tables)
    }
}

/// Gives `clause` variables of its own, and `span`, if any, as the place of all its code.
pub fn rename(mut clause: Clause, span: Option<Span>, tables: &mut Tables) -> Clause {
    Renamer { tables, names: FxHashMap::default(), span }.clause(&mut clause);
    clause
}

/// Measures code, and gives up as soon as it cannot be a template.
struct Gauge {
    own: Var,
    arity: Arity,
    size: usize,
    callees: Vec<Var>,
}

impl Gauge {
    fn add(&mut self, size: usize) -> Option<()> {
        self.size += size;
        (self.size <= MEDIUM).then_some(())
    }

    fn block(&mut self, block: &Block) -> Option<()> {
        for statement in &block.statements {
            match statement {
                Statement::Let(_, term) | Statement::Effect(term) => self.term(term)?,
                Statement::Receive(vars, term, _) => {
                    self.add(vars.len())?;
                    self.term(term)?;
                }
                Statement::Fix(functions) => {
                    for clause in functions.iter().flat_map(|function| &function.clauses) {
                        self.add(2)?;
                        self.block(&clause.body)?;
                    }
                }
            }
        }
        self.term(&block.result)
    }

    fn term(&mut self, term: &Term) -> Option<()> {
        match term {
            Term::Atom(_) => Some(()),
            Term::Op(op) => self.add(1 + op.operands.len() / 4),
            Term::Call(call)
                if call.callee == Atom::Var(self.own) && self.arity.accepts(call.operands.len()) =>
            {
                None
            }
            Term::Call(call) => {
                self.callees.extend(call.callee.var());
                self.add(2 + call.operands.len() / 2)
            }
            Term::If(branch) => {
                self.add(1)?;
                self.term(&branch.test)?;
                self.block(&branch.then)?;
                self.block(&branch.otherwise)
            }
        }
    }
}

struct Renamer<'a, 'b> {
    tables: &'a mut Tables<'b>,
    names: FxHashMap<Var, Var>,
    span: Option<Span>,
}

impl Renamer<'_, '_> {
    fn bind(&mut self, var: &mut Var) {
        let fresh = self.tables.fresh();
        self.names.insert(std::mem::replace(var, fresh), fresh);
    }

    fn atom(&self, atom: &mut Atom) {
        if let Atom::Var(var) = atom {
            *var = self.names.get(var).copied().unwrap_or(*var);
        }
    }

    fn place(&self, span: &mut Span) {
        *span = self.span.unwrap_or(*span);
    }

    fn clause(&mut self, clause: &mut Clause) {
        clause.params.iter_mut().chain(&mut clause.rest).for_each(|var| self.bind(var));
        self.block(&mut clause.body);
    }

    fn block(&mut self, block: &mut Block) {
        for statement in &mut block.statements {
            match statement {
                Statement::Effect(term) => self.term(term),
                Statement::Let(var, term) => {
                    self.term(term);
                    self.bind(var);
                }
                Statement::Receive(vars, term, span) => {
                    self.term(term);
                    self.place(span);
                    vars.iter_mut().for_each(|var| self.bind(var));
                }
                Statement::Fix(functions) => {
                    functions.iter_mut().for_each(|function| self.bind(&mut function.var));
                    for function in functions {
                        self.place(&mut function.span);
                        function.clauses.iter_mut().for_each(|clause| self.clause(clause));
                    }
                }
            }
        }
        self.term(&mut block.result);
    }

    fn term(&mut self, term: &mut Term) {
        match term {
            Term::Atom(atom) => self.atom(atom),
            Term::Op(op) => {
                op.operands.iter_mut().for_each(|operand| self.atom(operand));
                self.place(&mut op.span);
            }
            Term::Call(call) => {
                self.atom(&mut call.callee);
                call.operands.iter_mut().for_each(|operand| self.atom(operand));
                self.place(&mut call.span);
            }
            Term::If(branch) => {
                self.term(&mut branch.test);
                self.block(&mut branch.then);
                self.block(&mut branch.otherwise);
            }
        }
    }
}
