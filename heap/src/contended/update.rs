//! Changes to a slot that need no read of it: totals, maxima, minima, and pushes on a list.
//!
//! A slot that has only been updated holds a word that is no value: what is to be done to the
//! object's slot in the task's turn. Exact updates are folded into one, on condition that the slot
//! turns out to hold an exact number. Inexact ones do not associate, so they are listed and replayed.
//!
//! A *deferred read* gives a placeholder for what the slot holds now, which is resolved when the
//! task commits. A push conses onto that, and so does not need to know the list.

use std::sync::atomic::Ordering;

use sakiyomi_numbers::Number;

use super::Page;
use crate::access::Blocked;
use crate::layout::{ABSENT, AMOUNT_SHIFT, FLONUM_TAG, HEADER_TAG, MAX_BYTE, MIN_BYTE, SUM_BYTE};
use crate::mutator::Mutator;
use crate::number::{digit_count, is_real, to_number};
use crate::object::{Kind, Object, Placeholder};
use crate::value::Value;

const SERIES_BYTE: u64 = 4 << 3 | HEADER_TAG;
const LONG_SUM_BYTE: u64 = 5 << 3 | HEADER_TAG;
/// In a log: any exact real number will do, or any flonum that is a number.
const SOME_EXACT: u64 = 6 << 3 | HEADER_TAG;
const SOME_FLONUM: u64 = 7 << 3 | HEADER_TAG;

/// Larger numbers are left to the program, whose arithmetic can be stopped.
const MOST_DIGITS: u64 = 256;

/// How many later deferred reads may come between one and its update.
const NESTED_READS: usize = 64;

/// How an operand is combined with a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// `(+ slot operand)`
    Add,
    /// `(- slot operand)`
    Subtract,
    /// `(max slot operand)`
    Max,
    /// `(min slot operand)`
    Min,
}

/// What a shadow's slot holds in place of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pending {
    Absent,
    Sum(i64),
    Max(i64),
    Min(i64),
    /// Inexact updates, of which this is the index of the last.
    Series(i64),
    /// An exact sum that is no small integer, by its index.
    LongSum(i64),
}

impl Pending {
    pub fn of(word: u64) -> Pending {
        let amount = word as i64 >> AMOUNT_SHIFT;
        match word & 0xFF {
            SUM_BYTE => Pending::Sum(amount),
            MAX_BYTE => Pending::Max(amount),
            MIN_BYTE => Pending::Min(amount),
            SERIES_BYTE => Pending::Series(amount),
            LONG_SUM_BYTE => Pending::LongSum(amount),
            _ => Pending::Absent,
        }
    }

    /// `None` if the amount does not fit.
    pub fn word(self) -> Option<u64> {
        let (byte, amount) = match self {
            Pending::Absent => (ABSENT, 0),
            Pending::Sum(amount) => (SUM_BYTE, amount),
            Pending::Max(amount) => (MAX_BYTE, amount),
            Pending::Min(amount) => (MIN_BYTE, amount),
            Pending::Series(last) => (SERIES_BYTE, last),
            Pending::LongSum(index) => (LONG_SUM_BYTE, index),
        };
        Some(amount.checked_mul(1 << AMOUNT_SHIFT)? as u64 | byte)
    }

    /// This, and then an update by a fixnum, if the two fold into one.
    fn then(self, update: Update, operand: i64) -> Option<Pending> {
        Some(match (self, update) {
            (Pending::Absent, Update::Add | Update::Subtract) => {
                return Pending::Sum(0).then(update, operand);
            }
            (Pending::Absent, Update::Max) => Pending::Max(operand),
            (Pending::Absent, Update::Min) => Pending::Min(operand),
            (Pending::Sum(sum), Update::Add) => Pending::Sum(sum + operand),
            (Pending::Sum(sum), Update::Subtract) => Pending::Sum(sum - operand),
            (Pending::Max(most), Update::Max) => Pending::Max(most.max(operand)),
            (Pending::Min(least), Update::Min) => Pending::Min(least.min(operand)),
            _ => return None,
        })
    }

