use sakiyomi_bytecode::expander::Environment;

use crate::support::{Folder, Session, check, run};

const COUNTER: &str = "
(define-library (counter)
  (export next! (rename peek current) bump!)
  (import (scheme base))
  (begin (define n 0)
         (define (next!) (set! n (+ n 1)) n)
         (define (peek) n)
         (define-syntax bump! (syntax-rules () ((_) (set! n (+ (peek) 10)))))))";

#[test]
fn import_sets() {
    let with_counter = |rest: &str| run(&format!("{COUNTER} {rest}"));
    assert_eq!(
        with_counter("(import (saki) (counter)) (define n 5) (next!) (bump!) (list (current) n)"),
        "(11 5)"
    );
    assert_eq!(with_counter("(import (prefix (only (counter) next!) c:)) (c:next!)"), "1");
    assert_eq!(with_counter("(import (except (counter) next!)) (next!)"), "error: unbound next!");
    assert_eq!(with_counter("(import (rename (counter) (next! current) (current next!))) (current)"), "1");
    check(&[
        ("(import (rename (scheme base) (if when) (when if))) (when #f 1 2)", "2"),
        ("(import (only (scheme base) cond)) (cond (else 1))", "1"),
        ("(import (scheme base)) (filter 1 2)", "error: unbound filter"),
        ("(import (saki system)) (%head '(1))", "1"),
        ("(import (only (scheme base) kar))", "test:1:29: `kar` is not exported by (scheme base)"),
        ("(import (no such))", "test:1:9: cannot find the library (no such)"),
        ("(import lists)", "test:1:9: `import` expects a library name in brackets here, not `lists`"),
    ]);
}

#[test]
fn a_library_runs_once_and_only_if_imported() {
    let program = format!(
        "{COUNTER}
         (define-library (a) (export a) (import (scheme base) (counter) (b)) (begin (define a (next!))))
         (define-library (b) (export b) (import (scheme base) (counter)) (begin (define b (next!))))
         (define-library (c) (import (scheme base) (counter)) (begin (next!)))
         (import (scheme base) (a) (b) (counter))
         (list a b (current))"
    );
    assert_eq!(run(&program), "(2 1 2)");
}

#[test]
fn conflicts_and_cycles() {
    let defines = |name| {
        format!("(define-library ({name}) (export car) (import (saki)) (begin (define car '{name})))\n")
    };
    let both = defines("a") + &defines("b");
    check(&[
        (&format!("{both}(import (a) (scheme base)) car"), "a"),
        (&format!("{both}(import (a) (b))"), "test:3:13: `car` is imported twice, with different meanings"),
        (
            "(define-library (a) (import (b))) (define-library (b) (import (a))) (import (a))",
            "test:1:63: the libraries import one another: (a) imports (b) imports (a)",
        ),
        (
            "(define-library (a) (export x)) (import (a))",
            "test:1:29: `x` is exported, but the library neither defines nor imports it",
        ),
        (
            "(define-library (a) (import (saki)) (begin (set! car 1))) (import (a))",
            "test:1:50: cannot assign `car`: a library may not change what it imports",
        ),
    ]);
}

#[test]
fn files_are_found_beside_the_program_then_on_the_path() {
    let library = |name, value| {
        format!(
            "(define-library (x {name}) (export {name}) (import (saki)) (begin (define {name} '{value})))"
        )
    };
    let folder = Folder::with(&[
        ("main.scm", "(import (saki) (x a) (x b) (x 1)) (include \"parts/one.scm\") (list a b c one two)"),
        ("x/a.sld", &library("a", "beside")),
        ("lib/x/a.sld", &library("a", "path")),
        ("lib/x/b.scm", &library("b", "path")),
        (
            "lib/x/1.sls",
            "(define-library (x 1) (include-library-declarations \"exports.scm\") (include-ci \"c.scm\"))",
        ),
        ("lib/x/exports.scm", "(export c) (cond-expand (saki (import (scheme base))) (else))"),
        ("lib/x/c.scm", "(DEFINE C 'Folded)"),
        ("parts/one.scm", "(define one 1) (define two (include \"two.scm\"))"),
        ("parts/two.scm", "2"),
    ]);
    assert_eq!(folder.run(), "(beside path folded 1 2)");
    folder.write("parts/two.scm", "\n(include \"../parts/one.scm\")");
    assert_eq!(folder.run(), "parts/two.scm:2:10: ../parts/one.scm includes itself");
    folder.write("x/a.sld", "(define a 1)");
    assert_eq!(folder.run(), "main.scm:1:16: x/a.sld has no `define-library` for (x a)");
    folder.write("main.scm", "(include \"none.scm\")");
    assert!(folder.run().starts_with("main.scm:1:10: cannot open none.scm"));
}

#[test]
fn conditional_expansion() {
    check(&[
        ("(cond-expand ((and r7rs (not chez) (or no ratios)) (define a 1)) (else (define a 2))) a", "1"),
        (
            "(list (cond-expand ((library (srfi 1)) 1)) (cond-expand ((library (srfi 0)) 1) (else 2)))",
            "(1 2)",
        ),
        ("(import (only (saki) list)) (cond-expand (saki (import (srfi 1)))) (first (list 1))", "1"),
    ]);
}

#[test]
fn only_what_is_used_of_the_system_is_expanded() {
    let mut session = Session::new();
    let unit = session.program("(import (scheme base) (srfi 1)) cadr").unwrap();
    assert_eq!(session.print(&unit), ["(define cadr (lambda:cadr (pair) (car (cdr pair))))", "cadr"]);
    let unit = session.entry("cadr", Environment::INTERACTION).unwrap();
    assert_eq!(session.print(&unit), ["cadr"]);
    check(&[("(random-source-state-ref default-random-source)", "42"), ("(sqrt 4)", "error: unbound sqrt")]);
}

#[test]
fn a_library_that_did_not_run_is_loaded_again() {
    let library = |body| format!("(define-library (a) (export a) (import (saki)) (begin {body}))");
    let folder = Folder::with(&[("lib/a.sld", &library("(define a (car 1))"))]);
    let mut session = folder.session();
    assert_eq!(session.enter("(import (a)) (if)"), "test:1:14: malformed `if`");
    assert_eq!(session.enter("a"), "error: unbound a");
    assert_eq!(session.enter("(import (a))"), "error: bad arguments to car");
    session.expander.forget_libraries();
    folder.write("lib/a.sld", &library("(define a (cadr '(1 2)))"));
    session.entry("(import (a))", Environment::INTERACTION).unwrap();
    session.expander.retract();
    assert_eq!(session.enter("(import (a)) a"), "2");
}

#[test]
fn what_later_units_can_assign_is_not_sealed() {
    let mut session = Session::new();
    session.enter(&format!("{COUNTER} (import (counter)) (define mine gensym)"));
    assert_eq!(["n", "%count", "mine"].map(|name| session.is_sealed(name)), [false; 3]);
    assert_eq!(["peek", "gensym"].map(|name| session.is_sealed(name)), [true; 2]);
    assert_eq!(session.enter("(bump!) (current)"), "10");
}
