//! Progress on standard error: one live line on a terminal, and plain lines elsewhere. If standard
//! error is closed, progress is just not shown.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Nothing redraws it in the background, which would disturb a run that is being timed.
pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    /// It has a bar if the number of `steps` is known.
    pub fn new(steps: Option<u64>) -> ProgressLine {
        let template = if steps.is_some() { "{bar:12} {wide_msg}" } else { "{wide_msg}" };
        let style = ProgressStyle::with_template(template).expect("both templates are valid");
        ProgressLine(ProgressBar::with_draw_target(steps, ProgressDrawTarget::stderr()).with_style(style))
    }

    /// Whether each text replaces the last.
    pub fn is_live(&self) -> bool {
        !self.0.is_hidden()
    }

    /// Moves the bar on by one step.
    pub fn advance(&self) {
        self.0.inc(1);
    }

    pub fn show(&self, text: String) {
        if self.is_live() {
            self.0.set_message(text);
            // The next text may be long in coming, so this one must not be skipped.
            self.0.force_draw();
        } else {
            _ = writeln!(io::stderr(), "{text}");
        }
    }

    /// Removes the live line for good, as dropping it does.
    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}
