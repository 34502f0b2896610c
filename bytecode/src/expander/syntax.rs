//! Forms, as macros see them.
//!
//! Hygiene is by renaming (Clinger and Rees, "Macros that work", 1991). Each expansion replaces
//! the identifiers of its template with fresh *aliases*. An alias that nothing has bound means
//! what the original means where the macro was defined.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::num::NonZeroU32;
use std::sync::Arc;

use super::scope::Place;
use crate::datum::Datum;
use crate::source::Span;

/// A symbol, or an alias. Two are equal if binding one would bind the other.
#[derive(Clone, Debug)]
pub(super) struct Ident(Arc<Name>);

#[derive(Debug)]
struct Name {
    text: Arc<str>,
    origin: Option<(Ident, Place)>,
    generation: u32,
}

impl Ident {
    pub fn symbol(text: impl Into<Arc<str>>) -> Self {
        Self(Arc::new(Name { text: text.into(), origin: None, generation: 0 }))
    }

    /// A fresh alias that means what the system means by `text`.
    pub fn system(text: impl Into<Arc<str>>) -> Self {
        Self::symbol(text).alias(Place::SYSTEM)
    }

    /// A fresh alias for this identifier as seen from `place`.
    pub fn alias(&self, place: Place) -> Self {
        let origin = Some((self.clone(), place));
        Self(Arc::new(Name { text: self.name().clone(), origin, generation: self.generation() + 1 }))
    }

    pub fn name(&self) -> &Arc<str> {
        &self.0.text
    }

    /// What an alias stands for.
    pub fn origin(&self) -> Option<(&Ident, Place)> {
        self.0.origin.as_ref().map(|(ident, place)| (ident, *place))
    }

    /// How many renamings separate it from a symbol.
    pub fn generation(&self) -> u32 {
        self.0.generation
    }
}

impl PartialEq for Ident {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.generation() == 0 && other.generation() == 0 && self.name() == other.name())
    }
}

impl Eq for Ident {}

impl Hash for Ident {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if self.generation() == 0 { self.name().hash(state) } else { Arc::as_ptr(&self.0).hash(state) }
    }
}

impl fmt::Display for Ident {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A datum label, distinct from all others in the process.
pub(super) type Label = NonZeroU32;

/// A form and where it came from. Cloning is cheap.
#[derive(Clone, Debug, Default)]
pub(super) struct Syntax {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub(super) enum Shape {
    #[default]
    Null,
    Ident(Ident),
    /// Anything that evaluates to itself and has no forms inside.
    Atom(Arc<Datum>),
    Pair(Arc<Pair>),
    /// Its `car` is the list of the items, so that what works on lists works on vectors.
    Vector(Arc<Pair>),
    /// Refers to a labelled form that encloses it.
    Cycle(Label),
}

/// Lists share their tails and know their lengths, so a macro that walks one takes linear time.
#[derive(Debug)]
pub(super) struct Pair {
    pub car: Syntax,
    pub cdr: Syntax,
    pub label: Option<Label>,
    length: u32,
    proper: bool,
}

impl Pair {
    fn new(car: Syntax, cdr: Syntax) -> Arc<Self> {
        Arc::new(Self { length: cdr.length() as u32 + 1, proper: cdr.is_list(), label: None, car, cdr })
    }

    fn release_into(&mut self, orphans: &mut Vec<Pair>) {
        for part in [&mut self.cdr, &mut self.car] {
            if let Shape::Pair(pair) | Shape::Vector(pair) = std::mem::take(&mut part.shape) {
                orphans.extend(Arc::into_inner(pair));
            }
        }
    }
}

/// Without recursion, since a list may be millions long.
impl Drop for Pair {
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        self.release_into(&mut orphans);
        while let Some(mut pair) = orphans.pop() {
            pair.release_into(&mut orphans);
        }
    }
}

impl Syntax {
    pub fn null(span: Span) -> Self {
        Self { shape: Shape::Null, span }
    }

    pub fn from_ident(ident: Ident, span: Span) -> Self {
        Self { shape: Shape::Ident(ident), span }
    }

    pub fn atom(datum: Datum, span: Span) -> Self {
        Self { shape: Shape::Atom(Arc::new(datum)), span }
    }

