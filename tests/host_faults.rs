//! Nothing that a host does in safe Rust can crash the process.

use std::io::{self, BufReader, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};

use sakiyomi::{Builder, ErrorKind, HostError, Native, Runtime, Schedule};

fn builders() -> impl Iterator<Item = Builder> {
    [Schedule::Threads, Schedule::Simulated(1)]
        .into_iter()
        .map(|schedule| Runtime::builder().workers(2).schedule(schedule))
}

struct Panics;

impl Write for Panics {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        panic!("the stream fails")
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Panics {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the stream fails")
    }
}

fn resumes_the_panic_and_goes_on(builder: Builder, source: &str) {
    let mut runtime = builder.build().unwrap();
    let panic = catch_unwind(AssertUnwindSafe(|| runtime.eval(source))).unwrap_err();
    assert_eq!(panic.downcast_ref::<&str>(), Some(&"the stream fails"), "{source}");
    assert_eq!(runtime.eval("(+ (future (* 2 3)) 1)"), Ok(7.into()), "{source}");
}

#[test]
fn a_writer_may_panic() {
    for source in [
        "(display 1)",
        "(display 1) (let loop () (loop))",
        "(let loop () (future (display 1)) (loop))",
        "(display 1) (let loop () (guard (e (#t #f)) (flush-output-port)) (loop))",
    ] {
        builders().for_each(|builder| resumes_the_panic_and_goes_on(builder.output(Panics), source));
    }
    for builder in builders() {
        resumes_the_panic_and_goes_on(builder.error_output(Panics), "(display 1 (current-error-port))");
    }
}

#[test]
fn a_reader_may_panic() {
    for source in ["(read-char)", "(let loop () (guard (e (#t #f)) (read-line)) (loop))"] {
        for builder in builders() {
            resumes_the_panic_and_goes_on(builder.input(BufReader::new(Panics)), source);
        }
    }
}

#[test]
fn a_panic_may_panic_when_it_is_dropped() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("again");
        }
    }
    let mut runtime = Runtime::builder().build().unwrap();
    runtime.define_pure("fail", |[]| -> Result<i64, HostError> { panic_any(Bomb) }).unwrap();
    assert_eq!(runtime.eval("(fail)").unwrap_err().kind(), ErrorKind::Uncaught);
}

#[test]
fn a_redefinition_frees_no_code_that_is_running() {
    let mut runtime = Runtime::builder().native(Native::Always).build().unwrap();
    runtime.define("scale", 2).unwrap();
    runtime.eval("(define (total n) (do ((i 0 (+ i 1)) (s 0 (+ s scale))) ((= i n) s)))").unwrap();
    assert_eq!(runtime.eval("(total 1000)"), Ok(2000.into()));
    runtime.define("scale", 3).unwrap();
    assert_eq!(runtime.eval("(total 1000)"), Ok(3000.into()));
}
