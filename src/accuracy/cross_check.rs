//! A few members solved again by another method, on a grid that shares no points with the problem's.
//!
//! Half the step would not do: it shares the scheme's own errors, such as the offset of `pece` near order 1, and
//! it steps over the same pulses. The check may be at fault too, so a member differs only if it differs from each
//! of a series of ever dearer ones. A good run pays for the first alone.

use super::compare::{Comparison, Discrepancy, Judgement, Pair, Reported, is_same_divergence};
use super::probe::{Probe, probes};
use super::variants;
use crate::accuracy::forcing::{Forcing, SAME_SWITCH};
use crate::analysis::regime::Regime;
use crate::ensemble::Target;
use crate::error::Result;
use crate::finding::{Difference, Method, QuickInput, Remedy};
use crate::kernel::Precision;
use crate::limits;
use crate::math::GOLDEN;
use crate::measure::{Measures, lyapunov};
use crate::problem::Problem;
use crate::scheme::Scheme;
use crate::watch::Watch;

/// A cross-check solves a few members again by another method. The ratio of its steps to the problem's is made from
/// this, the golden ratio. No two multiples of steps in this ratio, or in its powers, stay close.
const REFINEMENT: f64 = 1.0 + GOLDEN;
/// A cross-check, which solves a few members again by another method, takes a multiple of the problem's number of
/// steps, or of this number if the problem has fewer. So few steps cost nothing, and they place the transient's end
/// well.
const LEAST_STEPS: u64 = 4096;
/// A cross-check, which solves a few members again by another method, gives this many steps to the shortest pulse in
/// the equations' forcing. Each jump errs by half a step, so this keeps the pulse to 0.5%.
const STEPS_PER_PULSE: f64 = 200.0;
/// To resolve a short pulse in the forcing, a cross-check, which solves a few members again by another method, takes at
/// most this many times the steps that it would take otherwise.
const MAX_PULSE_FACTOR: f64 = 16.0;
/// The paths of two methods are compared at about this many of the problem's steps, evenly spread over the run.
const PROBES: u64 = 8192;
/// The paths of two methods are compared at each of this many first steps, where the solution begins like t^α.
const EARLY_PROBES: u64 = 256;
/// A member that diverges is solved again on a finer grid, to confirm that the step is not the cause. That run lasts
/// this multiple of the time at which the member diverged.
const FAILURE_SPAN: f64 = 1.5;
/// The run on a finer grid that confirms a member's divergence has at least this many steps.
const FAILURE_STEPS: u64 = 1 << 17;
/// The most members whose divergence is confirmed on a finer grid, since each needs a run of its own.
const CONFIRMED_FAILURES: usize = 3;
/// Where two methods disagree on a member, its initial values are changed by this share, to see whether sensitivity to
/// them explains the difference.
const PERTURBATION: f64 = 1e-8;
/// A disagreement between two methods is put down to the member's sensitivity to its initial values if changing them by
/// `PERTURBATION` moves its final state by this share of its size.
const SENSITIVE: f64 = 1e-4;
/// A smooth forcing is reported as too quick for the step if resolving it needs more than this many times the steps of
/// the run.
const QUICK_INPUT_FACTOR: u64 = 2;
/// A member that diverges is solved again, to confirm the divergence, only if the grid can be this many times as fine.
const LEAST_FAILURE_REFINEMENT: u64 = 4;

/// What was found of one member.
#[derive(Clone, Debug)]
pub(crate) struct MemberCheck {
    pub judgement: Judgement,
    /// The greatest difference between the paths, relative to each variable's size.
    pub difference: f64,
    /// What it was compared with. `None` stands for its own method in f64 on the CPU.
    pub method: Option<Method>,
    /// Whether the same method and step are right in f64 on the CPU.
    pub is_right_in_f64: bool,
}

/// Checks a few members by solving them again with another scheme or step. Its problem holds only those
/// members: see `Problem::with_members`.
pub(super) struct CrossCheck<'a> {
    problem: &'a Problem,
    measures: &'a Measures,
    reported: Reported,
    tolerance: f64,
    times: Vec<f64>,
    /// The fewest steps between two jumps of an input.
    shortest_pulse: f64,
    /// The fewest steps that resolve the smooth inputs.
    forcing_steps: u64,
    watch: &'a Watch,
}

