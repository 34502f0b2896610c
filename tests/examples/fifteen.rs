use std::collections::HashSet;

use crate::{assert_rejects, solve};

type Board = [u8; 16];

fn slide(mut board: Board, direction: char) -> Option<Board> {
    let blank = board.iter().position(|&tile| tile == 0)?;
    let square = match direction {
        'U' if blank >= 4 => blank - 4,
        'D' if blank < 12 => blank + 4,
        'L' if blank % 4 > 0 => blank - 1,
        'R' if blank % 4 < 3 => blank + 1,
        _ => return None,
    };
    board.swap(blank, square);
    Some(board)
}

/// The boards that are exactly `moves` from the goal, by breadth-first search.
fn boards_at(goal: Board, moves: usize) -> Vec<Board> {
    let mut seen = HashSet::from([goal]);
    (0..moves).fold(vec![goal], |layer, _| {
        let next = layer.iter().flat_map(|&board| "UDLR".chars().filter_map(move |way| slide(board, way)));
        next.filter(|&board| seen.insert(board)).collect()
    })
}

#[test]
fn it_takes_the_fewest_moves_to_either_goal() {
    for (offset, name) in [(0, "first"), (1, "last")] {
        let goal: Board = std::array::from_fn(|square| (square as u8 + offset) % 16);
        let boards: Vec<Board> = boards_at(goal, 14).into_iter().step_by(1000).collect();
        let lines: Vec<String> =
            boards.iter().map(|board| board.map(|tile| tile.to_string()).join(" ")).collect();
        let output = solve("fifteen", lines.join("\n"));
        assert_eq!(output.lines().count(), boards.len());
        for (board, line) in boards.into_iter().zip(output.lines()) {
            assert!(line.starts_with(&format!("blank {name}")) && line.contains("moves 14:"), "{line}");
            assert_eq!(line.split_once(": ").unwrap().1.chars().try_fold(board, slide), Some(goal));
        }
    }
}

#[test]
fn it_reads_grids_and_numbered_lines() {
    let input =
        "# a grid\n1 2 3 4\n5 6 7 8\n9,10,11,12\n13 14 0 15\n\n79  0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15";
    let expected = "blank last, nodes 2, moves 1: R\nblank first, nodes 1, moves 0: \n";
    assert_eq!(solve("fifteen", input), expected);
}

#[test]
fn it_skips_titles_and_ruled_lines() {
    let plain = solve("fifteen", "1 2 3 4 5 6 7 8 9 10 11 12 13 14 0 15");
    for input in [
        "Puzzle 1\n+--+\n|1 2 3 4|\n|5 6 7 8|\n|9 10 11 12|\n|13 14 _ 15|\n+--+\n",
        "id,tiles\n7: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 0, 15]\n,,\n",
    ] {
        assert_eq!(solve("fifteen", input), plain);
    }
}

#[test]
fn it_names_the_line_of_a_fault() {
    let cases = [
        ("1 2 3\n", "1: expected 16 tiles or a row of 4, got 3"),
        ("1 2 3 4\n5 6 7\n", "2: expected a row of 4 tiles, got 3"),
        ("1 2 3 4\n5 6 7 1\n", "2: tile 1 is given twice"),
        ("1 2 3 16\n", "1: tile 16 is not from 0 to 15"),
        ("1 2 3 x\n", "1: expected a tile, got \"x\""),
        ("1 2 3 4\n5 6 7 8\n", "2: the file ends in the middle of a puzzle"),
    ];
    assert_rejects("fifteen", &cases);
}
