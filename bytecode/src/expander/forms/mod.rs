//! The derived forms. They are built in, and not macros, for the sake of start-up time, of
//! messages that say what was expected, and of the code that they yield.

mod binding;
mod conditional;
mod control;
mod matching;
mod modules;
mod quasiquote;
mod r6rs_record;
pub(super) mod record;
