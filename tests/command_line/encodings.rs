//! Source as people save it.

use crate::support::saki;

const PROGRAM: &str = "; 先読み\n(write (string-length \"é\n😀\"))\n(car 'λ)\n";

fn utf_16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

#[test]
fn the_output_and_the_report_do_not_depend_on_how_it_was_saved() {
    let expected = saki(&["-"]).input(PROGRAM).fails(70, "<stdin>:4:1: error: car: expected a pair, got λ");
    assert_eq!(expected.out, "3");
    let variants = [
        format!("\u{feff}{PROGRAM}").into_bytes(),
        PROGRAM.replace('\n', "\r\n").into_bytes(),
        PROGRAM.replace('\n', "\r").into_bytes(),
        PROGRAM.trim_end().into(),
        PROGRAM.replacen(';', "#!/usr/bin/env saki", 1).into_bytes(),
        PROGRAM.replacen("(write", "[write", 1).replacen("))", ")]", 1).into_bytes(),
        utf_16(&PROGRAM.replace('\n', "\r\n"), u16::to_le_bytes),
        utf_16(PROGRAM, u16::to_be_bytes),
    ];
    for variant in variants {
        assert_eq!(saki(&["-"]).input(variant.clone()).run(), expected, "{variant:?}");
    }
}

#[test]
fn what_cannot_be_read_is_named_with_its_place() {
    let cases: [(&[u8], &str, &str); 3] = [
        (b"1\n(display \"caf\xe9\")", "<stdin>:2:14", "UTF-8"),
        ("(display “a”)".as_bytes(), "<stdin>:1:10", "quot"),
        (b"#lang racket\n1", "<stdin>:1:1", "#lang"),
    ];
    for (source, place, cause) in cases {
        let report = saki(&["-"]).input(source).fails(65, cause).err;
        assert!(report.starts_with(place), "{report}");
    }
}