    pub fn list(items: impl IntoIterator<Item = Syntax, IntoIter: DoubleEndedIterator>, span: Span) -> Self {
        Self::dotted(items, Self::null(span), span)
    }

    pub fn dotted(
        items: impl IntoIterator<Item = Syntax, IntoIter: DoubleEndedIterator>,
        tail: Syntax,
        span: Span,
    ) -> Self {
        items.into_iter().rfold(tail, |cdr, car| Self { shape: Shape::Pair(Pair::new(car, cdr)), span })
    }

    /// The vector of the items of a proper list.
    pub fn vector(items: Syntax) -> Self {
        Self { span: items.span, shape: Shape::Vector(Pair::new(items, Self::default())) }
    }

    /// `(name operand ...)`, with the system's meaning of `name`.
    pub fn system_form(name: &str, operands: impl IntoIterator<Item = Syntax>, span: Span) -> Self {
        let head = Self::from_ident(Ident::system(name), span);
        Self::list(std::iter::once(head).chain(operands).collect::<Vec<_>>(), span)
    }

    pub fn ident(&self) -> Option<&Ident> {
        if let Shape::Ident(ident) = &self.shape { Some(ident) } else { None }
    }

    /// The name of an identifier, for the places where its binding does not matter.
    pub fn name(&self) -> Option<&Arc<str>> {
        self.ident().map(Ident::name)
    }

    pub fn datum(&self) -> Option<&Datum> {
        if let Shape::Atom(datum) = &self.shape { Some(datum) } else { None }
    }

    pub fn pair(&self) -> Option<&Pair> {
        if let Shape::Pair(pair) = &self.shape { Some(pair) } else { None }
    }

    /// The name of the identifier that a list starts with.
    pub fn head_name(&self) -> Option<&str> {
        Some(self.pair()?.car.name()?)
    }

    pub fn label(&self) -> Option<Label> {
        if let Shape::Pair(pair) | Shape::Vector(pair) = &self.shape { pair.label } else { None }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.shape, Shape::Null)
    }

    /// Whether it is a proper list.
    pub fn is_list(&self) -> bool {
        self.pair().map_or(self.is_null(), |pair| pair.proper)
    }

    /// The number of pairs in a list, proper or not.
    pub fn length(&self) -> usize {
        self.pair().map_or(0, |pair| pair.length as usize)
    }

    /// The items of a list, proper or not.
    pub fn items(&self) -> impl Iterator<Item = &Syntax> {
        std::iter::successors(self.pair(), |pair| pair.cdr.pair()).map(|pair| &pair.car)
    }

    /// What follows the last pair.
    pub fn tail(&self) -> &Syntax {
        let mut rest = self;
        while let Some(pair) = rest.pair() {
            rest = &pair.cdr;
        }
        rest
    }

    /// Writes about `room` characters at most, which also bounds the recursion.
    fn write(&self, out: &mut String, room: usize) -> fmt::Result {
        match &self.shape {
            Shape::Ident(ident) => write!(out, "{ident}"),
            Shape::Cycle(_) => write!(out, "#0#"),
            Shape::Atom(datum) => match &**datum {
                Datum::Bool(value) => out.write_str(if *value { "#t" } else { "#f" }),
                Datum::Char(value) => write!(out, "#\\{value}"),
                Datum::Number(value) => write!(out, "{value}"),
                Datum::String(value) => write!(out, "{value:?}"),
                Datum::Bytevector(_) => write!(out, "#u8(...)"),
                _ => write!(out, "#<object>"),
            },
            Shape::Vector(vector) => {
                out.push('#');
                vector.car.write(out, room)
            }
            Shape::Null | Shape::Pair(_) => {
                out.push('(');
                for (index, item) in self.items().enumerate() {
                    if index > 0 {
                        out.push(' ');
                    }
                    if out.len() > room {
                        return out.write_str("...)");
                    }
                    item.write(out, room)?;
                }
                if !self.is_list() {
                    out.push_str(" . ");
                    self.tail().write(out, room)?;
                }
                out.write_char(')')
            }
        }
    }
}

/// For messages: a long form is cut short.
impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text, 70)?;
        f.write_str(&text)
    }
}
