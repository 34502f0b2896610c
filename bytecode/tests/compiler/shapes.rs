//! The code that is emitted where an optimisation matters.

use sakiyomi_bytecode::instruction::Opcode::{self, *};
use sakiyomi_bytecode::program::{Procedure, Program};

use crate::generate::POINT;
use crate::{IMPORT, Subject};

/// Compiles `text` as a library, all of whose definitions others may use.
fn library(text: &str) -> Program {
    Subject::new(text).compile(true)
}

fn find<'a>(program: &'a Program, name: &str) -> &'a Procedure {
    program.procedures.iter().find(|procedure| procedure.name.as_deref() == Some(name)).unwrap()
}

/// Compiles `text`, in which the procedure `f` may be called any number of times.
fn with_hot_f(text: &str) -> Program {
    library(&format!("{text} (list f)"))
}

/// The instructions of the procedure `f` after its `Enter`.
fn opcodes(text: &str) -> Vec<Opcode> {
    find(&with_hot_f(text), "f").code[1..].iter().map(|instruction| instruction.opcode).collect()
}

fn count(program: &Program, opcodes: &[Opcode]) -> usize {
    let code = program.procedures.iter().flat_map(|procedure| &procedure.code);
    code.filter(|instruction| opcodes.contains(&instruction.opcode)).count()
}

#[test]
fn the_listing_of_a_loop() {
    let subject =
        Subject::new("(define (f l n) (if (null? l) n (f (cdr l) (+ n 1)))) (display (f '(a b) 0))");
    let expected = "\
top-level#0 (), frame of 6
    0  Enter
    1  Constant       r4, '(a b)
    2  Constant       r5, 0
    3  CallKnown      r2, (r4..r5), f#1
    4  Primitive      r2, (r2), display
    5  Return         r2

f#1 (r2..r3), frame of 4
    0  Enter
    1  IfEqK          r2, '() no -> 3
    2  Return         r3
    3  Cdr            r2, r2
    4  AddK           r3, r3, 1
    5  Loop           -> 1
";
    assert_eq!(subject.listing(&subject.compile(false)), expected);
}

#[test]
fn a_future_costs_only_a_marker() {
    let fib = |first: &str| {
        let text =
            format!("(define (f n) (if (< n 2) n (let* ((a {first}) (b (f (- n 2)))) (+ (touch a) b))))");
        find(&library(&text), "f").code.clone()
    };
    let mut code = fib("(future (f (- n 1)))");
    let marked = code.iter_mut().find(|instruction| instruction.opcode == CallKnown).unwrap();
    assert_eq!(std::mem::take(&mut marked.c), 1);
    assert_eq!(code, fib("(f (- n 1))"));
    assert!(code.iter().all(|instruction| instruction.opcode != Touch));
}

#[test]
fn the_body_of_a_future_needs_no_closure() {
    let program = library("(define (f g a b) (cons (future (+ (g a) b)) (future (car a))))");
    assert_eq!(find(&program, "future").parameters, 3);
    assert_eq!((program.procedures.len(), count(&program, &[Closure])), (3, 0));
}

#[test]
fn queens_makes_no_closure_and_no_boolean() {
    let program = Subject::new(
        "(define (safe? col placed)
           (let loop ((rest placed) (distance 1))
             (or (null? rest)
                 (and (not (= (car rest) col))
                      (not (= (abs (- (car rest) col)) distance))
                      (loop (cdr rest) (+ distance 1))))))
         (define (solutions size row placed)
           (if (= row size)
               1
               (let try ((col 0))
                 (cond ((= col size) 0)
                       ((safe? col placed) (+ (future (solutions size (+ row 1) (cons col placed))) (try (+ col 1))))
                       (else (try (+ col 1)))))))
         (solutions 8 0 '())",
    )
    .compile(false);
    assert_eq!(program.procedures.len(), 3);
    assert_eq!(count(&program, &[Closure, Call, TailCall, Global, FixedGlobal, Define, IfFalse]), 0);
    assert_eq!((count(&program, &[Loop]), count(&program, &[Car])), (2, 1));
}

