//! The members that stand for a whole sweep, and their solutions at chosen times.

use crate::accuracy::compare;
use crate::analysis::field::VectorField;
use crate::backend::{self, CPU_F64, Request};
use crate::error::Result;
use crate::kernel::{Precision, TimeSampler};
use crate::problem::{Problem, Solver, Tolerance};
use crate::scheme::Scheme;
use crate::system::System;
use crate::watch::Watch;

/// The number of pilots, which are the members that stand for the whole sweep when the step for a tolerance is chosen.
/// They fill three of the widest vectors in f64.
pub(super) const PILOTS: usize = 24;
/// At most this many of the pilots (the members on which the step for a tolerance is tried) are taken for lying at the
/// ends of the sweep's axes.
const EXTREME_PILOTS: usize = 14;
/// This many members from all over the sweep, besides its corners, are searched for the most extreme and the stiffest,
/// which are among those on which the step for a tolerance is tried.
const CANDIDATES: u64 = 1024;
/// This many of the pilots (the members on which the step for a tolerance is tried) are taken for being the stiffest at
/// their start.
const STIFFEST_PILOTS: usize = 2;
/// About the most numbers that are recorded in one run of the pilots (the members on which the step for a tolerance is
/// tried). It limits the times at which runs are compared.
const MAX_READINGS: usize = 1 << 22;
/// In choosing the step for a tolerance, runs on two grids are compared at no fewer than this many extra times near
/// t = 0. They begin at a quarter of a step, and each is √2 times the one before.
const EARLY_TIMES: usize = 14;
/// In choosing the step for a tolerance, runs on two grids are also compared at the study's own `times`. Those are
/// thinned to at most one for this many other times of comparison.
const PROBES_PER_GIVEN_TIME: usize = 4;

/// The *pilots*: a few members that stand for the whole sweep when a step is chosen or checked for a
/// tolerance.
pub(super) struct Pilots {
    /// Their numbers in the whole ensemble.
    pub members: Vec<u64>,
    /// The system with only those.
    pub system: System,
    pub tolerance: Tolerance,
}

/// The pilots' variables and outputs at some times.
pub(super) struct Solutions {
    values: Vec<f64>,
    times: usize,
    variables: usize,
    observed: usize,
}

impl Solutions {
    /// One pilot's states, up to where it diverged.
    pub fn states(&self, pilot: usize) -> Vec<&[f64]> {
        compare::states(self.of_pilot(pilot), self.observed, self.variables)
    }

    /// One pilot's values of a variable or an output, in these rows.
    pub fn column(&self, pilot: usize, observed: usize, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|row| self.of_pilot(pilot)[row * self.observed + observed]).collect()
    }

    fn of_pilot(&self, pilot: usize) -> &[f64] {
        let length = self.times * self.observed;
        &self.values[pilot * length..][..length]
    }
}

