//! Integers of every size at which the algorithms change, against a second library.

use fastrand::Rng;
use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use sakiyomi_numbers::{Number, NumberError, parse};

fn integer(rng: &mut Rng, most_digits: usize) -> BigInt {
    // Runs of zeros and ones are what carries and trial quotients get wrong.
    let (mut bytes, length) = (Vec::new(), 8 * rng.usize(..=most_digits));
    while bytes.len() < length {
        let digit = [0, 1, u64::MAX, 1 << 63, rng.u64(..), rng.u64(..)][rng.usize(..6)];
        bytes.extend(digit.to_le_bytes().repeat(rng.usize(1..=1 + most_digits / 16)));
    }
    BigInt::from_bytes_le(if rng.bool() { Sign::Minus } else { Sign::Plus }, &bytes)
}

fn ours(n: &BigInt) -> Number {
    let (sign, digits) = n.to_u64_digits();
    Number::from_digits(sign == Sign::Minus, &digits)
}

fn compare(a: &BigInt, b: &BigInt, rng: &mut Rng) -> Result<(), NumberError> {
    let (x, y, places, radix) = (ours(a), ours(b), rng.usize(..300), rng.u32(2..=36));
    let both = |(first, second): (BigInt, BigInt)| (ours(&first), ours(&second));
    let root = BigInt::from(BigUint::sqrt(a.magnitude()));
    assert_eq!([x.add(&y)?, x.sub(&y)?, x.mul(&y)?], [a + b, a - b, a * b].map(|n| ours(&n)));
    assert_eq!(
        [x.bitwise_and(&y)?, x.bitwise_ior(&y)?, x.bitwise_xor(&y)?],
        [a & b, a | b, a ^ b].map(|n| ours(&n))
    );
    assert_eq!(x.arithmetic_shift(&Number::from(places as i64))?, ours(&(a << places)));
    assert_eq!(x.arithmetic_shift(&Number::from(-(places as i64)))?, ours(&(a >> places)));
    assert_eq!(
        (x.is_bit_set(&Number::from(places as i64))?, x.is_odd()?),
        (a.bit(places as u64), a.is_odd())
    );
    assert_eq!((x.bits(), x.compare(&y)?), (a.bits(), Some(a.cmp(b))));
    assert_eq!(
        x.abs()?.exact_integer_sqrt()?,
        both((root.clone(), BigInt::from(a.magnitude().clone()) - &root * &root))
    );
    assert_eq!(x.to_string_radix(radix)?, a.to_str_radix(radix));
    assert_eq!(parse(&a.to_str_radix(radix), radix)?, Some(x.clone()));
    if *b != BigInt::ZERO {
        assert_eq!((x.floor_div(&y)?, x.truncate_div(&y)?), (both(a.div_mod_floor(b)), both(a.div_rem(b))));
    }
    // The oracle's own takes too long for the largest.
    if a.bits().max(b.bits()) < 50_000 {
        assert_eq!(x.gcd(&y)?, ours(&a.gcd(b)));
    }
    Ok(())
}

#[test]
fn integers_agree_with_another_library() {
    for (most_digits, seeds) in [(2, 20_000), (6, 20_000), (40, 2000), (300, 100), (6000, 4)] {
        for seed in 0..seeds {
            let rng = &mut Rng::with_seed(seed);
            let common = if rng.bool() { integer(rng, most_digits / 2) } else { BigInt::from(1) };
            let [a, b] = [(); 2].map(|()| integer(rng, most_digits) * &common);
            compare(&a, &b, rng).unwrap();
        }
    }
}
