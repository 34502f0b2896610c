//! Vectors.

use sakiyomi_heap::{Kind, Mutator, Value};

use super::arguments::{Indexed, Known, Read, Text, Vector, Written};
use super::lists::{List, tabulate};
use super::sequences::{
    Index, Length, append, blank, copy, copy_into, element, fill_span, gather, part, set_element,
};
use crate::vm::primitive::{Rest, primitives};

primitives! {
    /// Whether the value is a vector.
    "vector?" (_, value: Known) { Ok(value.0.is(Kind::Vector).into()) }
    /// A new vector of the arguments.
    "vector" (cx, items: Rest<Value>) {
        cx.reserve(items.values.len(), size_of::<Value>())?;
        Ok(cx.heap_mut().object(Kind::Vector, items.values))
    }
    /// A new vector of `length` elements, each of them `fill`, or 0.
    "make-vector" (cx, length: usize, fill: Option<Value>) {
        cx.reserve(length, size_of::<Value>())?;
        Ok(cx.heap_mut().make_vector(length, fill.unwrap_or(Value::wrapping(0))).into())
    }
    /// How many elements the vector has.
    "vector-length" (_, vector: Length<Vector>) { Ok(vector.0.into()) }
    /// The element at `index`, counting from 0.
    "vector-ref" (cx, vector: Indexed<Vector>, index: Index) { element(cx, vector, index) }
    /// Changes the element at `index`.
    "vector-set!" (cx, vector: Written<Vector>, index: Index, value: Value) {
        set_element(cx, vector, index, value)
    }
    /// A new list of the elements from `start` up to `end`.
    "vector->list" (cx, vector: Indexed<Vector>, start: Option<Index>, end: Option<Index>) {
        let items = part(cx, vector, start, end)?;
        tabulate(cx, items.length(), |_, index| items.get(index))
    }
    /// A new vector of the list's elements.
    "list->vector" (cx, list: List) {
        let vector = blank::<Vector>(cx, list.length)?;
        list.items().enumerate().for_each(|(index, item)| cx.heap_mut().set(vector, index, item));
        Ok(vector.into())
    }
    /// A new string of the elements from `start` up to `end`, which must be characters.
    "vector->string" (cx, vector: Indexed<Vector>, start: Option<Index>, end: Option<Index>) {
        let items = part(cx, vector, start, end)?;
        gather::<Text, char>(cx, items.length(), (0..items.length()).map(|index| items.get(index)), Mutator::chars_mut)
    }
    /// A new vector of the characters from `start` up to `end`.
    "string->vector" (cx, string: Indexed<Text>, start: Option<Index>, end: Option<Index>) {
        let text = part(cx, string, start, end)?;
        let vector = blank::<Vector>(cx, text.length())?;
        for index in 0..text.length() {
            let character = cx.heap().chars(text)[index];
            cx.heap_mut().set(vector, index, character.into());
        }
        Ok(vector.into())
    }
    /// A new vector of the elements from `start` up to `end`.
    "vector-copy" (cx, vector: Indexed<Vector>, start: Option<Index>, end: Option<Index>) {
        copy(cx, vector, start, end)
    }
    /// Copies the elements of `from` between `start` and `end` into `to` at index `at`; the two may overlap.
    "vector-copy!" (cx, to: Written<Vector>, at: Index, from: Indexed<Vector>,
                    start: Option<Index>, end: Option<Index>) {
        copy_into(cx, (to, at), from, start, end)
    }
    /// A new vector of the elements of all the vectors, in order.
    "vector-append" (cx, vectors: Rest<Read<Vector>>) { append(cx, vectors) }
    /// Changes each element from `start` up to `end` to `fill`.
    "vector-fill!" (cx, vector: Written<Vector>, fill: Value, start: Option<Index>, end: Option<Index>) {
        fill_span(cx, vector, fill, start, end)
    }
}
