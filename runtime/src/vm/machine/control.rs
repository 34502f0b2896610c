//! The procedures that call other procedures or replace the continuation.
//!
//! These are the fast paths. Whenever `dynamic-wind` is involved they defer to `control.scm`.

use std::sync::atomic::Ordering;

use sakiyomi_bytecode::instruction::FIRST_ARGUMENT;
use sakiyomi_heap::{Closure, Kind, Pair, Value};
use sakiyomi_scheduler::Discard;

use super::Step;
use super::bindings::{self, has_winder};
use super::call::Arguments;
use super::chain::{Chain, Resets};
use super::choices;
use super::stack::Frame;
use crate::base::signal::{Cause, Reason, Signal};
use crate::vm::context::Context;
use crate::vm::link::code::{Body, Code};
use crate::vm::shared::Hook;

pub(super) type Transfer = Result<Step, Signal>;

pub(crate) struct Control {
    pub name: &'static str,
    /// How it is called and what it does, if programs can name it.
    pub usage: &'static str,
    pub documentation: &'static str,
    pub fewest: usize,
    pub most: Option<usize>,
    pub role: Role,
    pub shortcut: Option<Shortcut>,
    /// It is given its own frame and closure. Like a primitive, it signals before any effect.
    body: fn(&mut Context, Frame, Closure, &[Value]) -> Transfer,
}

/// What native code does about a call of a control operator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// It hands the call over to the machine's outer loop.
    Transfer,
    /// It spreads the arguments, and makes the call itself.
    Apply,
    /// It looks the value up.
    Parameter,
}

/// The operators whose commonest case, with one argument, native code deals with itself.
/// `native/translate/transfers.rs` must do just what the function here does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shortcut {
    Capture,
    Escape,
    Reset,
    Shift,
    Reinstate,
    Backtrack,
}

impl Control {
    const fn with(&self, shortcut: Shortcut) -> Control {
        Control { shortcut: Some(shortcut), ..*self }
    }

    const fn documented(self, usage: &'static str, documentation: &'static str) -> Control {
        Control { usage, documentation, ..self }
    }

    #[inline(always)]
    pub(super) fn call(
        &self,
        cx: &mut Context,
        frame: Frame,
        closure: Closure,
        arguments: &[Value],
    ) -> Transfer {
        (self.body)(cx, frame, closure, arguments).map_err(|signal| signal.blaming(self.name))
    }
}

const fn exactly(
    name: &'static str,
    count: usize,
    body: fn(&mut Context, Frame, Closure, &[Value]) -> Transfer,
) -> Control {
    Control {
        name,
        usage: "",
        documentation: "",
        fewest: count,
        most: Some(count),
        role: Role::Transfer,
        shortcut: None,
        body,
    }
}

pub(crate) static CONTROLS: &[Control] = &[
    Control { most: None, role: Role::Apply, ..exactly("apply", 2, apply) }.documented(
        "(apply procedure argument ... list)",
        "Calls the procedure on the arguments, followed by the elements of the list.",
    ),
    exactly("call-with-values", 2, call_with_values).documented(
        "(call-with-values producer consumer)",
        "Calls the consumer on the values that the producer returns.",
    ),
    exactly("call-with-current-continuation", 1, call_with_current_continuation)
        .with(Shortcut::Capture)
        .documented(
            "(call-with-current-continuation receiver)",
            "Calls the receiver on the whole continuation, which can be returned to any number of times.",
        ),
    exactly("call/cc", 1, call_with_current_continuation)
        .with(Shortcut::Capture)
        .documented("(call/cc receiver)", "The same as `call-with-current-continuation`."),
    exactly("%reset", 1, reset).with(Shortcut::Reset),
    exactly("%shift", 1, shift).with(Shortcut::Shift),
    exactly("%resume", 2, resume),
    exactly("%call-with-chain", 1, call_with_chain),
    exactly("%with-bindings", 2, with_bindings),
    exactly("%enter", 4, enter),
    exactly("%choose", 4, choices::choose),
    exactly("%try", 4, choices::try_items),
    exactly("%backtrack", 1, choices::backtrack).with(Shortcut::Backtrack),
];

pub(crate) static CONTINUATION: Control =
    Control { most: None, ..exactly("continuation", 0, call_continuation).with(Shortcut::Escape) };
pub(crate) static DELIMITED_CONTINUATION: Control =
    Control { body: call_delimited, ..CONTINUATION.with(Shortcut::Reinstate) };
