//! Random programs behave as they do with their futures erased. See `docs/testing.md`.

mod grammar;
mod run;
mod shrink;
#[path = "../support/mod.rs"]
pub mod support;
mod tree;

use std::ops::Range;
use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use grammar::Grammar;
use run::{EVENTS, Outcome, Runner, Setup};
use tree::Tree;

/// Compiling is most of a program's cost, and a quarter of that is the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const QUICK_BATCH: Range<u64> = 0..1500;
/// Starting a runtime costs more than a program does, so this many seeds in a row share one.
const SESSION: u64 = 20;
/// How many schedules a smaller program is given to show the fault.
const TRIES: usize = 8;

fn seeds() -> Range<u64> {
    let Ok(text) = env::var("SAKI_RANDOM_SEEDS") else { return QUICK_BATCH };
    let range = text.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    range.expect("SAKI_RANDOM_SEEDS should be a range, such as 0..100000")
}

struct Comparison {
    reference: Runner,
    parallel: Runner,
}

impl Comparison {
    /// The first of `setups` under which `program`, in a new runtime, differs from its reference.
    fn find_difference(&mut self, program: &Tree, setups: impl IntoIterator<Item = Setup>) -> Option<Setup> {
        let source = program.source();
        let expected =
            Some(self.reference.run(Some(Setup::Reference), &source)).filter(Outcome::is_proper)?;
        setups
            .into_iter()
            .find(|&setup| self.parallel.run(Some(setup), &source).behaviour != expected.behaviour)
    }

    /// Shrinks the program of `seed`, and says how to see its fault.
    fn shrink(&mut self, seed: u64, program: Tree, setup: Setup) -> String {
        // A smaller program may well be endless.
        (self.reference.patience, self.parallel.patience) =
            (Duration::from_millis(300), Duration::from_secs(5));
        let others = setup.kin().take(TRIES * 30);
        let Some(mut setup) = self.find_difference(&program, [setup].into_iter().chain(others)) else {
            return "It did not fail again in a runtime of its own.".into();
        };
        let shrunk = shrink::shrink(program, |smaller| {
            let setups = [setup].into_iter().chain(setup.kin().take(TRIES));
            self.find_difference(smaller, setups).map(|found| setup = found).is_some()
        });
        let path = save(&format!("random-{seed}-shrunk.scm"), &shrunk);
        format!("It shrinks to\n{}Compare\n  {} {path}\n  {setup} {path}", shrunk.source(), Setup::Reference)
    }
}

fn save(name: &str, program: &Tree) -> String {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, program.source()).unwrap();
    path.display().to_string()
}

#[test]
fn futures_change_nothing() {
    run::serve_if_asked();
    let (grammar, seeds) = (Grammar::new(), seeds());
    let mut comparison = Comparison { reference: Runner::new(), parallel: Runner::new() };
    let (mut totals, mut last) = ([0; EVENTS.len()], [0; EVENTS.len()]);
    for seed in seeds.clone() {
        let (program, first) = (grammar.program(seed), (seed - seed % SESSION).max(seeds.start));
        let (setup, is_first) = (Setup::Parallel(seed / SESSION), seed == first);
        // Programs in one runtime share a top level, where all but the first would only redefine.
        let source = program.renamed(&format!(".{seed}")).source();
        let expected = comparison.reference.run(is_first.then_some(Setup::Reference), &source);
        let path = || save(&format!("random-{seed}.scm"), &program);
        assert!(
            expected.is_proper(),
            "seed {seed}: {} fails with no futures: {:?}",
            path(),
            expected.behaviour.ending
        );
        let actual = comparison.parallel.run(is_first.then_some(setup), &source);
        if actual.behaviour != expected.behaviour {
            eprintln!("seed {seed}: {} differs under `{setup}`", path());
            eprintln!("expected {:?}\n     got {:?}", expected.behaviour, actual.behaviour);
            eprintln!("SAKI_RANDOM_SEEDS={first}..{} repeats it.", seed + 1);
            let is_wanted = env::var_os("SAKI_RANDOM_SHRINK").is_some();
            panic!(
                "{}",
                if is_wanted {
                    comparison.shrink(seed, program, setup)
                } else {
                    "SAKI_RANDOM_SHRINK=1 shrinks it.".into()
                }
            );
        }
        for ((total, last), now) in totals.iter_mut().zip(&mut last).zip(actual.events) {
            *total += now - if is_first { 0 } else { *last };
            *last = now;
        }
        if (seed + 1) % 5000 == 0 || seed + 1 == seeds.end {
            let reached = totals.iter().zip(EVENTS).map(|(total, event)| format!("{total} {event}"));
            eprintln!(
                "seeds {}..{} agree: {}",
                seeds.start,
                seed + 1,
                reached.collect::<Vec<_>>().join(", ")
            );
        }
    }
    if seeds.count() >= QUICK_BATCH.count() {
        assert!(totals.iter().all(|&total| total >= 100), "too few of {EVENTS:?}: {totals:?}");
    }
}
