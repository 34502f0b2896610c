//! `saki reduce`, and the paper's theorem 2 with the real runtime as a third machine.

pub mod support;

use std::fs;
use std::io::{BufRead, BufReader};

use sakiyomi_calculus::{Machine, Program, Run, scheme_source};
use support::{finish, saki};

const SECTION_3_3: &str =
    "(let ((x (make 0))) (let ((y (future ((set! x) 10)))) (let ((z ((set! x) 20))) (deref x))))";
const OMEGA: &str = "((lambda (x) (x x)) (lambda (x) (x x)))";

/// The output of a `saki reduce` that succeeds.
fn reduce(args: &[&str]) -> String {
    saki(&[&["reduce"], args].concat()).output()
}

/// The output of a `saki reduce` that fails with `status` and mentions `cause`.
fn refuse(args: &[&str], status: i32, cause: &str) -> String {
    saki(&[&["reduce"], args].concat()).fails(status, cause).out
}

#[test]
fn a_trace_shows_each_state_with_its_rule() {
    let trace = reduce(&["--machine", "fsr", "-e", "(+ 1 (future 2))"]);
    let lines =
        ["  {∅, ⟨(+ 1 (future 2))⟩}", "→ {∅, ⟨(+ 1 2)⟩}  (fid)", "→ {∅, ⟨3⟩}  (add)", "→ {∅, 3}  (rv)", "3"];
    assert_eq!(trace.lines().collect::<Vec<_>>(), lines);
    assert_eq!(reduce(&["--quiet", "-e", "-5"]), "-5\n");
}

#[test]
fn section_3_3_gives_20_under_every_seed_and_a_seed_replays() {
    let trace = |seed: u32| reduce(&["--machine", "pfsr", "--seed", &seed.to_string(), "-e", SECTION_3_3]);
    let traces: Vec<String> = (0..8).map(trace).collect();
    assert!(traces.iter().all(|trace| trace.contains("(fork)") && trace.ends_with("\n20\n")));
    assert!(traces.iter().any(|trace| trace.contains("(spec) by (app)")));
    assert!(traces.iter().any(|trace| *trace != traces[0]));
    assert_eq!(trace(5), traces[5]);
}

#[test]
fn all_schedules_are_counted_and_drawn() {
    let report = reduce(&["--all", "-e", SECTION_3_3]);
    assert_eq!(report, "states: 13\ntransitions: 14\nschedules: all\ndistinct answers: 1\n20\n");
    let dot = reduce(&["--dot", "-e", SECTION_3_3]);
    assert!(dot.starts_with("digraph") && dot.ends_with("}\n"));
    assert_eq!([" -> ", "dashed", "peripheries"].map(|text| dot.matches(text).count()), [14, 2, 1]);
    assert!(reduce(&["--all", "-e", OMEGA]).ends_with("distinct answers: 1\n⊥\n"));
}

#[test]
fn endless_speculation_does_not_hide_the_answer() {
    let term = "(begin (future (shift k k)) (let ((f (lambda (f n) (f f (+ n 1))))) (f f 0)))";
    assert_eq!(reduce(&["--quiet", "-e", term]), "procedure\n");
    let report = reduce(&["--all", "--max-states", "40", "-e", term]);
    assert!(report.contains("bound of 40 states") && report.ends_with("answers: 1\nprocedure\n"), "{report}");
}

#[test]
fn stuck_and_endless_terms_fail_and_keep_their_trace() {
    assert!(refuse(&["-e", "(+ 1 (2 3))"], 70, "no rule applies to (2 3)").ends_with("\nerror\n"));
    assert_eq!(refuse(&["--max-steps", "5", "-e", OMEGA], 70, "--max-steps").lines().count(), 6);
    refuse(&["--all", "--max-states", "2", "-e", SECTION_3_3], 70, "--max-states");
}

#[test]
fn terms_come_from_files_and_bad_ones_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("term.txt");
    let name = path.to_str().unwrap();
    refuse(&[name], 66, "term.txt");
    fs::write(&path, SECTION_3_3).unwrap();
    assert_eq!(reduce(&["--quiet", name]), "20\n");
    assert_eq!(saki(&["reduce", "--quiet", "-"]).input(SECTION_3_3).output(), "20\n");
    for (content, cause) in [
        (b"(+ 1\n   y)".to_vec(), "term.txt:2:4: unbound variable `y`"),
        (b"\xff\xfe1\0".to_vec(), "not UTF-8"),
        (vec![b'('; 100_000], "too large"),
        (vec![b' '; 2 << 20], "too large"),
    ] {
        fs::write(&path, content).unwrap();
        refuse(&[name], 65, cause);
    }
    refuse(&[], 2, "required");
    refuse(&["-e", "1", name], 2, "cannot be used with");
}

#[test]
fn a_closed_pipe_ends_the_trace_quietly() {
    let mut child = saki(&["reduce", "--max-steps", "1000000000", "-e", OMEGA]).spawn();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let ended = finish(child).unwrap();
    assert_eq!((ended.status, ended.err.as_str()), (0, ""));
}

/// Runs 200 random terms as one Scheme program, compares the answers with both machines', and returns what
/// the runtime wrote to standard error.
fn compare_with_the_machines(batch: u64, options: &[&str]) -> String {
    let answer =
        |machine, program: &Program, max_steps| Run::new(machine, program, batch, max_steps).finish();
    let programs = (batch * 200..).map(Program::random);
    let ending: Vec<_> =
        programs.filter(|program| answer(Machine::Fsr, program, 300).is_ok()).take(200).collect();

    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, scheme_source(&ending)).unwrap();
    let ended = saki(options).arg(file.path()).run();
    assert_eq!((ended.status, ended.out.lines().count()), (0, ending.len()), "{options:?}: {}", ended.err);
    for (program, printed) in ending.iter().zip(ended.out.lines()) {
        for machine in [Machine::Fsr, Machine::Pfsr] {
            let expected = answer(machine, program, 1000).unwrap().to_string();
            assert_eq!(printed, expected, "{options:?} against {machine:?}: {program}");
        }
    }
    ended.err
}

#[test]
fn theorem_2_holds_for_the_runtime_on_threads() {
    for (batch, workers) in (0..).zip(["1", "2", "8"]) {
        compare_with_the_machines(batch, &["--workers", workers]);
    }
}

#[test]
fn theorem_2_holds_for_the_runtime_under_seeded_schedules() {
    for (batch, workers) in (3..).zip(["2", "3", "16"]) {
        let options = ["--workers", workers, "--seed", &batch.to_string(), "--stats=json"];
        let err = compare_with_the_machines(batch, &options);
        let stats: serde_json::Value = serde_json::from_str(err.lines().last().unwrap()).unwrap();
        assert!(stats["splits"].as_u64().unwrap() > 0, "nothing ran ahead: {stats}");
    }
}
