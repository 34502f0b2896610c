//! `saki run`, which is also what `saki` does without a subcommand.

use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;
use sakiyomi::{Blocking, Runtime};

use super::session::SessionOptions;
use super::{Cli, repl, report, status};

#[derive(clap::Args)]
pub struct RunArgs {
    /// The program's file, or - for standard input. All that follows it goes to the program
    #[arg(value_names = ["FILE", "ARG"], num_args = 1.., trailing_var_arg = true, value_hint = clap::ValueHint::FilePath)]
    program: Vec<OsString>,

    /// Run EXPR as the program, in place of a FILE
    #[arg(short = 'e', value_name = "EXPR", allow_hyphen_values = true)]
    expression: Option<String>,

    #[command(flatten)]
    session: SessionOptions,
}

pub fn run(args: &RunArgs) -> ExitCode {
    let mut command_line: Vec<String> =
        args.program.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    if args.expression.is_some() {
        command_line.insert(0, "-e".to_owned());
    }
    match (&args.expression, args.program.first()) {
        (Some(text), _) => args.session.run(command_line, |runtime| runtime.run_source("-e", text)),
        (None, Some(file)) if is_misplaced_subcommand(file) => {
            report::complain(status::USAGE, format!("options come after `{}`, not before it", file.display()))
        }
        (None, Some(file)) if file != "-" => args.session.run(command_line, |runtime| runtime.run_file(file)),
        (None, None) => repl::run(&args.session),
        (None, Some(_)) => match read_standard_input() {
            Ok(source) => args.session.run(command_line, |runtime| runtime.run_source("<stdin>", source)),
            Err(cause) => {
                report::complain(status::CANNOT_OPEN, format!("cannot read standard input: {cause}"))
            }
        },
    }
}

fn is_misplaced_subcommand(word: &OsStr) -> bool {
    !Path::new(word).is_file() && Cli::command().find_subcommand(word).is_some()
}

/// Stops just past the limit, which the runtime then reports.
fn read_standard_input() -> io::Result<Vec<u8>> {
    let mut source = Vec::new();
    Blocking::new(io::stdin()).take(Runtime::MAX_SOURCE_BYTES + 1).read_to_end(&mut source)?;
    Ok(source)
}
