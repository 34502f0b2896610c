//! Rewrites of a flow graph that depend on where its calls and joins are.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Block, Graph, Source, Step, Value};
use super::lifetimes::Lifetimes;
use crate::instruction::Opcode;

/// How many constants and free variables are kept in registers in case they are read again.
const MAX_KEPT: usize = 8;

fn substitute(step: &mut Step, replacements: &FxHashMap<Value, Value>) {
    for input in &mut step.inputs {
        if let Source::Value(value) = input {
            *value = replacements.get(value).copied().unwrap_or(*value);
        }
    }
}

/// Loads a constant or free variable once for a run of code with no call and no join in it.
pub fn share_loads(graph: &mut Graph) {
    let predecessors = graph.predecessors();
    let mut replacements = FxHashMap::default();
    let mut loaded_after: Vec<Vec<((Opcode, u32), Value)>> = Vec::new();
    for (block, predecessors) in graph.blocks.iter_mut().zip(predecessors) {
        let mut loaded = if let [only] = predecessors[..] { loaded_after[only].clone() } else { Vec::new() };
        block.steps.retain_mut(|step| {
            substitute(step, &replacements);
            if step.is_call() {
                loaded.clear();
            } else if let (Opcode::Constant | Opcode::Free, Some(output)) = (step.opcode, step.output) {
                if let Some(&(_, earlier)) = loaded.iter().find(|(load, _)| *load == (step.opcode, step.x)) {
                    replacements.insert(output, earlier);
                    return false;
                }
                loaded.truncate(MAX_KEPT - 1);
                loaded.insert(0, ((step.opcode, step.x), output));
            }
            true
        });
        loaded_after.push(loaded);
    }
}

/// Where `#f` is passed to a block that only tests it, goes straight to the outcome.
pub fn skip_tests(graph: &mut Graph, is_false: impl Fn(u32) -> bool) {
    let mut shortcuts = Vec::new();
    for (number, (block, predecessors)) in graph.blocks.iter().zip(graph.predecessors()).enumerate() {
        if let ([param], [test]) = (&block.params[..], &block.steps[..])
            && (test.opcode, &test.inputs[..]) == (Opcode::IfFalse, &[Source::Value(*param)])
            && predecessors.iter().all(|&earlier| earlier < number)
        {
            let passes_false = |&&earlier: &&usize| {
                let inputs = graph.blocks[earlier].steps.last().map(|jump| &jump.inputs[..]);
                matches!(inputs, Some(&[Source::Constant(index)]) if is_false(index))
            };
            // The block stays reachable, so the order of the graph holds.
            let skippers = predecessors.iter().filter(passes_false).take(predecessors.len() - 1);
            shortcuts.extend(skippers.map(|&earlier| (earlier, *param, block.successors[0])));
        }
    }
    if shortcuts.is_empty() {
        return;
    }
    let Some(lifetimes) = Lifetimes::new(graph) else { return };
    shortcuts.retain(|&(_, param, outcome)| !lifetimes.is_live_in(param, outcome));
    for (earlier, _, outcome) in shortcuts {
        let block = &mut graph.blocks[earlier];
        block.successors = vec![outcome];
        block.steps.last_mut().expect("a block has an end").inputs.clear();
    }
}

/// Keeps an assigned variable in a register if no closure or callee sees its box, and no call comes
/// between its binding and an assignment. Only a call's continuation can be run twice, so no
/// program can tell.
pub fn remove_boxes(graph: &mut Graph) {
    let boxes = private_boxes(graph);
    if boxes.is_empty() {
        return;
    }
    split_edges(graph);
    let Some(reads) = Lifetimes::counting(graph, |step, _| step.opcode == Opcode::Unbox) else { return };
    let live_in = |block| reads.live_in(block).filter(|cell| boxes.contains(cell)).collect();
    let needed: Vec<Vec<Value>> = (0..graph.blocks.len()).map(live_in).collect();
    let predecessors = graph.predecessors();
    let mut replacements = FxHashMap::default();
    let mut contents_after: Vec<FxHashMap<Value, Value>> = Vec::new();
    for (number, block) in graph.blocks.iter_mut().enumerate() {
        let mut contents = FxHashMap::default();
        for &cell in &needed[number] {
            if let [only] = predecessors[number][..] {
                contents.insert(cell, contents_after[only][&cell]);
            } else {
                contents.insert(cell, graph.value_count);
                block.params.push(graph.value_count);
                graph.value_count += 1;
            }
        }
        block.steps.retain_mut(|step| {
            substitute(step, &replacements);
            match (step.opcode, step.output, &step.inputs[..]) {
                (Opcode::Box, Some(cell), &[Source::Value(value)])
                | (Opcode::SetBox, _, &[Source::Value(cell), Source::Value(value)])
                    if boxes.contains(&cell) =>
                {
                    contents.insert(cell, value);
                }
                (Opcode::Unbox, Some(output), &[Source::Value(cell)]) if boxes.contains(&cell) => {
                    replacements.insert(output, contents[&cell]);
                }
                (Opcode::Jump, ..) if predecessors[block.successors[0]].len() > 1 => {
                    step.inputs
                        .extend(needed[block.successors[0]].iter().map(|cell| Source::Value(contents[cell])));
                    return true;
                }
                _ => return true,
            }
            false
        });
        contents_after.push(contents);
    }
}

fn private_boxes(graph: &Graph) -> FxHashSet<Value> {
    let steps = || graph.blocks.iter().flat_map(|block| &block.steps);
    let mut boxes: FxHashSet<_> =
        steps().filter(|step| step.opcode == Opcode::Box).flat_map(|step| step.output).collect();
    if boxes.is_empty() {
        return boxes;
    }
    for step in steps() {
        let own_operands = usize::from(matches!(step.opcode, Opcode::Unbox | Opcode::SetBox));
        step.values().skip(own_operands).for_each(|(_, value)| _ = boxes.remove(&value));
    }
    let writes = Lifetimes::counting(graph, |step, position| step.opcode == Opcode::SetBox && position == 0);
    boxes.retain(|&cell| writes.as_ref().is_some_and(|writes| !writes.crosses_call(cell)));
    boxes
}

/// Puts a jump on each edge from a branch to a join, so that the join can be given parameters.
fn split_edges(graph: &mut Graph) {
    let predecessors = graph.predecessors();
    for number in 0..graph.blocks.len() {
        let Block { steps, successors, .. } = &graph.blocks[number];
        let (&[then, otherwise], Some(&Step { span, .. })) = (&successors[..], steps.last()) else {
            continue;
        };
        for (side, join) in
            [then, otherwise].into_iter().enumerate().filter(|&(_, it)| predecessors[it].len() > 1)
        {
            graph.blocks[number].successors[side] = graph.blocks.len();
            let steps = vec![Step::new(Opcode::Jump, 0, Vec::new(), span)];
            graph.blocks.push(Block { params: Vec::new(), steps, successors: vec![join] });
        }
    }
    graph.sort();
}
