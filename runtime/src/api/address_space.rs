//! Sharing out address space, where `ulimit -v` or a small machine leaves little of it.

use std::io;

use memmap2::{MmapMut, MmapOptions};

use super::{Error, ErrorKind};
use crate::base::memory::{address_limit, front_end_stack, room_for_stacks};
use crate::vm::machine::stack::LARGEST_STACK;
use crate::vm::machine_stack;

/// The fewest words of active stack that a lack of room leaves a worker.
const LEAST_STACK: usize = 1 << 11;
/// A worker's tables, logs and active stack, its part of the allocator, and its thread's own needs.
const WORKER_EXTRAS: usize = 16 << 20;
/// What is left for code, and for all else that is allocated outside the heap, at least.
const LEAST_OUTSIDE_HEAP: usize = 64 << 20;

/// The most words of active stack for each of `threads`, whose own stacks grow with that.
pub(super) fn largest_stack(threads: usize) -> usize {
    let mut words = LARGEST_STACK;
    while words > LEAST_STACK && threads * machine_stack(words) > room_for_stacks() / 8 {
        words /= 2;
    }
    words
}

/// Holds the addresses that all but the heap will need, so that the heap can take what is left.
pub(super) fn set_aside(workers: usize, stacks: usize, nursery: usize) -> io::Result<MmapMut> {
    let outside_heap = address_limit().map_or(0, |limit| limit / 8).max(LEAST_OUTSIDE_HEAP);
    let bytes = front_end_stack() + stacks + (workers + 1) * (nursery + WORKER_EXTRAS) + outside_heap;
    MmapOptions::new().len(bytes).no_reserve_swap().map_anon()
}

/// The error for a start that the system has refused memory or threads.
pub(super) fn refusal(cause: io::Error, workers: usize) -> Error {
    let Some(limit) = address_limit() else { return cause.into() };
    let remedy = if workers > 1 {
        format!("Raise it, or use fewer than {workers} workers")
    } else {
        "Raise it".to_owned()
    };
    let message =
        format!("too little address space to start: `ulimit -v` allows {} MiB. {remedy}", limit >> 20);
    Error::new(ErrorKind::Limit, message)
}
