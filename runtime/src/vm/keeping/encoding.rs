//! The result of a map's call, as parts that mean the same to another process.
//!
//! A new object is copied. One from before the map keeps its identity, if it has a name that holds in every run.

use rustc_hash::{FxHashMap, FxHashSet};
use sakiyomi_heap::number::{from_number, to_number};
use sakiyomi_heap::{Kind, Value};
use sakiyomi_keeper::Part;

use super::census::{Census, settled};
use crate::base::signal::{Cause, Signal};
use crate::vm::context::Context;

const UNNAMED: &str = "a result has a part from before the map, other than of its item";
const NOT_DATA: &str = "a result is not plain data";

/// The strings and record types of a census, by their text or name. Two with the same have `None`.
#[derive(Default)]
pub(super) struct Names {
    strings: FxHashMap<String, Option<Value>>,
    types: FxHashMap<String, Option<Value>>,
}

fn text_of(cx: &Context, value: Value) -> Result<Option<String>, Signal> {
    let Some(string) = value.as_kind(Kind::String) else { return Ok(None) };
    Ok(Some(cx.heap.chars(cx.heap.read(string)?).iter().collect()))
}

fn type_name(value: Value) -> Option<String> {
    Some(value.as_kind(Kind::RecordType)?.fields()[0].as_symbol()?.text().to_owned())
}

impl Names {
    pub fn of(cx: &Context, census: &Census) -> Result<Names, Signal> {
        let mut names = Names::default();
        for object in census.objects() {
            for (table, name) in
                [(&mut names.strings, text_of(cx, object)?), (&mut names.types, type_name(object))]
            {
                name.into_iter().for_each(|name| {
                    _ = table.entry(name).and_modify(|it| *it = None).or_insert(Some(object))
                });
            }
        }
        Ok(names)
    }

    fn find(&self, part: &Part) -> Option<Value> {
        match part {
            Part::OldString(text) => *self.strings.get(text)?,
            Part::OldType(name) => *self.types.get(name)?,
            _ => None,
        }
    }
}

/// What a pair, a vector, a record or several values hold.
fn elements(cx: &Context, value: Value) -> Result<Vec<Value>, Signal> {
    let held = match (value.as_pair(), value.as_object().map(|object| (object, object.kind()))) {
        (Some(pair), _) => vec![pair.car(), pair.cdr()],
        (_, Some((object, Kind::Vector | Kind::Record))) => {
            let reading = cx.heap.read(object)?;
            (0..reading.length()).map(|index| reading.get(index)).collect()
        }
        (_, Some((object, Kind::Values))) => object.fields().to_vec(),
        _ => Vec::new(),
    };
    held.into_iter().map(|element| Ok(element.known()?)).collect()
}

/// The objects of an item, depth first. A hash table's order may differ between runs, and it is known by
/// holding procedures, so the walk does not go into a record that holds any.
fn objects_of_item(cx: &Context, item: Value) -> Result<Vec<Value>, Signal> {
    let (mut objects, mut met, mut pending) = (Vec::new(), FxHashSet::default(), vec![settled(item)]);
    while let Some(value) = pending.pop() {
        if value.has_identity() && met.insert(value) {
            objects.push(value);
            let held = elements(cx, value)?;
            if !value.is(Kind::Record) || held.iter().all(|field| field.as_closure().is_none()) {
                pending.extend(held.into_iter().rev());
            }
        }
    }
    Ok(objects)
}

struct Encoder<'a> {
    cx: &'a Context,
    census: &'a Census,
    item: Value,
    places_in_item: Option<FxHashMap<Value, usize>>,
    parts: Vec<Part>,
    /// The place of each value's part, or `None` while what it holds is being encoded.
    places: FxHashMap<Value, Option<usize>>,
}

