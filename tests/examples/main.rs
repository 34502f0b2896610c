//! The programs in `examples/`, on tiny inputs, against answers that are known or found another way.

mod connect_four;
mod fifteen;
mod sat;
mod sudoku;
#[path = "../support/mod.rs"]
pub mod support;
mod tsp;

use std::fs;

use support::saki;
use tempfile::NamedTempFile;

/// What an example prints, which must be the same on one worker and on two.
#[track_caller]
fn run(example: &str, argument: &str) -> String {
    let program = format!("examples/{example}.scm");
    let [one, two] = ["1", "2"].map(|workers| saki(&["run", "--workers", workers, &program, argument]).run());
    assert_eq!((one.status, &one), (0, &two));
    one.out
}

fn with_file<T>(contents: impl AsRef<[u8]>, action: impl FnOnce(&str) -> T) -> T {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, contents).unwrap();
    action(file.path().to_str().unwrap())
}

fn solve(example: &str, input: impl AsRef<[u8]>) -> String {
    with_file(input, |file| run(example, file))
}

/// Each case is an input, and the line and cause that its message must begin with.
fn assert_rejects(example: &str, cases: &[(impl AsRef<[u8]>, &str)]) {
    for (input, message) in cases {
        let program = format!("examples/{example}.scm");
        let ended =
            with_file(input, |file| saki(&["run", &program, file]).fails(65, &format!("{file}:{message}")));
        assert_eq!(ended.out, "");
    }
}

fn numbers<T: std::str::FromStr>(text: &str) -> Vec<T> {
    text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn queens_are_counted() {
    for (size, count) in [(1, 1), (3, 0), (8, 92)] {
        assert_eq!(run("queens", &size.to_string()), format!("{size} queens: {count} solutions\n"));
    }
}

#[test]
fn pentominoes_tile_the_narrowest_rectangle_in_two_ways() {
    let output = run("pentominoes", "3");
    let (picture, summary) = output.trim_end().rsplit_once('\n').unwrap();
    assert!(summary.starts_with("8 tilings"), "{summary}");
    for piece in "FILNPTUVWXYZ".chars() {
        assert_eq!(picture.matches(piece).count(), 5, "{picture}");
    }
    saki(&["run", "examples/pentominoes.scm", "7"]).fails(2, "3, 4, 5 or 6");
}

#[test]
fn the_first_queens_are_the_leftmost() {
    assert_eq!(run("first-queens", "8"), "(0 4 7 5 2 6 1 3)\n");
    assert_eq!(run("first-queens", "3"), "no solution\n");
}

#[test]
fn the_normaliser_makes_a_let_for_each_call() {
    let calls = (0..6).fold(3, |calls, _| 2 * calls + 2);
    let expected =
        format!("(let ((g1 g) (g2 x)) (let ((g3 f) (g4 (g1 g2))) (g3 g4)))\n{calls} lets at depth 6\n");
    assert_eq!(run("a-normalise", "6"), expected);
}

#[test]
fn the_tree_search_finds_the_first_primes_past_a_trillion() {
    // They end in 39, 61, 63 and 91.
    assert_eq!(run("tree-search", "100"), "1000000000061 and 1000000000063 are twins\n4 primes\n");
}

#[test]
fn a_wrong_command_line_is_explained() {
    saki(&["run", "examples/queens.scm", "many"]).fails(2, "usage: saki run examples/queens.scm [SIZE]");
    saki(&["run", "examples/sat.scm", "a", "b"]).fails(2, "[FILE]");
    saki(&["run", "examples/tsp.scm", "absent.tsp"]).fails(66, "cannot open absent.tsp: no such file");
    saki(&["run", "examples/sudoku.scm", "examples"]).fails(66, "cannot open examples");
}

#[test]
fn input_is_read_as_people_save_it() {
    let text = "c caf\u{e9}\np cnf 2 2\n-1 0\n1 2 0\n";
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 7] = [
        format!("\u{feff}{text}").into(),
        (text.replace('\n', "\r\n") + "\u{1a}").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t\u{a0}").into(),
        text.chars().map(|latin1| latin1 as u8).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for variant in variants {
        assert_eq!(solve("sat", variant), "s SATISFIABLE\nv -1 2 0\n");
    }
    let cases: [(&[u8], _); 4] = [
        (b"\n", "1: the file has no data"),
        (b"\x1f\x8b\x08", "1: the file is compressed"),
        (b"p\0 \0", "1: this is not text"),
        (b"p cnf 1 1\r\n\r\nx\r\n", "3: expected a literal"),
    ];
    assert_rejects("sat", &cases);
}

#[test]
fn each_solver_has_an_input_of_its_own() {
    let answers = [
        ("sat", "s UNSATISFIABLE\n"),
        ("tsp", "shortest 5064\n"),
        ("sudoku", "462875193597613482381924675245391768178456329936287514854169237719532846623748951\n"),
        ("fifteen", "moves 34:"),
        ("connect-four", " wins by column "),
    ];
    for (example, answer) in answers {
        let ended = saki(&["run", &format!("examples/{example}.scm")]).run();
        assert!(ended.status == 0 && ended.out.contains(answer), "{example}: {ended:?}");
        let report = match example {
            "tsp" => "found a tour of 5064\n",
            "fifteen" => "trying 34 moves\n",
            _ => "",
        };
        assert!(
            ended.err.contains(report) && ended.err.is_empty() == report.is_empty(),
            "{example}: {ended:?}"
        );
    }
}
