//! What each obstacle is called, what it means, and what to do about it.

use sakiyomi::{GuessFailure, Loss, Obstacle, WrongGuess};

pub struct Explanation {
    /// One word, for programs.
    pub cause: &'static str,
    pub problem: String,
    pub advice: &'static str,
}

const UNGUESSED: &str = "A task cannot guess past a pair or a port that another changes, or past a new object that another \
    has just stored. Keep changing state in vectors, records or variables, or give each future an object of its own.";

/// How the profile's name for a hash table begins.
const HASH_TABLE: &str = "a hash table";
const MEMO: &str = "If it remembers results, use define-memoized or memoize from (saki memo), whose table makes no task wait. \
    If it holds visited states, use (saki graph). Otherwise fill it before the futures start.";
const CLOCKS: [&str; 2] = ["`current-jiffy`", "`current-second`"];

/// What it means that a guess at `object` was wrong, and what to do about it.
fn explain_guess(guess: &WrongGuess, object: &str, reader: &str) -> Explanation {
    let write = guess.write.as_ref().map_or("an earlier task".to_owned(), |write| {
        if *write.file == *reader {
            format!("line {}", write.line)
        } else {
            format!("{}:{}", write.file, write.line)
        }
    });
    let (reason, advice) = match guess.failure {
        _ if object.starts_with(HASH_TABLE) => ("changes it", MEMO),
        GuessFailure::NotRestored => (
            "does not always restore it",
            "Take back every move before its future returns, on every path, and put back the very same object.",
        ),
        GuessFailure::TotalWasRead => (
            "adds to it",
            "Adding to a total never waits, but reading it needs all earlier work. \
             Read it once, when the search has ended.",
        ),
        GuessFailure::SortChanged => (
            "makes it another sort of number",
            "Keep a total either exact, or inexact from its start, as in 0.0.",
        ),
        _ if object.starts_with("a ") => (
            "changes it",
            "Each lasting change discards the later work that read the old value. \
             Take back every move before its future returns, or write a scratch object before reading it. \
             Give each future its own random state.",
        ),
        _ => (
            "changes it",
            "Each lasting change discards the later work that read the old value. \
             Start a best value from a good guess, so that it seldom changes. \
             Give each future its own random state, or pass what changes as an argument.",
        ),
    };
    let problem = format!("guesses at {object} fail here, because {write} {reason}");
    Explanation { cause: "guess", problem, advice }
}

pub fn explain(loss: &Loss) -> Explanation {
    let subject = loss.subject.as_deref();
    let object = subject.unwrap_or("an object");
    if let Some(guess) = &loss.guess {
        return explain_guess(guess, object, &loss.location.file);
    }
    let at = subject.map(|subject| format!(", at {subject}")).unwrap_or_default();
    let unguessed = if object.starts_with(HASH_TABLE) { MEMO } else { UNGUESSED };
    let (cause, problem, advice) = match loss.obstacle {
        Obstacle::Write => ("write", format!("tasks wait for their turn to write {object}"), unguessed),
        Obstacle::Read => ("read", format!("tasks wait to read {object}, which an earlier task writes"), unguessed),
        Obstacle::Conflict => {
            ("conflict", format!("writing {object} discards the later tasks that may have read it"), unguessed)
        }
        Obstacle::Effect if CLOCKS.contains(&object) => (
            "effect",
            format!("tasks wait for their turn to read a clock{at}"),
            "To limit a search's time, put it in `within` from (saki anytime), which costs no parallelism. \
             To watch it, use saki run --progress. To time it, read the clock only before and after.",
        ),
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
