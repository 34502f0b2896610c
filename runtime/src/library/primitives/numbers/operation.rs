//! Applying an operation: by machine arithmetic if it will do, and otherwise after paying for it.

use num_integer::Integer as _;
use sakiyomi_heap::number::{digit_count, from_number, from_wide, to_number, to_wide};
use sakiyomi_heap::{Kind, Value};
use sakiyomi_numbers::{MAX_BITS, Number, NumberError};

use super::operands::{Fraction, Numeric, to_float, to_float_parts, to_floats, to_fraction};
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::effort::ROUND;
use crate::vm::primitive::{Argument, Outcome, Rest};

pub(super) type Answer<T = Number> = Result<T, NumberError>;

/// What an operation on the general path costs however small its operands are.
const GENERAL_ROUNDS: u64 = 16;
/// How many small partial results one call may leave in the heap.
const MOST_PARTIAL_RESULTS: usize = 512;
/// The most words of bignum in such a result.
const SMALL_RESULT: u64 = 4;

/// Bounds on the size of a result, and on the machine steps that compute it.
pub(super) struct Cost {
    bits: u64,
    steps: u64,
}

fn words(bits: u64) -> u64 {
    bits.div_ceil(u64::BITS.into())
}

impl Cost {
    pub fn linear(bits: u64) -> Cost {
        Cost { bits, steps: words(bits) }
    }

    pub fn quadratic(bits: u64) -> Cost {
        Cost { bits, steps: words(bits).saturating_pow(2) }
    }

    pub fn times(self, passes: u64) -> Cost {
        Cost { steps: self.steps.saturating_mul(passes), ..self }
    }

    pub fn of_sum(a: &Number, b: &Number) -> Cost {
        Cost::of_fractions(a, b).unwrap_or_else(|| Cost::linear(a.bits().max(b.bits()) + 1))
    }

    pub fn of_product(a: &Number, b: &Number) -> Cost {
        Cost::of_fractions(a, b).unwrap_or_else(|| Cost { bits: a.mul_bits(b), ..Cost::of_quotient(a, b) })
    }

    pub fn of_quotient(a: &Number, b: &Number) -> Cost {
        Cost { bits: a.bits().max(b.bits()), steps: words(a.bits()).saturating_mul(words(b.bits())) }
    }

    /// Exact numbers that are not both integers are multiplied out and then reduced.
    fn of_fractions(a: &Number, b: &Number) -> Option<Cost> {
        let are_integers = a.is_exact_integer() && b.is_exact_integer();
        (a.is_exact() && b.is_exact() && !are_integers).then(|| Cost::quadratic(2 * a.mul_bits(b)))
    }

    /// Runs `compute` if there is room for its result, and the running task can afford it.
    pub fn pay<T>(self, cx: &mut Context, compute: impl FnOnce() -> Answer<T>) -> Result<T, Signal> {
        if self.bits > MAX_BITS {
            return Err(failure(cx, NumberError::TooLarge));
        }
        cx.afford(self.steps)?;
        cx.reserve(words(self.bits) as usize, size_of::<u64>())?;
        compute().map_err(|error| failure(cx, error))
    }
}

#[cold]
fn failure(cx: &mut Context, error: NumberError) -> Signal {
    match error {
        NumberError::Expected { expected, found } => {
            Signal::expected(expected, from_number(cx.heap_mut(), &found))
        }
        _ => Signal::error(error.to_string(), &[]),
    }
}

/// A copy of a number outside the heap.
pub(super) fn general(cx: &Context, value: Value) -> Result<Number, Signal> {
    cx.afford(ROUND * (GENERAL_ROUNDS + digit_count(value)))?;
    to_number(value).ok_or_else(|| Signal::expected(Numeric::EXPECTED, value))
}

/// The general path of an operation on one number, whose `cost` follows from the number's bits.
#[inline(never)]
pub(super) fn unary(
    cx: &mut Context,
    a: Value,
    cost: fn(u64) -> Cost,
    compute: fn(&Number) -> Answer,
) -> Outcome {
    let a = general(cx, a)?;
    let result = cost(a.bits()).pay(cx, || compute(&a))?;
    Ok(from_number(cx.heap_mut(), &result))
}

/// Two values, as `values` returns them.
pub(super) fn both(cx: &mut Context, (first, second): (Number, Number)) -> Value {
    let values = [first, second].map(|number| from_number(cx.heap_mut(), &number));
    cx.heap_mut().object(Kind::Values, &values)
}

/// The greatest common divisor of two integers above `i128::MIN`.
#[inline]
pub(super) fn gcd(a: i128, b: i128) -> i128 {
    match (u64::try_from(a.abs()), u64::try_from(b.abs())) {
        (Ok(a), Ok(b)) => a.gcd(&b).into(),
        _ => a.gcd(&b),
    }
}

