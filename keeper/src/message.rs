//! What the leader and the members of a cluster say to each other. The leader is a member too.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::inputs::{Answer, Input};
use crate::record::{Branches, Record, Segment};

/// What must be the same for two runs to be of one program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    /// A digest of its source texts.
    pub sources: u64,
    /// Its arguments.
    pub arguments: Vec<String>,
}

impl Identity {
    /// What `self` has that is unlike `ours`, as a noun phrase.
    pub(crate) fn difference(&self, ours: &Identity) -> Option<String> {
        if self.sources != ours.sources {
            return Some("another program".to_owned());
        }
        (self.arguments != ours.arguments).then(|| format!("other arguments, {:?}", self.arguments))
    }
}

/// Open branches to attempt.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Piece {
    /// Which they are.
    pub branches: Branches,
    /// The least cost of a solution to their left.
    pub bound: f64,
}

/// The work of one attempt.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub(crate) number: u64,
    pub(crate) search: u64,
    /// They are in program order, with nothing between them at which the program might stop.
    pub pieces: Vec<Piece>,
    /// Nothing unsettled comes before them.
    pub(crate) is_first: bool,
    /// How long it should run before it is cut: usually, and at most.
    pub(crate) slice: Duration,
    pub(crate) longest: Duration,
}

/// How a search leaves the keeper.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Conclusion {
    Finished,
    /// Each process runs the rest in the ordinary way, from this path on.
    Released(Vec<usize>),
}

/// From a member to the leader.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Request {
    /// The first. There is no identity if the program did not compile.
    Hello(Option<Identity>),
    Want {
        search: u64,
        most_pieces: usize,
    },
    Report {
        job: u64,
        segments: Vec<Vec<Segment>>,
    },
    /// It has loaded other source than the leader has.
    Differs,
    /// It will do no more work.
    Leave,
    /// The answer to [`Order::Quit`], and the last.
    Goodbye,
}

/// From the leader to a member.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Order {
    Answer(Input, Answer),
    /// The next search begins, with this digest of the sources.
    Begin(u64),
    /// The next stretch of a search, and how much of its tree is done.
    Settled {
        search: u64,
        record: Record,
        conclusion: Option<Conclusion>,
        done: f64,
    },
    Job(Job),
    /// Cut this job soon, and abandon it after the grace if there is one.
    Hurry {
        job: u64,
        grace: Option<Duration>,
    },
    /// Its request for a job has lapsed.
    AskAgain,
    Quit,
}
