//! Checks the rules that the interpreter, the native tier and the collector take on trust.

use sakiyomi_numbers::Number;

use super::liveness::{frame_size, reads, remove_written, successors};
use crate::datum::Datum;
use crate::instruction::{CLOSURE, Extra, FIRST_ARGUMENT, Flow, Instruction, Opcode, Role};
use crate::program::{Constant, Procedure, Program, RegisterSet};

type Verdict = Result<(), &'static str>;

fn require(holds: bool, fault: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}

/// Describes the first rule that `program` breaks.
pub fn verify(program: &Program) -> Result<(), String> {
    for constant in &program.constants {
        if matches!(constant, Constant::Procedure(index) if variables_read(program, *index) > 0) {
            return Err("a constant closure lacks the variables that its code reads".into());
        }
    }
    for (number, procedure) in program.procedures.iter().enumerate() {
        let name = procedure.name.as_deref().unwrap_or("anonymous");
        let describe = |pc, fault| format!("procedure {number} ({name}), instruction {pc}: {fault}");
        check_outline(procedure).map_err(|fault| describe(0, fault))?;
        for pc in 0..procedure.code.len() {
            check_operands(program, procedure, pc)
                .and_then(|()| check_flow(program, procedure, pc))
                .map_err(|fault| describe(pc, fault))?;
        }
    }
    Ok(())
}

/// How many free variables the clauses from `first` on need their closure to have.
fn variables_read(program: &Program, first: u32) -> u32 {
    let clause = |index: u32| program.procedures.get(index as usize);
    let clauses = std::iter::successors(clause(first), |procedure| procedure.next_clause.and_then(clause));
    let reads = clauses.flat_map(|procedure| &procedure.code).filter(|it| it.opcode == Opcode::Free);
    reads.map(|instruction| instruction.x + 1).max().unwrap_or(0)
}

fn check_outline(procedure: &Procedure) -> Verdict {
    let Procedure { code, origins, live, .. } = procedure;
    require(
        code.first().is_some_and(|first| first.opcode == Opcode::Enter),
        "the code does not start with Enter",
    )?;
    require(origins.len() == code.len() && live.len() == code.len(), "the tables do not match the code")?;
    let arguments = procedure.parameters + u16::from(procedure.has_rest);
    require(frame_size(code, arguments) <= procedure.frame_size, "a register lies outside the frame")?;
    let is_given = |register| (CLOSURE..FIRST_ARGUMENT + arguments).contains(&register);
    require(live[0].iter().all(is_given), "a register may be read before it is written")
}

fn check_operands(program: &Program, procedure: &Procedure, pc: usize) -> Verdict {
    use Opcode::*;
    let Instruction { opcode, a, b, c, x, .. } = procedure.code[pc];
    let constant = program.constants.get(x as usize);
    let callee = program.procedures.get(x as usize);
    match opcode.format().extra {
        Extra::Constant => require(constant.is_some(), "there is no such constant")?,
        Extra::Procedure => require(callee.is_some(), "there is no such procedure")?,
        _ => {}
    }
    let integer = match constant {
        Some(self::Constant::Datum(Datum::Number(Number::Small(value)))) => i32::try_from(*value).ok(),
        _ => None,
    };
    match opcode {
        Enter => require(pc == 0, "Enter is not first"),
        Builtin => Err("compiled code has Builtin"),
        Call | CallKnown if a < FIRST_ARGUMENT => Err("a call overwrites the start of the frame"),
        TailCall | TailCallKnown if a != 0 => Err("a tail call does not reuse the frame"),
        CallKnown | TailCallKnown => require(
            callee.is_some_and(|it| it.parameters == b && !it.has_rest),
            "the arguments do not fit the clause",
        ),
        QuotientK | RemainderK | ModuloK => {
            require(integer.is_some_and(|it| it > 0), "the divisor is not positive")
        }
        AddK | SubtractK | MultiplyK | IfEqualK | IfLessK | IfAtMostK | IfGreaterK | IfAtLeastK => {
            require(integer.is_some(), "the constant is not a small integer")
        }
        Closure => require(
            variables_read(program, x) <= c.into(),
            "the closure lacks a variable that its code reads",
        ),
        SetFree => check_set_free(&procedure.code[..pc], a, x),
        _ => Ok(()),
    }
}

fn check_set_free(earlier: &[Instruction], mut closure: u16, field: u32) -> Verdict {
    use Opcode::*;
    for instruction in earlier.iter().rev() {
        match (instruction.opcode, instruction.a == closure) {
            (Closure, true) => {
                return require(field < instruction.c.into(), "the closure has no such variable");
            }
            (Move, true) => closure = instruction.b,
            (SetFree, _) | (Closure | Move | Constant | Free, false) => {}
            _ => break,
        }
    }
    Err("the closure was not just made")
}

/// By induction from the entry, these rules show that every live register holds a value.
fn check_flow(program: &Program, procedure: &Procedure, pc: usize) -> Verdict {
    let instruction = procedure.code[pc];
    let format = instruction.opcode.format();
    let live = &procedure.live[pc];
    let takes_closure =
        |callee: u32| program.procedures[callee as usize].live.first().is_some_and(|it| it.contains(CLOSURE));
    require(
        reads(instruction, takes_closure).all(|it| live.contains(it)),
        "a register that is read is not live",
    )?;
    require(!live.contains(0), "r0 is live")?;
    if matches!(format.flow, Flow::Branch | Flow::Goto) {
        let is_backward = instruction.target as usize <= pc;
        require(is_backward == (instruction.opcode == Opcode::Loop), "a jump goes the wrong way")?;
        require(instruction.target > 0, "a jump goes to Enter")?;
    }
    let mut filled: RegisterSet = live.clone();
    remove_written(instruction, &mut filled);
    if matches!(format.roles[0], Role::Out | Role::Frame) {
        filled.insert(instruction.a);
    }
    successors(instruction, pc).try_for_each(|next| {
        let needed = procedure.live.get(next).ok_or("control leaves the code")?;
        require(needed.is_subset(&filled), "a live register may hold no value")
    })
}
