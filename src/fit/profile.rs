//! Profile likelihoods: the best fit at each value of one coordinate, followed outwards from an optimum.
//!
//! The root of the rise in deviance is nearly linear in the coordinate, so steps and crossings are found in it.

use nalgebra::DMatrix;

use super::likelihood::Likelihood;
use super::linear::linearise;
use super::objective::{Candidate, Objective, Point, moved};
use super::polish::{Stopping, polish};
use crate::error::Result;

/// When the Levenberg-Marquardt descent at one point of a profile likelihood ends. Few iterations are needed, since it
/// starts from the neighbouring point.
const STOPPING: Stopping = Stopping { tolerance: 2e-3, iterations: 12 };
/// The number of steps in which a profile likelihood aims to go from the optimum to the end of the confidence interval.
/// It is not whole, so that the last step passes the end and brackets it.
const STEPS_TO_THE_END: f64 = 3.4;
/// The longest step along a profile likelihood, as a share of the free value's range, so that a flat profile still gets
/// several points.
const MAX_STEP: f64 = 0.15;
/// The longest first step along a profile likelihood, as a share of the free value's range. That step is only a guess
/// from the curvature at the optimum.
const MAX_FIRST_STEP: f64 = 0.05;
/// The least and the greatest factor from one step along a profile likelihood to the next, so that one odd point cannot
/// upset the step's length.
const STEP_CHANGE: [f64; 2] = [0.5, 3.0];
/// A point of a profile likelihood is taken for the end of the confidence interval if the square root of its rise in
/// deviance is within this share of that at the true end.
const ROOT_TOLERANCE: f64 = 0.01;
/// Once the end of a confidence interval is bracketed on a profile likelihood, each new point stays this share of the
/// bracket away from both its sides, so that the bracket always shrinks.
const BRACKET_MARGIN: f64 = 0.1;
/// A bracket around the end of a confidence interval is narrowed no further once its width is this share of its
/// distance from the optimum. That ends the search where a profile likelihood jumps across the level that defines the
/// interval.
const CLOSED_BRACKET: f64 = 0.005;
/// The most points on each side of the optimum in a profile likelihood, so that a fit always ends.
const MAX_POINTS: usize = 50;

/// The level of the deviance at which intervals end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub least: f64,
    pub threshold: f64,
}

impl Level {
    /// For an optimum of this deviance, with so many free values.
    pub fn new(likelihood: &Likelihood, least: f64, free: usize) -> Self {
        Self { least, threshold: likelihood.threshold(free) }
    }

    /// Whether a fit of this deviance is within the intervals, as closely as their ends are sought.
    pub fn reaches(self, deviance: f64) -> bool {
        self.root(deviance) <= 1.0 + ROOT_TOLERANCE
    }

    /// 0 at the optimum, and 1 at the end of an interval.
    pub fn root(self, deviance: f64) -> f64 {
        ((deviance - self.least).max(0.0) / self.threshold).sqrt()
    }
}

/// One side of one coordinate's profile.
struct Walk {
    coordinate: usize,
    /// 0 or 1: the end of the range that it heads for.
    goal: f64,
    /// The points within the interval, from the optimum outwards.
    inside: Vec<Candidate>,
    /// The points beyond the interval, the nearest last.
    outside: Vec<Candidate>,
    /// How the other coordinates move with this one.
    tangent: Point,
    step: f64,
    /// Where the interval seemed to end before the latest point, once that end is bracketed.
    end: Option<f64>,
    is_done: bool,
}

impl Walk {
    fn last(&self) -> &Candidate {
        self.inside.last().expect("a walk begins at the optimum")
    }

    /// How far a point is from the optimum.
    fn reach(&self, candidate: &Candidate) -> f64 {
        (candidate.point[self.coordinate] - self.inside[0].point[self.coordinate]).abs()
    }

    fn is_closed(&self, beyond: &Candidate) -> bool {
        self.reach(beyond) - self.reach(self.last()) <= CLOSED_BRACKET * self.reach(beyond)
    }

    /// Where to try next: along the tangent, and in case that leaves the valley, straight on.
    fn guesses(&self, level: Level) -> [Point; 2] {
        let last = self.last();
        let own = last.point[self.coordinate];
        let value = match self.outside.last() {
            None => (own + self.step.copysign(self.goal - own)).clamp(0.0, 1.0),
            // The outer point may fit badly only because too long a step reached it, so it is tried again.
            Some(beyond) if self.is_closed(beyond) => beyond.point[self.coordinate],
            Some(beyond) => {
                let share = crossing_share(last, beyond, level);
                own + share.clamp(BRACKET_MARGIN, 1.0 - BRACKET_MARGIN)
                    * (beyond.point[self.coordinate] - own)
            }
        };
        [value - own, 0.0].map(|share| {
            let mut guess = moved(&last.point, &self.tangent, share);
            guess[self.coordinate] = value;
            guess
        })
    }

