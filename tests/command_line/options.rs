//! Arguments, variables, statuses and statistics.

use std::fs;

use serde_json::Value;

use crate::FIB;
use crate::support::{Ended, saki};

const ECHO: &str = "(write (cdr (command-line)))";

#[test]
fn all_that_follows_the_file_belongs_to_the_program() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("echo.scm");
    fs::write(&path, ECHO).unwrap();
    for start in [&["run"][..], &[], &["--workers", "1"]] {
        let run = ["--help", "run", "--", "-e", "先"]
            .into_iter()
            .fold(saki(start).arg(&path), |run, arg| run.arg(arg));
        assert_eq!(run.output(), r#"("--help" "run" "--" "-e" "先")"#);
    }
}

#[test]
fn a_program_may_be_an_argument_or_standard_input() {
    assert_eq!(saki(&["-e", ECHO, "a", "-b"]).output(), r#"("a" "-b")"#);
    assert_eq!(saki(&["run", "-e", "-5"]).output(), "");
    assert_eq!(saki(&["-", "--stats"]).input(ECHO).output(), r#"("--stats")"#);
    assert_eq!(saki(&["-e", "(write (read))"]).input("(a)").output(), "(a)");
}

#[test]
fn each_ending_has_its_status() {
    for (program, status) in
        [("(exit 3)", 3), ("(exit #f)", 1), ("(exit)", 0), ("(future (exit 4)) (exit 5)", 4)]
    {
        assert_eq!(saki(&["-e", program]).run(), Ended { status, out: String::new(), err: String::new() });
    }
    saki(&["-e", "(raise 'boom)"]).fails(70, "boom");
    assert_eq!(saki(&["-e", "(display 1) (if)"]).fails(65, "malformed `if`").out, "");
    saki(&["-e", "(import (no such))"]).fails(65, "(no such)");
    saki(&["missing.scm"]).fails(66, "missing.scm");
    saki(&["run", "tests"]).fails(66, "tests");
    saki(&["disasm", "missing.scm"]).fails(66, "missing.scm");
}

#[test]
fn a_wrong_command_line_is_status_2() {
    saki(&["run"]).fails(2, "FILE");
    saki(&["--workers", "1", "run", "a.scm"]).fails(2, "options come after `run`");
    for (option, value) in
        [("--workers", "0"), ("--workers", "99999"), ("--max-heap", "lots"), ("--seed", "x")]
    {
        saki(&[option, value, "-e", "1"]).fails(2, option);
    }
    saki(&["--stats=xml", "-e", "1"]).fails(2, "json");
    saki(&["--seed", "1", "--disturb", "1", "-e", "1"]).fails(2, "--disturb");
    saki(&["-e", "1"]).env("SAKI_JIT", "maybe").fails(2, "maybe");
    for junk in ["0", "-1", "many"] {
        saki(&["-e", "1"]).env("SAKI_WORKERS", junk).fails(2, "SAKI_WORKERS");
    }
}

#[test]
fn a_program_that_imports_sees_only_its_imports() {
    saki(&["-e", "(import (scheme base)) (display 1)"]).fails(70, "unbound variable: display");
}

#[test]
fn libraries_are_found_on_the_search_path() {
    let folder = tempfile::tempdir().unwrap();
    let library = "(define-library (answer) (export it) (import (scheme base)) (begin (define it 42)))";
    fs::write(folder.path().join("answer.sld"), library).unwrap();
    let run = saki(&["-e", "(import (saki) (answer)) (write it)", "-I"]).arg(folder.path());
    assert_eq!(run.output(), "42");
}

fn stats(ended: &Ended) -> Value {
    serde_json::from_str(ended.err.lines().last().unwrap()).unwrap()
}

#[test]
fn statistics_are_the_last_line_however_the_run_ends() {
    for ending in ["1", "(exit 3)", "(car 1)", "(display 'unfinished (current-error-port))", "(if)"] {
        let stats = stats(&saki(&["--stats=json", "-e", ending]).run());
        for field in
            ["splits", "steals", "waits", "reruns", "cancelled", "adopted", "major_collection_microseconds"]
        {
            assert!(stats[field].is_u64(), "{ending}: {stats}");
        }
    }
    assert!(saki(&["--stats", "-e", "1"]).run().err.contains("minor collections"));
}

#[test]
fn a_seed_decides_the_statistics() {
    let program = format!("{FIB} (write (fib 18))");
    let run = |seed| saki(&["--workers", "4", "--seed", seed, "--stats=json", "-e", &program]).run();
    assert_eq!(run("1"), run("1"));
    assert_eq!(run("1").out, "2584");
    assert_ne!(run("1").err, run("2").err);
}

#[test]
fn the_workers_come_from_the_option_or_else_the_variable() {
    let program = format!("{FIB} (fib 18)");
    let steals = |options: &[&str], variable| {
        let run = saki(&[options, &["--seed", "1", "--stats=json", "-e", &program]].concat());
        stats(&run.env("SAKI_WORKERS", variable).run())["steals"].as_u64().unwrap()
    };
    assert!(steals(&[], "4") > 0);
    assert_eq!([steals(&[], "1"), steals(&["--workers", "1"], "4")], [0; 2]);
    let erased = saki(&["--erase-futures", "--workers", "4", "--seed", "1", "--stats=json", "-e", &program]);
    assert_eq!(stats(&erased.run())["splits"], 0);
}

#[test]
fn disasm_shows_the_code_without_running_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, format!("{FIB} (exit (fib 5))")).unwrap();
    assert!(saki(&["disasm"]).arg(file.path()).output().contains("fib"));
}

#[test]
fn every_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(saki(&["completions", shell]).output().contains("max-heap"), "{shell}");
    }
}
