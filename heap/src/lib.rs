//! Values, objects and the garbage collector of Sakiyomi.
//!
//! The crate is internal to Sakiyomi: any release may change it.
//!
//! Each worker has a [`Mutator`], which allocates in a nursery that only its running task can
//! see. Survivors move to the [`Heap`]'s old space, which is shared, and is marked by all workers
//! together while the world is stopped. Its objects move only in a [compaction](Heap::compact).
//!
//! # Safety
//!
//! The crate rests on five rules. Whatever makes a mutator, ends the life of values, or makes one
//! from bits is `unsafe`, and says what it needs to keep them. That leaves values free of lifetimes.
//!
//! 1. A [`Value`] that is a pointer points at a whole, initialised object of its tag. It stays so
//!    until a collection that was not given it as a root, or the end of the mutator that made it.
//! 2. A young value is used only with the mutator that made it.
//! 3. The contents of a mutable object are reached only through a [`Reading`] or a [`Writing`],
//!    which is a *permit*, and lasts until its mutator next evacuates or makes an object
//!    contended. Pairs are read freely, and written only while no other task can see them.
//! 4. A contended object is written only by its owner, and only by atomic stores. Another task
//!    follows a pointer that it loads from one only if that has been *published*. The same
//!    holds for a [`Ledger`].
//! 5. A [`Bulletin`] holds only old values that no task can change, and other bulletins.
//!
//! Allocating never collects, and never fails: it asks for a collection at the next poll.

// Raw memory is this crate's whole subject.
#![allow(unsafe_code)]
#![warn(missing_docs)]

mod access;
mod allocate;
mod bulletin;
mod compact;
mod contended;
mod evacuate;
mod heap;
mod identity;
pub mod layout;
mod ledger;
mod mark;
mod mutator;
pub mod number;
mod object;
mod ownership;
mod region;
mod remembered;
mod sharing;
mod space;
mod symbol;
mod value;
mod verify;

pub use access::{Blocked, Reading, Writing};
pub use allocate::{NewPair, copy_words};
pub use bulletin::{Bulletin, Portable};
pub use contended::{Image, Misguess, Mistake, Update, Use};
pub use heap::Heap;
pub use ledger::Ledger;
pub use mark::Collector;
pub use mutator::Mutator;
pub use object::{Closure, Kind, Object, Pair, Placeholder};
pub use ownership::Ownership;
pub use region::Region;
pub use symbol::Symbol;
pub use value::Value;
