//! One linear equation under any combination of features, solved by plain sums that share nothing with fracscan.
//!
//! The right-hand side is f = a - 0.25 x - 0.2 x(t - τ), where τ is 0 without a delay, and x is 1 until t = 0.

use libm::tgamma;
use nalgebra::Complex;

/// The time at which results are compared.
pub const END: f64 = 5.0;
/// The value of a, the constant term of f.
pub const SOURCE: f64 = 0.1;
pub const DELAY: f64 = 3.0;
pub const USUAL_ORDER: f64 = 0.8;
pub const HIGH_ORDER: f64 = 1.3;
/// The slope at t = 0, which only an order above 1 uses.
pub const SLOPE: f64 = 0.1;
pub const DIMENSION: f64 = 0.8;
/// The factor of dW. It is small, so that few replicates give a sharp mean.
pub const NOISE: f64 = 0.005;
/// The step of `difference` and `pwca`. It is long, so that they are far from the Caputo solution.
pub const MAP_STEP: f64 = 1.0;

/// The steps of the rectangle rule for the mean, which leave an error of about 2e-4.
const STEPS_FOR_MEAN: usize = 2000;
/// The steps of the rectangle rule for the standard deviation, which leave an error of about 1%.
const STEPS_FOR_DEVIATION: usize = 100;

/// What changes the solution of the equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    HighOrder,
    Dimension,
    Delay,
    Noise,
    CaputoFabrizio,
    AtanganaBaleanu,
    Continuous,
    Difference,
    Pwca,
    Map,
}

/// The mean of x at the end of the run.
pub fn mean(features: &[Feature]) -> f64 {
    end(features, SOURCE, STEPS_FOR_MEAN, None)
}

/// The derivative of that mean by the source a, in which it is linear.
pub fn gain(features: &[Feature]) -> f64 {
    end(features, SOURCE + 1.0, STEPS_FOR_MEAN, None) - mean(features)
}

/// The standard deviation of x at the end. The equation is linear, so each step's noise adds its own variance.
pub fn deviation(features: &[Feature]) -> f64 {
    if !features.contains(&Feature::Noise) {
        return 0.0;
    }
    let end = |kicked| end(features, SOURCE, STEPS_FOR_DEVIATION, kicked);
    let calm = end(None);
    (0..STEPS_FOR_DEVIATION).map(|step| (end(Some(step)) - calm).powi(2)).sum::<f64>().sqrt()
}

/// The λ for which exp(st) solves the equation with f = λ (x + x(t - τ))/2, from each operator's transform.
pub fn eigenvalue(features: &[Feature], s: Complex<f64>) -> Complex<f64> {
    let has = |feature| features.contains(&feature);
    let order = order(features);
    // For large t, a dimension below 1 leaves nothing of a delay or of an instantaneous term.
    let (instant, delay) = match has(Feature::Dimension) {
        true => (0.0, 0.0),
        false => (1.0 - order, if has(Feature::Delay) { DELAY } else { 0.0 }),
    };
    let z = (s * MAP_STEP).exp();
    let transform = match () {
        _ if has(Feature::Map) => 1.0 / z,
        _ if has(Feature::Pwca) => MAP_STEP.powf(order) / tgamma(order + 1.0) / (z - 1.0),
        _ if has(Feature::Difference) => (MAP_STEP / (1.0 - 1.0 / z)).powf(order) / z,
        _ if has(Feature::CaputoFabrizio) => instant + order / s,
        _ if has(Feature::AtanganaBaleanu) => instant + order / s.powf(order),
        _ => 1.0 / s.powf(order),
    };
    2.0 / (transform * (1.0 + (-s * delay).exp()))
}

pub fn order(features: &[Feature]) -> f64 {
    if features.contains(&Feature::HighOrder) { HIGH_ORDER } else { USUAL_ORDER }
}

pub fn is_map(features: &[Feature]) -> bool {
    features.iter().any(|feature| matches!(feature, Feature::Difference | Feature::Pwca | Feature::Map))
}

/// x at the end, with one standard deviation of noise in the step `kicked`. A map takes its own number of steps.
fn end(features: &[Feature], source: f64, steps: usize, kicked: Option<usize>) -> f64 {
    let steps = if is_map(features) { (END / MAP_STEP) as usize } else { steps };
    let has = |feature| features.contains(&feature);
    let h = END / steps as f64;
    let order = order(features);
    let slope = if has(Feature::HighOrder) { SLOPE } else { 0.0 };
    let dimension = if has(Feature::Dimension) { DIMENSION } else { 1.0 };
    let lag = if has(Feature::Delay) { (DELAY / h).round() as usize } else { 0 };
    let rhs = |x: &[f64]| source - 0.25 * x[x.len() - 1] - 0.2 * x[(x.len() - 1).saturating_sub(lag)];
    // The share of f that acts at once, and the weight of the f of each step by its age.
    let is_instant = has(Feature::CaputoFabrizio) || has(Feature::AtanganaBaleanu);
    let instant = if is_instant { 1.0 - order } else { 0.0 };
    let weights = Vec::from_iter((0..steps).map(|age| weight(features, order, h, age as f64)));
    let at_start = if has(Feature::Continuous) { instant * rhs(&[1.0]) } else { 0.0 };

    let mut x = vec![1.0];
    let mut past = Vec::new();
    for step in 0..steps {
        let time = (step + 1) as f64 * h;
        let kick = if kicked == Some(step) { NOISE / h.sqrt() } else { 0.0 };
        // The mean of β t^(β-1) over the step.
        let factor = (time.powf(dimension) - (step as f64 * h).powf(dimension)) / h;
        let memory: f64 = past.iter().rev().zip(&weights[1..]).map(|(f, weight)| f * weight).sum();
        let known = if has(Feature::Map) { 0.0 } else { 1.0 + slope * time - at_start + memory };
        let gain = (weights[0] + instant) * factor;
        let f = if is_map(features) {
            rhs(&x) + kick
        } else {
            // f is taken at the step's end, where x = known + gain f.
            x.push(known);
            let f = (rhs(&x) + kick) / (1.0 + gain * if lag == 0 { 0.45 } else { 0.25 });
            x.pop();
            f
        };
        x.push(known + gain * f);
        past.push(factor * f);
    }
    x[steps]
}

/// The weight in x of the f that was taken `age` steps before the last, by the formulas of docs/operators.md.
fn weight(features: &[Feature], order: f64, h: f64, age: f64) -> f64 {
    let has = |feature| features.contains(&feature);
    let integral = ((age + 1.0).powf(order) - age.powf(order)) * h.powf(order) / tgamma(order + 1.0);
    match () {
        _ if has(Feature::Map) => 1.0,
        _ if has(Feature::Pwca) => h.powf(order) / tgamma(order + 1.0),
        _ if has(Feature::Difference) => {
            h.powf(order) * tgamma(age + order) / (tgamma(order) * tgamma(age + 1.0))
        }
        _ if has(Feature::CaputoFabrizio) => order * h,
        _ if has(Feature::AtanganaBaleanu) => order * integral,
        _ => integral,
    }
}
