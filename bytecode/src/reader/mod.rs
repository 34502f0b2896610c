//! The lexical syntax of R7RS.
//!
//! One reader serves source code and the `read` procedure: it takes characters from a
//! [`CharSource`] and hands what it finds to a [`Builder`]. It does not recurse, so data may nest
//! as deeply as memory allows.

mod lexer;
mod notation;
mod parser;

use std::vec::Drain;

use sakiyomi_numbers::Number;

pub use self::notation::{character_name, symbol_needs_bars};
pub use self::parser::read;
use crate::error::{CompileError, ErrorKind};
use crate::source::{SourceId, Span};

/// Characters, with one of lookahead. The reader never advances past the end of a datum.
pub trait CharSource {
    /// The next character, or `None` at the end.
    fn peek(&mut self) -> Option<char>;

    /// Consumes the character that `peek` has just returned.
    fn advance(&mut self);

    /// The offset of the next character. It is only used to make spans.
    fn position(&self) -> u32 {
        0
    }

    /// The text that spans refer to.
    fn id(&self) -> SourceId {
        SourceId::default()
    }
}

/// A datum with no data inside it.
#[derive(Debug, PartialEq)]
pub enum Atom<'a> {
    /// `#t` or `#f`.
    Bool(bool),
    /// A character, such as `#\a`.
    Char(char),
    /// A number of any kind.
    Number(Number),
    /// A symbol, by its name.
    Symbol(&'a str),
    /// A string, with its escapes resolved.
    String(&'a str),
    /// `#u8(byte ...)`.
    Bytevector(&'a [u8]),
}

/// Makes values of what the reader finds, innermost first.
///
/// The reader renumbers the labels of each outermost datum from 0, and checks their use.
pub trait Builder {
    /// What it makes of a datum.
    type Value: Clone;

    /// Deeper nesting is an error of kind [`ErrorKind::Limit`].
    const MAX_DEPTH: usize = usize::MAX;

    /// The text is a program, so a typographic quote or an invisible character in a symbol is a slip.
    const PROGRAM_TEXT: bool = false;

    /// The value of an atom.
    fn atom(&mut self, atom: Atom<'_>, span: Span) -> Self::Value;

    /// `tail` is what follows a dot. With no items there is no tail, and this is the empty list.
    fn list(&mut self, items: Drain<'_, Self::Value>, tail: Option<Self::Value>, span: Span) -> Self::Value;

    /// The value of `#(item ...)`.
    fn vector(&mut self, items: Drain<'_, Self::Value>, span: Span) -> Self::Value;

    /// A stand-in for a labelled datum that is still being read. It will be an item or a tail of a
    /// list or vector. A reference to a finished datum is a clone of its value instead.
    fn cycle(&mut self, label: u32, span: Span) -> Self::Value;

    /// `value`, which is never a stand-in, is the datum that `label` names: the stand-ins for the
    /// label can now be replaced by it.
    fn labelled(&mut self, label: u32, value: Self::Value) -> Self::Value;
}

/// A text in memory.
pub struct Text<'a> {
    rest: &'a str,
    length: usize,
    id: SourceId,
}

impl<'a> Text<'a> {
    /// Starts at the beginning of `text`, whose spans will refer to `id`.
    pub fn new(text: &'a str, id: SourceId) -> Self {
        Self::starting_at(text, 0, id)
    }

    pub(crate) fn starting_at(text: &'a str, offset: usize, id: SourceId) -> Self {
        Self { rest: &text[offset..], length: text.len(), id }
    }
}

impl CharSource for Text<'_> {
    #[inline]
    fn peek(&mut self) -> Option<char> {
        self.rest.chars().next()
    }

    #[inline]
    fn advance(&mut self) {
        let mut chars = self.rest.chars();
        chars.next();
        self.rest = chars.as_str();
    }

    fn position(&self) -> u32 {
        (self.length - self.rest.len()) as u32
    }

    fn id(&self) -> SourceId {
        self.id
    }
}

/// Whether `text` ends inside a datum or a comment, so that a REPL should ask for another line.
pub fn is_incomplete(text: &str) -> bool {
    let mut text = Text::new(text, SourceId::default());
    loop {
        match skip(&mut text, &mut false) {
            Ok(true) => {}
            Ok(false) => return false,
            Err(error) => return error.kind == ErrorKind::Incomplete,
        }
    }
}

/// Passes over one datum, and says whether there was one.
pub fn skip(source: &mut impl CharSource, fold_case: &mut bool) -> Result<bool, CompileError> {
    read(source, &mut Discard, fold_case).map(|datum| datum.is_some())
}

struct Discard;

impl Builder for Discard {
    type Value = ();

    fn atom(&mut self, _: Atom<'_>, _: Span) {}
    fn list(&mut self, _: Drain<'_, ()>, _: Option<()>, _: Span) {}
    fn vector(&mut self, _: Drain<'_, ()>, _: Span) {}
    fn cycle(&mut self, _: u32, _: Span) {}
    fn labelled(&mut self, _: u32, (): ()) {}
}

fn incomplete(message: impl Into<String>, span: Span) -> CompileError {
    CompileError::new(message, span).with_kind(ErrorKind::Incomplete)
}
