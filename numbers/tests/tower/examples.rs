//! Results that are known in advance, one to a line.

use std::cmp::Ordering;

use sakiyomi_numbers::{Number, NumberError};

use crate::{BINARY, Outcome, UNARY, number};

fn evaluate(call: &str) -> Outcome {
    fn find<F: Copy>(table: &[(&str, F)], name: &str) -> F {
        table.iter().find(|entry| entry.0 == name).expect(name).1
    }
    match call.split_whitespace().collect::<Vec<_>>()[..] {
        [name, a] => find(UNARY, name)(&number(a)),
        [name, a, b] => find(BINARY, name)(&number(a), &number(b)),
        _ => panic!("bad example: {call}"),
    }
}

/// Checks examples separated by `;` or lines: `CALL = NUMBER`, `CALL ~ NEARBY NUMBER` or `CALL ! MESSAGE`.
fn check(examples: &str) {
    for example in examples.split([';', '\n']).filter(|example| !example.trim().is_empty()) {
        let (call, rest) = example.split_at(example.find(['=', '~', '!']).unwrap());
        let (outcome, wanted) = (evaluate(call), rest[1..].trim());
        let right = match (&outcome, &rest[..1]) {
            (Ok(z), "=") => z.eqv(&number(wanted)),
            (Ok(z), "~") => {
                let error = z.div(&number(wanted)).and_then(|ratio| ratio.sub(&Number::from(1))?.magnitude());
                !z.is_exact() && error.unwrap().to_f64().unwrap() < 1e-12
            }
            (Err(error), "!") => error.to_string().starts_with(wanted),
            _ => false,
        };
        assert!(right, "{example}: got {:?}", outcome.map(|z| z.to_string()));
    }
}

#[test]
fn arithmetic() {
    check(
        "+ 9223372036854775807 1 = 9223372036854775808; - 9223372036854775808 1 = 9223372036854775807
        - -9223372036854775808 = 9223372036854775808; - 9223372036854775808 = -9223372036854775808
        * 4294967296 4294967296 = 18446744073709551616; / -9223372036854775808 -1 = 9223372036854775808
        + 1/2 1/2 = 1; - 1/2 1/3 = 1/6; * 2/3 3/2 = 1; / 6 -4 = -3/2; + 1/2 0.5 = 1.0; * 0 1.5 = 0.0
        - 0.0 = -0.0; - -0.0 0 = -0.0; abs -0.0 = 0.0; abs -7/2 = 7/2; / 1 0.0 = +inf.0; / 0.0 0.0 = +nan.0
        * +i +i = -1; + 1+i 1-i = 2; / 1+2i 3+4i = 11/25+2/25i; + 1+i 0.5 = 1.5+1.0i; * 2 +inf.0+1.0i = +inf.0+2.0i
        / 1e300+1e300i 1e300+1e300i = 1.0+0.0i; / 1.0 +2i = 0.0-0.5i
        max 1 2.0 = 2.0; max 3 2.0 = 3.0; min 1/2 1/3 = 1/3; min +nan.0 1 = +nan.0; max 1 +nan.0 = +nan.0
        / 1 0 ! division by zero; / 1.5 0 ! division by zero; abs +i ! expected a real number, but got +i",
    );
}

#[test]
fn integer_division() {
    check(
        "modulo -7 2 = 1; modulo 7 -2 = -1; remainder -7 2 = -1; quotient -7 2 = -3; floor-quotient -7 2 = -4
        modulo -7.0 2 = 1.0; quotient 7 2.0 = 3.0; remainder 1e22 7 = 4.0
        quotient -9223372036854775808 -1 = 9223372036854775808; modulo -9223372036854775808 -1 = 0
        gcd 32 -36 = 4; gcd 0 0 = 0; gcd 4.0 6 = 2.0; lcm 32 -36 = 288; lcm 32.0 -36 = 288.0; lcm 0 0 = 0
        gcd -9223372036854775808 0 = 9223372036854775808; exact-integer-sqrt 17 = 4
        modulo 1 0 ! division by zero; modulo 1 0.0 ! division by zero; gcd 1.5 2 ! expected an integer
        quotient +inf.0 2 ! expected an integer; exact-integer-sqrt -1 ! expected an exact non-negative",
    );
}

