//! `saki stress`, as a user runs it.

pub mod support;

use std::fs;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use support::program::COUNT_RUNS;
use tempfile::TempDir;

const FIB: &str = "(define (fib n) (if (< n 2) n (+ (future (fib (- n 1))) (fib (- n 2)))))";

/// A folder that holds `program.scm`, and in which `saki` runs.
struct Folder(TempDir);

impl Folder {
    fn new(program: &str) -> Folder {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("program.scm"), program).unwrap();
        Folder(folder)
    }

    /// A program that does `body` with `run` counting its runs from 1.
    fn counting(body: &str) -> Folder {
        Folder::new(&format!("{COUNT_RUNS} {body}"))
    }

    /// A program that does `misdeed` on its fifth run only, which is the second parallel one. It
    /// stands in for a fault in the runtime.
    fn faulty(misdeed: &str) -> Folder {
        Folder::counting(&format!(
            r#"(display "first\n")
               (when (= run 5) {misdeed})
               (write (cons (read-line) (cdr (command-line))))"#
        ))
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("TMPDIR", self.0.path()).env_remove("SAKI_JIT");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Standard input gives `input` and then stays open.
    fn stress(&self, options: &str, arguments: &[&str], input: &str) -> Ended {
        let mut command = self.command(env!("CARGO_BIN_EXE_saki"));
        command.arg("stress").args(options.split_whitespace()).arg("program.scm").args(arguments);
        let mut child = command.spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(input.as_bytes()).unwrap();
        Ended::from(child.wait_with_output().unwrap())
    }
}

#[derive(Debug)]
struct Ended {
    status: Option<i32>,
    output: String,
    errors: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Ended {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ended { status: output.status.code(), output: text(output.stdout), errors: text(output.stderr) }
    }
}

impl Ended {
    #[track_caller]
    fn expect(&self, status: i32, phrases: &[&str]) {
        let says = |phrase: &&str| self.output.contains(phrase) || self.errors.contains(phrase);
        assert!(self.status == Some(status) && phrases.iter().all(says), "{self:#?}");
    }
}

#[test]
fn a_sound_program_passes_and_reaches_splits() {
    let ended = Folder::new(&format!("{FIB} (display (fib 12))")).stress("--runs 6", &[], "");
    ended.expect(0, &["6 runs agreed", "waits", "reruns", "adoptions", "guesses held", "0/6 runs"]);
    assert!(!ended.output.contains(" 0 splits"), "{ended:#?}");
}

#[test]
fn a_program_with_no_splits_is_pointed_out() {
    Folder::new("(display 1)").stress("--runs 1", &[], "").expect(0, &["No future was ever split"]);
}

#[test]
fn a_failure_that_every_run_shares_is_no_difference() {
    let fails = format!("{FIB} (define (f x) (+ 1 (future (car (fib x))))) (display (list (f 9) (f 8)))");
    for program in [&fails, r#"(display "unfinished" (current-error-port)) (exit 65)"#] {
        Folder::new(program).stress("--runs 3", &[], "").expect(0, &["3 runs agreed"]);
    }
}

