//! The numeric tower.
//!
//! Each operation tries machine arithmetic first. Only when its operands or its result do not fit
//! does it copy them into the general form of `sakiyomi_numbers`.

pub(super) mod arithmetic;
pub(super) mod bitwise;
pub(super) mod conversion;
pub(super) mod division;
pub(super) mod functions;
mod operands;
mod operation;
pub(super) mod predicates;
