//! A task's private copies of pages, and its log of guesses.
//!
//! A shadow lies outside the heap and never moves. Its slots go through the generational barrier
//! like those of an old object, and it leaves its mutator only after an evacuation. It is private,
//! so every access is relaxed.

use std::cell::RefMut;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;

use super::Page;
use super::original::Original;
use super::table::Entry;
use super::update::{Pending, Updates};
use super::views::CONTENTS;
use super::words::{Supply, Words};
use crate::access::Blocked;
use crate::layout::{ABSENT, HEADER_TAG};
use crate::mutator::Mutator;
use crate::object::Object;
use crate::value::Value;

/// A shadow with fewer slots is committed about as fast as it could be packed.
const WORTH_PACKING: usize = 64;

#[derive(Default)]
pub(crate) struct Shadows {
    pub(super) pages: FxHashMap<u32, Shadow>,
    /// The objects that it may write, by their first pages.
    pub(super) holds: FxHashMap<u32, Hold>,
    pub(super) updates: Updates,
    /// About how many slots it has guessed.
    pub(super) guesses: usize,
    pub(super) pages_guessed: usize,
    /// The first few pages that it guessed from the objects themselves.
    pub(super) watched: Vec<u32>,
    supply: Supply,
}

pub(super) struct Shadow {
    pub page: Page,
    /// For each slot: a value, [`ABSENT`], a guess that is ready, or an update. Then comes the *log*:
    /// what the object must turn out to hold there. That is a value, a kind of number, or anything for [`ABSENT`].
    words: Words,
    /// Once it is packed, the offset of each slot that it has kept.
    kept: Option<Box<[u16]>>,
    has_log: bool,
    /// About how many of its slots have been guessed one by one.
    pub guesses: usize,
    /// What it guesses from before it looks at the object: a page of an image, or `#f`.
    pub source: Value,
    /// What it guesses from where a snapshot knows nothing.
    pub original: Option<Arc<Original>>,
    /// The source is a snapshot.
    pub is_restored: bool,
    /// The snapshot has differed from the object.
    pub has_helped: bool,
    pub has_updates: bool,
    pub is_written: bool,
}

/// Keeps an object contended.
pub(super) struct Hold {
    object: Object,
    pub entry: Arc<Entry>,
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.entry.contention.release();
    }
}

impl Shadow {
    pub fn view(&self) -> usize {
        assert!(self.kept.is_none());
        (self.words.as_ptr() as usize)
            .wrapping_sub(CONTENTS + self.page.elements().start * size_of::<Value>())
    }

    /// The word in the slot at `offset` from the start of the page.
    #[inline(always)]
    pub fn word(&self, offset: usize) -> u64 {
        self.words[offset].load(Ordering::Relaxed)
    }

    /// Sets that word, to one that is not young.
    #[inline(always)]
    pub fn set(&self, offset: usize, word: u64) {
        self.words[offset].store(word, Ordering::Relaxed);
    }

    /// Records what the object must turn out to hold at `offset`.
    pub fn expect(&mut self, offset: usize, word: u64) {
        self.has_log = true;
        self.set(self.words.len() / 2 + offset, word);
    }

    #[inline(always)]
    pub fn expected(&self, offset: usize) -> u64 {
        self.word(self.words.len() / 2 + offset)
    }

    /// Whether each slot from `offset` on is absent, or holds its one of `values`.
    pub fn agrees_with(&self, offset: usize, values: &[Value]) -> bool {
        // No branch, since the two cases come mixed.
        self.words[offset..].iter().zip(values).fold(true, |agrees, (word, value)| {
            let word = word.load(Ordering::Relaxed);
            agrees & ((word == ABSENT) | (word == value.0))
        })
    }

    /// For each slot that it has, the element's index, the slot's word, and the word of the log.
    #[inline(always)]
    pub fn slots(&self) -> impl Iterator<Item = (usize, Value, Value)> {
        let (start, (slots, log)) = (self.page.elements().start, self.words.split_at(self.words.len() / 2));
        let load = |word: &AtomicU64| Value(word.load(Ordering::Relaxed));
        slots.iter().zip(log).enumerate().map(move |(place, (word, expected))| {
            let offset = self.kept.as_ref().map_or(place, |kept| kept[place].into());
            (start + offset, load(word), load(expected))
        })
    }

    /// The words of its slots and of its log, and the object's own slots, if they all lie side by side.
    pub fn side_by_side(&self) -> Option<impl Iterator<Item = (u64, u64, &AtomicU64)>> {
        let (slots, log) = self.words.split_at(self.words.len() / 2);
        let own = self.page.slots_in_place().filter(|_| self.kept.is_none())?;
        let load = |word: &AtomicU64| word.load(Ordering::Relaxed);
        Some(
            slots
                .iter()
                .zip(log)
                .zip(own)
                .map(move |((word, expected), own)| (load(word), load(expected), own)),
        )
    }

    /// The index of each element of which something is expected, and the word of the log for it.
    #[inline(always)]
    pub fn expectations(&self) -> impl Iterator<Item = (usize, Value)> {
        let slots = self.slots().take(if self.has_log { usize::MAX } else { 0 });
        slots.map(|(index, _, expected)| (index, expected)).filter(|(_, expected)| expected.0 != ABSENT)
    }

