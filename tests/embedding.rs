//! The Rust API.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use sakiyomi::{Builder, CapturedOutput, ErrorKind, Handle, HostError, Runtime, Schedule, Value};

const SPIN: &str = "(define (spin n) (if (= n 0) 0 (spin (- n 1))))";

fn builder() -> Builder {
    Runtime::builder().workers(2).max_heap(32 << 20)
}

fn runtime() -> Runtime {
    builder().build().unwrap()
}

/// Builders for schedules that run ahead often.
fn schedules() -> impl Iterator<Item = Builder> {
    let schedules = (1..=8).map(Schedule::Simulated).chain([Schedule::Disturbed(1), Schedule::Threads]);
    schedules.map(|schedule| builder().workers(4).schedule(schedule))
}

fn symbol(name: &str) -> Value {
    Value::Symbol(name.to_owned())
}

#[test]
fn values_go_out_and_come_back() {
    let mut runtime = runtime();
    let identity = runtime.eval("values").unwrap();
    let cases = [
        ("#t", true.into()),
        ("-7", (-7).into()),
        ("18446744073709551615", u64::MAX.into()),
        ("1.5", 1.5.into()),
        ("#\\λ", 'λ'.into()),
        ("\"先\\n\"", "先\n".into()),
        ("|a b|", symbol("a b")),
        ("#u8(1 2)", Value::Bytevector(vec![1, 2])),
        ("(() (1))", vec![vec![], vec![1]].into()),
        ("(a b . 1)", Value::Dotted(vec![symbol("a"), symbol("b")], Box::new(1.into()))),
        ("#(#() \"\")", Value::Vector(vec![Value::Vector(vec![]), "".into()])),
    ];
    for (text, value) in cases {
        assert_eq!(runtime.eval(&format!("(future '{text})")).unwrap(), value);
        assert_eq!(runtime.write(&value).unwrap(), text);
        assert_eq!(runtime.call(&identity, std::slice::from_ref(&value)).unwrap(), value);
    }
    assert_eq!(
        runtime.call(&identity, &[1.into(), 2.into()]).unwrap(),
        Value::Values(vec![1.into(), 2.into()])
    );
    assert_eq!(runtime.eval("(define x 1)").unwrap(), Value::Unspecified);
    let error = Vec::<u8>::try_from(runtime.eval("'(1 300)").unwrap()).unwrap_err();
    assert_eq!(
        (error.kind(), error.message()),
        (ErrorKind::Conversion, "expected an integer that fits u8, got 300")
    );
}

#[test]
fn what_cannot_be_copied_is_a_handle() {
    let mut runtime = runtime();
    runtime.eval("(define (grow n step) (do ((n n (- n 1)) (it '() (step it))) ((= n 0) it)))").unwrap();
    let is_kept = runtime.eval("(define kept #f) (lambda (it) (eq? it kept))").unwrap();
    let sources = [
        "car",
        "(expt 2 200)",
        "(gensym)",
        "(eof-object)",
        "'#0=(1 . #0#)",
        "'#0=#(#0#)",
        "(grow 100000 list)",
        "(grow 100 (lambda (it) (cons it it)))",
        "(make-list 10000 (make-string 10000))",
    ];
    for source in sources {
        let value = runtime.eval(&format!("(set! kept {source}) kept")).unwrap();
        assert!(matches!(value, Value::Handle(_)), "{source}");
        assert_eq!(runtime.call(&is_kept, &[value]).unwrap(), true.into(), "{source}");
    }
    assert_eq!(runtime.eval("(let ((it (list 1))) (list it it))").unwrap(), vec![vec![1], vec![1]].into());
    assert_eq!(runtime.eval("(make-list 300000 0)").unwrap(), vec![0; 300_000].into());
}

