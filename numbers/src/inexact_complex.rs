//! Functions of inexact complex numbers that do not overflow or underflow on the way to a result that
//! a float can hold. Those of `Complex64` do.

use std::f64::consts::{FRAC_PI_2, LN_2};

use num_complex::Complex64;

/// Up to here, `exp`, `sinh` and `cosh` are finite. Beyond it, the last two are half of the first.
const LARGEST_EXPONENT: f64 = 700.0;
/// Between this and its reciprocal, squares neither overflow nor lose digits.
const LARGE: f64 = 1e150;

fn largest_part(z: Complex64) -> f64 {
    z.re.abs().max(z.im.abs())
}

/// A power of four that brings `z` to where sums of its parts are finite and keep all their digits.
fn safe_scale(z: Complex64) -> f64 {
    match largest_part(z) {
        size if size > f64::MAX / 4.0 => 0.25,
        size if size < f64::MIN_POSITIVE * 2f64.powi(54) => 2f64.powi(108),
        _ => 1.0,
    }
}

pub(crate) fn multiply(a: Complex64, b: Complex64) -> Complex64 {
    let product = a * b;
    if product.is_finite() || !a.is_finite() || !b.is_finite() {
        return product;
    }
    // Two terms that overflow may cancel. Only a part that was lost is taken from the scaled product.
    let scale = 2f64.powi(520);
    let scaled = (a.unscale(scale) * b.unscale(scale)).scale(scale).scale(scale);
    let choose = |plain: f64, scaled| if plain.is_finite() { plain } else { scaled };
    Complex64::new(choose(product.re, scaled.re), choose(product.im, scaled.im))
}

/// Smith's division, which does not square the divisor.
pub(crate) fn divide(a: Complex64, b: Complex64) -> Complex64 {
    if b.im == 0.0 {
        return a.unscale(b.re);
    }
    let (above, below) = (safe_scale(a), safe_scale(b));
    let (a, b) = (a.scale(above), b.scale(below));
    let quotient = if b.re.abs() >= b.im.abs() {
        let slope = b.im / b.re;
        Complex64::new(a.re + a.im * slope, a.im - a.re * slope).unscale(b.re + b.im * slope)
    } else {
        let slope = b.re / b.im;
        Complex64::new(a.re * slope + a.im, a.im * slope - a.re).unscale(b.re * slope + b.im)
    };
    quotient.scale(below / above)
}

/// Unlike a root that goes through the angle, this is exact on squares such as `-3.0+4.0i`.
pub(crate) fn sqrt(z: Complex64) -> Complex64 {
    if z.im == 0.0 || !z.is_finite() {
        return z.sqrt();
    }
    let scale = safe_scale(z);
    let half = z.scale(scale / 2.0);
    let larger = (half.norm() + half.re.abs()).sqrt() / scale.sqrt();
    let smaller = z.im.abs() / (2.0 * larger);
    let (re, im) = if z.re < 0.0 { (smaller, larger) } else { (larger, smaller) };
    Complex64::new(re, im.copysign(z.im))
}

pub(crate) fn log_magnitude(z: Complex64) -> f64 {
    let scale = safe_scale(z);
    z.scale(scale).norm().ln() - scale.ln()
}

/// `factor * exp(x)`, for a large `x` and a factor that may be tiny.
fn times_exp(factor: f64, x: f64) -> f64 {
    let quarter = (x / 4.0).exp();
    if factor == 0.0 { factor } else { factor * quarter * quarter * quarter * quarter }
}

pub(crate) fn exp(z: Complex64) -> Complex64 {
    if z.re <= LARGEST_EXPONENT || !z.is_finite() {
        return z.exp();
    }
    Complex64::new(times_exp(z.im.cos(), z.re), times_exp(z.im.sin(), z.re))
}

/// `even * cosh(y) + odd * sinh(y) i`
fn hyperbolic(even: f64, odd: f64, y: f64) -> Complex64 {
    if y.abs() > LARGEST_EXPONENT {
        Complex64::new(times_exp(even / 2.0, y.abs()), times_exp(odd * y.signum() / 2.0, y.abs()))
    } else {
        Complex64::new(even * y.cosh(), odd * y.sinh())
    }
}

pub(crate) fn sin(z: Complex64) -> Complex64 {
    hyperbolic(z.re.sin(), z.re.cos(), z.im)
}

pub(crate) fn cos(z: Complex64) -> Complex64 {
    hyperbolic(z.re.cos(), -z.re.sin(), z.im)
}

/// Kahan's formula, which doubles neither part.
pub(crate) fn tan(z: Complex64) -> Complex64 {
    if z.im.abs() > LARGEST_EXPONENT / 4.0 {
        let re =
            if z.re.is_finite() { 4.0 * z.re.sin() * z.re.cos() * (-2.0 * z.im.abs()).exp() } else { 0.0 };
        return Complex64::new(re, z.im.signum());
    }
    let (tangent, sinh) = (z.re.tan(), z.im.sinh());
    let secant_squared = 1.0 + tangent * tangent;
    Complex64::new(tangent, secant_squared * z.im.cosh() * sinh).unscale(1.0 + secant_squared * sinh * sinh)
}

pub(crate) fn atan(z: Complex64) -> Complex64 {
    if largest_part(z) > LARGE {
        let reciprocal = if z.is_finite() { divide(1.0.into(), z).im } else { 0f64.copysign(-z.im) };
        return Complex64::new(FRAC_PI_2.copysign(z.re), -reciprocal);
    }
    let (x, y) = (z.re, z.im.abs());
    let distance = x.hypot(1.0 - y);
    let height = if distance < LARGE.recip() {
        (LN_2 - distance.ln()) / 2.0
    } else {
        (4.0 * y / (distance * distance)).ln_1p() / 4.0
    };
    let angle = if y == 1.0 && x != 0.0 {
        2f64.copysign(x).atan2(-x.abs())
    } else {
        (2.0 * x).atan2((1.0 - y) * (1.0 + y) - x * x)
    };
    Complex64::new(angle / 2.0, height.copysign(z.im))
}

/// `asinh(4 x)`, where `4 x` may overflow.
pub(crate) fn asinh_of_four_times(x: f64) -> f64 {
    if x.abs() > LARGE { (x.abs().ln() + 3.0 * LN_2).copysign(x) } else { (4.0 * x).asinh() }
}
