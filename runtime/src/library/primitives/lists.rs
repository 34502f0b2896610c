//! Lists.

use std::ops::ControlFlow;

use sakiyomi_heap::{Mutator, Pair, Value};
use smallvec::SmallVec;

use super::arguments::{Known, argument};
use super::equivalence::{eq, equal, eqv};
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::primitive::{Argument, Outcome, Rest, primitives};

const PAIR_SIZE: usize = size_of::<[Value; 2]>();

/// How a walk along a chain of pairs ended.
enum End {
    /// At this value, which is no pair, after this many pairs.
    Tail(Value, usize),
    Cycle,
    /// Where the visitor stopped it, with this result.
    Found(Value),
}

/// Visits each pair along the cdrs of `list`. Cycles are found by Brent's method.
#[inline(always)]
fn walk(
    cx: &Context,
    list: Value,
    mut visit: impl FnMut(Pair) -> Result<ControlFlow<Value>, Signal>,
) -> Result<End, Signal> {
    let (mut rest, mut length) = (list, 0);
    let (mut mark, mut next_mark) = (Value::NULL, 64);
    loop {
        let Some(pair) = rest.as_pair() else {
            if rest.as_placeholder().is_none() {
                return Ok(End::Tail(rest, length));
            }
            rest = rest.known()?;
            continue;
        };
        if let ControlFlow::Break(found) = visit(pair)? {
            return Ok(End::Found(found));
        }
        if rest == mark {
            return Ok(End::Cycle);
        }
        length += 1;
        if length == next_mark {
            (mark, next_mark) = (rest, 2 * length);
        }
        cx.pace()?;
        rest = pair.cdr();
    }
}

/// The pairs along the cdrs of a value, which are known and finite in number.
#[derive(Clone, Copy)]
pub(crate) struct List {
    head: Value,
    pub length: usize,
}

impl List {
    /// The pairs of `head` and what ends them, or `None` if they form a cycle.
    #[inline(always)]
    fn with_tail(cx: &Context, head: Value) -> Result<Option<(List, Value)>, Signal> {
        Ok(match walk(cx, head, |_| Ok(ControlFlow::Continue(())))? {
            End::Tail(tail, length) => Some((List { head, length }, tail)),
            _ => None,
        })
    }

    #[inline(always)]
    fn pairs(self) -> impl Iterator<Item = Pair> {
        let pair = |value: Value| value.as_pair().or_else(|| value.known().ok()?.as_pair());
        std::iter::successors(pair(self.head), move |previous| pair(previous.cdr()))
    }

    /// The elements, any of which may be a placeholder.
    #[inline(always)]
    pub fn items(self) -> impl Iterator<Item = Value> {
        self.pairs().map(Pair::car)
    }

    /// A copy that ends in `tail`, for which room has been reserved.
    #[inline(always)]
    fn copy_onto(self, heap: &mut Mutator, tail: Value) -> Value {
        let (mut head, mut last) = (tail, None);
        for item in self.items() {
            let pair = heap.new_pair(item, tail);
            match last {
                Some(last) => heap.initialise_cdr(last, pair.into()),
                None => head = pair.into(),
            }
            last = Some(pair);
        }
        head
    }
}

argument!(List, Touched, "a list", |cx, value| match List::with_tail(cx, value)? {
    Some((list, Value::NULL)) => Some(list),
    _ => None,
});

/// A new list of `length` elements, the one at each index given by `item`.
#[inline(always)]
pub(super) fn tabulate(cx: &mut Context, length: usize, item: impl Fn(&Mutator, usize) -> Value) -> Outcome {
    cx.reserve(length, PAIR_SIZE)?;
    Ok((0..length).rev().fold(Value::NULL, |rest, index| {
        let item = item(cx.heap(), index);
        cx.heap_mut().cons(item, rest)
    }))
}

/// The first result that `matching` gives for a pair of `list`, or `#f`.
#[inline(always)]
fn search(cx: &Context, list: Value, matching: impl Fn(Pair) -> Result<Option<Pair>, Signal>) -> Outcome {
    let visit = |pair| {
        Ok(matching(pair)?.map_or(ControlFlow::Continue(()), |found| ControlFlow::Break(found.into())))
    };
    match walk(cx, list, visit)? {
        End::Found(found) => Ok(found),
        End::Tail(Value::NULL, _) => Ok(Value::FALSE),
        _ => Err(Signal::expected(List::EXPECTED, list)),
    }
}

#[inline(always)]
fn member(cx: &Context, list: Value, is_wanted: impl Fn(Value) -> Result<bool, Signal>) -> Outcome {
    search(cx, list, |pair| Ok(is_wanted(pair.car().known()?)?.then_some(pair)))
}

#[inline(always)]
fn assoc(cx: &Context, list: Value, is_wanted: impl Fn(Value) -> Result<bool, Signal>) -> Outcome {
    search(cx, list, |pair| {
        let entry = pair.car().known()?.as_pair().ok_or_else(|| Signal::expected("a list of pairs", list))?;
        Ok(is_wanted(entry.car().known()?)?.then_some(entry))
    })
}

/// What follows the first `count` pairs of `list`, which may be circular.
fn tail_after(cx: &Context, list: Value, count: usize) -> Outcome {
    (0..count).try_fold(list, |rest, _| {
        cx.pace()?;
        Ok(rest.known()?.as_pair().ok_or_else(|| too_short(list, count))?.cdr())
    })
}

