//! The solution between two steps: the polynomial through the latest values.

use super::builder::Value;
use crate::scheme::interpolation::DEGREE;

/// What `turning_point` adds to the change of the slope, so that it does not divide by exactly 0 on a straight line. It
/// is still a normal number in f32.
const TINY: f64 = 1e-30;

/// A quartic over the last interval, in an offset that runs from -1 to 0.
#[derive(Clone, Copy)]
pub(crate) struct Interpolant<'b> {
    pub value: Value<'b>,
    pub differences: [Value<'b>; DEGREE],
}

impl<'b> Interpolant<'b> {
    pub fn at(self, offset: Value<'b>) -> Value<'b> {
        self.value + offset * offset.polynomial(self.terms().into_iter())
    }

    /// Its mean over the interval.
    pub fn mean(self) -> Value<'b> {
        let [first, second, third, fourth] = self.differences;
        self.value - (fourth * (19.0 / 720.0) + third * (1.0 / 24.0) + second * (1.0 / 12.0) + first * 0.5)
    }

    /// The offset at which its slope is 0, or else an end. Each correction gains an order in the step.
    pub fn turning_point(self, corrections: usize) -> Value<'b> {
        let [linear, square, cube, quartic] = self.terms();
        let slope = [linear, 2.0 * square, 3.0 * cube, 4.0 * quartic];
        // The chord method, with the slope's change over the whole interval.
        let reciprocal = 1.0 / (slope[1] - slope[2] + slope[3] + TINY).opaque();
        let inside = |offset: Value<'b>| offset.max(-1.0).min(0.0);
        let correct =
            |offset: Value<'b>, _| inside(offset - offset.polynomial(slope.into_iter()) * reciprocal);
        (0..corrections).fold(inside(-(linear * reciprocal)), correct)
    }

    /// The offset at which it is 0. It must have risen through 0 in the interval.
    pub fn root(self, corrections: usize) -> Value<'b> {
        let reciprocal = 1.0 / self.differences[0];
        let correct = |offset: Value<'b>, _| (offset - self.at(offset) * reciprocal).max(-1.0).min(0.0);
        (0..corrections).fold(-(self.value * reciprocal), correct)
    }

    /// The coefficients of the offset's powers, from the first.
    fn terms(self) -> [Value<'b>; DEGREE] {
        let [first, second, third, fourth] = self.differences;
        let half_second = 0.5 * second;
        [
            first + half_second + third * (1.0 / 3.0) + fourth * 0.25,
            half_second + third * 0.5 + fourth * (11.0 / 24.0),
            third * (1.0 / 6.0) + fourth * 0.25,
            fourth * (1.0 / 24.0),
        ]
    }
}
