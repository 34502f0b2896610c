//! Standard input and output, which the REPL shares with what it evaluates.
//!
//! Every flag here is relaxed, since none guards other data.

use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use sakiyomi::{Blocking, Interrupter};

use crate::cli::signals::{self, Stop};

/// Its clones are one and the same.
#[derive(Clone, Default)]
pub struct Streams(Arc<Flags>);

#[derive(Default)]
struct Flags {
    is_terminal: AtomicBool,
    is_interrupted: AtomicBool,
    /// There has been one in this evaluation, so the next does not stop at a `within`.
    has_had_ctrl_c: AtomicBool,
    /// The last line of output is unfinished.
    is_mid_line: AtomicBool,
}

impl Streams {
    pub fn finish_line(&mut self) -> io::Result<()> {
        if self.0.is_mid_line.load(Ordering::Relaxed) { writeln!(self) } else { Ok(()) }
    }

    pub fn begin_evaluation(&self) {
        self.0.has_had_ctrl_c.store(false, Ordering::Relaxed);
    }

    /// Prints `text` on a line of its own.
    pub fn line(&mut self, text: &str) -> io::Result<()> {
        self.finish_line()?;
        writeln!(self, "{text}")
    }

    /// Makes Ctrl-C stop the evaluation, even if that is waiting for a line from the terminal. Any
    /// other stop ends the process, and leaves the terminal as it is now.
    pub fn handle_stops(self, interrupter: Interrupter) {
        self.0.is_terminal.store(true, Ordering::Relaxed);
        let restore_terminal = save_terminal();
        signals::on_stop(move |stop| {
            if stop == Stop::Terminate {
                restore_terminal();
                signals::flush_and_exit(&interrupter);
            }
            // The terminal has echoed ^C.
            self.0.is_mid_line.store(true, Ordering::Relaxed);
            if !self.0.has_had_ctrl_c.swap(true, Ordering::Relaxed) && signals::end_within(&interrupter) {
                return;
            }
            interrupter.interrupt();
            self.0.is_interrupted.store(true, Ordering::Relaxed);
        });
    }

    /// A terminal gives whole lines, so nothing that `poll` cannot see is left in a buffer.
    #[cfg(unix)]
    fn await_line(&self) -> io::Result<()> {
        use std::os::fd::AsFd;

        use nix::poll::{PollFd, PollFlags, poll};

        self.0.is_interrupted.store(false, Ordering::Relaxed);
        while !self.0.is_interrupted.load(Ordering::Relaxed) {
            match poll(&mut [PollFd::new(io::stdin().as_fd(), PollFlags::POLLIN)], 50u8) {
                Ok(0) | Err(nix::errno::Errno::EINTR) => {}
                _ => return Ok(()),
            }
        }
        Err(io::Error::other("interrupted"))
    }

    #[cfg(not(unix))]
    fn await_line(&self) -> io::Result<()> {
        Ok(())
    }
}

/// Gives what undoes the editor's settings.
#[cfg(unix)]
fn save_terminal() -> impl Fn() + Send {
    use nix::sys::termios::{SetArg, tcgetattr, tcsetattr};

    let saved = tcgetattr(io::stdin());
    move || {
        if let Ok(saved) = &saved {
            // The terminal may have hung up.
            let _ = tcsetattr(io::stdin(), SetArg::TCSANOW, saved);
        }
    }
}

#[cfg(not(unix))]
fn save_terminal() -> impl Fn() + Send {
    || {}
}

/// It takes a line at a time, so that the program takes no entry from the REPL.
impl Read for Streams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.is_terminal.load(Ordering::Relaxed) {
            self.await_line()?;
            // The terminal has echoed the line's end.
            self.0.is_mid_line.store(false, Ordering::Relaxed);
        }
        let mut input = Blocking::new(io::stdin().lock());
        let mut line = input.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let count = line.read(buffer)?;
        input.consume(count);
        Ok(count)
    }
}

impl Write for Streams {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = Blocking::new(io::stdout()).write(bytes)?;
        if let Some(&last) = bytes[..count].last() {
            self.0.is_mid_line.store(last != b'\n', Ordering::Relaxed);
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Blocking::new(io::stdout()).flush()
    }
}
