//! The stages of a fit, in order: the search, the profiles, the fit at order 1, and the band.

use super::findings::named_values;
use super::model::Model;
use super::points::{Found, FoundPoints};
use super::progress::Progress;
use super::setup::Setup;
use crate::accuracy::tolerance;
use crate::backend::Request;
use crate::error::{Error, ErrorKind, Result};
use crate::fit::{self, Candidate, Level, Objective, Optima, Point, SearchSettings};
use crate::output::wording::number;
use crate::problem::Problem;

/// The percentages of a fit's progress at which the search, the profiles and the fit at order 1 end. The band takes the
/// rest.
const STAGES: [u64; 3] = [40, 70, 90];
/// A problem whose steps times variables are fewer than this is cheap to solve, so a fit searches it harder. The effort
/// is multiplied by this number over that product, up to `MAX_FREE_EFFORT`.
const SMALL_MODEL: u64 = 4000;
/// The greatest factor by which a fit raises the effort of its search, unasked, for a problem that is cheap to solve.
const MAX_FREE_EFFORT: u64 = 3;
/// The most times that a fit shortens its step to meet a tolerance, and refines its estimates with the new step.
const MAX_REFINEMENTS: usize = 3;
/// If the tolerance needs more than this many times the steps that a fit has used, the whole search is repeated with
/// the shorter step. Otherwise the optima found so far are only refined.
const UNRESOLVED: u64 = 4;
/// The confidence band of a fit is made exact at about this many points of the smooth curves, times the root of the
/// number of observed variables. It is a little too narrow between those points.
const BAND_TARGETS: usize = 16;

/// A fit with one length of step, and the devices that it runs on.
#[derive(Clone)]
pub(super) struct Fitter<'s> {
    pub setup: Setup<'s>,
    /// For the generations of the search.
    pub rough: Request,
    /// For all else: in f64, and not on a GPU, which its small ensembles do not suit.
    pub exact: Request,
}

/// What a search, or the profiles after it, found with one length of step.
struct Pass {
    found_points: FoundPoints,
    optima: Vec<Point>,
    best: Candidate,
}

