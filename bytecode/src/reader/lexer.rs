//! From characters to tokens.

use sakiyomi_numbers::Number;

use super::notation::{is_blank, is_delimiter, named_character, slip};
use super::{CharSource, incomplete};
use crate::error::CompileError;
use crate::source::Span;

type Result<T> = std::result::Result<T, CompileError>;

pub(super) enum Token {
    End,
    /// `#!eof`, after which Chez Scheme's programs keep notes.
    EndMark,
    /// An opening bracket, with the one that must close it.
    Open(char),
    OpenVector,
    OpenBytevector,
    Close(char),
    Dot,
    /// `'` and its kin, with the symbol that it stands for.
    Abbreviation(&'static str),
    DatumComment,
    Label(u64),
    Reference(u64),
    Bool(bool),
    Char(char),
    Number(Number),
    /// The name is in [`Lexer::text`].
    Symbol,
    /// The contents are in [`Lexer::text`].
    String,
}

pub(super) struct Lexer<'a, S> {
    source: &'a mut S,
    fold_case: &'a mut bool,
    program_text: bool,
    start: u32,
    pub text: String,
}

impl<'a, S: CharSource> Lexer<'a, S> {
    pub fn new(source: &'a mut S, fold_case: &'a mut bool, program_text: bool) -> Self {
        Self { source, fold_case, program_text, start: 0, text: String::new() }
    }

    /// The span of the latest token.
    pub fn span(&self) -> Span {
        self.span_from(self.start)
    }

    pub fn token(&mut self) -> Result<Token> {
        loop {
            self.start = self.source.position();
            self.text.clear();
            let Some(c) = self.next() else { return Ok(Token::End) };
            return Ok(match c {
                '(' => Token::Open(')'),
                '[' => Token::Open(']'),
                ')' | ']' => Token::Close(c),
                '\'' => Token::Abbreviation("quote"),
                '`' => Token::Abbreviation("quasiquote"),
                ',' if self.eat('@') => Token::Abbreviation("unquote-splicing"),
                ',' => Token::Abbreviation("unquote"),
                '"' => self.quoted('"', "string").map(|()| Token::String)?,
                '|' => self.quoted('|', "symbol").map(|()| Token::Symbol)?,
                '{' | '}' => {
                    return Err(self.error(format!("`{c}` is reserved; use round or square brackets")));
                }
                ';' => {
                    self.skip_line();
                    continue;
                }
                '#' => match self.after_hash()? {
                    Some(token) => token,
                    None => continue,
                },
                _ if is_blank(c) => continue,
                _ => self.symbol_or_number(c)?,
            });
        }
    }

    fn span_from(&self, start: u32) -> Span {
        Span { source: self.source.id(), start, end: self.source.position() }
    }

    /// The first `length` bytes of the latest token.
    fn opening(&self, length: u32) -> Span {
        Span { end: self.start.saturating_add(length), ..self.span() }
    }

    fn error(&self, message: impl Into<String>) -> CompileError {
        CompileError::new(message, self.span())
    }

    fn next(&mut self) -> Option<char> {
        self.next_if(|_| true)
    }

