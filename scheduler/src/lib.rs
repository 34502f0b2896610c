//! The scheduler and synchronisation protocols of Sakiyomi. There is no Scheme in this crate.
//!
//! Tasks are intervals of one sequential run, kept in order. The first is mandatory and the rest
//! run ahead. A [`Worker`] never blocks: it is asked what to do [`next`](Worker::next), at a time
//! that its driver supplies, so threads and a simulation drive the same code.
//!
//! Splits are rare, so one lock guards the order of tasks. What is frequent needs no lock: the
//! poll of a [`Doorbell`], reading a [`promise`], and the [`stamp`] on an object.

mod doorbell;
mod graph;
mod idle;
mod pace;
mod pool;
pub mod promise;
mod scheduler;
pub mod stamp;
mod sync;
mod worker;
mod world;

pub use doorbell::{Doorbell, News};
pub use graph::{Counts, Discard, End, Finished, Wait, Work};
pub use idle::{Nap, Next};
pub use pace::{Choice, Nanos};
pub use pool::Pool;
pub use scheduler::Scheduler;
pub use worker::Worker;
pub use world::Tracer;
