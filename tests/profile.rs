//! `saki profile`, as a user runs it. Where a test needs futures to be split it uses virtual
//! workers, which get their turns however busy the machine is.

pub mod support;

use std::fs;

use serde_json::Value;
use support::program::Program;

const SPIN: &str = "(define (spin n) (if (= n 0) 0 (spin (- n 1))))";

/// A search whose every node does `step`, on line 4.
fn walk(definition: &str, step: &str) -> String {
    format!(
        "(import (saki) (saki search) (srfi 69) (srfi 132)) {SPIN}
         {definition}
         (define (walk depth) (spin 5000)
           {step}
           (when (> depth 0) (future (walk (- depth 1))) (walk (- depth 1))))
         (walk 9) (display \"done\")"
    )
}

/// A seed keeps real timing out of what is reported.
fn profile(source: &str) -> Value {
    let ended = Program::new(source).saki("profile --seed 1 --workers 4 --no-jit --json").run();
    assert_eq!(ended.status, 0, "{}", ended.err);
    serde_json::from_str(&ended.out).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn has_cause(report: &Value, cause: &str) -> bool {
    report["waits"].as_array().unwrap().iter().any(|wait| wait["cause"] == cause)
}

fn worst_wait(source: &str) -> Value {
    let report = profile(source);
    assert!(report["waits"][0]["file"].as_str().unwrap().ends_with("program.scm"), "{report}");
    report["waits"][0].clone()
}

#[test]
fn a_wrong_guess_names_its_object_its_reader_and_its_writer() {
    let record = "(define-record-type cell (make n) cell? (n get put!)) (define c (make 1))";
    for (definition, read, write, subject) in [
        ("(define x 1)", "x", "(set! x next)", "the variable `x`"),
        ("(define v (vector 1))", "(vector-ref v 0)", "(vector-set! v 0 next)", "a vector in `v`"),
        (record, "(get c)", "(put! c next)", "a record of type `cell` in `c`"),
        // The write is in a library, and is put down to the user's call.
        (
            "(define v (vector 1 9))",
            "(vector-ref v 0)",
            "(vector-sort! < v) (vector-fill! v next)",
            "a vector in `v`",
        ),
    ] {
        let worst =
            worst_wait(&walk(definition, &format!("(let ((next (modulo (* {read} 7) 1009)))\n{write})")));
        assert_eq!((&worst["cause"], &worst["subject"]), (&"guess".into(), &subject.into()), "{worst}");
        assert_eq!((&worst["line"], &worst["written_at"]["line"]), (&4.into(), &5.into()), "{worst}");
        assert!(worst["problem"].as_str().unwrap().contains("line 5 changes it"), "{worst}");
    }
}

#[test]
fn a_captured_variable_is_named_too() {
    let draw = "(define draw! (let ((seed 1)) (lambda () (set! seed (modulo (* seed 7) 1009)) seed)))";
    assert_eq!(worst_wait(&walk(draw, "(draw!)"))["subject"], "the local variable `seed`");
}

#[test]
fn an_object_that_no_top_level_variable_holds_is_named_as_the_source_has_it() {
    let next = "(modulo (* 7 (vector-ref (vector-ref grid 0) 0)) 1009)";
    for (definition, step, subject) in [
        (
            "(define grid (vector (vector 1)))",
            format!("(vector-set! (vector-ref grid 0) 0 {next})"),
            "a vector in `grid`",
        ),
        (
            "(define seen (make-hash-table))",
            "(hash-table-set! seen (hash-table-size seen) #t)".to_owned(),
            "a hash table in `seen`",
        ),
        (
            "(define ps (list (list 0)))",
            "(let ((p (car ps))) (set-car! p depth))".to_owned(),
            "a pair in `p`",
        ),
    ] {
        assert_eq!(worst_wait(&walk(definition, &step))["subject"], subject);
    }
}

#[test]
fn a_wait_under_a_choice_is_charged_to_its_own_line() {
    let worst = worst_wait(&format!(
        "{SPIN} (define nodes (make-counter))
         (define (walk depth) (counter-add! nodes 1) (spin 500)
           (when (= depth 7) (display (counter-value nodes)))
           (if (= depth 0) 1 (begin (choose '(1 2)) (walk (- depth 1)))))
         (count-solutions (walk 10))"
    ));
    assert_eq!((&worst["cause"], &worst["line"]), (&"counter".into(), &3.into()), "{worst}");
}

#[test]
fn the_advice_fits_the_cause() {
    for (definition, step, advice) in [
        ("(define t (make-hash-table))", "(hash-table-set! t (hash-table-size t) #t)", "(saki memo)"),
        ("", "(current-jiffy)", "(saki anytime)"),
        (
            "(define v (vector 1))",
            "(vector-set! v 0 (modulo (* (vector-ref v 0) 7) 1009))",
            "Take back every move",
        ),
        ("(define x 1)", "(set! x (modulo (* x 7) 1009))", "its own random state"),
        ("(define n 0)", "(set! n (+ n 1)) (when (= depth 5) (display n))", "Read it once"),
        ("(define p (list 0))", "(set-car! p depth)", "vectors, records or variables"),
    ] {
        let worst = worst_wait(&walk(definition, step));
        assert!(worst["line"] == 4 && worst["advice"].as_str().unwrap().contains(advice), "{worst}");
    }
}

#[test]
fn each_obstacle_is_told_apart() {
    let counter = "(define c (make-counter))";
    assert!(has_cause(&profile(&walk(counter, "(counter-value c)")), "counter"));
    assert!(has_cause(&profile(&walk("", "(read-char)")), "effect"));
    assert!(has_cause(&profile(&format!("{SPIN} (display (+ 1 (future (spin 1000000))))")), "touch"));

    let adding = profile(&walk(counter, "(counter-add! c 1)"));
    assert!(
        !["counter", "write", "read", "conflict"].iter().any(|cause| has_cause(&adding, cause)),
        "{adding}"
    );
    assert!(number(&adding["span"]) < number(&adding["work"]));
}

#[test]
fn a_program_without_futures_is_all_span() {
    let report = profile(&format!("\n{SPIN} (spin 1000000)"));
    assert_eq!(report["parallelism"], 1.0);
    assert_eq!(
        (&report["waits"][0]["cause"], &report["waits"][0]["line"]),
        (&"sequential".into(), &2.into())
    );
}

#[test]
fn abandoned_work_is_discarded_and_put_down_to_its_future() {
    let report = profile(&format!("{SPIN}\n(reset (future (begin (spin 1000000) (shift k 1))) (spin -1))"));
    assert!(number(&report["time"]["discarded"]) > 0.0);
    let waits = report["waits"].as_array().unwrap();
    assert!(waits.iter().any(|wait| wait["cause"] == "abandoned" && wait["line"] == 2), "{report}");
}

#[test]
fn all_the_workers_time_is_accounted_for() {
    let program = Program::new(&walk("(define kept '())", "(set! kept (cons (make-vector 500) kept))"));
    for options in ["--workers 1", "--workers 5 --predict"] {
        let ended = program.saki(&format!("profile --json --nursery 64K {options}")).run();
        assert!(ended.err.ends_with("done"), "{}", ended.err);
        let report: Value = serde_json::from_str(&ended.out).unwrap();
        assert!(number(&report["workers"]) >= 2.0 && number(&report["counts"]["major_collections"]) > 0.0);
        let sum: f64 = report["time"].as_object().unwrap().values().map(number).sum();
        assert!((sum - number(&report["workers"]) * number(&report["elapsed"])).abs() < 1e-6, "{report}");
    }
}

#[test]
fn the_page_keeps_text_as_text_and_the_trace_has_every_worker() {
    let program = Program::named(
        "a&b.scm",
        &walk("(define |<i>| 0) ; </code><script>", "(set! |<i>| (modulo (+ (* |<i>| 7) 1) 1009))"),
    );
    let ended = program.saki("profile --seed 1 --workers 3 --html page.html --trace trace.json").run();
    assert!(
        ended.out.starts_with("done\nPredicted profile") && ended.out.contains("a&b.scm:4:"),
        "{ended:?}"
    );

    let page = program.read("page.html");
    assert!(
        page.contains("; &lt;/code&gt;&lt;script&gt;")
            && page.contains("`&lt;i&gt;`")
            && page.contains("worker 2")
    );
    assert!(!["<script", "<i>", "a&b", "http"].iter().any(|text| page.contains(text)));

    let trace: Value = serde_json::from_str(&program.read("trace.json")).unwrap();
    let mut ends = [0.0; 3];
    for event in trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == "X") {
        let end = &mut ends[number(&event["tid"]) as usize];
        assert!(number(&event["ts"]) > *end - 1e-3, "{event} overlaps the one before");
        *end = number(&event["ts"]) + number(&event["dur"]);
    }
    assert!(ends.iter().all(|&end| end > 0.0));
}

#[test]
fn a_program_that_fails_keeps_its_status_and_is_still_profiled() {
    assert!(Program::new("(car 1)").saki("profile").fails(70, "expected a pair").out.contains("parallelism"));
    assert_eq!(Program::new("(exit 3)").saki("profile").run().status, 3);
    assert_eq!(Program::new("(car").saki("profile").fails(65, "program.scm:1").out, "");
}

#[test]
fn output_files_are_checked_before_the_run() {
    let program = Program::named("program.txt", "(display \"ran\")");
    fs::hard_link(program.path("program.txt"), program.path("link")).unwrap();
    fs::write(program.path("library.sld"), "").unwrap();
    for (options, status, cause) in [
        ("--html missing/page.html", 66, "cannot write"),
        ("--html program.txt", 2, "will not overwrite"),
        ("--trace link", 2, "will not overwrite"),
        ("--trace library.sld", 2, "will not overwrite"),
        ("--html both --trace both", 2, "the same file"),
    ] {
        assert_eq!(program.saki(&format!("profile {options}")).fails(status, cause).out, "");
    }
    assert_eq!(program.read("program.txt"), "(display \"ran\")");
    assert!(!program.path("both").exists());
}
