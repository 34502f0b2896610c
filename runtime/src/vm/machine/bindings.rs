//! Finding a binding in time that does not grow with their number.
//!
//! A binding is a pair. Its key is a parameter, [`WINDER`] or [`HANDLER`]. Lists of them are shared
//! and never change, so a long one is given an *index* every few bindings, which is one more
//! binding that sums up all after it. A search stops at the first index, and short lists have none.
//!
//! ```text
//! (0 winders handlers . tree)   in the bindings inside one reset
//! (1 . tree)                    first in a list of a context, for the later lists too
//! ```
//!
//! `winders` and `handlers` are the tails that start at the nearest of each. A tree is `()` or
//! `(binding left . right)`: a digital search tree on the numbers of parameters.

use sakiyomi_heap::{Mutator, Pair, Value};
use smallvec::SmallVec;

use super::chain::items;
use super::control::parameter;

/// The key of a `dynamic-wind`.
const WINDER: Value = Value::TRUE;
/// The key of an exception handler.
const HANDLER: Value = Value::FALSE;
const INDEX: Value = Value::wrapping(0);
const CONTEXT_INDEX: Value = Value::wrapping(1);

/// How many bindings, or lists of a context, a search may have to pass.
const STRIDE: usize = 8;

#[derive(Clone, Copy)]
struct Index {
    winders: Value,
    handlers: Value,
    tree: Value,
}

impl Index {
    const EMPTY: Index = Index { winders: Value::NULL, handlers: Value::NULL, tree: Value::NULL };

    fn read(binding: Pair) -> Option<Index> {
        let first = binding.cdr().as_pair()?;
        let second = first.cdr().as_pair()?;
        Some(Index { winders: first.car(), handlers: second.car(), tree: second.cdr() })
    }
}

/// Each tail of `bindings`, with its first binding.
#[inline(always)]
fn tails(bindings: Value) -> impl Iterator<Item = (Value, Pair)> {
    let pairs = std::iter::successors(bindings.as_pair(), |pair| pair.cdr().as_pair());
    pairs.filter_map(|pair| Some((pair.into(), pair.car().as_pair()?)))
}

/// The first of `bindings` that has `key` or is an index.
#[inline(always)]
fn nearest(bindings: Value, key: Value) -> Option<Pair> {
    tails(bindings).map(|(_, binding)| binding).find(|binding| binding.car() == key || binding.car() == INDEX)
}

#[inline(always)]
pub(super) fn has_winder(bindings: Value) -> bool {
    nearest(bindings, WINDER).is_some_and(|binding| {
        binding.car() == WINDER || Index::read(binding).is_some_and(|index| index.winders != Value::NULL)
    })
}

/// The innermost of `bindings` for the parameter `key`.
#[inline(always)]
pub(super) fn find(bindings: Value, key: Value) -> Option<Pair> {
    let binding = nearest(bindings, key)?;
    if binding.car() == key { Some(binding) } else { find_in_tree(Index::read(binding)?.tree, key) }
}

/// As [`find`], in the lists of bindings outside each reset.
#[inline(always)]
pub(super) fn find_in_context(context: Value, key: Value) -> Option<Pair> {
    for bindings in items(context) {
        if let Some(tree) = context_tree(bindings) {
            return find_in_tree(tree, key);
        }
        if let Some(binding) = find(bindings, key) {
            return Some(binding);
        }
    }
    None
}

/// `bindings`, under an index if it is time for one.
#[inline(always)]
pub(super) fn indexed(heap: &mut Mutator, bindings: Value) -> Value {
    let unindexed = tails(bindings).take_while(|(_, binding)| binding.car() != INDEX);
    if unindexed.take(STRIDE).count() < STRIDE { bindings } else { add_index(heap, bindings) }
}

#[cold]
fn add_index(heap: &mut Mutator, bindings: Value) -> Value {
    let (newer, mut index) = split_at_index(bindings);
    for (tail, binding) in newer.into_iter().rev() {
        match binding.car() {
            WINDER => index.winders = tail,
            HANDLER => index.handlers = tail,
            _ => index.tree = insert(heap, index.tree, binding),
        }
    }
    let index = heap.list_onto(&[INDEX, index.winders, index.handlers], index.tree);
    heap.cons(index, bindings)
}

