//! A hash table from keys to portable values, which all tasks use at once and none waits for.
//!
//! Its entries lie in a *generation*: a bulletin with open addressing, and two slots for each.
//!
//! 1. An entry's first slot is given a key's code by a compare-and-swap, and then never changes.
//! 2. Its second stays empty while the key is only *claimed*. It is then given the value, or for a
//!    key with words, a bulletin of the value and those words. Any value that it is given is right.
//! 3. A full generation is followed by a new one. That is twice as large, and each insertion moves
//!    a few old entries across; or it is the same size, and the old entries are forgotten unless
//!    they are asked for before it fills too.
//!
//! A race can only lose an entry, which is then worked out again.

use sakiyomi_heap::{Bulletin, Mutator, Portable, Value};

use super::super::hashes::Hash;
use super::key::Key;
use crate::base::signal::Signal;
use crate::vm::context::Context;

/// The slots of a table: its generation, how many entries it must keep, and whether it is open.
const CURRENT: usize = 0;
const CAPACITY: usize = 1;
const IS_OPEN: usize = 2;
const TABLE_SLOTS: usize = 3;

/// The slots of a generation, before its entries: the last generation, how many entries it has, how
/// many of the last one's it has looked at, whether it moves those, and whether it has a successor.
const PREVIOUS: usize = 0;
const COUNT: usize = 1;
const MOVED: usize = 2;
const IS_MOVING: usize = 3;
const IS_FOLLOWED: usize = 4;
const ENTRIES: usize = 5;

const FEWEST_ENTRIES: usize = 8;
/// A generation is full at so many eighths of its size.
const LOAD: usize = 5;
/// A search goes no further, which matters only when no task has been able to make room.
const MOST_PROBES: usize = 512;
/// From this size on, only one insertion in `SAMPLE` is counted, to spare the shared word.
const SAMPLED_SIZE: usize = 1 << 13;
const SAMPLE: usize = 64;
/// How many old entries are looked at for each insertion.
const MOVES: usize = 8;
/// A table that must keep fewer entries has no claims, which would push them out.
const LEAST_FOR_CLAIMS: i64 = 1 << 12;
/// One generation takes at most this fraction of the heap's limit.
const LIMIT_PER_GENERATION: usize = 4;

const YES: Portable = Portable::integer(1);

#[derive(Clone, Copy)]
struct Generation(Bulletin);

#[inline(always)]
fn scatter(code: i64) -> u64 {
    Hash::EMPTY.and(code as u64).bits()
}

impl Generation {
    #[inline(always)]
    fn of(slot: Portable) -> Option<Generation> {
        Bulletin::of(slot.value()).filter(|it| it.length() >= ENTRIES + 2 * FEWEST_ENTRIES).map(Generation)
    }

    fn new(heap: &mut Mutator, size: usize, previous: Portable, is_moving: bool) -> Generation {
        let generation = heap.make_bulletin(ENTRIES + 2 * size, |_| Portable::EMPTY);
        generation.store(PREVIOUS, previous);
        generation.store(COUNT, Portable::integer(0));
        generation.store(MOVED, Portable::integer(0));
        generation.store(IS_MOVING, Portable::integer(is_moving.into()));
        Generation(generation)
    }

    /// How many entries it has room for: a power of two.
    #[inline(always)]
    fn size(self) -> usize {
        (self.0.length() - ENTRIES) / 2
    }

    fn count(self) -> i64 {
        self.0.load(COUNT).value().as_fixnum().unwrap_or(0)
    }

    /// The second slot of the entry for `code`, and whether it is new. It makes one only if `may_add`.
    #[inline(always)]
    fn locate(self, code: i64, may_add: bool) -> Option<(usize, bool)> {
        let (mask, start, code) = (self.size() - 1, scatter(code) as usize, Portable::integer(code));
        for step in 0..MOST_PROBES {
            let slot = ENTRIES + 2 * (start.wrapping_add(step) & mask);
            let mut seen = self.0.load(slot);
            if seen == Portable::EMPTY {
                if !may_add || self.0.replace(slot, Portable::EMPTY, code) {
                    return may_add.then_some((slot + 1, true));
                }
                seen = self.0.load(slot);
            }
            if seen == code {
                return Some((slot + 1, false));
            }
        }
        None
    }

    /// What the second slot holds for `code`, if there is an entry and it is not only claimed.
    #[inline(always)]
    fn contents(self, code: i64) -> Option<Portable> {
        Some(self.0.load(self.locate(code, false)?.0)).filter(|&contents| contents != Portable::EMPTY)
    }

    /// As [`Generation::locate`], for an insertion that counts towards the load.
    fn insert(self, code: i64) -> Option<(usize, bool)> {
        let (slot, is_new) = self.locate(code, true)?;
        let weight = if self.size() < SAMPLED_SIZE { 1 } else { SAMPLE };
        if is_new && ((scatter(code) >> 48) as usize).is_multiple_of(weight) {
            self.0.add(COUNT, weight as i64);
            self.move_entries(weight * MOVES);
        }
        Some((slot, is_new))
    }

