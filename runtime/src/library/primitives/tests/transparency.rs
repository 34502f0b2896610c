//! No primitive shows whether its task runs ahead, or its arguments come from futures.

use super::samples::{ENDING, arguments};
use super::{Bench, subjects};
use crate::vm::primitive::{Primitive, Usage};

const SEEDS: [u64; 4] = [1, 2, 3, 4];
/// These exist to tell the memo library whether its task runs ahead.
const TELLING: [&str; 3] = ["%begin-call", "%trusted?", "%publish"];

/// `body`, with the sample arguments bound to `x0`, `x1` and so on. `dress` may wrap each of them.
fn with_samples(primitive: &Primitive, dress: impl Fn(usize, &str) -> String, body: &str) -> String {
    let samples = arguments(primitive).into_iter().enumerate();
    let bindings: String =
        samples.map(|(index, sample)| format!("(x{index} {})", dress(index, sample))).collect();
    format!("(let ({bindings}) {body})\n")
}

fn variables(primitive: &Primitive) -> String {
    (0..arguments(primitive).len()).map(|index| format!(" x{index}")).collect()
}

/// Calls in which `wrap` has had each argument in turn, and each argument's insides. The primitive is called
/// directly, which may be an instruction, and through `apply`.
fn wrapped_calls(primitive: &Primitive, wrap: &str) -> String {
    let (name, variables) = (primitive.name, variables(primitive));
    let mut program = String::new();
    for chosen in 0..arguments(primitive).len() {
        for call in [format!("({name}{variables})"), format!("(apply {name} (list{variables}))")] {
            let body = format!("(call-with-values (lambda () {call}) show) (show{variables})");
            for wrapper in [wrap.to_owned(), format!("scatter {wrap}")] {
                let dress = |index, sample: &str| {
                    if index == chosen { format!("({wrapper} {sample})") } else { sample.to_owned() }
                };
                program += &with_samples(primitive, dress, &body);
            }
        }
    }
    program
}

#[test]
fn a_placeholder_acts_as_its_value() {
    let mut plain = Bench::new(None);
    let mut parallel = SEEDS.map(|seed| Bench::new(Some(seed)));
    for primitive in subjects().filter(|primitive| !TELLING.contains(&primitive.name)) {
        let name = primitive.name;
        let (expected, ending) = plain.run(&wrapped_calls(primitive, "values"));
        assert_eq!(ending.is_err(), ENDING.contains(&name), "{name} needs other samples: {ending:?}");
        let ending = ending.map_err(|error| (error.kind(), error.message().to_owned()));
        for (bench, seed) in parallel.iter_mut().zip(SEEDS) {
            let splits = bench.runtime.stats().splits;
            let (output, end) = bench.run(&wrapped_calls(primitive, "late"));
            assert_eq!(
                end.map_err(|error| (error.kind(), error.message().to_owned())),
                ending,
                "{name}, seed {seed}"
            );
            assert_eq!(output, expected, "{name}, seed {seed}");
            assert!(bench.runtime.stats().splits > splits, "{name} met no placeholder with seed {seed}");
        }
    }
}

fn is_mutator(primitive: &Primitive) -> bool {
    primitive.parameters.iter().any(|parameter| parameter.usage == Usage::Written) || primitive.writes_pairs()
}

#[test]
fn a_write_keeps_its_place_among_reads() {
    let mut plain = Bench::new(None);
    let mut parallel = SEEDS.map(|seed| Bench::new(Some(seed)));
    for primitive in subjects().filter(|primitive| is_mutator(primitive)) {
        let (name, variables) = (primitive.name, variables(primitive));
        let (write, read) = (format!("({name}{variables})"), format!("(snapshot{variables})"));
        for (earlier, later) in [(&write, &read), (&read, &write)] {
            let body = format!("(show (future (begin (spin delay) {earlier})) {later})");
            let round = with_samples(primitive, |_, sample| sample.to_owned(), &body);
            let program = format!("(for-each (lambda (delay) {round}) '(10 100 1000 10000 30000))");
            let (expected, ending) = plain.run(&program);
            assert_eq!(ending, Ok(()), "{name}");
            let (mut splits, mut conflicts) = (0, 0);
            for (bench, seed) in parallel.iter_mut().zip(SEEDS) {
                let before = bench.runtime.stats();
                assert_eq!(bench.run(&program), (expected.clone(), Ok(())), "{name}, seed {seed}");
                let after = bench.runtime.stats();
                splits += after.splits - before.splits;
                conflicts += (after.waits + after.reruns) - (before.waits + before.reruns);
            }
            assert!(splits > 0 && conflicts > 0, "nothing ran ahead of {earlier}");
        }
        let changes = format!("(let ((before {read})) {write} (display (equal? before {read})))");
        let (unchanged, _) = plain.run(&with_samples(primitive, |_, sample| sample.to_owned(), &changes));
        assert!(unchanged == "#f" || !name.ends_with('!'), "{name} needs samples that show its effect");
    }
}
