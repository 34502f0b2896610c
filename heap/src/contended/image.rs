//! Immutable pictures of contended objects, which one task hands to the next to guess from.
//!
//! An image is a tree of two levels, by page number, of ordinary immutable objects. A new one shares
//! every piece of a page that has not changed since the last, and most die young. A slot that is not
//! known holds [`Value::UNASSIGNED`].

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use super::Page;
use super::update::Pending;
use crate::layout::{ABSENT, HEADER_TAG};
use crate::mutator::Mutator;
use crate::object::{Kind, Object};
use crate::ownership::Ownership;
use crate::value::Value;

/// The pages under one branch of the tree.
const FANOUT: usize = 512;
/// The slots in one piece of a page's picture.
const PIECE: usize = 64;
/// One snapshot takes at most this fraction of the heap's limit.
const LIMIT_PER_SNAPSHOT: usize = 64;

/// What some pages of contended objects held, as one task saw them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Image(Value);

impl Default for Image {
    fn default() -> Image {
        Image(Value::FALSE)
    }
}

/// The parts of a node, of which an immediate has none.
fn parts(node: &Value) -> &[Value] {
    if !node.is_pointer() { &[] } else { node.values() }
}

fn part(node: Value, index: usize) -> Value {
    parts(&node).get(index).copied().unwrap_or(Value::FALSE)
}

/// What a page's `picture` has at `offset`, if anything.
#[inline]
pub(super) fn pictured(picture: Value, offset: usize) -> Option<Value> {
    parts(&part(picture, offset / PIECE))
        .get(offset % PIECE)
        .copied()
        .filter(|&value| value != Value::UNASSIGNED)
}

impl Image {
    /// One that has no pages, and stands for the [originals](Mutator::keep_originals) of a moment.
    pub(super) fn of_moment(moment: usize) -> Image {
        Image(moment.into())
    }

    /// The moment whose originals it stands for, if it does.
    pub fn moment(self) -> Option<usize> {
        self.0.as_fixnum().map(|moment| moment as usize)
    }

    /// For the collector, which may move the tree.
    pub fn root(&mut self) -> &mut Value {
        &mut self.0
    }

    /// The picture of a page, or `#f`.
    pub(super) fn page(self, number: u32) -> Value {
        part(part(self.0, number as usize / FANOUT), number as usize % FANOUT)
    }
}

/// One task's images.
#[derive(Default)]
pub(crate) struct Images {
    /// Of restored objects, at its last snapshot or the one that it was given.
    pub restored: Image,
    /// Of the other objects: what it and the tasks that it came from wrote in their shadows.
    pub written: Image,
    /// It was given a snapshot or has taken one, and keeps track of what changes.
    pub has_snapshot: bool,
    /// The moment whose originals it guesses from, where its snapshot knows nothing.
    pub(super) moment: Option<usize>,
    /// The pages that each image is behind on.
    unrestored: BTreeMap<u32, Page>,
    unwritten: BTreeMap<u32, Page>,
}

impl Images {
    pub(super) fn note_written(&mut self, page: Page, is_restored: bool, is_owned: bool) {
        if is_restored && self.has_snapshot {
            self.unrestored.insert(page.number, page);
        } else if !is_restored && !is_owned {
            self.unwritten.insert(page.number, page);
        }
    }

    /// Goes on as a successor that has no shadows, and had the images `later`.
    pub fn follow_with(&mut self, later: Images) {
        self.unrestored.extend(later.unrestored);
    }

    pub fn trace(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        visit(self.restored.root());
        visit(self.written.root());
        for page in self.unrestored.values().chain(self.unwritten.values()) {
            visit(&mut { page.object.0 });
        }
    }
}

impl Mutator {
    /// What the restored objects hold now, as the running task sees them, if it [can](Mutator::can_snapshot) tell.
    pub fn snapshot(&mut self) -> Image {
        let table = &self.heap.contended;
        let is_restored = |page: Page| table.entry(page.first_page).is_restored.load(Ordering::Relaxed);
        let (is_mandatory, images) = (self.is_mandatory(), &mut self.ownership.images);
        if images.has_snapshot {
            self.views.revoke(|page| images.unrestored.contains_key(&page.number));
        } else {
            images.has_snapshot = true;
            table.series.fetch_add(is_mandatory.into(), Ordering::Relaxed);
            let granted = self.views.granted.iter().filter(|page| is_restored(**page));
            images.unrestored.extend(granted.map(|page| (page.number, *page)));
            self.views.revoke(is_restored);
        }
        let (old, mut pages) = (images.restored, std::mem::take(&mut images.unrestored));
        // Where one page of a board changes, the others will too.
        let new: Vec<Page> =
            pages.values().copied().filter(|page| old.page(page.number) == Value::FALSE).collect();
        let (mut last, series) = (None, table.series.load(Ordering::Relaxed));
        for page in new {
            if is_mandatory {
                table.entry(page.first_page).last_pictured.store(series, Ordering::Relaxed);
            }
            if last.replace(page.first_page) != Some(page.first_page) && self.owns(page.object.0) {
                pages.extend(page.siblings().map(|sibling| (sibling.number, sibling)));
            }
        }
        // The pages that are left out only make for worse guesses.
        let mut room = self.heap.limit() / LIMIT_PER_SNAPSHOT / size_of::<Value>();
        pages.retain(|_, page| {
            room = room.saturating_sub(page.elements().len());
            room > 0
        });
        self.ownership.images.restored = self.revise(old, pages, true);
        self.ownership.images.restored
    }

    /// Whether the running task can take snapshots that mean anything.
    pub fn can_snapshot(&self) -> bool {
        self.is_mandatory() || self.has_snapshot()
    }

