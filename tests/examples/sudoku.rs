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
        format!("A collection of 1 puzzle, made in 2026\n=========\n{puzzle}\n,,\n"),
        format!("{}\n", Vec::from_iter(zeros.chars().map(String::from)).join(", ")),
        format!("# a comment\n\n00af31 {puzzle}  7.2 # hard\n"),
    ] {
        assert_eq!(solve("sudoku", input), solution);
    }
}

#[test]
fn it_reads_grids_of_nine_rows() {
    // The sixth row has no digit, so with dashes for blanks it looks like a ruled line.
    let puzzle = puzzles().nth(1).unwrap();
    let solution = solve("sudoku", puzzle);
    // Each ? of `row` takes a square, and `rule` follows every third row.
    let draw = |row: &str, blank: &str, rule: &str| {
        let mut squares = puzzle.chars().map(|square| square.to_string().replace('.', blank));
        let band = format!("{row}\n").repeat(3) + rule;
        let fill = |place: char| if place == '?' { squares.next().unwrap() } else { place.to_string() };
        band.repeat(3).chars().map(fill).collect::<String>()
    };
    for (heading, grid) in [
        ("Grid 01\n", draw("?????????", "0", "")),
        ("[Puzzle]\n", draw("???|???|???", ".", "---------\n")),
        ("12.\n", draw("? ? ? | ? ? ? | ? ? ?", "-", "------+-------+------\n")),
        ("┌───┬───┬───┐\n", draw("│???│???│???│", "x", "├───┼───┼───┤\n")),
        ("\n", draw("?,?,?,?,?,?,?,?,?", "", "")),
        ("========\n", draw("[?, ?, ?, ?, ?, ?, ?, ?, ?],", "0", "")),
    ] {
        let input = format!("{heading}{grid}").repeat(2);
        assert_eq!(solve("sudoku", &input), solution.repeat(2), "{input}");
    }
}

#[test]
fn it_names_the_line_of_a_fault() {
    let cases = [
        (format!("{:.<81}\n{:.<80}", "", ""), "2: expected a puzzle of 81 characters, got 80"),
        (format!("{:.<81}", "..........?"), "1: row 2, column 2: expected a digit or a dot, got \"?\""),
        (format!("#\n{:.<81}", "5.........5"), "2: row 2, column 2: there is already a 5"),
        (format!("Grid 1\n{}Grid 2\n", ".........\n".repeat(8)), "9: the grid ends after 8 of its 9 rows"),
        (".........\n1.......\n".into(), "2: expected a row of 9 squares, got 8"),
        (format!("{}..o......\n", ".........\n".repeat(8)), "9: row 9, column 3: expected a digit"),
        (format!("easy {:.<80}", "1"), "1: expected a puzzle of 81 characters, got 80"),
        ("Only a title\n".into(), "1: the file has no puzzle"),
    ];
    assert_rejects("sudoku", &cases);
}
