//! Finds the functions that always return to the same place, and so can be labels that are jumped
//! to (contification, after Fluet and Weeks, 2001).
//!
//! Continuations and functions form a graph, with an edge to each function from the continuation
//! of each of its calls. For a tail call that is the calling function. A *head* is a node with a
//! return point of its own; any other must be reached from only one head.

use rustc_hash::FxHashMap;

use crate::graph::reverse_postorder;
use crate::optimiser::ir::{Atom, Block, Call, Function, Origin, Statement, Term, Var};

/// Each pass settles one more level of cycles that are entered from several places.
const MAX_PASSES: usize = 16;

struct Info<'a> {
    function: &'a Function,
    node: usize,
    escapes: bool,
}

/// Every function of the program.
pub struct Functions<'a> {
    pub main: &'a Function,
    infos: FxHashMap<Var, Info<'a>>,
    /// By node.
    callees: Vec<Vec<usize>>,
    is_head: Vec<bool>,
}

impl<'a> Functions<'a> {
    pub fn analyse(main: &'a Function) -> Self {
        let mut functions =
            Self { main, infos: FxHashMap::default(), callees: Vec::new(), is_head: Vec::new() };
        functions.declare(main);
        functions.block(&main.clauses[0].body, None, true);
        if !(0..MAX_PASSES).any(|_| functions.settle()) {
            functions.is_head.fill(true);
        }
        functions
    }

    pub fn find(&self, var: Var) -> Option<&'a Function> {
        self.infos.get(&var).map(|info| info.function)
    }

    pub fn get(&self, var: Var) -> &'a Function {
        self.infos[&var].function
    }

    pub fn is_label(&self, var: Var) -> bool {
        !self.is_head[self.infos[&var].node]
    }

    /// Whether the function is used other than by [`Self::direct`] calls.
    pub fn escapes(&self, var: Var) -> bool {
        self.infos[&var].escapes
    }

    /// The function and clause that `call` runs, if they are known and need no rest list.
    pub fn direct(&self, call: &Call) -> Option<(&'a Function, usize)> {
        let function = self.find(call.callee.var()?)?;
        let index = function.clause_for(call.operands.len())?;
        function.clauses[index].rest.is_none().then_some((function, index))
    }

    fn node(&mut self, is_head: bool) -> usize {
        self.callees.push(Vec::new());
        self.is_head.push(is_head);
        self.is_head.len() - 1
    }

    fn declare(&mut self, function: &'a Function) {
        let keeps_frame = function.origin != Origin::Local || (function.name.is_some() && !function.hot);
        let node = self.node(keeps_frame || function.clauses.len() > 1);
        self.infos.insert(function.var, Info { function, node, escapes: false });
    }

    fn escape(&mut self, atom: Atom) {
        if let Some(info) = atom.var().and_then(|var| self.infos.get_mut(&var)) {
            info.escapes = true;
            self.is_head[info.node] = true;
        }
    }

    /// The main procedure takes in no labels, so that a hot loop is not part of a long cold one.
    fn continuation(&mut self, in_main: bool) -> Option<usize> {
        (!in_main).then(|| self.node(true))
    }

    fn block(&mut self, block: &'a Block, continuation: Option<usize>, in_main: bool) {
        for statement in &block.statements {
            match statement {
                Statement::Let(_, term) | Statement::Effect(term) | Statement::Receive(_, term, _) => {
                    self.subproblem(term, in_main);
                }
                Statement::Fix(functions) => {
                    functions.iter().for_each(|function| self.declare(function));
                    for function in functions {
                        for clause in &function.clauses {
                            let own = self.infos[&function.var].node;
                            let node = if function.clauses.len() == 1 { own } else { self.node(true) };
                            self.block(&clause.body, Some(node), false);
                        }
                    }
                }
            }
        }
        self.term(&block.result, continuation, in_main);
    }

    /// A term that is not in tail position.
    fn subproblem(&mut self, term: &'a Term, in_main: bool) {
        let continuation = self.continuation(in_main || matches!(term, Term::Atom(_) | Term::Op(_)));
        self.term(term, continuation, in_main);
    }

    fn term(&mut self, term: &'a Term, continuation: Option<usize>, in_main: bool) {
        match term {
            Term::Atom(atom) => self.escape(*atom),
            Term::Op(op) => op.operands.iter().for_each(|&operand| self.escape(operand)),
            Term::Call(call) => {
                call.operands.iter().for_each(|&operand| self.escape(operand));
                let Some((function, _)) = self.direct(call) else { return self.escape(call.callee) };
                let callee = self.infos[&function.var].node;
                match continuation {
                    Some(node) if !call.marked => self.callees[node].push(callee),
                    _ => self.is_head[callee] = true,
                }
            }
            Term::If(branch) => {
                self.subproblem(&branch.test, in_main);
                self.block(&branch.then, continuation, in_main);
                self.block(&branch.otherwise, continuation, in_main);
            }
        }
    }

    /// Makes a head of each node where paths from two heads meet, and says whether there was none.
    fn settle(&mut self) -> bool {
        let count = self.is_head.len();
        let heads: Vec<_> = (0..count).filter(|&node| self.is_head[node]).collect();
        let called = heads.iter().flat_map(|&head| &self.callees[head]).copied();
        let mut labels =
            reverse_postorder(
                count,
                called,
                |node| if self.is_head[node] { &[] } else { &self.callees[node] },
            );
        labels.retain(|&node| !self.is_head[node]);
        let mut head_of = vec![None; count];
        let mut is_settled = true;
        for node in heads.into_iter().chain(labels) {
            let head = head_of[node].filter(|_| !self.is_head[node]).unwrap_or(node);
            for &callee in &self.callees[node] {
                if !self.is_head[callee] && *head_of[callee].get_or_insert(head) != head {
                    self.is_head[callee] = true;
                    is_settled = false;
                }
            }
        }
        is_settled
    }
}