    /// This, and then `later`, if they are of one sort and fold into one.
    pub fn followed_by(self, later: Pending) -> Option<Pending> {
        match later {
            Pending::Sum(sum) => self.then(Update::Add, sum),
            Pending::Max(most) => self.then(Update::Max, most),
            Pending::Min(least) => self.then(Update::Min, least),
            Pending::Absent | Pending::Series(_) | Pending::LongSum(_) => None,
        }
    }

    /// What it makes of `base`, if that needs no allocation.
    pub fn apply_exactly(self, base: Value) -> Option<Value> {
        match self {
            Pending::Absent => Some(base),
            Pending::Sum(sum) => Value::fixnum(base.as_fixnum()? + sum),
            Pending::Max(most) => Value::fixnum(base.as_fixnum()?.max(most)),
            Pending::Min(least) => Value::fixnum(base.as_fixnum()?.min(least)),
            Pending::Series(_) | Pending::LongSum(_) => None,
        }
    }

    /// Whether `value` is what a word of a log that is no value asks for.
    pub fn satisfies(condition: u64, value: Value) -> bool {
        match condition {
            SOME_EXACT => is_exact_real(value),
            SOME_FLONUM => value.as_flonum().is_some_and(|number| !number.is_nan()),
            _ => true,
        }
    }
}

fn is_exact_real(value: Value) -> bool {
    is_real(value) && value.as_flonum().is_none()
}

struct LongSum {
    amount: Number,
    /// How many deferred reads stand for it as it is. While there are none, it is added to in place.
    reads: usize,
}

/// One inexact update.
#[derive(Clone, Copy)]
struct Step {
    /// The one before it on the same slot.
    previous: Option<u32>,
    update: Update,
    operand: f64,
}

/// A placeholder for what a slot held after some of the task's updates.
pub(super) struct DeferredRead {
    pub object: Object,
    pub index: usize,
    pub pending: Pending,
    pub placeholder: Placeholder,
    /// How often the worker had frozen its stack by then.
    freezes: u64,
}

#[derive(Default)]
pub(super) struct Updates {
    steps: Vec<Step>,
    long_sums: Vec<LongSum>,
    pub reads: Vec<DeferredRead>,
    /// The placeholder of a deferred read that turned out not to be needed.
    spare: Option<Placeholder>,
}

/// The result of some updates, which may be yet to be boxed.
pub(super) enum Outcome {
    Value(Value),
    Number(Number),
}

impl Updates {
    pub fn trace(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.spare = None;
        // Both are old and unresolved, so they stay as they are. A shadow has the object.
        for read in &self.reads {
            visit(&mut read.placeholder.into());
        }
    }

    /// Whether the words in the slots say all that there is to say.
    pub fn are_in_slots(&self) -> bool {
        self.steps.is_empty() && self.long_sums.is_empty() && self.reads.is_empty()
    }

    /// What `pending` makes of `base`. `None` if the program would have done something else.
    pub fn apply(&self, pending: Pending, base: Value) -> Option<Outcome> {
        // A placeholder stands for one value, and only in place of a variable that has one.
        if base == Value::UNASSIGNED || base.is(Kind::Values) {
            return None;
        }
        let base = base.known().unwrap_or_else(Value::from);
        if let Some(value) = pending.apply_exactly(base) {
            return Some(Outcome::Value(value));
        }
        let sum = match pending {
            Pending::Series(last) => return self.replay(last, base),
            Pending::Absent | Pending::Max(_) | Pending::Min(_) => return None,
            Pending::Sum(sum) => &Number::Small(sum),
            Pending::LongSum(index) => &self.long_sums[index as usize].amount,
        };
        is_exact_real(base).then(|| to_number(base))??.add(sum).ok().map(Outcome::Number)
    }

    fn replay(&self, last: i64, base: Value) -> Option<Outcome> {
        let backwards = std::iter::successors(Some(self.steps[last as usize]), |step| {
            Some(self.steps[step.previous? as usize])
        });
        let mut number = base.as_flonum()?;
        for Step { update, operand, .. } in backwards.collect::<Vec<Step>>().into_iter().rev() {
            number = match update {
                Update::Add => number + operand,
                Update::Subtract => number - operand,
                Update::Max => number.max(operand),
                Update::Min => number.min(operand),
            };
            // What becomes of a NaN is left to the program itself.
            if number.is_nan() {
                return None;
            }
        }
        Some(Outcome::Number(Number::Float(number)))
    }

