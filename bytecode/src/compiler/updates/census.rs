//! How each variable of the program is used.

use rustc_hash::FxHashMap;

use crate::compiler::labels::Functions;
use crate::instruction::Opcode;
use crate::optimiser::ir::{Atom, Block, Function, Statement, Term, Var};

pub struct Census {
    /// By variable, up to 255.
    uses: Vec<u8>,
    /// The boxes that only the procedure which makes them mentions, and that procedure.
    private: FxHashMap<Var, Var>,
    /// For each variable that holds a fixed global, the first that holds it.
    aliases: FxHashMap<Var, Var>,
    first_readers: FxHashMap<u32, Var>,
}

impl Census {
    pub fn take(main: &Function, variables: usize) -> Census {
        let (private, aliases, first_readers) = Default::default();
        let mut census = Census { uses: vec![0; variables], private, aliases, first_readers };
        census.block(&main.clauses[0].body, main.var, &Functions::analyse(main));
        census
    }

    pub fn is_used_once(&self, var: Var) -> bool {
        self.uses[var.0 as usize] == 1
    }

    /// Whether no future's body can use `cell`. Such a box may yet become a register.
    pub fn is_private(&self, cell: Atom) -> bool {
        cell.var().is_some_and(|cell| self.private.contains_key(&cell))
    }

    pub fn canonical(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.aliases.get(&var)).map_or(atom, |&first| Atom::Var(first))
    }

    fn block(&mut self, block: &Block, procedure: Var, functions: &Functions) {
        for statement in &block.statements {
            match statement {
                Statement::Let(var, term) => {
                    self.term(term, procedure, functions);
                    match term {
                        Term::Op(op) if op.opcode == Opcode::Box => _ = self.private.insert(*var, procedure),
                        Term::Op(op) if op.opcode == Opcode::FixedGlobal => {
                            self.aliases.insert(*var, *self.first_readers.entry(op.x).or_insert(*var));
                        }
                        _ => {}
                    }
                }
                Statement::Effect(term) | Statement::Receive(_, term, _) => {
                    self.term(term, procedure, functions)
                }
                Statement::Fix(group) => {
                    for function in group {
                        let procedure =
                            if functions.is_label(function.var) { procedure } else { function.var };
                        for clause in &function.clauses {
                            self.block(&clause.body, procedure, functions);
                        }
                    }
                }
            }
        }
        self.term(&block.result, procedure, functions);
    }

    fn term(&mut self, term: &Term, procedure: Var, functions: &Functions) {
        match term {
            Term::Atom(atom) => self.mention(&[*atom], procedure),
            Term::Op(op) => self.mention(&op.operands, procedure),
            Term::Call(call) => {
                self.mention(&[call.callee], procedure);
                self.mention(&call.operands, procedure);
            }
            Term::If(branch) => {
                self.term(&branch.test, procedure, functions);
                self.block(&branch.then, procedure, functions);
                self.block(&branch.otherwise, procedure, functions);
            }
        }
    }

    fn mention(&mut self, atoms: &[Atom], procedure: Var) {
        for var in atoms.iter().filter_map(|atom| atom.var()) {
            self.uses[var.0 as usize] = self.uses[var.0 as usize].saturating_add(1);
            if self.private.get(&var).is_some_and(|&maker| maker != procedure) {
                self.private.remove(&var);
            }
        }
    }
}
