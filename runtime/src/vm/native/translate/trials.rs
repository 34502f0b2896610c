//! Going on from a failure to the next item of a choice, without leaving native code.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_heap::layout::{PAIR_TAG, TAG_BITS};

use super::Translator;
use super::emit::word_offset;
use super::objects::CONTENTS;
use crate::vm::context::Context;

impl Translator<'_> {
    /// The fast path of `%backtrack`, which `machine/choices.rs` explains. It thaws the choice over the
    /// active stack and jumps into it, which needs that no native frame is waiting for a return.
    pub(super) fn try_next_item(&mut self, otherwise: Block) {
        self.require_no_native_caller(otherwise);
        for (condition, trial, actual) in [
            (IntCC::Equal, offset_of!(Context, trial.freezes), offset_of!(Context, stack.freezes)),
            (IntCC::Equal, offset_of!(Context, trial.resets), offset_of!(Context, task.resets)),
            (IntCC::UnsignedLessThan, offset_of!(Context, trial.done), offset_of!(Context, trial.count)),
        ] {
            let [trial, actual] = [trial, actual].map(|offset| self.load_context(offset));
            self.proceed_when(condition, trial, actual, otherwise);
        }
        let items = self.load_context(offset_of!(Context, trial.items));
        let difference = self.tag_difference(items, PAIR_TAG);
        self.proceed_if(difference, false, otherwise);
        let chain = self.load_context(offset_of!(Context, trial.chain));
        let (thaw, item) = (self.prepare_thaw(chain, otherwise), self.take_item(items));
        self.thaw(thaw, item);
    }

    /// The first of the trial's `items`, which it then counts as tried.
    fn take_item(&mut self, items: ir::Value) -> ir::Value {
        let [item, rest] = [0, 1].map(|index| self.load(items, word_offset(PAIR_TAG, index)));
        self.store_context(rest, offset_of!(Context, trial.items));
        let done = self.load_context(offset_of!(Context, trial.done));
        let done = self.b.ins().iadd_imm_u(done, 1);
        self.store_context(done, offset_of!(Context, trial.done));
        let (vector, number) = (
            self.load_context(offset_of!(Context, trial.done_vector)),
            self.b.ins().ishl_imm_u(done, i64::from(TAG_BITS)),
        );
        self.store(number, vector, CONTENTS);
        item
    }
}
