//! Local indices (p/y) ∂y/∂p, by differences at two step sizes and Richardson's extrapolation.
//!
//! The first member has the model's own values. Then each input has two members for each of `STEPS`.

use crate::ensemble::{Member, Target};
use crate::error::{Error, Result};
use crate::system::System;

/// For a local sensitivity index, the relative changes of an input from which finite differences are taken: a fine
/// pair, and a coarse pair for results that move only in whole time steps.
const STEPS: [f64; 4] = [1e-3, 2e-3, 0.025, 0.05];
/// For the local sensitivity indices, the members in which one input is changed: two for each of `STEPS`.
const MEMBERS_PER_INPUT: usize = 2 * STEPS.len();
/// The most parameters and orders that get local sensitivity indices. The ensemble that varies them holds every input's
/// value for every member, so its size grows with the square of their number.
const MAX_INPUTS: usize = 512;

/// A local index, and how far the two step sizes disagree about it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LocalIndex {
    pub index: f64,
    pub error: f64,
}

/// Every parameter, then the order, or each variable's where they differ.
fn inputs(system: &System) -> Vec<Target> {
    let orders = system.without_axes().member(0).orders;
    let mut inputs: Vec<_> = (0..system.model.parameters.len()).map(Target::Parameter).collect();
    inputs.retain(|&input| !system.sets_delay_of_map(input));
    if orders.iter().any(|&order| order != orders[0]) {
        inputs.extend((0..orders.len()).map(Target::OrderOf));
    } else if system.operator().has_order_and_step() {
        inputs.push(Target::Order);
    }
    inputs
}

/// The parameters that get no index, since they set a delay of a map.
pub(crate) fn left_out(system: &System) -> impl Iterator<Item = String> {
    let parameters = system.model.parameters.iter().enumerate();
    parameters
        .filter(|(index, _)| system.sets_delay_of_map(Target::Parameter(*index)))
        .map(|(_, term)| term.name.clone())
}

pub(super) fn members(system: &System) -> u64 {
    (1 + MEMBERS_PER_INPUT * inputs(system).len()) as u64
}

pub(super) fn design(system: &System) -> Result<System> {
    let fixed = system.without_axes();
    fixed.expect_values(system)?;
    let inputs = inputs(system);
    if !(1..=MAX_INPUTS).contains(&inputs.len()) {
        let message = format!("local indices need from 1 to {MAX_INPUTS} parameters, not {}", inputs.len());
        return Err(Error::input(message).remedy("name the numbers that matter under [parameters]"));
    }
    let centre = fixed.member(0);
    let mut members = vec![centre.clone()];
    for &input in &inputs {
        let own = centre.value(input);
        // Resolved on an axis of its own, a change reaches the parameters that are worked out from this one.
        let varied = fixed.with_axes(vec![fixed.axis(input, [own; 2])], vec![own]);
        let changed = |step: f64| {
            let mut member = Member { coordinates: vec![own * (1.0 + step)], ..Member::default() };
            varied.resolve(&mut member);
            member
        };
        for pair in STEPS.chunks(2) {
            // An order must not pass a whole number, where the equation changes its kind.
            let passes =
                |step| changed(step).orders.iter().zip(&centre.orders).any(|(new, old)| *new > old.ceil());
            let factors = match (passes(pair[1]), passes(-pair[1])) {
                (true, _) => [-1.0, -2.0],
                (_, true) => [1.0, 2.0],
                _ => [1.0, -1.0],
            };
            members.extend(pair.iter().flat_map(|step| factors.map(|factor| changed(factor * step))));
        }
    }
    let axis = |&input: &Target| {
        let values = || members.iter().map(|member| member.value(input));
        fixed
            .axis(input, [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)])
    };
    let rows = members.iter().flat_map(|member| inputs.iter().map(|&input| member.value(input))).collect();
    Ok(fixed.with_axes(inputs.iter().map(axis).collect(), rows))
}

/// The index for each axis of the design, from every member's result. Results that move in whole time steps of
/// `resolution` take the coarse differences.
pub(crate) fn indices(design: &System, results: &[f64], resolution: Option<f64>) -> Vec<LocalIndex> {
    let centre = design.member(0).coordinates;
    let index = |(input, &own): (usize, &f64)| {
        if own == 0.0 {
            return LocalIndex { index: 0.0, error: 0.0 };
        }
        // The slope at 0 of the parabola through the centre and two members.
        let slope = |step: usize| {
            let first = 1 + input * MEMBERS_PER_INPUT + 2 * step;
            let [(a, rise_a), (b, rise_b)] = [first, first + 1].map(|member| {
                let change = design.member(member as u64).coordinates[input] / own - 1.0;
                (change, (results[member] - results[0]) / results[0])
            });
            (rise_a * b / a - rise_b * a / b) / (b - a)
        };
        let first = if resolution.is_some() { 2 } else { 0 };
        let fine = slope(first);
        let coarse = slope(first + 1);
        let rounding = resolution.map_or(0.0, |step| step / (2.0 * STEPS[first] * results[0].abs()));
        // Adding 0 turns -0 into 0.
        LocalIndex { index: fine + (fine - coarse) / 3.0 + 0.0, error: (fine - coarse).abs() + rounding }
    };
    centre.iter().enumerate().map(index).collect()
}
