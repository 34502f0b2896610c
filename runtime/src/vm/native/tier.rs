//! When to compile, when to compile again, and when to throw code away.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use sakiyomi_bytecode::instruction::Opcode;
use sakiyomi_scheduler::{Nanos, News};

use super::backlog::{Backlog, Job};
use super::compiler::{Compiler, Draft};
use super::entry::Reason;
use crate::vm::Native;
use crate::vm::context::Context;
use crate::vm::link::code::{Code, Op, Seen, Site};
use crate::vm::machine::Step;
use crate::vm::machine::stack::Frame;
use crate::vm::shared::Shared;
use crate::vm::tasks::Alone;

/// Heat counts in these, so that a miss that has taught the interpreter nothing can count for less.
/// Most of those come with splits, from placeholders and stamps, and are not worth slower code.
const HEAT_UNIT: u32 = 32;
/// Compiling one instruction costs about as much as interpreting this many calls and back edges...
const CALLS_PER_INSTRUCTION: u32 = 100;
/// ...or as this many exits from native code.
const MISSES_PER_INSTRUCTION: u32 = 10;
/// What any compilation costs, in instructions.
const FIXED_COST: u32 = 10;
/// Only one loop of top-level code is compiled, and is taken to have this many instructions.
const LOOP_SIZE: usize = 50;
/// Keeps the threshold within 32 bits.
const LARGEST_SIZE: usize = 10_000;
/// After so many compilations of one procedure, each waits twice as long as the last...
const PROMPT_DRAFTS: u8 = 4;
/// ...up to this many times.
const MOST_DOUBLINGS: u8 = 6;
/// Compiling so many instructions of IR takes about a millisecond, and is worth waking another worker for.
const WORTH_HANDING_OVER: usize = 600;
/// How long a job waits for an idle worker, before one that needs it takes it.
const PATIENCE: Nanos = 200_000;
/// The heat between two looks at a draft that others are compiling.
const HEAT_BETWEEN_LOOKS: u32 = 64 * HEAT_UNIT;

pub(crate) struct Tier {
    mode: Native,
    /// Made when first needed, unless a worker has had time to prepare it.
    compiler: OnceLock<Option<Compiler>>,
    backlog: Backlog,
    is_metered: bool,
    names_code: bool,
}

impl Tier {
    /// Code that `is_metered` burns fuel. With `names_code`, a map for `perf` is written.
    pub fn new(mode: Native, is_metered: bool, names_code: bool) -> Tier {
        Tier { mode, compiler: OnceLock::new(), backlog: Backlog::default(), is_metered, names_code }
    }

    pub fn counts_calls(&self) -> bool {
        self.mode != Native::Never
    }

    /// Sets the compiler up, which takes a third of a millisecond. It is for a worker that has nothing
    /// to do while the host reads the program.
    pub fn prepare(&self) {
        if self.mode != Native::Never {
            self.compiler();
        }
    }

    fn compiler(&self) -> Option<&Compiler> {
        self.compiler.get_or_init(|| Compiler::new(self.is_metered, self.names_code)).as_ref()
    }

    /// Adds to the heat of `code`, and says whether it has now cost about as much as compiling it.
    /// `scale` is how many such events cost as much as a share of compiling one instruction.
    #[inline]
    fn heats_up(&self, code: &Code, amount: u32, scale: u32) -> bool {
        // Relaxed: workers may lose each other's counts, which only delays compiling.
        if code.is_claimed.load(Ordering::Relaxed) {
            return false;
        }
        let heat = code.heat.load(Ordering::Relaxed);
        code.heat.store(heat.saturating_add(amount), Ordering::Relaxed);
        if code.has_draft.load(Ordering::Relaxed) {
            return heat >= HEAT_BETWEEN_LOOKS;
        }
        let size = if code.is_top_level { LOOP_SIZE } else { code.ops.len().min(LARGEST_SIZE) } as u32;
        let cost = HEAT_UNIT * scale * (size + FIXED_COST);
        match code.drafts.load(Ordering::Relaxed).checked_sub(PROMPT_DRAFTS) {
            None => heat >= cost || self.mode == Native::Always,
            Some(doublings) => heat >= cost << doublings.min(MOST_DOUBLINGS),
        }
    }
}

