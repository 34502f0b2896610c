//! Standard input and output, which the REPL shares with what it evaluates.
//!
//! Every flag here is relaxed, since none guards other data.

use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use sakiyomi::Interrupter;

use crate::cli::session::on_ctrl_c;

/// Standard input, a line at a time, so that the program takes no entry from the REPL.
#[derive(Clone, Default)]
pub struct ProgramInput {
    is_terminal: Arc<AtomicBool>,
    is_interrupted: Arc<AtomicBool>,
}

impl ProgramInput {
    /// Makes Ctrl-C stop the evaluation, even if that is waiting for a line from the terminal.
    pub fn stop_on_ctrl_c(self, interrupter: Interrupter) {
        self.is_terminal.store(true, Ordering::Relaxed);
        on_ctrl_c(move || {
            interrupter.interrupt();
            self.is_interrupted.store(true, Ordering::Relaxed);
        });
    }

    /// A terminal gives whole lines, so nothing that `poll` cannot see is left in a buffer.
    #[cfg(unix)]
    fn await_line(&self) -> io::Result<()> {
        use std::os::fd::AsFd;

        use nix::poll::{PollFd, PollFlags, poll};

        self.is_interrupted.store(false, Ordering::Relaxed);
        while !self.is_interrupted.load(Ordering::Relaxed) {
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

impl Read for ProgramInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_terminal.load(Ordering::Relaxed) {
            self.await_line()?;
        }
        let mut input = io::stdin().lock();
        let mut line = input.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let count = line.read(buffer)?;
        input.consume(count);
        Ok(count)
    }
}

/// Standard output, and whether its last line is unfinished.
#[derive(Clone, Default)]
pub struct Screen {
    is_mid_line: Arc<AtomicBool>,
}

impl Screen {
    pub fn finish_line(&mut self) -> io::Result<()> {
        if self.is_mid_line.load(Ordering::Relaxed) { writeln!(self) } else { Ok(()) }
    }

    /// Prints `text` on a line of its own.
    pub fn line(&mut self, text: &str) -> io::Result<()> {
        self.finish_line()?;
        writeln!(self, "{text}")
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = io::stdout().write(bytes)?;
        if let Some(&last) = bytes[..count].last() {
            self.is_mid_line.store(last != b'\n', Ordering::Relaxed);
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
