//! Writing to ports. The forms whose port is optional are in `ports.scm`.

use sakiyomi_heap::{Kind, Value};

use super::arguments::{Bytes, Indexed, Known, Text};
use super::sequences::{Index, part, span};
use crate::base::signal::Signal;
use crate::library::ports::{Flags, Output, Port};
use crate::library::printer::{Style, render};
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, primitives};

fn print(cx: &mut Context, value: Value, port: Output<char>, style: Style) -> Outcome {
    let text = render(cx, value, style)?;
    port.write_text(cx, &text).map(unspecified)
}

fn unspecified((): ()) -> Value {
    Value::UNSPECIFIED
}

primitives! {
    /// Writes a value for people to read.
    "%display" (cx, value: Known, port: Output<char>) {
        let Some(string) = value.0.as_kind(Kind::String) else { return print(cx, value.0, port, Style::Display) };
        let string = cx.heap().read_part(string, span(cx, string, None, None)?)?;
        port.write_string(cx, string).map(unspecified)
    }
    /// Writes a value for `read`, labelling cycles.
    "%write" (cx, value: Known, port: Output<char>) { print(cx, value.0, port, Style::Write) }
    /// Writes a value for `read`, labelling all that is shared.
    "%write-shared" (cx, value: Known, port: Output<char>) { print(cx, value.0, port, Style::Shared) }
    /// Writes a value for `read`, without labels.
    "%write-simple" (cx, value: Known, port: Output<char>) { print(cx, value.0, port, Style::Simple) }
    /// Ends a line.
    "%newline" (cx, port: Output<char>) { port.write_char(cx, '\n').map(unspecified) }
    /// Writes a character.
    "%write-char" as WriteChar (cx, character: char, port: Output<char>) { port.write_char(cx, character).map(unspecified) }
    /// Writes part of a string.
    "%write-string" (cx, string: Indexed<Text>, port: Output<char>, start: Option<Index>, end: Option<Index>) {
        port.write_string(cx, part(cx, string, start, end)?).map(unspecified)
    }
    /// Writes a byte.
    "%write-u8" as WriteByte (cx, byte: u8, port: Output<u8>) { port.write_byte(cx, byte).map(unspecified) }
    /// Writes part of a bytevector.
    "%write-bytevector" (cx, bytes: Indexed<Bytes>, port: Output<u8>, start: Option<Index>, end: Option<Index>) {
        port.write_bytes(cx, part(cx, bytes, start, end)?).map(unspecified)
    }
    /// Sends on what a port has buffered.
    "%flush-output-port" (cx, port: Port) {
        if !port.has(Flags::OUTPUT | Flags::OPEN) {
            return Err(Signal::expected("an open output port", port.into()));
        }
        port.flush(cx).map(unspecified)
    }
}
