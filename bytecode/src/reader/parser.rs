//! From tokens to data, with an explicit stack.

use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Token};
use super::{Atom, Builder, CharSource, incomplete};
use crate::error::{CompileError, ErrorKind};
use crate::source::Span;

type Result<T> = std::result::Result<T, CompileError>;

/// Reads one datum, or returns `None` if only blanks and comments are left.
///
/// `fold_case` is the state that `#!fold-case` changes, which lasts from one datum to the next.
pub fn read<S: CharSource, B: Builder>(
    source: &mut S,
    builder: &mut B,
    fold_case: &mut bool,
) -> Result<Option<B::Value>> {
    Parser {
        lexer: Lexer::new(source, fold_case, B::PROGRAM_TEXT),
        builder,
        frames: Vec::new(),
        items: Vec::new(),
        bytes: Vec::new(),
        label_numbers: FxHashMap::default(),
        labelled: Vec::new(),
    }
    .run()
}

/// Something that has been opened and waits for data.
struct Frame {
    kind: Kind,
    opener: Span,
    /// Where its items start in [`Parser::items`].
    base: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    List { closer: char, part: Part },
    Vector,
    Bytevector,
    Abbreviation,
    Comment,
    Label(u32),
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Items,
    AfterDot,
    AfterTail,
}

/// What is known of the datum that a label names.
enum Labelled<V> {
    Unfinished,
    /// It was `#1=#0#` inside the datum labelled 0.
    SameAs(u32),
    Finished(V),
}

struct Parser<'a, S, B: Builder> {
    lexer: Lexer<'a, S>,
    builder: &'a mut B,
    frames: Vec<Frame>,
    /// The items of every open frame.
    items: Vec<B::Value>,
    bytes: Vec<u8>,
    label_numbers: FxHashMap<u64, u32>,
    labelled: Vec<Labelled<B::Value>>,
}

