//! Source texts and places in them.

mod encoding;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use self::encoding::{Decoded, decode, normalise};
use crate::error::{CompileError, ErrorKind};

/// The largest source file. It keeps offsets within a [`Span`], and ends the reading of a device.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

/// Names one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SourceId(pub u32);

/// A range of bytes in one source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The text.
    pub source: SourceId,
    /// The offset of its first byte.
    pub start: u32,
    /// The offset just past its last byte.
    pub end: u32,
}

/// A place as people count it: both numbers start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    /// The line of the text.
    pub line: u32,
    /// The character within that line.
    pub column: u32,
}

/// One text. Its lines end in `\n`, whatever the file had.
#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: Arc<str>,
    /// The file that it was read from.
    pub path: Option<PathBuf>,
    /// All of it, decoded.
    pub text: Arc<str>,
    /// It is part of the implementation, so backtraces may leave it out.
    pub system: bool,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    /// The line and column of the byte at `offset`.
    pub fn location(&self, offset: u32) -> Location {
        let starts = self.line_starts.get_or_init(|| {
            let later = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(later).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        let before = self.text.get(starts[line - 1] as usize..offset as usize).unwrap_or("");
        Location { line: line as u32, column: before.chars().count() as u32 + 1 }
    }
}

/// Every text read so far. A clone shares the texts.
///
/// The default [`Span`] lies in an empty system source, and so stands for "nowhere".
#[derive(Clone, Debug)]
pub struct SourceMap {
    sources: Vec<Arc<Source>>,
}

impl Default for SourceMap {
    fn default() -> Self {
        let mut map = Self { sources: Vec::new() };
        map.add_system("<unknown>", "");
        map
    }
}

impl SourceMap {
    /// The text that this map gave `id`.
    pub fn get(&self, id: SourceId) -> &Arc<Source> {
        &self.sources[id.0 as usize]
    }

    /// The texts, in the order in which they were added.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.sources.iter()
    }

    /// Where `span` starts.
    pub fn location(&self, span: Span) -> Location {
        self.get(span.source).location(span.start)
    }

    /// Where `span` starts, as `name:line:column`.
    pub fn describe(&self, span: Span) -> String {
        let Location { line, column } = self.location(span);
        format!("{}:{line}:{column}", self.get(span.source).name)
    }

    /// Adds a text that has no file, such as a REPL entry.
    pub fn add_text(&mut self, name: &str, text: &str) -> SourceId {
        self.add(name, None, text, false)
    }

    /// Adds a text that is part of the implementation.
    pub fn add_system(&mut self, name: &str, text: &str) -> SourceId {
        self.add(name, None, text, true)
    }

    /// Adds a text in UTF-8, or in UTF-16 or UTF-32 with a byte-order mark.
    pub fn add_bytes(
        &mut self,
        name: &str,
        path: Option<&Path>,
        bytes: &[u8],
    ) -> Result<SourceId, CompileError> {
        if bytes.len() as u64 > MAX_FILE_BYTES {
            let message = format!("{name} is larger than {} MB, the limit for source", MAX_FILE_BYTES >> 20);
            return Err(CompileError::new(message, None).with_kind(ErrorKind::Limit));
        }
        let Decoded { text, fault } = decode(bytes);
        let source = self.add(name, path, &text, false);
        let Some((offset, message)) = fault else { return Ok(source) };
        let start = normalise(&text[..offset]).len();
        let end = self.get(source).text.ceil_char_boundary(start + 1);
        let span = Span { source, start: start as u32, end: end as u32 };
        Err(CompileError::new(message, span).with_note(None, "save the file as UTF-8"))
    }

    /// Reads a file, and adds it as [`add_bytes`](Self::add_bytes) does.
    pub fn add_file(&mut self, path: &Path) -> Result<SourceId, CompileError> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        if let Err(cause) = read {
            let message = format!("cannot open {name}: {cause}");
            return Err(CompileError::new(message, None).with_kind(ErrorKind::Unopenable));
        }
        self.add_bytes(&name, Some(path), &bytes)
    }

    fn add(&mut self, name: &str, path: Option<&Path>, text: &str, system: bool) -> SourceId {
        self.sources.push(Arc::new(Source {
            name: name.into(),
            path: path.map(Path::to_owned),
            text: normalise(text).into(),
            system,
            line_starts: OnceLock::new(),
        }));
        SourceId(self.sources.len() as u32 - 1)
    }
}
