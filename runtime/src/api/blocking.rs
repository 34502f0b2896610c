//! Streams that another process may have made non-blocking.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use self::system::{Stream, Want};

/// A stream that waits, where the one inside it would fail with [`ErrorKind::WouldBlock`].
///
/// A process shares the mode of its standard streams with its parent, so it can neither count on
/// that mode nor change it. A [`Builder`](super::Builder)'s own streams are wrapped in this.
///
/// ```
/// use sakiyomi_runtime::{Blocking, Runtime};
///
/// let runtime = Runtime::builder().output(Blocking::new(std::io::stderr())).build()?;
/// # Ok::<(), sakiyomi_runtime::Error>(())
/// ```
#[derive(Debug)]
pub struct Blocking<T>(T);

impl<T: Stream> Blocking<T> {
    /// Wraps `stream`, which on Unix must have a file descriptor.
    pub fn new(stream: T) -> Blocking<T> {
        Blocking(stream)
    }

    fn retry<R>(&mut self, want: Want, mut attempt: impl FnMut(&mut T) -> io::Result<R>) -> io::Result<R> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => system::wait(&self.0, want),
                result => return result,
            }
        }
    }
}

impl<T: Stream + Read> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(Want::Input, |stream| stream.read(buffer))
    }
}

impl<T: Stream + BufRead> BufRead for Blocking<T> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        // Asking again at the end of the input would make a terminal wait for more.
        let is_at_end = self.retry(Want::Input, |stream| Ok(stream.fill_buf()?.is_empty()))?;
        if is_at_end { Ok(&[]) } else { self.0.fill_buf() }
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl<T: Stream + Write> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Want::Room, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Want::Room, T::flush)
    }
}

mod system {
    #[cfg(unix)]
    pub use std::os::fd::AsFd as Stream;

    #[cfg(not(unix))]
    pub trait Stream {}

    #[cfg(not(unix))]
    impl<T> Stream for T {}

    #[derive(Clone, Copy)]
    pub enum Want {
        Input,
        Room,
    }

    #[cfg(unix)]
    pub fn wait(stream: &impl Stream, want: Want) {
        use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

        let event = match want {
            Want::Input => PollFlags::POLLIN,
            Want::Room => PollFlags::POLLOUT,
        };
        // Whatever ends the wait, the next attempt reports it.
        let _ = poll(&mut [PollFd::new(stream.as_fd(), event)], PollTimeout::NONE);
    }

    #[cfg(not(unix))]
    pub fn wait(_: &impl Stream, _: Want) {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}
