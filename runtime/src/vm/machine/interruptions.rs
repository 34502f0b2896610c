//! What happens when a poll fails, or an instruction signals. Either way the stack is frozen, so
//! that the instruction runs again when the task goes on.

use sakiyomi_heap::Value;
use sakiyomi_scheduler::{News, Wait};

use super::Step;
use super::stack::Frame;
use crate::base::signal::{Cause, Fault, FaultKind, Signal};
use crate::profile::Obstacle;
use crate::vm::context::Context;
use crate::vm::events::Event;
use crate::vm::link::code::{Op, Site};
use crate::vm::shared::Hook;

/// A task with more guesses is not shelved, since whatever took its place would need as many shadows again.
const MOST_GUESSES_SHELVED: usize = 1 << 14;

impl Context {
    #[cold]
    #[inline(never)]
    pub(crate) fn answer_poll(&mut self, frame: Frame, op: &'static Op) -> Step {
        self.freeze(frame.push(op.site()));
        self.attend()
    }

    /// Deals with the news for a frozen task, and goes on with it if it stays.
    pub(crate) fn attend(&mut self) -> Step {
        let news = self.doorbell.answer(self.stack.limit);
        if news.has(News::COLLECT) {
            self.evacuate(&mut []);
        }
        if news.has(News::RENEW) {
            self.end_epoch(&mut []);
        }
        if news.has(News::MARKER) {
            self.note_marker();
        }
        if news.has(News::YIELD) {
            return self.put_down();
        }
        if news.has(News::REVIEW) {
            self.review_guesses();
        }
        if news.has(News::SPLIT) && news.has(News::SYNC) && self.heap.ownership().has_shadows() {
            // It may be about to commit, and then a split needs no picture of its shadows.
            self.doorbell.ring(News::SPLIT);
        } else if news.has(News::SPLIT) || self.wants_spare() {
            self.split_on_request();
        }
        if news.has(News::NEARER) && !self.heap.is_mandatory() && self.heap.guesses() < MOST_GUESSES_SHELVED {
            self.note(Event::Wait(Obstacle::Reset));
            return self.suspend(Wait::Shelf, None);
        }
        if news.has(News::SYNC) { self.synchronise() } else { self.proceed() }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn interrupt(&mut self, frame: Frame, site: &'static Site, signal: Signal) -> Step {
        self.freeze(frame.push(site));
        self.note(Event::Signal(site, &signal.0));
        match *signal.0 {
            Cause::Error(fault) => self.raise(&fault),
            Cause::Unresolved(placeholder) => {
                self.suspend(Wait::Promise(Value::from(placeholder).bits()), Some(placeholder))
            }
            Cause::Turn(_) => self.suspend(Wait::Predecessor, None),
            Cause::Blocked(blocked) => self.get_past(blocked),
            Cause::OthersStopping => self.suspend(Wait::Stopping, None),
            Cause::Evacuate => {
                self.evacuate(&mut []);
                self.retry()
            }
            Cause::Collect => self.await_collection(),
            Cause::Repetition => self.make_way(),
            Cause::Poll => self.attend(),
            Cause::Refusal(reason) => self.refuse(reason),
            Cause::Abandonment => self.abandon(),
            Cause::End(ending) => self.end(ending),
        }
    }

    fn raise(&mut self, fault: &Fault) -> Step {
        let kind = match fault.kind {
            FaultKind::General => Value::FALSE,
            FaultKind::File => self.heap.intern("file"),
            FaultKind::Read => self.heap.intern("read"),
        };
        let arguments = [kind, self.heap.string(&fault.message), self.heap.list(&fault.irritants)];
        self.invoke_afresh(self.hook(Hook::RaiseError), &arguments)
    }
}
