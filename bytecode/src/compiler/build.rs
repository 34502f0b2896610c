//! From one clause, with the labels that it jumps to, to a flow graph.

use rustc_hash::FxHashMap;

use super::Analysis;
use super::flow::{self, Graph, Source, Step, Value};
use super::pool::Pool;
use crate::instruction::{Extra, Opcode, Role};
use crate::optimiser::ir::{Atom, Block, Call, Function, Op, Statement, Term, Var};
use crate::source::Span;

/// Where the value of a term goes. The numbers are blocks.
#[derive(Clone, Copy)]
enum Exit {
    Return,
    /// Nowhere.
    Effect(usize),
    /// To the block's parameter.
    Value(usize),
    /// It stands for several, one for each of the block's parameters.
    Values(usize, Span),
    /// It chooses the first block, or the second if it is `#f`.
    Test(usize, usize),
}

/// The block that a clause jumps to when it calls itself in tail position.
const START: usize = 1;

struct Builder<'a> {
    analysis: Analysis<'a>,
    pool: &'a mut Pool,
    function: &'a Function,
    clause: usize,
    graph: Graph,
    current: usize,
    sources: FxHashMap<Var, Source>,
    labels: FxHashMap<Var, usize>,
    /// The latest place seen, for steps that have none of their own.
    span: Span,
}

pub fn build(analysis: Analysis, function: &Function, index: usize, pool: &mut Pool) -> Graph {
    let clause = &function.clauses[index];
    let mut builder = Builder {
        analysis,
        pool,
        function,
        clause: index,
        graph: Graph { blocks: Vec::new(), value_count: 0 },
        current: 0,
        sources: FxHashMap::default(),
        labels: FxHashMap::default(),
        span: function.span,
    };
    let params: Vec<_> = clause.params.iter().chain(&clause.rest).copied().collect();
    let extra = analysis.closures.extra_parameters(function.var);
    builder.block_binding(&[&[function.var], extra, &params].concat());
    let arguments = params.iter().map(|param| builder.sources[param]).collect();
    builder.block_binding(&params);
    builder.jump(START, arguments);
    builder.current = START;
    builder.block(&clause.body, Exit::Return);
    builder.graph.sort();
    builder.graph
}

/// The form of `opcode` whose second operand is a constant, and that for when its first is.
fn constant_forms(opcode: Opcode) -> Option<(Opcode, Option<Opcode>)> {
    use Opcode::*;
    Some(match opcode {
        IfEq => (IfEqK, Some(IfEqK)),
        IfEqual => (IfEqualK, Some(IfEqualK)),
        IfLess => (IfLessK, Some(IfGreaterK)),
        IfAtMost => (IfAtMostK, Some(IfAtLeastK)),
        IfGreater => (IfGreaterK, Some(IfLessK)),
        IfAtLeast => (IfAtLeastK, Some(IfAtMostK)),
        Add => (AddK, Some(AddK)),
        Multiply => (MultiplyK, Some(MultiplyK)),
        Subtract => (SubtractK, None),
        Quotient => (QuotientK, None),
        Remainder => (RemainderK, None),
        Modulo => (ModuloK, None),
        _ => return None,
    })
}

