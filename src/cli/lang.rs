//! `saki lang`: the small languages that are written in Scheme, under `languages/`.

use std::process::ExitCode;

use super::session::SessionOptions;

/// Run one of the small languages that come with the runtime
#[derive(clap::Args)]
#[command(subcommand_value_name = "LANGUAGE", subcommand_help_heading = "Languages")]
#[command(disable_help_subcommand = true, arg_required_else_help = true)]
#[command(after_help = "`saki lang LANGUAGE --help` lists a language's own commands.")]
pub struct LangArgs {
    #[command(subcommand)]
    language: Language,

    #[command(flatten)]
    session: SessionOptions,
}

#[derive(clap::Subcommand)]
enum Language {
    /// Arithmetic terms, in every order of reduction
    Arith(Words),
    /// An imperative language with exceptions, and its conversion to CPS
    Imp(Words),
    /// Flat GHC, and its translation to the pi-calculus
    Fghc(Words),
    /// The polyadic pi-calculus
    Pi(Words),
    /// A lazy nondeterministic Lisp
    Lazy(Words),
}

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
struct Words {
    #[arg(value_name = "ARG", trailing_var_arg = true, allow_hyphen_values = true)]
    words: Vec<String>,
}

pub fn run(args: &LangArgs) -> ExitCode {
    let (name, Words { words }) = match &args.language {
        Language::Arith(words) => ("arith", words),
        Language::Imp(words) => ("imp", words),
        Language::Fghc(words) => ("fghc", words),
        Language::Pi(words) => ("pi", words),
        Language::Lazy(words) => ("lazy", words),
    };
    let command = format!("saki lang {name}");
    let program = format!(
        "(import (only (scheme base) cdr) (scheme process-context) (only (saki lang {name}) main))\n\
         (main (cdr (command-line)))"
    );
    let command_line = [&command].into_iter().chain(words).cloned().collect();
    args.session.run(command_line, |runtime| runtime.run_source(&format!("<{command}>"), program))
}