#[test]
fn a_loop_need_not_be_in_tail_position() {
    let code = opcodes("(define (f n) (* 2 (do ((i 0 (+ i 1)) (sum 0 (+ sum n))) ((= i n) sum))))");
    assert_eq!(code, [Constant, Constant, IfEqual, MultiplyK, Return, AddK, Add, Loop]);
}

#[test]
fn a_state_machine_is_jumps() {
    let program = library(
        "(define (f l)
           (define (even l) (or (null? l) (odd (cdr l))))
           (define (odd l) (and (pair? l) (if (car l) (even (cdr l)) (odd (cdr l)))))
           (list (if (pair? (car l)) (even l) (odd l))))",
    );
    assert_eq!((program.procedures.len(), count(&program, &[CallKnown, TailCallKnown])), (2, 0));
}

#[test]
fn an_assigned_variable_is_boxed_only_if_a_continuation_or_closure_could_tell() {
    let boxes = |body: &str| count(&library(&format!("(define (f g n) (let ((x 0)) {body}))")), &[Box]);
    assert_eq!(boxes("(do ((i 0 (+ i 1))) ((= i n)) (if (odd? i) (set! x (+ x i)))) (g) x"), 0);
    assert_eq!(boxes("(g) (set! x (+ x 1)) x"), 1);
    assert_eq!(boxes("(do ((i 0 (+ i 1))) ((= i n) x) (set! x (+ x 1)) (g))"), 1);
    assert_eq!(boxes("(set! x n) (lambda () x)"), 1);
}

#[test]
fn definitions_in_order_need_no_checks() {
    let body =
        "(define (a n) (if (= n 0) k (b (- n 1)))) (define k (length '(1))) (define (b n) (+ 1 (a n))) (a 3)";
    for text in [body.to_owned(), format!("(let () {body})")] {
        assert_eq!(count(&library(&text), &[Box, CheckAssigned, Global, Call]), 0);
    }
}

#[test]
fn unused_definitions_are_dropped() {
    let program = Subject::new("(define (a) (b)) (define (b) (a)) (define c (list a)) 1").compile(false);
    assert_eq!((program.procedures.len(), program.procedures[0].code.len()), (1, 3));
}

#[test]
fn constants_are_folded_into_instructions() {
    let code = opcodes("(define (f x) (if (< limit x) 0 (* (- limit 1) x))) (define limit (* 4 5))");
    assert_eq!(code, [IfGreaterK, Constant, Return, MultiplyK, Return]);
}

#[test]
fn multiple_values_stay_in_registers() {
    let program = with_hot_f(
        "(define (divide a b) (if (< a b) (values 0 a) (values (quotient a b) (remainder a b))))
         (define (f a b) (call-with-values (lambda () (divide a b)) (lambda (q r) (+ q r))))",
    );
    assert!(find(&program, "f").code.iter().all(|it| !matches!(it.opcode, Primitive | Call | CallKnown)));
}

#[test]
fn a_higher_order_procedure_is_specialised() {
    let code = opcodes(
        "(define each (case-lambda ((p l) (let loop ((l l)) (when (pair? l) (p (car l)) (loop (cdr l)))))
                                   ((p l . others) (apply each p others))))
         (define (f l v) (each (lambda (i) (vector-set! v i l)) l))",
    );
    assert_eq!(code, [Move, IfPair, Car, VectorSet, Cdr, Loop, Constant, Return]);
}

#[test]
fn code_that_runs_once_keeps_its_frames() {
    let text = "(define (inner x) (car x)) (define (outer x) (+ 1 (inner x))) (outer 5)";
    for exported in [false, true] {
        assert_eq!(count(&Subject::new(text).compile(exported), &[CallKnown]), 2);
    }
}

