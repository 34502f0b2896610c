//! `read`: the reader, taking characters from a port and building data in the heap.

use std::cell::RefCell;
use std::vec::Drain;

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::reader::{self, Atom, Builder, CharSource};
use sakiyomi_bytecode::source::Span;
use sakiyomi_heap::number::from_number;
use sakiyomi_heap::{NewPair, Value, Writing};

use super::input::Input;
use super::port::Device;
use crate::base::port_layout::Flags;
use crate::base::signal::{FaultKind, Reason, Signal};
use crate::vm::context::Context;
use crate::vm::primitive::Outcome;

/// How many characters are read between two checks that the heap has room for their data.
const STRETCH: usize = 1 << 16;
/// The most heap that one character can stand for: a quote mark is two pairs.
const BYTES_PER_CHARACTER: usize = 32;
const WINDOW: usize = 64;
const STEPS_PER_CHARACTER: u64 = 16;
/// Each digit of a number costs a step for this many digits before it.
const DIGITS_PER_STEP: u64 = 64;

pub(crate) fn read_datum(cx: &mut Context, mut input: Input<char>) -> Outcome {
    let port = input.port.edit(cx)?;
    let mut fold_case = input.port.has(Flags::FOLD_CASE);
    let context = RefCell::new(&mut *cx);
    let mut source = Source {
        context: &context,
        input: &mut input,
        window: [' '; WINDOW],
        start: 0,
        length: 0,
        consumed: 0,
        last: ' ',
        run: 0,
        signal: None,
    };
    let mut builder = HeapBuilder { context: &context, holes: FxHashMap::default() };
    let result = reader::read(&mut source, &mut builder, &mut fold_case);
    let Source { start, consumed, signal, .. } = source;
    if let Some(signal) = signal {
        return Err(signal);
    }
    input.consume(cx, start + consumed)?;
    port.set_flag(cx, Flags::FOLD_CASE, fold_case);
    match result {
        Ok(Some(item)) => Ok(item.value()),
        Ok(None) => input.consume_end(cx),
        Err(error) => {
            let path = match input.port.device() {
                Device::File(handle) => cx.files().path(handle),
                _ => None,
            };
            let place = path.map(|path| format!("in {path:?}: ")).unwrap_or_default();
            Err(Signal::fault(FaultKind::Read, format!("{place}{error}"), &[]))
        }
    }
}

/// It copies the port's characters a window at a time, and pays for those of each as it takes the next.
struct Source<'a, 'cx> {
    context: &'a RefCell<&'cx mut Context>,
    input: &'a mut Input<char>,
    window: [char; WINDOW],
    /// How many characters came before the window, how many it has, and how many of those are consumed.
    start: usize,
    length: usize,
    consumed: usize,
    /// The character that was last consumed.
    last: char,
    /// How many letters and digits in a row have been consumed.
    run: u64,
    /// Why the input seemed to end early.
    signal: Option<Signal>,
}

impl Source<'_, '_> {
    #[inline(never)]
    fn next_window(&mut self) -> Option<char> {
        if self.signal.is_none() {
            self.signal = self.fill_window().err();
        }
        self.window[..self.length].get(self.consumed).copied()
    }

    fn fill_window(&mut self) -> Result<(), Signal> {
        let cx = &mut **self.context.borrow_mut();
        let (before, count) = (self.start, self.consumed);
        (self.start, self.length, self.consumed) = (before + count, 0, 0);
        // The run may be a number, which takes quadratic time to convert.
        cx.afford(count as u64 * (STEPS_PER_CHARACTER + self.run / DIGITS_PER_STEP))?;
        if before / STRETCH != self.start / STRETCH {
            cx.reserve(STRETCH, BYTES_PER_CHARACTER)?;
        }
        self.length = self.input.peek_many(cx, self.start, &mut self.window)?;
        Ok(())
    }

    /// A few digits after `#e` can stand for a huge number.
    #[cold]
    fn prepare_for_exact_number(&mut self) {
        let mut cx = self.context.borrow_mut();
        if let Err(signal) = cx.turn(Reason::Size).and_then(|()| cx.reserve(STRETCH, 1)) {
            (self.signal, self.length) = (Some(signal), self.consumed);
        }
    }
}

