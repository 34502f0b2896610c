//! Why a text could not be read, expanded or compiled.

use std::fmt;

use crate::source::Span;

/// What a caller may want to do about a [`CompileError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The text is not a valid program.
    Syntax,
    /// The text ended inside a datum, so more input may complete it.
    Incomplete,
    /// A file could not be opened.
    Unopenable,
    /// The program is beyond a documented limit.
    Limit,
}

/// The first fault that was found in a text.
#[derive(Clone, Debug, PartialEq)]
pub struct CompileError {
    /// What is wrong, without the place.
    pub message: String,
    /// Where, if it has a place.
    pub span: Option<Span>,
    /// Advice, and other places that bear on the error.
    pub notes: Vec<(Option<Span>, String)>,
    /// Which sort of fault it is.
    pub kind: ErrorKind,
}

impl CompileError {
    /// A syntax error. `span` is a [`Span`] or an `Option` of one.
    pub fn new(message: impl Into<String>, span: impl Into<Option<Span>>) -> Self {
        Self { message: message.into(), span: span.into(), notes: Vec::new(), kind: ErrorKind::Syntax }
    }

    /// This error, as one of another kind.
    #[must_use]
    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.kind = kind;
        self
    }

    /// This error, with one more of its [`notes`](Self::notes).
    #[must_use]
    pub fn with_note(mut self, span: impl Into<Option<Span>>, note: impl Into<String>) -> Self {
        self.notes.push((span.into(), note.into()));
        self
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for CompileError {}
