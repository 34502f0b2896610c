//! No argument makes a primitive panic, or take without limit.

use super::samples::{ENDING, arguments};
use super::{Bench, subjects};

/// These would rightly follow a cycle for as long as they are let.
const FOLLOW_CYCLES: [&str; 3] = ["list-tail", "list-ref", "%write-simple"];

#[test]
fn extreme_arguments_give_a_value_or_an_error() {
    let mut bench = Bench::new(None);
    for primitive in subjects() {
        let (name, fewest, samples) = (primitive.name, primitive.min_arguments(), arguments(primitive));
        let flag = |truth| if truth { "#t" } else { "#f" };
        let usual: String = samples.iter().map(|sample| format!(" (lambda () {sample})")).collect();
        let pool = |index| {
            let is_path =
                primitive.parameters.get::<usize>(index).is_some_and(|parameter| parameter.name == "path");
            format!(" (extremes {} {})", flag(is_path), flag(!FOLLOW_CYCLES.contains(&name)))
        };
        let pools: String = (0..samples.len()).map(pool).collect();
        let mut calls = 0;
        loop {
            let (dots, ending) =
                bench.run(&format!("(exercise {name} {fewest} (list{usual}) (list{pools}) {calls})"));
            calls += dots.len();
            let Err(error) = ending else { break };
            assert!(
                ENDING.contains(&name) && !dots.is_empty(),
                "call {calls} of {name} ended the program: {error}"
            );
        }
        assert!(calls >= 50, "{name} was called only {calls} times");
    }
}
