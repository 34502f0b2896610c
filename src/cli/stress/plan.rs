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

impl Setup {
    /// Every twelve runs pair each native mode with both kinds of schedule, and the next twelve
    /// give each pair the next number of workers.
    pub fn parallel(args: &StressArgs, index: u64) -> Setup {
        let seed = args.seed.wrapping_add(index);
        let fixed = args.machine.no_jit.then_some(Jit::Never).or(args.machine.jit);
        let turn = (seed % 12 + seed / 12) % args.workers.len() as u64;
        Setup::Parallel {
            seed,
            workers: args.workers[turn as usize],
            on_threads: seed % 4 == 3,
            jit: fixed.unwrap_or([Jit::Always, Jit::Hot, Jit::Never][(seed % 3) as usize]),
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
        words.extend(machine.search_paths.iter().flat_map(|path| ["-I".into(), path.into()]));
        for (option, size) in
            [("--max-heap", machine.max_heap), ("--nursery", machine.nursery), ("--segment", machine.segment)]
        {
            words.extend(size.into_iter().flat_map(|size| [option.into(), size.to_string().into()]));
        }
        words.extend(args.program[0].as_encoded_bytes().starts_with(b"-").then(|| "--".into()));
        words.extend(args.program.iter().cloned());
        words
    }
}
