//! Where each value of a flow graph is still needed.

use rustc_hash::FxHashMap;

use super::flow::{Graph, Step, Value};

/// Bounds the memory for a procedure that keeps thousands of values across thousands of blocks.
const MAX_ENTRIES: usize = 1 << 26;

/// A step of a block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point {
    pub block: usize,
    pub step: usize,
}

pub struct Lifetimes<'a> {
    graph: &'a Graph,
    /// By block, in order, the values from earlier blocks that it or a later one needs.
    live_in: Vec<Vec<u32>>,
    /// The last step of a block that reads a value.
    last_reads: FxHashMap<(Value, usize), usize>,
    is_read: Vec<bool>,
    crosses_call: Vec<bool>,
}

impl<'a> Lifetimes<'a> {
    /// `None` if the graph is too large.
    pub fn new(graph: &'a Graph) -> Option<Self> {
        Self::counting(graph, |_, _| true)
    }

    /// As if steps read only the inputs at the positions that `counts` accepts.
    pub fn counting(graph: &'a Graph, counts: impl Fn(&Step, usize) -> bool) -> Option<Self> {
        // Where each value is first available, and the blocks that read it.
        let mut births = vec![Point { block: 0, step: 0 }; graph.value_count];
        let mut readers = vec![Vec::new(); graph.value_count];
        let mut last_reads = FxHashMap::default();
        let mut calls = vec![Vec::new(); graph.blocks.len()];
        for (number, block) in graph.blocks.iter().enumerate() {
            block.params.iter().for_each(|&param| births[param] = Point { block: number, step: 0 });
            for (index, step) in block.steps.iter().enumerate() {
                for (_, value) in step.values().filter(|&(position, _)| counts(step, position)) {
                    if last_reads.insert((value, number), index).is_none() {
                        readers[value].push(number);
                    }
                }
                if let Some(output) = step.output {
                    births[output] = Point { block: number, step: index + 1 };
                }
                if step.is_call() {
                    calls[number].push(index);
                }
            }
        }

        let predecessors = graph.predecessors();
        let is_read = readers.iter().map(|blocks| !blocks.is_empty()).collect();
        let mut live_in = vec![Vec::new(); graph.blocks.len()];
        let mut crosses_call = vec![false; graph.value_count];
        let mut entries = 0;
        for (value, readers) in readers.into_iter().enumerate() {
            let birth = births[value];
            // Blocks that need the value, each with the step up to which it does.
            let mut pending: Vec<_> =
                readers.into_iter().map(|block| (block, last_reads[&(value, block)])).collect();
            while let Some((block, until)) = pending.pop() {
                let from = if block == birth.block { birth.step } else { 0 };
                let next_call = calls[block].get(calls[block].partition_point(|&call| call < from));
                crosses_call[value] |= next_call.is_some_and(|&call| call < until);
                if block != birth.block && live_in[block].last() != Some(&(value as u32)) {
                    live_in[block].push(value as u32);
                    entries += 1;
                    pending.extend(predecessors[block].iter().map(|&earlier| (earlier, usize::MAX)));
                }
            }
            if entries > MAX_ENTRIES {
                return None;
            }
        }
        Some(Self { graph, live_in, last_reads, is_read, crosses_call })
    }

    pub fn live_in(&self, block: usize) -> impl Iterator<Item = Value> + '_ {
        self.live_in[block].iter().map(|&value| value as Value)
    }

    pub fn is_live_in(&self, value: Value, block: usize) -> bool {
        self.live_in[block].binary_search(&(value as u32)).is_ok()
    }

    pub fn is_read(&self, value: Value) -> bool {
        self.is_read[value]
    }

    /// Whether some call must keep the value in its frame.
    pub fn crosses_call(&self, value: Value) -> bool {
        self.crosses_call[value]
    }

    /// Whether a value that has been defined is needed after the step at `point`.
    pub fn outlives(&self, value: Value, point: Point) -> bool {
        let successors = &self.graph.blocks[point.block].successors;
        self.last_reads.get(&(value, point.block)).is_some_and(|&last| last > point.step)
            || successors.iter().any(|&next| self.is_live_in(value, next))
    }
}
