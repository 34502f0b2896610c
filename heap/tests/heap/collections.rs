//! Collecting and compacting.

use sakiyomi_heap::{Kind, Mutator, Ownership, Value};

use crate::{collect, describe, end_epoch, mutators};

/// Collects and compacts. The first `pinned` roots stay where they are.
fn compact(heap: &mut Mutator, roots: &mut [Value], pinned: usize) {
    end_epoch(heap, roots);
    heap.end();
    unsafe {
        heap.heap().collect(|collector| roots.iter_mut().for_each(|root| collector.keep(root)));
        let (pinned, free) = roots.split_at_mut(pinned);
        heap.heap().compact(pinned, |visit| free.iter_mut().for_each(visit));
        heap.begin(Ownership::default());
    }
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
                (7, ..) => {
                    roots[to] = heap.copy_list_quickly(first, 50).map_or(Value::NULL, |(copy, _)| copy)
                }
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
                if step % 300 == 0 {
                    compact(&mut heap, &mut roots, random.usize(..8))
                } else if step % 100 == 0 {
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
fn compaction_frees_the_lines_of_thin_survivors_and_keeps_identities_and_symbols() {
    let [mut heap] = mutators();
    let mut all: Vec<Value> =
        (0..600_000_usize).map(|number| heap.cons(number.into(), Value::NULL)).collect();
    end_epoch(&mut heap, &mut all);
    let mut kept: Vec<Value> = all.into_iter().step_by(16).chain([heap.intern("name")]).collect();
    let identities = |heap: &Mutator, values: &[Value]| {
        values.iter().map(|&value| heap.identity(value).unwrap()).collect::<Vec<u64>>()
    };
    let before = identities(&heap, &kept);
    collect(&mut heap, &mut kept);
    assert!(heap.heap().live() > 9 << 20 && heap.heap().wants_compaction());

    for _ in 0..2 {
        compact(&mut heap, &mut kept, 0);
        assert!(heap.heap().live() < 1 << 20);
        assert_eq!(identities(&heap, &kept), before);
        assert_eq!(kept.last(), Some(&heap.intern("name")));
    }
    let mut fresh: Vec<Value> = (0..100_000).map(|_| heap.cons(Value::NULL, Value::NULL)).collect();
    end_epoch(&mut heap, &mut fresh);
    let before: std::collections::HashSet<u64> = before.into_iter().collect();
    assert!(identities(&heap, &fresh).iter().all(|identity| !before.contains(identity)));
}

#[test]
fn the_gaps_between_large_objects_are_used_again() {
    let [mut heap] = mutators();
    let mut kept = vec![Value::NULL; 8];
    // Together they would take ten times the addresses that the heap has.
    for round in 0..2000 {
        kept[round * round % 7] = heap.make_bytevector(600_000 + round * 100, 0).into();
        if heap.heap().wants_collection() {
            collect(&mut heap, &mut kept);
        }
    }
    assert!(heap.heap().live() < 6 << 20 && !heap.heap().is_exhausted());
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