impl Builder<'_> {
    fn value(&mut self) -> Value {
        self.graph.value_count += 1;
        self.graph.value_count - 1
    }

    fn new_block(&mut self) -> usize {
        self.block_binding(&[])
    }

    fn block_binding(&mut self, vars: &[Var]) -> usize {
        let params: Vec<_> = vars.iter().map(|_| self.value()).collect();
        self.sources.extend(vars.iter().copied().zip(params.iter().copied().map(Source::Value)));
        self.graph.blocks.push(flow::Block { params, ..flow::Block::default() });
        self.graph.blocks.len() - 1
    }

    fn step(&self, opcode: Opcode, x: u32, inputs: Vec<Source>) -> Step {
        Step::new(opcode, x, inputs, self.span)
    }

    fn push(&mut self, step: Step) {
        self.graph.blocks[self.current].steps.push(step);
    }

    fn compute(&mut self, step: Step) -> Source {
        let output = self.value();
        self.push(Step { output: Some(output), ..step });
        Source::Value(output)
    }

    fn end(&mut self, step: Step, successors: Vec<usize>) {
        self.push(step);
        self.graph.blocks[self.current].successors = successors;
    }

    fn jump(&mut self, target: usize, arguments: Vec<Source>) {
        self.end(self.step(Opcode::Jump, 0, arguments), vec![target]);
    }

    fn source(&mut self, atom: Atom) -> Source {
        let Atom::Var(var) = atom else { return Source::Constant(self.pool.constant(atom)) };
        let Analysis { functions, closures, .. } = self.analysis;
        if let Some(&source) = self.sources.get(&var)
            && (var != self.function.var || closures.takes_closure(var))
        {
            return source;
        }
        if let Ok(field) = closures.captured(self.function.var).binary_search(&var) {
            return Source::Free(self.graph.blocks[0].params[0], field as u32);
        }
        // Either it is never made, or it is only called here, and any empty closure will do.
        let function = functions.find(var).filter(|_| !closures.takes_closure(var));
        Source::Constant(self.pool.closure(function.expect("a free variable is captured")))
    }

    fn all_sources(&mut self, atoms: &[Atom]) -> Vec<Source> {
        atoms.iter().map(|&atom| self.source(atom)).collect()
    }

    fn in_register(&mut self, source: Source) -> Source {
        match source {
            Source::Constant(index) => self.compute(self.step(Opcode::Constant, index, Vec::new())),
            Source::Free(closure, field) => {
                self.compute(self.step(Opcode::Free, field, vec![Source::Value(closure)]))
            }
            Source::Value(_) => source,
        }
    }

    fn block(&mut self, block: &Block, exit: Exit) {
        for statement in &block.statements {
            match statement {
                Statement::Let(var, term) => match self.straight(term) {
                    Some(source) => _ = self.sources.insert(*var, source),
                    None => self.join(term, &[*var], Exit::Value),
                },
                Statement::Effect(term) => {
                    if self.straight(term).is_none() {
                        self.join(term, &[], Exit::Effect);
                    }
                }
                Statement::Receive(vars, term, span) => {
                    self.join(term, vars, |block| Exit::Values(block, *span))
                }
                Statement::Fix(functions) => self.make_closures(functions),
            }
        }
        self.term(&block.result, exit);
    }

    /// Runs `term`, and goes on in a new block that binds `vars`.
    fn join(&mut self, term: &Term, vars: &[Var], exit: impl FnOnce(usize) -> Exit) {
        let next = self.block_binding(vars);
        self.term(term, exit(next));
        self.current = next;
    }

    fn make_closures(&mut self, functions: &[Function]) {
        let closures = self.analysis.closures;
        let allocated = || functions.iter().filter(|function| closures.is_made(function.var));
        let mut unmade: FxHashMap<Var, Vec<(Source, usize)>> =
            allocated().map(|it| (it.var, Vec::new())).collect();
        for function in allocated() {
            let captured = closures.captured(function.var);
            let fill = |&var| if unmade.contains_key(&var) { Atom::Bool(false) } else { Atom::Var(var) };
            let inputs = self.all_sources(&captured.iter().map(fill).collect::<Vec<_>>());
            let procedure = self.pool.all_clauses(function);
            let closure = self.compute(Step::new(Opcode::Closure, procedure, inputs, function.span));
            self.sources.insert(function.var, closure);
            for (holder, field) in unmade.remove(&function.var).unwrap_or_default() {
                self.push(self.step(Opcode::SetFree, field as u32, vec![holder, closure]));
            }
            for (field, var) in captured.iter().enumerate() {
                unmade.entry(*var).and_modify(|holders| holders.push((closure, field)));
            }
        }
    }

    /// The value of `term`, if it takes no jump.
    fn straight(&mut self, term: &Term) -> Option<Source> {
        match term {
            Term::Atom(atom) => Some(self.source(*atom)),
            Term::Op(op) if !op.is_test() => {
                let step = self.operation(op);
                if op.has_result() {
                    return Some(self.compute(step));
                }
                self.push(step);
                Some(self.source(Atom::Unspecified))
            }
            Term::Call(call) if self.label(call).is_none() => {
                let step = self.call(call, [Opcode::Call, Opcode::CallKnown]);
                Some(self.compute(Step { marked: call.marked, ..step }))
            }
            _ => None,
        }
    }

    fn term(&mut self, term: &Term, exit: Exit) {
        match (term, exit) {
            (Term::If(branch), _) => {
                let [then, otherwise] = [self.new_block(), self.new_block()];
                self.term(&branch.test, Exit::Test(then, otherwise));
                for (start, block) in [(then, &branch.then), (otherwise, &branch.otherwise)] {
                    self.current = start;
                    self.block(block, exit);
                }
            }
            (Term::Atom(Atom::Bool(truth)), Exit::Test(then, otherwise)) => {
                self.jump(if *truth { then } else { otherwise }, Vec::new());
            }
            (Term::Op(op), _) if op.is_test() => self.test(op, exit),
            (Term::Op(op), Exit::Values(next, _))
                if self.analysis.tables.makes_values(op, self.graph.blocks[next].params.len()) =>
            {
                let values = self.all_sources(&op.operands);
                self.jump(next, values);
            }
            (Term::Call(call), _) if let Some(label) = self.label(call) => self.goto(label, call, exit),
            (Term::Call(call), Exit::Return) if !call.fails && !self.keeps_frame() => {
                if call.marked {
                    // A marker directly on a marker would add nothing but a frame.
                    let [marked, unmarked] = [self.new_block(), self.new_block()];
                    self.end(Step::new(Opcode::IfMarked, 0, Vec::new(), call.span), vec![marked, unmarked]);
                    self.current = unmarked;
                    self.deliver(term, exit);
                    self.current = marked;
                }
                self.tail_call(call);
            }
            _ => self.deliver(term, exit),
        }
    }

    fn keeps_frame(&self) -> bool {
        self.analysis.keeps_main_frame && self.function.var == self.analysis.functions.main.var
    }

    /// Sends the value of a term that takes no jump to `exit`.
    fn deliver(&mut self, term: &Term, exit: Exit) {
        let source = self.straight(term).expect("the term takes no jump");
        match exit {
            Exit::Effect(next) => self.jump(next, Vec::new()),
            Exit::Value(next) => self.jump(next, vec![source]),
            Exit::Return => {
                let value = self.in_register(source);
                self.end(self.step(Opcode::Return, 0, vec![value]), Vec::new());
            }
            Exit::Test(then, otherwise) => {
                let value = self.in_register(source);
                self.end(self.step(Opcode::IfFalse, 0, vec![value]), vec![otherwise, then]);
            }
            Exit::Values(next, span) => {
                let select = self.analysis.tables.find("%values-ref").expect("values are received with it");
                let count = self.graph.blocks[next].params.len() as i64;
                let values = (0..count).map(|index| {
                    let inputs = vec![source, self.source(Atom::Int(index)), self.source(Atom::Int(count))];
                    self.compute(Step::new(Opcode::Primitive, select.0.into(), inputs, span))
                });
                let values = values.collect();
                self.jump(next, values);
            }
        }
    }

    fn test(&mut self, op: &Op, exit: Exit) {
        let step = self.operation(op);
        if let Exit::Test(then, otherwise) = exit {
            return self.end(step, vec![then, otherwise]);
        }
        let outcomes = [self.new_block(), self.new_block()];
        self.end(step, outcomes.to_vec());
        for (start, truth) in outcomes.into_iter().zip([true, false]) {
            self.current = start;
            self.deliver(&Term::boolean(truth), exit);
        }
    }

    /// The step for `op`, in a form with a constant operand if there is one.
    fn operation(&mut self, op: &Op) -> Step {
        self.span = op.span;
        let fits = |opcode, atom| match (opcode, atom) {
            (Opcode::IfEqK, _) => self.analysis.tables.is_immediate(atom),
            (Opcode::QuotientK | Opcode::RemainderK | Opcode::ModuloK, Atom::Int(..=0)) => false,
            (_, Atom::Int(value)) => i32::try_from(value).is_ok(),
            _ => false,
        };
        let (opcode, mut operands) = match (constant_forms(op.opcode), &op.operands[..]) {
            (Some((form, _)), &[a, b]) if fits(form, b) => (form, vec![a, b]),
            (Some((_, Some(form))), &[a, b]) if fits(form, a) => (form, vec![b, a]),
            _ => (op.opcode, op.operands.clone()),
        };
        let format = opcode.format();
        let constant = operands.pop_if(|_| format.extra == Extra::Constant);
        let x = constant.map_or(op.x, |constant| self.pool.constant(constant));
        let mut inputs = self.all_sources(&operands);
        if !format.roles.contains(&Role::Range) {
            inputs.iter_mut().for_each(|input| *input = self.in_register(*input));
        }
        Step { written: op.written, ..self.step(opcode, x, inputs) }
    }

    fn label<'f>(&self, call: &Call) -> Option<&'f Function>
    where
        Self: 'f,
    {
        let (function, _) = self.analysis.functions.direct(call)?;
        self.analysis.functions.is_label(function.var).then_some(function)
    }

    /// Every call of a label has the same `exit`, so its code is built at the first.
    fn goto(&mut self, label: &Function, call: &Call, exit: Exit) {
        self.span = call.span;
        let arguments = self.all_sources(&call.operands);
        if let Some(&start) = self.labels.get(&label.var) {
            return self.jump(start, arguments);
        }
        let start = self.block_binding(&label.clauses[0].params);
        self.labels.insert(label.var, start);
        self.jump(start, arguments);
        self.current = start;
        self.block(&label.clauses[0].body, exit);
    }

    fn tail_call(&mut self, call: &Call) {
        if call.callee == Atom::Var(self.function.var)
            && self.analysis.functions.direct(call).is_some_and(|(_, clause)| clause == self.clause)
        {
            self.span = call.span;
            let arguments = self.all_sources(&call.operands);
            return self.jump(START, arguments);
        }
        let step = self.call(call, [Opcode::TailCall, Opcode::TailCallKnown]);
        self.end(step, Vec::new());
    }

    fn call(&mut self, call: &Call, [unknown, known]: [Opcode; 2]) -> Step {
        self.span = call.span;
        let closures = self.analysis.closures;
        let (opcode, x, passes_closure, extra) = match self.analysis.functions.direct(call) {
            Some((&Function { var, .. }, clause)) => (
                known,
                self.pool.clause(var, clause),
                closures.takes_closure(var),
                closures.extra_parameters(var),
            ),
            None => (unknown, 0, true, &[][..]),
        };
        let closure = passes_closure.then_some(call.callee);
        let atoms = closure
            .into_iter()
            .chain(extra.iter().copied().map(Atom::Var))
            .chain(call.operands.iter().copied());
        let inputs = atoms.map(|atom| self.source(atom)).collect();
        Step { passes_closure, ..self.step(opcode, x, inputs) }
    }
}
