//! One run, in a process of its own so that a crash or a hang is seen.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{env, fmt, io, thread};

use serde::Deserialize;
use tempfile::TempDir;

use super::plan::Setup;
use super::{Stop, StressArgs};
use crate::cli::comparison::Printed;
use crate::cli::process::Process;
use crate::cli::signals;

/// How many bytes a run may print beyond those expected before it is stopped.
const EXCESS: u64 = 1 << 20;
/// Between looks at a run it sleeps for this fraction of the time so far, which is all that it can
/// add to the run. The bounds keep it from spinning, and from being slow to notice Ctrl-C.
const NAP_DIVISOR: u32 = 16;
const SHORTEST_NAP: Duration = Duration::from_micros(500);
const LONGEST_NAP: Duration = Duration::from_millis(50);

/// Relaxed throughout: it guards nothing else.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Status(i32),
    Crash(ExitStatus),
    Hang(Duration),
    Flood,
}

impl fmt::Display for End {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            End::Status(status) => write!(formatter, "exited with status {status}"),
            End::Crash(status) => write!(formatter, "crashed with {status}"),
            End::Hang(timeout) => write!(formatter, "hung: it had not ended after {timeout:.1?}"),
            End::Flood => formatter.write_str("was stopped for printing far too much"),
        }
    }
}

/// What is used of `--stats=json`.
#[derive(Default, Deserialize)]
struct Stats {
    #[serde(flatten)]
    reached: Reached,
    clock_readings: u64,
}

/// The counts that show how hard the scheduler was tried.
#[derive(Clone, Copy, Default, Deserialize)]
pub struct Reached {
    pub splits: u64,
    pub waits: u64,
    pub reruns: u64,
    pub cancelled: u64,
    pub adopted: u64,
    pub guesses_held: u64,
    pub guesses_failed: u64,
}

pub struct Run {
    pub printed: Printed,
    pub end: End,
    pub reached: Reached,
    pub read_clock: bool,
    pub time: Duration,
}

pub struct Limits {
    pub timeout: Option<Duration>,
    /// What is left of `--time`.
    pub remaining: Option<Duration>,
    /// How many bytes it should print.
    pub output: Option<usize>,
}

pub struct Launcher<'a> {
    args: &'a StressArgs,
    executable: PathBuf,
    folder: TempDir,
    has_run: bool,
}

impl<'a> Launcher<'a> {
    pub fn new(args: &'a StressArgs) -> io::Result<Launcher<'a>> {
        signals::on_stop(|_| INTERRUPTED.store(true, Ordering::Relaxed));
        let folder = TempDir::with_prefix("saki-stress-")?;
        Ok(Launcher { args, executable: env::current_exe()?, folder, has_run: false })
    }

    fn recording(&self) -> PathBuf {
        self.folder.path().join("input")
    }

    /// Runs the program, and calls `meanwhile` every few milliseconds.
    pub fn run(&mut self, setup: Setup, limits: &Limits, mut meanwhile: impl FnMut()) -> Result<Run, Stop> {
        let mut command = Command::new(&self.executable);
        command.args(["run", "--stats=json"]);
        if !std::mem::replace(&mut self.has_run, true) {
            command.arg("--record-input").arg(self.recording());
        } else if self.recording().exists() {
            command.stdin(File::open(self.recording())?);
        } else {
            command.stdin(Stdio::null());
        }
        let paths = ["output", "error-output"].map(|name| self.folder.path().join(name));
        command
            .args(setup.arguments(self.args))
            .stdout(File::create(&paths[0])?)
            .stderr(File::create(&paths[1])?);
        let printed =
            || paths.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum::<u64>();

        let (mut process, started) = (Process(command.spawn()?), Instant::now());
        let end = loop {
            let time = started.elapsed();
            thread::sleep((time / NAP_DIVISOR).clamp(SHORTEST_NAP, LONGEST_NAP));
            let status = process.0.try_wait()?;
            if INTERRUPTED.load(Ordering::Relaxed) {
                return Err(Stop::Interrupted);
            } else if let Some(status) = status {
                break status.code().map_or(End::Crash(status), End::Status);
            } else if let Some(timeout) = limits.timeout.filter(|&timeout| time > timeout) {
                break End::Hang(timeout);
            } else if limits.output.is_some_and(|expected| printed() > expected as u64 + EXCESS) {
                break End::Flood;
            } else if limits.remaining.is_some_and(|remaining| time >= remaining) {
                return Err(Stop::OutOfTime(setup, time));
            }
            meanwhile();
        };
        let time = started.elapsed();
        drop(process);
        let (output, mut error_output) = (fs::read(&paths[0])?, fs::read(&paths[1])?);
        let Stats { reached, clock_readings } = take_stats(&mut error_output).unwrap_or_default();
        Ok(Run {
            printed: Printed { output, error_output },
            end,
            reached,
            read_clock: clock_readings > 0,
            time,
        })
    }

    /// The shell command that repeats a run. It saves any recorded input for that command to read.
    pub fn replay(&self, setup: Setup) -> io::Result<String> {
        let quote = |word: &std::ffi::OsStr| {
            shlex::try_quote(&word.to_string_lossy()).map(String::from).expect("no argument holds a NUL")
        };
        let name = env::args_os().next().unwrap_or_else(|| self.executable.clone().into());
        let words = [name, "run".into()].into_iter().chain(setup.arguments(self.args));
        let mut words: Vec<String> = words.map(|word| quote(&word)).collect();
        if self.recording().exists() {
            let (_, saved) = tempfile::NamedTempFile::with_prefix("saki-input-")?.keep()?;
            fs::rename(self.recording(), &saved)?;
            words.extend(["<".to_owned(), quote(saved.as_os_str())]);
        }
        Ok(words.join(" "))
    }
}

/// Removes what `--stats=json` added: a line break, and a line.
fn take_stats(error_output: &mut Vec<u8>) -> Option<Stats> {
    let start = error_output.strip_suffix(b"\n")?.iter().rposition(|&byte| byte == b'\n')?;
    let stats = serde_json::from_slice(&error_output[start..]).ok()?;
    error_output.truncate(start);
    Some(stats)
}
