//! Stepping along a curve until it leaves its limits, closes on itself, or is lost.

use super::curve::{Curve, CurvePoint, moved};
use crate::error::Result;
use crate::watch::Watch;

/// The longest step along a curve, relative to the coordinates' sizes. 200 such steps cross a whole axis, however many
/// members it has.
const LONGEST_STEP: f64 = 0.01;
/// The shortest step along a curve, relative to the coordinates' sizes. If no step of at least this length is accepted,
/// the stepping ends, and the curve is lost unless it has reached a limit.
const SHORTEST_STEP: f64 = 1e-10;

/// The longest step in which the orientation may change, as it does where another curve crosses. A longer step might go
/// over to a curve that merely passes close by.
const CROSSING_STEP: f64 = 1e-5;

/// The cosine of the greatest angle, about 8°, by which a curve's tangent may turn in one accepted step.
const MIN_TURN_COSINE: f64 = 0.99;
/// The most steps along a curve in one direction from its first point. After them the curve counts as unfinished.
const MAX_STEPS: usize = 50_000;
/// The length of the first step along a curve, as a share of `LONGEST_STEP`.
const FIRST_STEP_SHARE: f64 = 0.1;
/// The factor by which the step along a curve grows after a step has been accepted, up to `LONGEST_STEP`.
const STEP_GROWTH: f64 = 1.5;
/// The factor by which a step along a curve is shortened when it has been rejected, before it is tried again.
const STEP_REDUCTION: f64 = 0.4;
/// A step is rejected if the corrector moves the predicted point by more than this share of the step's length, since it
/// may then have reached another curve.
const MAX_CORRECTION: f64 = 0.1;
/// A step of up to this many times `CROSSING_STEP` need not pass the test `Curve::resolves`, so that a jump in the
/// eigenvalues can be passed.
const UNTESTED_STEPS: f64 = 10.0;
/// A curve that passes through its first point again counts as closed only if it has more points than this, so that it
/// has really left that point.
const MIN_CLOSED_POINTS: usize = 8;
/// The quick test of whether a position lies on a segment of a curve: it does not if any coordinate is more than this
/// many times `LONGEST_STEP` from the segment's start.
const NEARBY_STEPS: f64 = 3.0;
/// In the test of whether a position lies on a segment of a curve, the segment begins at this share of its chord. That
/// is before its first point, so that neighbouring segments overlap and leave no gap at a bend.
const SEGMENT_START: f64 = -0.2;
/// In the test of whether a position lies on a segment of a curve, the segment ends at this share of its chord. That is
/// past its last point, so that neighbouring segments overlap and leave no gap at a bend.
const SEGMENT_END: f64 = 1.2;
/// A position lies on a segment of a curve if its relative distance from the curve is at most this, plus
/// `ON_CURVE_SHARE` of the segment's length.
const ON_CURVE_DISTANCE: f64 = 1e-7;
/// A position lies on a segment of a curve if its distance from the curve is at most this share of the segment's
/// length, plus `ON_CURVE_DISTANCE`.
const ON_CURVE_SHARE: f64 = 1e-3;
/// A curve whose steps fail has reached a limit, and is not lost, if a step of this length along its tangent would pass
/// that limit. Equations that have no value beyond a limit stop the steps just short of it.
const BOUND_LOOKAHEAD: f64 = 1e-4;
/// A coordinate of a curve's last point is put exactly on a limit if it is within this share of its size from it.
const BOUND_SNAP: f64 = 1e-11;
/// The square of the greatest distance from a segment's start, in lengths of the segment, at which a position can still
/// lie on that segment.
const MAX_SQUARED_OFFSET: f64 = 4.0;

/// Why the stepping along a curve stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum StopReason {
    Boundary,
    Closed,
    Lost,
    OutOfSteps,
}

