//! Stepping along a branch until it leaves the box, closes on itself, or is lost.

use super::follower::{BranchFollower, Point, moved};
use crate::analysis::equilibria::RootKind;
use crate::error::Result;
use crate::watch::Watch;

/// 200 steps cross the axis, however many members it has.
const LONGEST_STEP: f64 = 0.01;
const SHORTEST_STEP: f64 = 1e-10;

/// A crossing branch is stepped over only with a step this short, in case the two merely pass close by.
const CROSSING_STEP: f64 = 1e-5;

/// The cosine of the sharpest turn in one step, about 8°.
const MIN_TURN_COSINE: f64 = 0.99;
/// The most steps in one direction from a seed.
const MAX_STEPS: usize = 50_000;
/// The first step, as a share of the longest.
const FIRST_STEP_SHARE: f64 = 0.1;
/// The factor on the step after one that is accepted.
const STEP_GROWTH: f64 = 1.5;
/// The factor on the step after one that is rejected.
const STEP_CUT: f64 = 0.4;
/// The corrector may move a point by this share of the step. More suggests another branch.
const MAX_CORRECTION: f64 = 0.1;
/// The eigenvalues may change by this share of the largest in one step, so that crossings are seen.
const MAX_MODE_CHANGE: f64 = 0.1;
/// Steps up to this many crossing steps skip that test, so that a jump can be passed.
const MODE_TEST_STEPS: f64 = 10.0;
/// A branch needs more points than this to count as closed, so that it has left its seed.
const MIN_CLOSED_POINTS: usize = 8;
/// A position more than this many longest steps from a segment is not on it.
const NEARBY_STEPS: f64 = 3.0;
/// Where a segment begins, in its own lengths. Neighbours overlap, to leave no gap at a bend.
const SEGMENT_START: f64 = -0.2;
/// Where it ends.
const SEGMENT_END: f64 = 1.2;
/// A position this close to the branch is on it.
const ON_BRANCH_DISTANCE: f64 = 1e-7;
/// That distance grows by this share of the segment's length.
const ON_BRANCH_SHARE: f64 = 1e-3;
/// A branch that stops this close to a bound has reached it.
const BOUND_LOOKAHEAD: f64 = 1e-4;
/// An end within this relative distance of a bound is put exactly on it.
const BOUND_SNAP: f64 = 1e-11;
/// A position on a segment is within two lengths of its start, and this is the square of that.
const MAX_SQUARED_OFFSET: f64 = 4.0;

/// Why the stepping along a branch stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum StopReason {
    Boundary,
    Closed,
    Lost,
    OutOfSteps,
}

