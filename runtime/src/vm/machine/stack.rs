//! The active stack, and how its frames are frozen into the heap and thawed again.
//!
//! ```text
//! ... | return site | closure | arguments, locals ... | return site | closure | ...
//!       a frame                                          its callee
//! ```
//!
//! Every capture, split, wait, collection and overflow freezes the whole active stack, so nothing
//! else ever scans one. A frame is copied again only after it has been thawed, and that happens a
//! chunk at a time, with the smallest chunks on top (after Hieb, Dybvig and Bruggeman, 1990).

#![allow(unsafe_code)]

use std::io;

use sakiyomi_bytecode::instruction::Register;
use sakiyomi_heap::{Mutator, Region, Value, copy_words};
use sakiyomi_scheduler::News;

use super::Step;
use super::chain::Chain;
use crate::vm::context::Context;
use crate::vm::link::code::Site;

/// The words past the limit: enough for a frame that began within it and for its callee's
/// arguments, each of which has registers of 16 bits.
const SLACK: usize = 3 << Register::BITS;
/// The most words that the active stack holds before it overflows.
pub(crate) const LARGEST_STACK: usize = 1 << 17;
/// The words in the top chunk of frozen frames and in the largest, unless one frame has more.
const FIRST_CHUNK: usize = 14;
const LARGEST_CHUNK: usize = 250;
/// A whole stack of up to so many words is frozen as one chunk.
const SHARED_CHUNK: usize = 30;
/// So many words are frozen without a walk of each frame's dead registers.
const FEW_WORDS: usize = 48;
/// A stack of so many words is that of a deep recursion.
const MANY_WORDS: usize = 1 << 12;
/// How far a stack's count of thaws against freezes goes either way.
const MEMORY: i32 = 256;

/// A frame of the active stack. Its first word is always the site that it returns to.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Frame(*mut Value);

// SAFETY: a frame moves between threads only together with the stack that it is in.
unsafe impl Send for Frame {}

impl Frame {
    #[inline(always)]
    pub fn address(self) -> usize {
        self.0 as usize
    }

    /// # Safety
    /// It must be the address of a frame of this worker's active stack.
    #[inline(always)]
    pub unsafe fn at(address: usize) -> Frame {
        Frame(address as *mut Value)
    }

    /// # Safety
    /// The register must be live.
    #[inline(always)]
    pub unsafe fn get(self, register: Register) -> Value {
        // SAFETY: in bounds, by the slack.
        unsafe { self.0.add(register.into()).read() }
    }

    /// # Safety
    /// The registers must be live, and not be written while the slice is in use.
    #[inline(always)]
    pub unsafe fn registers<'a>(self, first: Register, count: u16) -> &'a [Value] {
        // SAFETY: in bounds, by the slack.
        unsafe { std::slice::from_raw_parts(self.0.add(first.into()), count.into()) }
    }

    #[inline(always)]
    pub fn set(self, register: Register, value: Value) {
        debug_assert_ne!(register, 0);
        // SAFETY: in bounds, by the slack.
        unsafe { self.0.add(register.into()).write(value) }
    }

    /// The frame that starts where this one, at `site`, ends.
    #[inline(always)]
    pub fn push(self, site: &'static Site) -> Frame {
        self.push_at(site.frame_size, site)
    }

    /// As [`Frame::push`], for a caller that has the site's frame size at hand.
    #[inline(always)]
    pub fn push_at(self, size: usize, site: &'static Site) -> Frame {
        debug_assert_eq!(size, site.frame_size);
        // SAFETY: in bounds, by the slack.
        unsafe {
            self.0.add(size).write(site.as_word());
            Frame(self.0.add(size))
        }
    }

