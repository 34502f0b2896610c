use std::process::ExitCode;

use clap::Parser;
use sakiyomi_runtime::{ErrorKind, Native, Runtime, Schedule};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
struct Arguments {
    command: String,
    #[arg(long)]
    workers: Option<usize>,
    #[arg(long)]
    seed: Option<u64>,
    #[arg(long)]
    stats: bool,
    #[arg(short = 'I')]
    include: Vec<String>,
    #[arg(trailing_var_arg = true)]
    program: Vec<String>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut builder = Runtime::builder().command_line(arguments.program.clone());
    builder = arguments.workers.into_iter().fold(builder, |builder, workers| builder.workers(workers));
    builder = arguments.include.iter().fold(builder, |builder, path| builder.search_path(path));
    builder = builder.schedule(arguments.seed.map_or(Schedule::Threads, Schedule::Simulated));
    builder = builder.native(match std::env::var("SAKI_JIT").as_deref() {
        Ok("0") => Native::Never,
        Ok("always") => Native::Always,
        _ => Native::WhenHot,
    });
    let result = builder.build().and_then(|mut runtime| {
        if arguments.command == "disasm" {
            return runtime.disassemble(&arguments.program[0]).map(|text| print!("{text}"));
        }
        let result = runtime.run_file(&arguments.program[0]);
        if arguments.stats {
            eprintln!("{:?}", runtime.stats());
        }
        result
    });
    let Err(error) = result else { return ExitCode::SUCCESS };
    if let ErrorKind::Exit(status) = error.kind() {
        return ExitCode::from(status as u8);
    }
    eprintln!("{error}");
    ExitCode::from(if matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Incomplete) { 65 } else { 70 })
}
