//! `saki disasm`: shows what a program compiles to.

use std::path::PathBuf;
use std::process::ExitCode;

use sakiyomi::Runtime;

use super::options::MachineOptions;
use super::report;

/// Show the bytecode of a program, without running it
#[derive(clap::Args)]
pub struct DisasmArgs {
    /// The program's file
    file: PathBuf,

    /// Show machine code instead, as it would be before the program has run
    #[arg(long)]
    native: bool,

    #[command(flatten)]
    machine: MachineOptions,
}

pub fn run(args: &DisasmArgs) -> ExitCode {
    let runtime = args.machine.builder().workers(1).build();
    let disassemble = if args.native { Runtime::disassemble_native } else { Runtime::disassemble };
    match runtime.and_then(|runtime| disassemble(runtime, &args.file)) {
        Ok(listing) => report::print(listing),
        Err(error) => report::fail(&error),
    }
}
