//! Searches that change shared state run ahead, and their work is kept. A seed stands in for
//! timing, so the counts are the same on every run.

pub mod support;

use serde_json::Value;
use support::program::Program;

/// A search of 3,280 nodes. `(move! n)` comes before a node's children, and `(undo! n)` after them.
fn search(state: &str, make_move: &str, undo: &str, result: &str) -> String {
    format!(
        "(define (spin n) (if (> n 0) (spin (- n 1))))
         (define (run)
           {state}
           (define (visit depth n)
             (spin 60)
             {make_move}
             (when (> depth 0)
               (do ((i 0 (+ i 1))) ((= i 3)) (future (visit (- depth 1) (+ (* n 3) i 1)))))
             {undo})
           (visit 7 0)
           {result})
         (write (run))"
    )
}

/// The counts of four seeded runs, summed. Each must print what the sequential run does.
fn counts(source: &str, native: &str) -> impl Fn(&str) -> u64 + use<> {
    let program = Program::new(source);
    let expected = program.saki("run --workers 1 --erase-futures").output();
    let runs: Vec<Value> = (1..=4)
        .map(|seed| {
            let ended = program
                .saki(&format!("run --workers 4 --seed {seed} --stats=json"))
                .env("SAKI_JIT", native)
                .run();
            assert_eq!((ended.status, &ended.out), (0, &expected), "seed {seed}: {source}");
            serde_json::from_str(&ended.err).unwrap()
        })
        .collect();
    move |name| runs.iter().map(|run| run[name].as_u64().unwrap()).sum()
}

/// Nearly every task that is made goes on to be kept, and hardly any waits.
#[track_caller]
fn assert_kept(source: &str, guesses: bool) {
    for native in ["0", "always"] {
        let count = counts(source, native);
        let summary =
            ["splits", "waits", "reruns", "guesses_held", "guesses_failed"].map(|name| (name, count(name)));
        let is_kept = count("splits") > 100
            && count("reruns") * 4 < count("splits")
            && count("waits") * 2 < count("splits");
        assert!(
            is_kept && (count("guesses_held") > 100) == guesses,
            "SAKI_JIT={native}: {summary:?} for {source}"
        );
    }
}

#[test]
fn a_board_of_any_kind_is_guessed_to_be_restored() {
    for (state, get, set) in [
        ("(define b (make-vector 8 0))", "(vector-ref b d)", "(vector-set! b d x)"),
        ("(define b (make-vector 4000 0))", "(vector-ref b (* d 500))", "(vector-set! b (* d 500) x)"),
        (
            "(define b (vector (vector 0) (vector 0)))",
            "(vector-ref (vector-ref b (modulo d 2)) 0)",
            "(vector-set! (vector-ref b (modulo d 2)) 0 x)",
        ),
        ("(define b (make-bytevector 8 0))", "(bytevector-u8-ref b d)", "(bytevector-u8-set! b d x)"),
        (
            "(define b (make-string 8 #\\a))",
            "(char->integer (string-ref b d))",
            "(string-set! b d (integer->char x))",
        ),
        ("(define-record-type t (make f) t? (f get put!)) (define b (make 0))", "(get b)", "(put! b x)"),
        ("(define b 0)", "b", "(set! b x)"),
    ] {
        let state = format!("{state} (define (look d) {get}) (define (change! d x) {set})");
        let make_move = "(define old (look (- 7 depth))) (when (= 255 (look 0)) (display n)) (change! (- 7 depth) (+ old 1))";
        assert_kept(&search(&state, make_move, "(change! (- 7 depth) old)", "(look 0)"), true);
    }
}

#[test]
fn a_hash_table_that_is_added_to_and_deleted_from_is_restored() {
    let state = "(define seen (alist->hash-table (map (lambda (n) (cons (- n) n)) (iota 40 1))))";
    let make_move = "(when (hash-table-exists? seen depth) (display n)) (hash-table-set! seen depth #t)";
    assert_kept(&search(state, make_move, "(hash-table-delete! seen depth)", "(hash-table-size seen)"), true);
}

#[test]
fn totals_maxima_and_pushes_need_no_guess() {
    for (state, update) in [
        ("(define t 0)", "(set! t (+ t 1))"),
        ("(define t 0)", "(set! t (- t (* n n)))"),
        (
            "(define t 0) (define (weight n) (if (< n 9) n (weight (quotient n 2))))",
            "(set! t (+ t (weight n)))",
        ),
        ("(define t 0)", "(set! t (- (+ t n depth) 1))"),
        ("(define t 0.5)", "(set! t (+ t 0.1 (/ 1.0 (+ n 1))))"),
        ("(define t 0)", "(set! t (+ t (/ n (+ depth 1))))"),
        ("(define t 0)", "(set! t (+ t (expt 3 (+ 30 (* 5 depth)))))"),
        ("(define t 0.0)", "(set! t (+ (/ 1.0 (+ n 1)) t))"),
        ("(define t (make-vector 5 0))", "(let ((i (modulo n 5))) (vector-set! t i (+ (vector-ref t i) 1)))"),
        ("(define-record-type r (make f) r? (f get put!)) (define t (make 0))", "(put! t (+ (get t) n))"),
        ("(define t 0)", "(set! t (max t (modulo (* n 37) 5003)))"),
        ("(define t 9999)", "(let ((x (modulo (* n 37) 5003))) (when (< x t) (set! t x)))"),
        ("(define t '())", "(set! t (cons n t))"),
    ] {
        assert_kept(&search(state, update, "#t", "t"), false);
    }
}

#[test]
fn slots_that_are_written_first_need_no_guess() {
    assert_kept(
        &search(
            "(define row (make-vector 9 0))",
            "(vector-fill! row n) (spin (modulo (vector-ref row 3) 5))",
            "#t",
            "row",
        ),
        false,
    );
    assert_kept(
        &search("(define table (make-vector 3280 #f))", "(vector-set! table n depth)", "#t", "table"),
        false,
    );
}

#[test]
fn a_real_dependence_fails_its_guesses() {
    let count = counts(&search("(define x 1)", "(set! x (modulo (* x 48271) 65537))", "#t", "x"), "0");
    assert!(count("guesses_failed") > 0);
}

/// Few tasks meet each reason not to fuse, so this takes more seeds than other programs get.
#[test]
fn fused_legs_are_right_on_many_workers() {
    let program = Program::new(include_str!("programs/mispredictions/fused-legs.scm"));
    for seed in 1..=12 {
        let output = program.saki(&format!("run --jit never --workers 64 --seed {seed}")).output();
        assert_eq!(output, include_str!("programs/mispredictions/fused-legs.out"), "seed {seed}");
    }
}
