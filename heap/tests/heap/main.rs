//! The collectors and the barriers, with no Scheme and no threads.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

mod collections;
mod contended;
mod ownership;

use std::collections::HashMap;
use std::sync::Arc;

use sakiyomi_heap::{Heap, Kind, Mutator, Ownership, Value};

fn mutators<const N: usize>() -> [Mutator; N] {
    let mut heap = Heap::new(N, 64 << 20, N << 12, 1 << 20).unwrap();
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
