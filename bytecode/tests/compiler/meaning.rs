//! Compiled code does what the reference evaluator does.

use sakiyomi_bytecode::ast::Expr;

use crate::world::Stop;
use crate::{Behaviour, Subject, execute, generate, on_large_stack};

/// `SAKI_COMPILER_SEEDS` asks for more.
const SEEDS: u64 = 1000;

#[test]
fn random_programs_agree() {
    let seeds = std::env::var("SAKI_COMPILER_SEEDS").map_or(SEEDS, |count| count.parse().unwrap());
    let (mut finished, mut failed) = (0, 0);
    on_large_stack(|| {
        for seed in 0..seeds {
            let text = generate::program(seed);
            let mut subject = Subject::new(&text);
            // As at the REPL, where anything may be defined again.
            subject.globals.iter_mut().for_each(|global| global.sealed &= seed % 8 != 0);
            let compiled = std::panic::catch_unwind(|| subject.compile(seed % 4 == 1));
            let program = compiled.unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
            let expected = subject.reference(20_000);
            match expected.stop {
                None => finished += 1,
                Some(Stop::Error) => failed += 1,
                Some(Stop::Exhausted) => continue,
            }
            assert_eq!(execute(&program).0, expected, "seed {seed}:\n{text}\n{}", subject.listing(&program));
        }
    });
    assert!(finished > seeds / 2 && failed > seeds / 50, "{finished} finished and {failed} failed");
}

fn check(text: &str, output: &str, stop: Option<Stop>) {
    let subject = Subject::new(text);
    let expected = Behaviour { output: output.to_owned(), stop };
    assert_eq!(subject.reference(1_000_000), expected, "{text}");
    for exported in [false, true] {
        assert_eq!(execute(&subject.compile(exported)).0, expected, "{text}");
    }
}

#[test]
fn a_use_before_the_definition_fails() {
    for definitions in [
        "(display 1) (define a (f)) (define (f) 2) a",
        "(define (f) (g)) (display 1) (define a (f)) (define (g) 2) a",
        "(define (f) k) (display 1) (define a (f)) (define k 2) a",
        "(display 1) (define a (list f)) (define (f) 2) 3",
        "(display 1) (define a (+ a 1)) 3",
        "(define fs (list (lambda () (g)))) (display 1) (define a ((car fs))) (define (g) 2) a",
    ] {
        check(definitions, "1", Some(Stop::Error));
        check(&format!("(let () {definitions})"), "1", Some(Stop::Error));
    }
}

#[test]
fn a_mention_before_the_definition_is_fine() {
    for definitions in [
        "(define fs (list (lambda () (g)))) (define (g) k) (define k 2) ((car fs))",
        "(define (f now) (if now (g) 0)) (define a (f #f)) (define (g) k) (define k 2) (f #t)",
        "(define p (cons 2 (lambda () p))) (car ((cdr p)))",
    ] {
        check(definitions, "2", None);
        check(&format!("(let () {definitions})"), "2", None);
    }
}

#[test]
fn unused_code_that_fails_is_kept() {
    for expression in [
        "(car 1)",
        "(+ 'a 1)",
        "(quotient 1 0)",
        "(< 2 1 'a)",
        "(cons 1)",
        "((lambda (x) x))",
        "missing",
        "(1)",
    ] {
        check(&format!("(let ((unused {expression})) 0)"), "", Some(Stop::Error));
    }
}

#[test]
fn arithmetic_leaves_the_fixnums() {
    check(
        "(list (+ 1152921504606846975 1) (* 4294967296 4294967296))",
        "(1152921504606846976 18446744073709551616)",
        None,
    );
}

#[test]
fn a_read_is_repeated_after_a_write() {
    let swap =
        "(define (f p q) (let ((before (car p))) (if (pair? q) (set-car! q 9)) (list before (car p))))";
    check(&format!("{swap} (define p (list 1)) (apply f (list p p))"), "(1 9)", None);
}

#[test]
fn loop_variables_are_assigned_all_at_once() {
    check(
        "(let turn ((n 4) (a 1) (b 2) (c 3)) (if (= n 0) (list a b c) (turn (- n 1) b c a)))",
        "(2 3 1)",
        None,
    );
}

#[test]
fn closures_in_a_cycle_find_each_other() {
    let make = "(define (make k) (define (a n) (if (= n 0) k (apply b (list (- n 1)))))
                                 (define (b n) (apply a (list n))) b)";
    check(&format!("{make} ((apply make '(7)) 3)"), "7", None);
}

#[test]
fn a_lambda_with_no_clauses_refuses_every_call() {
    let mut subject = Subject::new("(define (f) 1) (display (procedure? f)) (f)");
    let Expr::Define(_, value, _) = &mut subject.unit.forms[0] else { panic!() };
    let Expr::Lambda(lambda) = &mut **value else { panic!() };
    lambda.clauses.clear();
    assert_eq!(
        execute(&subject.compile(false)).0,
        Behaviour { output: "#t".to_owned(), stop: Some(Stop::Error) }
    );
}

#[test]
fn a_loop_of_tail_futures_needs_constant_space() {
    let program =
        Subject::new("(define (f n) (if (= n 0) 'done (future (f (- n 1))))) (f 1000)").compile(false);
    let (behaviour, depth) = execute(&program);
    assert_eq!((behaviour.output.as_str(), depth), ("done", 3));
}
