//! The search for the cheapest scheme and number of steps that meet a tolerance.

use std::cell::OnceCell;

use super::pilots::Pilots;
use super::trial::{self, PilotError, Trials};
use crate::accuracy::hidden_growth;
use crate::error::{Error, ErrorKind, Result};
use crate::finding::{HiddenBy, HiddenGrowth, MemberName};
use crate::kernel::{Goal, Kernel, Precision};
use crate::limits;
use crate::output::wording::{grouped, number};
use crate::problem::{StepChoice, Tolerance};
use crate::scheme::{Scheme, is_whole};
use crate::system::System;
use crate::watch::Watch;

/// The round numbers, times any power of ten, to which `round_up` raises a number of steps. They give a round time a
/// step of few digits.
const LADDER: [u64; 10] = [100, 125, 160, 200, 250, 320, 400, 500, 640, 800];
/// The fewest steps that are chosen for a tolerance. Fewer would save little beside the short intervals of the start,
/// and would give few rows.
const LEAST_STEPS: u64 = 200;
/// In choosing the step for a tolerance, a trial run (of a few members, with some number of steps) passes if its error
/// is at most this share of the tolerance. That leaves room for the members that were not tried.
const PASSING_SHARE: f64 = 0.7;
/// In choosing the step for a tolerance, the number of steps to try next is predicted for an error of this share of the
/// tolerance.
const AIMED_SHARE: f64 = 0.5;
/// In choosing the step for a tolerance, a trial run's error of this size or more says nothing of how fast it will fall
/// with more steps. The steps then grow by `UNRESOLVED_GROWTH`.
const UNRESOLVED_ERROR: f64 = 0.05;
/// In choosing the step for a tolerance, the factor by which the number of steps grows after a trial run whose error
/// was too large to predict from (at least `UNRESOLVED_ERROR`).
const UNRESOLVED_GROWTH: f64 = 4.0;
/// In choosing the step for a tolerance, the greatest factor by which the number of steps grows from one trial run to
/// the next, before it is rounded up.
const MAX_GROWTH: f64 = 32.0;
/// The order of convergence that is assumed in predicting the steps that a tolerance needs, unless one has been
/// measured from trial runs that missed the tolerance.
const EXPECTED_ORDER: f64 = 4.5;
/// The range to which a measured order of convergence is clamped, in predicting the steps that a tolerance needs.
const ORDER_RANGE: [f64; 2] = [0.8, 5.0];
/// In choosing the step for a tolerance, the order of convergence is measured only between trial runs whose steps
/// differ by at least this factor, since terms of the error can cancel by chance.
const MEASURING_RATIO: u64 = 2;
/// In choosing the step for a tolerance, once a trial run has met it, one with fewer steps is made only if it would
/// save at least this factor of the steps.
const WORTHWHILE_SAVING: f64 = 1.3;
/// In choosing the step for a tolerance, trial runs of up to this many steps count as cheap, and are always allowed.
/// The cheapest scheme, usually `adams`, is tried alone up to here, and is taken unless only its stability limited it
/// (see `STABILITY_LIMITED`).
const QUICK_STEPS: u64 = 4096;
/// In choosing the step for a tolerance, if the cheapest scheme meets it with an error below this share of the
/// tolerance, its steps were set by its stability and not by its accuracy. The other schemes are then tried too.
const STABILITY_LIMITED: f64 = 0.02;
/// The most vector instructions that one trial run may take in choosing the step for a tolerance, so that a tolerance
/// that cannot be met is refused within some seconds.
const TRIAL_INSTRUCTIONS: f64 = 4e9;
/// The number of members that one vector of f64 is taken to hold, in estimating the instructions of a trial run when
/// the step for a tolerance is chosen.
const VECTOR_LANES: usize = 8;
/// In estimating the work of a trial run when the step for a tolerance is chosen, the calls that a scheme with an
/// iteration makes in each step count as this many instructions.
const CALL_INSTRUCTIONS: usize = 100;
/// The search for the number of steps with which a scheme meets a tolerance gives up early if it expects to need this
/// many times the steps that a trial run may take.
const HOPELESS: f64 = 8.0;
/// The tightest tolerance for which f32 is tried. For a tighter one, the sum of exponentials that stands for the memory
/// in f32 is itself not exact enough.
const LEAST_F32_TOLERANCE: f64 = 5e-6;
/// A run with a tolerance may use f32 if rounding adds at most this share of the tolerance to the error of each member
/// that is tried. It is small because rounding is chance: a member that was not tried can have several times theirs.
const ROUNDING_SHARE: f64 = 0.25;
/// The steps for a tolerance are chosen so that the transient ends on one, if it is a whole number of at most this many
/// equal parts of the run.
const MAX_PARTS: u64 = 1000;
/// In choosing the step for a tolerance, if a trial run of this many steps misses it, the members that were tried are
/// examined for chaos and divergence.
const SUSPICIOUS_STEPS: u64 = QUICK_STEPS / 2;
/// In choosing the step for a tolerance, examining the sampled members for chaos takes this many runs, which share the
/// work that one trial run is allowed.
const SPAN_RUNS: u64 = 4;
/// When a tolerance cannot be met, the error message suggests one of this many times the least error that was reached.
const SUGGESTED_MARGIN: f64 = 3.0;
/// The most times that the steps are raised because they hide a growing mode. Each time resolves the first such mode.
const GROWTH_ROUNDS: usize = 3;
/// A search that improves on a choice that meets the tolerance takes at most this many times the steps that it begins
/// with. If that is not enough, the run gets a warning and is not refused.
const FURTHER_FACTOR: u64 = 64;

