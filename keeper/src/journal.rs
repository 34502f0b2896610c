//! The file of a checkpoint. `docs/long-runs.md` gives its format.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use crate::inputs::{Answer, Input};
use crate::keeper::Failure;
use crate::message::Identity;
use crate::record::{Record, Segment};

const MAGIC: &[u8; 16] = b"saki checkpoint\n";
const VERSION: u32 = 1;
const HEADER_SIZE: usize = MAGIC.len() + size_of::<u32>();
/// A frame's length, the hash of its contents, and the hash of those two.
const HEAD_SIZE: usize = 3 * size_of::<u64>();
/// The least that a disk writes at once.
const SECTOR: usize = 512;
/// The frames are folded into one when the file is twice as long as after the last time, and this much more.
const SLACK: u64 = 4 << 10;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SavedSearch {
    /// A digest of all that the program had read when it began.
    pub inputs: u64,
    pub settled: Record,
    pub unsettled: Vec<Segment>,
}

/// All that is known of a run, or what one frame adds to that.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Saved {
    pub identity: Option<Identity>,
    pub elapsed: Duration,
    pub answers: Vec<(Input, Answer)>,
    pub searches: BTreeMap<u64, SavedSearch>,
}

impl Saved {
    fn append(&mut self, later: Saved) {
        self.identity = self.identity.take().or(later.identity);
        self.elapsed = self.elapsed.max(later.elapsed);
        self.answers.extend(later.answers);
        for (number, later) in later.searches {
            let search = self.searches.entry(number).or_default();
            search.settled.append(later.settled);
            (search.inputs, search.unsettled) = (later.inputs, later.unsettled);
        }
    }

    fn frame(&self) -> io::Result<Vec<u8>> {
        let contents = postcard::to_stdvec(self).map_err(io::Error::other)?;
        let head = [contents.len() as u64, XxHash3_64::oneshot(&contents)].map(u64::to_le_bytes).concat();
        Ok([&head[..], &XxHash3_64::oneshot(&head).to_le_bytes(), &contents].concat())
    }
}

fn header() -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes()].concat()
}

/// What `bytes` hold, and how many of them that takes. The error completes "it ...".
fn parse(bytes: &[u8]) -> Result<(Saved, usize), String> {
    let mut saved = Saved::default();
    if bytes.len() < HEADER_SIZE && header().starts_with(bytes) {
        return Ok((saved, 0));
    }
    let version = bytes.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk).ok_or("is not a checkpoint")?;
    match u32::from_le_bytes(*version) {
        VERSION => {}
        0 => return Err("is damaged".to_owned()),
        newer => return Err(format!("has format {newer}, which needs a newer saki")),
    }
    let mut end = HEADER_SIZE;
    // A crash leaves a frame cut short, or zeros in place of all of it or of its last sectors.
    let written = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let is_torn = |until: usize| written.next_multiple_of(SECTOR) < until;
    while let Some((head, rest)) = bytes[end..].split_first_chunk::<HEAD_SIZE>().filter(|_| end < written) {
        let damaged = || format!("is damaged, from byte {end} on");
        let [length, hash, check] = [0, 1, 2].map(|word| u64::from_le_bytes(head.as_chunks().0[word]));
        if XxHash3_64::oneshot(&head[..2 * size_of::<u64>()]) != check {
            if is_torn(end + HEAD_SIZE) { break } else { return Err(damaged()) }
        }
        let Some(contents) = rest.get(..length as usize) else { break };
        let next = end + HEAD_SIZE + contents.len();
        if XxHash3_64::oneshot(contents) != hash {
            if is_torn(next) { break } else { return Err(damaged()) }
        }
        saved.append(postcard::from_bytes(contents).map_err(|_| damaged())?);
        end = next;
    }
    Ok((saved, end))
}

fn contents(mut file: &File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The file, or `None` if another process has it.
fn open_locked(path: &Path) -> io::Result<Option<File>> {
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => return Ok(None),
        // Some clusters' file systems have no locks, and a checkpoint without one is better than none.
        Ok(()) | Err(TryLockError::Error(_)) => {}
    }
    // Its user may just have put another in its place.
    let is_current = same_file::Handle::from_file(file.try_clone()?)? == same_file::Handle::from_path(path)?;
    Ok(is_current.then_some(file))
}

pub(crate) struct Journal {
    path: PathBuf,
    file: File,
    /// Where its last whole frame ends: now, and when the frames were last folded.
    end: u64,
    folded_end: u64,
    /// What a failure has kept from being written.
    unwritten: Option<Saved>,
    has_failed_to_fold: bool,
    failure_to_fold: Option<io::Error>,
}

impl Journal {
    /// Opens or makes the file, and changes nothing in it.
    pub fn open(path: &Path) -> Result<(Journal, Saved), Failure> {
        let unopenable =
            |cause: io::Error| Failure::Unopenable(format!("cannot open the checkpoint {path:?}: {cause}"));
        let refused = |reason: &str| Failure::Refused(format!("the checkpoint {path:?} {reason}"));
        let file =
            open_locked(path).map_err(unopenable)?.ok_or_else(|| refused("is in use by another process"))?;
        let (saved, end) = parse(&contents(&file).map_err(unopenable)?).map_err(|reason| refused(&reason))?;
        let path = fs::canonicalize(path).map_err(unopenable)?;
        Ok((
            Journal {
                path,
                file,
                end: end as u64,
                folded_end: 0,
                unwritten: None,
                has_failed_to_fold: false,
                failure_to_fold: None,
            },
            saved,
        ))
    }

