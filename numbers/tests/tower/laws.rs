//! Properties that hold for all numbers, tried on awkward ones and on seeded random ones.

use dashu_int::IBig;
use dashu_int::ops::Gcd;
use fastrand::Rng;
use sakiyomi_numbers::{MAX_BITS, Number, NumberError, parse};

use crate::{BINARY, UNARY, number};

type Checked = Result<(), NumberError>;

fn awkward() -> Vec<Number> {
    let texts = "0 1 -1 2 -3 64 9007199254740993 9223372036854775807 -9223372036854775808 9223372036854775808
        #e1e400 #e-1e400 1/2 -7/3 #e1e-400 0.0 -0.0 1.0 -2.5 9007199254740992.0 1e308 5e-324 +inf.0 -inf.0 +nan.0
        +i -i 3+4i 1/2-1/3i #e1e400+1i #e-1e30+1e-400i 0.0+0.0i 1.5-2.5i +inf.0+nan.0i 1e308+1e308i";
    texts.split_whitespace().map(number).collect()
}

fn integer(rng: &mut Rng) -> Number {
    let digit = |rng: &mut Rng| [0, 1, u64::MAX, 1 << 63, rng.u64(..), rng.u64(..)][rng.usize(..6)];
    let digits: Vec<u64> = (0..rng.usize(..7)).map(|_| digit(rng)).collect();
    Number::from_digits(rng.bool(), &digits)
}

fn rational(rng: &mut Rng) -> Number {
    integer(rng).div(&integer(rng)).unwrap_or(Number::from(3))
}

fn exact(rng: &mut Rng) -> Number {
    Number::make_rectangular(&rational(rng), &rational(rng)).unwrap()
}

fn for_many_seeds(property: fn(&mut Rng) -> Checked) {
    (0..300).for_each(|seed| property(&mut Rng::with_seed(seed)).unwrap());
}

fn is_normal(z: &Number) -> bool {
    match z {
        Number::Big(n) => i64::try_from(n).is_err(),
        Number::Ratio(r) => r.denominator > IBig::ONE && (&r.numerator).gcd(&r.denominator).is_one(),
        Number::Complex(z) => {
            let parts_agree = z.re.is_exact() == z.im.is_exact() && z.im != Number::from(0);
            parts_agree && [&z.re, &z.im].iter().all(|part| part.is_real() && is_normal(part))
        }
        _ => true,
    }
}

#[test]
fn every_operation_gives_a_normal_number_or_an_error() {
    let numbers = awkward();
    for a in &numbers {
        for (name, operation) in UNARY {
            assert!(operation(a).iter().all(is_normal), "({name} {a})");
        }
        for b in &numbers {
            for (name, operation) in BINARY {
                assert!(operation(a, b).iter().all(is_normal), "({name} {a} {b})");
            }
        }
    }
}

#[test]
fn size_estimates_are_upper_bounds() {
    let numbers = awkward();
    for a in &numbers {
        for b in &numbers {
            assert!(a.mul(b).iter().all(|z| z.bits() <= a.mul_bits(b)), "(* {a} {b})");
            assert!(a.expt(b).iter().all(|z| z.bits() <= a.expt_bits(b)), "(expt {a} {b})");
            assert!(a.arithmetic_shift(b).iter().all(|z| z.bits() <= a.shift_bits(b)), "(shift {a} {b})");
        }
    }
    assert!(number("7").expt_bits(&number("100000000000")) > MAX_BITS);
    assert!((28_074..28_300).contains(&number("7").expt_bits(&number("10000"))));
}

#[test]
fn comparison_is_transitive() {
    let numbers = awkward();
    let at_most = |a: &Number, b: &Number| a.compare(b).is_ok_and(|order| order.is_some_and(|o| o.is_le()));
    for a in &numbers {
        for b in numbers.iter().filter(|b| at_most(a, b)) {
            assert!(numbers.iter().all(|c| !at_most(b, c) || at_most(a, c)), "{a} {b}");
        }
    }
}

#[test]
fn printed_numbers_read_back_in_every_radix() {
    for_many_seeds(|rng| {
        let float = Number::from(f64::from_bits(rng.u64(..)));
        for z in [exact(rng), exact(rng).inexact(), float] {
            for radix in [10, rng.u32(2..=36)] {
                let text = z.to_string_radix(radix)?;
                assert!(parse(&text, radix)?.is_some_and(|read| read.eqv(&z)), "{z} in radix {radix}");
            }
        }
        Ok(())
    });
}

#[test]
fn exact_arithmetic_is_undone_exactly() {
    for_many_seeds(|rng| {
        let (a, b) = (exact(rng), exact(rng));
        assert_eq!(a.add(&b)?.sub(&b)?, a);
        assert!(b.is_zero() || a.mul(&b)?.div(&b)? == a);
        assert!([a.clone(), a.neg()].contains(&a.mul(&a)?.sqrt()?));
        assert_eq!(a.expt(&Number::from(3))?, a.mul(&a)?.mul(&a)?);
        Ok(())
    });
}

#[test]
fn integer_operations_agree_with_their_definitions() {
    for_many_seeds(|rng| {
        let common = integer(rng);
        let (a, b) = (integer(rng).mul(&common)?, integer(rng).mul(&common)?);
        assert_eq!(a.bitwise_and(&b)?.add(&a.bitwise_ior(&b)?)?, a.add(&b)?);
        let (negative, digits) = a.to_digits().unwrap();
        assert_eq!(Number::from_digits(negative, &digits), a);
        if let Ok((quotient, remainder)) = a.floor_div(&b) {
            assert_eq!(quotient, a.div(&b)?.floor()?);
            assert_eq!(quotient.mul(&b)?.add(&remainder)?, a);
        }
        Ok(())
    });
}

#[test]
fn inexact_rounds_as_the_float_reader_does() {
    for_many_seeds(|rng| {
        let text = format!("{}e{}", rng.u128(..), rng.i32(-370..290));
        assert_eq!(number(&format!("#e{text}")).to_f64(), text.parse().ok(), "{text}");
        Ok(())
    });
}

#[test]
fn any_low_bit_breaks_a_tie_between_floats() {
    for top in [64, 130, 200, 255, 256, 300] {
        let tie = (IBig::ONE << top) + (IBig::ONE << (top - 53));
        let below = (top as f64).exp2();
        assert_eq!(Number::from(tie.clone()).to_f64(), Some(below));
        for bit in 0..top - 53 {
            let above_tie = Number::from(&tie + (IBig::ONE << bit));
            assert_eq!(above_tie.to_f64(), Some(below.next_up()), "bit {bit} of {top}");
        }
    }
}

#[test]
fn long_continued_fractions_need_no_stack() -> Checked {
    let (mut a, mut b) = (Number::from(1), Number::from(1));
    for _ in 0..30_000 {
        (a, b) = (a.add(&b)?, a);
    }
    let (ratio, next) = (a.div(&b)?, a.add(&b)?.div(&a)?);
    assert!(ratio != next && !ratio.equals(&next));
    assert_eq!(ratio.rationalize(&Number::from(0))?, ratio);
    Ok(())
}
