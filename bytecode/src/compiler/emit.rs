//! From a flow graph and its registers to instructions.

use super::flow::{Graph, Source, Step};
use super::lifetimes::Point;
use super::registers::{Allocation, Placement};
use crate::instruction::{Flow, Instruction, Opcode, Register, Role};
use crate::program::Origin;
use crate::source::Span;

/// A jump to a block that leaves within this many instructions is replaced by a copy of it.
const MAX_COPIED: usize = 2;

/// The code of a block. A final branch has no sense or target yet, and a final jump is left out.
struct Piece {
    code: Vec<(Instruction, Origin)>,
    successors: Vec<usize>,
    span: Span,
}

fn instruction(opcode: Opcode, [a, b, c]: [u16; 3], x: u32) -> Instruction {
    Instruction { opcode, a, b, c, x, target: 0 }
}

pub fn emit(graph: &Graph, allocation: &Allocation, span: Span) -> (Vec<Instruction>, Vec<Origin>) {
    let mut pieces: Vec<_> = (0..graph.blocks.len()).map(|block| piece(graph, allocation, block)).collect();
    shorten_paths(&mut pieces);
    let mut is_reached = vec![false; pieces.len()];
    is_reached[0] = true;
    let mut pending = vec![0];
    while let Some(number) = pending.pop() {
        let successors = pieces[number].successors.iter();
        pending.extend(successors.filter(|&&next| !std::mem::replace(&mut is_reached[next], true)));
    }

    let order: Vec<_> = (0..pieces.len()).filter(|&number| is_reached[number]).collect();
    let mut code = vec![(instruction(Opcode::Enter, [0; 3], 0), span.into())];
    let mut starts = vec![0; pieces.len()];
    for (position, &number) in order.iter().enumerate() {
        starts[number] = code.len() as u32;
        let Piece { code: own, successors, span } = &mut pieces[number];
        code.append(own);
        let next = order.get(position + 1).copied();
        let onward = match successors[..] {
            [then, otherwise] => {
                let (branch, _) = code.last_mut().expect("a branch ends the block");
                let (sense, target, onward) =
                    if next == Some(then) { (0, otherwise, then) } else { (1, then, otherwise) };
                (branch.c, branch.target) = (sense, target as u32);
                Some(onward)
            }
            _ => successors.first().copied(),
        };
        if let Some(target) = onward.filter(|_| onward != next) {
            let opcode = if target <= number { Opcode::Loop } else { Opcode::Jump };
            code.push((
                Instruction { target: target as u32, ..instruction(opcode, [0; 3], 0) },
                (*span).into(),
            ));
        }
    }
    for (instruction, _) in &mut code {
        if matches!(instruction.opcode.format().flow, Flow::Branch | Flow::Goto) {
            instruction.target = starts[instruction.target as usize];
        }
    }
    code.into_iter().unzip()
}

/// Removes jumps to jumps, and jumps to returns.
fn shorten_paths(pieces: &mut [Piece]) {
    for number in (0..pieces.len()).rev() {
        let (earlier, later) = pieces.split_at_mut(number + 1);
        let piece = &mut earlier[number];
        let ahead = |next: usize| later.get(next.checked_sub(number + 1)?);
        let is_jump = piece.successors.len() == 1;
        for successor in &mut piece.successors {
            if let Some(Piece { code, successors, .. }) = ahead(*successor)
                && code.is_empty()
                && (is_jump || successors[0] > *successor)
            {
                *successor = successors[0];
            }
        }
        // An empty block is itself skipped.
        if is_jump
            && !piece.code.is_empty()
            && let Some(Piece { code, successors, .. }) = ahead(piece.successors[0])
            && successors.is_empty()
            && code.len() <= MAX_COPIED
        {
            piece.code.extend_from_slice(code);
            piece.successors.clear();
        }
        forward_moves(&mut piece.code);
    }
}

/// Removes the moves before a return, or before the one instruction whose result it returns.
fn forward_moves(code: &mut Vec<(Instruction, Origin)>) {
    loop {
        let distance = match &code[..] {
            [.., (moved, _), (last, _)] if (moved.opcode, last.opcode) == (Opcode::Move, Opcode::Return) => 1,
            [.., (moved, _), (reader, _), (last, _)]
                if (moved.opcode, last.opcode) == (Opcode::Move, Opcode::Return)
                    && matches!(reader.opcode.format().roles, [Role::Out, Role::In | Role::Unused, _])
                    && reader.a == last.a =>
            {
                2
            }
            _ => return,
        };
        let at = code.len() - distance - 1;
        let (moved, _) = code.remove(at);
        let Instruction { opcode, a, b, c, .. } = &mut code[at].0;
        for (role, field) in opcode.format().roles.into_iter().zip([a, b, c]) {
            if role == Role::In && *field == moved.a {
                *field = moved.b;
            }
        }
    }
}

