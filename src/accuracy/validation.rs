//! What `validate` computes: a spread of members against the reference, and against another method.

use super::compare::{Comparison, Reported, Verdict, compare_trajectories, states};
use super::cross_check::{self, CrossCheck, MemberCheck};
use super::statistics::{self, StatisticsCheck};
use super::{hidden_growth, tolerance, variants};
use crate::backend::{self, Backend, CPU_F64, Device, Request};
use crate::error::Result;
use crate::finding::{HiddenGrowth, MemberName, QuickInput, Remedy, StatisticsDifference};
use crate::kernel::{Goal, Precision, Readings};
use crate::measure::Measures;
use crate::problem::Problem;
use crate::watch::Watch;

/// How many members `validate` checks, spread over the ensemble.
const MEMBERS: u64 = 12;
/// The relative difference from another method that `validate` allows: about what a figure shows.
const STEP_TOLERANCE: f64 = 1e-2;
/// The time that the reference back end may take in `validate` on one core, as `backend::reference_seconds` estimates
/// it.
const REFERENCE_SECONDS: f64 = 6.0;
/// The most steps that `validate` compares with the reference back end, since four whole trajectories per member are
/// held at once.
const MOST_STEPS: u64 = 250_000;
/// The share by which `validate` changes a member's initial values, to see how far it amplifies errors: far above
/// rounding, and far below any tolerance.
const PERTURBATION: f64 = 1e-11;

/// All that `validate` found.
pub(crate) struct ValidationResult {
    pub device: Device,
    /// The steps that were compared with the reference, out of `whole_steps`.
    pub steps: u64,
    pub whole_steps: u64,
    pub tolerance: f64,
    /// `None` if the paths were compared with no other method.
    pub step_tolerance: Option<f64>,
    pub step_is_part_of_model: bool,
    pub members: Vec<MemberValidation>,
    pub quick_input: Option<QuickInput>,
    pub hidden_growth: Option<(MemberName, HiddenGrowth)>,
    pub step_remedy: Remedy,
    pub statistics: Option<StatisticsValidation>,
}

/// The comparisons of one member.
pub(crate) struct MemberValidation {
    pub number: u64,
    pub name: MemberName,
    pub reference: Comparison,
    pub other_method: Option<MemberCheck>,
}

/// The check of the step of a flow with noise: so many replicates of so many members, up to t = `end`.
pub(crate) struct StatisticsValidation {
    pub replicates: u64,
    pub members: usize,
    pub end: f64,
    pub difference: Option<StatisticsDifference>,
    pub remedy: Remedy,
}

impl ValidationResult {
    /// Whether every member agreed, or differed only through chaos or a drifting phase.
    pub fn has_passed(&self) -> bool {
        let differs = |member: &MemberValidation| {
            member.reference.verdict == Verdict::Differs
                || member
                    .other_method
                    .as_ref()
                    .is_some_and(|check| check.judgement.verdict() == Verdict::Differs)
        };
        !self.members.iter().any(differs)
            && self.quick_input.is_none()
            && self.hidden_growth.is_none()
            && self.statistics.as_ref().is_none_or(|statistics| statistics.difference.is_none())
    }
}

