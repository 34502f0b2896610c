//! The full collection: all workers mark the old space together while the world is stopped.
//!
//! Marks and slots are accessed with relaxed atomics. Two collectors may both scan an object, but they
//! write the same things, and the pool's lock orders all of it before the sweep.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use sakiyomi_scheduler::{Pool, stamp};

use crate::heap::Heap;
use crate::layout::PAIR_TAG;
use crate::object::{Kind, size_of_object, slots_of};
use crate::space::LINE;
use crate::value::Value;

/// The most slots that are scanned at a time, so that one long vector can be shared out.
const STRIDE: usize = 512;

/// Fewer roots than this are not worth a helper's while.
const ROOTS_PER_PACKET: usize = 64;

/// Slots still to scan.
type Grey = &'static [AtomicU64];

/// How collectors share their work, and what they have found.
#[derive(Default)]
pub(crate) struct Marking {
    pool: Pool<Vec<Grey>>,
    survivors: Mutex<Survivors>,
}

/// The small objects that a collection has found, and what they keep in use.
#[derive(Clone, Copy, Default)]
pub(crate) struct Survivors {
    pub bytes: usize,
    pub lines: usize,
    pub blocks: usize,
}

impl Survivors {
    #[inline(always)]
    pub fn add(&mut self, bytes: usize, (lines, blocks): (usize, usize)) {
        *self =
            Survivors { bytes: self.bytes + bytes, lines: self.lines + lines, blocks: self.blocks + blocks };
    }
}

/// Gives what the code of a closure, or of frozen frames, keeps alive. It is called with the kind
/// and the slots of each that a collection marks.
pub(crate) type CodeRoots = unsafe fn(Kind, &[AtomicU64], &mut dyn FnMut(Value));

/// One worker's part in a full collection.
pub struct Collector<'a> {
    heap: &'a Heap,
    mark: u8,
    restarts_epochs: bool,
    code_roots: Option<CodeRoots>,
    /// It must do more for an object than mark it.
    has_chores: bool,
    grey: Vec<Grey>,
    /// The number of the last line that it has marked, in which the next object mostly lies too.
    last_line: usize,
    /// What it has found, and not yet reported.
    survivors: Survivors,
    /// The roots so far, if the heap is to be verified.
    roots: Option<Vec<Value>>,
}

/// The mark of a collection, by how many there were before it. No mark is 0.
fn mark_after(collections: u64) -> u8 {
    (collections % 255) as u8 + 1
}

/// Whether `slots` are so few that it is quickly seen that they lead nowhere.
#[inline(always)]
fn is_leaf(slots: Grey) -> bool {
    slots.len() <= 4 && slots.iter().all(|slot| !Value(slot.load(Ordering::Relaxed)).is_pointer())
}

impl Heap {
    pub(crate) fn last_mark(&self) -> u8 {
        mark_after(self.collections() - 1)
    }

    fn collector(&self) -> Collector<'_> {
        let (restarts_epochs, code_roots) =
            (self.epochs_are_late.load(Ordering::Relaxed), self.code_roots.get().copied());
        Collector {
            heap: self,
            mark: mark_after(self.collections()),
            restarts_epochs,
            code_roots,
            has_chores: restarts_epochs || code_roots.is_some(),
            grey: Vec::new(),
            last_line: usize::MAX,
            survivors: Survivors::default(),
            roots: self.verifies.then(Vec::new),
        }
    }

    /// Has every later collection keep what `roots` gives. Only the first call counts.
    ///
    /// # Safety
    /// It must accept any live closure or frames, and give only immediates and live old values.
    pub unsafe fn follow_code(&self, roots: CodeRoots) {
        self.code_roots.get_or_init(|| roots);
    }

    /// Collects the old space. `roots` gives the collector each value that is to survive.
    ///
    /// # Safety
    /// Every mutator must have ended its task, and none may begin one until this returns. No value
    /// that the roots do not lead to may be used afterwards, and nothing borrowed from a value.
    pub unsafe fn collect(&self, roots: impl FnOnce(&mut Collector<'_>)) {
        let mut collector = self.collector();
        if collector.mark == 1 && self.collections() > 0 {
            self.space.clear_marks();
        }
        self.space.prepare_marks();
        self.marking.pool.open();
        roots(&mut collector);
        collector.drain();
        self.marking.pool.close();
        self.symbols.retain(|symbol| collector.is_marked(symbol));
        self.contended.retain(|object| collector.is_marked(object));
        self.retain_identities(|address| {
            self.space.object_mark(address).load(Ordering::Relaxed) == collector.mark
        });
        let survivors = std::mem::take(&mut *self.marking.survivors.lock());
        self.space.sweep(collector.mark, survivors.lines * LINE);
        if self.verifies {
            self.verify_survivors(collector.roots.take().unwrap_or_default(), collector.mark);
        }
        if collector.restarts_epochs {
            self.epochs.restart();
            self.epochs_are_late.store(false, Ordering::Relaxed);
        }
        self.end_collection(survivors);
    }

    /// Helps with the collection that is going on, if there is one, until its marking ends.
    pub fn help_collect(&self) {
        // A collector for each packet, since a slow helper may sleep on into the next collection.
        self.marking.pool.help(|packet| self.collector().scan_packet(packet));
    }
}

