//! Timing one run, in a runtime of its own, and checking it against the first.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use sakiyomi::{CapturedOutput, Error, ErrorKind, Runtime, Schedule};

use super::input::Recording;
use crate::cli::subject::{Subject, counted};
use crate::cli::{report, status};

/// How many characters of a line that differs are shown.
const EXCERPT: usize = 100;
/// How often a run that is out of time is told so. It is deaf until it has started.
const REMINDER: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub enum Setup {
    Erased,
    Real(usize),
    Predicted(usize),
}

impl fmt::Display for Setup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Setup::Erased => formatter.write_str("with futures erased"),
            Setup::Real(workers) => write!(formatter, "on {}", counted(workers, "worker")),
            Setup::Predicted(workers) => write!(formatter, "on {}", counted(workers, "virtual worker")),
        }
    }
}

/// What every run must agree on.
struct Outcome {
    output: String,
    error_output: String,
    status: u8,
}

pub struct Runner<'a> {
    subject: &'a Subject,
    input: Recording,
    /// That of the first run, whose futures are erased.
    expected: Option<Outcome>,
    on_terminal: bool,
}

impl<'a> Runner<'a> {
    pub fn new(subject: &'a Subject) -> Runner<'a> {
        Runner {
            subject,
            input: Recording::default(),
            expected: None,
            on_terminal: io::stderr().is_terminal(),
        }
    }

    /// Shows progress, unless standard error is closed.
    pub fn announce(&self, setup: Setup, round: u32, rounds: u32) {
        self.clear_line();
        let verb = if matches!(setup, Setup::Predicted(_)) { "predicting" } else { "measuring" };
        _ = write!(
            io::stderr(),
            "{verb} {setup}, run {round} of {rounds}{}",
            if self.on_terminal { " " } else { "\n" }
        );
    }

    fn clear_line(&self) {
        if self.on_terminal {
            _ = write!(io::stderr(), "\r\x1b[K");
        }
    }

    /// The time of one run, or `None` if it outlasted `patience`. A failure has been reported.
    pub fn time(&mut self, setup: Setup, patience: Option<Duration>) -> Result<Option<Duration>, ExitCode> {
        let (outcome, time) = match self.run(setup, patience) {
            Ok(run) => run,
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(None),
            Err(error) => {
                self.clear_line();
                let failed = report::fail(&error);
                let message = format!("the run {setup} failed, though the first one did not");
                return Err(if self.expected.is_some() {
                    report::complain(status::DIFFERENT, message)
                } else {
                    failed
                });
            }
        };
        let Some(expected) = &self.expected else {
            self.expected = Some(outcome);
            // It may have spent its time waiting for that input.
            return if self.input.is_used() { self.time(setup, patience) } else { Ok(Some(time)) };
        };
        let Some(difference) = outcome.difference_from(expected) else { return Ok(Some(time)) };
        self.clear_line();
        let hint = "Times cannot be compared if what a program prints depends on a clock, or on a file that it changes.";
        let message =
            format!("the run {setup} differs from the first, {}, in {difference}\n{hint}", Setup::Erased);
        Err(report::complain(status::DIFFERENT, message))
    }

    fn run(&self, setup: Setup, patience: Option<Duration>) -> Result<(Outcome, Duration), Error> {
        let (output, error_output) = (CapturedOutput::default(), CapturedOutput::default());
        let builder = self
            .subject
            .builder()
            .input(self.input.replay())
            .output(output.clone())
            .error_output(error_output.clone());
        let builder = match setup {
            Setup::Erased => builder.workers(1).erase_futures(true),
            Setup::Real(workers) => builder.workers(workers),
            Setup::Predicted(workers) => builder.workers(workers).schedule(Schedule::Predicted),
        };
        let mut runtime = builder.build()?;
        let status = match self.run_within(&mut runtime, patience) {
            Ok(()) => 0,
            Err(error) if matches!(error.kind(), ErrorKind::Exit(_)) => status::of(error.kind()),
            Err(error) => return Err(error),
        };
        Ok((Outcome { output: output.take(), error_output: error_output.take(), status }, runtime.elapsed()))
    }

    fn run_within(&self, runtime: &mut Runtime, patience: Option<Duration>) -> Result<(), Error> {
        let Some(mut patience) = patience else { return runtime.run_file(self.subject.file()) };
        let interrupter = runtime.interrupter();
        thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(patience) == Err(mpsc::RecvTimeoutError::Timeout) {
                    interrupter.interrupt();
                    patience = REMINDER;
                }
            });
            runtime.run_file(self.subject.file())
        })
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        self.clear_line();
    }
}

impl Outcome {
    fn difference_from(&self, first: &Outcome) -> Option<String> {
        let status = || format!("its status: {} against {}", self.status, first.status);
        differing_line("standard output", &first.output, &self.output)
            .or_else(|| differing_line("standard error", &first.error_output, &self.error_output))
            .or_else(|| (self.status != first.status).then(status))
    }
}

fn differing_line(stream: &str, first: &str, this: &str) -> Option<String> {
    if first == this {
        return None;
    }
    let common = first.bytes().zip(this.bytes()).take_while(|(one, other)| one == other).count();
    let agreed = &first[..first.floor_char_boundary(common)];
    let line_start = agreed.rfind('\n').map_or(0, |at| at + 1);
    let start = line_start.max(agreed.floor_char_boundary(common.saturating_sub(EXCERPT / 2)));
    let [first, this] = [first, this].map(|text| {
        let rest = text[start..].split_inclusive('\n').next().unwrap_or_default();
        rest.chars().take(EXCERPT).collect::<String>()
    });
    let line = 1 + agreed.matches('\n').count();
    Some(format!("line {line} of {stream}:\n  first: {first:?}\n  this:  {this:?}"))
}