    fn move_entries(self, count: usize) {
        let previous = Generation::of(self.0.load(PREVIOUS)).filter(|_| self.0.load(IS_MOVING) == YES);
        let Some(previous) = previous else { return };
        let first = self.0.add(MOVED, count as i64).map_or(0, |first| (first as usize).min(previous.size()));
        for slot in (first..previous.size().min(first + count)).map(|index| ENTRIES + 2 * index) {
            let (code, contents) = (previous.0.load(slot).value().as_fixnum(), previous.0.load(slot + 1));
            if let Some((slot, _)) = code.and_then(|code| self.locate(code, true)) {
                self.0.replace(slot, Portable::EMPTY, contents);
            }
        }
        if first + count >= previous.size() {
            self.0.store(PREVIOUS, Portable::EMPTY);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Table(Bulletin);

impl Table {
    /// A table that keeps at least the last `capacity` entries.
    pub fn new(heap: &mut Mutator, capacity: i64) -> Table {
        let first = Generation::new(heap, FEWEST_ENTRIES, Portable::EMPTY, false);
        let slots = [first.0.into(), Portable::integer(capacity), Portable::EMPTY];
        Table(heap.make_bulletin(TABLE_SLOTS, |index| slots[index]))
    }

    #[inline(always)]
    pub fn of(value: Value) -> Option<Table> {
        Bulletin::of(value).filter(|table| table.length() == TABLE_SLOTS).map(Table)
    }

    #[inline(always)]
    pub fn value(self) -> Value {
        self.0.into()
    }

    /// Records that the first call has been made, in program order. It releases what was written
    /// before that to whoever sees [`Table::is_open`].
    pub fn open(self) {
        if !self.is_open() {
            self.0.store(IS_OPEN, YES);
        }
    }

    pub fn clear(self, heap: &mut Mutator) {
        self.0.store(IS_OPEN, Portable::EMPTY);
        self.0.store(CURRENT, Generation::new(heap, FEWEST_ENTRIES, Portable::EMPTY, false).0.into());
    }

    pub fn is_open(self) -> bool {
        self.0.load(IS_OPEN) == YES
    }

    fn capacity(self) -> i64 {
        self.0.load(CAPACITY).value().as_fixnum().unwrap_or(0)
    }

    #[inline(always)]
    fn current(self) -> Option<Generation> {
        Generation::of(self.0.load(CURRENT))
    }

    #[inline(always)]
    pub fn find(self, key: Key) -> Option<Value> {
        let current = self.current()?;
        let contents = current.contents(key.code).or_else(|| find_in_previous(current, key.code))?;
        if key.words.is_empty() {
            return Some(contents.value()).filter(|&value| value != self.value());
        }
        let entry = Bulletin::of(contents.value()).filter(|entry| entry.length() == key.words.len() + 1)?;
        let is_same = |(index, &word)| entry.load(index) == Portable::integer(word);
        (contents.value() != self.value() && (1..).zip(key.words).all(is_same)).then(|| entry.load(0).value())
    }

    /// Claims `key`, and returns whether some task has done so already and is yet to finish.
    pub fn claim(self, cx: &mut Context, key: Key) -> Result<bool, Signal> {
        if self.capacity() < LEAST_FOR_CLAIMS {
            return Ok(false);
        }
        let Some(current) = self.make_room(cx)? else { return Ok(false) };
        Ok(current
            .insert(key.code)
            .is_some_and(|(slot, is_new)| !is_new && current.0.load(slot) == Portable::EMPTY))
    }

    /// Ends a claim of `key` for which no value will come. The table itself stands for that.
    pub fn abandon(self, key: Key) {
        if let Some(current) = self.current()
            && let Some((slot, _)) = current.locate(key.code, false)
        {
            current.0.replace(slot, Portable::EMPTY, self.0.into());
        }
    }

    /// Returns whether there was room.
    pub fn store(self, cx: &mut Context, key: Key, value: Portable) -> Result<bool, Signal> {
        let Some(current) = self.make_room(cx)? else { return Ok(false) };
        let Some((slot, _)) = current.insert(key.code) else { return Ok(false) };
        let word = |index: usize| if index == 0 { value } else { Portable::integer(key.words[index - 1]) };
        let contents = if key.words.is_empty() {
            value
        } else {
            cx.heap_mut().make_bulletin(key.words.len() + 1, word).into()
        };
        current.0.store(slot, contents);
        Ok(true)
    }

    /// The generation to insert in, which is new if the last was full and this task can make one.
    #[inline]
    fn make_room(self, cx: &mut Context) -> Result<Option<Generation>, Signal> {
        let Some(current) = self.current() else { return Ok(None) };
        let has_room = current.count() < self.capacity().min((current.size() * LOAD / 8) as i64);
        if has_room || current.0.load(IS_FOLLOWED) == YES {
            Ok(Some(current))
        } else {
            self.follow(cx, current)
        }
    }

    #[cold]
    fn follow(self, cx: &mut Context, full: Generation) -> Result<Option<Generation>, Signal> {
        let (entry_size, largest) = (2 * size_of::<Value>(), cx.heap().heap().limit() / LIMIT_PER_GENERATION);
        let grows = full.count() < self.capacity() && 2 * full.size() * entry_size <= largest;
        let size = if grows { 2 * full.size() } else { full.size() };
        if !cx.can_reserve_now(size * entry_size) {
            return Ok(Some(full));
        }
        cx.reserve(2 * size, size_of::<Value>())?;
        if !full.0.replace(IS_FOLLOWED, Portable::EMPTY, YES) {
            return Ok(Some(full));
        }
        let next = Generation::new(cx.heap_mut(), size, full.0.into(), grows);
        // Other tasks have gone on inserting while it was being made.
        next.0.store(COUNT, Portable::integer(if grows { full.count() } else { 0 }));
        full.0.store(PREVIOUS, Portable::EMPTY);
        self.0.store(CURRENT, next.0.into());
        Ok(Some(next))
    }
}

/// What the last generation has for `code`. If that is about to be forgotten, it is kept.
#[inline(never)]
fn find_in_previous(current: Generation, code: i64) -> Option<Portable> {
    let contents = Generation::of(current.0.load(PREVIOUS))?.contents(code)?;
    if current.0.load(IS_MOVING) != YES
        && current.count() < (current.size() * LOAD / 8) as i64
        && let Some((slot, _)) = current.insert(code)
    {
        current.0.store(slot, contents);
    }
    Some(contents)
}
