//! `saki speedup`: times a program on several numbers of workers, and predicts larger ones.

mod input;
mod machine;
mod plot;
mod results;
mod runner;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use self::results::{Results, Times};
use self::runner::{Runner, Setup};
use super::comparison::{Comparison, ComparisonOptions};
use super::options::parse_workers;
use super::output_file::OutputFile;
use super::subject::{Subject, cores, warn_if_crowded};
use super::{report, status};

const PREDICTED_WORKERS: [usize; 8] = [2, 4, 8, 16, 32, 64, 128, 256];
/// By default a prediction may take this long, and so many times as long as that for one worker.
/// It runs every worker's share on one thread, so speculation that is wasted multiplies its time.
const PATIENCE: Duration = Duration::from_secs(5);
const PATIENCE_FACTOR: u32 = 6;

/// Measure a program's speedup on this machine, and predict it for up to 256 workers
///
/// The program runs many times, and must print the same each time. Its output is not shown. If it
/// reads a clock, the lines on which sequential runs differ are left out.
#[derive(clap::Args)]
pub struct SpeedupArgs {
    /// The numbers of workers to measure, besides 1 [default: 2, 4, ... up to the available cores]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = parse_workers)]
    workers: Vec<usize>,

    /// How many times to run each
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,

    /// Plot the speedups in FILE
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// The numbers of workers to predict, each as often as a measurement [default: 2, 4, ... 256]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = parse_workers, conflicts_with = "no_predict")]
    predict: Vec<usize>,

    /// Only measure
    #[arg(long)]
    no_predict: bool,

    /// Give up on a prediction after TIME, such as 2m [default: 5s and six times one worker's time]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration, conflicts_with = "no_predict")]
    patience: Option<Duration>,

    #[command(flatten)]
    comparison: ComparisonOptions,

    #[command(flatten)]
    subject: Subject,
}

pub fn run(args: &SpeedupArgs) -> ExitCode {
    try_run(args).unwrap_or_else(|status| status)
}

fn try_run(args: &SpeedupArgs) -> Result<ExitCode, ExitCode> {
    let file = args.subject.file();
    if file.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        let message = format!("{} must be a regular file, since it is read for every run", file.display());
        return Err(report::complain(status::CANNOT_OPEN, message));
    }
    let svg = OutputFile::open(args.svg.as_deref(), &args.subject.words)?;
    let counts = worker_counts(&args.workers, cores());
    warn_if_crowded(counts[counts.len() - 1]);

    let mut runner = Runner::new(&args.subject, Comparison::new(&args.comparison));
    let setups: Vec<Setup> =
        [Setup::Erased].into_iter().chain(counts.iter().map(|&count| Setup::Real(count))).collect();
    let mut measured = vec![Times::default(); setups.len()];
    let mut machine_rounds = Vec::new();
    // In rounds, so that a change in the machine's load falls on all alike.
    for round in 1..=args.runs {
        for (&setup, times) in setups.iter().zip(&mut measured) {
            runner.announce(format!("measuring {setup}"), round, args.runs);
            times.extend(runner.time(setup, None)?);
        }
        runner.announce("measuring independent processes", round, args.runs);
        machine_rounds.push(machine::measure(&counts));
    }
    let erased = measured.remove(0);
    let mut results = Results::new(file, &erased, counts.iter().copied().zip(measured).collect());
    if !args.no_predict {
        predict(args, &counts, &mut runner, &mut results)?;
    }
    results.left_out = runner.finish();
    match machine_rounds.into_iter().collect::<Result<Vec<_>, _>>() {
        Ok(rounds) => results.add_machine(&rounds),
        Err(cause) => report::warn(format!("cannot tell whether the machine is busy: {cause}")),
    }

    let status = report::print(if args.json { results.json() } else { results.text() });
    if let Some(warning) = results.busy_warning() {
        report::warn(warning);
    }
    if let Some(svg) = svg {
        svg.write(|out| out.write_all(plot::draw(&results)?.as_bytes()))?;
    }
    Ok(status)
}

/// Those that were `asked` for or else the default, with 1, in order.
fn worker_counts(asked: &[usize], cores: usize) -> Vec<usize> {
    let mut counts = [&[1], asked].concat();
    if asked.is_empty() {
        counts.extend((1..usize::BITS).map(|power| 1 << power).take_while(|&count| count < cores));
        counts.push(cores);
    }
    counts.sort_unstable();
    counts.dedup();
    counts
}

/// One pause of the machine would distort a virtual time as short as this.
const EASILY_DISTORTED: Duration = Duration::from_millis(50);

/// The numbers of workers that were asked for or `measured`, or that finish very soon, are run as often
/// as a measurement, and the others once.
fn predict(
    args: &SpeedupArgs,
    measured: &[usize],
    runner: &mut Runner,
    results: &mut Results,
) -> Result<(), ExitCode> {
    let asked = if args.predict.is_empty() { &PREDICTED_WORKERS[..] } else { &args.predict };
    let mut counts = worker_counts(asked, 1);
    let mut predicted = vec![Times::default(); counts.len()];
    let mut patience = args.patience;
    for round in 1..=args.runs {
        for (index, &count) in counts.iter().enumerate() {
            let is_short = predicted[index].iter().any(|time| *time < EASILY_DISTORTED);
            let is_repeated = is_short || measured.contains(&count) || args.predict.contains(&count);
            let runs = if is_repeated { args.runs } else { 1 };
            if round > runs {
                continue;
            }
            let setup = Setup::Predicted(count);
            runner.announce(format!("predicting {setup}"), round, runs);
            // One worker sets the patience, and a count that has ended once will end again.
            let limit = if count > 1 && round == 1 { patience } else { None };
            let started = Instant::now();
            let time = runner.time(setup, limit)?;
            patience.get_or_insert(PATIENCE + started.elapsed() * PATIENCE_FACTOR);
            predicted[index].extend(time);
            if time.is_none() {
                // More workers would only waste more.
                results.skipped = counts.split_off(index);
                break;
            }
        }
    }
    results.add_predictions(counts.into_iter().zip(predicted).collect());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::worker_counts;

    #[test]
    fn counts_double_up_to_the_cores_and_always_have_one() {
        assert_eq!(worker_counts(&[], 1), [1]);
        assert_eq!(worker_counts(&[], 8), [1, 2, 4, 8]);
        assert_eq!(worker_counts(&[], 12), [1, 2, 4, 8, 12]);
        assert_eq!(worker_counts(&[6, 3, 6], 2), [1, 3, 6]);
    }
}
