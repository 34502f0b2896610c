//! Finding the objects that need a datum label.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use sakiyomi_heap::Value;

use super::parts::{is_compound, part};
use super::{STEPS_PER_PART, Style};
use crate::base::signal::Signal;
use crate::vm::context::Context;

/// The objects to label, each with its number once it has been printed. Addresses can be keys
/// because nothing moves while a primitive runs.
#[derive(Default)]
pub(super) struct Labels {
    numbers: FxHashMap<Value, Option<usize>>,
    given: usize,
}

#[derive(PartialEq)]
enum Visit {
    Entered,
    Left,
}

/// Whether a walk of `root` as a tree ends within so many `steps`. It needs no table. A walk that never
/// ends goes round and round, and so meets the object that is on its path at the last power of two (Brent, 1980).
fn is_surely_acyclic(cx: &Context, root: Value, steps: usize) -> Result<bool, Signal> {
    let mut path: Vec<(Value, usize)> = Vec::from_iter(is_compound(root).then_some((root, 0)));
    for _ in 0..steps {
        cx.afford(STEPS_PER_PART)?;
        let Some((whole, index)) = path.last_mut() else { return Ok(true) };
        let met = part(cx, *whole, std::mem::replace(index, *index + 1))?;
        match met {
            None => _ = path.pop(),
            Some(value) if value == path[(1 << path.len().ilog2()) - 1].0 => break,
            Some(value) if is_compound(value) => path.push((value, 0)),
            Some(_) => {}
        }
    }
    Ok(false)
}

impl Labels {
    /// Searches depth first, in the order of printing. Every cycle has an object that is met again
    /// before it has been left. Most data has no cycle, so up to `patience` steps are first spent on showing that.
    pub fn find(cx: &Context, root: Value, style: Style, patience: usize) -> Result<Labels, Signal> {
        let mut labels = Labels::default();
        if style != Style::Shared && is_surely_acyclic(cx, root, patience)? {
            return Ok(labels);
        }
        let mut visits = FxHashMap::default();
        let mut path: Vec<(Value, usize)> = Vec::new();
        let mut met = Some(root);
        loop {
            cx.afford(STEPS_PER_PART)?;
            if let Some(value) = met.filter(|&value| is_compound(value)) {
                match visits.entry(value) {
                    Entry::Vacant(visit) => {
                        visit.insert(Visit::Entered);
                        path.push((value, 0));
                    }
                    Entry::Occupied(visit) if style == Style::Shared || *visit.get() == Visit::Entered => {
                        labels.numbers.insert(value, None);
                    }
                    Entry::Occupied(_) => {}
                }
            }
            let Some((whole, index)) = path.last_mut() else { break };
            met = part(cx, *whole, *index)?;
            *index += 1;
            if met.is_none() {
                visits.insert(*whole, Visit::Left);
                path.pop();
            }
        }
        Ok(labels)
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    pub fn contains(&self, value: Value) -> bool {
        self.numbers.contains_key(&value)
    }

    /// The label of `value`, if it needs one, and whether this is its first mention.
    pub fn mention(&mut self, value: Value) -> Option<(usize, bool)> {
        let number = self.numbers.get_mut(&value)?;
        let is_first = number.is_none();
        let number = *number.get_or_insert(self.given);
        self.given += usize::from(is_first);
        Some((number, is_first))
    }
}
