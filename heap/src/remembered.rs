//! The slots of old objects that may hold young values.

use std::io;
use std::sync::atomic::AtomicU64;

use crate::region::Region;

/// How many slots make an evacuation worthwhile.
const CAPACITY: usize = 1 << 18;
const ENTRY: usize = size_of::<usize>();

/// A log of addresses, which generated code appends to as well.
pub(crate) struct Remembered {
    pub next: usize,
    pub end: usize,
    /// What came after the log was full.
    overflow: Vec<usize>,
    log: Region,
}

impl Remembered {
    pub fn new() -> io::Result<Remembered> {
        let log = Region::new(CAPACITY * ENTRY)?;
        Ok(Remembered { next: log.start(), end: log.start() + CAPACITY * ENTRY, overflow: Vec::new(), log })
    }

    pub fn is_empty(&self) -> bool {
        self.next == self.log.start()
    }

    /// False the first time that the log proves full.
    #[inline]
    pub fn push(&mut self, slot: &AtomicU64) -> bool {
        let address = std::ptr::from_ref(slot) as usize;
        if self.next == self.end {
            self.overflow.push(address);
            return self.overflow.len() > 1;
        }
        // SAFETY: the log has room, as just checked.
        unsafe { (self.next as *mut usize).write(address) };
        self.next += ENTRY;
        true
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        self.overflow.pop().or_else(|| {
            self.next = Some(self.next).filter(|_| !self.is_empty())? - ENTRY;
            // SAFETY: every entry before the old `next` has been written.
            Some(unsafe { (self.next as *const usize).read() })
        })
    }
}
