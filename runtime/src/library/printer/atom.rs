//! The text of values that are printed with no others inside them.

use std::fmt::Write;

use sakiyomi_bytecode::reader::{character_name, symbol_needs_bars};
use sakiyomi_heap::number::{digit_count, to_number};
use sakiyomi_heap::{Kind, Object, Value};

use super::parts::{record_layout, type_layout};
use super::{STEPS_PER_PART, Style};
use crate::base::signal::Signal;
use crate::library::ports;
use crate::library::primitives::symbols::symbol_name;
use crate::vm::context::Context;

/// `write!` for a `String`, which cannot fail.
macro_rules! put {
    ($($arguments:tt)*) => {{
        let _ = write!($($arguments)*);
    }};
}

pub(super) fn print(cx: &mut Context, value: Value, style: Style, text: &mut String) -> Result<(), Signal> {
    if let Some(number) = value.as_fixnum() {
        text.push_str(itoa::Buffer::new().format(number));
    } else if let Some(character) = value.as_char() {
        print_character(character, style, text);
    } else if let Some(symbol) = value.as_symbol() {
        let name = symbol_name(cx, &symbol)?;
        cx.afford(name.len() as u64 * STEPS_PER_PART)?;
        if style != Style::Display && symbol_needs_bars(&name) {
            print_quoted(name.chars(), '|', text);
        } else {
            text.push_str(&name);
        }
    } else if let Some(number) = to_number(value) {
        cx.afford(digit_count(value).saturating_pow(2))?;
        put!(text, "{number}");
    } else if let Some(procedure) = value.as_closure() {
        match cx.procedure_name(procedure) {
            Some(name) => put!(text, "#<procedure {name}>"),
            None => text.push_str("#<procedure>"),
        }
    } else if let Some(object) = value.as_object() {
        print_object(cx, object, style, text)?;
    } else {
        text.push_str(match value {
            Value::TRUE => "#t",
            Value::FALSE => "#f",
            Value::NULL => "()",
            Value::EOF => "#<eof>",
            Value::UNSPECIFIED => "#<unspecified>",
            _ => "#<unassigned>",
        });
    }
    Ok(())
}

fn print_object(cx: &mut Context, object: Object, style: Style, text: &mut String) -> Result<(), Signal> {
    match object.kind() {
        Kind::String => {
            cx.afford(object.length() as u64 * STEPS_PER_PART)?;
            let characters = cx.heap().chars(cx.heap().read(object)?).iter().copied();
            if style == Style::Display {
                text.extend(characters)
            } else {
                print_quoted(characters, '"', text)
            }
        }
        Kind::Bytevector => {
            cx.afford(object.length() as u64 * STEPS_PER_PART)?;
            cx.reserve(object.length(), "255 ".len())?;
            text.push_str("#u8(");
            for (index, byte) in cx.heap().bytes(cx.heap().read(object)?).iter().enumerate() {
                put!(text, "{}{byte}", if index == 0 { "" } else { " " });
            }
            text.push(')');
        }
        Kind::Port => put!(text, "#<{}>", ports::describe(cx, object.into())?),
        Kind::Record => {
            put!(text, "#<{}>", record_layout(object.into()).map_or("record".into(), |layout| layout.name))
        }
        Kind::RecordType => {
            put!(text, "#<record-type {}>", type_layout(object).map_or(String::new(), |layout| layout.name))
        }
        _ => text.push_str("#<object>"),
    }
    Ok(())
}

fn print_character(character: char, style: Style, text: &mut String) {
    if style == Style::Display {
        text.push(character);
    } else if let Some(name) = character_name(character) {
        put!(text, "#\\{name}");
    } else if character.is_control() || character.is_whitespace() || character == '\u{FEFF}' {
        put!(text, "#\\x{:x}", u32::from(character));
    } else {
        put!(text, "#\\{character}");
    }
}

fn print_quoted(characters: impl Iterator<Item = char>, quote: char, text: &mut String) {
    text.push(quote);
    for character in characters {
        match character {
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            '\r' => text.push_str("\\r"),
            '\x07' => text.push_str("\\a"),
            '\x08' => text.push_str("\\b"),
            _ if character == quote || character == '\\' => text.extend(['\\', character]),
            _ if character.is_control() => put!(text, "\\x{:x};", u32::from(character)),
            _ => text.push(character),
        }
    }
    text.push(quote);
}
