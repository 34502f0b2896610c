//! What is known of the part of one search that is not yet settled.

use crate::message::Piece;
use crate::record::{Branches, Record, Segment};

/// How much of its tree a search needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// All of it.
    All,
    /// As far as its first solution.
    First,
    /// As far as each solution that is asked for.
    Stream,
}

struct Entry {
    segment: Segment,
    /// The job that has taken it.
    job: Option<u64>,
}

impl Entry {
    fn untaken(&self) -> Option<&Branches> {
        if let (Segment::Open(branches), None) = (&self.segment, self.job) { Some(branches) } else { None }
    }
}

/// A search is *settled* as far as its first segment that is not done. These are the others.
pub(crate) struct Plan {
    pub goal: Goal,
    entries: Vec<Entry>,
    /// The least cost of a settled solution.
    bound: f64,
}

impl Plan {
    pub fn new(goal: Goal, segments: Vec<Segment>, bound: f64) -> Plan {
        Plan {
            goal,
            entries: segments.into_iter().map(|segment| Entry { segment, job: None }).collect(),
            bound,
        }
    }

    pub fn first(&self) -> Option<&Segment> {
        self.entries.first().map(|entry| &entry.segment)
    }

    pub fn has_job(&self, job: u64) -> bool {
        self.entries.iter().any(|entry| entry.job == Some(job))
    }

    pub fn begins_with(&self, job: u64) -> bool {
        self.entries.first().is_some_and(|entry| entry.job == Some(job))
    }

    /// Whether the program might never get past `entry`.
    fn may_stop_at(&self, entry: &Entry) -> bool {
        match &entry.segment {
            Segment::Done(record) => self.goal != Goal::All && record.has_solution(),
            _ => entry.job.is_some(),
        }
    }

    /// The segments as a checkpoint has them, with no bars.
    pub fn segments(&self) -> Vec<Segment> {
        let plain = |entry: &Entry| match &entry.segment {
            Segment::Barred(branches, _) => Segment::Open(branches.clone()),
            other => other.clone(),
        };
        self.entries.iter().map(plain).collect()
    }

    /// The part of the tree that is done, from 0 to 1.
    pub fn done(&self) -> f64 {
        let share = |entry: &Entry| match &entry.segment {
            Segment::Open(open) | Segment::Barred(open, _) => {
                open.log_share_each().exp2() * open.items.len() as f64
            }
            Segment::Done(_) => 0.0,
        };
        (1.0 - self.entries.iter().map(share).sum::<f64>()).max(0.0)
    }

    /// Takes off what is done at the front.
    pub fn settle(&mut self) -> Record {
        let mut settled = Record::default();
        while let Some(Entry { segment: Segment::Done(record), .. }) = self.entries.first_mut() {
            settled.append(std::mem::take(record));
            self.entries.remove(0);
        }
        self.bound = self.bound.min(settled.least_cost());
        if let Some(first) = self.entries.first_mut()
            && let Segment::Barred(branches, None) = &first.segment
        {
            first.segment = Segment::Open(branches.clone());
        }
        settled
    }

    /// Leaves out all that is not done.
    pub fn abridge(&mut self) {
        self.entries.retain(|entry| matches!(entry.segment, Segment::Done(_)));
    }

    /// Gives `job` the leftmost open branches: about a `fraction` of all that are to be had.
    pub fn take(&mut self, job: u64, fraction: f64, most_pieces: usize) -> Vec<Piece> {
        let is_barred = |entry: &Entry| matches!(entry.segment, Segment::Barred(..));
        let reach = self.entries.iter().position(is_barred).unwrap_or(self.entries.len());
        let open = || self.entries[..reach].iter().filter_map(Entry::untaken);
        // Shares are set against the largest, since those of a deep tree are too small for a float.
        let largest = open().map(Branches::log_share_each).fold(f64::NEG_INFINITY, f64::max);
        let each = |branches: &Branches| (branches.log_share_each() - largest).exp2();
        let mut wanted =
            fraction * open().map(|branches| each(branches) * branches.items.len() as f64).sum::<f64>();

        let (mut pieces, mut bound) = (Vec::new(), self.bound);
        for place in 0..reach {
            // What follows may be endless, and would keep the pieces so far from being reported.
            if !pieces.is_empty() && self.may_stop_at(&self.entries[place]) {
                break;
            }
            if let Segment::Done(record) = &self.entries[place].segment {
                bound = bound.min(record.least_cost());
            }
            let Some(mut branches) = self.entries[place].untaken().cloned() else { continue };
            let count = ((wanted / each(&branches)).ceil() as usize).clamp(1, branches.items.len());
            let rest = branches.items.start + count..branches.items.end;
            wanted -= each(&branches) * count as f64;
            branches.items.end = rest.start;
            self.entries[place] = Entry { segment: Segment::Open(branches.clone()), job: Some(job) };
            pieces.push(Piece { branches: branches.clone(), bound });
            if !rest.is_empty() {
                let segment = Segment::Open(Branches { items: rest, ..branches });
                self.entries.insert(place + 1, Entry { segment, job: None });
                break;
            }
            if wanted <= 0.0 || pieces.len() >= most_pieces {
                break;
            }
        }
        pieces
    }

    /// Puts the segments of each piece of `job` in its place. Any others that it had are open again.
    pub fn report(&mut self, job: u64, segments: Vec<Vec<Segment>>) {
        let mut segments = segments.into_iter();
        for entry in std::mem::take(&mut self.entries) {
            if entry.job == Some(job) {
                let found = segments.next().unwrap_or_else(|| vec![entry.segment]);
                found.into_iter().for_each(|segment| self.push(Entry { segment, job: None }));
            } else {
                self.push(entry);
            }
        }
    }

    /// Adds an entry at the end, as part of the last if it can be.
    fn push(&mut self, entry: Entry) {
        let last = self.entries.last_mut().filter(|last| last.job.is_none()).map(|last| &mut last.segment);
        match (last, entry.segment) {
            (Some(Segment::Done(last)), _) if self.goal == Goal::First && last.has_solution() => {}
            (Some(Segment::Done(last)), Segment::Done(record)) => last.append(record),
            (Some(Segment::Open(last)), Segment::Open(next))
                if entry.job.is_none()
                    && last.parent == next.parent
                    && last.items.end == next.items.start =>
            {
                last.items.end = next.items.end;
            }
            (_, segment) => self.entries.push(Entry { segment, job: entry.job }),
        }
    }
}
