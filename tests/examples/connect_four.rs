use std::collections::HashSet;

use crate::{assert_rejects, solve};

#[derive(Clone, Default)]
struct Game {
    /// Whether each disc of each column is the first player's.
    columns: [Vec<bool>; 7],
    moves: String,
}

impl Game {
    fn open_columns(&self) -> Vec<usize> {
        (0..7).filter(|&column| self.columns[column].len() < 6).collect()
    }

    /// The game after the move, or `None` if the move wins.
    fn play(&self, column: usize) -> Option<Game> {
        let (player, row) = (self.moves.len().is_multiple_of(2), self.columns[column].len() as isize);
        let is_own = |x: isize, y: isize| {
            self.columns.get(x as usize).and_then(|discs| discs.get(y as usize)) == Some(&player)
        };
        let run = |dx: isize, dy: isize| {
            (1isize..).take_while(|n| is_own(column as isize + n * dx, row + n * dy)).count()
        };
        if [(1, 0), (0, 1), (1, 1), (1, -1)].iter().any(|&(dx, dy)| run(dx, dy) + run(-dx, -dy) >= 3) {
            return None;
        }
        let mut next = self.clone();
        next.columns[column].push(player);
        next.moves += &(column + 1).to_string();
        Some(next)
    }

    /// By plain minimax: 1, 0 or -1 for the player who makes the move.
    fn value_of(&self, column: usize) -> i32 {
        self.play(column).map_or(1, |next| -next.value())
    }

    fn value(&self) -> i32 {
        self.open_columns().into_iter().map(|column| self.value_of(column)).max().unwrap_or(0)
    }
}

#[test]
fn it_agrees_with_minimax() {
    let mut random = fastrand::Rng::with_seed(1);
    let attempts = std::iter::repeat_with(|| {
        (0..random.usize(33..=42))
            .try_fold(Game::default(), |game, _| game.play(random.choice(game.open_columns())?))
    });
    let games: Vec<Game> = attempts.flatten().take(100).collect();
    let input: Vec<String> = games.iter().map(|game| format!("{} a score\n", game.moves)).collect();
    let output = solve("connect-four", input.concat());
    assert_eq!(output.lines().count(), games.len());
    let mut verdicts = HashSet::new();
    for (game, line) in games.iter().zip(output.lines()) {
        let (words, value) = (line.split(' ').collect::<Vec<_>>(), game.value());
        assert_eq!(words[..2], [&game.moves, ["loses", "draws", "wins"][(value + 1) as usize]]);
        if value >= 0 && game.moves.len() < 42 {
            assert_eq!(game.value_of(words[4].parse::<usize>().unwrap() - 1), value, "{line}");
        }
        verdicts.insert(value);
    }
    assert_eq!(verdicts.len(), 3);
}

#[test]
fn it_skips_titles_and_other_fields() {
    let input = "moves,score\n\"121212\",18\n,\nOne by one:\n1, 2, 1, 2, 1, 2\n";
    assert_eq!(solve("connect-four", input), "121212 wins by column 1\n".repeat(2));
}

#[test]
fn it_names_the_line_of_a_fault() {
    let cases = [
        ("# comment\n448\n", "2: move 3: expected a column from 1 to 7, got \"8\""),
        ("1111111\n", "1: move 7: column 1 is full"),
        ("1212121\n", "1: move 7: this ends the game"),
    ];
    assert_rejects("connect-four", &cases);
}