#[test]
fn input_is_replayed() {
    let folder = Folder::new(r#"(exit (equal? (read-line) "a line"))"#);
    folder.stress("--runs 2", &[], "a line\n").expect(0, &["2 runs agreed"]);
}

#[cfg(unix)]
#[test]
fn a_difference_comes_with_a_command_that_replays_it() {
    let folder = Folder::faulty(r#"(display "wrong\n")"#);
    let ended = folder.stress("--runs 5 --workers 3", &["it's $HOME", "--runs"], "a line\n");
    ended.expect(
        1,
        &["1 run agreed", "Line 2 of standard output", r#"but got  "wrong\n""#, "--workers 3 --seed 2"],
    );

    fs::write(folder.0.path().join("count"), "4").unwrap();
    let replay = ended.output.lines().last().unwrap();
    let replayed = Ended::from(folder.command("sh").args(["-c", replay]).output().unwrap());
    assert_eq!(replayed.output, "first\nwrong\n(\"a line\" \"it's $HOME\" \"--runs\")");
}

#[test]
fn error_output_and_status_are_compared() {
    let stress = |misdeed| Folder::faulty(misdeed).stress("--runs 5", &[], "\n");
    stress("(display 1 (current-error-port))").expect(1, &["Line 1 of standard error"]);
    stress("(exit 3)").expect(1, &["exited with status 3"]);
    stress("(let loop () (display 123456789) (loop))").expect(1, &["printing far too much"]);
}

#[test]
fn a_hang_is_reported() {
    Folder::faulty("(let loop () (loop))")
        .stress("--runs 5 --timeout 5s", &[], "\n")
        .expect(1, &["hung", "--seed 2"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_crash_is_reported() {
    let folder = Folder::faulty(
        r#"(call-with-output-file "id" (lambda (port) (write (call-with-input-file "/proc/self/stat" read) port)))
           (let loop () (loop))"#,
    );
    std::thread::scope(|scope| {
        scope.spawn(|| folder.stress("--runs 5", &[], "\n").expect(1, &["crashed", "SIGKILL", "--seed 2"]));
        folder
            .command("sh")
            .args(["-c", "until [ -s id ]; do sleep 0.1; done; kill -KILL $(cat id)"])
            .status()
            .unwrap();
    });
}

#[test]
fn the_native_mode_varies_unless_it_is_fixed() {
    let stress = |options| Folder::faulty("(exit 3)").stress(options, &[], "\n");
    stress("--seed 1").expect(1, &["--jit never"]);
    stress("--seed 2").expect(1, &["--disturb 3 --jit always", "on real threads"]);
    stress("--seed 2 --no-jit").expect(1, &["--disturb 3 --jit never"]);
}

#[test]
fn lines_that_vary_with_a_clock_are_left_out_and_no_others() {
    let timed = Folder::new(r#"(display "answer\n") (display (current-second))"#);
    timed.stress("--runs 2", &[], "").expect(0, &["2 runs agreed", "Left out line 2 of standard output"]);
    Folder::counting("(current-jiffy) (display run) (newline) (display (= run 5))")
        .stress("--runs 5", &[], "")
        .expect(1, &["A run differs", "Line 2", "reads a clock", "--ignore"]);
}

#[test]
fn a_coarse_clock_gets_more_sequential_runs_to_show_itself() {
    // It ticks just before the first parallel run, and so agrees with itself at first.
    Folder::counting("(current-jiffy) (display (> run 3))")
        .stress("--runs 2", &[], "")
        .expect(0, &["2 runs agreed", "No line was left to compare"]);
}

#[test]
fn sequential_runs_that_differ_without_a_clock_need_ignore() {
    let folder = Folder::counting(r#"(display "answer\nrun ") (display run)"#);
    folder.stress("", &[], "").expect(1, &["Two sequential runs differ", "a file", "--ignore"]);
    folder.stress("--runs 2 --ignore ^run", &[], "").expect(0, &["2 runs agreed", "1 line that --ignore"]);
}

#[test]
fn at_least_is_named_only_where_it_is_used() {
    let stress = |body| {
        let search = format!("(display (list (best-solution {body} (list 1)) (= run 5)))");
        Folder::new(&format!("(import (saki) (saki search)) {COUNT_RUNS} {search}")).stress(
            "--runs 5",
            &[],
            "",
        )
    };
    stress("(at-least 1)").expect(1, &["uses `at-least`", "--ignore REGEX", "To replay it"]);
    let ended = stress("");
    ended.expect(1, &["A run differs"]);
    assert!(!ended.output.contains("at-least") && !ended.output.contains("--ignore"), "{ended:#?}");
}

#[test]
fn time_bounds_even_an_endless_program() {
    Folder::new("(let loop () (loop))").stress("--time 200ms", &[], "").expect(70, &["the time was up"]);
}

#[test]
fn bad_source_and_bad_options_have_their_statuses() {
    let folder = Folder::new("(display (+ 1 2)");
    folder.stress("", &[], "").expect(65, &["program.scm:1:1"]);
    for options in ["--runs 0", "--workers 2,0", "--time soon"] {
        folder.stress(options, &[], "").expect(2, &["invalid value"]);
    }
    fs::remove_file(folder.0.path().join("program.scm")).unwrap();
    folder.stress("", &[], "").expect(66, &["program.scm"]);
}