/// `tolerance` is how far the requested device may be from the reference. `opened` hears of that device before the
/// slow reference runs.
pub(crate) fn validate(
    problem: &Problem,
    measures: &Measures,
    mut request: Request,
    tolerance: f64,
    watch: &Watch,
    opened: impl Fn(&Device),
) -> Result<ValidationResult> {
    let system = &problem.system;
    if request.backend == Backend::Auto {
        // The device that a scan of the whole ensemble would get.
        request.backend = backend::open(problem, &measures.goal(problem), &request)?.device().backend;
    }
    let numbers = system.ensemble.spread(MEMBERS);
    let whole = problem.with_members(&numbers);
    let short = shortened(&whole);
    let aside = watch.aside();

    watch.begin(0, short.intervals() * numbers.len() as u64);
    let (fast, device) = trace(&short, &request, &aside)?;
    opened(&device);
    let with_reference = with_reference(&short, &fast, tolerance, watch)?;

    let mut cross_check = CrossCheck::new(&whole, measures, Reported::Trajectories, STEP_TOLERANCE, &aside);
    let has_step = cross_check.applies() && !system.has_noise();
    let quick_input = has_step.then(|| cross_check.examine_inputs()).flatten();
    let others =
        if has_step { cross_check.by_other_methods(&cross_check.own(Precision::F64)?)? } else { Vec::new() };
    let hidden = if has_step { hidden_growth::find(&whole, device.precision, &aside)? } else { None };
    let hidden_growth = hidden.map(|(place, growth)| (MemberName::new(system, numbers[place]), growth));
    let mut others = others.into_iter();
    let members = numbers.into_iter().zip(with_reference).map(|(number, reference)| MemberValidation {
        number,
        name: MemberName::new(system, number),
        reference,
        other_method: others.next(),
    });
    let is_flow = system.operator().is_flow();
    let mut result = ValidationResult {
        device,
        steps: short.solver.steps,
        whole_steps: problem.solver.steps,
        tolerance,
        step_tolerance: has_step.then_some(STEP_TOLERANCE),
        step_is_part_of_model: system.operator().has_order_and_step() && !is_flow,
        members: members.collect(),
        quick_input,
        hidden_growth,
        step_remedy: cross_check::step_remedy(problem),
        statistics: (is_flow && system.has_noise()).then(|| of_statistics(problem, &aside)).transpose()?,
    };
    let may_advise_tolerance = !result.has_passed() && problem.solver.tolerance.is_none() && is_flow;
    if may_advise_tolerance && !tolerance::can_be_advised(problem, &aside)? {
        result.step_remedy = Remedy::SmallerStep;
        result.statistics.iter_mut().for_each(|statistics| statistics.remedy = Remedy::SmallerStep);
    }
    Ok(result)
}

/// As much of the run as the reference can afford.
fn shortened(whole: &Problem) -> Problem {
    let mut short = whole.clone();
    short.solver.steps = whole.solver.steps.min(MOST_STEPS);
    while backend::reference_seconds(&short) * whole.system.ensemble.count() as f64 > REFERENCE_SECONDS {
        short.solver.steps = short.solver.steps * 7 / 8;
    }
    if short.solver.steps < whole.solver.steps {
        short.solver.transient = 0;
    }
    short
}

fn with_reference(
    problem: &Problem,
    fast: &Readings,
    tolerance: f64,
    watch: &Watch,
) -> Result<Vec<Comparison>> {
    let reference = trace(problem, &Request { backend: Backend::Reference, ..CPU_F64 }, watch)?.0;
    let in_f64 = |problem: &Problem| trace(problem, &CPU_F64, &watch.aside()).map(|traced| traced.0);
    let plain = in_f64(problem)?;
    let perturbed = in_f64(&variants::perturbed(problem, PERTURBATION))?;
    let model = &problem.system.model;
    let width = model.observed().count();
    let of_member = |place: usize| {
        let [fast, reference, plain, perturbed] =
            [fast, &reference, &plain, &perturbed].map(|run| run.member(place));
        // The perturbed run's distance from its own in f64, laid on the reference, is free of the modes' error.
        let moved: Vec<_> =
            (0..reference.len()).map(|at| reference[at] + (perturbed[at] - plain[at])).collect();
        let runs = [reference, fast, &moved].map(|values| states(values, width, model.variables.len()));
        compare_trajectories(
            runs.each_ref().map(Vec::as_slice),
            reference.len() / width,
            PERTURBATION,
            tolerance,
        )
    };
    Ok((0..problem.system.ensemble.count() as usize).map(of_member).collect())
}

fn trace(problem: &Problem, request: &Request, watch: &Watch) -> Result<(Readings, Device)> {
    let integrator = backend::open(problem, &Goal::Trace(problem.all_samples()), request)?;
    let ensemble = &problem.system.ensemble;
    Ok((integrator.run(ensemble, 0..ensemble.count(), watch)?, integrator.device().clone()))
}

fn of_statistics(problem: &Problem, watch: &Watch) -> Result<StatisticsValidation> {
    let check = StatisticsCheck::new(problem, None);
    Ok(StatisticsValidation {
        replicates: check.replicates,
        members: check.members.len(),
        end: check.subset.end_of(&check.subset.system.member(0)),
        difference: check.difference(Precision::F64, watch)?,
        remedy: statistics::step_remedy(problem),
    })
}
