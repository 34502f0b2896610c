//! What vectors, strings and bytevectors have in common.

use std::marker::PhantomData;
use std::ops::Range;

use sakiyomi_heap::{Kind, Mutator, Object, Reading, Value, Writing};

use super::arguments::{Bytes, Indexed, Mutable, Read, Text, Vector, Written, argument};
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::effort::ROUND;
use crate::vm::primitive::{Argument, Outcome, Rest, Usage};

/// The length of an object. It never changes, so nobody waits to read it.
pub(super) struct Length<T>(pub usize, PhantomData<T>);

impl<T: Mutable> Argument for Length<T> {
    const USAGE: Usage = Usage::Touched;
    const EXPECTED: &'static str = T::NOUN;

    #[inline(always)]
    fn convert(_: &mut Context, value: Value) -> Result<Option<Self>, Signal> {
        Ok(value.as_kind(T::KIND).map(|object| Length(object.length(), PhantomData)))
    }
}

/// An index that has yet to be checked against a sequence.
#[derive(Clone, Copy)]
pub(super) struct Index(i64);

argument!(Index, Touched, "an index", |_, value| value.as_fixnum().map(Index));

impl Index {
    /// The index of an element of `sequence`.
    #[inline(always)]
    fn within(self, sequence: Object) -> Result<usize, Signal> {
        self.below(sequence.length(), sequence)
    }

    /// The index of an element of `sequence`, or of its end.
    #[inline(always)]
    fn bounding(self, sequence: Object) -> Result<usize, Signal> {
        self.below(sequence.length() + 1, sequence)
    }

    #[inline(always)]
    fn below(self, limit: usize, sequence: Object) -> Result<usize, Signal> {
        let index = usize::try_from(self.0).ok().filter(|&index| index < limit);
        index.ok_or_else(|| {
            Signal::error(format!("index {} is out of range for {}", self.0, describe(sequence)), &[])
        })
    }
}

#[cold]
fn describe(sequence: Object) -> String {
    let noun = match sequence.kind() {
        Kind::String => Text::NOUN,
        Kind::Bytevector => Bytes::NOUN,
        _ => Vector::NOUN,
    };
    format!("{noun} of length {}", sequence.length())
}

/// The elements from `start`, or the first, up to `end`, or the last. The caller is about to visit
/// them all, so a task that runs ahead waits here if they are very many.
#[inline]
pub(super) fn span(
    cx: &Context,
    sequence: Object,
    start: Option<Index>,
    end: Option<Index>,
) -> Result<Range<usize>, Signal> {
    let start = start.map_or(Ok(0), |start| start.bounding(sequence))?;
    let end = end.map_or(Ok(sequence.length()), |end| end.bounding(sequence))?;
    if start > end {
        return Err(Signal::error(format!("the start {start} is after the end {end}"), &[]));
    }
    cx.afford((end - start) as u64 * ROUND)?;
    cx.heap().check_span(sequence, end - start)?;
    Ok(start..end)
}

/// A permit to read the elements that [`span`] gives, as if there were no others.
#[inline]
pub(super) fn part<T>(
    cx: &Context,
    sequence: Indexed<T>,
    start: Option<Index>,
    end: Option<Index>,
) -> Result<Reading, Signal> {
    Ok(cx.heap().read_part(sequence.0, span(cx, sequence.0, start, end)?)?)
}

#[inline(always)]
pub(super) fn element<T>(cx: &Context, sequence: Indexed<T>, index: Index) -> Outcome {
    Ok(cx.heap().load(sequence.0, index.within(sequence.0)?)?)
}

#[inline(always)]
pub(super) fn set_element<T>(cx: &mut Context, sequence: Written<T>, index: Index, value: Value) -> Outcome {
    cx.heap_mut().set(sequence.0, index.within(sequence.0.object())?, value);
    Ok(Value::UNSPECIFIED)
}

pub(super) fn fill_span<T>(
    cx: &mut Context,
    sequence: Written<T>,
    value: Value,
    start: Option<Index>,
    end: Option<Index>,
) -> Outcome {
    let range = span(cx, sequence.0.object(), start, end)?;
    cx.heap_mut().fill(sequence.0, range, value);
    Ok(Value::UNSPECIFIED)
}

/// A new sequence, for the caller to fill in.
#[inline(always)]
pub(super) fn blank<T: Mutable>(cx: &mut Context, length: usize) -> Result<Writing, Signal> {
    cx.reserve(length, T::KIND.element_size())?;
    Ok(match T::KIND {
        Kind::String => cx.heap_mut().make_string(length, '\0'),
        Kind::Bytevector => cx.heap_mut().make_bytevector(length, 0),
        _ => cx.heap_mut().make_vector(length, Value::FALSE),
    })
}

/// A new string or bytevector of `length` `items`, each of which must be an `Element`.
#[inline(always)]
pub(super) fn gather<T: Mutable, Element: Argument>(
    cx: &mut Context,
    length: usize,
    items: impl Iterator<Item = Value>,
    elements: fn(&mut Mutator, Writing) -> &mut [Element],
) -> Outcome {
    let sequence = blank::<T>(cx, length)?;
    for (index, item) in items.enumerate() {
        cx.pace()?;
        let element = Element::take(cx, item)?;
        elements(cx.heap_mut(), sequence)[index] = element;
    }
    Ok(sequence.into())
}

#[inline]
pub(super) fn copy<T: Mutable>(
    cx: &mut Context,
    from: Indexed<T>,
    start: Option<Index>,
    end: Option<Index>,
) -> Outcome {
    let from = part(cx, from, start, end)?;
    let copy = blank::<T>(cx, from.length())?;
    cx.heap_mut().copy(copy, 0, from, 0..from.length());
    Ok(copy.into())
}

pub(super) fn copy_into<T: Mutable>(
    cx: &mut Context,
    (to, at): (Written<T>, Index),
    from: Indexed<T>,
    start: Option<Index>,
    end: Option<Index>,
) -> Outcome {
    let at = at.bounding(to.0.object())?;
    let range = span(cx, from.0, start, end)?;
    if range.len() > to.0.length() - at {
        let message =
            format!("{} elements do not fit at index {at} of {}", range.len(), describe(to.0.object()));
        return Err(Signal::error(message, &[]));
    }
    cx.heap().check_span(to.0.object(), range.len())?;
    let from = cx.heap().read_part(from.0, range)?;
    cx.heap_mut().copy(to.0, at, from, 0..from.length());
    Ok(Value::UNSPECIFIED)
}

pub(super) fn append<T: Mutable>(cx: &mut Context, parts: Rest<Read<T>>) -> Outcome {
    let mut length = 0;
    for index in 0..parts.values.len() {
        cx.pace()?;
        length += parts.get(cx, index)?.0.length();
    }
    let whole = blank::<T>(cx, length)?;
    let mut at = 0;
    for index in 0..parts.values.len() {
        let part = parts.get(cx, index)?.0;
        cx.heap_mut().copy(whole, at, part, 0..part.length());
        at += part.length();
    }
    Ok(whole.into())
}
