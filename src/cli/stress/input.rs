//! Recording standard input. The first run does it itself, so that only what the program asks for
//! is read, and a terminal or a pipe that it ignores holds nothing up.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

/// Standard input, copied to a file that exists only once something has asked for input.
pub fn recorded(path: PathBuf) -> impl BufRead + Send {
    BufReader::new(Recorder { path, copy: None })
}

struct Recorder {
    path: PathBuf,
    copy: Option<File>,
}

impl Read for Recorder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let copy = match &mut self.copy {
            Some(copy) => copy,
            None => self.copy.insert(File::create(&self.path)?),
        };
        let count = io::stdin().read(buffer)?;
        copy.write_all(&buffer[..count]).map(|()| count)
    }
}
