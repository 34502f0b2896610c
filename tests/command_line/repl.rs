//! The REPL, through a pipe.

use crate::support::{Saki, saki};

fn repl(input: &str) -> Saki {
    saki(&["--workers", "2"]).input(input)
}

#[test]
fn values_are_written_and_nothing_else_is() {
    let input = "(define x\n  \"a\") ; comment\nx 'b\n(values 1 #\\c)\n(values)\n(if #f #f)\n(display 1)\n(future 1/2)";
    assert_eq!(repl(input).output(), "\"a\"\nb\n1\n#\\c\n1\n1/2\n");
    assert_eq!(repl("'#0=(1 . #0#)\n(cons 1 (eof-object))\n").output(), "#0=(1 . #0#)\n(1 . #<eof>)\n");
    assert_eq!(
        repl("\u{feff}1\r\n#| a\r\nb |# 2\r\n#!fold-case 'A\r\n'B\r\n#;3\r\n").output(),
        "1\n2\na\nb\n"
    );
}

#[test]
fn errors_do_not_end_it() {
    let ended =
        repl("(define x 1)\n(car x)\n(if)\n) ignored\n,what\n(begin (set! x 2) (raise x))\nx\n(list").run();
    assert_eq!((ended.status, ended.out.as_str()), (0, "2\n"));
    for cause in ["<entry 2>:1:1: error: car:", "malformed `if`", ",what", "exception: 2", "never closed"] {
        assert!(ended.err.contains(cause), "{cause}: {}", ended.err);
    }
    assert!(!ended.err.contains("unbound"), "{}", ended.err);
}

#[test]
fn it_goes_on_after_running_out_of_memory() {
    let input = "(define (f) (+ 1 (f)))\n(f)\n(length (make-list 100000 0))\n";
    assert_eq!(saki(&["--max-heap", "16M"]).input(input).fails(0, "out of memory").out, "100000\n");
}

#[test]
fn definitions_imports_and_continuations_last() {
    let input = "(define (f) (g)) (define (g) 1) (f) (define (g) 2) (f)
                 (import (srfi 1)) (iota 2)
                 (define k (reset (+ 1 (future (shift k k))))) (k 1) (k 2)";
    assert_eq!(repl(input).output(), "1\n2\n(0 1)\n2\n3\n");
}

#[test]
fn the_program_reads_the_lines_after_its_entry() {
    assert_eq!(repl("(read-line)\n(car 1)\n(+ 1 2)\n(read-line)").output(), "\"(car 1)\"\n3\n#<eof>\n");
}

#[test]
fn exit_and_quit_end_it() {
    assert_eq!(repl("1\n,quit\n2\n").output(), "1\n");
    assert_eq!(repl("1\n(exit 3)\n2\n").fails(3, "").out, "1\n");
}

#[test]
fn help_and_time() {
    assert!(repl(",help\n").output().contains(",time EXPR"));
    assert!(repl(",help vector-set!\n").output().contains("Writes vector"));
    assert!(repl(",help future\n").output().starts_with("(future expression)\n"));
    assert!(repl(",help hash-table-ref\n").output().contains("From (srfi 69)."));
    assert!(repl(",help table-r\n").output().contains("See hash-table-ref"));
    assert!(repl(",time (+ 1\n2)\n").output().starts_with("3\n; time "));
}

#[test]
fn long_input_is_read() {
    let entry = format!("(length '(\n{}))\n", "item\n".repeat(200_000));
    assert_eq!(repl(&entry).output(), "200000\n");
    let entries = format!("(define n 0)\n{}n\n", "(set! n (+ n 1))\n".repeat(1000));
    assert_eq!(repl(&entries).output(), "1000\n");
}

#[test]
fn a_later_entry_can_define_a_name_that_was_only_a_fallback() {
    let input = "(define (f) (list (match 'a 'b) (assert #f) (fail) (sort 1) time))
                 (define (g pair) (match pair ((a . _) (assert a))))
                 (g '(1))
                 (define (match a b) b) (define (assert x) x) (define (fail) 'f) (define (sort x) x) (define time 2)
                 (f)";
    assert_eq!(repl(input).output(), "1\n(b #f f 1 2)\n");
}

#[test]
fn procedural_macros_and_searches_need_no_import() {
    let input = "(define-macro (all form) `(all-solutions ,form))\n(all (choose '(1 2)))\n";
    assert_eq!(repl(input).output(), "(1 2)\n");
    repl("(hashtable-ref 1 2 3)").fails(0, "write (hash-table-ref/default table key default)");
}
