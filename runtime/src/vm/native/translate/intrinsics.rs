//! Primitives that have no instruction of their own, but are worth a fast path.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder};
use sakiyomi_heap::{Kind, Value};

use super::Translator;
use super::lists::Key;
use super::ports::is_port_intrinsic;
use super::state::{Access, Slot, Type};
use crate::vm::link::code::Seen;
use crate::vm::native::entry;
use crate::vm::primitive::Intrinsic;

/// The code points below this are all characters.
const FIRST_SURROGATE: u64 = 0xD800;

impl Translator<'_> {
    /// Translates a `Primitive` instruction.
    pub(super) fn primitive(&mut self) {
        let (op, site) = (self.op, self.op.site());
        let first = (op.c > 0).then(|| self.ty(op.b).widened());
        let declared = site.primitive.and_then(|primitive| primitive.intrinsic);
        let intrinsic = declared.and_then(|intrinsic| Self::emitter(intrinsic, op.c, first));
        match intrinsic {
            Some(intrinsic) if !site.seen().has(Seen::OTHER) && !is_port_intrinsic(declared) => {
                return intrinsic(self);
            }
            Some(intrinsic) => self.attempt(intrinsic),
            None => {}
        }
        let value = self.call_helper(entry::call_primitive);
        self.produce(Type::Any, value);
    }

    /// What emits `intrinsic` for `count` operands, of which the first has the type `first`.
    fn emitter(intrinsic: Intrinsic, count: u16, first: Option<Type>) -> Option<fn(&mut Self)> {
        Some(match (intrinsic, count, first) {
            (Intrinsic::SquareRoot, 1, Some(Type::Flonum)) => Self::square_root,
            (Intrinsic::Inexact, 1, Some(Type::Fixnum | Type::Any | Type::Known)) => Self::inexact,
            (Intrinsic::RealPart, ..) => |this| this.complex_part(0),
            (Intrinsic::ImaginaryPart, ..) => |this| this.complex_part(1),
            (Intrinsic::BytevectorLength, ..) => |this| this.produce_length(this.op.b, Kind::Bytevector),
            (Intrinsic::IntegerToChar, ..) => Self::integer_to_char,
            (Intrinsic::StringSet, ..) => Self::string_set,
            (Intrinsic::CharLess, 2, _) => |this| this.compare_chars(IntCC::UnsignedLessThan),
            (Intrinsic::CharAtMost, 2, _) => |this| this.compare_chars(IntCC::UnsignedLessThanOrEqual),
            (Intrinsic::CharGreater, 2, _) => |this| this.compare_chars(IntCC::UnsignedGreaterThan),
            (Intrinsic::CharAtLeast, 2, _) => |this| this.compare_chars(IntCC::UnsignedGreaterThanOrEqual),
            (Intrinsic::Values, 0 | 2.., _) => {
                |this| this.make_object(Kind::Values, this.op.b..this.op.b + this.op.c)
            }
            (Intrinsic::ValuesRef, ..) => Self::values_ref,
            (Intrinsic::Length, ..) => Self::list_length,
            (Intrinsic::Memq, ..) => |this| this.search(Key::Element),
            (Intrinsic::Assq, ..) => |this| this.search(Key::CarOfElement),
            (Intrinsic::MemberOfAtom, ..) => |this| this.search_for_atom(Key::Element),
            (Intrinsic::AssocOfAtom, ..) => |this| this.search_for_atom(Key::CarOfElement),
            (Intrinsic::Equal, ..) => Self::is_equal,
            (Intrinsic::TrueOfFixnums, ..) => Self::holds_of_fixnums,
            (Intrinsic::IsEof, ..) => Self::is_eof,
            (Intrinsic::ReadChar, ..) => |this| this.read_from_buffer(Kind::String, true),
            (Intrinsic::PeekChar, ..) => |this| this.read_from_buffer(Kind::String, false),
            (Intrinsic::ReadByte, ..) => |this| this.read_from_buffer(Kind::Bytevector, true),
            (Intrinsic::WriteChar, ..) => |this| this.write_to_spool(Kind::String),
            (Intrinsic::WriteByte, ..) => |this| this.write_to_spool(Kind::Bytevector),
            (Intrinsic::Update, ..) => Self::update,
            (Intrinsic::DeferRead, ..) => Self::defer_read,
            (Intrinsic::FinishUpdate, ..) => Self::finish_update,
            _ => return None,
        })
    }

    fn square_root(&mut self) {
        let (number, zero) = (self.unboxed(self.op.b), self.b.ins().f64const(0.0));
        let is_real = self.b.ins().fcmp(FloatCC::GreaterThanOrEqual, number, zero);
        self.guard(is_real);
        let root = self.b.ins().sqrt(number);
        self.produce_float(root);
    }

    fn inexact(&mut self) {
        let word = self.operand(self.op.b, Type::Fixnum);
        let float = self.fixnum_to_float(word);
        self.produce_float(float);
    }

    fn integer_to_char(&mut self) {
        let code = self.untagged(self.op.b);
        let is_plain = self.compare(IntCC::UnsignedLessThan, code, FIRST_SURROGATE);
        self.guard(is_plain);
        let character = self.tag_char(code);
        self.produce(Type::Char, character);
    }

    fn string_set(&mut self) {
        let first = self.op.b;
        self.write_element([first, first + 1, first + 2], Kind::String);
        self.set(self.op.a, Slot::constant(Value::UNSPECIFIED));
    }

    fn values_ref(&mut self) {
        let first = self.op.b;
        let place = self.element(first, first + 1, Kind::Values, Access::None);
        let (length, wanted) = (self.length(place.object), self.untagged(first + 2));
        let is_right = self.b.ins().icmp(IntCC::Equal, length, wanted);
        self.guard(is_right);
        self.produce_slot(place);
    }

    fn compare_chars(&mut self, condition: IntCC) {
        let [left, right] = [0, 1].map(|index| self.operand(self.op.b + index, Type::Char));
        let holds = self.b.ins().icmp(condition, left, right);
        self.produce_boolean(holds);
    }

    fn is_equal(&mut self) {
        let (left, right) = (self.word(self.op.b), self.operand(self.op.b + 1, Type::Known));
        self.guard_atom(left);
        let holds = self.b.ins().icmp(IntCC::Equal, left, right);
        self.produce_boolean(holds);
    }

    fn holds_of_fixnums(&mut self) {
        self.require(self.op.b, Type::Fixnum);
        self.set(self.op.a, Slot::constant(Value::TRUE));
    }

    fn is_eof(&mut self) {
        let word = self.operand(self.op.b, Type::Known);
        let holds = self.is_value(word, Value::EOF);
        self.produce_boolean(holds);
    }

    fn produce_boolean(&mut self, condition: ir::Value) {
        let [yes, no] = [Value::TRUE, Value::FALSE].map(|value| self.integer(value.bits()));
        let word = self.b.ins().select(condition, yes, no);
        self.produce(Type::Known, word);
    }
}
