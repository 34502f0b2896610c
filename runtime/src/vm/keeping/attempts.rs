//! Running tentatively, and the log of an attempt.

use std::sync::atomic::Ordering;

use sakiyomi_heap::Value;
use sakiyomi_keeper::{Branches, Job, Keeper, Log, Part, Solution};

use super::encoding::encode;
use super::fingerprint::fingerprint;
use crate::base::console::Stream;
use crate::base::signal::{Cause, Reason, Signal};
use crate::profile::Obstacle;
use crate::vm::context::Context;
use crate::vm::machine::Step;

/// The key of a binding whose value is a thunk that leaves the tentative run, as `tentative-runs.scm` has it.
const WAY_OUT: Value = Value::wrapping(3);
/// The most bytes that one attempt may print. Its slices are short, so only a single branch gets that far.
const MOST_OUTPUT: usize = 256 << 20;
/// Open branches are named by whole paths, so cutting takes time and space for the square of the depth.
const DEEPEST_CUT: usize = 2000;

pub(super) struct Attempt {
    log: Log,
    /// Otherwise it is finding the way to its pieces, or checking what it has found, and logs nothing.
    is_walking: bool,
    /// Why the last tentative run was left early.
    refusal: Option<String>,
    is_abandoned: bool,
}

impl Attempt {
    pub fn new(job: &Job) -> Attempt {
        Attempt { log: Log::new(job), is_walking: false, refusal: None, is_abandoned: false }
    }
}

impl Context {
    /// Refuses a tentative run what it has waited for its turn to do, if that would last.
    #[cold]
    pub(in crate::vm) fn refuse_lasting(&self, reason: Reason) -> Result<(), Signal> {
        let why = match reason {
            Reason::Size if self.is_walking_ahead() => return Err(Cause::Abandonment.into()),
            Reason::Size | Reason::Reset => return Ok(()),
            Reason::Effect => "a branch uses a file, input, a clock or eval, or sets a parameter",
            Reason::Definition => "a branch uses a variable that is not defined",
            Reason::Gensym => "a branch gives a gensym its name",
            Reason::Counter => "a branch reads a counter",
            Reason::Ending => "a branch leaves it",
        };
        Err(Cause::Refusal(why).into())
    }

    fn is_walking_ahead(&self) -> bool {
        self.with_attempt(|attempt| attempt.is_walking) == Some(true)
            && self.keeper().is_some_and(Keeper::is_speculating)
            && self.task.innermost(WAY_OUT).is_some()
    }

    /// Refuses a tentative run an effect that otherwise need not wait for its turn.
    pub fn unless_tentative(&self) -> Result<(), Signal> {
        if self.is_tentative() { self.turn(Reason::Effect) } else { Ok(()) }
    }

    fn with_attempt<T>(&self, change: impl FnOnce(&mut Attempt) -> T) -> Option<T> {
        self.shared.keeping.as_ref()?.attempt.lock().as_mut().map(change)
    }

    fn with_log<T>(&self, change: impl FnOnce(&mut Log) -> T) -> Option<T> {
        self.with_attempt(|attempt| attempt.is_walking.then(|| change(&mut attempt.log))).flatten()
    }

    pub fn begin_tentative_run(&mut self, is_walk: bool) -> Result<(), Signal> {
        self.turn(Reason::Reset)?;
        let keeping = self.keeping()?;
        if is_walk {
            self.with_attempt(|attempt| attempt.is_walking = true);
            keeping.keeper.begin_walk();
        }
        self.files().close_spools();
        keeping.is_overdue.store(false, Ordering::Relaxed);
        keeping.is_tentative.store(true, Ordering::Relaxed);
        Ok(())
    }

    pub fn end_tentative_run(&mut self) -> Result<(), Signal> {
        self.turn(Reason::Reset)?;
        self.release_to_log();
        let keeping = self.keeping()?;
        if self.with_attempt(|attempt| std::mem::take(&mut attempt.is_walking)) == Some(true) {
            keeping.keeper.end_walk();
        }
        keeping.is_tentative.store(false, Ordering::Relaxed);
        Ok(())
    }

    /// Carries out the mandatory task's held effects, as a tentative run does.
    pub(in crate::vm) fn release_to_log(&mut self) {
        if let Some(keeping) = &self.shared.keeping {
            let attempt = &mut *keeping.attempt.lock();
            self.task.held.release_to(attempt.as_mut().filter(|it| it.is_walking).map(|it| &mut it.log));
        }
    }

    pub(in crate::vm) fn log_output(&mut self, stream: Stream, bytes: &[u8]) -> Result<(), Signal> {
        let is_too_much =
            self.with_log(|log| log.write(stream, bytes)).is_some_and(|size| size > MOST_OUTPUT);
        if is_too_much { Err(Cause::Refusal("a branch prints too much").into()) } else { Ok(()) }
    }

