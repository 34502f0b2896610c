//! `saki run --checkpoint`.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::support::program::Program;
use crate::support::{check_all, finish, saki, saki_after};
use crate::{ENDLESS_SEARCH, LONG_SEARCH, check_run, search_programs};

const RUN: &str = "run --checkpoint saved";
const OFTEN: &str = "run --checkpoint saved --checkpoint-every 10ms";
const REFUSED: i32 = 65;

fn saved(program: &Program) -> Vec<u8> {
    fs::read(program.path("saved")).unwrap()
}

/// The output of a run, and how often it filled a small nursery, which measures its work.
fn output_and_work(program: &Program, words: &str) -> (String, u64) {
    let ended = program.saki(&format!("{words} --workers 1 --nursery 64K --stats=json")).run();
    let stats: Value = serde_json::from_str(ended.err.trim()).unwrap_or_else(|_| panic!("{ended:?}"));
    (ended.out, stats["minor_collections"].as_u64().unwrap())
}

fn await_line(child: &mut Child) -> String {
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    line
}

#[test]
fn the_search_programs_print_the_same_when_saved_and_when_resumed() {
    check_all(search_programs(), |(path, expected)| {
        for modes in [
            ["--workers 2", "--workers 1"],
            ["--workers 1 --no-jit", "--workers 2"],
            ["--workers 4 --seed 1"; 2],
        ] {
            let folder = tempfile::tempdir().unwrap();
            for mode in modes {
                let run = saki(&Vec::from_iter(
                    format!("run {mode} --checkpoint-every 10ms --checkpoint").split(' '),
                ));
                check_run(&path, &expected, mode, run.arg(folder.path().join("saved")).arg(&path).try_run())?;
            }
        }
        Ok(())
    });
}

#[test]
fn a_resumed_run_does_not_search_again() {
    let program = Program::new(LONG_SEARCH);
    let (expected, work) = output_and_work(&program, "run");
    assert_eq!(program.saki(RUN).output(), expected);
    let (output, work_left) = output_and_work(&program, RUN);
    assert!(output == expected && work_left < work / 10, "{work_left} of {work}");
}

#[test]
fn kills_at_random_moments_change_nothing() {
    let program = Program::new(LONG_SEARCH);
    let (expected, mut random) = (program.saki("run").output(), fastrand::Rng::with_seed(1));
    for _ in 0..3 {
        for longest in 1..12 {
            let mut child = program.saki(&format!("{OFTEN} --workers {}", random.usize(1..=2))).spawn();
            std::thread::sleep(Duration::from_millis(random.u64(..longest * 20)));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        assert_eq!(program.saki(OFTEN).output(), expected);
        fs::remove_file(program.path("saved")).unwrap();
    }
}

#[test]
fn a_signal_saves_and_a_second_process_is_refused() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let program = Program::new(ENDLESS_SEARCH);
        let mut child = program.saki(&format!("{RUN} --checkpoint-every 1h")).spawn();
        assert_eq!(await_line(&mut child), "begun\n");
        program.saki(RUN).fails(REFUSED, "is in use by another process");
        assert_eq!(saved(&program), b"");
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        _ = finish(child);
        assert!(saved(&program).windows(5).any(|bytes| bytes == b"begun"), "{signal}");
    }
}

#[test]
fn a_file_of_another_run_is_refused_and_left_as_it_is() {
    let last = "(let ((size (read))) (write (count-solutions (queens size))))";
    let source = LONG_SEARCH.replace("(write (count-solutions (queens 10)))", last);
    let program = Program::new(&source);
    let output = program.saki(RUN).input("9\n").output();
    let whole = saved(&program);
    program.saki(RUN).input("8\n").fails(REFUSED, "is from a run with other input");
    program.saki(RUN).arg("more").input("9\n").fails(REFUSED, "is from a run with other arguments");
    fs::write(program.path("program.scm"), source.replace("(queens 9)", "(queens 7)")).unwrap();
    program.saki(RUN).input("9\n").fails(REFUSED, "is from a run with another program");
    assert_eq!(saved(&program), whole);

    fs::write(program.path("program.scm"), &source).unwrap();
    for (place, reason) in
        [(0, "is not a checkpoint"), (17, "needs a newer saki"), (whole.len() / 2, "is damaged")]
    {
        let mut bytes = whole.clone();
        bytes[place] ^= 1;
        fs::write(program.path("saved"), &bytes).unwrap();
        program.saki(RUN).input("9\n").fails(REFUSED, reason);
        assert_eq!(saved(&program), bytes);
    }
    fs::write(program.path("saved"), &whole[..whole.len() - 3]).unwrap();
    assert_eq!(program.saki(RUN).input("9\n").output(), output);
    program.saki("run --checkpoint .").fails(66, "not a regular file");
}

