//! `--progress`, and the Ctrl-C that ends a `within`.

use nix::sys::signal::Signal;

use crate::pipes::start;
use crate::signals::send;
use crate::support::{finish, saki};

const FRUITLESS: &str =
    "(define (fruitless depth) (choose '(1 2)) (if (= depth 0) (fail) (fruitless (- depth 1))))";

#[test]
fn the_last_line_sums_up_the_outermost_search() {
    for (program, expected) in [
        ("(best-solution (list (+ (choose '(7 3 5)) (count-solutions (choose '(1 2))))))", ", 3 branches in"),
        ("(best-solution (list (choose '(7 3 5))))", "best cost 3"),
        ("(par-map - '(1 2 3 4))", "100.0% done, 4 branches in"),
        ("(first-solution (require (= 2 (choose '(1 2 3 4)))))", "50.0% done"),
        ("(+ 1 2)", "ran no search"),
    ] {
        for options in ["--workers 1", "--workers 4 --seed 1"] {
            let arguments: Vec<&str> = options.split(' ').chain(["--progress", "-e", program]).collect();
            let ended = saki(&arguments).run();
            let last = ended.err.lines().last().unwrap_or_default();
            assert!(
                ended.status == 0 && ended.out.is_empty() && last.contains(expected),
                "{program}: {ended:?}"
            );
        }
    }
}

#[test]
fn the_first_ctrl_c_ends_the_innermost_within() {
    let search = "(best-solution (let ((cost (choose '(5 4 1))))
                    (when (= cost 1) (display 'started) (fruitless 90))
                    (list cost)))";
    let both = |form: &str| format!("(call-with-values (lambda () (within 1e9 {form})) list)");
    let program = format!("{FRUITLESS} (write {})", both(&both(search)));
    for workers in ["1", "2"] {
        let child = start(saki(&["--workers", workers, "-e", &program]), "", "started");
        send(&child, Signal::SIGINT);
        let ended = finish(child).unwrap();
        assert_eq!((ended.status, ended.out.as_str()), (0, "(((4) #f) #t)"));
    }
}

#[test]
fn ctrl_c_outside_a_within_ends_the_run() {
    let program = format!("{FRUITLESS} (within 1e9 #t) (display 'started) (first-solution (fruitless 90))");
    let child = start(saki(&["-e", &program]), "", "started");
    send(&child, Signal::SIGINT);
    assert_eq!(finish(child).unwrap().status, 130);
}
