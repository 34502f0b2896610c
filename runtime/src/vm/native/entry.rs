//! Going into native code, coming out of it, and the functions that it calls.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use sakiyomi_bytecode::instruction::{CLOSURE, FIRST_ARGUMENT, Opcode, Register, Role};
use sakiyomi_heap::layout::HEADER_TAG;
use sakiyomi_heap::{Closure, Value};
use sakiyomi_scheduler::Doorbell;

use super::backlog::Job;
use super::convention;
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::link::code::{Body, Code, Op, Runner, Seen, Site};
use crate::vm::machine::call::{Arguments, choose_clause};
use crate::vm::machine::control::{self, spread};
use crate::vm::machine::stack::Frame;
use crate::vm::machine::{Action, Step};
use crate::vm::primitive::Primitive;

/// What a helper returns in place of a value when it has left a signal in [`Exit`].
pub(super) const SIGNALLED: u64 = HEADER_TAG;
/// What [`prepare_call`] returns when it has made the call itself. The result is in [`Exit`].
pub(super) const CALLED: usize = 1;

/// Why native code left. It is added to the address of the instruction to go on at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// The instruction is one for the interpreter, or a helper has signalled.
    Handover,
    /// The poll failed, or the fuel ran out.
    Poll,
    /// The instruction's operands are not what it was compiled for.
    Guard,
    /// A loop's variables are not what they become after one iteration.
    LoopEntry,
    /// A frame does not hold what the code at its site assumes.
    Resumption,
    /// The callee's first clause is not bytecode that takes just that many arguments.
    Call,
    /// The task has no view of a page of a contended object.
    NoView,
    /// A constant object is no longer contended.
    Retired,
    /// As `Call`, where the callee is probably a control operator.
    Control,
}

const REASONS: [Reason; 9] = [
    Reason::Handover,
    Reason::Poll,
    Reason::Guard,
    Reason::LoopEntry,
    Reason::Resumption,
    Reason::Call,
    Reason::NoView,
    Reason::Retired,
    Reason::Control,
];

/// What native code and the worker pass to each other.
pub(crate) struct Exit {
    /// The address of the doorbell's limit.
    pub(super) limit: usize,
    /// The same, for the call of a future; or that of zero, while its marker is to have a snapshot.
    pub(super) marker_limit: usize,
    /// The frame of the function that was entered from Rust, and so has no native caller.
    pub(super) outermost: usize,
    pub(super) frame: usize,
    pub(super) op_and_reason: usize,
    /// The registers that hold the bits of a float, which is yet to be boxed.
    pub(super) floats: u64,
    pub(super) result: Value,
    /// For the keeper: a helper, whose result then takes its place, and its arguments after the context.
    pub(super) kept_call: [u64; 3],
    /// What the worker compiles as soon as it has no task.
    pub(super) own_jobs: Vec<Arc<Job>>,
    signal: Option<Signal>,
    is_running: bool,
}

impl Exit {
    pub fn new(doorbell: &Doorbell) -> Exit {
        let limit = std::ptr::from_ref(doorbell) as usize;
        Exit {
            limit,
            marker_limit: limit,
            outermost: 0,
            frame: 0,
            op_and_reason: 0,
            floats: 0,
            result: Value::UNSPECIFIED,
            kept_call: [0; 3],
            own_jobs: Vec::new(),
            signal: None,
            is_running: false,
        }
    }

    /// Whether there are native frames on the machine's stack.
    pub fn is_running(&self) -> bool {
        self.is_running
    }
}

impl Context {
    /// Returns `value` from `frame` to `site` in `function`, and so on while callers have native code.
    #[inline(always)]
    pub(crate) fn enter_native(
        &mut self,
        mut function: usize,
        mut frame: Frame,
        mut site: &'static Site,
        mut value: Value,
    ) -> Step {
        self.prepare_native();
        loop {
            self.native.outermost = frame.caller().address();
            let (context, selector) = (std::ptr::from_mut(self) as usize, 2 * site.index as usize + 1);
            // SAFETY: the function was installed for this site, and is kept while it can be found.
            let (result, returning) =
                unsafe { convention::call(function, context, frame.address(), selector, value.bits()) };
            if returning == 0 {
                self.native.is_running = false;
                let Some(step) = self.transfer_control() else { return self.take_over_from_native() };
                let Action::Return(returning, result) = step.action() else { return step };
                (value, frame) = (result, returning);
                self.prepare_native();
            } else {
                // SAFETY: native code returns a value, and the frame that it was given.
                (value, frame) = unsafe { (Value::from_bits(result), Frame::at(returning)) };
            }
            site = frame.return_site();
            function = site.native();
            if function == Site::UNDERFLOW && self.task.chain.is_plain() {
                (frame, site) = self.thaw_frames();
                function = site.native();
            }
            if function <= Site::UNDERFLOW {
                self.native.is_running = false;
                return Step::returning(frame, value);
            }
        }
    }

