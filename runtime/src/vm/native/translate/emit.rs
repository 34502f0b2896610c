//! Small pieces of IR: memory, registers in their several places, and allocation.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData};
use sakiyomi_bytecode::instruction::Register;
use sakiyomi_heap::layout::{ALIGNMENT, FLONUM_TAG, mutator};
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::state::Type;
use crate::vm::context::Context;
use crate::vm::native::entry::Reason;

pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();
pub(super) const WORD: i32 = 8;
/// Every plain load acquires and every plain store releases, and Cranelift keeps stores in order and
/// moves no load above a branch. Its atomic store would add a fence.
const IS_ORDERED: bool = cfg!(target_arch = "x86_64");

/// The offset of word `index` from a pointer with `tag`.
pub(super) fn word_offset(tag: u64, index: usize) -> i32 {
    index as i32 * WORD - tag as i32
}

/// The offset in the context of a word of its mutator.
pub(super) const fn heap_field(offset: usize) -> usize {
    offset_of!(Context, heap) + offset
}

impl Translator<'_> {
    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.b.create_block();
        self.b.set_cold_block(block);
        block
    }

    /// A block to go on in, which is as cold as the current one.
    pub(super) fn next_block(&mut self) -> Block {
        let is_cold = self.b.current_block().is_some_and(|block| self.b.func.layout.is_cold(block));
        if is_cold { self.cold_block() } else { self.b.create_block() }
    }

    /// Goes on only if `condition` is `wanted`.
    pub(super) fn proceed_if(&mut self, condition: ir::Value, wanted: bool, otherwise: Block) {
        let next = self.next_block();
        let (yes, no) = if wanted { (next, otherwise) } else { (otherwise, next) };
        self.b.ins().brif(condition, yes, &[], no, &[]);
        self.b.switch_to_block(next);
    }

    pub(super) fn proceed_when(
        &mut self,
        condition: IntCC,
        left: ir::Value,
        right: ir::Value,
        otherwise: Block,
    ) {
        let holds = self.b.ins().icmp(condition, left, right);
        self.proceed_if(holds, true, otherwise);
    }

    /// Jumps to `block`, and goes on there.
    pub(super) fn fall_into(&mut self, block: Block) {
        self.b.ins().jump(block, &[]);
        self.b.switch_to_block(block);
    }

    pub(super) fn integer(&mut self, bits: u64) -> ir::Value {
        self.b.ins().iconst(I64, bits as i64)
    }

    pub(super) fn address_of<T>(&mut self, place: &'static T) -> ir::Value {
        self.integer(std::ptr::from_ref(place) as u64)
    }

    pub(super) fn compare(&mut self, condition: IntCC, word: ir::Value, bits: u64) -> ir::Value {
        self.b.ins().icmp_imm_s(condition, word, bits as i64)
    }

    pub(super) fn is_value(&mut self, word: ir::Value, value: Value) -> ir::Value {
        self.compare(IntCC::Equal, word, value.bits())
    }

    pub(super) fn load(&mut self, base: ir::Value, offset: i32) -> ir::Value {
        self.b.ins().load(I64, TRUSTED, base, offset)
    }

    pub(super) fn store(&mut self, word: ir::Value, base: ir::Value, offset: i32) {
        self.b.ins().store(TRUSTED, word, base, offset);
    }

    /// The low half of a word, loaded before whatever is loaded in the blocks that follow.
    pub(super) fn load_half_acquiring(&mut self, base: ir::Value, offset: i32) -> ir::Value {
        if IS_ORDERED {
            return self.b.ins().uload32(TRUSTED, base, offset);
        }
        let address = self.b.ins().iadd_imm_s(base, i64::from(offset));
        let half = self.b.ins().atomic_load(I32, TRUSTED, address);
        self.b.ins().uextend(I64, half)
    }

    /// The same, of a whole word.
    pub(super) fn load_acquiring(&mut self, base: ir::Value, offset: i32) -> ir::Value {
        if IS_ORDERED {
            return self.load(base, offset);
        }
        let address = self.b.ins().iadd_imm_s(base, i64::from(offset));
        self.b.ins().atomic_load(I64, TRUSTED, address)
    }

    /// Stores `word` after all that has been stored before.
    pub(super) fn store_releasing(&mut self, word: ir::Value, base: ir::Value, offset: i32) {
        if IS_ORDERED {
            return self.store(word, base, offset);
        }
        let address = self.b.ins().iadd_imm_s(base, i64::from(offset));
        self.b.ins().atomic_store(TRUSTED, word, address);
    }

    pub(super) fn context(&mut self) -> ir::Value {
        self.state.context.unwrap_or_else(|| self.b.ins().get_pinned_reg(I64))
    }

    pub(super) fn load_context(&mut self, offset: usize) -> ir::Value {
        let context = self.context();
        self.load(context, offset as i32)
    }

    pub(super) fn store_context(&mut self, word: ir::Value, offset: usize) {
        let context = self.context();
        self.store(word, context, offset as i32);
    }

    /// The value in `register`, loaded or boxed if need be.
    pub(super) fn word(&mut self, register: Register) -> ir::Value {
        let slot = self.slot(register);
        let word = match (slot.ty, slot.word, slot.float) {
            (Type::Constant(value), ..) => return self.integer(value.bits()),
            (_, Some(word), _) => return word,
            (_, _, Some(float)) if !slot.in_frame => self.box_float(float),
            _ => self.load(self.state.frame, i32::from(register) * WORD),
        };
        self.state.slots[usize::from(register)].word = Some(word);
        word
    }

    /// The number in `register`, which is known to hold a flonum.
    pub(super) fn unboxed(&mut self, register: Register) -> ir::Value {
        let slot = self.slot(register);
        if let Type::Constant(value) = slot.ty {
            return self.b.ins().f64const(value.as_flonum().unwrap_or(f64::NAN));
        }
        slot.float.unwrap_or_else(|| {
            let word = self.word(register);
            let float = self.b.ins().load(F64, TRUSTED, word, word_offset(FLONUM_TAG, 1));
            self.state.slots[usize::from(register)].float = Some(float);
            float
        })
    }

    /// Makes sure that the frame has the value of `register`.
    pub(super) fn spill(&mut self, register: Register) {
        if !self.slot(register).in_frame {
            let word = self.word(register);
            self.store(word, self.state.frame, i32::from(register) * WORD);
            self.state.slots[usize::from(register)].in_frame = true;
        }
    }

    pub(super) fn box_float(&mut self, float: ir::Value) -> ir::Value {
        let header = self.integer(Kind::Flonum.header(1));
        self.allocate(FLONUM_TAG, &[header, float])
    }

    /// A young object of these words. If the nursery is full, the interpreter makes it.
    pub(super) fn allocate(&mut self, tag: u64, words: &[ir::Value]) -> ir::Value {
        let context = self.context();
        let start = self.state.top.unwrap_or_else(|| self.load(context, heap_field(mutator::TOP) as i32));
        let top =
            self.b.ins().iadd_imm_u(start, (words.len() * WORD as usize).next_multiple_of(ALIGNMENT) as i64);
        let end = self.load(context, heap_field(mutator::END) as i32);
        let (fits, full) =
            (self.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, top, end), self.exit(Reason::Handover));
        self.proceed_if(fits, true, full);
        self.store(top, context, heap_field(mutator::TOP) as i32);
        self.state.top = Some(top);
        words.iter().enumerate().for_each(|(index, &word)| self.store(word, start, word_offset(0, index)));
        self.b.ins().iadd_imm_u(start, tag as i64)
    }
}
