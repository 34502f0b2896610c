//! A primitive that is passed as a value gets a first clause of bytecode, if an instruction stands
//! for it. Calls such as `(fold + 0 list)` then take the instruction's fast path.

use sakiyomi_bytecode::instruction::{Extra, FIRST_ARGUMENT, Flow, Instruction, Opcode, Register, Role};
use sakiyomi_bytecode::program::{Procedure, RegisterSet};
use sakiyomi_bytecode::source::Span;
use sakiyomi_heap::Value;

/// The constants that such a clause refers to.
pub(super) const CONSTANTS: [Value; 3] = [Value::FALSE, Value::TRUE, Value::UNSPECIFIED];

/// The clause that runs `opcode` on its arguments, if it takes a fixed number and nothing else.
pub(super) fn clause(opcode: Opcode) -> Option<Procedure> {
    let format = opcode.format();
    if format.extra != Extra::Nothing || format.roles.contains(&Role::Range) {
        return None;
    }
    let mut end = FIRST_ARGUMENT;
    let operands = format.roles.map(|role| match role {
        Role::In => {
            end += 1;
            end - 1
        }
        Role::Out => FIRST_ARGUMENT,
        _ => 0,
    });
    let instruction = |opcode, [a, b, c]: [u16; 3], x| Instruction { opcode, a, b, c, x, target: 0 };
    let live = |end: Register| {
        let mut live = RegisterSet::default();
        (FIRST_ARGUMENT..end).for_each(|register| live.insert(register));
        live
    };
    let result = (instruction(Opcode::Return, [FIRST_ARGUMENT, 0, 0], 0), live(FIRST_ARGUMENT + 1));
    let constant =
        |index| [(instruction(Opcode::Constant, [FIRST_ARGUMENT, 0, 0], index), live(0)), result.clone()];
    let mut code = vec![
        (instruction(Opcode::Enter, [0; 3], 0), live(end)),
        (Instruction { target: 4, ..instruction(opcode, operands, 0) }, live(end)),
    ];
    match (format.flow, format.roles[0]) {
        (Flow::Branch, _) => code.extend([1, 0].into_iter().flat_map(constant)),
        (_, Role::Out) => code.push(result.clone()),
        _ => code.extend(constant(2)),
    }
    let (code, live): (Vec<Instruction>, Vec<RegisterSet>) = code.into_iter().unzip();
    Some(Procedure {
        name: None,
        span: Span::default(),
        parameters: end - FIRST_ARGUMENT,
        has_rest: false,
        next_clause: None,
        frame_size: end,
        origins: vec![Span::default().into(); code.len()],
        code,
        live,
    })
}