    #[inline(always)]
    fn prepare_native(&mut self) {
        static NO_ROOM: AtomicUsize = AtomicUsize::new(0);
        self.native.marker_limit =
            if self.task.snapshots.is_watching { NO_ROOM.as_ptr() as usize } else { self.native.limit };
        self.native.is_running = true;
    }

    /// Makes the call for which native code has left, if that is of a control operator.
    #[inline(always)]
    fn transfer_control(&mut self) -> Option<Step> {
        let address = self.native.op_and_reason - Reason::Control as usize;
        if !address.is_multiple_of(align_of::<Op>()) || self.native.floats != 0 {
            return None;
        }
        // SAFETY: as in `take_over_from_native`. The instruction is a call.
        unsafe {
            let (caller, op) = (Frame::at(self.native.frame), &*(address as *const Op));
            // A resumption does not poll, and continuations alone can loop.
            if let Some(step) = self.poll(caller, op) {
                return Some(step);
            }
            let callee = if op.opcode == Opcode::Call {
                caller.push_at(op.a.into(), op.return_site())
            } else {
                caller
            };
            self.call_control(caller, callee, op)
        }
    }

    #[inline(never)]
    fn take_over_from_native(&mut self) -> Step {
        let tag = self.native.op_and_reason % align_of::<Op>();
        // SAFETY: before it leaves, native code stores every live register of its frame, and says
        // which frame and instruction that is, and which registers are floats.
        unsafe {
            let (frame, op) =
                (Frame::at(self.native.frame), &*((self.native.op_and_reason - tag) as *const Op));
            while self.native.floats != 0 {
                let register = self.native.floats.trailing_zeros() as Register;
                self.native.floats &= self.native.floats - 1;
                frame.set(register, self.heap.flonum(f64::from_bits(frame.get(register).bits())));
            }
            match REASONS[tag] {
                Reason::Handover => match self.native.signal.take() {
                    Some(signal) => self.interrupt(frame, op.site(), signal),
                    None => self.hand_over(frame, op),
                },
                Reason::Call | Reason::Control if !op.site().code().has_news() => self.hand_over(frame, op),
                Reason::NoView => self.fall_back(frame, op),
                Reason::Poll if self.fuel < 0 => Step::pause(frame, op),
                // Only the marker's limit has stopped it. The interpreter makes the call, and has it noted.
                Reason::Poll if op.is_future() && frame.address() <= self.doorbell.limit() => {
                    Step::at(frame, op)
                }
                Reason::Poll => self.answer_poll(frame, op),
                reason => {
                    self.note_miss(op, reason);
                    Step::at(frame, op)
                }
            }
        }
    }

    /// Goes on at `op` in the interpreter. Most such instructions are calls of control operators,
    /// which it would only pass on.
    ///
    /// # Safety
    /// `frame` must stand at `op`.
    #[inline(always)]
    unsafe fn hand_over(&mut self, frame: Frame, op: &'static Op) -> Step {
        // SAFETY: passed on.
        unsafe {
            match op.opcode {
                // The interpreter makes the call of a future, which may need a snapshot.
                Opcode::Call if op.c == 0 => self.call_slowly(frame, frame.push(op.return_site()), op),
                Opcode::TailCall => self.call_slowly(frame, frame, op),
                _ => Step::at(frame, op),
            }
        }
    }

    #[inline(always)]
    fn call_for_native(&mut self, primitive: &Primitive, arguments: &[Value]) -> usize {
        match (primitive.body)(self, arguments) {
            Ok(value) => self.native.result = value,
            Err(signal) => self.native.signal = Some(signal.blaming(primitive.name)),
        }
        if self.native.signal.is_none() { CALLED } else { 0 }
    }

