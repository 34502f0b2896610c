//! The numeric tower through its public interface.

mod examples;
mod laws;
mod oracle;
mod syntax;

use sakiyomi_numbers::{Number, NumberError, parse};

type Outcome = Result<Number, NumberError>;
type Unary = fn(&Number) -> Outcome;
type Binary = fn(&Number, &Number) -> Outcome;

const UNARY: &[(&str, Unary)] = &[
    ("-", |z| Ok(z.neg())),
    ("abs", Number::abs),
    ("acos", Number::acos),
    ("angle", Number::angle),
    ("asin", Number::asin),
    ("atan", Number::atan),
    ("bit-count", Number::bit_count),
    ("bitwise-not", Number::bitwise_not),
    ("ceiling", Number::ceiling),
    ("cos", Number::cos),
    ("denominator", Number::denominator),
    ("exact", Number::exact),
    ("exact-integer-sqrt", |n| Ok(n.exact_integer_sqrt()?.0)),
    ("exp", Number::exp),
    ("first-set-bit", Number::first_set_bit),
    ("floor", Number::floor),
    ("inexact", |z| Ok(z.inexact())),
    ("integer-length", Number::integer_length),
    ("log", Number::log),
    ("magnitude", Number::magnitude),
    ("numerator", Number::numerator),
    ("round", Number::round),
    ("sin", Number::sin),
    ("sqrt", Number::sqrt),
    ("tan", Number::tan),
    ("truncate", Number::truncate),
];

const BINARY: &[(&str, Binary)] = &[
    ("*", Number::mul),
    ("+", Number::add),
    ("-", Number::sub),
    ("/", Number::div),
    ("arithmetic-shift", Number::arithmetic_shift),
    ("atan", Number::atan2),
    ("bit", |index, n| Ok(i64::from(n.is_bit_set(index)?).into())),
    ("bitwise-and", Number::bitwise_and),
    ("bitwise-ior", Number::bitwise_ior),
    ("bitwise-xor", Number::bitwise_xor),
    ("expt", Number::expt),
    ("floor-quotient", Number::floor_quotient),
    ("gcd", Number::gcd),
    ("lcm", Number::lcm),
    ("log", Number::log_base),
    ("make-polar", Number::make_polar),
    ("make-rectangular", Number::make_rectangular),
    ("max", Number::max),
    ("min", Number::min),
    ("modulo", Number::floor_remainder),
    ("quotient", Number::truncate_quotient),
    ("rationalize", Number::rationalize),
    ("remainder", Number::truncate_remainder),
];

fn number(text: &str) -> Number {
    parse(text, 10).unwrap().unwrap_or_else(|| panic!("{text} is not a number"))
}
