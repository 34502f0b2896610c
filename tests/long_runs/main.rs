//! Checkpoints, and with the feature `mpi`, clusters. The output is always that of an ordinary run.

#![cfg(unix)]

mod checkpoints;
#[cfg(feature = "mpi")]
mod clusters;
#[path = "../support/mod.rs"]
pub mod support;

use std::fs;
use std::path::PathBuf;

/// A search of some hundred milliseconds that prints as it goes, adds to a counter and has many solutions.
const LONG_SEARCH: &str = r#"
(import (saki) (saki search) (srfi 1))
(define nodes (make-counter))
(define (queens size)
  (let place ((placed '()))
    (when (= (length placed) 2) (write placed))
    (if (= (length placed) size)
        placed
        (let ((column (choose (iota size))))
          (counter-add! nodes 1)
          (require (every (lambda (other distance) (not (memv (- column other) (list 0 distance (- distance)))))
                          placed (iota (length placed) 1)))
          (place (cons column placed))))))
(write (all-solutions (queens 9)))
(write (par-map (lambda (size) (count-solutions (queens size))) '(8 7 8 6 8 7)))
(write (count-solutions (queens 10)))
(write (counter-value nodes))
"#;

/// Prints a line from its second branch, and goes on for ever.
const ENDLESS_SEARCH: &str = r#"
(import (saki) (saki search))
(count-solutions (when (choose '(#f #t)) (display "begun\n") (let descend ((depth 80)) (when (> depth 0) (choose '(1 2)) (descend (- depth 1))))))
"#;

/// Each test program of the search libraries, with its output.
fn search_programs() -> Vec<(PathBuf, String)> {
    let outputs = support::files("tests/programs/search", "out").into_iter();
    outputs.map(|path| (path.with_extension("scm"), fs::read_to_string(path).unwrap())).collect()
}

/// `kept.scm` has nothing that needs a note.
fn check_run(
    path: &std::path::Path,
    expected: &str,
    how: &str,
    ended: Result<support::Ended, String>,
) -> Result<(), String> {
    match ended {
        Ok(ended)
            if ended.status == 0
                && ended.out == expected
                && (ended.err.is_empty() || !path.ends_with("kept.scm")) =>
        {
            Ok(())
        }
        other => Err(format!("{} {how}: {other:?}", path.display())),
    }
}
