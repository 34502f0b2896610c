use sakiyomi_bytecode::error::ErrorKind;
use sakiyomi_bytecode::source::SourceMap;

use crate::support::{Folder, Session, check};

fn run_bytes(bytes: &[u8]) -> String {
    let mut session = Session::new();
    let source = session.expander.sources_mut().add_bytes("test", None, bytes);
    let unit = source.and_then(|source| session.expander.expand_program(source));
    session.outcome(unit)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn utf32(text: &str, bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
    text.chars().map(u32::from).flat_map(bytes).collect()
}

#[test]
fn every_marked_encoding_and_line_ending_gives_one_result() {
    for ending in ["\n", "\r\n", "\r"] {
        let text = "#!/usr/bin/env saki\n; é\n[list \"a\nb\" \"c\\\n  d\" '𝜆]\n".replace('\n', ending);
        let marked = format!("\u{FEFF}{text}");
        for bytes in [
            text.clone().into_bytes(),
            marked.clone().into_bytes(),
            format!("{text}\u{1A}").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf32(&marked, u32::to_le_bytes),
            utf32(&marked, u32::to_be_bytes),
        ] {
            assert_eq!(run_bytes(&bytes), r#"("a\nb" "cd" 𝜆)"#, "{bytes:?}");
        }
    }
}

#[test]
fn only_a_comment_may_be_in_another_encoding() {
    assert_eq!(run_bytes(b"; caf\xE9\n#\\\" \"\\\"\" 1 ; \xB8\xBC"), "1");
    for bytes in [&b"\"a\n; \xE9\""[..], b"#\\; \xE9", b"; \xB8\n\xE9", b"'|;\xE9|"] {
        assert!(run_bytes(bytes).contains("the byte 0xE9 is not valid UTF-8"), "{bytes:?}");
    }
}

#[test]
fn other_encodings_are_named_with_their_place() {
    assert_eq!(
        run_bytes(b"1\r\n\"caf\xE9\""),
        "test:2:5: the byte 0xE9 is not valid UTF-8; the file may be in Latin-1 or another legacy encoding"
    );
    let unmarked =
        |encoding| format!("test:1:1: the file seems to be in {encoding} without a byte-order mark");
    assert_eq!(run_bytes(&utf16("(+ 1)", u16::to_le_bytes)), unmarked("UTF-16"));
    assert_eq!(run_bytes(&utf16("(+ 1)", u16::to_be_bytes)), unmarked("UTF-16"));
    assert_eq!(run_bytes(&utf32("(+ 1)", u32::to_le_bytes)), unmarked("UTF-32"));
    assert_eq!(run_bytes(&utf32("(+ 1)", u32::to_be_bytes)), unmarked("UTF-32"));
    assert_eq!(
        run_bytes(b"\xFF\xFE1\0\n"),
        "test:1:2: the file is marked as UTF-16, but is not valid UTF-16 here"
    );
}

#[test]
fn text_from_word_processors_and_other_schemes() {
    check(&[
        ("(+\u{A0}1\u{3000}2\u{FEFF})", "3"),
        ("\"“fine”\" ; ‘here’ too", "\"“fine”\""),
        ("(list “a”)", "test:1:7: “ (U+201C) is a typographic quote; write strings between plain \" marks"),
        ("\n ‘a", "test:2:2: ‘ (U+2018) is a typographic quote; write a plain ' instead"),
        ("(+ −1)", "test:1:4: − (U+2212) is a typographic dash; write a plain - instead"),
        ("car\u{200B}", "test:1:4: \\u{200b} (U+200B) is an invisible character; delete it"),
        ("#lang r7rs\n1", "1"),
        ("#lang racket\n1", "test:1:1: `#lang racket` marks a Racket program, and this is R7RS Scheme"),
        ("#!saki\n1", "1"),
        ("#!/usr/bin/guile \\\n-e main -s\n!#\n1", "1"),
        ("#lang sicp\n#!chezscheme\n1", "1"),
    ]);
}

#[test]
fn a_file_that_cannot_be_opened_has_its_own_kind_of_error() {
    let folder = Folder::with(&[]);
    for path in [folder.path("missing.scm"), folder.path("")] {
        assert_eq!(SourceMap::default().add_file(&path).unwrap_err().kind, ErrorKind::Unopenable);
    }
}
