//! Kept searches and tentative runs. `kept-searches.scm` builds on these, and `vm/keeping/` explains them.

use sakiyomi_heap::{Symbol, Value};
use sakiyomi_keeper::{Branches, Goal, Step};

use super::arguments::{Known, argument};
use super::lists::List;
use super::tallies::Flonum;
use crate::base::signal::{Cause, Reason, Signal};
use crate::vm::context::Context;
use crate::vm::primitive::{Argument, primitives};

/// The number of a kept search.
struct Search(u64);
struct Flag(bool);

argument!(Search, Touched, "a kept search", |_, value| value.as_fixnum().map(|number| Search(number as u64)));
argument!(Flag, Touched, "a boolean", |_, value| Some(Flag(value != Value::FALSE)));

const TIME_IS_UP: &str = "the time of a `within` ran out";

fn indices(cx: &mut Context, list: List) -> Result<Vec<usize>, Signal> {
    list.items().map(|index| usize::take(cx, index)).collect()
}

/// Items `first` to `end` of the choice that the `path` leads to. `counts` has one for each choice, and for that.
fn branches(
    cx: &mut Context,
    path: List,
    counts: List,
    first: usize,
    end: usize,
) -> Result<Branches, Signal> {
    let (path, counts) = (indices(cx, path)?, indices(cx, counts)?);
    let count = counts.get(path.len()).copied().filter(|&count| first <= end && end <= count);
    let count = count.ok_or_else(|| Signal::error("there are no such branches", &[]))?;
    let parent = path.into_iter().zip(counts).map(|(index, count)| Step { index, count }).collect();
    Ok(Branches { parent, items: first..end, count })
}