/// The worst pilot of a trial, and its error.
#[derive(Clone, Copy)]
struct Attempt {
    steps: u64,
    pilot: usize,
    error: f64,
}

/// The search for one scheme's number of steps.
struct Search {
    scheme: Scheme,
    /// `None` once it has ended.
    next: Option<u64>,
    /// No trial has many more steps than this.
    most: u64,
    /// The trials that failed, by rising steps.
    failed: Vec<Attempt>,
    /// The one with the fewest steps that passed.
    passed: Option<Attempt>,
    /// Each pilot's error in that trial.
    passed_errors: Vec<PilotError>,
    step_instructions: OnceCell<f64>,
}

pub(super) fn choose(system: &System, tolerance: &Tolerance, watch: &Watch) -> Result<StepChoice> {
    let mut trials = Trials::new(Pilots::spanning(system, tolerance), watch);

    let schemes = tolerance.method.map_or(system.tolerance_methods(), |scheme| vec![scheme]);
    let first = round_up(LEAST_STEPS.max(trials.least_steps()) as f64, tolerance);
    let mut choice = cheapest(system, &mut trials, &schemes, [first, u64::MAX], watch)?;
    for _ in 0..GROWTH_ROUNDS {
        let Some(steps) = steps_for_growth(&trials.pilots, choice, watch)? else { break };
        let found =
            unless_refused(cheapest(system, &mut trials, &schemes, [steps, FURTHER_FACTOR * steps], watch))?;
        // The growth begins with a small deviation, which f32 may round away.
        choice = StepChoice { needs_f64: true, ..found.unwrap_or(StepChoice { steps, ..choice }) };
    }
    if !system.model.outputs.is_empty() {
        trials.include_outputs(system);
        let steps = [choice.steps, FURTHER_FACTOR * choice.steps];
        if let Some(found) = unless_refused(cheapest(system, &mut trials, &[choice.scheme], steps, watch))? {
            choice = StepChoice { needs_f64: found.needs_f64 || choice.needs_f64, ..found };
        }
    }
    Ok(choice)
}

fn unless_refused(outcome: Result<StepChoice>) -> Result<Option<StepChoice>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// The steps that resolve a growing mode which this choice hides, if there is one and they can be afforded.
fn steps_for_growth(pilots: &Pilots, choice: StepChoice, watch: &Watch) -> Result<Option<u64>> {
    let problem = pilots.with_steps(choice.scheme, choice.steps, pilots.tolerance.error);
    let found = hidden_growth::find(&problem, Precision::F64, watch)?;
    let Some((_, HiddenGrowth { by: HiddenBy::Step { needed }, .. })) = found else { return Ok(None) };
    let steps = round_up(pilots.tolerance.time / needed, &pilots.tolerance);
    Ok(Some(steps).filter(|&steps| steps <= Search::new(choice.scheme, [0, u64::MAX]).limit(pilots)))
}

