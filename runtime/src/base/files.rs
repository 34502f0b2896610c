//! Open files, and the reading of standard input. Only the mandatory task and the host come here.

use std::fs::File;
use std::io::{self, BufRead, BufWriter, ErrorKind, Read, Write};

use parking_lot::Mutex;

use super::decoder::{Decoded, Decoder};
use crate::base::console::Console;
use crate::base::signal::{FaultKind, Signal};

/// The most bytes that one refill of a port takes, and the size of an output file's buffer.
pub(crate) const CHUNK: usize = 16 << 10;

/// The place of an open file in [`Files`]. Its port is marked closed before the place is reused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Handle(pub(crate) usize);

/// The files that a runtime has open.
#[derive(Default)]
pub(crate) struct Files {
    open: Mutex<Vec<Option<OpenFile>>>,
    standard_input: Mutex<StandardInput>,
}

struct OpenFile {
    path: String,
    access: Access,
}

enum Access {
    Reader(File, Decoder),
    Writer(BufWriter<File>),
}

#[derive(Default)]
struct StandardInput {
    decoder: Decoder,
    /// The last read left bytes behind, so the next cannot block.
    has_more: bool,
}

/// The error of failing to `verb` a file, with the system's reason but not its number.
#[cold]
pub(crate) fn file_error(verb: &str, path: &str, error: &io::Error) -> Signal {
    Signal::fault(FaultKind::File, explain(verb, path, error), &[])
}

fn explain(verb: &str, path: &str, error: &io::Error) -> String {
    let reason = error.to_string();
    format!("cannot {verb} {path:?}: {}", reason.split(" (os error").next().unwrap_or_default())
}

fn retrying<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

impl OpenFile {
    fn flush(&mut self) -> io::Result<()> {
        match &mut self.access {
            Access::Writer(writer) => writer.flush(),
            Access::Reader(..) => Ok(()),
        }
    }
}

impl Files {
    /// Writes out what every open file has buffered, and returns the first failure.
    pub fn flush(&self) -> io::Result<()> {
        let mut outcome = Ok(());
        for file in self.open.lock().iter_mut().flatten() {
            if let Err(error) = file.flush() {
                outcome =
                    outcome.and(Err(io::Error::new(error.kind(), explain("write", &file.path, &error))));
            }
        }
        outcome
    }

    pub(crate) fn open(&self, path: String) -> Result<Handle, Signal> {
        let file = File::open(&path).and_then(|file| {
            if file.metadata()?.is_dir() { Err(ErrorKind::IsADirectory.into()) } else { Ok(file) }
        });
        self.add(file.map(|file| Access::Reader(file, Decoder::default())), path)
    }

    pub(crate) fn create(&self, path: String) -> Result<Handle, Signal> {
        self.add(File::create(&path).map(|file| Access::Writer(BufWriter::with_capacity(CHUNK, file))), path)
    }

    fn add(&self, access: io::Result<Access>, path: String) -> Result<Handle, Signal> {
        let access = access.map_err(|error| file_error("open", &path, &error))?;
        let mut open = self.open.lock();
        let index = open.iter().position(Option::is_none).unwrap_or_else(|| {
            open.push(None);
            open.len() - 1
        });
        open[index] = Some(OpenFile { path, access });
        Ok(Handle(index))
    }

    pub(crate) fn close(&self, handle: Handle) -> Result<(), Signal> {
        let flushed = self.flush_one(handle);
        self.open.lock()[handle.0] = None;
        flushed
    }

    pub(crate) fn path(&self, handle: Handle) -> Option<String> {
        self.open.lock()[handle.0].as_ref().map(|file| file.path.clone())
    }

    #[inline]
    fn using<T>(
        &self,
        handle: Handle,
        verb: &str,
        operation: impl FnOnce(&mut OpenFile) -> io::Result<T>,
    ) -> Result<T, Signal> {
        let mut open = self.open.lock();
        let file = open[handle.0].as_mut().ok_or_else(|| Signal::error("the file is closed", &[]))?;
        operation(file).map_err(|error| file_error(verb, &file.path, &error))
    }

    pub(crate) fn flush_one(&self, handle: Handle) -> Result<(), Signal> {
        self.using(handle, "write", OpenFile::flush)
    }

    #[inline]
    pub(crate) fn write(&self, handle: Handle, bytes: &[u8]) -> Result<(), Signal> {
        self.using(handle, "write", |file| match &mut file.access {
            Access::Writer(writer) => writer.write_all(bytes),
            Access::Reader(..) => Err(ErrorKind::Unsupported.into()),
        })
    }

    /// The next chunk of a file, which is empty only at its end.
    pub(crate) fn read<T: Decoded>(&self, handle: Handle) -> Result<Vec<T>, Signal> {
        self.using(handle, "read", |file| match &mut file.access {
            Access::Reader(reader, decoder) => decoder.next(|| {
                let mut bytes = vec![0; CHUNK];
                let count = retrying(|| reader.read(&mut bytes))?;
                bytes.truncate(count);
                Ok(bytes)
            }),
            Access::Writer(_) => Err(ErrorKind::Unsupported.into()),
        })
    }

    /// As [`Files::read`]. It takes at most a line, since a REPL may be reading the same stream.
    pub(crate) fn read_standard_input<T: Decoded>(&self, console: &Console) -> Result<Vec<T>, Signal> {
        let StandardInput { decoder, has_more } = &mut *self.standard_input.lock();
        let mut next_line = || {
            let mut input = if *has_more { console.ready_input() } else { console.input() };
            let ready = input.fill_buf()?;
            let line = ready.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
            let line = line[..line.len().min(CHUNK)].to_vec();
            *has_more = line.len() < ready.len();
            input.consume(line.len());
            Ok(line)
        };
        decoder
            .next(|| retrying(&mut next_line))
            .map_err(|error| file_error("read", "standard input", &error))
    }
}
