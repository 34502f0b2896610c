//! What the runs have reached so far.

use std::time::{Duration, Instant};

use super::child::{Reached, Run};
use crate::cli::progress_line::ProgressLine;

/// A terminal's line is redrawn this often. Elsewhere lines come after a pause that doubles.
const REDRAW: Duration = Duration::from_millis(100);
const FIRST_LINE: Duration = Duration::from_secs(2);

pub struct Progress {
    planned: Option<u64>,
    agreed: u64,
    reached: Reached,
    longest: Duration,
    notes: Vec<String>,
    started: Instant,
    /// When to show it next, counted from the start.
    due: Duration,
    line: ProgressLine,
}

impl Progress {
    pub fn new(planned: Option<u64>) -> Progress {
        Progress {
            planned,
            agreed: 0,
            reached: Reached::default(),
            longest: Duration::ZERO,
            notes: Vec::new(),
            started: Instant::now(),
            due: Duration::ZERO,
            line: ProgressLine::new(planned),
        }
    }

    pub fn agreed(&self) -> u64 {
        self.agreed
    }

    /// The time of the slowest run that agreed.
    pub fn longest(&self) -> Duration {
        self.longest
    }

    pub fn add(&mut self, run: &Run) {
        let (total, more) = (&mut self.reached, run.reached);
        total.splits += more.splits;
        total.waits += more.waits;
        total.reruns += more.reruns;
        total.cancelled += more.cancelled;
        total.adopted += more.adopted;
        total.guesses_held += more.guesses_held;
        total.guesses_failed += more.guesses_failed;
        self.agreed += 1;
        self.longest = self.longest.max(run.time);
        self.line.advance();
    }

    /// Adds a remark to the summary.
    pub fn add_note(&mut self, note: String) {
        self.notes.push(note);
    }

    pub fn show(&mut self) {
        let time = self.started.elapsed();
        if time < self.due {
            return;
        }
        let planned = self.planned.map(|planned| format!("/{planned}")).unwrap_or_default();
        self.line.show(format!("{}s: {}{planned} runs, {}", time.as_secs(), self.agreed, self.totals()));
        self.due = if self.line.is_live() { time + REDRAW } else { FIRST_LINE.max(time * 2) };
    }

    fn totals(&self) -> String {
        let Reached { splits, waits, reruns, cancelled, adopted, guesses_held, guesses_failed } =
            self.reached;
        format!(
            "{splits} splits, {waits} waits, {reruns} reruns, {cancelled} cancellations, {adopted} adoptions, \
             {guesses_held} guesses held, {guesses_failed} failed"
        )
    }

    /// Clears the terminal's line, and gives the summary.
    pub fn finish(&self) -> String {
        self.line.clear();
        let (runs, time) = (if self.agreed == 1 { "run" } else { "runs" }, self.started.elapsed());
        let mut lines = vec![
            format!("{} {runs} agreed with the sequential one, in {time:.1?}.", self.agreed),
            format!("Reached {}.", self.totals()),
        ];
        if self.agreed > 0 && self.reached.splits == 0 {
            lines
                .push("No future was ever split, so these runs show nothing about running ahead.".to_owned());
        }
        lines.extend(self.notes.iter().cloned());
        lines.join("\n")
    }
}
