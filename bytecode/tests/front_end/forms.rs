use sakiyomi_bytecode::expander::Config;

use crate::support::{Session, check, config, expansion};

#[test]
fn binding_forms() {
    check(&[
        ("(let ((x 1)) (let ((x 2) (y x)) (list x y)))", "(2 1)"),
        ("(let* ((x 1) (x (+ x 1)) (y x)) (list x y))", "(2 2)"),
        ("(define n 3) (let n ((i n) (sum 0)) (if (= i 0) sum (n (- i 1) (+ sum i))))", "6"),
        (
            "(letrec ((e? (lambda (n) (or (= n 0) (o? (- n 1))))) (o? (lambda (n) (and (e? (- n 1)) 'odd)))) (o? 3))",
            "odd",
        ),
        ("(letrec* ((a 1) (b (+ a 1))) b)", "2"),
        ("(do ((i 0 (+ i 1)) (seen '())) ((= i 3) seen) (set! seen (cons i seen)))", "(2 1 0)"),
        (
            "(let ((a 0)) (let-values (((a . b) (values 1 2)) (c (values a a))) (list a b c)))",
            "(1 (2) (0 0))",
        ),
        ("(let*-values (((a b) (values 1 2)) ((a) (+ a b))) (let-values () a))", "3"),
        ("(define-values (a . b) (values 1 2)) (let () (define-values c (values a b)) c)", "(1 (2))"),
        ("(let () (define-values () (values)) 'ok)", "ok"),
        ("(define f (case-lambda ((a) 'one) ((a . b) b))) (list (f 1) (f 1 2))", "(one (2))"),
        ("(define ((adder a) b) (+ a b)) ((adder 1) 2)", "3"),
    ]);
}

#[test]
fn bodies() {
    check(&[
        ("(let ((x 1)) (define (get) x) (define x 2) (get))", "2"),
        ("(let () (define a 1) (set! a 5) (begin (define b a)) b)", "5"),
        ("(when #t (define a 1) a)", "1"),
        ("(let ((define list)) (define 1 2))", "(1 2)"),
        ("(let ((x 1)) (let-syntax () (define x 2) #f) x)", "1"),
    ]);
}

#[test]
fn conditionals() {
    check(&[
        ("(list (and) (and 1 2) (and #f 2) (or) (or #f 2) (or 1 (car '())))", "(#t 2 #f #f 2 1)"),
        ("(list (when #t 1 2) (unless #f 3) (when #f 4))", "(2 3 void)"),
        ("(list (cond (#f 1) (2)) (cond ('(3) => car)) (cond (#f 1) (else 4)))", "(2 3 4)"),
        ("(let ((=> #f) (else #f)) (cond (else 'no) (#t => 'yes)))", "yes"),
        (
            "(list (case 2 ((1 2) 'low) (else 'high)) (case 'x (() 0) ((x) => list)) (case 5 (else => list)))",
            "(low (x) (5))",
        ),
    ]);
    assert_eq!(
        expansion("(case k ((a 1 2.5) 0))"),
        "(let ((key k)) (if (if (eq? key 'a) #t (if (eq? key 1) #t (eqv? key 2.5))) 0 void))"
    );
}

#[test]
fn quasiquotation() {
    check(&[
        ("`(1 ,(+ 1 1) ,@(list 3 4) ,@'() 5 . ,(+ 3 3))", "(1 2 3 4 5 . 6)"),
        ("`#(1 ,@(list 2) ,(+ 1 2))", "#(1 2 3)"),
        ("`#(a unquote b)", "#(a unquote b)"),
        ("`(a `(b ,(c ,(+ 1 2)) ,@d))", "(a (quasiquote (b (unquote (c 3)) (unquote-splicing d))))"),
        ("``(,,@(list 1 2))", "(quasiquote ((unquote 1 2)))"),
        ("(let ((unquote 1) (list 2) (cons 3)) `(,a))", "((unquote a))"),
        ("(let ((list 1) (cons 2) (append 3)) `(,list ,@'(0) ,cons 4))", "(1 0 2 4)"),
        ("`,@'(1)", "test:1:2: `,@` can only splice into a list or a vector"),
    ]);
    assert_eq!(expansion("`(a (b #(c)))"), "'(a (b #(c)))");
    assert_eq!(expansion("`((a) ,x b c)"), "(cons '(a) (cons x '(b c)))");
    assert_eq!(expansion("`(,@x a ,y)"), "(append x (list 'a y))");
}