impl CharSource for Source<'_, '_> {
    #[inline]
    fn peek(&mut self) -> Option<char> {
        if self.consumed < self.length { Some(self.window[self.consumed]) } else { self.next_window() }
    }

    #[inline]
    fn advance(&mut self) {
        let Some(character) = self.peek() else { return };
        self.consumed += 1;
        self.run = if character.is_ascii_alphanumeric() { self.run + 1 } else { 0 };
        if is_exact_prefix(std::mem::replace(&mut self.last, character), character) {
            self.prepare_for_exact_number();
        }
    }
}

#[derive(Clone, Copy)]
enum Item {
    Finished(Value),
    /// A reference to the datum with this label, from inside it.
    Cycle(u32),
}

impl Item {
    fn value(self) -> Value {
        match self {
            Item::Finished(value) => value,
            Item::Cycle(_) => Value::FALSE,
        }
    }
}

/// A place that waits for a labelled datum.
enum Hole {
    Car(NewPair),
    Cdr(NewPair),
    Element(Writing, usize),
}

struct HeapBuilder<'a, 'cx> {
    context: &'a RefCell<&'cx mut Context>,
    holes: FxHashMap<u32, Vec<Hole>>,
}

impl HeapBuilder<'_, '_> {
    fn note(&mut self, item: Item, hole: Hole) {
        if let Item::Cycle(label) = item {
            self.holes.entry(label).or_default().push(hole);
        }
    }
}

impl Builder for HeapBuilder<'_, '_> {
    type Value = Item;

    fn atom(&mut self, atom: Atom<'_>, _: Span) -> Item {
        let mut cx = self.context.borrow_mut();
        let heap = cx.heap_mut();
        Item::Finished(match atom {
            Atom::Bool(truth) => truth.into(),
            Atom::Char(character) => character.into(),
            Atom::Number(number) => from_number(heap, &number),
            Atom::Symbol(name) => heap.intern(name),
            Atom::String(text) => heap.string(text),
            Atom::Bytevector(bytes) => heap.bytevector(bytes),
        })
    }

    fn list(&mut self, items: Drain<'_, Item>, tail: Option<Item>, _: Span) -> Item {
        let mut cx = self.context.borrow_mut();
        let heap = cx.heap_mut();
        items.rev().fold(tail.unwrap_or(Item::Finished(Value::NULL)), |rest, item| {
            let pair = heap.new_pair(item.value(), rest.value());
            self.note(item, Hole::Car(pair));
            self.note(rest, Hole::Cdr(pair));
            Item::Finished(pair.into())
        })
    }

    fn vector(&mut self, items: Drain<'_, Item>, _: Span) -> Item {
        let mut cx = self.context.borrow_mut();
        let heap = cx.heap_mut();
        let vector = heap.make_vector(items.len(), Value::FALSE);
        for (index, item) in items.enumerate() {
            heap.set(vector, index, item.value());
            self.note(item, Hole::Element(vector, index));
        }
        Item::Finished(vector.into())
    }

    fn cycle(&mut self, label: u32, _: Span) -> Item {
        Item::Cycle(label)
    }

    fn labelled(&mut self, label: u32, item: Item) -> Item {
        let mut cx = self.context.borrow_mut();
        let heap = cx.heap_mut();
        for hole in self.holes.remove(&label).unwrap_or_default() {
            match hole {
                Hole::Car(pair) => heap.initialise_car(pair, item.value()),
                Hole::Cdr(pair) => heap.initialise_cdr(pair, item.value()),
                Hole::Element(vector, index) => heap.set(vector, index, item.value()),
            }
        }
        item
    }
}

/// Whether two characters ask for an exact number, after which a short text such as `1e999999` can
/// stand for a huge one.
pub(crate) fn is_exact_prefix(first: char, second: char) -> bool {
    first == '#' && second.eq_ignore_ascii_case(&'e')
}
