//! The error of the pilots with some scheme, number of steps and precision.

use super::pilots::{self, Pilots, Solutions};
use super::span::Span;
use crate::accuracy::compare::{distance, output_distance, sizes};
use crate::accuracy::forcing::Forcing;
use crate::analysis::field::VectorField;
use crate::ensemble::Member;
use crate::error::Result;
use crate::expr::{Symbol, Tape};
use crate::kernel::Precision;
use crate::math::GOLDEN;
use crate::scheme::Scheme;
use crate::system::System;
use crate::watch::Watch;

/// In choosing the step for a tolerance, the error of a trial run is estimated by comparing it with a run on a finer
/// grid of this many times the steps. With the golden ratio, no two points of the grids keep their distance.
const REFINEMENT: f64 = 1.0 + GOLDEN;
/// In choosing the step for a tolerance, a trial run is compared with one on a finer grid. The short first intervals of
/// that grid are made for this share of the tolerance.
const FINER_START: f64 = 0.125;
/// In choosing the step for a tolerance with smooth equations, a trial run's error is taken to be its difference from a
/// run on a finer grid times this. It is 1/(1 - `REFINEMENT`^-p) for the order of convergence p = 4.
const SMOOTH_FACTOR: f64 = 1.2;
/// In choosing the step for a tolerance with equations that have jumps, corners or delays, a trial run's error is taken
/// to be its difference from a run on a finer grid times this. It is 1/(1 - `REFINEMENT`^-p) for the order of
/// convergence p = 1.
const ROUGH_FACTOR: f64 = 2.6;
/// In choosing the step for a tolerance, the most times at which a trial run is compared with one on a finer grid.
const PROBES: usize = 1 << 15;
/// After the equations jump at some time t, the error is not held to the tolerance for this share of the run. There the
/// solution begins anew like t^α, which no step resolves.
const SETTLING_OF_RUN: f64 = 1.0 / 1024.0;
/// After the equations jump at some time t, the error is not held to the tolerance for this share of the mean time
/// between such jumps. It applies where they are so frequent that it is shorter than `SETTLING_OF_RUN`.
const SETTLING_OF_INTERVAL: f64 = 1.0 / 8.0;
/// In choosing the step for a tolerance, the most of the equations' jumps in t whose size is measured, to bound the
/// error that they cause.
const MEASURED_SWITCHES: usize = 64;
/// In choosing the step for a tolerance, the runs that find how long each sampled member can be held to it, before
/// chaos or divergence, have at least this many steps, unless that would take too long.
const SPAN_STEPS: u64 = 1 << 16;
/// In choosing the step for a tolerance, the runs that find how long each sampled member can be held to it, before
/// chaos or divergence, have at least this many times the steps of the trial run that missed it.
const SPAN_REFINEMENT: u64 = 8;
/// An output may err by this many tolerances. One such as x² or x - y doubles the errors of its variables or more, and
/// that alone should not shorten the step.
pub(super) const OUTPUT_FACTOR: f64 = 10.0;

/// The estimated error of one pilot, relative to its variables' largest values.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PilotError {
    /// Infinite if it diverges and should not.
    pub overall: f64,
    /// That within a few steps of a switch in t, with the time of that switch.
    pub at_switch: Option<(f64, f64)>,
    /// The greatest error of an output, relative to its largest value, with its place among the observed values.
    pub of_output: (f64, usize),
}

impl PilotError {
    /// The least tolerance that both the variables and the outputs meet.
    pub fn with_outputs(&self) -> f64 {
        self.overall.max(self.of_output.0 / OUTPUT_FACTOR)
    }
}

/// Estimates the pilots' errors for a given scheme, number of steps and precision. It keeps their spans
/// and forcing from one trial to the next.
pub(super) struct Trials<'a> {
    pub pilots: Pilots,
    pub spans: Vec<Span>,
    /// The steps with which the spans were found; 0 before that.
    span_steps: u64,
    forcings: Vec<Forcing>,
    is_smooth: bool,
    equations: Tape,
    /// The variable that each `Symbol::Variable` of the equations reads. A jump's size is taken without the delays.
    variables: Vec<usize>,
    watch: &'a Watch,
}

impl<'a> Trials<'a> {
    pub fn new(pilots: Pilots, watch: &'a Watch) -> Self {
        let model = pilots.system.model.with_delayed_values();
        let compiled = model.compile();
        let variables =
            (0..model.variables.len()).chain(model.delayed.iter().map(|value| value.variable)).collect();
        Self {
            spans: vec![Span::WholeRun; pilots.members.len()],
            span_steps: 0,
            forcings: Forcing::of_members(&pilots.system, pilots.tolerance.time),
            // A delay brings the corner at t = 0 back at each of its multiples.
            is_smooth: compiled.graph.is_smooth(&compiled.equations) && !pilots.system.model.has_delays(),
            equations: Tape::new(&compiled.graph, &compiled.equations),
            variables,
            pilots,
            watch,
        }
    }

    /// From now on the outputs of the whole system are compared too.
    pub fn include_outputs(&mut self, system: &System) {
        self.pilots.system.model.outputs.clone_from(&system.model.outputs);
    }

    /// The fewest steps that resolve every pilot's forcing.
    pub fn least_steps(&self) -> u64 {
        self.forcings.iter().map(|forcing| forcing.least_steps).max().unwrap_or(0)
    }

