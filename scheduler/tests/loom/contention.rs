//! An object becomes contended, and ordinary again. Worker 0 owns it, and the others run ahead of it.

use std::sync::Arc;

use loom::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use loom::thread::{self, JoinHandle};
use sakiyomi_scheduler::contention::{Contention, Converter, Marking};
use sakiyomi_scheduler::promise;
use sakiyomi_scheduler::stamp::{self, Claim, Epochs};

use crate::support::{Data, check_outcomes};

const OWNER: usize = 0;
const PAGE: u32 = 5;

/// An object of one slot, used as `heap/` uses it. A task has the number of its worker.
///
/// Two accesses race unless both are atomic or both read, which takes two cells to check.
struct Object {
    epochs: Epochs,
    header: AtomicU64,
    contention: Contention,
    slot: AtomicU64,
    /// Plain writes write it, and atomic loads read it.
    written: Data,
    /// Every write writes it, and plain reads read it.
    read: Data,
}

/// How a task came to use the slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    Plain(u64),
    Atomic(u64),
    Refused,
}

use Access::{Atomic, Plain, Refused};

impl Object {
    /// An object that holds 0, and that nobody has used lately.
    fn new() -> Arc<Object> {
        Arc::new(Object {
            epochs: Epochs::new(3),
            header: AtomicU64::new(stamp::LONG_AGO),
            contention: Contention::default(),
            slot: AtomicU64::new(0),
            written: Data::default(),
            read: Data::default(),
        })
    }

    fn contended() -> Arc<Object> {
        let object = Object::new();
        assert!(object.convert(OWNER));
        object
    }

    fn convert(&self, worker: usize) -> bool {
        let by = Converter { epoch: self.epochs.current(worker), task: worker as u64, unobserved: false };
        self.contention.begin(&self.header, PAGE, by)
    }

    /// A read by a task that runs ahead.
    fn read(&self, worker: usize) -> Access {
        match self.epochs.claim_read(&self.header, self.epochs.current(worker), false) {
            Claim::Granted => Plain(self.read.read()),
            Claim::Contended(PAGE) if self.contention.may_guess(&self.epochs) => {
                self.written.read();
                Atomic(promise::inspect(&self.slot))
            }
            Claim::Contended(PAGE) | Claim::Refused => Refused,
            Claim::Contended(page) => panic!("the stamp names page {page}"),
        }
    }

    /// A write by the owner.
    fn write(&self, value: u64) -> Access {
        match stamp::claim_write(&self.header, self.epochs.current(OWNER), false) {
            Claim::Granted => {
                self.write_plainly(value);
                Plain(value)
            }
            Claim::Contended(_) => {
                while !self.contention.has_begun() {
                    thread::yield_now();
                }
                if self.contention.has_other_reader(OWNER as u64) {
                    return Refused;
                }
                self.read.write(value);
                promise::fulfil(&self.slot, value);
                Atomic(value)
            }
            Claim::Refused => Refused,
        }
    }

    fn write_plainly(&self, value: u64) {
        self.written.write(value);
        self.read.write(value);
        self.slot.store(value, Ordering::Relaxed);
    }

    fn spawn<R: 'static>(self: &Arc<Self>, part: impl FnOnce(&Object) -> R + 'static) -> JoinHandle<R> {
        let object = self.clone();
        thread::spawn(move || part(&object))
    }
}

/// An owner that got its permit first writes plainly until its epoch ends, and nobody guesses before.
#[test]
fn begin_against_write() {
    let outcomes =
        [(Plain(1), Refused), (Plain(1), Atomic(1)), (Atomic(1), Atomic(0)), (Atomic(1), Atomic(1))];
    check_outcomes(&outcomes, || {
        let object = Object::new();
        let converter = object.spawn(|object| {
            assert!(object.convert(1));
            object.read(1)
        });
        let written = object.write(1);
        object.epochs.advance(OWNER);
        (written, converter.join().unwrap())
    });
}

/// A third task may see the new stamp before the converter has said whose permit is outstanding.
#[test]
fn begin_against_guess() {
    check_outcomes(&[Refused, Plain(2), Atomic(2)], || {
        let object = Object::new();
        assert_eq!(object.write(1), Plain(1));
        let (converter, reader) =
            (object.spawn(|object| object.convert(1)), object.spawn(|object| object.read(2)));
        object.write_plainly(2);
        object.epochs.advance(OWNER);
        let (has_begun, read) = (converter.join().unwrap(), reader.join().unwrap());
        assert_eq!(has_begun, read != Plain(2));
        read
    });
}

