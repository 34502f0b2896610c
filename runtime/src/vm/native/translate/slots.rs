//! Finding a slot of a mutable object, and loading or storing it, in place or through a view.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_bytecode::instruction::{Opcode, Register};
use sakiyomi_heap::layout::TAG_BITS;
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::bounds::Bounds;
use super::emit::{TRUSTED, WORD};
use super::objects::CONTENTS;
use super::state::{Access, Slot, Type};
use crate::vm::link::code::{Op, Runner, Seen};

/// How many instructions after the read of a variable its write is looked for.
const UPDATE_LENGTH: usize = 3;

/// Which slot of its object a place is.
#[derive(Clone, Copy)]
pub(super) enum Position {
    Fixed(usize),
    /// A fixnum, with its tag.
    Computed(ir::Value),
}

/// How an object's slots are reached.
#[derive(Clone, Copy)]
pub(super) enum Route {
    /// In place. The stamp has been checked.
    Direct,
    /// Through the task's view of a constant that was contended when this was compiled. This is its first
    /// page, which it keeps for life. The stamp is read just once, since another worker may retire it meanwhile.
    Paged(u32),
    /// As the stamp says, which has yet to be checked.
    Either,
}

/// A slot that is known to exist.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub object: ir::Value,
    pub kind: Kind,
    pub position: Position,
    pub route: Route,
    /// The object is a constant, and so is not young.
    pub is_old: bool,
}

