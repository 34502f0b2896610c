//! Making objects, and the instructions that read and write them and variables.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_bytecode::instruction::{Opcode, Register};
use sakiyomi_heap::layout::*;
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::bounds::Bounds;
use super::emit::{TRUSTED, WORD, heap_field, word_offset};
use super::state::{Access, Slot, Type};
use crate::vm::native::entry::Reason;

pub(super) const CONTENTS: i32 = WORD - OBJECT_TAG as i32;

impl Translator<'_> {
    pub(super) fn produce(&mut self, ty: Type, word: ir::Value) {
        self.set(self.op.a, Slot::word(ty, word));
    }

    /// Translates an instruction that has no guard.
    pub(super) fn construct(&mut self) {
        let op = self.op;
        match op.opcode {
            Opcode::Cons => {
                let words = [self.word(op.b), self.word(op.c)];
                let pair = self.allocate(PAIR_TAG, &words);
                self.produce(Type::Pair, pair);
            }
            Opcode::Box => self.make_object(Kind::Box, op.b..op.b + 1),
            Opcode::Vector => self.make_object(Kind::Vector, op.b..op.b + op.c),
            Opcode::Closure => {
                let mut words = vec![
                    self.integer(Kind::Closure.header(1 + usize::from(op.c))),
                    self.address_of(op.callee()),
                ];
                words.extend((op.b..op.b + op.c).map(|register| self.word(register)));
                let closure = self.allocate(CLOSURE_TAG, &words);
                self.produce(Type::Closure, closure);
            }
            Opcode::Free => {
                let closure = self.word(op.b);
                let value = self.load(closure, word_offset(CLOSURE_TAG, 2 + op.field()));
                self.produce(Type::Any, value);
            }
            Opcode::SetFree => {
                let (closure, value) = (self.word(op.a), self.word(op.b));
                self.store(value, closure, word_offset(CLOSURE_TAG, 2 + op.field()));
            }
            opcode => unreachable!("{opcode:?} has guards"),
        }
    }

    pub(super) fn make_object(&mut self, kind: Kind, registers: std::ops::Range<Register>) {
        let mut words = vec![self.integer(kind.header(registers.len()))];
        words.extend(registers.map(|register| self.word(register)));
        let object = self.allocate(OBJECT_TAG, &words);
        self.produce(
            Type::Object(kind, if kind.is_mutable() { Access::Write } else { Access::None }),
            object,
        );
    }

    /// Translates the fast path of an instruction that is neither a test nor arithmetic.
    pub(super) fn access(&mut self) {
        let op = self.op;
        match op.opcode {
            Opcode::Global | Opcode::FixedGlobal => self.read_global(),
            Opcode::SetGlobal => {
                self.word(op.a);
                let place = self.variable(Access::Write);
                self.store_slot(place, op.a);
                self.state.cell = None;
            }
            Opcode::CheckAssigned => {
                let word = self.word(op.a);
                let is_unassigned = self.is_value(word, Value::UNASSIGNED);
                self.guard_not(is_unassigned);
            }
            Opcode::Touch => {
                self.require(op.b, Type::Known);
                let slot = self.movable(op.b);
                self.set(op.a, Slot { in_frame: false, ..slot });
            }
            Opcode::Car | Opcode::Cdr => {
                let pair = self.operand(op.b, Type::Pair);
                self.produce_field(pair, word_offset(PAIR_TAG, usize::from(op.opcode == Opcode::Cdr)));
            }
            Opcode::SetCar | Opcode::SetCdr => {
                let pair = self.operand(op.a, Type::Pair);
                if self.assumptions.has_futures {
                    self.guard_private(pair);
                }
                let offset = word_offset(PAIR_TAG, usize::from(op.opcode == Opcode::SetCdr));
                let value = self.pass_barrier(op.b, Some(pair), pair, offset);
                self.store(value, pair, offset);
            }
            Opcode::Unbox => {
                let place = self.field(op.b, Kind::Box, 0, Access::Read);
                self.produce_slot(place);
            }
            Opcode::SetBox => {
                let place = self.field(op.a, Kind::Box, 0, Access::Write);
                self.store_slot(place, op.b);
            }
            Opcode::VectorLength => self.produce_length(op.b, Kind::Vector),
            Opcode::StringLength => self.produce_length(op.b, Kind::String),
            Opcode::VectorRef => self.read_element(Kind::Vector),
            Opcode::StringRef => self.read_element(Kind::String),
            Opcode::ByteRef => self.read_element(Kind::Bytevector),
            Opcode::VectorSet => self.write_element([op.a, op.b, op.c], Kind::Vector),
            Opcode::ByteSet => self.write_element([op.a, op.b, op.c], Kind::Bytevector),
            Opcode::CharToInteger => {
                let code = self.code_point(op.b);
                self.produce_integer(code, Bounds::below(char::MAX as i64 + 1));
            }
            Opcode::Record => {
                self.require(op.b, Type::Known);
                self.make_object(Kind::Record, op.b..op.b + op.c);
            }
            Opcode::RecordRef => {
                let place = self.record_field(op.b, op.c, Access::Read);
                self.produce_slot(place);
            }
            Opcode::RecordSet => {
                let place = self.record_field(op.a, op.b, Access::Write);
                self.store_slot(place, op.c);
            }
            opcode => unreachable!("{opcode:?} is translated elsewhere"),
        }
    }

    fn produce_field(&mut self, base: ir::Value, offset: i32) {
        let value = self.load(base, offset);
        self.produce(Type::Any, value);
    }

    fn produce_integer(&mut self, untagged: ir::Value, bounds: Bounds) {
        let word = self.b.ins().ishl_imm_u(untagged, i64::from(TAG_BITS));
        self.set(self.op.a, Slot { bounds, ..Slot::word(Type::Fixnum, word) });
    }

    pub(super) fn tag_char(&mut self, code_point: ir::Value) -> ir::Value {
        let shifted = self.b.ins().ishl_imm_u(code_point, i64::from(CHAR_SHIFT));
        self.b.ins().iadd_imm_u(shifted, CHAR_BYTE as i64)
    }

    pub(super) fn produce_length(&mut self, register: Register, kind: Kind) {
        let object = self.operand(register, Type::Object(kind, Access::None));
        let length = self.length(object);
        self.produce_integer(length, Bounds::LENGTH);
    }

    pub(super) fn untagged(&mut self, register: Register) -> ir::Value {
        let word = self.operand(register, Type::Fixnum);
        self.b.ins().sshr_imm_u(word, i64::from(TAG_BITS))
    }

    pub(super) fn code_point(&mut self, register: Register) -> ir::Value {
        let word = self.operand(register, Type::Char);
        self.b.ins().ushr_imm_u(word, i64::from(CHAR_SHIFT))
    }

    fn read_element(&mut self, kind: Kind) {
        let place = self.element(self.op.b, self.op.c, kind, Access::Read);
        self.produce_slot(place);
    }

    pub(super) fn write_element(&mut self, [object, index, value]: [Register; 3], kind: Kind) {
        let place = self.element(object, index, kind, Access::Write);
        self.store_slot(place, value);
    }

    pub(super) fn has_record_type(&mut self, record: ir::Value, descriptor: Register) -> ir::Value {
        let (actual, wanted) = (self.load(record, CONTENTS), self.word(descriptor));
        self.b.ins().icmp(IntCC::Equal, actual, wanted)
    }

    fn read_global(&mut self) {
        if let Some(value) = self.op.global().and_then(|cell| self.shared.linker.lock().globals.fold(cell)) {
            return self.set(self.op.a, Slot::constant(value));
        }
        let access = if self.op.opcode == Opcode::FixedGlobal { Access::None } else { Access::Read };
        let place = self.variable(access);
        self.produce_slot(place);
    }

    /// Guards that no other task can see `pair`, as `Mutator::set_car` does.
    fn guard_private(&mut self, pair: ir::Value) {
        let (is_young, private) = (self.is_young(pair), self.next_block());
        self.proceed_if(is_young, false, private);
        let generation = self.load_context(heap_field(mutator::GENERATION));
        let generation = self.b.ins().uload8(I64, TRUSTED, generation, 0);
        self.proceed_if(generation, true, private);
        let (marks, index) = (
            self.load_context(heap_field(mutator::SHARED_MARKS)),
            self.b.ins().ushr_imm_u(pair, i64::from(ALIGNMENT.ilog2())),
        );
        let address = self.b.ins().iadd(marks, index);
        let mark = self.b.ins().uload8(I64, TRUSTED, address, 0);
        let is_shared = self.b.ins().icmp(IntCC::Equal, mark, generation);
        self.guard_not(is_shared);
        self.fall_into(private);
    }

    /// Whether `word`, if it is a pointer, is into this worker's nursery.
    fn is_young(&mut self, word: ir::Value) -> ir::Value {
        let context = self.context();
        let start = self.load(context, heap_field(mutator::NURSERY_START) as i32);
        let size = self.load(context, heap_field(mutator::NURSERY_SIZE) as i32);
        let offset = self.b.ins().isub(word, start);
        self.b.ins().icmp(IntCC::UnsignedLessThan, offset, size)
    }

    /// The word of `register`, once it may be stored at `offset` from `base`. That is in `object`, or else not young.
    pub(super) fn pass_barrier(
        &mut self,
        register: Register,
        object: Option<ir::Value>,
        base: ir::Value,
        offset: i32,
    ) -> ir::Value {
        let value = self.word(register);
        if self.ty(register).may_be_young() {
            let done = self.next_block();
            let is_young = self.is_young(value);
            self.proceed_if(is_young, true, done);
            if let Some(object) = object {
                let is_private = self.is_young(object);
                self.proceed_if(is_private, false, done);
            }
            self.remember(base, offset, done);
            self.fall_into(done);
        }
        value
    }

    /// Logs a slot of an old object, or goes to `known` if it holds a young object already. If the
    /// log is full, the interpreter takes over.
    fn remember(&mut self, base: ir::Value, offset: i32, known: ir::Block) {
        let (previous, unknown) = (self.load(base, offset), self.next_block());
        // A fixnum, or an update in a shadow, may have the bits of a young address.
        const _: () = assert!(FIXNUM_TAG == 0 && HEADER_TAG == TAG_MASK);
        let next_tag = self.b.ins().iadd_imm_u(previous, 1);
        let may_point = self.b.ins().band_imm_u(next_tag, TAG_MASK as i64 - 1);
        self.proceed_if(may_point, true, unknown);
        let was_young = self.is_young(previous);
        self.b.ins().brif(was_young, known, &[], unknown, &[]);
        self.b.switch_to_block(unknown);
        let (next, end) = (
            self.load_context(heap_field(mutator::LOG_NEXT)),
            self.load_context(heap_field(mutator::LOG_END)),
        );
        let (is_full, exit) = (self.b.ins().icmp(IntCC::Equal, next, end), self.exit(Reason::Handover));
        self.proceed_if(is_full, false, exit);
        let slot = self.b.ins().iadd_imm_s(base, i64::from(offset));
        self.store(slot, next, 0);
        let next = self.b.ins().iadd_imm_u(next, i64::from(WORD));
        self.store_context(next, heap_field(mutator::LOG_NEXT));
    }
}
