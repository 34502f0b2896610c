//! Going on from a failure to the next item of a choice, without leaving native code.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_heap::layout::{PAIR_TAG, TAG_BITS};

use super::Translator;
use super::emit::{TRUSTED, WORD, word_offset};
use super::objects::CONTENTS;
use crate::vm::context::Context;
use crate::vm::link::code::Site;
use crate::vm::native::convention::signature;

impl Translator<'_> {
    /// The fast path of `%backtrack`, which `machine/choices.rs` explains. It thaws the choice over the
    /// active stack and jumps into it, which needs that no native frame is waiting for a return.
    pub(super) fn try_next_item(&mut self, otherwise: Block) {
        let outermost = self.load_context(offset_of!(Context, native.outermost));
        self.proceed_when(IntCC::Equal, self.state.frame, outermost, otherwise);
        for (condition, trial, actual) in [
            (IntCC::Equal, offset_of!(Context, trial.freezes), offset_of!(Context, stack.freezes)),
            (IntCC::Equal, offset_of!(Context, trial.resets), offset_of!(Context, task.resets)),
            (IntCC::Equal, offset_of!(Context, trial.rest), offset_of!(Context, task.chain)),
            (IntCC::UnsignedLessThan, offset_of!(Context, trial.done), offset_of!(Context, trial.count)),
        ] {
            let [trial, actual] = [trial, actual].map(|offset| self.load_context(offset));
            self.proceed_when(condition, trial, actual, otherwise);
        }
        let items = self.load_context(offset_of!(Context, trial.items));
        let difference = self.tag_difference(items, PAIR_TAG);
        self.proceed_if(difference, false, otherwise);
        let [words, length] = [offset_of!(Context, trial.words), offset_of!(Context, trial.length)]
            .map(|offset| self.load_context(offset));
        let bytes = self.b.ins().imul_imm_u(length, i64::from(WORD));
        let end = self.b.ins().iadd(words, bytes);
        let site = self.load(end, -WORD);
        let function = self.load(site, offset_of!(Site, native) as i32);
        self.proceed_if(function, true, otherwise);

        let item = self.take_item(items);
        let base = self.load_context(offset_of!(Context, stack.base));
        self.copy_above(base, words, bytes);
        let (callee, frame_size) =
            (self.b.ins().iadd(base, bytes), self.load(site, offset_of!(Site, frame_size) as i32));
        let frame_bytes = self.b.ins().imul_imm_u(frame_size, i64::from(WORD));
        let frame = self.b.ins().isub(callee, frame_bytes);
        self.store_context(frame, offset_of!(Context, native.outermost));
        let index = self.b.ins().uload32(TRUSTED, site, offset_of!(Site, index) as i32);
        let twice = self.b.ins().iadd(index, index);
        let (selector, signature) =
            (self.b.ins().iadd_imm_u(twice, 1), self.b.import_signature(signature(1)));
        self.b.ins().return_call_indirect(signature, function, &[callee, selector, item]);
    }

    fn proceed_when(&mut self, condition: IntCC, left: ir::Value, right: ir::Value, otherwise: Block) {
        let holds = self.b.ins().icmp(condition, left, right);
        self.proceed_if(holds, true, otherwise);
    }

    /// The first of the trial's `items`, which it then counts as tried.
    fn take_item(&mut self, items: ir::Value) -> ir::Value {
        let [item, rest] = [0, 1].map(|index| self.load(items, word_offset(PAIR_TAG, index)));
        self.store_context(rest, offset_of!(Context, trial.items));
        let done = self.load_context(offset_of!(Context, trial.done));
        let done = self.b.ins().iadd_imm_u(done, 1);
        self.store_context(done, offset_of!(Context, trial.done));
        let (tried, number) = (
            self.load_context(offset_of!(Context, trial.tried_vector)),
            self.b.ins().ishl_imm_u(done, i64::from(TAG_BITS)),
        );
        self.store(number, tried, CONTENTS);
        let bindings = self.load_context(offset_of!(Context, trial.bindings));
        self.store_context(bindings, offset_of!(Context, task.bindings));
        item
    }

    /// Copies `bytes`, of at least a word, from `words` to just above the first word of the stack.
    fn copy_above(&mut self, base: ir::Value, words: ir::Value, bytes: ir::Value) {
        let (again, done) = (self.next_block(), self.next_block());
        let left = self.b.append_block_param(again, I64);
        self.b.ins().jump(again, &[bytes.into()]);
        self.b.switch_to_block(again);
        let [from, to] = [words, base].map(|start| self.b.ins().iadd(start, left));
        let word = self.load(from, -WORD);
        self.store(word, to, 0);
        let left = self.b.ins().iadd_imm_s(left, -i64::from(WORD));
        self.b.ins().brif(left, again, &[left.into()], done, &[]);
        self.b.switch_to_block(done);
    }
}
