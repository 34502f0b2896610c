//! Ctrl-C and other signals: nothing that was written is lost.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use nix::sys::signal::{Signal, kill};
use nix::sys::stat::Mode;
use nix::unistd::{Pid, mkfifo};

use crate::pipes::start;
use crate::support::{finish, saki, saki_after};

pub fn send(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

/// Waits for `child` to end as `signal` calls for.
#[track_caller]
pub fn assert_stopped(child: &mut Child, signal: Signal) {
    // Waiting would close it, and so end a read.
    let _open_input = child.stdin.take();
    let status = child.wait().unwrap();
    match signal {
        Signal::SIGINT => assert_eq!(status.code(), Some(130)),
        _ => assert_eq!(status.signal(), Some(signal as i32), "{status}"),
    }
}

/// Stops a program that has written to a file and then does `stuck`. Its ports `full` and `idle` are on a pipe
/// that nothing else uses.
#[track_caller]
fn assert_saved(options: &[&str], stuck: &str, signal: Signal) {
    let folder = tempfile::tempdir().unwrap();
    let [log, pipe, program] = ["log", "pipe", "program.scm"].map(|name| folder.path().join(name));
    mkfifo(&pipe, Mode::S_IRWXU).unwrap();
    let _other_end = File::options().read(true).write(true).open(&pipe).unwrap();
    let source = format!(
        "(define full (open-output-file {pipe:?})) (define idle (open-input-file {pipe:?}))
         (define log (open-output-file {log:?})) (write 'saved log)
         (display 'started) {stuck}"
    );
    fs::write(&program, source).unwrap();
    // It shows its output only once it has been stuck for a while.
    let mut child = start(saki(options).arg(program), "", "started");
    send(&child, signal);
    assert_stopped(&mut child, signal);
    assert_eq!(fs::read_to_string(log).unwrap(), "saved", "{signal} during {stuck}");
}

#[test]
fn ctrl_c_ends_the_run_with_its_output() {
    for stuck in ["(let loop () (loop))", "(future (let loop () (loop))) (display 'ahead)", "(read-line)"] {
        let program = format!("(guard (e (#t (display 'caught))) (display 'started) {stuck})");
        let mut child = start(saki(&["--workers", "2", "-e", &program]), "", "started");
        let _open_input = child.stdin.take();
        send(&child, Signal::SIGINT);
        let ended = finish(child).unwrap();
        assert_eq!((ended.status, ended.out.as_str()), (130, ""), "{stuck}");
    }
}

#[test]
fn files_are_written_wherever_the_program_is_stuck() {
    for stuck in ["(read-line)", "(read-line idle)", "(display (expt 7 (string->number \"200000000\")))"] {
        assert_saved(&["run"], stuck, Signal::SIGINT);
        assert_saved(&["run"], stuck, Signal::SIGTERM);
    }
    assert_saved(&["run", "--seed", "1"], "(read-line)", Signal::SIGINT);
    assert_saved(&["profile"], "(read-line)", Signal::SIGTERM);
}

#[test]
fn a_pipe_that_nobody_reads_holds_up_neither_files_nor_the_end() {
    assert_saved(&["run"], "(write-string (make-string 4000000) full)", Signal::SIGTERM);
}

#[test]
fn the_signals_of_batch_systems_write_files_too() {
    for signal in [Signal::SIGTERM, Signal::SIGHUP, Signal::SIGALRM, Signal::SIGUSR1, Signal::SIGUSR2] {
        assert_saved(&["run"], "(let loop () (loop))", signal);
    }
}

#[test]
fn a_signal_that_was_ignored_stays_so() {
    let program = "(display 'started) (read-line)";
    let mut child = start(saki_after("trap '' INT HUP", &["-e", program]), "", "started");
    // Had either of the first two been heeded, it would be the one to end the process.
    for signal in [Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM] {
        send(&child, signal);
    }
    assert_stopped(&mut child, Signal::SIGTERM);
}
