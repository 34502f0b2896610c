//! Freezing the running frame and thawing a chunk, as `machine/stack.rs` and `machine/chain.rs` do.
//!
//! Each check leads to `otherwise`, and comes before any change to the task.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_bytecode::instruction::Register;
use sakiyomi_heap::layout::OBJECT_TAG;
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::emit::{TRUSTED, WORD, word_offset};
use crate::vm::context::Context;
use crate::vm::link::code::Site;
use crate::vm::machine::chain::layout;
use crate::vm::native::convention::signature;

/// A chunk that is no marker, and the native code that resumes its top frame.
#[derive(Clone, Copy)]
pub(super) struct Thaw {
    chunk: ir::Value,
    /// The size of its words.
    bytes: ir::Value,
    site: ir::Value,
    function: ir::Value,
}

impl Translator<'_> {
    fn node_field(&mut self, node: ir::Value, offset: usize) -> ir::Value {
        self.load(node, offset as i32 - OBJECT_TAG as i32)
    }

    /// The first node of `list`, or the one at `empty` if it has none.
    fn node(&mut self, list: ir::Value, empty: usize) -> ir::Value {
        let (is_empty, empty) = (self.is_value(list, Value::NULL), self.integer(empty as u64 + OBJECT_TAG));
        self.b.ins().select(is_empty, empty, list)
    }

    pub(super) fn youngest_marker(&mut self, chain: ir::Value) -> ir::Value {
        let chunk = self.node(chain, layout::empty_chunk());
        let [rank, below] = [layout::RANK, layout::MARKER_BELOW].map(|offset| self.node_field(chunk, offset));
        self.b.ins().select(rank, chain, below)
    }

    fn machine_object(&mut self, kind: Kind, fields: &[ir::Value]) -> ir::Value {
        let header = self.integer(kind.header(fields.len()));
        self.allocate(OBJECT_TAG, &[&[header], fields].concat())
    }

    /// The continuation of the call, as a chain. The running frame must be the only active one.
    pub(super) fn freeze_own_frame(&mut self) -> ir::Value {
        let chain = self.load_context(offset_of!(Context, task.chain));
        let Some(site) = self.op.returns_to() else { return chain };
        let bindings = self.load_context(offset_of!(Context, task.bindings));
        let (below, zero) = (self.youngest_marker(chain), self.integer(0));
        let mut fields = vec![chain, bindings, below, zero, self.integer(Value::NULL.bits())];
        for register in 1..site.frame_size as Register {
            fields.push(if site.live.contains(register) { self.word(register) } else { zero });
        }
        fields.push(self.address_of(site));
        self.machine_object(Kind::Frames, &fields)
    }

    /// The task's resets with one more, which returns to `chain` and no bindings.
    pub(super) fn push_reset(&mut self, chain: ir::Value, otherwise: Block) -> ir::Value {
        let resets = self.load_context(offset_of!(Context, task.resets));
        let reset = self.node(resets, layout::empty_reset());
        let [counts, context] =
            [layout::COUNTS, layout::CONTEXT].map(|offset| self.node_field(reset, offset));
        let are_few = self.compare(IntCC::UnsignedLessThan, counts, layout::FEW_COUNTS.bits());
        self.proceed_if(are_few, true, otherwise);
        let counts = self.b.ins().iadd_imm_u(counts, layout::ONE_RESET.bits() as i64);
        let jump = self.integer(Value::NULL.bits());
        self.machine_object(Kind::Reset, &[chain, resets, counts, context, jump])
    }

    /// Makes `chain` the task's, with an empty active stack above it. Returns the base of that.
    pub(super) fn set_chain(&mut self, chain: ir::Value) -> ir::Value {
        self.store_context(chain, offset_of!(Context, task.chain));
        let chunk = self.node(chain, layout::empty_chunk());
        let rank = self.node_field(chunk, layout::RANK);
        let [plain, marker] = self.shared.stubs.underflow.map(|site| self.address_of(site));
        let (site, base) =
            (self.b.ins().select(rank, marker, plain), self.load_context(offset_of!(Context, stack.base)));
        self.store(site, base, 0);
        base
    }

    /// Checks that returning into `chain` needs only [`Translator::thaw`]. A task can end only at a marker.
    pub(super) fn prepare_thaw(&mut self, chain: ir::Value, otherwise: Block) -> Thaw {
        let is_empty = self.is_value(chain, Value::NULL);
        self.proceed_if(is_empty, false, otherwise);
        let rank = self.node_field(chain, layout::RANK);
        self.proceed_if(rank, false, otherwise);
        let length = self.length(chain);
        let size = self.b.ins().imul_imm_u(length, i64::from(WORD));
        let end = self.b.ins().iadd(chain, size);
        let site = self.load(end, word_offset(OBJECT_TAG, 0));
        let function = self.load(site, offset_of!(Site, native) as i32);
        self.proceed_if(function, true, otherwise);
        let bytes = self.b.ins().iadd_imm_s(size, -(layout::FIELDS as i64) * i64::from(WORD));
        Thaw { chunk: chain, bytes, site, function }
    }

    /// Makes the chunk the active stack, and returns `value` into it. No native frame may be waiting for a return.
    pub(super) fn thaw(&mut self, Thaw { chunk, bytes, site, function }: Thaw, value: ir::Value) {
        let [next, bindings] = [layout::NEXT, layout::BINDINGS].map(|offset| self.node_field(chunk, offset));
        self.store_context(bindings, offset_of!(Context, task.bindings));
        let base = self.set_chain(next);
        self.copy_words(chunk, base, bytes);
        let (callee, frame_size) =
            (self.b.ins().iadd(base, bytes), self.load(site, offset_of!(Site, frame_size) as i32));
        let frame_bytes = self.b.ins().imul_imm_u(frame_size, i64::from(WORD));
        let frame = self.b.ins().isub(callee, frame_bytes);
        self.store_context(frame, offset_of!(Context, native.outermost));
        let index = self.b.ins().uload32(TRUSTED, site, offset_of!(Site, index) as i32);
        let twice = self.b.ins().iadd(index, index);
        let (selector, signature) =
            (self.b.ins().iadd_imm_u(twice, 1), self.b.import_signature(signature(1)));
        self.b.ins().return_call_indirect(signature, function, &[callee, selector, value]);
    }

    /// Copies the chunk's `bytes` of words, of which there is at least one, to just above the first word of the stack.
    fn copy_words(&mut self, chunk: ir::Value, base: ir::Value, bytes: ir::Value) {
        let (again, done) = (self.next_block(), self.next_block());
        let left = self.b.append_block_param(again, I64);
        self.b.ins().jump(again, &[bytes.into()]);
        self.b.switch_to_block(again);
        let [from, to] = [chunk, base].map(|start| self.b.ins().iadd(start, left));
        let word = self.load(from, word_offset(OBJECT_TAG, layout::FIELDS));
        self.store(word, to, 0);
        let left = self.b.ins().iadd_imm_s(left, -i64::from(WORD));
        self.b.ins().brif(left, again, &[left.into()], done, &[]);
        self.b.switch_to_block(done);
    }
}
