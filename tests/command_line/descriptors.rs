//! Streams and limits that the process inherits.

use std::fs;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, poll};

use crate::support::{finish, saki, saki_after};

fn unblock(stream: &impl AsFd) {
    fcntl(stream, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).unwrap();
}

#[test]
fn output_that_is_non_blocking_is_waited_for() {
    let print = "(display (make-string 300000 #\\~) PORT)";
    let (output, error) = (print.replace("PORT", ""), print.replace("PORT", "(current-error-port)"));
    let reports = "(error (make-string 1000 (integer->char 126)))\n".repeat(300);
    for (args, input) in [(&["-e", &output][..], ""), (&["-e", &error], ""), (&[], &output), (&[], &reports)]
    {
        let (mut reader, writer) = io::pipe().unwrap();
        unblock(&writer);
        let copy = || writer.try_clone().unwrap();
        let mut child = saki(args).into_command().stdout(copy()).stderr(copy()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        // Nothing is read until the pipe is full.
        while poll(&mut [PollFd::new(writer.as_fd(), PollFlags::POLLOUT)], 0u8) == Ok(1)
            && child.try_wait().unwrap().is_none()
        {
            std::thread::yield_now();
        }
        drop(writer);
        let mut printed = String::new();
        reader.read_to_string(&mut printed).unwrap();
        child.wait().unwrap();
        assert_eq!(printed.matches('~').count(), 300_000, "{args:?} {input:.60}");
    }
}

#[test]
fn input_that_is_non_blocking_is_waited_for() {
    let program = "(begin (display '?) (flush-output-port) (write (read)))\n";
    for (args, before) in [(&["-e", program][..], ""), (&[], program)] {
        let (reader, mut writer) = io::pipe().unwrap();
        unblock(&reader);
        let mut child = saki(args).into_command().stdin(reader).spawn().unwrap();
        writer.write_all(before.as_bytes()).unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        writer.write_all(b"late\n").unwrap();
        drop(writer);
        let ended = finish(child).unwrap();
        assert_eq!((ended.status, ended.out.as_str(), ended.err.as_str()), (0, "late", ""));
    }
}

#[test]
fn a_limit_on_file_size_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let [large, small] = ["large", "small"].map(|name| folder.path().join(name));
    let program = format!(
        "(write 'saved (open-output-file {small:?}))
         (guard (e ((file-error? e) (display 'caught)))
           (write-string (make-string 100000) (open-output-file {large:?})))
         (write-string (make-string 100000) (open-output-file {large:?}))"
    );
    assert_eq!(saki_after("ulimit -f 4", &["-e", &program]).fails(70, "File too large").out, "caught");
    assert_eq!(fs::read_to_string(small).unwrap(), "saved");
    saki_after(&format!("ulimit -f 4 && exec >{large:?}"), &["-e", "(display (make-string 100000))"])
        .fails(70, "File too large");
}

#[test]
fn unreachable_ports_are_closed_when_descriptors_run_out() {
    for options in [["--workers", "1"], ["--workers", "2"], ["--seed", "1"]] {
        let folder = tempfile::tempdir().unwrap();
        let program = format!(
            "(define (name n) (string-append {:?} \"/\" (number->string n)))
             (define kept (open-output-file (name 1000)))
             (do ((n 0 (+ n 1))) ((= n 200))
               (future (write n (open-output-file (name n))))
               (open-binary-input-file (name n))
               (write-char #\\. kept))",
            folder.path()
        );
        saki_after("ulimit -n 32", &options).arg("-e").arg(program).output();
        let contents = |n: usize| fs::read_to_string(folder.path().join(n.to_string())).unwrap();
        for n in 0..200 {
            assert_eq!(contents(n), n.to_string());
        }
        assert_eq!(contents(1000), ".".repeat(200));
    }
}

#[test]
fn ports_that_are_reachable_stay_open() {
    let program = r#"(define ports '())
                     (define (fill) (set! ports (cons (open-input-file "Cargo.toml") ports)) (fill))
                     (guard (e ((file-error? e) (display (error-object-message e)))) (fill))
                     (display (delete-duplicates (map read-char ports)))
                     (set! ports '())
                     (display (read-char (open-input-file "Cargo.toml")))"#;
    let output = saki_after("ulimit -n 32", &["-e", program]).output();
    assert!(output.ends_with("Too many open files([)["), "{output}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_failure_to_write_an_unreachable_port_is_reported_at_the_end() {
    let program = r#"(write 1 (open-output-file "/dev/full"))
                     (do ((n 0 (+ n 1))) ((= n 100) (display 'done)) (open-input-file "/dev/null"))"#;
    assert_eq!(saki_after("ulimit -n 32", &["-e", program]).fails(70, "No space left").out, "done");
}
