//! What a program learns from outside.

use serde::{Deserialize, Serialize};

/// What is asked. This type is stored, so it may only gain variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Input {
    /// The next bytes of a file or of standard input, or a variable of the environment.
    Text,
    /// Whether a file could be opened.
    Opening,
    /// A clock.
    Clock,
    /// Whether a file exists, or could be deleted.
    Presence,
}

impl Input {
    /// Whether a resumed run is told what the first run was. Time passes, and a program finds its own files.
    /// Any other answer must come out the same.
    pub(crate) fn is_replayed(self) -> bool {
        matches!(self, Input::Clock | Input::Presence)
    }
}

/// Some bytes, or why there are none.
pub type Answer = Result<Vec<u8>, String>;
