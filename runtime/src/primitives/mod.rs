//! The procedures that are written in Rust and never call back into Scheme.

pub(crate) mod arguments;
pub(crate) mod declare;
mod pairs;

use declare::Primitive;

/// Every primitive, under its heading in the reference.
pub(crate) const SECTIONS: &[(&str, &[Primitive])] = &[
    // One section a line.
    ("Pairs and lists", pairs::PRIMITIVES),
];
