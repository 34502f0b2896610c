//! Making one set of shadows out of those of two finished tasks, one just after the other.
//!
//! What the later one has guessed of a slot that the earlier has used is checked now. So committing the
//! result does just what committing both would, and fails if either would.

use super::guess::is_same;
use super::shadow::{Shadow, Shadows};
use super::update::Pending;
use crate::layout::{ABSENT, HEADER_TAG};
use crate::value::Value;

/// A slot's word, and that of the log.
type Slot = [Value; 2];

/// The two as one, unless the later has guessed wrongly, or it takes the object to tell.
fn fuse_slots([word, expected]: Slot, [later, later_expected]: Slot) -> Option<Slot> {
    let is_value = |word: Value| word.tag() != HEADER_TAG;
    let fused = if is_value(word) {
        let holds = if is_value(later_expected) {
            is_same(later_expected, word)
        } else {
            Pending::satisfies(later_expected.0, word)
        };
        holds
            .then(|| if is_value(later) { Some(later) } else { Pending::of(later.0).apply_exactly(word) })??
    } else if is_value(later) {
        (later_expected.0 == ABSENT).then_some(later)?
    } else {
        Value(Pending::of(word.0).followed_by(Pending::of(later.0))?.word()?)
    };
    Some([fused, expected])
}

/// The slots that either has used, by their offsets.
fn fuse_pages(earlier: &Shadow, later: &Shadow) -> Option<Vec<(u16, Slot)>> {
    let (mut slots, mut earlier) = (Vec::new(), earlier.used_slots().peekable());
    for (offset, slot) in later.used_slots() {
        slots.extend(std::iter::from_fn(|| earlier.next_if(|&(before, _)| before < offset)));
        let before = earlier.next_if(|&(same, _)| same == offset);
        slots.push((offset, before.map_or(Some(slot), |(_, before)| fuse_slots(before, slot))?));
    }
    slots.extend(earlier);
    Some(slots)
}

impl Shadows {
    /// Takes in all of `later`, and leaves that empty. If it cannot, it changes neither, and returns false.
    pub fn fuse(&mut self, later: &mut Shadows) -> bool {
        if !later.updates.are_in_slots() {
            return false;
        }
        let common = later.pages.iter().filter_map(|(&number, shadow)| {
            self.pages.get(&number).map(|earlier| Some((number, fuse_pages(earlier, shadow)?)))
        });
        let Some(common) = common.collect::<Option<Vec<_>>>() else { return false };
        for (number, slots) in common {
            if let (Some(earlier), Some(later)) = (self.pages.get_mut(&number), later.pages.remove(&number)) {
                earlier.stand_for(&later, &slots);
            }
        }
        self.pages.extend(later.pages.drain());
        // Of two holds on one object, one is released.
        self.holds.extend(later.holds.drain());
        true
    }
}
