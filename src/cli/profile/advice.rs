//! What each obstacle is called, what it means, and what to do about it.

use sakiyomi::Obstacle;

pub struct Explanation {
    /// One word, for programs.
    pub cause: &'static str,
    pub problem: String,
    pub advice: &'static str,
}

const SHARED_STATE: &str = "Return a value from each future and combine the values, or give each future an object of \
    its own. To count or sum, use a counter from (saki search): counter-add! never waits. To keep a best answer, \
    use best-solution.";

pub fn explain(obstacle: Obstacle, subject: Option<&str>) -> Explanation {
    let object = subject.unwrap_or("an object");
    let at = subject.map(|subject| format!(", at {subject}")).unwrap_or_default();
    let (cause, problem, advice) = match obstacle {
        Obstacle::Write => ("write", format!("tasks wait for their turn to write {object}"), SHARED_STATE),
        Obstacle::Read => ("read", format!("tasks wait to read {object}, which an earlier task writes"), SHARED_STATE),
        Obstacle::Conflict => {
            ("conflict", format!("writing {object} discards the later tasks that may have read it"), SHARED_STATE)
        }
        Obstacle::Effect => (
            "effect",
            format!("tasks wait for their turn to use a port, a file, a clock or eval{at}"),
            "Do this before the futures start or after they end, or give each a string port of its own. \
             Printing to standard output never waits.",
        ),
        Obstacle::Size => (
            "size",
            format!("tasks wait for their turn to take much memory or time, or to hold more output{at}"),
            "Make a large object before the futures start, keep or print less in each, or raise --max-heap.",
        ),
        Obstacle::Definition => (
            "definition",
            format!("tasks wait for a top-level definition{at}"),
            "Define it once, above the futures that use it.",
        ),
        Obstacle::Gensym => (
            "gensym",
            format!("tasks wait for their turn to give a gensym its name{at}"),
            "Print gensyms, or take their names, once the futures have ended.",
        ),
        Obstacle::Counter => (
            "counter",
            "tasks wait for their turn to read a counter".to_owned(),
            "Call counter-value once, when the search has ended.",
        ),
        Obstacle::Solitude => (
            "solitude",
            format!("later tasks are discarded for eval, a redefinition, or want of memory{at}"),
            "Keep eval and redefinitions out of the parallel part, or raise --max-heap.",
        ),
        Obstacle::Assumption => (
            "assumption",
            "work after this future is done again: it assumed one value, or other parameters or handlers".to_owned(),
            "Return one value from the future, and call a continuation under the bindings in which it was captured.",
        ),
        Obstacle::Abandoned => (
            "abandoned",
            "work done after this future is never needed, because of an escape, a raise or a dropped continuation"
                .to_owned(),
            "That is the price of a search that stops early. To lower it, try the likeliest branches first.",
        ),
        Obstacle::Touch => (
            "touch",
            "tasks wait for the value of a future, with nothing else to do".to_owned(),
            "Start every future before using the value of any, and put futures inside the longest ones.",
        ),
        Obstacle::Reset => (
            "reset",
            "tasks reach the end of their reset or of the program, and wait for the earlier ones".to_owned(),
            "Put futures inside the longest ones. Running ahead stops at a reset, so put a future around that too.",
        ),
        Obstacle::Sequential => (
            "sequential",
            "this runs with no future to split at, while workers are idle".to_owned(),
            "Wrap independent calls in (future ...), or use par-map or par-reduce from (saki search).",
        ),
    };
    Explanation { cause, problem, advice }
}
