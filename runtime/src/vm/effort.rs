//! How a primitive accounts for its time and memory, so that it can be stopped and never runs out.
//!
//! Time is counted in *steps* of about a nanosecond. All the loops of one call add to one count,
//! so it makes no difference how they are nested.

use std::cell::Cell;
use std::sync::atomic::Ordering;

use sakiyomi_heap::layout::MAX_LENGTH;
use sakiyomi_scheduler::{Discard, News};

use super::context::Context;
use crate::base::signal::{Cause, Ending, Reason, Signal};

/// How many steps of one primitive a task may take ahead of its turn. Tests need less data to get there.
pub(crate) const MOST_AHEAD: u32 = if cfg!(test) { 1 << 21 } else { 1 << 26 };
/// How many of them may be in one computation that cannot be stopped.
const MOST_UNBROKEN: u32 = MOST_AHEAD / 4;
/// How many steps lie between two looks at the doorbell. It is a power of two.
const STRETCH: u32 = 1 << 16;
/// The steps in one round of a simple loop.
pub(crate) const ROUND: u64 = 4;
/// How many bytes of fresh memory are filled in one step.
const BYTES_PER_STEP: usize = 4;
/// The heap can always spare this many bytes until the next poll.
const FEW_BYTES: usize = 1 << 16;

/// What the running primitive has done.
#[derive(Default)]
pub(super) struct Effort {
    steps: Cell<u32>,
    /// It is running again after a collection of its own, so another would free nothing.
    has_made_room: bool,
}

#[cold]
fn poll() -> Signal {
    Cause::Poll.into()
}

impl Context {
    /// It signals if the nursery is full, since any number of primitives can run between two calls.
    #[inline(always)]
    pub fn begin_primitive(&mut self) -> Result<(), Signal> {
        self.effort = Effort::default();
        if self.doorbell.peek().has(News::COLLECT) { Err(poll()) } else { Ok(()) }
    }

    /// Called in each round of any loop whose length the program controls, so that it can be
    /// stopped, and waits for its turn if it proves huge.
    #[inline(always)]
    pub fn pace(&self) -> Result<(), Signal> {
        self.afford(ROUND)
    }

    /// As [`Context::pace`], before a computation of about `steps` that cannot be stopped.
    #[inline(always)]
    pub fn afford(&self, steps: u64) -> Result<(), Signal> {
        if steps > MOST_UNBROKEN.into() {
            return self.turn(Reason::Size).and_then(|()| self.look_up());
        }
        let before = self.effort.steps.get();
        let after = before.wrapping_add(steps as u32);
        self.effort.steps.set(after);
        if before ^ after < STRETCH { Ok(()) } else { self.look_up() }
    }

    /// Signals if the primitive should not go on.
    #[cold]
    fn look_up(&self) -> Result<(), Signal> {
        let heap = self.heap.heap();
        if !self.heap.is_mandatory() {
            if self.doorbell.peek().has(News::SYNC | News::YIELD) {
                return Err(poll());
            }
            let is_huge = self.effort.steps.get() > MOST_AHEAD || heap.used() > heap.limit();
            return if is_huge { self.turn(Reason::Size) } else { Ok(()) };
        }
        // Relaxed: the flag stays set until the evaluation has ended.
        if self.shared.interrupted.load(Ordering::Relaxed) { Err(Ending::Interrupted.into()) } else { Ok(()) }
    }

    /// Called before allocating `count` things of `size` bytes, where the program chose the count.
    /// It fails if they cannot fit, or one object could not hold that many.
    #[inline(always)]
    pub fn reserve(&mut self, count: usize, size: usize) -> Result<(), Signal> {
        let bytes = count.saturating_mul(size);
        if bytes < FEW_BYTES { Ok(()) } else { self.reserve_much(count, bytes) }
    }

    #[cold]
    fn reserve_much(&mut self, count: usize, bytes: usize) -> Result<(), Signal> {
        self.afford_memory(bytes)?;
        let heap = self.heap.heap();
        let (fits, limit, collections) =
            (count <= MAX_LENGTH && heap.has_room_for(bytes), heap.limit(), heap.collections());
        self.effort.has_made_room |= self.task.made_room_in.take() == Some(collections);
        if fits {
            return Ok(());
        }
        self.turn(Reason::Size)?;
        if count > MAX_LENGTH && bytes <= limit {
            return Err(Signal::error(format!("an object can hold at most {MAX_LENGTH} elements"), &[]));
        }
        // One collection, with nothing running ahead, shows whether there is room.
        if bytes <= limit && !self.effort.has_made_room {
            self.stop_others(Discard::Rerun)?;
            self.stop_taking_snapshots();
            self.task.made_room_in = Some(collections + 1);
            return Err(Cause::Collect.into());
        }
        Err(self.out_of_memory(bytes))
    }

    /// Whether reserving `bytes` would go on without waiting for the task's turn.
    pub fn can_reserve_now(&self, bytes: usize) -> bool {
        self.heap.is_mandatory()
            || bytes <= self.room_ahead()
                && bytes / BYTES_PER_STEP <= MOST_UNBROKEN as usize
                && self.heap.heap().has_room_for(bytes)
    }

    /// Called before working on `bytes` outside the heap, which garbage takes no room from.
    #[cold]
    pub fn reserve_outside(&self, bytes: usize) -> Result<(), Signal> {
        self.afford_memory(bytes)?;
        if bytes > self.heap.heap().limit() { Err(self.out_of_memory(bytes)) } else { Ok(()) }
    }

    fn afford_memory(&self, bytes: usize) -> Result<(), Signal> {
        if bytes > self.room_ahead() {
            self.turn(Reason::Size)?;
        }
        self.afford((bytes / BYTES_PER_STEP) as u64)
    }

    fn out_of_memory(&self, bytes: usize) -> Signal {
        let (wanted, limit) = (bytes.div_ceil(1 << 20), self.heap.heap().limit() >> 20);
        let message = format!("out of memory: {wanted} MiB more do not fit in a heap of at most {limit} MiB");
        Signal::error(message, &[])
    }
}