/// The early end of one check of a member.
#[derive(Clone, Copy)]
struct Breakdown {
    time: f64,
    method: Method,
    /// Whether a scheme that is stable at any step left all bounds there, with its iteration converging.
    is_growth: bool,
}

impl Breakdown {
    /// The last of these, unless they show that the solution itself ends, which a run with this `step` has missed.
    /// A true end keeps its time on another grid.
    fn of_checks_alone(all: &[Self], step: f64) -> Option<Self> {
        let (last, earlier) = all.split_last()?;
        let is_confirmed = earlier.iter().any(|other| is_same_divergence(last.time, other.time, 0.0));
        (!(is_confirmed || last.is_growth && last.time > step)).then_some(*last)
    }
}

/// The methods that check a scheme, with their steps in multiples of the problem's, the cheapest first.
fn checks(problem: &Problem) -> Vec<(Scheme, f64)> {
    let finer = REFINEMENT * REFINEMENT;
    let wanted = match problem.solver.scheme {
        Scheme::Pece => {
            vec![
                (Scheme::Adams, 0.5 * REFINEMENT),
                (Scheme::Implicit, REFINEMENT),
                (Scheme::Adams, finer * REFINEMENT),
            ]
        }
        Scheme::Adams => vec![(Scheme::Implicit, REFINEMENT), (Scheme::Implicit, finer * REFINEMENT)],
        Scheme::Implicit => vec![(Scheme::Adams, REFINEMENT), (Scheme::Implicit, finer)],
        // The step is part of these models.
        Scheme::Difference | Scheme::Pwca | Scheme::Map => Vec::new(),
    };
    wanted.into_iter().map(|(scheme, factor)| (problem.system.method_or_substitute(scheme), factor)).collect()
}

fn method_of(variant: &Problem, member: u64) -> Method {
    Method { scheme: variant.solver.scheme, step: variant.step_of(&variant.system.member(member)) }
}

/// A flow over the same time by its most robust check, for a caller that compares results of its own.
pub(crate) fn by_independent_method(problem: &Problem) -> Problem {
    let scheme = problem.system.method_or_substitute(Scheme::Implicit);
    variants::with_method(
        problem,
        scheme,
        ((REFINEMENT * problem.solver.steps as f64) as u64).min(limits::STEPS - 1) | 1,
    )
}

/// What to do about a step that is too long.
pub(super) fn step_remedy(problem: &Problem) -> Remedy {
    match problem.solver.tolerance {
        Some(_) => Remedy::SmallerTolerance,
        None => Remedy::ToleranceOrSmallerStep,
    }
}

impl MemberCheck {
    pub fn comparison(&self) -> Comparison {
        Comparison { difference: self.difference, verdict: self.judgement.verdict() }
    }
}

impl<'a> CrossCheck<'a> {
    pub fn new(
        problem: &'a Problem,
        measures: &'a Measures,
        reported: Reported,
        tolerance: f64,
        watch: &'a Watch,
    ) -> Self {
        let solver = &problem.solver;
        let mut steps = Vec::new();
        if reported == Reported::Trajectories && problem.system.operator().is_flow() {
            // An odd stride does not keep missing the same phase of a round period.
            let stride = solver.steps.div_ceil(PROBES) | 1;
            steps.extend((0..solver.steps).take(EARLY_PROBES as usize));
            steps.extend((EARLY_PROBES..solver.steps).step_by(stride as usize).chain([solver.steps]));
        }
        let times = steps.into_iter().map(|step| step as f64 * solver.step).collect();
        Self {
            problem,
            measures,
            reported,
            tolerance,
            times,
            shortest_pulse: f64::INFINITY,
            forcing_steps: 0,
            watch,
        }
    }

    /// Whether the problem's scheme has a step that could be too long.
    pub fn applies(&self) -> bool {
        !checks(self.problem).is_empty()
    }

