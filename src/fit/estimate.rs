//! From the optima of a search to the estimate, its profiles, and the distant optima that fit as well.

use super::objective::{Candidate, Objective, Point, least};
use super::polish::{ROUGH, Stopping, polish};
use super::profile::{Level, interval, profiles};
use crate::error::Result;

/// When the last Levenberg-Marquardt descent, which gives a fit's estimate, ends. A deviance within 1e-9 of its least
/// value leaves the estimate within a ten-thousandth of its standard error.
const EXACT: Stopping = Stopping { tolerance: 1e-9, iterations: 200 };
/// A profile likelihood whose deviance falls this far below the optimum's has found a better optimum, and all the
/// profiles begin again from there.
const BETTER_OPTIMUM: f64 = 0.01;
/// The most times that the profile likelihoods begin again from a better optimum, so that a fit always ends.
const MAX_RESTARTS: usize = 4;
/// The most distant optima that a fit keeps as fitting about as well as the best one. Each costs a whole set of profile
/// likelihoods.
const MAX_RIVALS: usize = 3;
/// Another optimum of a fit counts as distinct from the best only if one of its values lies outside that value's
/// confidence interval by more than this share of its allowed range. A nearer one is the same optimum, only roughly
/// converged.
const RIVAL_DISTANCE: f64 = 0.01;

/// The best fit and its uncertainty.
pub(crate) struct Estimate {
    pub best: Candidate,
    /// Other optima within the level, apart from the intervals around the best.
    pub rivals: Vec<Candidate>,
    /// Each coordinate's profile, in rising order of that coordinate. The profiles cover the rivals too.
    pub profiles: Vec<Vec<Candidate>>,
}

pub(crate) fn refine(objective: &Objective, start: &Candidate) -> Result<Candidate> {
    Ok(polish(objective, vec![(start.clone(), None)], EXACT)?.remove(0))
}

/// Moves known optima to those of a problem that is solved more exactly. The best comes first.
pub(crate) fn refine_all(objective: &Objective, points: Vec<Point>) -> Result<Vec<Candidate>> {
    let starts = objective.evaluate(points)?.into_iter().map(|start| (start, None)).collect();
    let mut optima = polish(objective, starts, ROUGH)?;
    optima.retain(|optimum| optimum.deviance().is_finite());
    optima.sort_by(|a, b| a.deviance().total_cmp(&b.deviance()));
    Ok(optima)
}

/// The best fit with its profiles and rivals, from the `optima` of a search, the best of which comes first.
pub(crate) fn estimate(objective: &Objective, optima: &[Candidate]) -> Result<Estimate> {
    let mut estimate = around(objective, &optima[0], optima)?;
    for _ in 0..MAX_RESTARTS {
        let lowest = least(estimate.profiles.iter().flatten());
        let Some(better) =
            lowest.filter(|lowest| lowest.deviance() < estimate.best.deviance() - BETTER_OPTIMUM)
        else {
            break;
        };
        estimate = around(objective, better, optima)?;
    }
    Ok(estimate)
}

fn around(objective: &Objective, start: &Candidate, optima: &[Candidate]) -> Result<Estimate> {
    let best = refine(objective, start)?;
    let level = Level::new(objective.likelihood, best.deviance(), best.point.len());
    let mut estimate = Estimate { profiles: vec![Vec::new(); best.point.len()], rivals: Vec::new(), best };
    estimate.extend(profiles(objective, &estimate.best, level)?, level);
    for optimum in optima.iter().filter(|optimum| level.root(optimum.deviance()) <= 1.0) {
        if estimate.rivals.len() == MAX_RIVALS || estimate.covers(optimum, level) {
            continue;
        }
        let rival = refine(objective, optimum)?;
        if !estimate.covers(&rival, level) {
            estimate.extend(profiles(objective, &rival, level)?, level);
            estimate.rivals.push(rival);
        }
    }
    Ok(estimate)
}

/// A profile as the pairs that `interval` takes.
fn pairs(profile: &[Candidate], coordinate: usize) -> Vec<(f64, f64)> {
    profile.iter().map(|candidate| (candidate.point[coordinate], candidate.deviance())).collect()
}

impl Estimate {
    /// Whether an optimum is within every interval.
    fn covers(&self, optimum: &Candidate, level: Level) -> bool {
        self.profiles.iter().zip(&optimum.point).enumerate().all(|(coordinate, (profile, &value))| {
            let [low, high] = interval(&pairs(profile, coordinate), level);
            (low.unwrap_or(0.0) - RIVAL_DISTANCE..=high.unwrap_or(1.0) + RIVAL_DISTANCE).contains(&value)
        })
    }

    /// Adds the profiles around another optimum. Where two overlap, the lower one counts.
    fn extend(&mut self, more: Vec<Vec<Candidate>>, level: Level) {
        for (coordinate, (known, mut more)) in self.profiles.iter_mut().zip(more).enumerate() {
            let by_value = |a: &Candidate, b: &Candidate| a.point[coordinate].total_cmp(&b.point[coordinate]);
            more.sort_by(by_value);
            let is_above = |candidate: &Candidate, other: &[(f64, f64)]| {
                let value = candidate.point[coordinate];
                other.windows(2).filter(|pair| (pair[0].0..=pair[1].0).contains(&value)).any(|pair| {
                    let share = (value - pair[0].0) / (pair[1].0 - pair[0].0);
                    level.root(candidate.deviance())
                        > (1.0 - share) * level.root(pair[0].1) + share * level.root(pair[1].1)
                })
            };
            let [old, new] = [&*known, &more].map(|profile| pairs(profile, coordinate));
            known.retain(|candidate| !is_above(candidate, &new));
            known.extend(more.into_iter().filter(|candidate| !is_above(candidate, &old)));
            known.sort_by(by_value);
        }
    }
}
