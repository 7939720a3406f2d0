//! The reference back end: each scheme as the textbook gives it, in f64 and with the whole history.
//!
//! It has neither the memory modes nor the compiled equations of the fast back ends. It shares their
//! gauges, the parser, the grid, the interpolating polynomials, the exact `Weights`, the PWCA factor
//! and the random numbers.

mod difference;
mod equations;
mod integral;
mod maps;
mod multistep;
mod noise_terms;
mod past;
mod pece;
mod saltation;
mod solver;

use std::ops::Range;

use rayon::prelude::*;
use solver::Solver;

use super::{Backend, Device, Integrator};
use crate::ensemble::{Ensemble, Member};
use crate::error::Result;
use crate::kernel::{Call, Goal, Kernel, Precision, Readings};
use crate::problem::Problem;
use crate::watch::Watch;

/// About the seconds that the reference takes for one step of one variable, apart from its history.
const STEP_SECONDS: f64 = 5e-7;
/// About the seconds that the reference takes for one term of a variable's history, in a scheme of low order.
const TERM_SECONDS: f64 = 1e-9;
/// About the seconds that the reference takes for one interval of a variable's history, in a scheme of high order.
const POLYNOMIAL_SECONDS: f64 = 1e-8;
/// About the seconds that each step of the reference takes for one of the short intervals with which the time grid
/// begins, per variable.
const START_TERM_SECONDS: f64 = 5e-8;
/// About the seconds that one step of the reference back end takes for the noise of each past interval.
const NOISE_TERM_SECONDS: f64 = 2e-7;
/// In estimating the reference back end's time for one step, the noise of the most recent intervals together takes as
/// long as that of this many older ones.
const NEAR_NOISE_TERMS: f64 = 2500.0;
/// If the reference back end is expected to take this many minutes or more, the user is told of the faster back end.
const LONG_MINUTES: f64 = 2.0;

/// Solves members one at a time, and passes every step through the gauges.
pub(super) struct Reference {
    problem: Problem,
    gauges: Kernel,
    device: Device,
}

/// About how long one member takes on one core.
pub(crate) fn reference_seconds(problem: &Problem) -> f64 {
    let steps = problem.solver.steps as f64;
    let variables = problem.system.solved_variables() as f64;
    let history = if problem.system.operator().has_memory() { steps / 2.0 } else { 0.0 };
    let start = (problem.intervals() - problem.solver.steps) as f64;
    let term_seconds = if problem.solver.scheme.has_high_order() { POLYNOMIAL_SECONDS } else { TERM_SECONDS };
    let noise_terms = problem.system.model.noise.len() as f64
        * if start > 0.0 { history + start + NEAR_NOISE_TERMS } else { 0.0 };
    let per_step = variables * (STEP_SECONDS + term_seconds * history + START_TERM_SECONDS * start);
    (steps + start) * (per_step + NOISE_TERM_SECONDS * noise_terms)
}

impl Reference {
    pub fn new(problem: &Problem, goal: &Goal) -> Result<Self> {
        let minutes = reference_seconds(problem)
            * problem.system.ensemble.count().div_ceil(rayon::current_num_threads() as u64) as f64
            / 60.0;
        let duration = if minutes < 120.0 {
            format!("{minutes:.0} minutes")
        } else {
            format!("{:.0} hours", minutes / 60.0)
        };
        let warning = format!(
            "the reference will take about {duration} here; `--backend cpu --precision f64` gives the same numbers far sooner"
        );
        let warnings = Vec::from_iter((minutes >= LONG_MINUTES).then_some(warning));
        let device = Device {
            backend: Backend::Reference,
            name: "CPU (reference)".into(),
            precision: Precision::F64,
            warnings,
        };
        Ok(Self { problem: problem.clone(), gauges: Kernel::gauges_only(problem, goal)?, device })
    }

    fn run_member(&self, member: Member, readings: &mut [f64], watch: &Watch) -> Result<()> {
        let mut solver = Solver::new(&self.problem, member, self.gauges.goal.tangents());
        let programs: Vec<_> = self.gauges.programs().collect();
        let mut observed = solver.observe();
        let mut slots = vec![0.0; self.gauges.slots];
        let mut scratch = Vec::new();
        self.gauges.each_call(|call| {
            match call {
                Call::Once(program) => programs[program].run(&observed, &mut slots, &mut scratch),
                Call::Steps(program, steps) => {
                    for _ in 0..steps {
                        solver.step();
                        observed = solver.observe();
                        programs[program].run(&observed, &mut slots, &mut scratch);
                    }
                    watch.advance(steps)?;
                }
                Call::Read(sample) => {
                    let row = &mut readings[sample * self.gauges.results.len()..];
                    row.iter_mut().zip(&self.gauges.results).for_each(|(value, &slot)| *value = slots[slot]);
                }
            }
            Ok(())
        })
    }
}

impl Integrator for Reference {
    fn device(&self) -> &Device {
        &self.device
    }

    fn least_batch(&self) -> u64 {
        rayon::current_num_threads() as u64
    }

    fn run(&self, ensemble: &Ensemble, members: Range<u64>, watch: &Watch) -> Result<Readings> {
        let mut readings = self.gauges.readings((members.end - members.start) as usize);
        let rows = readings.values.par_chunks_mut(readings.width).enumerate();
        rows.try_for_each(|(index, readings)| {
            let mut member = Member::default();
            self.problem.system.select_from(ensemble, members.start + index as u64, &mut member);
            self.run_member(member, readings, watch)
        })?;
        Ok(readings)
    }
}