/// The part of a curve that was followed from one seed.
pub(super) struct Traced<D> {
    pub points: Vec<CurvePoint<D>>,
    /// The positions at which it was lost.
    pub lost: Vec<Vec<f64>>,
    /// Whether the steps ran out before an end was reached.
    pub is_unfinished: bool,
}

/// The whole curve through a seed.
pub(super) fn trace<C: Curve>(
    curve: &mut C,
    seed: CurvePoint<C::Data>,
    watch: &Watch,
) -> Result<Traced<C::Data>> {
    let back: Vec<f64> = seed.tangent.iter().map(|along| -along).collect();
    let reversed = curve.correct(&seed.position, &back);
    let mut traced = Traced { points: Vec::new(), lost: Vec::new(), is_unfinished: false };
    let mut follow = |curve: &mut C, start| {
        let (points, ending) = step_along(curve, start, watch)?;
        traced.lost.extend((ending == StopReason::Lost).then(|| points[points.len() - 1].position.clone()));
        traced.is_unfinished |= ending == StopReason::OutOfSteps;
        Ok((points, ending))
    };
    let (ahead, ending) = follow(curve, seed)?;
    let mut points = Vec::new();
    if let Some(reversed) = reversed.filter(|_| ending != StopReason::Closed) {
        points = follow(curve, reversed)?.0;
        for point in &mut points {
            point.tangent.iter_mut().for_each(|along| *along = -*along);
            point.orientation = -point.orientation;
        }
        points.reverse();
        points.pop();
    }
    points.extend(ahead);
    Ok(Traced { points, ..traced })
}

/// Whether the segment of a curve between two neighbouring positions on it passes through a third.
pub(super) fn segment_contains(curve: &mut impl Curve, [from, to]: [&[f64]; 2], position: &[f64]) -> bool {
    let first = if curve.has_arclength() { 0 } else { position.len() - 1 };
    let is_far = |i: usize| (position[i] - from[i]).abs() > NEARBY_STEPS * LONGEST_STEP * curve.size(from, i);
    if (first..position.len()).any(is_far) {
        return false;
    }
    let (direction, length) = curve.chord(from, to);
    let offset = moved(position, from, -1.0);
    let along = curve.inner(from, &offset, &direction);
    let is_beside = (SEGMENT_START * length..=SEGMENT_END * length).contains(&along)
        && curve.inner(from, &offset, &offset) <= MAX_SQUARED_OFFSET * length * length;
    is_beside && {
        let level = curve.correct(&moved(from, &direction, along), &direction);
        level.is_some_and(|point| {
            curve.distance(&point.position, position) <= ON_CURVE_DISTANCE + ON_CURVE_SHARE * length
        })
    }
}

/// Takes predictor-corrector steps from a seed, in the direction of its tangent.
fn step_along<C: Curve>(
    curve: &mut C,
    seed: CurvePoint<C::Data>,
    watch: &Watch,
) -> Result<(Vec<CurvePoint<C::Data>>, StopReason)> {
    let mut points = vec![seed];
    let mut step = FIRST_STEP_SHARE * LONGEST_STEP;
    while points.len() < MAX_STEPS && step >= SHORTEST_STEP {
        watch.advance(0)?;
        let here = &points[points.len() - 1];
        let guess = moved(&here.position, &here.tangent, step);
        let next =
            curve.correct(&guess, &here.tangent).filter(|next| is_smooth(curve, [here, next], &guess, step));
        let Some(next) = next else {
            step *= STEP_REDUCTION;
            continue;
        };
        if !curve.is_inside(&next.position) {
            let [mut last, _] = curve.bisect([here, &next], |curve, point| curve.is_inside(&point.position));
            snap_to_limits(curve, &mut last.position);
            points.push(last);
            return Ok((points, StopReason::Boundary));
        }
        let seed = &points[0];
        let is_onward =
            curve.inner(&here.position, &moved(&seed.position, &here.position, -1.0), &here.tangent) > 0.0;
        if points.len() > MIN_CLOSED_POINTS
            && is_onward
            && segment_contains(curve, [&here.position, &next.position], &seed.position)
        {
            points.push(seed.clone());
            return Ok((points, StopReason::Closed));
        }
        points.push(next);
        step = (STEP_GROWTH * step).min(LONGEST_STEP);
    }
    if points.len() == MAX_STEPS {
        return Ok((points, StopReason::OutOfSteps));
    }
    // Equations that have no value beyond a bound stop the steps just short of it.
    let last = &points[points.len() - 1];
    let has_ended =
        !curve.has_arclength() || !curve.is_inside(&moved(&last.position, &last.tangent, BOUND_LOOKAHEAD));
    Ok((points, if has_ended { StopReason::Boundary } else { StopReason::Lost }))
}