pub(crate) static PARAMETER: Control =
    Control { role: Role::Parameter, most: Some(1), ..exactly("parameter", 0, call_parameter) };

/// The free variables of a continuation.
pub(crate) mod continuation {
    pub const CHAIN: usize = 0;
    pub const BINDINGS: usize = 1;
    /// Of a full one: what lies outside its chain.
    pub const RESETS: usize = 2;
    /// Of a delimited one: whether tasks may be running ahead inside it.
    pub const HAS_STRAND: usize = 2;
}

/// The free variables of a parameter.
pub(crate) mod parameter {
    use super::{Body, Code, Role, Value};

    /// The binding that holds where no other does. In place of a key it has the parameter's number.
    pub const OUTERMOST: usize = 0;
    pub const CONVERTER: usize = 1;
    /// Whether it has ever been bound. Most never are, and need no search.
    pub const IS_BOUND: usize = 2;

    /// A number that no other parameter has, if `value` is one. It differs between runs.
    pub fn number(value: Value) -> Option<usize> {
        let closure = value.as_closure()?;
        let is_parameter = matches!(Code::of(closure).body, Body::Control(it) if it.role == Role::Parameter);
        Some(is_parameter.then(|| closure.free(OUTERMOST))?.as_pair()?.car().as_fixnum()? as usize)
    }
}

fn call_parameter(cx: &mut Context, frame: Frame, this: Closure, arguments: &[Value]) -> Transfer {
    let &[value] = arguments else { return Ok(Step::returning(frame, cx.parameter_value(this))) };
    Ok(cx.invoke(frame, cx.hook(Hook::SetParameter), &[this.into(), this.free(parameter::CONVERTER), value]))
}

fn apply(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let mut operands = Arguments::new();
    spread(cx, &arguments[1..], &mut operands)?;
    cx.apply(frame, arguments[0], &operands).map_err(Signal::blamed)
}

/// Adds `arguments` to `operands`, with the items of the last in place of it.
#[inline(always)]
pub(crate) fn spread(cx: &mut Context, arguments: &[Value], operands: &mut Arguments) -> Result<(), Signal> {
    let Some((&list, leading)) = arguments.split_last() else { return Ok(()) };
    leading.iter().for_each(|&operand| operands.push(operand));
    let mut rest = list.known()?;
    cx.begin_primitive()?;
    while let Some(pair) = rest.as_pair() {
        cx.pace()?;
        if operands.len() >= 1 << 20 && operands.len().is_power_of_two() {
            // Each is held here, and then perhaps in a rest list.
            cx.reserve_outside(operands.len() * 3 * size_of::<Value>())?;
        }
        operands.push(pair.car());
        rest = pair.cdr().known()?;
    }
    if rest == Value::NULL { Ok(()) } else { Err(Signal::expected("a list", list)) }
}

/// Only reached when it is used as a value: the compiler expands a call of it.
fn call_with_values(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    Ok(cx.invoke(frame, cx.hook(Hook::CallWithValues), arguments))
}

fn call_with_current_continuation(
    cx: &mut Context,
    frame: Frame,
    _: Closure,
    arguments: &[Value],
) -> Transfer {
    let receiver = procedure(arguments[0])?;
    cx.freeze(frame);
    cx.task.is_pinned = true;
    let place = [cx.task.chain.value(), cx.task.bindings, cx.task.resets.value()];
    let continuation = cx.stubs.continuation.builtin_closure(&mut cx.heap, place);
    Ok(cx.invoke_afresh(receiver.into(), &[continuation.into()]))
}

fn call_continuation(cx: &mut Context, frame: Frame, this: Closure, arguments: &[Value]) -> Transfer {
    let value = cx.values(arguments);
    let (chain, resets) =
        (Chain::of(this.free(continuation::CHAIN)), Resets::of(this.free(continuation::RESETS)));
    let bindings = this.free(continuation::BINDINGS);
    if cx.is_tentative() && !cx.task.resets.are_within(resets) {
        // It may lead back into a walk, which the ordinary one would go on with in another way.
        cx.turn(Reason::Ending)?;
    }
    if bindings != cx.task.bindings || resets.context() != cx.task.resets.context() {
        return Ok(cx.invoke(
            frame,
            cx.hook(Hook::ReturnThroughWinders),
            &[resets.value(), chain.value(), bindings, value],
        ));
    }
    cx.move_to(resets, chain, bindings)?;
    Ok(cx.underflow(value))
}

