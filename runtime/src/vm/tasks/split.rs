//! Lazy task creation (Mohr, Kranz and Halstead, 1991): a marker becomes a task only when a
//! worker is hungry. Also what `shift` and escapes do to the tasks that markers have become.

use std::ops::Range;

use sakiyomi_heap::{Closure, Value};
use sakiyomi_scheduler::{Discard, End, Handover, Nanos, News, Occasion};

use super::{Capture, Join, Task};
use crate::vm::context::Context;
use crate::vm::events::Event;
use crate::vm::machine::chain::{Chain, Resets};
use crate::vm::machine::control::continuation;

/// A marker that is not yet a task, and where it stands.
#[derive(Clone, Copy)]
struct Opening {
    marker: Chain,
    resets: Resets,
    depth: i64,
    /// The captured continuation that it is in, or `#f` if it is in the task's own.
    k: Value,
}

impl Context {
    /// Splits the frozen task at as many of its oldest markers as its pace asks for.
    pub(crate) fn split_on_request(&mut self) {
        let started = self.clock.now();
        if self.heap.is_mandatory() {
            self.heap.heap().age_snapshot_demand();
        }
        let wanted = self.worker.markers_wanted(started);
        let Some((opening, markers, kept)) = wanted.and_then(|wanted| self.oldest_opening(wanted)) else {
            self.task.capture.is_wanted = wanted.is_some();
            if self.heap.is_mandatory()
                && self.worker.end().is_none()
                && self.unsplit_markers().next().is_none()
            {
                self.watch_for_outermost_marker();
            }
            self.note(Event::Refusal);
            return self.worker.refuse(started);
        };
        self.task.capture.is_wanted = false;
        if self.heap.take_has_read_variable() || self.task.is_pinned || !self.task.resets.is_empty() {
            self.worker.note_way_out();
        }
        self.split(opening, started, |cost| Occasion::Asked(Handover { markers, kept, cost }));
    }

    pub(super) fn can_split(&mut self) -> bool {
        self.youngest_opening().is_some()
    }

    /// Splits the frozen task, which is about to wait, at its youngest marker. False if it has none.
    pub(super) fn split_waiting(&mut self) -> bool {
        let Some(opening) = self.youngest_opening() else { return false };
        self.split(opening, self.clock.now(), |_| Occasion::Waiting);
        true
    }

    /// Makes a task of the continuation of a marker. `occasion` is told what that has cost.
    fn split(&mut self, opening: Opening, started: Nanos, occasion: impl FnOnce(Nanos) -> Occasion) {
        let Opening { marker, resets, depth, k } = opening;
        let mut handed = [marker.value(), resets.value(), self.heap.placeholder().into(), k];
        self.heap.picture_writes();
        self.evacuate(&mut handed);
        let [marker, resets, placeholder, k] = handed;
        let level = Resets::of(resets).height() as usize + Chain::of(marker).rank();
        let (snapshot, snapshots) =
            self.task.snapshots.hand_over(Chain::of(marker), level, k == Value::FALSE);
        self.heap.start_sharing(|| self.shared.roots());
        let mut child = Box::new(Task {
            snapshots,
            began: started,
            ownership: self.heap.ownership_for_successor(snapshot),
            ..Task::at(Chain::of(marker), Resets::of(resets), depth, placeholder)
        });
        child.held.definitions = self.task.held.definitions.clone();
        child.trace(&mut |root| self.heap.share(*root));
        self.end_epoch(&mut []);

        let strand = k.as_closure().map(|k| {
            self.task.capture = Capture::NONE;
            k.set_flag(continuation::HAS_STRAND, Value::TRUE);
            Value::from(k).bits()
        });
        let join =
            Join { marker: child.chain, placeholder, has_definitions: !child.held.definitions.is_empty() };
        let now = self.clock.now();
        child.spare = self.task.spare.pass_on(now, now - started);
        self.note(Event::Split(&mut child));
        self.worker.split(child, End { join, depth }, strand, occasion(now - started), now);
    }

    /// For each segment that has any, innermost first: its depth, chain and resets, and the ranks of
    /// the markers in it that may become tasks.
    fn unsplit_markers(&self) -> impl Iterator<Item = (i64, Chain, Resets, Range<usize>)> {
        let (task, end) = (&self.task, self.worker.end());
        let lowest = end.map_or(task.floor, |end| end.depth.max(task.floor));
        let segments = task.resets.segments_with_markers(task.chain);
        let segments = segments.map(|(above, chain, resets)| (task.depth - above, chain, resets));
        segments.take_while(move |&(depth, ..)| depth >= lowest).filter_map(move |(depth, chain, resets)| {
            let taken = end.filter(|end| end.depth == depth).map_or(0, |end| end.join.marker.rank());
            // A task that is about to return into a marker has nothing left to do above it.
            let last = chain.youngest_marker().rank() - usize::from(depth == task.depth && chain.is_marker());
            (last > taken).then_some((depth, chain, resets, taken + 1..last + 1))
        })
    }

