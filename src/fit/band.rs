//! The 95% band of a curve: how high and how low each of its values can be while the deviance stays below the
//! level of the intervals. Every edge of the band is thus a solution of the model.

use nalgebra::DVector;

use super::linear::{LinearModel, linearise};
use super::objective::{Candidate, Objective, Point, moved};
use super::profile::Level;
use crate::error::Result;

/// The most steps that the search for one edge of a fitted curve's 95% confidence band takes. Each step costs two
/// ensembles.
const ITERATIONS: usize = 5;
/// The shares of a step towards an edge of a fitted curve's 95% confidence band that are tried. The whole step may
/// overshoot, since the region of acceptable fits curves away from that of the linear model.
const SHARES: [f64; 3] = [1.0, 0.75, 0.3];
/// The search for an edge of a fitted curve's 95% confidence band ends once a step gains less than this share of the
/// edge's distance from the best curve.
const LEAST_GAIN: f64 = 0.02;
/// What is added to the curvature of the deviance for a step towards an edge of a fitted curve's 95% confidence band.
/// Where the data set no limit, it keeps the step within about the size of the free values' ranges.
const DAMPING: f64 = 4.0;
/// A step of the free values towards an edge of a fitted curve's 95% confidence band is pulled along the gradient of
/// the curve's value, with a strength between 1 and the square root of the deviance's largest curvature. The bracket in
/// which the natural logarithm of that strength is sought is widened by this much at each end.
const PULL_MARGIN: f64 = 6.0;
/// The bisections that find how hard a step of the free values must be pulled along the gradient of a fitted curve's
/// value to reach an edge of the curve's 95% confidence band. They narrow a bracket of about 16 in the logarithm to
/// 0.001, which gives the pull to 0.1%.
const BISECTIONS: usize = 14;

/// The search for the highest or the lowest of one value.
struct Ascent {
    target: usize,
    sign: f64,
    at: Candidate,
}

/// The points at which each of the curve's `targets` is greatest and least. `known` are points to start from, the
/// optimum first.
pub(crate) fn extreme_points(
    objective: &Objective,
    known: Vec<Point>,
    targets: &[usize],
    level: Level,
) -> Result<Vec<Point>> {
    let is_inside = |candidate: &&Candidate| level.reaches(candidate.deviance());
    let highest = |candidates: &[Candidate], target: usize, sign: f64| {
        let defined =
            candidates.iter().filter(is_inside).filter(|candidate| candidate.curve[target].is_finite());
        defined.max_by(|a, b| (sign * a.curve[target]).total_cmp(&(sign * b.curve[target]))).cloned()
    };
    let known = objective.evaluate(known)?;
    let sides = targets.iter().flat_map(|&target| [(target, -1.0), (target, 1.0)]);
    let mut active: Vec<_> = sides
        .filter_map(|(target, sign)| Some(Ascent { target, sign, at: highest(&known, target, sign)? }))
        .collect();
    let mut points = Vec::new();
    for _ in 0..ITERATIONS {
        let models =
            linearise(objective, &active.iter().map(|ascent| (&ascent.at, None)).collect::<Vec<_>>())?;
        let tried = active.iter().zip(&models).flat_map(|(ascent, model)| {
            let room = level.least + level.threshold - ascent.at.deviance();
            let step =
                step_to_level(model, &(ascent.sign * model.slopes.row(ascent.target).transpose()), room);
            SHARES.map(|share| moved(&ascent.at.point, step.as_slice(), share))
        });
        let trials = objective.evaluate(tried.collect())?;
        let mut trials = trials.chunks(SHARES.len());
        active.retain_mut(|Ascent { target, sign, at }| {
            let Some(best) = trials.next().and_then(|trials| highest(trials, *target, *sign)) else {
                return false;
            };
            let gain = *sign * (best.curve[*target] - at.curve[*target]);
            let way = (best.curve[*target] - known[0].curve[*target]).abs();
            points.push(best.point.clone());
            *at = best;
            gain > LEAST_GAIN * way
        });
    }
    Ok(points)
}

/// The step that goes furthest along `slope` while the deviance rises by `room`, in the linear model.
fn step_to_level(model: &LinearModel, slope: &DVector<f64>, room: f64) -> DVector<f64> {
    let unit = slope / slope.norm();
    if !unit.iter().all(|entry| entry.is_finite()) {
        return DVector::zeros(slope.len());
    }
    let step = |log_pull: f64| model.step(&(&model.gradient - log_pull.exp() * &unit), DAMPING);
    let mut low = -PULL_MARGIN;
    let mut high = PULL_MARGIN + model.curvature.amax().max(1.0).ln() / 2.0;
    for _ in 0..BISECTIONS {
        let middle = f64::midpoint(low, high);
        *(if model.rise(&step(middle)) > room { &mut high } else { &mut low }) = middle;
    }
    step(low)
}
