//! The interpreter's loop. It holds each instruction's fast path; the rest is in `fallback`.

#![allow(unsafe_code)]

use sakiyomi_bytecode::instruction::{CLOSURE, Opcode};
use sakiyomi_heap::layout::{
    CHAR_BYTE, CLOSURE_TAG, FIXNUM_TAG, FLONUM_TAG, PAIR_TAG, PLACEHOLDER_TAG, TAG_BITS, TAG_MASK,
};
use sakiyomi_heap::{Kind, Value};

use super::stack::Frame;
use super::step::{Action, Step};
use crate::vm::context::Context;
use crate::vm::link::code::{Code, Op, Seen};

/// Both values as fixnums that still have their tags, if they are fixnums.
#[inline(always)]
fn tagged(left: Value, right: Value) -> Option<(i64, i64)> {
    ((left.bits() | right.bits()) & TAG_MASK == FIXNUM_TAG)
        .then_some((left.bits() as i64, right.bits() as i64))
}

/// `index` as a position in something of `length`.
#[inline(always)]
fn position(index: Value, length: usize) -> Option<usize> {
    // Rotating moves a tag to the top, so one compare also rejects what is no fixnum or negative.
    Some(index.bits().rotate_right(TAG_BITS) as usize).filter(|&position| position < length)
}

#[inline(always)]
fn is_known(value: Value) -> bool {
    value.tag() != PLACEHOLDER_TAG
}

/// Divides tagged fixnums. Dividing 32 bits is much quicker on many processors.
#[inline(always)]
fn divide(dividend: i64, divisor: i64) -> Option<(i64, i64)> {
    if (dividend | divisor) as u64 >> 32 == 0 {
        let (dividend, divisor) = (dividend as u32, divisor as u32);
        return Some((dividend.checked_div(divisor)?.into(), (dividend % divisor).into()));
    }
    Some((dividend.checked_div(divisor)?, dividend % divisor))
}

#[inline(always)]
fn quotient(dividend: i64, divisor: i64) -> Option<i64> {
    divide(dividend, divisor)?.0.checked_mul(1 << TAG_BITS)
}

#[inline(always)]
fn remainder(dividend: i64, divisor: i64) -> Option<i64> {
    Some(divide(dividend, divisor)?.1)
}

#[inline(always)]
fn modulo(dividend: i64, divisor: i64) -> Option<i64> {
    remainder(dividend, divisor)
        .map(|rest| if rest != 0 && rest ^ divisor < 0 { rest + divisor } else { rest })
}

#[inline(always)]
fn shift(number: i64, amount: i64) -> Option<i64> {
    match amount >> TAG_BITS {
        left @ 0..60 => Some(number << left).filter(|shifted| shifted >> left == number),
        right @ ..0 => Some(number >> (-right).min(63) & !TAG_MASK as i64),
        _ => None,
    }
}