    /// Adds `news`. After a failure the file holds what it did, and the next call tries again.
    pub fn add(&mut self, news: Option<Saved>) -> io::Result<()> {
        if let Some(news) = news {
            self.unwritten.get_or_insert_default().append(news);
        }
        let Some(frame) = self.unwritten.as_ref().map(Saved::frame).transpose()? else { return Ok(()) };
        let folded = (self.end > 2 * self.folded_end + SLACK).then(|| self.fold(&frame));
        if !matches!(folded, Some(Ok(()))) {
            self.append(&frame).inspect_err(|_| _ = self.file.set_len(self.end))?;
        }
        if let Some(Err(cause)) = folded
            && !std::mem::replace(&mut self.has_failed_to_fold, true)
        {
            self.failure_to_fold = Some(cause);
        }
        self.unwritten = None;
        Ok(())
    }

    pub fn take_first_failure_to_fold(&mut self) -> Option<io::Error> {
        self.failure_to_fold.take()
    }

    fn append(&mut self, frame: &[u8]) -> io::Result<()> {
        let header = if self.end == 0 { header() } else { Vec::new() };
        self.file.set_len(self.end)?;
        self.file.seek(SeekFrom::Start(self.end))?;
        self.file.write_all(&header)?;
        self.file.write_all(frame)?;
        self.file.sync_data()?;
        self.end += (header.len() + frame.len()) as u64;
        Ok(())
    }

    /// Replaces the file by one with all its frames in one, and then `frame`.
    fn fold(&mut self, frame: &[u8]) -> io::Result<()> {
        let (saved, _) = parse(&contents(&self.file)?).map_err(io::Error::other)?;
        let bytes = [&header()[..], &saved.frame()?, frame].concat();
        let mut new_path = self.path.clone().into_os_string();
        new_path.push(".saki-new");
        let mut file = open_locked(new_path.as_ref())?.ok_or(io::ErrorKind::WouldBlock)?;
        let mut replace = || {
            file.set_len(0)?;
            file.set_permissions(self.file.metadata()?.permissions())?;
            file.write_all(&bytes)?;
            file.sync_data()?;
            fs::rename(&new_path, &self.path)
        };
        replace().inspect_err(|_| _ = fs::remove_file(&new_path))?;
        (self.file, self.end, self.folded_end) = (file, bytes.len() as u64, bytes.len() as u64);
        // Not every system can sync a folder, and either file would do after a crash.
        _ = self.path.parent().map(|folder| File::open(folder)?.sync_all());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn news(second: u64) -> Option<Saved> {
        let mut settled = Record::default();
        settled.add(1, 1);
        let search = SavedSearch { inputs: 7, settled, unsettled: Vec::new() };
        Some(Saved {
            elapsed: Duration::from_secs(second),
            searches: [(0, search)].into(),
            ..Saved::default()
        })
    }

    fn total(saved: &Saved) -> i128 {
        saved.searches.get(&0).map_or(0, |search| search.settled.0[0].additions[0].1)
    }

    fn three_frames() -> Vec<u8> {
        let frames = (1..=3).map(|second| news(second).unwrap().frame().unwrap());
        [header()].into_iter().chain(frames).flatten().collect()
    }

    #[test]
    fn a_torn_end_loses_only_its_frame() {
        let bytes = three_frames();
        let frame_size = (bytes.len() - HEADER_SIZE) / 3;
        for length in 0..=bytes.len() {
            let (saved, _) = parse(&bytes[..length]).unwrap();
            assert_eq!(total(&saved), (length.saturating_sub(HEADER_SIZE) / frame_size) as i128);
        }
        assert_eq!(parse(&[&bytes[..], &[0; 100]].concat()).unwrap().1, bytes.len());
    }

    #[test]
    fn sectors_that_were_never_written_lose_only_their_frames() {
        let frame = news(1).unwrap().frame().unwrap();
        let whole = [header(), frame.repeat(200)].concat();
        for written in (SECTOR..whole.len()).step_by(SECTOR) {
            let mut bytes = whole.clone();
            bytes[written..].fill(0);
            let lost = bytes.iter().zip(&whole).position(|(now, before)| now != before).unwrap();
            assert_eq!(total(&parse(&bytes).unwrap().0), ((lost - HEADER_SIZE) / frame.len()) as i128);
        }
    }

    #[test]
    fn any_changed_bit_is_noticed() {
        for bit in 0..8 * three_frames().len() {
            let mut bytes = three_frames();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(parse(&bytes).is_err(), "bit {bit}");
        }
    }

    #[test]
    fn a_file_that_cannot_be_replaced_is_still_added_to() {
        let folder = tempfile::tempdir().unwrap();
        let (mut journal, _) = Journal::open(&folder.path().join("file")).unwrap();
        fs::create_dir(folder.path().join("file.saki-new")).unwrap();
        let mut failures = 0;
        for second in 1..=200 {
            journal.add(news(second)).unwrap();
            failures += journal.take_first_failure_to_fold().iter().count();
        }
        assert_eq!((failures, total(&parse(&contents(&journal.file).unwrap()).unwrap().0)), (1, 200));
    }

    #[test]
    fn many_saves_neither_grow_the_file_nor_free_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        let (mut journal, _) = Journal::open(&path).unwrap();
        (1..=300).for_each(|second| journal.add(news(second)).unwrap());
        assert!(fs::metadata(&path).unwrap().len() < 2 * SLACK);
        assert!(matches!(Journal::open(&path), Err(Failure::Refused(_))));
        drop(journal);
        let (_, saved) = Journal::open(&path).unwrap();
        assert_eq!((total(&saved), saved.elapsed.as_secs()), (300, 300));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
