//! The text of a value, for `display`, the `write` procedures and error messages.
//!
//! The text never shows an address, so it is the same on every run. Nothing here recurses.

mod atom;
mod labels;
mod parts;

use std::fmt::Write;

use sakiyomi_heap::{Kind, Value};

use self::labels::Labels;
use self::parts::{is_compound, part, record_layout};
use crate::base::signal::Signal;
use crate::vm::context::Context;

/// A value whose text ends within this many bytes has no cycle, which spares the search for one.
const SHORT: usize = 4096;
/// The steps that looking one part up, or formatting it, takes.
const STEPS_PER_PART: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// Strings, characters and symbols stand for themselves. Cycles are labelled.
    Display,
    /// What `read` reads back. Cycles are labelled.
    Write,
    /// As `Write`, and whatever occurs twice is labelled.
    Shared,
    /// As `Write`, but a cycle is an error.
    Simple,
}

pub(crate) fn render(cx: &mut Context, value: Value, style: Style) -> Result<String, Signal> {
    let value = value.known()?;
    if !is_compound(value) {
        let mut text = String::new();
        return atom::print(cx, value, style, &mut text).map(|()| text);
    }
    if style != Style::Shared {
        let text = Printer::new(style, Labels::default()).print(cx, value, SHORT)?;
        if text.len() <= SHORT {
            return Ok(text);
        }
    }
    // A pair takes three steps, so this is enough unless the data shares its parts or fills a large nursery.
    let labels = Labels::find(cx, value, style, cx.heap().heap().used() / 4 + (4 << 20))?;
    if style == Style::Simple && !labels.is_empty() {
        return Err(Signal::expected("data without a cycle", value));
    }
    Printer::new(style, labels).print(cx, value, usize::MAX)
}

/// As [`render`], but text beyond `limit` bytes is replaced by an ellipsis.
pub(crate) fn render_briefly(
    cx: &mut Context,
    value: Value,
    style: Style,
    limit: usize,
) -> Result<String, Signal> {
    let value = value.known()?;
    let labels = Labels::find(cx, value, style, limit)?;
    let mut text = Printer::new(style, labels).print(cx, value, limit)?;
    if text.len() > limit {
        text.truncate(text.floor_char_boundary(limit));
        text.push_str("...");
    }
    Ok(text)
}

/// What is left to print.
enum Step {
    Value(Value),
    /// The cdr of a list whose bracket is open.
    Tail(Value),
    /// The parts of `whole` from `index` on, and the names of those that are fields of a record.
    Parts {
        whole: Value,
        index: usize,
        names: Value,
    },
}

struct Printer {
    style: Style,
    labels: Labels,
    text: String,
    steps: Vec<Step>,
}

impl Printer {
    fn new(style: Style, labels: Labels) -> Printer {
        Printer { style, labels, text: String::new(), steps: Vec::new() }
    }

    /// Stops early once the text is longer than `limit`.
    fn print(mut self, cx: &mut Context, value: Value, limit: usize) -> Result<String, Signal> {
        self.steps.push(Step::Value(value));
        let mut reserved = SHORT;
        while let Some(step) = self.steps.pop().filter(|_| self.text.len() <= limit) {
            cx.afford(STEPS_PER_PART)?;
            // Small data that shares its parts can have a huge text.
            if self.text.len() > reserved {
                reserved = 2 * self.text.len();
                cx.reserve(reserved, 1)?;
            }
            match step {
                Step::Value(value) => self.value(cx, value.known()?)?,
                Step::Tail(tail) => self.tail(tail.known()?),
                Step::Parts { whole, index, names } => self.parts(cx, whole, index, names.known()?)?,
            }
        }
        Ok(self.text)
    }

    fn value(&mut self, cx: &mut Context, value: Value) -> Result<(), Signal> {
        if !is_compound(value) {
            return atom::print(cx, value, self.style, &mut self.text);
        }
        if let Some((number, is_first)) = self.labels.mention(value) {
            let _ = write!(self.text, "#{number}{}", if is_first { '=' } else { '#' });
            if !is_first {
                return Ok(());
            }
        }
        if let Some(pair) = value.as_pair() {
            self.text.push('(');
            self.steps.extend([Step::Tail(pair.cdr()), Step::Value(pair.car())]);
            return Ok(());
        }
        let mut names = Value::NULL;
        if let Some(layout) = record_layout(value) {
            let _ = write!(self.text, "#<{}", layout.name);
            names = layout.fields;
        } else if value.is(Kind::Vector) {
            self.text.push_str("#(");
        } else {
            self.text.push_str(if value.is(Kind::Box) { "#<box" } else { "#<values" });
        }
        self.steps.push(Step::Parts { whole: value, index: 0, names });
        Ok(())
    }

    fn tail(&mut self, tail: Value) {
        if tail == Value::NULL {
            self.text.push(')');
        } else if let Some(pair) = tail.as_pair().filter(|_| !self.labels.contains(tail)) {
            self.text.push(' ');
            self.steps.extend([Step::Tail(pair.cdr()), Step::Value(pair.car())]);
        } else {
            self.text.push_str(" . ");
            self.steps.extend([Step::Tail(Value::NULL), Step::Value(tail)]);
        }
    }

    fn parts(
        &mut self,
        cx: &mut Context,
        whole: Value,
        index: usize,
        mut names: Value,
    ) -> Result<(), Signal> {
        let is_vector = whole.is(Kind::Vector);
        let Some(next) = part(cx, whole, index)? else {
            self.text.push(if is_vector { ')' } else { '>' });
            return Ok(());
        };
        if index > 0 || !is_vector {
            self.text.push(' ');
        }
        if let Some(pair) = names.as_pair() {
            atom::print(cx, pair.car().known()?, Style::Display, &mut self.text)?;
            self.text.push_str(": ");
            names = pair.cdr();
        }
        self.steps.extend([Step::Parts { whole, index: index + 1, names }, Step::Value(next)]);
        Ok(())
    }
}
