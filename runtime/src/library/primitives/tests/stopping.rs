//! No primitive does a vast amount of work for a task that the program never reaches.
//!
//! A simulation has one thread, so nothing interrupts a primitive there. It gives up only by
//! counting its steps, which is also what makes it look at the doorbell.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::samples::arguments;
use super::{Bench, subjects};
use crate::vm::effort::MOST_AHEAD;
use crate::vm::primitive::{Parameter, Primitive, Shape};

/// Relaxed: the simulation has ended when it is read.
pub(super) static TRACES: AtomicUsize = AtomicUsize::new(0);

/// `vast` is too much for one pass. `large` is not, but `many` passes over it are.
const DATA: &str = "
    (define large 4000)
    (define many (* 4 (quotient vast large)))
    (define (twins make) (let ((a (make)) (b (make))) (map (lambda (i) (if (odd? i) a b)) (make-numbers many))))
    (define (make-numbers count) (do ((i count (- i 1)) (all '() (cons i all))) ((= i 0) all)))
    (define (number words) (- (arithmetic-shift 3 (* 64 words)) 1))
    (define vast-list (make-list (quotient vast 2) #\\a))
    (define vast-entries (make-list (quotient vast 2) '(0)))
    (define vast-string (make-string (* 2 vast) #\\1))
    (define vast-symbol (string->symbol vast-string))
    (define vast-vector (make-vector vast #\\a))
    (define vast-bytes (make-bytevector (* 2 vast) 49))
    (define vast-integer (number vast))
    (define vast-ratio (/ (number (quotient vast 4)) 2))
    (define (ending last) (append (make-numbers large) (list last)))
    (define (large-string) (make-string large #\\a))";

/// These take no longer on vast arguments than on any others.
const QUICK: &str =
    "abs exact? inexact? finite? infinite? nan? zero? positive? negative? odd? even? real-part
    imag-part magnitude numerator denominator exact inexact->exact symbol=? string-length string-ref
    vector-length vector-ref bytevector-length bytevector-u8-ref %values-ref %field-index %accepts?
    string-set! vector-set! bytevector-u8-set!";

/// Expressions for lists of arguments, each of which asks for too much.
fn vast_calls(primitive: &Primitive) -> Vec<String> {
    if let Some(calls) = by_name(primitive.name) {
        return calls.iter().map(|&call| call.to_owned()).collect();
    }
    let usual = arguments(primitive);
    let is_given = |parameter: &&Parameter| parameter.shape != Shape::Optional;
    let given = || primitive.parameters.iter().filter(is_given);
    let mut calls = Vec::new();
    if given().any(|parameter| vast(parameter).is_some()) {
        let twice = given().filter(|parameter| parameter.shape == Shape::Rest);
        let each =
            given().chain(twice).zip(&usual).map(|(parameter, usual)| vast(parameter).unwrap_or(usual));
        calls.push(format!("(list {})", each.collect::<Vec<_>>().join(" ")));
    }
    if let Some(rest) = given().find(|parameter| parameter.shape == Shape::Rest) {
        let (last, leading) = usual.split_last().unwrap();
        calls.push(format!("(cons* {} (make-list (quotient vast 2) {last}))", leading.join(" ")));
        // A strict order stops comparing at the first two that are equal.
        let is_strict = primitive.name.trim_end_matches('?').ends_with(['<', '>']);
        calls.extend(large(rest).filter(|_| !is_strict).map(|large| format!("(twins (lambda () {large}))")));
    }
    calls
}

fn vast(parameter: &Parameter) -> Option<&'static str> {
    Some(match (parameter.name, parameter.expected) {
        ("length" | "count", "an index or a count") => "(* 2 vast)",
        (_, "a list") => "vast-list",
        (_, "a string" | "a string or a symbol") => "vast-string",
        (_, "a symbol") => "vast-symbol",
        (_, "a vector") => "vast-vector",
        (_, "a bytevector") => "vast-bytes",
        (_, "an integer" | "an exact integer") => "vast-integer",
        (_, "a number" | "a real number" | "a rational number") => "vast-ratio",
        _ => return None,
    })
}

fn large(parameter: &Parameter) -> Option<&'static str> {
    Some(match parameter.expected {
        "a string" => "(large-string)",
        "a vector" => "(make-vector large)",
        "a bytevector" => "(make-bytevector (* 4 large))",
        "a number" | "a real number" | "an integer" | "an exact integer" => "(number large)",
        _ => return None,
    })
}

/// For primitives whose work does not follow from the types of their parameters.
fn by_name(name: &str) -> Option<&'static [&'static str]> {
    Some(match name {
        "eqv?" => &["(list vast-integer (+ vast-integer 0))"],
        "equal?" => &[
            "(list vast-list (list-copy vast-list))",
            "(list vast-vector (vector-copy vast-vector))",
            "(list vast-string (string-copy vast-string))",
            "(list (make-list many (number large)) (make-list many (number large)))",
        ],
        "list?" | "list-copy" | "last-pair" => &["(list vast-list)"],
        "list-tail" | "list-ref" => &["(list (let ((pair (list 1))) (set-cdr! pair pair) pair) (expt 2 50))"],
        "append" => {
            &["(list vast-list '())", "(make-list many (ending 0))", "(make-list (quotient vast 2) '())"]
        }
        "memq" | "assq" => &["(list 1 vast-entries)"],
        "memv" => &["(list 1 vast-list)", "(list (number large) (make-list many (+ (number large) 1)))"],
        "assv" => &["(list (number large) (make-list many (list (+ (number large) 1))))"],
        "%member" => &["(list (ending 0) (make-list many (ending 1)))"],
        "%assoc" => &["(list (ending 0) (make-list many (list (ending 1))))"],
        "%eqv-hash" => &["(list vast-integer)"],
        "%equal-hash" | "%portable-hash" => &[
            "(list vast-string)",
            "(list (twins large-string))",
            "(list (twins (lambda () (number large))))",
        ],
        "%display" | "%write" | "%write-shared" | "%write-simple" => &[
            "(list vast-list (current-output-port))",
            "(list vast-symbol (current-output-port))",
            "(list vast-bytes (current-output-port))",
            "(list (twins large-string) (current-output-port))",
            "(list (twins (lambda () (number 100))) (current-output-port))",
        ],
        "%values->list" => &["(list (apply values vast-list))"],
        "string->number" => &["(list vast-string)", "(list \"#e1e999999\")"],
        "rationalize" => &["(list vast-ratio 0)", "(list (/ (number 100) (+ (number 99) 2)) 0)"],
        "expt" => &["(list 3 (* 64 vast))", "(list (number 100) 1/1001)"],
        "arithmetic-shift" => &["(list 3 (* 64 vast))"],
        _ => return None,
    })
}

/// A task may only use a port that it made, so these are procedures and their arguments.
const READS: [&str; 3] = [
    "(lambda (text) (read (open-input-string text))) (list (make-string (quotient vast 16) #\\1))",
    "(lambda (text) (read (open-input-string text))) (list (make-string (quotient vast 8) #\\space))",
    "(lambda (text) (read (open-input-string text))) (list \"#e1e999999\")",
];

#[test]
fn vast_work_waits_for_its_turn() {
    let mut bench = Bench::with_heap(Some(1), 1 << 30);
    assert_eq!(bench.run(&format!("(define vast {MOST_AHEAD}) {DATA}")).1, Ok(()));
    let mut finishes = |call: &str| {
        let (output, ending) = bench.run(&format!("(unreached {call})"));
        assert_eq!((output.as_str(), ending), ("", Ok(())), "{call}");
        let traces = TRACES.swap(0, Ordering::Relaxed);
        assert!(traces > 0, "{call} did not run ahead");
        traces > 1
    };
    assert!(finishes("length (list (ending 0))"));
    let mut finished: Vec<String> =
        READS.iter().filter(|call| finishes(call)).map(|&call| call.into()).collect();
    for primitive in subjects() {
        let is_quick = QUICK.split_whitespace().any(|name| name == primitive.name);
        for arguments in vast_calls(primitive) {
            let call = format!("{} {arguments}", primitive.name);
            if !(is_quick && arguments.starts_with("(list ")) && finishes(&call) {
                finished.push(call);
            }
        }
    }
    assert!(finished.is_empty(), "these ran to their end:\n{}", finished.join("\n"));
}
