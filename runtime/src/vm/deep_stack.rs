//! The stack that the front end runs on. It is kept between units, since `eval` may be called millions of times.

#![allow(unsafe_code)]

use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};
use parking_lot::Mutex;

use crate::base::memory::front_end_stack;

/// A stack that has been used to this depth is not kept, so that its memory is given back.
const DEEP: usize = 4 << 20;
/// No frame is so large that it could skip this many words there without writing one.
const WITNESSES: usize = 512;

static SPARE: Mutex<Option<DefaultStack>> = Mutex::new(None);

thread_local! {
    static IS_ON_IT: Cell<bool> = const { Cell::new(false) };
}

/// Notes that the thread has left the stack, even by a panic.
struct Leaving;

impl Drop for Leaving {
    fn drop(&mut self) {
        IS_ON_IT.set(false);
    }
}

fn has_gone_deep(stack: &DefaultStack) -> bool {
    let start = (stack.base().get() - DEEP) as *const usize;
    // SAFETY: those words are within the stack, which is longer than `DEEP` and not in use. On Unix
    // they are mapped, and start as zeroes.
    unsafe { std::slice::from_raw_parts(start, WITNESSES) }.iter().any(|&word| word != 0)
}

/// Runs `work` on a stack that is deep enough for any source that the front end accepts. Only the
/// part that it touches costs anything.
pub(crate) fn with_room_to_recurse<T>(work: impl FnOnce() -> T) -> T {
    if IS_ON_IT.replace(true) {
        return work();
    }
    let (_leaving, spare) = (Leaving, SPARE.lock().take());
    let new_stack = || DefaultStack::new(front_end_stack());
    let mut stack = spare.unwrap_or_else(|| new_stack().expect("the runtime has set its addresses aside"));
    let result = corosensei::on_stack(&mut stack, work);
    let kept = Some(stack).filter(|stack| cfg!(unix) && !has_gone_deep(stack));
    *SPARE.lock() = kept.or_else(|| new_stack().ok());
    result
}
