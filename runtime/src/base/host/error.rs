//! Why an evaluation gave no value. An error holds nothing of the heap.

use std::sync::Arc;
use std::{fmt, io};

use crate::base::location::Location;

/// What sort of error it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source does not read or compile.
    Syntax,
    /// The source ends inside a datum.
    Incomplete,
    /// A source file or a checkpoint could not be opened, or MPI could not be started.
    Unopenable,
    /// The program raised something that it did not handle.
    Uncaught,
    /// The heap, or what the system allows, ran out.
    Limit,
    /// The program called `exit` with this status.
    Exit(i32),
    /// An [`Interrupter`](crate::Interrupter) stopped it.
    Interrupted,
    /// A value is not of the type that was asked for, or is a handle from another runtime.
    Conversion,
    /// Output could not be written.
    Output(io::ErrorKind),
    /// A fault in the runtime itself panicked during an earlier evaluation. It can only be dropped.
    Poisoned,
    /// The checkpoint is damaged, in use or of another run, or the ranks of a cluster differ.
    Refused,
}

/// A call that had not returned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackFrame {
    /// The name of the procedure that made the call, if it has one.
    pub procedure: Option<Arc<str>>,
    /// Where the call stands.
    pub location: Location,
    /// How many such frames stand directly on one another.
    pub count: usize,
}

/// Advice, or another place that bears on an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// What it says.
    pub message: String,
    /// The place that it speaks of.
    pub location: Option<Location>,
}

/// Why an evaluation gave no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Details {
    pub kind: ErrorKind,
    pub message: String,
    pub location: Option<Location>,
    pub notes: Vec<Note>,
    pub backtrace: Vec<StackFrame>,
    pub omitted_frames: usize,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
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

    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where in the user's source it went wrong.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// Advice, and other places that bear on it.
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
