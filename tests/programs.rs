//! Runs every `NAME.scm` under `tests/programs` that has a `NAME.out`, in many modes. Its output
//! must be that file. A line `;; status: N` gives its exit status, which is otherwise 0.
//!
//! `SAKI_PROGRAMS=text` runs only those with `text` in their path.

pub mod support;

use std::path::{Path, PathBuf};
use std::{env, fs};

use support::{check_all, emulator, files, saki};

/// Each is `SAKI_JIT`, and then options.
const SEQUENTIAL_MODES: &[&str] = &[
    "hot --workers 1",
    "0 --workers 2 --nursery 1K --segment 128",
    "always --workers 2",
    "always --workers 2 --seed 1",
];

const PARALLEL_MODES: &[&str] = &[
    "hot --workers 2",
    "hot --workers 8",
    "0 --workers 2",
    "always --workers 8 --nursery 1K --segment 128",
    "0 --workers 2 --seed 2",
    "hot --workers 5 --seed 3",
    "0 --workers 64 --seed 4",
    "hot --workers 3 --disturb 5",
];

#[test]
fn programs_print_what_is_expected_in_every_mode() {
    let wanted = env::var("SAKI_PROGRAMS").unwrap_or_default();
    let is_wanted = |path: &PathBuf| path.to_string_lossy().contains(&wanted);
    let programs = files("tests/programs", "out").into_iter().map(|path| path.with_extension("scm"));
    let programs: Vec<PathBuf> = programs.filter(is_wanted).collect();
    assert!(!programs.is_empty(), "no program's path contains {wanted:?}");
    check_all(programs, |path| check(&path).map_err(|fault| format!("{}: {fault}", path.display())));
}

fn check(path: &Path) -> Result<(), String> {
    let read = |path: &Path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let source = read(path).map_err(|cause| cause.to_string())?;
    let expected = read(&path.with_extension("out")).map_err(|cause| cause.to_string())?;
    let stated = source.lines().find_map(|line| line.strip_prefix(";; status: ")?.split(' ').next());
    let status = stated.map_or(0, |status| status.parse().expect("a status is a number"));
    let has_futures = source.contains("(future") || source.contains("(saki ");

    let modes = SEQUENTIAL_MODES.iter().chain(PARALLEL_MODES.iter().filter(|_| has_futures));
    for mode in modes.filter(|mode| emulator().is_none() || mode.starts_with("always")) {
        let (jit, options) = mode.split_once(' ').expect("a mode has options");
        let run = saki(&options.split(' ').collect::<Vec<_>>()).arg(path).env("SAKI_JIT", jit);
        let verdict = run.try_run().and_then(|ended| match first_difference(&expected, &ended.out) {
            None if ended.status == status => Ok(()),
            difference => {
                Err(format!("status {}{}\n{:.600}", ended.status, difference.unwrap_or_default(), ended.err))
            }
        });
        verdict.map_err(|fault| format!("with SAKI_JIT={mode}: {fault}"))?;
    }
    Ok(())
}

fn first_difference(expected: &str, actual: &str) -> Option<String> {
    let (mut wanted, mut got) = (expected.split('\n'), actual.split('\n'));
    let lines = std::iter::repeat_with(|| (wanted.next(), got.next()));
    let (number, (wanted, got)) =
        (1..).zip(lines.take_while(|pair| *pair != (None, None))).find(|(_, (a, b))| a != b)?;
    let [wanted, got] = [wanted, got].map(|line| line.unwrap_or("no more lines"));
    Some(format!(", at line {number}\n  expected {wanted:.200}\n  but got  {got:.200}"))
}
