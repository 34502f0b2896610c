//! A limit ends a run with an error, never a signal, and keeps the output before it.

use crate::support::program::Program;
use crate::support::{saki, saki_after};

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

/// The bytes that the old space handed out while `program` printed `expected` in a heap of 32 MiB.
fn bytes_taken(workers: &str, program: &str, expected: &str) -> u64 {
    let ended = saki(&["--workers", workers, "--max-heap", "32M", "--stats=json", "-e", program]).run();
    assert_eq!((ended.status, ended.out.as_str()), (0, expected), "{program}: {}", ended.err);
    serde_json::from_str::<serde_json::Value>(&ended.err).unwrap()["promoted_bytes"].as_u64().unwrap()
}

#[test]
fn large_garbage_never_fills_the_heap() {
    for maker in [
        "(make-vector 100000 0)",
        "(make-bytevector 14000000)",
        "(string-append text text)",
        "(apply append lists)",
        "(apply vector (apply list numbers))",
        "(arithmetic-shift 1 80000000)",
        "(let ((port (open-output-string))) (write numbers port))",
    ] {
        let data = "(import (saki) (only (srfi 151) arithmetic-shift))
                    (define text (make-string 500000)) (define numbers (make-list 140000 1000))
                    (define lists (make-list 4 numbers))";
        let in_a_row = format!("(set! text (begin {maker} text))").repeat(10);
        let program = format!("{data} (do ((i 0 (+ i 1))) ((= i 100)) {maker}) {in_a_row} (display 'ok)");
        for workers in ["1", "2"] {
            bytes_taken(workers, &program, "ok");
        }
    }
}

#[test]
fn garbage_is_collected_where_no_call_is_made() {
    let unwinding = |depth: u32, garbage: &str| {
        format!(
            "(define (f n) (if (= n 0) 'ok (let ((x (f (- n 1)))) (set! last {garbage}) x))) (display (f {depth}))"
        )
    };
    for program in [
        unwinding(200_000, &format!("(vector {})", "x ".repeat(150))),
        unwinding(5_000, "(make-vector 8000 x)"),
        unwinding(10_000, "(+ big n)"),
        format!("(let () {} (display 'ok))", "(set! last (make-vector 8000))".repeat(5_000)),
    ] {
        let program = Program::new(&format!("(define last #f) (define big (expt 2 250000)) {program}"));
        for options in ["--workers 1 --jit never", "--workers 1 --jit always", "--workers 2"] {
            assert_eq!(program.saki(&format!("run --max-heap 32M {options}")).output(), "ok");
        }
    }
}

#[test]
fn a_long_fold_keeps_no_partial_results() {
    let many = "(make-list 3000 (expt 2 200000))";
    for (fold, expected) in [
        ("(apply * (iota 10000 1))".to_owned(), "322892"),
        (format!("(apply + {many})"), "302254"),
        (format!("(apply - {many})"), "419283"),
        (format!("(apply max {many})"), "860770"),
        (format!("(apply gcd {many})"), "860770"),
        (format!("(apply bitwise-ior {many})"), "860770"),
        ("(denominator (apply / (iota 10000 1)))".to_owned(), "322892"),
    ] {
        let program =
            format!("(import (saki) (srfi 151) (only (srfi 1) iota)) (write (modulo {fold} 1000003))");
        assert!(bytes_taken("1", &program, expected) < 8 << 20, "{fold}");
    }
}

#[test]
fn eval_copies_a_shared_atom_once() {
    for atom in ["(make-string 1000000)", "(make-bytevector 1000000)", "(expt 2 8000000)"] {
        let program = format!("(write (length (eval (list 'quote (make-list 600 {atom})))))");
        assert!(bytes_taken("1", &program, "600") < 16 << 20, "{atom}");
    }
}

