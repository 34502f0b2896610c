//! How native code is called.
//!
//! It relies on two things that Cranelift does not promise: which registers its `tail` convention
//! uses, and that a caller's signature may be shorter or longer than its callee's while all the
//! arguments are in registers. Matching signatures would put a trampoline in every resumption and
//! padding in every call. So `Cargo.toml` pins Cranelift's version, and the tests here check both.

#![allow(unsafe_code)]

use std::arch::asm;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Signature};
use cranelift_codegen::isa::CallConv;

/// With the frame and the closure, these fill the convention's argument registers.
pub(super) const ARGUMENTS_IN_REGISTERS: usize = 4;

pub(super) fn words(convention: CallConv, parameters: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64); results],
        call_conv: convention,
    }
}

/// That of a procedure with so many `arguments`.
pub(super) fn signature(arguments: usize) -> Signature {
    words(CallConv::Tail, 2 + arguments.min(ARGUMENTS_IN_REGISTERS), 2)
}

/// That of the *keeper*, which calls the helper that the context names, and leaves its result
/// there. It keeps every register, so that a rare call costs the common path nothing.
pub(super) fn keeper_signature() -> Signature {
    words(CallConv::PreserveAll, 0, 0)
}

/// Calls `function` on three words, with `context` in the pinned register.
///
/// # Safety
/// It must have a [`signature`], and be safe to run on those words and any others after them.
#[inline(always)]
pub(super) unsafe fn call(
    function: usize,
    context: usize,
    frame: usize,
    selector: usize,
    value: u64,
) -> (u64, usize) {
    let (result, returning);
    #[cfg(target_arch = "aarch64")]
    // SAFETY: with arguments and results in registers only, the `tail` convention differs from C's
    // just in that both begin at x2. It leaves the pinned register alone.
    unsafe {
        asm!("blr {function}", function = in(reg) function,
            in("x21") context, inlateout("x2") frame => result, inlateout("x3") selector => returning,
            in("x4") value, clobber_abi("C"));
    }
    #[cfg(target_arch = "x86_64")]
    // SAFETY: as above, where the difference is only in where the second result is.
    unsafe {
        asm!("call {function}", function = in(reg) function,
            in("r15") context, in("rdi") frame, in("rsi") selector, in("rdx") value,
            lateout("rax") result, lateout("rcx") returning, clobber_abi("sysv64"));
    }
    (result, returning)
}

/// Makes the call at `offset` in a function's `code` lead to the start of that function. `None` for
/// any other kind of relocation.
pub(super) fn link_to_start(code: &mut [u8], kind: Reloc, offset: usize, addend: i64) -> Option<()> {
    let (place, distance) = (code[offset..].first_chunk_mut::<4>()?, addend - offset as i64);
    *place = match kind {
        Reloc::X86CallPCRel4 => (distance as i32).to_le_bytes(),
        // The low 26 bits of the instruction count words.
        Reloc::Arm64Call => (u32::from_le_bytes(*place) | (distance >> 2) as u32 & 0x03FF_FFFF).to_le_bytes(),
        _ => return None,
    };
    Some(())
}

#[cfg(test)]
mod tests {
    use cranelift_codegen::Context;
    use cranelift_codegen::control::ControlPlane;
    use cranelift_codegen::ir::{self, InstBuilder};
    use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

    use super::super::compiler::target;
    use super::super::memory::CodeMemory;
    use super::*;

    fn install(
        memory: &mut CodeMemory,
        arguments: usize,
        body: impl FnOnce(&mut FunctionBuilder, &[ir::Value]),
    ) -> usize {
        let (isa, mut context, mut scratch) =
            (target().unwrap(), Context::new(), FunctionBuilderContext::new());
        context.func.signature = signature(arguments);
        let mut b = FunctionBuilder::new(&mut context.func, &mut scratch);
        let entry = b.create_block();
        b.append_block_params_for_function_params(entry);
        b.switch_to_block(entry);
        let parameters = b.block_params(entry).to_vec();
        body(&mut b, &parameters);
        b.seal_all_blocks();
        b.finalize(isa.frontend_config());
        let code = context.compile(&*isa, &mut ControlPlane::default()).unwrap().code_buffer();
        memory.install(&code.to_vec().into(), String::new).unwrap()
    }

    /// Returns its first `used` parameters as decimal digits, and the pinned register.
    fn callee(memory: &mut CodeMemory, arguments: usize, used: usize) -> usize {
        install(memory, arguments, |b, parameters| {
            let mut digits = parameters[0];
            for &parameter in &parameters[1..used] {
                let shifted = b.ins().imul_imm_u(digits, 10);
                digits = b.ins().iadd(shifted, parameter);
            }
            let context = b.ins().get_pinned_reg(I64);
            b.ins().return_(&[digits, context]);
        })
    }

    #[test]
    fn rust_can_call_every_signature() {
        let mut memory = CodeMemory::new(false);
        for arguments in 1..=ARGUMENTS_IN_REGISTERS {
            let function = callee(&mut memory, arguments, 3);
            // SAFETY: it only computes.
            assert_eq!(unsafe { call(function, 77, 1, 2, 3) }, (123, 77));
        }
    }

    #[test]
    fn a_caller_may_pass_more_or_fewer_arguments() {
        let mut memory = CodeMemory::new(false);
        for (passed, taken) in (0..=ARGUMENTS_IN_REGISTERS)
            .flat_map(|passed| (1..=ARGUMENTS_IN_REGISTERS).map(move |taken| (passed, taken)))
        {
            let used = 2 + passed.min(taken);
            let target = callee(&mut memory, taken, used);
            for is_tail_call in [false, true] {
                let caller = install(&mut memory, 1, |b, _| {
                    let arguments: Vec<_> =
                        (1..=2 + passed).map(|digit| b.ins().iconst(I64, digit as i64)).collect();
                    let (signature, target) =
                        (b.import_signature(signature(passed)), b.ins().iconst(I64, target as i64));
                    if is_tail_call {
                        b.ins().return_call_indirect(signature, target, &arguments);
                    } else {
                        let call = b.ins().call_indirect(signature, target, &arguments);
                        let results = b.inst_results(call).to_vec();
                        b.ins().return_(&results);
                    }
                });
                // SAFETY: they only compute.
                let (digits, context) = unsafe { call(caller, 77, 0, 0, 0) };
                assert_eq!((digits.to_string().as_str(), context), (&"123456"[..used], 77));
            }
        }
    }
}
