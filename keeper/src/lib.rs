//! Keeps what is known of a program's searches, in a file and across machines. It knows nothing of Scheme.
//!
//! This crate is internal to Sakiyomi, and may change in any release. `docs/long-runs.md` has the design.
//!
//! Every process runs the program, and has a [`Keeper`]. In a search it asks that what to do [next](Next):
//! apply a finished [`Portion`], or attempt a [`Job`]. The *leader*, which is rank 0 or the only process,
//! has the plan of each search, and the checkpoint.

#![warn(missing_docs)]
// Without MPI, nothing connects a follower.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

mod checkpoint;
mod inputs;
mod journal;
mod keeper;
mod leader;
#[cfg(feature = "mpi")]
mod link;
mod log;
mod member;
mod message;
mod plan;
mod record;

pub use self::inputs::{Answer, Input};
pub use self::keeper::{Failure, Keeper, Options};
pub use self::log::Log;
pub use self::member::Next;
pub use self::message::{Identity, Job, Piece};
pub use self::plan::Goal;
pub use self::record::{Branches, Part, Portion, Solution, Step, Stream};