    /// Where to split so as to hand over up to `wanted` markers; how many that is; and how many stay.
    fn oldest_opening(&mut self, wanted: usize) -> Option<(Opening, usize, usize)> {
        if self.needs_snapshots() {
            return self.oldest_opening_with_snapshot(wanted);
        }
        self.stop_taking_snapshots();
        let (mut outermost, mut total) = (None, 0);
        for segment in self.unsplit_markers() {
            total += segment.3.len();
            outermost = Some(segment);
        }
        let Some((depth, chain, resets, ranks)) = outermost else {
            return self.captured_opening().map(|opening| (opening, 1, 0));
        };
        // A task cannot split outside the `reset` that it begins in, so all come from one segment.
        let markers = wanted.min(ranks.len());
        let marker = chain.marker(ranks.start + markers - 1);
        Some((Opening { marker, resets, depth, k: Value::FALSE }, markers, total - markers))
    }

    /// The markers that may become tasks and have snapshots, youngest first.
    fn openings_with_snapshots(&self) -> impl Iterator<Item = Opening> {
        self.unsplit_markers().flat_map(|(depth, chain, resets, ranks)| {
            let is_open = move |marker: &Chain| {
                ranks.contains(&marker.rank()) && chain.marker(marker.rank()) == *marker
            };
            let markers = self.task.snapshots.markers(depth).filter(is_open);
            markers.map(move |marker| Opening { marker, resets, depth, k: Value::FALSE })
        })
    }

    fn oldest_opening_with_snapshot(&mut self, wanted: usize) -> Option<(Opening, usize, usize)> {
        let openings: Vec<Opening> = self.openings_with_snapshots().collect();
        let Some(oldest) = openings.last() else {
            self.take_deeper_snapshots();
            return self.captured_opening().map(|opening| (opening, 1, 0));
        };
        let markers =
            openings.iter().rev().take(wanted).take_while(|opening| opening.depth == oldest.depth).count();
        let kept = openings.len() - markers;
        Some((openings[kept], markers, kept))
    }

    fn youngest_opening(&mut self) -> Option<Opening> {
        if self.needs_snapshots() {
            let youngest = self.openings_with_snapshots().next();
            return youngest.or_else(|| self.captured_opening());
        }
        let innermost = self.unsplit_markers().next();
        let Some((depth, chain, resets, ranks)) = innermost else { return self.captured_opening() };
        Some(Opening { marker: chain.marker(ranks.end - 1), resets, depth, k: Value::FALSE })
    }

    /// The youngest marker of the last capture, since its work is needed first.
    fn captured_opening(&mut self) -> Option<Opening> {
        let Capture { k, resets, .. } = self.task.capture;
        let marker = Chain::of(k.as_closure()?.free(continuation::CHAIN)).youngest_marker();
        let taken = self.worker.strand_start(k.bits()).map_or(0, |join| join.marker.rank());
        (marker.rank() > taken).then_some(Opening { marker, resets, depth: 0, k })
    }

    /// Follows up a `shift` that captured markers in `k`: those that are tasks run on as its strand.
    /// That may move `k` and `other`, so they are returned.
    #[inline]
    pub(crate) fn note_capture(&mut self, k: Value, other: Value) -> [Value; 2] {
        let mut kept = [k, other];
        if self.worker.end().is_some_and(|end| end.depth >= self.task.depth) {
            self.evacuate(&mut kept);
            if let Some(k) = kept[0].as_closure() {
                k.set_flag(continuation::HAS_STRAND, Value::TRUE);
            }
            self.worker.detach(self.task.depth, kept[0].bits());
        }
        if self.task.capture.is_wanted {
            self.doorbell.ring(News::SPLIT);
        }
        self.task.capture = Capture { k: kept[0], resets: self.task.resets, is_wanted: false };
        kept
    }

    /// Follows up a call of `k`: the first one takes over its strand.
    pub(crate) fn note_resumption(&mut self, k: Closure) {
        if self.task.capture.k == k.into() {
            self.task.capture = Capture { is_wanted: self.task.capture.is_wanted, ..Capture::NONE };
        }
        if k.free(continuation::HAS_STRAND) != Value::FALSE && self.heap.owns(k.into()) {
            k.set_flag(continuation::HAS_STRAND, Value::FALSE);
            self.worker.adopt(self.task.depth, Value::from(k).bits());
        }
    }

    /// Stops the successors for which `is_lost` holds, nearest first, and those that depend on them.
    pub(crate) fn stop_successors(&mut self, why: Discard, mut is_lost: impl FnMut(&End<Join>) -> bool) {
        if self.worker.end().is_some_and(&mut is_lost) {
            self.note(Event::Stop(why.into()));
            let mut follows_loss = false;
            self.worker.stop_successors(why, self.clock.now(), |end| {
                follows_loss = follows_loss && end.join.has_definitions || is_lost(&end);
                follows_loss
            });
        }
    }

    /// Stops the successors that begin at markers which the frozen continuation no longer has.
    #[inline]
    pub(crate) fn stop_unreachable_successors(&mut self) {
        let Task { chain, resets, depth, floor, .. } = self.task;
        self.stop_successors(Discard::Cancel, |end| {
            let segment = || {
                usize::try_from(depth - end.depth).ok().and_then(|above| resets.segments(chain).nth(above))
            };
            end.depth >= floor
                && segment().is_none_or(|(chain, _)| chain.marker(end.join.marker.rank()) != end.join.marker)
        });
    }
}