impl Shared {
    /// Forgets all native code if something that it assumes no longer holds.
    pub fn discard_stale_native_code(&self, _: &Alone) {
        let mut linker = self.linker.lock();
        if !std::mem::take(&mut linker.globals.folds_are_stale) {
            return;
        }
        linker.codes().filter(|code| code.span.is_some()).for_each(forget);
        drop(linker);
        if let Some(Some(compiler)) = self.tier.compiler.get() {
            // SAFETY: no native frame exists, no worker is compiling, and every entry is cleared.
            unsafe { compiler.free_code() };
        }
    }

    /// The machine code that `code` would get now, for people to read.
    pub fn native_listing(&self, code: &'static Code) -> String {
        let listing = self.tier.compiler().and_then(|compiler| compiler.listing(self, code));
        listing.unwrap_or_else(|| "it stays in the interpreter\n".into())
    }
}

/// Sends `code` back to the interpreter. Its machine code may still be running, and is not freed.
fn forget(code: &Code) {
    // Relaxed: zero publishes nothing. Before code is freed, the scheduler's locks order it.
    code.heat.store(0, Ordering::Relaxed);
    code.drafts.store(0, Ordering::Relaxed);
    code.has_draft.store(false, Ordering::Relaxed);
    *code.draft.lock() = None;
    for entry in code.sites.iter().map(|site| &site.native).chain(&code.native) {
        entry.store(0, Ordering::Relaxed);
    }
}

/// Where the outermost loop around instruction `index` begins. Top-level code runs once, so only
/// its loops are worth compiling.
fn outermost_loop(code: &Code, index: usize) -> usize {
    let loops = code.ops[index..].iter().filter(|op| op.opcode == Opcode::Loop);
    loops.map(|op| code.index_of(op.target)).fold(index, usize::min)
}

impl Context {
    /// Counts an `Enter` or a `Loop` that the interpreter has reached, and gives the step that
    /// goes on in native code if there is any.
    #[inline(always)]
    pub(crate) fn warm(&mut self, frame: Frame, op: &'static Op) -> Option<Step> {
        let (site, tier) = (op.site(), &self.shared.tier);
        if site.native() == 0
            && tier.counts_calls()
            && tier.heats_up(site.code(), HEAT_UNIT, CALLS_PER_INSTRUCTION)
        {
            self.compile_natively(op);
        }
        (site.native() != 0).then(|| Step::returning(frame.push(site), sakiyomi_heap::Value::UNSPECIFIED))
    }

    /// Counts a return into interpreted code. A continuation can bring many for one call.
    #[inline]
    pub(crate) fn warm_by_return(&mut self, site: &'static Site) {
        let (code, tier) = (site.code(), &self.shared.tier);
        if tier.counts_calls()
            && code.span.is_some()
            && !code.is_top_level
            && code.sites[0].native() == 0
            && tier.heats_up(code, HEAT_UNIT, CALLS_PER_INSTRUCTION)
        {
            self.compile_natively(site.resume());
        }
    }

    /// Counts a guard that has failed at `op`. If they go on failing, the procedure is compiled
    /// again: for what the interpreter has seen since, or else with a slow path at this guard.
    pub(super) fn note_miss(&mut self, op: &'static Op, reason: Reason) {
        let code = op.site().code();
        if reason == Reason::Retired {
            code.note_news();
        }
        if !self.shared.tier.heats_up(
            code,
            if code.has_news() { HEAT_UNIT } else { 1 },
            MISSES_PER_INSTRUCTION,
        ) {
            return;
        }
        match reason {
            _ if code.has_news() => {}
            Reason::Guard => op.site().note(Seen::OTHER),
            Reason::LoopEntry => op.site().note(Seen::UNSTABLE_LOOP),
            _ => {}
        }
        if code.has_news() {
            self.compile_natively(op);
        }
    }

