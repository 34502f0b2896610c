//! Decides how each procedure reaches its free variables.
//!
//! If all its calls are known and the variables are few, its callers pass them before the
//! arguments (lambda lifting). Otherwise they are in a closure. A procedure that needs none costs
//! nothing to make, and is no free variable of those that use it.
//!
//! But what a procedure needs depends on what the optimiser saw, which a `future` changes. So one
//! that the program could give to `eq?` is made anew each time, even if its closure is empty.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::Functions;
use super::{MAX_FREE_VARIABLES, limit};
use crate::error::CompileError;
use crate::optimiser::ir::{Atom, Block, Function, MAX_OPERANDS, Origin, Statement, Term, Var};
use crate::optimiser::tables::Tables;

/// Passing more than this at every call costs more than a closure does.
const MAX_EXTRA_PARAMETERS: usize = 6;

/// The operators that do nothing with a procedure but call it.
const ONLY_CALLING: [&str; 5] =
    ["%reset", "%shift", "call/cc", "call-with-current-continuation", "call-with-values"];

pub struct Closures {
    /// By procedure, the variables that it needs, in order.
    needs: FxHashMap<Var, Vec<Var>>,
    /// The procedures that find what they need, or themselves, in their closure.
    allocated: FxHashSet<Var>,
    comparable: FxHashSet<Var>,
}

impl Closures {
    pub fn analyse(functions: &Functions, tables: &Tables) -> Result<Self, CompileError> {
        let main = functions.main.var;
        let mut uses = Uses {
            functions,
            tables,
            owners: vec![main; tables.variable_count()],
            users: FxHashMap::default(),
            free: Vec::new(),
            labels: FxHashSet::default(),
            comparable: FxHashSet::default(),
        };
        uses.function(functions.main, main);
        for users in uses.users.values_mut() {
            users.sort_unstable();
            users.dedup();
        }
        // Until a procedure turns out to need a closure, its callers are given its variables. The
        // second run knows better.
        let mut allocated = FxHashSet::default();
        uses.solve(&mut allocated)?;
        let needs = uses.solve(&mut allocated)?.into_iter();
        let needs = needs.map(|(function, variables)| (function, variables.into_iter().collect())).collect();
        Ok(Self { needs, allocated, comparable: uses.comparable })
    }

    /// Whether the procedure has a closure that is made at run time.
    pub fn is_made(&self, function: Var) -> bool {
        self.takes_closure(function) || self.comparable.contains(&function)
    }

    /// Whether a call must pass the procedure its closure.
    pub fn takes_closure(&self, function: Var) -> bool {
        self.allocated.contains(&function)
    }

    pub fn captured(&self, function: Var) -> &[Var] {
        self.needs.get(&function).filter(|_| self.takes_closure(function)).map_or(&[], Vec::as_slice)
    }

    pub fn extra_parameters(&self, function: Var) -> &[Var] {
        self.needs.get(&function).filter(|_| !self.takes_closure(function)).map_or(&[], Vec::as_slice)
    }
}

/// Which procedure uses what. A label's code counts as that of the procedure that jumps to it.
struct Uses<'a> {
    functions: &'a Functions<'a>,
    tables: &'a Tables<'a>,
    /// By variable, the procedure that binds it.
    owners: Vec<Var>,
    /// By procedure, those that mention it.
    users: FxHashMap<Var, Vec<Var>>,
    /// Procedures, each with a variable of another that it uses and that is not a function, or
    /// with a comparable function that it uses as a value.
    free: Vec<(Var, Var)>,
    labels: FxHashSet<Var>,
    /// The local procedures whose identity the program can see.
    comparable: FxHashSet<Var>,
}