#[test]
fn eval_runs_in_constant_space() {
    for program in [
        "(do ((i 0 (+ i 1))) ((= i 300)) (eval `(vector-length ',(make-vector 10000 i))))",
        "(do ((i 0 (+ i 1))) ((= i 300)) (eval `(define kept ,(make-string 20000))))",
        "(do ((i 0 (+ i 1))) ((= i 300)) (let ((big (make-vector 10000))) (eval `(,(lambda () big)))))",
        "(do ((i 0 (+ i 1))) ((= i 300)) (eval `',(gensym (make-string 50000 #\\g))))",
        "(define (again n) (if (> n 0) (eval `(again (- ,n (length '(,(make-string 20000))))))))
         (again 300)",
        "(do ((i 0 (+ i 1))) ((= i 300))
           (eval `(begin (define kept ',(make-vector 10000 i)) (define (get) kept)) (environment '(scheme base))))",
        "(do ((i 0 (+ i 1))) ((= i 300))
           (let ((big (make-vector 10000)))
             (eval `(define-syntax get (syntax-rules () ((_) (,(lambda () big))))) (scheme-report-environment 5))))",
        "(do ((i 0 (+ i 1))) ((= i 300))
           (let ((big (make-vector 10000))) (eval `(begin (eval 1) (,(lambda () big))))))",
        "(do ((i 0 (+ i 1))) ((= i 300)) (let ((name (gensym (make-string 50000 #\\g)))) (eval `(define (f ,name) ,name))))",
        "(for-each (lambda (name) (eval `(begin (define big (make-vector 300000)) ,name) (environment '(saki) '(srfi 1))))
                   '(string-map vector-for-each call-with-port string-for-each lset-xor unfold))",
    ] {
        for workers in ["1", "2"] {
            let program = format!("{program} (display 'ok)");
            assert_eq!(saki(&["--workers", workers, "--max-heap", "8M", "-e", &program]).output(), "ok");
        }
    }
}