#[test]
fn fractions_and_rounding() {
    check(
        "numerator 6/4 = 3; denominator 6/4 = 2; denominator 0 = 1; denominator 1.5 = 2.0
        floor -7/2 = -4; ceiling -7/2 = -3; ceiling 7/2 = 4; truncate -7/2 = -3; floor -4.3 = -5.0
        round 7/2 = 4; round 5/2 = 2; round -5/2 = -2; round 4/3 = 1; round 5/3 = 2; round 2.5 = 2.0
        round -0.4 = -0.0; exact 0.5 = 1/2; exact 1e20 = 100000000000000000000; exact 1.5+0.0i = 3/2
        exact 9223372036854775808.0 = 9223372036854775808; inexact 1/3 = 0.3333333333333333
        inexact #e1e400 = +inf.0; inexact #e-1e-400 = -0.0; inexact #e5e-324 = 5e-324; inexact +i = 0.0+1.0i
        rationalize 3/10 1/10 = 1/3; rationalize -3/10 -1/10 = -1/3; rationalize .3 1/10 = #i1/3
        rationalize 1/4 1/2 = 0; rationalize 22/7 0 = 22/7; rationalize 5/2 1/2 = 2
        rationalize 3 +inf.0 = 0.0; rationalize +inf.0 3 = +inf.0; rationalize +inf.0 +inf.0 = +nan.0
        exact +nan.0 ! expected a finite number; numerator +inf.0 ! expected a rational number",
    );
}

#[test]
fn roots_and_powers() {
    check(
        "sqrt 16 = 4; sqrt 1/4 = 1/2; sqrt -4 = +2i; sqrt 2 = 1.4142135623730951; sqrt -4.0 = 0.0+2.0i
        sqrt -0.0 = -0.0; sqrt -3+4i = 1+2i; sqrt -2i = 1-i; sqrt -3.0+4.0i = 1.0+2.0i; sqrt -1.0-0.0i = 0.0+1.0i
        sqrt #e1e400 = #e1e200; sqrt #e1e401 ~ 3.1622776601683793e200; sqrt #e1e-401 ~ 3.1622776601683793e-201
        sqrt 1+i ~ 1.09868411346781+0.45508986056222733i; sqrt 1/2 = 0.7071067811865476
        expt 2 64 = 18446744073709551616; expt -2/3 -3 = -27/8; expt -6 3 = -216; expt 1+i 4 = -4; expt 1+i -2 = -1/2i
        expt 0 0 = 1; expt 0 5 = 0; expt 0.0 0 = 1.0; expt 0 1.0 = 0.0; expt 0 0.0 = 1.0; expt 0 1+i = 0; expt 0.0 -1 = +inf.0
        expt 8 2/3 = 4; expt 4/9 -1/2 = 3/2; expt -4 1/2 = +2i; expt 2 1/2 ~ 1.4142135623730951; expt 2 3.0 = 8.0
        expt -2.0 3 = -8.0; expt -2 2.0 = 4.0; expt -8 1/3 ~ 1+1.7320508075688772i; expt +i +i ~ 0.20787957635076193
        expt 1.0+1.0i 2 = 0.0+2.0i; expt #e1e400 0.5 ~ 1e200; expt #e1e400 1e300 = +inf.0
        expt -1 #e1e30 = 1; expt +i 100000000000000000000003 = -i; expt 0 #e1e30 = 0; expt -1.0 9007199254740993 = -1.0
        expt 0 -1 ! division by zero; expt 7 100000000000 ! the number is too large; expt 1/2 #e1e30 ! the number is too",
    );
}

