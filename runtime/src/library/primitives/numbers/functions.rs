//! Powers, logarithms, trigonometry and complex numbers.

use sakiyomi_heap::Value;
use sakiyomi_heap::number::is_real;
use sakiyomi_numbers::Number;

use super::arithmetic::abs;
use super::operands::{FLOAT_INTEGERS, Numeric, Real, rectangular, to_float};
use super::operation::{Answer, Binary, Cost, unary};
use crate::vm::context::Context;
use crate::vm::primitive::{Argument, Outcome, primitives};

fn cost_of_power(base: &Number, power: &Number) -> Cost {
    // Newton's method may take as many rounds as the degree of a root, if the base has that many bits.
    let is_root = power.is_exact() && !power.is_exact_integer();
    let rounds = if is_root { base.bits().clamp(1, 1 << power.bits().min(32)) } else { 1 };
    Cost::quadratic(base.expt_bits(power).max(base.bits())).times(rounds)
}

const EXPT: Binary = Binary::new(Number::expt, cost_of_power)
    .wide(|base, power| base.checked_pow(power.try_into().ok()?))
    .float(|base, power| (base > 0.0 || (base < 0.0 && power.fract() == 0.0)).then(|| base.powf(power)));

const LOG: Binary = Binary::new(Number::log_base, Cost::of_product);
const ATAN: Binary = Binary::new(Number::atan2, Cost::of_product).float(|y, x| Some(y.atan2(x)));
const RECTANGULAR: Binary =
    Binary::new(Number::make_rectangular, |re, im| Cost::linear(re.bits() + im.bits()));
const POLAR: Binary = Binary::new(Number::make_polar, Cost::of_sum);

/// A function of one number. Its `float` form serves unless it gives a NaN, where the true result may
/// be complex, or the number is an exact 0 or 1, where it may be exact.
#[inline(always)]
fn transcendental(
    cx: &mut Context,
    z: Numeric,
    float: fn(f64) -> f64,
    general: fn(&Number) -> Answer,
) -> Outcome {
    match to_float(z.0).map(float) {
        Some(result) if !result.is_nan() && !matches!(z.0.as_fixnum(), Some(0 | 1)) => {
            Ok(cx.heap_mut().flonum(result))
        }
        _ => unary(cx, z.0, Cost::quadratic, general),
    }
}

primitives! {
    /// `base` to the `power`, exact if both are and the result is rational.
    "expt" (cx, base: Numeric, power: Numeric) { EXPT.apply(cx, base, power) }
    /// The principal square root, exact if the number is and the root is rational.
    "sqrt" as SquareRoot (cx, z: Numeric) {
        if let Some(square) = z.0.as_fixnum().filter(|&n| (0..=FLOAT_INTEGERS as i64).contains(&n)) {
            let root = (square as f64).sqrt() as i64;
            if root * root == square {
                return Ok(Value::wrapping(root));
            }
        }
        transcendental(cx, z, f64::sqrt, Number::sqrt)
    }
    /// The number e to this power.
    "exp" (cx, z: Numeric) { transcendental(cx, z, f64::exp, Number::exp) }
    /// The logarithm to `base`, or the natural one.
    "log" (cx, z: Numeric, base: Option<Numeric>) {
        match base {
            Some(base) => LOG.apply(cx, z, base),
            None => transcendental(cx, z, |x| if x.is_sign_negative() { f64::NAN } else { x.ln() }, Number::log),
        }
    }
    /// The sine of an angle in radians.
    "sin" (cx, z: Numeric) { transcendental(cx, z, f64::sin, Number::sin) }
    /// The cosine of an angle in radians.
    "cos" (cx, z: Numeric) { transcendental(cx, z, f64::cos, Number::cos) }
    /// The tangent of an angle in radians.
    "tan" (cx, z: Numeric) { transcendental(cx, z, f64::tan, Number::tan) }
    /// The angle whose sine this is.
    "asin" (cx, z: Numeric) { transcendental(cx, z, f64::asin, Number::asin) }
    /// The angle whose cosine this is.
    "acos" (cx, z: Numeric) { transcendental(cx, z, f64::acos, Number::acos) }
    /// The angle whose tangent is `y`, or with `x` the angle of the point (`x`, `y`).
    "atan" (cx, y: Numeric, x: Option<Real>) {
        let Some(x) = x else { return transcendental(cx, y, f64::atan, Number::atan) };
        let y = Real::take(cx, y.0)?;
        ATAN.apply(cx, y, x)
    }
    /// The complex number with these parts.
    "make-rectangular" (cx, real: Real, imaginary: Real) { RECTANGULAR.apply(cx, real, imaginary) }
    /// The complex number at this distance from zero and this angle.
    "make-polar" (cx, magnitude: Real, angle: Real) { POLAR.apply(cx, magnitude, angle) }
    /// The real part of the number.
    "real-part" as RealPart (_, z: Numeric) { Ok(rectangular(z.0)[0]) }
    /// The imaginary part of the number.
    "imag-part" as ImaginaryPart (_, z: Numeric) { Ok(rectangular(z.0)[1]) }
    /// The number's distance from zero.
    "magnitude" (cx, z: Numeric) {
        if is_real(z.0) { abs(cx, Real(z.0)) } else { unary(cx, z.0, Cost::quadratic, Number::magnitude) }
    }
    /// The number's angle from the positive real axis, from -π to π.
    "angle" (cx, z: Numeric) { unary(cx, z.0, Cost::quadratic, Number::angle) }
}
