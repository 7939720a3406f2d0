//! Exponentials, logarithms and trigonometry from plain arithmetic.
//!
//! Vector units have none of these, shaders have none in f64, and in f32 theirs may be off by 5e-4
//! or give NaN. Each function reduces its argument and sums a Taylor series to the last bit.

use std::f64::consts::{FRAC_1_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

use super::builder::Value;

/// π minus its nearest f64. The argument of a sine or cosine is reduced with these further digits of π.
const PI_REST: f64 = 1.224_646_799_147_353_2e-16;
/// ln 2 minus its nearest f64. The argument of an exponential is reduced with these further digits of ln 2.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;

/// For an argument larger than this in size, tanh is taken as ±1, which is right to the last bit of an f64.
const TANH_SATURATION: f64 = 20.0;

/// For x below this, e^x - 1 is taken as -1, which is right to the last bit of an f64.
const EXPM1_SATURATION: f64 = -40.0;
/// A number that is lost when it is added to 1. `exprel` takes (e^x - 1)/x as 1 where |x| is below it, and `log1p`
/// takes 1 + x as x where x is above its reciprocal.
const NEGLIGIBLE: f64 = 1e-18;

fn factorial(n: i32) -> f64 {
    (1..=n).map(f64::from).product()
}

/// Splits a constant so that every part but the last has few bits: its product with a moderate
/// whole number is then exact even without a fused multiply-add (Cody and Waite).
fn split<const PARTS: usize>(mut value: f64, rest: f64, bits: u32) -> [f64; PARTS] {
    std::array::from_fn(|index| {
        let part = f64::from_bits(value.to_bits() & u64::MAX << (53 - bits));
        if index + 1 == PARTS {
            return value + rest;
        }
        value -= part;
        part
    })
}

impl<'b> Value<'b> {
    pub fn exp(self) -> Self {
        let (half_scale, rest) = self.reduce_exp();
        // Below this the result would not be a normal number.
        let least = self.builder.precision.pick(-86.9, -707.9);
        self.below(least).choose(0.0, (2.0 * rest + 2.0) * half_scale)
    }

    pub fn log(self) -> Self {
        let precision = self.builder.precision;
        // x = m 2^e with m near 1, and ln m = 2 atanh((m - 1)/(m + 1)).
        let high = self.mantissa().above(SQRT_2);
        let m = self.mantissa() * high.choose(0.5, 1.0);
        let e = self.exponent() + high.count();
        let s = (m - 1.0) / (m + 1.0);
        let series = (s * s).polynomial((0..precision.pick(5, 10)).map(|k| 2.0 / f64::from(2 * k + 1)));
        let log = s * series + e * LN_2;

        let [least, greatest] = precision.extremes();
        let log = self.abs().within(greatest).choose(log, self);
        self.below(least).choose(self.below(0.0).choose(f64::NAN, f64::NEG_INFINITY), log)
    }

    pub fn expm1(self) -> Self {
        self.below(EXPM1_SATURATION).choose(-1.0, self.exp_minus_one())
    }

    pub fn exprel(self) -> Self {
        self.abs().below(NEGLIGIBLE).choose(1.0, self.expm1() / self)
    }

    /// The second factor undoes the rounding of 1 + self (Goldberg 1991, theorem 4).
    pub fn log1p(self) -> Self {
        let sum = (1.0 + self).opaque();
        let correction = self.above(1.0 / NEGLIGIBLE).choose(1.0, self / (sum - 1.0));
        sum.equals(1.0).choose(self, sum.log() * correction)
    }

    /// (-1)^self, which is NaN unless it is whole.
    pub fn parity(self) -> Self {
        self.floor().equals(self).choose(self.alternating_sign(), f64::NAN)
    }

    pub fn sin(self) -> Self {
        let half_turns = (self * FRAC_1_PI).round();
        self.reduced_sine(half_turns) * half_turns.alternating_sign()
    }

    pub fn cos(self) -> Self {
        let half_turns = (self * FRAC_1_PI + 0.5).round();
        self.reduced_sine(half_turns - 0.5) * half_turns.alternating_sign()
    }

    pub fn sinh(self) -> Self {
        let exponential = self.abs().exp_minus_one();
        self.copy_sign_to(exponential * (0.5 + 0.5 / (exponential + 1.0)))
    }

    pub fn cosh(self) -> Self {
        let exponential = self.abs().exp();
        0.5 * exponential + 0.5 / exponential
    }

    pub fn tanh(self) -> Self {
        let exponential = (2.0 * self.abs()).exp_minus_one();
        self.copy_sign_to(self.abs().above(TANH_SATURATION).choose(1.0, exponential / (exponential + 2.0)))
    }

    /// The angle of the point (x, self).
    pub fn atan2(self, x: Self) -> Self {
        let across = x.abs();
        let up = self.abs();
        let short = across.min(up);
        let long = across.max(up);
        // Above tan(π/8), measure from the diagonal.
        let steep = short.above(long * (SQRT_2 - 1.0));
        let slope = steep.choose(short - long, short) / steep.choose(short + long, long);
        let terms = (0..self.builder.precision.pick(9, 20)).map(|k| (-1f64).powi(k) / f64::from(2 * k + 1));
        let angle = steep.choose(FRAC_PI_4, 0.0) + slope * (slope * slope).polynomial(terms);
        let angle = long.equals(0.0).choose(0.0, angle);
        let angle = up.above(across).choose(FRAC_PI_2 - angle, angle);
        let angle = x.below(0.0).choose(PI - angle, angle);
        self.undefined_or(x).choose(f64::NAN, self.copy_sign_to(angle))
    }

    /// √(1 - self²), without cancellation near ±1.
    pub fn sqrt_one_minus_square(self) -> Self {
        ((1.0 - self) * (1.0 + self)).sqrt()
    }

    /// (2^(n-1), e^r - 1), where self = n ln 2 + r. Halving the scale keeps it finite at the top.
    fn reduce_exp(self) -> (Self, Self) {
        let precision = self.builder.precision;
        let bias = f64::from(precision.bias());
        // Only n is clamped, so NaN and overflow pass through r.
        let n = (self * LOG2_E).round().min(bias + 1.0).max(2.0 - bias);
        let r = self.subtract_parts(n, &split::<2>(LN_2, LN_2_REST, precision.pick(16, 40)));
        let series = r.polynomial((1..=precision.pick(7, 13)).map(|k| 1.0 / factorial(k)));
        ((n - 1.0).power2(), r * series)
    }

    /// e^self - 1, unless e^self underflows.
    fn exp_minus_one(self) -> Self {
        let (half_scale, rest) = self.reduce_exp();
        2.0 * ((half_scale - 0.5).opaque() + half_scale * rest)
    }

    /// sin(self - half_turns π), which must be within a quarter turn of 0.
    fn reduced_sine(self, half_turns: Self) -> Self {
        let precision = self.builder.precision;
        let r = self.subtract_parts(half_turns, &split::<3>(PI, PI_REST, precision.pick(10, 26)));
        let terms = (0..precision.pick(7, 11)).map(|k| (-1f64).powi(k) / factorial(2 * k + 1));
        // The clamp covers rounding at ±1, and arguments so large that no digit is left.
        (r * (r * r).polynomial(terms)).min(1.0).max(-1.0)
    }

    fn subtract_parts(self, times: Self, parts: &[f64]) -> Self {
        parts.iter().fold(self, |rest, &part| rest.opaque() - times * part)
    }

    /// (-1)^self for a whole number. NaN stays NaN.
    fn alternating_sign(self) -> Self {
        let half = self * 0.5;
        1.0 - 4.0 * (half - half.floor()).opaque()
    }

    /// `magnitude` with the sign of `self`.
    fn copy_sign_to(self, magnitude: Self) -> Self {
        self.below(0.0).choose(-magnitude, magnitude)
    }
}