impl Uses<'_> {
    fn solve(&self, allocated: &mut FxHashSet<Var>) -> Result<FxHashMap<Var, BTreeSet<Var>>, CompileError> {
        let mut needs: FxHashMap<Var, BTreeSet<Var>> = FxHashMap::default();
        let mut pending = self.free.clone();
        let mut needing_themselves = FxHashSet::default();
        while let Some((procedure, var)) = pending.pop() {
            let users = self.users.get(&procedure).into_iter().flatten();
            if var == procedure && needing_themselves.insert(procedure) {
                allocated.insert(procedure);
                pending.extend(users.clone().map(|&user| (user, procedure)));
            }
            if var == procedure || self.owners[var.0 as usize] == procedure {
                continue;
            }
            let needed = needs.entry(procedure).or_default();
            if !needed.insert(var) {
                continue;
            }
            let function = self.functions.get(procedure);
            if needed.len() > MAX_FREE_VARIABLES {
                let message = format!(
                    "a procedure may use at most {MAX_FREE_VARIABLES} local variables from outside it"
                );
                return Err(limit(message, function.span));
            }
            let maker = self.owners[procedure.0 as usize];
            let most = if function.origin == Origin::Future { MAX_OPERANDS } else { MAX_EXTRA_PARAMETERS };
            if allocated.contains(&procedure) && needed.len() > 1 {
                pending.push((maker, var));
            } else if allocated.contains(&procedure)
                || self.functions.escapes(procedure)
                || needed.len() > most
            {
                allocated.insert(procedure);
                pending.extend(needed.iter().map(|&var| (maker, var)));
                pending.extend(users.map(|&user| (user, procedure)));
            } else {
                pending.extend(users.map(|&user| (user, var)));
            }
        }
        Ok(needs)
    }

    fn own(&mut self, vars: &[Var], procedure: Var) {
        vars.iter().for_each(|var| self.owners[var.0 as usize] = procedure);
    }

    fn function(&mut self, function: &Function, procedure: Var) {
        for clause in &function.clauses {
            self.own(&clause.params, procedure);
            self.own(clause.rest.as_slice(), procedure);
            self.block(&clause.body, procedure);
        }
    }

    fn block(&mut self, block: &Block, procedure: Var) {
        for statement in &block.statements {
            match statement {
                Statement::Effect(term) => self.term(term, procedure),
                Statement::Let(var, term) => {
                    self.own(&[*var], procedure);
                    self.term(term, procedure);
                }
                Statement::Receive(vars, term, _) => {
                    self.own(vars, procedure);
                    self.term(term, procedure);
                }
                Statement::Fix(functions) => {
                    for function in functions.iter().filter(|function| !self.functions.is_label(function.var))
                    {
                        self.own(&[function.var], procedure);
                        self.function(function, function.var);
                    }
                }
            }
        }
        self.term(&block.result, procedure);
    }

    fn term(&mut self, term: &Term, procedure: Var) {
        match term {
            Term::Atom(atom) => self.value(*atom, procedure),
            Term::Op(op) => op.operands.iter().for_each(|&operand| self.value(operand, procedure)),
            Term::Call(call) => {
                let only_calls = matches!(call.callee, Atom::Primitive(operator)
                    if ONLY_CALLING.contains(&self.tables.info(operator).name));
                let visit = if only_calls { Self::atom } else { Self::value };
                call.operands.iter().for_each(|&operand| visit(self, operand, procedure));
                self.atom(call.callee, procedure);
            }
            Term::If(branch) => {
                self.term(&branch.test, procedure);
                self.block(&branch.then, procedure);
                self.block(&branch.otherwise, procedure);
            }
        }
    }

    /// A use that may let the program see which object `atom` is.
    fn value(&mut self, atom: Atom, procedure: Var) {
        self.atom(atom, procedure);
        if let Some(function) = atom.var().and_then(|var| self.functions.find(var))
            && function.origin == Origin::Local
        {
            self.comparable.insert(function.var);
            self.free.push((procedure, function.var));
        }
    }

    fn atom(&mut self, atom: Atom, procedure: Var) {
        let Atom::Var(var) = atom else { return };
        match self.functions.find(var) {
            Some(_) if !self.functions.is_label(var) => self.users.entry(var).or_default().push(procedure),
            Some(label) if self.labels.insert(var) => self.function(label, procedure),
            None if self.owners[var.0 as usize] != procedure => self.free.push((procedure, var)),
            _ => {}
        }
    }
}
