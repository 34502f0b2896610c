//! The scheduler and synchronisation protocols of Sakiyomi. There is no Scheme in this crate. It is
//! internal to Sakiyomi: any release may change it.
//!
//! Tasks are intervals of one sequential run, kept in order. The first is mandatory and the rest
//! run ahead. A [`Worker`] never waits for another to make progress: it is asked what to do
//! [`next`](Worker::next), at a time that its driver supplies, so threads and a simulation drive
//! the same code.
//!
//! Ready tasks lie in the workers' deques, and each task has a lock of its own. The poll of a
//! [`Doorbell`], reading a [`promise`], and the [`stamp`] on an object need no lock at all.
//! `docs/protocols.md` argues each protocol.

#![warn(missing_docs)]

pub mod contention;
mod doorbell;
mod hunt;
mod order;
mod pace;
mod pacing;
mod pool;
pub mod promise;
mod rest;
mod scheduler;
mod seat;
pub mod stamp;
mod stop;
mod strands;
mod sync;
mod waiters;
mod worker;
mod world;

pub use doorbell::{Doorbell, News};
pub use hunt::{Next, SPIN};
pub use order::{Discard, End, Finished, Wait, Work};
pub use pace::{Handover, Nanos};
pub use pool::Pool;
pub use rest::Nap;
pub use scheduler::Scheduler;
pub use seat::{Counter, Counts, Traffic};
pub use worker::{Occasion, Worker};
pub use world::Tracer;
