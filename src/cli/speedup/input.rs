//! Standard input for many runs. Only what the program asks for is read, so a terminal or a pipe
//! that it ignores holds nothing up.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

use parking_lot::Mutex;

#[derive(Clone, Default)]
pub struct Recording(Arc<Mutex<Tape>>);

#[derive(Default)]
struct Tape {
    bytes: Vec<u8>,
    has_ended: bool,
}

impl Recording {
    /// Standard input from its start.
    pub fn replay(&self) -> impl BufRead + Send + use<> {
        BufReader::new(Replay { recording: self.clone(), position: 0 })
    }

    /// Whether any run has had something from the real standard input.
    pub fn is_used(&self) -> bool {
        let tape = self.0.lock();
        tape.has_ended || !tape.bytes.is_empty()
    }
}

struct Replay {
    recording: Recording,
    position: usize,
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut tape = self.recording.0.lock();
        if self.position == tape.bytes.len() && !tape.has_ended {
            let count = io::stdin().read(buffer)?;
            tape.bytes.extend_from_slice(&buffer[..count]);
            tape.has_ended = count == 0;
        }
        let count = (&tape.bytes[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