    /// Takes the procedure of `op` a step towards new native code, unless another worker is doing so.
    #[cold]
    fn compile_natively(&mut self, op: &'static Op) {
        let code = op.site().code();
        // Relaxed: it only saves work. Any two compilations of a procedure can run side by side.
        if code.is_claimed.swap(true, Ordering::Relaxed) {
            return;
        }
        let earlier = code.draft.lock().take();
        // One that cannot be compiled stays claimed.
        let Some(draft) = earlier.or_else(|| self.draft(op)) else { return };
        if draft.offered.is_none_or(|offered| self.clock.now() >= offered + PATIENCE) {
            self.run_jobs_soon(&draft.jobs);
        }
        let is_finished = draft.jobs.iter().all(|job| job.is_finished(self.clock.now()));
        code.has_draft.store(!is_finished, Ordering::Relaxed);
        if !is_finished {
            *code.draft.lock() = Some(draft);
        } else if self.shared.tier.compiler().and_then(|compiler| compiler.install(code, &draft)).is_none() {
            return;
        }
        code.heat.store(0, Ordering::Relaxed);
        code.is_claimed.store(false, Ordering::Relaxed);
    }

    /// Translates the procedure of `op`, and offers it to idle workers if it is large.
    fn draft(&mut self, op: &'static Op) -> Option<Box<Draft>> {
        let (code, tier) = (op.site().code(), &self.shared.tier);
        let start = if code.is_top_level { outermost_loop(code, code.index_of(op)) } else { 0 };
        let mut draft = tier.compiler()?.draft(&self.shared, code, start)?;
        let earlier = code.drafts.load(Ordering::Relaxed);
        code.drafts.store(earlier.saturating_add(1), Ordering::Relaxed);
        // A procedure that has native code already is in no hurry for the next.
        if (draft.size >= WORTH_HANDING_OVER || earlier > 0)
            && self.shared.may_split
            && tier.mode == Native::WhenHot
        {
            tier.backlog.add(&draft.jobs, *draft.offered.insert(self.clock.now()));
            self.worker.wake_others(draft.jobs.len());
        }
        Some(Box::new(draft))
    }

    /// Compiles what no other worker has begun. A task among others is put down first, so that
    /// they need not wait for it, or for its markers, meanwhile.
    fn run_jobs_soon(&mut self, jobs: &[Arc<Job>]) {
        let is_among_others = self.worker.end().is_some() || !self.heap.is_mandatory();
        for job in jobs.iter().filter(|job| job.claim()) {
            if is_among_others && self.shared.tier.mode == Native::WhenHot {
                self.native.own_jobs.push(job.clone());
                self.doorbell.ring(News::YIELD);
            } else {
                self.run_job(job);
            }
        }
    }

    /// Compiles what this worker has put its task down for, if anything.
    pub(crate) fn compile_own_jobs(&mut self) -> bool {
        let Some(job) = self.native.own_jobs.pop() else { return false };
        self.worker.wake_others(1);
        self.run_job(&job);
        true
    }

    fn run_job(&self, job: &Job) {
        job.run(|function| {
            (
                self.shared.tier.compiler().and_then(|compiler| compiler.machine_code(function)),
                self.clock.now(),
            )
        });
    }

    /// Compiles a function that some task is waiting for, if there is one. The worker has no task.
    pub(crate) fn compile_for_others(&mut self) -> bool {
        let Some((job, offered)) = self.shared.tier.backlog.take() else { return false };
        self.clock.catch_up(offered);
        // Another must hunt in its place.
        self.worker.wake_others(1);
        self.run_job(&job);
        true
    }
}
