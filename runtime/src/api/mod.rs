//! The embedding API.

mod address_space;
mod blocking;
mod builder;
mod capture;
mod exchange;
mod host;
mod interrupter;
mod progress;
#[doc(hidden)]
pub mod reference;
mod report;
mod runtime;

pub use self::blocking::Blocking;
pub use self::builder::{Builder, Schedule};
pub use self::capture::CapturedOutput;
pub use self::interrupter::Interrupter;
pub use self::progress::ProgressMeter;
pub use self::runtime::Runtime;
pub use crate::base::host::{Error, ErrorKind, Handle, HostError, Note, StackFrame, Value};
pub use crate::base::location::Location;
pub use crate::base::meter::SearchProgress;
pub use crate::base::stats::Stats;
pub use crate::profile::{Activity, GuessFailure, Loss, Obstacle, Profile, Stretch, WrongGuess};
pub use crate::vm::Native;