    #[inline(always)]
    pub fn return_site(self) -> &'static Site {
        // SAFETY: every frame starts with a site.
        unsafe { Site::from_word(self.0.read()) }
    }

    /// Ends this frame, gives `value` to its caller, and returns the caller's frame.
    #[inline(always)]
    pub fn deliver(self, value: Value) -> Frame {
        let caller = self.caller();
        // SAFETY: the frame's first word is the caller's register for the result.
        unsafe { self.0.write(value) };
        caller
    }

    #[inline(always)]
    pub fn caller(self) -> Frame {
        // SAFETY: the site gives the size of the frame before this one, which is 0 if there is none.
        Frame(unsafe { self.0.sub(self.return_site().frame_size) })
    }

    /// Zeroes the registers that hold no value at `site`, so that the collector can scan them all.
    #[inline(always)]
    fn clear_dead(self, site: &Site) {
        let mut dead = site.dead;
        while dead != 0 {
            self.set(dead.trailing_zeros() as Register, Value::wrapping(0));
            dead &= dead - 1;
        }
        if site.frame_size > 64 {
            self.clear_high_dead(site);
        }
    }

    #[cold]
    fn clear_high_dead(self, site: &Site) {
        for register in (64..site.frame_size).map(|register| register as Register) {
            if !site.live.contains(register) {
                self.set(register, Value::wrapping(0));
            }
        }
    }

    #[inline(always)]
    fn words_above(self, lower: Frame) -> usize {
        (self.address() - lower.address()) / size_of::<Value>()
    }
}

pub(crate) struct Stack {
    pub base: Frame,
    /// A frame that starts past this address has overflowed.
    pub limit: usize,
    /// Rises with thaws and falls with freezes, within bounds. While it is negative, the frames
    /// under the top one are mostly frozen again unused, so the top one gets a chunk to itself.
    returns: i32,
    /// How often it has been frozen, counted from a start that no other worker reaches.
    pub freezes: u64,
    /// The ends of chunks, while freezing.
    cuts: Vec<Frame>,
    _region: Region,
}

impl Stack {
    pub fn new(words: usize, worker: usize) -> io::Result<Stack> {
        // The top frame of a chunk that has just been frozen must not overflow again.
        let words = words.clamp(SHARED_CHUNK, LARGEST_STACK);
        let region = Region::new((words + SLACK) * size_of::<Value>())?;
        let limit = region.start() + words * size_of::<Value>();
        Ok(Stack {
            base: Frame(region.start() as *mut Value),
            limit,
            returns: 0,
            freezes: (worker as u64) << 52,
            cuts: Vec::new(),
            _region: region,
        })
    }

    /// A limit that every frame in the top chunk of `chain` is within, and their callees are not.
    pub fn top_after_thawing(&self, chain: Chain) -> usize {
        let words = if chain.is_empty() { 0 } else { chain.words().len() - 1 };
        self.base.address() + words * size_of::<Value>()
    }

    /// Whether `frame` is the oldest active one.
    #[inline(always)]
    pub fn starts_with(&self, frame: Frame) -> bool {
        frame == self.base
    }
}

impl Context {
    /// The first frame of an empty stack, which returns into the task's chain.
    #[inline(always)]
    pub(crate) fn base_frame(&mut self) -> Frame {
        self.stack.base.push_at(0, self.stubs.underflow[usize::from(self.task.chain.is_marker())])
    }

    /// Moves every frame below `top` onto the task's chain. A marker always ends a chunk.
    #[inline(always)]
    pub(super) fn freeze(&mut self, top: Frame) {
        self.freeze_sharing_top(top, true);
    }

    /// As [`Context::freeze`], for a choice. Most of its items fail in the top frame, and would only copy the others.
    #[inline(always)]
    pub(super) fn freeze_choice(&mut self, top: Frame) {
        self.freeze_sharing_top(top, false);
    }

    /// The top frame gets a chunk to itself unless it `may_share` one.
    #[inline(always)]
    fn freeze_sharing_top(&mut self, top: Frame, may_share: bool) {
        let base = self.stack.base;
        self.stack.freezes += 1;
        if top == base {
            return;
        }
        self.stack.returns = (self.stack.returns - 3).max(-MEMORY);
        let (shares, count) = (may_share && self.stack.returns >= 0, top.words_above(base));
        if count > FEW_WORDS {
            return self.freeze_in_chunks(top, if shares { FIRST_CHUNK } else { 0 });
        }
        // A recursion that captures at each level overfills its top chunk by one frame. Leaving the full
        // chunk behind, and not that frame, spares the returns a thaw for each.
        let mut budget = if shares && count <= SHARED_CHUNK { count } else { 0 };
        let lower_budget = if shares { FEW_WORDS } else { FIRST_CHUNK };
        // Most captures find a few frames. Their dead registers are cleared as they are copied, since
        // stores at addresses that depend on the walk would hold it up. Each mask has a bit for each word.
        let (mut callee, mut end, mut dead, mut cuts) = (top, top, 0, 0_u64);
        while callee != base {
            let site = callee.return_site();
            if callee == top || site.is_marker || end.words_above(callee) + site.frame_size > budget {
                (cuts, end) = (cuts | 1 << callee.words_above(base), callee);
                budget = if callee == top { budget } else { lower_budget };
            }
            dead = dead << site.frame_size | site.dead;
            callee = callee.caller();
        }
        let mut start = 0;
        while cuts != 0 {
            let end = cuts.trailing_zeros() as usize;
            // SAFETY: the words are in the stack, and those that are not dead are values or sites.
            let word = |index: usize| unsafe {
                let keep = (dead >> (start + index + 1) & 1).wrapping_sub(1);
                Value::from_bits(base.0.add(start + index + 1).read_volatile().bits() & keep)
            };
            self.push_chunk(end - start, word, Frame(base.0.wrapping_add(end)).return_site().is_marker);
            (start, cuts) = (end, cuts & (cuts - 1));
        }
    }

