//! How workers share a job that grows as it is done, such as marking, and agree that it is over.
//!
//! One worker leads: it opens the pool, drains it as often as it likes, and closes it. Any others
//! may help. The lock orders all that a helper did with a packet before the end of the drain.

use crate::sync::{AtomicBool, Condvar, Mutex, Ordering};

/// Packets of work, and the workers that hold one.
pub struct Pool<P> {
    state: Mutex<State<P>>,
    changed: Condvar,
    /// A worker is waiting for a packet. Only a hint, so every access is relaxed.
    hungry: AtomicBool,
}

struct State<P> {
    packets: Vec<P>,
    /// Workers that hold a packet.
    busy: usize,
    /// Whether helpers are wanted.
    is_open: bool,
}

impl<P> Default for Pool<P> {
    fn default() -> Self {
        let state = Mutex::new(State { packets: Vec::new(), busy: 0, is_open: false });
        Pool { state, changed: Condvar::default(), hungry: AtomicBool::new(false) }
    }
}

impl<P> Pool<P> {
    /// Lets helpers in.
    pub fn open(&self) {
        self.state.lock().is_open = true;
    }

    /// Sends the helpers away. The pool must have been drained.
    pub fn close(&self) {
        self.state.lock().is_open = false;
        self.changed.notify_all();
    }

    /// Whether a packet would be taken up at once.
    pub fn is_hungry(&self) -> bool {
        self.hungry.load(Ordering::Relaxed)
    }

    /// Hands `packet` to whoever is free. Only the leader, or a helper at work, may do so.
    pub fn offer(&self, packet: P) {
        self.hungry.store(false, Ordering::Relaxed);
        self.state.lock().packets.push(packet);
        self.changed.notify_all();
    }

    /// Works until no packet is left, in the pool or in a helper's hands.
    pub fn drain(&self, work: impl FnMut(P)) {
        self.work_while(|state| state.busy > 0 || !state.packets.is_empty(), work);
    }

    /// Works until the pool is closed, which it may be already.
    pub fn help(&self, work: impl FnMut(P)) {
        self.work_while(|state| state.is_open, work);
    }

    fn work_while(&self, goes_on: impl Fn(&State<P>) -> bool, mut work: impl FnMut(P)) {
        let mut state = self.state.lock();
        while goes_on(&state) {
            let Some(packet) = state.packets.pop() else {
                self.hungry.store(true, Ordering::Relaxed);
                state = self.changed.wait(state, None);
                continue;
            };
            state.busy += 1;
            drop(state);
            work(packet);
            state = self.state.lock();
            state.busy -= 1;
            if state.busy == 0 {
                self.changed.notify_all();
            }
        }
    }
}
