//! From chunks of bytes to the elements of a port.

use std::io;

/// What is remembered from one chunk to the next.
#[derive(Default)]
pub(crate) struct Decoder {
    /// The start of a character that the last chunk cut short.
    partial: Vec<u8>,
    is_past_start: bool,
}

pub(crate) trait Decoded: Sized {
    /// An empty `chunk` is the end of the input.
    fn decode(decoder: &mut Decoder, chunk: Vec<u8>) -> Vec<Self>;
}

impl Decoder {
    /// The elements in the next chunks that `read` gives. There are none only at the end.
    pub(crate) fn next<T: Decoded>(
        &mut self,
        mut read: impl FnMut() -> io::Result<Vec<u8>>,
    ) -> io::Result<Vec<T>> {
        loop {
            let chunk = read()?;
            let is_end = chunk.is_empty();
            let elements = T::decode(self, chunk);
            if is_end || !elements.is_empty() {
                return Ok(elements);
            }
        }
    }
}

impl Decoded for u8 {
    fn decode(_: &mut Decoder, chunk: Vec<u8>) -> Vec<u8> {
        chunk
    }
}

/// UTF-8, without its byte-order mark. Bytes that are not UTF-8 become U+FFFD.
impl Decoded for char {
    fn decode(decoder: &mut Decoder, chunk: Vec<u8>) -> Vec<char> {
        if decoder.partial.is_empty() && chunk.is_ascii() {
            decoder.is_past_start |= !chunk.is_empty();
            return chunk.iter().map(|&byte| byte.into()).collect();
        }
        let mut bytes = std::mem::take(&mut decoder.partial);
        bytes.extend_from_slice(&chunk);
        if !chunk.is_empty() {
            let is_cut_short = |&start: &usize| {
                str::from_utf8(&bytes[start..])
                    .is_err_and(|e| e.valid_up_to() == 0 && e.error_len().is_none())
            };
            if let Some(start) = (bytes.len().saturating_sub(3)..bytes.len()).find(is_cut_short) {
                decoder.partial = bytes.split_off(start);
            }
        }
        let text = String::from_utf8_lossy(&bytes);
        let has_mark = !decoder.is_past_start && text.starts_with('\u{FEFF}');
        decoder.is_past_start |= !text.is_empty();
        let mut characters = Vec::with_capacity(text.len());
        characters.extend(text.chars().skip(has_mark.into()));
        characters
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode_in_chunks(bytes: &[u8], size: usize) -> String {
        let mut chunks = bytes.chunks(size);
        let mut decoder = Decoder::default();
        let mut next = || decoder.next::<char>(|| Ok(chunks.next().unwrap_or_default().to_vec())).unwrap();
        std::iter::from_fn(|| Some(next()).filter(|characters| !characters.is_empty())).flatten().collect()
    }

    #[test]
    fn the_text_does_not_depend_on_where_chunks_end() {
        let cases: [(&[u8], &str); 4] = [
            ("\u{FEFF}aλ先😀\u{FEFF}".as_bytes(), "aλ先😀\u{FEFF}"),
            (b"a\xFFb\xE5\x85c", "a\u{FFFD}b\u{FFFD}c"),
            (b"a\xF0\x9F\x98", "a\u{FFFD}"),
            (b"\xEF\xBB\xBF", ""),
        ];
        for (bytes, text) in cases {
            for size in 1..=bytes.len() {
                assert_eq!(decode_in_chunks(bytes, size), text, "in chunks of {size}");
            }
        }
    }
}
