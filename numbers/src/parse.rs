//! The syntax of numbers.

use dashu_int::IBig;

use crate::error::{Result, check_radix, expected};
use crate::rational::nearest_float;
use crate::{Number, NumberError};

/// The largest power of ten in an exact literal. Without a limit, a few characters could take hours to read.
pub(crate) const MAX_EXACT_EXPONENT: u64 = 1_000_000;

/// Reads `text` as a number, in `radix` unless a prefix says otherwise.
///
/// `Ok(None)` means that the text does not have the syntax of a number. An error means that it does, but
/// denotes none, as `1/0` and `#e+inf.0` do, or one that is too large.
pub fn parse(text: &str, radix: u32) -> Result<Option<Number>> {
    check_radix(radix)?;
    if let Ok(n) = i64::from_str_radix(text, radix) {
        return Ok(Some(Number::Small(n)));
    }
    let may_start_number = |c: char| c.is_digit(radix) || "#+-.".contains(c);
    if !text.starts_with(may_start_number) {
        return Ok(None);
    }
    let text = text.to_ascii_lowercase();
    let Some((syntax, body)) = Syntax::after_prefixes(&text, radix) else { return Ok(None) };
    syntax.complex(body).map(|literal| syntax.value(literal)).transpose()
}

/// What the prefixes of a number asked for.
#[derive(Clone, Copy)]
struct Syntax {
    radix: u32,
    exact: Option<bool>,
}

/// A number that has been recognised but not yet computed, so that only numbers can be errors.
enum Literal<'a> {
    Rectangular(Option<Real<'a>>, Option<Real<'a>>),
    Polar(Real<'a>, Real<'a>),
}

#[derive(Clone, Copy)]
struct Real<'a> {
    negative: bool,
    magnitude: Magnitude<'a>,
}

#[derive(Clone, Copy)]
enum Magnitude<'a> {
    NotFinite(f64),
    Ratio { numerator: &'a str, denominator: &'a str },
    Point { whole: &'a str, fraction: &'a str, exponent: i64 },
}

/// Splits off a leading sign, and says whether it was a minus.
fn sign(text: &str) -> (Option<bool>, &str) {
    match text.strip_prefix(['+', '-']) {
        Some(rest) => (Some(text.starts_with('-')), rest),
        None => (None, text),
    }
}

fn digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()))
}

/// A decimal exponent with its marker. One too large to hold is as good as any other huge one.
fn exponent(text: &str) -> Option<(i64, &str)> {
    let (negative, rest) = sign(text.strip_prefix(['e', 's', 'f', 'd', 'l'])?);
    let (digits, rest) = digits(rest, 10);
    let size = digits.parse::<u32>().unwrap_or(u32::MAX);
    let value = if negative == Some(true) { -i64::from(size) } else { size.into() };
    (!digits.is_empty()).then_some((value, rest))
}

/// The value of a run of digits, which may be empty.
fn natural(digits: &str, radix: u32) -> IBig {
    IBig::from_str_radix(digits, radix).unwrap_or_default()
}

impl Syntax {
    fn after_prefixes(mut text: &str, default_radix: u32) -> Option<(Syntax, &str)> {
        let (mut radix, mut exact) = (None, None);
        while let Some(rest) = text.strip_prefix('#') {
            let (letter, rest) = rest.split_at_checked(1)?;
            let repeated = match letter {
                "b" => radix.replace(2).is_some(),
                "o" => radix.replace(8).is_some(),
                "d" => radix.replace(10).is_some(),
                "x" => radix.replace(16).is_some(),
                "e" | "i" => exact.replace(letter == "e").is_some(),
                _ => return None,
            };
            if repeated {
                return None;
            }
            text = rest;
        }
        Some((Syntax { radix: radix.unwrap_or(default_radix), exact }, text))
    }

