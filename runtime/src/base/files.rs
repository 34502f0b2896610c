//! Open files, and the reading of standard input. Only the mandatory task and the host come here.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};
use sakiyomi_heap::{Collector, Value};
use sakiyomi_keeper::{Input, Keeper};

use super::decoder::{Decoded, Decoder};
use super::spool::Spool;
use crate::base::console::Console;
use crate::base::signal::{FaultKind, Signal};

/// The most bytes that one refill of a port takes, and the size of an output file's buffer.
pub(crate) const CHUNK: usize = 16 << 10;

/// The place of an open file in [`Files`]. Its port is closed, or gone, before the place is reused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Handle(pub(crate) usize);

/// The files that a runtime has open.
#[derive(Default)]
pub(crate) struct Files {
    /// Each file has a lock of its own, so that the host can flush the others while one is blocked.
    open: RwLock<Vec<Option<OpenFile>>>,
    standard_input: Mutex<StandardInput>,
    /// How many collections there had been when an opening asked for one more.
    awaited_collection: Mutex<Option<u64>>,
    /// A failure to write the file of an unreachable port, kept for the end of the evaluation.
    late_failure: Mutex<Option<io::Error>>,
    /// All that the program learns from outside goes through it.
    keeper: Option<Arc<Keeper>>,
}

/// Whether a file is opened to be read, or created to be written.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Input,
    Output,
}

struct OpenFile {
    path: String,
    access: Access,
    /// It is not a regular file, so it may wait for another process.
    may_block: bool,
    /// A weak reference, which a collection that does not reach the port clears.
    port: Option<Value>,
}

enum Access {
    Reader(Mutex<(BufReader<File>, Decoder)>),
    Writer(Box<Spool>),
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
    fn new(path: &str, direction: Direction) -> io::Result<OpenFile> {
        let file = match direction {
            Direction::Input => File::open(path)?,
            Direction::Output => File::create(path)?,
        };
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        }
        let access = match direction {
            Direction::Input => Access::Reader(Mutex::new((BufReader::new(file), Decoder::default()))),
            Direction::Output => Access::Writer(Spool::new(file)),
        };
        Ok(OpenFile { path: path.to_owned(), access, may_block: !metadata.is_file(), port: None })
    }

    fn flush(&self) -> io::Result<()> {
        match &self.access {
            Access::Writer(spool) => spool.flush(),
            Access::Reader(_) => Ok(()),
        }
    }

    /// As [`OpenFile::flush`], with an error that names the file.
    fn flush_for_host(&self) -> io::Result<()> {
        self.flush().map_err(|error| io::Error::new(error.kind(), explain("write", &self.path, &error)))
    }
}

impl Files {
    pub fn new(keeper: Option<Arc<Keeper>>) -> Files {
        Files { keeper, ..Files::default() }
    }

    /// What `ask` learns from outside: here, or for the leader of a cluster, or in the run that left a checkpoint.
    pub fn input(&self, input: Input, ask: impl FnOnce() -> io::Result<Vec<u8>>) -> io::Result<Vec<u8>> {
        match &self.keeper {
            Some(keeper) => {
                keeper.input(input, || ask().map_err(|cause| cause.to_string())).map_err(io::Error::other)
            }
            None => ask(),
        }
    }

    /// Makes the next write to each file come through the runtime.
    pub fn close_spools(&self) {
        for file in self.open.read().iter().flatten() {
            if let Access::Writer(spool) = &file.access
                && spool.close_fast_path().is_err()
            {
                self.note_failed_write();
            }
        }
    }

    fn note_failed_write(&self) {
        self.keeper.iter().for_each(|keeper| keeper.diverge("a file could not be written"));
    }

    /// Writes out what every open file has buffered, and returns the first failure. Files that may
    /// block come last.
    pub fn flush(&self) -> io::Result<()> {
        let open = self.open.read();
        let mut files: Vec<&OpenFile> = open.iter().flatten().collect();
        files.sort_by_key(|file| file.may_block);
        let mut outcome = self.late_failure.lock().take().map_or(Ok(()), Err);
        for file in files {
            outcome = outcome.and(file.flush_for_host());
        }
        outcome
    }

    /// The caller must [attach](Files::attach) a port to it before the next collection.
    pub fn open(&self, path: String, direction: Direction) -> Result<Handle, Signal> {
        if let (Some(keeper), Direction::Output) = (&self.keeper, direction) {
            keeper.note_output_file();
        }
        let mut file = None;
        let opened = self.input(Input::Opening, || {
            OpenFile::new(&path, direction).map(|it| file = Some(it)).map(|()| Vec::new())
        });
        // A follower reads what its leader does, and writes nothing.
        let stand_in =
            || OpenFile::new("/dev/null", direction).map(|file| OpenFile { path: path.clone(), ..file });
        let file = opened
            .and_then(|_| file.map_or_else(stand_in, Ok))
            .map_err(|error| file_error("open", &path, &error))?;
        let mut open = self.open.write();
        let index = open.iter().position(Option::is_none).unwrap_or_else(|| {
            open.push(None);
            open.len() - 1
        });
        open[index] = Some(file);
        Ok(Handle(index))
    }

    /// Where the file's buffer lies until it is closed, or 0 if it is not being written.
    pub fn spool_address(&self, handle: Handle) -> usize {
        match &self.open.read()[handle.0] {
            Some(OpenFile { access: Access::Writer(spool), .. }) => {
                std::ptr::from_ref::<Spool>(spool) as usize
            }
            _ => 0,
        }
    }

    /// Gives a file its port, which must not be young.
    pub fn attach(&self, handle: Handle, port: Value) {
        if let Some(file) = &mut self.open.write()[handle.0] {
            file.port = Some(port);
        }
    }

