//! The three steps of backtracking, which `search-trees.scm` builds on.
//!
//! `%choose` captures a choice once. `%try` resumes it with an item, and begins a *trial*. While
//! nothing has been frozen since, `%backtrack` goes straight on to the next item: it drops the active
//! stack and thaws the same chunk again. And `%choose` begins an *inner* trial, as Prolog pushes a choice point.
//!
//! Each trial keeps its *account* in a vector. So when anything else freezes the stack, the trials just end,
//! and the walk takes over what they have left. Each step leaves whatever is unusual to Scheme.

use sakiyomi_heap::{Closure, Kind, Value, Writing};
use sakiyomi_scheduler::Discard;

use super::Step;
use super::bindings::{self, has_winder};
use super::chain::{Chain, Resets};
use super::control::{Transfer, continuation};
use super::stack::Frame;
use crate::base::signal::Signal;
use crate::vm::context::Context;

/// A longer list may be circular, and is left to Scheme.
const MOST_ITEMS: usize = 1 << 12;

/// The elements of an account.
mod account {
    /// A vector of how many items have been tried. The walk keeps that, but must let the inner choices die.
    pub const DONE: usize = 0;
    /// The account of the trial inside the last of them, or `#f`.
    pub const INNER: usize = 1;
    /// How many branches the inner trials that are over have had.
    pub const FINISHED: usize = 2;
    /// An inner trial's has its choice after these.
    pub const LENGTH: usize = 3;
}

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
    /// How many branches its inner trials that are over have had.
    finished: usize,
    /// For its account, and the vector that holds `done`. Without them it tries one item, and has no inner trial.
    permits: Option<[Writing; 2]>,
    pub done_vector: Value,
}

impl Trial {
    pub const NONE: Trial = Trial {
        freezes: u64::MAX,
        resets: Resets::EMPTY,
        chain: Chain::EMPTY,
        items: Value::NULL,
        done: 0,
        count: 0,
        finished: 0,
        permits: None,
        done_vector: Value::FALSE,
    };
}

/// `(%choose search type items otherwise)` makes a record of `type`, if the nearest `reset` binds the
/// parameter `search`. Its fields are the continuation, the items and their count. It begins an inner
/// trial of that, or returns it from the `reset`. Or else it calls `otherwise` on the items.
pub(super) fn choose(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let &[search, record_type, items, otherwise] = arguments else { unreachable!("it takes four") };
    // A trial and a walk go through the items at different times, so they get a copy that no branch can change.
    let copy = cx.heap.copy_list_quickly(items, MOST_ITEMS).filter(|&(_, count)| count >= 2);
    let Some((copy, count)) =
        copy.filter(|_| record_type.is(Kind::RecordType) && cx.can_leave_search(search))
    else {
        return Ok(cx.invoke(frame, otherwise, &[items]));
    };
    let outer = cx.trial.permits.filter(|_| cx.is_in_trial());
    cx.freeze_choice(frame);
    if !cx.task.chain.youngest_marker().is_empty() {
        return Ok(cx.invoke_afresh(otherwise, &[items]));
    }
    let place = [cx.task.chain.value(), cx.task.bindings, Value::FALSE];
    let k = cx.stubs.delimited_continuation.builtin_closure(&mut cx.heap, place);
    let choice = cx.heap.object(Kind::Record, &[record_type, k.into(), copy, count.into()]);
    Ok(match outer.and_then(|[outer, _]| cx.begin_inner_trial(outer, choice, copy, count)) {
        Some(first) => cx.thaw(first),
        None => cx.return_from_reset(choice),
    })
}

/// `(%try k items count account)` calls `k` on the first of the items. If it is given a new account, a
/// failure may go on to the next, up to `count` of them.
pub(super) fn try_items(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let &[k, items, count, account] = arguments else { unreachable!("it takes four") };
    let k = cx.delimited_continuation(k)?;
    let items = items.known()?.as_pair().ok_or_else(|| Signal::expected("a pair", items))?;
    let chain = Chain::of(k.free(continuation::CHAIN));
    if has_winder(k.free(continuation::BINDINGS)) || !chain.youngest_marker().is_empty() || chain.is_empty() {
        return Ok(cx.invoke(frame, k.into(), &[items.car()]));
    }
    cx.delimit(frame);
    // After a split there is no permit, since a successor may have read the vector.
    let permits = cx.permits_for(account);
    cx.outer_trials.clear();
    cx.trial = Trial {
        freezes: cx.stack.freezes,
        resets: cx.task.resets,
        chain,
        items: items.cdr(),
        done: 1,
        count: permits.and(count.as_fixnum()).map_or(0, |count| count.max(0) as usize),
        finished: 0,
        permits,
        done_vector: permits.map_or(Value::FALSE, |[_, done]| done.into()),
    };
    cx.task.chain = chain;
    Ok(cx.thaw(items.car()))
}

/// `(%backtrack search)` ends the branch, if the nearest `reset` binds the parameter `search`: that
/// returns `#f`, unless the trial goes on. Or else the call itself returns `#f`.
pub(super) fn backtrack(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    if cx.is_in_trial() {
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
    #[inline(always)]
    fn is_in_trial(&self) -> bool {
        self.trial.freezes == self.stack.freezes && self.trial.resets == self.task.resets
    }

    #[inline(always)]
    fn permits_for(&mut self, account: Value) -> Option<[Writing; 2]> {
        let account =
            self.heap.write_quickly(account, Kind::Vector).filter(|it| it.length() >= account::LENGTH)?;
        let done = self.heap.write_quickly(account.direct().get(account::DONE), Kind::Vector)?;
        (done.length() == 1).then_some([account, done])
    }

    /// Begins a trial of the `choice` whose continuation has just been frozen, and returns its first item.
    #[inline(always)]
    fn begin_inner_trial(
        &mut self,
        outer: Writing,
        choice: Value,
        items: Value,
        count: usize,
    ) -> Option<Value> {
        let (items, chain) = (items.as_pair()?, Some(self.task.chain).filter(|chain| !chain.is_empty())?);
        let done_vector = self.heap.object(Kind::Vector, &[1_usize.into()]);
        let account = self.heap.object(Kind::Vector, &[done_vector, Value::FALSE, 0_usize.into(), choice]);
        let permits = Some(self.permits_for(account)?);
        self.heap.set(outer, account::INNER, account);
        self.outer_trials.push(self.trial);
        let (freezes, resets) = (self.stack.freezes, self.task.resets);
        self.trial = Trial {
            freezes,
            resets,
            chain,
            items: items.cdr(),
            done: 1,
            count,
            finished: 0,
            permits,
            done_vector,
        };
        Some(items.car())
    }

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

    /// The next item of the innermost trial that has one.
    #[inline(always)]
    fn next_item(&mut self) -> Option<Value> {
        loop {
            let trial = &mut self.trial;
            if let Some(items) = trial.items.as_pair().filter(|_| trial.done < trial.count) {
                (trial.items, trial.done) = (items.cdr(), trial.done + 1);
                self.heap.set(trial.permits?[1], 0, trial.done.into());
                return Some(items.car());
            }
            let outer = self.outer_trials.pop()?;
            *trial = Trial {
                freezes: trial.freezes,
                finished: outer.finished + trial.finished + trial.done,
                ..outer
            };
            let [account, _] = outer.permits?;
            self.heap.set(account, account::INNER, Value::FALSE);
            self.heap.set(account, account::FINISHED, trial.finished.into());
        }
    }
}
