//! Bytevectors.

use sakiyomi_heap::{Kind, Mutator};

use super::arguments::{Bytes, Indexed, Known, Read, Text, Written};
use super::sequences::{Index, Length, append, copy, copy_into, element, gather, part, set_element, span};
use super::strings::new_string;
use crate::base::signal::Signal;
use crate::vm::primitive::{Rest, primitives};

primitives! {
    /// Whether the value is a bytevector.
    "bytevector?" (_, value: Known) { Ok(value.0.is(Kind::Bytevector).into()) }
    /// A new bytevector of the arguments.
    "bytevector" (cx, bytes: Rest<u8>) {
        gather::<Bytes, u8>(cx, bytes.values.len(), bytes.values.iter().copied(), Mutator::bytes_mut)
    }
    /// A new bytevector of `length` bytes, each of them `fill`, or 0.
    "make-bytevector" (cx, length: usize, fill: Option<u8>) {
        cx.reserve(length, 1)?;
        Ok(cx.heap_mut().make_bytevector(length, fill.unwrap_or(0)).into())
    }
    /// How many bytes the bytevector has.
    "bytevector-length" as BytevectorLength (_, bytevector: Length<Bytes>) { Ok(bytevector.0.into()) }
    /// The byte at `index`, counting from 0.
    "bytevector-u8-ref" (cx, bytevector: Indexed<Bytes>, index: Index) { element(cx, bytevector, index) }
    /// Changes the byte at `index`.
    "bytevector-u8-set!" (cx, bytevector: Written<Bytes>, index: Index, byte: u8) {
        set_element(cx, bytevector, index, byte.into())
    }
    /// A new bytevector of the bytes from `start` up to `end`.
    "bytevector-copy" (cx, bytevector: Indexed<Bytes>, start: Option<Index>, end: Option<Index>) {
        copy(cx, bytevector, start, end)
    }
    /// Copies the bytes of `from` between `start` and `end` into `to` at index `at`; the two may overlap.
    "bytevector-copy!" (cx, to: Written<Bytes>, at: Index, from: Indexed<Bytes>,
                        start: Option<Index>, end: Option<Index>) {
        copy_into(cx, (to, at), from, start, end)
    }
    /// A new bytevector of the bytes of all the bytevectors, in order.
    "bytevector-append" (cx, bytevectors: Rest<Read<Bytes>>) { append(cx, bytevectors) }
    /// The string that the bytes from `start` up to `end` encode in UTF-8.
    "utf8->string" (cx, bytevector: Indexed<Bytes>, start: Option<Index>, end: Option<Index>) {
        let range = span(cx, bytevector.0, start, end)?;
        let bytes = cx.heap().read_part(bytevector.0, range.clone())?;
        let text = String::from_utf8(cx.heap().bytes(bytes).to_vec()).map_err(|error| {
            let index = range.start + error.utf8_error().valid_up_to();
            Signal::error(format!("the bytes at index {index} are not UTF-8"), &[])
        })?;
        new_string(cx, &text)
    }
    /// The characters from `start` up to `end`, encoded in UTF-8.
    "string->utf8" (cx, string: Indexed<Text>, start: Option<Index>, end: Option<Index>) {
        let text: String = cx.heap().chars(part(cx, string, start, end)?).iter().collect();
        cx.reserve(text.len(), 1)?;
        Ok(cx.heap_mut().bytevector(text.as_bytes()))
    }
}
