//! The procedures that are written in Rust and never call back into Scheme.

pub(crate) mod arguments;
mod bytevectors;
mod characters;
mod dynamic;
mod equivalence;
mod evaluation;
mod hashes;
mod host;
mod input;
mod keeping;
pub(crate) mod lists;
mod memos;
mod numbers;
mod output;
mod pairs;
mod ports;
mod records;
mod sequences;
mod slots;
pub(crate) mod strings;
pub(crate) mod symbols;
mod system;
mod tallies;
#[cfg(test)]
mod tests;
mod updates;
mod values;
mod vectors;
mod watches;

use crate::vm::primitive::Primitive;

/// Every primitive, under its heading in the reference.
pub(crate) const SECTIONS: &[(&str, &[Primitive])] = &[
    // One section a line.
    ("Equivalence and booleans", equivalence::PRIMITIVES),
    ("Arithmetic", numbers::arithmetic::PRIMITIVES),
    ("Comparing and classifying numbers", numbers::predicates::PRIMITIVES),
    ("Integer division", numbers::division::PRIMITIVES),
    ("Powers, trigonometry and complex numbers", numbers::functions::PRIMITIVES),
    ("Rounding and converting numbers", numbers::conversion::PRIMITIVES),
    ("Bitwise operations", numbers::bitwise::PRIMITIVES),
    ("Pairs", pairs::PRIMITIVES),
    ("Lists", lists::PRIMITIVES),
    ("Symbols", symbols::PRIMITIVES),
    ("Characters", characters::PRIMITIVES),
    ("Strings", strings::PRIMITIVES),
    ("Vectors", vectors::PRIMITIVES),
    ("Bytevectors", bytevectors::PRIMITIVES),
    ("Ports", ports::PRIMITIVES),
    ("Input", input::PRIMITIVES),
    ("Output", output::PRIMITIVES),
    ("Files, the environment and clocks", system::PRIMITIVES),
    ("Multiple values", values::PRIMITIVES),
    ("Records and variables", records::PRIMITIVES),
    ("Hashing", hashes::PRIMITIVES),
    ("The dynamic environment", dynamic::PRIMITIVES),
    ("Evaluation", evaluation::PRIMITIVES),
    ("The host", host::PRIMITIVES),
    ("Tallies", tallies::PRIMITIVES),
    ("Bulletins and ledgers", slots::PRIMITIVES),
    ("Sharing results", memos::PRIMITIVES),
    ("Deadlines and meters", watches::PRIMITIVES),
    ("Kept searches", keeping::PRIMITIVES),
    ("Updates", updates::PRIMITIVES),
    #[cfg(test)]
    ("Probes for the tests", tests::PRIMITIVES),
];

/// Every primitive, in the order of their numbers.
pub(crate) fn all() -> impl Iterator<Item = &'static Primitive> {
    SECTIONS.iter().flat_map(|(_, primitives)| primitives.iter())
}