/// `(%enter resets chain bindings thunk)` calls the thunk in that place, with no winding.
fn enter(cx: &mut Context, _: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let resets = Resets::from_value(arguments[0]).ok_or_else(|| Signal::expected("resets", arguments[0]))?;
    let chain = Chain::from_value(arguments[1]).ok_or_else(|| Signal::expected("a chain", arguments[1]))?;
    cx.move_to(resets, chain, arguments[2])?;
    Ok(cx.invoke_afresh(arguments[3], &[]))
}

/// `(%call-with-chain receiver)` passes the frames up to the nearest `reset`.
fn call_with_chain(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    cx.freeze(frame);
    Ok(cx.invoke_afresh(arguments[0], &[cx.task.chain.value()]))
}

/// `(%with-bindings bindings thunk)`. The frames below keep the old bindings, and restore them.
fn with_bindings(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    cx.freeze(frame);
    cx.task.bindings = bindings::indexed(&mut cx.heap, arguments[0]);
    Ok(cx.invoke_afresh(arguments[1], &[]))
}

fn reset(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    cx.delimit(frame);
    Ok(cx.invoke_afresh(arguments[0], &[]))
}

fn shift(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let body = procedure(arguments[0])?;
    cx.freeze(frame);
    let (chain, bindings) = (std::mem::replace(&mut cx.task.chain, Chain::EMPTY), cx.task.bindings);
    let mut k = cx
        .stubs
        .delimited_continuation
        .builtin_closure(&mut cx.heap, [chain.value(), bindings, Value::FALSE])
        .into();
    let mut body = body.into();
    if !chain.youngest_marker().is_empty() {
        if ignores_argument(body) {
            let depth = cx.task.depth;
            cx.stop_successors(Discard::Cancel, |end| end.depth >= depth);
        } else {
            [k, body] = cx.note_capture(k, body);
        }
    }
    if has_winder(cx.task.bindings) {
        return Ok(cx.invoke_afresh(cx.hook(Hook::ShiftThroughWinders), &[body, k]));
    }
    cx.task.bindings = Value::NULL;
    Ok(cx.invoke_afresh(body, &[k]))
}

fn ignores_argument(procedure: Value) -> bool {
    procedure.as_closure().map(Code::of).is_some_and(|code| {
        matches!(code.body, Body::Bytecode)
            && code.arity == 1
            && !code.ops[0].site().live.contains(FIRST_ARGUMENT)
    })
}

fn call_delimited(cx: &mut Context, frame: Frame, this: Closure, arguments: &[Value]) -> Transfer {
    let (value, bindings) = (cx.values(arguments), this.free(continuation::BINDINGS));
    if has_winder(bindings) {
        return Ok(cx.invoke(frame, cx.hook(Hook::ResumeThroughWinders), &[this.into(), bindings, value]));
    }
    Ok(cx.reinstate(frame, this, value))
}

/// `(%resume k value)` calls a delimited continuation, with no winding.
fn resume(cx: &mut Context, frame: Frame, _: Closure, arguments: &[Value]) -> Transfer {
    let k = cx.delimited_continuation(arguments[0])?;
    Ok(cx.reinstate(frame, k, arguments[1]))
}

#[inline(always)]
fn procedure(value: Value) -> Result<Closure, Signal> {
    value.known()?.as_closure().ok_or_else(|| Signal::expected("a procedure", value))
}

impl Context {
    #[inline(always)]
    fn values(&mut self, values: &[Value]) -> Value {
        if let [one] = values { *one } else { self.heap.object(Kind::Values, values) }
    }

    #[inline(always)]
    pub(super) fn delimited_continuation_in(&self, value: Value) -> Option<Closure> {
        value.as_closure().filter(|k| k.code() == self.stubs.delimited_continuation.address())
    }

    #[inline(always)]
    pub(super) fn delimited_continuation(&self, value: Value) -> Result<Closure, Signal> {
        self.delimited_continuation_in(value)
            .ok_or_else(|| Signal::expected("a delimited continuation", value))
    }

    /// Puts a `reset` under `frame`. One directly on another is left out, so that a loop through
    /// `k` in tail position runs in constant space.
    #[inline(always)]
    pub(super) fn delimit(&mut self, frame: Frame) {
        if !self.stack.starts_with(frame) || !self.task.chain.is_empty() || self.task.bindings != Value::NULL
        {
            self.freeze(frame);
            let task = &mut self.task;
            task.resets = task.resets.push(&mut self.heap, task.chain, task.bindings);
            (task.chain, task.bindings, task.depth) = (Chain::EMPTY, Value::NULL, task.depth + 1);
        }
    }