/// A task that has read plainly keeps no log, so no other may convert the object behind its back.
#[test]
fn begin_against_read() {
    check_outcomes(
        &[(Refused, Plain(0)), (Atomic(1), Refused), (Atomic(1), Atomic(0)), (Atomic(1), Atomic(1))],
        || {
            let object = Object::new();
            let reader = object.spawn(|object| object.read(1));
            let written = if object.convert(OWNER) { object.write(1) } else { Refused };
            (written, reader.join().unwrap())
        },
    );
}

/// The converter itself has read plainly, so the owner may not write, whichever stamp it meets.
#[test]
fn direct_reader_against_write() {
    check_outcomes(&[false, true], || {
        let object = Object::new();
        assert_eq!(object.read(1), Plain(0));
        let owner = object.spawn(|object| {
            let is_contended = stamp::page(stamp::load(&object.header)).is_some();
            assert_eq!(object.write(1), Refused);
            is_contended
        });
        assert!(object.convert(1));
        let is_contended = owner.join().unwrap();
        object.contention.forget_reader();
        assert_eq!(object.write(1), Atomic(1));
        is_contended
    });
}

/// Nor may another task write a shadow, which it would commit without stopping the reader.
#[test]
fn direct_reader_against_hold() {
    check_outcomes(&[false, true], || {
        let object = Object::new();
        assert_eq!(object.read(1), Plain(0));
        let other = object.spawn(|object| {
            let is_contended = stamp::page(stamp::load(&object.header)).is_some();
            assert!(!(is_contended && object.contention.hold(2)));
            is_contended
        });
        assert!(object.convert(1) && object.contention.hold(1));
        object.contention.release();
        let has_tried = other.join().unwrap();
        assert!(object.contention.retire(&object.header), "a refused hold was not released");
        has_tried
    });
}

#[test]
fn hold_against_retire() {
    check_outcomes(&[(true, false), (false, true)], || {
        let object = Object::contended();
        let holder = object.spawn(|object| object.contention.hold(1));
        let has_retired = object.contention.retire(&object.header);
        assert_eq!(stamp::page(stamp::load(&object.header)).is_none(), has_retired);
        (holder.join().unwrap(), has_retired)
    });
}

/// A plain reader of a retired object sees what was last stored in it. A guesser may still be at
/// it, so it counts as read ahead.
#[test]
fn retire_against_read() {
    check_outcomes(&[Refused, Atomic(0), Atomic(1), Plain(1)], || {
        let object = Object::contended();
        let reader = object.spawn(|object| object.read(1));
        assert_eq!(object.write(1), Atomic(1));
        object.epochs.advance(OWNER);
        assert!(object.contention.retire(&object.header));
        assert_eq!(object.write(2), Refused);
        reader.join().unwrap()
    });
}

/// The slot may point to an object that is still being filled in. Its line of the heap names the
/// epoch that made it, and a guess follows the pointer only if that is over.
#[test]
fn guess_against_new_object() {
    check_outcomes(&["old", "unpublished", "published"], || {
        let object = Object::contended();
        let (line, target) = (Arc::new(AtomicU64::new(stamp::LONG_AGO)), Data::default());
        let (same_line, same_target) = (line.clone(), target.clone());
        let guesser = object.spawn(move |object| match object.read(1) {
            Atomic(0) => "old",
            _ if object.epochs.is_current(same_line.load(Ordering::Relaxed)) => "unpublished",
            _ => {
                assert_eq!(same_target.read(), 42);
                "published"
            }
        });
        line.store(object.epochs.advance(OWNER), Ordering::Relaxed);
        assert_eq!(object.write(1), Atomic(1));
        target.write(42);
        object.epochs.advance(OWNER);
        guesser.join().unwrap()
    });
}

/// Whoever sees the first mark of a group, and that marking is over, sees the last.
#[test]
fn marking_against_guess() {
    check_outcomes(&[false, true], || {
        let shared = Arc::new((Marking::default(), [AtomicBool::new(false), AtomicBool::new(false)]));
        let copy = shared.clone();
        let guesser = thread::spawn(move || {
            let (marking, [first, last]) = &*copy;
            let is_complete = first.load(Ordering::Acquire) && marking.is_over();
            assert!(!is_complete || last.load(Ordering::Relaxed));
            is_complete
        });
        let (marking, marks) = &*shared;
        marking.during(|| marks.iter().for_each(|mark| mark.store(true, Ordering::Release)));
        guesser.join().unwrap()
    });
}
