use std::vec::Drain;

use sakiyomi_bytecode::reader::{
    Atom, Builder, CharSource, Text, character_name, is_incomplete, read, symbol_needs_bars,
};
use sakiyomi_bytecode::source::{SourceId, Span};

use crate::support::{check, run};

#[test]
fn data() {
    check(&[
        ("'(a . (b . [c]))", "(a b c)"),
        ("'(#t #true #F #false #(1 #()) #u8() #u8(0 #;x 255))", "(#t #t #f #f #(1 #()) #u8() #u8(0 255))"),
        ("'(#xff #e1.5 -1/2 .5 1e2 + - ... 1+ -a .a)", "(255 3/2 -1/2 0.5 100.0 + - ... 1+ -a .a)"),
        ("'('a `b ,c ,@d)", "((quote a) (quasiquote b) (unquote c) (unquote-splicing d))"),
        ("'(a #;b #;#;c d e #| x #| y |# |# . #;f g #;h) ; i", "(a e . g)"),
        ("'(' #;a b)", "((quote b))"),
        (r"'(#\a #\( #\x #\x41 #\λ #\;#\))", r"(#\a #\( #\x #\A #\λ #\; #\))"),
        (r"'(#\space #\tab)", "(#\\  #\\\t)"),
        (r#""\a\b\t\n\r\"\\\|\x3bb;""#, r#""\u{7}\u{8}\t\n\r\"\\|λ""#),
        ("\"a \\  \n\t b\"", "\"a b\""),
        (r"'(|a b| |\x41;\||c)", "(a b A| c)"),
        ("'(A #!fold-case Straße |B| #\\A #!no-fold-case C)", "(A strasse B #\\A C)"),
        ("#!fold-case\n1 'A", "a"),
    ]);
}

#[test]
fn datum_labels() {
    check(&[
        ("'#7=(a . #7#)", "#0=(a . #0#)"),
        ("'(a . #1=(b #1#))", "(a . #0=(b #0#))"),
        ("'(#1=(a) #1# #2=b #2#)", "(#0=(a) #0# b b)"),
        ("'#1=#2=#(#1# #2# #3=#1# #3#)", "#0=#(#0# #0# #0# #0#)"),
        ("(+ #1=(+ 1 2) #1#)", "6"),
        ("'#1#", "test:1:2: no `#1=` comes before this `#1#`"),
        ("'#1=(a) '#1#", "test:1:10: no `#1=` comes before this `#1#`"),
        ("'#1=#1#", "test:1:5: a datum label cannot name only itself"),
        ("#1=(+ #1#)", "test:1:7: this code is circular; only a quoted literal may contain itself"),
        ("#1=(begin 1 . #1#)", "test:1:4: this code is circular; only a quoted literal may contain itself"),
    ]);
}

#[test]
fn errors_point_at_their_cause() {
    check(&[
        ("(a\n  (b (c)\n", "test:2:3: this bracket is never closed"),
        ("(a \"b)\n", "test:1:4: this string is never closed"),
        ("1 #| #| |#", "test:1:3: this `#|` comment is never closed"),
        ("(a))", "test:1:4: this `)` closes nothing"),
        ("[a)", "test:1:3: expected `]` but found `)`"),
        ("( . a)", "test:1:3: a dot belongs only before the last datum of a list"),
        ("#(a . b)", "test:1:5: a dot belongs only before the last datum of a list"),
        ("(a . b c)", "test:1:8: only one datum may follow a dot"),
        ("(a . )", "test:1:6: a datum is missing before this `)`"),
        ("(a #;)", "test:1:6: a datum is missing before this `)`"),
        ("#u8(256)", "test:1:5: a bytevector holds exact integers from 0 to 255"),
        (r"#\spade", r"test:1:1: `#\spade` is not a character"),
        (r"#\xD800", r"test:1:1: `#\xD800` is not a character"),
        (r#""é\q""#, r"test:1:3: unknown escape `\q`; write `\\` for a backslash"),
        ("#xfg", "test:1:1: `#xfg` is not a number"),
        ("#:key", "test:1:1: `#:key` is not R7RS syntax"),
    ]);
}

#[test]
fn incomplete_text_is_told_from_wrong_text() {
    for text in ["(a", "\"a", "\"a\\", "\"\\x4", "|a", "#|", "'", "#;", "#u8(1", "1 (a .", "#1="] {
        assert!(is_incomplete(text), "{text}");
    }
    for text in ["", "a", "(a) ; (", ") (", "(a]", "#\\("] {
        assert!(!is_incomplete(text), "{text}");
    }
}

/// Its values are the depths of the data.
struct Depth;

impl Builder for Depth {
    type Value = usize;

    fn atom(&mut self, _: Atom<'_>, _: Span) -> usize {
        0
    }

    fn list(&mut self, items: Drain<'_, usize>, tail: Option<usize>, _: Span) -> usize {
        items.chain(tail).max().unwrap_or(0) + 1
    }

    fn vector(&mut self, items: Drain<'_, usize>, span: Span) -> usize {
        self.list(items, None, span)
    }

    fn cycle(&mut self, _: u32, _: Span) -> usize {
        0
    }

    fn labelled(&mut self, _: u32, value: usize) -> usize {
        value
    }
}

#[test]
fn data_may_nest_a_million_deep() {
    let text = format!("#0={}#0#{}", "('#(".repeat(400_000), "))".repeat(400_000));
    assert_eq!(read(&mut Text::new(&text, SourceId::default()), &mut Depth, &mut false), Ok(Some(1_200_000)));
}

#[test]
fn reading_stops_at_the_end_of_the_datum() {
    for datum in ["(a)", "a", "12", "\"s\"", "|s|", "#\\a", "#t", "'a", "#u8(1)", " #;a b"] {
        let text = format!("{datum} rest");
        let mut source = Text::new(&text, SourceId::default());
        assert!(read(&mut source, &mut Depth, &mut false).unwrap().is_some());
        assert_eq!(source.position() as usize, datum.len(), "{datum}");
    }
}

#[test]
fn what_the_printer_writes_reads_back() {
    for name in ["a", "+", "-", "...", "->x", "+a", "-.a", "λ", "a.b", "x1", "<=?"] {
        assert!(!symbol_needs_bars(name), "{name}");
        assert_eq!(run(&format!("'{name}")), name);
    }
    for name in [
        "", ".", "1", "1+", "-1", ".5", "+i", "-inf.0", "+NaN.0x", "#a", "a b", "a;", "'", "\\", "\u{A0}",
        "\0",
    ] {
        assert!(symbol_needs_bars(name), "{name}");
    }
    let named: Vec<_> = ('\0'..='\u{FF}').filter_map(|c| Some((c, character_name(c)?))).collect();
    assert_eq!(named.len(), 9);
    for (character, name) in named {
        assert_eq!(run(&format!("#\\{name}")), format!("#\\{character}"));
    }
}
