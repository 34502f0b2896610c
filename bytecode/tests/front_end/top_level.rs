use std::sync::Arc;

use sakiyomi_bytecode::datum::Datum;
use sakiyomi_bytecode::expander::{Config, Environment, Expander};
use sakiyomi_bytecode::source::Span;

use crate::support::{Folder, Session, check, config};

fn symbol(name: &str) -> Datum {
    Datum::Symbol(name.into())
}

fn list(items: &[Datum]) -> Datum {
    Datum::List(Arc::new((items.to_vec(), Datum::Null)))
}

#[test]
fn a_program_may_redefine_what_it_imports() {
    check(&[
        ("(define (f) (filter 1)) (define (filter x) 'mine) (f)", "mine"),
        ("(define (car x) 'mine) (list (car 1) (cadr '(1 2)) (map cadr '((1 2))))", "(mine 2 (2))"),
        ("(define old-car car) (define (car x) (list (old-car x))) (car '(1))", "(1)"),
        ("(define car (let ((old car)) (lambda (x) (list (old x))))) (car '(1))", "(1)"),
        ("(define (f) (car '(1))) (define a (f)) (define (car x) 2) (list a (f))", "(1 2)"),
        ("(define (f) (shift 1)) (define (shift x) x) (f)", "1"),
        ("(define a (when 1 2)) (define (when a b) a) (list a (when 1 2))", "(2 1)"),
        ("(define-syntax future (syntax-rules () ((_ e) 'mine))) (future 1)", "mine"),
        ("(define (f) (car '(1 2))) (define a (f)) (set! car cdr) (list a (f) (cadr '(1 2)))", "(1 (2) 2)"),
        ("(define (f) missing) 'fine", "fine"),
        ("(define a 1) (define-syntax m (syntax-rules ()))", "void"),
        ("", "void"),
    ]);
}

#[test]
fn a_redefined_import_is_defined_once_if_nothing_can_see_the_import() {
    let mut session = Session::new();
    let unit = session.program("(define (f) (filter)) (define v (list)) (define (filter) 1) (f)").unwrap();
    assert_eq!(unit.forms.len(), 4);
}

#[test]
fn each_form_sees_the_macro_of_its_place() {
    let version = |n| format!("(define-syntax m (syntax-rules () ((_) {n})))");
    let program = format!(
        "{} (define (a) (m)) {} (define (b) (m)) (define (m) 3) (list (a) (b) (m))",
        version(1),
        version(2)
    );
    check(&[(&program, "(1 2 3)")]);
}

#[test]
fn a_program_is_sealed_unless_it_can_reach_its_top_level() {
    for (program, sealed) in
        [("(define a 1)", true), ("(define a 1) (load \"x\")", false), ("(define (a load) load)", true)]
    {
        let mut session = Session::new();
        session.program(program).unwrap();
        assert_eq!(session.is_sealed("a"), sealed, "{program}");
    }
    let mut session = Session::new();
    let unit = session.program("(define a 1) (define (get) a)");
    session.outcome(unit);
    assert_eq!(
        session.enter("(set! a 2)"),
        "test:1:7: cannot assign `a`: it was compiled earlier as a constant"
    );
    assert_eq!(session.enter("(define a 2) (list a (get))"), "(2 1)");
}

#[test]
fn a_program_that_loads_by_name_is_sealed_unless_the_files_may_change() {
    let folder = Folder::with(&[("a.scm", "(define a 1) (load \"b\")"), ("b.scm", "(define b (+ a 1))")]);
    for (more, sealed) in [("", true), ("(define (f) (eval 1 2))", true), ("(define (f) delete-file)", false)]
    {
        let mut session = Session::new();
        let unit = session.program(&format!("{more} (load {:?}) b", folder.path("a.scm")));
        if sealed {
            assert_eq!(session.outcome(unit), "2");
        }
        let globals = session.expander.globals();
        assert_eq!(globals.iter().any(|global| &*global.name == "a" && global.sealed), sealed, "{more}");
    }
}

#[test]
fn the_names_of_other_schemes_get_advice() {
    let mut session = Session::new();
    let error = session.program("(import (saki)) (define-structure point ())").unwrap_err();
    assert!(
        error.message.starts_with("`define-structure` belongs to another Scheme: write (define-record-type")
    );
    let error = session.program("(import (ice-9 ftw))").unwrap_err();
    assert!(error.notes[1].1.contains("(saki extras)"));
}

#[test]
fn entries_build_on_one_another() {
    let mut session = Session::new();
    for (entry, outcome) in [
        ("(define (f) (list (g) (first 0)))", "void"),
        ("(define (g) 1)", "void"),
        ("(define (first x) 2)", "void"),
        ("(define-syntax m (syntax-rules () ((_) (f))))", "void"),
        ("(m)", "(1 2)"),
        ("(define (g) 3) (m)", "(3 2)"),
        ("(set! car cdr)", "void"),
        ("(car '(1 2))", "(2)"),
        ("(import (only (scheme base) car)) (car '(1 2))", "1"),
    ] {
        assert_eq!(session.enter(entry), outcome, "{entry}");
    }
}

