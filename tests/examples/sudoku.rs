use crate::{assert_rejects, solve};

fn assert_solves(puzzle: &str, solution: &str) {
    let digits = solution.as_bytes();
    assert!(puzzle.bytes().zip(digits).all(|(clue, &digit)| clue == b'.' || clue == digit), "{solution}");
    let units: [fn(usize) -> usize; 3] =
        [|cell| cell / 9, |cell| cell % 9, |cell| cell / 27 * 3 + cell % 9 / 3];
    for (unit_of, unit) in units.iter().flat_map(|unit_of| (0..9).map(move |unit| (unit_of, unit))) {
        let mut found: Vec<u8> =
            (0..81).filter(|&cell| unit_of(cell) == unit).map(|cell| digits[cell]).collect();
        found.sort_unstable();
        assert_eq!(found, b"123456789", "{solution}");
    }
}

fn puzzles() -> impl Iterator<Item = &'static str> {
    include_str!("../../examples/inputs/sudoku.txt").lines().skip(1)
}

#[test]
fn it_solves_each_line_in_order() {
    let puzzles: Vec<&str> = puzzles().take(3).collect();
    let output = solve("sudoku", puzzles.join("\n"));
    assert_eq!(output.len(), 3 * 82);
    puzzles.iter().zip(output.lines()).for_each(|(puzzle, solution)| assert_solves(puzzle, solution));
}

#[test]
fn it_tells_when_there_is_not_exactly_one_solution() {
    let empty = ".".repeat(81);
    assert_solves(&empty, solve("sudoku", &empty).strip_suffix(" (not unique)\n").unwrap());
    assert_eq!(solve("sudoku", format!("{:.<81}", "12345678.........9")), "no solution\n");
}

#[test]
fn it_reads_collections_as_they_are_published() {
    let puzzle = puzzles().next().unwrap();
    let (solution, zeros) = (solve("sudoku", puzzle), puzzle.replace('.', "0"));
    for input in [
        format!("1\r\n{zeros}\r\n"),
        format!("quizzes,solutions\n{zeros},{solution}"),
        format!("# a comment\n\n00af31 {puzzle}  7.2 # hard\n"),
    ] {
        assert_eq!(solve("sudoku", input), solution);
    }
}

#[test]
fn it_names_the_line_of_a_fault() {
    let cases = [
        (format!("{:.<81}\n{:.<80}", "", ""), "2: expected a puzzle of 81 characters, got 80"),
        (format!("{:.<81}", "..........?"), "1: row 2, column 2: expected a digit or a dot, got \"?\""),
        (format!("#\n{:.<81}", "5.........5"), "2: row 2, column 2: there is already a 5"),
    ];
    assert_rejects("sudoku", &cases);
}
