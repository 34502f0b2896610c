//! The paper's examples, the limits, and text that is not a program.

use sakiyomi_calculus::{Graph, Limit, MAX_DEPTH, Machine, Program, Run, scheme_source};

const SECTION_3_3: &str =
    "(let ((x (make 0))) (let ((y (future ((set! x) 10)))) (let ((z ((set! x) 20))) (deref x))))";
const OMEGA: &str = "((lambda (x) (x x)) (lambda (y) (y y)))";
const COUNT_FOR_EVER: &str = "(let ((f (lambda (f n) (f f (+ n 1))))) (f f 0))";

fn program(text: &str) -> Program {
    text.parse().unwrap()
}

fn answers(graph: &Graph) -> Vec<String> {
    graph.answers().iter().map(ToString::to_string).collect()
}

/// Checks that both machines give `answer`, under some seeds and under every schedule up to a bound.
fn assert_answer(text: &str, answer: &str) {
    for machine in [Machine::Fsr, Machine::Pfsr] {
        for seed in 0..10 {
            let found = Run::new(machine, &program(text), seed, 1000).finish().unwrap();
            assert_eq!(found.to_string(), answer, "{machine:?}, seed {seed}: {text}");
        }
        assert_eq!(answers(&Graph::explore(machine, &program(text), 1000)), [answer], "{machine:?}: {text}");
    }
}

#[test]
fn section_2_shift_reset_and_future() {
    assert_answer("(+ 1 ⟨(+ 10 (shift k 100))⟩)", "101");
    assert_answer("(+ 1 (reset (+ 10 (shift k (k 100)))))", "111");
    assert_answer("(+ 1 (reset (+ 10 (shift k (k (k 100))))))", "121");
    assert_answer("(let ((x (future (+ 1 10)))) (+ 100 1000 x))", "1111");
}

#[test]
fn section_3_3_takes_the_steps_that_the_paper_shows() {
    let mut state = program(SECTION_3_3).start();
    let rules = ["make", "app", "fork", "spec", "set", "join", "set", "app", "deref", "rv"];
    for rule in rules {
        // Speculate whenever possible: after (spec), the second `set!` has to wait.
        let transition = Machine::Pfsr.transitions(&state).pop().unwrap();
        assert_eq!(transition.derivation.0[0].to_string(), format!("({rule})"));
        state = transition.target().unwrap();
        if rule == "spec" {
            let process = "{∅, ⟨(let ((z ((set! b1) 20))) (deref b1))⟩}";
            assert_eq!(state.to_string(), format!("{{{{b1 ↦ 0}}, ⟨flet (p1 ((set! b1) 10)) {process}⟩}}"));
        }
    }
    assert_eq!(state.to_string(), "{{b1 ↦ 20}, 20}");
    assert_answer(SECTION_3_3, "20");
}

#[test]
fn section_3_4_endless_speculation_is_not_divergence() {
    for endless in [OMEGA, COUNT_FOR_EVER] {
        assert_answer(&format!("(begin (future (shift k k)) {endless})"), "procedure");
        assert_answer(&format!("(begin (future (shift k (make k) 7)) {endless})"), "7");
    }
    let doubling = "(let ((f (lambda (f x) (f f (lambda (y) (x x)))))) (f f 0))";
    let count_down = "(let ((f (lambda (f n) (if n (f f (+ n -1)) k)))) (f f 20))";
    let text = format!("(begin (future (shift k {count_down})) {doubling})");
    assert_eq!(Run::new(Machine::Pfsr, &program(&text), 0, 1000).finish().unwrap().to_string(), "procedure");
}

#[test]
fn a_cycle_of_mandatory_steps_is_divergence() {
    let graph = Graph::explore(Machine::Fsr, &program(OMEGA), 100);
    assert_eq!((graph.states(), graph.limit(), answers(&graph)), (1, None, vec!["⊥".to_owned()]));
    let graph = Graph::explore(Machine::Pfsr, &program(&format!("(+ (future {OMEGA}) (1 2))")), 100);
    assert_eq!(answers(&graph), ["⊥"]);
}

