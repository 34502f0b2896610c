//! Making objects, and reading and writing them and variables.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_bytecode::instruction::{Opcode, Register};
use sakiyomi_heap::layout::*;
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::emit::{TRUSTED, WORD, heap_field, word_offset};
use super::state::{Access, Slot, Type};
use crate::vm::native::entry::Reason;

const CONTENTS: i32 = WORD - OBJECT_TAG as i32;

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
                let (cell, _) = self.bound_global(Access::Write);
                self.store_value(op.a, cell, cell, CONTENTS);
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
                self.store_value(
                    op.b,
                    pair,
                    pair,
                    word_offset(PAIR_TAG, usize::from(op.opcode == Opcode::SetCdr)),
                );
            }
            Opcode::Unbox => {
                let cell = self.operand(op.b, Type::Object(Kind::Box, Access::Read));
                self.produce_field(cell, CONTENTS);
            }
            Opcode::SetBox => {
                let cell = self.operand(op.a, Type::Object(Kind::Box, Access::Write));
                self.store_value(op.b, cell, cell, CONTENTS);
            }
            Opcode::VectorLength => self.produce_length(op.b, Kind::Vector),
            Opcode::StringLength => self.produce_length(op.b, Kind::String),
            Opcode::VectorRef => {
                let (_, element) = self.element(op.b, op.c, Kind::Vector, Access::Read);
                self.produce_element(element);
            }
            Opcode::VectorSet => {
                let (vector, element) = self.element(op.a, op.b, Kind::Vector, Access::Write);
                self.store_value(op.c, vector, element, CONTENTS);
            }
            Opcode::StringRef => {
                let (_, element) = self.element(op.b, op.c, Kind::String, Access::Read);
                let code = self.b.ins().uload32(TRUSTED, element, CONTENTS);
                self.produce_char(code);
            }
            Opcode::ByteRef => {
                let (_, element) = self.element(op.b, op.c, Kind::Bytevector, Access::Read);
                let byte = self.b.ins().uload8(I64, TRUSTED, element, CONTENTS);
                self.produce_integer(byte);
            }
            Opcode::ByteSet => {
                let (_, element) = self.element(op.a, op.b, Kind::Bytevector, Access::Write);
                let byte = self.untagged(op.c);
                let fits = self.compare(IntCC::UnsignedLessThan, byte, 256);
                self.guard(fits);
                self.b.ins().istore8(TRUSTED, byte, element, CONTENTS);
            }
            Opcode::CharToInteger => {
                let code = self.code_point(op.b);
                self.produce_integer(code);
            }
            Opcode::Record => {
                self.require(op.b, Type::Known);
                self.make_object(Kind::Record, op.b..op.b + op.c);
            }
            Opcode::RecordRef => {
                let record = self.record(op.b, op.c, Access::Read);
                self.produce_field(record, word_offset(OBJECT_TAG, 2 + op.field()));
            }
            Opcode::RecordSet => {
                let record = self.record(op.a, op.b, Access::Write);
                self.store_value(op.c, record, record, word_offset(OBJECT_TAG, 2 + op.field()));
            }
            opcode => unreachable!("{opcode:?} is translated elsewhere"),
        }
    }

    /// Loads the value at an address that [`Translator::element`] gave.
    pub(super) fn produce_element(&mut self, element: ir::Value) {
        self.produce_field(element, CONTENTS);
    }

    fn produce_field(&mut self, base: ir::Value, offset: i32) {
        let value = self.load(base, offset);
        self.produce(Type::Any, value);
    }

    pub(super) fn produce_integer(&mut self, untagged: ir::Value) {
        let word = self.b.ins().ishl_imm_u(untagged, i64::from(TAG_BITS));
        self.produce(Type::Fixnum, word);
    }

    pub(super) fn produce_char(&mut self, code_point: ir::Value) {
        let shifted = self.b.ins().ishl_imm_u(code_point, i64::from(CHAR_SHIFT));
        let word = self.b.ins().iadd_imm_u(shifted, CHAR_BYTE as i64);
        self.produce(Type::Char, word);
    }

    pub(super) fn produce_length(&mut self, register: Register, kind: Kind) {
        let object = self.operand(register, Type::Object(kind, Access::None));
        let length = self.length(object);
        self.produce_integer(length);
    }

    pub(super) fn untagged(&mut self, register: Register) -> ir::Value {
        let word = self.operand(register, Type::Fixnum);
        self.b.ins().sshr_imm_u(word, i64::from(TAG_BITS))
    }

    pub(super) fn code_point(&mut self, register: Register) -> ir::Value {
        let word = self.operand(register, Type::Char);
        self.b.ins().ushr_imm_u(word, i64::from(CHAR_SHIFT))
    }

    /// Stores a character at an address that [`Translator::element`] gave.
    pub(super) fn store_char(&mut self, register: Register, element: ir::Value) {
        let code = self.code_point(register);
        self.b.ins().istore32(TRUSTED, code, element, CONTENTS);
    }

    /// An object, and its address moved on by as many elements as the guarded `index`.
    pub(super) fn element(
        &mut self,
        object: Register,
        index: Register,
        kind: Kind,
        access: Access,
    ) -> (ir::Value, ir::Value) {
        let object = self.operand(object, Type::Object(kind, access));
        let (position, length) = (self.untagged(index), self.length(object));
        let is_within = self.b.ins().icmp(IntCC::UnsignedLessThan, position, length);
        self.guard(is_within);
        let offset = match kind.element_size() {
            8 => self.word(index),
            size => self.b.ins().imul_imm_u(position, size as i64),
        };
        (object, self.b.ins().iadd(object, offset))
    }

    /// A record that is guarded to be of the type in `descriptor`, and to have the instruction's field.
    fn record(&mut self, record: Register, descriptor: Register, access: Access) -> ir::Value {
        let record = self.operand(record, Type::Object(Kind::Record, access));
        let length = self.length(record);
        let has_field = self.compare(IntCC::UnsignedGreaterThan, length, self.op.field() as u64 + 1);
        self.guard(has_field);
        let has_type = self.has_record_type(record, descriptor);
        self.guard(has_type);
        record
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
        let (_, value) = self.bound_global(access);
        self.produce(Type::Any, value);
    }

    /// The box of the instruction's variable, and its value, which is guarded to be defined.
    fn bound_global(&mut self, access: Access) -> (ir::Value, ir::Value) {
        let variable = self.op.literal();
        let cell = self.integer(variable.bits());
        if self.assumptions.has_futures && access != Access::None {
            self.guard_stamp(cell, Kind::Box, access);
        }
        let value = self.load(cell, CONTENTS);
        if !self.shared.linker.lock().globals.is_defined(variable) {
            let is_unbound = self.is_value(value, Value::UNASSIGNED);
            self.guard_not(is_unbound);
        }
        (cell, value)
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

    /// Stores `register` in a slot of `object`, at `offset` from `base`, through the barrier.
    fn store_value(&mut self, register: Register, object: ir::Value, base: ir::Value, offset: i32) {
        let value = self.word(register);
        if self.ty(register).may_be_young() {
            let done = self.next_block();
            let is_young = self.is_young(value);
            self.proceed_if(is_young, true, done);
            let is_private = self.is_young(object);
            self.proceed_if(is_private, false, done);
            self.remember(base, offset, done);
            self.fall_into(done);
        }
        self.store(value, base, offset);
    }

    /// Logs a slot of an old object, or goes to `known` if it holds a young object already. If the
    /// log is full, the interpreter takes over.
    fn remember(&mut self, base: ir::Value, offset: i32, known: ir::Block) {
        let (previous, unknown) = (self.load(base, offset), self.next_block());
        let tag = self.b.ins().band_imm_u(previous, TAG_MASK as i64);
        self.proceed_if(tag, true, unknown);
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
