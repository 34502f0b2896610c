//! Drives Cranelift, and installs what it makes. Any number of workers may do so at once.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use parking_lot::Mutex;

use super::memory::CodeMemory;
use super::translate::{Assumptions, translate};
use crate::vm::LARGEST_MACHINE_FRAME;
use crate::vm::link::code::{Code, Site};
use crate::vm::shared::Shared;

/// Larger procedures would take too long to compile.
const MOST_INSTRUCTIONS: usize = 20_000;
const MOST_REGISTERS: usize = 1000;

pub(super) struct Compiler {
    isa: OwnedTargetIsa,
    memory: Mutex<CodeMemory>,
    is_metered: bool,
}

/// Machine code, and the sites at which it can be resumed.
struct Compiled {
    output: CompiledCode,
    sites: Vec<&'static Site>,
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
        ("enable_verifier", verifies),
    ] {
        flags.set(name, value).expect("Cranelift has the setting");
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

impl Compiler {
    /// `None` on a processor that Cranelift does not support.
    pub fn new(is_metered: bool, names_code: bool) -> Option<Compiler> {
        let isa = target()?;
        Some(Compiler { isa, memory: Mutex::new(CodeMemory::new(names_code)), is_metered })
    }

    /// Compiles what `code` can reach from instruction `start`.
    fn compile(&self, shared: &Shared, code: &'static Code, start: usize, lists: bool) -> Option<Compiled> {
        if code.ops.len() > MOST_INSTRUCTIONS && !code.is_top_level || code.frame_size > MOST_REGISTERS {
            return None;
        }
        code.forget_news();
        let assumptions = Assumptions {
            has_futures: shared.may_split && shared.linker.lock().assume_futures(),
            has_contention: shared.has_contention(),
            is_metered: self.is_metered,
        };
        let mut context = Context::new();
        let sites =
            translate(&mut context.func, self.isa.frontend_config(), shared, assumptions, code, start);
        context.set_disasm(lists);
        let outcome =
            context.compile(&*self.isa, &mut ControlPlane::default()).map(drop).map_err(|error| error.inner);
        debug_assert!(outcome.is_ok(), "{outcome:?}\n{}", context.func);
        let output = context.take_compiled_code()?;
        let frame = output.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
        (frame < LARGEST_MACHINE_FRAME).then_some(Compiled { output, sites })
    }

    /// `None` if the procedure must stay in the interpreter.
    pub fn install(&self, shared: &Shared, code: &'static Code, start: usize) -> Option<()> {
        let Compiled { output, sites } = self.compile(shared, code, start, false)?;
        let mut bytes = output.code_buffer().to_vec();
        // The only function that is called by name is this one.
        for relocation in output.buffer.relocs() {
            let distance = (relocation.kind == Reloc::X86CallPCRel4)
                .then(|| relocation.addend - i64::from(relocation.offset))?;
            bytes[relocation.offset as usize..][..4].copy_from_slice(&(distance as i32).to_le_bytes());
        }
        let name = || format!("scheme:{}", code.name.as_deref().unwrap_or("lambda"));
        let function = self.memory.lock().install(&bytes, name).ok()?;
        let entries = sites.into_iter().map(|site| &site.native).chain((start == 0).then_some(&code.native));
        // Release, paired with the loads that find it: publishes the code.
        entries.for_each(|entry| entry.store(function, Ordering::Release));
        Some(())
    }

    pub fn listing(&self, shared: &Shared, code: &'static Code) -> Option<String> {
        self.compile(shared, code, 0, true)?.output.vcode
    }

    /// # Safety
    /// No function may be running, or be called again.
    pub unsafe fn free_code(&self) {
        // SAFETY: passed on.
        unsafe { self.memory.lock().free_all() };
    }
}