/// The tails of `bindings` before its first index, and that index.
fn split_at_index(bindings: Value) -> (SmallVec<[(Value, Pair); STRIDE]>, Index) {
    let newer = tails(bindings).take_while(|(_, binding)| binding.car() != INDEX).collect();
    (newer, nearest(bindings, INDEX).and_then(Index::read).unwrap_or(Index::EMPTY))
}

/// `context` with one more list of `bindings`, which has an index of them all if it is time for one.
#[inline(always)]
pub(super) fn extend_context(heap: &mut Mutator, context: Value, bindings: Value) -> Value {
    let unindexed = items(context).take_while(|&bindings| context_tree(bindings).is_none());
    let is_due = unindexed.take(STRIDE).count() == STRIDE;
    let first = if is_due { add_context_index(heap, context, bindings) } else { bindings };
    heap.cons(first, context)
}

#[cold]
fn add_context_index(heap: &mut Mutator, context: Value, bindings: Value) -> Value {
    let mut tree = items(context).find_map(context_tree).unwrap_or(Value::NULL);
    let unindexed = items(context).take_while(|&bindings| context_tree(bindings).is_none());
    let lists: SmallVec<[Value; STRIDE + 1]> = [bindings].into_iter().chain(unindexed).collect();
    for list in lists.into_iter().rev() {
        let (newer, index) = split_at_index(list);
        if tree == Value::NULL {
            tree = index.tree;
        } else {
            let mut branches = vec![index.tree];
            while let Some(branch) = branches.pop() {
                if let Some((binding, children)) = node(branch) {
                    tree = insert(heap, tree, binding);
                    branches.extend(children);
                }
            }
        }
        for (_, binding) in newer.into_iter().rev() {
            tree = insert(heap, tree, binding);
        }
    }
    let index = heap.cons(CONTEXT_INDEX, tree);
    heap.cons(index, bindings)
}

#[inline(always)]
fn context_tree(bindings: Value) -> Option<Value> {
    let first = bindings.as_pair()?.car().as_pair()?;
    (first.car() == CONTEXT_INDEX).then(|| first.cdr())
}

/// The bindings that [`extend_context`] was given, for a list of a context.
pub(super) fn without_context_index(bindings: Value) -> Value {
    context_tree(bindings).and(bindings.as_pair()).map_or(bindings, Pair::cdr)
}

fn node(tree: Value) -> Option<(Pair, [Value; 2])> {
    let tree = tree.as_pair()?;
    let children = tree.cdr().as_pair()?;
    Some((tree.car().as_pair()?, [children.car(), children.cdr()]))
}

#[inline(never)]
fn find_in_tree(mut tree: Value, key: Value) -> Option<Pair> {
    let mut path = parameter::number(key)?;
    loop {
        let (binding, children) = node(tree)?;
        if binding.car() == key {
            return Some(binding);
        }
        (tree, path) = (children[path & 1], path >> 1);
    }
}

/// `tree` with `binding` in place of any other for its key, if that is a parameter.
fn insert(heap: &mut Mutator, mut tree: Value, binding: Pair) -> Value {
    let Some(mut path) = parameter::number(binding.car()) else { return tree };
    let mut above = SmallVec::<[_; STRIDE]>::new();
    while let Some((other, children)) = node(tree).filter(|(other, _)| other.car() != binding.car()) {
        above.push((other, children, path & 1));
        (tree, path) = (children[path & 1], path >> 1);
    }
    let [left, right] = node(tree).map_or([Value::NULL; 2], |(_, children)| children);
    let changed = heap.list_onto(&[binding.into(), left], right);
    above.into_iter().rev().fold(changed, |changed, (other, mut children, side)| {
        children[side] = changed;
        heap.list_onto(&[other.into(), children[0]], children[1])
    })
}
