//! The step for a tolerance with noise.
//!
//! No step makes a single path as accurate as a tolerance asks, so the tolerance is met by the model without its
//! noise. The step is then shortened for the statistics. Their error is of order 1 in the step, and sampling it to a
//! percent would take tens of thousands of replicates. So the step is made short beside the model's rates along a few
//! noisy paths, and only then compared with a finer one, which catches what the rates miss.

use super::pilots::Pilots;
use super::rates::{Rates, noise_as_equations};
use super::search::{self, affordable_steps, round_up};
use super::trial::{self, Trials};
use crate::accuracy::forcing::Forcing;
use crate::accuracy::statistics::StatisticsCheck;
use crate::backend::CPU_F64;
use crate::error::{Error, ErrorKind, Result};
use crate::finding::{AccuracyFinding, MemberName};
use crate::kernel::{Goal, Precision};
use crate::output::wording::{grouped, steps_of};
use crate::problem::{Problem, Solver, StepChoice, Tolerance};
use crate::scheme::{Scheme, is_whole};
use crate::system::System;
use crate::watch::Watch;
use crate::{backend, limits};

/// The relative error of a variance that the step of a run with noise is chosen for, unless the tolerance is looser.
const VARIANCE_ERROR: f64 = 0.01;
/// In choosing the step for a tolerance with noise, the model's rates are read along this many noisy paths of each
/// sampled member.
const PATHS: u64 = 8;
/// In choosing the step for a tolerance with noise, the model's rates are read along a few noisy paths, at the ends of
/// this many intervals of each.
const PROBES: u64 = 32;
/// In choosing the step for a tolerance with noise, the factor by which a number of steps is raised. The steps of the
/// noisy paths along which the model's rates are read are raised until they are within this factor of what those rates
/// call for. The chosen steps are raised while the statistics differ at a finer step.
const GROWTH: f64 = 4.0;
/// In choosing the step for a tolerance with noise, the model's rates are read along a few noisy paths. The steps of
/// those paths are raised no further once they have reached this.
const MAX_PATH_STEPS: u64 = 1 << 19;
/// In choosing the step for a tolerance with noise, the model's rates are read along a few noisy paths. If one diverges
/// with fewer steps than this, the paths are solved again with more.
const DIVERGENCE_STEPS: u64 = 1 << 13;
/// The most times that the steps chosen for a tolerance with noise are raised by `GROWTH` because the statistics differ
/// from those at a finer step.
const MAX_REFINEMENTS: usize = 3;
/// The most steps that a run with noise may need for its tolerance. If it needs more, it is refused, and the user can
/// give a step.
const MAX_NOISY_STEPS: u64 = 10_000_000;
/// In choosing the step for a tolerance with noise, the most equal parts of the run that are tried, to make all its
/// `times` fall on steps. With many times, the limit is twice their number.
const MAX_PARTS: u64 = 10_000;
/// The remedy in the errors that refuse a tolerance with noise.
const REMEDY: &str = "shorten `time`, or give a `step` in place of the tolerance";

/// The tolerance for the system without its noise, which must be met by the one scheme that takes noise.
fn by_adams(tolerance: &Tolerance) -> Tolerance {
    Tolerance { method: Some(Scheme::Adams), ..tolerance.clone() }
}

pub(super) fn variance_error(tolerance: &Tolerance) -> f64 {
    tolerance.error.max(VARIANCE_ERROR)
}

/// The choice does not depend on the number of replicates, so more of them leave the first ones as they were.
pub(super) fn choose(system: &System, tolerance: &Tolerance, watch: &Watch) -> Result<StepChoice> {
    let plain = system.without_noise();
    let smooth = search::choose(&plain, &by_adams(tolerance), watch).map_err(|error| match error.kind() {
        ErrorKind::Input => Error::input(format!("even without the noise, {}", error.message_and_remedy().0))
            .remedy(format!("allow a larger tolerance, {REMEDY}")),
        _ => error,
    })?;
    let single = system.without_replicates();
    let pilots = Pilots::of(&single, tolerance, Pilots::spanning(&plain, tolerance).members);
    let (pilot, wanted) = wanted_steps(&pilots, smooth.steps, watch)?;
    if wanted > MAX_NOISY_STEPS as f64 {
        return Err(Error::input(format!(
            "with noise, {} would need {} for its statistics, and at most {} are chosen for a tolerance",
            MemberName::unnumbered(&single, pilots.members[pilot]),
            steps_of(wanted),
            grouped(MAX_NOISY_STEPS)
        ))
        .remedy(REMEDY));
    }
    let parts = parts_with_times(tolerance);
    let rounded = |wanted: f64| round_up(wanted, tolerance).next_multiple_of(parts.unwrap_or(1));
    let mut choice = StepChoice { steps: rounded(wanted.max(smooth.steps as f64)), ..smooth };
    for _ in 0..MAX_REFINEMENTS {
        let problem = Problem {
            system: single.clone(),
            solver: Solver::for_tolerance(tolerance.clone(), choice.scheme, choice.steps),
        };
        problem.expect_room_for_delays(limits::PAST_VALUES)?;
        let more = GROWTH * choice.steps as f64;
        if more > MAX_NOISY_STEPS as f64
            || StatisticsCheck::new(&problem, None).difference(Precision::F64, watch)?.is_none()
        {
            break;
        }
        choice.steps = rounded(more);
    }
    // More steps gather more rounding.
    if !choice.needs_f64 && choice.steps > smooth.steps {
        choice.needs_f64 =
            plain_error(&plain, tolerance, choice.steps, Precision::F32, watch)?.1 > tolerance.error;
    }
    Ok(choice)
}