/// Whether a step stayed on its curve, and is short enough to show what happens on the way.
fn is_smooth<C: Curve>(curve: &C, [here, next]: [&CurvePoint<C::Data>; 2], guess: &[f64], step: f64) -> bool {
    let miss = moved(&next.position, guess, -1.0);
    curve.inner(guess, &miss, &miss).sqrt() <= MAX_CORRECTION * step
        && curve.inner(guess, &here.tangent, &next.tangent) >= MIN_TURN_COSINE
        && (step <= CROSSING_STEP || here.orientation == next.orientation)
        && (step <= UNTESTED_STEPS * CROSSING_STEP || curve.resolves(&here.data, &next.data))
}

fn snap_to_limits(curve: &impl Curve, position: &mut [f64]) {
    let sizes = curve.sizes(position);
    for ((value, limits), size) in position.iter_mut().zip(curve.limits()).zip(sizes) {
        *value =
            limits.into_iter().find(|limit| (*value - limit).abs() <= BOUND_SNAP * size).unwrap_or(*value);
    }
}

#[cfg(test)]
mod tests {
    use super::super::corrector::{Corrector, CurveEquations};
    use super::*;

    /// x² + y² = 1, which belongs to no model, between these values of x.
    struct Circle([f64; 2]);

    impl CurveEquations for Circle {
        fn evaluate(&mut self, point: &[f64], residuals: &mut [f64], jacobian: &mut [f64]) {
            residuals[0] = point[0] * point[0] + point[1] * point[1] - 1.0;
            jacobian.copy_from_slice(&[2.0 * point[0], 2.0 * point[1]]);
        }
    }

    impl Curve for Circle {
        type Data = ();

        fn correct(&mut self, guess: &[f64], direction: &[f64]) -> Option<CurvePoint<()>> {
            let found = Corrector::default().solve(self, guess, direction, &[1.0; 2])?;
            let (tangent, _) = self.chord(&[0.0; 2], &found.tangent);
            Some(CurvePoint { position: found.point, tangent, orientation: found.orientation, data: () })
        }

        fn size(&self, _: &[f64], _: usize) -> f64 {
            1.0
        }

        fn limits(&self) -> impl Iterator<Item = [f64; 2]> {
            [self.0, [-2.0, 2.0]].into_iter()
        }
    }

    #[test]
    fn any_equations_are_followed_round_their_folds_and_to_their_limits() {
        for (limits, angle) in
            [([-2.0, 2.0], std::f64::consts::TAU), ([-2.0, 0.5], 4.0 * std::f64::consts::FRAC_PI_3)]
        {
            let mut circle = Circle(limits);
            let seed = circle.correct(&[0.0, 1.1], &[1.0, 0.0]).unwrap();
            let traced = trace(&mut circle, seed, &Watch::default()).unwrap();
            let chords =
                traced.points.windows(2).map(|pair| circle.distance(&pair[0].position, &pair[1].position));
            let length: f64 = chords.sum();
            assert!((length - angle).abs() < 1e-4 && traced.lost.is_empty(), "{length}");
        }
    }
}
