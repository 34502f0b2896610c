//! From text and data to forms, and from quoted forms back to data.

use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::vec::Drain;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::syntax::{Ident, Label, Shape, Syntax};
use super::{MAX_SOURCE_DEPTH, Result};
use crate::datum::Datum;
use crate::error::CompileError;
use crate::reader::{self, Atom, Builder, Text};
use crate::source::{SourceId, Span};

pub(super) fn read_all(text: &str, source: SourceId, mut fold_case: bool) -> Result<Vec<Syntax>> {
    let mut text = Text::starting_at(text, script_header(text), source);
    std::iter::from_fn(|| reader::read(&mut text, &mut FormBuilder::default(), &mut fold_case).transpose())
        .collect()
}

/// The length of the lines with which a Guile script starts, from `#!/` to `!#`, if `text` has them.
fn script_header(text: &str) -> usize {
    const MOST_LINES: usize = 10;
    let mut length = 0;
    if text.starts_with("#!/") || text.starts_with("#! ") {
        for line in text.split_inclusive('\n').take(MOST_LINES) {
            length += line.len();
            if line.trim() == "!#" {
                return length;
            }
        }
    }
    0
}

/// The form that starts at `offset`.
pub(super) fn read_at(text: &str, offset: usize, source: SourceId) -> Result<Syntax> {
    let form =
        reader::read(&mut Text::starting_at(text, offset, source), &mut FormBuilder::default(), &mut false)?;
    Ok(form.unwrap_or_default())
}

/// The form that `datum` spells, with `span` as the place of every part.
pub(super) fn from_datum(datum: &Datum, span: Span, budget: &Budget) -> Result<Syntax> {
    from_datum_naming(datum, span, budget, &|name| Ident::symbol(name.clone()))
}

/// As [`from_datum`], with the identifier that `ident_of` gives for each symbol.
pub(super) fn from_datum_naming(
    datum: &Datum,
    span: Span,
    budget: &Budget,
    ident_of: &dyn Fn(&Arc<str>) -> Ident,
) -> Result<Syntax> {
    DatumReader { builder: FormBuilder::default(), finished: FxHashMap::default(), span, budget, ident_of }
        .form(datum)
}

/// The value of `(quote form)`.
pub(super) fn to_datum(form: &Syntax, budget: &Budget) -> Result<Datum> {
    to_datum_naming(form, budget, &mut |ident| ident.name().clone())
}

/// As [`to_datum`], with the symbol that `name_of` gives for each identifier.
pub(super) fn to_datum_naming(
    form: &Syntax,
    budget: &Budget,
    name_of: &mut dyn FnMut(&Ident) -> Arc<str>,
) -> Result<Datum> {
    Quoter { numbers: FxHashMap::default(), budget, name_of }.datum(form)
}

#[derive(Default)]
struct FormBuilder {
    labels: FxHashMap<u32, Label>,
}

impl FormBuilder {
    /// A macro may put parts of several data into one literal, so their labels must differ.
    fn unique(&mut self, label: u32) -> Label {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let fresh = || Label::new(NEXT.fetch_add(1, Ordering::Relaxed)).unwrap_or(Label::MAX);
        *self.labels.entry(label).or_insert_with(fresh)
    }
}

impl Builder for FormBuilder {
    type Value = Syntax;

    const MAX_DEPTH: usize = MAX_SOURCE_DEPTH;
    const PROGRAM_TEXT: bool = true;

    fn atom(&mut self, atom: Atom<'_>, span: Span) -> Syntax {
        let datum = match atom {
            Atom::Symbol(name) => return Syntax::from_ident(Ident::symbol(name), span),
            Atom::Bool(value) => Datum::Bool(value),
            Atom::Char(value) => Datum::Char(value),
            Atom::Number(value) => Datum::Number(value),
            Atom::String(value) => Datum::String(value.into()),
            Atom::Bytevector(value) => Datum::Bytevector(value.into()),
        };
        Syntax::atom(datum, span)
    }

    fn list(&mut self, items: Drain<'_, Syntax>, tail: Option<Syntax>, span: Span) -> Syntax {
        Syntax::dotted(items, tail.unwrap_or(Syntax::null(span)), span)
    }

