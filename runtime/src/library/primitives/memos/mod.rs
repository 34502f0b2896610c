//! The part of a memo table that all tasks share at once. `memo-tables.scm` has the rest, and
//! `vm/tasks/notes.rs` says when a task that runs ahead may add to it.

mod key;
mod table;

use sakiyomi_heap::Value;

use self::key::Words;
use self::table::Table;
use super::arguments::argument;
use crate::base::signal::Reason;
use crate::vm::context::Context;
use crate::vm::primitive::{Rest, primitives};

argument!(Table, Touched, "a memo table", |_, value| Table::of(value));

fn is_trusted(cx: &Context, table: Table, ticket: Value) -> bool {
    cx.heap().owns(table.value()) || cx.is_beyond_doubt(ticket)
}

primitives! {
    /// A table that keeps at least so many of the last results, or with no capacity all that fit.
    "%make-memo-table" (cx, capacity: Option<usize>) {
        let capacity = capacity.map_or(Value::FIXNUM_MAX, |capacity| capacity as i64);
        Ok(Table::new(cx.heap_mut(), capacity).value())
    }
    /// Whether the first call has been made.
    "%memo-table-open?" (cx, table: Table) { cx.turn(Reason::Reset).map(|()| table.is_open().into()) }
    /// Makes the table as it was before the first call.
    "%clear-memo-table!" (cx, table: Table) {
        cx.alone(Reason::Reset)?;
        table.clear(cx.heap_mut());
        Ok(Value::UNSPECIFIED)
    }
    /// The result for the arguments, or else the table itself.
    "%recall" (cx, table: Table, arguments: Rest<Value>) {
        Ok(Words::default().key(cx, arguments.values)?.and_then(|key| table.find(key)).unwrap_or(table.value()))
    }
    /// Tells other tasks that a call is being made. It first makes way if one of them is making it.
    "%claim-call" (cx, table: Table, arguments: Rest<Value>) {
        let mut words = Words::default();
        if cx.may_split()
            && let Some(key) = words.key(cx, arguments.values)?
            && table.claim(cx, key)?
        {
            cx.avoid_repeating(key.code)?;
        }
        Ok(Value::UNSPECIFIED)
    }
    /// The ticket for a call that is about to be made.
    "%begin-call" (cx, table: Table) {
        if !cx.heap().owns(table.value()) {
            return Ok(if table.is_open() { cx.make_ticket() } else { Value::FALSE });
        }
        // What it has written in shadows, its successors could yet read as it was.
        if !cx.heap().ownership().has_shadows() {
            table.open();
        }
        Ok(Value::FALSE)
    }
    /// Whether the result of the call with the ticket is right in any run.
    "%trusted?" (cx, table: Table, ticket: Value) { Ok(is_trusted(cx, table, ticket).into()) }
    /// Gives all tasks the result of the call with the ticket, if it can. Returns whether it did.
    "%publish" (cx, table: Table, ticket: Value, result: Value, arguments: Rest<Value>) {
        let mut words = Words::default();
        let Some(key) = words.key(cx, arguments.values)? else { return Ok(Value::FALSE) };
        let result = if is_trusted(cx, table, ticket) { cx.heap_mut().make_portable(result) } else { None };
        let Some(result) = result else {
            table.abandon(key);
            return Ok(Value::FALSE);
        };
        Ok(table.store(cx, key, result)?.into())
    }
    /// Records that the task has used something that discarded work could have set up.
    "%raise-doubt" (cx) {
        cx.raise_doubt();
        Ok(Value::UNSPECIFIED)
    }
}
