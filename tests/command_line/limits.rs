//! A limit ends a run with an error, never a signal, and keeps the output before it.

use crate::support::saki;

fn exhausts_the_heap(program: &str) {
    for workers in ["1", "2"] {
        let program = format!("(display 'before) {program}");
        let ended =
            saki(&["--workers", workers, "--max-heap", "16M", "-e", &program]).fails(70, "out of memory");
        assert!(ended.out == "before" && ended.err.contains("16 MiB") && ended.err.len() < 4000, "{ended:?}");
    }
}

#[test]
fn endless_recursion() {
    exhausts_the_heap("(define (f n) (+ 1 (f n))) (f 0)");
    exhausts_the_heap("(define (f n) (+ (future (f n)) 1)) (f 0)");
    exhausts_the_heap("(define (f n) (+ 1 (reset (f n)))) (f 0)");
}

#[test]
fn endless_allocation() {
    exhausts_the_heap("(let loop ((all '())) (loop (cons all all)))");
    exhausts_the_heap("(let loop ((all '())) (loop (cons (future (make-vector 1000)) all)))");
    exhausts_the_heap("(let loop ((text \"a\")) (loop (string-append text text)))");
    exhausts_the_heap("(let ((port (open-output-string))) (let loop () (write 'more port) (loop)))");
}

#[test]
fn one_huge_allocation() {
    for maker in ["make-vector", "make-string", "make-bytevector", "make-list"] {
        exhausts_the_heap(&format!("(write ({maker} 1000000000000))"));
    }
    exhausts_the_heap("(write (expt 7 1000000000))");
}

#[test]
fn garbage_and_running_ahead_do_not_count() {
    let program = "(define (churn n) (unless (= n 0) (make-list 1000 n) (churn (- n 1))))
                   (define (hoard all) (hoard (cons all all)))
                   (write (call/cc (lambda (k) (future (begin (churn 10000) (k 'done))) (hoard '()))))";
    assert_eq!(saki(&["--workers", "2", "--max-heap", "16M", "-e", program]).output(), "done");
}

#[test]
fn nesting_of_source() {
    let nested = |depth| format!("(write {}0{})", "(+ 1 ".repeat(depth), ")".repeat(depth));
    assert_eq!(saki(&["-"]).input(nested(9000)).output(), "9000");
    saki(&["-"]).input(nested(1_000_000)).fails(65, "nest");
    saki(&["-"]).input("'".repeat(1_000_000) + "a").fails(65, "nest");
}

#[test]
fn runaway_macros() {
    for template in ["(m x)", "(m (x x))", "(list (m x))", "(begin (m x) (m x))"] {
        let program = format!("(define-syntax m (syntax-rules () ((_ x) {template}))) (m 1)");
        saki(&["-e", &program]).fails(65, "`m`");
    }
}

#[test]
fn data_a_million_deep_is_compared_printed_and_collected() {
    let program = "(define (nest n) (do ((n n (- n 1)) (it '() (list it))) ((= n 0) it)))
                   (write (equal? (nest 1000000) (nest 1000000)))
                   (write (nest 1000000))";
    let expected = format!("#t{}{}", "(".repeat(1_000_001), ")".repeat(1_000_001));
    assert!(saki(&["-e", program]).output() == expected);
}

/// Each definition ends an epoch, and many workers leave each few of them.
#[test]
fn a_long_run_of_definitions_does_not_use_up_the_epochs() {
    let definitions: String = (0..9000).map(|number| format!("(define a{number} {number})")).collect();
    let source = format!("{definitions}(define v (make-vector 2 a8999)) (write v)");
    assert_eq!(saki(&["--workers", "1024", "-"]).input(source).output(), "#(8999 8999)");
}
