//! The report as one page. It has no script, and all that comes from the program is [`Escaped`].

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use sakiyomi::{Activity, Profile};

use super::summary::{ACTIVITIES, Summary, Wait, describe, show_share, show_time};

const STYLE: &str = include_str!("page.css");
/// The timeline is drawn in this many columns, so the page's size does not grow with the run's.
const COLUMNS: usize = 600;
/// A column is shared among the activities in this many steps.
const LEVELS: f64 = 12.0;
const TICKS: u32 = 5;

struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => formatter.write_str("&amp;"),
            '<' => formatter.write_str("&lt;"),
            '>' => formatter.write_str("&gt;"),
            '"' => formatter.write_str("&quot;"),
            _ => formatter.write_char(c),
        })
    }
}

pub fn write(out: &mut dyn Write, summary: &Summary, profile: &Profile) -> io::Result<()> {
    let title = Escaped(&summary.title()).to_string();
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
    writeln!(out, "<title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>")?;
    figures(out, summary)?;
    timeline(out, profile)?;
    worst_lines(out, summary, profile)?;
    for (index, (name, text)) in profile.sources.iter().enumerate() {
        source(out, summary, index, name, text)?;
    }
    writeln!(out, "</body>\n</html>")
}

fn figures(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    writeln!(out, "<table>")?;
    for (name, value, meaning) in summary.figures() {
        writeln!(out, "<tr><th>{name}<td class=\"number\">{value}<td class=\"faint\">{meaning}")?;
    }
    writeln!(out, "</table>\n<h2>The workers' time</h2>\n<table>")?;
    for activity in ACTIVITIES {
        let ((name, meaning), (time, share)) = (describe(activity), summary.spent(activity));
        write!(out, "<tr><th><span class=\"key {name}\"></span>{name}<td class=\"number\">{time}")?;
        writeln!(out, "<td class=\"number\">{share}<td class=\"faint\">{meaning}")?;
    }
    writeln!(out, "</table>")
}

/// The time spent on each activity in one column of one worker, in columns.
type Column = [f64; ACTIVITIES.len()];

fn columns(profile: &Profile, seconds: f64) -> Vec<Vec<Column>> {
    let mut lanes = vec![vec![Column::default(); COLUMNS]; profile.workers];
    for stretch in &profile.timeline {
        let [start, end] =
            [stretch.start, stretch.end].map(|time| time.as_secs_f64() / seconds * COLUMNS as f64);
        let covered =
            lanes[stretch.worker].iter_mut().enumerate().take(end.ceil() as usize).skip(start as usize);
        for (index, column) in covered {
            column[stretch.activity as usize] += end.min(index as f64 + 1.0) - start.max(index as f64);
        }
    }
    lanes
}

/// The heights between which `activity` lies, when those of `column` are stacked.
fn band(column: &Column, activity: Activity) -> (f64, f64) {
    let total: f64 = column.iter().sum();
    let level = |count: usize| {
        if total > 0.0 { (column[..count].iter().sum::<f64>() / total * LEVELS).round() } else { 0.0 }
    };
    (level(activity as usize), level(activity as usize + 1))
}

fn timeline(out: &mut dyn Write, profile: &Profile) -> io::Result<()> {
    let seconds = profile.timeline_cut.unwrap_or(profile.elapsed).as_secs_f64().max(f64::MIN_POSITIVE);
    writeln!(out, "<h2>Timeline</h2>")?;
    if profile.timeline_cut.is_some() {
        writeln!(
            out,
            "<p>Only the first {} were recorded. The figures cover the whole run.</p>",
            show_time(seconds)
        )?;
    }
    writeln!(out, "<div class=\"timeline{}\">", if profile.workers > 16 { " crowded" } else { "" })?;
    for (worker, lane) in columns(profile, seconds).iter().enumerate() {
        write!(
            out,
            "<span>worker {worker}</span><svg viewBox=\"0 0 {COLUMNS} {LEVELS}\" preserveAspectRatio=\"none\">"
        )?;
        for activity in ACTIVITIES {
            let (name, mut left) = (describe(activity).0, 0);
            write!(out, "<path class=\"{name}\" d=\"")?;
            for run in lane.chunk_by(|one, next| band(one, activity) == band(next, activity)) {
                let ((low, high), width) = (band(&run[0], activity), run.len());
                if high > low {
                    write!(out, "M{left} {}h{width}v{}h-{width}z", LEVELS - high, high - low)?;
                }
                left += width;
            }
            write!(out, "\"><title>{name}</title></path>")?;
        }
        writeln!(out, "</svg>")?;
    }
    let ticks = (0..=TICKS)
        .map(|tick| format!("<span>{}</span>", show_time(seconds * f64::from(tick) / f64::from(TICKS))));
    writeln!(out, "<span></span><div class=\"axis\">{}</div>\n</div>", ticks.collect::<String>())
}

fn worst_lines(out: &mut dyn Write, summary: &Summary, profile: &Profile) -> io::Result<()> {
    writeln!(out, "<h2>The lines that cost the most parallelism</h2>")?;
    if summary.worst().next().is_none() {
        return writeln!(out, "<p>None cost any to speak of.</p>");
    }
    writeln!(
        out,
        "<table>\n<tr><th>line<th class=\"number\">lost<th class=\"number\">share<th class=\"number\">occurrences<th>why"
    )?;
    for Wait { file, line, count, lost, share, problem, .. } in summary.worst() {
        let index = profile.sources.iter().position(|(name, _)| **name == **file).unwrap_or_default();
        write!(out, "<tr><td><a href=\"#s{index}-{line}\">{}:{line}</a>", Escaped(file))?;
        write!(out, "<td class=\"number\">{}<td class=\"number\">{}", show_time(*lost), show_share(*share))?;
        writeln!(out, "<td class=\"number\">{count}<td>{}", Escaped(problem))?;
    }
    writeln!(out, "</table>")
}

fn source(out: &mut dyn Write, summary: &Summary, index: usize, name: &str, text: &str) -> io::Result<()> {
    writeln!(out, "<h2>{}</h2>\n<table class=\"source\">", Escaped(name))?;
    for (number, line) in (1..).zip(text.lines()) {
        let waits: Vec<&Wait> =
            summary.worst().filter(|wait| wait.line == number && wait.file == name).collect();
        let class = if waits.is_empty() { "" } else { " class=\"costly\"" };
        write!(
            out,
            "<tr id=\"s{index}-{number}\"{class}><td class=\"number faint\">{number}<td><code>{}</code>",
            Escaped(line)
        )?;
        for Wait { share, problem, .. } in &waits {
            write!(out, "<p><b>{}</b> {}</p>", show_share(*share), Escaped(problem))?;
        }
        if let Some(worst) = waits.first() {
            write!(out, "<p class=\"faint\">{}</p>", Escaped(worst.advice))?;
        }
        writeln!(out)?;
    }
    writeln!(out, "</table>")
}