/// An operation on two numbers. A machine path gives `None` to leave its case to the next one.
pub(super) struct Binary {
    wide: fn(i128, i128) -> Option<i128>,
    float: fn(f64, f64) -> Option<f64>,
    /// For two complex numbers with inexact parts.
    complex: fn([f64; 2], [f64; 2]) -> Option<[f64; 2]>,
    /// Its result need not be in lowest terms.
    fraction: fn(Fraction, Fraction) -> Option<Fraction>,
    general: fn(&Number, &Number) -> Answer,
    cost: fn(&Number, &Number) -> Cost,
}

impl Binary {
    pub const fn new(general: fn(&Number, &Number) -> Answer, cost: fn(&Number, &Number) -> Cost) -> Binary {
        Binary {
            wide: |_, _| None,
            float: |_, _| None,
            complex: |_, _| None,
            fraction: |_, _| None,
            general,
            cost,
        }
    }

    pub const fn wide(self, wide: fn(i128, i128) -> Option<i128>) -> Binary {
        Binary { wide, ..self }
    }

    pub const fn float(self, float: fn(f64, f64) -> Option<f64>) -> Binary {
        Binary { float, ..self }
    }

    pub const fn complex(self, complex: fn([f64; 2], [f64; 2]) -> Option<[f64; 2]>) -> Binary {
        Binary { complex, ..self }
    }

    pub const fn fraction(self, fraction: fn(Fraction, Fraction) -> Option<Fraction>) -> Binary {
        Binary { fraction, ..self }
    }

    #[inline(always)]
    pub fn apply(&self, cx: &mut Context, a: impl Into<Value>, b: impl Into<Value>) -> Outcome {
        let (a, b) = (a.into(), b.into());
        if let (Some(a), Some(b)) = (to_wide(a), to_wide(b))
            && let Some(result) = (self.wide)(a, b)
        {
            return Ok(from_wide(cx.heap_mut(), result));
        }
        if let Some((a, b)) = to_floats(a, b)
            && let Some(result) = (self.float)(a, b)
        {
            return Ok(cx.heap_mut().flonum(result));
        }
        if let (Some(a), Some(b)) = (to_float_parts(a), to_float_parts(b))
            && let Some(result) = (self.complex)(a, b)
        {
            let parts = result.map(|part| cx.heap_mut().flonum(part));
            return Ok(cx.heap_mut().object(Kind::Complex, &parts));
        }
        self.apply_slowly(cx, a, b)
    }

    #[inline(never)]
    fn apply_slowly(&self, cx: &mut Context, a: Value, b: Value) -> Outcome {
        if let (Some(a), Some(b)) = (to_fraction(a), to_fraction(b))
            && let Some((numerator, denominator)) = (self.fraction)(a, b)
        {
            let common = gcd(numerator, denominator) * denominator.signum();
            let terms = [numerator, denominator].map(|term| from_wide(cx.heap_mut(), term / common));
            return Ok(if denominator == common {
                terms[0]
            } else {
                cx.heap_mut().object(Kind::Ratio, &terms)
            });
        }
        let result = self.apply_generally(cx, &general(cx, a)?, b)?;
        Ok(from_number(cx.heap_mut(), &result))
    }

    fn apply_generally(&self, cx: &mut Context, a: &Number, b: Value) -> Result<Number, Signal> {
        let b = general(cx, b)?;
        (self.cost)(a, &b).pay(cx, || (self.general)(a, &b))
    }

    /// Combines `first` with each of `rest`, from the left.
    #[inline(always)]
    pub fn fold<T: Argument + Into<Value>>(&self, cx: &mut Context, first: Value, rest: &[Value]) -> Outcome {
        let mut result = first;
        for (step, &operand) in rest.iter().enumerate() {
            cx.pace()?;
            if step + 1 < rest.len()
                && result.is_pointer()
                && (step >= MOST_PARTIAL_RESULTS || digit_count(result) > SMALL_RESULT)
            {
                return self.fold_outside_heap::<T>(cx, result, &rest[step..]);
            }
            let operand = T::take(cx, operand)?;
            result = self.apply(cx, result, operand)?;
        }
        Ok(result)
    }

    /// As [`Binary::fold`]. Nothing is collected during a primitive, so this frees its partial results.
    #[inline(never)]
    fn fold_outside_heap<T: Argument + Into<Value>>(
        &self,
        cx: &mut Context,
        first: Value,
        rest: &[Value],
    ) -> Outcome {
        let mut result = general(cx, first)?;
        for &operand in rest {
            cx.pace()?;
            let operand = T::take(cx, operand)?.into();
            if let Number::Float(float) = &mut result
                && let Some(next) = to_float(operand).and_then(|operand| (self.float)(*float, operand))
            {
                *float = next;
            } else {
                result = self.apply_generally(cx, &result, operand)?;
            }
        }
        Ok(from_number(cx.heap_mut(), &result))
    }

    /// Combines all the operands, or gives `identity` if there are none.
    #[inline(always)]
    pub fn reduce<T: Argument + Into<Value>>(
        &self,
        cx: &mut Context,
        identity: i64,
        operands: Rest<T>,
    ) -> Outcome {
        let Some((&first, rest)) = operands.values.split_first() else {
            return Ok(Value::wrapping(identity));
        };
        let first = T::take(cx, first)?;
        self.fold::<T>(cx, first.into(), rest)
    }
}