#[test]
fn each_call_of_a_continuation_gets_its_own_copy_of_the_boxes_made_ahead() {
    let counter =
        "(begin (future (shift k (let ((a (k 0)) (b (k 0))) (set! a 5) (+ (deref a) (deref b))))) (make 1))";
    assert_answer(counter, "6");
}

#[test]
fn answers_are_those_of_figure_5() {
    for (text, answer) in [
        ("(make 1)", "box"),
        ("(set! (make 1))", "procedure"),
        ("(set! (make 1) 2)", "void"),
        ("deref", "deref"),
        ("(if 0 1 2)", "2"),
        ("(if -1 1 2)", "1"),
        ("(+ 9223372036854775807 1)", "9223372036854775808"),
        ("(let ([x 1]) (let ([x 2] [y x]) (+ x y))) ; comment", "3"),
        ("(+ (future (shift k 5)) (1 2))", "5"),
        ("(1 2)", "error"),
        ("(deref (future 1))", "error"),
        ("(if void 1 2)", "error"),
    ] {
        assert_answer(text, answer);
    }
}

#[test]
fn endless_programs_meet_a_limit() {
    let run = |text| Run::new(Machine::Pfsr, &program(text), 0, 2000).finish();
    assert_eq!(run(OMEGA), Err(Limit::Steps(2000)));
    assert_eq!(run("(let ((f (lambda (f) (+ 1 (f f))))) (f f))"), Err(Limit::Size));
    assert_eq!(run("(let ((f (lambda (f x) (f f (lambda (y) (x x)))))) (f f 0))"), Err(Limit::Size));
    let graph = Graph::explore(Machine::Pfsr, &program(COUNT_FOR_EVER), 50);
    assert_eq!((graph.states(), graph.limit(), graph.answers().len()), (50, Some(Limit::States(50)), 0));
}

#[test]
fn the_deepest_programs_fit_on_a_small_stack() {
    let depth = MAX_DEPTH - 2;
    for opening in ["(future ", "(lambda (x) ", "(shift k ", "(+ 1 "] {
        let deep = program(&format!("{}1{}", opening.repeat(depth), ")".repeat(depth)));
        assert!(scheme_source([&deep]).len() > depth);
        assert!(Graph::explore(Machine::Pfsr, &deep, depth).states() > 0);
    }
}

#[test]
fn bad_text_is_explained() {
    let too_large = "the term is too large";
    let wide = format!("(+{})", " 1".repeat(400));
    for (text, message) in [
        (" ; nothing", "1:1: expected a term"),
        ("\u{feff}(+ 1\r\n   (+ 2 3", "2:4: this `(` is never closed"),
        ("⟨(+ 1 2⟩", "1:8: expected `)`, but found `⟩`"),
        ("1)", "1:2: `)` closes nothing"),
        ("1\r2", "2:1: expected one term, but another follows"),
        ("(let ((x 1)) y)", "1:14: unbound variable `y`"),
        ("(let (x 1) x)", "1:1: expected (let ((NAME TERM) ...) TERM ...)"),
        ("(lambda (make) 1)", "1:10: expected a name to bind, but found `make`"),
        ("(lambda (_) _)", "1:13: `_` may be bound, but not used"),
        ("(if #t 1 2)", "1:5: the only literals are integers"),
        ("(make)", "1:1: expected a procedure and at least one argument"),
        ("(make +)", "1:7: `+` is not a value"),
        (&"(".repeat(1_000_000), too_large),
        (&format!("(+{})", " 1".repeat(100_000)), too_large),
        (&format!("(+{})", format!(" {wide}").repeat(50)), too_large),
    ] {
        let error = text.parse::<Program>().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
