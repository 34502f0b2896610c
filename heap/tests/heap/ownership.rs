//! What a task may write in place.

use sakiyomi_heap::{Blocked, Value};

use crate::{end_epoch, mutators, run_ahead};

#[test]
fn a_task_that_runs_ahead_writes_only_its_own_objects() {
    let [mut earlier, mut later] = mutators();
    run_ahead(&mut earlier);
    run_ahead(&mut later);
    let mut theirs = [earlier.make_vector(1, Value::NULL).into()];
    let mut mine = [later.make_vector(1, Value::NULL).into()];
    end_epoch(&mut earlier, &mut theirs);
    end_epoch(&mut later, &mut mine);
    assert!(later.write(mine[0].as_object().unwrap()).is_ok());
    assert_eq!(later.write(theirs[0].as_object().unwrap()).err(), Some(Blocked::NotOwned(theirs[0])));
    unsafe { later.inherit(earlier.end()) };
    assert!(later.write(theirs[0].as_object().unwrap()).is_ok());
}

#[test]
fn a_reader_and_a_writer_exclude_each_other() {
    let [mut writer, mut reader] = mutators();
    run_ahead(&mut reader);
    let mut roots = [writer.make_vector(1, Value::NULL).into()];
    end_epoch(&mut writer, &mut roots);
    let vector = roots[0].as_object().unwrap();
    writer.write(vector).unwrap();
    assert_eq!(reader.read(vector).err(), Some(Blocked::BeingWritten(roots[0])));
    end_epoch(&mut writer, &mut []);
    reader.read(vector).unwrap();
    assert_eq!(writer.write(vector).err(), Some(Blocked::ReadAhead(roots[0])));
}

#[test]
fn only_pairs_that_were_handed_over_are_shared() {
    let [mut heap] = mutators();
    unsafe { heap.heap().unshare(true) };
    let (private, stored) = (heap.list(&[Value::NULL]), heap.list(&[Value::NULL]));
    let mut roots = [private, stored, heap.make_vector(1, Value::NULL).into()];
    end_epoch(&mut heap, &mut roots);
    let [private, stored, vector] = roots;
    heap.start_sharing(|| vec![vector]);
    assert_eq!(heap.set_car(stored.as_pair().unwrap(), Value::TRUE), Ok(()));

    let vector = heap.write(vector.as_object().unwrap()).unwrap();
    heap.set(vector, 0, stored);
    end_epoch(&mut heap, &mut []);
    assert_eq!(heap.set_car(stored.as_pair().unwrap(), Value::TRUE), Err(Blocked::ReadAhead(stored)));
    assert_eq!(heap.set_car(private.as_pair().unwrap(), Value::TRUE), Ok(()));
}

#[test]
fn a_task_that_is_alone_writes_a_few_shared_pairs_without_unsharing_the_rest() {
    let [mut heap] = mutators();
    unsafe { heap.heap().unshare(true) };
    let mut roots = [heap.list(&[Value::NULL; 80]), heap.list(&[Value::NULL])];
    end_epoch(&mut heap, &mut roots);
    let [shared, stored] = roots.map(|list| list.as_pair().unwrap());
    heap.start_sharing(|| vec![shared.into()]);
    unsafe { heap.assume_unobserved() };
    assert_eq!((0..80).take_while(|_| heap.set_car(shared, stored.into()).is_ok()).count(), 10);
    end_epoch(&mut heap, &mut []);
    for pair in [shared, stored] {
        assert_eq!(heap.set_car(pair, Value::TRUE), Err(Blocked::ReadAhead(pair.into())));
    }
}