#[test]
fn an_error_is_not_a_tail_call() {
    let code = opcodes("(define (complain x) (error 'bad x)) (define (f x) (complain x))");
    assert_eq!(code, [Move, CallKnown, Return]);
}

#[test]
fn record_procedures_are_instructions() {
    let code =
        opcodes(&format!("{POINT} (define (f p) (and (point? p) (make-point (point-y p) (point-x p))))"));
    assert_eq!(code, [FixedGlobal, IfRecord, RecordRef, RecordRef, Record, Return, Constant, Return]);
}

#[test]
fn inlined_code_that_the_user_did_not_write_has_the_place_of_its_call() {
    let text = format!("{POINT} (define (own x) (abs x)) (define (f p l) (own (+ (point-x p) (second l))))");
    let program = with_hot_f(&text);
    let f = find(&program, "f");
    for (opcode, place) in [(RecordRef, "(point-x p)"), (Cdr, "(second l)"), (Abs, "(abs x)")] {
        let span =
            f.origins[f.code.iter().position(|instruction| instruction.opcode == opcode).unwrap()].span;
        assert_eq!(&format!("{IMPORT}{text}")[span.start as usize..span.end as usize], place);
    }
}

#[test]
fn a_known_false_is_not_tested() {
    let code = opcodes("(define (f l) (or (and (pair? l) (car l)) l))");
    assert_eq!(code, [IfPair, Car, IfFalse, Return, Return]);
}

#[test]
fn free_variables_are_loaded_where_a_call_wants_them() {
    let code = opcodes("(define f (let ((g (car l)) (a (cadr l)) (b (cddr l))) (define (f x) (g a b x)) f))");
    assert_eq!(code, [Free, Move, Free, Free, TailCall]);
}

#[test]
fn a_recursion_under_cons_is_two_loops() {
    let code = opcodes("(define (f l) (if (pair? l) (cons (car l) (f (cdr l))) l))");
    assert_eq!(code, [Constant, IfPair, Car, Cdr, Cons, Loop, IfPair, Car, Cdr, Cons, Loop, Return]);
}

#[test]
fn a_move_that_is_taken_back_needs_no_procedure_for_its_future() {
    let procedures = |after: &str| {
        let body = format!("(let ((x (begin (vector-set! v i #t) (g)))) {after} x)");
        library(&format!("(define (f g v i) (list (future {body})))")).procedures.len()
    };
    assert_eq!(procedures("(vector-set! v i #f)"), 2);
    // What follows the future would wait for its value, or guess at what it writes.
    assert_eq!(procedures("(vector-set! v i (+ x 1))"), 3);
    assert_eq!(procedures("(vector-set! v i (vector-ref v 0))"), 3);
}

#[test]
fn a_future_marks_only_the_call_inside_a_move_that_it_calls() {
    let stores = |undo: &str| {
        let code = opcodes(&format!(
            "(define (f v n)
               (define (play i) (vector-set! v i #t) (let ((x (f v (- n 1)))) {undo} x))
               (do ((i 0 (+ i 1))) ((= i n)) (future (play i))))"
        ));
        code.iter().filter(|&&opcode| opcode == VectorSet).count()
    };
    assert_eq!((stores("(vector-set! v i #f)"), stores("(vector-set! v i x)")), (2, 0));
}

#[test]
fn a_branch_that_is_pruned_costs_no_call_and_no_pair() {
    let code = opcodes(
        "(define (f cost bound path)
           (unless (> (* 2 cost) bound)
             (do ((i 1 (+ i 1))) ((= i 9)) (future (f (+ cost i) bound (cons i path))))))",
    );
    let last = |wanted: Opcode| code.iter().rposition(|&opcode| opcode == wanted).unwrap();
    assert!(
        last(Add) < last(IfGreater) && last(IfGreater) < last(Cons) && last(Cons) < last(CallKnown),
        "{code:?}"
    );
}