    /// `pending`, and then an update of an exact number, with the bytes that this has taken.
    fn fold(&mut self, pending: Pending, update: Update, operand: Value) -> Option<(Pending, usize)> {
        let small = operand.as_fixnum().and_then(|operand| pending.then(update, operand));
        if let Some(small) = small.filter(|small| small.word().is_some()) {
            return Some((small, 0));
        }
        let operand =
            (is_exact_real(operand) && digit_count(operand) <= MOST_DIGITS).then(|| to_number(operand))??;
        let so_far = match pending {
            Pending::Absent => &Number::Small(0),
            Pending::Sum(sum) => &Number::Small(sum),
            Pending::LongSum(index) => &self.long_sums[index as usize].amount,
            _ => return None,
        };
        let amount = match update {
            Update::Add => so_far.add(&operand),
            Update::Subtract => so_far.sub(&operand),
            Update::Max | Update::Min => return None,
        };
        let amount = amount.ok().filter(|amount| amount.bits() <= MOST_DIGITS * u64::from(u64::BITS))?;
        if let Some(unread) = self.long_sum(pending).filter(|sum| sum.reads == 0) {
            let growth = amount.bits().saturating_sub(unread.amount.bits()).div_ceil(8);
            unread.amount = amount;
            return Some((pending, growth as usize));
        }
        let bytes = size_of::<LongSum>() + amount.bits() as usize / 8;
        self.long_sums.push(LongSum { amount, reads: 0 });
        Some((Pending::LongSum(self.long_sums.len() as i64 - 1), bytes))
    }

    fn long_sum(&mut self, pending: Pending) -> Option<&mut LongSum> {
        if let Pending::LongSum(index) = pending { self.long_sums.get_mut(index as usize) } else { None }
    }

    fn add_read(&mut self, read: DeferredRead) {
        if let Some(sum) = self.long_sum(read.pending) {
            sum.reads += 1;
        }
        self.reads.push(read);
    }

    fn remove_read(&mut self, at: usize) -> DeferredRead {
        if let Some(sum) = self.long_sum(self.reads[at].pending) {
            sum.reads -= 1;
        }
        self.reads.remove(at)
    }

    /// As [`Updates::fold`], for a flonum.
    fn extend(&mut self, pending: Pending, update: Update, operand: Value) -> Option<(Pending, usize)> {
        let is_sum = matches!(update, Update::Add | Update::Subtract);
        // Zeroes have signs, exact 0 is special in a sum, and `(if (> x best) ...)` keeps exactness.
        let operand = match operand.as_fixnum() {
            Some(exact) if is_sum && exact != 0 => exact as f64,
            _ => operand.as_flonum().filter(|number| !number.is_nan() && (is_sum || *number != 0.0))?,
        };
        let previous = match pending {
            Pending::Absent => None,
            Pending::Series(last) => Some(last as u32),
            _ => return None,
        };
        let changes_nothing =
            previous.map(|last| self.steps[last as usize]).is_some_and(|last| match (last.update, update) {
                (Update::Max, Update::Max) => operand <= last.operand,
                (Update::Min, Update::Min) => operand >= last.operand,
                _ => false,
            });
        if changes_nothing {
            return Some((pending, 0));
        }
        let index = u32::try_from(self.steps.len()).ok()?;
        self.steps.push(Step { previous, update, operand });
        Some((Pending::Series(index.into()), size_of::<Step>()))
    }
}

impl Mutator {
    /// The page and the state of a slot, if the task has a shadow in which it holds no value.
    fn pending_slot(&mut self, object: Object, index: usize) -> Result<Option<(Page, Pending)>, Blocked> {
        let Some(first_page) = object.first_page() else { return Ok(None) };
        if !object.kind().holds_values() || index >= object.length() {
            return Ok(None);
        }
        let page = Page::of(object, first_page, index);
        if self.views.entry(super::Use::Write, page.number).get() == 0 {
            self.admit_writer(object, first_page)?;
        }
        // SAFETY: the view has just been found. Relaxed: only this task writes the slot.
        let word = Value(unsafe { super::views::slot(self.grant(page), index) }.load(Ordering::Relaxed));
        Ok((word.tag() == HEADER_TAG).then(|| (page, Pending::of(word.0))))
    }

