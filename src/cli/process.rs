//! A child process that cannot be left behind.

use std::process::Child;

/// Ends the process when it is dropped.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        // Both fail only if it has gone already.
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
