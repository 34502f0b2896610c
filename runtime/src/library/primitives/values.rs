//! Multiple values. Other than one value travels as one object, and a placeholder is one value.

use sakiyomi_heap::{Kind, Value};

use super::lists::tabulate;
use crate::base::signal::Signal;
use crate::vm::primitive::{Rest, primitives};

primitives! {
    /// Returns all its arguments, however many, to its continuation.
    "values" as Values (cx, items: Rest<Value>) {
        if let [only] = items.values {
            return Ok(*only);
        }
        cx.reserve(items.values.len(), size_of::<Value>())?;
        Ok(cx.heap_mut().object(Kind::Values, items.values))
    }
    /// Whether an expression returned other than one value.
    "%values?" (_, returned: Value) { Ok(returned.is(Kind::Values).into()) }
    /// A new list of the values that an expression returned.
    "%values->list" (cx, returned: Value) {
        let values = returned.values();
        tabulate(cx, values.len(), |_, index| values[index])
    }
    /// The value at `index` of those that an expression returned, which must be exactly `count`.
    "%values-ref" as ValuesRef (_, returned: Value, index: usize, count: usize) {
        let values = returned.values();
        if values.len() != count {
            let plural = if count == 1 { "" } else { "s" };
            let message = format!("expected {count} value{plural}, got {}", values.len());
            return Err(Signal::error(message, &[]).blamed());
        }
        let missing = || Signal::error(format!("index {index} is out of range for {count} values"), &[]);
        values.get(index).copied().ok_or_else(missing)
    }
}