    /// Whether the running task keeps track of changes for its next snapshot.
    pub fn has_snapshot(&self) -> bool {
        self.ownership.has_snapshot()
    }

    /// Whether `object` is guessed from snapshots, and the running task has none.
    pub fn lacks_snapshot_of(&self, object: Value) -> bool {
        // Relaxed: the way of guessing is only policy, and every guess is validated.
        let is_restored = |page| self.heap.contended.entry(page).is_restored.load(Ordering::Relaxed);
        !self.can_snapshot() && object.as_object().and_then(Object::first_page).is_some_and(is_restored)
    }

    /// Drops the running task's images, which are wrong or no longer needed.
    pub fn forget_images(&mut self) {
        self.ownership.forget_images();
        self.views.revoke(|_| true);
    }

    /// How many pages [`Mutator::picture_writes`] would copy.
    pub fn unpictured_pages(&self) -> usize {
        self.ownership.images.unwritten.len()
    }

    /// Brings the image of what the running task has written up to date, for a successor.
    pub fn picture_writes(&mut self) {
        let pages = std::mem::take(&mut self.ownership.images.unwritten);
        if !pages.is_empty() {
            self.views.revoke(|page| pages.contains_key(&page.number));
            self.ownership.images.written = self.revise(self.ownership.images.written, pages, false);
        }
    }

    /// The ownership of a new successor, whose future began at `snapshot`. The nursery must be empty.
    pub fn ownership_for_successor(&mut self, snapshot: Option<Image>) -> Ownership {
        // A task that has the originals, and has changed nothing, needs no snapshot to pass them on.
        let own = self.ownership.images.restored;
        let snapshot = snapshot.or((own.moment().is_some() && !self.ownership.has_shadows()).then_some(own));
        let (restored, written) = (snapshot.unwrap_or_default(), self.ownership.images.written);
        assert!(self.is_evacuated() && !self.is_young(restored.0));
        self.share(restored.0);
        self.share(written.0);
        let images = Images {
            restored,
            written,
            has_snapshot: snapshot.is_some(),
            moment: restored.moment().or(self.ownership.images.moment),
            ..Images::default()
        };
        Ownership { images, ..self.new_ownership() }
    }

    /// `image` with new pictures of `pages`, which have the task's guesses in them if `with_guesses`.
    fn revise(&mut self, image: Image, pages: BTreeMap<u32, Page>, with_guesses: bool) -> Image {
        if pages.is_empty() {
            return image;
        }
        let pictures: Vec<(usize, Value)> = pages
            .into_values()
            .map(|page| (page.number as usize, self.picture(page, image.page(page.number), with_guesses)))
            .collect();
        let branches: Vec<(usize, Value)> = pictures
            .chunk_by(|a, b| a.0 / FANOUT == b.0 / FANOUT)
            .map(|group| (group[0].0 / FANOUT, self.revise_node(part(image.0, group[0].0 / FANOUT), group)))
            .collect();
        Image(self.revise_node(image.0, &branches))
    }

    /// `node` with new parts, which are in order.
    fn revise_node(&mut self, node: Value, changes: &[(usize, Value)]) -> Value {
        let mut parts = parts(&node).to_vec();
        for &(number, value) in changes {
            parts.resize(parts.len().max(number % FANOUT + 1), Value::FALSE);
            parts[number % FANOUT] = value;
        }
        self.object(Kind::Values, &parts)
    }

    /// A picture of `page`, which shares each piece that has not changed with the `old` one.
    fn picture(&mut self, page: Page, old: Value, with_guesses: bool) -> Value {
        let mut pieces = parts(&old).to_vec();
        pieces.resize(page.elements().len().div_ceil(PIECE), Value::FALSE);
        let mut slots = [Value::UNASSIGNED; PIECE];
        for (piece, start) in pieces.iter_mut().zip((0..).step_by(PIECE)) {
            let slots = &mut slots[..PIECE.min(page.elements().len() - start)];
            if self.view_piece(page, start, parts(piece), with_guesses, slots) {
                *piece = self.object(Kind::Values, slots);
            }
        }
        self.object(Kind::Values, &pieces)
    }

    /// Puts in `slots` what the running task takes `page` to hold from the offset `start` on, and returns
    /// true, if that differs from its `old` piece.
    fn view_piece(
        &self,
        page: Page,
        start: usize,
        old: &[Value],
        with_guesses: bool,
        slots: &mut [Value],
    ) -> bool {
        let first = page.elements().start + start;
        if self.owns(page.object.0) {
            match page.slots_in_place() {
                // Relaxed: only this task writes them.
                Some(own) => slots
                    .iter_mut()
                    .zip(&own[start..])
                    .for_each(|(slot, own)| *slot = Value(own.load(Ordering::Relaxed))),
                None => slots
                    .iter_mut()
                    .zip(first..)
                    .for_each(|(slot, index)| *slot = page.object.load_element(index)),
            }
            return slots != old;
        }
        self.with_shadow(page, |shadow| {
            let has_old = old.len() == slots.len();
            if has_old && shadow.agrees_with(start, old) {
                return false;
            }
            for (offset, slot) in slots.iter_mut().enumerate() {
                let word = Value(shadow.word(start + offset));
                *slot = if has_old { old[offset] } else { Value::UNASSIGNED };
                if word.tag() != HEADER_TAG {
                    *slot =
                        if with_guesses | (word.0 != shadow.expected(start + offset)) { word } else { *slot };
                } else if word.0 != ABSENT && Pending::of(word.0) != Pending::Absent {
                    // The old picture may have some of these updates in it already.
                    let before = self.remembered(shadow, first + offset);
                    let updated = before.and_then(|before| Pending::of(word.0).apply_exactly(before));
                    *slot = updated.unwrap_or(Value::UNASSIGNED);
                }
            }
            slots != old
        })
    }
}
