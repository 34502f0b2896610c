//! Guessing what a slot will hold when the task's turn comes.
//!
//! | The object is taken to be | The guess is what the slot ... | That suits |
//! |---|---|---|
//! | restored | held when the task's future began | boards, visited sets, depths |
//! | otherwise | holds now, or what the task that made this one had written there | best values, disjoint ranges, full tables |

use std::sync::atomic::Ordering;

use super::image::pictured;
use super::shadow::Shadow;
use super::update::Pending;
use super::{PAGE, Page, Use, views};
use crate::access::Blocked;
use crate::layout::{ABSENT, AMOUNT_SHIFT, HEADER_TAG, READY_BYTE};
use crate::mutator::Mutator;
use crate::object::Object;
use crate::value::Value;

/// How many pages a review looks at. A task that is wrong about a range is wrong from its start.
const MOST_WATCHED: usize = 16;
/// A task that reads more pages of an object that it does not write, while the owner does, is probably
/// using the result of unfinished work.
const MOST_SCANNED: usize = 32;
/// A page of which so many slots have been guessed will probably be read all through, and so will the next.
const GUESSES_BEFORE_READY: usize = 4;

/// Whether a guess was right. This is `eq?`: native code boxes a flonum afresh whenever it needs
/// to, so no program can tell two with the same bits apart.
#[inline(always)]
pub(super) fn is_same(guess: Value, actual: Value) -> bool {
    if guess == actual {
        return true;
    }
    let [guess, actual] = [guess, actual].map(|value| value.known().unwrap_or_else(Value::from));
    guess == actual
        || guess.as_flonum().zip(actual.as_flonum()).is_some_and(|(a, b)| a.to_bits() == b.to_bits())
}

impl Mutator {
    /// Element `index` of a contended object that the task does not own.
    #[inline]
    pub(crate) fn load_shadow(
        &self,
        object: Object,
        first_page: u32,
        index: usize,
    ) -> Result<Value, Blocked> {
        let page = Page::of(object, first_page, index);
        let view = self.view_for_reading(page);
        assert!(view != object.0.0 as usize);
        // SAFETY: the view has just been found, and leads into a shadow. Relaxed: that is private.
        let word = Value(unsafe { views::slot(view, index) }.load(Ordering::Relaxed));
        if word.tag() == HEADER_TAG { self.guess(page, index, Pending::of(word.0)) } else { Ok(word) }
    }

    /// Fills in a slot that is absent, or has only been updated.
    fn guess(&self, page: Page, index: usize, pending: Pending) -> Result<Value, Blocked> {
        let (shadows, offset) = (&mut *self.shadows(), page.offset(index));
        let mut shadow = shadows.pages.get_mut(&page.number).expect("the page has a view");
        let (is_first, mut beside) = (shadow.guesses == 0, 0);
        if is_first && !page.is_whole() {
            beside = shadows.guesses_beside(page);
            shadow = shadows.pages.get_mut(&page.number).expect("the page has a view");
        }
        let no_guess = Blocked::BeingWritten(page.object.0);
        if is_first || pending != Pending::Absent {
            let is_scanning =
                shadows.pages_guessed >= MOST_SCANNED && !shadows.holds.contains_key(&page.first_page);
            // Going on through a range is no new risk, and securing work would cost more than its pages do.
            let is_at_stake = self.views.is_at_stake && beside == 0;
            self.check_guessing(shadow, is_scanning && !page.is_whole(), is_at_stake)?;
        }
        // Whatever adds to a total has most likely been added to by earlier tasks too.
        let is_total = matches!(pending, Pending::Series(_) | Pending::LongSum(_))
            || matches!(pending, Pending::Sum(_)) && !shadow.is_restored;
        let guess = self.predict(shadow, index).filter(|_| !is_total).ok_or(no_guess)?;
        let value = pending
            .apply_exactly(guess)
            .filter(|_| Pending::satisfies(shadow.expected(offset), guess))
            .ok_or(no_guess)?;
        shadow.expect(offset, guess.0);
        shadow.set(offset, value.0);
        shadow.guesses += if beside >= GUESSES_BEFORE_READY { GUESSES_BEFORE_READY } else { 1 };
        shadows.guesses += 1;
        shadows.pages_guessed += usize::from(is_first);
        if shadow.guesses == GUESSES_BEFORE_READY && !shadow.is_restored && page.elements().len() == PAGE {
            self.make_guesses_ready(shadow);
            shadows.guesses += PAGE;
        }
        let is_from_object = shadow.source == Value::FALSE && shadow.original.is_none();
        if is_first && is_from_object && shadows.watched.len() < MOST_WATCHED {
            shadows.watched.push(page.number);
        }
        Ok(value)
    }

