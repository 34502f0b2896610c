//! `saki stress`: runs a program under many schedules, and compares each run with a sequential one.

mod child;
mod compare;
pub mod input;
mod plan;
mod progress;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{io, mem};

use self::child::{End, Launcher, Limits, Run};
use self::compare::difference;
use self::plan::Setup;
use self::progress::Progress;
use super::comparison::{Comparison, ComparisonOptions, MORE_SEQUENTIAL_RUNS, causes};
use super::options::parse_time;
use super::options::{MachineOptions, parse_workers};
use super::{report, status};

/// Enough to try each pair of mode and schedule on every default number of workers, twice.
const DEFAULT_RUNS: u64 = 100;
/// A seeded run, with its tiny nursery and endless interruptions, may be this many times slower.
const SLOWDOWN: u32 = 200;
/// Added to every timeout, so that a short program survives a pause of the machine.
const LEAST_TIMEOUT: Duration = Duration::from_secs(10);
/// A run that `--time` cuts off is suspect after a pause of the machine, and so many times the
/// slowest run that agreed. Seeds differ that much in how often they interrupt.
const SUSPECT_PAUSE: Duration = Duration::from_secs(1);
const SUSPECT_SLOWDOWN: u32 = 20;

/// Check that a program behaves the same under many schedules
///
/// It runs FILE with its futures erased, and then under many seeds and on real threads with
/// injected delays, comparing output, error output and exit status. On a difference, a crash or a
/// hang it prints the command that replays the run, and exits with 1.
///
/// What the first run reads from standard input is recorded, and replayed to the others. If the
/// program reads a clock, the lines on which sequential runs differ are left out. Files are really
/// written, by one run after another, and are neither compared nor restored.
#[derive(clap::Args)]
pub struct StressArgs {
    /// How many runs to compare [default: 100, or as many as --time allows]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    runs: Option<u64>,

    /// The numbers of workers to try
    #[arg(long, value_name = "N,...", default_value = "2,4,16", value_delimiter = ',', value_parser = parse_workers)]
    workers: Vec<usize>,

    /// Stop after this long, such as 60s or 5m
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    time: Option<Duration>,

    /// When a run counts as hung [default: 10s, and 200 times the sequential run's time]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    timeout: Option<Duration>,

    /// The first seed; each run takes the next
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,

    #[command(flatten)]
    comparison: ComparisonOptions,

    #[command(flatten)]
    machine: MachineOptions,

    /// The program's file. All that follows it goes to the program
    #[arg(value_names = ["FILE", "ARG"], num_args = 1.., required = true, trailing_var_arg = true, value_hint = clap::ValueHint::FilePath)]
    program: Vec<OsString>,
}

/// Why the runs stop before they have all agreed.
enum Stop {
    /// A run failed the check, as the text says.
    Fault(String),
    /// `--time` is up, during a run with this setup that has taken this long.
    OutOfTime(Setup, Duration),
    Interrupted,
    Io(io::Error),
}

impl From<io::Error> for Stop {
    fn from(cause: io::Error) -> Stop {
        Stop::Io(cause)
    }
}

pub fn run(args: &StressArgs) -> ExitCode {
    let file = Path::new(&args.program[0]);
    if file == Path::new("-") || file.exists() && !file.is_file() {
        let message =
            format!("{} is not a regular file, which every run must be able to read", file.display());
        return report::complain(status::CANNOT_OPEN, message);
    }
    // The status of a run could not tell source that does not compile from `(exit 65)`.
    if let Err(error) =
        args.machine.builder().workers(1).build().and_then(|runtime| runtime.disassemble(file))
    {
        return report::fail(&error);
    }
    let runs = args.runs.or(args.time.is_none().then_some(DEFAULT_RUNS));
    let mut progress = Progress::new(runs);
    let result = Launcher::new(args).map_err(Stop::Io).and_then(|launcher| {
        let comparison = Comparison::new(&args.comparison);
        let mut stress =
            Stress { args, launcher, comparison, progress: &mut progress, started: Instant::now() };
        stress.check(runs.unwrap_or(u64::MAX)).or_else(|stop| stress.judge(stop))
    });
    let summary = progress.finish();
    let (text, status) = match result {
        Ok(()) => (summary, 0),
        Err(Stop::Fault(text)) if progress.agreed() == 0 => (text, status::DIFFERENT),
        Err(Stop::Fault(text)) => (format!("{summary}\n{text}"), status::DIFFERENT),
        Err(Stop::OutOfTime(..)) => {
            return report::complain(status::FAILED, "the time was up before any run could be compared");
        }
        Err(Stop::Interrupted) => (format!("Interrupted. {summary}"), status::INTERRUPTED),
        Err(Stop::Io(cause)) => {
            return report::complain(status::FAILED, format!("cannot run the program: {cause}"));
        }
    };
    let printed = report::print(text + "\n");
    if status == 0 { printed } else { ExitCode::from(status) }
}