#[test]
fn transcendental_functions() {
    check(
        "exp 0 = 1; exp 1 ~ 2.718281828459045; exp +3.141592653589793i ~ -1; log 1 = 0; log 0 = -inf.0
        log -1 = 0.0+3.141592653589793i; log +i = 0.0+1.5707963267948966i; log #e1e1000 ~ 2302.585092994046
        log #e-1e-1000 ~ -2302.585092994046+3.141592653589793i; log 1000 10 = 3.0; log 4096 2 = 12.0
        log 81 3 ~ 4; log #e1e1000 10 ~ 1000; sin 0 = 0; cos 0 = 1; tan 1 ~ 1.5574077246549023
        sin +i ~ +1.1752011936438014i; cos +i ~ 1.5430806348152437; tan 1+1000i ~ +i
        asin 1 ~ 1.5707963267948966; acos -1 ~ 3.141592653589793; acos 1 = 0; asin +nan.0 = +nan.0
        asin 2 ~ 1.5707963267948966-1.3169578969248166i; asin -2 ~ -1.5707963267948966+1.3169578969248166i
        acos 2 ~ +1.3169578969248166i; acos -2 ~ 3.141592653589793-1.3169578969248166i
        asin 1+i ~ 0.6662394324925153+1.0612750619050357i; asin +1e10i ~ +23.7189981105004i
        atan 1 ~ 0.7853981633974483; atan 1+i ~ 1.0172219678978514+0.40235947810852507i; atan +i ! division by zero
        atan 0 1 = 0; atan -0.0 1.0 = -0.0; atan -0.0 -1.0 = -3.141592653589793; atan 0 -1 = 3.141592653589793
        atan #e1e400 #e2e400 ~ 0.4636476090008061; atan 0 0 ! division by zero; atan +i 1 ! expected a real
        magnitude 3+4i = 5; magnitude 3e200+4e200i ~ 5e200; magnitude -5 = 5; angle 5 = 0; angle 0 = 0
        angle -1 = 3.141592653589793; make-rectangular 1 0 = 1; make-rectangular 1 2.0 = 1.0+2.0i
        make-polar 2 1.5707963267948966 ~ +2i; make-polar +i 1 ! expected a real number",
    );
}

#[test]
fn bits() {
    check(
        "bitwise-and -1 #x10000000000000000 = #x10000000000000000; bitwise-ior 12 -16 = -4; bitwise-xor 5 -1 = -6
        bitwise-not #x-10000000000000000 = #xffffffffffffffff; arithmetic-shift 1 64 = #x10000000000000000
        arithmetic-shift -5 -1 = -3; arithmetic-shift -5 #e-1e30 = -1; arithmetic-shift 5 #e-1e30 = 0
        arithmetic-shift 0 #e1e30 = 0; bit-count 13 = 3; bit-count -13 = 2; bit-count -1 = 0
        integer-length 255 = 8; integer-length -256 = 8; integer-length -257 = 9; integer-length 0 = 0
        first-set-bit 0 = -1; first-set-bit -40 = 3; bit 1 6 = 1; bit 0 6 = 0; bit 200 -1 = 1; bit #e1e30 1 = 0
        arithmetic-shift 1 100000000000 ! the number is too large; bit -1 1 ! expected an exact non-negative
        bitwise-and 1.0 1 ! expected an exact integer",
    );
}

#[test]
fn comparison_uses_true_values() {
    let compare = |a, b| number(a).compare(&number(b));
    assert_eq!(compare("9007199254740993", "9007199254740992.0"), Ok(Some(Ordering::Greater)));
    assert_eq!(compare("0.3333333333333333", "1/3"), Ok(Some(Ordering::Less)));
    assert_eq!(compare("#e1e400", "+inf.0"), Ok(Some(Ordering::Less)));
    assert_eq!(compare("1", "+nan.0"), Ok(None));
    assert!(matches!(compare("+i", "1"), Err(NumberError::Expected { .. })));
    assert!(number("1").equals(&number("1.0+0.0i")) && !number("+nan.0").equals(&number("+nan.0")));
    assert!(!number("0.0").eqv(&number("-0.0")) && !number("1").eqv(&number("1.0")));
}

#[test]
fn predicates() {
    let holds_for = |test: fn(&Number) -> bool| {
        let texts = ["0", "-0.0", "3", "1/2", "2.0", "+inf.0", "+nan.0", "+i", "1.0+inf.0i"];
        texts.into_iter().filter(|text| test(&number(text))).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(holds_for(Number::is_exact), "0 3 1/2 +i");
    assert_eq!(holds_for(Number::is_integer), "0 -0.0 3 2.0");
    assert_eq!(holds_for(Number::is_rational), "0 -0.0 3 1/2 2.0");
    assert_eq!(holds_for(Number::is_infinite), "+inf.0 1.0+inf.0i");
    assert_eq!(holds_for(Number::is_nan), "+nan.0");
    assert_eq!(holds_for(Number::is_zero), "0 -0.0");
    assert_eq!(holds_for(|z| z.is_even() == Ok(true)), "0 -0.0 2.0");
    assert_eq!(holds_for(|z| z.is_positive() == Ok(true)), "3 1/2 2.0 +inf.0");
}
