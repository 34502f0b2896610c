//! The keeper as a program meets it, and the threads that serve it. One lock guards all its state.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::checkpoint::Checkpoint;
use crate::inputs::{Answer, Input};
use crate::journal::Journal;
use crate::leader::{Leader, SLICES_PER_INTERVAL};
use crate::log::Log;
use crate::member::{Member, Milestone, Next};
use crate::message::{Identity, Order, Request};
use crate::plan::Goal;

/// How long [`Keeper::next`] waits, so that its caller can be interrupted.
const LONGEST_WAIT: Duration = Duration::from_millis(10);

/// Where searches are kept.
#[derive(Clone, Default)]
pub struct Options {
    /// A file, and the most work that a kill may lose.
    pub checkpoint: Option<(PathBuf, Duration)>,
    /// Whether to join the other ranks of an MPI job.
    pub is_in_cluster: bool,
}

/// Why a run cannot go on, as a message.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The system would not give a file, a thread or MPI.
    Unopenable(String),
    /// The checkpoint or another rank does not belong with this run.
    Refused(String),
}

/// What is to be sent to another rank.
pub(crate) enum Outgoing {
    Order(usize, Order),
    Request(Request),
}

#[derive(Default)]
pub(crate) struct State {
    pub member: Member,
    /// Only rank 0 has one.
    pub leader: Option<Leader>,
    pub link: Option<Sender<Outgoing>>,
    has_begun: bool,
    has_ended: bool,
}

impl State {
    /// Delivers all that the member and the leader have to say.
    fn route(&mut self) {
        // The link ends only once every follower has been dismissed.
        let send = |message| _ = self.link.as_ref().map(|link| link.send(message));
        let Some(leader) = &mut self.leader else {
            return self.member.requests.drain(..).map(Outgoing::Request).for_each(send);
        };
        self.member.requests.drain(..).for_each(|request| leader.receive(0, request));
        for (rank, order) in leader.orders.drain(..) {
            if rank == 0 { self.member.receive(order) } else { send(Outgoing::Order(rank, order)) }
        }
    }

    /// Takes a follower out of the cluster.
    fn leave(&mut self, request: Request) {
        self.member.is_dismissed = true;
        self.member.requests.push(request);
    }
}

#[derive(Default)]
pub(crate) struct Core {
    state: Mutex<State>,
    changed: Condvar,
    /// Whoever takes both locks takes this one first.
    journal: Mutex<Option<Journal>>,
    /// Both are Relaxed: a walk that sees one late only stops late, and a stale one only cuts early.
    must_cut: AtomicBool,
    has_failed_to_save: AtomicBool,
}

impl Core {
    pub fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        self.change_locked(&mut self.state.lock(), change)
    }

    fn change_locked<T>(&self, state: &mut MutexGuard<'_, State>, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(state);
        state.route();
        self.changed.notify_all();
        result
    }

    fn lead<T>(&self, change: impl FnOnce(&mut Leader) -> T) -> Option<T> {
        self.change(|state| state.leader.as_mut().map(change))
    }

    fn save(&self) {
        let Some(journal) = &mut *self.journal.lock() else { return };
        let news = self.lead(|leader| leader.checkpoint.as_mut()?.take_news()).flatten();
        let outcome = journal.add(news);
        if let Some(cause) = journal.take_first_failure_to_fold() {
            self.lead(|leader| {
                leader.notes.push(format!("warning: cannot replace the checkpoint, so it will grow: {cause}"))
            });
        }
        if !self.has_failed_to_save.swap(outcome.is_err(), Ordering::Relaxed)
            && let Err(cause) = outcome
        {
            self.lead(|leader| {
                leader.notes.push(format!("warning: cannot save the checkpoint, and will try again: {cause}"))
            });
        }
    }

    fn save_regularly(&self, interval: Duration) {
        // What is being attempted is lost too.
        let period = interval - interval / SLICES_PER_INTERVAL;
        while self
            .changed
            .wait_while_for(&mut self.state.lock(), |state| !state.has_ended, period)
            .timed_out()
        {
            self.save();
        }
    }
}

