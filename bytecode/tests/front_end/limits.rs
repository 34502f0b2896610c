//! The programs here are so large that anything quadratic would run out of budget, or seem to hang.

use sakiyomi_bytecode::error::ErrorKind;
use sakiyomi_bytecode::expander::{MAX_EXPANDED_DEPTH, MAX_SOURCE_DEPTH};

use crate::support::{Session, on_a_large_stack};

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn limit_message(steps: usize, program: &str) -> String {
    let mut session = Session::new();
    session.expander.set_step_limit(steps);
    let error = session.program(program).map(drop).unwrap_err();
    assert_eq!(error.kind, ErrorKind::Limit, "{error}");
    error.message
}

#[test]
fn large_programs_expand() {
    on_a_large_stack(|| {
        let n = 50_000;
        let walker = "(define-syntax m (syntax-rules () ((_) 0) ((_ a b ...) (+ a (m b ...)))))";
        for program in [
            numbered(n, |i| format!("(define (f{i}) (f{}))", i + 1)),
            format!("(let () {} 0)", numbered(n, |i| format!("(define v{i} (car v0))"))),
            format!("(cond {})", numbered(n, |i| format!("((= x {i}) {i})"))),
            format!("(let* ({}) x)", "(x (+ x 1))".repeat(n)),
            format!("`({} ,x)", "a ".repeat(4 * n)),
            format!("'({})", "a ".repeat(10 * n)),
            format!("{walker} (m {})", "1 ".repeat(n)),
            format!("{}x{}", "(let ((x x)) ".repeat(MAX_SOURCE_DEPTH - 2), ")".repeat(MAX_SOURCE_DEPTH - 2)),
        ] {
            assert_eq!(Session::new().program(&program).err(), None, "{}", &program[..60]);
        }
    });
}

#[test]
fn nesting_is_limited() {
    on_a_large_stack(|| {
        assert_eq!(
            limit_message(usize::MAX, &"(".repeat(MAX_SOURCE_DEPTH + 1)),
            "the source is nested more than 10000 deep"
        );
        for (head, part, count) in
            [("cond", "(a b)", MAX_EXPANDED_DEPTH), ("or", " a", MAX_EXPANDED_DEPTH / 2 + 2)]
        {
            let message = limit_message(usize::MAX, &format!("({head} {})", part.repeat(count)));
            assert_eq!(message, "once expanded, this form is nested more than 100000 deep");
        }
    });
}

#[test]
fn runaway_macros_are_stopped_and_named() {
    on_a_large_stack(|| {
        let deep = "(define-syntax m (syntax-rules () ((_) (let () (m))))) (m)";
        assert_eq!(
            limit_message(usize::MAX, deep),
            "the expansion of the macro `m` does not end, or nests more than 100000 deep"
        );
        let endless = Session::new().program("(define-syntax m (syntax-rules () ((_) (m)))) (m)");
        assert_eq!(endless.unwrap_err().kind, ErrorKind::Limit);
        for rule in [
            "((_ a) (m a))",
            "((_ a) (m (a)))",
            "((_ a) (let ((x 1)) (m x)))",
            "((_ a ...) (m a ... a ...))",
            "((_ a) (begin (m a) (m a)))",
            "((_ a) (begin (define-syntax m (syntax-rules () ((_ b) (a a b)))) (m m))) ((_ a b) (m a))",
            "((_ a) (m (1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1) a)) ((_ () a) 'a) ((_ (x . r) a) (m r (a a)))",
        ] {
            let message =
                limit_message(500_000, &format!("(define-syntax m (syntax-rules () {rule})) (m m)"));
            assert!(message.starts_with("the expansion of the macro `m` does not end"), "{rule}: {message}");
        }
    });
}
