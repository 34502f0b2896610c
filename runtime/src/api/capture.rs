//! Keeping a program's output for the host.

use std::io::{self, Write};
use std::sync::Arc;

use parking_lot::Mutex;

/// A writer whose clones share one buffer.
///
/// ```
/// use sakiyomi_runtime::{CapturedOutput, Runtime};
///
/// let output = CapturedOutput::default();
/// let mut runtime = Runtime::builder().output(output.clone()).build()?;
/// runtime.eval("(future (display 1)) (display 2)")?;
/// assert_eq!(output.take(), "12");
/// # Ok::<(), sakiyomi_runtime::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CapturedOutput(Arc<Mutex<Vec<u8>>>);

impl CapturedOutput {
    /// What has been written since the last call. Bytes that are not UTF-8 become U+FFFD.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut *self.0.lock())).into_owned()
    }
}

impl Write for CapturedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
