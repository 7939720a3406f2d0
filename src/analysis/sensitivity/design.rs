//! The members whose results give a system's sensitivity indices.

use super::local;
use super::settings::{SensitivityMethod, SensitivitySettings};
use crate::ensemble::{Dimension, Ensemble, Interval, SamplingMethod, SamplingPlan};
use crate::error::{Error, Result};
use crate::model::Epidemic;
use crate::system::System;

/// The most values that may be ranked for partial rank correlation coefficients (PRCC), which is done with the whole
/// sample in memory. This many take 2 GB.
const MAX_RANKED_VALUES: u64 = 250_000_000;
/// Partial rank correlation coefficients (PRCC) need one sample for each input that is varied, and this many more.
const SPARE_SAMPLES: u64 = 8;

/// The columns that the indices are of: those that the settings name, or else R0, or else the final values.
pub(crate) fn outputs(system: &System, settings: &SensitivitySettings) -> Vec<String> {
    if !settings.of.is_empty() {
        settings.of.clone()
    } else if system.model.epidemic.is_some() {
        vec![Epidemic::R0.into()]
    } else {
        system.model.observed().map(|name| format!("{name}_final")).collect()
    }
}

/// How many members `design` has.
pub(crate) fn members(system: &System, settings: &SensitivitySettings) -> u64 {
    match settings.method {
        SensitivityMethod::Local => local::members(system),
        SensitivityMethod::Prcc => settings.count,
        SensitivityMethod::Sobol => settings.count * (system.ensemble.axes.len() as u64 + 2),
    }
}

/// The system with the members that its method needs. There is an index for each of its axes.
pub(crate) fn design(system: &System, settings: &SensitivitySettings) -> Result<System> {
    let method = match settings.method {
        SensitivityMethod::Local => return local::design(system),
        SensitivityMethod::Prcc => check_ranking(system, settings).map(|()| SamplingMethod::Latin)?,
        SensitivityMethod::Sobol => SamplingMethod::Saltelli,
    };
    let plan = SamplingPlan {
        method,
        count: members(system, settings),
        seed: settings.seed,
        intervals: ranges(system, settings)?,
    };
    let ensemble =
        Ensemble { axes: system.ensemble.axes.clone(), dimensions: vec![Dimension::Sampled(plan)] };
    Ok(system.with_ensemble(ensemble))
}

fn ranges(system: &System, settings: &SensitivitySettings) -> Result<Vec<Interval>> {
    let method = settings.method.name();
    let mut ranges = Vec::new();
    for dimension in &system.ensemble.dimensions {
        match *dimension {
            Dimension::Range { from, to, count: 2.., logarithmic } => {
                ranges.push(Interval { from, to, logarithmic })
            }
            Dimension::Sampled(ref plan) => ranges.extend(&plan.intervals),
            _ => {
                let name = &system.ensemble.axes[ranges.len()].column;
                return Err(Error::input(format!(
                    "`{method}` varies ranges, and `{name}` has listed values"
                ))
                .remedy("give it a range such as { from = 0.2, to = 0.4 }, or fix it with --set"));
            }
        }
    }
    if let Some(axis) = system.ensemble.axes.iter().find(|axis| system.sets_delay_of_map(axis.target)) {
        let message =
            format!("`{}` sets a delay of a map, which has no values between whole steps", axis.column);
        return Err(Error::input(message).remedy("fix it with --set, or sweep it with `scan`"));
    }
    if ranges.is_empty() {
        return Err(Error::input(format!("`{method}` has nothing to vary"))
            .remedy("add ranges such as beta = { from = 0.2, to = 0.4 } under [sweep]"));
    }
    Ok(ranges)
}

fn check_ranking(system: &System, settings: &SensitivitySettings) -> Result<()> {
    let axes = system.ensemble.axes.len() as u64;
    let least = axes + SPARE_SAMPLES;
    let most = MAX_RANKED_VALUES / (axes + outputs(system, settings).len() as u64 + 1);
    let count = settings.count;
    if (least..=most).contains(&count) {
        return Ok(());
    }
    Err(Error::input(format!("`prcc` cannot rank {count} samples of these ranges"))
        .remedy(format!("give a count from {least} to {most}")))
}
