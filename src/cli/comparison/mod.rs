//! Comparing what two runs of a program printed, for `saki speedup` and `saki stress`.
//!
//! Two kinds of line are left out. One that matches `--ignore` is dropped wherever it comes. One that
//! varies with a clock is known by its position among the rest, and may hold anything.

pub mod causes;
mod difference;

use std::collections::BTreeMap;
use std::fmt;

use regex_lite::Regex;
use serde::Serialize;

pub use self::difference::Difference;
use super::subject::counted;

/// A coarse clock may agree with itself by chance. So before a difference is blamed on the workers,
/// up to this many more sequential runs get the chance to show it too.
pub const MORE_SEQUENTIAL_RUNS: usize = 3;
/// Beyond this many, the lines that vary are only counted.
const MOST_NAMED: usize = 3;

#[derive(clap::Args)]
pub struct ComparisonOptions {
    /// Do not compare the lines that match REGEX. It may be repeated
    #[arg(long, value_name = "REGEX", value_parser = Regex::new)]
    ignore: Vec<Regex>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stream {
    Output,
    ErrorOutput,
}

const STREAMS: [Stream; 2] = [Stream::Output, Stream::ErrorOutput];

impl fmt::Display for Stream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Stream::Output => "standard output",
            Stream::ErrorOutput => "standard error",
        })
    }
}

/// All that one run printed.
pub struct Printed {
    pub output: Vec<u8>,
    pub error_output: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    /// Counted from 1, among all the lines of its stream.
    number: usize,
    /// With its line break, if it has one.
    text: &'a [u8],
}

impl Printed {
    fn lines(&self, stream: Stream) -> impl Iterator<Item = Line<'_>> {
        let text = match stream {
            Stream::Output => &self.output,
            Stream::ErrorOutput => &self.error_output,
        };
        text.split_inclusive(|&byte| byte == b'\n').zip(1..).map(|(text, number)| Line { number, text })
    }
}

pub struct Comparison<'a> {
    ignore: &'a [Regex],
    /// The number of each line that varies with a clock, by its stream and its position.
    varying: BTreeMap<(Stream, usize), usize>,
}

/// Which lines of the first run were not compared.
#[derive(Default, Serialize)]
pub struct LeftOut {
    varying_lines: usize,
    ignored_lines: usize,
    /// The same in sentences.
    #[serde(skip)]
    pub remarks: Vec<String>,
}

