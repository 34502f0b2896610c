//! What one worker shows to the others.

use std::sync::Arc;
use std::time::Duration;

use crate::doorbell::Doorbell;
use crate::order::{Node, Work};
use crate::pace::Nanos;
use crate::sync::{AtomicBool, AtomicU64, AtomicUsize, Condvar, Mutex, Ordering, Stealer};

/// A time that never comes.
pub(crate) const NEVER: Nanos = Nanos::MAX;

/// Seats share no cache line.
#[repr(align(128))]
pub(crate) struct Seat<T: Work> {
    pub stealer: Stealer<Arc<Node<T>>>,
    pub doorbell: Arc<Doorbell>,
    pub hints: Hints,
    pub alarm: Alarm,
    pub counters: Counters,
}

/// They only guide policy, so every access is relaxed.
pub(crate) struct Hints {
    /// When its task may next be asked for a split, or [`NEVER`] if it has none.
    pub due: AtomicU64,
    /// When its task's line of work left the mandatory task, or [`NEVER`] if it has no task.
    pub ahead_since: AtomicU64,
    /// Its task's [level](crate::pace::Pace::level).
    pub level: AtomicUsize,
    /// When it last made a task ready. In virtual time, that may lie in a thief's future.
    pub last_push: AtomicU64,
    /// What was last stolen from it kept the thief busy for too short a time.
    pub was_fruitless: AtomicBool,
    pub is_in_strand: AtomicBool,
}

impl Default for Hints {
    fn default() -> Hints {
        Hints {
            due: AtomicU64::new(NEVER),
            ahead_since: AtomicU64::new(NEVER),
            level: AtomicUsize::new(0),
            last_push: AtomicU64::new(0),
            was_fruitless: AtomicBool::new(false),
            is_in_strand: AtomicBool::new(false),
        }
    }
}

/// How one worker is woken. It is *set* under the lock of the sleepers, which orders what the
/// worker is woken for, so its flag is relaxed. It is *sounded* after that lock is released.
pub(crate) struct Alarm {
    is_set: AtomicBool,
    lock: Mutex<()>,
    sounded: Condvar,
}

impl Default for Alarm {
    fn default() -> Alarm {
        Alarm { is_set: AtomicBool::new(false), lock: Mutex::new(()), sounded: Condvar::default() }
    }
}

impl Alarm {
    pub fn set(&self, is_set: bool) {
        self.is_set.store(is_set, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.is_set.load(Ordering::Relaxed)
    }

    pub fn sound(&self) {
        // A worker that found the alarm unset holds this lock until it is waiting.
        drop(self.lock.lock());
        self.sounded.notify_one();
    }

    /// Blocks until it is set, or for `timeout`. It may return sooner.
    pub fn wait(&self, timeout: Option<Duration>) {
        let guard = self.lock.lock();
        if !self.is_set() {
            drop(self.sounded.wait(guard, timeout));
        }
    }
}

macro_rules! counts {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// What the scheduler has done.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct Counts {
            $($(#[$doc])* pub $name: u64,)*
        }

        /// One worker's part of the [`Counts`], on cache lines that only it writes.
        #[derive(Default)]
        #[repr(align(128))]
        pub(crate) struct Counters {
            $(pub $name: Counter,)*
        }

        impl Counters {
            pub fn add_to(&self, counts: Counts) -> Counts {
                Counts { $($name: counts.$name + self.$name.get(),)* }
            }
        }
    };
}

counts! {
    /// Tasks made.
    splits,
    /// Tasks taken from another worker's deque.
    steals,
    /// Times that a task waited for another.
    waits,
    /// Tasks discarded, to be done again.
    reruns,
    /// Tasks discarded because the program could no longer reach them.
    cancelled,
    /// Strands that a call of their continuation took over.
    adopted,
    /// Tasks shelved in favour of nearer work.
    preemptions,
}

/// A count that one thread adds to, and any may report. It orders nothing, so it is relaxed.
#[derive(Default)]
pub struct Counter(std::sync::atomic::AtomicU64);

impl Counter {
    /// Only one thread at a time may add.
    pub fn add(&self, amount: u64) {
        self.0.store(self.get() + amount, Ordering::Relaxed);
    }

    /// The count so far.
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// What a worker has done that would cost more on many cores than it does on one thread.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// Cache lines that it fetched from some other worker: seats, deques, nodes and waiters.
    pub transfers: u64,
    /// Times that it wrote a word, or took a lock, that all workers share.
    pub shared_writes: u64,
    /// Workers that it woke.
    pub wakeups: u64,
}
