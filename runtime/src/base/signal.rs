//! Why an instruction or a primitive did not finish.

use sakiyomi_bytecode::error::CompileError;
use sakiyomi_heap::{Blocked, Placeholder, Value};

/// Anything but `Error` and `End` makes the instruction run again from its start, so it must come
/// before the instruction has had any effect. It is one word, to keep results small.
#[derive(Debug)]
pub(crate) struct Signal(pub Box<Cause>);

#[derive(Debug)]
pub(crate) enum Cause {
    /// A condition for the program's handlers.
    Error(Fault),
    Unresolved(Placeholder),
    Blocked(Blocked),
    /// Only the mandatory task may go on.
    Turn(Reason),
    /// The mandatory task has stopped every other one, and must wait until they have gone.
    OthersStopping,
    /// An object must get its lasting address.
    Evacuate,
    /// The heap must be collected to make room.
    Collect,
    /// Another task has begun the same work, so this one should make way.
    Repetition,
    /// There is news that cannot wait for the next poll.
    Poll,
    /// What a tentative run was about to do cannot be taken back. This completes "because".
    Refusal(&'static str),
    /// A walk was about to begin a huge primitive that the program may never come to.
    Abandonment,
    /// The evaluation is over.
    End(Ending),
}

/// What a task that runs ahead wanted, which must wait for its turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// Input, files, `eval`, or anything else that the outside can see or change.
    Effect,
    /// A huge allocation or computation, or too much held memory or output.
    Size,
    /// A top-level variable that it cannot see defined, or cannot define.
    Definition,
    /// Numbering a gensym by printing it.
    Gensym,
    /// The value of a counter.
    Counter,
    /// Returning or escaping past the `reset` that it started in.
    Reset,
    /// An uncaught error or `exit`.
    Ending,
}

/// How an evaluation ends.
#[derive(Debug)]
pub(crate) enum Ending {
    /// With the value that its last task holds.
    Value,
    Exit(i32),
    /// An uncaught error, with its message.
    Failure(String),
    /// A later stage of the program does not compile.
    Refused(CompileError),
    /// The checkpoint, or another rank, does not belong with this run.
    Keeper(sakiyomi_keeper::Failure),
    OutOfMemory,
    Interrupted,
    /// Standard output or error could not be written.
    Output(std::io::Error),
}

/// What `file-error?` and `read-error?` tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FaultKind {
    General,
    File,
    Read,
}

/// An error to raise. The name of the primitive is put before the message.
#[derive(Debug)]
pub(crate) struct Fault {
    pub kind: FaultKind,
    pub message: String,
    pub irritants: Vec<Value>,
    /// The message already says whose error it is.
    is_blamed: bool,
}

impl Signal {
    #[cold]
    pub fn fault(kind: FaultKind, message: impl Into<String>, irritants: &[Value]) -> Signal {
        Cause::Error(Fault { kind, message: message.into(), irritants: irritants.to_vec(), is_blamed: false })
            .into()
    }

    #[cold]
    pub fn error(message: impl Into<String>, irritants: &[Value]) -> Signal {
        Signal::fault(FaultKind::General, message, irritants)
    }

    /// `wanted` is a noun phrase, such as "a pair".
    #[cold]
    pub fn expected(wanted: &str, got: Value) -> Signal {
        Signal::error(format!("expected {wanted}, got"), &[got])
    }

    /// Puts the name of the primitive that failed before the message of an error.
    #[cold]
    pub fn blaming(mut self, name: &str) -> Signal {
        if let Cause::Error(fault) = &mut *self.0
            && !fault.is_blamed
        {
            fault.message = format!("{}: {}", name.trim_start_matches('%'), fault.message);
        }
        self.blamed()
    }

    /// Keeps the message of an error as it is.
    #[cold]
    pub fn blamed(mut self) -> Signal {
        if let Cause::Error(fault) = &mut *self.0 {
            fault.is_blamed = true;
        }
        self
    }
}

impl From<Cause> for Signal {
    #[cold]
    fn from(cause: Cause) -> Signal {
        Signal(Box::new(cause))
    }
}

impl From<Placeholder> for Signal {
    #[cold]
    fn from(placeholder: Placeholder) -> Signal {
        Cause::Unresolved(placeholder).into()
    }
}

impl From<Blocked> for Signal {
    #[cold]
    fn from(blocked: Blocked) -> Signal {
        Cause::Blocked(blocked).into()
    }
}

impl From<Ending> for Signal {
    #[cold]
    fn from(ending: Ending) -> Signal {
        Cause::End(ending).into()
    }
}