impl<'a> Comparison<'a> {
    pub fn new(options: &'a ComparisonOptions) -> Comparison<'a> {
        Comparison { ignore: &options.ignore, varying: BTreeMap::new() }
    }

    fn is_ignored(&self, line: Line<'_>) -> bool {
        self.ignore.iter().any(|pattern| {
            pattern.is_match(String::from_utf8_lossy(line.text).trim_end_matches(['\r', '\n']))
        })
    }

    fn kept<'t>(&self, printed: &'t Printed, stream: Stream) -> impl Iterator<Item = Line<'t>> {
        printed.lines(stream).filter(|&line| !self.is_ignored(line))
    }

    /// Leaves out from now on the lines on which two sequential runs of a program that read a clock
    /// differ. A stream whose length varies teaches nothing, since its lines cannot be paired.
    pub fn allow_for_clock(&mut self, first: &Printed, second: &Printed) {
        for stream in STREAMS {
            let [first, second] = [first, second].map(|run| self.kept(run, stream).collect::<Vec<_>>());
            if first.len() != second.len() {
                continue;
            }
            for (position, (one, other)) in first.iter().zip(&second).enumerate() {
                if one.text != other.text {
                    self.varying.insert((stream, position), one.number);
                }
            }
        }
    }

    /// The first difference in each stream that has one.
    pub fn differences(&self, expected: &Printed, actual: &Printed) -> Vec<Difference> {
        STREAMS.into_iter().filter_map(|stream| self.first_difference(stream, expected, actual)).collect()
    }

    fn first_difference(&self, stream: Stream, expected: &Printed, actual: &Printed) -> Option<Difference> {
        let mut actual_lines = self.kept(actual, stream);
        for (position, wanted) in self.kept(expected, stream).enumerate() {
            match actual_lines.next() {
                Some(found)
                    if found.text == wanted.text || self.varying.contains_key(&(stream, position)) => {}
                Some(found) => return Some(Difference::new(stream, found.number, wanted.text, found.text)),
                None => return Some(Difference::new(stream, wanted.number, wanted.text, b"")),
            }
        }
        actual_lines.next().map(|extra| Difference::new(stream, extra.number, b"", extra.text))
    }

    pub fn left_out(&self, first: &Printed) -> LeftOut {
        let lines = || STREAMS.into_iter().flat_map(|stream| first.lines(stream));
        let ignored_lines = lines().filter(|&line| self.is_ignored(line)).count();
        let varying_lines = self.varying.len();
        let mut remarks = Vec::new();
        if varying_lines > 0 {
            let which = self.describe_varying();
            remarks.push(format!(
                "Left out {which}, on which sequential runs differ: the program reads a clock."
            ));
        }
        if !self.ignore.is_empty() {
            remarks.push(format!("Left out {} that --ignore matched.", counted(ignored_lines, "line")));
        }
        if !remarks.is_empty() && lines().count() == ignored_lines + varying_lines {
            remarks.push("No line was left to compare.".to_owned());
        }
        LeftOut { varying_lines, ignored_lines, remarks }
    }

    fn describe_varying(&self) -> String {
        if self.varying.len() > MOST_NAMED {
            return counted(self.varying.len(), "line");
        }
        let names = self.varying.iter().map(|((stream, _), number)| format!("line {number} of {stream}"));
        names.collect::<Vec<_>>().join(" and ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(output: &str) -> Printed {
        Printed { output: output.into(), error_output: Vec::new() }
    }

    fn ignoring(patterns: &[&str]) -> ComparisonOptions {
        ComparisonOptions { ignore: patterns.iter().map(|pattern| Regex::new(pattern).unwrap()).collect() }
    }

    fn differing_line(comparison: &Comparison, expected: &str, actual: &str) -> Option<usize> {
        comparison.differences(&printed(expected), &printed(actual)).first().map(|found| found.line)
    }

    #[test]
    fn ignored_lines_may_come_anywhere_and_any_number_of_times() {
        let options = ignoring(&[r"^nodes \d+$", "tick"]);
        let comparison = Comparison::new(&options);
        assert_eq!(differing_line(&comparison, "a\nnodes 1\nb\n", "tick\ntick\na\nb\nnodes 22\r\n"), None);
        assert_eq!(differing_line(&comparison, "a\nb\n", "tick\na\nc\n"), Some(3));
        assert_eq!(differing_line(&comparison, "nodes 1\n", "nodes one\n"), Some(1));
    }

    #[test]
    fn a_varying_line_may_hold_anything_but_must_be_there() {
        let options = ignoring(&["tick"]);
        let mut comparison = Comparison::new(&options);
        let first = "tick\na\n1 s\nb\n";
        comparison.allow_for_clock(&printed(first), &printed("a\n2 s\nb\n"));
        assert_eq!(differing_line(&comparison, first, "a\n3 s\nb\n"), None);
        assert_eq!(differing_line(&comparison, first, "a\n3 s\nc\n"), Some(3));
        assert_eq!(differing_line(&comparison, first, "a\n"), Some(3));

        let LeftOut { varying_lines, ignored_lines, remarks } = comparison.left_out(&printed(first));
        assert_eq!((varying_lines, ignored_lines, remarks.len()), (1, 1, 2));
        assert!(remarks[0].contains("line 3 of standard output"), "{remarks:?}");
    }

    #[test]
    fn runs_of_different_lengths_teach_nothing() {
        let options = ignoring(&[]);
        let mut comparison = Comparison::new(&options);
        comparison.allow_for_clock(&printed("1\nanswer\n"), &printed("1\n2\nanswer\n"));
        assert_eq!(differing_line(&comparison, "1\nanswer\n", "1\nwrong\n"), Some(2));
    }
}
