//! Machine arithmetic gives what the general tower does, at the edges of each representation.

use std::cmp::Ordering;

use sakiyomi_numbers::{Number, NumberError, parse};

use super::Bench;

type Answer<T = Number> = Result<T, NumberError>;

fn operands() -> Vec<Number> {
    let others = "0 3 -7 12 25 1/2 -22/7 1152921504606846975/1152921504606846974 1/1152921504606846976 \
        0.0 -0.0 1.0 -1.0 0.5 -2.5 12.0 9007199254740992.0 9223372036854775808.0 -9223372036854775808.0 1e300 \
        +inf.0 -inf.0 +nan.0 +i 3-4i 1.0+0.0i";
    let mut numbers: Vec<Number> = others.split(' ').map(|text| parse(text, 10).unwrap().unwrap()).collect();
    for bits in [1, 53, 60, 63, 64, 127, 128, 200] {
        let power = Number::from(1).arithmetic_shift(&bits.into()).unwrap();
        let near = [-1, 0, 1].map(|offset| power.add(&offset.into()).unwrap());
        numbers.extend(near.iter().flat_map(|number| [number.clone(), number.neg()]));
    }
    numbers
}

fn truth(truth: bool) -> &'static str {
    if truth { "#t" } else { "#f" }
}

fn ordered(a: &Number, b: &Number, holds: fn(Ordering) -> bool) -> Answer<&'static str> {
    Ok(truth(a.compare(b)?.is_some_and(holds)))
}

/// Checks procedure `name` on each of `cases`, called directly and as a value. A number must also be in the
/// one representation that reading it gives.
fn check<const N: usize, T: ToString>(
    bench: &mut Bench,
    name: &str,
    cases: &[[&Number; N]],
    tower: impl Fn([&Number; N]) -> Answer<T>,
) {
    let texts: Vec<String> = cases.iter().map(|case| case.map(Number::to_string).join(" ")).collect();
    let variables: String = (0..N).map(|index| format!(" x{index}")).collect();
    let (output, ending) = bench.run(&format!(
        "(define (report procedure case)
           (let ((answer (guard (e (#t 'error)) (apply procedure case))))
             (write answer)
             (if (and (number? answer) (not (eqv? answer (string->number (number->string answer)))))
                 (display '-misrepresented))
             (newline)))
         (define (direct{variables}) ({name}{variables}))
         (for-each (lambda (case) (report {name} case) (report direct case)) '(({})))",
        texts.join(") (")
    ));
    assert_eq!(ending, Ok(()));
    let mut lines = output.lines();
    for (&case, text) in cases.iter().zip(&texts) {
        let expected = tower(case).map_or("error".to_owned(), |answer| answer.to_string());
        assert_eq!([lines.next(), lines.next()], [Some(&*expected); 2], "({name} {text})");
    }
}

fn all_pairs<'a>(left: &'a [Number], right: &'a [Number]) -> Vec<[&'a Number; 2]> {
    left.iter().flat_map(|a| right.iter().map(move |b| [a, b])).collect()
}

#[test]
fn operations_on_two_numbers() {
    let (mut bench, numbers) = (Bench::new(None), operands());
    let cases = all_pairs(&numbers, &numbers);
    for (name, tower) in [
        ("+", Number::add as fn(&Number, &Number) -> Answer),
        ("-", Number::sub),
        ("*", Number::mul),
        ("/", Number::div),
        ("min", Number::min),
        ("max", Number::max),
        ("quotient", Number::truncate_quotient),
        ("remainder", Number::truncate_remainder),
        ("floor-quotient", Number::floor_quotient),
        ("modulo", Number::floor_remainder),
        ("gcd", Number::gcd),
        ("lcm", Number::lcm),
        ("bitwise-and", Number::bitwise_and),
        ("bitwise-ior", Number::bitwise_ior),
        ("bitwise-xor", Number::bitwise_xor),
    ] {
        check(&mut bench, name, &cases, |[a, b]| tower(a, b));
    }
    check(&mut bench, "<", &cases, |[a, b]| ordered(a, b, Ordering::is_lt));
    check(&mut bench, ">=", &cases, |[a, b]| ordered(a, b, Ordering::is_ge));
    check(&mut bench, "=", &cases, |[a, b]| Ok(truth(a.equals(b))));
    check(&mut bench, "eqv?", &cases, |[a, b]| Ok(truth(a.eqv(b))));
    check(&mut bench, "bit-set?", &cases, |[index, n]| n.is_bit_set(index).map(truth));

    let counts = [-200, -128, -127, -64, -1, 0, 1, 2, 3, 59, 60, 61, 64, 126, 127, 128].map(Number::from);
    check(&mut bench, "arithmetic-shift", &all_pairs(&numbers, &counts), |[n, count]| {
        n.arithmetic_shift(count)
    });
    let powers = [Number::from(-3), 0.into(), 1.into(), 2.into(), 3.into(), 0.5.into(), (-3.0).into()];
    check(&mut bench, "expt", &all_pairs(&numbers, &powers), |[base, power]| base.expt(power));
}

#[test]
fn operations_on_one_number() {
    let (mut bench, numbers) = (Bench::new(None), operands());
    let cases: Vec<[&Number; 1]> = numbers.iter().map(|number| [number]).collect();
    for (name, tower) in [
        ("-", (|z| Ok(z.neg())) as fn(&Number) -> Answer),
        ("inexact", |z| Ok(z.inexact())),
        ("abs", Number::abs),
        ("floor", Number::floor),
        ("ceiling", Number::ceiling),
        ("truncate", Number::truncate),
        ("round", Number::round),
        ("numerator", Number::numerator),
        ("denominator", Number::denominator),
        ("exact", Number::exact),
        ("sqrt", Number::sqrt),
        ("exp", Number::exp),
        ("log", Number::log),
        ("sin", Number::sin),
        ("cos", Number::cos),
        ("tan", Number::tan),
        ("asin", Number::asin),
        ("acos", Number::acos),
        ("atan", Number::atan),
        ("magnitude", Number::magnitude),
        ("bitwise-not", Number::bitwise_not),
        ("bit-count", Number::bit_count),
        ("integer-length", Number::integer_length),
        ("first-set-bit", Number::first_set_bit),
    ] {
        check(&mut bench, name, &cases, |[z]| tower(z));
    }
    check(&mut bench, "odd?", &cases, |[n]| n.is_odd().map(truth));
    check(&mut bench, "negative?", &cases, |[x]| x.is_negative().map(truth));
    check(&mut bench, "zero?", &cases, |[z]| Ok(truth(z.is_zero())));
}