fn piece(graph: &Graph, allocation: &Allocation, number: usize) -> Piece {
    let block = &graph.blocks[number];
    let mut code = Vec::new();
    for (index, step) in block.steps.iter().enumerate() {
        let mut writer =
            Writer { allocation, code: &mut code, origin: Origin { span: step.span, written: step.written } };
        let placement = allocation.placements.get(&Point { block: number, step: index });
        match (placement, step.offset()) {
            (None, _) => writer.plain(step),
            (Some(&placement), Some(offset)) => writer.gathering(step, placement, offset as Register),
            (Some(placement), None) => {
                let params = graph.blocks[block.successors[0]].params.iter();
                let targets = params.map(|&param| allocation.registers[param]);
                let moves = targets.zip(&step.inputs).filter_map(|(target, &input)| Some((target?, input)));
                writer.shuffle(moves, placement.spare);
            }
        }
    }
    let span = block.steps.last().expect("a block has an end").span;
    Piece { code, successors: block.successors.clone(), span }
}

struct Writer<'a> {
    allocation: &'a Allocation,
    code: &'a mut Vec<(Instruction, Origin)>,
    origin: Origin,
}

impl Writer<'_> {
    fn register(&self, value: usize) -> Register {
        self.allocation.registers[value].expect("a value that is read or written has a register")
    }

    fn output(&self, step: &Step) -> Register {
        step.output.map_or(0, |value| self.register(value))
    }

    fn push(&mut self, opcode: Opcode, fields: [u16; 3], x: u32) {
        self.code.push((instruction(opcode, fields, x), self.origin));
    }

    fn plain(&mut self, step: &Step) {
        let mut inputs = step.values();
        let fields = step.opcode.format().roles.map(|role| match role {
            Role::Out => self.output(step),
            Role::In => self.register(inputs.next().expect("a step has an input for each operand").1),
            _ => 0,
        });
        self.push(step.opcode, fields, step.x);
    }

    fn gathering(&mut self, step: &Step, Placement { base, spare }: Placement, offset: Register) {
        self.shuffle((base + offset..).zip(step.inputs.iter().copied()), spare);
        let (count, output) = (step.inputs.len() as u16, self.output(step));
        if step.opcode.format().roles[0] != Role::Frame {
            return self.push(step.opcode, [output, base, count], step.x);
        }
        self.push(step.opcode, [base, count - u16::from(step.passes_closure), step.marked.into()], step.x);
        if step.is_call() && output != base {
            self.push(Opcode::Move, [output, base, 0], 0);
        }
    }

    /// Fills registers as if all at once. None from `spare` up holds a value.
    fn shuffle(&mut self, fills: impl Iterator<Item = (Register, Source)>, mut spare: Register) {
        // Each reads the register `b` and writes `a`.
        let mut copies = Vec::new();
        let mut loads = Vec::new();
        for (target, source) in fills {
            spare = spare.max(target + 1);
            let copy = |opcode, value, x| instruction(opcode, [target, self.register(value), 0], x);
            match source {
                Source::Constant(index) => loads.push((target, index)),
                Source::Free(closure, field) => copies.push(copy(Opcode::Free, closure, field)),
                Source::Value(value) if self.register(value) != target => {
                    copies.push(copy(Opcode::Move, value, 0))
                }
                Source::Value(_) => {}
            }
        }
        while let Some(&Instruction { a: first, .. }) = copies.first() {
            let is_needed = |register| copies.iter().any(|other| other.b == register && other.a != register);
            if let Some(ready) = copies.iter().position(|copy| !is_needed(copy.a)) {
                self.code.push((copies.remove(ready), self.origin));
            } else {
                // Only cycles are left.
                self.push(Opcode::Move, [spare, first, 0], 0);
                copies.iter_mut().filter(|copy| copy.b == first).for_each(|copy| copy.b = spare);
            }
        }
        for (target, index) in loads {
            self.push(Opcode::Constant, [target, 0, 0], index);
        }
    }
}
