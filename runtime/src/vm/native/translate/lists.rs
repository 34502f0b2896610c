//! Fast paths for primitives that walk short lists. Anything else fails a guard, and the primitive
//! then starts again.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use sakiyomi_heap::layout::{FIXNUM_TAG, IMMEDIATE_TAG, OBJECT_TAG, PAIR_TAG, PLACEHOLDER_TAG};
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::emit::word_offset;
use super::state::Type;

/// A longer walk is left to the primitive, which can be stopped and finds cycles.
const LONGEST_WALK: usize = 2000;

/// Where a search finds the key of an element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    Element,
    CarOfElement,
}

impl Translator<'_> {
    /// Emits a loop over the pairs of `list`. `visit` is given each, and a block that takes a
    /// result. At the end of the list, the result is what `at_end` makes of its length.
    fn walk(
        &mut self,
        list: ir::Value,
        visit: impl FnOnce(&mut Self, ir::Value, Block),
        at_end: impl FnOnce(&mut Self, ir::Value) -> ir::Value,
    ) -> ir::Value {
        let [head, end, done] = [(); 3].map(|()| self.next_block());
        let [rest, count] = [I64; 2].map(|ty| self.b.append_block_param(head, ty));
        let (result, none) = (self.b.append_block_param(done, I64), self.integer(0));
        self.b.ins().jump(head, &[list.into(), none.into()]);

        self.b.switch_to_block(head);
        let difference = self.tag_difference(rest, PAIR_TAG);
        self.proceed_if(difference, false, end);
        visit(self, rest, done);
        let next = self.load(rest, word_offset(PAIR_TAG, 1));
        let counted = self.b.ins().iadd_imm_u(count, Value::from(1_usize).bits() as i64);
        let (is_short, failure) =
            (self.compare(IntCC::NotEqual, counted, Value::from(LONGEST_WALK).bits()), self.failure());
        self.b.ins().brif(is_short, head, &[next.into(), counted.into()], failure, &[]);

        self.b.switch_to_block(end);
        let is_proper = self.is_value(rest, Value::NULL);
        self.guard(is_proper);
        let last = at_end(self, count);
        self.b.ins().jump(done, &[last.into()]);
        self.b.switch_to_block(done);
        result
    }

    pub(super) fn list_length(&mut self) {
        let list = self.word(self.op.b);
        let length = self.walk(list, |_, _, _| {}, |_, length| length);
        self.produce(Type::Fixnum, length);
    }

    /// `memq` or `assq`.
    pub(super) fn search(&mut self, place: Key) {
        self.require_identity(self.op.b);
        let (wanted, list) = (self.word(self.op.b), self.word(self.op.b + 1));
        let visit = |this: &mut Self, pair: ir::Value, done: Block| {
            let (mut found, mut key) = (pair, this.load(pair, word_offset(PAIR_TAG, 0)));
            if place == Key::CarOfElement {
                this.guard_tag(key, PAIR_TAG);
                (found, key) = (key, this.load(key, word_offset(PAIR_TAG, 0)));
            }
            let (is_wanted, onward) = (this.b.ins().icmp(IntCC::Equal, key, wanted), this.next_block());
            this.b.ins().brif(is_wanted, done, &[found.into()], onward, &[]);
            this.b.switch_to_block(onward);
            if this.assumptions.has_futures {
                let difference = this.tag_difference(key, PLACEHOLDER_TAG);
                this.guard(difference);
            }
        };
        let result = self.walk(list, visit, |this, _| this.integer(Value::FALSE.bits()));
        self.produce(Type::Known, result);
    }

    /// `memv`, `member`, `assv` or `assoc`, of a key for which they are the same as with `eq?`.
    pub(super) fn search_for_atom(&mut self, place: Key) {
        let key = self.word(self.op.b);
        self.guard_atom(key);
        self.search(place);
    }

    /// Guards that `word` is a fixnum, an immediate or a symbol, which is `equal?` only to itself.
    pub(super) fn guard_atom(&mut self, word: ir::Value) {
        let atom = self.next_block();
        for tag in [FIXNUM_TAG, IMMEDIATE_TAG] {
            let difference = self.tag_difference(word, tag);
            self.proceed_if(difference, true, atom);
        }
        self.guard_tag(word, OBJECT_TAG);
        let is_symbol = self.is_kind(word, Kind::Symbol);
        self.guard(is_symbol);
        self.fall_into(atom);
    }
}
