//! Which registers finished code reads, writes and still needs.

use std::ops::Range;

use crate::instruction::{FIRST_ARGUMENT, Flow, Instruction, Opcode, Register, Role};
use crate::program::RegisterSet;

fn fields(instruction: Instruction) -> impl Iterator<Item = (Role, u16)> {
    instruction.opcode.format().roles.into_iter().zip([instruction.a, instruction.b, instruction.c])
}

/// The registers that `instruction` reads. `takes_closure` says whether a procedure reads `r1`.
pub fn reads(
    instruction: Instruction,
    takes_closure: impl Fn(u32) -> bool,
) -> impl Iterator<Item = Register> {
    let is_known = matches!(instruction.opcode, Opcode::CallKnown | Opcode::TailCallKnown);
    let skipped = u16::from(is_known && !takes_closure(instruction.x));
    fields(instruction).flat_map(move |(role, field)| -> Range<Register> {
        match role {
            Role::In => field..field + 1,
            Role::Range => field..field + instruction.c,
            Role::Frame => field + 1 + skipped..field + FIRST_ARGUMENT + instruction.b,
            _ => 0..0,
        }
    })
}

/// Removes from `registers` those whose contents `instruction` replaces or destroys.
pub fn remove_written(instruction: Instruction, registers: &mut RegisterSet) {
    match instruction.opcode.format().roles[0] {
        Role::Out => registers.remove(instruction.a),
        Role::Frame => registers.truncate(instruction.a),
        _ => {}
    }
}

/// The instructions that may follow the one at `pc`.
pub fn successors(instruction: Instruction, pc: usize) -> impl Iterator<Item = usize> {
    let flow = instruction.opcode.format().flow;
    let next = matches!(flow, Flow::Next | Flow::Branch).then_some(pc + 1);
    next.into_iter().chain(matches!(flow, Flow::Branch | Flow::Goto).then_some(instruction.target as usize))
}

pub fn live_registers(code: &[Instruction], takes_closure: impl Fn(u32) -> bool) -> Vec<RegisterSet> {
    let mut live = vec![RegisterSet::default(); code.len()];
    loop {
        for (pc, &instruction) in code.iter().enumerate().rev() {
            let mut registers = RegisterSet::default();
            successors(instruction, pc).for_each(|next| registers.add_all(&live[next]));
            remove_written(instruction, &mut registers);
            reads(instruction, &takes_closure).for_each(|register| registers.insert(register));
            live[pc] = registers;
        }
        // Only a loop's end can have seen a set that has grown since.
        let mut loops = code.iter().zip(&live).filter(|(instruction, _)| instruction.opcode == Opcode::Loop);
        if loops.all(|(instruction, registers)| *registers == live[instruction.target as usize]) {
            return live;
        }
    }
}

/// One more than the highest register that the code names or that receives one of its `arguments`.
pub fn frame_size(code: &[Instruction], arguments: u16) -> u16 {
    let named = code.iter().flat_map(|&instruction| {
        let written =
            fields(instruction).filter(|&(role, _)| role == Role::Out).map(|(_, register)| register);
        reads(instruction, |_| true).chain(written)
    });
    named.map(|register| register + 1).fold(FIRST_ARGUMENT + arguments, u16::max)
}
