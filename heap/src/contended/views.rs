//! Where the running task finds each page: the tables that compiled code looks in.
//!
//! A *view* stands in for the object's tagged address: adding an element's offset in the object
//! gives the address of its slot. For the owner it is that address, and for any other task it leads
//! into a shadow, whose slots are all words. Zero sends the access down the slow path.
//!
//! A page has a view for writing only while it is *granted*. Grants end with the epoch and at each
//! snapshot, which is how written pages are noticed at no cost to the writes themselves.

use std::cell::{Cell, RefCell};
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashSet;
use sakiyomi_scheduler::News;
use sakiyomi_scheduler::stamp::PAGES;

use super::{PAGE, Page, Use};
use crate::access::{Blocked, Reading};
use crate::layout::{ABSENT, HEADER_TAG, LONGEST_WHOLE, NEAR_PAGES, OBJECT_TAG};
use crate::mutator::Mutator;
use crate::object::{Kind, Object};
use crate::region::Region;
use crate::value::Value;

const WORD: usize = size_of::<Value>();
/// From a view to the slot of element 0.
pub(super) const CONTENTS: usize = WORD - OBJECT_TAG as usize;
/// How many bytes of copies, or of new shadows, are worth an evacuation, which frees the former
/// and has the latter counted against the bound on running ahead.
const WORTH_EVACUATING: usize = 1 << 20;
/// How many such bytes one primitive may make.
const MOST_UNCOUNTED: usize = 16 << 20;

/// A view of any object that is one page, in which every slot is absent. It is only read.
fn view_of_nothing() -> usize {
    static NOTHING: [u64; LONGEST_WHOLE] = [ABSENT; LONGEST_WHOLE];
    NOTHING.as_ptr() as usize - CONTENTS
}

pub(crate) struct Views {
    /// The addresses of the two tables, each with a word for every page.
    pub reads: usize,
    pub writes: usize,
    /// Copies of their first entries, which compiled code finds with one load fewer.
    pub near_reads: [Cell<usize>; NEAR_PAGES as usize],
    pub near_writes: [Cell<usize>; NEAR_PAGES as usize],
    /// The pages that have a view for reading.
    mapped: RefCell<Vec<Range<u32>>>,
    pub(super) granted: Vec<Page>,
    /// Pages of shared objects that the task has written in place in this epoch.
    rewritten: Vec<Page>,
    rewritten_numbers: FxHashSet<u32>,
    /// What primitives that take a whole object have been given in its place.
    copies: RefCell<Vec<Vec<u64>>>,
    unevacuated_bytes: Cell<usize>,
    /// The bytes that shadows have grown by since they were last reported.
    unreported_bytes: Cell<usize>,
    pub(super) is_at_stake: bool,
    /// A page of each object that the last commits found to be no longer written.
    pub(super) retiring: Vec<Page>,
    /// The uses that have been reported since the task was taken up, if they are to be.
    noted: Option<RefCell<FxHashSet<(Object, Use)>>>,
    _tables: Region,
}

impl Views {
    pub fn new() -> io::Result<Views> {
        let tables = Region::new(2 * PAGES as usize * WORD)?;
        Ok(Views {
            reads: tables.start(),
            writes: tables.start() + PAGES as usize * WORD,
            near_reads: std::array::from_fn(|_| Cell::new(view_of_nothing())),
            near_writes: std::array::from_fn(|_| Cell::new(0)),
            mapped: RefCell::default(),
            granted: Vec::new(),
            rewritten: Vec::new(),
            rewritten_numbers: FxHashSet::default(),
            copies: RefCell::default(),
            unevacuated_bytes: Cell::new(0),
            unreported_bytes: Cell::new(0),
            is_at_stake: false,
            retiring: Vec::new(),
            noted: None,
            _tables: tables,
        })
    }

    #[inline(always)]
    pub(super) fn entry(&self, purpose: Use, page: u32) -> &Cell<usize> {
        assert!(page < PAGES);
        let table = if purpose == Use::Read { self.reads } else { self.writes };
        // SAFETY: each table has a word for every page, and only this mutator uses it.
        unsafe { &*(table as *const Cell<usize>).add(page as usize) }
    }

    /// Enters `view`, or zero for none, under the `numbers` of one page.
    fn enter(&self, purpose: Use, numbers: Range<u32>, view: usize) {
        let (near, near_view) = match purpose {
            Use::Read => (&self.near_reads, if view == 0 { view_of_nothing() } else { view }),
            Use::Write => (&self.near_writes, view),
        };
        if let Some(entry) = near.get(numbers.start as usize) {
            entry.set(near_view);
        }
        numbers.for_each(|number| self.entry(purpose, number).set(view));
    }

