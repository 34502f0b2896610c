//! Native code must do just what the interpreter does. `tests/programs.rs` and the random programs
//! also run with every procedure compiled.

#[path = "../support/mod.rs"]
pub mod support;

use support::saki;

/// Long enough for a procedure to be compiled in the usual way.
const WARM: &str =
    "(define (warm f . operands) (do ((i 0 (+ i 1)) (last #f (apply f operands))) ((= i 20000) last)))";

fn run(jit: &str, source: &str) -> String {
    saki(&["--workers", "2", "-"]).env("SAKI_JIT", jit).input(source).output()
}

fn gives(source: &str, expected: &str) {
    for jit in ["0", "hot", "always"] {
        assert_eq!(run(jit, &format!("{WARM}{source}")), expected, "SAKI_JIT={jit}");
    }
}

#[test]
fn operations_agree_with_the_interpreter() {
    // A future anywhere changes how every procedure is compiled.
    for prelude in ["", "(define (unused f) (list (future (f))))"] {
        let source = format!("{prelude}{}", include_str!("operations.scm"));
        let (interpreted, compiled) = (run("0", &source), run("always", &source));
        assert!(interpreted.lines().count() > 300);
        interpreted.lines().zip(compiled.lines()).for_each(|(expected, line)| assert_eq!(line, expected));
        assert_eq!(compiled.len(), interpreted.len());
    }
}

#[test]
fn shortcuts_for_control_agree_with_the_interpreter() {
    let source = include_str!("transfers.scm");
    let interpreted = run("0", source);
    assert!(
        interpreted.starts_with("200010000\n") && interpreted.ends_with("\n50000\n20480\n"),
        "{interpreted}"
    );
    ["hot", "always"].into_iter().for_each(|jit| assert_eq!(run(jit, source), interpreted, "SAKI_JIT={jit}"));
}

