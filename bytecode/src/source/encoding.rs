//! From the bytes that editors save to text.

use std::borrow::Cow;

pub(super) struct Decoded<'a> {
    /// As much as could be made out, so that a message can show the line.
    pub text: Cow<'a, str>,
    /// The offset in `text` of the first fault, and its cause.
    pub fault: Option<(usize, String)>,
}

/// Follows the byte-order mark, and never guesses: a text without one must be UTF-8.
pub(super) fn decode(bytes: &[u8]) -> Decoded<'_> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(bytes, u16::from_be_bytes),
        [_, 0, 0, 0, ..] | [0, 0, 0, 1..=127, ..] => unmarked(bytes, "UTF-32"),
        [1..=127, 0, ..] | [0, 1..=127, ..] => unmarked(bytes, "UTF-16"),
        _ => utf8(bytes),
    }
}

/// Drops a byte-order mark and the end-of-file mark of DOS, and makes every line end in `\n`.
pub(super) fn normalise(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// Old programs often have another encoding only in their `;` comments, where it does no harm.
fn utf8(bytes: &[u8]) -> Decoded<'_> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Decoded { text: text.into(), fault: None };
    }
    let (mut text, mut fault, mut inside) = (String::new(), None, Inside::Code);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        inside = chunk.valid().chars().fold(inside, Inside::after);
        let Some(byte) = chunk.invalid().first() else { continue };
        if inside != Inside::Comment && fault.is_none() {
            let message = format!(
                "the byte 0x{byte:02X} is not valid UTF-8; the file may be in Latin-1 or another legacy encoding"
            );
            fault = Some((text.len(), message));
        }
        text.push(char::REPLACEMENT_CHARACTER);
    }
    Decoded { text: text.into(), fault }
}

/// Enough of Scheme's syntax to tell where a `;` starts a comment.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Code,
    /// After the backslash of a character, as in `#\;`.
    Character,
    Comment,
    /// A string, or text between bars, with the mark that ends it.
    Quoted(char),
    Escape(char),
}

impl Inside {
    fn after(self, c: char) -> Self {
        match (self, c) {
            (Self::Code, ';') => Self::Comment,
            (Self::Code, '\\') => Self::Character,
            (Self::Code, '"' | '|') => Self::Quoted(c),
            (Self::Character, _) | (Self::Comment, '\n' | '\r') => Self::Code,
            (Self::Quoted(end), '\\') => Self::Escape(end),
            (Self::Quoted(end), _) if c == end => Self::Code,
            (Self::Escape(end), _) => Self::Quoted(end),
            _ => self,
        }
    }
}

fn unmarked(bytes: &[u8], encoding: &str) -> Decoded<'static> {
    let text = String::from_utf8_lossy(bytes).replace('\0', "");
    let message = format!("the file seems to be in {encoding} without a byte-order mark");
    Decoded { text: text.into(), fault: Some((0, message)) }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded<'static> {
    let (units, rest) = bytes.as_chunks();
    collect(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest, "UTF-16")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Decoded<'static> {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest, "UTF-32")
}

/// `rest` is what was left after the last whole unit.
fn collect(chars: impl Iterator<Item = Option<char>>, rest: &[u8], encoding: &str) -> Decoded<'static> {
    let mut text = String::new();
    let mut fault = None;
    for decoded in chars.chain((!rest.is_empty()).then_some(None)) {
        if decoded.is_none() && fault.is_none() {
            fault = Some((
                text.len(),
                format!("the file is marked as {encoding}, but is not valid {encoding} here"),
            ));
        }
        text.push(decoded.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    Decoded { text: text.into(), fault }
}
