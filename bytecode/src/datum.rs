//! Scheme data as written in source.

use std::sync::Arc;

use sakiyomi_numbers::Number;

/// A literal. Cloning is cheap, and clones of one compound literal are the same object at run time.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// The value of an expression that has no useful value.
    Unspecified,
    /// What a `letrec` variable holds before its initialiser returns.
    Unassigned,
    /// The empty list.
    Null,
    /// `#t` or `#f`.
    Bool(bool),
    /// A character, such as `#\a`.
    Char(char),
    /// A number of any kind.
    Number(Number),
    /// A symbol, by its name.
    Symbol(Arc<str>),
    /// A string, with its escapes resolved.
    String(Arc<str>),
    /// `#u8(byte ...)`.
    Bytevector(Arc<[u8]>),
    /// One or more items, and the tail, which is `Null` in a proper list.
    List(Arc<(Vec<Datum>, Datum)>),
    /// `#(datum ...)`.
    Vector(Arc<[Datum]>),
    /// `#n=datum`.
    Labelled(u32, Arc<Datum>),
    /// `#n#`, which refers to a label of the same literal.
    Reference(u32),
    /// A run-time object with no written form that was passed to `eval`. The runtime keeps the
    /// object for as long as its number is shared.
    Opaque(Arc<u64>),
}
