//! Telling the user what went wrong. If standard error is closed, only the status is left to give.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::ops::Range;
use std::process::ExitCode;

use anstream::AutoStream;
use anstyle::{AnsiColor, Style};
use ariadne::{CharSet, Color, Config, Label, Report, ReportKind, Source};
use sakiyomi::{Blocking, Error, ErrorKind, Location};

use super::status;

const ERROR: Style = AnsiColor::Red.on_default().bold();
const NOTE: Style = AnsiColor::Cyan.on_default().bold();
const PLACE: Style = Style::new().bold();

/// How many characters of a line are shown before the place, and from it on.
const BEFORE: usize = 80;
const AFTER: usize = 120;
/// The rows of ariadne's drawing before the source line: the heading, the file and a spacer.
const FRAME_ROWS: usize = 3;

/// Writes a command's whole result.
pub fn print(result: impl AsRef<[u8]>) -> ExitCode {
    let mut out = Blocking::new(io::stdout().lock());
    match out.write_all(result.as_ref()).and_then(|()| out.flush()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => output_failed(&cause),
    }
}

/// A closed pipe is no failure.
pub fn output_failed(cause: &io::Error) -> ExitCode {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        _ => complain(status::FAILED, format!("cannot write output: {cause}")),
    }
}

/// Reports an error that does not end the command.
pub fn show_message(message: impl Display) {
    emit(&format!("{ERROR}error{ERROR:#}: {message}\n"));
}

pub fn warn(message: impl Display) {
    emit(&format!("{NOTE}warning{NOTE:#}: {message}\n"));
}

/// Reports a failure that has no place in a program.
pub fn complain(status: u8, message: impl Display) -> ExitCode {
    show_message(message);
    ExitCode::from(status)
}

/// Reports `error`, and gives the status that it calls for.
pub fn fail(error: &Error) -> ExitCode {
    show(error);
    ExitCode::from(status::of(error.kind()))
}

pub fn show(error: &Error) {
    if !matches!(error.kind(), ErrorKind::Exit(_) | ErrorKind::Output(io::ErrorKind::BrokenPipe)) {
        emit(&describe(error));
    }
}

/// The stream drops the colours where they are not wanted.
fn emit(text: &str) {
    let stream: Box<dyn Write> = Box::new(Blocking::new(io::stderr()));
    let _ = AutoStream::new(stream, AutoStream::choice(&io::stderr())).write_all(text.as_bytes());
}

fn describe(error: &Error) -> String {
    let mut text = paragraph(ERROR, "error", error.message(), error.location());
    for note in error.notes() {
        text += &paragraph(NOTE, "note", &note.message, note.location.as_ref());
    }
    // A lone frame at the top level would only repeat the place.
    if error.backtrace().iter().any(|frame| frame.procedure.is_some()) || error.backtrace().len() > 1 {
        let _ = writeln!(text, "{NOTE}backtrace{NOTE:#}, innermost first:");
        for frame in error.backtrace() {
            let procedure = frame.procedure.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
            let times = if frame.count > 1 { format!(" ({} times)", frame.count) } else { String::new() };
            let _ = writeln!(text, "  {}{procedure}{times}", frame.location);
        }
        if error.omitted_frames() > 0 {
            let _ = writeln!(text, "  ... and {} more", error.omitted_frames());
        }
    }
    text
}

fn paragraph(style: Style, label: &str, message: &str, location: Option<&Location>) -> String {
    let heading = format!("{style}{label}{style:#}: {message}\n");
    match location {
        Some(location) => format!("{PLACE}{location}{PLACE:#}: {heading}{}", excerpt(location)),
        None => heading,
    }
}

/// The line on which `location` starts, marked. Only the part near it is drawn, so a huge text or
/// line costs nothing.
fn excerpt(location: &Location) -> String {
    let start = location.text.floor_char_boundary(location.range.start);
    let (before, after) = location.text.split_at(start);
    let before: String = clip(before.chars().rev(), BEFORE).chars().rev().collect();
    let after = clip(after.chars(), AFTER);
    let meant =
        location.text[start..].char_indices().take_while(|(offset, _)| start + offset < location.range.end);
    let first = before.chars().count();
    let span = first..first + meant.take(after.chars().count()).count().max(1);
    // The space gives a place at the end of the line something to point at.
    let Some([line, marks]) = draw(format!("{before}{after} "), span) else { return String::new() };
    let number = location.line.to_string();
    format!(" {number} |{line}\n {} |{}\n", " ".repeat(number.len()), marks.replace('|', "^"))
}

/// The two rows in which ariadne lays out `line` and marks the characters of `span`. Its frame is
/// left out, since that would count lines and columns from the start of the excerpt.
fn draw(line: String, span: Range<usize>) -> Option<[String; 2]> {
    let report = Report::build(ReportKind::Error, span.clone())
        .with_config(Config::new().with_char_set(CharSet::Ascii))
        .with_label(Label::new(span).with_message("").with_color(Color::Red));
    let mut drawing = Vec::new();
    report.finish().write(Source::from(line), &mut drawing).ok()?;
    let drawing = String::from_utf8(drawing).ok()?;
    let mut rows =
        drawing.lines().skip(FRAME_ROWS).filter_map(|row| Some(row.split_once('|')?.1.trim_end().to_owned()));
    Some([rows.next()?, rows.next()?])
}

/// At most `limit` characters, up to the end of the line, and none that would move the cursor.
fn clip(characters: impl Iterator<Item = char>, limit: usize) -> String {
    let is_unsafe = |c: char| (c.is_control() && c != '\t') || matches!(c, '\u{2028}' | '\u{2029}');
    let mut line = characters.take_while(|&c| c != '\n').map(|c| if is_unsafe(c) { '\u{fffd}' } else { c });
    let kept: String = line.by_ref().take(limit).collect();
    if kept.chars().count() == limit && line.next().is_some() { kept + "..." } else { kept }
}