/// The fewest equal parts of the run that end at all of its `times`, and at the transient. Between two steps a path
/// is interpolated, which widens its spread.
fn parts_with_times(tolerance: &Tolerance) -> Option<u64> {
    let mut times = tolerance.times.as_deref()?.to_vec();
    times.push(tolerance.transient);
    times.retain(|&time| time > 0.0);
    let most = MAX_PARTS.max(2 * times.len() as u64);
    (1..=most).find(|&parts| times.iter().all(|time| is_whole(parts as f64 * time / tolerance.time)))
}

/// The pilot whose statistics need the most steps, and those steps. Its paths begin with the `steps` of the model
/// without noise, which may be far too few: at an equilibrium it does not move.
fn wanted_steps(pilots: &Pilots, mut steps: u64, watch: &Watch) -> Result<(usize, f64)> {
    let factors = noise_as_equations(&pilots.system);
    let time = pilots.tolerance.time;
    let forcings = Forcing::of_members(&factors, time);
    // The noise is taken at each step's beginning, so the length of a burst, and with it its variance, is off by up to
    // a step.
    let least_steps = |forcing: &Forcing| {
        let for_bursts = time / (variance_error(&pilots.tolerance) * forcing.shortest_stretch(time));
        for_bursts.max(forcing.least_steps as f64)
    };
    let mut rates = Rates::new(&pilots.system, &factors);
    loop {
        let (wanted, has_diverged) = wanted_along_paths(pilots, steps, &mut rates, watch)?;
        let wanted = wanted.iter().zip(&forcings).map(|(own, forcing)| own.max(least_steps(forcing)));
        let most = wanted.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a pilot");
        let is_resolved = most.1 <= GROWTH * steps as f64 && !(has_diverged && steps < DIVERGENCE_STEPS);
        if is_resolved || steps >= MAX_PATH_STEPS {
            return Ok(most);
        }
        steps *= GROWTH as u64;
    }
}

/// The steps that each pilot's rates call for along paths of so many `steps`, and whether any path diverged.
fn wanted_along_paths(
    pilots: &Pilots,
    steps: u64,
    rates: &mut Rates,
    watch: &Watch,
) -> Result<(Vec<f64>, bool)> {
    let time = pilots.tolerance.time;
    let problem = pilots
        .with_steps(Scheme::Adams, steps, pilots.tolerance.error)
        .with_system(pilots.system.with_replicates(PATHS));
    problem.expect_room_for_delays(limits::PAST_VALUES)?;
    let samples = problem.all_samples().within(PROBES);
    let integrator = backend::open(&problem, &Goal::Trace(samples), &CPU_F64)?;
    let readings = integrator.run(&problem.system.ensemble, 0..problem.system.ensemble.count(), watch)?;
    let size = problem.system.model.variables.len();
    let of_pilot = |pilot: usize| {
        let paths = (0..PATHS as usize).map(|path| readings.member(pilot * PATHS as usize + path));
        let states = paths.flat_map(|path| {
            // The last state before a divergence may have any rate.
            let end = path.iter().position(|value| !value.is_finite());
            let count = end.map_or(usize::MAX, |end| (end / size).saturating_sub(1).max(1));
            let times =
                (0..).map(|probe: u64| time * samples.moment(probe).step_count() as f64 / steps as f64);
            times.zip(path.chunks_exact(size)).take(count)
        });
        time / rates.longest_step(
            &pilots.system.member(pilot as u64),
            states,
            [time / steps as f64, time],
            variance_error(&pilots.tolerance),
        )
    };
    let wanted = (0..pilots.members.len()).map(of_pilot).collect();
    Ok((wanted, readings.values.iter().any(|value| !value.is_finite())))
}

/// The member of a system without noise that has the greatest error with so many steps, and that error.
fn plain_error(
    plain: &System,
    tolerance: &Tolerance,
    steps: u64,
    precision: Precision,
    watch: &Watch,
) -> Result<(u64, f64)> {
    let mut trials = Trials::new(Pilots::spanning(plain, tolerance), watch);
    let mut worst = trial::worst(&trials.errors(Scheme::Adams, steps, precision)?);
    if worst.1 > trials.pilots.tolerance.error
        && trials.find_spans(steps, affordable_steps(&trials.pilots))?
    {
        worst = trial::worst(&trials.errors(Scheme::Adams, steps, precision)?);
    }
    Ok((trials.pilots.members[worst.0], worst.1))
}

/// The finding about a run whose model misses its tolerance by more than `allowed` even without noise. The job's own
/// check compares the statistics.
pub(super) fn verify(
    problem: &Problem,
    tolerance: &Tolerance,
    precision: Precision,
    allowed: f64,
    watch: &Watch,
) -> Result<Option<AccuracyFinding>> {
    let plain = problem.system.without_noise();
    let (member, error) = plain_error(&plain, tolerance, problem.solver.steps, precision, watch)?;
    Ok((error > allowed).then(|| AccuracyFinding::ToleranceMissedWithoutNoise {
        member: MemberName::unnumbered(&plain, member),
        error,
    }))
}
