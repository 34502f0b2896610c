//! The three steps of backtracking, which `search-trees.scm` builds on.
//!
//! `%choose` captures a choice once. `%try` resumes it with an item, and begins a *trial*. While
//! nothing has been frozen since, `%backtrack` goes straight on to the next item: it drops the active
//! stack and thaws the same chunk again. Each leaves whatever is unusual to Scheme.

use sakiyomi_heap::{Closure, Kind, Value, Writing};
use sakiyomi_scheduler::Discard;

use super::Step;
use super::bindings::{self, has_winder};
use super::chain::{self, Chain, Resets};
use super::control::{Transfer, continuation};
use super::stack::Frame;
use crate::base::signal::Signal;
use crate::vm::context::Context;

/// A longer list may be circular, and is left to Scheme.
const MOST_ITEMS: usize = 1 << 12;

/// The branches that a failure may go on to. The collector does not trace it, so an evacuation ends it.
/// Native code takes the same step as [`backtrack`] does, from these fields.
#[derive(Clone, Copy)]
pub(in crate::vm) struct Trial {
    /// It holds only while the stack's count of freezes and the task's resets are still these.
    pub freezes: u64,
    pub resets: Resets,
    pub chain: Chain,
    /// The items that are left, how many have been tried, and how many may be.
    pub items: Value,
    pub done: usize,
    pub count: usize,
    /// The vector that is told how many have been, if more than one may be.
    tried: Option<Writing>,
    pub tried_vector: Value,
}

impl Trial {
    pub const NONE: Trial = Trial {
        freezes: u64::MAX,
        resets: Resets::EMPTY,
        chain: Chain::EMPTY,
        items: Value::NULL,
        done: 0,
        count: 0,
        tried: None,
        tried_vector: Value::FALSE,
    };
}

/// `(%choose search type items otherwise)` returns a record of `type` from the nearest `reset`, if
/// that binds the parameter `search`. Its fields are the continuation, the items and their count.
/// Or else it calls `otherwise` on the items.
pub(super) fn choose(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let &[search, record_type, items, otherwise] = arguments else { unreachable!("it takes four") };
    let (mut count, mut rest) = (0, items);
    while let Some(pair) = rest.as_pair().filter(|_| count < MOST_ITEMS) {
        (count, rest) = (count + 1, pair.cdr());
    }
    if rest != Value::NULL || count < 2 || !record_type.is(Kind::RecordType) || !cx.can_leave_search(search) {
        return Ok(cx.invoke(frame, otherwise, &[items]));
    }
    cx.freeze(frame);
    if !cx.task.chain.youngest_marker().is_empty() {
        return Ok(cx.invoke_afresh(otherwise, &[items]));
    }
    // A trial and a walk go through the items at different times, so a branch must not change them.
    let items = if cx.heap.heap().pairs_change() {
        cx.heap.list(&Vec::from_iter(chain::items(items)))
    } else {
        items
    };
    let place = [cx.task.chain.value(), cx.task.bindings, Value::FALSE];
    let k = cx.stubs.delimited_continuation.builtin_closure(&mut cx.heap, place);
    let choice = cx.heap.object(Kind::Record, &[record_type, k.into(), items, count.into()]);
    Ok(cx.return_from_reset(choice))
}

/// `(%try k items count tried)` calls `k` on the first of the items. A failure may go on to the next,
/// up to `count` of them, and then sets the one element of the vector `tried` to how many that makes.
pub(super) fn try_items(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let &[k, items, count, tried] = arguments else { unreachable!("it takes four") };
    let k = cx.delimited_continuation(k)?;
    let items = items.known()?.as_pair().ok_or_else(|| Signal::expected("a pair", items))?;
    let chain = Chain::of(k.free(continuation::CHAIN));
    if has_winder(k.free(continuation::BINDINGS)) || !chain.youngest_marker().is_empty() || chain.is_empty() {
        return Ok(cx.invoke(frame, k.into(), &[items.car()]));
    }
    cx.delimit(frame);
    // After a split there is no permit, since a successor may have read the vector.
    let permit = cx.heap.write_quickly(tried, Kind::Vector).filter(|tried| tried.length() == 1);
    cx.trial = Trial {
        freezes: cx.stack.freezes,
        resets: cx.task.resets,
        chain,
        items: items.cdr(),
        done: 1,
        count: permit.and(count.as_fixnum()).map_or(0, |count| count.max(0) as usize),
        tried: permit,
        tried_vector: tried,
    };
    cx.task.chain = chain;
    Ok(cx.thaw(items.car()))
}

/// `(%backtrack search)` ends the branch, if the nearest `reset` binds the parameter `search`: that
/// returns `#f`, unless the trial goes on. Or else the call itself returns `#f`.
pub(super) fn backtrack(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    if cx.trial.freezes == cx.stack.freezes && cx.trial.resets == cx.task.resets {
        let Some(item) = cx.next_item() else { return Ok(cx.return_from_reset(Value::FALSE)) };
        cx.task.chain = cx.trial.chain;
        return Ok(cx.thaw(item));
    }
    if !cx.can_leave_search(arguments[0]) {
        return Ok(Step::returning(frame, Value::FALSE));
    }
    if !cx.task.chain.youngest_marker().is_empty() {
        let depth = cx.task.depth;
        cx.stop_successors(Discard::Cancel, |end| end.depth >= depth);
    }
    Ok(cx.return_from_reset(Value::FALSE))
}

impl Context {
    /// Whether the nearest `reset` binds `search`, and leaving it runs no `dynamic-wind`.
    #[inline(always)]
    fn can_leave_search(&self, search: Value) -> bool {
        bindings::find(self.task.bindings, search).is_some() && !has_winder(self.task.bindings)
    }

    /// Drops every frame inside the nearest `reset`. None may be where a task ends.
    #[inline(always)]
    fn return_from_reset(&mut self, value: Value) -> Step {
        (self.task.chain, self.task.bindings) = (Chain::EMPTY, Value::NULL);
        self.underflow(value)
    }

    #[inline(always)]
    fn next_item(&mut self) -> Option<Value> {
        let trial = &mut self.trial;
        let (items, tried) = trial.items.as_pair().zip(trial.tried).filter(|_| trial.done < trial.count)?;
        (trial.items, trial.done) = (items.cdr(), trial.done + 1);
        self.heap.set(tried, 0, trial.done.into());
        Some(items.car())
    }
}