#[cold]
fn too_short(list: Value, index: usize) -> Signal {
    Signal::error(format!("index {index} is out of range for"), &[list])
}

#[inline(always)]
fn finite(cx: &Context, head: Value) -> Result<(List, Value), Signal> {
    List::with_tail(cx, head)?.ok_or_else(|| Signal::expected("a list that is not circular", head))
}

primitives! {
    /// Whether the value is the empty list.
    "null?" (_, value: Known) { Ok((value.0 == Value::NULL).into()) }
    /// Whether the value is a finite chain of pairs that ends in the empty list.
    "list?" (cx, value: Known) { Ok(List::convert(cx, value.0)?.is_some().into()) }
    /// A new list of the arguments.
    "list" (cx, items: Rest<Value>) { tabulate(cx, items.values.len(), |_, index| items.values[index]) }
    /// A new list of all the arguments but the last, which becomes its tail.
    "cons*" (cx, first: Value, rest: Rest<Value>) {
        let Some((&tail, middle)) = rest.values.split_last() else { return Ok(first) };
        cx.reserve(rest.values.len(), PAIR_SIZE)?;
        let rest = cx.heap_mut().list_onto(middle, tail);
        Ok(cx.heap_mut().cons(first, rest))
    }
    /// A new list of `length` elements, each of them `fill`.
    "make-list" (cx, length: usize, fill: Option<Value>) {
        tabulate(cx, length, |_, _| fill.unwrap_or(Value::UNSPECIFIED))
    }
    /// How many elements the list has.
    "length" as Length (_, list: List) { Ok(list.length.into()) }
    /// The elements of all the lists in order; the last argument is not copied, and may be any value.
    "append" (cx, lists: Rest<Value>) {
        let Some((&tail, copied)) = lists.values.split_last() else { return Ok(Value::NULL) };
        if let &[list] = copied {
            let list = List::take(cx, list)?;
            cx.reserve(list.length, PAIR_SIZE)?;
            return Ok(list.copy_onto(cx.heap_mut(), tail));
        }
        let (mut checked, mut length) = (SmallVec::<[List; 4]>::new(), 0);
        for &list in copied {
            cx.pace()?;
            let list = List::take(cx, list)?;
            length += list.length;
            checked.push(list);
            // A hopeless request fails before all its lists have been walked.
            if checked.len().is_power_of_two() || checked.len() == copied.len() {
                cx.reserve(length, PAIR_SIZE)?;
            }
        }
        Ok(checked.iter().rev().fold(tail, |rest, list| list.copy_onto(cx.heap_mut(), rest)))
    }
    /// A new list of the elements in the opposite order.
    "reverse" (cx, list: List) {
        cx.reserve(list.length, PAIR_SIZE)?;
        Ok(list.items().fold(Value::NULL, |rest, item| cx.heap_mut().cons(item, rest)))
    }
    /// The list without its first `count` elements.
    "list-tail" (cx, list: Value, count: usize) { tail_after(cx, list, count) }
    /// The element at `index`, counting from 0.
    "list-ref" (cx, list: Known, index: usize) {
        let tail = tail_after(cx, list.0, index)?.known()?;
        tail.as_pair().map(Pair::car).ok_or_else(|| too_short(list.0, index))
    }
    /// A copy of the pairs of a list, proper or not; any other value is returned as it is.
    "list-copy" (cx, list: Known) {
        let (list, tail) = finite(cx, list.0)?;
        cx.reserve(list.length, PAIR_SIZE)?;
        Ok(list.copy_onto(cx.heap_mut(), tail))
    }
    /// The last pair of a list, proper or not.
    "last-pair" (cx, list: Pair) {
        finite(cx, list.into())?.0.pairs().try_fold(list.into(), |_, pair| cx.pace().map(|()| pair.into()))
    }
    /// The first tail of the list whose `car` is `eq?` to the item, or `#f`.
    "memq" as Memq (cx, item: Known, list: Known) { member(cx, list.0, |other| Ok(eq(item.0, other))) }
    /// The first tail of the list whose `car` is `eqv?` to the item, or `#f`.
    "memv" as MemberOfAtom (cx, item: Known, list: Known) { member(cx, list.0, |other| eqv(cx, item.0, other)) }
    /// The first tail of the list whose `car` is `equal?` to the item, or `#f`.
    "%member" as MemberOfAtom (cx, item: Known, list: Known) { member(cx, list.0, |other| equal(cx, item.0, other)) }
    /// The first pair in the list whose `car` is `eq?` to the key, or `#f`.
    "assq" as Assq (cx, key: Known, list: Known) { assoc(cx, list.0, |other| Ok(eq(key.0, other))) }
    /// The first pair in the list whose `car` is `eqv?` to the key, or `#f`.
    "assv" as AssocOfAtom (cx, key: Known, list: Known) { assoc(cx, list.0, |other| eqv(cx, key.0, other)) }
    /// The first pair in the list whose `car` is `equal?` to the key, or `#f`.
    "%assoc" as AssocOfAtom (cx, key: Known, list: Known) { assoc(cx, list.0, |other| equal(cx, key.0, other)) }
}
