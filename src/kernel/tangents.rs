//! How the tangents begin, and how they are kept apart (Benettin, Galgani, Giorgilli and Strelcyn 1980).

use std::f64::consts::PI;

use super::builder::{Builder, Value};
use super::generic_weight;
use crate::problem::Problem;

/// The initial value of one of `count` tangents.
///
/// They are cosines with generic weights, so that they are independent and lie in no invariant plane. A whole
/// spectrum with restarts begins with the unit vectors, as the code of Danca and Kuznetsov (2018) does.
pub(crate) fn first_direction(problem: &Problem, count: usize, tangent: usize) -> impl Iterator<Item = f64> {
    let variables = problem.system.solved_variables();
    let is_unit = problem.solver.memory.is_some() && count == variables;
    (0..variables).map(move |variable| {
        let angle = PI * tangent as f64 * (variable as f64 + 0.5) / variables as f64;
        if is_unit { f64::from(variable == tangent) } else { generic_weight(variable) * libm::cos(angle) }
    })
}

/// The modified Gram-Schmidt process without its scaling, in the first `width` entries of each vector. The
/// other entries follow along. Returns the squares of the lengths that are left.
pub(super) fn orthogonalise<'b>(
    b: &'b Builder,
    vectors: &mut [Vec<Value<'b>>],
    width: usize,
) -> Vec<Value<'b>> {
    let dot = |left: &[Value<'b>], right: &[Value<'b>]| {
        left[..width].iter().zip(right).fold(b.number(0.0), |sum, (&x, &y)| sum + x * y)
    };
    let least = b.precision.extremes()[0];
    let mut squares = Vec::new();
    let mut rest = vectors;
    while let [first, later @ ..] = rest {
        let square = dot(first, first);
        let reciprocal = 1.0 / square.max(least);
        for vector in later.iter_mut() {
            let share = dot(vector, first) * reciprocal;
            vector.iter_mut().zip(&*first).for_each(|(value, &along)| *value = *value - share * along);
        }
        squares.push(square);
        rest = later;
    }
    squares
}