#[test]
fn bounds_that_were_seen_are_still_checked() {
    gives(
        "(define (sum items step) (do ((i 0 (+ i step)) (sum 0 (+ sum (vector-ref items i)))) ((>= i 4) sum)))
         (define (product a b) (+ (* a b) a))
         (define (try thunk) (guard (error (#t 'refused)) (thunk)))
         (write (list (warm sum #(1 2 3 4) 1) (try (lambda () (sum #(1 2 3) 1))) (try (lambda () (sum #(1 2 3 4) -1)))
                      (warm product 3 4) (product -3 4) (product 268435455 268435455) (product (expt 2 40) (expt 2 40))))",
        "(10 refused refused 15 -15 72057593769492480 1208925819615728686333952)",
    );
}

#[test]
fn what_a_loop_has_not_changed_is_still_checked() {
    gives(
        "(define (sum items base) (do ((items items (cdr items)) (sum 0 (+ sum (* base (car items))))) ((null? items) sum)))
         (write (list (warm sum '(1 2 3) 5) (sum '(1 2) -5) (sum '(1 2) (expt 2 59)) (sum '(1 2) 0.5) (sum '() 'unused)))",
        "(30 -15 1729382256910270464 1.5 0)",
    );
}

/// One that counts through a short range does not poll. Each of these only seems to, and is never reached.
#[test]
fn an_endless_loop_over_a_short_range_can_be_stopped() {
    for step in [
        "(if (= i 7) (loop 0) (loop (+ i 1)))",
        "(if (= i 7) (loop (- i 1)) (loop (+ i 1)))",
        "(loop (+ (if (= i 7) 0 i) 1))",
        "(loop (if (= i 7) i (+ i 1)))",
        "(loop (+ i 0))",
        "(let inner ((j 0)) (if (< j 3) (inner (+ j 1)) (loop i)))",
    ] {
        let source = format!(
            "(define row (make-vector 9 #f))
             (define (endless) (let loop ((i 0)) (unless (vector-ref row i) {step})))
             (define (spin) (do ((i 0 (+ i 1))) ((= i 30000000))))
             (write (call/cc (lambda (leave) (future (begin (spin) (leave 'left))) (endless))))"
        );
        let run = saki(&["--workers", "2", "-"]).env("SAKI_JIT", "always").input(source);
        assert_eq!(run.output(), "left", "{step}");
    }
}

#[test]
fn characters_cross_the_ends_of_buffers() {
    gives(
        "(define (copy in out) (let ((next (peek-char in))) (unless (eof-object? next) (write-char (read-char in) out) (copy in out))))
         (define text (string-append (make-string 70000 #\\a) \"λ\" (make-string 70000 #\\b)))
         (define out (open-output-string))
         (copy (open-input-string text) out)
         (define closed (open-input-string text))
         (close-port closed)
         (write (list (string=? text (get-output-string out)) (guard (error (#t 'refused)) (copy closed out))))",
        "(#t refused)",
    );
}

#[test]
fn a_variable_that_was_built_in_can_be_redefined_or_assigned() {
    gives(
        "(define here (interaction-environment))
         (define step 1)
         (define (next x) (+ x step))
         (define (twice x) (next (next x)))
         (write (warm twice 0))
         (eval '(define step 10) here)
         (write (warm twice 0))
         (eval '(set! next (lambda (x) (- x 1))) here)
         (write (warm twice 0))",
        "220-2",
    );
}

#[test]
fn redefinition_reaches_frames_that_are_waiting() {
    gives(
        "(define scale 1)
         (define (sum n change?)
           (cond ((> n 0) (let ((before scale)) (+ (sum (- n 1) change?) before (* 100 scale))))
                 (else (when change? (eval '(define scale 2) (interaction-environment))) 0)))
         (write (list (warm sum 3 #f) (sum 3 #t)))",
        "(303 603)",
    );
}

#[test]
fn code_compiled_before_the_first_future_meets_placeholders() {
    gives(
        "(define (kind x) (if x 'true 'false))
         (define (slow value) (do ((i 0 (+ i 1))) ((= i 3000000) value)))
         (write (warm kind 1))
         (write (eval '(kind (future (slow #f))) (interaction-environment)))",
        "truefalse",
    );
}

#[test]
fn a_loop_goes_on_when_its_variables_change_type() {
    gives(
        "(define (total n)
           (do ((i 0 (+ i 1)) (sum 0 (+ sum (cond ((= i 30000) (expt 2 62)) ((= i 60000) (- (expt 2 62))) ((= i 90000) 0.5) (else 1)))))
               ((= i n) sum)))
         (write (map total '(30000 30001 60001 120000)))",
        "(30000 4611686018427417904 59999 119997.5)",
    );
}

#[test]
fn unboxed_floats_survive_capture_and_collection() {
    gives(
        "(define (halves n)
           (do ((i 0 (+ i 1)) (sum 0.0 (+ sum 0.5)) (kept '() (if (= i 150000) (shift k (list (k 1) (k 2))) (make-vector 9 sum))))
               ((= i n) sum)))
         (write (reset (halves 300000)))",
        "(150000.0 150000.0)",
    );
}

#[test]
fn deep_recursion_does_not_overflow_the_machine_stack() {
    gives("(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1))))) (write (depth 5000000))", "5000000");
}

#[cfg(all(feature = "native", target_arch = "x86_64", target_os = "linux"))]
mod tools {
    use super::support::program::Program;
    use super::support::{finish, saki};

    const COUNTDOWN: &str =
        "(define (countdown n) (if (= n 0) 'done (list (countdown (- n 1))))) (countdown 100000)";

    #[test]
    fn disasm_shows_machine_code() {
        let listing = Program::new(COUNTDOWN).saki("disasm --native").output();
        assert!(listing.starts_with("countdown at ") && listing.contains("retq"), "{listing}");
    }

    #[test]
    fn perf_is_told_the_names_of_hot_procedures() {
        let child = saki(&["--perf-map", "-e", COUNTDOWN]).env("SAKI_JIT", "hot").spawn();
        let path = format!("/tmp/perf-{}.map", child.id());
        finish(child).unwrap();
        let names = std::fs::read_to_string(&path).unwrap();
        std::fs::remove_file(path).unwrap();
        assert!(names.contains(" scheme:countdown\n"), "{names}");
    }
}

#[test]
fn a_recursion_that_was_frozen_unwinds_as_any_other() {
    gives(
        "(define (sum items) (if (null? items) (shift k k) (+ (car items) (sum (cdr items)))))
         (define (nest n) (if (= n 0) (shift k k) (vector n (nest (- n 1)))))
         (define (depth nested) (if (vector? nested) (+ 1 (depth (vector-ref nested 1))) 0))
         (define (later n) (if (= n 0) 0 (+ n (future (later (- n 1))))))
         (define add (reset (sum (iota 30))))
         (define (try thunk) (guard (error (#t 'refused)) (thunk)))
         (write (list (warm add 1) (add 0.5) (add (- (expt 2 60) 200)) (add 1/2) (try (lambda () (add 'x)))
                      (warm (reset (sum '(1 2 3.5 4 5))) 0) (try (lambda () ((reset (sum '(1 x 2 3))) 0)))
                      (depth ((reset (nest 300000)) #f)) (later 300000)))",
        "(436 435.5 1152921504606847211 871/2 refused 15.5 refused 300000 45000150000)",
    );
}