    /// Puts a guess in each absent slot of a full page that can have one, for native code to take by itself.
    fn make_guesses_ready(&self, shadow: &Shadow) {
        let Some(slots) = shadow.page.slots_in_place() else { return };
        let picture = Some(shadow.source).filter(|&source| source != Value::FALSE);
        for (offset, slot) in slots.iter().enumerate() {
            let known = picture.and_then(|picture| pictured(picture, offset));
            // Relaxed: it is taken only if it refers to nothing.
            let guess = known.unwrap_or(Value(slot.load(Ordering::Relaxed)));
            let word = guess.0 << AMOUNT_SHIFT;
            let fits = (word as i64 >> AMOUNT_SHIFT) as u64 == guess.0;
            if shadow.word(offset) == ABSENT && fits && !guess.is_pointer() && guess != Value::UNASSIGNED {
                shadow.set(offset, word | READY_BYTE);
            }
        }
    }

    /// Checks that the task may begin to guess at a page, or risk a total on a guess.
    #[cold]
    fn check_guessing(&self, shadow: &Shadow, is_scanning: bool, is_at_stake: bool) -> Result<(), Blocked> {
        let (table, object) = (&self.heap.contended, shadow.page.object);
        let entry = table.entry(shadow.page.first_page);
        let has_no_picture = shadow.is_restored && shadow.source == Value::FALSE;
        if has_no_picture && (shadow.original.is_some() || !self.has_snapshot()) {
            table.demand_snapshots();
        }
        if shadow.is_restored && !self.has_snapshot() {
            return Err(Blocked::BeingWritten(object.0));
        }
        let is_unsettled = (has_no_picture && shadow.original.is_none() || is_scanning)
            && self.heap.epochs.is_current(entry.last_written.load(Ordering::Relaxed));
        if is_unsettled || !entry.contention.may_guess(&self.heap.epochs) {
            return Err(Blocked::BeingWritten(object.0));
        }
        if is_at_stake {
            return Err(Blocked::AtStake);
        }
        self.views.note(object, Use::Read)
    }

    #[inline]
    fn predict(&self, shadow: &mut Shadow, index: usize) -> Option<Value> {
        let latest = shadow.page.object.load_element(index);
        if let Some(value) = self.remembered(shadow, index) {
            shadow.has_helped |= value != latest;
            return Some(value);
        }
        (latest != Value::UNASSIGNED && self.is_published(latest) && !self.has_missed_moves(shadow))
            .then_some(latest)
    }

    /// Whether `shadow` is of a board that later snapshots than its own have had to picture. What that
    /// holds now is then probably from deep in some branch.
    #[inline]
    fn has_missed_moves(&self, shadow: &Shadow) -> bool {
        let table = &self.heap.contended;
        // A lone variable is more often a best value than a board. Relaxed: this only guides policy.
        shadow.is_restored
            && shadow.page.object.length() > 1
            && table.entry(shadow.page.first_page).last_pictured.load(Ordering::Relaxed)
                == table.series.load(Ordering::Relaxed)
    }

    /// What element `index` held when the task began, as far as it has been told.
    #[inline]
    pub(super) fn remembered(&self, shadow: &Shadow, index: usize) -> Option<Value> {
        let pictured = pictured(shadow.source, shadow.page.offset(index));
        let original = || self.original_element(shadow.original.as_ref()?, index);
        // Either may be of an object that has since died, and left its number or address to this one.
        pictured.or_else(original).filter(|&value| shadow.page.object.kind().admits(value))
    }

    /// Says whether the running task has done so much that it should not risk it on a guess at a
    /// new page. Such a guess then fails with [`Blocked::AtStake`].
    pub fn set_stake(&mut self, is_at_stake: bool) {
        self.views.is_at_stake = is_at_stake;
    }

    /// Whether the running task has updated a slot of `object` without reading it.
    pub fn has_updated(&self, object: Value) -> bool {
        let shadows = self.ownership.shadows.borrow();
        shadows
            .iter()
            .flat_map(|shadows| shadows.pages.values())
            .any(|shadow| shadow.has_updates && shadow.page.object.0 == object)
    }

    /// About how many slots the running task has guessed.
    pub fn guesses(&self) -> usize {
        self.ownership.shadows.borrow().as_ref().map_or(0, |shadows| shadows.guesses)
    }

    /// An object that has changed since the running task took it as it was, if it can find one.
    pub fn stale_guess(&self) -> Option<Value> {
        let shadows = self.ownership.shadows.borrow();
        let shadows = shadows.as_ref()?;
        let is_stale = |shadow: &&Shadow| {
            shadow.expectations().any(|(index, guess)| {
                let latest = shadow.page.object.load_element(index);
                guess.tag() != HEADER_TAG
                    && !(self.is_published(latest) && is_same(guess, latest))
                    && guess != latest
            })
        };
        let mut watched = shadows.watched.iter().map(|number| &shadows.pages[number]);
        watched.find(is_stale).map(|shadow| shadow.page.object.0)
    }
}
