//! Calls that need more than a jump: other clauses, rest lists, builtins and errors.

#![allow(unsafe_code)]

use sakiyomi_bytecode::instruction::{CLOSURE, FIRST_ARGUMENT, Register};
use sakiyomi_heap::{Closure, Value};

use smallvec::SmallVec;

use super::Step;
use super::chain::items;
use super::control::Role;
use super::stack::Frame;
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::link::code::{Body, Code, Op, Seen};

/// The most arguments of a control operator that are passed without a vector.
const FEW_ARGUMENTS: usize = 4;

/// Arguments that are not on the stack.
pub(crate) type Arguments = SmallVec<[Value; 8]>;

/// The clause of `operator` that takes `count` arguments.
#[inline(always)]
pub(crate) fn choose_clause(operator: Value, count: usize) -> Result<(Closure, &'static Code), Signal> {
    let operator = operator.known()?;
    let closure = operator.as_closure().ok_or_else(|| Signal::error("not a procedure:", &[operator]))?;
    let code = Code::of(closure);
    Ok((
        closure,
        code.clauses().find(|clause| clause.accepts(count)).ok_or_else(|| wrong_count(code, count))?,
    ))
}

#[cold]
fn wrong_count(code: &'static Code, count: usize) -> Signal {
    let describe = |clause: &Code| match (clause.fewest_arguments, clause.most_arguments) {
        (fewest, usize::MAX) => format!("at least {fewest}"),
        (fewest, most) if fewest == most => fewest.to_string(),
        (fewest, most) => format!("{fewest} to {most}"),
    };
    let shortcuts = code.clauses().position(|clause| !matches!(clause.body, Body::Bytecode)).unwrap_or(0);
    let counts = code.clauses().skip(shortcuts).map(describe).collect::<Vec<_>>().join(" or ");
    let noun = if matches!(counts.as_str(), "1" | "at least 1") { "argument" } else { "arguments" };
    let name = code.name.as_deref().unwrap_or("anonymous procedure");
    Signal::error(format!("{name}: expected {counts} {noun}, got {count}"), &[])
}

impl Context {
    /// Makes the call `op` of `caller`, whose operator and arguments are in `callee`.
    ///
    /// # Safety
    /// `caller` must stand at `op`.
    #[inline(always)]
    pub(crate) unsafe fn call_slowly(&mut self, caller: Frame, callee: Frame, op: &'static Op) -> Step {
        if let Some(step) = self.poll(caller, op) {
            return step;
        }
        // SAFETY: passed on.
        unsafe {
            if self.delimited_continuation_in(callee.get(CLOSURE)).is_some() {
                op.site().note(Seen::DELIMITED);
            }
            match self.call_control(caller, callee, op) {
                Some(step) => {
                    op.site().note(Seen::CONTROL);
                    step
                }
                None => self.call_otherwise(caller, callee, op),
            }
        }
    }

    /// Makes the call if it is of a control operator with few arguments, as most of theirs are.
    ///
    /// # Safety
    /// As for [`Context::call_slowly`].
    #[inline(always)]
    pub(crate) unsafe fn call_control(
        &mut self,
        caller: Frame,
        callee: Frame,
        op: &'static Op,
    ) -> Option<Step> {
        // SAFETY: a call's operands are live.
        let (closure, count) = (unsafe { callee.get(CLOSURE) }.as_closure()?, usize::from(op.b));
        let code @ Code { body: Body::Control(control), .. } = Code::of(closure) else { return None };
        if count > FEW_ARGUMENTS || !code.accepts(count) || control.role != Role::Transfer {
            return None;
        }
        // SAFETY: as above.
        let argument =
            |index: usize| unsafe { callee.get(FIRST_ARGUMENT + index.min(count.max(1) - 1) as Register) };
        let arguments: [Value; FEW_ARGUMENTS] =
            if count == 0 { [Value::FALSE; _] } else { std::array::from_fn(argument) };
        let step = control.call(self, callee, closure, &arguments[..count]);
        Some(step.unwrap_or_else(|signal| self.interrupt(caller, op.site(), signal)))
    }

    /// # Safety
    /// As for [`Context::call_slowly`].
    #[inline(never)]
    unsafe fn call_otherwise(&mut self, caller: Frame, callee: Frame, op: &'static Op) -> Step {
        // SAFETY: a call's operands are live.
        let operator = unsafe { callee.get(CLOSURE) };
        let step = choose_clause(operator, op.b.into()).and_then(|(closure, clause)| {
            // SAFETY: as above. Each arm reads what it needs before it changes the stack.
            let arguments = unsafe { callee.registers(FIRST_ARGUMENT, op.b) };
            let is_control = clause.transfers_control();
            if !is_control && Code::of(closure).arity != arguments.len() {
                op.site().note(Seen::OTHER);
            }
            match clause.body {
                Body::Bytecode => {
                    self.pass_rest_list(callee, clause, arguments);
                    Ok(enter(callee, closure, clause))
                }
                Body::Control(control) => {
                    control.call(self, callee, closure, &Arguments::from_slice(arguments))
                }
                Body::Primitive(_) => self.call_clause(callee, closure, clause, arguments),
            }
        });
        step.unwrap_or_else(|signal| self.interrupt(caller, op.site(), signal))
    }