    fn complex(self, text: &str) -> Option<Literal<'_>> {
        let first = self.real(text);
        if let Some((re, "")) = first {
            return Some(Literal::Rectangular(Some(re), None));
        }
        if let Some(im) = self.imaginary(text) {
            return Some(Literal::Rectangular(None, Some(im)));
        }
        let (first, rest) = first?;
        let Some(angle) = rest.strip_prefix('@') else {
            return Some(Literal::Rectangular(Some(first), Some(self.imaginary(rest)?)));
        };
        let (angle, rest) = self.real(angle)?;
        rest.is_empty().then_some(Literal::Polar(first, angle))
    }

    /// The whole of `text` as a signed imaginary part.
    fn imaginary(self, text: &str) -> Option<Real<'_>> {
        let text = text.strip_suffix('i')?;
        match sign(text) {
            (None, _) => None,
            (Some(negative), "") => {
                Some(Real { negative, magnitude: Magnitude::Ratio { numerator: "1", denominator: "1" } })
            }
            _ => self.real(text).and_then(|(im, rest)| rest.is_empty().then_some(im)),
        }
    }

    /// A real number at the start of `text`, and what follows it.
    fn real(self, text: &str) -> Option<(Real<'_>, &str)> {
        let (negative, text) = sign(text);
        let (magnitude, rest) = match text.split_at_checked(5) {
            Some(("inf.0", rest)) if negative.is_some() => (Magnitude::NotFinite(f64::INFINITY), rest),
            Some(("nan.0", rest)) if negative.is_some() => (Magnitude::NotFinite(f64::NAN), rest),
            _ => self.unsigned(text)?,
        };
        Some((Real { negative: negative == Some(true), magnitude }, rest))
    }

    fn unsigned(self, text: &str) -> Option<(Magnitude<'_>, &str)> {
        let (whole, rest) = digits(text, self.radix);
        if let Some(rest) = rest.strip_prefix('/') {
            let (denominator, rest) = digits(rest, self.radix);
            let complete = !whole.is_empty() && !denominator.is_empty();
            return complete.then_some((Magnitude::Ratio { numerator: whole, denominator }, rest));
        }
        let point = rest.strip_prefix('.').map(|rest| digits(rest, self.radix));
        let (fraction, rest) = point.unwrap_or(("", rest));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        Some(match exponent(rest).filter(|_| self.radix == 10) {
            Some((exponent, rest)) => (Magnitude::Point { whole, fraction, exponent }, rest),
            None if point.is_some() => (Magnitude::Point { whole, fraction, exponent: 0 }, rest),
            None => (Magnitude::Ratio { numerator: whole, denominator: "1" }, rest),
        })
    }

    fn value(self, literal: Literal<'_>) -> Result<Number> {
        let part = |real: Option<Real<'_>>| real.map_or(Ok(Number::Small(0)), |real| self.real_value(real));
        match literal {
            Literal::Rectangular(re, im) => Ok(Number::rectangular(part(re)?, part(im)?)),
            Literal::Polar(magnitude, angle) => {
                let number = Number::polar(self.real_value(magnitude)?, self.real_value(angle)?);
                if self.exact == Some(true) { number.exact() } else { Ok(number) }
            }
        }
    }

    fn real_value(self, Real { negative, magnitude }: Real<'_>) -> Result<Number> {
        let float = |x: f64| Number::Float(if negative { -x } else { x });
        let wants_exact = self.exact.unwrap_or(matches!(magnitude, Magnitude::Ratio { .. }));
        let (numerator, denominator) = match magnitude {
            Magnitude::NotFinite(x) if wants_exact => return Err(expected("a finite number", &float(x))),
            Magnitude::NotFinite(x) => return Ok(float(x)),
            Magnitude::Point { whole, fraction, exponent } if !wants_exact && self.radix == 10 => {
                return Ok(float(format!("0{whole}.{fraction}e{exponent}").parse().unwrap_or(f64::NAN)));
            }
            Magnitude::Point { whole, fraction, exponent } => self.scaled(whole, fraction, exponent)?,
            Magnitude::Ratio { numerator, denominator } => {
                (natural(numerator, self.radix), natural(denominator, self.radix))
            }
        };
        match (wants_exact, denominator.is_zero()) {
            (true, true) => Err(NumberError::DivisionByZero),
            (true, false) => Ok(Number::fraction(if negative { -numerator } else { numerator }, denominator)),
            (false, true) => Ok(float(if numerator.is_zero() { f64::NAN } else { f64::INFINITY })),
            (false, false) => Ok(float(nearest_float(numerator, denominator))),
        }
    }

    /// Digits with a point and an exponent, as a numerator and a denominator.
    fn scaled(self, whole: &str, fraction: &str, exponent: i64) -> Result<(IBig, IBig)> {
        if exponent.unsigned_abs() > MAX_EXACT_EXPONENT {
            return Err(NumberError::ExponentTooLarge);
        }
        let mantissa = natural(&format!("{whole}{fraction}"), self.radix);
        let shift = exponent - fraction.len() as i64;
        let scale = IBig::from(self.radix).pow(shift.unsigned_abs() as usize);
        Ok(if shift < 0 { (mantissa, scale) } else { (mantissa * scale, IBig::from(1)) })
    }
}
