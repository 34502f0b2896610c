//! The parts of a search's tree, named by path. These types are stored, so they may only gain variants.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// One item of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    /// Which item, from 0.
    pub index: usize,
    /// How many there are.
    pub count: usize,
}

/// Some items of one choice, each with all that lies under it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Branches {
    /// The way to the choice.
    pub parent: Vec<Step>,
    /// Which of its items.
    pub items: Range<usize>,
    /// How many it has.
    pub count: usize,
}

impl Branches {
    /// The way to its first item.
    pub fn start(&self) -> Vec<Step> {
        [&self.parent[..], &[Step { index: self.items.start, count: self.count }]].concat()
    }

    /// The binary logarithm of one item's share of the tree, if the items of each choice are alike.
    pub(crate) fn log_share_each(&self) -> f64 {
        let counts = self.parent.iter().map(|step| step.count).chain([self.count]);
        -counts.map(|count| (count as f64).log2()).sum::<f64>()
    }
}

/// Where a branch has written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stream {
    /// Standard output.
    Output,
    /// Standard error.
    Error,
}

/// One object of a value. It refers to earlier parts by their places, and the last part is the whole.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "most are what Scheme calls them")]
pub enum Part {
    Boolean(bool),
    Null,
    Unspecified,
    Eof,
    Character(char),
    Integer(i64),
    Flonum(f64),
    /// Any other number, in decimal.
    Number(String),
    Symbol(String),
    String(String),
    Bytevector(Vec<u8>),
    Pair(usize, usize),
    Vector(Vec<usize>),
    /// Its type, and then its fields.
    Record(Vec<usize>),
    Values(Vec<usize>),
    /// What a walk of the map's item comes to after so many others.
    OfItem(usize),
    /// The only string from before the map that has this text.
    OldString(String),
    /// The only record type from before the map that has this name.
    OldType(String),
}

/// A branch that has returned.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solution {
    /// The index of the item at each choice.
    pub path: Vec<usize>,
    /// No less than its cost, or infinite if it has none.
    pub cost: f64,
    /// The result of a map's call. A search's is rebuilt from the path.
    pub value: Vec<Part>,
}

/// What some finished branches did, up to and with a solution.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Portion {
    /// What they wrote, in order.
    pub output: Vec<(Stream, Vec<u8>)>,
    /// What they added to each counter, by its name.
    pub additions: Vec<(u64, i128)>,
    /// Only the last portion of a record can lack one.
    pub solution: Option<Solution>,
}

/// All that a finished stretch of a search did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record(pub Vec<Portion>);

impl Record {
    fn unfinished(&mut self) -> &mut Portion {
        if self.0.last().is_none_or(|portion| portion.solution.is_some()) {
            self.0.push(Portion::default());
        }
        self.0.last_mut().expect("there is one now")
    }

    pub fn write(&mut self, stream: Stream, bytes: &[u8]) {
        let output = &mut self.unfinished().output;
        match output.last_mut() {
            Some((last, text)) if *last == stream => text.extend_from_slice(bytes),
            _ => output.push((stream, bytes.to_vec())),
        }
    }

    pub fn add(&mut self, counter: u64, amount: i128) {
        let additions = &mut self.unfinished().additions;
        match additions.binary_search_by_key(&counter, |&(name, _)| name) {
            Ok(place) => additions[place].1 = additions[place].1.wrapping_add(amount),
            Err(place) => additions.insert(place, (counter, amount)),
        }
    }

    pub fn solve(&mut self, solution: Solution) {
        self.unfinished().solution = Some(solution);
    }

    pub fn append(&mut self, later: Record) {
        let mut portions = later.0.into_iter();
        let Some(Portion { output, additions, solution }) = portions.next() else { return };
        output.iter().for_each(|(stream, text)| self.write(*stream, text));
        additions.into_iter().for_each(|(counter, amount)| self.add(counter, amount));
        solution.into_iter().for_each(|solution| self.solve(solution));
        self.0.extend(portions);
    }

    pub fn has_solution(&self) -> bool {
        self.0.first().is_some_and(|portion| portion.solution.is_some())
    }

    pub fn least_cost(&self) -> f64 {
        let costs = self.0.iter().filter_map(|portion| Some(portion.solution.as_ref()?.cost));
        costs.fold(f64::INFINITY, f64::min)
    }
}

/// A stretch of a search, which is a row of these in program order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Segment {
    Open(Branches),
    Done(Record),
    /// Open, and somewhere from here on an attempt was refused for this reason, or else did not come
    /// back in time. The program may never get here, so this and all after it wait until it does.
    Barred(Branches, Option<String>),
}
