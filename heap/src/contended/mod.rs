//! Running ahead over objects that several tasks change.
//!
//! An object over which tasks have clashed becomes *contended*, and gets a run of *pages* in the
//! [`Table`]. Its owner goes on using it in place. Any other task uses a private *shadow* of each
//! page that it touches, whose slots start as *absent*:
//!
//! - A write stores into the shadow.
//! - A read of an absent slot takes a *guess*, and logs it.
//! - An [`Update`] of an absent slot is kept as it is, with no read.
//!
//! In the task's turn its guesses are compared with the objects, and only if all of them hold are
//! its shadows written through: it *commits*. This is validation by value, as in NOrec
//! (Dalessandro, Spear and Scott, 2010), in a preset order, as in Block-STM (Gelashvili et al., 2023).
//! So nothing that decides what to guess can affect a result.

mod commit;
mod fusion;
mod guess;
mod image;
mod original;
mod shadow;
mod table;
mod update;
mod views;
mod words;

use std::ops::Range;
use std::sync::atomic::AtomicU64;

pub use self::commit::{Misguess, Mistake};
pub use self::image::Image;
pub(crate) use self::image::Images;
pub(crate) use self::shadow::Shadows;
pub(crate) use self::table::Table;
pub use self::update::Update;
pub(crate) use self::views::Views;
use crate::layout::{LONGEST_WHOLE, PAGE_BITS};
use crate::object::{Object, slots_of};

/// The slots in a page.
const PAGE: usize = 1 << PAGE_BITS;

/// What a task does with an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Use {
    /// It reads a slot.
    Read,
    /// It writes or updates a slot.
    Write,
}

/// One page of a contended object.
#[derive(Clone, Copy)]
pub(crate) struct Page {
    object: Object,
    first_page: u32,
    number: u32,
}

impl Page {
    /// The page that has element `index`.
    #[inline(always)]
    pub fn of(object: Object, first_page: u32, index: usize) -> Page {
        assert!(index < object.length());
        let skipped = if object.length() <= LONGEST_WHOLE { 0 } else { index / PAGE };
        Page { object, first_page, number: first_page + skipped as u32 }
    }

    /// Whether it is all of its object.
    #[inline(always)]
    fn is_whole(self) -> bool {
        self.object.length() <= LONGEST_WHOLE
    }

    /// The place in it of element `index`.
    #[inline(always)]
    fn offset(self, index: usize) -> usize {
        if self.is_whole() { index } else { index % PAGE }
    }

    /// The numbers under which its view is entered.
    fn numbers(self) -> Range<u32> {
        self.number..self.number + self.elements().len().div_ceil(PAGE) as u32
    }

    fn stride(self) -> usize {
        if self.is_whole() { LONGEST_WHOLE } else { PAGE }
    }

    /// The indices of its elements.
    fn elements(self) -> Range<usize> {
        let start = (self.number - self.first_page) as usize * PAGE;
        start..self.object.length().min(start + self.stride())
    }

    /// Its slots in the object, if they hold values.
    fn slots_in_place<'a>(self) -> Option<&'a [AtomicU64]> {
        // SAFETY: a contended object is old, so it is not forwarded.
        unsafe { slots_of(self.object.0) }.get(self.elements())
    }

    /// Every page of its object.
    fn siblings(self) -> impl Iterator<Item = Page> {
        (0..self.object.length())
            .step_by(self.stride())
            .map(move |index| Page::of(self.object, self.first_page, index))
    }
}
