//! The commonest cases of the operators in `machine/control.rs`, without leaving native code.
//!
//! A capture or a thaw mostly leaves one frame on the active stack, whose registers the next capture can
//! put straight into a chunk. All checks and allocations come before the first change to the task, so
//! that the machine can still make the call.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_bytecode::instruction::{CLOSURE, FIRST_ARGUMENT};
use sakiyomi_heap::layout::CLOSURE_TAG;
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::emit::{TRUSTED, word_offset};
use crate::vm::context::Context;
use crate::vm::link::code::{Code, Seen, Site};
use crate::vm::machine::control::{Shortcut, continuation};
use crate::vm::native::convention::signature;
use crate::vm::native::entry::Reason;

/// The code that freezes a larger frame would cost more to compile than it saves.
const LARGEST_FRAME: usize = 32;

const BINDINGS: usize = offset_of!(Context, task.bindings);
const RESETS: usize = offset_of!(Context, task.resets);

/// A closure, and its native code.
#[derive(Clone, Copy)]
struct Callee {
    closure: ir::Value,
    function: ir::Value,
}

impl Translator<'_> {
    /// Translates the call of an operator that is known to transfer control.
    pub(super) fn transfer_control(&mut self, shortcut: Option<Shortcut>) {
        // Continuations alone can loop, and a resumption does not poll.
        self.poll();
        let otherwise = self.exit(Reason::Control);
        let is_plain = |site: &Site| !site.is_marker && site.frame_size <= LARGEST_FRAME;
        match shortcut.filter(|_| self.op.b == 1 && self.op.returns_to().is_none_or(is_plain)) {
            Some(Shortcut::Capture) => self.capture(otherwise),
            Some(Shortcut::Escape) => self.escape(otherwise),
            Some(Shortcut::Reset) => self.reset(otherwise),
            Some(Shortcut::Shift) => self.capture_to_reset(otherwise),
            Some(Shortcut::Reinstate) => self.reinstate(otherwise),
            Some(Shortcut::Backtrack) => self.try_next_item(otherwise),
            None => _ = self.b.ins().jump(otherwise, &[]),
        }
    }

    /// Translates the call of a closure with `code`, which is probably the kind of continuation that was seen.
    pub(super) fn call_continuation(&mut self, code: ir::Value) {
        let stubs = self.shared.stubs;
        let is_delimited = self.op.site().seen().has(Seen::DELIMITED);
        let expected = if is_delimited { stubs.delimited_continuation } else { stubs.continuation };
        let is_expected = self.compare(IntCC::Equal, code, expected.address() as u64);
        let otherwise = self.fallback.unwrap_or_else(|| self.exit(Reason::Control));
        self.proceed_if(is_expected, true, otherwise);
        self.transfer_control(expected.shortcut());
    }

    fn capture(&mut self, otherwise: Block) {
        self.require_only_frame(otherwise);
        let (receiver, chain) = (self.receiver(1, otherwise), self.freeze_own_frame());
        let [bindings, resets] = [BINDINGS, RESETS].map(|offset| self.load_context(offset));
        let k = self.builtin_closure(self.shared.stubs.continuation, [chain, bindings, resets]);
        self.count_freeze();
        self.pin_task();
        self.invoke_afresh(chain, receiver, Some(k));
    }

    fn escape(&mut self, otherwise: Block) {
        self.require_no_native_caller(otherwise);
        for (variable, offset) in [(continuation::BINDINGS, BINDINGS), (continuation::RESETS, RESETS)] {
            let (wanted, actual) = (self.variable_of_operator(variable), self.load_context(offset));
            self.proceed_when(IntCC::Equal, wanted, actual, otherwise);
        }
        let chain = self.variable_of_operator(continuation::CHAIN);
        let thaw = self.prepare_thaw(chain, otherwise);
        if self.assumptions.has_futures {
            // With the same markers, it keeps all its successors.
            let left = self.load_context(offset_of!(Context, task.chain));
            let [before, after] = [left, chain].map(|chain| self.youngest_marker(chain));
            self.proceed_when(IntCC::Equal, before, after, otherwise);
        }
        let value = self.word(self.op.a + FIRST_ARGUMENT);
        self.pin_task();
        self.thaw(thaw, value);
    }

    fn reset(&mut self, otherwise: Block) {
        self.require_only_frame(otherwise);
        let body = self.receiver(0, otherwise);
        self.delimit(otherwise);
        let empty = self.integer(Value::NULL.bits());
        self.invoke_afresh(empty, body, None);
    }

    fn capture_to_reset(&mut self, otherwise: Block) {
        self.require_only_frame(otherwise);
        let (bindings, frozen) =
            (self.load_context(BINDINGS), self.load_context(offset_of!(Context, task.chain)));
        let marker = self.youngest_marker(frozen);
        [bindings, marker].into_iter().for_each(|list| self.require_value(list, Value::NULL, otherwise));
        let (body, chain) = (self.receiver(1, otherwise), self.freeze_own_frame());
        let [empty, no] = [Value::NULL, Value::FALSE].map(|value| self.integer(value.bits()));
        let k = self.builtin_closure(self.shared.stubs.delimited_continuation, [chain, empty, no]);
        self.count_freeze();
        self.invoke_afresh(empty, body, Some(k));
    }

    fn reinstate(&mut self, otherwise: Block) {
        self.require_only_frame(otherwise);
        for (variable, wanted) in
            [(continuation::BINDINGS, Value::NULL), (continuation::HAS_STRAND, Value::FALSE)]
        {
            let actual = self.variable_of_operator(variable);
            self.require_value(actual, wanted, otherwise);
        }
        let (k, last) =
            (self.word(self.op.a + CLOSURE), self.load_context(offset_of!(Context, task.capture.k)));
        self.proceed_when(IntCC::NotEqual, k, last, otherwise);
        let chain = self.variable_of_operator(continuation::CHAIN);
        let (thaw, value) = (self.prepare_thaw(chain, otherwise), self.word(self.op.a + FIRST_ARGUMENT));
        self.delimit(otherwise);
        self.thaw(thaw, value);
    }

    /// Puts a `reset` under the callee, unless it is directly on another. The caller must set the task's chain.
    fn delimit(&mut self, otherwise: Block) {
        let bindings = self.load_context(BINDINGS);
        self.require_value(bindings, Value::NULL, otherwise);
        let (chain, done) = (self.freeze_own_frame(), self.next_block());
        if self.op.returns_to().is_none() {
            let is_empty = self.is_value(chain, Value::NULL);
            self.proceed_if(is_empty, false, done);
        }
        let resets = self.push_reset(chain, otherwise);
        self.store_context(resets, RESETS);
        self.increment(offset_of!(Context, task.depth));
        self.count_freeze();
        self.fall_into(done);
    }

    /// The argument, if it has native code that takes just so many `arguments`.
    fn receiver(&mut self, arguments: u64, otherwise: Block) -> Callee {
        let closure = self.word(self.op.a + FIRST_ARGUMENT);
        let difference = self.tag_difference(closure, CLOSURE_TAG);
        self.proceed_if(difference, false, otherwise);
        let code = self.load(closure, word_offset(CLOSURE_TAG, 1));
        let arity = self.load(code, offset_of!(Code, arity) as i32);
        let fits = self.compare(IntCC::Equal, arity, arguments);
        self.proceed_if(fits, true, otherwise);
        Callee { closure, function: self.native_code(code) }
    }

    /// Calls `callee` on an empty stack above `chain`.
    fn invoke_afresh(&mut self, chain: ir::Value, callee: Callee, argument: Option<ir::Value>) {
        let arguments: Vec<ir::Value> =
            [self.set_chain(chain), callee.closure].into_iter().chain(argument).collect();
        let signature = self.b.import_signature(signature(usize::from(argument.is_some())));
        self.b.ins().return_call_indirect(signature, callee.function, &arguments);
    }

    fn builtin_closure(&mut self, code: &'static Code, free: [ir::Value; 3]) -> ir::Value {
        let head = [self.integer(Kind::Closure.header(1 + free.len())), self.address_of(code)];
        self.allocate(CLOSURE_TAG, &[&head[..], &free].concat())
    }

    fn variable_of_operator(&mut self, index: usize) -> ir::Value {
        let operator = self.word(self.op.a + CLOSURE);
        self.load(operator, word_offset(CLOSURE_TAG, 2 + index))
    }

    fn require_only_frame(&mut self, otherwise: Block) {
        let base = self.load_context(offset_of!(Context, stack.base));
        self.proceed_when(IntCC::Equal, self.state.frame, base, otherwise);
    }

    pub(super) fn require_no_native_caller(&mut self, otherwise: Block) {
        let outermost = self.load_context(offset_of!(Context, native.outermost));
        self.proceed_when(IntCC::Equal, self.state.frame, outermost, otherwise);
    }

    fn require_value(&mut self, word: ir::Value, wanted: Value, otherwise: Block) {
        let holds = self.is_value(word, wanted);
        self.proceed_if(holds, true, otherwise);
    }

    fn count_freeze(&mut self) {
        self.increment(offset_of!(Context, stack.freezes));
    }

    fn increment(&mut self, offset: usize) {
        let count = self.load_context(offset);
        let count = self.b.ins().iadd_imm_u(count, 1);
        self.store_context(count, offset);
    }

    fn pin_task(&mut self) {
        let (yes, context) = (self.b.ins().iconst(I8, 1), self.context());
        self.b.ins().store(TRUSTED, yes, context, offset_of!(Context, task.is_pinned) as i32);
    }
}
