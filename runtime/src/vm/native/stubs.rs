//! The small functions of native code that are not procedures.

use std::mem::offset_of;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use sakiyomi_heap::layout::{MANDATORY_READ_MASK, mutator};

use super::convention::{ARGUMENTS_IN_REGISTERS, keeper_signature, signature, words};
use crate::vm::context::Context;

/// The machine code of a function of one block, which `body` fills in, given the context and the parameters.
fn compile(
    isa: &dyn TargetIsa,
    signature: Signature,
    body: impl FnOnce(&mut FunctionBuilder, ir::Value, &[ir::Value]),
) -> Option<Vec<u8>> {
    let (mut function, mut scratch) = (cranelift_codegen::Context::new(), FunctionBuilderContext::new());
    function.func.signature = signature;
    let mut b = FunctionBuilder::new(&mut function.func, &mut scratch);
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let (context, parameters) = (b.ins().get_pinned_reg(I64), b.block_params(entry).to_vec());
    body(&mut b, context, &parameters);
    b.seal_all_blocks();
    b.finalize(isa.frontend_config());
    Some(function.compile(isa, &mut ControlPlane::default()).ok()?.code_buffer().to_vec())
}

/// See [`keeper_signature`].
pub(super) fn keeper(isa: &dyn TargetIsa) -> Option<Vec<u8>> {
    compile(isa, keeper_signature(), |b, context, _| {
        let offset = |index: usize| (offset_of!(Context, native.kept_call) + index * size_of::<u64>()) as i32;
        let [helper, first, second] =
            [0, 1, 2].map(|index| b.ins().load(I64, MemFlagsData::trusted(), context, offset(index)));
        let signature = b.import_signature(words(CallConv::SystemV, 3, 1));
        let call = b.ins().call_indirect(signature, helper, &[context, first, second]);
        let result = b.inst_results(call)[0];
        b.ins().store(MemFlagsData::trusted(), result, context, offset(0));
        b.ins().return_(&[]);
    })
}

/// Passes a call or a resumption on to the version of a procedure that suits the running task.
pub(super) fn selector(isa: &dyn TargetIsa, mandatory: usize, ahead: usize) -> Option<Vec<u8>> {
    compile(isa, signature(ARGUMENTS_IN_REGISTERS), |b, context, parameters| {
        let offset = (offset_of!(Context, heap) + mutator::READ_MASK) as i32;
        let mask = b.ins().load(I64, MemFlagsData::trusted(), context, offset);
        let is_mandatory = b.ins().icmp_imm_s(IntCC::Equal, mask, MANDATORY_READ_MASK as i64);
        let [mandatory, ahead] = [mandatory, ahead].map(|function| b.ins().iconst(I64, function as i64));
        let (function, signature) = (
            b.ins().select(is_mandatory, mandatory, ahead),
            b.import_signature(signature(ARGUMENTS_IN_REGISTERS)),
        );
        b.ins().return_call_indirect(signature, function, parameters);
    })
}
