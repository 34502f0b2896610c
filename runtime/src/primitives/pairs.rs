//! Pairs and lists.

use sakiyomi_heap::{Pair, Value};

use super::declare::{Rest, primitives};

primitives! {
    /// A new pair.
    "cons" (cx, car: Value, cdr: Value) { Ok(cx.heap.cons(car, cdr)) }
    /// The first part of a pair.
    "car" (_, pair: Pair) { Ok(pair.car()) }
    /// The second part of a pair.
    "cdr" (_, pair: Pair) { Ok(pair.cdr()) }
    /// Changes the first part of a pair.
    "set-car!" (cx, pair: Pair, value: Value) {
        cx.heap.set_car(pair, value)?;
        Ok(Value::UNSPECIFIED)
    }
    /// A new list of the arguments.
    "list" (cx, items: Rest<Value>) { Ok(cx.heap.list(items.values)) }
}