    /// Updates a slot without reading it. False if the program must read it and work the result
    /// out itself, which is also how every error comes about.
    pub fn update(
        &mut self,
        object: Object,
        index: usize,
        update: Update,
        operand: Value,
    ) -> Result<bool, Blocked> {
        let Some((page, pending)) = self.pending_slot(object, index)? else { return Ok(false) };
        let (shadows, operand) = (&mut *self.shadows(), operand.known().unwrap_or_else(Value::from));
        // The sort of number in the slot is a guess too.
        let may_look = || self.heap.contended.entry(page.first_page).contention.may_guess(&self.heap.epochs);
        let is_inexact = match pending {
            Pending::Absent if may_look() => object.load_element(index).tag() == FLONUM_TAG,
            Pending::Absent => operand.tag() == FLONUM_TAG,
            _ => matches!(pending, Pending::Series(_)),
        };
        let (next, condition) = if is_inexact {
            (shadows.updates.extend(pending, update, operand), SOME_FLONUM)
        } else {
            (shadows.updates.fold(pending, update, operand), SOME_EXACT)
        };
        let Some((word, bytes)) = next.and_then(|(next, bytes)| Some((next.word()?, bytes))) else {
            return Ok(false);
        };
        let shadow = shadows.pages.get_mut(&page.number).expect("the page has a view");
        shadow.set(page.offset(index), word);
        if pending == Pending::Absent {
            // It stays even if the slot is overwritten, since the update could have been an error.
            shadow.expect(page.offset(index), condition);
            shadow.has_updates = true;
        }
        self.count_shadow_bytes(bytes);
        Ok(true)
    }

    /// A placeholder for what a slot holds, if the task has no value for it. `freezes` counts how
    /// often the worker has frozen its stack.
    pub fn defer_read(
        &mut self,
        object: Object,
        index: usize,
        freezes: u64,
    ) -> Result<Option<Value>, Blocked> {
        let Some((_, pending)) = self.pending_slot(object, index)? else { return Ok(None) };
        let spare = self.shadows().updates.spare.take();
        let placeholder = spare.unwrap_or_else(|| {
            self.count_shadow_bytes(size_of::<DeferredRead>());
            self.in_old_space(Mutator::placeholder)
        });
        self.shadows().updates.add_read(DeferredRead { object, index, pending, placeholder, freezes });
        Ok(Some(placeholder.into()))
    }

    /// As [`Mutator::update`], for an operand that was worked out after the slot was read as
    /// `earlier`. That must have been a deferred read, and the slot must not have changed since.
    /// The caller must have no other use for `earlier`.
    pub fn finish_update(
        &mut self,
        object: Object,
        index: usize,
        update: Update,
        operand: Value,
        earlier: Value,
        freezes: u64,
    ) -> Result<bool, Blocked> {
        if earlier.as_placeholder().is_none() {
            return Ok(false);
        }
        let Some((_, pending)) = self.pending_slot(object, index)? else { return Ok(false) };
        let is_it = |read: &DeferredRead| {
            (read.placeholder.0, read.object, read.index, read.pending) == (earlier, object, index, pending)
        };
        let Some(position) = self.shadows().updates.reads.iter().rev().take(NESTED_READS).position(is_it)
        else {
            return Ok(false);
        };
        let at = self.shadows().updates.reads.len() - 1 - position;
        // A frame that was frozen meanwhile may be resumed again, and look at the placeholder.
        if self.shadows().updates.reads[at].freezes != freezes {
            return self.update(object, index, update, operand);
        }
        let read = self.shadows().updates.remove_read(at);
        let outcome = self.update(object, index, update, operand);
        if outcome == Ok(true) {
            self.shadows().updates.spare = Some(read.placeholder);
        } else {
            self.shadows().updates.add_read(read);
        }
        outcome
    }
}
