//! A panic in the host's code must not unwind through a worker or the supervisor, which may be in
//! the middle of a protocol.

use std::any::Any;
use std::io::{self, BufRead, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::Mutex;

type Payload = Box<dyn Any + Send>;

/// Runs `call`, and makes an error of its panic.
pub(super) fn as_error<T>(call: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let message = format!("panicked: {text}");
        discard(payload);
        Err(message)
    })
}

/// Dropping a payload runs the host's code too.
fn discard(payload: Payload) {
    if let Err(another) = catch_unwind(AssertUnwindSafe(|| drop(payload))) {
        std::mem::forget(another);
    }
}

/// The first panic of the host's reader or writers in this evaluation. It ends the evaluation, and
/// is then resumed on the host's own thread.
#[derive(Default)]
pub(crate) struct Panics(Mutex<Option<Payload>>);

impl Panics {
    pub fn has_one(&self) -> bool {
        self.0.lock().is_some()
    }

    /// Unwinds, if there has been a panic. The runtime must be between evaluations.
    pub fn resume(&self) {
        let payload = self.0.lock().take();
        if let Some(payload) = payload {
            std::panic::resume_unwind(payload);
        }
    }

    fn guard<T>(&self, call: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        if !self.has_one() {
            match catch_unwind(AssertUnwindSafe(call)) {
                Ok(result) => return result,
                Err(payload) => {
                    let other = self.0.lock().replace(payload);
                    other.into_iter().for_each(discard);
                }
            }
        }
        Err(io::Error::other("the host's code panicked"))
    }
}

/// A reader or writer of the host's, whose panics become errors and are kept.
pub(crate) struct Guarded<T> {
    pub stream: T,
    pub panics: Arc<Panics>,
}

/// Keeps only the kind and the text, since the host's own error type could panic when it is shown.
fn plain(error: io::Error) -> io::Error {
    if error.get_ref().is_some() { io::Error::new(error.kind(), error.to_string()) } else { error }
}

impl<T: Write> Write for Guarded<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.panics.guard(|| Ok(self.stream.write(bytes).map_err(plain)?.min(bytes.len())))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.panics.guard(|| self.stream.flush().map_err(plain))
    }
}

impl<T: Read> Read for Guarded<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.panics.guard(|| Ok(self.stream.read(buffer).map_err(plain)?.min(buffer.len())))
    }
}

impl<T: BufRead> BufRead for Guarded<T> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let stream = &mut self.stream;
        self.panics.guard(move || stream.fill_buf().map_err(plain))
    }

    fn consume(&mut self, amount: usize) {
        // The panic is kept, and the next read fails.
        _ = self.panics.guard(|| {
            self.stream.consume(amount);
            Ok(())
        });
    }
}
