//! What a fit works from: its checked data, and the problem with the free values as its axes.

use super::model::{Layout, Model};
use crate::backend::Request;
use crate::data::Data;
use crate::ensemble::Axis;
use crate::error::{Error, Result};
use crate::expr::Symbol;
use crate::fit::{FitSettings, Likelihood, Loss, Point, Reading, share_of, value_at};
use crate::math::spread;
use crate::output::wording::{brief, counted};
use crate::problem::{Problem, Solver, Tolerance};
use crate::scheme::Scheme;
use crate::study::{Stepping, Study};
use crate::system::System;

/// The number of members that stand for the free ranges when a fit's model is compiled and checked. It also sets the
/// size of a CPU's tile, and most ensembles of a fit are about this small.
const NOMINAL_MEMBERS: usize = 16;
/// A fit with a tolerance begins its search with this many steps for each row of the data, within `FIRST_STEPS`.
const STEPS_PER_ROW: u64 = 4;
/// The fewest and the most steps with which a fit that has a tolerance begins its search.
const FIRST_STEPS: [u64; 2] = [200, 2000];
/// A map has values only at whole steps. A time in the data counts as a whole step if it is within this share of a step
/// from one.
const ON_THE_GRID: f64 = 1e-6;
/// The fewest and the most intervals of a fit's smooth curve. Between these it has two for each row of the data.
const CURVE_INTERVALS: [usize; 2] = [200, 2000];

/// A study with `[fit]`, checked for all that would stop the fit.
#[derive(Clone)]
pub(super) struct Setup<'s> {
    pub study: &'s Study,
    /// The study's `[fit]`, with all the groups of its data.
    pub whole: &'s FitSettings,
    /// One of the fits that it asks for.
    pub settings: &'s FitSettings,
    pub data: &'s Data,
    pub likelihood: Likelihood,
    /// The problem over the free values, and over the time of the data.
    pub free: Problem,
}

/// The study's `[fit]`.
pub(super) fn settings(study: &Study) -> Result<&FitSettings> {
    study.fit.as_ref().ok_or_else(|| {
        Error::input("the study has no [fit]")
            .remedy("add [fit] with data = \"counts.csv\" and free = { beta = [0.1, 5] } or the like")
    })
}

impl<'s> Setup<'s> {
    /// `settings` are among the `FitSettings::fits` of the study.
    pub fn new(study: &'s Study, settings: &'s FitSettings) -> Result<Self> {
        let whole = self::settings(study)?;
        let data = settings.data.as_ref().map_err(Clone::clone)?;
        let likelihood = Likelihood::new(settings, data);
        let system = with_free_dimension(over(&study.system, settings.free.clone()))?;
        system.expect_values(&study.system)?;
        let solver = match study.stepping.lasting(data.last_time())? {
            Stepping::Given(solver) => {
                Solver { scheme: system.method_or_substitute(solver.scheme), ..solver }
            }
            Stepping::ToTolerance(tolerance, _) => {
                // Candidates may be stiff though the truth is not, and must not be lost for that.
                let scheme = tolerance.method.unwrap_or(system.method_or_substitute(Scheme::Implicit));
                let steps = (STEPS_PER_ROW * data.times.len() as u64).clamp(FIRST_STEPS[0], FIRST_STEPS[1]);
                Solver::for_tolerance(
                    Tolerance { method: Some(scheme), times: None, ..tolerance },
                    scheme,
                    steps,
                )
            }
        };
        let setup = Self { study, whole, settings, data, likelihood, free: Problem { system, solver } };
        setup.check_data().map(|()| setup)
    }

    /// With so many steps, if it has a tolerance.
    pub fn with_steps(mut self, steps: u64) -> Self {
        if let Some(tolerance) = self.free.solver.tolerance.clone() {
            self.free.solver = Solver::for_tolerance(tolerance, self.free.solver.scheme, steps);
        }
        self
    }

    /// The system with a member at each of these points, for each group.
    pub fn at(&self, points: &[Point]) -> System {
        let layout = self.layout(&self.free);
        self.free.system.with_axes(layout.member_axes(), layout.rows(points))
    }

    fn layout(&self, problem: &Problem) -> Layout {
        let axes = &problem.system.ensemble.axes;
        let coordinates =
            self.data.observed_groups().into_iter().map(|group| self.settings.coordinates(axes, group));
        Layout { axes: axes.clone(), coordinates: coordinates.collect() }
    }

    /// Opens `free`, or a variant of it, for curves that have a value for each of the `readings`.
    pub fn open(&self, problem: &Problem, readings: &[Reading], request: &Request) -> Result<Model> {
        let layout = self.layout(problem);
        let of_a_group = problem.with_system(over(&problem.system, layout.member_axes()));
        Model::open(&of_a_group, layout, self.data, readings, request)
    }

