//! Literals, as heap objects.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::datum::Datum;
use sakiyomi_heap::number::from_number;
use sakiyomi_heap::{Mutator, NewPair, Value};

/// Objects with no written form that `eval` has been given. They must be old.
///
/// Each is kept while some source, such as a macro's, shares its key.
#[derive(Default)]
pub(crate) struct Foreign {
    objects: FxHashMap<Arc<u64>, Value>,
    /// Gensyms, under names that no text can spell by accident.
    gensyms: FxHashMap<Arc<str>, Value>,
}

impl Foreign {
    pub fn object(&mut self, object: Value) -> Datum {
        Datum::Opaque(share_key(&mut self.objects, Arc::new(object.bits()), object))
    }

    pub fn gensym(&mut self, printed: &str, gensym: Value) -> Datum {
        Datum::Symbol(share_key(&mut self.gensyms, format!("{printed}\u{200B}").into(), gensym))
    }

    /// Returns whether it has forgotten any.
    pub fn forget_unmentioned(&mut self) -> bool {
        let before = self.objects.len() + self.gensyms.len();
        self.objects.retain(|key, _| Arc::strong_count(key) > 1);
        self.gensyms.retain(|key, _| Arc::strong_count(key) > 1);
        self.objects.len() + self.gensyms.len() < before
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = Value> {
        self.objects.values().chain(self.gensyms.values()).copied()
    }
}

/// Enters `value`, and returns the table's own copy of `key`.
fn share_key<K: Clone + Eq + Hash>(table: &mut FxHashMap<K, Value>, key: K, value: Value) -> K {
    table.entry(key).insert_entry(value).key().clone()
}

/// Builds the literals of one program.
#[derive(Default)]
pub(super) struct Literals {
    /// Compound literals by address, since clones of one are the same object.
    built: FxHashMap<usize, Value>,
    labels: FxHashMap<u32, Value>,
}

impl Literals {
    pub fn value(&mut self, heap: &mut Mutator, foreign: &Foreign, datum: &Datum) -> Value {
        self.labelled(heap, foreign, datum, &[])
    }

    /// Builds `datum`, under each of `labels` before its parts are built, so that they can refer to it.
    fn labelled(&mut self, heap: &mut Mutator, foreign: &Foreign, datum: &Datum, labels: &[u32]) -> Value {
        let address = match datum {
            Datum::Labelled(label, inner) => {
                return self.labelled(heap, foreign, inner, &[labels, &[*label]].concat());
            }
            Datum::List(list) => Some(Arc::as_ptr(list).addr()),
            Datum::Vector(items) => Some(Arc::as_ptr(items).addr()),
            Datum::String(text) => Some(Arc::as_ptr(text).addr()),
            Datum::Bytevector(bytes) => Some(Arc::as_ptr(bytes).addr()),
            _ => None,
        };
        let built = address.and_then(|address| self.built.get(&address).copied());
        let mut pairs = Vec::new();
        let value = built.unwrap_or_else(|| self.shell(heap, foreign, datum, &mut pairs));
        self.labels.extend(labels.iter().map(|&label| (label, value)));
        if let (Some(address), None) = (address, built) {
            self.built.insert(address, value);
            self.fill(heap, foreign, datum, value, &pairs);
        }
        value
    }

    /// `datum` without its parts. Those of a list go in `pairs`.
    fn shell(&self, heap: &mut Mutator, foreign: &Foreign, datum: &Datum, pairs: &mut Vec<NewPair>) -> Value {
        match datum {
            Datum::Unspecified | Datum::Labelled(..) => Value::UNSPECIFIED,
            Datum::Unassigned => Value::UNASSIGNED,
            Datum::Null => Value::NULL,
            Datum::Bool(truth) => (*truth).into(),
            Datum::Char(character) => (*character).into(),
            Datum::Number(number) => from_number(heap, number),
            Datum::Symbol(name) => foreign.gensyms.get(name).copied().unwrap_or_else(|| heap.intern(name)),
            Datum::String(text) => heap.string(text),
            Datum::Bytevector(bytes) => heap.bytevector(bytes),
            Datum::List(list) => {
                let mut rest = Value::NULL;
                for _ in &list.0 {
                    let pair = heap.new_pair(Value::NULL, rest);
                    pairs.push(pair);
                    rest = pair.into();
                }
                pairs.reverse();
                rest
            }
            Datum::Vector(items) => heap.make_vector(items.len(), Value::NULL).into(),
            Datum::Reference(label) => self.labels.get(label).copied().unwrap_or(Value::UNSPECIFIED),
            Datum::Opaque(key) => foreign.objects[key],
        }
    }

    fn fill(
        &mut self,
        heap: &mut Mutator,
        foreign: &Foreign,
        datum: &Datum,
        shell: Value,
        pairs: &[NewPair],
    ) {
        match datum {
            Datum::List(list) => {
                for (&pair, item) in pairs.iter().zip(&list.0) {
                    let item = self.value(heap, foreign, item);
                    heap.initialise_car(pair, item);
                }
                let tail = self.value(heap, foreign, &list.1);
                if let Some(&last) = pairs.last() {
                    heap.initialise_cdr(last, tail);
                }
            }
            Datum::Vector(items) => {
                let vector =
                    heap.write_quickly(shell, sakiyomi_heap::Kind::Vector).expect("it was just made");
                for (index, item) in items.iter().enumerate() {
                    let item = self.value(heap, foreign, item);
                    heap.set(vector, index, item);
                }
            }
            _ => {}
        }
    }
}
