//! Tasks: what the scheduler moves between workers, and how they split, wait and merge.

mod alone;
mod clashes;
mod collect;
mod commit;
mod deadlines;
mod definitions;
pub(crate) mod held;
mod legs;
mod lifecycle;
mod merge;
mod metering;
mod notes;
mod snapshots;
mod spare;
mod split;
pub(crate) mod tally;

use sakiyomi_heap::{Ownership, Pair, Value};
use sakiyomi_scheduler::{Nanos, Work};

pub(crate) use self::alone::Alone;
pub(crate) use self::deadlines::Deadlines;
use self::held::Held;
use self::legs::Legs;
pub(crate) use self::lifecycle::Progress;
use self::snapshots::Snapshots;
use self::spare::Spare;
use crate::base::signal::Ending;
use crate::profile::Account;
use crate::vm::machine::chain::{Chain, Resets, items};

/// One interval of the sequential run.
///
/// The parts of its continuation are kept apart, or they would be loaded in pairs just after one
/// was stored, which stalls.
#[repr(C)]
pub(crate) struct Task {
    pub chain: Chain,
    /// How many resets it is under, counted from an origin of its own.
    pub depth: i64,
    /// The parameters, handlers and winders made inside the nearest `reset`, innermost first.
    pub bindings: Value,
    /// The depth at which it began, and may not leave while it runs ahead.
    pub floor: i64,
    pub resets: Resets,
    /// What it takes to lie outside that `reset`. A captured continuation may be called elsewhere.
    pub base: Resets,
    /// It has depended on the bindings in `base`.
    pub has_consulted: bool,
    /// It has depended on `base` itself.
    pub is_pinned: bool,
    /// What a frozen task returns into its chain. A frame that runs an instruction again ignores it.
    pub value: Value,
    /// It has no chain yet, and begins by calling the first item of `value` on the others.
    pub is_new: bool,
    pub capture: Capture,
    spare: Spare,
    pub snapshots: Snapshots,
    pub held: Held,
    legs: Legs,
    /// It began where the leg before it was cut off, and not at a marker. Both have one base.
    begins_within_future: bool,
    /// When its own leg began.
    began: Nanos,
    /// An object that has changed since it guessed from it. Its shadow keeps that alive.
    stale: Option<Value>,
    /// It waits to guess at a board, since it was made before any snapshot was taken.
    lacks_snapshot: bool,
    /// How often it has waited for another worker's epoch to end.
    epoch_waits: u8,
    /// It has stopped readers of what it is about to write, and is waiting for them to go.
    has_clashed: bool,
    /// When it began to wait for stopped tasks to go.
    stopping_since: Option<Nanos>,
    /// How often it has used what a memoised call could get wrong, and the last call that it made way for.
    pub doubts: u64,
    avoided: Option<i64>,
    /// Its own, while no worker runs it.
    pub ownership: Ownership,
    /// The full collection that it asked for, to make room for one large allocation.
    pub made_room_in: Option<u64>,
    /// Set once the evaluation is over.
    pub ending: Option<Ending>,
    /// What it has done, while profiling.
    pub account: Option<Box<Account>>,
}

/// The last continuation with markers that a task captured and has not called or offered.
#[derive(Clone, Copy)]
pub(crate) struct Capture {
    /// `#f` if there is none.
    pub k: Value,
    /// Where it was captured, which is the best guess at where it will be called.
    pub resets: Resets,
    /// A hungry worker has been turned away, so the next one should be offered at once.
    pub is_wanted: bool,
}

impl Capture {
    pub const NONE: Capture = Capture { k: Value::FALSE, resets: Resets::EMPTY, is_wanted: false };
}

/// Where one task ends and the next began.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    pub marker: Chain,
    /// What the later task returned into the marker.
    pub placeholder: Value,
    /// The later task began with held definitions, so it is lost with the task that made them.
    pub has_definitions: bool,
}

impl Work for Box<Task> {
    type Join = Join;
}

impl Default for Task {
    /// A mandatory task with nothing to do.
    fn default() -> Task {
        Task {
            chain: Chain::EMPTY,
            bindings: Value::NULL,
            resets: Resets::EMPTY,
            depth: 0,
            floor: Task::NO_FLOOR,
            base: Resets::EMPTY,
            has_consulted: false,
            is_pinned: false,
            value: Value::UNSPECIFIED,
            is_new: false,
            capture: Capture::NONE,
            spare: Spare::Unwanted,
            snapshots: Snapshots::default(),
            held: Held::default(),
            legs: Legs::default(),
            begins_within_future: false,
            began: 0,
            stale: None,
            lacks_snapshot: false,
            epoch_waits: 0,
            has_clashed: false,
            stopping_since: None,
            doubts: 0,
            avoided: None,
            ownership: Ownership::default(),
            made_room_in: None,
            ending: None,
            account: None,
        }
    }
}

impl Task {
    /// Far below any depth, and safe to add offsets to.
    const NO_FLOOR: i64 = i64::MIN / 2;

    /// The task that runs a whole evaluation: `call` lists a procedure and its arguments.
    pub fn root(call: Value) -> Task {
        Task { value: call, is_new: true, ..Task::default() }
    }

    /// A task that runs ahead, inside the nearest of `resets`, and begins by returning `value` into `chain`.
    fn at(chain: Chain, resets: Resets, depth: i64, value: Value) -> Task {
        Task { chain, resets, depth, floor: depth, base: resets, value, ..Task::default() }
    }

    /// Whether its work is right if it turns out to have been under the resets `outside`.
    fn stands_under(&self, outside: Resets) -> bool {
        outside == self.base || !self.is_pinned && (!self.has_consulted || outside.has_context_of(self.base))
    }

    /// Its bindings under every `reset`, innermost first.
    pub fn all_bindings(&self) -> impl Iterator<Item = Pair> + use<> {
        let lists = std::iter::once(self.bindings).chain(items(self.resets.context()));
        lists.flat_map(items).filter_map(Value::as_pair)
    }

    /// What the innermost binding of `key` has.
    pub fn innermost(&self, key: Value) -> Option<Value> {
        self.all_bindings().find(|binding| binding.car() == key).map(Pair::cdr)
    }

    /// Calls `visit` on every value that the task keeps alive, but for its shadows and legs.
    pub fn trace(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        let Task { chain, bindings, resets, base, value, capture, .. } = self;
        for root in
            [chain.root(), bindings, resets.root(), base.root(), value, &mut capture.k, capture.resets.root()]
        {
            visit(root);
        }
        self.snapshots.trace(visit);
        self.held.trace(visit);
    }
}
