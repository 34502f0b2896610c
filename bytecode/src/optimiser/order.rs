//! When the definitions of a `letrec*` or of the top level can first be used.
//!
//! Time is counted in entries: at time `t`, those before `t` have been defined. A procedure cannot
//! run until it is defined, something that runs has mentioned it, and a call is made.

use crate::graph;

const NEVER: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct Mention {
    pub entry: usize,
    /// It is inside a lambda.
    pub delayed: bool,
}

/// A definition or an expression.
#[derive(Default)]
pub struct Entry {
    /// It binds a variable that is never assigned to a lambda.
    pub is_procedure: bool,
    /// Evaluating it calls no procedure.
    pub is_inert: bool,
    pub mentions: Vec<Mention>,
}

/// Procedures that need each other.
pub struct Component {
    pub members: Vec<usize>,
    pub is_recursive: bool,
}

/// What is to be done about one entry.
#[derive(Default)]
pub struct Step {
    /// The procedures to bind before it, as it is the first to need them.
    pub bind_first: Vec<Component>,
    pub is_procedure: bool,
    /// The first time at which a lambda in it can run.
    pub runs_at: usize,
    /// Code that can run mentions it.
    pub is_used: bool,
    /// It may be used before it is defined.
    pub is_checked: bool,
    /// Code that is placed before its definition mentions it.
    pub is_needed_early: bool,
}

/// The steps for `entries`, the last of which is not inert. With `stores_procedures`, the entry of
/// a procedure that is checked, or that the last entry mentions, needs the procedure itself.
pub fn plan(entries: &[Entry], stores_procedures: bool) -> Vec<Step> {
    let mut steps: Vec<Step> = entries
        .iter()
        .map(|entry| Step { is_procedure: entry.is_procedure, runs_at: NEVER, ..Step::default() })
        .collect();
    find_times(entries, &mut steps);

    let mut needs: Vec<bool> = entries.iter().map(|entry| !entry.is_procedure).collect();
    if stores_procedures {
        needs.iter_mut().zip(&steps).for_each(|(needs, step)| *needs |= step.is_checked);
        entries[entries.len() - 1].mentions.iter().for_each(|mention| needs[mention.entry] = true);
    }
    let mut placed_at = vec![NEVER; entries.len()];
    for time in (0..entries.len()).filter(|&time| needs[time]) {
        let mut pending = vec![time];
        while let Some(index) = pending.pop() {
            if placed_at[index] == NEVER {
                placed_at[index] = time;
                for &Mention { entry, .. } in &entries[index].mentions {
                    if entries[entry].is_procedure {
                        pending.push(entry);
                    } else if entry >= time {
                        steps[entry].is_needed_early = true;
                    }
                }
            }
        }
    }

    let calls: Vec<Vec<usize>> = entries
        .iter()
        .map(|entry| entry.mentions.iter().map(|mention| mention.entry))
        .map(|mentioned| mentioned.filter(|&other| entries[other].is_procedure).collect())
        .collect();
    for members in graph::components(&calls) {
        let first = members[0];
        if entries[first].is_procedure && placed_at[first] != NEVER {
            let is_recursive = members.len() > 1 || calls[first].contains(&first);
            steps[placed_at[first]].bind_first.push(Component { members, is_recursive });
        }
    }
    steps
}

fn find_times(entries: &[Entry], steps: &mut [Step]) {
    let mut next_call: Vec<usize> = (0..entries.len()).collect();
    for index in (0..entries.len()).rev().filter(|&index| entries[index].is_inert) {
        next_call[index] = next_call[index + 1];
    }
    let mut due = vec![Vec::new(); entries.len()];
    for index in (0..entries.len()).filter(|&index| !entries[index].is_procedure) {
        due[next_call[index]].push(index);
    }
    for time in 0..entries.len() {
        while let Some(index) = due[time].pop() {
            if steps[index].runs_at != NEVER {
                continue;
            }
            steps[index].runs_at = time;
            for &Mention { entry, delayed } in &entries[index].mentions {
                steps[entry].is_used = true;
                steps[entry].is_checked |= entry >= if delayed { time } else { index };
                if entries[entry].is_procedure {
                    due[time.max(next_call[entry])].push(entry);
                }
            }
        }
    }
}
