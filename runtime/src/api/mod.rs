//! The embedding API.

mod builder;
mod capture;
mod convert;
mod error;
mod exchange;
mod handle;
pub(crate) mod host;
mod interrupter;
mod memory;
mod profile;
mod report;
mod runtime;
mod value;

pub use self::builder::{Builder, Native, Schedule};
pub(crate) use self::builder::{LIBRARIES, SYSTEM_SOURCES};
pub use self::capture::CapturedOutput;
pub use self::error::{Error, ErrorKind, Location, Note, StackFrame};
pub use self::handle::Handle;
pub use self::host::HostError;
pub use self::interrupter::Interrupter;
pub use self::profile::{Activity, Loss, Obstacle, Profile, Stretch};
pub(crate) use self::report::{is_users, locate};
pub use self::runtime::Runtime;
pub use self::value::Value;