    /// Finds the spans on a finer grid than one of `steps`, with at most `affordable` steps, unless
    /// that has been done. Returns whether another pilot has turned out to be chaotic, or to diverge.
    pub fn find_spans(&mut self, steps: u64, affordable: u64) -> Result<bool> {
        if steps < self.span_steps {
            return Ok(false);
        }
        let wanted = SPAN_STEPS.max(SPAN_REFINEMENT * steps).min(affordable);
        if wanted <= self.span_steps {
            return Ok(false);
        }
        self.span_steps = wanted;
        let found = Span::find(&self.pilots, wanted, self.watch)?;
        let is_new = |(found, known): (&Span, &Span)| *found != Span::WholeRun && *known == Span::WholeRun;
        let has_new = found.iter().zip(&self.spans).any(is_new);
        self.spans = found;
        Ok(has_new)
    }

    pub fn errors(&self, scheme: Scheme, steps: u64, precision: Precision) -> Result<Vec<PilotError>> {
        let pilots = &self.pilots;
        let error = pilots.tolerance.error;
        let times = pilots.probe_times(steps, PROBES);
        let solve = |steps, error, precision| {
            pilots::solve(&pilots.with_steps(scheme, steps, error), precision, &times, self.watch)
        };
        let (coarse, fine) = rayon::join(
            || solve(steps, error, precision),
            || solve((steps as f64 * REFINEMENT) as u64 | 1, error * FINER_START, Precision::F64),
        );
        let [coarse, fine] = [coarse?, fine?];
        let step = pilots.tolerance.time / steps as f64;
        let smoothness = pilots.system.model.smoothness();
        let of_pilot = |pilot: usize| self.compare(pilot, step, &times, [&coarse, &fine], &smoothness);
        Ok((0..pilots.members.len()).map(of_pilot).collect())
    }

    fn compare(
        &self,
        pilot: usize,
        step: f64,
        times: &[f64],
        solutions: [&Solutions; 2],
        smoothness: &[bool],
    ) -> PilotError {
        let [coarse, fine] = solutions.map(|solutions| solutions.states(pilot));
        let span = self.spans[pilot];
        let judged = times.partition_point(|&time| time <= span.until());
        let needed = if span.allows_divergence() { judged } else { times.len() };
        if coarse.len().min(fine.len()) < needed {
            return PilotError { overall: f64::INFINITY, ..PilotError::default() };
        }
        // After its span a run may go astray, and a size from there would excuse any error before.
        let sizes = sizes(&fine[..judged]);
        let switches = &self.forcings[pilot].switches;
        let settling =
            self.pilots.tolerance.time * SETTLING_OF_RUN.min(SETTLING_OF_INTERVAL / switches.len() as f64);
        let is_near_switch = |time: f64| {
            let next = switches.partition_point(|[_, after]| after + settling < time);
            switches.get(next).is_some_and(|[before, _]| before - step <= time)
        };
        let rows: Vec<_> = (0..judged).filter(|&row| !is_near_switch(times[row])).collect();
        let difference = rows.iter().map(|&row| distance(coarse[row], fine[row], &sizes)).fold(0.0, f64::max);
        let factor = if self.is_smooth { SMOOTH_FACTOR } else { ROUGH_FACTOR };
        let of_output = |observed: usize| {
            let [coarse, fine] = solutions.map(|solutions| solutions.column(pilot, observed, &rows));
            (factor * output_distance(&fine, &coarse, smoothness[observed], &sizes), observed)
        };
        let of_outputs = (sizes.len()..smoothness.len()).map(of_output);
        let mut found = PilotError {
            overall: factor * difference,
            of_output: of_outputs.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default(),
            at_switch: None,
        };

        // Where a switch falls within a step is chance, and two runs may agree by chance. So bound its effect.
        let switches = &switches[..switches.partition_point(|[_, after]| *after <= span.until())];
        if switches.is_empty() {
            return found;
        }
        let member = self.pilots.system.member(pilot as u64);
        let mut field = VectorField::new(&self.pilots.system);
        let mut jacobian = vec![0.0; sizes.len().pow(2)];
        for &switch in switches.iter().step_by(switches.len().div_ceil(MEASURED_SWITCHES)) {
            let state = fine[times.partition_point(|&time| time < switch[0]).clamp(1, judged) - 1];
            field.jacobian(&member, switch[1], state, &mut jacobian);
            for (variable, jump) in self.jumps(&member, switch, state).into_iter().enumerate() {
                let order = member.orders[variable];
                let rate = jacobian[variable * (sizes.len() + 1)].abs();
                // The response to a jump that lasts half a step, a time later. A fast decay has undone most of it.
                let effect = |later: f64| {
                    let gain = libm::pow(later, order);
                    0.5 * jump / sizes[variable] * step / later * gain / (rate * gain).max(1.0)
                };
                found.overall =
                    found.overall.max(effect(settling.max(step)) * (switches.len() as f64).sqrt());
                if found.at_switch.is_none_or(|(worst, _)| effect(step) > worst) {
                    found.at_switch = Some((effect(step), switch[1]));
                }
            }
        }
        found
    }

    /// By how much each right-hand side jumps at a switch.
    fn jumps(&self, member: &Member, switch: [f64; 2], state: &[f64]) -> Vec<f64> {
        let [before, after] = switch.map(|time| {
            let value_of = |symbol| match symbol {
                Symbol::Time => time,
                Symbol::Variable(index) => state[self.variables[index]],
                constant => member.constant(constant),
            };
            let mut rhs = vec![0.0; state.len()];
            self.equations.evaluate(value_of, &mut Vec::new(), &mut rhs);
            rhs
        });
        before.iter().zip(after).map(|(before, after)| (after - before).abs()).collect()
    }
}

/// The pilot with the greatest error in its variables, and that error.
pub(super) fn worst(errors: &[PilotError]) -> (usize, f64) {
    worst_by(errors, |error| error.overall)
}

/// The pilot with the greatest error of some kind, and that error.
pub(super) fn worst_by(errors: &[PilotError], kind: fn(&PilotError) -> f64) -> (usize, f64) {
    let all = errors.iter().map(kind).enumerate();
    all.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a pilot")
}
