//! The paper's theorems, on random programs.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use sakiyomi_calculus::{Answer, Constant, Graph, Machine, Program, Rule, Run, State};

const MAX_STEPS: usize = 300;

/// The random programs that end soon, with their answers by AM-FSR.
fn ending_programs(count: usize) -> Vec<(Program, Answer)> {
    let with_answer =
        |program| Some((Run::new(Machine::Fsr, &program, 0, MAX_STEPS).finish().ok()?, program));
    let ending = (0..count as u64).map(Program::random).filter_map(with_answer);
    let ending: Vec<_> = ending.map(|(answer, program)| (program, answer)).collect();
    assert!(ending.len() * 10 >= count * 9, "only {} of {count} programs end", ending.len());
    ending
}

/// The state in which no transition is left, even inside values, if random choices reach one soon.
fn normal_form(mut state: State, rng: &mut Rng) -> Option<String> {
    for _ in 0..3 * MAX_STEPS {
        match rng.choice(Machine::Pfsr.transitions(&state)) {
            Some(transition) => state = transition.target()?,
            None => return Some(state.canonical()),
        }
    }
    None
}

#[test]
fn theorem_1_the_sequential_machine_is_deterministic() {
    for (program, _) in ending_programs(200) {
        let mut run = Run::new(Machine::Fsr, &program, 0, MAX_STEPS);
        while run.next().is_some() {
            assert!(Machine::Fsr.transitions(run.state()).len() <= 1, "{program}");
        }
    }
}

#[test]
fn theorem_2_the_machines_agree_under_random_schedules() {
    for (program, answer) in ending_programs(500) {
        for seed in 0..3 {
            // Each (fid) becomes a (fork) and a (join), and a dropped continuation may hold more forks.
            let parallel = Run::new(Machine::Pfsr, &program, seed, 3 * MAX_STEPS).finish();
            assert_eq!(parallel, Ok(answer.clone()), "seed {seed}: {program}");
        }
    }
}

#[test]
fn theorem_2_the_machines_agree_under_every_schedule() {
    let mut complete_with_choices = 0;
    for (program, answer) in ending_programs(80) {
        let graph = Graph::explore(Machine::Pfsr, &program, 2 * MAX_STEPS);
        assert_eq!(graph.answers(), BTreeSet::from([answer]), "{program}");
        complete_with_choices += usize::from(graph.limit().is_none() && graph.transitions() > graph.states());
    }
    assert!(complete_with_choices >= 25, "only {complete_with_choices} graphs were complete and branching");
}

/// Where reduction ends, confluence says that all schedules end in one state: the same stores and the same
/// captured processes, not only the same answer.
#[test]
fn theorem_4_the_parallel_machine_is_confluent() {
    let mut rng = Rng::with_seed(4);
    let (mut compared, mut holding_processes) = (0, 0);
    for (program, _) in ending_programs(400) {
        let ends: Vec<_> = (0..3).filter_map(|_| normal_form(program.start(), &mut rng)).collect();
        assert!(ends.iter().all(|end| *end == ends[0]), "{program} ends in {ends:#?}");
        if ends.len() > 1 {
            compared += 1;
            holding_processes += usize::from(ends[0].contains("flet"));
        }
    }
    assert!(
        compared >= 350 && holding_processes >= 30,
        "{compared} compared, {holding_processes} with processes"
    );
}

#[test]
fn random_programs_reach_every_rule() {
    use Rule::*;
    let mut uses = BTreeMap::<(Machine, Vec<Rule>), usize>::new();
    for (program, _) in ending_programs(300) {
        for machine in [Machine::Fsr, Machine::Pfsr] {
            for derivation in Run::new(machine, &program, 0, MAX_STEPS) {
                *uses.entry((machine, derivation.0)).or_default() += 1;
            }
        }
    }
    let mut wanted = vec![(Machine::Fsr, vec![Fid]), (Machine::Pfsr, vec![Spec, Spec, App])];
    for rule in [App, Rv, Rs, Make, Set, Deref, Add, If, Fork, Join] {
        wanted.extend(
            [vec![rule], vec![Spec, rule], vec![Store, Spec, rule]].map(|rules| (Machine::Pfsr, rules)),
        );
        wanted.extend((rule != Fork && rule != Join).then(|| (Machine::Fsr, vec![rule])));
    }
    wanted.retain(|derivation| !uses.contains_key(derivation));
    assert_eq!(wanted, [], "never used");
}

#[test]
fn random_programs_reach_every_kind_of_answer() {
    let answers: Vec<_> = ending_programs(300).into_iter().map(|(_, answer)| answer).collect();
    let integers = answers.iter().filter(|answer| matches!(answer, Answer::Constant(Constant::Integer(_))));
    assert!(integers.count() > 200);
    assert!([Answer::Box, Answer::Procedure, Answer::Error].iter().all(|answer| answers.contains(answer)));
}

#[test]
fn printed_programs_read_back() {
    for program in (0..200).map(Program::random) {
        assert_eq!(program.to_string().parse(), Ok(program));
    }
}
