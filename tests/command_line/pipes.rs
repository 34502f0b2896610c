//! Output to a pipe.

use std::io::{Read, Write};
use std::process::Child;

use crate::support::{Saki, finish, saki};

/// Starts it, and waits until it has printed `first`.
pub fn start(run: Saki, input: &str, first: &str) -> Child {
    let mut child = run.spawn();
    child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    let mut printed = vec![0; first.len()];
    child.stdout.as_mut().unwrap().read_exact(&mut printed).unwrap();
    assert_eq!(printed, first.as_bytes());
    child
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let endless = "(let loop () (guard (e (#t #f)) (future (display \"y\n\"))) (loop))\n";
    for (args, input) in [(&["-e", endless][..], ""), (&[], endless)] {
        let mut child = start(saki(args), input, "y\n");
        drop(child.stdout.take());
        let ended = finish(child).unwrap();
        assert_eq!((ended.status, ended.err.as_str()), (0, ""));
    }
}

#[cfg(unix)]
#[test]
fn a_flush_ahead_of_its_turn_keeps_its_place() {
    let program = r#"(future (do ((i 0 (+ i 1))) ((= i 100000))))
        (display "first ") (flush-output-port)
        (call-with-output-file "/dev/stdout" (lambda (port) (display "second " port)))"#;
    for seed in ["1", "2", "3"] {
        let output = saki(&["--workers", "2", "--seed", seed, "-e", program]).output();
        assert_eq!(output, "first second ");
    }
}