    fn check_data(&self) -> Result<()> {
        let likelihood = &self.likelihood;
        if self.data.last_time() == 0.0 {
            return Err(
                Error::input("the data have no time after the start").remedy("add later observations")
            );
        }
        let free = self.settings.free.len();
        if likelihood.count() <= free {
            let message = format!(
                "{} cannot fix {}",
                counted(likelihood.count() as u64, "observation"),
                counted(free as u64, "free value")
            );
            return Err(Error::input(message).remedy("give more observations than free values"));
        }
        let solver = &self.free.solver;
        let is_off_grid = |time: f64| ((time / solver.step).round() - time / solver.step).abs() > ON_THE_GRID;
        for (reading, &value) in likelihood.readings.iter().zip(&likelihood.values) {
            let column = &self.data.series[reading.series].header;
            if value < 0.0 && likelihood.loss != Loss::Squares {
                let message = format!(
                    "`{column}` is {value} at t = {}, and the loss `{}` takes no negative value",
                    brief(reading.time),
                    likelihood.loss.name()
                );
                return Err(Error::input(message).remedy("write NA in its place, or use loss = \"squares\""));
            }
            let stray = reading.since.into_iter().chain([reading.time]).find(|&time| is_off_grid(time));
            if let Some(time) = stray.filter(|_| !self.free.system.operator().is_flow()) {
                let message = format!(
                    "a discrete model has no value at t = {time}, between its steps of {}",
                    solver.step
                );
                return Err(Error::input(message).remedy("give the times as whole numbers of steps"));
            }
        }
        Ok(())
    }

    /// The study's own values of some free axes.
    pub fn first_guess(&self, axes: &[Axis]) -> Point {
        let own = self.study.system.without_axes().member(0);
        axes.iter().map(|axis| share_of(axis, own.value(axis.target))).collect()
    }

    /// Whether a free value is an order, or a parameter that one is worked out from.
    pub fn is_order(&self, axis: &Axis) -> bool {
        let fixed = self
            .free
            .system
            .with_values(self.free.system.ensemble.axes.iter().map(|other| (other.target, other.span[1])));
        let varied = fixed.with_axes(vec![axis.clone()], axis.span.into());
        varied.member(0).orders != varied.member(1).orders
    }

    /// The problem without memory: with every free order at 1. None if there is none, or 1 is not its own value.
    pub fn at_order_one(&self) -> Option<Problem> {
        let (orders, others): (Vec<_>, Vec<_>) =
            self.free.system.ensemble.axes.iter().cloned().partition(|axis| self.is_order(axis));
        let system =
            over(&self.free.system.with_values(orders.iter().map(|axis| (axis.target, 1.0))), others);
        let is_one = |(variable, order): (usize, f64)| {
            order == 1.0 || !self.free.system.varies(Symbol::Order(variable))
        };
        (!orders.is_empty() && system.member(0).orders.into_iter().enumerate().all(is_one))
            .then(|| self.free.with_system(system))
    }

    /// The points of the smooth curves: one run of times for each observed variable of each group.
    pub fn smooth_readings(&self) -> Vec<Reading> {
        let solver = &self.free.solver;
        let end = self.data.last_time();
        let intervals = (2 * self.data.times.len()).clamp(CURVE_INTERVALS[0], CURVE_INTERVALS[1]);
        let mut times: Vec<_> = (0..=intervals).map(|index| end * index as f64 / intervals as f64).collect();
        if !self.free.system.operator().is_flow() {
            times.iter_mut().for_each(|time| *time = (*time / solver.step).round() * solver.step);
            times.dedup();
        }
        let series = &self.data.series;
        let firsts = (0..series.len()).filter(|&at| {
            series[..at]
                .iter()
                .all(|other| other.observed != series[at].observed || other.group != series[at].group)
        });
        firsts
            .flat_map(|at| {
                times.iter().filter_map(move |&time| Reading::new(self.settings, self.data, at, time))
            })
            .collect()
    }
}

/// The system with these axes. Its members are at their ends, and spread between them.
fn over(system: &System, axes: Vec<Axis>) -> System {
    let share = |member: usize, axis: usize| if member < 2 { member as f64 } else { spread(member, axis) };
    let row = |member: usize| {
        axes.iter().enumerate().map(move |(index, axis)| value_at(axis, share(member, index)))
    };
    system.with_axes(axes.clone(), (0..NOMINAL_MEMBERS).flat_map(row).collect())
}

/// The system, set up for the least fractal dimension of its members.
fn with_free_dimension(mut system: System) -> Result<System> {
    for member in (0..system.ensemble.count()).map(|index| system.member(index)).collect::<Vec<_>>() {
        let dimension = system.model.derivative.dimension_of(&member);
        if !system.derivative.has_solution(dimension, &member.orders) {
            let message = format!("no solution begins at the initial values{}", system.when(&member));
            return Err(Error::input(message)
                .remedy("keep the order and the dimension to ranges that add up to more than 1"));
        }
        system.derivative.least_dimension = system.derivative.least_dimension.min(dimension);
    }
    Ok(system)
}
