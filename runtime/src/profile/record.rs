//! The sums of one evaluation. Every moment of every worker goes into exactly one.
//!
//! Workers read their clocks before they take the lock, so times arrive slightly out of order.

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::source::{SourceMap, Span};
use sakiyomi_scheduler::Nanos;

use super::blame::{Blame, ChargeId, Culprit};
use super::duration;
use super::timeline::{Entry, GRAIN, Timeline};
use super::{Activity, Profile};

/// How many fulfilled promises are remembered. Their waiters look at once.
const MOST_PROMISES: usize = 1 << 16;

/// One task's part.
#[derive(Default)]
pub(crate) struct Sums {
    number: u64,
    origin: Option<Span>,
    work: Nanos,
    /// The longest chain of dependent work that leads to where it stands.
    pub path: Nanos,
    /// Its entries in the timeline.
    entries: Vec<usize>,
    /// What it is waiting at, and for which promise.
    wait: Option<(ChargeId, Option<u64>)>,
    pub last_wait: Option<Culprit>,
}

impl Sums {
    /// Takes over the work of a predecessor, on which all that follows is taken to depend.
    pub fn absorb(&mut self, earlier: &mut Sums) {
        self.work += std::mem::take(&mut earlier.work);
        self.path = self.path.max(earlier.path);
        if earlier.entries.len() > self.entries.len() {
            std::mem::swap(&mut earlier.entries, &mut self.entries);
        }
        self.entries.append(&mut earlier.entries);
        earlier.number = 0;
    }
}

/// One worker's part.
#[derive(Clone, Copy)]
struct Track {
    /// Its time up to here is in the sums.
    since: Nanos,
    /// What [`Record::time_with_waiters`] was when it last had something to do.
    time_with_waiters: Nanos,
    is_busy: bool,
}

#[derive(Default)]
pub(crate) struct Record {
    pub blame: Blame,
    timeline: Timeline,
    tracks: Vec<Track>,
    busy: usize,
    start: Nanos,
    now: Nanos,
    time_with_waiters: Nanos,
    /// Tasks are numbered from 1.
    tasks: u64,
    /// The path of the task that fulfilled each promise.
    promises: FxHashMap<u64, Nanos>,
    kept: Sums,
    waiting: Nanos,
    idle: Nanos,
    collecting: Nanos,
    discarded: Nanos,
}

impl Record {
    pub fn new(workers: usize, now: Nanos) -> Record {
        let tracks = vec![Track { since: now, time_with_waiters: 0, is_busy: false }; workers];
        Record { tracks, start: now, now, ..Record::default() }
    }

    pub fn open(&mut self, origin: Option<Span>, path: Nanos) -> Sums {
        self.tasks += 1;
        Sums { number: self.tasks, origin, path, ..Sums::default() }
    }

    /// Blames someone for the idleness up to `now`.
    fn advance(&mut self, now: Nanos) {
        let time = now.saturating_sub(self.now);
        self.now += time;
        if self.blame.has_waiters() {
            self.time_with_waiters += time;
        }
        if self.busy < self.tracks.len() {
            self.blame.charge_idle(time * (self.tracks.len() - self.busy) as Nanos);
        }
    }

    /// Takes the time of `worker` up to `now`, as an entry that is yet to be added.
    fn spend(&mut self, worker: usize, activity: Activity, now: Nanos) -> (Nanos, Entry) {
        let track = &mut self.tracks[worker];
        let entry = Entry { worker, start: track.since, end: now.max(track.since), activity, task: None };
        (track.since, track.time_with_waiters) = (entry.end, self.time_with_waiters);
        (entry.end - entry.start, entry)
    }

    /// Puts the time of `worker` up to `now` down to `task`, or else to having nothing to do.
    pub fn catch_up(&mut self, worker: usize, task: Option<&mut Sums>, now: Nanos) {
        self.advance(now);
        if let Some(task) = task {
            let (time, entry) = self.spend(worker, Activity::Running, now);
            task.work += time;
            task.path += time;
            task.entries.extend(self.timeline.add(Entry { task: Some((task.number, task.origin)), ..entry }));
        } else {
            let waited = self.time_with_waiters - self.tracks[worker].time_with_waiters;
            let (time, entry) = self.spend(worker, Activity::Idle, now);
            let waited = waited.min(time);
            self.waiting += waited;
            self.idle += time - waited;
            self.timeline.add(if waited > time / 2 {
                Entry { activity: Activity::Waiting, ..entry }
            } else {
                entry
            });
        }
    }

    fn set_busy(&mut self, worker: usize, is_busy: bool) {
        let was_busy = std::mem::replace(&mut self.tracks[worker].is_busy, is_busy);
        self.busy = self.busy + usize::from(is_busy) - usize::from(was_busy);
    }