impl Fitter<'_> {
    pub fn with_steps(&self, steps: u64) -> Self {
        Self { setup: self.setup.clone().with_steps(steps), ..self.clone() }
    }

    /// A model whose curves are at the observations.
    pub fn open(&self, problem: &Problem, request: &Request) -> Result<Model> {
        self.setup.open(problem, &self.setup.likelihood.readings, request)
    }

    /// A model whose curves go on with the smooth readings and R0.
    pub fn open_whole(&self) -> Result<Model> {
        let readings = [&self.setup.likelihood.readings[..], &self.setup.smooth_readings()].concat();
        Ok(self.setup.open(&self.setup.free, &readings, &self.exact)?.with_r0())
    }

    /// Solves a variant of the problem at some points, and scores them.
    pub fn evaluate(
        &self,
        problem: &Problem,
        points: Vec<Point>,
        progress: &Progress,
    ) -> Result<Vec<Candidate>> {
        Objective::new(&self.open(problem, &self.exact)?.predictor(progress), &self.setup.likelihood)
            .evaluate(points)
    }

    /// `model` is the problem `Setup::free`, opened on the `rough` device.
    pub fn run(&self, model: &Model, progress: &Progress) -> Result<FoundPoints> {
        progress.stage(STAGES[0])?;
        let mut fitter = self.clone();
        let mut pass = self.pass(Some(model), None, progress)?;
        for _ in 0..MAX_REFINEMENTS {
            let needed = fitter
                .steps_needed(&pass.found_points, progress)
                .map_err(|error| self.with_best(error, &pass.best))?;
            if needed <= pass.found_points.steps {
                break;
            }
            fitter = self.with_steps(needed);
            let searches = needed > UNRESOLVED * pass.found_points.steps;
            let model = searches.then(|| fitter.open(&fitter.setup.free, &self.rough)).transpose()?;
            pass = fitter.pass(model.as_ref(), Some(pass), progress)?;
        }
        fitter.complete(pass.found_points, progress).map_err(|error| self.with_best(error, &pass.best))
    }

    /// Searches if there is a `model` for it, and goes on from the optima of an `earlier` pass.
    fn pass(&self, model: Option<&Model>, earlier: Option<Pass>, progress: &Progress) -> Result<Pass> {
        let Setup { free, likelihood, .. } = &self.setup;
        let polisher = self.open(free, &self.exact)?;
        let predictors = [model.unwrap_or(&polisher), &polisher].map(|model| model.predictor(progress));
        let [rough, exact] = predictors.each_ref().map(|predictor| Objective::new(predictor, likelihood));
        let find = || {
            let mut is_confirmed = earlier.as_ref().is_some_and(|pass| pass.found_points.is_confirmed);
            let mut optima = fit::refine_all(&exact, earlier.map(|pass| pass.optima).unwrap_or_default())?;
            if model.is_some() {
                let found = self.search(free, &rough, &exact)?;
                is_confirmed = found.is_confirmed;
                optima.extend(found.candidates);
                optima.sort_by(|a, b| a.deviance().total_cmp(&b.deviance()));
            }
            if optima.is_empty() {
                return Err(Error::failed(
                    "the model diverged, or had no value, for every candidate within the ranges",
                )
                .remedy("check it with `fracscan simulate`; a smaller step or narrower ranges may help"));
            }
            progress.stage(STAGES[1])?;
            let estimate = fit::estimate(&exact, &optima)?;
            let found = |candidates: &Vec<Candidate>| candidates.iter().map(Found::from).collect();
            let found_points = FoundPoints {
                steps: free.solver.steps,
                best: Found::from(&estimate.best),
                is_confirmed,
                rivals: found(&estimate.rivals),
                profiles: estimate.profiles.iter().map(found).collect(),
                ..FoundPoints::default()
            };
            let optima =
                [&estimate.best].into_iter().chain(&optima).map(|optimum| optimum.point.clone()).collect();
            Ok(Pass { found_points, optima, best: estimate.best })
        };
        find().map_err(|error| match fit::least([rough.best(), exact.best()].iter().flatten()) {
            Some(best) => self.with_best(error, best),
            None => error,
        })
    }

    fn search(&self, problem: &Problem, rough: &Objective, exact: &Objective) -> Result<Optima> {
        let settings = self.setup.settings;
        let work = problem.intervals() * problem.system.model.variables.len() as u64;
        let effort = settings.effort * (SMALL_MODEL / work).clamp(1, MAX_FREE_EFFORT);
        let first_guess = self.setup.first_guess(&problem.system.ensemble.axes);
        fit::search(
            rough,
            exact,
            &SearchSettings { first_guess, seed: settings.seed, effort: effort as usize },
        )
    }

    /// The steps with which every solution within the intervals meets the tolerance, or failing that the best
    /// one. If not even that can, the check of the step at the end tells whether it matters.
    fn steps_needed(&self, found_points: &FoundPoints, progress: &Progress) -> Result<u64> {
        let Some(asked) = &self.setup.free.solver.tolerance else { return Ok(found_points.steps) };
        let points = found_points.plausible_points(self.level(found_points));
        for points in [&points[..], &points[..1]] {
            match tolerance::choose(&self.setup.at(points), asked, progress.watch) {
                Ok(choice) => return Ok(choice.steps),
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(_) => {}
            }
        }
        Ok(found_points.steps)
    }

    fn level(&self, found_points: &FoundPoints) -> Level {
        Level::new(&self.setup.likelihood, found_points.best.deviance, found_points.best.point.len())
    }

    fn complete(&self, mut found_points: FoundPoints, progress: &Progress) -> Result<FoundPoints> {
        progress.stage(STAGES[2])?;
        if let Some(problem) = self.setup.at_order_one() {
            found_points.order_one = self.at_order_one(&problem, progress)?.as_ref().map(Found::from);
        }
        progress.stage(100)?;
        found_points.band = self.band(&found_points, progress)?;
        Ok(found_points)
    }

    fn at_order_one(&self, problem: &Problem, progress: &Progress) -> Result<Option<Candidate>> {
        let models = [self.open(problem, &self.rough)?, self.open(problem, &self.exact)?];
        let predictors = models.each_ref().map(|model| model.predictor(progress));
        let [rough, exact] =
            predictors.each_ref().map(|predictor| Objective::new(predictor, &self.setup.likelihood));
        self.search(problem, &rough, &exact)?
            .candidates
            .first()
            .map(|best| fit::refine(&exact, best))
            .transpose()
    }

    fn band(&self, found_points: &FoundPoints, progress: &Progress) -> Result<Vec<Point>> {
        let likelihood = &self.setup.likelihood;
        let level = self.level(found_points);
        let smooth = self.setup.smooth_readings();
        let variables = smooth.chunk_by(|a, b| a.series == b.series).count();
        let stride = smooth.len().div_ceil(BAND_TARGETS * variables.isqrt().max(1)).max(1);
        let r0 = likelihood.count() + smooth.len();
        let mut targets: Vec<_> = (likelihood.count()..r0).rev().step_by(stride).collect();
        let has_r0 = self.setup.free.system.model.epidemic.is_some();
        targets.extend((r0..).take(self.setup.data.observed_groups().len()).filter(|_| has_r0));
        let whole = self.open_whole()?;
        let predictor = whole.predictor(progress);
        fit::extreme_points(
            &Objective::new(&predictor, likelihood),
            found_points.plausible_points(level),
            &targets,
            level,
        )
    }

    /// Tells an interrupted user what had been found.
    fn with_best(&self, error: Error, best: &Candidate) -> Error {
        if error.kind() != ErrorKind::Interrupted {
            return error;
        }
        let values = named_values(&self.setup.free, &best.point);
        let rmse = number(self.setup.likelihood.rmse(&best.curve), 6);
        error.followed_by(&format!("; the best so far is {values}, with RMS error {rmse}"))
    }
}