    fn vector(&mut self, items: Drain<'_, Syntax>, span: Span) -> Syntax {
        Syntax::vector(Syntax::list(items, span))
    }

    fn cycle(&mut self, label: u32, span: Span) -> Syntax {
        Syntax { shape: Shape::Cycle(self.unique(label)), span }
    }

    fn labelled(&mut self, label: u32, mut value: Syntax) -> Syntax {
        // A pair that is already shared has a label, and an atom is shared without one.
        if let Shape::Pair(pair) | Shape::Vector(pair) = &mut value.shape
            && let Some(pair) = Arc::get_mut(pair)
        {
            pair.label = Some(self.unique(label));
        }
        value
    }
}

struct DatumReader<'a> {
    builder: FormBuilder,
    finished: FxHashMap<u32, Syntax>,
    span: Span,
    budget: &'a Budget,
    ident_of: &'a dyn Fn(&Arc<str>) -> Ident,
}

impl DatumReader<'_> {
    fn form(&mut self, datum: &Datum) -> Result<Syntax> {
        let span = self.span;
        self.budget.add_input(2);
        self.budget.descend(1, span)?;
        let form = match datum {
            Datum::Null => Syntax::null(span),
            Datum::Symbol(name) => Syntax::from_ident((self.ident_of)(name), span),
            Datum::List(list) => Syntax::dotted(self.forms(&list.0)?, self.form(&list.1)?, span),
            Datum::Vector(items) => Syntax::vector(Syntax::list(self.forms(items)?, span)),
            Datum::Labelled(label, datum) => {
                let form = self.form(datum)?;
                let form = self.builder.labelled(*label, form);
                self.finished.insert(*label, form.clone());
                form
            }
            Datum::Reference(label) => match self.finished.get(label) {
                Some(form) => form.clone(),
                None => self.builder.cycle(*label, span),
            },
            atom => Syntax::atom(atom.clone(), span),
        };
        self.budget.ascend(1);
        Ok(form)
    }

    fn forms(&mut self, data: &[Datum]) -> Result<Vec<Syntax>> {
        data.iter().map(|datum| self.form(datum)).collect()
    }
}

struct Quoter<'a> {
    /// The labels met so far, numbered from 0.
    numbers: FxHashMap<Label, u32>,
    budget: &'a Budget,
    name_of: &'a mut dyn FnMut(&Ident) -> Arc<str>,
}

impl Quoter<'_> {
    fn datum(&mut self, form: &Syntax) -> Result<Datum> {
        let Some(label) = form.label() else { return self.unlabelled(form) };
        let number = self.numbers.len() as u32;
        match self.numbers.entry(label) {
            Entry::Occupied(known) => return Ok(Datum::Reference(*known.get())),
            Entry::Vacant(vacant) => vacant.insert(number),
        };
        Ok(Datum::Labelled(number, Arc::new(self.unlabelled(form)?)))
    }

    fn unlabelled(&mut self, form: &Syntax) -> Result<Datum> {
        self.budget.spend_on_nodes(1, form.span)?;
        self.budget.descend(1, form.span)?;
        let datum = match &form.shape {
            Shape::Null => Datum::Null,
            Shape::Ident(ident) => Datum::Symbol((self.name_of)(ident)),
            Shape::Atom(datum) => Datum::clone(datum),
            Shape::Cycle(label) => {
                Datum::Reference(*self.numbers.get(label).ok_or_else(|| cyclic(form.span))?)
            }
            Shape::Vector(vector) => {
                Datum::Vector(vector.car.items().map(|item| self.datum(item)).collect::<Result<_>>()?)
            }
            Shape::Pair(first) => {
                let mut items = vec![self.datum(&first.car)?];
                let mut rest = &first.cdr;
                while let Some(pair) = rest.pair().filter(|pair| pair.label.is_none()) {
                    items.push(self.datum(&pair.car)?);
                    rest = &pair.cdr;
                }
                Datum::List(Arc::new((items, self.datum(rest)?)))
            }
        };
        self.budget.ascend(1);
        Ok(datum)
    }
}

pub(super) fn cyclic(span: Span) -> CompileError {
    CompileError::new("this code is circular; only a quoted literal may contain itself", span)
}
