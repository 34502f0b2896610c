//! Closed pipes, and Ctrl-C.

use std::io::{Read, Write};
use std::process::Child;

use crate::support::{finish, saki};

/// Starts it, and waits until it has printed `first`.
fn start(args: &[&str], input: &str, first: &str) -> Child {
    let mut child = saki(args).spawn();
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
        let mut child = start(args, input, "y\n");
        drop(child.stdout.take());
        let ended = finish(child).unwrap();
        assert_eq!((ended.status, ended.err.as_str()), (0, ""));
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_run_with_its_output() {
    use nix::sys::signal::{Signal, kill};
    use nix::unistd::Pid;

    for stuck in ["(let loop () (loop))", "(future (let loop () (loop))) (display 'ahead)", "(read-line)"] {
        let program = format!("(guard (e (#t (display 'caught))) (display 'started) {stuck})");
        let mut child = start(&["--workers", "2", "-e", &program], "", "started");
        let _open_input = child.stdin.take();
        kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
        let ended = finish(child).unwrap();
        assert_eq!((ended.status, ended.out.as_str()), (130, ""), "{stuck}");
    }
}