    fn map(&self, page: Page, view: usize) {
        self.enter(Use::Read, page.numbers(), view);
        self.mapped.borrow_mut().push(page.numbers());
    }

    /// Ends the grants of the pages for which `ends` holds.
    pub(super) fn revoke(&mut self, ends: impl Fn(Page) -> bool) {
        let mut granted = std::mem::take(&mut self.granted);
        for page in granted.extract_if(.., |page| ends(*page)) {
            self.enter(Use::Write, page.numbers(), 0);
        }
        self.granted = granted;
    }

    pub fn has_no_grants(&self) -> bool {
        self.granted.is_empty() && self.rewritten.is_empty()
    }

    /// Forgets the task. It must have no grants.
    pub fn clear(&mut self) {
        while let Some(numbers) = self.mapped.get_mut().pop() {
            self.enter(Use::Read, numbers, 0);
        }
        self.is_at_stake = false;
        self.retiring.clear();
        if let Some(noted) = &mut self.noted {
            noted.get_mut().clear();
        }
    }

    pub fn has_no_copies(&self) -> bool {
        self.unevacuated_bytes.get() == 0
    }

    pub fn drop_copies(&mut self) {
        self.copies.get_mut().clear();
        self.unevacuated_bytes.set(0);
    }

    /// Refuses the first such use of `object`, if uses are being reported.
    pub(super) fn note(&self, object: Object, purpose: Use) -> Result<(), Blocked> {
        match &self.noted {
            Some(noted) if noted.borrow_mut().insert((object, purpose)) => {
                Err(Blocked::Unnoted(object.0, purpose))
            }
            _ => Ok(()),
        }
    }
}

/// The slot of element `index` in a shadow, or in an object that holds values.
///
/// # Safety
/// `view` must be the running task's current one for the page that has that element.
#[inline(always)]
pub(super) unsafe fn slot<'a>(view: usize, index: usize) -> &'a AtomicU64 {
    // SAFETY: by the caller's promise.
    unsafe { &*(view.wrapping_add(CONTENTS + index * WORD) as *const AtomicU64) }
}

impl Mutator {
    /// Makes each task's first guess and first write of a contended object fail with
    /// [`Blocked::Unnoted`], so that a profiler can find where they stand.
    pub fn report_uses(&mut self) {
        self.views.noted = Some(RefCell::default());
    }

    /// The bytes that the running task's shadows have grown by since this was last called.
    pub fn take_shadow_bytes(&mut self) -> usize {
        self.views.unreported_bytes.take()
    }

    pub(super) fn count_shadow_bytes(&self, bytes: usize) {
        self.views.unreported_bytes.set(self.views.unreported_bytes.get() + bytes);
        self.count_unevacuated(bytes);
    }

    /// Checks that one primitive may use `count` elements of `object` before the task's turn. Their
    /// shadows would not be counted against the bound on running ahead until it has returned.
    #[inline]
    pub fn check_span(&self, object: Object, count: usize) -> Result<(), Blocked> {
        let bytes = || self.views.unevacuated_bytes.get() + count * 2 * WORD;
        let is_too_much = count > PAGE
            && object.first_page().is_some()
            && !self.owns(object.0)
            && bytes() > MOST_UNCOUNTED.min(self.heap.limit() / 16);
        if is_too_much { Err(Blocked::BeingWritten(object.0)) } else { Ok(()) }
    }

    fn count_unevacuated(&self, bytes: usize) {
        let before = self.views.unevacuated_bytes.get();
        self.views.unevacuated_bytes.set(before + bytes);
        if before < WORTH_EVACUATING && before + bytes >= WORTH_EVACUATING {
            self.doorbell.ring(News::COLLECT);
        }
    }

    #[inline]
    pub(crate) fn view_for_reading(&self, page: Page) -> usize {
        if self.views.entry(Use::Read, page.number).get() == 0 {
            let view = if self.owns(page.object.0) {
                page.object.0.0 as usize
            } else {
                self.with_shadow(page, |shadow| shadow.view())
            };
            self.views.map(page, view);
        }
        self.views.entry(Use::Read, page.number).get()
    }

    /// Checks that the task may write a contended object, in place or in a shadow.
    pub(crate) fn admit_writer(&mut self, object: Object, first_page: u32) -> Result<(), Blocked> {
        self.views.note(object, Use::Write)?;
        if !self.owns(object.0) {
            return self.hold(object, first_page);
        }
        let contention = &self.heap.contended.entry(first_page).contention;
        // Its owner cannot wait for its turn, and the converter has only two words left to store.
        while !contention.has_begun() {
            std::thread::yield_now();
        }
        if contention.has_other_reader(self.ownership.id) {
            if !self.unobserved {
                return Err(Blocked::ReadAhead(object.0));
            }
            contention.forget_reader();
        }
        Ok(())
    }