impl Encoder<'_> {
    fn old_part(&mut self, value: Value) -> Result<Part, Signal> {
        if self.places_in_item.is_none() {
            self.places_in_item = Some(objects_of_item(self.cx, self.item)?.into_iter().zip(0..).collect());
        }
        if let Some(&place) = self.places_in_item.as_ref().and_then(|places| places.get(&value)) {
            return Ok(Part::OfItem(place));
        }
        let named = text_of(self.cx, value)?.map(Part::OldString).or(type_name(value).map(Part::OldType));
        named
            .filter(|part| self.census.names.find(part) == Some(value))
            .ok_or_else(|| Cause::Refusal(UNNAMED).into())
    }

    /// The part for a value that is not made of others.
    fn atom(&mut self, value: Value) -> Result<Option<Part>, Signal> {
        Ok(Some(match value {
            Value::FALSE | Value::TRUE => Part::Boolean(value == Value::TRUE),
            Value::NULL => Part::Null,
            Value::UNSPECIFIED => Part::Unspecified,
            Value::EOF => Part::Eof,
            _ if let Some(number) = value.as_fixnum() => Part::Integer(number),
            _ if let Some(number) = value.as_flonum() => Part::Flonum(number),
            _ if let Some(character) = value.as_char() => Part::Character(character),
            _ if let Some(number) = to_number(value) => Part::Number(number.to_string()),
            _ if let Some(symbol) = value.as_symbol().filter(|_| !value.has_identity()) => {
                Part::Symbol(symbol.text().to_owned())
            }
            _ if self.census.has(value) => self.old_part(value)?,
            _ if let Some(text) = text_of(self.cx, value)? => Part::String(text),
            _ if let Some(bytes) = value.as_kind(Kind::Bytevector) => {
                Part::Bytevector(self.cx.heap.bytes(self.cx.heap.read(bytes)?).to_vec())
            }
            _ => return Ok(None),
        }))
    }

    fn compound(&self, value: Value, held: &[Value]) -> Option<Part> {
        // An element without a place is one that this value is inside.
        let places = held.iter().map(|element| self.places[element]).collect::<Option<Vec<usize>>>()?;
        match value.as_object().map(|object| object.kind()) {
            None if value.as_pair().is_some() => Some(Part::Pair(places[0], places[1])),
            Some(Kind::Vector) => Some(Part::Vector(places)),
            Some(Kind::Record) => Some(Part::Record(places)),
            Some(Kind::Values) => Some(Part::Values(places)),
            _ => None,
        }
    }

    fn add(&mut self, value: Value, part: Part) {
        self.places.insert(value, Some(self.parts.len()));
        self.parts.push(part);
    }
}

/// The parts of `result`, which the call on `item` has returned.
pub(super) fn encode(cx: &Context, census: &Census, result: Value, item: Value) -> Result<Vec<Part>, Signal> {
    let mut encoder =
        Encoder { cx, census, item, places_in_item: None, parts: Vec::new(), places: FxHashMap::default() };
    // A value comes up a second time with what it holds, once all that has parts.
    let mut pending: Vec<(Value, Option<Vec<Value>>)> = vec![(result.known()?, None)];
    while let Some((value, held)) = pending.pop() {
        cx.pace()?;
        if let Some(held) = held {
            encoder.add(value, encoder.compound(value, &held).ok_or(Cause::Refusal(NOT_DATA))?);
        } else if encoder.places.contains_key(&value) {
            continue;
        } else if let Some(part) = encoder.atom(value)? {
            encoder.add(value, part);
        } else {
            let held = elements(cx, value)?;
            encoder.places.insert(value, None);
            pending.push((value, Some(held.clone())));
            pending.extend(held.into_iter().map(|element| (element, None)));
        }
    }
    Ok(encoder.parts)
}

/// The value that `parts` stand for, unless they are of another run.
pub(super) fn decode(cx: &mut Context, census: &Census, parts: &[Part], item: Value) -> Option<Value> {
    let is_of_item = |part: &Part| matches!(part, Part::OfItem(_));
    let of_item = if parts.iter().any(is_of_item) { objects_of_item(cx, item).ok()? } else { Vec::new() };
    let (heap, mut values) = (&mut cx.heap, Vec::<Value>::with_capacity(parts.len()));
    for part in parts {
        let one = |place: &usize| values.get(*place).copied().filter(|value| !value.is(Kind::Values));
        let all = |places: &[usize]| places.iter().map(one).collect::<Option<Vec<Value>>>();
        let value = match part {
            Part::Boolean(truth) => (*truth).into(),
            Part::Null => Value::NULL,
            Part::Unspecified => Value::UNSPECIFIED,
            Part::Eof => Value::EOF,
            Part::Character(character) => (*character).into(),
            Part::Integer(number) => Value::fixnum(*number)?,
            Part::Flonum(number) => heap.flonum(*number),
            Part::Number(text) => from_number(heap, &sakiyomi_numbers::parse(text, 10).ok()??),
            Part::Symbol(name) => heap.intern(name),
            Part::String(text) => heap.string(text),
            Part::Bytevector(bytes) => heap.bytevector(bytes),
            Part::Pair(car, cdr) => heap.cons(one(car)?, one(cdr)?),
            Part::Vector(places) => heap.object(Kind::Vector, &all(places)?),
            Part::Values(places) => heap.object(Kind::Values, &all(places)?),
            Part::Record(places) => heap.object(
                Kind::Record,
                &all(places).filter(|all| all.first().is_some_and(|it| it.is(Kind::RecordType)))?,
            ),
            Part::OfItem(place) => *of_item.get(*place)?,
            Part::OldString(_) | Part::OldType(_) => census.names.find(part)?,
        };
        values.push(value);
    }
    values.pop()
}
