//! Bulletins and ledgers: the slots that tasks share without an order, for the search libraries.

use sakiyomi_heap::{Bulletin, Ledger, Portable, Value};

use super::arguments::{Read, Vector, argument};
use crate::base::signal::{Reason, Signal};
use crate::vm::effort::ROUND;
use crate::vm::primitive::primitives;

/// What a program may put in a bulletin: a fixnum, or `#f` for an empty slot.
struct Word(Portable);

argument!(Bulletin, Touched, "a bulletin", |_, value| Bulletin::of(value));
argument!(Ledger, Touched, "a ledger", |_, value| Ledger::of(value));
argument!(Word, Touched, "a small exact integer", |_, value| match value {
    Value::FALSE => Some(Word(Portable::EMPTY)),
    _ => value.as_fixnum().map(|number| Word(Portable::integer(number))),
});

#[inline(always)]
fn checked(bulletin: Bulletin, slot: usize) -> Result<usize, Signal> {
    if slot < bulletin.length() {
        Ok(slot)
    } else {
        Err(Signal::error(format!("there is no slot number {slot}"), &[]))
    }
}

primitives! {
    /// A bulletin of so many empty slots.
    "%make-bulletin" (cx, length: usize) {
        cx.reserve(length, size_of::<Value>())?;
        Ok(cx.heap_mut().make_bulletin(length, |_| Portable::EMPTY).into())
    }
    /// The integer in a slot, or `#f`.
    "%bulletin-ref" (_, bulletin: Bulletin, slot: usize) {
        let value = bulletin.load(checked(bulletin, slot)?).value();
        Ok(if value.as_fixnum().is_some() { value } else { Value::FALSE })
    }
    /// Puts `new` in a slot if that holds `old`, for all tasks at once. Returns whether it did.
    "%bulletin-replace!" (_, bulletin: Bulletin, slot: usize, old: Word, new: Word) {
        Ok(bulletin.replace(checked(bulletin, slot)?, old.0, new.0).into())
    }
    /// Brings into the cache the slot for each hash code in the even places of a vector, all at once.
    "%fetch-slots" (cx, bulletin: Bulletin, codes: Read<Vector>) {
        cx.afford(codes.0.length() as u64 * ROUND)?;
        let mask = bulletin.length().saturating_sub(1);
        for code in cx.heap().values(codes.0).iter().step_by(2).filter_map(|code| code.as_fixnum()) {
            std::hint::black_box(bulletin.load(checked(bulletin, code as usize & mask)?));
        }
        Ok(Value::UNSPECIFIED)
    }
    /// Waits until all the work since the bulletin was made has been done, and found to be right.
    "%await-bulletin" (cx, bulletin: Bulletin) {
        if !cx.heap().owns(bulletin.into()) {
            cx.turn(Reason::Reset)?;
        }
        Ok(Value::UNSPECIFIED)
    }
    /// A ledger of so many slots, which hold `#f`.
    "%make-ledger" (cx, length: usize) {
        cx.reserve(length, size_of::<Value>())?;
        Ok(cx.heap_mut().make_ledger(length).into())
    }
    /// How many slots a ledger has.
    "%ledger-length" (_, ledger: Ledger) { Ok(ledger.length().into()) }
    /// What a slot holds, or `#f` if the task cannot see that yet.
    "%ledger-ref" (cx, ledger: Ledger, slot: usize) { Ok(cx.heap().peek(ledger, slot)) }
    /// Sets a slot, if the task owns the ledger.
    "%ledger-set!" (cx, ledger: Ledger, slot: usize, value: Value) {
        cx.heap_mut().record(ledger, slot, value);
        Ok(Value::UNSPECIFIED)
    }
    /// Says that the result is that of the first call whose arguments hash to the code.
    "%take-for-first" (cx, ledger: Ledger, code: i64, result: Value) {
        if result.values().iter().any(|value| value.has_identity()) {
            cx.take_for_first(ledger, code);
        }
        Ok(Value::UNSPECIFIED)
    }
    /// The ledger of a memo table if the task owns it, or else the task's own notes for it.
    "%notes-for" (cx, ledger: Ledger) { Ok(cx.notes_for(ledger)) }
}
