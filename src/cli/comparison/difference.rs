//! A line on which two runs differ, ready to be shown.

use super::Stream;

/// How many bytes of a line are shown before the difference, and in all, to fit a wide terminal.
const BEFORE: usize = 40;
const WIDTH: usize = 120;

pub struct Difference {
    pub stream: Stream,
    /// Counted from 1.
    pub line: usize,
    /// Both lines, quoted and clipped to the part that differs.
    pub expected: String,
    pub actual: String,
    /// The actual text only ends too soon.
    pub is_cut_short: bool,
}

impl Difference {
    /// Each line has its line break, if it had one. An empty one stands for the end of the text.
    pub(super) fn new(stream: Stream, line: usize, expected: &[u8], actual: &[u8]) -> Difference {
        let same = expected.iter().zip(actual).take_while(|(one, other)| one == other).count();
        let start = same.saturating_sub(BEFORE);
        Difference {
            stream,
            line,
            expected: quote(expected, start),
            actual: quote(actual, start),
            is_cut_short: same == actual.len(),
        }
    }
}

fn quote(line: &[u8], start: usize) -> String {
    if line.is_empty() {
        return "the end of the text".to_owned();
    }
    let end = line.len().min(start + WIDTH);
    let dots = |is_clipped: bool| if is_clipped { "..." } else { "" };
    format!("{}{:?}{}", dots(start > 0), String::from_utf8_lossy(&line[start..end]), dots(end < line.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(expected: &str, actual: &str) -> Difference {
        Difference::new(Stream::Output, 1, expected.as_bytes(), actual.as_bytes())
    }

    #[test]
    fn shows_a_missing_line_break_and_a_missing_line() {
        let Difference { expected, actual, is_cut_short, .. } = between("b\n", "b");
        assert_eq!((&*expected, &*actual, is_cut_short), (r#""b\n""#, r#""b""#, true));
        let Difference { expected, is_cut_short, .. } = between("", "b\n");
        assert_eq!((&*expected, is_cut_short), ("the end of the text", false));
    }

    #[test]
    fn shows_the_part_of_a_long_line_that_differs() {
        let [expected, actual] = ["left", "right"].map(|word| format!("{0}{word}{0}", "x".repeat(1000)));
        let Difference { expected, actual, .. } = between(&expected, &actual);
        assert!(expected.contains("xleftx") && actual.contains("xrightx") && actual.len() < 200, "{actual}");
    }
}
