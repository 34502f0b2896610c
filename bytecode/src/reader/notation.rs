//! Spellings on which the reader and the printer must agree.

/// The names of R7RS come first, so that they are the ones written.
const CHARACTER_NAMES: [(&str, char); 15] = [
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7F'),
    ("escape", '\x1B'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
    ("altmode", '\x1B'),
    ("esc", '\x1B'),
    ("linefeed", '\n'),
    ("nul", '\0'),
    ("page", '\x0C'),
    ("rubout", '\x7F'),
];
const STANDARD_NAMES: usize = 9;

/// What follows `#\` when `character` is written, if R7RS gives it a name.
pub fn character_name(character: char) -> Option<&'static str> {
    CHARACTER_NAMES[..STANDARD_NAMES].iter().find(|entry| entry.1 == character).map(|entry| entry.0)
}

pub(super) fn named_character(name: &str) -> Option<char> {
    CHARACTER_NAMES.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
}

/// Whether a symbol must be written as `|name|` for any R7RS reader to read it back.
pub fn symbol_needs_bars(name: &str) -> bool {
    let unsigned = name.strip_prefix(['+', '-']);
    let starts_with =
        |text: &str, prefix: &str| text.get(..prefix.len()).is_some_and(|s| s.eq_ignore_ascii_case(prefix));
    let like_a_number = unsigned.is_some_and(|rest| {
        rest.eq_ignore_ascii_case("i") || starts_with(rest, "inf.0") || starts_with(rest, "nan.0")
    });
    let rest = unsigned.unwrap_or(name);
    name.is_empty()
        || like_a_number
        || rest == "."
        || rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit())
        || !name.chars().all(is_constituent)
}

fn is_constituent(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || "!$%&*/:<=>?^_~+-.@".contains(c)
    } else {
        !is_blank(c) && slip(c).is_none()
    }
}

/// A byte-order mark counts, since files that were joined have one in the middle.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{FEFF}'
}

#[inline]
pub(super) fn is_delimiter(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | '"' | ';' | '|') || is_blank(c)
}

/// What is wrong with a character that word processors and web pages put into programs.
pub(super) fn slip(c: char) -> Option<&'static str> {
    match c {
        '“' | '”' | '„' | '‟' | '＂' => {
            Some("a typographic quote; write strings between plain \" marks")
        }
        '‘' | '’' | '‚' | '‛' | '´' => Some("a typographic quote; write a plain ' instead"),
        '−' | '–' | '—' | '‐' | '‑' => Some("a typographic dash; write a plain - instead"),
        '（' | '）' => Some("a full-width bracket; write a plain one instead"),
        '…' => Some("a typographic ellipsis; write three dots instead"),
        '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' => {
            Some("an invisible character; delete it")
        }
        _ if c.is_control() => Some("a control character; is this a text file?"),
        _ => None,
    }
}