/// One process's keeper, for one run of one program. Only the mandatory task tells it of the program.
pub struct Keeper {
    core: Arc<Core>,
    rank: usize,
    elapsed_before: Duration,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

#[cfg(feature = "mpi")]
use crate::link::connect;

#[cfg(not(feature = "mpi"))]
fn connect(_: Arc<Core>) -> Result<(usize, JoinHandle<()>), Failure> {
    Err(Failure::Unopenable("a cluster needs the cargo feature `mpi`".to_owned()))
}

impl Keeper {
    /// Joins the cluster, and opens the checkpoint if this is the leader.
    pub fn open(options: Options) -> Result<Keeper, Failure> {
        let mut keeper = Keeper {
            core: Arc::default(),
            rank: 0,
            elapsed_before: Duration::ZERO,
            threads: Mutex::default(),
        };
        if options.is_in_cluster {
            let (rank, thread) = connect(keeper.core.clone())?;
            keeper.rank = rank;
            keeper.threads.get_mut().push(thread);
        } else {
            keeper.core.state.lock().leader = Some(Leader::new(1, None));
        }
        if let Some((path, interval)) = options.checkpoint.filter(|_| keeper.rank == 0) {
            let (journal, stored) = Journal::open(&path)?;
            keeper.elapsed_before = stored.elapsed;
            keeper.core.lead(|leader| leader.checkpoint = Some(Checkpoint::new(path, interval, stored)));
            *keeper.core.journal.lock() = Some(journal);
            let core = keeper.core.clone();
            let saver = thread::Builder::new()
                .name("checkpoint".to_owned())
                .spawn(move || core.save_regularly(interval));
            let saver =
                saver.map_err(|cause| Failure::Unopenable(format!("cannot start a thread: {cause}")))?;
            keeper.threads.get_mut().push(saver);
        }
        Ok(keeper)
    }

    /// Whether it is a rank other than 0, which must do nothing that the outside can see.
    pub fn is_follower(&self) -> bool {
        self.rank > 0
    }

    /// How long the runs that left the checkpoint took.
    pub fn elapsed_before(&self) -> Duration {
        self.elapsed_before
    }

    /// Checks that the other ranks and the checkpoint are of the program that is about to run.
    pub fn begin(&self, identity: Identity) -> Result<(), Failure> {
        let state = &mut self.core.state.lock();
        if state.has_begun {
            return Ok(());
        }
        self.core.change_locked(state, |state| {
            state.has_begun = true;
            state.member.requests.push(Request::Hello(Some(identity.clone())));
        });
        self.core
            .changed
            .wait_while(state, |state| state.leader.as_ref().is_some_and(|it| !it.has_heard_from_all()));
        state.leader.as_mut().map_or(Ok(()), |leader| leader.begin(&identity))
    }

    /// Ends the run: saves, and leaves the cluster.
    pub fn end(&self) {
        self.core.change(|state| {
            match &mut state.leader {
                Some(leader) => leader.dismiss(),
                None if state.has_begun => state.leave(Request::Leave),
                None => state.leave(Request::Hello(None)),
            }
            state.has_ended = true;
        });
        self.core.save();
        // One that has panicked has said so.
        self.threads.lock().drain(..).for_each(|thread| _ = thread.join());
        *self.core.journal.lock() = None;
    }

    /// Has every attempt report, waits for them for no longer than `patience`, and saves.
    pub fn save_now(&self, patience: Duration) {
        let newest = self.core.lead(Leader::cut_all_jobs).unwrap_or(0);
        // A follower cannot tell when the leader has heard from it, so it waits until it is dismissed.
        let is_waiting = |state: &mut State| match &state.leader {
            Some(leader) => leader.checkpoint.is_some() && leader.has_job_below(newest),
            None => !state.member.is_dismissed,
        };
        self.core.changed.wait_while_for(&mut self.core.state.lock(), is_waiting, patience);
        self.core.save();
    }

    /// What the leader came to next, for a follower that has not been dismissed.
    fn follow(&self) -> Option<Milestone> {
        let state = &mut self.core.state.lock();
        self.core
            .changed
            .wait_while(state, |state| state.member.milestones.is_empty() && !state.member.is_dismissed);
        let member = &mut state.member;
        member.milestones.pop_front().filter(|_| !member.is_dismissed)
    }

    /// What the program is to be told of the outside. Only the leader calls `ask`.
    pub fn input(&self, input: Input, ask: impl FnOnce() -> Answer) -> Answer {
        if !self.is_follower() {
            let answer = ask();
            return self.core.lead(|leader| leader.answer(input, answer)).expect("rank 0 leads");
        }
        match self.follow() {
            Some(Milestone::Answer(asked, answer)) if asked == input => answer,
            _ => {
                self.core.change(|state| state.leave(Request::Leave));
                Err("this rank has left the cluster".to_owned())
            }
        }
    }

    /// Says that the program writes a file, which only the leader really does.
    pub fn note_output_file(&self) {
        self.core.lead(|leader| leader.has_written_files = true);
    }