    fn take(&mut self, found: Candidate, level: Level) {
        let root = level.root(found.deviance());
        let value = found.point[self.coordinate];
        let was_retried = self.outside.pop_if(|beyond| beyond.point[self.coordinate] == value).is_some();
        if root > 1.0 {
            self.is_done = was_retried;
            self.outside.push(found);
        } else {
            let last = self.last().clone();
            let change = value - last.point[self.coordinate];
            self.tangent =
                found.point.iter().zip(&last.point).map(|(new, old)| (new - old) / change).collect();
            let gained = (root - level.root(last.deviance())).abs();
            let factor = (1.0 / (STEPS_TO_THE_END * gained)).clamp(STEP_CHANGE[0], STEP_CHANGE[1]);
            self.step = (self.step * factor).min(MAX_STEP);
            self.is_done = value == self.goal || change == 0.0;
            self.inside.push(found);
        }
        let is_at_end =
            |candidate: &Candidate| (level.root(candidate.deviance()) - 1.0).abs() < ROOT_TOLERANCE;
        let Some(beyond) = self.outside.last() else { return };
        let [near, far] = [self.last(), beyond];
        let end = self.reach(near) + crossing_share(near, far, level) * (self.reach(far) - self.reach(near));
        // A flat profile stays near the level for a long way, so the end must have stopped moving too.
        let has_settled = self.end.is_some_and(|earlier| (end - earlier).abs() <= CLOSED_BRACKET * end);
        self.is_done |= has_settled && (is_at_end(near) || is_at_end(far));
        self.end = Some(end);
    }
}

/// The share of the way from a point within the interval to one beyond it at which the interval seems to end.
fn crossing_share(inside: &Candidate, outside: &Candidate, level: Level) -> f64 {
    let [near, far] = [inside, outside].map(|candidate| level.root(candidate.deviance()));
    if far.is_finite() { (1.0 - near) / (far - near) } else { 0.5 }
}

/// Each coordinate's profile around an optimum, which is among its points.
pub(super) fn profiles(
    objective: &Objective,
    optimum: &Candidate,
    level: Level,
) -> Result<Vec<Vec<Candidate>>> {
    let size = optimum.point.len();
    let curvature = &linearise(objective, &[(optimum, None)])?[0].curvature;
    // Adding the identity keeps each variance within its range's size, where the data set no limit.
    let covariance = (curvature + DMatrix::identity(size, size)).cholesky().map(|factors| factors.inverse());
    let covariance = covariance.unwrap_or_else(|| DMatrix::identity(size, size));
    let walk = |coordinate: usize, goal: f64| {
        let variance = covariance[(coordinate, coordinate)];
        Walk {
            coordinate,
            goal,
            inside: vec![optimum.clone()],
            outside: Vec::new(),
            tangent: covariance.column(coordinate).iter().map(|entry| entry / variance).collect(),
            step: ((variance * level.threshold).sqrt() / STEPS_TO_THE_END).min(MAX_FIRST_STEP),
            end: None,
            is_done: optimum.point[coordinate] == goal,
        }
    };
    let mut walks: Vec<_> =
        (0..size).flat_map(|coordinate| [0.0, 1.0].map(|goal| walk(coordinate, goal))).collect();
    for _ in 0..MAX_POINTS {
        let active: Vec<_> = walks.iter_mut().filter(|walk| !walk.is_done).collect();
        let guesses = objective.evaluate(active.iter().flat_map(|walk| walk.guesses(level)).collect())?;
        let better = |pair: &[Candidate]| pair[usize::from(pair[1].deviance() < pair[0].deviance())].clone();
        let starts = guesses
            .chunks(2)
            .zip(&active)
            .map(|(pair, walk)| (better(pair), Some(walk.coordinate)))
            .collect();
        active
            .into_iter()
            .zip(polish(objective, starts, STOPPING)?)
            .for_each(|(walk, found)| walk.take(found, level));
    }
    let mut profiles = vec![vec![optimum.clone()]; size];
    for walk in walks {
        profiles[walk.coordinate].extend(walk.inside.into_iter().skip(1).chain(walk.outside));
    }
    Ok(profiles)
}

/// The ends of the interval in a profile of (coordinate, deviance), sorted. A side has none if the profile is
/// still below the level at its last point.
pub(crate) fn interval(profile: &[(f64, f64)], level: Level) -> [Option<f64>; 2] {
    let is_inside = |&(_, deviance): &(f64, f64)| level.root(deviance) <= 1.0;
    let crossing = |inside: usize, outside: usize| {
        let from = profile[inside].0;
        let to = profile.get(outside)?.0;
        let [near, far] = [inside, outside].map(|index| level.root(profile[index].1));
        Some(from + (to - from) * (1.0 - near) / (far - near))
    };
    [
        profile.iter().position(is_inside).and_then(|first| crossing(first, first.checked_sub(1)?)),
        profile.iter().rposition(is_inside).and_then(|last| crossing(last, last + 1)),
    ]
}
