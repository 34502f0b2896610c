//! Cutting lines into entries. A line is only asked for when an entry needs it, so whatever follows
//! is left for the program to read.

use std::io::{self, BufRead};

use sakiyomi::{Blocking, Runtime};
use sakiyomi_bytecode::reader::{self, CharSource};

use crate::cli::report;

pub enum Entry {
    Evaluate(String),
    Time(String),
    /// The name may be empty.
    Help(String),
    Quit,
    Mistake(String),
}

pub trait Lines {
    const IS_TERMINAL: bool;

    /// One or more whole lines, or `None` at the end.
    fn read(&mut self, runtime: &Runtime) -> Option<String>;
}

pub struct Piped;

impl Lines for Piped {
    const IS_TERMINAL: bool = false;

    fn read(&mut self, _: &Runtime) -> Option<String> {
        let mut line = Vec::new();
        let mut input = io::Read::take(Blocking::new(io::stdin().lock()), Runtime::MAX_SOURCE_BYTES);
        if let Err(cause) = input.read_until(b'\n', &mut line) {
            report::show_message(format!("cannot read standard input: {cause}"));
            return None;
        }
        (!line.is_empty()).then(|| String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').to_owned())
    }
}

pub struct Entries<L> {
    lines: L,
    text: String,
    /// How much of the text has been looked at.
    at: usize,
    has_ended: bool,
    folds_case: bool,
}

impl<L: Lines> Entries<L> {
    pub fn new(lines: L) -> Entries<L> {
        Entries { lines, text: String::new(), at: 0, has_ended: false, folds_case: false }
    }

    pub fn next(&mut self, runtime: &Runtime) -> Option<Entry> {
        let mut cursor = Cursor { entries: self, runtime };
        if cursor.skip_blanks()? != ',' {
            return cursor.datum().map(Entry::Evaluate);
        }
        let entries = &mut *cursor.entries;
        let command = entries.take_while(|character| !character.is_whitespace() && character != '(');
        if matches!(&*command, ",time" | ",t") && !entries.rest_of_line().trim().is_empty() {
            cursor.skip_blanks();
            return cursor.datum().map(Entry::Time);
        }
        let operand = entries.take_while(|character| character != '\n');
        Some(match &*command {
            ",help" | ",h" | ",?" => Entry::Help(operand.trim().to_owned()),
            ",quit" | ",q" => Entry::Quit,
            ",time" | ",t" => Entry::Mistake(",time needs an expression".to_owned()),
            _ => Entry::Mistake(format!("there is no command {command}; ,help lists them")),
        })
    }

    fn rest_of_line(&self) -> &str {
        self.text[self.at..].lines().next().unwrap_or_default()
    }

    /// Takes from the text that has been read.
    fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> String {
        let taken: String =
            self.text[self.at..].chars().take_while(|&character| is_wanted(character)).collect();
        self.at += taken.len();
        taken
    }
}

struct Cursor<'a, L> {
    entries: &'a mut Entries<L>,
    runtime: &'a Runtime,
}

impl<L: Lines> Cursor<'_, L> {
    /// Passes white space and line comments, and gives the character after them.
    fn skip_blanks(&mut self) -> Option<char> {
        loop {
            if self.entries.at == self.entries.text.len() {
                self.entries.text.clear();
                self.entries.at = 0;
            }
            match self.peek()? {
                ';' => drop(self.entries.take_while(|character| !matches!(character, '\n' | '\r'))),
                character if character.is_ascii_whitespace() => self.advance(),
                character => return Some(character),
            }
        }
    }

    /// The text of the next datum. If it does not read, evaluating the text will say why.
    fn datum(&mut self) -> Option<String> {
        let (start, mut folds_case) = (self.entries.at, self.entries.folds_case);
        let directive = if folds_case { "#!fold-case " } else { "" };
        match reader::skip(self, &mut folds_case) {
            Ok(is_datum) => is_datum.then_some(())?,
            Err(_) => drop(self.entries.take_while(|character| character != '\n')),
        }
        self.entries.folds_case = folds_case;
        Some(format!("{directive}{}", &self.entries.text[start..self.entries.at]))
    }
}

impl<L: Lines> CharSource for Cursor<'_, L> {
    fn peek(&mut self) -> Option<char> {
        let entries = &mut *self.entries;
        while entries.at == entries.text.len() && !entries.has_ended {
            let is_too_long = entries.text.len() as u64 > Runtime::MAX_SOURCE_BYTES;
            match (!is_too_long).then(|| entries.lines.read(self.runtime)).flatten() {
                Some(lines) => entries.text += &lines,
                None => entries.has_ended = true,
            }
        }
        entries.text[entries.at..].chars().next()
    }

    fn advance(&mut self) {
        self.entries.at = self.entries.text.ceil_char_boundary(self.entries.at + 1);
    }
}
