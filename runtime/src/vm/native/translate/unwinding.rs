//! Returning through the thawed frames of a recursion.
//!
//! Those have no native callers, so each would be resumed from Rust. If all that a frame has left to do is
//! short, as in `(+ x (recur ...))`, a copy of that is made a loop, which goes on into the next such frame.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_bytecode::instruction::{Flow, Opcode};

use super::Translator;
use crate::vm::link::code::Site;

/// The most instructions that are copied.
const LONGEST: usize = 6;

/// The loop that is being translated.
#[derive(Clone, Copy)]
pub(super) struct Unwinding {
    site: &'static Site,
    /// It takes the frame that has returned, and its value.
    head: Block,
}

impl Translator<'_> {
    /// Where the procedure returns, if it comes straight there from a call of itself that returns to `site`.
    pub(super) fn end_of_unwinding(&self, site: &Site) -> Option<usize> {
        let start = self.code.index_of(site.resume());
        let call = &self.code.ops[start.checked_sub(1)?];
        let is_recursion = call.opcode == Opcode::CallKnown
            && std::ptr::eq(call.callee(), self.code)
            && call.returns_to().is_some_and(|returned| std::ptr::eq(returned, site));
        let goes_on = |pc: &usize| {
            let op = &self.code.ops[*pc];
            op.opcode.format().flow == Flow::Next && op.returns_to().is_none() && !self.plans.is_head(*pc)
        };
        let end = (start..=start + LONGEST).find(|pc| !goes_on(pc))?;
        (is_recursion && self.code.ops[end].opcode == Opcode::Return && !self.plans.is_head(end))
            .then_some(end)
    }

    /// Resumes at `site`, to which `callee` has returned `result`, and goes on as far as instruction `end`.
    pub(super) fn unwind_recursion(
        &mut self,
        site: &'static Site,
        end: usize,
        callee: ir::Value,
        result: ir::Value,
    ) {
        let head = self.b.create_block();
        let parameters = [I64; 2].map(|ty| self.b.append_block_param(head, ty));
        self.b.ins().jump(head, &[callee.into(), result.into()]);
        self.b.switch_to_block(head);
        self.start_resumption(site, parameters[0], parameters[1]);
        self.unwinding = Some(Unwinding { site, head });
        self.instructions(self.code.index_of(site.resume())..end + 1);
        self.unwinding = None;
    }

    pub(super) fn return_word(&mut self, word: ir::Value) {
        let frame = self.state.frame;
        if let Some(Unwinding { site, head }) = self.unwinding {
            let (returns_to, done) = (self.load(frame, 0), self.next_block());
            let is_alike = self.compare(IntCC::Equal, returns_to, std::ptr::from_ref(site) as u64);
            self.b.ins().brif(is_alike, head, &[frame.into(), word.into()], done, &[]);
            self.b.switch_to_block(done);
        }
        self.b.ins().return_(&[word, frame]);
        self.is_open = false;
    }
}
