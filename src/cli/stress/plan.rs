//! How each run is set up, as options of `saki run`.

use std::ffi::OsString;

use clap::ValueEnum;

use super::StressArgs;
use crate::cli::options::Jit;

#[derive(Clone, Copy)]
pub enum Setup {
    /// The reference: no futures, one worker and the interpreter.
    Erased,
    /// The same with its futures, none of which is ever split.
    OneWorker,
    Parallel {
        seed: u64,
        workers: usize,
        on_threads: bool,
        jit: Jit,
    },
}

/// Consecutive seeds take these in turn.
const NATIVE_MODES: [Jit; 3] = [Jit::Always, Jit::Hot, Jit::Never];
/// One run in this many is on real threads. Only those can find a data race, but they do not replay.
const THREADED_EVERY: u64 = 4;
/// The two periods are coprime, so this many runs pair each mode with both kinds of schedule.
const CYCLE: u64 = NATIVE_MODES.len() as u64 * THREADED_EVERY;

impl Setup {
    /// Each [`CYCLE`] of runs gives each pair of mode and schedule the next number of workers.
    pub fn parallel(args: &StressArgs, index: u64) -> Setup {
        let seed = args.seed.wrapping_add(index);
        let turn = (seed % CYCLE + seed / CYCLE) % args.workers.len() as u64;
        let mode = NATIVE_MODES[(seed % NATIVE_MODES.len() as u64) as usize];
        Setup::Parallel {
            seed,
            workers: args.workers[turn as usize],
            on_threads: seed % THREADED_EVERY == THREADED_EVERY - 1,
            jit: args.machine.chosen_jit().unwrap_or(mode),
        }
    }

    pub fn is_repeatable(self) -> bool {
        !matches!(self, Setup::Parallel { on_threads: true, .. })
    }

    /// What follows `saki run`.
    pub fn arguments(self, args: &StressArgs) -> Vec<OsString> {
        let options = match self {
            Setup::Erased => "--workers 1 --erase-futures --jit never".to_owned(),
            Setup::OneWorker => "--workers 1 --jit never".to_owned(),
            Setup::Parallel { seed, workers, on_threads, jit } => {
                let jit = jit.to_possible_value().expect("no mode is hidden");
                let schedule = if on_threads { "--disturb" } else { "--seed" };
                format!("--workers {workers} {schedule} {seed} --jit {}", jit.get_name())
            }
        };
        let mut words: Vec<OsString> = options.split(' ').map(OsString::from).collect();
        let machine = &args.machine;
        for path in &machine.search_paths {
            words.extend(["-I".into(), path.into()]);
        }
        for (option, size) in
            [("--max-heap", machine.max_heap), ("--nursery", machine.nursery), ("--segment", machine.segment)]
        {
            if let Some(size) = size {
                words.extend([option.into(), size.to_string().into()]);
            }
        }
        if args.program[0].as_encoded_bytes().starts_with(b"-") {
            words.push("--".into());
        }
        words.extend(args.program.iter().cloned());
        words
    }
}
