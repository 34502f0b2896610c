//! Standard input, output and error. Only the mandatory task and the host use them.

use std::io::{self, BufRead, Write};

use parking_lot::{Mutex, MutexGuard};
pub(crate) use sakiyomi_keeper::Stream;

const BUFFER: usize = 32 << 10;

pub(crate) struct Console {
    input: Mutex<Box<dyn BufRead + Send>>,
    writers: Mutex<Writers>,
}

/// Both streams share one buffer, so that their text reaches a terminal in program order.
struct Writers {
    output: Box<dyn Write + Send>,
    error: Box<dyn Write + Send>,
    buffer: Vec<u8>,
    buffered: Stream,
    /// A failure that the host met, kept for the program's next write.
    failure: Option<io::Error>,
}

impl Writers {
    fn flush(&mut self) -> io::Result<()> {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        if self.buffer.is_empty() {
            return Ok(());
        }
        let writer = if self.buffered == Stream::Output { &mut self.output } else { &mut self.error };
        let result = writer.write_all(&self.buffer).and_then(|()| writer.flush());
        self.buffer.clear();
        result
    }
}

impl Console {
    pub fn new(
        input: Box<dyn BufRead + Send>,
        output: Box<dyn Write + Send>,
        error: Box<dyn Write + Send>,
    ) -> Console {
        let writers = Writers { output, error, buffer: Vec::new(), buffered: Stream::Output, failure: None };
        Console { input: Mutex::new(input), writers: Mutex::new(writers) }
    }

    /// Standard input, after showing any prompt that is still buffered.
    pub fn input(&self) -> MutexGuard<'_, Box<dyn BufRead + Send>> {
        self.flush_unattended();
        self.input.lock()
    }

    /// Standard input, when it is known to hold bytes, so that nobody is waiting for a prompt.
    pub fn ready_input(&self) -> MutexGuard<'_, Box<dyn BufRead + Send>> {
        self.input.lock()
    }

    pub fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        let mut writers = self.writers.lock();
        if writers.buffered != stream || writers.buffer.len() >= BUFFER || writers.failure.is_some() {
            writers.flush()?;
            writers.buffered = stream;
        }
        writers.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes a line of the runtime's own, and leaves any failure for the program to find.
    pub fn remark(&self, line: &str) {
        if let Err(failure) = self.write(Stream::Error, line.as_bytes()) {
            self.writers.lock().failure = Some(failure);
        }
    }

    pub fn flush(&self) -> io::Result<()> {
        self.writers.lock().flush()
    }

    /// Flushes on behalf of a program that is busy, and leaves any failure for it to find.
    pub fn flush_unattended(&self) {
        if let Some(mut writers) = self.writers.try_lock() {
            writers.failure = writers.flush().err();
        }
    }
}
