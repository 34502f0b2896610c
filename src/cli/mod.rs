//! The command line. Each subcommand has a file, with its arguments and a `run` function.

#[cfg(unix)]
mod allocator;
mod comparison;
mod completions;
mod disasm;
mod lang;
mod options;
mod output_file;
mod process;
mod profile;
mod progress_line;
mod reduce;
mod repl;
mod report;
mod run;
mod search_progress;
mod session;
mod signals;
mod speedup;
mod status;
mod stress;
mod subject;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A parallel Scheme whose futures never change what a program does
///
/// With a FILE or -e, this is `saki run`. With neither, it starts a REPL.
#[derive(Parser)]
#[command(name = "saki", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    run: run::RunArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Run a Scheme program
    #[command(mut_arg("program", |program| program.required_unless_present("expression")))]
    Run(run::RunArgs),
    Disasm(disasm::DisasmArgs),
    Stress(stress::StressArgs),
    Speedup(speedup::SpeedupArgs),
    Profile(profile::ProfileArgs),
    Reduce(reduce::ReduceArgs),
    Lang(lang::LangArgs),
    Completions(completions::CompletionsArgs),
}

pub fn main() -> ExitCode {
    #[cfg(unix)]
    allocator::reserve_less_if_limited();
    let cli = Cli::parse();
    signals::watching(|| match cli.command.unwrap_or(Command::Run(cli.run)) {
        Command::Run(args) => run::run(&args),
        Command::Disasm(args) => disasm::run(&args),
        Command::Stress(args) => stress::run(&args),
        Command::Speedup(args) => speedup::run(&args),
        Command::Profile(args) => profile::run(&args),
        Command::Reduce(args) => reduce::run(&args),
        Command::Lang(args) => lang::run(&args),
        Command::Completions(args) => completions::run(&args),
    })
}
