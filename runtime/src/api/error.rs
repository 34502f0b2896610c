//! Why an evaluation gave no value. An error holds nothing of the heap.

use std::sync::Arc;
use std::{fmt, io};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source does not read or compile.
    Syntax,
    /// The source ends inside a datum.
    Incomplete,
    /// A source file could not be opened.
    Unopenable,
    /// The program raised something that it did not handle.
    Uncaught,
    /// The heap, or what the system allows, ran out.
    Limit,
    /// The program called `exit` with this status.
    Exit(i32),
    /// An [`Interrupter`](super::Interrupter) stopped it.
    Interrupted,
    /// A value is not of the type that was asked for, or is a handle from another runtime.
    Conversion,
    /// Output could not be written.
    Output(io::ErrorKind),
}

/// A place in a source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    pub file: Arc<str>,
    /// Counted from 1, as is the column.
    pub line: u32,
    pub column: u32,
    /// The whole text, and the bytes of it that are meant.
    pub text: Arc<str>,
    pub range: std::ops::Range<usize>,
}

/// A call that had not returned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackFrame {
    pub procedure: Option<Arc<str>>,
    pub location: Location,
    /// How many such frames stand directly on one another.
    pub count: usize,
}

/// Advice, or another place that bears on an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    pub message: String,
    pub location: Option<Location>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(super) Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Details {
    pub kind: ErrorKind,
    pub message: String,
    pub location: Option<Location>,
    pub notes: Vec<Note>,
    pub backtrace: Vec<StackFrame>,
    pub omitted_frames: usize,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        let (notes, backtrace) = (Vec::new(), Vec::new());
        Error(Box::new(Details {
            kind,
            message: message.into(),
            location: None,
            notes,
            backtrace,
            omitted_frames: 0,
        }))
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    pub fn notes(&self) -> &[Note] {
        &self.0.notes
    }

    /// The youngest frames of the program's own code. They are the same on any number of workers.
    pub fn backtrace(&self) -> &[StackFrame] {
        &self.0.backtrace
    }

    /// How many older frames the backtrace leaves out.
    pub fn omitted_frames(&self) -> usize {
        self.0.omitted_frames
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.location().map_or(Ok(()), |location| write!(formatter, "{location}: "))?;
        formatter.write_str(self.message())
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        Error::new(
            ErrorKind::Limit,
            format!("the system will not give the memory or threads to start: {error}"),
        )
    }
}
