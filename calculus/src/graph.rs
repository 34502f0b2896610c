//! Running a machine under every schedule.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::io::{self, Write};

use crate::rules::speculative;
use crate::{Answer, Derivation, Limit, MAX_SIZE, Machine, Program, State, Transition};

/// Time and memory go with the text of the states visited, whether they are new or not. A search may visit
/// this much for each state that it is allowed, and never less than the minimum.
const BYTES_PER_STATE: usize = 4 << 10;
const MIN_BYTES: usize = 32 << 20;

/// The states that a program can reach, up to renaming, and the transitions between them.
///
/// A state with an answer is final, whatever may still be running inside its values.
#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    limit: Option<Limit>,
}

struct Node {
    text: String,
    answer: Option<Answer>,
    edges: Vec<(Derivation, usize)>,
}

/// A graph while it is being explored.
struct Search {
    machine: Machine,
    max_states: usize,
    graph: Graph,
    index_of: HashMap<String, usize>,
    bytes_left: usize,
    pending: VecDeque<(usize, State)>,
}

impl Graph {
    /// Explores up to `max_states` states. The sequential order comes first, so that speculation, which may
    /// be endless, cannot hide its answer.
    pub fn explore(machine: Machine, program: &Program, max_states: usize) -> Graph {
        let (graph, index_of, pending) = Default::default();
        let bytes_left = max_states.saturating_mul(BYTES_PER_STATE).max(MIN_BYTES);
        let mut search = Search { machine, max_states, graph, index_of, bytes_left, pending };
        if let Err(limit) = search.run(program.start()) {
            search.graph.limit = Some(limit);
        }
        search.graph
    }

    /// How many distinct states were found.
    pub fn states(&self) -> usize {
        self.nodes.len()
    }

    /// How many transitions were found between them.
    pub fn transitions(&self) -> usize {
        self.nodes.iter().map(|node| node.edges.len()).sum()
    }

    /// Why some states were left out, if any were.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// The distinct answers found: figure 5's `eval`, which theorem 2 says has one member.
    pub fn answers(&self) -> BTreeSet<Answer> {
        let mut answers: BTreeSet<Answer> =
            self.nodes.iter().filter_map(|node| node.answer.clone()).collect();
        if self.has_mandatory_cycle() {
            answers.insert(Answer::Divergence);
        }
        answers
    }

    /// Draws the graph in Graphviz's language. Speculative transitions are dashed; final states are doubled.
    pub fn write_dot(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "digraph reductions {{\n  node [shape=box, fontname=monospace];")?;
        if let Some(limit) = self.limit {
            writeln!(out, "  label=\"incomplete: {limit}\";")?;
        }
        for (index, node) in self.nodes.iter().enumerate() {
            let label = node.text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            let border = if node.answer.is_some() { ", peripheries=2" } else { "" };
            writeln!(out, "  s{index} [label=\"{label}\"{border}];")?;
            for (derivation, target) in &node.edges {
                let style = if derivation.is_mandatory() { "" } else { ", style=dashed" };
                writeln!(out, "  s{index} -> s{target} [label=\"{derivation}\"{style}];")?;
            }
        }
        writeln!(out, "}}")
    }

    /// A state has at most one mandatory transition, so it is enough to follow those from each state in turn.
    fn has_mandatory_cycle(&self) -> bool {
        let mut reached_from = vec![None; self.nodes.len()];
        'starts: for start in 0..self.nodes.len() {
            let mut index = start;
            while reached_from[index].is_none() {
                reached_from[index] = Some(start);
                match self.nodes[index].edges.first() {
                    Some((derivation, next)) if derivation.is_mandatory() => index = *next,
                    _ => continue 'starts,
                }
            }
            if reached_from[index] == Some(start) {
                return true;
            }
        }
        false
    }
}

impl Search {
    fn run(&mut self, start: State) -> Result<(), Limit> {
        self.visit(start)?;
        let mut awaiting_speculation = VecDeque::new();
        loop {
            while let Some((index, state)) = self.pending.pop_front() {
                self.follow(index, self.machine.mandatory(&state))?;
                awaiting_speculation.push_back((index, state));
            }
            let Some((index, state)) = awaiting_speculation.pop_front() else { return Ok(()) };
            self.follow(index, speculative(&state))?;
        }
    }

    fn follow(
        &mut self,
        from: usize,
        transitions: impl IntoIterator<Item = Transition>,
    ) -> Result<(), Limit> {
        for transition in transitions {
            match transition.target() {
                Some(state) => {
                    let target = self.visit(state)?;
                    self.graph.nodes[from].edges.push((transition.derivation, target));
                }
                None => {
                    self.graph.limit = Some(Limit::Size);
                    self.spend(MAX_SIZE)?;
                }
            }
        }
        Ok(())
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Limit> {
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or(Limit::Work)?;
        Ok(())
    }

    /// The index of `state`, which is added if it is new.
    fn visit(&mut self, state: State) -> Result<usize, Limit> {
        let canonical = state.canonical();
        self.spend(canonical.len())?;
        if let Some(&index) = self.index_of.get(&canonical) {
            return Ok(index);
        }
        let index = self.graph.nodes.len();
        if index == self.max_states {
            return Err(Limit::States(index));
        }
        let text = state.to_string();
        let answer = self.machine.mandatory(&state).is_none().then(|| state.unload());
        if answer.is_none() {
            self.pending.push_back((index, state));
        }
        self.index_of.insert(canonical, index);
        self.graph.nodes.push(Node { text, answer, edges: Vec::new() });
        Ok(index)
    }
}