#[test]
fn a_handle_keeps_its_object_until_it_is_dropped() {
    let mut runtime = runtime();
    let make =
        runtime.eval("(lambda (n) (let ((big (make-vector 100000 n))) (lambda () (vector-ref big 99999))))");
    let make = make.unwrap();
    let kept = runtime.call(&make, &[7.into()]).unwrap();
    // Together these are several times the heap.
    for number in 0..200 {
        let dropped = runtime.call(&make, &[number.into()]).unwrap();
        assert_eq!(runtime.call(&dropped, &[]).unwrap(), number.into());
    }
    assert!(runtime.stats().major_collections > 0);
    assert_eq!(runtime.call(&kept, &[]).unwrap(), 7.into());
}

#[test]
fn arguments_are_collected_and_must_fit() {
    let mut runtime = runtime();
    let length = runtime.eval("bytevector-length").unwrap();
    let mut measure = |size: usize| runtime.call(&length, &[Value::Bytevector(vec![0; size])]);
    assert_eq!(measure(40 << 20).unwrap_err().kind(), ErrorKind::Limit);
    (0..100).for_each(|_| assert_eq!(measure(1 << 20).unwrap(), (1 << 20).into()));
}

#[test]
fn runtimes_share_nothing() {
    let (mut one, mut other) = (runtime(), runtime());
    one.define("x", 1).unwrap();
    other.define("x", 2).unwrap();
    let get = one.eval("(lambda () x)").unwrap();
    assert_eq!(other.call(&get, &[]).unwrap_err().kind(), ErrorKind::Conversion);
    assert_eq!(other.define("car", vec![get.clone()]).unwrap_err().kind(), ErrorKind::Conversion);
    let foreign = get.clone();
    other.define_pure("smuggle", move |[]| Ok(foreign.clone())).unwrap();
    assert!(other.eval("(smuggle)").unwrap_err().message().contains("another runtime"));
    one.define("x", 3).unwrap();
    assert_eq!(thread::spawn(move || one.call(&get, &[])).join().unwrap().unwrap(), 3.into());
    assert_eq!(other.eval("(car (list x))").unwrap(), 2.into());
}

#[test]
fn an_error_leaves_the_runtime_usable() {
    let mut runtime = runtime();
    let error = runtime.eval_named("script", "(define x 1)\n(car x)").unwrap_err();
    assert_eq!(error.to_string(), "script:2:1: car: expected a pair, got 1");
    assert_eq!(runtime.eval("(exit 3)").unwrap_err().kind(), ErrorKind::Exit(3));
    assert_eq!(runtime.eval("(car").unwrap_err().kind(), ErrorKind::Incomplete);
    assert_eq!(runtime.call(&5.into(), &[]).unwrap_err().message(), "not a procedure: 5");
    assert_eq!(runtime.eval("x").unwrap(), 1.into());
}

#[test]
fn an_interrupt_stops_only_the_evaluation_in_progress() {
    for builder in schedules().skip(7) {
        let mut runtime = builder.build().unwrap();
        let (interrupter, (started, start)) = (runtime.interrupter(), mpsc::channel());
        runtime.define_ordered("started", move |[]| Ok(started.send(())?)).unwrap();
        let stopper = thread::spawn(move || start.recv().map(|()| interrupter.interrupt()));
        let endless = "(define (loop) (loop)) (started) (guard (e (#t 0)) (list (future (loop)) (loop)))";
        assert_eq!(runtime.eval(endless).unwrap_err().kind(), ErrorKind::Interrupted);
        stopper.join().unwrap().unwrap();
        runtime.interrupter().interrupt();
        assert_eq!(runtime.eval("(procedure? loop)").unwrap(), true.into());
    }
}

