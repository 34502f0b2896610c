//! `saki run --mpi`, under Open MPI's `mpirun` on this machine alone.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::support::program::Program;
use crate::support::{Ended, finish};
use crate::{LONG_SEARCH, check_run, search_programs};

const SAKI: &str = env!("CARGO_BIN_EXE_saki");
const OPTIONS: &str =
    "--allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader --mca oob_tcp_if_include lo";

/// `mpirun WORDS` in a folder, where the word `saki` stands for `saki run --mpi`.
fn mpirun(folder: &Path, words: &str) -> Command {
    let mut command = Command::new("mpirun");
    command.args(OPTIONS.split(' ')).current_dir(folder);
    // Two that start at once can clash over a shared folder.
    command.env("OMPI_MCA_orte_tmpdir_base", folder);
    for word in words.split(' ') {
        if word == "saki" {
            command.args([SAKI, "run", "--mpi"])
        } else {
            command.arg(word)
        };
    }
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run(program: &Program, words: &str) -> Ended {
    finish(mpirun(&program.path(""), words).spawn().expect("mpirun is installed")).unwrap()
}

#[test]
fn the_search_programs_print_the_same_on_any_number_of_ranks() {
    for (path, expected) in search_programs() {
        let program = Program::new(&fs::read_to_string(&path).unwrap());
        for words in ["-n 1 saki", "-n 2 saki --workers 2", "-n 3 saki --workers 1"] {
            check_run(&path, &expected, words, Ok(run(&program, &format!("{words} program.scm")))).unwrap();
        }
    }
}

#[test]
fn input_files_and_errors_are_as_on_one_machine() {
    let last = r#"(define size (read))
        (call-with-output-file "result" (lambda (port) (write (count-solutions (queens size)) port)))
        (write (call-with-input-file "result" read))
        (delete-file "input")
        (write (guard (e (#t (error-object-message e))) (open-input-file "input")))
        (all-solutions (let ((placed (queens size))) (when (= (last placed) 5) (error "at" placed))))"#;
    let program = Program::new(&format!("{LONG_SEARCH} {last}"));
    fs::write(program.path("input"), "9").unwrap();
    let expected = program.saki("run").input("9").run();
    fs::write(program.path("input"), "9").unwrap();
    let input = fs::File::open(program.path("input")).unwrap();
    let ended =
        finish(mpirun(&program.path(""), "-n 3 saki program.scm").stdin(input).spawn().unwrap()).unwrap();
    assert_eq!((ended.status, &ended.out, program.read("result")), (70, &expected.out, "352".to_owned()));
    assert_eq!(ended.err.matches(expected.err.lines().next().unwrap()).count(), 1, "{ended:?}");
    assert!(ended.err.contains("runs on one machine, because a branch raises an error"), "{ended:?}");
}

#[test]
fn a_program_may_load_what_it_has_written() {
    let program = Program::new(
        r#"(define (generate n) (call-with-output-file "made.scm" (lambda (port) (write `(define made ,n) port))) (load "made.scm"))
           (for-each generate (iota 50))
           (write (count-solutions (choose (iota 100))))"#,
    );
    let ended = run(&program, "-n 3 saki program.scm");
    assert_eq!((ended.status, ended.out.as_str()), (0, "100"), "{ended:?}");
}

#[test]
fn the_searches_in_a_map_stop_in_time_on_every_rank() {
    let program = Program::new(
        "(define (descend depth) (when (> depth 0) (choose '(1 2)) (descend (- depth 1))))
         (define (item depth) (count-solutions (descend depth)) depth)
         (let-values (((depths finished?) (within 1 (par-map item '(17 80))))) (write finished?))",
    );
    assert_eq!(run(&program, "-n 2 saki --workers 1 program.scm").out, "#f");
}

#[test]
fn ranks_that_differ_stop() {
    let program = Program::new(LONG_SEARCH);
    fs::write(program.path("other.scm"), "1").unwrap();
    for (second, what) in [
        ("other.scm", "another program"),
        ("program.scm more", "other arguments"),
        ("missing.scm", "a program that it cannot read"),
    ] {
        let ended = run(&program, &format!("-n 1 saki program.scm : -n 1 saki {second}"));
        assert!(ended.status == 65 && ended.err.contains(&format!("rank 1 has {what}")), "{ended:?}");
    }
}

#[test]
fn a_job_that_loses_a_rank_resumes_on_any_number() {
    let program = Program::new(LONG_SEARCH);
    let (expected, mut random) = (program.saki("run").output(), fastrand::Rng::with_seed(2));
    // Each rank leaves its process's number in a file, and then becomes saki.
    let script = format!(
        "echo $$ > new$OMPI_COMM_WORLD_RANK; mv new$OMPI_COMM_WORLD_RANK rank$OMPI_COMM_WORLD_RANK
        exec '{SAKI}' run --mpi --workers 1 --checkpoint saved --checkpoint-every 10ms program.scm"
    );
    fs::write(program.path("rank.sh"), script).unwrap();
    for (ranks, victim) in [(2, 1), (3, 0), (3, 2), (2, 0)] {
        let path = program.path(&format!("rank{victim}"));
        _ = fs::remove_file(&path);
        let mut job = mpirun(&program.path(""), &format!("-n {ranks} sh rank.sh")).spawn().unwrap();
        while !path.exists() && job.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(5));
        }
        std::thread::sleep(Duration::from_millis(random.u64(250..600)));
        if job.try_wait().unwrap().is_none() {
            _ = kill(
                Pid::from_raw(fs::read_to_string(&path).unwrap().trim().parse().unwrap()),
                Signal::SIGKILL,
            );
        }
        _ = finish(job);
    }
    let ended = run(&program, "-n 2 sh rank.sh");
    assert_eq!((ended.status, ended.out), (0, expected), "{}", ended.err);
}