    #[inline(always)]
    fn reinstate(&mut self, frame: Frame, k: Closure, value: Value) -> Step {
        self.delimit(frame);
        self.task.chain = Chain::of(k.free(continuation::CHAIN));
        if self.task.capture.k == k.into() || k.free(continuation::HAS_STRAND) != Value::FALSE {
            self.note_resumption(k);
        }
        self.underflow(value)
    }

    /// Drops the continuation for another. A task that runs ahead must stay inside its `reset`.
    #[inline]
    fn move_to(&mut self, resets: Resets, chain: Chain, bindings: Value) -> Result<(), Signal> {
        let task = &mut self.task;
        let depth = task.depth + resets.height() - task.resets.height();
        if !self.heap.is_mandatory() {
            let at_floor =
                usize::try_from(depth - task.floor).ok().and_then(|above| resets.segments(chain).nth(above));
            if at_floor.is_none_or(|(_, outside)| outside != task.base) {
                return Err(Cause::Turn(Reason::Reset).into());
            }
        }
        (task.resets, task.chain, task.bindings, task.depth, task.is_pinned) =
            (resets, chain, bindings, depth, true);
        self.stop_unreachable_successors();
        Ok(())
    }

    /// Returns `value` from an empty stack.
    #[inline(always)]
    pub(crate) fn underflow(&mut self, value: Value) -> Step {
        while self.task.chain.is_empty() {
            let task = &mut self.task;
            if task.depth == task.floor || task.resets.is_empty() {
                return self.leave_reset(value);
            }
            (task.chain, task.resets, task.depth) = (task.resets.chain(), task.resets.next(), task.depth - 1);
        }
        if self.task.snapshots.are_taken() {
            self.note_return();
        }
        match self.worker.end() {
            Some(end) if end.join.marker == self.task.chain && end.depth == self.task.depth => {
                self.join(value)
            }
            _ => self.thaw(value),
        }
    }

    /// A parameter with `value`, and a converter or `#f`.
    pub(crate) fn make_parameter(&mut self, value: Value, converter: Value) -> Closure {
        // Relaxed: the numbers need only differ.
        let number = self.shared.parameters.fetch_add(1, Ordering::Relaxed);
        let binding = self.heap.cons(number.into(), value);
        self.stubs.parameter.builtin_closure(&mut self.heap, [binding, converter, Value::FALSE])
    }

    pub(crate) fn is_parameter(&self, closure: Closure) -> bool {
        closure.code() == self.stubs.parameter.address()
    }

    pub(crate) fn parameter_value(&mut self, key: Closure) -> Value {
        self.parameter_binding(key).cdr()
    }

    /// The value that the parameter has been given inside the nearest `reset`, if any.
    pub(crate) fn inner_parameter_value(&self, key: Closure) -> Option<Value> {
        bindings::find(self.task.bindings, key.into()).map(Pair::cdr)
    }

    /// As [`Context::parameter_value`], for a parameter that changes no result, and so raises no doubt.
    pub(crate) fn harmless_parameter_value(&mut self, key: Closure) -> Value {
        let doubts = self.task.doubts;
        let value = self.parameter_value(key);
        self.task.doubts = doubts;
        value
    }

    /// Changes the current binding. Reading one has no barrier, so every other task is stopped first.
    pub(crate) fn assign_parameter(&mut self, key: Closure, value: Value) -> Result<(), Signal> {
        self.alone(Reason::Effect)?;
        let binding = self.parameter_binding(key);
        Ok(self.heap.set_cdr(binding, value)?)
    }

    #[inline(always)]
    fn parameter_binding(&mut self, key: Closure) -> Pair {
        let is_bound = key.free(parameter::IS_BOUND) != Value::FALSE;
        self.task.doubts += u64::from(is_bound);
        if is_bound && let Some(binding) = bindings::find(self.task.bindings, key.into()) {
            return binding;
        }
        let outer = self.outer_bindings();
        if is_bound && let Some(binding) = bindings::find_in_context(outer, key.into()) {
            return binding;
        }
        key.free(parameter::OUTERMOST).as_pair().expect("a binding is a pair")
    }
}
