//! What one attempt has come to so far. It is told everything in program order.

use crate::message::Job;
use crate::record::{Branches, Record, Segment, Solution, Step, Stream};

/// The segments that the pieces of a job have turned into.
///
/// Work counts only once it has reached a *boundary*, where the caller has checked that it left no
/// trace: the start of open branches, the end of a piece, or a solution that ends a wait.
pub struct Log {
    pub(crate) job: u64,
    pieces: Vec<Branches>,
    /// Those of each piece so far. The last is of the piece that is being walked.
    segments: Vec<Vec<Segment>>,
    /// The first step after the last boundary, and what has been done since.
    position: Vec<Step>,
    record: Record,
    output_size: usize,
}

impl Log {
    /// The log of a job that has not been begun.
    pub fn new(job: &Job) -> Log {
        let pieces: Vec<Branches> = job.pieces.iter().map(|piece| piece.branches.clone()).collect();
        let position = pieces.first().map(Branches::start).unwrap_or_default();
        Log {
            job: job.number,
            pieces,
            segments: vec![Vec::new()],
            position,
            record: Record::default(),
            output_size: 0,
        }
    }

    fn piece(&self) -> Option<&Branches> {
        self.pieces.get(self.segments.len() - 1)
    }

    fn push(&mut self, segment: Segment) {
        self.segments.last_mut().expect("there is always one").push(segment);
    }

    /// Adds output, and returns how much the attempt has had in all.
    pub fn write(&mut self, stream: Stream, bytes: &[u8]) -> usize {
        self.record.write(stream, bytes);
        self.output_size += bytes.len();
        self.output_size
    }

    /// Adds to the counter with this name.
    pub fn add(&mut self, counter: u64, amount: i128) {
        self.record.add(counter, amount);
    }

    /// Adds a solution.
    pub fn solve(&mut self, solution: Solution) {
        self.record.solve(solution);
    }

    /// Where the piece goes on once it has got to `steps`, whose last may be past its choice's end.
    fn next_step(&self, mut steps: Vec<Step>) -> Vec<Step> {
        let depth = self.piece().map_or(0, |piece| piece.parent.len());
        while steps.len() > depth + 1 && steps.pop_if(|step| step.index == step.count).is_some() {
            steps.last_mut().expect("the piece's own is left").index += 1;
        }
        steps
    }

    /// Whether any step has been taken between the last boundary and `branches`.
    pub fn is_work_before(&self, branches: &Branches) -> bool {
        self.next_step(branches.start()) != self.position
    }

    /// Notes a boundary before `branches`, and leaves them open. There may be none.
    pub fn leave_open(&mut self, branches: Branches) {
        if self.is_work_before(&branches) {
            let record = std::mem::take(&mut self.record);
            self.push(Segment::Done(record));
        }
        let end = Step { index: branches.items.end, count: branches.count };
        self.position = self.next_step([&branches.parent[..], &[end]].concat());
        if !branches.items.is_empty() {
            self.push(Segment::Open(branches));
        }
    }

    /// Goes on to the next piece, after a boundary at the end of this one.
    pub fn end_piece(&mut self) {
        self.segments.push(Vec::new());
        self.position = self.piece().map(Branches::start).unwrap_or_default();
    }

    /// Forgets all that it has been told.
    pub fn void(&mut self) {
        self.segments = Vec::new();
        self.end_piece();
    }

    /// What is left of the piece after the last boundary.
    fn rest_of_piece(&self) -> Vec<Branches> {
        let Some(piece) = self.piece() else { return Vec::new() };
        let at_depth = |depth: usize| {
            let Step { index, count } = self.position[depth];
            let start = index + usize::from(depth + 1 < self.position.len());
            let end = if depth == piece.parent.len() { piece.items.end } else { count };
            Branches { parent: self.position[..depth].to_vec(), items: start..end, count }
        };
        let levels = (piece.parent.len()..self.position.len()).rev().map(at_depth);
        levels.filter(|branches| !branches.items.is_empty()).collect()
    }

    /// The segments of each piece. What was not reached is open, and `first` makes the first of that.
    pub(crate) fn finish(mut self, first: impl FnOnce(Branches) -> Segment) -> Vec<Vec<Segment>> {
        let mut first = Some(first);
        while self.piece().is_some() {
            for branches in self.rest_of_piece() {
                self.push(match first.take() {
                    Some(first) => first(branches),
                    None => Segment::Open(branches),
                });
            }
            self.end_piece();
        }
        self.segments.truncate(self.pieces.len());
        self.segments
    }
}
