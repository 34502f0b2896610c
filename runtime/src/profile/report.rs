//! Where the workers' time went.

use std::sync::Arc;
use std::time::Duration;

use sakiyomi_heap::Mistake;
use sakiyomi_scheduler::Discard;

use crate::base::location::Location;
use crate::base::signal::Reason;

/// An account of one evaluation. `work`, `waiting`, `idle`, `collecting` and `discarded` are sums
/// over the workers, and together make `workers` times `elapsed`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// How many workers there were.
    pub workers: usize,
    /// How long the evaluation took.
    pub elapsed: Duration,
    /// The time spent running tasks that were kept.
    pub work: Duration,
    /// The longest chain of that work in which each part depends on the last. It is for the splits
    /// that were made, so more workers may show a shorter one.
    pub span: Duration,
    /// The time with nothing to do while some task waited.
    pub waiting: Duration,
    /// The time with nothing to do while no task waited.
    pub idle: Duration,
    /// The time spent on garbage collection.
    pub collecting: Duration,
    /// The time spent running tasks that were discarded.
    pub discarded: Duration,
    /// Worst first.
    pub losses: Vec<Loss>,
    /// In order of time for each worker.
    pub timeline: Vec<Stretch>,
    /// When the timeline became too long to go on with, if it did. The sums cover the whole run.
    pub timeline_cut: Option<Duration>,
    /// The name and text of each of the user's sources.
    pub sources: Vec<(Arc<str>, Arc<str>)>,
}

/// What one obstacle, on one line of the user's source, has cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loss {
    /// Where on the line it was first met.
    pub location: Location,
    /// What was in the way.
    pub obstacle: Obstacle,
    /// The variable, object or primitive concerned, as a noun phrase.
    pub subject: Option<String>,
    /// If work was lost to a wrong guess at the subject, made at `location`, more about that.
    pub guess: Option<WrongGuess>,
    /// How often it was met.
    pub count: u64,
    /// The time that workers spent idle, or on work that was discarded, because of it.
    pub lost: Duration,
}

/// A value that a task guessed, and that was not what it would have read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WrongGuess {
    /// What the program did that the guess did not allow for.
    pub failure: GuessFailure,
    /// A place that writes the object.
    pub write: Option<Location>,
}

/// Why a guess was wrong, as far as can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum GuessFailure {
    /// An earlier task changed the value.
    Changed,
    /// The same, in an object that tasks mostly restore.
    NotRestored,
    /// A total was read, which tasks otherwise only add to.
    TotalWasRead,
    /// A total turned out to be another sort of number than it had been.
    SortChanged,
}

impl From<Mistake> for GuessFailure {
    fn from(mistake: Mistake) -> GuessFailure {
        match mistake {
            Mistake::Changed => GuessFailure::Changed,
            Mistake::NotRestored => GuessFailure::NotRestored,
            Mistake::TotalWasRead => GuessFailure::TotalWasRead,
            Mistake::Update => GuessFailure::SortChanged,
        }
    }
}

/// Why a worker had nothing to do, or worked in vain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Obstacle {
    /// A task waited to write what earlier ones may still use.
    Write,
    /// A task waited to read what an earlier one was writing.
    Read,
    /// A write discarded the later tasks, which may have read the old value, or guessed it.
    Conflict,
    /// A task waited for its turn to use a port, a file, a clock or `eval`.
    Effect,
    /// A task waited for its turn to take much memory or time, or to hold more output.
    Size,
    /// A task waited for its turn to use or make a top-level definition.
    Definition,
    /// A task waited for its turn to print a gensym.
    Gensym,
    /// A task waited for its turn to read a counter.
    Counter,
    /// Tasks were discarded for a redefinition, `eval`, or want of memory.
    Solitude,
    /// Tasks were discarded for assuming one value, or other parameters and handlers.
    Assumption,
    /// Tasks were discarded because the program never reached their work.
    Abandoned,
    /// A task waited for the value of a future.
    Touch,
    /// A task reached the end of its `reset` or of the program, and waited for the earlier ones.
    Reset,
    /// A worker wanted a task, and the one running here had no future to split at.
    Sequential,
}

/// A time for which one worker did one thing. Times count from the start of the evaluation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stretch {
    /// The worker's number, counted from 0.
    pub worker: usize,
    /// When it began.
    pub start: Duration,
    /// When it ended.
    pub end: Duration,
    /// What the worker did.
    pub activity: Activity,
    /// For a task, the future whose continuation it began as.
    pub origin: Option<Location>,
}

/// What a worker was doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// On a task that was kept.
    Running,
    /// With nothing to do, while some task waited.
    Waiting,
    /// With nothing to do, and no task waiting.
    Idle,
    /// On garbage collection.
    Collecting,
    /// On a task that was discarded.
    Discarded,
}

impl From<Discard> for Obstacle {
    fn from(why: Discard) -> Obstacle {
        if why == Discard::Cancel { Obstacle::Abandoned } else { Obstacle::Solitude }
    }
}

impl From<Reason> for Obstacle {
    fn from(reason: Reason) -> Obstacle {
        match reason {
            Reason::Effect => Obstacle::Effect,
            Reason::Size => Obstacle::Size,
            Reason::Definition => Obstacle::Definition,
            Reason::Gensym => Obstacle::Gensym,
            Reason::Counter => Obstacle::Counter,
            Reason::Reset | Reason::Ending => Obstacle::Reset,
        }
    }
}
