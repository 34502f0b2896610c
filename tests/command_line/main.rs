//! `saki` as its users meet it.

#[cfg(unix)]
mod descriptors;
mod encodings;
mod limits;
mod options;
mod pipes;
#[cfg(unix)]
mod progress;
mod repl;
mod reports;
#[cfg(unix)]
mod signals;
#[path = "../support/mod.rs"]
pub mod support;
#[cfg(unix)]
mod terminal;

const FIB: &str = "(define (fib n) (if (< n 2) n (+ (future (fib (- n 1))) (fib (- n 2)))))";
