//! What workers tell the profiler, and the place that each event is put down to.

use sakiyomi_bytecode::source::Span;
use sakiyomi_heap::{Blocked, Kind, Misguess, Value};

use crate::base::location::is_users;
use crate::base::signal::Cause;
use crate::profile::{Culprit, GuessFailure, Obstacle, Sums};
use crate::vm::context::Context;
use crate::vm::link::code::Site;
use crate::vm::machine::chain::{Chain, Resets};
use crate::vm::tasks::Task;

/// How many frames of library code are searched for the user's call of it.
const DEEPEST_SEARCH: usize = 1024;

pub(crate) enum Event<'a> {
    TakeUp,
    /// The task leaves the worker, or is about to be dropped.
    Leave,
    /// The task has been split, and this is its new successor.
    Split(&'a mut Task),
    /// The frozen task was asked for a split, and has no marker.
    Refusal,
    /// The frozen task is about to deal with this signal from this site.
    Signal(&'static Site, &'a Cause),
    /// The frozen task is about to wait.
    Wait(Obstacle),
    /// Tasks are about to be stopped.
    Stop(Obstacle),
    /// The task is about to be dropped, for what it last waited at.
    GiveWay,
    /// The task is about to fulfil the promise with this key.
    Finish(u64),
    /// The task takes over from this predecessor.
    Merge(&'a mut Task),
    /// The task is about to commit, so what it has done so far may pass to another account.
    Commit,
    /// Tasks are about to be discarded for this.
    Misguess(Misguess),
    /// The frozen task is about to wait, since this object has changed since it guessed from it.
    Stale(Value),
    MinorStart,
    MinorEnd,
    MajorStart,
    MajorEnd,
}

impl Context {
    #[inline(always)]
    pub(crate) fn note(&mut self, event: Event<'_>) {
        if self.shared.profiler.is_some() {
            self.tell_profiler(event);
        }
    }

    #[cold]
    #[inline(never)]
    fn tell_profiler(&mut self, event: Event<'_>) {
        let Some(profiler) = self.shared.profiler.clone() else { return };
        if let Event::Signal(_, &Cause::Blocked(Blocked::Unnoted(object, purpose))) = event {
            let span = self.users_span(self.task.chain, self.task.resets);
            return profiler.record().blame.note_use(object, purpose, span);
        }
        let culprit = self.culprit(&event);
        if matches!(event, Event::Signal(..)) && culprit.is_none() {
            return;
        }
        let (worker, now) = (self.worker.index(), self.clock.now());
        let mut record = profiler.record();
        let mut task = self.task.account.as_mut().map(|account| &mut account.sums);
        match event {
            Event::TakeUp => record.take_up(worker, task.as_deref_mut(), now),
            Event::Leave => record.put_down(worker, task.as_deref_mut(), now),
            Event::MinorEnd => record.end_collection(worker, now),
            Event::MajorStart => record.start_major(now),
            Event::MajorEnd => record.end_major(now),
            _ => record.catch_up(worker, task.as_deref_mut(), now),
        }
        match (event, culprit, task) {
            (Event::Refusal, Some(culprit), _) => record.blame.note_refusal(culprit),
            (Event::Stop(_), Some(culprit), _) => record.blame.note_stop(culprit),
            (Event::GiveWay, _, Some(Sums { last_wait: Some(culprit), .. })) => {
                record.blame.note_stop(culprit.clone())
            }
            (Event::Misguess(Misguess { object, mistake }), Some(culprit), _) => {
                let culprit = record.blame.with_guess(culprit, object, mistake.into());
                record.blame.note_stop(culprit)
            }
            (Event::Stale(object), Some(culprit), Some(task)) => {
                let culprit = record.blame.with_guess(culprit, object, GuessFailure::Changed);
                record.wait(task, culprit, None)
            }
            (Event::Signal(_, &Cause::Blocked(Blocked::BeingWritten(object))), Some(culprit), Some(task))
                if self.heap.has_updated(object) =>
            {
                let span = culprit.span;
                let culprit = record.blame.with_guess(culprit, object, GuessFailure::TotalWasRead);
                record.wait(task, Culprit { span, ..culprit }, None)
            }
            (Event::Signal(_, cause), Some(culprit), Some(task)) => match *cause {
                Cause::OthersStopping | Cause::Blocked(Blocked::ReadAhead(_)) => {
                    record.blame.note_stop(culprit)
                }
                Cause::Unresolved(promise) => record.wait(task, culprit, Some(Value::from(promise).bits())),
                _ => record.wait(task, culprit, None),
            },
            (Event::Wait(_), Some(culprit), Some(task)) => record.wait(task, culprit, None),
            (Event::Finish(promise), _, Some(task)) => record.finish(task, promise),
            (Event::Merge(Task { account: Some(earlier), .. }), _, Some(task)) => {
                task.absorb(&mut earlier.sums)
            }
            (Event::Split(child), _, Some(&mut Sums { path, .. })) => {
                record.blame.note_split();
                drop(record);
                child.account = Some(profiler.account(self.users_span(child.chain, child.resets), path));
            }
            _ => {}
        }
    }

    /// What is in the way, if `event` says that something is.
    fn culprit(&self, event: &Event<'_>) -> Option<Culprit> {
        let (obstacle, subject) = match *event {
            // The stack may not be frozen, so each task's loss is put down to where it began.
            Event::Stop(obstacle) => {
                return Some(Culprit { span: None, obstacle, subject: None, guess: None });
            }
            Event::Misguess(Misguess { object, .. }) | Event::Stale(object) => {
                let subject = Some(self.describe(object));
                return Some(Culprit { span: None, obstacle: Obstacle::Conflict, subject, guess: None });
            }
            Event::Refusal => (Obstacle::Sequential, None),
            Event::Wait(obstacle) => (obstacle, None),
            Event::Signal(site, cause) => match *cause {
                Cause::Unresolved(_) => (Obstacle::Touch, None),
                Cause::Blocked(Blocked::NotOwned(port) | Blocked::BeingWritten(port))
                    if port.is(Kind::Port) =>
                {
                    (Obstacle::Effect, self.subject_at(site))
                }
                Cause::Blocked(Blocked::NotOwned(object)) => (Obstacle::Write, Some(self.describe(object))),
                Cause::Blocked(Blocked::BeingWritten(object)) => {
                    (Obstacle::Read, Some(self.describe(object)))
                }
                Cause::Blocked(Blocked::ReadAhead(object)) => {
                    (Obstacle::Conflict, Some(self.describe(object)))
                }
                Cause::Turn(reason) => (reason.into(), self.subject_at(site)),
                Cause::OthersStopping => (Obstacle::Solitude, self.subject_at(site)),
                _ => return None,
            },
            _ => return None,
        };
        Some(Culprit {
            span: self.users_span(self.task.chain, self.task.resets),
            obstacle,
            subject,
            guess: None,
        })
    }

    /// Where the innermost frame of the user's own code stands.
    pub(super) fn users_span(&self, chain: Chain, resets: Resets) -> Option<Span> {
        let expander = self.shared.expander.lock();
        let chunks = resets.segments(chain).flat_map(|(chain, _)| chain.chunks()).take(DEEPEST_SEARCH);
        let sites = chunks.flat_map(Chain::sites_in_chunk).take(DEEPEST_SEARCH);
        sites.filter_map(|site| site.span).find(|&span| is_users(expander.sources(), span))
    }
}
