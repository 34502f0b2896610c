//! Numbers as text that reads back as the same number.

use std::fmt;

use dashu_int::IBig;

use crate::Number;
use crate::error::{Result, check_radix};
use crate::rational::{nearest_float, terms_of_float};

/// The value of `i` as a digit. In a radix above it, "+i" is an integer.
const DIGIT_I: u32 = 18;
/// Floats are written out in full from ten to the first of these powers, up to ten to the second, as in
/// ECMAScript. Ryu itself would use an exponent sooner.
const LEAST_PLAIN_EXPONENT: isize = -6;
const FIRST_LARGE_EXPONENT: isize = 21;

impl Number {
    /// `number->string`. Decimal floats have the fewest digits that identify them; other radixes use
    /// positional notation.
    pub fn to_string_radix(&self, radix: u32) -> Result<String> {
        check_radix(radix)?;
        Ok(text(self, radix))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(n) => n.fmt(f),
            _ => f.pad(&text(self, 10)),
        }
    }
}

fn text(number: &Number, radix: u32) -> String {
    match number {
        Number::Small(n) if radix == 10 => n.to_string(),
        Number::Small(n) => digits_of(&IBig::from(*n), radix),
        Number::Big(n) => digits_of(n, radix),
        Number::Ratio(r) => {
            format!("{}/{}", digits_of(&r.numerator, radix), digits_of(&r.denominator, radix))
        }
        Number::Float(x) => float_text(*x, radix),
        Number::Complex(z) => {
            let re =
                if z.re == Number::Small(0) && radix <= DIGIT_I { String::new() } else { text(&z.re, radix) };
            let im = match &z.im {
                Number::Small(1) => "+".to_owned(),
                Number::Small(-1) => "-".to_owned(),
                im => text(im, radix),
            };
            let plus = if im.starts_with(['+', '-']) { "" } else { "+" };
            format!("{re}{plus}{im}i")
        }
    }
}

fn digits_of(n: &IBig, radix: u32) -> String {
    n.in_radix(radix as u8).to_string()
}

fn float_text(x: f64, radix: u32) -> String {
    let sign = if x.is_sign_negative() { "-" } else { "" };
    match x {
        _ if x.is_nan() => "+nan.0".to_owned(),
        f64::INFINITY => "+inf.0".to_owned(),
        f64::NEG_INFINITY => "-inf.0".to_owned(),
        _ if radix == 10 => format!("{sign}{}", decimal(x.abs())),
        _ => format!("{sign}{}", positional(x.abs(), radix)),
    }
}

/// Ryu's digits, with an exponent only for a float that is very small or very large.
fn decimal(x: f64) -> String {
    let mut buffer = ryu::Buffer::new();
    let shortest = buffer.format_finite(x);
    let Some((mantissa, exponent)) = shortest.split_once('e') else { return shortest.to_owned() };
    let digits = mantissa.replace('.', "");
    match exponent.parse::<isize>() {
        Ok(exponent @ 0..FIRST_LARGE_EXPONENT) => {
            format!("{digits:0<width$}.0", width = exponent.unsigned_abs() + 1)
        }
        Ok(exponent @ LEAST_PLAIN_EXPONENT..0) => {
            format!("0.{}{digits}", "0".repeat(exponent.unsigned_abs() - 1))
        }
        // R7RS asks for a decimal point even here.
        _ => {
            let point = if mantissa.contains('.') { "" } else { ".0" };
            let plus = if exponent.starts_with('-') { "" } else { "+" };
            format!("{mantissa}{point}e{plus}{exponent}")
        }
    }
}

/// The digits of `x` up to the first place at which rounding there still identifies it.
fn positional(x: f64, radix: u32) -> String {
    let (numerator, denominator) = terms_of_float(x).unwrap_or((IBig::ZERO, IBig::ONE));
    let mut scale = IBig::from(radix);
    let mut places = 1;
    loop {
        let rounded = (&numerator * &scale * 2u32 + &denominator) / (&denominator * 2u32);
        if nearest_float(rounded.clone(), scale.clone()) == x {
            let digits = format!("{:0>width$}", digits_of(&rounded, radix), width = places + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places);
            return format!("{whole}.{fraction}");
        }
        scale *= radix;
        places += 1;
    }
}
