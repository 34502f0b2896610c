//! Remembering what boards held when futures began.
//!
//! A lazy split comes long after its future began, when the board is deep in some branch. So while
//! tasks guess that objects are restored, a task takes a *snapshot* as it pushes each of its oldest
//! markers, and splits only at those. Such a marker is frozen at once, so the return into it is
//! seen, and that is the sign that the next marker will be an old one too.
//!
//! The first few markers are pushed before that need is known, so they get the heap's *originals* instead.
//!
//! A marker's *level* counts the resets and the markers that it stands on.

use sakiyomi_heap::{Image, Value};
use sakiyomi_scheduler::{Nanos, News};

use crate::vm::context::Context;
use crate::vm::link::code::Op;
use crate::vm::machine::chain::Chain;

/// Leaving native code for a snapshot, and taking it, costs about this much beside what is timed.
const FIXED_COST: Nanos = 1_000;
/// Snapshots that nobody has asked for take about this fraction of the time.
const TIME_PER_COST: Nanos = 256;
/// How far ahead of that, or behind, they may get before the deepest level changes.
const SLACK: Nanos = 4_000_000;
/// A new task takes snapshots at least so many levels below the one at which it begins.
const OWN_LEVELS: usize = 2;
/// How many more markers get originals for twice as many workers.
const ORIGINALS_PER_DOUBLING: u32 = 2;

struct Snapshot {
    marker: Chain,
    depth: i64,
    image: Image,
}

#[derive(Default)]
pub(crate) struct Snapshots {
    /// The next marker gets one.
    pub is_watching: bool,
    /// How many of the next markers get originals.
    originals_wanted: u32,
    /// The deepest level at which markers get one, or 0.
    deepest: usize,
    /// How many requests in a row have found none. Each goes twice as far down as the last.
    dry_requests: u32,
    /// The time by which those taken so far will have been paid for.
    paid_at: Nanos,
    /// Oldest first. The youngest may be of markers that have gone.
    taken: Vec<Snapshot>,
}

impl Snapshots {
    #[inline(always)]
    pub fn are_taken(&self) -> bool {
        self.deepest != 0
    }

    pub fn trace(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        for snapshot in &mut self.taken {
            visit(snapshot.marker.root());
            visit(snapshot.image.root());
        }
    }

    /// Drops them, and goes on taking new ones.
    pub fn forget(&mut self) {
        self.taken = Vec::new();
    }

    /// The markers `depth` deep that have one, youngest first.
    pub fn markers(&self, depth: i64) -> impl Iterator<Item = Chain> {
        let end = self.taken.partition_point(|snapshot| snapshot.depth <= depth);
        self.taken[..end]
            .iter()
            .rev()
            .take_while(move |snapshot| snapshot.depth == depth)
            .map(|snapshot| snapshot.marker)
    }

    /// The snapshot of `marker`, and the state of a new task that begins there, at `level`. If that task
    /// `takes_older` markers, it gets their snapshots too.
    pub fn hand_over(
        &mut self,
        marker: Chain,
        level: usize,
        takes_older: bool,
    ) -> (Option<Image>, Snapshots) {
        // Its own first futures are the ones most worth stealing, so those always get snapshots.
        let deepest = if self.are_taken() { self.deepest.max(level + OWN_LEVELS) } else { 0 };
        let mut later = Snapshots { deepest, ..Snapshots::default() };
        let Some(position) = self.taken.iter().position(|snapshot| snapshot.marker == marker) else {
            return (None, later);
        };
        // It keeps this one, since the new task may be stopped.
        let image = self.taken[position].image;
        // One that begins with originals may be the first to need snapshots.
        if image.moment().is_some() {
            later.deepest = later.deepest.max(level + OWN_LEVELS);
        }
        if takes_older {
            later.taken = self.taken.drain(..position).collect();
        }
        (Some(image), later)
    }

    /// Adds that of a new marker, in place of those whose markers must have gone.
    fn add(&mut self, new: Snapshot) {
        let place = |snapshot: &Snapshot| (snapshot.depth, snapshot.marker.rank());
        self.taken.truncate(self.taken.partition_point(|older| place(older) < place(&new)));
        self.taken.push(new);
    }

    /// Pays for one at `level`, and takes the next ones deeper or less deep if they come too seldom or too often.
    fn pay(&mut self, level: usize, now: Nanos, cost: Nanos) {
        if self.paid_at + SLACK < now && level == self.deepest {
            self.deepest += 1;
        }
        self.paid_at = self.paid_at.max(now.saturating_sub(SLACK)) + (FIXED_COST + cost) * TIME_PER_COST;
        if self.paid_at > now + SLACK {
            (self.deepest, self.paid_at) = (level - 1, now + SLACK / 2);
        }
    }
}

