//! `saki disasm`: shows what a program compiles to.

use std::path::PathBuf;
use std::process::ExitCode;

use super::options::MachineOptions;
use super::report;

/// Show the bytecode of a program, without running it
#[derive(clap::Args)]
pub struct DisasmArgs {
    /// The program's file
    file: PathBuf,

    #[command(flatten)]
    machine: MachineOptions,
}

pub fn run(args: &DisasmArgs) -> ExitCode {
    let runtime = args.machine.builder().workers(1).build();
    match runtime.and_then(|runtime| runtime.disassemble(&args.file)) {
        Ok(listing) => report::print(listing),
        Err(error) => report::fail(&error),
    }
}
