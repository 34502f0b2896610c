//! What surrounds a program's run: signals, the report of its error, statistics and its status.

use std::io::{self, Write};
use std::mem;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use sakiyomi::{Blocking, Error, Runtime, Stats};

use super::options::{RuntimeOptions, parse_time};
use super::search_progress::Screen;
use super::{report, signals, status};

const WITHOUT_MPI: &str = "this saki was built without MPI. Install an MPI library and libclang (on Debian: \
    openmpi-bin, libopenmpi-dev and libclang-dev), and then run `cargo install --path . --features mpi`";

#[derive(clap::Args)]
pub struct SessionOptions {
    /// Print the scheduler's and the collector's counts to standard error at the end
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    stats: Option<StatsFormat>,

    /// Show on standard error how far the outermost search of (saki search) has got
    #[arg(long)]
    pub progress: bool,

    /// Save the outermost searches of (saki search) in FILE, and resume from what it holds
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,

    /// The most work that a kill may lose
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = parse_time, requires = "checkpoint")]
    checkpoint_every: Duration,

    /// Share those searches among the ranks that mpirun or srun has started
    #[arg(long)]
    pub mpi: bool,

    #[command(flatten)]
    pub runtime: RuntimeOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StatsFormat {
    Text,
    Json,
}

impl SessionOptions {
    /// Runs `program` in a new runtime, and reports how it ended.
    pub fn run(
        &self,
        command_line: Vec<String>,
        program: impl FnOnce(&mut Runtime) -> Result<(), Error>,
    ) -> ExitCode {
        if self.mpi && !cfg!(feature = "mpi") {
            return report::complain(status::USAGE, WITHOUT_MPI);
        }
        let mut builder = self.runtime.builder().command_line(command_line).cluster(self.mpi);
        if let Some(path) = &self.checkpoint {
            builder = builder.checkpoint(path, self.checkpoint_every);
        }
        let screen = self.progress.then(Screen::default);
        let builder = if let Some(screen) = &screen { screen.attach(builder) } else { builder };
        let mut runtime = match builder.build() {
            Ok(runtime) => runtime,
            Err(error) => return report::fail(&error),
        };
        signals::end_on_stop(&runtime);
        let watcher = match screen
            .filter(|_| !runtime.is_follower())
            .map(|screen| screen.watch(runtime.progress()))
            .transpose()
        {
            Ok(watcher) => watcher,
            Err(cause) => return report::fail(&cause.into()),
        };
        let result = program(&mut runtime);
        drop(watcher);
        let status = match result {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => report::fail(&error),
        };
        self.finish(runtime);
        status
    }

    /// Prints the statistics, if they were asked for. The process must be about to end.
    pub fn finish(&self, runtime: Runtime) {
        if let Some(format) = self.stats.filter(|_| !runtime.is_follower()) {
            let text = format.show(runtime.stats(), self.runtime.seed.is_none());
            // The program may have left a line unfinished.
            let _ = write!(Blocking::new(io::stderr()), "\n{text}\n");
        }
        // The system frees it all faster.
        mem::forget(runtime);
    }
}

impl StatsFormat {
    fn show(self, stats: Stats, with_time: bool) -> String {
        let time = with_time
            .then_some(("major_collection_microseconds", stats.major_collection_time.as_micros() as u64));
        let fields = stats.counts().chain(time);
        match self {
            StatsFormat::Text => {
                let line = |(name, count): (&str, u64)| format!("{:<30}{count:>14}", name.replace('_', " "));
                fields.map(line).collect::<Vec<_>>().join("\n")
            }
            StatsFormat::Json => serde_json::Value::from_iter(fields).to_string(),
        }
    }
}
