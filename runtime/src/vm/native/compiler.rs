//! Drives Cranelift, and installs what it makes. Any number of workers may do so at once.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::Ordering;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use sakiyomi_scheduler::Nanos;

use super::backlog::Job;
use super::convention::link_to_start;
use super::memory::{CodeMemory, MachineCode};
use super::stubs;
use super::translate::{Assumptions, Translation, translate};
use crate::vm::LARGEST_MACHINE_FRAME;
use crate::vm::link::code::{Code, Runner, Seen};
use crate::vm::shared::Shared;

/// Larger procedures would take too long to compile.
const MOST_INSTRUCTIONS: usize = 20_000;
const MOST_REGISTERS: usize = 1000;

pub(super) struct Compiler {
    isa: OwnedTargetIsa,
    memory: Mutex<CodeMemory>,
    is_metered: bool,
    keeper: usize,
    /// It outlasts the procedures.
    _keeper_memory: CodeMemory,
}

/// A procedure that has been translated, and is yet to be installed.
pub(crate) struct Draft {
    /// One function for any task; or one for the mandatory task, and one for the others.
    pub(super) jobs: Vec<Arc<Job>>,
    /// The instructions of IR in them.
    pub(super) size: usize,
    /// When its jobs were offered to idle workers, if they were.
    pub(super) offered: Option<Nanos>,
    /// The indices of the sites at which each can be resumed.
    sites: FxHashSet<u32>,
    is_callable: bool,
}

fn fits(code: &Code) -> bool {
    (code.ops.len() <= MOST_INSTRUCTIONS || code.is_top_level) && code.frame_size <= MOST_REGISTERS
}

/// Where the block with the branch that translation has marked begins, or else 0.
fn loop_start(output: &CompiledCode) -> usize {
    let marked = output.buffer.get_srclocs_sorted().iter().find(|range| !range.loc.is_default());
    let start = marked.and_then(|marked| output.bb_starts.iter().rfind(|&&start| start <= marked.start));
    start.map_or(0, |&start| (start - start % output.buffer.alignment) as usize)
}

/// This processor, with the settings that native code is made for.
pub(super) fn target() -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_pinned_reg", "true"),
        // Cranelift's tail calls need them.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("machine_code_cfg_info", "true"),
        ("enable_verifier", verifies),
    ] {
        flags.set(name, value).expect("Cranelift has the setting");
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

impl Compiler {
    /// `None` on a processor that Cranelift does not support.
    pub fn new(is_metered: bool, names_code: bool) -> Option<Compiler> {
        let (isa, mut keeper_memory) = (target()?, CodeMemory::new(names_code));
        let (keeper, memory) = (
            keeper_memory.install(&stubs::keeper(&*isa)?.into(), || "keeper".to_owned()).ok()?,
            Mutex::new(CodeMemory::new(names_code)),
        );
        Some(Compiler { isa, memory, is_metered, keeper, _keeper_memory: keeper_memory })
    }

    /// Translates what `code` can reach from instruction `start`.
    fn translate(
        &self,
        shared: &Shared,
        code: &'static Code,
        start: usize,
        runner: Runner,
    ) -> (Context, Translation) {
        let assumptions = Assumptions {
            has_futures: shared.may_split && shared.linker.lock().assume_futures(),
            has_contention: shared.has_contention(),
            runner,
            is_metered: self.is_metered,
            keeper: self.keeper,
        };
        let mut context = Context::new();
        let translation =
            translate(&mut context.func, self.isa.frontend_config(), shared, assumptions, code, start);
        (context, translation)
    }

    /// `None` if its frames would be too large.
    fn compile(&self, mut context: Context) -> Option<CompiledCode> {
        let outcome =
            context.compile(&*self.isa, &mut ControlPlane::default()).map(drop).map_err(|error| error.inner);
        debug_assert!(outcome.is_ok(), "{outcome:?}\n{}", context.func);
        let output = context.take_compiled_code()?;
        let frame = output.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
        (frame < LARGEST_MACHINE_FRAME).then_some(output)
    }

    /// Position-independent machine code for a function.
    pub fn machine_code(&self, function: Context) -> Option<MachineCode> {
        let output = self.compile(function)?;
        let mut bytes = output.code_buffer().to_vec();
        // The only function that is called by name is this one.
        for relocation in output.buffer.relocs() {
            link_to_start(&mut bytes, relocation.kind, relocation.offset as usize, relocation.addend)?;
        }
        Some(MachineCode { bytes, anchor: loop_start(&output) })
    }

    /// Translates `code` from instruction `start`. `None` if it must stay in the interpreter.
    pub fn draft(&self, shared: &Shared, code: &'static Code, start: usize) -> Option<Draft> {
        fits(code).then(|| code.forget_news())?;
        let translate = |runner| self.translate(shared, code, start, runner);
        let has_met_contention = code.sites.iter().any(|site| site.seen().has(Seen::CONTENDED));
        let single = (!has_met_contention).then(|| translate(Runner::Any));
        let versions = match single.filter(|(_, translation)| !translation.uses_views) {
            Some(single) => vec![single],
            None => vec![translate(Runner::Mandatory), translate(Runner::Ahead)],
        };
        let resumable = |(_, translation): &(Context, Translation)| -> FxHashSet<u32> {
            translation.sites.iter().map(|site| site.index).collect()
        };
        Some(Draft {
            sites: versions.iter().map(resumable).reduce(|first, second| &first & &second)?,
            size: versions.iter().map(|(context, _)| context.func.dfg.num_insts()).sum(),
            jobs: versions.into_iter().map(|(context, _)| Job::new(context)).collect(),
            is_callable: start == 0,
            offered: None,
        })
    }

    /// Makes a draft whose jobs are finished the native code of `code`. `None` if one has failed.
    pub fn install(&self, code: &Code, draft: &Draft) -> Option<()> {
        let mut memory = self.memory.lock();
        let name = || format!("scheme:{}", code.name.as_deref().unwrap_or("lambda"));
        let placed = draft.jobs.iter().map(|job| memory.install(job.code()?, name).ok());
        let functions = match placed.collect::<Option<Vec<usize>>>()?[..] {
            [mandatory, ahead] => {
                let selector = stubs::selector(&*self.isa, mandatory, ahead)?;
                [memory.install(&selector.into(), || "selector".to_owned()).ok()?, mandatory, ahead]
            }
            ref only => [only[0]; 3],
        };
        // Release, paired with the loads that find them: publishes the code.
        for &site in &draft.sites {
            code.sites[site as usize].native.store(functions[Runner::Any as usize], Ordering::Release);
        }
        if draft.is_callable {
            for (entry, function) in code.native.iter().zip(functions) {
                entry.store(function, Ordering::Release);
            }
        }
        Some(())
    }

    pub fn listing(&self, shared: &Shared, code: &'static Code) -> Option<String> {
        let (mut context, _) = fits(code).then(|| self.translate(shared, code, 0, Runner::Any))?;
        context.set_disasm(true);
        self.compile(context)?.vcode
    }

    /// # Safety
    /// No function may be running, or be called again.
    pub unsafe fn free_code(&self) {
        // SAFETY: passed on.
        unsafe { self.memory.lock().free_all() };
    }
}
