//! `saki speedup`, as a user runs it. Nothing here depends on how long a run takes.

pub mod support;

use std::fs;
use std::io::Write;

use serde_json::{Value, json};
use support::program::{COUNT_RUNS, Program};
use support::{finish, saki};

const FIB: &str =
    "(define (fib n) (if (< n 2) n (+ (future (fib (- n 1))) (fib (- n 2))))) (display (fib 18))";
const QUICK: &str = "speedup --workers 2 --runs 1 --no-predict";

fn column(results: &Value, list: &str, field: &str) -> Vec<f64> {
    results[list].as_array().unwrap().iter().map(|point| point[field].as_f64().unwrap()).collect()
}

#[test]
fn json_and_plot_have_the_measured_and_the_predicted() {
    let program = Program::named("a&b.scm", FIB);
    let ended = program.saki("speedup --workers 3,2,3 --runs 2 --patience 1h --json --svg plot.svg").run();
    assert_eq!(ended.status, 0, "{}", ended.err);
    assert!(ended.err.contains("measuring on 3 workers, run 2 of 2"), "{}", ended.err);

    let results: Value = serde_json::from_str(&ended.out).unwrap();
    assert_eq!(column(&results, "measured", "workers"), [1.0, 2.0, 3.0]);
    assert_eq!(column(&results, "predicted", "workers"), [2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0]);
    assert_eq!(column(&results, "measured", "speedup")[0], 1.0);
    assert!(column(&results, "measured", "independent").iter().all(|&cores| cores > 0.0));
    assert_eq!(results["busy"], ended.err.contains("the machine is busy"));
    assert_eq!((&results["varying_lines"], &results["ignored_lines"]), (&json!(0), &json!(0)));
    assert!(column(&results, "predicted", "speedup").iter().all(|&speedup| speedup > 0.0));

    let plot = program.read("plot.svg");
    for text in ["<svg", "a&amp;b.scm", "ideal", "measured", "predicted"] {
        assert!(plot.contains(text), "{text}");
    }
}

#[test]
fn the_table_labels_predictions_and_leaves_out_the_programs_output() {
    let ended = Program::new("(display \"unseen\") (exit 3)").saki("speedup --workers 1 --runs 1").run();
    assert_eq!(ended.status, 0, "{}", ended.err);
    for text in
        ["erased", "spread", "efficiency", "independent", "Cost of the futures", "Predicted, not measured"]
    {
        assert!(ended.out.contains(text), "{text}: {}", ended.out);
    }
    assert!(!ended.out.contains("unseen"));
}

#[test]
fn a_prediction_that_outlasts_its_patience_is_skipped() {
    // It never ends on its fourth run, which is the one on 2 virtual workers.
    let program = Program::counting_runs("(let loop () (when (= run 4) (loop)))");
    let ended = program.saki("speedup --workers 1 --runs 1 --patience 10ms --json").run();
    let results: Value = serde_json::from_str(&ended.out).unwrap();
    assert_eq!(results["predicted"], json!([]));
    assert_eq!(results["skipped"], json!([2, 4, 8, 16, 32, 64, 128, 256]));
}

#[test]
fn runs_that_differ_are_a_failure() {
    for (misdeed, cause) in [
        ("(display run)", "line 1 of standard output"),
        ("(display 1 (current-error-port))", "line 1 of standard error"),
        ("(exit 4)", "its status: 4 against 0"),
        ("(car run)", "the run on 2 workers failed"),
    ] {
        let program = Program::counting_runs(&format!("(when (= run 3) {misdeed})"));
        assert_eq!(program.saki(QUICK).fails(1, cause).out, "");
    }
}

#[test]
fn lines_that_vary_with_a_clock_are_left_out_and_no_others() {
    // `run` stands for the time, so that the test does not depend on the clock's resolution.
    let timed = |more: &str| {
        Program::counting_runs(&format!(
            r#"(current-jiffy) (display "answer\n") (display run) (newline) {more}"#
        ))
    };
    let ended = timed("").saki(QUICK).run();
    assert!(ended.status == 0 && ended.out.contains("Left out line 2 of standard output"), "{ended:#?}");
    let results: Value = serde_json::from_str(&timed("").saki(&format!("{QUICK} --json")).run().out).unwrap();
    assert_eq!(results["varying_lines"], 1);

    // The third run is the sequential one that explains the second.
    let ended = timed("(display (= run 4))").saki(QUICK).fails(1, "line 3 of standard output");
    assert!(ended.err.contains("reads a clock") && ended.err.contains("--ignore"), "{}", ended.err);
}

