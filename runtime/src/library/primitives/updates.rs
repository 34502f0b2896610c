//! What the compiler makes of totals, maxima and pushes, for slots of contended objects.
//!
//! Each takes an object and the number of a slot. The compiler's `updates` pass shows their use.

use sakiyomi_bytecode::instruction::Update;
use sakiyomi_heap::{Kind, Object, Value};

use super::arguments::argument;
use crate::base::signal::Signal;
use crate::vm::primitive::primitives;

/// An object whose slots hold values that the program can change.
struct Holder(Object);

argument!(Holder, Touched, "a vector, a record or a box", |_, value| value
    .as_object()
    .filter(|object| matches!(object.kind(), Kind::Vector | Kind::Record | Kind::Box))
    .map(Holder));
argument!(sakiyomi_heap::Update, Touched, "an update", |_, value| value
    .as_fixnum()
    .and_then(Update::numbered)
    .map(|update| match update {
        Update::Add => sakiyomi_heap::Update::Add,
        Update::Subtract => sakiyomi_heap::Update::Subtract,
        Update::Max => sakiyomi_heap::Update::Max,
        Update::Min => sakiyomi_heap::Update::Min,
    }));

primitives! {
    /// Updates a slot without reading it, or returns `#f` and does nothing.
    "%update!" as Update (cx, holder: Holder, slot: usize, update: sakiyomi_heap::Update, operand: Value) {
        Ok(cx.heap_mut().update(holder.0, slot, update, operand)?.into())
    }
    /// The value in a slot, or a placeholder for it if it would have to be guessed.
    "%defer-read" as DeferRead (cx, holder: Holder, slot: usize) {
        if slot >= holder.0.length() {
            return Err(Signal::error(format!("there is no slot number {slot}"), &[]));
        }
        let freezes = cx.freezes();
        match cx.heap_mut().defer_read(holder.0, slot, freezes)? {
            Some(placeholder) => Ok(placeholder),
            None => Ok(cx.heap().load(holder.0, slot)?),
        }
    }
    /// As `%update!`, where `earlier` came from `%defer-read` and has no other use.
    "%finish-update!" as FinishUpdate (cx, holder: Holder, slot: usize, update: sakiyomi_heap::Update,
                                       operand: Value, earlier: Value) {
        let freezes = cx.freezes();
        Ok(cx.heap_mut().finish_update(holder.0, slot, update, operand, earlier, freezes)?.into())
    }
}
