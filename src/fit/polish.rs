//! Levenberg and Marquardt's method within the ranges, from many starts at once.
//!
//! The crates for it take one start and one point at a time. Here each stage of all the descents is one ensemble.

use super::linear::{LinearModel, linearise};
use super::objective::{Candidate, Objective, least, moved};
use crate::error::Result;

/// The damping that a fit's Levenberg-Marquardt descent begins with, as a share of the deviance's largest curvature. It
/// is small, so the first step is nearly that of Gauss and Newton.
const FIRST_DAMPING: f64 = 1e-4;
/// The least damping in a fit's Levenberg-Marquardt descent, as a share of the deviance's largest curvature. A smaller
/// one would be lost in rounding.
const MIN_DAMPING: f64 = 1e-15;
/// A fit's Levenberg-Marquardt descent ends once its damping passes this multiple of the deviance's largest curvature,
/// since even very short steps have then failed to help.
const MAX_DAMPING: f64 = 1e6;
/// Each iteration of a fit's Levenberg-Marquardt descent tries a step with each of these multiples of its damping, and
/// takes the best. The steps share an ensemble, so the second costs little.
const TRIED_DAMPINGS: [f64; 2] = [0.03, 1.0];
/// The factor on the damping of a fit's Levenberg-Marquardt descent after a step that lowered the deviance, so that the
/// next step is longer.
const RELAXATION: f64 = 0.5;
/// The factor on the damping of a fit's Levenberg-Marquardt descent after no tried step lowered the deviance. It is
/// large enough that the next iteration tries only dampings above those that failed.
const TIGHTENING: f64 = 300.0;

/// When a descent ends.
#[derive(Clone, Copy)]
pub(super) struct Stopping {
    /// It ends once the deviance can fall by no more than this.
    pub tolerance: f64,
    pub iterations: usize,
}

/// When the Levenberg-Marquardt descent from each candidate of a fit's global search ends. It need only be exact enough
/// to tell optima apart.
pub(super) const ROUGH: Stopping = Stopping { tolerance: 2e-3, iterations: 40 };

/// One start on its way down.
struct Descent {
    at: Candidate,
    held: Option<usize>,
    damping: f64,
    /// The linear model at the current point. It is kept for as long as no step helps.
    model: Option<LinearModel>,
    /// Whether the last step gained less than the tolerance.
    is_slow: bool,
    is_done: bool,
}

impl Descent {
    fn dampings(&self, model: &LinearModel) -> [f64; 2] {
        TRIED_DAMPINGS.map(|factor| (factor * self.damping).max(MIN_DAMPING) * model.curvature.amax())
    }

    /// Takes the best of its trials, each of which comes with the factor on its damping.
    fn advance(&mut self, trials: &[(f64, &Candidate)], tolerance: f64) {
        let best =
            least(trials.iter().map(|&(_, trial)| trial)).filter(|best| best.deviance() < self.at.deviance());
        let Some(&(factor, best)) =
            best.and_then(|best| trials.iter().find(|(_, trial)| std::ptr::eq(*trial, best)))
        else {
            self.damping *= TIGHTENING;
            self.is_done = self.damping > MAX_DAMPING;
            return;
        };
        let is_slow = self.at.deviance() - best.deviance() < tolerance;
        self.is_done = is_slow && self.is_slow;
        self.is_slow = is_slow;
        self.damping = (self.damping * factor * RELAXATION).max(MIN_DAMPING);
        self.at = best.clone();
        self.model = None;
    }
}

/// The local optimum below each start. A coordinate that is given with one is held fixed.
pub(super) fn polish(
    objective: &Objective,
    starts: Vec<(Candidate, Option<usize>)>,
    stopping: Stopping,
) -> Result<Vec<Candidate>> {
    let begin = |(at, held): (Candidate, Option<usize>)| {
        let is_done = !at.deviance().is_finite() || at.point.len() == usize::from(held.is_some());
        Descent { at, held, damping: FIRST_DAMPING, model: None, is_slow: false, is_done }
    };
    let mut descents: Vec<_> = starts.into_iter().map(begin).collect();
    for _ in 0..stopping.iterations {
        let moved_on: Vec<_> =
            descents.iter_mut().filter(|own| !own.is_done && own.model.is_none()).collect();
        let models =
            linearise(objective, &moved_on.iter().map(|own| (&own.at, own.held)).collect::<Vec<_>>())?;
        for (descent, model) in moved_on.into_iter().zip(models) {
            let gain =
                |damping: f64| -model.rise(&model.step(&model.gradient, damping * model.curvature.amax()));
            descent.is_done = gain(MIN_DAMPING).max(gain(FIRST_DAMPING)) < stopping.tolerance;
            descent.model = Some(model);
        }
        let mut active: Vec<_> = descents.iter_mut().filter(|own| !own.is_done).collect();
        if active.is_empty() {
            break;
        }
        let [plain, corrected] = trials(objective, &active)?;
        let width = TRIED_DAMPINGS.len();
        for ((descent, plain), corrected) in
            active.iter_mut().zip(plain.chunks(width)).zip(corrected.chunks(width))
        {
            let trials: Vec<_> =
                TRIED_DAMPINGS.into_iter().cycle().zip(plain.iter().chain(corrected)).collect();
            descent.advance(&trials, stopping.tolerance);
        }
    }
    Ok(descents.into_iter().map(|descent| descent.at).collect())
}

/// For each descent and damping in turn: the plain step, and the corrected one.
fn trials(objective: &Objective, active: &[&mut Descent]) -> Result<[Vec<Candidate>; 2]> {
    let modelled = active.iter().filter_map(|descent| Some((descent, descent.model.as_ref()?)));
    let plans: Vec<_> = modelled
        .flat_map(|(descent, model)| {
            descent.dampings(model).map(|damping| (&descent.at.point, model, damping))
        })
        .collect();
    let steps = plans
        .iter()
        .map(|&(from, model, damping)| moved(from, model.step(&model.gradient, damping).as_slice(), 1.0));
    let plain = objective.evaluate(steps.collect())?;
    let steps = plans.iter().zip(&plain).map(|(&(from, model, damping), trial)| {
        moved(from, model.corrected(objective.likelihood, trial, damping).as_slice(), 1.0)
    });
    let corrected = objective.evaluate(steps.collect())?;
    Ok([plain, corrected])
}