#[test]
fn a_clock_that_is_never_read_excuses_nothing() {
    let program = Program::counting_runs("(when (< run 0) (current-second)) (display run)");
    assert!(!program.saki(QUICK).fails(1, "line 1 of standard output").err.contains("clock"));
}

#[test]
fn ignore_leaves_out_the_lines_that_match() {
    let program = Program::counting_runs(
        r#"(display "answer\n") (do ((i 0 (+ i 1))) ((= i run)) (display "tick\n" (current-error-port)))
           (display "nodes ") (display run)"#,
    );
    let ended = program.saki(&format!(r"{QUICK} --ignore ^tick$ --ignore nodes.\d")).run();
    assert!(ended.status == 0 && ended.out.contains("Left out 2 lines that --ignore"), "{ended:#?}");
    program.saki(&format!("{QUICK} --ignore nodes")).fails(1, "of standard error");
    assert!(program.saki(&format!("{QUICK} --ignore .")).run().out.contains("No line was left to compare"));
    program.saki("speedup --ignore (").fails(2, "--ignore");
}

#[test]
fn at_least_is_named_even_in_a_library() {
    let program =
        Program::new(&format!("(import (saki) (solver)) {COUNT_RUNS} (display (list (solve) (= run 3)))"));
    let library = "(define-library (solver) (import (saki) (saki search)) (export solve)
                     (begin (define (solve) (best-solution (at-least 1) (list 1)))))";
    fs::write(program.path("solver.sld"), library).unwrap();
    assert!(program.saki(QUICK).fails(1, "uses `at-least`").err.contains("--ignore REGEX"));
}

#[test]
fn every_run_gets_the_arguments_and_the_input_though_its_pipe_stays_open() {
    let program = Program::new(r#"(unless (equal? (list (read-line)) (cdr (command-line))) (error "lost"))"#);
    let mut child = program.saki(QUICK).arg("--hello").spawn();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(b"--hello\n").unwrap();
    let ended = finish(child).unwrap();
    assert_eq!(ended.status, 0, "{}", ended.err);
}

#[test]
fn input_that_is_never_read_holds_nothing_up() {
    let program = Program::new(FIB);
    let mut child = program.saki(QUICK).spawn();
    let _open = child.stdin.take();
    assert_eq!(finish(child).unwrap().status, 0);
}

#[test]
fn more_workers_than_cores_get_a_warning() {
    let workers = std::thread::available_parallelism().unwrap().get() + 1;
    let ended = Program::new("1").saki(&format!("speedup --workers {workers} --runs 1 --no-predict")).run();
    assert!(ended.status == 0 && ended.err.contains("workers must share"), "{}", ended.err);
}

#[test]
fn a_program_that_fails_is_reported_and_no_plot_is_touched() {
    let program = Program::new("(car 1)");
    fs::write(program.path("old.svg"), "kept").unwrap();
    program.saki("speedup --svg old.svg").fails(70, "expected a pair");
    program.saki("speedup --svg new.svg").fails(70, "expected a pair");
    assert_eq!(program.read("old.svg"), "kept");
    assert!(!program.path("new.svg").exists());

    Program::new("(car").saki("speedup").fails(65, "program.scm:1");
    saki(&["speedup", "no-such-file.scm"]).fails(66, "no-such-file.scm");
    saki(&["speedup", "src"]).fails(66, "regular file");
    program.saki("speedup --runs 0").fails(2, "--runs");
    assert!(
        !program.saki("speedup --svg missing/plot.svg").fails(66, "cannot write").err.contains("measuring")
    );
}

#[test]
fn predictions_are_for_the_numbers_that_were_asked_for() {
    let ended = Program::new(FIB).saki("speedup --workers 1 --runs 2 --predict 12,3 --json").run();
    assert!(ended.err.contains("predicting on 12 virtual workers, run 2 of 2"), "{}", ended.err);
    assert_eq!(column(&serde_json::from_str(&ended.out).unwrap(), "predicted", "workers"), [3.0, 12.0]);
}