impl BranchFollower<'_> {
    /// The whole branch through a seed, and the positions where it was lost.
    pub fn trace(&mut self, seed: Point, watch: &Watch) -> Result<(Vec<Point>, Vec<Vec<f64>>)> {
        let back: Vec<f64> = seed.tangent.iter().map(|along| -along).collect();
        let reversed = self.correct(&seed.position, &back);
        let (ahead, ending) = self.step_along(seed, watch)?;
        let mut lost =
            Vec::from_iter((ending == StopReason::Lost).then(|| ahead[ahead.len() - 1].position.clone()));
        let Some(reversed) = reversed.filter(|_| ending != StopReason::Closed) else {
            return Ok((ahead, lost));
        };
        let (mut points, ending) = self.step_along(reversed, watch)?;
        lost.extend((ending == StopReason::Lost).then(|| points[points.len() - 1].position.clone()));
        for point in &mut points {
            point.tangent.iter_mut().for_each(|along| *along = -*along);
            point.orientation = -point.orientation;
        }
        points.reverse();
        points.pop();
        points.extend(ahead);
        Ok((points, lost))
    }

    /// Whether the segment of branch between two neighbouring points passes through a position.
    pub fn segment_contains(&mut self, from: &Point, to: &Point, position: &[f64]) -> bool {
        let first = if self.root_kind == RootKind::Simple { 0 } else { position.len() - 1 };
        let is_far = |i: usize| {
            (position[i] - from.position[i]).abs()
                > NEARBY_STEPS * LONGEST_STEP * self.size(&from.position, i)
        };
        if (first..position.len()).any(is_far) {
            return false;
        }
        let (direction, length) = self.chord(&from.position, &to.position);
        let offset = moved(position, &from.position, -1.0);
        let along = self.inner(&from.position, &offset, &direction);
        let is_beside = (SEGMENT_START * length..=SEGMENT_END * length).contains(&along)
            && self.inner(&from.position, &offset, &offset) <= MAX_SQUARED_OFFSET * length * length;
        is_beside && {
            let level = self.correct(&moved(&from.position, &direction, along), &direction);
            level.is_some_and(|point| {
                self.distance(&point.position, position) <= ON_BRANCH_DISTANCE + ON_BRANCH_SHARE * length
            })
        }
    }

    /// Takes predictor-corrector steps from a seed, in the direction of its tangent.
    fn step_along(&mut self, seed: Point, watch: &Watch) -> Result<(Vec<Point>, StopReason)> {
        let mut points = vec![seed];
        let mut step = FIRST_STEP_SHARE * LONGEST_STEP;
        while points.len() < MAX_STEPS && step >= SHORTEST_STEP {
            watch.advance(0)?;
            let here = &points[points.len() - 1];
            let guess = moved(&here.position, &here.tangent, step);
            let next =
                self.correct(&guess, &here.tangent).filter(|next| self.is_smooth(here, next, &guess, step));
            let Some(next) = next else {
                step *= STEP_CUT;
                continue;
            };
            if !self.is_inside(&next.position) {
                let [last, _] =
                    self.bisect([here, &next], |follower, point| follower.is_inside(&point.position));
                points.push(self.snap_to_bounds(last));
                return Ok((points, StopReason::Boundary));
            }
            let seed = &points[0];
            let is_onward =
                self.inner(&here.position, &moved(&seed.position, &here.position, -1.0), &here.tangent) > 0.0;
            if points.len() > MIN_CLOSED_POINTS
                && is_onward
                && self.segment_contains(here, &next, &seed.position)
            {
                points.push(seed.clone());
                return Ok((points, StopReason::Closed));
            }
            points.push(next);
            step = (STEP_GROWTH * step).min(LONGEST_STEP);
        }
        if points.len() == MAX_STEPS {
            self.is_unfinished = true;
            return Ok((points, StopReason::OutOfSteps));
        }
        // Equations that have no value beyond a bound stop the steps just short of it.
        let last = &points[points.len() - 1];
        let is_at_bound = !self.is_inside(&moved(&last.position, &last.tangent, BOUND_LOOKAHEAD));
        Ok((
            points,
            if is_at_bound || self.root_kind != RootKind::Simple {
                StopReason::Boundary
            } else {
                StopReason::Lost
            },
        ))
    }

    /// Whether a step stayed on its branch, and is short enough to show what happens on the way.
    fn is_smooth(&self, here: &Point, next: &Point, guess: &[f64], step: f64) -> bool {
        let miss = moved(&next.position, guess, -1.0);
        let [before, after] = [here, next].map(|point| point.spectrum);
        let change = (after.smallest_modes - before.smallest_modes)
            .abs()
            .max((after.largest_mode - before.largest_mode).abs());
        self.inner(guess, &miss, &miss).sqrt() <= MAX_CORRECTION * step
            && self.inner(guess, &here.tangent, &next.tangent) >= MIN_TURN_COSINE
            && (step <= CROSSING_STEP || here.orientation == next.orientation)
            && (step <= MODE_TEST_STEPS * CROSSING_STEP
                || change <= MAX_MODE_CHANGE * before.largest_mode.max(after.largest_mode))
    }

    fn snap_to_bounds(&self, mut point: Point) -> Point {
        let sizes = self.sizes(&point.position);
        for ((value, limits), size) in point.position.iter_mut().zip(self.limits()).zip(sizes) {
            *value = limits
                .into_iter()
                .find(|limit| (*value - limit).abs() <= BOUND_SNAP * size)
                .unwrap_or(*value);
        }
        point
    }
}