    /// Looks for inputs that are too quick for the step, and returns the first. Later checks resolve them.
    pub fn examine_inputs(&mut self) -> Option<QuickInput> {
        let problem = self.problem;
        let steps = problem.solver.steps;
        let forcings = if problem.system.ensemble.sets(Target::Step) {
            let of_member = |index| {
                Forcing::of_members(
                    &problem.system.with_members(&[index]),
                    problem.end_of(&problem.system.member(index)),
                )
            };
            (0..problem.system.ensemble.count()).flat_map(of_member).collect()
        } else {
            Forcing::of_members(&problem.system, steps as f64 * problem.solver.step)
        };
        let mut found = None;
        for (index, forcing) in (0..).zip(forcings) {
            let step = problem.step_of(&problem.system.member(index));
            let pulses =
                forcing.switches.windows(2).map(|pair| (pair[0][1], (pair[1][1] - pair[0][1]) / step));
            let pulses = pulses.filter(|&(_, length)| length > SAME_SWITCH * steps as f64);
            let (start, length) = pulses.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0.0, f64::INFINITY));
            self.shortest_pulse = self.shortest_pulse.min(length);
            self.forcing_steps = self.forcing_steps.max(forcing.least_steps);
            if length < 1.0 - SAME_SWITCH * steps as f64 {
                found.get_or_insert(QuickInput::Pulse { start, length: length * step });
            } else if forcing.least_steps > QUICK_INPUT_FACTOR * steps {
                found.get_or_insert(QuickInput::Smooth);
            }
        }
        found
    }

    /// The members as the problem's own method gives them.
    pub fn own(&self, precision: Precision) -> Result<Vec<Probe>> {
        probes(self.problem, self.measures.has(&lyapunov::MEASURE), precision, &self.times, self.watch)
    }

    /// Compares them with other methods.
    pub fn by_other_methods(&self, own: &[Probe]) -> Result<Vec<MemberCheck>> {
        let mut results: Vec<Option<(MemberCheck, Probe)>> = vec![None; own.len()];
        // Per member, when each check ended, as long as all of them have.
        let mut ends: Vec<Option<Vec<Breakdown>>> = vec![Some(Vec::new()); own.len()];
        let checks = checks(self.problem);
        let any_iterates = checks.iter().any(|(scheme, _)| scheme.iterates());
        for (scheme, factor) in checks {
            let is_open = |place: &usize| {
                results[*place].as_ref().is_none_or(|(result, _)| matches!(result.judgement, Judgement::Differs(_)))
                    // Two explicit methods can be unstable together.
                    && (scheme.iterates() || !any_iterates || own[*place].diverged_at().is_none())
            };
            let open: Vec<usize> = (0..own.len()).filter(is_open).collect();
            if open.is_empty() {
                continue;
            }
            let members: Vec<u64> = open.iter().map(|&place| place as u64).collect();
            let variant =
                variants::with_method(&self.problem.with_members(&members), scheme, self.steps(factor));
            let others = probes(
                &variant,
                self.measures.has(&lyapunov::MEASURE),
                Precision::F64,
                &self.times,
                self.watch,
            )?;
            for (index, (place, other)) in (0..).zip(open.into_iter().zip(others)) {
                let result = self.judge(place, &own[place], &other, Some(method_of(&variant, index)));
                match (other.diverged_at(), &mut ends[place]) {
                    (Some(time), Some(ends)) => ends.push(Breakdown {
                        time,
                        method: method_of(&variant, index),
                        is_growth: scheme.iterates() && other.regime() == Regime::Diverged,
                    }),
                    (_, ends) => *ends = None,
                }
                // A check that has itself failed says less than one that has not.
                let says_less =
                    other.diverged_at().is_some() && matches!(result.judgement, Judgement::Differs(_));
                if !(says_less && results[place].is_some()) {
                    results[place] = Some((result, other));
                }
            }
        }
        let (mut results, others): (Vec<_>, Vec<Probe>) =
            results.into_iter().map(|found| found.expect("some check takes every member")).unzip();
        let failed = (0..own.len())
            .filter(|&place| own[place].diverged_at().and(others[place].diverged_at()).is_some());
        for place in failed.take(CONFIRMED_FAILURES) {
            self.confirm_failure(place, &own[place], &mut results[place])?;
        }
        for (place, ends) in ends.iter().enumerate().filter(|(place, _)| own[*place].diverged_at().is_none())
        {
            let step = self.problem.step_of(&self.problem.system.member(place as u64));
            if let Some(last) = ends.as_deref().and_then(|ends| Breakdown::of_checks_alone(ends, step)) {
                results[place].judgement = Judgement::CheckFailed(last.time);
                results[place].method = Some(last.method);
            }
        }
        self.explain(results, own, others, None)
    }

    /// Every method can fail at a spike that is far shorter than its step. So the time up to a failure is solved
    /// once more, on a much finer grid.
    fn confirm_failure(&self, place: usize, own: &Probe, result: &mut MemberCheck) -> Result<()> {
        let time = own.cell("diverged_at");
        let mut alone = self.problem.with_members(&[place as u64]);
        let steps = (FAILURE_SPAN * time / alone.step_of(&alone.system.member(0))).ceil() as u64 + 2;
        let fine_steps = FAILURE_STEPS.max(self.steps(REFINEMENT));
        if steps > alone.solver.steps || fine_steps < LEAST_FAILURE_REFINEMENT * steps {
            return Ok(());
        }
        alone.solver.steps = steps;
        let variant = variants::with_method(
            &alone,
            alone.system.method_or_substitute(Scheme::Implicit),
            fine_steps | 1,
        );
        if probes(&variant, self.measures.has(&lyapunov::MEASURE), Precision::F64, &[], self.watch)?[0]
            .diverged_at()
            .is_none()
        {
            let what = Difference::FalseDivergence { time };
            result.judgement = Judgement::Differs(Discrepancy { what, holds_in_chaos: true });
            result.method = Some(method_of(&variant, 0));
        }
        Ok(())
    }

    /// Compares them with the same method in f64.
    pub fn in_f64(&self, own: &[Probe]) -> Result<Vec<MemberCheck>> {
        let exact = self.own(Precision::F64)?;
        let result = |place: usize| self.judge(place, &own[place], &exact[place], None);
        self.explain((0..own.len()).map(result).collect(), own, exact.clone(), Some(exact))
    }

    fn steps(&self, factor: f64) -> u64 {
        let steps = self.problem.solver.steps;
        let usual = steps.max(LEAST_STEPS) as f64;
        let for_inputs =
            (STEPS_PER_PULSE / self.shortest_pulse * steps as f64).max(2.0 * self.forcing_steps as f64);
        ((factor * for_inputs.clamp(usual, MAX_PULSE_FACTOR * usual)) as u64).min(limits::STEPS - 1) | 1
    }

    fn with_pair<T>(&self, place: usize, own: &Probe, other: &Probe, read: impl Fn(&Pair) -> T) -> T {
        let Self { problem, measures, reported, tolerance, ref times, .. } = *self;
        read(&Pair {
            problem,
            member: &problem.system.member(place as u64),
            own,
            other,
            measures,
            reported,
            tolerance,
            times,
        })
    }

    fn judge(&self, place: usize, own: &Probe, other: &Probe, method: Option<Method>) -> MemberCheck {
        let (judgement, difference) =
            self.with_pair(place, own, other, |pair| (pair.judge(), pair.farthest().1));
        MemberCheck { judgement, difference, method, is_right_in_f64: false }
    }

    /// Tells whether what differs is due to sensitivity, to the precision, or to the step.
    fn explain(
        &self,
        mut results: Vec<MemberCheck>,
        own: &[Probe],
        others: Vec<Probe>,
        exact: Option<Vec<Probe>>,
    ) -> Result<Vec<MemberCheck>> {
        if !results.iter().any(|result| matches!(result.judgement, Judgement::Differs(_))) {
            return Ok(results);
        }
        let moved = variants::perturbed(self.problem, PERTURBATION);
        let (exact, perturbed) = rayon::join(
            || exact.map_or_else(|| self.own(Precision::F64), Ok),
            || probes(&moved, self.measures.has(&lyapunov::MEASURE), Precision::F64, &[], self.watch),
        );
        let [exact, perturbed] = [exact?, perturbed?];
        for (place, result) in results.iter_mut().enumerate() {
            let Judgement::Differs(discrepancy) = &result.judgement else { continue };
            let other = &others[place];
            // A failure that `confirm_failure` has refuted is the step's fault.
            if own[place].diverged_at().and(other.diverged_at()).is_some() && discrepancy.holds_in_chaos {
                continue;
            }
            if !discrepancy.holds_in_chaos
                && self.with_pair(place, &exact[place], &perturbed[place], |pair| {
                    Pair { tolerance: SENSITIVE, ..*pair }.ends_apart()
                })
            {
                result.judgement = Judgement::Sensitive(
                    self.with_pair(place, &own[place], other, |pair| pair.parting_time()),
                );
            } else {
                let in_f64 = self.with_pair(place, &exact[place], other, |pair| pair.judge());
                result.is_right_in_f64 = !matches!(in_f64, Judgement::Differs(_));
            }
        }
        Ok(results)
    }
}
