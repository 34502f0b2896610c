//! Copying values out of the heap, and into it.

use rustc_hash::FxHashSet;
use sakiyomi_heap::layout::MAX_LENGTH;
use sakiyomi_heap::number::{from_wide, to_wide};
use sakiyomi_heap::{Kind, Mutator, Value as Word};

use super::{Error, ErrorKind, Handle, Handles, Value};
use crate::base::signal::Signal;

/// How many elements of shared structure may be copied again. This is also what ends a cycle.
const MOST_REPEATED: usize = 1 << 20;

type Hold<'a> = &'a dyn Fn(Word) -> Result<Handle, Signal>;

/// A copy of `word`, in which `hold` gives the handles.
pub(crate) fn export(heap: &Mutator, word: Word, hold: Hold<'_>) -> Result<Value, Signal> {
    let word = word.known()?;
    let mut exporter = Exporter { heap, hold, seen: FxHashSet::default(), repeated: 0 };
    let mut whole = |word: Word| match exporter.copy(word, 0) {
        Ok(value) => Ok(value),
        Err(Refusal::Unwieldy) => hold(word.known()?).map(Value::Handle),
        Err(Refusal::Signal(signal)) => Err(signal),
    };
    match word.as_kind(Kind::Values) {
        Some(values) => {
            values.fields().iter().copied().map(whole).collect::<Result<_, _>>().map(Value::Values)
        }
        None => whole(word),
    }
}

enum Refusal {
    Unwieldy,
    Signal(Signal),
}

impl<T: Into<Signal>> From<T> for Refusal {
    fn from(signal: T) -> Refusal {
        Refusal::Signal(signal.into())
    }
}

struct Exporter<'a> {
    heap: &'a Mutator,
    hold: Hold<'a>,
    seen: FxHashSet<Word>,
    repeated: usize,
}

impl Exporter<'_> {
    fn copy(&mut self, word: Word, depth: usize) -> Result<Value, Refusal> {
        let (word, heap) = (word.known()?, self.heap);
        if depth > Value::MAX_DEPTH {
            return Err(Refusal::Unwieldy);
        }
        if word == Word::NULL || word.as_pair().is_some() {
            return self.list(word, depth);
        }
        let sequence =
            [Kind::Vector, Kind::String, Kind::Bytevector].into_iter().find_map(|kind| word.as_kind(kind));
        let Some(sequence) = sequence else { return self.atom(word) };
        let sequence = heap.read(sequence)?;
        self.visit(word, sequence.length() + 1)?;
        Ok(match sequence.kind() {
            Kind::String => Value::String(heap.chars(sequence).iter().collect()),
            Kind::Bytevector => Value::Bytevector(heap.bytes(sequence).to_vec()),
            _ => {
                let items = (0..sequence.length()).map(|index| self.copy(sequence.get(index), depth + 1));
                Value::Vector(items.collect::<Result<_, _>>()?)
            }
        })
    }

    fn list(&mut self, mut rest: Word, depth: usize) -> Result<Value, Refusal> {
        let mut items = Vec::new();
        while let Some(pair) = rest.as_pair() {
            self.visit(rest, 1)?;
            items.push(self.copy(pair.car(), depth + 1)?);
            rest = pair.cdr().known()?;
        }
        if rest == Word::NULL {
            return Ok(Value::List(items));
        }
        Ok(Value::Dotted(items, Box::new(self.copy(rest, depth + 1)?)))
    }

    fn atom(&self, word: Word) -> Result<Value, Refusal> {
        let symbol = || word.as_symbol().filter(|symbol| symbol.name_hash().is_some());
        let copy = match word {
            Word::UNSPECIFIED => Some(Value::Unspecified),
            Word::TRUE | Word::FALSE => Some(Value::Bool(word == Word::TRUE)),
            _ => to_wide(word)
                .map(Value::Integer)
                .or_else(|| word.as_flonum().map(Value::Float))
                .or_else(|| word.as_char().map(Value::Char))
                .or_else(|| symbol().map(|symbol| Value::Symbol(symbol.text().to_owned()))),
        };
        Ok(copy.map_or_else(|| (self.hold)(word).map(Value::Handle), Ok)?)
    }

    fn visit(&mut self, word: Word, elements: usize) -> Result<(), Refusal> {
        if !self.seen.insert(word) {
            self.repeated += elements;
        }
        if self.repeated > MOST_REPEATED { Err(Refusal::Unwieldy) } else { Ok(()) }
    }
}

/// Values that have been checked, and can be built in the heap.
pub(crate) struct Import<'a> {
    values: &'a [Value],
    handles: &'a Handles,
    /// About what they will take.
    pub bytes: usize,
    pub has_handles: bool,
}

impl<'a> Import<'a> {
    pub fn new(values: &'a [Value], handles: &'a Handles) -> Result<Import<'a>, Error> {
        let mut import = Import { values, handles, bytes: 0, has_handles: false };
        let mut pending = Vec::from_iter(values);
        while let Some(value) = pending.pop() {
            let (length, element_size) = match value {
                Value::String(text) | Value::Symbol(text) => (text.len(), size_of::<char>()),
                Value::Bytevector(bytes) => (bytes.len(), 1),
                Value::List(items)
                | Value::Dotted(items, _)
                | Value::Vector(items)
                | Value::Values(items) => {
                    pending.extend(items);
                    (items.len(), size_of::<Word>())
                }
                _ => (0, 0),
            };
            match value {
                Value::Dotted(_, tail) => pending.push(tail),
                Value::Handle(handle) if handles.open(handle).is_some() => import.has_handles = true,
                Value::Handle(_) => {
                    return Err(Error::new(ErrorKind::Conversion, "the handle belongs to another runtime"));
                }
                _ => {}
            }
            let bytes = if length > MAX_LENGTH { usize::MAX } else { 16 + length * element_size };
            import.bytes = import.bytes.saturating_add(bytes);
        }
        Ok(import)
    }

    /// The caller must have made sure of room for them.
    pub fn build(&self, heap: &mut Mutator) -> Vec<Word> {
        self.words(heap, self.values)
    }

    fn words(&self, heap: &mut Mutator, values: &[Value]) -> Vec<Word> {
        // The host can nest values as deeply as it likes.
        stacker::maybe_grow(64 << 10, 1 << 20, || values.iter().map(|value| self.word(heap, value)).collect())
    }

    fn word(&self, heap: &mut Mutator, value: &Value) -> Word {
        let parts = match value {
            Value::List(items) | Value::Dotted(items, _) | Value::Vector(items) | Value::Values(items) => {
                self.words(heap, items)
            }
            _ => Vec::new(),
        };
        match value {
            Value::Unspecified => Word::UNSPECIFIED,
            Value::Bool(truth) => (*truth).into(),
            Value::Integer(integer) => from_wide(heap, *integer),
            Value::Float(float) => heap.flonum(*float),
            Value::Char(character) => (*character).into(),
            Value::String(text) => heap.string(text),
            Value::Symbol(name) => heap.intern(name),
            Value::Bytevector(bytes) => heap.bytevector(bytes),
            Value::List(_) => heap.list(&parts),
            Value::Dotted(_, tail) => {
                let tail = self.words(heap, std::slice::from_ref(tail))[0];
                heap.list_onto(&parts, tail)
            }
            Value::Vector(_) => heap.object(Kind::Vector, &parts),
            Value::Values(_) if parts.len() == 1 => parts[0],
            Value::Values(_) => heap.object(Kind::Values, &parts),
            Value::Handle(handle) => self.handles.open(handle).expect("it has been checked"),
        }
    }
}
