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
    /// How many choices deep branches are, if a few of them take about a slice of time.
    grain: usize,
}

impl Plan {
    pub fn new(goal: Goal, segments: Vec<Segment>, bound: f64) -> Plan {
        Plan {
            goal,
            entries: segments.into_iter().map(|segment| Entry { segment, job: None }).collect(),
            bound,
            grain: 0,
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

    /// Whether what is found on the left may spare work on the right.
    fn is_speculative(&self) -> bool {
        self.goal != Goal::All || self.bound < f64::INFINITY
    }

    /// Gives `job` the leftmost open branches: about a `fraction` of all that are to be had. In a
    /// speculative search it leaves those that it would not come to, so that the next job is near too.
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
        // A process that is alone takes all, since there is no other job to keep near.
        let grain = if self.is_speculative() && fraction < 1.0 { self.grain } else { 0 };
        for place in 0..reach {
            // What follows may be endless, and would keep the pieces so far from being reported.
            if !pieces.is_empty() && self.may_stop_at(&self.entries[place]) {
                break;
            }
            if let Segment::Done(record) = &self.entries[place].segment {
                bound = bound.min(record.least_cost());
            }
            let Some(mut branches) = self.entries[place].untaken().cloned() else { continue };
            let is_coarse = branches.parent.len() < grain;
            if is_coarse && !pieces.is_empty() {
                break;
            }
            let most = if is_coarse { 1 } else { branches.items.len() };
            let count = ((wanted / each(&branches)).ceil() as usize).clamp(1, most);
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
        self.learn_grain(job, &segments);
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

    /// Takes the depth just below the piece in which `job` was cut, or else that just above all its pieces.
    fn learn_grain(&mut self, job: u64, segments: &[Vec<Segment>]) {
        let pieces = self.entries.iter().filter(|entry| entry.job == Some(job));
        let mut least = usize::MAX;
        for (piece, segments) in pieces.zip(segments) {
            let Segment::Open(branches) = &piece.segment else { continue };
            if segments.iter().any(|segment| !matches!(segment, Segment::Done(_))) {
                self.grain = branches.parent.len() + 1;
                return;
            }
            least = least.min(branches.parent.len());
            self.grain = least.saturating_sub(1);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Step;

    /// The last three of four items, so many choices down the leftmost path.
    fn rest_at(depth: usize) -> Segment {
        Segment::Open(Branches { parent: vec![Step { index: 0, count: 4 }; depth], items: 1..4, count: 4 })
    }

    /// How deep the pieces of two jobs are, after one was cut at a depth of 4.
    fn depths_after_a_cut(goal: Goal) -> [Vec<usize>; 2] {
        let mut plan = Plan::new(goal, (0..5).rev().map(rest_at).collect(), f64::INFINITY);
        plan.take(0, 0.25, 32);
        plan.report(0, vec![vec![rest_at(6), rest_at(5), rest_at(4)]]);
        [1, 2].map(|job| plan.take(job, 0.25, 32).iter().map(|piece| piece.branches.parent.len()).collect())
    }

    #[test]
    fn the_jobs_of_a_speculative_search_stay_near_its_front() {
        assert_eq!(depths_after_a_cut(Goal::First), [vec![6, 5], vec![4]]);
        assert_eq!(depths_after_a_cut(Goal::All), [vec![6, 5, 4, 3, 2, 1, 0], vec![0]]);
    }
}
