//! Compiling while the program runs.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use sakiyomi_bytecode::ast::Unit;
use sakiyomi_bytecode::datum::Datum;
use sakiyomi_bytecode::error::CompileError;
use sakiyomi_bytecode::expander::{self, Environment, Expander};
use sakiyomi_bytecode::source::Span;
use sakiyomi_heap::number::{digit_count, to_number};
use sakiyomi_heap::{Kind, Value};

use super::arguments::argument;
use super::lists::List;
use super::strings::new_string;
use super::symbols::symbol_name;
use crate::base::signal::{Ending, Reason, Signal};
use crate::vm::context::Context;
use crate::vm::deep_stack::with_room_to_recurse;
use crate::vm::primitive::{Outcome, primitives};

/// As deep as the reader lets source go.
const DEEPEST: usize = 10_000;
/// In words. Source has a copy of a number for each place, so a longer one is only referred to.
const LONGEST_COPIED_NUMBER: u64 = 16;

// The pair's procedure keeps the environment alive while a primitive waits to run again.
argument!(Environment, Touched, "an environment", |_, value| match value {
    Value::FALSE => Some(Environment::INTERACTION),
    _ => value.as_pair().and_then(|pair| pair.car().as_fixnum()?.try_into().ok()).map(Environment),
});

primitives! {
    /// A thunk that evaluates the expression.
    "%compile" (cx, expression: Value, environment: Environment) {
        compile(cx, &[expression], |expander, data| expander.expand_datum(&data[0], environment, Span::default()))
            .map_err(|signal| signal.blaming("eval"))
    }
    /// A thunk that evaluates the forms of the file.
    "%compile-file" (cx, path: String, environment: Environment) {
        compile(cx, &[], |expander, _| expander.expand_file(Path::new(&path), environment)).map_err(|signal| signal.blaming("load"))
    }
    /// The path of the file that `(load name)` means in the file `asker`.
    "%file-to-load" (cx, name: String, asker: String) {
        cx.turn(Reason::Effect)?;
        new_string(cx, &expander::file_to_load(&name, Some(Path::new(&asker))).to_string_lossy())
    }
    /// A thunk that goes on with the text that a unit paused, given what a macro's procedure has returned.
    "%compile-rest" (cx, number: usize, answer: Value) {
        let mut refusal = None;
        let thunk = compile(cx, &[answer], |expander, data| {
            let is_evaluated = expander.is_rest_evaluated(number);
            let unit = expander.expand_rest(number, &data[0]);
            refusal = unit.as_ref().err().filter(|_| !is_evaluated).cloned();
            unit
        });
        match refusal {
            Some(error) => Err(Ending::Refused(error).into()),
            None => thunk.map_err(Signal::blamed),
        }
    }
    /// A new environment: a pair of its number and a thunk that runs the libraries that it needs.
    "%prepare-environment" (cx, import_sets: List) {
        prepare(cx, &import_sets.items().collect::<Vec<Value>>(), Expander::environment)
    }
    /// The same for the environment of R5RS, or for only its syntax.
    "%prepare-report-environment" (cx, syntax_only: Value) {
        let syntax_only = syntax_only.known()? != Value::FALSE;
        prepare(cx, &[], |expander, _| if syntax_only { expander.null_environment() } else { expander.report_environment() })
    }
    /// The feature identifiers that `cond-expand` knows.
    "features" (cx) {
        let names: Vec<Value> = expander::features().into_iter().map(|name| cx.heap_mut().intern(name)).collect();
        Ok(cx.heap_mut().list(&names))
    }
}

fn prepare(
    cx: &mut Context,
    values: &[Value],
    expand: impl FnOnce(&mut Expander, &[Datum]) -> Result<(Environment, Unit), CompileError>,
) -> Outcome {
    let mut number = 0;
    let thunk = compile(cx, values, |expander, data| {
        expand(expander, data).map(|(environment, unit)| {
            number = environment.0;
            unit
        })
    });
    let thunk = thunk.map_err(|signal| signal.blaming("environment"))?;
    Ok(cx.heap_mut().cons(number.into(), thunk))
}