struct Stress<'a> {
    args: &'a StressArgs,
    launcher: Launcher<'a>,
    comparison: Comparison<'a>,
    progress: &'a mut Progress,
    started: Instant,
}

impl Stress<'_> {
    fn check(&mut self, runs: u64) -> Result<(), Stop> {
        let erased = self.launch(Setup::Erased, None)?;
        if !matches!(erased.end, End::Status(_)) {
            return Err(self.fault("The sequential run", Setup::Erased, &erased.end.to_string()));
        }
        let result = self.check_against(&erased, runs);
        for remark in self.comparison.left_out(&erased.printed).remarks {
            self.progress.add_note(remark);
        }
        result
    }

    fn check_against(&mut self, erased: &Run, runs: u64) -> Result<(), Stop> {
        self.check_repeatable(erased)?;
        let mut expected = self.launch(Setup::OneWorker, Some(erased))?;
        // A future's body is a frame, so erasing it changes the backtrace of an uncaught error. The
        // report on one worker is then taken on trust, and is what the others must print.
        let mut report = None;
        if erased.end == End::Status(status::FAILED.into()) {
            report =
                Some(mem::replace(&mut expected.printed.error_output, erased.printed.error_output.clone()));
        }
        self.compare(Setup::OneWorker, erased, erased, &expected)?;
        if let Some(report) = report {
            expected.printed.error_output = report;
        }
        for index in 0..runs {
            let setup = Setup::parallel(self.args, index);
            let actual = self.launch(setup, Some(&expected))?;
            self.compare(setup, erased, &expected, &actual)?;
            self.progress.add(&actual);
        }
        Ok(())
    }

    /// Running out of time is a success, unless it may have hidden a hang.
    fn judge(&mut self, stop: Stop) -> Result<(), Stop> {
        match stop {
            Stop::OutOfTime(setup, time) if self.progress.agreed() > 0 => {
                if time > SUSPECT_PAUSE + self.progress.longest() * SUSPECT_SLOWDOWN {
                    self.progress.add_note(format!(
                        "The time was up during an unusually long run, which may have hung:\n  {}",
                        self.launcher.replay(setup)?
                    ));
                }
                Ok(())
            }
            stop => Err(stop),
        }
    }

    fn launch(&mut self, setup: Setup, expected: Option<&Run>) -> Result<Run, Stop> {
        let usual = expected.map(|run| LEAST_TIMEOUT + run.time * SLOWDOWN);
        let limits = Limits {
            timeout: self.args.timeout.or(usual),
            remaining: self.args.time.map(|time| time.saturating_sub(self.started.elapsed())),
            output: expected.map(|run| run.printed.output.len() + run.printed.error_output.len()),
        };
        self.launcher.run(setup, &limits, || self.progress.show())
    }

    fn compare(&mut self, setup: Setup, erased: &Run, expected: &Run, actual: &Run) -> Result<(), Stop> {
        let Some(mut found) = difference(&self.comparison, expected, actual) else { return Ok(()) };
        // Without a clock, one more run is enough to show that the program changes its own files.
        let more_runs = if erased.read_clock { MORE_SEQUENTIAL_RUNS } else { 1 };
        for _ in 0..more_runs {
            match self.check_repeatable(erased) {
                Ok(()) => {}
                Err(unrepeatable @ Stop::Fault(_)) => return Err(unrepeatable),
                Err(_) => break,
            }
            match difference(&self.comparison, expected, actual) {
                Some(remaining) => found = remaining,
                None => return Ok(()),
            }
        }
        let file = Path::new(&self.args.program[0]);
        // Nothing that a program does gives a run the right to crash or hang.
        if matches!(actual.end, End::Status(_))
            && let Some(advice) =
                causes::of_parallel_run(self.args.machine.builder(), file, erased.read_clock)
        {
            found = format!("{found}\n{advice}");
        }
        Err(self.fault("A run", setup, &format!("differs from the sequential one.\n{found}")))
    }

    /// Runs the program sequentially again, and allows for what a clock changes.
    fn check_repeatable(&mut self, erased: &Run) -> Result<(), Stop> {
        let again = self.launch(Setup::Erased, Some(erased))?;
        if erased.read_clock {
            self.comparison.allow_for_clock(&erased.printed, &again.printed);
        }
        let Some(difference) = difference(&self.comparison, erased, &again) else { return Ok(()) };
        let advice = causes::of_sequential_runs(erased.read_clock);
        Err(Stop::Fault(format!(
            "Two sequential runs differ, so there is nothing to compare with.\n{difference}\n{advice}"
        )))
    }

    fn fault(&mut self, subject: &str, setup: Setup, predicate: &str) -> Stop {
        let caution =
            if setup.is_repeatable() { "" } else { " (on real threads, so it may take many tries)" };
        match self.launcher.replay(setup) {
            Ok(replay) => Stop::Fault(format!("{subject} {predicate}\nTo replay it{caution}:\n  {replay}")),
            Err(cause) => Stop::Io(cause),
        }
    }
}
