//! The frozen part of a continuation. It is immutable, so any number of tasks and captured
//! continuations can share it.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU64, Ordering};

use sakiyomi_heap::layout::{LENGTH_SHIFT, OBJECT_TAG, TAG_BITS};
use sakiyomi_heap::{Kind, Mutator, Value};

use super::bindings::{extend_context, without_context_index};
use crate::vm::link::code::Site;

/// Declares a list whose nodes are objects of one kind. No other Rust makes such objects.
macro_rules! list {
    ($(#[$doc:meta])* $name:ident of $node:ident = $kind:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        #[repr(transparent)]
        pub(crate) struct $name(Value);

        impl $name {
            pub const EMPTY: $name = $name(Value::NULL);

            #[inline(always)]
            pub fn from_value(value: Value) -> Option<$name> {
                (value == Value::NULL || value.is(Kind::$kind)).then_some($name(value))
            }

            /// For a value that is known to be one.
            #[inline(always)]
            pub fn of(value: Value) -> $name {
                $name::from_value(value).expect("the machine stored it")
            }

            #[inline(always)]
            pub fn value(self) -> Value {
                self.0
            }

            /// For the collector, which may move the node.
            pub fn root(&mut self) -> &mut Value {
                &mut self.0
            }

            #[inline(always)]
            pub fn is_empty(self) -> bool {
                self == $name::EMPTY
            }

            #[inline(always)]
            fn node<'a>(self) -> &'a $node {
                assert!(!self.is_empty());
                // SAFETY: `push` made the object, with the node's fields, and nothing writes it
                // while the world runs.
                unsafe { &*((self.0.bits() - OBJECT_TAG) as *const $node) }
            }
        }
    };
}

list! {
    /// Frozen frames up to a `reset`: the empty list, or a chunk of frames on top of a chain.
    Chain of Chunk = Frames
}

/// Markers also form a list of their own, with skew-binary jumps (Myers, 1983), so that the
/// oldest can be found without walking the stack. The frames follow these fields.
/// `native/translate/chains.rs` makes chunks and resets too.
#[repr(C)]
struct Chunk {
    header: u64,
    next: Chain,
    /// The dynamic bindings of its frames.
    bindings: Value,
    /// The youngest marker in `next`.
    marker_below: Chain,
    /// For a marker, how many markers the chain has. Otherwise 0.
    rank: Value,
    /// For a marker, an older one.
    jump: Chain,
}

const CHUNK_FIELDS: usize = size_of::<Chunk>() / size_of::<Value>() - 1;

impl Chain {
    /// This chain under a chunk of `count` words.
    #[inline(always)]
    pub(super) fn push(
        self,
        heap: &mut Mutator,
        bindings: Value,
        count: usize,
        word: impl Fn(usize) -> Value,
        is_marker: bool,
    ) -> Chain {
        let below = self.youngest_marker();
        let (rank, jump) =
            if is_marker { (below.rank() + 1, below.jump_from_above()) } else { (0, Chain::EMPTY) };
        let fields: [Value; CHUNK_FIELDS] = [self.0, bindings, below.0, rank.into(), jump.0];
        // SAFETY: these are the fields of a `Chunk`, and the stack passes whole frames.
        Chain(unsafe { heap.machine_object(Kind::Frames, &fields, count, word) })
    }

    #[inline(always)]
    pub fn next(self) -> Chain {
        self.node().next
    }

    #[inline(always)]
    pub fn bindings(self) -> Value {
        self.node().bindings
    }

    #[inline(always)]
    pub(in crate::vm) fn words<'a>(self) -> &'a [Value] {
        let count = (self.node().header >> LENGTH_SHIFT) as usize - CHUNK_FIELDS;
        // SAFETY: the rest of the object is its words.
        unsafe {
            std::slice::from_raw_parts(((self.0.bits() - OBJECT_TAG) as *const Chunk).add(1).cast(), count)
        }
    }

    /// Whether its top frame is the continuation of a future.
    #[inline(always)]
    pub fn is_marker(self) -> bool {
        self.rank() > 0
    }

    /// Whether it has a top frame that is no marker, so that no task can end there.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        !self.is_empty() && !self.is_marker()
    }

    /// The chain from its youngest marker on, which is empty if it has none.
    #[inline(always)]
    pub fn youngest_marker(self) -> Chain {
        if self.is_empty() || self.is_marker() { self } else { self.node().marker_below }
    }

    /// For a marker, its place counting from the oldest, which is 1. Otherwise 0.
    #[inline(always)]
    pub fn rank(self) -> usize {
        if self.is_empty() { 0 } else { (self.node().rank.bits() >> TAG_BITS) as usize }
    }

    #[inline(always)]
    fn jump(self) -> Chain {
        if self.is_empty() { self } else { self.node().jump }
    }

    #[inline(always)]
    fn jump_from_above(self) -> Chain {
        let (first, second) = (self.jump(), self.jump().jump());
        if self.rank() - first.rank() == first.rank() - second.rank() { second } else { self }
    }

    /// The marker with `rank`, or the youngest if there are not that many.
    pub fn marker(self, rank: usize) -> Chain {
        let mut marker = self.youngest_marker();
        while marker.rank() > rank {
            let jump = marker.jump();
            marker = if jump.rank() >= rank { jump } else { marker.node().marker_below };
        }
        marker
    }

    /// Each chunk, as the chain that it is on top of.
    pub fn chunks(self) -> impl Iterator<Item = Chain> {
        std::iter::successors(Some(self), |chain| (!chain.is_empty()).then(|| chain.next()))
    }
}

