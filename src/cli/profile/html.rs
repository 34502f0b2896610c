//! The report as one page, with no script. The templates escape all that comes from the program.

use std::fmt::Write as _;
use std::io::{self, Write};

use maud::{DOCTYPE, Markup, PreEscaped, html};
use sakiyomi::{Activity, Profile};

use super::summary::{ACTIVITIES, Summary, Wait, describe, show_share, show_time};

const STYLE: &str = include_str!("page.css");
/// The timeline is drawn in this many columns, so the page's size does not grow with the run's.
const COLUMNS: usize = 600;
/// A column is shared among the activities in this many steps: a pixel each, in a crowded lane.
const LEVELS: f64 = 12.0;
/// The axis is cut into this many parts, whose labels fit a narrow window.
const TICKS: u32 = 5;
/// The lanes of more workers than this would not fit one screen, so they are drawn thinner.
const MOST_WIDE_LANES: usize = 16;

pub fn write(out: &mut dyn Write, summary: &Summary, profile: &Profile) -> io::Result<()> {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (summary.title()) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (summary.title()) }
                (figures(summary))
                (timeline(profile))
                (worst_lines(summary, profile))
                @for (index, (name, text)) in profile.sources.iter().enumerate() {
                    (source(summary, index, name, text))
                }
            }
        }
    };
    writeln!(out, "{}", page.into_string())
}

fn figures(summary: &Summary) -> Markup {
    html! {
        table {
            @for (name, value, meaning) in summary.figures() {
                tr { th { (name) } td.number { (value) } td.faint { (meaning) } }
            }
        }
        h2 { "The workers' time" }
        table {
            @for activity in ACTIVITIES {
                @let (name, meaning) = describe(activity);
                @let (time, share) = summary.spent(activity);
                tr {
                    th { span.key.(name) {} (name) }
                    td.number { (time) }
                    td.number { (share) }
                    td.faint { (meaning) }
                }
            }
        }
    }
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

/// The SVG path of the rectangles that `activity` fills in one worker's lane.
fn outline(lane: &[Column], activity: Activity) -> String {
    let (mut path, mut left) = (String::new(), 0);
    for run in lane.chunk_by(|one, next| band(one, activity) == band(next, activity)) {
        let ((low, high), width) = (band(&run[0], activity), run.len());
        if high > low {
            _ = write!(path, "M{left} {}h{width}v{}h-{width}z", LEVELS - high, high - low);
        }
        left += width;
    }
    path
}

fn timeline(profile: &Profile) -> Markup {
    let seconds = profile.timeline_cut.unwrap_or(profile.elapsed).as_secs_f64().max(f64::MIN_POSITIVE);
    html! {
        h2 { "Timeline" }
        @if profile.timeline_cut.is_some() {
            p { "Only the first " (show_time(seconds)) " were recorded. The figures cover the whole run." }
        }
        div.timeline.crowded[profile.workers > MOST_WIDE_LANES] {
            @for (worker, lane) in columns(profile, seconds).iter().enumerate() {
                span { "worker " (worker) }
                svg viewBox={ "0 0 " (COLUMNS) " " (LEVELS) } preserveAspectRatio="none" {
                    @for activity in ACTIVITIES {
                        @let name = describe(activity).0;
                        path class=(name) d=(outline(lane, activity)) { title { (name) } }
                    }
                }
            }
            span {}
            div.axis {
                @for tick in 0..=TICKS {
                    span { (show_time(seconds * f64::from(tick) / f64::from(TICKS))) }
                }
            }
        }
    }
}

/// The `id` of a line in the source with this index.
fn anchor(source: usize, line: u32) -> String {
    format!("s{source}-{line}")
}

fn worst_lines(summary: &Summary, profile: &Profile) -> Markup {
    let index_of =
        |file: &str| profile.sources.iter().position(|(name, _)| **name == *file).unwrap_or_default();
    html! {
        h2 { "The lines that cost the most parallelism" }
        @if summary.worst().next().is_none() {
            p { "None cost any to speak of." }
        } @else {
            table {
                tr {
                    th { "line" }
                    th.number { "lost" }
                    th.number { "share" }
                    th.number { "occurrences" }
                    th { "why" }
                }
                @for wait in summary.worst() {
                    @let target = anchor(index_of(&wait.file), wait.line);
                    tr {
                        td { a href={ "#" (target) } { (wait.file) ":" (wait.line) } }
                        td.number { (show_time(wait.lost)) }
                        td.number { (show_share(wait.share)) }
                        td.number { (wait.count) }
                        td { (wait.problem) }
                    }
                }
            }
        }
    }
}

fn source(summary: &Summary, index: usize, name: &str, text: &str) -> Markup {
    let waits_at = |line: u32| -> Vec<&Wait> {
        summary.worst().filter(|wait| wait.line == line && wait.file == name).collect()
    };
    html! {
        h2 { (name) }
        table.source {
            @for (number, line) in (1..).zip(text.lines()) {
                @let waits = waits_at(number);
                tr id=(anchor(index, number)) class=[(!waits.is_empty()).then_some("costly")] {
                    td.number.faint { (number) }
                    td {
                        code { (line) }
                        @for wait in &waits {
                            p { b { (show_share(wait.share)) } " " (wait.problem) }
                        }
                        @if let Some(worst) = waits.first() {
                            p.faint { (worst.advice) }
                        }
                    }
                }
            }
        }
    }
}
