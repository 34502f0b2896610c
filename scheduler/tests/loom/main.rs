//! Loom models of the protocols in `docs/protocols.md`, which says how to run them.
//!
//! A model fails by an assertion, by a race on [`Data`](support::Data), by a deadlock (a lost
//! wake-up), or by polling for ever (a lost ring).

#![cfg(loom)]

mod claim;
mod contention;
mod doorbell;
mod join;
mod pool;
mod promise;
mod run;
mod sleep;
mod stamp;
mod steal;
mod support;
mod world;