    pub fn close(&self, handle: Handle) -> Result<(), Signal> {
        let flushed = self.flush_one(handle);
        self.open.write()[handle.0] = None;
        flushed
    }

    /// Whether files are open, and one more would leave no descriptor to read source with.
    pub fn is_short(&self) -> bool {
        // A pipe takes two descriptors.
        self.open.read().iter().any(Option::is_some) && io::pipe().is_err()
    }

    /// Notes that an opening will be tried again after the next collection.
    pub fn await_collection(&self, collections: u64) {
        *self.awaited_collection.lock() = Some(collections);
    }

    /// Every full collection must call this, once it has marked its roots.
    pub fn forget_unreached_ports(&self, collector: &mut Collector<'_>) {
        collector.drain();
        for file in self.open.write().iter_mut().flatten() {
            file.port.take_if(|port| !collector.is_marked(*port));
        }
    }

    /// The ports of the open files, which it does not keep alive.
    pub fn ports(&self) -> Vec<Value> {
        self.open.read().iter().flatten().filter_map(|file| file.port).collect()
    }

    /// If the awaited collection has been made, closes the files that have lost their ports.
    pub fn close_unreachable_if_collected(&self, collections: u64) -> bool {
        if self.awaited_collection.lock().take().is_none_or(|before| before == collections) {
            return false;
        }
        for file in self.open.read().iter().flatten().filter(|file| file.port.is_none()) {
            if let Err(error) = file.flush_for_host() {
                self.late_failure.lock().get_or_insert(error);
            }
        }
        for place in self.open.write().iter_mut() {
            place.take_if(|file| file.port.is_none());
        }
        true
    }

    pub fn path(&self, handle: Handle) -> Option<String> {
        self.open.read()[handle.0].as_ref().map(|file| file.path.clone())
    }

    #[inline]
    fn using<T>(
        &self,
        handle: Handle,
        verb: &str,
        operation: impl FnOnce(&OpenFile) -> io::Result<T>,
    ) -> Result<T, Signal> {
        let open = self.open.read();
        let file = open[handle.0].as_ref().ok_or_else(|| Signal::error("the file is closed", &[]))?;
        operation(file).map_err(|error| file_error(verb, &file.path, &error))
    }

    pub fn flush_one(&self, handle: Handle) -> Result<(), Signal> {
        self.using(handle, "write", OpenFile::flush).inspect_err(|_| self.note_failed_write())
    }

    #[inline]
    pub fn write(&self, handle: Handle, bytes: &[u8]) -> Result<(), Signal> {
        self.using(handle, "write", |file| match &file.access {
            Access::Writer(spool) => spool.write(bytes),
            Access::Reader(_) => Err(ErrorKind::Unsupported.into()),
        })
        .inspect_err(|_| self.note_failed_write())
    }

    /// The next chunk of a file, which is empty only at its end.
    pub fn read<T: Decoded>(&self, handle: Handle) -> Result<Vec<T>, Signal> {
        self.using(handle, "read", |file| {
            let Access::Reader(reader) = &file.access else { return Err(ErrorKind::Unsupported.into()) };
            let (reader, decoder) = &mut *reader.lock();
            // A keeper must get the same text in every run, and cannot wait for a pipe to fill a chunk.
            if file.may_block && self.keeper.is_some() {
                let mut next_line = |most| retrying(|| take_line(reader, most).map(|(line, _)| line));
                return decoder.next(|| self.text(&mut next_line, Some(b'\n')));
            }
            let mut next_chunk = |most: usize| {
                let mut bytes = vec![0; most];
                let count = retrying(|| reader.read(&mut bytes))?;
                bytes.truncate(count);
                Ok(bytes)
            };
            decoder.next(|| self.text(&mut next_chunk, None))
        })
    }

    /// Up to a chunk from `read`, which takes the most bytes that it may give. How much a pipe has is a matter
    /// of timing, so with a keeper it goes on to the `last` byte, the end of the chunk or that of the input.
    fn text(
        &self,
        mut read: impl FnMut(usize) -> io::Result<Vec<u8>>,
        last: Option<u8>,
    ) -> io::Result<Vec<u8>> {
        self.input(Input::Text, || {
            let mut bytes = read(CHUNK)?;
            let mut count = bytes.len();
            while self.keeper.is_some() && count > 0 && bytes.len() < CHUNK && bytes.last() != last.as_ref() {
                let more = read(CHUNK - bytes.len())?;
                count = more.len();
                bytes.extend(more);
            }
            Ok(bytes)
        })
    }

    /// As [`Files::read`]. It takes at most a line, since a REPL may be reading the same stream.
    pub(crate) fn read_standard_input<T: Decoded>(&self, console: &Console) -> Result<Vec<T>, Signal> {
        let StandardInput { decoder, has_more } = &mut *self.standard_input.lock();
        let mut next_line = |most: usize| {
            let mut input = if *has_more { console.ready_input() } else { console.input() };
            let line;
            (line, *has_more) = take_line(&mut *input, most)?;
            Ok(line)
        };
        decoder
            .next(|| self.text(|most| retrying(|| next_line(most)), Some(b'\n')))
            .map_err(|error| file_error("read", "standard input", &error))
    }
}

/// Up to `most` bytes of the line that `input` has ready, and whether it has more.
fn take_line(input: &mut (impl BufRead + ?Sized), most: usize) -> io::Result<(Vec<u8>, bool)> {
    let ready = input.fill_buf()?;
    let line = ready.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
    let line = line[..line.len().min(most)].to_vec();
    let has_more = line.len() < ready.len();
    input.consume(line.len());
    Ok((line, has_more))
}