/// The task that prints must come to wait, which it does only when it holds too much.
#[test]
fn held_output_is_bounded_however_small_its_pieces() {
    for pieces in ["(display 1) (display 2 (current-error-port))", "(display 1) (flush-output-port)"] {
        let program = format!(
            "(call/cc (lambda (leave)
               (future (do ((i 0 (+ i 1))) ((= i 8000000) (leave #f))))
               (do ((i 0 (+ i 1))) ((= i 300000)) {pieces})
               (let loop () (loop))))"
        );
        let ended = saki(&["--workers", "2", "--seed", "1", "--stats=json", "-e", &program]).run();
        let stats: serde_json::Value = serde_json::from_str(&ended.err).unwrap();
        assert!(ended.out.is_empty() && stats["waits"] != 0, "{pieces}: {ended:?}");
    }
}

#[test]
fn a_future_is_found_under_many_resets() {
    let program = "(define (nest n thunk) (if (= n 0) (thunk) (+ 1 (reset (nest (- n 1) thunk)))))
                   (define (spin) (do ((i 0 (+ i 1))) ((= i 100000) 0)))
                   (write (nest 100 (lambda () (+ (future (nest 1000 spin)) 1))))";
    let ended = saki(&["--workers", "2", "--seed", "1", "--stats=json", "-e", program]).run();
    let stats: serde_json::Value = serde_json::from_str(&ended.err).unwrap();
    assert!(ended.out == "1101" && stats["splits"] == 1, "{ended:?}");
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

#[test]
fn thin_survivors_do_not_exhaust_the_heap() {
    // Every survivor is a key of a table, so its identity must outlast its moves.
    let program = "(define table (make-hash-table eq?))
        (define (batch n) (do ((i 0 (+ i 1)) (items '() (cons (cons i i) items))) ((= i n) items)))
        (define (sample items kept)
          (cond ((null? items) kept)
                ((= 0 (remainder (caar items) 64))
                 (hash-table-set! table (car items) (caar items))
                 (sample (cdr items) (cons (car items) kept)))
                (else (sample (cdr items) kept))))
        (define kept (do ((round 0 (+ round 1)) (kept '() (sample (future (batch 64000)) kept))) ((= round 70) kept)))
        (write (count (lambda (key) (eqv? (hash-table-ref/default table key #f) (car key))) kept))";
    for workers in ["1", "2"] {
        assert_eq!(saki(&["--workers", workers, "--max-heap", "16M", "-e", program]).output(), "70000");
    }
}

#[test]
fn any_limit_on_address_space_gives_a_run_or_a_clear_error() {
    let deep = "(define-syntax deeper (syntax-rules () ((_ x) (list (deeper x))))) (deeper 1)";
    for megabytes in [150, 300, 500, 700, 1000, 1100, 1300, 2000, 4000, 9000] {
        let limit = format!("ulimit -v {}", megabytes << 10);
        for options in [
            "--workers 1",
            "--workers 2",
            "--workers 64",
            "--workers 64 --disturb 1",
            "--workers 64 --seed 1",
        ] {
            let arguments: Vec<&str> = options.split(' ').chain(["examples/queens.scm", "6"]).collect();
            let ended = saki_after(&limit, &arguments).run();
            let must_run = megabytes >= 1000 && !options.contains("64");
            let is_refused = ended.status == 70 && ended.err.contains("`ulimit -v` allows");
            assert!(ended.status == 0 || is_refused && !must_run, "{limit} {options}: {ended:?}");
        }
    }
    saki_after("ulimit -v 1000000", &["--workers", "2", "-e", deep]).fails(65, "nests more than");
    saki_after("ulimit -v 1000000", &["--workers", "2", "-e", "(let loop () (+ 1 (loop)))"])
        .fails(70, "out of memory");
}

const SPIN: &str = "(define (spin n) (if (> n 0) (spin (- n 1))))";

#[test]
fn shadows_and_snapshots_never_fill_the_heap() {
    let search = "(define (search board depth)
        (if (= depth 0)
            (begin (spin 300) 1)
            (let ((old (ref board depth)))
              (put! board depth (+ old 1))
              (let ((sum (+ (future (search board (- depth 1))) (search board (- depth 1)))))
                (put! board depth old)
                sum))))";
    for (program, expected) in [
        // A picture of a byte takes a word.
        (
            "(define ref bytevector-u8-ref) (define put! bytevector-u8-set!)
             (write (search (make-bytevector 12000000 0) 9))",
            "512",
        ),
        // Each board is garbage once its search is over, and so is all that it refers to.
        (
            "(define ref vector-ref) (define put! vector-set!)
             (do ((i 0 (+ i 1))) ((= i 5))
               (write (search (vector (make-list 800000) 0 0 0 0 0 0 0 0) 8)))",
            "256256256256256",
        ),
        (
            "(define ref #f) (define put! #f) (define from (make-bytevector 7000000 1)) (define to (make-bytevector 7000000 0))
             (future (spin 3000000)) (bytevector-copy! to 0 from) (write (bytevector-u8-ref to 5))",
            "1",
        ),
    ] {
        let program = format!("{SPIN} {search} {program}");
        for schedule in ["--disturb", "--seed"] {
            let run = saki(&["--workers", "2", schedule, "1", "--max-heap", "32M", "-e", &program]);
            assert_eq!(run.output(), expected, "{program}");
        }
    }
}

#[test]
fn a_large_request_fits_beside_a_large_survivor() {
    let program = "(define kept (make-vector 900000 0))
                   (do ((i 0 (+ i 1))) ((= i 30)) (vector-set! kept i (vector-length (make-vector (+ 900000 i)))))
                   (write (vector-ref kept 29))";
    bytes_taken("2", program, "900029");
}

#[test]
fn a_choice_that_is_used_up_is_not_kept_for_an_outer_one() {
    let program = "(define (from n) (cons n (delay (from (+ n 1)))))
        (define (an-item stream) (if (choose '(#t #f)) (car stream) (an-item (force (cdr stream)))))
        (write (first-solution (let* ((sign (choose '(1 -1))) (n (an-item (from 0)))) (require (= n 500000)) (* sign n))))";
    assert_eq!(
        saki(&["--workers", "1", "--nursery", "256K", "--max-heap", "8M", "-e", program]).output(),
        "500000"
    );
}