primitives! {
    /// The number of a new kept search, or `#f`. Its goal is `first`, `stream`, `results` or another symbol
    /// for all. Its branches can reach the roots, and whatever is in the opaque objects is not watched.
    "%begin-kept" (cx, goal: Symbol, count: usize, roots: List, opaque: List) {
        let (roots, opaque) = (Vec::from_iter(roots.items()), Vec::from_iter(opaque.items()));
        let need = match goal.text() {
            "first" => Goal::First,
            "stream" => Goal::Stream,
            _ => Goal::All,
        };
        let search = cx.begin_kept_search(need, count, goal.text() == "results", [&roots, &opaque])?;
        Ok(search.map_or(Value::FALSE, |search| Value::wrapping(search as i64)))
    }
    /// Ends the keeping of a search. With a reason, the rest of it runs in the ordinary way.
    "%end-kept" (cx, search: Search, reason: Option<String>) {
        cx.end_kept_search(search.0, reason.as_deref()).map(|()| Value::UNSPECIFIED)
    }
    /// What comes next: `(wait)`, `(applied)`, `(solution path [result])`, `(released path)`, `(finished)`, or
    /// `(attempt (path first end bound) ...)`. The items are those of a map that have no result yet.
    "%next-kept" (cx, search: Search, items: Known) { cx.next_kept(search.0, items.0) }
    /// The part of the search's tree that is done, from 0 to 1.
    "%kept-done" (cx, search: Search) {
        let done = cx.keeper().map_or(0.0, |keeper| keeper.done(search.0));
        Ok(cx.heap_mut().flonum(done))
    }
    /// Whether the search's branches would find all as it was when it began.
    "%undisturbed?" (cx, search: Search) { Ok(cx.is_undisturbed(search.0)?.into()) }
    /// About how many words that compares.
    "%census-size" (cx, search: Search) { Ok(cx.weigh_census(search.0)?.0.into()) }
    /// Whether the search's branches have any code that changes an object.
    "%census-writes?" (cx, search: Search) { Ok(cx.weigh_census(search.0)?.1.into()) }
    /// The records of the type that the search's branches can reach.
    "%census-records" (cx, search: Search, record_type: Known) {
        let records = cx.records_in_census(search.0, record_type.0)?;
        Ok(cx.heap_mut().list(&records))
    }
    /// Refuses the tentative run if it has changed anything from before the search.
    "%check-census" (cx, search: Search) { cx.check_census(search.0).map(|()| Value::UNSPECIFIED) }
    /// Puts all that back.
    "%undo!" (cx, search: Search) { cx.undo(search.0).map(|()| Value::UNSPECIFIED) }
    /// The result of a memo table, unless a tentative run would share its identity with other branches.
    "%check-memo-result" (cx, memo: Known, result: Value) {
        cx.check_memo_result(memo.0, result).map(|()| result)
    }
    /// A hash of all that the value leads to and that the search has made.
    "%fingerprint" (cx, search: Search, value: Value) { Ok(Value::wrapping(cx.fingerprint(search.0, value)? as i64)) }
    /// A tally whose additions a kept search can record: that of its solutions, or one of the program's.
    "%make-named-tally" (cx, is_for_solutions: Flag) { cx.make_named_tally(is_for_solutions.0) }
    /// Begins a tentative run. Only the walk of an attempt is logged.
    "%begin-tentative-run" (cx, is_walk: Flag) { cx.begin_tentative_run(is_walk.0).map(|()| Value::UNSPECIFIED) }
    /// Ends it.
    "%end-tentative-run" (cx) { cx.end_tentative_run().map(|()| Value::UNSPECIFIED) }
    /// Leaves it, because a branch has `raised`, has `left`, or has changed what its siblings share.
    "%refuse" (cx, why: Symbol) {
        cx.turn(Reason::Reset)?;
        let reason = match why.text() {
            "raised" => "a branch raises an error",
            "left" => "a branch leaves it",
            _ => "a branch changes something that was made before its last choice",
        };
        Err(if cx.is_tentative() { Cause::Refusal(reason).into() } else { Signal::error(reason, &[]) })
    }
    /// Whether the walk should leave open all that it has not begun.
    "%must-cut?" (cx) { Ok(cx.keeper().is_some_and(|keeper| keeper.must_cut()).into()) }
    /// Whether the walk has done anything between its last boundary and this item of a choice.
    "%work-before?" (cx, path: List, counts: List, first: usize) {
        let branches = branches(cx, path, counts, first, first)?;
        Ok(cx.is_work_before(&branches)?.into())
    }
    /// Logs a boundary before some items of a choice, and leaves those open.
    "%leave-open" (cx, path: List, counts: List, first: usize, end: usize, is_stop: Flag) {
        let branches = branches(cx, path, counts, first, end)?;
        cx.leave_open(branches, is_stop.0).map(|()| Value::UNSPECIFIED)
    }
    /// Logs that the walk goes on to its next piece.
    "%end-piece" (cx) { cx.end_piece().map(|()| Value::UNSPECIFIED) }
    /// Logs a solution, with a bound on its cost.
    "%log-solution" (cx, search: Search, path: List, cost: Flonum) {
        let path = indices(cx, path)?;
        cx.log_solution(search.0, path, cost.0, None).map(|()| Value::UNSPECIFIED)
    }
    /// Logs what the call of a map's procedure on an item has returned.
    "%log-result" (cx, search: Search, index: usize, item: Value, result: Value) {
        cx.log_solution(search.0, vec![index], f64::INFINITY, Some([item, result])).map(|()| Value::UNSPECIFIED)
    }
    /// Puts back what the attempt has changed, and reports it. Unless it is sound, none of its work counts.
    "%end-attempt" (cx, search: Search, is_sound: Flag) { cx.end_attempt(search.0, is_sound.0).map(|()| Value::UNSPECIFIED) }
    /// Says that the time of a `within` has run out, so that other runs need not go as this one does.
    "%diverge" (cx) {
        cx.keeper().into_iter().for_each(|keeper| keeper.diverge(TIME_IS_UP));
        Ok(Value::UNSPECIFIED)
    }
    /// The same, and ends the search with what has been found.
    "%abridge" (cx, search: Search) {
        cx.keeper().into_iter().for_each(|keeper| keeper.abridge(search.0, TIME_IS_UP));
        Ok(Value::UNSPECIFIED)
    }
}