    #[inline(never)]
    fn freeze_in_chunks(&mut self, top: Frame, mut budget: usize) {
        let base = self.stack.base;
        let (mut callee, mut end) = (top, top);
        while callee != base {
            let site = callee.return_site();
            let size = site.frame_size;
            // In a recursion, each step need not wait to load the size of its frame.
            while std::ptr::eq(callee.return_site(), site) {
                let frame = Frame(callee.0.wrapping_sub(size));
                if callee != end && (site.is_marker || end.words_above(frame) > budget) {
                    self.stack.cuts.push(end);
                    (end, budget) = (callee, (budget * 2).clamp(FIRST_CHUNK, LARGEST_CHUNK));
                }
                frame.clear_dead(site);
                callee = frame;
            }
        }
        let (task, cuts) = (&mut self.task, &mut self.stack.cuts);
        let mut push_chunks = |heap: &mut Mutator| {
            let mut start = base;
            while start != top {
                // SAFETY: these words are sites and cleared frames, so all of them are values.
                let word = |index: usize| unsafe { start.0.add(index + 1).read() };
                let (count, is_marker) = (end.words_above(start), end.return_site().is_marker);
                task.chain = task.chain.push(heap, task.bindings, count, word, is_marker);
                (start, end) = (end, cuts.pop().unwrap_or(top));
            }
        };
        // The frames of a recursion that is too deep for the nursery would only be copied again.
        if top.words_above(base) > MANY_WORDS && self.heap.expects_survivors() {
            self.heap.in_old_space(push_chunks);
            // They are then scanned while in the cache, and counted against the bound on running ahead.
            self.doorbell.ring(News::COLLECT);
        } else {
            push_chunks(&mut self.heap);
        }
    }

    #[inline(always)]
    fn push_chunk(&mut self, count: usize, word: impl Fn(usize) -> Value, is_marker: bool) {
        self.task.chain = self.task.chain.push(&mut self.heap, self.task.bindings, count, word, is_marker);
    }

    /// Makes the top chunk of the chain the active stack, and returns `value` into it.
    #[inline(always)]
    pub(crate) fn thaw(&mut self, value: Value) -> Step {
        Step::returning(self.thaw_frames().0, value)
    }

    /// The first half of [`Context::thaw`]. Returns the frame above those of the chunk, and the site
    /// that it returns to, which is known before the copy could give it.
    #[inline(always)]
    pub(in crate::vm) fn thaw_frames(&mut self) -> (Frame, &'static Site) {
        let chunk = self.task.chain;
        self.stack.returns = (self.stack.returns + 2).min(MEMORY);
        (self.task.chain, self.task.bindings) = (chunk.next(), chunk.bindings());
        let (base, words) = (self.base_frame(), chunk.words());
        // SAFETY: a chunk is no longer than a frame or the largest chunk, so the slack covers it.
        // It ends in a site.
        unsafe {
            copy_words(words.as_ptr().cast(), base.0.add(1).cast(), words.len());
            (Frame(base.0.add(words.len())), Site::from_word(*words.get_unchecked(words.len() - 1)))
        }
    }
}

impl Chain {
    /// Where each frame of the top chunk stands, youngest first.
    #[inline(always)]
    pub fn sites_in_chunk(self) -> impl Iterator<Item = &'static Site> {
        let mut words = if self.is_empty() { &[] } else { self.words() };
        std::iter::from_fn(move || {
            // SAFETY: a chunk ends in a site, and so does what is left of it without that frame.
            let site = unsafe { Site::from_word(*words.last()?) };
            words = &words[..words.len() - site.frame_size];
            Some(site)
        })
    }
}
