//! Very large programs compile, or are refused with a clear error.

use sakiyomi_bytecode::error::ErrorKind;

use crate::{Subject, execute, on_large_stack};

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(" ")
}

fn output(text: &str) -> String {
    on_large_stack(|| execute(&Subject::new(text).compile(false)).0.output)
}

fn refusal(text: &str) -> String {
    let error = on_large_stack(|| Subject::new(text).try_compile(false).unwrap_err());
    assert_eq!(error.kind, ErrorKind::Limit);
    error.message
}

#[test]
fn many_top_level_forms() {
    let forms = numbered(25_000, |i| {
        let next = i + 1;
        format!("(define (f{next} x) (if (< x 0) (f{i} x) (+ x 1))) (define v{next} (f{next} v{i}))")
    });
    assert_eq!(output(&format!("(define (f0 x) x) (define v0 (length '())) {forms} v25000")), "25000");
}

#[test]
fn a_long_chain_of_local_procedures() {
    let chain = numbered(20_000, |i| format!("(define (f{} x) (f{i} (+ x k)))", i + 1));
    assert_eq!(
        output(&format!("(define (run k) (define (f0 x) x) {chain} (f20000 0)) (apply run '(1))")),
        "20000"
    );
}

#[test]
fn results_do_not_creep_up_the_frame() {
    let steps = numbered(5_000, |i| format!("(x{} (f x{i})) (y{i} (f x{i}))", i + 1));
    let text = format!("(define (run f x0) (let* ({steps}) x5000)) (apply run (list - 1))");
    let program = on_large_stack(|| Subject::new(&text).compile(false));
    assert!(program.procedures.iter().all(|procedure| procedure.frame_size < 20));
}

#[test]
fn many_operands_are_evaluated_in_order() {
    let operands = numbered(1_000, |_| "(next)".to_owned());
    let text = format!("(define n 0) (define (next) (set! n (+ n 1)) n) (list {operands})");
    assert_eq!(output(&text), format!("({})", numbered(1_000, |i| (i + 1).to_string())));
}

#[test]
fn self_application_ends() {
    Subject::new("(define (twice f) (f f) (f f)) (twice twice) ((lambda (x) (x x)) (lambda (x) (x x)))")
        .compile(false);
}

#[test]
fn too_many_free_variables() {
    let bindings = numbered(4_001, |i| format!("(v{i} (length l))"));
    let uses = numbered(4_001, |i| format!("(display v{i})"));
    assert!(refusal(&format!("(lambda (l) (let ({bindings}) (lambda () {uses})))")).contains("at most 4000"));
}

#[test]
fn too_many_registers() {
    let bindings = numbered(60_001, |i| format!("(v{i} (+ n {i}))"));
    let uses = numbered(60_001, |i| format!("(display v{i})"));
    assert!(refusal(&format!("(lambda (n) (let ({bindings}) {uses}))")).contains("at most 60000"));
}