    /// Logs a solution of a search, or with the `call` of a map's procedure: its item and result.
    pub fn log_solution(
        &mut self,
        search: u64,
        path: Vec<usize>,
        cost: f64,
        call: Option<[Value; 2]>,
    ) -> Result<(), Signal> {
        let value = match call {
            Some([item, result]) => encode(self, &*self.census(search)?, result, item)?,
            None => Vec::new(),
        };
        let size = size_of::<Solution>() + size_of_val(&path[..]) + value.len() * size_of::<Part>();
        self.afford_held_output(size)?;
        self.task.held.solve(Solution { path, cost, value }, size, &self.shared.held_output);
        if self.heap.is_mandatory() {
            self.release_to_log();
        }
        Ok(())
    }

    /// Whether the walk has done anything between its last boundary and `branches`.
    pub fn is_work_before(&mut self, branches: &Branches) -> Result<bool, Signal> {
        self.turn(Reason::Reset)?;
        if branches.parent.len() > DEEPEST_CUT {
            return Err(Cause::Refusal("it is over 2000 choices deep").into());
        }
        Ok(self.with_log(|log| log.is_work_before(branches)) == Some(true))
    }

    /// Logs a boundary, and open branches after it. The program might stop there if it `is_stop`.
    pub fn leave_open(&mut self, branches: Branches, is_stop: bool) -> Result<(), Signal> {
        self.turn(Reason::Reset)?;
        self.release_to_log();
        self.with_log(|log| log.leave_open(branches));
        if is_stop {
            self.keeping()?.keeper.note_stop();
        }
        Ok(())
    }

    pub fn end_piece(&mut self) -> Result<(), Signal> {
        self.turn(Reason::Reset).map(|()| _ = self.with_log(Log::end_piece))
    }

    /// Refuses the tentative run if it has changed anything from before the search.
    pub fn check_census(&mut self, search: u64) -> Result<(), Signal> {
        self.turn(Reason::Reset)?;
        let Some(object) = self.census(search)?.changed(self)? else { return Ok(()) };
        let reason = format!("a branch changes {}", self.describe(object));
        self.with_attempt(|attempt| attempt.refusal = Some(reason));
        Err(Cause::Refusal("a branch changes an object").into())
    }

    /// The census does not see what a memo table holds, and another process would have other objects there.
    pub fn check_memo_result(&self, memo: Value, result: Value) -> Result<(), Signal> {
        let is_refused = self.is_tentative()
            && result.values().iter().any(|value| value.has_identity())
            && self.keeping()?.censuses.read().values().any(|census| census.has(memo));
        if is_refused {
            Err(Cause::Refusal("branches share a memo table whose results have identities").into())
        } else {
            Ok(())
        }
    }

    pub fn fingerprint(&mut self, search: u64, value: Value) -> Result<u64, Signal> {
        self.turn(Reason::Reset)?;
        fingerprint(self, &*self.census(search)?, value)
    }

    /// Puts back what the attempt has changed, and reports it. Unless it `is_sound`, none of its work counts.
    pub fn end_attempt(&mut self, search: u64, is_sound: bool) -> Result<(), Signal> {
        self.undo(search)?;
        let keeping = self.keeping()?;
        let attempt = keeping.attempt.lock().take();
        if let Some(Attempt { mut log, refusal, is_abandoned, .. }) = attempt {
            if !is_sound {
                log.void();
            }
            keeping.keeper.report(log, refusal, is_abandoned);
        }
        Ok(())
    }

    pub fn undo(&mut self, search: u64) -> Result<(), Signal> {
        self.turn(Reason::Reset)?;
        let census = self.census(search)?;
        if census.has_writes { census.restore(self) } else { Ok(()) }
    }

    /// Has the frozen task leave its tentative run, once it is its turn.
    #[cold]
    pub(in crate::vm) fn refuse(&mut self, reason: &str) -> Step {
        if !self.heap.is_mandatory() {
            return self.await_turn(Obstacle::Effect);
        }
        self.with_attempt(|attempt| _ = attempt.refusal.get_or_insert_with(|| reason.to_owned()));
        self.leave_tentative_run()
    }

    pub(in crate::vm) fn must_abandon(&self) -> bool {
        self.shared.keeping.as_ref().is_some_and(|keeping| keeping.is_overdue.load(Ordering::Relaxed))
            && self.with_attempt(|attempt| attempt.is_walking && !attempt.is_abandoned) == Some(true)
            && self.task.innermost(WAY_OUT).is_some()
    }

    #[cold]
    pub(in crate::vm) fn abandon(&mut self) -> Step {
        self.with_attempt(|attempt| attempt.is_abandoned = true);
        self.leave_tentative_run()
    }

    fn leave_tentative_run(&mut self) -> Step {
        // Without one, the call is an error.
        let way_out = self.task.innermost(WAY_OUT).unwrap_or(Value::FALSE);
        self.task.value = Value::UNSPECIFIED;
        self.invoke_afresh(way_out, &[])
    }
}
