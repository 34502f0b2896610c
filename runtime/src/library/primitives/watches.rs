//! Deadlines, and the meter of the outermost search. `time-limits.scm` builds on these.

use sakiyomi_heap::Value;

use super::arguments::Known;
use super::tallies::Flonum;
use crate::vm::primitive::primitives;
use crate::vm::tasks::tally::Tally;

primitives! {
    /// A tally whose bound is the time so many seconds from now.
    "%make-deadline" (cx, seconds: Flonum) { cx.make_deadline(seconds.0) }
    /// Whether that time had come a moment ago.
    "%passed?" (cx, deadline: Tally) { Ok(cx.has_passed(&deadline).into()) }
    /// The number of a search that is about to begin, or `#f` if it is not to be metered.
    "%begin-meter" (cx) { Ok(cx.begin_search().map_or(Value::FALSE, Value::wrapping)) }
    /// Says whether a metered search is running, or is over for now.
    "%run-meter!" (cx, meter: i64, is_running: Known) {
        cx.set_search_running(meter, is_running.0 != Value::FALSE)?;
        Ok(Value::UNSPECIFIED)
    }
    /// Adds a share of the tree that is done, and branches that have been tried.
    "%advance-meter!" (cx, meter: i64, share: i64, branches: usize) {
        cx.advance_search(meter, share, branches);
        Ok(Value::UNSPECIFIED)
    }
    /// Shows the cost of a solution, if it is the least so far.
    "%meter-cost!" (cx, meter: i64, cost: Flonum) {
        cx.note_search_cost(meter, cost.0);
        Ok(Value::UNSPECIFIED)
    }
}
