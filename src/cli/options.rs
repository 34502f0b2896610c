//! The options that configure a runtime, for every subcommand that makes one.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use sakiyomi::{Builder, Native, Runtime, Schedule};

use super::stress::input::recorded;

const LANGUAGES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/languages.rs"));
const TESTING: &str = "Options for testing the runtime";

/// How a program runs, whatever its workers are.
#[derive(Clone, clap::Args)]
pub struct MachineOptions {
    /// Look for libraries in DIR too
    #[arg(short = 'I', value_name = "DIR")]
    pub search_paths: Vec<PathBuf>,

    /// The most memory for data and stacks, such as 256M [default: a quarter of what there is]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_heap: Option<usize>,

    /// Only interpret; never compile to machine code
    #[arg(long)]
    pub no_jit: bool,

    /// Name compiled procedures for perf, in /tmp/perf-PID.map
    #[arg(long)]
    pub perf_map: bool,

    /// When to compile to machine code [default: hot]
    #[arg(long, value_name = "WHEN", env = "SAKI_JIT", help_heading = TESTING)]
    pub jit: Option<Jit>,

    /// What each worker allocates between its minor collections
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = TESTING)]
    pub nursery: Option<usize>,

    /// How much stack a worker fills before it moves frames to the heap
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = TESTING)]
    pub segment: Option<usize>,
}

#[derive(Clone, clap::Args)]
pub struct RuntimeOptions {
    /// How many workers run the program [default: the available cores]
    #[arg(long, value_name = "N", env = "SAKI_WORKERS", value_parser = parse_workers)]
    pub workers: Option<usize>,

    /// Simulate the workers on one thread; the same seed gives the same run
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,

    #[command(flatten)]
    pub machine: MachineOptions,

    /// Compile (future e) as e
    #[arg(long, help_heading = TESTING)]
    pub erase_futures: bool,

    /// Inject delays, splits and collections into real threads
    #[arg(long, value_name = "SEED", conflicts_with = "seed", help_heading = TESTING)]
    pub disturb: Option<u64>,

    /// Copy what is read from standard input to FILE, for `saki stress` to replay
    #[arg(long, value_name = "FILE", hide = true)]
    pub record_input: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Jit {
    #[value(alias = "0")]
    Never,
    #[value(alias = "1")]
    Hot,
    Always,
}

impl MachineOptions {
    /// The mode that `--no-jit`, `--jit` or `SAKI_JIT` asks for.
    pub fn chosen_jit(&self) -> Option<Jit> {
        if self.no_jit { Some(Jit::Never) } else { self.jit }
    }

    pub fn builder(&self) -> Builder {
        let native = match self.chosen_jit().unwrap_or(Jit::Hot) {
            Jit::Never => Native::Never,
            Jit::Hot => Native::WhenHot,
            Jit::Always => Native::Always,
        };
        let mut builder = Runtime::builder().native(native).perf_map(self.perf_map);
        for (path, text) in LANGUAGES {
            builder = builder.library(path, text);
        }
        for path in &self.search_paths {
            builder = builder.search_path(path);
        }
        if let Some(bytes) = self.max_heap {
            builder = builder.max_heap(bytes);
        }
        if let Some(bytes) = self.nursery {
            builder = builder.nursery_size(bytes);
        }
        if let Some(bytes) = self.segment {
            builder = builder.segment_size(bytes);
        }
        builder
    }
}

impl RuntimeOptions {
    pub fn builder(&self) -> Builder {
        let schedule = self.seed.map(Schedule::Simulated).or(self.disturb.map(Schedule::Disturbed));
        let mut builder =
            self.machine.builder().schedule(schedule.unwrap_or_default()).erase_futures(self.erase_futures);
        if let Some(path) = &self.record_input {
            builder = builder.input(recorded(path.clone()));
        }
        if let Some(workers) = self.workers {
            builder = builder.workers(workers);
        }
        builder
    }
}

pub fn parse_workers(text: &str) -> Result<usize, String> {
    let workers = text.trim().parse().ok().filter(|workers| (1..=Builder::MAX_WORKERS).contains(workers));
    workers
        .ok_or_else(|| format!("--workers and SAKI_WORKERS take a number from 1 to {}", Builder::MAX_WORKERS))
}

/// A bare number counts seconds.
pub fn parse_time(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let time = seconds.or_else(|| humantime::parse_duration(text).ok()).filter(|time| !time.is_zero());
    time.ok_or_else(|| "expected a time such as 500ms, 60s or 5m".to_owned())
}

/// Reads `4096`, `64k`, `256M`, `1.5G` or `2GiB`. Every unit is a power of 1024.
fn parse_size(text: &str) -> Result<usize, String> {
    // The crate takes no sign, no white space but blanks, and no point without a digit before it.
    let mut plain = text.replace(char::is_whitespace, " ").trim_start().trim_start_matches('+').to_owned();
    if plain.starts_with('.') {
        plain.insert(0, '0');
    }
    match parse_size::Config::new().with_binary().parse_size(plain).map(usize::try_from) {
        Ok(Ok(bytes)) if bytes > 0 => Ok(bytes),
        _ => Err("expected a size such as 4096, 64K, 256M or 1.5G".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_are_powers_of_1024() {
        for (text, bytes) in [("4096", 4096), ("64k", 64 << 10), ("256MB", 256 << 20), ("1.5GiB", 3 << 29)] {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["+.5M", " 512\tkib", "512.K", "5.12e2k", "524288b", "0.00048828125G"] {
            assert_eq!(parse_size(text), Ok(512 << 10), "{text}");
        }
        for text in ["", ".", "M", "0", "-1M", "1X", "nan", "inf", "1e99", "1é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
