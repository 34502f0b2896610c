//! The collectors and the barriers, with no Scheme and no threads.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::collections::HashMap;
use std::sync::Arc;

use sakiyomi_heap::{Blocked, Heap, Kind, Mutator, Ownership, Value};

fn mutators<const N: usize>() -> [Mutator; N] {
    let mut heap = Heap::new(N, 64 << 20, 1 << 20).unwrap();
    heap.verify_collections();
    let heap = Arc::new(heap);
    std::array::from_fn(|index| {
        unsafe { Mutator::new(heap.clone(), index, 1024..=4096, Arc::default()) }.unwrap()
    })
}

fn end_epoch(heap: &mut Mutator, roots: &mut [Value]) {
    unsafe {
        heap.evacuate(|visit| roots.iter_mut().for_each(visit));
        heap.end_epoch();
    }
}

fn collect(heap: &mut Mutator, roots: &mut [Value]) {
    end_epoch(heap, roots);
    heap.end();
    unsafe { heap.heap().collect(|collector| roots.iter_mut().for_each(|root| collector.keep(root))) };
    unsafe { heap.begin(Ownership::default()) };
}

fn run_ahead(heap: &mut Mutator) {
    heap.end();
    let ownership = heap.new_ownership();
    unsafe { heap.begin(ownership) };
}

/// Everything that `roots` lead to, with objects numbered as they are met.
fn describe(heap: &Mutator, roots: &[Value]) -> Vec<String> {
    let (mut pending, mut numbers, mut parts) = (roots.to_vec(), HashMap::new(), Vec::new());
    while let Some(value) = pending.pop() {
        let next = numbers.len();
        let number = *numbers.entry(value).or_insert(next);
        parts.push(match (value.as_pair(), value.as_object()) {
            _ if number != next => format!("#{number}"),
            (Some(pair), _) => {
                pending.extend([pair.car(), pair.cdr()]);
                "pair".into()
            }
            (_, Some(object)) if object.is(Kind::Vector) => {
                pending.extend(heap.values(heap.read(object).unwrap()));
                format!("vector of {}", object.length())
            }
            (_, Some(object)) => heap.chars(heap.read(object).unwrap()).iter().collect(),
            _ => format!("{:?} {:?}", value.as_fixnum(), value.as_flonum()),
        });
    }
    parts
}

#[test]
fn collections_keep_every_reachable_object_as_it_was() {
    for seed in 0..4 {
        let ([mut heap], mut random) = (mutators(), fastrand::Rng::with_seed(seed));
        let mut roots = [Value::wrapping(0); 24];
        for step in 0..30_000 {
            let [to, first, second] = [(); 3].map(|()| random.usize(..roots.len()));
            let (first, second) = (roots[first], roots[second]);
            match (random.u8(..12), first.as_pair(), first.as_kind(Kind::Vector)) {
                (0..3, ..) => roots[to] = heap.cons(first, second),
                (3, ..) => roots[to] = heap.make_vector(1 << random.u32(..12), second).into(),
                (4, ..) => roots[to] = heap.string(&"λ".repeat(random.usize(..200))),
                (5, ..) => roots[to] = heap.flonum(step.into()),
                (6, ..) => roots[to] = Value::wrapping(step.into()),
                (_, Some(pair), _) => heap.set_cdr(pair, second).unwrap(),
                (_, _, Some(vector)) => {
                    let vector = heap.write(vector).unwrap();
                    heap.set(vector, random.usize(..vector.length()), second);
                }
                _ => {}
            }
            // More than 255 full collections, so that the marks are used again.
            if step % 50 == 0 {
                let before = describe(&heap, &roots);
                if step % 100 == 0 {
                    collect(&mut heap, &mut roots)
                } else {
                    end_epoch(&mut heap, &mut roots)
                }
                assert!(describe(&heap, &roots) == before, "seed {seed}, step {step}");
            }
        }
    }
}

#[test]
fn cycles_and_unused_symbols_are_freed() {
    let [mut heap] = mutators();
    let mut roots = [heap.intern("kept"), Value::NULL];
    for number in 0..20_000 {
        let (ring, symbol) = (heap.make_vector(8, roots[1]), heap.intern(&number.to_string()));
        heap.set(ring, 0, ring.into());
        heap.set(ring, 1, symbol);
        roots[1] = ring.into();
    }
    collect(&mut heap, &mut roots);
    assert!(heap.heap().live() > 2 << 20);
    collect(&mut heap, &mut roots[..1]);
    assert!(heap.heap().live() < 1 << 10);
    assert_eq!(heap.intern("kept"), roots[0]);
}

#[test]
fn a_full_collection_replaces_resolved_placeholders() {
    let [mut heap] = mutators();
    let placeholder = heap.placeholder().into();
    let mut roots = [heap.cons(placeholder, Value::NULL)];
    collect(&mut heap, &mut roots);
    let pair = roots[0].as_pair().unwrap();
    unsafe { pair.car().as_placeholder().unwrap().resolve(Value::TRUE) };
    collect(&mut heap, &mut roots);
    assert_eq!(pair.car(), Value::TRUE);
}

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
#[should_panic(expected = "points outside the old space")]
fn the_verifier_finds_a_value_that_was_not_evacuated() {
    let [mut heap] = mutators();
    let forgotten = heap.cons(Value::TRUE, Value::NULL);
    end_epoch(&mut heap, &mut []);
    heap.end();
    unsafe { heap.heap().collect(|collector| collector.keep(&mut { forgotten })) };
}

#[test]
#[should_panic(expected = "points outside the old space")]
fn the_verifier_finds_a_young_value_of_another_mutator() {
    let [mut mine, mut theirs] = mutators();
    let stranger = theirs.cons(Value::TRUE, Value::NULL);
    mine.cons(stranger, Value::NULL);
    end_epoch(&mut mine, &mut []);
}