#[test]
fn an_ordered_function_is_called_as_the_sequential_program_calls_it() {
    for builder in schedules() {
        let (output, log) = (CapturedOutput::default(), Arc::new(Mutex::new(Vec::new())));
        let mut runtime = builder.output(output.clone()).build().unwrap();
        let record = log.clone();
        let note = move |[number, thunk]: [Value; 2]| {
            record.lock().unwrap().push((i32::try_from(number)?, output.take()));
            Ok(thunk)
        };
        runtime.define_ordered("note", note).unwrap();
        let program = "(call/cc (lambda (leave)
                         (do ((n 0 (+ n 1))) (#f)
                           (future (begin (spin 2000) (when (= n 20) (leave n))))
                           (display n)
                           (unless (= n ((note n (lambda () n)))) (error \"another thunk\")))))";
        assert_eq!(runtime.eval(&format!("{SPIN} {program}")).unwrap(), 20.into());
        assert_eq!(*log.lock().unwrap(), Vec::from_iter((0..20).map(|n| (n, n.to_string()))));
    }
}

#[test]
fn a_pure_function_runs_ahead_and_its_failure_there_is_unseen() {
    let calls = Arc::new(AtomicUsize::new(0));
    for builder in schedules() {
        let (mut runtime, calls) = (builder.build().unwrap(), calls.clone());
        let explode = move |[]: [Value; 0]| -> Result<(), HostError> {
            calls.fetch_add(1, Ordering::Relaxed);
            // Unlike `panic!`, this prints nothing.
            std::panic::resume_unwind(Box::new("boom"))
        };
        runtime.define_pure("explode", explode).unwrap();
        let program = "(call/cc (lambda (leave) (future (leave (spin 100000))) (explode)))";
        assert_eq!(runtime.eval(&format!("{SPIN} {program}")).unwrap(), 0.into());
    }
    assert!(calls.load(Ordering::Relaxed) > 0);
}

#[test]
fn a_host_function_sees_the_values_of_futures() {
    for builder in schedules() {
        let mut runtime = builder.build().unwrap();
        runtime.define_pure("echo", |[value]| Ok(value)).unwrap();
        let program = "(let* ((cell (vector 0))
                              (result (echo (list (future (begin (spin 5000) (vector-set! cell 0 1) 2)) cell car))))
                         (list (car result) (vector-ref (cadr result) 0) (eq? (caddr result) car)))";
        let expected = Value::List(vec![2.into(), 1.into(), true.into()]);
        assert_eq!(runtime.eval(&format!("{SPIN} {program}")).unwrap(), expected);
    }
}

#[test]
fn a_host_functions_failure_is_a_scheme_error() {
    let mut runtime = runtime();
    runtime.define_ordered("divide", |[a, b]| Ok(i64::try_from(a)? / i64::try_from(b)?)).unwrap();
    let cases = [
        ("(divide 1 0)", "divide: panicked: attempt to divide by zero"),
        ("(divide 1 'a)", "divide: expected an integer that fits i64, got a symbol"),
        ("(divide 1)", "divide: expected 2 arguments, got 1"),
    ];
    for (call, message) in cases {
        assert_eq!(
            runtime.eval(&format!("(guard (e (#t (error-object-message e))) {call})")).unwrap(),
            message.into()
        );
    }
    assert_eq!(runtime.eval("(map divide '(6 8) '(3 2))").unwrap(), vec![2, 4].into());
}

#[test]
fn handles_and_interrupters_may_outlive_their_runtime() {
    let (mut runtime, witness) = (runtime(), Arc::new(()));
    let handle = Handle::try_from(runtime.eval("(lambda () 1)").unwrap()).unwrap();
    let (held, interrupter) = ((witness.clone(), handle.clone()), runtime.interrupter());
    runtime.define_pure("hold", move |[]| Ok(Arc::strong_count(&held.0))).unwrap();
    drop(runtime);
    assert_eq!(Arc::strong_count(&witness), 1);
    interrupter.interrupt();
    assert_eq!(self::runtime().call(&handle.into(), &[]).unwrap_err().kind(), ErrorKind::Conversion);
}

#[test]
fn a_program_may_import_what_a_failed_one_did() {
    let mut runtime = runtime();
    let program = |ending: &str| format!("(import (saki) (saki search)) (make-counter) {ending}");
    assert_eq!(runtime.run_source("first", program("(car 1)")).unwrap_err().kind(), ErrorKind::Uncaught);
    assert_eq!(runtime.run_source("second", program("(exit 3)")).unwrap_err().kind(), ErrorKind::Exit(3));
}
