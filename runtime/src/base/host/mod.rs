//! What the host puts in a runtime and gets out of it: values, handles, errors and functions.

pub(crate) mod convert;
mod error;
mod handle;
mod panics;
mod value;

use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use sakiyomi_heap::Value as Word;

pub use self::error::{Error, ErrorKind, Note, StackFrame};
pub use self::handle::Handle;
pub(crate) use self::handle::Handles;
pub(crate) use self::panics::{Guarded, Panics};
pub use self::value::Value;

/// What a host function fails with. The program gets an error object with its message.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

type Body = dyn Fn(Vec<Value>) -> Result<Value, HostError> + Send + Sync;

/// What the host has put in a runtime.
#[derive(Default)]
pub(crate) struct Host {
    pub handles: Handles,
    /// The box of the variable that the host is defining.
    pub defining: Mutex<Option<Word>>,
    pub functions: RwLock<Vec<Arc<Function>>>,
    pub panics: Arc<Panics>,
}

/// A procedure that the host has written in Rust.
pub(crate) struct Function {
    pub name: String,
    pub is_pure: bool,
    pub body: Box<Body>,
}

impl Function {
    /// Its result, or the message of its error or panic.
    pub fn run(&self, arguments: Vec<Value>) -> Result<Value, String> {
        panics::as_error(|| (self.body)(arguments).map_err(|error| error.to_string()))
    }
}
