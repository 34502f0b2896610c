use sakiyomi_bytecode::ast::Expr;

use crate::support::{Session, check, run};

/// The outcome of `usage` after `(define-syntax m (syntax-rules ...))`.
fn with_macro(rules: &str, usage: &str) -> String {
    run(&format!("(define-syntax m (syntax-rules {rules}))\n{usage}"))
}

#[test]
fn patterns_and_templates() {
    for (rules, usage, outcome) in [
        (
            "() ((_ a b ... c d) '(d c (b ...) a))",
            "(list (m 1 2 3) (m 1 2 3 4 5))",
            "((3 2 () 1) (5 4 (2 3) 1))",
        ),
        (
            "() ((_ a ... . r) '((a ...) r))",
            "(list (m 1 2 . 3) (m 1) (m . 1))",
            "(((1 2) 3) ((1) ()) (() 1))",
        ),
        ("() ((_ #(a b ...)) '#(b ... a))", "(m #(1 2 3))", "#(2 3 1)"),
        ("() ((_ (a b ...) ...) '((b ... a) ... b ... ...))", "(m (1 2 3) (4))", "((2 3 1) (4) 2 3)"),
        ("() ((_ (a b ...) ...) '(((a b) ...) ...))", "(m (1 2 3) (4 5))", "(((1 2) (1 3)) ((4 5)))"),
        ("() ((_ (a ...) (b ...)) '((a b ...) ...))", "(m (1 2) (3 4 5))", "((1 3 4 5) (2 3 4 5))"),
        ("() ((_ a ...) '((a a ...) ...))", "(m 1 2)", "((1 1 2) (2 1 2))"),
        ("() ((_ k a ...) '((k a) ... . k))", "(m 0 1 2)", "((0 1) (0 2) . 0)"),
        ("() ((_ _ _) 'two) ((_ . _) '_)", "(list (m 1 2) (m))", "(two _)"),
        ("(_) ((x _) 'literal) ((x y) 'other)", "(list (m _) (m 1))", "(literal other)"),
        (
            "() ((_ 1 \"s\" #\\c) 'yes) ((_ . r) 'no)",
            "(list (m 1 \"s\" #\\c) (m 1.0 \"s\" #\\c))",
            "(yes no)",
        ),
        ("::: () ((_ a :::) '(a ::: ...))", "(m 1 2)", "(1 2 ...)"),
        ("() ((_ a) '((... ...) (... (a ...))))", "(m 1)", "(... (1 ...))"),
        ("... (...) ((_ a) '(a ...))", "(m 1)", "(1 ...)"),
        ("() ((_) '#0=(a . #0#))", "(m)", "#0=(a . #0#)"),
    ] {
        assert_eq!(with_macro(rules, usage), outcome, "{rules}");
    }
}

#[test]
fn literals_match_by_binding() {
    let rules = "(in else) ((_ in) 'in) ((_ else) 'else) ((_ x) 'other)";
    assert_eq!(with_macro(rules, "(list (m in) (m else) (m out))"), "(in else other)");
    assert_eq!(with_macro(rules, "(let ((in 1) (else 2)) (list (m in) (m else)))"), "(other other)");
}

