//! What an error looks like.

use crate::FIB;
use crate::support::saki;

fn report(program: &str, status: i32) -> String {
    saki(&["-"]).input(program).fails(status, "error").err
}

#[test]
fn an_error_shows_its_place_cause_line_and_backtrace() {
    let program = "(define (walk n)\n  (if (= n 0) (car n) (+ 1 (walk (- n 1)))))\n(display (walk 30))\n";
    let expected = "\
<stdin>:2:15: error: car: expected a pair, got 0
 2 |   (if (= n 0) (car n) (+ 1 (walk (- n 1)))))
   |               ^^^^^^^
backtrace, innermost first:
  <stdin>:2:15 in walk
  <stdin>:2:28 in walk (30 times)
  <stdin>:3:10
";
    assert_eq!(report(program, 70), expected);
}

#[test]
fn the_report_is_the_same_on_any_schedule() {
    let program = format!(
        "{FIB}
         (define (search n)
           (if (= n 0)
               (list (future (fib 14)) (error \"at the bottom:\" (fib 12)))
               (list (future (fib 10)) (future (search (- n 1))) (error \"too far to the right\"))))
         (reset (display (search 40)))"
    );
    let expected = saki(&["--workers", "1", "-e", &program]).fails(70, "at the bottom: 144");
    assert!(expected.err.contains("in search (40 times)"), "{}", expected.err);
    for workers in ["2", "8"] {
        for schedule in [&[][..], &["--seed", "1"], &["--seed", "2"], &["--seed", "3"], &["--disturb", "4"]] {
            assert_eq!(saki(&[schedule, &["--workers", workers, "-e", &program]].concat()).run(), expected);
        }
    }
}

#[test]
fn notes_give_advice() {
    assert!(report("(dispaly 1)", 70).contains("note: did you mean display?"));
    assert!(report("(import (scheme base)) (fold + 0 '())", 70).contains("(srfi 1)"));
    assert!(report("(let ((x)) x)", 65).contains("note: it is written (let"));
}

#[test]
fn an_unclosed_bracket_is_shown_where_it_opened() {
    assert!(
        report("1\n  (define (f)\n 2\n", 65).starts_with("<stdin>:2:3: error: this bracket is never closed")
    );
}

#[test]
fn the_caret_stands_under_the_place() {
    for (line, columns) in [("\t(car 1)", 4), ("'先読み (car 1)", 8), ("\"\u{1b}[2J\" (car 1)", 7)] {
        let report = report(line, 70);
        let marks = report.lines().nth(2).unwrap().split_once("| ").unwrap().1;
        assert_eq!(marks, format!("{}^^^^^^^", " ".repeat(columns)), "{report}");
    }
}

#[test]
fn a_place_at_the_very_end_has_a_caret() {
    for program in ["'", "#", "\"", "(", ")", "#\\", "#;", "#|", "\n\n'", "(a .", "\"\\", "#u8(1", "|"] {
        let report = report(program, 65);
        assert!(report.starts_with("<stdin>:") && report.lines().nth(2).unwrap().ends_with('^'), "{report}");
    }
}

#[test]
fn only_the_nearby_part_of_a_huge_line_is_shown() {
    let padding = "é".repeat(1_000_000);
    let report = report(&format!("#|{padding}|# (car \"{padding}\")"), 70);
    assert!(report.starts_with("<stdin>:1:1000006: error: car:") && report.len() < 2000, "{report:.2000}");
    assert!(report.contains("é|# (car \"é"));
}

#[test]
fn colour_is_only_given_where_it_is_wanted() {
    let has_colour = |run: crate::support::Saki| run.run().err.contains('\u{1b}');
    let failing = || saki(&["-e", "(car 1)"]);
    assert!(!has_colour(failing()));
    assert!(has_colour(failing().env("CLICOLOR_FORCE", "1")));
    assert!(!has_colour(failing().env("CLICOLOR_FORCE", "1").env("NO_COLOR", "1")));
}
