//! Reading from ports. The forms whose port is optional are in `ports.scm`.

use sakiyomi_heap::Value;

use super::arguments::{Bytes, Known, Written};
use super::sequences::{Index, span};
use crate::library::ports::{Input, read_datum};
use crate::vm::primitive::primitives;

primitives! {
    /// The value that marks the end of input.
    "eof-object" (_) { Ok(Value::EOF) }
    /// Whether the value marks the end of input.
    "eof-object?" as IsEof (_, value: Known) { Ok((value.0 == Value::EOF).into()) }
    /// The next datum.
    "%read" (cx, port: Input<char>) { read_datum(cx, port) }
    /// The next character.
    "%read-char" as ReadChar (cx, port: Input<char>) { port.read_one(cx) }
    /// The next character, which stays unread.
    "%peek-char" as PeekChar (cx, port: Input<char>) { port.peek_one(cx) }
    /// The next line, without its ending.
    "%read-line" (cx, port: Input<char>) { port.read_line(cx) }
    /// The next characters, up to a count.
    "%read-string" (cx, count: usize, port: Input<char>) { port.read_many(cx, count) }
    /// True, since the answer may not depend on timing.
    "%char-ready?" (_, _port: Input<char>) { Ok(Value::TRUE) }
    /// The next byte.
    "%read-u8" as ReadByte (cx, port: Input<u8>) { port.read_one(cx) }
    /// The next byte, which stays unread.
    "%peek-u8" (cx, port: Input<u8>) { port.peek_one(cx) }
    /// The next bytes, up to a count.
    "%read-bytevector" (cx, count: usize, port: Input<u8>) { port.read_many(cx, count) }
    /// Reads bytes into part of a bytevector, and gives their count.
    "%read-bytevector!" (cx, target: Written<Bytes>, port: Input<u8>, start: Option<Index>, end: Option<Index>) {
        let range = span(cx, target.0.object(), start, end)?;
        port.read_into(cx, target.0, range)
    }
    /// True, since the answer may not depend on timing.
    "%u8-ready?" (_, _port: Input<u8>) { Ok(Value::TRUE) }
}
