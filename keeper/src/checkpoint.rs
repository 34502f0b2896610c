//! What a run has been left by the last, and what it has yet to save.

use std::collections::{BTreeMap, VecDeque};
use std::hash::Hasher;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use twox_hash::XxHash3_64;

use crate::inputs::{Answer, Input};
use crate::journal::{Saved, SavedSearch};
use crate::keeper::Failure;
use crate::message::Identity;

/// No more answers are kept, so that a program which polls a clock cannot make the file grow.
const MOST_ANSWERS: usize = 1 << 16;

pub(crate) struct Checkpoint {
    path: PathBuf,
    pub interval: Duration,
    began: Instant,
    /// Of the stored run: how long it had taken, and what this one has not come to yet.
    pub elapsed_before: Duration,
    identity: Option<Identity>,
    answers: VecDeque<(Input, Answer)>,
    searches: BTreeMap<u64, SavedSearch>,
    inputs: XxHash3_64,
    answer_count: usize,
    /// The answers since the last search that is saved. They matter only if another is.
    recent: Vec<(Input, Answer)>,
    /// How many of them came before the newest search.
    recent_before_search: usize,
    unsaved: Saved,
}

impl Checkpoint {
    pub fn new(path: PathBuf, interval: Duration, stored: Saved) -> Checkpoint {
        Checkpoint {
            path,
            interval,
            began: Instant::now(),
            elapsed_before: stored.elapsed,
            identity: stored.identity,
            answers: stored.answers.into(),
            searches: stored.searches,
            inputs: XxHash3_64::new(),
            answer_count: 0,
            recent: Vec::new(),
            recent_before_search: 0,
            unsaved: Saved::default(),
        }
    }

    fn refusal(&self, what: &str) -> Failure {
        Failure::Refused(format!("the checkpoint {:?} is from a run with {what}", self.path))
    }

    pub fn begin(&mut self, identity: &Identity) -> Result<(), Failure> {
        match &self.identity {
            Some(stored) => stored.difference(identity).map_or(Ok(()), |what| Err(self.refusal(&what))),
            None => {
                self.unsaved.identity = Some(identity.clone());
                Ok(())
            }
        }
    }

    /// What the program is to be told, given what the outside has answered now.
    pub fn answer(&mut self, input: Input, mut answer: Answer) -> Answer {
        if input.is_replayed() {
            self.answer_count += 1;
            match self.answers.pop_front() {
                Some((asked, stored)) if asked == input => answer = stored,
                None if self.has_room() => self.recent.push((input, answer.clone())),
                _ => {}
            }
        }
        // The system words its errors, and may word them otherwise next time.
        let bytes = answer.as_deref().ok();
        self.inputs.write(&bytes.map_or(u64::MAX, |bytes| bytes.len() as u64).to_le_bytes());
        self.inputs.write(bytes.unwrap_or_default());
        answer
    }

    pub fn has_room(&self) -> bool {
        self.answer_count <= MOST_ANSWERS
    }

    /// The digest of the inputs to a search that is about to begin, and what is stored of it.
    pub fn begin_search(&mut self, number: u64, sources: u64) -> Result<(u64, Option<SavedSearch>), Failure> {
        let inputs = XxHash3_64::oneshot(&[self.inputs.finish(), sources].map(u64::to_le_bytes).concat());
        if self.searches.get(&number).is_some_and(|stored| stored.inputs != inputs) {
            return Err(self.refusal("other input"));
        }
        self.recent_before_search = self.recent.len();
        Ok((inputs, self.searches.remove(&number)))
    }

    /// Whether some stored search has not been come to, and so may yet prove to be of another run.
    pub fn is_unconfirmed(&self) -> bool {
        !self.searches.is_empty()
    }

    pub fn note(&mut self, number: u64, news: SavedSearch) {
        self.unsaved.answers.extend(self.recent.drain(..std::mem::take(&mut self.recent_before_search)));
        let search = self.unsaved.searches.entry(number).or_default();
        search.settled.append(news.settled);
        (search.inputs, search.unsettled) = (news.inputs, news.unsettled);
    }

    pub fn take_news(&mut self) -> Option<Saved> {
        let has_news = !self.unsaved.searches.is_empty() || self.unsaved.identity.is_some();
        let elapsed = self.elapsed_before + self.began.elapsed();
        (has_news && !self.is_unconfirmed()).then(|| Saved { elapsed, ..std::mem::take(&mut self.unsaved) })
    }
}