    pub fn take_up(&mut self, worker: usize, task: Option<&mut Sums>, now: Nanos) {
        self.catch_up(worker, None, now);
        self.set_busy(worker, true);
        if let Some(task) = task
            && let Some((charge, promise)) = task.wait.take()
        {
            self.blame.end_wait(charge);
            let fulfilled = promise.and_then(|promise| self.promises.get(&promise));
            task.path = task.path.max(fulfilled.copied().unwrap_or(0));
        }
    }

    pub fn put_down(&mut self, worker: usize, task: Option<&mut Sums>, now: Nanos) {
        self.catch_up(worker, task, now);
        self.set_busy(worker, false);
    }

    pub fn wait(&mut self, task: &mut Sums, culprit: Culprit, promise: Option<u64>) {
        let culprit = Culprit { span: culprit.span.or(task.origin), ..culprit };
        task.last_wait = Some(culprit.clone());
        task.wait = Some((self.blame.begin_wait(culprit), promise));
    }

    pub fn finish(&mut self, task: &Sums, promise: u64) {
        if self.promises.len() == MOST_PROMISES {
            self.promises.clear();
        }
        self.promises.insert(promise, task.path);
    }

    /// Writes off a task, unless its work has been taken over.
    pub fn discard(&mut self, task: Sums) {
        if task.number == 0 {
            return;
        }
        if let Some((charge, _)) = task.wait {
            self.blame.end_wait(charge);
        }
        task.entries.into_iter().for_each(|entry| self.timeline.mark_discarded(entry));
        self.discarded += task.work;
        self.blame.charge_discarded(task.work, task.origin);
    }

    pub fn end_collection(&mut self, worker: usize, now: Nanos) {
        let (time, entry) = self.spend(worker, Activity::Collecting, now);
        self.collecting += time;
        if time > GRAIN {
            self.timeline.add(entry);
        }
    }

    pub fn start_major(&mut self, now: Nanos) {
        (0..self.tracks.len()).for_each(|worker| self.catch_up(worker, None, now));
    }

    /// A major collection takes the time of every worker, whether it helps or not.
    pub fn end_major(&mut self, now: Nanos) {
        self.now = self.now.max(now);
        (0..self.tracks.len()).for_each(|worker| self.end_collection(worker, now));
    }

    /// Ends the record. All the work that was kept has merged into `kept`.
    pub fn close(&mut self, kept: Sums, now: Nanos) {
        (0..self.tracks.len()).for_each(|worker| self.catch_up(worker, None, now));
        self.kept = kept;
    }

    pub fn profile(&self, sources: &SourceMap) -> Profile {
        let users = sources.iter().filter(|source| !source.system);
        Profile {
            workers: self.tracks.len(),
            elapsed: duration(self.now - self.start),
            work: duration(self.kept.work),
            span: duration(self.kept.path.min(self.kept.work)),
            waiting: duration(self.waiting),
            idle: duration(self.idle),
            collecting: duration(self.collecting),
            discarded: duration(self.discarded),
            losses: self.blame.losses(sources),
            timeline: self.timeline.stretches(sources, self.start),
            timeline_cut: self.timeline.cut.map(|cut| duration(cut - self.start)),
            sources: users.map(|source| (source.name.clone(), source.text.clone())).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::Obstacle;

    #[test]
    fn the_span_follows_a_wait_and_leaves_out_discarded_work() {
        let mut record = Record::new(3, 0);
        let mut first = record.open(None, 0);
        record.take_up(0, Some(&mut first), 0);
        record.catch_up(0, Some(&mut first), 10);
        let [mut second, mut third] = [(); 2].map(|()| record.open(None, first.path));
        record.take_up(1, Some(&mut second), 10);
        record.take_up(2, Some(&mut third), 10);

        record.put_down(1, Some(&mut second), 30);
        record.wait(
            &mut second,
            Culprit { span: None, obstacle: Obstacle::Touch, subject: None, guess: None },
            Some(7),
        );
        record.put_down(2, Some(&mut third), 40);
        record.discard(third);
        record.put_down(0, Some(&mut first), 100);
        record.finish(&first, 7);

        record.take_up(0, Some(&mut second), 100);
        assert_eq!(second.path, 100);
        second.absorb(&mut first);
        record.discard(first);
        record.put_down(0, Some(&mut second), 105);
        record.close(second, 105);

        let Profile { work, span, waiting, idle, discarded, .. } = record.profile(&SourceMap::default());
        assert_eq!([work, span, waiting, idle, discarded], [125, 105, 130, 30, 30].map(duration));
    }
}