    #[inline]
    fn next_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        let c = self.source.peek().filter(|&c| wanted(c))?;
        self.source.advance();
        Some(c)
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.next_if(|c| c == wanted).is_some()
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        while self.next_if(&wanted).is_some() {}
    }

    fn skip_line(&mut self) {
        self.skip_while(|c| c != '\n' && c != '\r');
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) {
        while let Some(c) = self.next_if(&wanted) {
            self.text.push(c);
        }
    }

    fn take_word(&mut self) {
        self.take_while(|c| !is_delimiter(c));
    }

    fn symbol_or_number(&mut self, first: char) -> Result<Token> {
        self.text.push(first);
        self.take_word();
        if self.text == "." {
            return Ok(Token::Dot);
        }
        if matches!(first, '0'..='9' | '+' | '-' | '.')
            && let Some(number) = self.number()?
        {
            return Ok(Token::Number(number));
        }
        if self.program_text {
            self.reject_slips()?;
        }
        if *self.fold_case {
            // Going through upper case first folds `ß` and a final sigma as `string-foldcase` does.
            self.text = self.text.to_uppercase().chars().flat_map(char::to_lowercase).collect();
        }
        Ok(Token::Symbol)
    }

    fn number(&self) -> Result<Option<Number>> {
        sakiyomi_numbers::parse(&self.text, 10).map_err(|cause| self.error(format!("bad number: {cause}")))
    }

    fn reject_slips(&self) -> Result<()> {
        let Some((at, c, cause)) = self.text.char_indices().find_map(|(at, c)| Some((at, c, slip(c)?)))
        else {
            return Ok(());
        };
        let start = self.start + at as u32;
        let span = Span { start, end: start + c.len_utf8() as u32, ..self.span() };
        Err(CompileError::new(format!("{} (U+{:04X}) is {cause}", c.escape_debug(), u32::from(c)), span))
    }

    /// `None` for a comment or a directive.
    fn after_hash(&mut self) -> Result<Option<Token>> {
        let token = match self.next_if(|c| matches!(c, '(' | ';' | '\\' | '|' | '!' | '\'' | '`' | ',')) {
            Some('(') => Token::OpenVector,
            Some(';') => Token::DatumComment,
            Some('\\') => Token::Char(self.character()?),
            Some('|') => return self.block_comment().map(|()| None),
            Some('\'') => Token::Abbreviation("syntax"),
            Some('`') => Token::Abbreviation("quasisyntax"),
            Some(',') if self.eat('@') => Token::Abbreviation("unsyntax-splicing"),
            Some(',') => Token::Abbreviation("unsyntax"),
            Some(_) => return self.directive(),
            None if self.source.peek().is_some_and(|c| c.is_ascii_digit()) => self.label()?,
            None => return self.hash_word(),
        };
        Ok(Some(token))
    }

    fn hash_word(&mut self) -> Result<Option<Token>> {
        self.text.push('#');
        self.take_word();
        Ok(Some(match self.text.to_ascii_lowercase().as_str() {
            "#t" | "#true" => Token::Bool(true),
            "#f" | "#false" => Token::Bool(false),
            "#u8" if self.eat('(') => Token::OpenBytevector,
            "#lang" => return self.language_line().map(|()| None),
            word => match (self.number()?, word.as_bytes().get(1)) {
                (Some(number), _) => Token::Number(number),
                (None, Some(b'b' | b'o' | b'd' | b'x' | b'e' | b'i')) => {
                    return Err(self.error(format!("`{}` is not a number", self.text)));
                }
                (None, _) => return Err(self.error(format!("`{}` is not R7RS syntax", self.text))),
            },
        }))
    }

    /// Racket's way to name the language of a file, which is harmless if it names this one.
    fn language_line(&mut self) -> Result<()> {
        self.skip_while(|c| c == ' ');
        self.text.clear();
        self.take_word();
        if matches!(self.text.as_str(), "r7rs" | "r5rs" | "sicp") {
            return Ok(());
        }
        let error =
            self.error(format!("`#lang {}` marks a Racket program, and this is R7RS Scheme", self.text));
        Err(error.with_note(None, "remove the line if the program uses only standard Scheme"))
    }

    fn directive(&mut self) -> Result<Option<Token>> {
        if self.next_if(|c| c == '/' || c == ' ').is_some() {
            self.skip_line();
            return Ok(None);
        }
        self.take_word();
        match self.text.to_ascii_lowercase().as_str() {
            "fold-case" => *self.fold_case = true,
            "no-fold-case" => *self.fold_case = false,
            "r7rs" | "r6rs" | "chezscheme" => {}
            "eof" => return Ok(Some(Token::EndMark)),
            "optional" | "rest" | "key" | "default" => {
                return Err(self.error(format!("`#!{}` is not R7RS syntax; write `case-lambda`", self.text)));
            }
            _ if self.program_text && self.start == 0 => self.skip_line(),
            _ => return Err(self.error(format!("`#!{}` is not R7RS syntax", self.text))),
        }
        Ok(None)
    }

    fn block_comment(&mut self) -> Result<()> {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.next() {
                Some('|') if self.eat('#') => depth -= 1,
                Some('#') if self.eat('|') => depth += 1,
                Some(_) => {}
                None => return Err(incomplete("this `#|` comment is never closed", self.opening(2))),
            }
        }
        Ok(())
    }

    fn label(&mut self) -> Result<Token> {
        self.take_while(|c| c.is_ascii_digit());
        let number = self.text.parse().map_err(|_| self.error("this datum label is too large"))?;
        match self.next_if(|c| c == '=' || c == '#') {
            Some('=') => Ok(Token::Label(number)),
            Some(_) => Ok(Token::Reference(number)),
            None => Err(self.error(format!("a datum label is written `#{number}=` or `#{number}#`"))),
        }
    }

    fn character(&mut self) -> Result<char> {
        let first = self.next().ok_or_else(|| incomplete("a character must follow `#\\`", self.span()))?;
        if !first.is_alphanumeric() {
            return Ok(first);
        }
        self.text.push(first);
        self.take_word();
        if self.text.len() == first.len_utf8() {
            return Ok(first);
        }
        named_character(&self.text)
            .or_else(|| scalar_value(self.text.strip_prefix(['x', 'X'])?))
            .ok_or_else(|| self.error(format!("`#\\{}` is not a character", self.text)))
    }

    /// Reads the rest of a string or of a symbol between bars.
    fn quoted(&mut self, closer: char, what: &str) -> Result<()> {
        loop {
            self.take_while(|c| c != closer && c != '\\');
            let position = self.source.position();
            match self.next() {
                Some('\\') => self.escape(position)?,
                Some(_) => return Ok(()),
                None => {
                    let error = incomplete(format!("this {what} is never closed"), self.opening(1));
                    return Err(if self.text.contains(['”', '“']) {
                        error.with_note(
                            None,
                            "a typographic quote does not close it; write a plain \" instead",
                        )
                    } else {
                        error
                    });
                }
            }
        }
    }

    /// Reads what follows the backslash at `start`. The caller deals with the end of the text.
    fn escape(&mut self, start: u32) -> Result<()> {
        let Some(c) = self.next() else { return Ok(()) };
        let meant = match c {
            'a' => Ok('\x07'),
            'b' => Ok('\x08'),
            't' => Ok('\t'),
            'n' => Ok('\n'),
            'r' => Ok('\r'),
            '"' | '\\' | '|' | '\'' => Ok(c),
            'x' | 'X' => {
                let length = self.text.len();
                self.take_while(|c| c.is_ascii_hexdigit());
                let value = scalar_value(&self.text.split_off(length)).filter(|_| self.eat(';'));
                value.ok_or(
                    "`\\x` takes a Unicode scalar value in hexadecimal and a semicolon, as in `\\x3BB;`"
                        .into(),
                )
            }
            ' ' | '\t' | '\n' | '\r' if self.line_continuation(c) => return Ok(()),
            ' ' | '\t' => Err("only the end of the line may follow a backslash and spaces".into()),
            _ => Err(format!("unknown escape `\\{c}`; write `\\\\` for a backslash")),
        };
        match meant {
            Ok(c) => self.text.push(c),
            Err(_) if self.source.peek().is_none() => {}
            Err(message) => return Err(CompileError::new(message, self.span_from(start))),
        }
        Ok(())
    }

    /// Skips the end of a line and the spaces around it, of which `first` has been read.
    fn line_continuation(&mut self, first: char) -> bool {
        let is_space = |c| c == ' ' || c == '\t';
        let mut ending = Some(first);
        if is_space(first) {
            self.skip_while(is_space);
            ending = self.next_if(|c| c == '\n' || c == '\r');
        }
        if ending == Some('\r') {
            self.eat('\n');
        }
        self.skip_while(is_space);
        ending.is_some()
    }
}

fn scalar_value(hexadecimal: &str) -> Option<char> {
    let value = u32::from_str_radix(hexadecimal, 16).ok().filter(|_| !hexadecimal.starts_with('+'))?;
    char::from_u32(value)
}
