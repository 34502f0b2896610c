//! `saki` as its users meet it.

mod encodings;
mod limits;
mod options;
mod pipes;
mod repl;
mod reports;
#[path = "../support/mod.rs"]
pub mod support;

const FIB: &str = "(define (fib n) (if (< n 2) n (+ (future (fib (- n 1))) (fib (- n 2)))))";