    /// Puts the arguments that `clause` takes as a list, if it does, in their register.
    #[inline(always)]
    pub(crate) fn pass_rest_list(&mut self, frame: Frame, clause: &Code, arguments: &[Value]) {
        if clause.arity == usize::MAX {
            let fixed = clause.fewest_arguments;
            frame.set(FIRST_ARGUMENT + fixed as Register, self.heap.list(&arguments[fixed..]));
        }
    }

    /// Puts `arguments`, which are not on the stack, where the bytecode of `clause` expects them.
    #[inline(always)]
    pub(crate) fn pass_arguments(&mut self, frame: Frame, clause: &Code, arguments: &[Value]) {
        (FIRST_ARGUMENT..)
            .zip(&arguments[..clause.fewest_arguments])
            .for_each(|(to, &value)| frame.set(to, value));
        self.pass_rest_list(frame, clause, arguments);
    }

    /// Calls `clause` in `frame`, with `arguments` that only a primitive may leave on the stack.
    #[inline(always)]
    fn call_clause(
        &mut self,
        frame: Frame,
        closure: Closure,
        clause: &'static Code,
        arguments: &[Value],
    ) -> Result<Step, Signal> {
        match clause.body {
            Body::Bytecode => {
                self.pass_arguments(frame, clause, arguments);
                Ok(enter(frame, closure, clause))
            }
            Body::Primitive(primitive) => match (primitive.body)(self, arguments) {
                Ok(value) => Ok(Step::returning(frame, value)),
                Err(signal) => Err(signal.blaming(primitive.name)),
            },
            Body::Control(control) => control.call(self, frame, closure, arguments),
        }
    }

    /// Calls `operator` in `frame`, for a caller that has had its effects and cannot be run again.
    /// Anything that could signal, or recurse, is left to a frame that can.
    #[inline(always)]
    pub(super) fn invoke(&mut self, frame: Frame, operator: Value, arguments: &[Value]) -> Step {
        match operator.as_closure().map(|closure| (closure, Code::of(closure))) {
            Some((closure, code)) if code.arity == arguments.len() => {
                (FIRST_ARGUMENT..).zip(arguments).for_each(|(to, &value)| frame.set(to, value));
                enter(frame, closure, code)
            }
            _ => self.invoke_otherwise(frame, operator, arguments),
        }
    }

    #[inline(never)]
    fn invoke_otherwise(&mut self, frame: Frame, operator: Value, arguments: &[Value]) -> Step {
        if let Ok((closure, clause)) = choose_clause(operator, arguments.len())
            && let Body::Bytecode = clause.body
            && let Ok(step) = self.call_clause(frame, closure, clause, arguments)
        {
            return step;
        }
        let arguments = self.heap.list(arguments);
        frame.set(CLOSURE, operator);
        frame.set(FIRST_ARGUMENT, arguments);
        Step::at(frame, self.stubs.apply.resume())
    }

    /// Calls `operator` on an empty stack.
    #[inline(always)]
    pub(crate) fn invoke_afresh(&mut self, operator: Value, arguments: &[Value]) -> Step {
        let frame = self.base_frame();
        self.invoke(frame, operator, arguments)
    }

    /// As [`Context::invoke`], for a caller that has had no effect yet.
    pub(super) fn apply(
        &mut self,
        frame: Frame,
        operator: Value,
        arguments: &[Value],
    ) -> Result<Step, Signal> {
        match choose_clause(operator, arguments.len())? {
            (_, Code { body: Body::Control(_), .. }) => Ok(self.invoke(frame, operator, arguments)),
            (closure, clause) => self.call_clause(frame, closure, clause, arguments),
        }
    }

    /// The step to take if `op` may not run yet. Builtins and continuations alone can loop.
    #[inline(always)]
    pub(in crate::vm) fn poll(&mut self, frame: Frame, op: &'static Op) -> Option<Step> {
        if frame.address() > self.doorbell.limit() {
            return Some(self.answer_poll(frame, op));
        }
        self.fuel -= 1;
        (self.fuel < 0).then(|| Step::pause(frame, op))
    }

    /// Runs the frame that [`Context::invoke`] leaves.
    ///
    /// # Safety
    /// `frame` must stand at `op`, the instruction of that frame.
    #[inline(never)]
    pub(super) unsafe fn apply_from_frame(&mut self, frame: Frame, op: &'static Op) -> Step {
        if let Some(step) = self.poll(frame, op) {
            return step;
        }
        // SAFETY: both registers are live at that site.
        let (operator, arguments): (Value, Arguments) =
            unsafe { (frame.get(CLOSURE), items(frame.get(FIRST_ARGUMENT)).collect()) };
        choose_clause(operator, arguments.len())
            .and_then(|(closure, clause)| self.call_clause(frame, closure, clause, &arguments))
            .unwrap_or_else(|signal| self.interrupt(frame, op.site(), signal))
    }
}

#[inline(always)]
fn enter(frame: Frame, closure: Closure, clause: &'static Code) -> Step {
    frame.set(CLOSURE, closure.into());
    // Returning to the site of its first instruction starts its native code.
    let start = &clause.sites[0];
    if start.native() == 0 {
        Step::at(frame, start.resume())
    } else {
        Step::returning(frame.push(start), Value::UNSPECIFIED)
    }
}
