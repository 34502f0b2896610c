//! The read and write stamp. Worker 0 owns the object, and the others run ahead of it.

use std::sync::Arc;

use loom::sync::atomic::AtomicU64;
use loom::thread::{self, JoinHandle};
use sakiyomi_scheduler::stamp::{self, Claim, Epochs};

use crate::support::{Data, check_outcomes};

const OWNER: usize = 0;
/// The rest of a header, which no stamp may disturb.
const KIND_AND_LENGTH: u64 = 3 << 32 | 0x4F;

#[derive(Clone)]
struct Object {
    epochs: Arc<Epochs>,
    header: Arc<AtomicU64>,
    data: Data,
}

impl Object {
    /// An object that holds 0, and that nobody has used lately.
    fn new() -> Object {
        let header = Arc::new(AtomicU64::new(KIND_AND_LENGTH | stamp::LONG_AGO));
        Object { epochs: Arc::new(Epochs::new(3)), header, data: Data::default() }
    }

    fn read(&self, worker: usize) -> Option<u64> {
        let (mine, header) = (self.epochs.current(worker), stamp::load(&self.header));
        assert_eq!(header & !stamp::STAMP, KIND_AND_LENGTH);
        let may_read = stamp::is_readable(header, stamp::EPOCH, mine)
            || self.epochs.claim_read(&self.header, mine, worker == OWNER) == Claim::Granted;
        may_read.then(|| self.data.read())
    }

    fn write(&self, value: u64) -> bool {
        self.write_as(OWNER, value)
    }

    /// A write by a worker whose task is, or has become, the owner.
    fn write_as(&self, worker: usize, value: u64) -> bool {
        let mine = self.epochs.current(worker);
        let may_write = stamp::load(&self.header) & stamp::STAMP == mine
            || stamp::claim_write(&self.header, mine, false) == Claim::Granted;
        may_write.then(|| self.data.write(value)).is_some()
    }

    fn reader(&self, worker: usize) -> JoinHandle<Option<u64>> {
        let object = self.clone();
        thread::spawn(move || object.read(worker))
    }
}

#[test]
fn write_against_read() {
    check_outcomes(&[(true, None), (false, Some(0))], || {
        let object = Object::new();
        let reader = object.reader(1);
        (object.write(1), reader.join().unwrap())
    });
}

/// The owner's own read neither bars its write nor hides another's read.
#[test]
fn read_and_write_against_read() {
    check_outcomes(&[(true, None), (false, Some(0))], || {
        let object = Object::new();
        let reader = object.reader(1);
        assert_eq!(object.read(OWNER), Some(0));
        (object.write(1), reader.join().unwrap())
    });
}

#[test]
fn end_of_epoch_against_read() {
    check_outcomes(&[None, Some(2)], || {
        let object = Object::new();
        assert!(object.write(1));
        let reader = object.reader(1);
        assert!(object.write(2));
        object.epochs.advance(OWNER);
        reader.join().unwrap()
    });
}

/// A reader must not take an epoch that has only just begun for one that is over.
#[test]
fn new_epoch_against_read() {
    check_outcomes(&[(true, None), (false, Some(0))], || {
        let object = Object::new();
        let reader = object.reader(1);
        object.epochs.advance(OWNER);
        (object.write(1), reader.join().unwrap())
    });
}

/// A reader that finds the mark of another never looks at the writer's epoch.
#[test]
fn second_reader() {
    let outcomes = [(None, None), (None, Some(2)), (Some(2), None), (Some(2), Some(2))];
    check_outcomes(&outcomes, || {
        let object = Object::new();
        assert!(object.write(1));
        let (first, second) = (object.reader(1), object.reader(2));
        assert!(object.write(2));
        object.epochs.advance(OWNER);
        (first.join().unwrap(), second.join().unwrap())
    });
}

/// A task that was the only one to read ahead, and then takes the owner over, stops nobody to write.
#[test]
fn lone_reader_against_read() {
    check_outcomes(&[(true, None), (false, Some(0))], || {
        let object = Object::new();
        let other = object.reader(2);
        assert_eq!(object.read(1), Some(0));
        (object.write_as(1, 1), other.join().unwrap())
    });
}

/// Once its epoch is over, the worker may be running another task, so the reader is no longer lone.
#[test]
fn lone_reader_against_write() {
    check_outcomes(&[(true, None), (false, Some(0))], || {
        let object = Object::new();
        let copy = object.clone();
        let reader = thread::spawn(move || {
            let read = copy.read(1);
            copy.epochs.advance(1);
            assert!(read.is_none() || !copy.write_as(1, 2));
            read
        });
        (object.write(1), reader.join().unwrap())
    });
}

/// The owner reads in a later epoch than it wrote in, and its mark passes the data on.
#[test]
fn read_by_owner_against_read() {
    check_outcomes(&[None, Some(2)], || {
        let object = Object::new();
        assert!(object.write(1));
        let reader = object.reader(1);
        assert!(object.write(2));
        object.epochs.advance(OWNER);
        assert_eq!(object.read(OWNER), Some(2));
        let read = reader.join().unwrap();
        assert_eq!(object.write(3), read.is_none());
        read
    });
}
