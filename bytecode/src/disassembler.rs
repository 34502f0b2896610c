//! Bytecode as text.

use std::fmt::Write;

use crate::ast::{GlobalInfo, PrimitiveInfo};
use crate::datum::Datum;
use crate::instruction::{Extra, FIRST_ARGUMENT, Flow, Instruction, Role};
use crate::program::{Constant, Procedure, Program};

/// A longer constant is cut short.
const MAX_CONSTANT_CHARS: usize = 40;

/// Lists the procedures that `include` accepts, one instruction a line.
pub fn disassemble(
    program: &Program,
    globals: &[GlobalInfo],
    primitives: &[PrimitiveInfo],
    include: impl Fn(&Procedure) -> bool,
) -> String {
    let names = Names { program, globals, primitives };
    let listed = (0..).zip(&program.procedures).filter(|(_, procedure)| include(procedure));
    listed.map(|(number, procedure)| names.listing(number, procedure)).collect::<Vec<_>>().join("\n")
}

struct Names<'a> {
    program: &'a Program,
    globals: &'a [GlobalInfo],
    primitives: &'a [PrimitiveInfo],
}

fn registers(first: u16, count: u16) -> String {
    match count {
        0 => "()".to_owned(),
        1 => format!("(r{first})"),
        _ => format!("(r{first}..r{})", first + count - 1),
    }
}

/// Enough of a literal to recognise it by.
fn sketch(datum: &Datum) -> String {
    let items =
        |items: &[Datum]| items.iter().take(MAX_CONSTANT_CHARS).map(sketch).collect::<Vec<_>>().join(" ");
    match datum {
        Datum::Unspecified => "#<unspecified>".to_owned(),
        Datum::Unassigned => "#<unassigned>".to_owned(),
        Datum::Opaque(_) => "#<object>".to_owned(),
        Datum::Null => "()".to_owned(),
        Datum::Bool(value) => if *value { "#t" } else { "#f" }.to_owned(),
        Datum::Char(value) => format!("#\\{}", value.escape_debug()),
        Datum::Number(value) => value.to_string(),
        Datum::Symbol(name) => name.to_string(),
        Datum::String(text) => format!("{text:?}"),
        Datum::Bytevector(bytes) => format!("#<{} bytes>", bytes.len()),
        Datum::List(list) if list.1 == Datum::Null => format!("({})", items(&list.0)),
        Datum::List(list) => format!("({} . {})", items(&list.0), sketch(&list.1)),
        Datum::Vector(vector) => format!("#({})", items(vector)),
        Datum::Labelled(label, datum) => format!("#{label}={}", sketch(datum)),
        Datum::Reference(label) => format!("#{label}#"),
    }
}

impl Names<'_> {
    fn listing(&self, number: u32, procedure: &Procedure) -> String {
        let mut text =
            format!("{} {}", self.procedure(number), registers(FIRST_ARGUMENT, procedure.parameters));
        if procedure.has_rest {
            _ = write!(text, ", rest in r{}", FIRST_ARGUMENT + procedure.parameters);
        }
        if let Some(next) = procedure.next_clause {
            _ = write!(text, ", or else {}", self.procedure(next));
        }
        _ = writeln!(text, ", frame of {}", procedure.frame_size);
        for (pc, &instruction) in procedure.code.iter().enumerate() {
            let line =
                format!("{pc:5}  {:14} {}", format!("{:?}", instruction.opcode), self.operands(instruction));
            _ = writeln!(text, "{}", line.trim_end());
        }
        text
    }

    fn operands(&self, instruction: Instruction) -> String {
        let Instruction { opcode, a, b, c, x, target } = instruction;
        let format = opcode.format();
        let mut parts = Vec::new();
        let mut notes = String::new();
        for (role, field) in format.roles.into_iter().zip([a, b, c]) {
            match role {
                Role::In | Role::Out => parts.push(format!("r{field}")),
                Role::Range => parts.push(registers(field, c)),
                Role::Frame => parts.extend([format!("r{field}"), registers(field + FIRST_ARGUMENT, b)]),
                Role::Sense => notes += if field == 1 { " yes" } else { " no" },
                Role::Marker if field == 1 => notes += " future",
                Role::Marker | Role::Count | Role::Unused => {}
            }
        }
        parts.extend(match format.extra {
            Extra::Nothing => None,
            Extra::Constant => Some(self.constant(x)),
            Extra::Global => Some(self.globals[x as usize].name.to_string()),
            Extra::Procedure => Some(self.procedure(x)),
            Extra::Primitive => Some(self.primitives[x as usize].name.to_owned()),
            Extra::Field => Some(format!("[{x}]")),
        });
        if matches!(format.flow, Flow::Branch | Flow::Goto) {
            _ = write!(notes, " -> {target}");
        }
        (parts.join(", ") + &notes).trim_start().to_owned()
    }

    fn procedure(&self, number: u32) -> String {
        let unnamed = if number == self.program.main { "top-level" } else { "lambda" };
        format!("{}#{number}", self.program.procedures[number as usize].name.as_deref().unwrap_or(unnamed))
    }

    fn constant(&self, index: u32) -> String {
        match &self.program.constants[index as usize] {
            Constant::Procedure(number) => self.procedure(*number),
            Constant::Primitive(primitive) => self.primitives[usize::from(primitive.0)].name.to_owned(),
            Constant::Datum(datum) => {
                let quote =
                    if matches!(datum, Datum::Symbol(_) | Datum::List(_) | Datum::Null) { "'" } else { "" };
                let text = format!("{quote}{}", sketch(datum));
                match text.char_indices().nth(MAX_CONSTANT_CHARS) {
                    Some((end, _)) => format!("{}...", &text[..end]),
                    None => text,
                }
            }
        }
    }
}
