//! What all the workers of one runtime share.

use std::sync::atomic::{AtomicBool, AtomicI64};

use crate::console::Console;
use crate::ports::Files;

pub(crate) struct Shared {
    pub console: Console,
    pub files: Files,
    /// What `command-line` returns.
    pub command_line: Vec<String>,
    /// How many gensyms have been numbered.
    pub gensyms: AtomicI64,
    pub interrupted: AtomicBool,
}