impl Context {
    /// Whether a new task would need a snapshot, and this one could give it that.
    pub(super) fn needs_snapshots(&self) -> bool {
        self.heap.heap().wants_snapshots() && self.heap.can_snapshot()
    }

    fn level(&self, marker: Chain) -> usize {
        self.task.resets.height() as usize + marker.rank()
    }

    /// Called as `op` calls bytecode, whose first poll then takes any snapshot that is due.
    #[inline(always)]
    pub(in crate::vm) fn note_call(&self, op: &Op) {
        if op.c != 0 && self.task.snapshots.is_watching {
            self.doorbell.ring(News::MARKER);
        }
    }

    /// Called as the task returns into its chain.
    #[cold]
    pub(in crate::vm) fn note_return(&mut self) {
        if self.task.chain.is_marker() && self.level(self.task.chain) <= self.task.snapshots.deepest {
            self.task.snapshots.is_watching = true;
        }
    }

    /// Has the mandatory task, which has no marker, keep originals at its next ones if it can afford to.
    pub(super) fn watch_for_outermost_marker(&mut self) {
        let (wanted, snapshots) = (self.markers_with_originals(), &mut self.task.snapshots);
        snapshots.forget();
        if snapshots.paid_at <= self.clock.now() {
            (snapshots.is_watching, snapshots.originals_wanted) = (true, wanted);
        }
    }

    /// Enough that the part of the tree under the last is a small share for one worker.
    fn markers_with_originals(&self) -> u32 {
        1 + ORIGINALS_PER_DOUBLING * self.shared.workers.ilog2()
    }

    fn keep_originals(&mut self) {
        let started = self.clock.now();
        self.end_epoch(&mut []);
        let image =
            self.heap.keep_originals(self.task.snapshots.originals_wanted == self.markers_with_originals());
        let (marker, depth, now) = (self.task.chain.youngest_marker(), self.task.depth, self.clock.now());
        let snapshots = &mut self.task.snapshots;
        snapshots.add(Snapshot { marker, depth, image });
        snapshots.originals_wanted -= 1;
        snapshots.paid_at = now + (FIXED_COST + now.saturating_sub(started)) * TIME_PER_COST;
        snapshots.is_watching = snapshots.are_taken() || snapshots.originals_wanted > 0;
    }

    /// Takes the snapshot for the marker that the frozen task has just pushed.
    pub(in crate::vm) fn note_marker(&mut self) {
        if self.task.snapshots.originals_wanted > 0 {
            return self.keep_originals();
        }
        if !self.needs_snapshots() {
            return self.stop_taking_snapshots();
        }
        let (marker, depth) = (self.task.chain.youngest_marker(), self.task.depth);
        let level = self.level(marker);
        if !marker.is_empty() && level <= self.task.snapshots.deepest {
            let started = self.clock.now();
            let image = self.heap.snapshot();
            let (snapshots, now) = (&mut self.task.snapshots, self.clock.now());
            snapshots.add(Snapshot { marker, depth, image });
            snapshots.dry_requests = 0;
            snapshots.pay(level, now, now - started);
        }
        self.task.snapshots.is_watching = level < self.task.snapshots.deepest;
    }

    /// Follows up a request for a split that found no marker with a snapshot.
    pub(super) fn take_deeper_snapshots(&mut self) {
        let next = self.level(self.task.chain.youngest_marker()) + 1;
        let own = self
            .worker
            .end()
            .filter(|end| end.depth == self.task.depth)
            .map_or(0, |end| self.level(end.join.marker));
        let snapshots = &mut self.task.snapshots;
        let deeper = snapshots.deepest.max(own) + (1 << (snapshots.dry_requests / 2).min(20));
        snapshots.deepest = snapshots.deepest.max(deeper.min(next));
        snapshots.dry_requests += 1;
        snapshots.is_watching |= next <= snapshots.deepest;
    }

    pub(in crate::vm) fn stop_taking_snapshots(&mut self) {
        if self.heap.is_mandatory() && self.heap.has_snapshot() {
            self.heap.forget_images();
        }
        let Snapshots { mut taken, paid_at, .. } = std::mem::take(&mut self.task.snapshots);
        let (chain, depth) = (self.task.chain, self.task.depth);
        let may_stand = |snapshot: &Snapshot| {
            snapshot.depth < depth || chain.marker(snapshot.marker.rank()) == snapshot.marker
        };
        taken.retain(|snapshot| snapshot.image.moment().is_some() && may_stand(snapshot));
        self.task.snapshots = Snapshots { taken, paid_at, ..Snapshots::default() };
    }
}
