//! Atomics, locks and deques, from one place, so that loom can check the code that ships.

#[cfg(loom)]
pub use model::*;
#[cfg(not(loom))]
pub use real::*;

#[cfg(not(loom))]
mod real {
    pub use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicU8, AtomicU64, AtomicUsize, Ordering};
    use std::time::Duration;

    pub use crossbeam_deque::{Steal, Stealer, Worker as Deque};
    pub use parking_lot::{Mutex, MutexGuard};

    #[derive(Default)]
    pub struct Condvar(parking_lot::Condvar);

    impl Condvar {
        pub fn wait<'a, T>(
            &self,
            mut guard: MutexGuard<'a, T>,
            timeout: Option<Duration>,
        ) -> MutexGuard<'a, T> {
            match timeout {
                Some(timeout) => _ = self.0.wait_for(&mut guard, timeout),
                None => self.0.wait(&mut guard),
            }
            guard
        }

        pub fn notify_one(&self) {
            self.0.notify_one();
        }

        pub fn notify_all(&self) {
            self.0.notify_all();
        }
    }
}

#[cfg(loom)]
mod model {
    use std::collections::VecDeque;
    use std::time::Duration;

    pub use crossbeam_deque::Steal;
    use loom::sync::Arc;
    pub use loom::sync::MutexGuard;
    pub use loom::sync::atomic::{AtomicBool, AtomicIsize, AtomicU8, AtomicU64, AtomicUsize, Ordering};

    pub struct Mutex<T>(loom::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub fn new(value: T) -> Self {
            Self(loom::sync::Mutex::new(value))
        }

        pub fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().unwrap()
        }
    }

    #[derive(Default)]
    pub struct Condvar(loom::sync::Condvar);

    impl Condvar {
        /// Never times out, so that a lost wake-up shows as a deadlock.
        pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>, _timeout: Option<Duration>) -> MutexGuard<'a, T> {
            self.0.wait(guard).unwrap()
        }

        pub fn notify_one(&self) {
            self.0.notify_one();
        }

        pub fn notify_all(&self) {
            self.0.notify_all();
        }
    }

    /// Stands in for crossbeam's deque, which is not instrumented for loom.
    pub struct Deque<T>(Arc<Mutex<VecDeque<T>>>);
    pub struct Stealer<T>(Arc<Mutex<VecDeque<T>>>);

    impl<T> Deque<T> {
        pub fn new_lifo() -> Self {
            Self(Arc::new(Mutex::new(VecDeque::new())))
        }

        pub fn stealer(&self) -> Stealer<T> {
            Stealer(self.0.clone())
        }

        pub fn push(&self, item: T) {
            self.0.lock().push_back(item);
        }

        pub fn pop(&self) -> Option<T> {
            self.0.lock().pop_back()
        }
    }

    impl<T> Stealer<T> {
        pub fn is_empty(&self) -> bool {
            self.0.lock().is_empty()
        }

        pub fn steal(&self) -> Steal<T> {
            self.0.lock().pop_front().map_or(Steal::Empty, Steal::Success)
        }
    }
}
