//! Reading and writing one character or byte, while the port's buffer allows.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_bytecode::instruction::Register;
use sakiyomi_heap::layout::{MANDATORY_READ_MASK, TAG_BITS, mutator};
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::emit::{TRUSTED, WORD, heap_field};
use super::objects::CONTENTS;
use super::slots::{Place, Position, Route};
use super::state::{Access, Slot, Type};
use crate::base::files::CHUNK;
use crate::base::port_layout::{self, Flags};
use crate::base::spool::Spool;
use crate::vm::primitive::Intrinsic;

/// Whether it is one of these, which all need their slow path at the end of each buffer.
pub(super) fn is_port_intrinsic(intrinsic: Option<Intrinsic>) -> bool {
    use Intrinsic::{PeekChar, ReadByte, ReadChar, WriteByte, WriteChar};
    matches!(intrinsic, Some(ReadChar | PeekChar | ReadByte | WriteChar | WriteByte))
}

fn offset(slot: port_layout::Slot) -> i32 {
    CONTENTS + slot as i32 * WORD
}

impl Translator<'_> {
    /// The port in `register`, which is guarded to be open, in `direction`, for the elements of a `buffer`.
    fn open_port(&mut self, register: Register, direction: Flags, buffer: Kind, access: Access) -> ir::Value {
        let port = self.operand(register, Type::Object(Kind::Port, access));
        let element = if buffer == Kind::String { Flags::TEXTUAL } else { Flags::BINARY };
        let wanted = Value::from((Flags::OPEN | direction | element).0).bits();
        let flags = self.load(port, offset(port_layout::Slot::Flags));
        let flags = self.b.ins().band_imm_u(flags, wanted as i64);
        let is_suitable = self.compare(IntCC::Equal, flags, wanted);
        self.guard(is_suitable);
        port
    }

    /// Only a task that may write a port writes its buffer, so that needs no permit of its own.
    pub(super) fn read_from_buffer(&mut self, kind: Kind, consumes: bool) {
        use port_layout::Slot::{Buffer, End, Start};
        let port = self.open_port(self.op.b, Flags::INPUT, kind, Access::Write);
        let [object, start, end] = [Buffer, Start, End].map(|slot| self.load(port, offset(slot)));
        let has_more = self.b.ins().icmp(IntCC::SignedLessThan, start, end);
        self.guard(has_more);
        if consumes {
            let next = self.b.ins().iadd_imm_u(start, 1 << TAG_BITS);
            self.store(next, port, offset(Start));
        }
        self.produce_slot(Place {
            object,
            kind,
            position: Position::Computed(start),
            route: Route::Direct,
            is_old: false,
        });
    }

    /// This is `Spool::write` of one byte, by the mandatory task.
    pub(super) fn write_to_spool(&mut self, kind: Kind) {
        let (byte, limit) = match kind {
            Kind::String => (self.code_point(self.op.b), 0x80),
            _ => (self.untagged(self.op.b), 0x100),
        };
        let fits = self.compare(IntCC::UnsignedLessThan, byte, limit);
        self.guard(fits);
        if self.assumptions.has_futures {
            let mask = self.load_context(heap_field(mutator::READ_MASK));
            let is_mandatory = self.compare(IntCC::Equal, mask, MANDATORY_READ_MASK);
            self.guard(is_mandatory);
        }
        // The mandatory task reads anything without a permit.
        let port = self.open_port(self.op.b + 1, Flags::OUTPUT, kind, Access::None);
        let spool = self.load(port, offset(port_layout::Slot::Start));
        self.guard(spool);
        let end = self.load(spool, offset_of!(Spool, end) as i32);
        let has_room = self.compare(IntCC::UnsignedLessThan, end, CHUNK as u64);
        self.guard(has_room);
        let (place, next) = (self.b.ins().iadd(spool, end), self.b.ins().iadd_imm_u(end, 1));
        self.b.ins().istore8(TRUSTED, byte, place, offset_of!(Spool, bytes) as i32);
        self.store_releasing(next, spool, offset_of!(Spool, end) as i32);
        self.set(self.op.a, Slot::constant(Value::UNSPECIFIED));
    }
}