impl<S: CharSource, B: Builder> Parser<'_, S, B> {
    fn run(&mut self) -> Result<Option<B::Value>> {
        loop {
            let token = self.lexer.token()?;
            if matches!(token, Token::End) || (matches!(token, Token::EndMark) && self.frames.is_empty()) {
                return self.frames.last().map_or(Ok(None), |frame| Err(unfinished(frame)));
            }
            if let Some(value) = self.step(token)?
                && let Some(datum) = self.deliver(value)?
            {
                return Ok(Some(datum));
            }
        }
    }

    fn innermost(&self) -> Option<Kind> {
        self.frames.last().map(|frame| frame.kind)
    }

    fn error(&self, message: impl Into<String>) -> CompileError {
        CompileError::new(message, self.lexer.span())
    }

    /// Returns the datum that `token` completes, if any.
    fn step(&mut self, token: Token) -> Result<Option<B::Value>> {
        let span = self.lexer.span();
        if self.innermost() == Some(Kind::Bytevector)
            && !matches!(token, Token::Close(_) | Token::DatumComment)
        {
            let Token::Number(number) = token else { return Err(self.not_a_byte()) };
            let byte = number.to_i64().and_then(|n| u8::try_from(n).ok()).ok_or_else(|| self.not_a_byte())?;
            self.bytes.push(byte);
            return Ok(None);
        }
        let atom = match token {
            Token::Bool(value) => Atom::Bool(value),
            Token::Char(value) => Atom::Char(value),
            Token::Number(value) => Atom::Number(value),
            Token::Symbol => Atom::Symbol(&self.lexer.text),
            Token::String => Atom::String(&self.lexer.text),
            Token::Close(closer) => return self.close(closer).map(Some),
            Token::Reference(number) => return self.reference(number).map(Some),
            Token::Open(closer) => return self.open(Kind::List { closer, part: Part::Items }),
            Token::OpenVector => return self.open(Kind::Vector),
            Token::OpenBytevector => return self.open(Kind::Bytevector),
            Token::DatumComment => return self.open(Kind::Comment),
            Token::Label(number) => return self.label(number),
            Token::Abbreviation(name) => {
                self.open(Kind::Abbreviation)?;
                Atom::Symbol(name)
            }
            Token::Dot => return self.dot().map(|()| None),
            Token::End => return Ok(None),
            Token::EndMark => return Err(self.error("`#!eof` can only end a text; write (eof-object)")),
        };
        Ok(Some(self.builder.atom(atom, span)))
    }

    fn not_a_byte(&self) -> CompileError {
        self.error("a bytevector holds exact integers from 0 to 255")
    }

    fn open(&mut self, kind: Kind) -> Result<Option<B::Value>> {
        if self.frames.len() >= B::MAX_DEPTH {
            let message = format!("the source is nested more than {} deep", B::MAX_DEPTH);
            return Err(self.error(message).with_kind(ErrorKind::Limit));
        }
        let base = if kind == Kind::Bytevector { self.bytes.len() } else { self.items.len() };
        self.frames.push(Frame { kind, opener: self.lexer.span(), base });
        Ok(None)
    }

    fn dot(&mut self) -> Result<()> {
        match self.frames.last_mut() {
            Some(Frame { kind: Kind::List { part: part @ Part::Items, .. }, base, .. })
                if *base < self.items.len() =>
            {
                *part = Part::AfterDot;
                Ok(())
            }
            _ => Err(self.error("a dot belongs only before the last datum of a list")),
        }
    }

    fn close(&mut self, found: char) -> Result<B::Value> {
        let Some(Frame { kind, opener, base }) = self.frames.pop() else {
            return Err(self.error(format!("this `{found}` closes nothing")));
        };
        let expected = match kind {
            Kind::List { part: Part::AfterDot, .. } | Kind::Abbreviation | Kind::Comment | Kind::Label(_) => {
                return Err(self.error(format!("a datum is missing before this `{found}`")));
            }
            Kind::List { closer, .. } => closer,
            Kind::Vector | Kind::Bytevector => ')',
        };
        if found != expected {
            let error = self.error(format!("expected `{expected}` but found `{found}`"));
            return Err(error.with_note(opener, "the bracket to close is here"));
        }
        let span = Span { end: self.lexer.span().end, ..opener };
        Ok(match kind {
            Kind::Vector => self.builder.vector(self.items.drain(base..), span),
            Kind::Bytevector => self.builder.atom(Atom::Bytevector(&self.bytes.split_off(base)), span),
            _ => {
                let tail = self.items.pop_if(|_| matches!(kind, Kind::List { part: Part::AfterTail, .. }));
                self.builder.list(self.items.drain(base..), tail, span)
            }
        })
    }

    fn label(&mut self, number: u64) -> Result<Option<B::Value>> {
        // Labels in a row name one datum.
        if let Some(Kind::Label(label)) = self.innermost() {
            self.label_numbers.insert(number, label);
            return Ok(None);
        }
        let label = self.labelled.len() as u32;
        self.labelled.push(Labelled::Unfinished);
        self.label_numbers.insert(number, label);
        self.open(Kind::Label(label))
    }

    fn reference(&mut self, number: u64) -> Result<B::Value> {
        let Some(mut label) = self.label_numbers.get(&number).copied() else {
            return Err(self.error(format!("no `#{number}=` comes before this `#{number}#`")));
        };
        if let Labelled::SameAs(other) = self.labelled[label as usize] {
            label = other;
        }
        if let Labelled::Finished(value) = &self.labelled[label as usize] {
            return Ok(value.clone());
        }
        if let Some(Kind::Label(other)) = self.innermost() {
            if other == label {
                return Err(self.error("a datum label cannot name only itself"));
            }
            self.labelled[other as usize] = Labelled::SameAs(label);
            self.frames.pop();
        }
        Ok(self.builder.cycle(label, self.lexer.span()))
    }

    /// Hands a finished datum to what waits for it, and returns it if it is the outermost.
    fn deliver(&mut self, mut value: B::Value) -> Result<Option<B::Value>> {
        while let Some(frame) = self.frames.last_mut() {
            match &mut frame.kind {
                Kind::Comment => {
                    self.frames.pop();
                    return Ok(None);
                }
                &mut Kind::Label(label) => {
                    value = self.builder.labelled(label, value);
                    self.labelled[label as usize] = Labelled::Finished(value.clone());
                }
                Kind::Abbreviation if self.items.len() > frame.base => {
                    self.items.push(value);
                    let span = Span { end: self.lexer.span().end, ..frame.opener };
                    value = self.builder.list(self.items.drain(frame.base..), None, span);
                }
                Kind::List { part: Part::AfterTail, .. } => {
                    return Err(self.error("only one datum may follow a dot"));
                }
                kind => {
                    if let Kind::List { part: part @ Part::AfterDot, .. } = kind {
                        *part = Part::AfterTail;
                    }
                    self.items.push(value);
                    return Ok(None);
                }
            }
            self.frames.pop();
        }
        Ok(Some(value))
    }
}

fn unfinished(frame: &Frame) -> CompileError {
    let message = match frame.kind {
        Kind::List { .. } | Kind::Vector | Kind::Bytevector => "this bracket is never closed",
        Kind::Abbreviation | Kind::Comment | Kind::Label(_) => "a datum must follow this",
    };
    incomplete(message, frame.opener)
}