#[test]
fn hygiene() {
    let swap = "() ((_ a b) (let ((t a)) (set! a b) (set! b t)))";
    assert_eq!(with_macro(swap, "(let ((t 1) (let 2) (set! 3)) (m t let) (list t let))"), "(2 1)");
    check(&[
        ("(let ((x 'outer)) (let-syntax ((m (syntax-rules () ((_) x)))) (let ((x 'inner)) (m))))", "outer"),
        (
            "(let ((f (lambda () 'variable)))
               (list (let-syntax ((f (syntax-rules () ((_) 'macro))) (g (syntax-rules () ((_) (f))))) (g))
                     (letrec-syntax ((g (syntax-rules () ((_) (f)))) (f (syntax-rules () ((_) 'macro)))) (g))))",
            "(variable macro)",
        ),
        ("(let () (define-syntax m (syntax-rules () ((_) (later)))) (define (f) (m)) (define (later) 1) (f))", "1"),
        (
            "(define-syntax gather
               (syntax-rules () ((_ () (t v) ...) (let ((t v) ...) (list t ...)))
                                ((_ (a . r) x ...) (gather r x ... (t a)))))
             (gather (1 2 3))",
            "(1 2 3)",
        ),
        (
            "(define-syntax define-fallback
               (syntax-rules ()
                 ((_ name default) (define-syntax name (syntax-rules () ((_ e) (let ((v e)) (if v v default))))))))
             (let ((if (lambda args 'captured)) (v 'mine))
               (define-fallback or-mine v)
               (list (or-mine #f) (or-mine 8) (if 1 2 3)))",
            "(mine 8 captured)",
        ),
        (
            "(let-syntax ((m (syntax-rules ()
                               ((_ i) (let-syntax ((n (syntax-rules (k) ((_ i) 'variable) ((_ y) 'literal)))) (n z))))))
               (m k))",
            "variable",
        ),
        ("(let ((... 1)) (let-syntax ((m (syntax-rules () ((_ a ...) 'two) ((_ . r) 'other)))) (m 1 2 3)))", "other"),
        ("(define-syntax given if) (given #f 1 2)", "2"),
    ]);
}

#[test]
fn introduced_definitions_are_private_to_each_expansion() {
    let counter =
        "() ((_ next) (begin (define (next) (step)) (define n 0) (define (step) (set! n (+ n 1)) n)))";
    let usage = "(define n 'mine) (m a) (m b) (list (a) (a) (b) n)";
    assert_eq!(with_macro(counter, usage), "(1 2 1 mine)");
    assert_eq!(with_macro(counter, &format!("(let () {usage})")), "(1 2 1 mine)");
}

#[test]
fn mistakes_are_explained() {
    for (rules, usage, outcome) in [
        ("() ((_ a) a)", "(m 1 2)", "test:2:1: no rule of the macro `m` matches `(m 1 2)`"),
        (
            "() ((_ a) (syntax-error \"not a pair:\" a))",
            " (m (1 . \"x\"))",
            "test:2:2: not a pair: (1 . \"x\")",
        ),
        ("() ((_ a a) a)", "", "test:1:41: the pattern variable `a` appears twice"),
        ("() ((_ ... a) a)", "", "test:1:39: `...` must follow a pattern, and only once in a list"),
        ("() ((_ a ... b ...) 1)", "", "test:1:47: `...` must follow a pattern, and only once in a list"),
        (
            "() ((_ a ...) a)",
            "",
            "test:1:46: `a` needs as many ellipses here as in the pattern, where it has 1",
        ),
        ("() ((_ a) (a ...))", "", "test:1:43: `a` has no pattern variable for this many ellipses to repeat"),
        (
            "() ((_ (a ...) (b ...)) '((a b) ...))",
            "(m (1) ())",
            "test:2:1: this macro repeats together pattern variables that matched different numbers of forms",
        ),
    ] {
        assert_eq!(with_macro(rules, usage), outcome, "{rules}");
    }
    check(&[(
        "(define-syntax m (list 1))",
        "test:1:18: the macro `m` must be defined with `syntax-rules` or `lambda`",
    )]);
}

#[test]
fn calls_from_templates_are_placed_at_the_use() {
    let mut session = Session::new();
    let unit = session.program("(define-syntax m (syntax-rules () ((_ e) (car e))))\n(m\n (f))").unwrap();
    let Some(Expr::Call(_, operands, outer)) = unit.forms.last() else { panic!("{unit:?}") };
    let [Expr::Call(_, _, inner)] = operands[..] else { panic!("{unit:?}") };
    assert_eq!(
        [*outer, inner].map(|span| session.expander.sources().describe(span)),
        ["test:2:1", "test:3:2"]
    );
}