impl Pilots {
    /// Those at the ends of the axes, the stiffest at their start, and others from all over the sweep.
    pub fn spanning(system: &System, tolerance: &Tolerance) -> Self {
        if system.ensemble.count() <= PILOTS as u64 {
            return Self::of(system, tolerance, (0..system.ensemble.count()).collect());
        }
        let corners = system.ensemble.corners();
        let numbers = corners.iter().copied().chain(system.ensemble.spread(CANDIDATES));
        let mut candidates: Vec<_> = numbers.map(|number| (number, system.member(number))).collect();
        let mut members = Vec::new();
        let mut add = |more: &mut dyn Iterator<Item = u64>, limit: usize| {
            for member in more {
                if members.len() < limit && !members.contains(&member) {
                    members.push(member);
                }
            }
        };
        add(&mut corners.iter().copied().step_by(corners.len().div_ceil(EXTREME_PILOTS) | 1), EXTREME_PILOTS);
        let ends = (0..system.ensemble.axes.len()).flat_map(|axis| {
            let along = || candidates.iter().map(|(number, member)| (member.coordinates[axis], *number));
            [along().min_by(|a, b| a.0.total_cmp(&b.0)), along().max_by(|a, b| a.0.total_cmp(&b.0))]
        });
        add(&mut ends.flatten().map(|(_, number)| number), EXTREME_PILOTS);

        // An explicit step must stay below about rate^(-1/α).
        let mut field = VectorField::new(system);
        let mut jacobian = vec![0.0; field.size().pow(2)];
        candidates.sort_by_cached_key(|(_, member)| {
            field.jacobian(member, 0.0, &member.initial, &mut jacobian);
            let rates = jacobian.iter().step_by(field.size() + 1).zip(&member.orders);
            let fastest =
                rates.fold(0.0, |fastest, (rate, order)| libm::pow(rate.abs(), 1.0 / order).max(fastest));
            std::cmp::Reverse(fastest.to_bits())
        });
        add(&mut candidates.iter().map(|(number, _)| *number).take(STIFFEST_PILOTS), PILOTS);
        add(&mut system.ensemble.spread(PILOTS as u64 / 2).into_iter(), PILOTS);
        add(&mut system.ensemble.spread(PILOTS as u64).into_iter(), PILOTS);
        Self::of(system, tolerance, members)
    }

    pub fn of(system: &System, tolerance: &Tolerance, members: Vec<u64>) -> Self {
        let mut subset = system.with_members(&members);
        // The variables come first: see `Trials::include_outputs`.
        subset.model.outputs.clear();
        Self { members, system: subset, tolerance: tolerance.clone() }
    }

    /// The times at which runs of so many steps are compared: at most `limit` in the middle of steps,
    /// where interpolation is worst, with the start, the end and the tolerance's own `times`.
    pub fn probe_times(&self, steps: u64, limit: usize) -> Vec<f64> {
        let per_time = self.members.len()
            * self.system.model.observed().count()
            * (1 + Scheme::Adams.interpolation_degree());
        let limit = limit.min(MAX_READINGS / per_time);
        let step = self.tolerance.time / steps as f64;
        let stride = (steps as usize).div_ceil(limit);
        let mut times: Vec<_> = (0..steps).step_by(stride).map(|n| (n as f64 + 0.5) * step).collect();
        let early = (0..).map(|k| step * libm::exp2(0.5 * f64::from(k) - 2.0));
        times.extend(
            early.take(EARLY_TIMES + 2 * stride.ilog2() as usize).filter(|&time| time < self.tolerance.time),
        );
        let own = self.tolerance.times.as_deref().unwrap_or_default();
        times.extend(own.iter().step_by((PROBES_PER_GIVEN_TIME * own.len()).div_ceil(limit).max(1)));
        times.extend([0.0, self.tolerance.time]);
        times.sort_by(f64::total_cmp);
        times
    }

    /// The pilots with this scheme and so many steps, and a start that is fine enough for `error`.
    pub fn with_steps(&self, scheme: Scheme, steps: u64, error: f64) -> Problem {
        let solver = Solver::for_tolerance(Tolerance { error, ..self.tolerance.clone() }, scheme, steps);
        Problem { system: self.system.clone(), solver }
    }
}

/// Solves a problem from `Pilots::with_steps`.
pub(super) fn solve(
    problem: &Problem,
    precision: Precision,
    times: &[f64],
    watch: &Watch,
) -> Result<Solutions> {
    let sampler = TimeSampler::as_measured(problem, times);
    let integrator = backend::open(problem, sampler.goal(), &Request { precision, ..CPU_F64 })?;
    let readings = integrator.run(&problem.system.ensemble, 0..problem.system.ensemble.count(), watch)?;
    let mut values = Vec::new();
    for pilot in 0..problem.system.ensemble.count() {
        sampler.read(&problem.system.member(pilot), readings.member(pilot as usize), &mut values);
    }
    let model = &problem.system.model;
    Ok(Solutions {
        values,
        times: times.len(),
        variables: model.variables.len(),
        observed: model.observed().count(),
    })
}
