//! What surrounds a program's run: Ctrl-C, the report of its error, statistics and its status.

use std::io::{self, Write};
use std::process::{self, ExitCode};
use std::time::Duration;
use std::{mem, thread};

use sakiyomi::{Error, Runtime, Stats};

use super::options::RuntimeOptions;
use super::{report, status};

/// How long Ctrl-C waits for a program that is blocked, or inside one long primitive. Its output
/// is flushed long before this.
const GRACE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct SessionOptions {
    /// Print the scheduler's and the collector's counts to standard error at the end
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    stats: Option<StatsFormat>,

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
        let mut runtime = match self.runtime.builder().command_line(command_line).build() {
            Ok(runtime) => runtime,
            Err(error) => return report::fail(&error),
        };
        end_on_ctrl_c(&runtime);
        let status = match program(&mut runtime) {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => report::fail(&error),
        };
        self.finish(runtime);
        status
    }

    /// Prints the statistics, if they were asked for. The process must be about to end.
    pub fn finish(&self, runtime: Runtime) {
        if let Some(format) = self.stats {
            let text = format.show(runtime.stats(), self.runtime.seed.is_none());
            // The program may have left a line unfinished.
            let _ = write!(io::stderr(), "\n{text}\n");
        }
        // The system frees it all faster.
        mem::forget(runtime);
    }
}

pub fn end_on_ctrl_c(runtime: &Runtime) {
    let interrupter = runtime.interrupter();
    on_ctrl_c(move || {
        interrupter.interrupt();
        thread::sleep(GRACE);
        process::exit(status::INTERRUPTED.into());
    });
}

/// If the handler cannot be set, Ctrl-C just keeps its usual effect.
pub fn on_ctrl_c(handler: impl FnMut() + Send + 'static) {
    let _ = ctrlc::set_handler(handler);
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