impl Collector<'_> {
    /// Keeps `root`, and replaces it with its value if it is a resolved placeholder.
    pub fn keep(&mut self, root: &mut Value) {
        *root = root.known().unwrap_or_else(Value::from);
        if let Some(roots) = &mut self.roots {
            roots.push(*root);
        }
        if let Some(slots) = self.mark(*root) {
            self.grey.push(slots);
            // The helpers mark while the roots are still being listed.
            if self.grey.len() >= ROOTS_PER_PACKET {
                self.offer();
            }
        }
    }

    /// Whether `value` has been reached. It is final for the roots so far after [`Collector::drain`].
    #[inline(always)]
    pub fn is_marked(&self, value: Value) -> bool {
        !value.is_pointer()
            || self.heap.space.object_mark(value.address()).load(Ordering::Relaxed) == self.mark
    }

    /// Marks everything that the roots so far lead to.
    pub fn drain(&mut self) {
        self.scan();
        self.heap.marking.pool.drain(|packet| self.scan_packet(packet));
    }

    fn scan_packet(&mut self, packet: Vec<Grey>) {
        self.grey = packet;
        self.scan();
    }

    fn scan(&mut self) {
        let mut until_offer = STRIDE;
        while let Some(mut slots) = self.grey.pop() {
            if slots.len() > STRIDE {
                let (first, second) = slots.split_at(slots.len() / 2);
                self.grey.extend([second, first]);
                continue;
            }
            until_offer -= 1;
            if until_offer == 0 {
                until_offer = 8 * STRIDE;
                self.offer();
            }
            // The last slot is followed at once, so a list's spine never goes through the grey list.
            while let Some((slot, rest)) = slots.split_first() {
                slots = rest;
                let mut value = Value(slot.load(Ordering::Relaxed));
                if !value.is_pointer() {
                    continue;
                }
                if value.as_placeholder().is_some() {
                    value = value.known().unwrap_or_else(Value::from);
                    slot.store(value.0, Ordering::Relaxed);
                }
                match self.mark(value) {
                    Some(more) if slots.is_empty() && more.len() <= 2 && until_offer > 1 => {
                        (slots, until_offer) = (more, until_offer - 1)
                    }
                    Some(more) if is_leaf(more) => {}
                    Some(more) => self.grey.push(more),
                    None => {}
                }
            }
        }
        let Survivors { bytes, lines, blocks } = std::mem::take(&mut self.survivors);
        self.heap.marking.survivors.lock().add(bytes, (lines, blocks));
    }

    /// Gives the older half of this collector's work to a hungry one.
    fn offer(&mut self) {
        if self.grey.len() > 1 && self.heap.marking.pool.is_hungry() {
            self.heap.marking.pool.offer(self.grey.drain(..self.grey.len() / 2).collect());
        }
    }

    /// Marks `value`, and returns its slots if they are still to scan.
    #[inline(always)]
    fn mark(&mut self, value: Value) -> Option<Grey> {
        if self.roots.is_some() {
            self.heap.verify_old(value);
        }
        if self.is_marked(value) {
            return None;
        }
        let (space, address) = (&self.heap.space, value.address());
        space.object_mark(address).store(self.mark, Ordering::Relaxed);
        if space.is_small(address) {
            // SAFETY: an unmarked value is a pointer, and nothing is forwarded in the old space.
            let size = unsafe { size_of_object(value) };
            let [first, last] = [address, address + size - 1].map(|address| space.offset(address) / LINE);
            self.survivors.bytes += size;
            if first != last || std::mem::replace(&mut self.last_line, last) != last {
                self.survivors.add(0, space.mark_lines(address..address + size, self.mark));
            }
        }
        if self.has_chores {
            self.do_chores(value);
        }
        // SAFETY: an unmarked value is a pointer, and nothing is forwarded in the old space.
        Some(unsafe { slots_of(value) }).filter(|slots| !slots.is_empty())
    }

    /// Follows the code of an object that has just been marked, and clears its epoch, if those are called for.
    #[inline(never)]
    fn do_chores(&mut self, value: Value) {
        if let Some(roots) = self.code_roots
            && let Some(kind) =
                value.as_closure().map(|_| Kind::Closure).or(value.is(Kind::Frames).then_some(Kind::Frames))
        {
            // SAFETY: the object is live, and these are its slots.
            unsafe { roots(kind, slots_of(value), &mut |mut root| self.keep(&mut root)) };
        }
        if self.restarts_epochs && value.tag() != PAIR_TAG {
            // SAFETY: every pointer but a pair starts with a header.
            let word = unsafe { value.word(value.tag(), 0) };
            let header = word.load(Ordering::Relaxed);
            if header & stamp::EPOCH != 0 && stamp::page(header).is_none() {
                let was_read_ahead = header & stamp::FLAGS == stamp::FLAGS;
                word.store(
                    header & !stamp::STAMP | if was_read_ahead { stamp::READ } else { stamp::LONG_AGO },
                    Ordering::Relaxed,
                );
            }
        }
    }
}
