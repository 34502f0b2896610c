//! Opening, testing and closing ports.

use sakiyomi_heap::{Kind, Value};

use super::arguments::{Bytes, Known, Read, Text};
use crate::base::console::Stream;
use crate::base::signal::Signal;
use crate::library::ports::{Device, Flags, Input, Output, Port};
use crate::vm::context::Context;
use crate::vm::primitive::{Argument, Outcome, primitives};

fn is_port_with(cx: &mut Context, value: Known, flags: Flags) -> Outcome {
    Ok(Port::convert(cx, value.0)?.is_some_and(|port| port.has(flags)).into())
}

fn close(cx: &mut Context, port: Port, direction: Flags, noun: &str) -> Outcome {
    if !port.has(direction) {
        return Err(Signal::expected(noun, port.into()));
    }
    port.close(cx).map(|()| Value::UNSPECIFIED)
}

primitives! {
    /// Whether the value is a port.
    "port?" (_, value: Known) { Ok(value.0.is(Kind::Port).into()) }
    /// Whether the value is an input port.
    "input-port?" (cx, value: Known) { is_port_with(cx, value, Flags::INPUT) }
    /// Whether the value is an output port.
    "output-port?" (cx, value: Known) { is_port_with(cx, value, Flags::OUTPUT) }
    /// Whether the value is a port of characters.
    "textual-port?" (cx, value: Known) { is_port_with(cx, value, Flags::TEXTUAL) }
    /// Whether the value is a port of bytes. Standard output and error take bytes as well as text.
    "binary-port?" (cx, value: Known) { is_port_with(cx, value, Flags::BINARY) }
    /// Whether the port can still be read.
    "input-port-open?" (_, port: Port) { Ok(port.has(Flags::INPUT | Flags::OPEN).into()) }
    /// Whether the port can still be written.
    "output-port-open?" (_, port: Port) { Ok(port.has(Flags::OUTPUT | Flags::OPEN).into()) }
    /// Closes a port, unless it is closed already.
    "close-port" (cx, port: Port) { port.close(cx).map(|()| Value::UNSPECIFIED) }
    /// Closes an input port, unless it is closed already.
    "close-input-port" (cx, port: Port) { close(cx, port, Flags::INPUT, "an input port") }
    /// Closes an output port, unless it is closed already.
    "close-output-port" (cx, port: Port) { close(cx, port, Flags::OUTPUT, "an output port") }
    /// A port that reads the characters that the string has now.
    "open-input-string" (cx, string: Read<Text>) { Input::<char>::from_memory(cx, string.0) }
    /// A port that reads the bytes that the bytevector has now.
    "open-input-bytevector" (cx, bytevector: Read<Bytes>) { Input::<u8>::from_memory(cx, bytevector.0) }
    /// A port that gathers characters for `get-output-string`.
    "open-output-string" (cx) { Ok(Output::<char>::to_memory(cx)) }
    /// A port that gathers bytes for `get-output-bytevector`.
    "open-output-bytevector" (cx) { Ok(Output::<u8>::to_memory(cx)) }
    /// A new string of all that has been written to a port from `open-output-string`.
    "get-output-string" (cx, port: Port) {
        Output::<char>::contents(cx, port)?.ok_or_else(|| Signal::expected("a string output port", port.into()))
    }
    /// A new bytevector of all that has been written to a port from `open-output-bytevector`.
    "get-output-bytevector" (cx, port: Port) {
        Output::<u8>::contents(cx, port)?.ok_or_else(|| Signal::expected("a bytevector output port", port.into()))
    }
    /// A port that reads a file as UTF-8. A byte-order mark is skipped, and a bad byte reads as U+FFFD.
    "open-input-file" (cx, path: String) { Input::<char>::from_file(cx, path) }
    /// A port that reads the bytes of a file.
    "open-binary-input-file" (cx, path: String) { Input::<u8>::from_file(cx, path) }
    /// A port that writes UTF-8 to a file, in place of what it held.
    "open-output-file" (cx, path: String) { Output::<char>::to_file(cx, path) }
    /// A port that writes bytes to a file, in place of what it held.
    "open-binary-output-file" (cx, path: String) { Output::<u8>::to_file(cx, path) }
    /// A new port on standard input.
    "%standard-input" (cx) { Ok(Input::<char>::from_device(cx, Device::StandardInput)) }
    /// A new port on standard output.
    "%standard-output" (cx) { Ok(Port::console(cx, Stream::Output)) }
    /// A new port on standard error.
    "%standard-error" (cx) { Ok(Port::console(cx, Stream::Error)) }
}
