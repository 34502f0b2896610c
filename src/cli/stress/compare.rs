//! Describing how one run differs from another.

use super::child::{End, Run};

/// How many bytes of a line are shown before the difference, and in all.
const BEFORE: usize = 40;
const WIDTH: usize = 120;

/// Indented lines that say how `actual` differs, if it does.
pub fn difference(expected: &Run, actual: &Run) -> Option<String> {
    let end = (actual.end != expected.end)
        .then(|| format!("  It {}, where the first {}.", actual.end, expected.end));
    // A run that was cut short may not have flushed its last lines, which says nothing more.
    let is_cut =
        |expected: &[u8], text: &[u8]| !matches!(actual.end, End::Status(_)) && expected.starts_with(text);
    let streams = [
        ("standard output", &expected.output, &actual.output),
        ("standard error", &expected.error_output, &actual.error_output),
    ];
    let lines =
        streams.into_iter().filter(|(_, expected, actual)| expected != actual && !is_cut(expected, actual));
    let parts: Vec<String> = end
        .into_iter()
        .chain(lines.map(|(name, expected, actual)| first_line(name, expected, actual)))
        .collect();
    (!parts.is_empty()).then(|| parts.join("\n"))
}

fn first_line(stream: &str, expected: &[u8], actual: &[u8]) -> String {
    let same = &expected[..expected.iter().zip(actual).take_while(|(left, right)| left == right).count()];
    let number = same.iter().filter(|&&byte| byte == b'\n').count() + 1;
    let line_start = same.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    let start = line_start.max(same.len().saturating_sub(BEFORE));
    let show = |text: &[u8]| {
        let Some(line) = text[start..].split_inclusive(|&byte| byte == b'\n').next() else {
            return "the end of the text".to_owned();
        };
        let dots = |is_clipped: bool| if is_clipped { "..." } else { "" };
        let shown = String::from_utf8_lossy(&line[..line.len().min(WIDTH)]);
        format!("{}{shown:?}{}", dots(start > line_start), dots(line.len() > WIDTH))
    };
    format!("  Line {number} of {stream}:\n    expected {}\n    but got  {}", show(expected), show(actual))
}

#[cfg(test)]
mod tests {
    use super::first_line;

    #[test]
    fn shows_the_first_differing_line() {
        let expected = "  Line 2 of it:\n    expected \"b\\n\"\n    but got  \"b\"";
        assert_eq!(first_line("it", b"a\nb\nc\n", b"a\nb"), expected);
        assert!(first_line("it", b"a\n", b"a\nb\n").contains("expected the end of the text"));
    }

    #[test]
    fn shows_the_part_of_a_long_line_that_differs() {
        let [expected, actual] = ["left", "right"].map(|word| format!("{0}{word}{0}", "x".repeat(1000)));
        let text = first_line("it", expected.as_bytes(), actual.as_bytes());
        assert!(text.contains("xleftx") && text.contains("xrightx") && text.len() < 400, "{text}");
    }
}