impl Translator<'_> {
    fn route_to_constant(&self, constant: Value, kind: Kind, access: Access) -> Route {
        let page = constant.as_kind(kind).and_then(|object| object.first_page());
        page.filter(|_| self.needs_permit(access)).map_or(Route::Direct, Route::Paged)
    }

    /// The first slot of the object in `register`, which is guarded to be of `kind`.
    fn first_slot(&mut self, register: Register, kind: Kind, access: Access) -> Place {
        let (ty, site) = (self.ty(register), self.op.site());
        // The interpreter notes nothing of a primitive, so any trouble there may be contention.
        let has_met_contention = site.seen().has(Seen::CONTENDED)
            || site.primitive.is_some_and(|it| it.intrinsic.is_some()) && site.seen().has(Seen::OTHER);
        let route = match ty {
            Type::Constant(constant) => self.route_to_constant(constant, kind, access),
            _ if !self.needs_permit(access) || ty.implies(Type::Object(kind, access)) => Route::Direct,
            _ if has_met_contention && self.assumptions.has_contention => Route::Either,
            _ => Route::Direct,
        };
        let checked = if matches!(route, Route::Direct) { access } else { Access::None };
        let object = self.operand(register, Type::Object(kind, checked));
        Place { object, kind, position: Position::Fixed(0), route, is_old: matches!(ty, Type::Constant(_)) }
    }

    fn known_length(&self, register: Register) -> Option<usize> {
        let Type::Constant(constant) = self.ty(register) else { return None };
        constant.as_object().map(|object| object.length())
    }

    /// How many elements the object in `register` has, once its kind has been guarded.
    pub(super) fn length_of(&mut self, register: Register) -> ir::Value {
        if let Some(length) = self.known_length(register) {
            return self.integer(length as u64);
        }
        let object = self.word(register);
        self.length(object)
    }

    /// Slot `index` of an object that every one of its kind has.
    pub(super) fn field(&mut self, object: Register, kind: Kind, index: usize, access: Access) -> Place {
        Place { position: Position::Fixed(index), ..self.first_slot(object, kind, access) }
    }

    /// The element at `index`, which is guarded to exist.
    pub(super) fn element(&mut self, object: Register, index: Register, kind: Kind, access: Access) -> Place {
        let place = self.first_slot(object, kind, access);
        let word = self.operand(index, Type::Fixnum);
        if let Some(length @ 1..) = self.known_length(object) {
            self.require_within(index, Bounds::below(length as i64));
        } else {
            let (position, length) =
                (self.b.ins().sshr_imm_u(word, i64::from(TAG_BITS)), self.length_of(object));
            let is_within = self.b.ins().icmp(IntCC::UnsignedLessThan, position, length);
            self.guard(is_within);
            self.narrow(index, Bounds::LENGTH);
        }
        Place { position: Position::Computed(word), ..place }
    }

    /// The instruction's field, of a record that is guarded to have it and the type in `descriptor`.
    pub(super) fn record_field(&mut self, record: Register, descriptor: Register, access: Access) -> Place {
        let index = self.op.field() + 1;
        let (place, length) = (self.field(record, Kind::Record, index, access), self.length_of(record));
        let has_field = self.compare(IntCC::UnsignedGreaterThan, length, index as u64);
        self.guard(has_field);
        let has_type = self.has_record_type(place.object, descriptor);
        self.guard(has_type);
        place
    }

    /// The instruction's `cell`. Cranelift would put a constant in one register to read a total and in
    /// another to write it. Some processors forward a store at once only through the same register.
    fn address_of_cell(&mut self, cell: Value) -> ir::Value {
        if let Some((_, address)) = self.state.cell.filter(|&(known, _)| known == cell) {
            return address;
        }
        let mut next = self.code.ops[self.pc + 1..].iter().take(UPDATE_LENGTH);
        let is_updated = next.any(|op| op.opcode == Opcode::SetGlobal && op.literal() == cell);
        if !is_updated || self.assumptions.runner == Runner::Ahead {
            return self.integer(cell.bits());
        }
        let op = self.address_of(self.op);
        let address = self.load(op, offset_of!(Op, x) as i32);
        self.state.cell = Some((cell, address));
        address
    }

    /// The instruction's variable, which is guarded to be defined.
    pub(super) fn variable(&mut self, access: Access) -> Place {
        let cell = self.op.literal();
        let (object, route) = (self.address_of_cell(cell), self.route_to_constant(cell, Kind::Box, access));
        if self.needs_permit(access) && matches!(route, Route::Direct) {
            self.guard_stamp(object, Kind::Box, access);
        }
        if !self.shared.linker.lock().globals.is_defined(cell) {
            // Acquire, paired with the definition, which publishes the value.
            let value = self.load_acquiring(object, CONTENTS);
            let is_unbound = self.is_value(value, Value::UNASSIGNED);
            self.guard_not(is_unbound);
        }
        Place { object, kind: Kind::Box, position: Position::Fixed(0), route, is_old: true }
    }

    /// The base and offset of the slot at `position` from `start`, where each takes `size` bytes.
    pub(super) fn address(&mut self, start: ir::Value, position: Position, size: usize) -> (ir::Value, i32) {
        let distance = match position {
            Position::Fixed(index) => return (start, CONTENTS + (index * size) as i32),
            Position::Computed(index) if size == WORD as usize => index,
            Position::Computed(index) => self.b.ins().ushr_imm_u(index, i64::from(TAG_BITS - size.ilog2())),
        };
        (self.b.ins().iadd(start, distance), CONTENTS)
    }

    pub(super) fn produce_slot(&mut self, place: Place) {
        let ty = match (place.kind, place.route) {
            (Kind::String, _) => Type::Char,
            (Kind::Bytevector, _) => Type::Fixnum,
            (_, Route::Direct) => Type::Any,
            _ if self.is_next_used_as_fixnum(self.op.a) => Type::Fixnum,
            _ => Type::Known,
        };
        let value = match place.route {
            Route::Direct => self.load_in_place(place),
            Route::Paged(_) | Route::Either => self.load_contended(place, ty),
        };
        let bounds = if place.kind == Kind::Bytevector { Bounds::below(256) } else { Bounds::ANY };
        self.set(self.op.a, Slot { bounds, ..Slot::word(ty, value) });
    }

    pub(super) fn load_in_place(&mut self, place: Place) -> ir::Value {
        let (base, offset) = self.address(place.object, place.position, place.kind.element_size());
        match place.kind {
            Kind::String => {
                let code = self.b.ins().uload32(TRUSTED, base, offset);
                self.tag_char(code)
            }
            Kind::Bytevector => {
                let byte = self.b.ins().uload8(I64, TRUSTED, base, offset);
                self.b.ins().ishl_imm_u(byte, i64::from(TAG_BITS))
            }
            _ => self.load(base, offset),
        }
    }

    /// Stores `register`, which is guarded to be something that the place can hold.
    pub(super) fn store_slot(&mut self, place: Place, register: Register) {
        if place.kind == Kind::String {
            self.require(register, Type::Char);
        } else if place.kind == Kind::Bytevector {
            self.require(register, Type::Fixnum);
            self.require_within(register, Bounds::below(256));
        }
        // Each route needs it, so it is loaded or boxed before they part.
        self.word(register);
        match place.route {
            Route::Direct => self.store_in_place(place, register),
            Route::Paged(_) | Route::Either => self.store_contended(place, register),
        }
    }

    pub(super) fn store_in_place(&mut self, place: Place, register: Register) {
        let (base, offset) = self.address(place.object, place.position, place.kind.element_size());
        match place.kind {
            Kind::String => {
                let code = self.code_point(register);
                self.b.ins().istore32(TRUSTED, code, base, offset);
            }
            Kind::Bytevector => {
                let byte = self.untagged(register);
                self.b.ins().istore8(TRUSTED, byte, base, offset);
            }
            _ => {
                let value =
                    self.pass_barrier(register, (!place.is_old).then_some(place.object), base, offset);
                match place.route {
                    Route::Direct => self.store(value, base, offset),
                    // Release, paired with the load of a guess.
                    Route::Paged(_) | Route::Either => self.store_releasing(value, base, offset),
                }
            }
        }
    }
}