/// As [`Chain::sites_in_chunk`], while collectors may be changing the other words.
///
/// # Safety
/// `slots` must be those of a live chunk.
pub(crate) unsafe fn sites_in_slots(slots: &[AtomicU64]) -> impl Iterator<Item = &'static Site> {
    let mut words = &slots[CHUNK_FIELDS..];
    std::iter::from_fn(move || {
        // SAFETY: a chunk ends in a site, and so does what is left of it without that frame.
        // Relaxed: those words never change.
        let site = unsafe { Site::from_word(Value::from_bits(words.last()?.load(Ordering::Relaxed))) };
        words = &words[..words.len() - site.frame_size];
        Some(site)
    })
}

list! {
    /// What lies outside the nearest `reset`: the empty list, or the chain and bindings that it
    /// returns to and the resets outside those.
    Resets of Reset = Reset
}

#[repr(C)]
struct Reset {
    header: u64,
    chain: Chain,
    next: Resets,
    /// The height, above [`GAP_BITS`] bits of [`Resets::gap`].
    counts: Value,
    context: Value,
    /// A skew-binary jump, as for markers. It is empty up to a height of [`FEW_RESETS`].
    jump: Resets,
}

/// So few that walking them is cheaper than keeping jumps.
const FEW_RESETS: i64 = 16;
/// The other bits of a fixnum count more resets than the largest heap holds.
const GAP_BITS: u32 = 20;
const LONGEST_GAP: i64 = (1 << GAP_BITS) - 1;

impl Resets {
    #[inline(always)]
    pub fn push(self, heap: &mut Mutator, chain: Chain, bindings: Value) -> Resets {
        let context = if bindings == Value::NULL {
            self.context()
        } else {
            extend_context(heap, self.context(), bindings)
        };
        let (jump, gap) = if self.height() < FEW_RESETS {
            (Resets::EMPTY, 0)
        } else {
            let gap = if chain.youngest_marker().is_empty() { LONGEST_GAP.min(self.gap() + 1) } else { 0 };
            (self.jump_from_above(), gap)
        };
        let fields =
            [chain.0, self.0, Value::wrapping((self.height() + 1) << GAP_BITS | gap), context, jump.0];
        // SAFETY: these are the fields of a `Reset`.
        Resets(unsafe { heap.machine_object(Kind::Reset, &fields, 0, |_| Value::NULL) })
    }

    #[inline(always)]
    pub fn chain(self) -> Chain {
        self.node().chain
    }

    pub fn bindings(self) -> Value {
        let own = self.context().as_pair().filter(|_| self.context() != self.next().context());
        own.map_or(Value::NULL, |context| without_context_index(context.car()))
    }

    #[inline(always)]
    pub fn next(self) -> Resets {
        self.node().next
    }

    #[inline(always)]
    fn jump(self) -> Resets {
        if self.is_empty() { self } else { self.node().jump }
    }

    fn jump_from_above(self) -> Resets {
        let (first, second) = (self.jump(), self.jump().jump());
        if self.height() - first.height() == first.height() - second.height() { second } else { self }
    }

    /// The outermost `height` of these resets.
    fn outermost(mut self, height: i64) -> Resets {
        while self.height() > height {
            self = if self.jump().height() >= height { self.jump() } else { self.next() };
        }
        self
    }

    /// Whether these are `outer`, or more inside those.
    pub fn are_within(self, outer: Resets) -> bool {
        self.outermost(outer.height()) == outer
    }

