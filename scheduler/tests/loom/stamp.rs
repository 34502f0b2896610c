//! The read and write stamp. Worker 0 owns the object, and the others run ahead of it.

use std::sync::Arc;

use loom::sync::atomic::AtomicU64;
use loom::thread::{self, JoinHandle};
use sakiyomi_scheduler::stamp::{self, Epochs};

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
            || self.epochs.claim_read(&self.header, mine, worker == OWNER);
        may_read.then(|| self.data.read())
    }

    fn write(&self, value: u64) -> bool {
        let mine = self.epochs.current(OWNER);
        let may_write =
            stamp::load(&self.header) & stamp::STAMP == mine || stamp::claim_write(&self.header, mine, false);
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
