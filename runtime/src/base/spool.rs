//! The buffer of a file that is being written.
//!
//! The mandatory task appends with no lock, also from native code, while any thread may write out
//! what is there so far: a signal must lose nothing, wherever the program is.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::files::CHUNK;

/// Only one thread at a time may [write](Spool::write).
pub(crate) struct Spool {
    /// How many of the bytes are filled. It is stored with Release and loaded with Acquire, which
    /// orders their relaxed accesses. It falls only under the lock.
    pub end: AtomicUsize,
    pub bytes: [AtomicU8; CHUNK],
    sink: Mutex<Sink>,
}

struct Sink {
    file: File,
    /// How many of the bytes the file has had.
    sent: usize,
}

impl Spool {
    pub fn new(file: File) -> Box<Spool> {
        let (end, bytes) = (AtomicUsize::new(0), [const { AtomicU8::new(0) }; CHUNK]);
        Box::new(Spool { end, bytes, sink: Mutex::new(Sink { file, sent: 0 }) })
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut end = self.end.load(Ordering::Acquire);
        if end + bytes.len() > CHUNK {
            let sink = &mut *self.sink.lock();
            self.send(sink)?;
            (sink.sent, end) = (0, 0);
            self.end.store(0, Ordering::Release);
            if bytes.len() > CHUNK {
                return sink.file.write_all(bytes);
            }
        }
        self.bytes[end..].iter().zip(bytes).for_each(|(place, &byte)| place.store(byte, Ordering::Relaxed));
        self.end.store(end + bytes.len(), Ordering::Release);
        Ok(())
    }

    /// Writes out what is there and makes it look full, so that native code calls the runtime for its next byte.
    pub fn close_fast_path(&self) -> io::Result<()> {
        let sink = &mut *self.sink.lock();
        self.send(sink)?;
        sink.sent = CHUNK;
        self.end.store(CHUNK, Ordering::Release);
        Ok(())
    }

    pub fn flush(&self) -> io::Result<()> {
        self.send(&mut self.sink.lock())
    }

    /// After a failure, what the file has not had stays for the next try.
    fn send(&self, sink: &mut Sink) -> io::Result<()> {
        let (start, end) = (sink.sent, self.end.load(Ordering::Acquire));
        let unsent: Vec<u8> =
            self.bytes[start..end].iter().map(|byte| byte.load(Ordering::Relaxed)).collect();
        while sink.sent < end {
            match sink.file.write(&unsent[sink.sent - start..]) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(count) => sink.sent += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}