impl Context {
    /// Interprets until something needs the machine's outer loop. With `COUNTING`, calls and back
    /// edges burn fuel and warm their procedure up.
    #[inline(never)]
    pub(super) fn interpret<const COUNTING: bool>(&mut self, mut frame: Frame, start: &'static Op) -> Step {
        let mut pc: *const Op = start;
        // SAFETY: this relies on the compiler, and debug builds check it. By the verifier: every
        // jump stays in its procedure, whose last instruction does not fall through; a register is
        // live when it is read; `SetFree` is given a new closure that is long enough; and a closure
        // has as many variables as its code reads. By an assertion in `free_unchecked`: `Free` is
        // given such a closure. The linker has given each `x` the meaning that its opcode asks for.
        // A result made of tagged fixnums by adding, or by multiplying with an integer, is a fixnum.
        unsafe {
            loop {
                let op: &'static Op = &*pc;
                pc = pc.add(1);

                /// Follows a step within this loop if it can.
                macro_rules! take {
                    ($step:expr) => {{
                        let step = $step;
                        let Action::At(next_frame, next_op) = step.action() else { return step };
                        (frame, pc) = (next_frame, next_op);
                    }};
                }
                macro_rules! fall_back {
                    () => {{
                        std::hint::cold_path();
                        take!(self.fall_back(frame, op))
                    }};
                }
                macro_rules! operand {
                    (x) => {
                        op.constant()
                    };
                    ($field:ident) => {
                        frame.get(op.$field)
                    };
                }
                /// Sets register `a` to the value, or falls back if there is none.
                macro_rules! produce {
                    ($value:expr) => {
                        match $value {
                            Some(value) => frame.set(op.a, value),
                            None => fall_back!(),
                        }
                    };
                }
                macro_rules! branch {
                    ($test:expr) => {{
                        let holds: bool = $test;
                        if holds == (op.c != 0) {
                            // Keeps this a branch that can be predicted, not a conditional move. Passing
                            // the target through it would keep `pc` in memory.
                            std::hint::black_box(());
                            pc = op.target;
                        }
                    }};
                }
                /// Branches on a test of `a` that is false of any placeholder.
                macro_rules! test {
                    (|$value:ident| $test:expr) => {{
                        let $value = operand!(a);
                        let holds = $test;
                        if holds || is_known($value) { branch!(holds) } else { fall_back!() }
                    }};
                }
                macro_rules! integers {
                    ($right:ident, $function:expr) => {
                        tagged(operand!(b), operand!($right))
                            .and_then(|(left, right)| $function(left, right))
                            .map(|bits: i64| Value::from_bits(bits as u64))
                    };
                }
                /// Both operands as floats, if they are flonums, or the second is a constant.
                macro_rules! floats {
                    (@second x) => { Some((op.constant().bits() as i64 >> TAG_BITS) as f64) };
                    (@second $field:ident) => { operand!($field).as_flonum() };
                    ($left:ident, $right:ident) => {{
                        let both = operand!($left).as_flonum().zip(floats!(@second $right));
                        if COUNTING && both.is_some() {
                            op.site().note(Seen::FLONUMS);
                        }
                        both
                    }};
                }
                macro_rules! arithmetic {
                    (@bits x) => { 0 };
                    (@bits $field:ident) => { operand!($field).bits() };
                    ($right:ident, $function:expr, $operator:tt) => {{
                        if COUNTING && (operand!(b).bits() | arithmetic!(@bits $right)) >> TAG_BITS >= Seen::LEAST_LARGE as u64 {
                            op.site().note(Seen::LARGE);
                        }
                        produce!(integers!($right, $function)
                            .or_else(|| floats!(b, $right).map(|(left, right)| self.heap.flonum(left $operator right))))
                    }};
                }
                macro_rules! compare {
                    ($right:ident, $operator:tt) => {
                        if let Some((left, right)) = tagged(operand!(a), operand!($right)) {
                            branch!(left $operator right)
                        } else if let Some((left, right)) = floats!(a, $right) {
                            branch!(left $operator right)
                        } else {
                            fall_back!()
                        }
                    };
                }
                /// Polls, and goes on at `$next`.
                macro_rules! poll {
                    ($next:expr) => {{
                        if frame.address() > self.doorbell.limit() {
                            std::hint::cold_path();
                            return self.answer_poll(frame, op);
                        }
                        pc = $next;
                        if COUNTING && let Some(step) = self.count(frame, op) {
                            return step;
                        }
                    }};
                }
                /// Starts a procedure, and skips its `Enter` if all that would do is poll in vain.
                macro_rules! enter {
                    ($entry:expr) => {{
                        pc = $entry;
                        if !COUNTING && frame.address() <= self.doorbell.limit() {
                            pc = pc.add(1);
                        } else if !COUNTING {
                            // So that it stays a branch, and the next instruction does not wait for the limit.
                            std::hint::cold_path();
                        }
                    }};
                }
                macro_rules! call {
                    ($callee:expr) => {{
                        let callee: Frame = $callee;
                        match callee.get(CLOSURE).as_closure().map(Code::of) {
                            Some(code) if code.arity == usize::from(op.b) => {
                                self.note_call(op);
                                frame = callee;
                                enter!(code.entry)
                            }
                            _ => take!(self.call_slowly(frame, callee, op)),
                        }
                    }};
                }
                macro_rules! element {
                    ($kind:ident, |$object:ident, $index:ident| $element:expr) => {
                        produce!(self.heap.read_quickly(operand!(b), Kind::$kind).and_then(|$object| {
                            position(operand!(c), $object.length()).map(|$index| Value::from($element))
                        }))
                    };
                }

                match op.opcode {
                    Opcode::Enter => poll!(std::ptr::from_ref(op).wrapping_add(1)),
                    Opcode::Loop => poll!(op.target),
                    Opcode::Jump => pc = op.target,
                    Opcode::Move => frame.set(op.a, operand!(b)),
                    Opcode::Constant | Opcode::GlobalBox => frame.set(op.a, op.constant()),
                    Opcode::FixedGlobal => {
                        produce!(Some(op.cell().inspect()).filter(|&value| value != Value::UNASSIGNED))
                    }
                    Opcode::Global => {
                        let value = self.heap.read_quickly(op.constant(), Kind::Box).map(|cell| cell.get(0));
                        produce!(value.filter(|&value| value != Value::UNASSIGNED))
                    }
                    Opcode::SetGlobal => match self.heap.write_quickly(op.constant(), Kind::Box) {
                        Some(cell) if cell.direct().get(0) != Value::UNASSIGNED => {
                            self.heap.set(cell, 0, operand!(a))
                        }
                        _ => fall_back!(),
                    },
                    Opcode::Define => fall_back!(),
                    Opcode::Free => frame
                        .set(op.a, operand!(b).as_closure().unwrap_unchecked().free_unchecked(op.field())),
                    Opcode::Closure => {
                        let closure =
                            self.heap.closure(op.procedure().address(), frame.registers(op.b, op.c));
                        frame.set(op.a, closure.into());
                    }
                    Opcode::SetFree => {
                        operand!(a).as_closure().unwrap_unchecked().initialise(op.field(), operand!(b))
                    }
                    Opcode::Box => frame.set(op.a, self.heap.object(Kind::Box, &[operand!(b)])),
                    Opcode::Unbox => {
                        produce!(self.heap.read_quickly(operand!(b), Kind::Box).map(|cell| cell.get(0)))
                    }
                    Opcode::SetBox => match self.heap.write_quickly(operand!(a), Kind::Box) {
                        Some(cell) => self.heap.set(cell, 0, operand!(b)),
                        None => fall_back!(),
                    },
                    Opcode::CheckAssigned if operand!(a) == Value::UNASSIGNED => fall_back!(),
                    Opcode::CheckAssigned => {}

                    Opcode::Call => call!(frame.push_at(op.a.into(), op.return_site())),
                    Opcode::TailCall => call!(frame),
                    Opcode::CallKnown => {
                        self.note_call(op);
                        frame = frame.push_at(op.a.into(), op.return_site());
                        enter!(op.target)
                    }
                    Opcode::TailCallKnown => enter!(op.target),
                    Opcode::Return => {
                        // Returns alone can allocate without end. Native code comes here when its nursery is full.
                        if self.doorbell.is_ringing() {
                            std::hint::cold_path();
                            return self.answer_poll(frame, op);
                        }
                        let (site, value) = (frame.return_site(), operand!(a));
                        if site.native() != 0 {
                            return Step::returning(frame, value);
                        }
                        (frame, pc) = (frame.deliver(value), site.resume());
                    }
                    Opcode::Primitive => {
                        let primitive = op.site().primitive.unwrap_unchecked();
                        match (primitive.body)(self, frame.registers(op.b, op.c)) {
                            Ok(value) => frame.set(op.a, value),
                            Err(signal) => {
                                return self.interrupt(frame, op.site(), signal.blaming(primitive.name));
                            }
                        }
                    }
                    Opcode::Builtin => take!(self.apply_from_frame(frame, op)),

                    Opcode::IfMarked => branch!(frame.return_site().is_marker),
                    Opcode::IfFalse => test!(|value| value == Value::FALSE),
                    Opcode::IfEqK => test!(|value| value == op.constant()),
                    Opcode::IfEq | Opcode::IfEqv => {
                        let (left, right) = (operand!(a), operand!(b));
                        let by_address = |value: Value| {
                            op.opcode == Opcode::IfEq && value.tag() != FLONUM_TAG
                                || !value.is_pointer()
                                || value.as_pair().is_some()
                                || value.is(Kind::Symbol)
                        };
                        let same = left == right;
                        if same
                            || is_known(left) && is_known(right) && (by_address(left) || by_address(right))
                        {
                            branch!(same)
                        } else {
                            fall_back!()
                        }
                    }
                    Opcode::IfEqual => compare!(b, ==),
                    Opcode::IfLess => compare!(b, <),
                    Opcode::IfAtMost => compare!(b, <=),
                    Opcode::IfGreater => compare!(b, >),
                    Opcode::IfAtLeast => compare!(b, >=),
                    Opcode::IfEqualK => compare!(x, ==),
                    Opcode::IfLessK => compare!(x, <),
                    Opcode::IfAtMostK => compare!(x, <=),
                    Opcode::IfGreaterK => compare!(x, >),
                    Opcode::IfAtLeastK => compare!(x, >=),
                    Opcode::IfEven => match operand!(a).as_fixnum() {
                        Some(number) => branch!(number % 2 == 0),
                        None => fall_back!(),
                    },
                    Opcode::IfCharEqual => match (operand!(a).bits(), operand!(b).bits()) {
                        (left, right) if left & 0xFF == CHAR_BYTE && right & 0xFF == CHAR_BYTE => {
                            branch!(left == right)
                        }
                        _ => fall_back!(),
                    },
                    Opcode::IfPair => test!(|value| value.tag() == PAIR_TAG),
                    Opcode::IfSymbol => test!(|value| value.is(Kind::Symbol)),
                    Opcode::IfVector => test!(|value| value.is(Kind::Vector)),
                    Opcode::IfString => test!(|value| value.is(Kind::String)),
                    Opcode::IfChar => test!(|value| value.bits() & 0xFF == CHAR_BYTE),
                    Opcode::IfProcedure => test!(|value| value.tag() == CLOSURE_TAG),
                    Opcode::IfNumber => test!(|value| matches!(value.tag(), FIXNUM_TAG | FLONUM_TAG)
                        || value.as_object().is_some_and(|object| matches!(
                            object.kind(),
                            Kind::Bignum | Kind::Ratio | Kind::Complex
                        ))),
                    Opcode::IfValues => branch!(operand!(a).is(Kind::Values)),
                    Opcode::IfContendedBox | Opcode::IfContendedElement | Opcode::IfContendedField => {
                        match self.is_contended(frame, op) {
                            Ok(holds) => branch!(holds),
                            Err(signal) => return self.interrupt(frame, op.site(), signal),
                        }
                    }
                    Opcode::IfRecord if !is_known(operand!(b)) => fall_back!(),
                    Opcode::IfRecord => {
                        test!(|value| value.as_object().and_then(|object| object.record_type())
                            == Some(operand!(b)))
                    }

                    Opcode::Add => arithmetic!(c, i64::checked_add, +),
                    Opcode::AddK => arithmetic!(x, i64::checked_add, +),
                    Opcode::Subtract => arithmetic!(c, i64::checked_sub, -),
                    Opcode::SubtractK => arithmetic!(x, i64::checked_sub, -),
                    Opcode::Multiply => {
                        arithmetic!(c, |left: i64, right: i64| left.checked_mul(right >> TAG_BITS), *)
                    }
                    Opcode::MultiplyK => {
                        arithmetic!(x, |left: i64, right: i64| left.checked_mul(right >> TAG_BITS), *)
                    }
                    Opcode::Divide => {
                        produce!(floats!(b, c).map(|(left, right)| self.heap.flonum(left / right)))
                    }
                    Opcode::Quotient => produce!(integers!(c, quotient)),
                    Opcode::QuotientK => produce!(integers!(x, quotient)),
                    Opcode::Remainder => produce!(integers!(c, remainder)),
                    Opcode::RemainderK => produce!(integers!(x, remainder)),
                    Opcode::Modulo => produce!(integers!(c, modulo)),
                    Opcode::ModuloK => produce!(integers!(x, modulo)),
                    Opcode::Min => produce!(integers!(c, |left: i64, right| Some(left.min(right)))),
                    Opcode::Max => produce!(integers!(c, |left: i64, right| Some(left.max(right)))),
                    Opcode::Abs => produce!(
                        integers!(b, |number: i64, _| number.checked_abs())
                            .or_else(|| floats!(b, b).map(|(number, _)| self.heap.flonum(number.abs())))
                    ),
                    Opcode::Negate => produce!(
                        integers!(b, |number: i64, _| number.checked_neg())
                            .or_else(|| floats!(b, b).map(|(number, _)| self.heap.flonum(-number)))
                    ),
                    Opcode::BitAnd => produce!(integers!(c, |left: i64, right: i64| Some(left & right))),
                    Opcode::BitOr => produce!(integers!(c, |left: i64, right: i64| Some(left | right))),
                    Opcode::BitXor => produce!(integers!(c, |left: i64, right: i64| Some(left ^ right))),
                    Opcode::BitNot => {
                        produce!(integers!(b, |number: i64, _| Some(number ^ !TAG_MASK as i64)))
                    }
                    Opcode::Shift => produce!(integers!(c, shift)),

                    Opcode::Touch => produce!(Some(operand!(b)).filter(|&value| is_known(value))),
                    Opcode::Cons => frame.set(op.a, self.heap.cons(operand!(b), operand!(c))),
                    Opcode::Car => produce!(operand!(b).as_pair().map(|pair| pair.car())),
                    Opcode::Cdr => produce!(operand!(b).as_pair().map(|pair| pair.cdr())),
                    Opcode::SetCar
                        if operand!(a)
                            .as_pair()
                            .is_some_and(|pair| self.heap.set_car(pair, operand!(b)).is_ok()) => {}
                    Opcode::SetCdr
                        if operand!(a)
                            .as_pair()
                            .is_some_and(|pair| self.heap.set_cdr(pair, operand!(b)).is_ok()) => {}
                    Opcode::SetCar | Opcode::SetCdr => fall_back!(),
                    Opcode::Vector => {
                        frame.set(op.a, self.heap.object(Kind::Vector, frame.registers(op.b, op.c)))
                    }
                    Opcode::VectorLength => {
                        produce!(operand!(b).as_kind(Kind::Vector).map(|vector| vector.length().into()))
                    }
                    Opcode::StringLength => {
                        produce!(operand!(b).as_kind(Kind::String).map(|string| string.length().into()))
                    }
                    Opcode::VectorRef => element!(Vector, |vector, index| vector.get(index)),
                    Opcode::StringRef => element!(String, |string, index| self.heap.chars(string)[index]),
                    Opcode::ByteRef => element!(Bytevector, |bytes, index| self.heap.bytes(bytes)[index]),
                    Opcode::VectorSet => {
                        let vector = self.heap.write_quickly(operand!(a), Kind::Vector);
                        match vector
                            .and_then(|vector| Some((vector, position(operand!(b), vector.length())?)))
                        {
                            Some((vector, index)) => self.heap.set(vector, index, operand!(c)),
                            None => fall_back!(),
                        }
                    }
                    Opcode::ByteSet => {
                        let bytes = self.heap.write_quickly(operand!(a), Kind::Bytevector);
                        let place =
                            bytes.and_then(|bytes| Some((bytes, position(operand!(b), bytes.length())?)));
                        match place.zip(position(operand!(c), 256)) {
                            Some(((bytes, index), byte)) => self.heap.bytes_mut(bytes)[index] = byte as u8,
                            None => fall_back!(),
                        }
                    }
                    Opcode::CharToInteger => {
                        produce!(operand!(b).as_char().map(|character| (character as usize).into()))
                    }
                    Opcode::Record => produce!(
                        is_known(operand!(b))
                            .then(|| self.heap.object(Kind::Record, frame.registers(op.b, op.c)))
                    ),
                    Opcode::RecordRef => {
                        let record = self.heap.read_quickly(operand!(b), Kind::Record);
                        let fits = |record: &sakiyomi_heap::Reading| {
                            op.field() + 1 < record.length() && record.get(0) == operand!(c)
                        };
                        produce!(record.filter(fits).map(|record| record.get(op.field() + 1)))
                    }
                    Opcode::RecordSet => match self.heap.write_quickly(operand!(a), Kind::Record) {
                        Some(record)
                            if op.field() + 1 < record.length() && record.direct().get(0) == operand!(b) =>
                        {
                            self.heap.set(record, op.field() + 1, operand!(c))
                        }
                        _ => fall_back!(),
                    },
                }
            }
        }
    }

    /// Burns a unit of fuel at `op`, an `Enter` or a `Loop`, and moves to native code if it is time.
    #[inline(always)]
    fn count(&mut self, frame: Frame, op: &'static Op) -> Option<Step> {
        if self.fuel <= 0 {
            return Some(Step::pause(frame, op));
        }
        self.fuel -= 1;
        self.warm(frame, op)
    }
}