    #[inline(always)]
    fn result_for_native(&mut self, outcome: Result<Value, Signal>) -> u64 {
        outcome.map_or_else(
            |signal| {
                self.native.signal = Some(signal);
                SIGNALLED
            },
            Value::bits,
        )
    }
}

pub(super) type Helper<T> = unsafe extern "C" fn(&mut Context, Frame, &'static Op) -> T;

/// Runs an instruction the slow way.
///
/// # Safety
/// Its operands must be in the frame.
pub(super) unsafe extern "C" fn evaluate(cx: &mut Context, frame: Frame, op: &'static Op) -> u64 {
    // SAFETY: passed on.
    let outcome = unsafe { cx.evaluate_slowly(frame, op) };
    if op.site().seen().has(Seen::CONTENDED) && op.site().code().has_news() {
        cx.note_miss(op, Reason::Guard);
    }
    cx.result_for_native(outcome)
}

/// Reads an element that is absent from its shadow.
///
/// # Safety
/// `object` must be a mutable object, which has that element.
pub(super) unsafe extern "C" fn guess(cx: &mut Context, object: Value, index: usize) -> u64 {
    // SAFETY: by the caller's promise.
    let outcome = cx.heap.load(unsafe { object.as_object().unwrap_unchecked() }, index);
    cx.result_for_native(outcome.map_err(Signal::from))
}

/// Runs a `Primitive` instruction.
///
/// # Safety
/// Its operands must be in the frame.
pub(super) unsafe extern "C" fn call_primitive(cx: &mut Context, frame: Frame, op: &'static Op) -> u64 {
    debug_assert_eq!(op.opcode.format().roles[1], Role::Range);
    // SAFETY: passed on; the linker gives each such instruction its primitive.
    let (primitive, arguments) =
        unsafe { (op.site().primitive.unwrap_unchecked(), frame.registers(op.b, op.c)) };
    let outcome = (primitive.body)(cx, arguments).map_err(|signal| signal.blaming(primitive.name));
    cx.result_for_native(outcome)
}

/// Deals with a call whose operator's first clause is not simply native code for that many
/// arguments. Returns the function to call on what is then in `callee`, or [`CALLED`], or 0 to
/// leave the call to the interpreter.
///
/// # Safety
/// The operator and the arguments must be in `callee`.
pub(super) unsafe extern "C" fn prepare_call(cx: &mut Context, callee: Frame, op: &'static Op) -> usize {
    // SAFETY: passed on.
    let (operator, arguments) = unsafe { (callee.get(CLOSURE), callee.registers(FIRST_ARGUMENT, op.b)) };
    let Ok((closure, clause)) = choose_clause(operator, arguments.len()) else { return 0 };
    match clause.body {
        Body::Bytecode => native_entry(callee, closure, clause, || {
            cx.pass_rest_list(callee, clause, arguments);
        }),
        Body::Primitive(primitive) => cx.call_for_native(primitive, arguments),
        Body::Control(control) if control.role == control::Role::Parameter && arguments.is_empty() => {
            cx.native.result = cx.parameter_value(closure);
            CALLED
        }
        Body::Control(control) if control.role == control::Role::Apply => {
            let mut operands = Arguments::new();
            let chosen = spread(cx, &arguments[1..], &mut operands)
                .and_then(|()| choose_clause(arguments[0], operands.len()));
            match chosen {
                Ok((closure, clause @ Code { body: Body::Bytecode, .. })) => {
                    native_entry(callee, closure, clause, || cx.pass_arguments(callee, clause, &operands))
                }
                Ok((_, Code { body: Body::Primitive(primitive), .. })) => {
                    cx.call_for_native(primitive, &operands)
                }
                _ => 0,
            }
        }
        Body::Control(_) => 0,
    }
}

/// The native code of `clause`, or 0. If it has any, `callee` is first made ready for it.
#[inline(always)]
fn native_entry(callee: Frame, closure: Closure, clause: &Code, pass_arguments: impl FnOnce()) -> usize {
    // Acquire, paired with the store that installs the code.
    let function = clause.native[Runner::Any as usize].load(Ordering::Acquire);
    if function != 0 {
        pass_arguments();
        callee.set(CLOSURE, closure.into());
    }
    function
}