    /// The view for writing a page of an object whose writer has been admitted.
    #[inline]
    pub(super) fn grant(&mut self, page: Page) -> usize {
        match self.views.entry(Use::Write, page.number).get() {
            0 => self.grant_afresh(page),
            view => view,
        }
    }

    #[cold]
    fn grant_afresh(&mut self, page: Page) -> usize {
        let view = self.view_for_reading(page);
        let entry = self.heap.contended.entry(page.first_page);
        let is_owned = view == page.object.0.0 as usize;
        if !is_owned {
            self.with_shadow(page, |shadow| shadow.is_written = true);
        } else if entry.last_written.load(Ordering::Relaxed) != self.epoch {
            entry.last_written.store(self.epoch, Ordering::Relaxed);
            self.note_first_write(page.object);
        }
        if is_owned && self.heap.is_shared(page.object.0) && self.views.rewritten_numbers.insert(page.number)
        {
            self.views.rewritten.push(page);
        }
        self.ownership.images.note_written(page, entry.is_restored.load(Ordering::Relaxed), is_owned);
        self.views.granted.push(page);
        self.views.enter(Use::Write, page.numbers(), view);
        view
    }

    /// Ends every grant, and shares what shared objects were given. The nursery must be empty.
    pub(crate) fn end_grants(&mut self) {
        self.views.revoke(|_| true);
        while let Some(page) = self.views.rewritten.pop() {
            self.views.rewritten_numbers.remove(&page.number);
            page.elements().for_each(|index| self.share(page.object.load_element(index)));
        }
    }

    /// Sets an element of a contended object, whose writer has been admitted.
    #[inline(never)]
    pub(crate) fn store_contended(&mut self, object: Object, first_page: u32, index: usize, value: Value) {
        let view = self.grant(Page::of(object, first_page, index));
        self.store_through(view, object, index, value);
    }

    #[inline(always)]
    fn store_through(&mut self, view: usize, object: Object, index: usize, value: Value) {
        if view == object.0.0 as usize {
            self.store_in_place(object, object.header(), index, value);
        } else {
            assert!(object.kind().admits(value));
            // SAFETY: the callers found the view for this element.
            self.store(object.0, unsafe { slot(view, index) }, value);
        }
    }

    /// The view that the task already has for element `index` of `object`, if that is contended.
    #[inline(always)]
    fn known_view(&self, object: Object, index: usize, purpose: Use) -> Option<usize> {
        Some(self.views.entry(purpose, Page::of(object, object.first_page()?, index).number).get())
            .filter(|&view| view != 0)
    }

    /// Element `index` of `object`, if that is contended and the task already knows the element.
    #[inline(always)]
    pub fn load_quickly(&self, object: Object, index: usize) -> Option<Value> {
        let view = self.known_view(object, index, Use::Read)?;
        if view == object.0.0 as usize {
            return Some(object.load_element(index));
        }
        // SAFETY: the view has just been found. Relaxed: a shadow is private.
        Some(Value(unsafe { slot(view, index) }.load(Ordering::Relaxed)))
            .filter(|word| word.tag() != HEADER_TAG)
    }

    /// Sets element `index` of `object`, if that is contended and the page is granted.
    #[inline(always)]
    pub fn store_quickly(&mut self, object: Object, index: usize, element: Value) -> bool {
        let view = self.known_view(object, index, Use::Write).filter(|_| object.kind().admits(element));
        if let Some(view) = view {
            self.store_through(view, object, index, element);
        }
        view.is_some()
    }

    /// A permit to read a copy of what the task sees in `range` of a contended object.
    #[inline(never)]
    pub(crate) fn copy_view(
        &self,
        object: Object,
        first_page: u32,
        range: Range<usize>,
    ) -> Result<Reading, Blocked> {
        let (kind, length) = (object.kind(), range.len());
        self.check_span(object, length)?;
        let mut copy = vec![0_u64; (length * kind.element_size()).div_ceil(WORD)];
        let contents = copy.as_mut_ptr().cast::<u8>();
        for (offset, index) in range.enumerate() {
            let value = self.load_shadow(object, first_page, index)?;
            // SAFETY: the copy has room for `length` elements of the kind, and is aligned for any.
            unsafe {
                match kind {
                    Kind::String => {
                        contents.cast::<char>().add(offset).write(value.as_char().unwrap_or_default())
                    }
                    Kind::Bytevector => {
                        contents.add(offset).write(value.as_fixnum().unwrap_or_default() as u8)
                    }
                    _ => contents.cast::<Value>().add(offset).write(value),
                }
            }
        }
        self.count_unevacuated(size_of_val(&copy[..]) + size_of::<Vec<u64>>());
        self.views.copies.borrow_mut().push(copy);
        Ok(Reading::copied(object, length, contents))
    }
}