/// The cheapest choice among these schemes and within this range of steps that passes a trial.
fn cheapest(
    system: &System,
    trials: &mut Trials,
    schemes: &[Scheme],
    steps: [u64; 2],
    watch: &Watch,
) -> Result<StepChoice> {
    let tolerance = trials.pilots.tolerance.clone();
    let begin = || schemes.iter().map(|&scheme| Search::new(scheme, steps)).collect::<Vec<_>>();
    let mut searches = begin();
    while let Some(index) = most_promising(&searches, &trials.pilots) {
        let search = &mut searches[index];
        let steps = search.next.expect("it has not ended");
        search.advance(&trials.pilots, steps, trials.errors(search.scheme, steps, Precision::F64)?);
        let is_slow = search.passed.is_none() && steps >= SUSPICIOUS_STEPS;
        if is_slow && trials.find_spans(steps, affordable_steps(&trials.pilots))? {
            searches = begin();
        }
    }

    watch.advance(0)?;

    let passed: Vec<_> = searches.iter().filter_map(|search| Some((search, search.passed?.steps))).collect();
    let cost = |(search, steps): &&(&Search, u64)| search.cost(&trials.pilots, *steps);
    let Some(&(search, steps)) = passed.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
        return Err(refusal(system, &trials.pilots, &searches));
    };
    let rounds_little = |(single, double): (&PilotError, &PilotError)| {
        single.with_outputs() <= double.with_outputs() + ROUNDING_SHARE * tolerance.error
    };
    let f32_is_enough = tolerance.error >= LEAST_F32_TOLERANCE
        && trials
            .errors(search.scheme, steps, Precision::F32)?
            .iter()
            .zip(&search.passed_errors)
            .all(rounds_little);
    Ok(StepChoice { scheme: search.scheme, steps, needs_f64: !f32_is_enough })
}

/// The most steps with which the spans are found.
pub(super) fn affordable_steps(pilots: &Pilots) -> u64 {
    Search::new(pilots.system.method_or_substitute(Scheme::Implicit), [0, u64::MAX]).limit(pilots) / SPAN_RUNS
}

