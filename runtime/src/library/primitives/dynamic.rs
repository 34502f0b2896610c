//! Parameters, the parts of the continuation that `control.scm` works with, and ending the program.

use sakiyomi_heap::{Closure, Value};

use super::arguments::{Known, argument};
use super::lists::List;
use crate::base::signal::{Ending, Reason};
use crate::library::printer::{Style, render_briefly};
use crate::vm::link::code::Code;
use crate::vm::machine::chain::Resets;
use crate::vm::machine::control::parameter;
use crate::vm::primitive::primitives;

/// The most bytes that an uncaught error shows of its message, of each irritant, and of them all.
const MESSAGE_LIMIT: usize = 4000;
const IRRITANT_LIMIT: usize = 400;

struct Parameter(Closure);

argument!(Parameter, Touched, "a parameter", |cx, value| {
    value.as_closure().filter(|&closure| cx.is_parameter(closure)).map(Parameter)
});

/// Resets that are not empty.
struct Reset(Resets);

argument!(Resets, Touched, "resets", |_, value| Resets::from_value(value));
argument!(Reset, Touched, "a reset", |_, value| Resets::from_value(value)
    .filter(|resets| !resets.is_empty())
    .map(Reset));

primitives! {
    /// A parameter with the value, and a converter or `#f`.
    "%make-parameter" (cx, value: Value, converter: Value) {
        Ok(cx.make_parameter(value, converter).into())
    }
    /// Changes the current binding of a parameter.
    "%assign-parameter" (cx, key: Parameter, value: Value) {
        cx.assign_parameter(key.0, value)?;
        Ok(Value::UNSPECIFIED)
    }
    /// The current value of a parameter.
    "%parameter-ref" (cx, key: Parameter) { Ok(cx.parameter_value(key.0)) }
    /// As `%parameter-ref`, for a parameter that changes no result.
    "%harmless-parameter-ref" (cx, key: Parameter) { Ok(cx.harmless_parameter_value(key.0)) }
    /// The value that a parameter has been given inside the nearest `reset`, or `#f`.
    "%inner-parameter-ref" (cx, key: Parameter) { Ok(cx.inner_parameter_value(key.0).unwrap_or(Value::FALSE)) }
    /// Notes that a parameter is about to be bound, and returns its converter.
    "%prepare-binding" (_, key: Parameter) {
        if key.0.free(parameter::IS_BOUND) == Value::FALSE {
            key.0.set_flag(parameter::IS_BOUND, Value::TRUE);
        }
        Ok(key.0.free(parameter::CONVERTER))
    }
    /// The bindings made inside the nearest `reset`, innermost first.
    "%bindings" (cx) { Ok(cx.bindings()) }
    /// The lists of bindings outside each `reset` that has any, innermost first.
    "%outer-bindings" (cx) { Ok(cx.outer_bindings()) }
    /// What lies outside the nearest `reset`.
    "%resets" (cx) { Ok(cx.resets().value()) }
    /// How many resets there are.
    "%reset-height" (_, resets: Resets) { Ok(Value::wrapping(resets.height())) }
    /// The resets outside the first.
    "%reset-next" (_, resets: Reset) { Ok(resets.0.next().value()) }
    /// The bindings between the first reset and the second.
    "%reset-bindings" (_, resets: Reset) { Ok(resets.0.bindings()) }
    /// Whether the procedure can be called with that many arguments.
    "%accepts?" (_, procedure: Closure, count: usize) {
        Ok(Code::of(procedure).clauses().any(|clause| clause.accepts(count)).into())
    }
    /// Ends the program with an uncaught error.
    "%fail" (cx, message: Value, irritants: List) {
        cx.turn(Reason::Ending)?;
        let mut text = render_briefly(cx, message, Style::Display, MESSAGE_LIMIT)?;
        for irritant in irritants.items() {
            if text.len() > MESSAGE_LIMIT {
                text.push_str(" ...");
                break;
            }
            text.push(' ');
            text.push_str(&render_briefly(cx, irritant, Style::Write, IRRITANT_LIMIT)?);
        }
        Err(Ending::Failure(text).into())
    }
    /// Ends the program at once with the status: `#t` or none is 0, and `#f` is 1.
    "emergency-exit" (cx, status: Option<Known>) {
        cx.turn(Reason::Ending)?;
        let status = status.map_or(Value::TRUE, |status| status.0);
        Err(Ending::Exit(status.as_fixnum().map_or((status == Value::FALSE).into(), |status| status as i32)).into())
    }
}
