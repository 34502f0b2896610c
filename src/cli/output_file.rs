//! A file that a command writes at its end. It is opened first, so that a long run is not wasted.

use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use same_file::Handle;

use super::{report, status};

/// A file with one of these may be a library or an included file, which cannot be known yet.
const SOURCE_EXTENSIONS: [&str; 4] = ["scm", "sld", "sls", "ss"];

pub struct OutputFile {
    path: PathBuf,
    file: File,
    /// It did not exist before, and has not been written.
    is_blank: bool,
}

impl OutputFile {
    /// Opens `path`, if there is one, and leaves what it holds for now. It must be none of `inputs`.
    pub fn open(path: Option<&Path>, inputs: &[OsString]) -> Result<Option<OutputFile>, ExitCode> {
        let Some(path) = path else { return Ok(None) };
        if is_input(path, inputs) {
            let message = format!("will not overwrite {}, which is a source or an input", path.display());
            return Err(report::complain(status::USAGE, message));
        }
        let is_blank = fs::symlink_metadata(path).is_err();
        match OpenOptions::new().write(true).create(true).truncate(false).open(path) {
            Ok(file) => Ok(Some(OutputFile { path: path.to_owned(), file, is_blank })),
            Err(cause) => Err(cannot_write(status::CANNOT_OPEN, path, &cause)),
        }
    }

    pub fn is_same_as(&self, other: &OutputFile) -> bool {
        is_same_file(&self.path, &other.path)
    }

    /// Replaces what the file holds with what `contents` writes.
    pub fn write(mut self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), ExitCode> {
        let emptied = if self.path.is_file() { self.file.set_len(0) } else { Ok(()) };
        let mut writer = BufWriter::new(&self.file);
        let written = emptied.and_then(|()| contents(&mut writer)).and_then(|()| writer.flush());
        self.is_blank &= written.is_err();
        written.map_err(|cause| cannot_write(status::FAILED, &self.path, &cause))
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        if self.is_blank {
            // At worst an empty file stays.
            _ = fs::remove_file(&self.path);
        }
    }
}

fn is_input(path: &Path, inputs: &[OsString]) -> bool {
    let is_source =
        || path.extension().is_some_and(|found| SOURCE_EXTENSIONS.iter().any(|known| found == *known));
    let is_standard_input =
        || Handle::stdin().is_ok_and(|input| Handle::from_path(path).is_ok_and(|file| file == input));
    path.is_file()
        && (is_source()
            || is_standard_input()
            || inputs.iter().any(|input| is_same_file(path, input.as_ref())))
}

/// Only regular files are compared, since that opens them, and opening a pipe may block.
fn is_same_file(one: &Path, other: &Path) -> bool {
    one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false)
}

fn cannot_write(status: u8, path: &Path, cause: &io::Error) -> ExitCode {
    report::complain(status, format!("cannot write {}: {cause}", path.display()))
}