/// The search whose next trial is the cheapest, if that could still be the choice.
fn most_promising(searches: &[Search], pilots: &Pilots) -> Option<usize> {
    match (searches[0].next, searches[0].passed) {
        (Some(..=QUICK_STEPS), _) => return Some(0),
        (None, Some(Attempt { steps: ..=QUICK_STEPS, error, .. }))
            if error > STABILITY_LIMITED * pilots.tolerance.error =>
        {
            return None;
        }
        _ => {}
    }
    let costs = searches.iter().filter_map(|search| Some(search.cost(pilots, search.passed?.steps)));
    let best = costs.fold(f64::INFINITY, f64::min);
    let open = searches
        .iter()
        .enumerate()
        .filter_map(|(index, search)| Some((index, search.cost(pilots, search.next?))));
    open.filter(|&(_, cost)| cost < best).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

impl Search {
    fn new(scheme: Scheme, [least, most]: [u64; 2]) -> Self {
        Self {
            scheme,
            next: Some(least),
            most,
            failed: Vec::new(),
            passed: None,
            passed_errors: Vec::new(),
            step_instructions: OnceCell::new(),
        }
    }

    /// Takes the errors of a trial, and plans the next.
    fn advance(&mut self, pilots: &Pilots, steps: u64, errors: Vec<PilotError>) {
        let (pilot, error) = trial::worst_by(&errors, PilotError::with_outputs);
        let attempt = Attempt { steps, pilot, error };
        let tolerance = &pilots.tolerance;
        if error <= PASSING_SHARE * tolerance.error {
            self.passed = Some(attempt);
            self.passed_errors = errors;
        } else {
            self.failed.push(attempt);
        }
        let predict = |steps: u64, error: f64, order: f64| {
            steps as f64 * libm::pow(error / (AIMED_SHARE * tolerance.error), 1.0 / order)
        };
        if let Some(Attempt { steps: enough, error, .. }) = self.passed {
            // The first trial has the fewest steps allowed.
            self.next = self.failed.last().and_then(|&Attempt { steps: too_few, .. }| {
                let wanted =
                    predict(enough, error, EXPECTED_ORDER).max((too_few as f64 * enough as f64).sqrt());
                Some(round_up(wanted, tolerance))
                    .filter(|&next| next as f64 * WORTHWHILE_SAVING <= enough as f64)
            });
            return;
        }
        let earlier = self.failed.iter().rfind(|earlier| earlier.steps * MEASURING_RATIO <= steps);
        let measured = earlier.filter(|earlier| earlier.error < UNRESOLVED_ERROR).map(|earlier| {
            let order = libm::log(earlier.error / error) / libm::log(steps as f64 / earlier.steps as f64);
            order.clamp(ORDER_RANGE[0], ORDER_RANGE[1])
        });
        let is_resolved = error < UNRESOLVED_ERROR;
        let wanted = if is_resolved {
            predict(steps, error, measured.unwrap_or(EXPECTED_ORDER))
        } else {
            UNRESOLVED_GROWTH * steps as f64
        };
        let next = round_up(wanted.min(MAX_GROWTH * steps as f64).max(steps as f64 + 1.0), tolerance);
        let limit = if next <= QUICK_STEPS { u64::MAX } else { self.limit(pilots) };
        // A low order that is measured while the error is still large may yet rise.
        let is_hopeless = steps as f64 * MAX_GROWTH > limit as f64 && wanted > HOPELESS * limit as f64;
        self.next =
            Some(next.min(round_up(limit as f64, tolerance))).filter(|&next| next > steps && !is_hopeless);
    }

    /// The instructions of one member's run. An iteration is taken to need two passes.
    fn cost(&self, pilots: &Pilots, steps: u64) -> f64 {
        self.step_instructions(pilots) * self.scheme.grid(pilots.tolerance.error).index_of(steps) as f64
    }

    fn step_instructions(&self, pilots: &Pilots) -> f64 {
        *self.step_instructions.get_or_init(|| {
            let problem = pilots.with_steps(self.scheme, QUICK_STEPS, pilots.tolerance.error);
            let goal = Goal::Trace(problem.all_samples().latest(1));
            // A scheme whose kernel is too large is never the cheapest.
            let Ok(kernel) = Kernel::new(&problem, &goal, Precision::F64) else { return f64::INFINITY };
            let body = kernel.bodies.last().expect("a run has a phase");
            let calls = if self.scheme.iterates() { CALL_INSTRUCTIONS } else { 0 };
            (body.step.instructions.len()
                + 2 * body.iterate.instructions.len()
                + body.finish.instructions.len()
                + calls) as f64
        })
    }

    /// The most steps that a trial may have.
    fn limit(&self, pilots: &Pilots) -> u64 {
        let vectors = pilots.members.len().div_ceil(VECTOR_LANES) as f64;
        let past_values = pilots.with_steps(self.scheme, QUICK_STEPS, pilots.tolerance.error).past_values();
        // The ladder may round this up.
        let with_room = QUICK_STEPS as f64 * limits::PAST_VALUES / past_values / WORTHWHILE_SAVING;
        ((TRIAL_INSTRUCTIONS / (self.step_instructions(pilots) * vectors)).min(with_room) as u64)
            .min(self.most)
            .clamp(QUICK_STEPS, limits::STEPS / 2)
    }
}

/// The least number of steps from `wanted` on that divides the run into equal parts, with the transient
/// ending on one, and each part into a number of steps that is on the ladder.
pub(super) fn round_up(wanted: f64, tolerance: &Tolerance) -> u64 {
    let fits = |&parts: &u64| is_whole(parts as f64 * tolerance.transient / tolerance.time);
    let parts = (1..=MAX_PARTS).find(fits).unwrap_or(1);
    let ladder = (0..).flat_map(|power| LADDER.map(|steps| steps * 10_u64.pow(power)));
    let mut steps = ladder.filter(|steps| steps % LADDER[0] == 0).map(|steps| parts * steps / LADDER[0]);
    steps
        .find(|&steps| steps as f64 >= wanted.min(limits::STEPS as f64 / 2.0))
        .expect("the ladder has no end")
}

fn refusal(system: &System, pilots: &Pilots, searches: &[Search]) -> Error {
    let failures = searches.iter().filter_map(|search| Some((search.scheme, *search.failed.last()?)));
    let (scheme, Attempt { steps, pilot, error }) =
        failures.min_by(|a, b| a.1.error.total_cmp(&b.1.error)).expect("a trial has failed");
    let who = MemberName::new(system, pilots.members[pilot]);
    let outcome = if error.is_finite() {
        format!("still has an error of about {}", number(error, 2))
    } else {
        "does not stay finite".into()
    };
    let other_method = if pilots.tolerance.method.is_some() { "leave `method` out, " } else { "" };
    let looser = if error < UNRESOLVED_ERROR {
        format!("allow a tolerance of {}, ", number(SUGGESTED_MARGIN * error, 1))
    } else {
        String::new()
    };
    let message = format!(
        "the tolerance {:e} cannot be met: with {} steps of `{}`, {who} {outcome}, and a search among more steps would take too long",
        pilots.tolerance.error,
        grouped(steps),
        scheme.name()
    );
    Error::input(message)
        .remedy(format!("{other_method}{looser}shorten `time`, or give a `step` in place of the tolerance"))
}
