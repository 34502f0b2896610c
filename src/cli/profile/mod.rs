//! `saki profile`: runs a program once, and says where its workers' time went.

mod advice;
mod html;
mod summary;
mod trace;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use sakiyomi::{Blocking, ErrorKind, Schedule};

use self::summary::Summary;
use super::options::parse_workers;
use super::output_file::OutputFile;
use super::signals::{self, Stop};
use super::subject::{Subject, cores, warn_if_crowded};
use super::{report, status};

/// With one worker nothing is split, so there would be nothing to report.
const FEWEST_WORKERS: usize = 2;

/// Show where a program's parallelism goes, and which lines cost the most
///
/// Ctrl-C stops the program, and reports on its run so far.
#[derive(clap::Args)]
pub struct ProfileArgs {
    /// How many workers run the program, at least 2 [default: the available cores]
    #[arg(long, value_name = "N", env = "SAKI_WORKERS", value_parser = parse_workers)]
    workers: Option<usize>,

    /// Run the workers in virtual time, as if each had a core, and predict their profile
    #[arg(long)]
    predict: bool,

    /// Profile the simulated run of this seed, whose times mean little but repeat exactly
    #[arg(long, value_name = "S", conflicts_with = "predict")]
    seed: Option<u64>,

    /// Print the report as one JSON object, and the program's output to standard error
    #[arg(long)]
    json: bool,

    /// Write a page with a timeline for each worker and the annotated source
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write Chrome trace events, for Perfetto
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    #[command(flatten)]
    subject: Subject,
}

pub fn run(args: &ProfileArgs) -> ExitCode {
    try_run(args).unwrap_or_else(|status| status)
}

fn try_run(args: &ProfileArgs) -> Result<ExitCode, ExitCode> {
    let page = OutputFile::open(args.html.as_deref(), &args.subject.words)?;
    let events = OutputFile::open(args.trace.as_deref(), &args.subject.words)?;
    if let (Some(page), Some(events)) = (&page, &events)
        && page.is_same_as(events)
    {
        return Err(report::complain(status::USAGE, "--html and --trace name the same file"));
    }
    let workers = args.workers.unwrap_or_else(cores).max(FEWEST_WORKERS);
    let mut builder = args.subject.builder().workers(workers).profile(true);
    let unreal = args.seed.map(Schedule::Simulated).or(args.predict.then_some(Schedule::Predicted));
    match unreal {
        Some(schedule) => builder = builder.schedule(schedule),
        None => warn_if_crowded(workers),
    }
    if args.json {
        builder = builder.output(Blocking::new(io::stderr()));
    }
    let mut runtime = builder.build().map_err(|error| report::fail(&error))?;
    let (interrupter, mut is_repeated) = (runtime.interrupter(), false);
    signals::on_stop(move |stop| {
        if std::mem::replace(&mut is_repeated, true) || stop == Stop::Terminate {
            signals::flush_and_exit(&interrupter);
        }
        interrupter.interrupt();
    });
    let status = match runtime.run_file(args.subject.file()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => match error.kind() {
            ErrorKind::Syntax | ErrorKind::Incomplete | ErrorKind::Unopenable => {
                return Err(report::fail(&error));
            }
            _ => report::fail(&error),
        },
    };

    let profile = runtime.profile().expect("it was asked for");
    let summary = Summary::new(args.subject.file(), &profile, runtime.stats(), unreal.is_some());
    let printed = report::print(if args.json { summary.json() } else { summary.text() });
    let page = page.map_or(Ok(()), |file| file.write(|out| html::write(out, &summary, &profile)));
    let events = events.map_or(Ok(()), |file| file.write(|out| trace::write(out, &summary, &profile)));
    // Either is written even if the other cannot be.
    page.and(events)?;
    Ok(if printed == ExitCode::SUCCESS { status } else { printed })
}
