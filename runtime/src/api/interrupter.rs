//! Stopping an evaluation from outside.

use std::io;
use std::sync::Weak;
use std::sync::atomic::Ordering;
use std::time::Duration;

use crate::vm::shared::Shared;

/// Stops a [`Runtime`](super::Runtime)'s evaluation from any thread. It does not keep the runtime alive.
///
/// ```
/// use sakiyomi_runtime::{ErrorKind, Runtime};
///
/// let mut runtime = Runtime::builder().build()?;
/// let interrupter = runtime.interrupter();
/// runtime.define_ordered("give-up", move |[]| Ok(interrupter.interrupt()))?;
/// let error = runtime.eval("(give-up) (let forever () (forever))").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Interrupted);
/// # Ok::<(), sakiyomi_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Interrupter(pub(super) Weak<Shared>);

impl Interrupter {
    /// Ends the evaluation in progress, and all its tasks, with
    /// [`ErrorKind::Interrupted`](super::ErrorKind::Interrupted). The program cannot catch it.
    /// Between evaluations it does nothing.
    pub fn interrupt(&self) {
        if let Some(shared) = self.0.upgrade() {
            // Relaxed: the supervisor polls the flag, and it guards no data.
            shared.interrupted.store(true, Ordering::Relaxed);
        }
    }

    /// Makes the time of the innermost `within` run out, so that it returns its result so far.
    ///
    /// It returns whether the program was inside one. It waits for the answer, but for no longer than
    /// `patience`, since the program may be blocked or inside one long primitive.
    pub fn end_within(&self, patience: Duration) -> bool {
        self.0.upgrade().is_some_and(|shared| shared.deadlines.hurry(patience))
    }

    /// Saves the [checkpoint](super::Builder::checkpoint), if there is one. It first waits for the work in
    /// progress to come to its next choices, but for no longer than `patience`.
    pub fn save_checkpoint(&self, patience: Duration) {
        if let Some(keeping) = self.0.upgrade().as_ref().and_then(|shared| shared.keeping.as_ref()) {
            keeping.keeper.save_now(patience);
        }
    }

    /// Writes out what the program has written so far, to its files and to standard output and error.
    ///
    /// Every evaluation does that as it ends. This is for a host that must exit without waiting for
    /// one that is blocked, or inside one long primitive. It waits for any pipe that is full, but only
    /// after it has written the regular files.
    pub fn flush(&self) -> io::Result<()> {
        match self.0.upgrade() {
            Some(shared) => shared.files.flush().and(shared.console.flush()),
            None => Ok(()),
        }
    }
}
