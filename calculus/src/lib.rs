//! The two abstract machines of Tanaka and Kameyama's "Transparent Semantics of a Calculus with Delimited
//! Control and Future" (2013), with integers, `+`, `if` and `let` added.
//!
//! They are the specification that the runtime is tested against, so they share no code with it, and they
//! are written to be compared with the paper rather than to be fast.
//!
//! | In the paper | Module |
//! |---|---|
//! | Figures 1 and 2: terms, values, stores and states | `term` |
//! | Figure 2 and lemmas 1 and 2: evaluation contexts | `context` |
//! | Figures 3 and 4, and (fid): transitions | `rules` |
//! | Figure 5: answers and evaluation | `answer`, `run` (one schedule), `graph` (all of them) |
//! | Section 3.2: substitution, fresh names, equality up to renaming | `names` |
//!
//! ```
//! use sakiyomi_calculus::{Machine, Program, Run};
//!
//! let program: Program = "(+ (future (shift k (k (k 1)))) 10)".parse()?;
//! for machine in [Machine::Fsr, Machine::Pfsr] {
//!     assert_eq!(Run::new(machine, &program, 0, 1000).finish()?.to_string(), "21");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod answer;
mod context;
mod graph;
mod names;
mod parse;
mod print;
mod random;
mod rules;
mod run;
mod scheme;
mod term;

pub use answer::Answer;
pub use graph::Graph;
pub use parse::ParseError;
pub use rules::{Derivation, Machine, Rule, Transition};
pub use run::{Limit, Run};
pub use scheme::scheme_source;
pub use term::{Constant, MAX_DEPTH, MAX_SIZE, Program, State};
