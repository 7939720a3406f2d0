//! The points that a fit found, in the model's own units, and the tables made from them.

use serde_json::{Map, Value as Json, json};

use super::model::values;
use super::points::FoundPoints;
use super::setup::Setup;
use crate::error::Result;
use crate::finding::Estimate;
use crate::fit::{Candidate, Level, Loss, Objective, Reading, value_at};
use crate::output::wording::distinct;
use crate::problem::Problem;
use crate::study::Study;
use crate::table::{Column, Kind, Table};

/// The most points of a fit whose curves are in memory together while the confidence band is gathered.
const POINTS_AT_ONCE: usize = 64;

/// The best fit without memory.
pub(super) struct OrderOne {
    pub problem: Problem,
    pub best: Candidate,
}

/// A finished fit.
pub(super) struct FitResult<'a> {
    pub setup: &'a Setup<'a>,
    pub found_points: &'a FoundPoints,
    pub best: Candidate,
    /// One for each free value.
    pub estimates: Vec<Estimate>,
    /// The fitted curve with its band: at the observations, then at the smooth readings, then perhaps R0.
    pub curve: Vec<Estimate>,
    pub order_one: Option<OrderOne>,
}

impl<'a> FitResult<'a> {
    /// `whole` gives curves as `curve` has them.
    pub fn new(
        setup: &'a Setup,
        found_points: &'a FoundPoints,
        whole: &Objective,
        order_one: Option<OrderOne>,
    ) -> Result<Self> {
        let level = Level::new(&setup.likelihood, found_points.best.deviance, found_points.best.point.len());
        let best = whole.evaluate(vec![found_points.best.point.clone()])?.remove(0);
        let mut curve: Vec<_> =
            best.curve.iter().map(|&value| Estimate { value, lower: value, upper: value }).collect();
        for points in
            [found_points.plausible_points(level), found_points.band.clone()].concat().chunks(POINTS_AT_ONCE)
        {
            for other in whole.predictor.curves(points)? {
                for (band, value) in curve.iter_mut().zip(other) {
                    band.lower = band.lower.min(value);
                    band.upper = band.upper.max(value);
                }
            }
        }
        let estimates = setup.free.system.ensemble.axes.iter().enumerate().map(|(coordinate, axis)| {
            let ends = found_points.interval(coordinate, level);
            let [lower, upper] = ends.map(|end| end.map_or(f64::NAN, |share| value_at(axis, share)));
            Estimate { value: value_at(axis, best.point[coordinate]), lower, upper }
        });
        Ok(Self { setup, found_points, estimates: estimates.collect(), best, curve, order_one })
    }

    pub fn r0(&self) -> Option<Estimate> {
        self.curve.last().copied().filter(|_| self.setup.study.system.model.epidemic.is_some())
    }

    pub fn aic(&self, candidate: &Candidate) -> f64 {
        self.setup.likelihood.aic(candidate.deviance(), candidate.point.len())
    }

    pub fn aicc(&self, candidate: &Candidate) -> f64 {
        self.setup.likelihood.aicc(candidate.deviance(), candidate.point.len())
    }

    /// In the order of `headers`.
    pub fn tables(&self) -> [(&'static str, Table); 4] {
        let setup = self.setup;
        let likelihood = &setup.likelihood;
        let mut tables = headers(setup);
        let [(_, fit), (_, curve), (_, profile), (_, smooth)] = &mut tables;
        for (name, (estimate, axis)) in
            self.estimates.iter().zip(&setup.free.system.ensemble.axes).enumerate()
        {
            fit.push_row(&[name as f64, estimate.value, estimate.lower, estimate.upper]);
            for found in self.found_points.profiles[name].iter().filter(|found| found.deviance.is_finite()) {
                profile.push_row(&[
                    name as f64,
                    value_at(axis, found.point[name]),
                    likelihood.loss_at(found.deviance),
                ]);
            }
        }
        let names = observed_names(setup);
        let variable = |reading: &Reading| {
            names.iter().take_while(|&name| *name != setup.data.series[reading.series].observed).count()
        };
        let mut observations: Vec<_> =
            likelihood.readings.iter().zip(&likelihood.values).zip(&self.curve).collect();
        observations.sort_by_key(|((reading, _), _)| variable(reading));
        for ((reading, &observed), fitted) in observations {
            curve.push_row(&[
                reading.time,
                variable(reading) as f64,
                observed,
                fitted.value,
                fitted.lower,
                fitted.upper,
            ]);
        }
        for (reading, fitted) in setup.smooth_readings().iter().zip(&self.curve[likelihood.count()..]) {
            smooth.push_row(&[
                reading.time,
                variable(reading) as f64,
                fitted.value,
                fitted.lower,
                fitted.upper,
            ]);
        }
        tables
    }

    /// The study with the estimates, over at least the time of the data.
    fn fitted(&self) -> Study {
        let Setup { study, free, .. } = self.setup;
        let targets = free.system.ensemble.axes.iter().map(|axis| axis.target);
        let mut fitted = Study { task: None, fit: None, ..(*study).clone() };
        let end = self.setup.data.last_time();
        if study.stepping.end() < end {
            fitted.stepping = study.stepping.lasting(end).unwrap_or(fitted.stepping);
        }
        fitted.stepping.choose(None);
        fitted.system = study.system.with_values(targets.zip(values(free, &self.best.point)));
        fitted
    }

    /// `fit` in `run.json`.
    pub fn to_json(&self) -> Json {
        let likelihood = &self.setup.likelihood;
        let quality = |problem: &Problem, best: &Candidate| {
            let names = problem.system.ensemble.axes.iter().map(|axis| axis.column.clone());
            json!({
                "loss": likelihood.loss_at(best.deviance()),
                "rmse": likelihood.rmse(&best.curve),
                "aic": self.aic(best),
            "aicc": self.aicc(best),
                "estimates": Map::from_iter(names.zip(values(problem, &best.point).map(Json::from))),
            })
        };
        let mut record = quality(&self.setup.free, &self.best);
        record["method"] = json!(self.setup.free.solver.scheme.name());
        record["step"] = json!(self.setup.free.solver.step);
        record["observations"] = json!(likelihood.count());
        record["dispersion"] =
            json!((likelihood.loss == Loss::NegativeBinomial).then_some(self.best.score.spread));
        record["R0"] =
            json!(self.r0().map(|r0| json!({ "estimate": r0.value, "lower": r0.lower, "upper": r0.upper })));
        record["order_one"] = json!(self.order_one.as_ref().map(|own| quality(&own.problem, &own.best)));
        record["study"] = self.fitted().to_file_keys();
        record
    }
}

fn observed_names(setup: &Setup) -> Vec<String> {
    distinct(setup.data.series.iter().map(|series| series.observed.clone()))
}

/// The names and columns of a fit's tables.
pub(super) fn headers(setup: &Setup) -> [(&'static str, Table); 4] {
    let column = |&name: &&str| match name {
        "name" => Column::new(
            name,
            Kind::Label(setup.free.system.ensemble.axes.iter().map(|axis| axis.column.clone()).collect()),
        ),
        "variable" => Column::new(name, Kind::Label(observed_names(setup).into())),
        _ => Column::new(name, Kind::Double),
    };
    let table = |names: &[&str]| Table { columns: names.iter().map(column).collect() };
    [
        ("fit", table(&["name", "estimate", "lower", "upper"])),
        ("curve", table(&["t", "variable", "observed", "fitted", "lower", "upper"])),
        ("profile", table(&["name", "value", "loss"])),
        ("smooth", table(&["t", "variable", "fitted", "lower", "upper"])),
    ]
}