    /// The offset of each slot that has been read, written or updated, with its word and that of the log.
    pub fn used_slots(&self) -> impl Iterator<Item = (u16, [Value; 2])> {
        let start = self.page.elements().start;
        let is_used = |word: Value| word.tag() != HEADER_TAG || Pending::of(word.0) != Pending::Absent;
        let used = self.slots().filter(move |&(_, word, _)| is_used(word));
        used.map(move |(index, word, expected)| ((index - start) as u16, [word, expected]))
    }

    /// Keeps only the slots that have been used, if those are few.
    fn pack(&mut self) {
        let length = self.words.len() / 2;
        if self.kept.is_none() && length >= WORTH_PACKING {
            let used: Vec<_> = self.used_slots().take(length / 2).collect();
            if used.len() < length / 2 {
                self.keep_only(&used);
            }
        }
    }

    /// Gives it these slots and no others. It can then only be committed.
    fn keep_only(&mut self, slots: &[(u16, [Value; 2])]) {
        let half = |part: usize| slots.iter().map(move |(_, slot)| AtomicU64::new(slot[part].0));
        self.words = Words::Alone(half(0).chain(half(1)).collect());
        self.kept = Some(slots.iter().map(|&(offset, _)| offset).collect());
    }

    /// Makes it the fusion of itself and `later`, which has these `slots`.
    pub fn stand_for(&mut self, later: &Shadow, slots: &[(u16, [Value; 2])]) {
        self.keep_only(slots);
        self.guesses += later.guesses;
        self.has_log |= later.has_log;
        self.has_helped |= later.has_helped;
        self.has_updates |= later.has_updates;
        self.is_written |= later.is_written;
    }
}

impl Shadows {
    /// The most guesses that have been made at one of the two pages next to `page`, in its object.
    pub(super) fn guesses_beside(&self, page: Page) -> usize {
        let beside =
            [page.number - 1, page.number + 1].into_iter().filter_map(|number| self.pages.get(&number));
        beside
            .filter(|shadow| shadow.page.first_page == page.first_page)
            .map(|shadow| shadow.guesses)
            .max()
            .unwrap_or(0)
    }

    pub fn pack(&mut self) {
        self.pages.values_mut().for_each(Shadow::pack);
        self.supply = Supply::default();
    }

    pub fn trace(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        for shadow in self.pages.values_mut() {
            visit(&mut { shadow.page.object.0 });
            visit(&mut shadow.source);
            for word in shadow.words.iter() {
                let mut value = Value(word.load(Ordering::Relaxed));
                if value.is_pointer() {
                    visit(&mut value);
                    word.store(value.0, Ordering::Relaxed);
                }
            }
        }
        for hold in self.holds.values() {
            visit(&mut { hold.object.0 });
        }
        self.updates.trace(visit);
    }
}

impl Mutator {
    /// The running task's shadows, which it now has if it did not.
    pub(super) fn shadows(&self) -> RefMut<'_, Shadows> {
        RefMut::map(self.ownership.shadows.borrow_mut(), |shadows| &mut **shadows.get_or_insert_default())
    }

    /// Calls `work` on the shadow of a page that the task does not own.
    pub(super) fn with_shadow<T>(&self, page: Page, work: impl FnOnce(&mut Shadow) -> T) -> T {
        let Shadows { pages, supply, .. } = &mut *self.shadows();
        work(pages.entry(page.number).or_insert_with(|| self.new_shadow(page, supply)))
    }

    fn new_shadow(&self, page: Page, supply: &mut Supply) -> Shadow {
        let ((words, bytes), images) =
            (supply.take(2 * page.elements().len(), &self.heap.space), &self.ownership.images);
        self.count_shadow_bytes(size_of::<Shadow>() + bytes);
        let is_restored = self.heap.contended.entry(page.first_page).is_restored.load(Ordering::Relaxed);
        let source = if is_restored { images.restored } else { images.written }.page(page.number);
        Shadow {
            page,
            words,
            kept: None,
            has_log: false,
            guesses: 0,
            // A minor collection does not look here. Only a page of the task's own can be young.
            source: if self.is_young(source) { Value::FALSE } else { source },
            original: is_restored.then(|| self.original_of(page.object)).flatten(),
            is_restored,
            has_helped: false,
            has_updates: false,
            is_written: false,
        }
    }

    /// Lets the task write its shadows of `object`.
    pub(super) fn hold(&self, object: Object, first_page: u32) -> Result<(), Blocked> {
        if self.ownership.has_shadows() && self.shadows().holds.contains_key(&first_page) {
            return Ok(());
        }
        self.count_shared_write();
        if !self.heap.contended.entry(first_page).contention.hold(self.ownership.id) {
            return Err(Blocked::NotOwned(object.0));
        }
        self.shadows()
            .holds
            .insert(first_page, Hold { object, entry: self.heap.contended.share_entry(first_page) });
        Ok(())
    }
}
