//! The frozen part of a continuation. It is immutable, so any number of tasks and captured
//! continuations can share it.

use sakiyomi_heap::{Kind, Mutator, Value};

/// Frozen frames up to a `reset`: the empty list, or a chunk of frames on top of a chain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Chain(pub Value);

/// The fields of a chunk. Markers also form a list of their own, with skew-binary jumps (Myers,
/// 1983), so that the oldest can be found without walking the stack.
mod chunk {
    pub const NEXT: usize = 0;
    /// The dynamic bindings of its frames.
    pub const BINDINGS: usize = 1;
    /// The youngest marker in `NEXT`.
    pub const MARKER_BELOW: usize = 2;
    /// For a marker, how many markers the chain has.
    pub const RANK: usize = 3;
    /// For a marker, an older one.
    pub const JUMP: usize = 4;
    pub const WORDS: usize = 5;
}

#[inline(always)]
fn fields<'a>(value: Value) -> &'a [Value] {
    value.as_object().expect("the list is not empty").fields()
}

impl Chain {
    pub const EMPTY: Chain = Chain(Value::NULL);

    pub fn from_value(value: Value) -> Option<Chain> {
        (value == Value::NULL || value.is(Kind::Frames)).then_some(Chain(value))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self == Chain::EMPTY
    }

    #[inline(always)]
    pub(super) fn push(self, heap: &mut Mutator, bindings: Value, words: &[Value], is_marker: bool) -> Chain {
        let below = self.youngest_marker();
        let (rank, jump) = if is_marker { (below.rank() + 1, below.jump_from_above()) } else { (0, Chain::EMPTY) };
        Chain(heap.object_of_parts(Kind::Frames, &[self.0, bindings, below.0, rank.into(), jump.0], words))
    }

    #[inline(always)]
    pub fn next(self) -> Chain {
        Chain(fields(self.0)[chunk::NEXT])
    }

    #[inline(always)]
    pub fn bindings(self) -> Value {
        fields(self.0)[chunk::BINDINGS]
    }

    #[inline(always)]
    pub(super) fn words<'a>(self) -> &'a [Value] {
        &fields(self.0)[chunk::WORDS..]
    }

    /// The chain from its youngest marker on, which is empty if it has none.
    #[inline(always)]
    pub fn youngest_marker(self) -> Chain {
        if self.is_empty() || self.rank() > 0 { self } else { Chain(fields(self.0)[chunk::MARKER_BELOW]) }
    }

    /// For a marker, its place counting from the oldest, which is 1. Otherwise 0.
    #[inline(always)]
    pub fn rank(self) -> usize {
        if self.is_empty() { 0 } else { fields(self.0)[chunk::RANK].as_fixnum().unwrap_or(0) as usize }
    }

    #[inline(always)]
    fn jump(self) -> Chain {
        if self.is_empty() { self } else { Chain(fields(self.0)[chunk::JUMP]) }
    }

    #[inline]
    fn jump_from_above(self) -> Chain {
        let (first, second) = (self.jump(), self.jump().jump());
        if self.rank() - first.rank() == first.rank() - second.rank() { second } else { self }
    }

    /// The marker with `rank`, or the youngest if there are not that many.
    pub fn marker(self, rank: usize) -> Chain {
        let mut marker = self.youngest_marker();
        while marker.rank() > rank {
            let jump = marker.jump();
            marker = if jump.rank() >= rank { jump } else { Chain(fields(marker.0)[chunk::MARKER_BELOW]) };
        }
        marker
    }

    /// Each chunk, as the chain that it is on top of.
    pub fn chunks(self) -> impl Iterator<Item = Chain> {
        std::iter::successors(Some(self), |chain| (!chain.is_empty()).then(|| chain.next()))
    }
}

/// What lies outside the nearest `reset`: the empty list, or the chain and bindings that it
/// returns to and the resets outside those.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Resets(pub Value);

mod reset {
    pub const CHAIN: usize = 0;
    pub const BINDINGS: usize = 1;
    pub const NEXT: usize = 2;
    pub const HEIGHT: usize = 3;
    pub const CONTEXT: usize = 4;
}

impl Resets {
    pub const NONE: Resets = Resets(Value::NULL);

    pub fn from_value(value: Value) -> Option<Resets> {
        (value == Value::NULL || value.is(Kind::Reset)).then_some(Resets(value))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self == Resets::NONE
    }

    #[inline(always)]
    pub fn push(self, heap: &mut Mutator, chain: Chain, bindings: Value) -> Resets {
        let context = if bindings == Value::NULL { self.context() } else { heap.cons(bindings, self.context()) };
        Resets(heap.object(Kind::Reset, &[chain.0, bindings, self.0, Value::wrapping(self.height() + 1), context]))
    }

    #[inline(always)]
    pub fn chain(self) -> Chain {
        Chain(fields(self.0)[reset::CHAIN])
    }

    #[inline(always)]
    pub fn bindings(self) -> Value {
        fields(self.0)[reset::BINDINGS]
    }

    #[inline(always)]
    pub fn next(self) -> Resets {
        Resets(fields(self.0)[reset::NEXT])
    }

    /// How many resets there are.
    #[inline(always)]
    pub fn height(self) -> i64 {
        if self.is_empty() { 0 } else { fields(self.0)[reset::HEIGHT].as_fixnum().unwrap_or(0) }
    }

    /// The lists of bindings outside each reset, innermost first, leaving out the empty ones.
    #[inline(always)]
    pub fn context(self) -> Value {
        if self.is_empty() { Value::NULL } else { fields(self.0)[reset::CONTEXT] }
    }

    /// Whether code under `self` and under `other` sees the same outer bindings.
    pub fn has_context_of(self, other: Resets) -> bool {
        self.context() == other.context() || items(self.context()).eq(items(other.context()))
    }

    /// `chain` and these resets, then the same for each reset further out.
    pub fn segments(self, chain: Chain) -> impl Iterator<Item = (Chain, Resets)> {
        std::iter::successors(Some((chain, self)), |(_, resets)| (!resets.is_empty()).then(|| (resets.chain(), resets.next())))
    }
}

/// The items of a list that the machine made, and so has no placeholder in its spine.
#[inline(always)]
pub(crate) fn items(list: Value) -> impl Iterator<Item = Value> {
    std::iter::successors(list.as_pair(), |pair| pair.cdr().as_pair()).map(|pair| pair.car())
}

/// The value of the innermost of `bindings` that has `key`.
///
/// A binding is a pair. Its key is a parameter, [`WINDER`], or `#f` for an exception handler.
#[inline(always)]
pub(crate) fn find_binding(bindings: Value, key: Value) -> Option<Value> {
    items(bindings).filter_map(Value::as_pair).find(|binding| binding.car() == key).map(|binding| binding.cdr())
}

/// The key of a `dynamic-wind`.
pub(crate) const WINDER: Value = Value::TRUE;