/// Expands `values` as code, and links the result. New code may break what running code assumes,
/// so every other task is stopped first.
fn compile(
    cx: &mut Context,
    values: &[Value],
    expand: impl FnOnce(&mut Expander, &[Datum]) -> Result<Unit, CompileError>,
) -> Outcome {
    let alone = cx.alone(Reason::Effect)?;
    with_room_to_recurse(|| {
        let mut quoter = Quoter { cx, open: FxHashSet::default(), atoms: FxHashMap::default(), parts: 0 };
        let data =
            values.iter().map(|&value| quoter.datum(value, 0)).collect::<Result<Vec<Datum>, Signal>>()?;
        cx.compile(&alone, |expander| expand(expander, &data))
    })
}

/// Turns run-time data into source.
struct Quoter<'a> {
    cx: &'a mut Context,
    /// The pairs and vectors that contain what is being converted.
    open: FxHashSet<Value>,
    /// Each atom in the heap is copied once, however many places refer to it.
    atoms: FxHashMap<Value, Datum>,
    parts: usize,
}

impl Quoter<'_> {
    fn datum(&mut self, value: Value, depth: usize) -> Result<Datum, Signal> {
        let value = value.known()?;
        self.parts += 1;
        self.cx.pace()?;
        if self.parts.is_power_of_two() {
            self.cx.reserve(self.parts, 256)?;
        }
        if depth > DEEPEST {
            return Err(Signal::error(format!("the expression is nested more than {DEEPEST} deep"), &[]));
        }
        if self.open.contains(&value) {
            return Ok(self.cx.quote_object(value));
        }
        if value.as_pair().is_some() {
            return self.list(value, depth);
        }
        let Some(vector) = value.as_kind(Kind::Vector) else { return self.shared_atom(value) };
        let vector = self.cx.heap().read(vector)?;
        self.open.insert(value);
        let items = (0..vector.length())
            .map(|index| self.datum(vector.get(index), depth + 1))
            .collect::<Result<_, _>>()?;
        self.open.remove(&value);
        Ok(Datum::Vector(items))
    }

    fn list(&mut self, mut rest: Value, depth: usize) -> Result<Datum, Signal> {
        let (mut pairs, mut items) = (Vec::new(), Vec::new());
        while let Some(pair) = rest.as_pair().filter(|_| self.open.insert(rest)) {
            pairs.push(rest);
            items.push(self.datum(pair.car(), depth + 1)?);
            rest = pair.cdr().known()?;
        }
        let tail = self.datum(rest, depth + 1)?;
        pairs.iter().for_each(|pair| _ = self.open.remove(pair));
        Ok(Datum::List(Arc::new((items, tail))))
    }

    fn shared_atom(&mut self, value: Value) -> Result<Datum, Signal> {
        if value.as_object().is_none() {
            return self.atom(value);
        }
        if let Some(datum) = self.atoms.get(&value) {
            return Ok(datum.clone());
        }
        let datum = self.atom(value)?;
        self.atoms.insert(value, datum.clone());
        Ok(datum)
    }

    fn atom(&mut self, value: Value) -> Result<Datum, Signal> {
        let heap = self.cx.heap();
        Ok(if let Some(symbol) = value.as_symbol() {
            let name = symbol_name(self.cx, &symbol)?;
            match symbol.name_hash() {
                Some(_) => Datum::Symbol(name.into()),
                None => self.cx.quote_gensym(&name, value),
            }
        } else if let Some(string) = value.as_kind(Kind::String) {
            Datum::String(heap.chars(heap.read(string)?).iter().collect::<String>().into())
        } else if let Some(bytes) = value.as_kind(Kind::Bytevector) {
            Datum::Bytevector(heap.bytes(heap.read(bytes)?).into())
        } else if digit_count(value) > LONGEST_COPIED_NUMBER {
            self.cx.quote_object(value)
        } else {
            match value {
                Value::NULL => Datum::Null,
                Value::TRUE | Value::FALSE => Datum::Bool(value == Value::TRUE),
                Value::UNSPECIFIED => Datum::Unspecified,
                _ => to_number(value)
                    .map(Datum::Number)
                    .or(value.as_char().map(Datum::Char))
                    .unwrap_or_else(|| self.cx.quote_object(value)),
            }
        })
    }
}
