//! Reading and printing.

use sakiyomi_numbers::{Number, NumberError, parse};

use crate::number;

#[test]
fn every_form_of_number_is_read() {
    let cases = "
        +5=5 -0=0 007=7 9223372036854775808=9223372036854775808 -6/4=-3/2 0/7=0 10/5=2
        #xFF=255 #X-a/B=-10/11 #b101=5 #o17=15 #d10=10 #e#x10=16 #x#e10=16 #i#b11=3.0 #x1e2=482 #x1.8=1.5
        1.=1.0 .5=0.5 -.0=-0.0 1e2=100.0 1E+2=100.0 1s2=100.0 1f2=100.0 1D2=100.0 1l-2=0.01
        #e1.5=3/2 #e-.0=0 #e1e3=1000 #e1.25e-2=1/80 #i1/3=0.3333333333333333 #i-0=-0.0 #i1/0=+inf.0
        1e400=+inf.0 -1e-400=-0.0 1e99999999999999999999=+inf.0 +INF.0=+inf.0 -inf.0=-inf.0 -nan.0=+nan.0
        1e20=100000000000000000000.0 1.5e16=15000000000000000.0 1.5e-6=0.0000015
        1e21=1.0e+21 -2.5e300=-2.5e+300 1e-7=1.0e-7 5e-324=5.0e-324 1e21-1e21i=1.0e+21-1.0e+21i
        +i=+i -I=-i 1+i=1+i 1/2-3/4i=1/2-3/4i +2i=+2i 1+0i=1 1.5+0i=1.5 1+0.0i=1.0+0.0i 1e1-1e-1i=10.0-0.1i
        +inf.0i=0.0+inf.0i -inf.0+nan.0i=-inf.0+nan.0i #i+i=0.0+1.0i #e1.5+2.5i=3/2+5/2i #x10+11i=16+17i
        2@0=2 0@1=0 2@0.0=2.0+0.0i";
    for (text, printed) in cases.split_whitespace().filter_map(|case| case.split_once('=')) {
        assert_eq!(number(text).to_string(), printed, "{text}");
    }
    assert!(number("#e1@2").is_exact());
    assert!(number("#e1@2").equals(&number("1@2")));
}

#[test]
fn other_text_is_not_a_number() {
    let symbols = "+ - . ... +. 1+ 1- -> i 2i 1e 1e+ e1 1/ /2 1/2/3 1/-2 1.5/2 1/2e3 1..2 --1 +-1 inf.0 +inf.1
        +inf.0x +in 1+2 1+2j 1@ @1 1@+i 1+i+i # #x #e #x#x1 #e#i1 #b2 #t #é1 1_000 1é +ééé ١ 1/0x #e1e9999999x";
    for text in symbols.split_whitespace().chain(["", " 1", "1 "]) {
        assert_eq!(parse(text, 10), Ok(None), "{text}");
    }
}

#[test]
fn literals_without_a_value_are_errors() {
    assert_eq!(parse("1/0", 10), Err(NumberError::DivisionByZero));
    assert_eq!(parse("#e1e1000000000", 10), Err(NumberError::ExponentTooLarge));
    assert_eq!(parse("#e1e-99999999999999999999", 10), Err(NumberError::ExponentTooLarge));
    assert_eq!(parse("#e+inf.0", 10).unwrap_err().to_string(), "expected a finite number, but got +inf.0");
    assert_eq!(parse("1", 37).unwrap_err().to_string(), "expected a radix from 2 to 36, but got 37");
    assert!(Number::from(1).to_string_radix(1).is_err());
}

#[test]
fn other_radixes_print_in_full() {
    for (text, radix, printed) in [
        ("-255", 16, "-ff"),
        ("5/8", 2, "101/1000"),
        ("-2.5", 2, "-10.1"),
        ("35.0", 36, "z.0"),
        ("+i", 36, "0+i"),
    ] {
        assert_eq!(number(text).to_string_radix(radix).unwrap(), printed);
    }
}

#[test]
fn long_literals_are_read_exactly() {
    let power = Number::from(7).expt(&Number::from(30_000)).unwrap();
    assert_eq!(number(&power.to_string()), power);
    assert_eq!(number("#e1e-100000").denominator(), Number::from(10).expt(&Number::from(100_000)));
}