    /// The number of a search whose first choice has `count` items, if it is to be kept. `sources` is a
    /// digest of all the source that has been compiled.
    pub fn begin_search(&self, goal: Goal, count: usize, sources: u64) -> Result<Option<u64>, Failure> {
        let milestone = if self.is_follower() { self.follow() } else { None };
        self.core.change(|state| {
            let number = state.member.searches;
            let is_kept = match (&mut state.leader, milestone) {
                (Some(leader), _) => state.has_begun && leader.begin_search(number, goal, count, sources)?,
                (None, Some(Milestone::Search { sources: theirs })) if theirs == sources => true,
                (None, other) => {
                    state.leave(if matches!(other, Some(Milestone::Search { .. })) {
                        Request::Differs
                    } else {
                        Request::Leave
                    });
                    false
                }
            };
            Ok(is_kept.then(|| state.member.begin_search()).map(|()| number))
        })
    }

    /// What to do next in `search`.
    pub fn next(&self, search: u64, most_pieces: usize) -> Result<Next, Failure> {
        let state = &mut self.core.state.lock();
        if let Some(failure) = state.leader.as_ref().and_then(|leader| leader.failure.clone()) {
            return Err(failure);
        }
        let mut ask = || {
            let next = state.member.next(search, most_pieces);
            if !state.member.requests.is_empty() {
                self.core.change_locked(state, |_| {});
            }
            next
        };
        // The leader's own request is answered at once.
        let next = match ask() {
            Next::Wait => ask(),
            next => next,
        };
        if matches!(next, Next::Wait) {
            self.core.changed.wait_for(state, LONGEST_WAIT);
        }
        Ok(next)
    }

    /// The part of the search's tree that is done, from 0 to 1.
    pub fn done(&self, search: u64) -> f64 {
        self.core.state.lock().member.done(search)
    }

    /// Says that the attempt has got to the start of its pieces.
    pub fn begin_walk(&self) {
        let state = &mut self.core.state.lock();
        state.member.begin_walk();
        self.core.must_cut.store(false, Ordering::Relaxed);
    }

    /// Whether the walk should leave open all that it has not begun.
    #[inline]
    pub fn must_cut(&self) -> bool {
        self.core.must_cut.load(Ordering::Relaxed)
    }

    /// Says that the walk has passed open branches or an awaited solution, where the program might stop.
    pub fn note_stop(&self) {
        self.core.state.lock().member.note_stop();
    }

    /// Whether the program might never come to where the walk is.
    pub fn is_speculating(&self) -> bool {
        self.core.state.lock().member.is_speculating()
    }

    /// Says that the walk is over.
    pub fn end_walk(&self) {
        self.core.state.lock().member.end_walk();
    }

    /// Must be called every few milliseconds. Returns whether the walk should be abandoned.
    pub fn look_at_time(&self) -> bool {
        let state = &mut self.core.state.lock();
        let (must_cut, must_abandon) = state.member.look_at_time();
        self.core.must_cut.store(must_cut, Ordering::Relaxed);
        must_abandon
    }

    /// Ends the attempt. `refusal` is why it could not go on, unless it ended or was abandoned.
    pub fn report(&self, log: Log, refusal: Option<String>, is_abandoned: bool) {
        self.core.change(|state| state.member.report(log, refusal, is_abandoned));
    }

    /// Drops a search. If there is a `reason`, the program goes on with it in the ordinary way.
    pub fn forget(&self, search: u64, reason: Option<&str>) {
        self.core.change(|state| {
            state.member.forget(search);
            if let Some(leader) = &mut state.leader {
                leader.forget(search);
                reason.into_iter().for_each(|reason| leader.note("a search", reason));
            }
        });
    }

    /// Says that this run has gone a way that another need not go.
    pub fn diverge(&self, reason: &str) {
        self.core.change(|state| match &mut state.leader {
            Some(leader) => leader.diverge(reason),
            None => state.leave(Request::Leave),
        });
    }

    /// Ends `search` with what has been found, since its time is up.
    pub fn abridge(&self, search: u64, reason: &str) {
        self.core.lead(|leader| leader.abridge(search, reason));
    }

    /// Whether it is a follower with nothing more to do.
    pub fn is_dismissed(&self) -> bool {
        self.core.state.lock().member.is_dismissed
    }

    /// The lines that the user has yet to be shown.
    pub fn take_notes(&self) -> Vec<String> {
        self.core
            .state
            .lock()
            .leader
            .as_mut()
            .map(|leader| std::mem::take(&mut leader.notes))
            .unwrap_or_default()
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.end();
    }
}
