//! One procedure as a graph of basic blocks, in which each value is defined once.

use crate::ast::Primitive;
use crate::graph::reverse_postorder;
use crate::instruction::{Flow, Opcode, Role};
use crate::source::Span;

/// What a register will hold. Values are numbered from zero.
pub type Value = usize;

/// Only a jump, a call or a step with a range may have an input that is not a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Value(Value),
    Constant(u32),
    /// A variable of a closure.
    Free(Value, u32),
}

/// An instruction with values for registers. The inputs of a `Jump` are for the parameters of its
/// target, and those of a call start with the closure if `passes_closure`.
#[derive(Clone, Debug)]
pub struct Step {
    pub opcode: Opcode,
    pub x: u32,
    pub inputs: Vec<Source>,
    pub output: Option<Value>,
    pub passes_closure: bool,
    pub marked: bool,
    pub span: Span,
    pub written: Option<Primitive>,
}

impl Step {
    pub fn new(opcode: Opcode, x: u32, inputs: Vec<Source>, span: Span) -> Self {
        Self { opcode, x, inputs, output: None, passes_closure: false, marked: false, span, written: None }
    }

    /// The values that it reads, with their positions among the inputs.
    pub fn values(&self) -> impl Iterator<Item = (usize, Value)> + '_ {
        self.inputs.iter().enumerate().filter_map(|(position, input)| match input {
            Source::Value(value) | Source::Free(value, _) => Some((position, *value)),
            Source::Constant(_) => None,
        })
    }

    /// Whether it is a call that returns to this frame.
    pub fn is_call(&self) -> bool {
        matches!(self.opcode, Opcode::Call | Opcode::CallKnown)
    }

    pub fn leaves(&self) -> bool {
        self.opcode.format().flow == Flow::Leave
    }

    /// If the inputs go in consecutive registers, how far the first is above the step's base.
    pub fn offset(&self) -> Option<usize> {
        match self.opcode.format().roles {
            [Role::Frame, ..] => Some(if self.passes_closure { 1 } else { 2 }),
            [_, Role::Range, _] => Some(0),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Block {
    pub params: Vec<Value>,
    /// Only the last jumps, branches or leaves.
    pub steps: Vec<Step>,
    /// Those of a branch have no parameters. The first is for when its test holds.
    pub successors: Vec<usize>,
}

pub struct Graph {
    /// The parameters of the first arrive in the registers from `r1` up.
    pub blocks: Vec<Block>,
    pub value_count: usize,
}

impl Graph {
    /// Drops unreachable blocks, and orders the others so that only loops go backwards.
    pub fn sort(&mut self) {
        let order = reverse_postorder(self.blocks.len(), [0], |block| &self.blocks[block].successors);
        let mut numbers = vec![0; self.blocks.len()];
        order.iter().enumerate().for_each(|(number, &block)| numbers[block] = number);
        let renumber = |block: usize| {
            let mut block = std::mem::take(&mut self.blocks[block]);
            block.successors.iter_mut().for_each(|successor| *successor = numbers[*successor]);
            block
        };
        self.blocks = order.into_iter().map(renumber).collect();
    }

    pub fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.blocks.len()];
        for (number, block) in self.blocks.iter().enumerate() {
            block.successors.iter().for_each(|&successor| predecessors[successor].push(number));
        }
        predecessors
    }
}
