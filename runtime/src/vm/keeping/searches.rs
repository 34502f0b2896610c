//! Beginning a kept search, and doing for real what the keeper has settled.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use sakiyomi_heap::Value;
use sakiyomi_keeper::{Failure, Goal, Identity, Next, Piece, Portion};

use super::Keeping;
use super::attempts::Attempt;
use super::census::Census;
use super::encoding::{Names, decode};
use crate::base::signal::{Cause, Ending, Reason, Signal};
use crate::vm::context::Context;
use crate::vm::shared::Shared;
use crate::vm::tasks::tally::{Contribution, Tally};

/// A stream that is never read to its end is never known to be done with. So only the newest are kept.
const MOST_SEARCHES: usize = 8;
/// An attempt has so many pieces for each worker, and so many more.
const PIECES_PER_WORKER: usize = 8;
const LEAST_PIECES: usize = 32;
/// The name of the counter of a search's solutions. The program's counters come after it.
const SOLUTION_COUNTER: u64 = 0;

impl Shared {
    /// Checks that the checkpoint and the other ranks are of the program that has just been compiled.
    pub fn begin_keeping(&self) -> Result<(), Failure> {
        let Some(keeping) = &self.keeping else { return Ok(()) };
        let sources = keeping.digest(self.expander.lock().sources());
        keeping
            .keeper
            .begin(Identity { sources, arguments: self.command_line.iter().skip(1).cloned().collect() })
    }
}

impl Keeping {
    fn forget(&self, search: u64, reason: Option<&str>) {
        self.censuses.write().remove(&search);
        self.keeper.forget(search, reason);
    }
}

impl Context {
    /// A counter with a name, which waits for the task's turn so that every run gives the same.
    pub fn make_named_tally(&mut self, is_for_solutions: bool) -> Result<Value, Signal> {
        self.turn(Reason::Reset)?;
        let counters = &self.keeping()?.counters;
        let name =
            if is_for_solutions { SOLUTION_COUNTER } else { counters.fetch_add(1, Ordering::Relaxed) + 1 };
        Ok(Tally::make_named(&mut self.heap, name))
    }

    /// The number of a new search whose first choice has `count` items, unless it is not kept.
    pub fn begin_kept_search(
        &mut self,
        goal: Goal,
        count: usize,
        has_results: bool,
        [roots, opaque]: [&[Value]; 2],
    ) -> Result<Option<u64>, Signal> {
        self.turn(Reason::Reset)?;
        if !self.heap.is_evacuated() {
            return Err(Cause::Evacuate.into());
        }
        let is_interleaved = has_results || goal == Goal::Stream;
        let (keeping, mut census) = (self.keeping()?, Census::take(self, roots, opaque, is_interleaved)?);
        if has_results {
            census.names = Names::of(self, &census)?;
        }
        let sources = keeping.digest(self.shared.expander.lock().sources());
        let Some(search) = keeping.keeper.begin_search(goal, count, sources).map_err(Ending::Keeper)? else {
            return Ok(None);
        };
        keeping.censuses.write().insert(search, Arc::new(census));
        let oldest = keeping.censuses.read().keys().rev().nth(MOST_SEARCHES).copied();
        oldest.into_iter().for_each(|oldest| keeping.forget(oldest, None));
        Ok(Some(search))
    }

    pub fn end_kept_search(&mut self, search: u64, reason: Option<&str>) -> Result<(), Signal> {
        self.turn(Reason::Reset)?;
        self.keeping().map(|keeping| keeping.forget(search, reason))
    }

    /// Whether the search is still kept, and its branches would find all as it was when it began.
    pub fn is_undisturbed(&mut self, search: u64) -> Result<bool, Signal> {
        self.turn(Reason::Reset)?;
        let Ok(census) = self.census(search) else { return Ok(false) };
        Ok(census.has_same_setting(self) && census.changed(self)?.is_none())
    }

    /// How many words it takes to see whether the search has changed anything, and whether it could.
    pub fn weigh_census(&self, search: u64) -> Result<(usize, bool), Signal> {
        self.census(search).map(|census| (census.size(), census.has_writes))
    }

    /// The records of a type that the search's branches can reach.
    pub fn records_in_census(&self, search: u64, record_type: Value) -> Result<Vec<Value>, Signal> {
        let is_instance =
            |value: &Value| value.as_object().and_then(|object| object.record_type()) == Some(record_type);
        Ok(self.census(search)?.objects().filter(is_instance).collect())
    }

    /// Does the next thing that the keeper asks, and tells Scheme of it, as `%next-kept` says. `items`
    /// are those of a map that have no result yet.
    pub fn next_kept(&mut self, search: u64, items: Value) -> Result<Value, Signal> {
        self.turn(Reason::Reset)?;
        let (keeping, census) = (self.keeping()?, self.census(search)?);
        let most_pieces = LEAST_PIECES + PIECES_PER_WORKER * self.shared.workers;
        let (event, details) = match keeping.keeper.next(search, most_pieces).map_err(Ending::Keeper)? {
            Next::Wait => ("wait", Vec::new()),
            Next::Finished => ("finished", Vec::new()),
            Next::Released(path) => ("released", vec![self.list_of(&path)]),
            Next::Attempt(job) => {
                *keeping.attempt.lock() = Some(Attempt::new(&job));
                ("attempt", job.pieces.iter().map(|piece| self.describe_piece(piece)).collect())
            }
            Next::Apply(portion) => self.apply_portion(&census, portion, items)?,
        };
        let (event, details) = (self.heap.intern(event), self.heap.list(&details));
        Ok(self.heap.cons(event, details))
    }

    fn list_of(&mut self, indices: &[usize]) -> Value {
        indices.iter().rev().fold(Value::NULL, |rest, &index| self.heap.cons(index.into(), rest))
    }

    fn describe_piece(&mut self, Piece { branches, bound }: &Piece) -> Value {
        let path = self.list_of(&Vec::from_iter(branches.parent.iter().map(|step| step.index)));
        let fields = [path, branches.items.start.into(), branches.items.end.into(), self.heap.flonum(*bound)];
        self.heap.list(&fields)
    }

    fn apply_portion(
        &mut self,
        census: &Census,
        portion: Portion,
        items: Value,
    ) -> Result<(&'static str, Vec<Value>), Signal> {
        let unfitting =
            || Ending::Keeper(Failure::Refused("what was kept of a search does not fit this run".to_owned()));
        for (stream, text) in &portion.output {
            self.shared.console.write(*stream, text).map_err(Ending::Output)?;
        }
        for (name, sum) in portion.additions {
            Contribution { sum, ..Contribution::default() }
                .apply(*census.counters.get(&name).ok_or_else(unfitting)?);
        }
        let Some(solution) = portion.solution else { return Ok(("applied", Vec::new())) };
        let mut details = vec![self.list_of(&solution.path)];
        if !solution.value.is_empty() {
            let item = items.as_pair().ok_or_else(unfitting)?.car();
            details.push(decode(self, census, &solution.value, item).ok_or_else(unfitting)?);
        }
        Ok(("solution", details))
    }
}