    /// How many resets there are.
    #[inline(always)]
    pub fn height(self) -> i64 {
        self.counts() >> GAP_BITS
    }

    /// How many of the first resets are known to have no marker in their chains.
    fn gap(self) -> i64 {
        self.counts() & LONGEST_GAP
    }

    #[inline(always)]
    fn counts(self) -> i64 {
        if self.is_empty() { 0 } else { (self.node().counts.bits() >> TAG_BITS) as i64 }
    }

    /// The lists of bindings outside each reset, innermost first, leaving out the empty ones.
    #[inline(always)]
    pub fn context(self) -> Value {
        if self.is_empty() { Value::NULL } else { self.node().context }
    }

    /// Whether code under `self` and under `other` sees the same outer bindings.
    pub fn has_context_of(self, other: Resets) -> bool {
        let lists = |resets: Resets| items(resets.context()).map(without_context_index);
        self.context() == other.context() || lists(self).eq(lists(other))
    }

    /// `chain` and these resets, then the same for each reset further out.
    pub fn segments(self, chain: Chain) -> impl Iterator<Item = (Chain, Resets)> {
        Segments(Some((chain, self)))
    }

    /// As [`Resets::segments`], each with its place among them, but without long runs that have no marker.
    pub fn segments_with_markers(self, chain: Chain) -> impl Iterator<Item = (i64, Chain, Resets)> {
        std::iter::successors(Some((0, chain, self)), move |&(_, _, resets)| {
            let reset = resets.outermost(resets.height() - resets.gap());
            (!reset.is_empty()).then(|| (self.height() - reset.height() + 1, reset.chain(), reset.next()))
        })
    }
}

struct Segments(Option<(Chain, Resets)>);

impl Iterator for Segments {
    type Item = (Chain, Resets);

    #[inline]
    fn next(&mut self) -> Option<(Chain, Resets)> {
        let (chain, resets) = self.0?;
        self.0 = (!resets.is_empty()).then(|| (resets.chain(), resets.next()));
        Some((chain, resets))
    }

    /// It takes logarithmic time, since each escape looks for the segments where its task begins and ends.
    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<(Chain, Resets)> {
        if skipped > 0 {
            let (_, resets) = self.0.take()?;
            let height = (resets.height() as usize).checked_sub(skipped)?;
            let last = resets.outermost(height as i64 + 1);
            self.0 = Some((last.chain(), last.next()));
        }
        self.next()
    }
}

/// Where native code finds the fields of chunks and resets, from the start of the object.
pub(in crate::vm) mod layout {
    use std::mem::offset_of;

    use super::{CHUNK_FIELDS, Chain, Chunk, FEW_RESETS, GAP_BITS, Reset, Resets, Value};

    pub const NEXT: usize = offset_of!(Chunk, next);
    pub const BINDINGS: usize = offset_of!(Chunk, bindings);
    pub const MARKER_BELOW: usize = offset_of!(Chunk, marker_below);
    pub const RANK: usize = offset_of!(Chunk, rank);
    /// How many fields come before a chunk's words.
    pub const FIELDS: usize = CHUNK_FIELDS;
    pub const COUNTS: usize = offset_of!(Reset, counts);
    pub const CONTEXT: usize = offset_of!(Reset, context);
    /// What another reset adds to the counts, while they are less than [`FEW_COUNTS`].
    pub const ONE_RESET: Value = Value::wrapping(1 << GAP_BITS);
    pub const FEW_COUNTS: Value = Value::wrapping(FEW_RESETS << GAP_BITS);

    /// The addresses of nodes whose fields say what the methods do of an empty list.
    pub fn empty_chunk() -> usize {
        let chunk: &'static Chunk = &Chunk {
            header: 0,
            next: Chain::EMPTY,
            bindings: Value::NULL,
            marker_below: Chain::EMPTY,
            rank: const { Value::wrapping(0) },
            jump: Chain::EMPTY,
        };
        std::ptr::from_ref(chunk) as usize
    }

    pub fn empty_reset() -> usize {
        let reset: &'static Reset = &Reset {
            header: 0,
            chain: Chain::EMPTY,
            next: Resets::EMPTY,
            counts: const { Value::wrapping(0) },
            context: Value::NULL,
            jump: Resets::EMPTY,
        };
        std::ptr::from_ref(reset) as usize
    }
}

/// The items of a list that the machine made, and so has no placeholder in its spine.
#[inline(always)]
pub(crate) fn items(list: Value) -> impl Iterator<Item = Value> {
    std::iter::successors(list.as_pair(), |pair| pair.cdr().as_pair()).map(|pair| pair.car())
}