#[test]
fn a_failed_entry_changes_nothing() {
    let mut session = Session::new();
    session.enter("(define a 1)");
    let globals = session.expander.globals().len();
    session.enter("(define-syntax a (syntax-rules ())) (define (car) cadr) (import (prefix (saki) s)) (let ((x 1)) (if))");
    assert_eq!(session.expander.globals().len(), globals);
    assert_eq!(session.enter("(list a (car '(2)) (cadr '(2 3)))"), "(1 2 3)");
    assert_eq!(session.enter("scar"), "error: unbound scar");
    assert_eq!(session.enter("x"), "error: unbound x");
    session.enter("(define (when) (if))");
    assert_eq!(session.enter("((lambda () (when 1 2)))"), "2");
}

#[test]
fn data_can_be_evaluated() {
    let mut session = Session::new();
    let mut eval = |datum: Datum| {
        let unit = session.expander.expand_datum(&datum, Environment::INTERACTION, Span::default());
        session.outcome(unit)
    };
    let quoted = |datum| list(&[symbol("quote"), datum]);
    let cycle = |head| Datum::Labelled(5, Arc::new(list(&[symbol(head), Datum::Reference(5)])));
    assert_eq!(
        eval(list(&[symbol("list"), Datum::Opaque(1.into()), quoted(list(&[Datum::Opaque(2.into())]))])),
        "(#<object 1> (#<object 2>))"
    );
    assert_eq!(eval(quoted(cycle("a"))), "#0=(a #0#)");
    assert!(
        eval(cycle("begin")).ends_with("this code is circular; only a quoted literal may contain itself")
    );
}

#[test]
fn environments_are_separate() {
    let mut session = Session::new();
    session.enter("(define a 1)");
    let base = [list(&[symbol("scheme"), symbol("base")])];
    let (first, _) = session.expander.environment(&base).unwrap();
    let (second, _) = session.expander.environment(&base).unwrap();
    let (report, _) = session.expander.report_environment().unwrap();
    let (null, _) = session.expander.null_environment().unwrap();
    for (entry, environment, outcome) in [
        ("a", first, "error: unbound a"),
        ("(define a (+ 1 1)) a", first, "2"),
        ("a", second, "error: unbound a"),
        ("a", Environment::INTERACTION, "1"),
        ("(car '(1))", report, "1"),
        ("(if 1 car)", null, "error: unbound car"),
        ("1", Environment(1000), "<unknown>:1:1: there is no such environment"),
    ] {
        let unit = session.entry(entry, environment);
        assert_eq!(session.outcome(unit), outcome, "{entry}");
    }
}

#[test]
fn a_loaded_file_defines_in_its_environment() {
    let folder = Folder::with(&[("a.scm", "(define a 1)")]);
    let mut session = Session::new();
    let unit = session.expander.expand_file(&folder.path("a.scm"), Environment::INTERACTION);
    session.outcome(unit);
    assert_eq!(session.enter("a"), "1");
}

#[test]
fn a_hook_is_defined_by_the_next_unit_that_succeeds() {
    let mut session = Session::new();
    let hook = session.expander.demand("%hook").unwrap();
    assert_eq!(session.expander.demand("%none"), None);
    session.enter("(if)");
    let unit = session.program("1").unwrap();
    assert!(session.print(&unit).contains(&"(define %hook (lambda:%hook () (cadr '(1 2))))".into()));
    assert_eq!(session.expander.demand("%hook"), Some(hook));
    assert_eq!(session.program("1").unwrap().forms.len(), 1);
}

#[test]
fn a_host_can_define_globals() {
    let mut session = Session::new();
    assert_eq!(session.expander.find_global("host"), None);
    let global = session.expander.define_global("host");
    session.program("(define host 1)").unwrap();
    assert_eq!(session.expander.find_global("host"), Some(global));
    assert!(!session.is_sealed("host"));
    let _: &dyn Send = &session.expander;
}

#[test]
fn names_are_completed_and_suggested() {
    let mut session = Session::new();
    assert!(session.expander.visible_names(Environment::INTERACTION).contains(&"call/cc".into()));

    let mut session = Session::new();
    session.program("(import (scheme base)) (define total 0) totla display").unwrap();
    let suggest = |name| {
        let index = session.expander.globals().iter().position(|global| &*global.name == name).unwrap();
        session.expander.suggest(sakiyomi_bytecode::ast::Global(index as u32))
    };
    assert_eq!(suggest("totla").similar, ["total".into()]);
    assert_eq!(suggest("display").libraries, ["(scheme write)"]);

    let error = Session::new().program("(import (scheme base)) (case-lambda (() 1))").unwrap_err();
    assert_eq!(error.notes[0].1, "`case-lambda` is not imported; (scheme case-lambda) exports it");
}

#[test]
fn faults_of_the_system_sources_are_listed() {
    let system_sources = &[("s.scm", "(define (a) (b))\n(define a 1)\n(a)")];
    let (_, faults) =
        Expander::new(Config { system_sources, libraries: Vec::new(), ..config() }).check_system().unwrap();
    assert_eq!(
        faults,
        [
            "`b` is never defined",
            "s.scm:2:1: `a` is already defined",
            "s.scm:3:1: only definitions belong in the system sources"
        ]
    );
}
