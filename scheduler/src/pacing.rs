//! What a worker tells the [pace](crate::pace) of its running task, and asks of it.
//!
//! The hints here only guide policy, so every access is relaxed.

use crate::order::Work;
use crate::pace::Nanos;
use crate::sync::Ordering;
use crate::worker::Worker;

impl<T: Work> Worker<T> {
    /// How many markers the running task should hand over, if it may be split. The caller must then
    /// [split](Worker::split) it or [refuse](Worker::refuse).
    pub fn markers_wanted(&mut self, now: Nanos) -> Option<usize> {
        let has_stale_guess = &self.scheduler.hints.has_stale_guess;
        if self.is_mandatory && has_stale_guess.load(Ordering::Relaxed) {
            has_stale_guess.store(false, Ordering::Relaxed);
            self.traffic.shared_writes += 1;
            self.pace.note_misguess(now);
            return None;
        }
        let was_fruitless = self.seat().hints.was_fruitless.swap(false, Ordering::Relaxed);
        self.scheduler.has_room().then(|| self.pace.markers_wanted(was_fruitless))
    }

    /// Records that the running task has a way to spare later work: somewhere to escape to, a flag or a bound.
    pub fn note_way_out(&mut self) {
        if !self.scheduler.hints.has_way_out.load(Ordering::Relaxed) {
            self.scheduler.hints.has_way_out.store(true, Ordering::Relaxed);
            self.traffic.shared_writes += 1;
        }
    }

    /// Records that the running task was asked for a split, and made none.
    pub fn refuse(&mut self, now: Nanos) {
        self.pace.refuse(now);
        self.show_pace();
    }

    /// Whether the running task, which is about to wait, should first be split.
    pub fn should_split_before_waiting(&self, now: Nanos) -> bool {
        self.pace.due_if_waiting() <= now && self.scheduler.has_room()
    }

    /// Records that work has been lost to a conflict, which holds the running task's splits off.
    pub fn set_back(&mut self, now: Nanos) {
        self.pace.set_back(now);
        self.show_pace();
    }

    /// The same, for work that the running task has refused to commit.
    pub fn note_misguess(&mut self, now: Nanos) {
        self.pace.note_misguess(now);
        self.show_pace();
    }

    /// Records that the running task has committed work that was worth its guesses.
    pub fn note_good_guesses(&mut self) {
        self.pace.note_good_guesses();
    }

    /// Tells the mandatory task that the running one will fail, which it may not find for a long time.
    pub fn note_stale_guess(&mut self) {
        self.scheduler.hints.has_stale_guess.store(true, Ordering::Relaxed);
        self.traffic.shared_writes += 1;
    }

    /// Records that the running task has `waited` for stopped tasks to go. Their workers may have
    /// had no core, and would then be as slow to stop the next ones.
    pub fn note_delay(&mut self, now: Nanos, waited: Nanos) {
        self.pace.note_delay(now, waited);
        self.show_pace();
    }
}
