//! Timing one run, in a runtime of its own, and checking it against the first.

use std::fmt;
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use sakiyomi::{CapturedOutput, Error, ErrorKind, Runtime, Schedule};

use super::input::Recording;
use crate::cli::comparison::{Comparison, Difference, LeftOut, MORE_SEQUENTIAL_RUNS, Printed, causes};
use crate::cli::progress_line::ProgressLine;
use crate::cli::subject::{Subject, counted};
use crate::cli::{report, status};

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

struct Run {
    printed: Printed,
    status: u8,
    read_clock: bool,
    time: Duration,
}

pub struct Runner<'a> {
    subject: &'a Subject,
    input: Recording,
    comparison: Comparison<'a>,
    /// Its futures are erased, and every other run must agree with it.
    first: Option<Run>,
    progress: ProgressLine,
}

impl<'a> Runner<'a> {
    pub fn new(subject: &'a Subject, comparison: Comparison<'a>) -> Runner<'a> {
        Runner {
            subject,
            input: Recording::default(),
            comparison,
            first: None,
            progress: ProgressLine::new(None),
        }
    }

    pub fn announce(&self, activity: impl fmt::Display, round: u32, rounds: u32) {
        self.progress.show(format!("{activity}, run {round} of {rounds}"));
    }

    /// Clears the progress, and gives the lines that were not compared.
    pub fn finish(self) -> LeftOut {
        self.progress.clear();
        self.first.map(|first| self.comparison.left_out(&first.printed)).unwrap_or_default()
    }

    /// The time of one run, or `None` if it outlasted `patience`. A failure has been reported.
    pub fn time(&mut self, setup: Setup, patience: Option<Duration>) -> Result<Option<Duration>, ExitCode> {
        let run = match self.run(setup, patience) {
            Ok(run) => run,
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(None),
            Err(error) => return Err(self.report_failure(setup, &error)),
        };
        let time = run.time;
        if self.first.is_some() {
            self.check(setup, &run)?;
        } else {
            self.first = Some(run);
            // It may have spent its time waiting for that input.
            if self.input.is_used() {
                return self.time(setup, patience);
            }
        }
        Ok(Some(time))
    }

    fn report_failure(&self, setup: Setup, error: &Error) -> ExitCode {
        self.progress.clear();
        let failed = report::fail(error);
        if self.first.is_none() {
            return failed;
        }
        report::complain(status::DIFFERENT, format!("the run {setup} failed, though the first one did not"))
    }

    fn check(&mut self, setup: Setup, run: &Run) -> Result<(), ExitCode> {
        let Some(first) = &self.first else { return Ok(()) };
        let is_erased = matches!(setup, Setup::Erased);
        if first.read_clock && is_erased {
            self.comparison.allow_for_clock(&first.printed, &run.printed);
        } else if first.read_clock {
            for _ in 0..MORE_SEQUENTIAL_RUNS {
                if self.difference(first, run).is_none() {
                    break;
                }
                let again = self
                    .run(Setup::Erased, None)
                    .map_err(|error| self.report_failure(Setup::Erased, &error))?;
                self.comparison.allow_for_clock(&first.printed, &again.printed);
            }
        }
        let Some(difference) = self.difference(first, run) else { return Ok(()) };
        self.progress.clear();
        let mut advice = None;
        if !is_erased {
            advice = causes::of_parallel_run(self.subject.builder(), self.subject.file(), first.read_clock);
        }
        let advice = advice.unwrap_or_else(|| causes::of_sequential_runs(first.read_clock));
        let message =
            format!("the run {setup} differs from the first, {}, in {difference}\n{advice}", Setup::Erased);
        Err(report::complain(status::DIFFERENT, message))
    }

    fn difference(&self, first: &Run, run: &Run) -> Option<String> {
        match self.comparison.differences(&first.printed, &run.printed).first() {
            Some(Difference { stream, line, expected, actual, .. }) => {
                Some(format!("line {line} of {stream}:\n  first: {expected}\n  this:  {actual}"))
            }
            None if run.status != first.status => {
                Some(format!("its status: {} against {}", run.status, first.status))
            }
            None => None,
        }
    }

    fn run(&self, setup: Setup, patience: Option<Duration>) -> Result<Run, Error> {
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
        let printed = Printed { output: output.take().into(), error_output: error_output.take().into() };
        Ok(Run { printed, status, read_clock: runtime.stats().clock_readings > 0, time: runtime.elapsed() })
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
