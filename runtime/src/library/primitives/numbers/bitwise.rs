//! Exact integers as endless strings of bits in two's complement, as in SRFI 151.

use sakiyomi_heap::number::{from_wide, to_wide};
use sakiyomi_numbers::Number;

use super::operands::ExactInteger;
use super::operation::{Answer, Binary, Cost, general, unary};
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, Rest, primitives};

const AND: Binary = Binary::new(Number::bitwise_and, Cost::of_sum).wide(|a, b| Some(a & b));
const IOR: Binary = Binary::new(Number::bitwise_ior, Cost::of_sum).wide(|a, b| Some(a | b));
const XOR: Binary = Binary::new(Number::bitwise_xor, Cost::of_sum).wide(|a, b| Some(a ^ b));
const SHIFT: Binary =
    Binary::new(Number::arithmetic_shift, |n, count| Cost::linear(n.shift_bits(count))).wide(shift);

const SIGN_BIT: i128 = i128::BITS as i128 - 1;

#[inline(always)]
fn shift(n: i128, count: i128) -> Option<i128> {
    match count {
        ..=0 => Some(n >> SIGN_BIT.min(-count)),
        1..SIGN_BIT => Some(n << count).filter(|shifted| shifted >> count == n),
        _ => None,
    }
}

/// The bits of `n` that differ from its sign bit.
fn without_sign(n: i128) -> i128 {
    n ^ n >> SIGN_BIT
}

#[inline(always)]
fn on_bits(
    cx: &mut Context,
    n: ExactInteger,
    wide: fn(i128) -> i128,
    general: fn(&Number) -> Answer,
) -> Outcome {
    match to_wide(n.0) {
        Some(n) => Ok(from_wide(cx.heap_mut(), wide(n))),
        None => unary(cx, n.0, Cost::linear, general),
    }
}

primitives! {
    /// The bits that are set in all the integers, or -1 if there are none.
    "bitwise-and" (cx, integers: Rest<ExactInteger>) { AND.reduce(cx, -1, integers) }
    /// The bits that are set in any of the integers.
    "bitwise-ior" (cx, integers: Rest<ExactInteger>) { IOR.reduce(cx, 0, integers) }
    /// The bits that are set in an odd number of the integers.
    "bitwise-xor" (cx, integers: Rest<ExactInteger>) { XOR.reduce(cx, 0, integers) }
    /// The integer with every bit flipped, which is `(- -1 n)`.
    "bitwise-not" (cx, n: ExactInteger) { on_bits(cx, n, |n| !n, Number::bitwise_not) }
    /// The integer shifted left by `count` bits, or right if `count` is negative.
    "arithmetic-shift" (cx, n: ExactInteger, count: ExactInteger) { SHIFT.apply(cx, n, count) }
    /// How many bits are 1, or for a negative integer how many are 0.
    "bit-count" (cx, n: ExactInteger) {
        on_bits(cx, n, |n| without_sign(n).count_ones().into(), Number::bit_count)
    }
    /// How many bits the integer needs, not counting its sign.
    "integer-length" (cx, n: ExactInteger) {
        on_bits(cx, n, |n| (i128::BITS - without_sign(n).leading_zeros()).into(), Number::integer_length)
    }
    /// The index of the lowest bit that is 1, or -1 if there is none.
    "first-set-bit" (cx, n: ExactInteger) {
        on_bits(cx, n, |n| if n == 0 { -1 } else { n.trailing_zeros().into() }, Number::first_set_bit)
    }
    /// Whether the bit at `index`, counting from the lowest, is 1.
    "bit-set?" (cx, index: ExactInteger, n: ExactInteger) {
        if let (Some(index @ 0..), Some(n)) = (to_wide(index.0), to_wide(n.0)) {
            return Ok((n >> index.min(SIGN_BIT) & 1 == 1).into());
        }
        let (index, n) = (general(cx, index.0)?, general(cx, n.0)?);
        Ok(Cost::linear(0).pay(cx, || n.is_bit_set(&index))?.into())
    }
}