#[test]
fn records() {
    let with_point =
        |rest| format!("(define-record-type point (make y x) point? (x x set-x!) (y y) (z z) w) {rest}");
    check(&[
        (
            &with_point("(define p (make 1 2)) (set-x! p 3) (list (x p) (y p) (z p) (point? p) (point? 1))"),
            "(3 1 #f #t #f)",
        ),
        (&with_point("(define point (make 1 2)) (x point)"), "2"),
        ("(let () (define-record-type box (box box) #f (box unbox)) (unbox (box 1)))", "1"),
        ("(define-record-type pair make pair? (a a) (b b)) (b (make 1 2))", "2"),
        ("(define-record-type none #f none?) (none? 1)", "#f"),
        ("(define-record-type t (make a) t?)", "test:1:29: `a` is not a field, or is given twice"),
        ("(define-record-type t #f #f a a)", "test:1:31: the field `a` is declared twice"),
    ]);
}

#[test]
fn control_forms_call_the_system() {
    for (program, expected) in [
        ("(reset a (shift k (k b)))", "(%reset (lambda () (begin a (%shift (lambda (k) (k b))))))"),
        ("(future a)", "(future a)"),
        ("(delay a)", "(%make-lazy (lambda () (%make-forced a)))"),
        ("(delay-force a)", "(%make-lazy (lambda () a))"),
        ("(guard (e (a b)) c)", "(%guard (lambda () c) (lambda (e reraise) (if a b (reraise))))"),
        ("(guard (e (a b) (else e)) c)", "(%guard-all (lambda () c) (lambda (e) (if a b e)))"),
        (
            "(parameterize ((p a) (q b)) c)",
            "(let ((operand p) (operand a) (operand q) (operand b)) \
             (%parameterize (list operand operand) (list operand operand) (lambda () c)))",
        ),
    ] {
        assert_eq!(expansion(program), expected);
    }
    let mut session = Session::with(Config { erase_futures: true, ..config() });
    let unit = session.program("(future (f))").unwrap();
    assert_eq!(session.print(&unit), ["(f)"]);
}

#[test]
fn procedures_are_named() {
    assert_eq!(expansion("(define (f) 1)"), "(define f (lambda:f () 1))");
    assert_eq!(
        expansion("(define f (let ((n 0)) (lambda () n)))"),
        "(define f (let ((n 0)) (lambda:f () n)))"
    );
    assert_eq!(expansion("(let g () (g))"), "(letrec ((g (lambda:g () (g)))) (g))");
}

#[test]
fn mistakes_are_explained() {
    check(&[
        ("(if)", "test:1:1: malformed `if`"),
        ("(if 1 2 3 4)", "test:1:11: this `if` has more than two branches; group forms with `begin`"),
        ("(let (x 1) x)", "test:1:7: `let` expects a binding of two parts in brackets here, not `x`"),
        ("(lambda (x 1) x)", "test:1:12: `lambda` expects a name here, not `1`"),
        ("(lambda (x x) x)", "test:1:12: `x` is bound twice in one scope"),
        ("(define (f))", "test:1:1: the procedure `f` has no body"),
        ("(let ())", "test:1:1: this `let` has no body"),
        ("(when 1 (define x 2))", "test:1:9: the body of this `when` ends with a definition"),
        ("(cond (else 1) (2 3))", "test:1:16: no clause may follow the `else` clause"),
        ("(list if)", "test:1:7: `if` is syntax, and cannot be used as a variable"),
        ("(list ())", "(())"),
        ("(import (saki)) (list ())", "test:1:23: `()` is not an expression; write '() for the empty list"),
        ("(list . 1)", "test:1:1: a call cannot have a dot; use `apply` to pass a list of arguments"),
        (",a", "test:1:1: `unquote` is out of place here"),
        ("(let () (import (saki)) 1)", "test:1:9: `import` belongs at the top level of a program"),
    ]);
}