#[test]
fn a_full_disk_gives_a_warning_and_harms_nothing() {
    let program = Program::new(LONG_SEARCH);
    let expected = program.saki("run").output();
    let words = ["run", "--checkpoint-every", "10ms", "--checkpoint"];
    let ended =
        saki_after("ulimit -f 2", &words).arg(program.path("saved")).arg(program.path("program.scm")).run();
    assert!(ended.status == 0 && ended.out == expected, "{ended:?}");
    assert!(ended.err.contains("warning: cannot save the checkpoint"), "{ended:?}");
    assert_eq!(program.saki(RUN).output(), expected);
}

#[test]
fn a_resumed_run_is_told_the_times_and_files_that_the_first_was() {
    let prelude = r#"(define fresh? (not (file-exists? "result"))) (define seed (current-jiffy))
        (call-with-output-file "result" (lambda (port) (write seed port)))
        (write (list fresh? (count-solutions (queens 9) (choose (iota (+ 1 (modulo seed 3))))) seed))"#;
    let program = Program::new(&LONG_SEARCH.replace("(write (count-solutions (queens 10)))", prelude));
    let (output, result) = (program.saki(RUN).output(), program.read("result"));
    assert_eq!((program.saki(RUN).output(), program.read("result")), (output, result));
}

#[test]
fn a_pipe_that_is_opened_as_a_file_gives_each_line_as_it_comes() {
    let program = Program::new(r#"(display (call-with-input-file "pipe" read-line))"#);
    assert!(Command::new("mkfifo").arg(program.path("pipe")).status().unwrap().success());
    // Opened for both, it neither waits for the reader nor ends.
    let mut pipe = fs::OpenOptions::new().read(true).write(true).open(program.path("pipe")).unwrap();
    pipe.write_all(b"first\n").unwrap();
    assert_eq!(program.saki(RUN).output(), "first");
}

#[test]
fn a_branch_that_writes_a_file_does_so_once() {
    let program = Program::new(
        r#"(import (saki) (saki search) (srfi 1))
           (define port (open-output-file "log"))
           (define (put char) (write-char char port))
           (do ((n 0 (+ n 1))) ((= n 3)) (put #\a))
           (par-for-each put (string->list "bcd"))
           (close-port port)"#,
    );
    let ended = program.saki(&format!("{RUN} --jit always")).run();
    assert!(ended.err.contains("is not saved, because a branch uses a file"), "{ended:?}");
    assert_eq!(program.read("log"), "aaabcd");
}

#[test]
fn a_search_that_ran_out_of_time_is_resumed() {
    let program = Program::new(
        "(import (saki) (saki search) (saki anytime))
         (define (descend depth) (when (> depth 0) (choose '(1 2)) (descend (- depth 1))))
         (let-values (((count finished?) (within 0.2 (count-solutions (descend 80))))) (write count))",
    );
    let counts = [(); 3].map(|()| program.saki(RUN).run().out.parse::<u64>().unwrap());
    assert!(counts.is_sorted(), "{counts:?}");
}

#[test]
fn the_sample_of_each_format_is_resumed() {
    for sample in crate::support::files("tests/long_runs/samples", "checkpoint") {
        let program = Program::new(&fs::read_to_string(sample.with_extension("scm")).unwrap());
        let (expected, work) = output_and_work(&program, "run");
        fs::copy(&sample, program.path("saved")).unwrap();
        let (output, work_left) = output_and_work(&program, RUN);
        assert!(output == expected && work_left < work * 3 / 4, "{sample:?}: {work_left} of {work}");
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn mpi_says_how_to_get_it() {
    Program::new("1").saki("run --mpi").fails(2, "--features mpi");
}
