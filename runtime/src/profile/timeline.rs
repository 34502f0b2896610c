//! What each worker did when, up to a bounded length.

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::source::{SourceMap, Span};
use sakiyomi_scheduler::Nanos;

use super::{Activity, Stretch, duration};
use crate::base::location::locate;

const MOST_ENTRIES: usize = 200_000;
/// A shorter pause within one task is not drawn.
pub(super) const GRAIN: Nanos = 10_000;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub worker: usize,
    pub start: Nanos,
    pub end: Nanos,
    pub activity: Activity,
    /// The number of the task, and where it began.
    pub task: Option<(u64, Option<Span>)>,
}

#[derive(Default)]
pub(super) struct Timeline {
    entries: Vec<Entry>,
    /// Each worker's last entry.
    last: FxHashMap<usize, usize>,
    /// When it became full.
    pub cut: Option<Nanos>,
}

impl Timeline {
    /// Returns the place of the entry, unless it only lengthens the last or there is no room.
    pub fn add(&mut self, entry: Entry) -> Option<usize> {
        if self.cut.is_some() || entry.start == entry.end {
            return None;
        }
        if let Some(last) = self.last.get(&entry.worker).map(|&index| &mut self.entries[index])
            && (last.activity, last.task) == (entry.activity, entry.task)
            && entry.start <= last.end + GRAIN
        {
            last.end = entry.end;
            return None;
        }
        if self.entries.len() == MOST_ENTRIES {
            self.cut = Some(entry.start);
            return None;
        }
        self.last.insert(entry.worker, self.entries.len());
        self.entries.push(entry);
        Some(self.entries.len() - 1)
    }

    pub fn mark_discarded(&mut self, index: usize) {
        self.entries[index].activity = Activity::Discarded;
    }

    /// Its entries, with times that count from `zero`.
    pub fn stretches(&self, sources: &SourceMap, zero: Nanos) -> Vec<Stretch> {
        let mut places = FxHashMap::default();
        let stretches = self.entries.iter().map(|&Entry { worker, start, end, activity, task }| {
            let span = task.and_then(|(_, origin)| origin);
            let origin = places.entry(span).or_insert_with(|| locate(sources, span)).clone();
            Stretch { worker, start: duration(start - zero), end: duration(end - zero), activity, origin }
        });
        stretches.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_stops_growing_and_says_when() {
        let mut timeline = Timeline::default();
        for start in 0..MOST_ENTRIES as u64 + 10 {
            let task = Some((start, None));
            timeline.add(Entry { worker: 0, start, end: start + 1, activity: Activity::Running, task });
        }
        assert_eq!((timeline.entries.len(), timeline.cut), (MOST_ENTRIES, Some(MOST_ENTRIES as u64)));
    }
}
