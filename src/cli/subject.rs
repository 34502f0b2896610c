//! The program that `saki speedup` or `saki profile` measures.

use std::ffi::OsString;
use std::path::Path;
use std::thread;

use sakiyomi::Builder;

use super::options::MachineOptions;
use super::report;

#[derive(clap::Args)]
pub struct Subject {
    /// The program's file. All that follows it goes to the program
    #[arg(value_names = ["FILE", "ARG"], required = true, num_args = 1.., trailing_var_arg = true, value_hint = clap::ValueHint::FilePath)]
    pub words: Vec<OsString>,

    #[command(flatten)]
    machine: MachineOptions,
}

impl Subject {
    pub fn file(&self) -> &Path {
        self.words[0].as_ref()
    }

    pub fn builder(&self) -> Builder {
        let command_line = self.words.iter().map(|word| word.to_string_lossy().into_owned());
        self.machine.builder().command_line(command_line.collect())
    }
}

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

pub fn warn_if_crowded(workers: usize) {
    let cores = cores();
    if workers > cores {
        let cores = counted(cores, "core");
        report::warn(format!("{workers} workers must share {cores}, so their times include waiting for one"));
    }
}

/// Such as "1 core" or "2 cores".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
