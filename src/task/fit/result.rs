//! The points that a fit found, in the model's own units, and the tables made from them.

use serde_json::{Map, Value as Json, json};

use super::model::values;
use super::points::FoundPoints;
use super::setup::Setup;
use crate::data::{Data, Groups};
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

    /// The R0 of each group that is fitted, if the model has one.
    fn r0_by_group(&self) -> Vec<(usize, Estimate)> {
        let groups = self.setup.data.observed_groups();
        let ends = self.curve[self.curve.len().saturating_sub(groups.len())..].iter().copied();
        groups.into_iter().zip(ends).filter(|_| self.setup.study.system.model.epidemic.is_some()).collect()
    }

    /// None in a joint fit of several groups.
    pub fn r0(&self) -> Option<Estimate> {
        if let [(_, only)] = self.r0_by_group()[..] { Some(only) } else { None }
    }

    /// In a joint fit of several groups, the R0 of each under a name such as `R0 (north)`.
    pub fn joint_r0(&self) -> Vec<(String, Estimate)> {
        let all = self.r0_by_group().into_iter().filter(|_| self.r0().is_none());
        all.map(|(group, r0)| (self.setup.data.name_in_group("R0", group), r0)).collect()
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
        let push = |table: &mut Table, group: usize, row: &[f64]| {
            table.push_row(&[row, setup.data.groups.as_ref().map(|_| group as f64).as_slice()].concat());
        };
        let axes = &setup.free.system.ensemble.axes;
        for group in setup.data.observed_groups() {
            for (name, at) in setup.settings.coordinates(axes, group).into_iter().enumerate() {
                let Estimate { value, lower, upper } = self.estimates[at];
                push(fit, group, &[name as f64, value, lower, upper]);
                for found in self.found_points.profiles[at].iter().filter(|found| found.deviance.is_finite())
                {
                    let value = value_at(&axes[at], found.point[at]);
                    push(profile, group, &[name as f64, value, likelihood.loss_at(found.deviance)]);
                }
            }
        }
        let names = observed_names(setup);
        let group = |reading: &Reading| setup.data.series[reading.series].group;
        let variable = |reading: &Reading| {
            names.iter().take_while(|&name| *name != setup.data.series[reading.series].observed).count()
        };
        let mut observations: Vec<_> =
            likelihood.readings.iter().zip(&likelihood.values).zip(&self.curve).collect();
        observations.sort_by_key(|((reading, _), _)| (group(reading), variable(reading)));
        for ((reading, &observed), fitted) in observations {
            let row =
                [reading.time, variable(reading) as f64, observed, fitted.value, fitted.lower, fitted.upper];
            push(curve, group(reading), &row);
        }
        for (reading, fitted) in setup.smooth_readings().iter().zip(&self.curve[likelihood.count()..]) {
            let row = [reading.time, variable(reading) as f64, fitted.value, fitted.lower, fitted.upper];
            push(smooth, group(reading), &row);
        }
        tables
    }

    /// The study with the estimates, over at least the time of the data.
    fn fitted(&self) -> Study {
        let Setup { study, free, .. } = self.setup;
        let targets = free.system.ensemble.axes.iter().map(|axis| axis.target);
        let mut fitted = Study { task: None, fit: None, ..(*study).clone() };
        let end = self.setup.whole.data.as_ref().map_or(0.0, Data::last_time);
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
        let interval = |r0: Estimate| json!({ "estimate": r0.value, "lower": r0.lower, "upper": r0.upper });
        record["R0"] = json!(self.r0().map(interval));
        self.joint_r0().into_iter().for_each(|(name, r0)| record[name] = interval(r0));
        record["order_one"] = json!(self.order_one.as_ref().map(|own| quality(&own.problem, &own.best)));
        record["study"] = self.fitted().to_file_keys();
        record
    }
}

fn observed_names(setup: &Setup) -> Vec<String> {
    distinct(setup.whole.data.iter().flat_map(|data| &data.series).map(|series| series.observed.clone()))
}

/// The names and columns of a fit's tables. That of the groups is the last of each.
pub(super) fn headers(setup: &Setup) -> [(&'static str, Table); 4] {
    let column = |&name: &&str| match name {
        "name" => {
            Column::new(name, Kind::Label(setup.whole.free.iter().map(|axis| axis.column.clone()).collect()))
        }
        "variable" => Column::new(name, Kind::Label(observed_names(setup).into())),
        _ => Column::new(name, Kind::Double),
    };
    let table = |names: &[&str]| Table { columns: names.iter().map(column).collect() };
    let mut tables = [
        ("fit", table(&["name", "estimate", "lower", "upper"])),
        ("curve", table(&["t", "variable", "observed", "fitted", "lower", "upper"])),
        ("profile", table(&["name", "value", "loss"])),
        ("smooth", table(&["t", "variable", "fitted", "lower", "upper"])),
    ];
    if let Some(Groups { header, names, .. }) = &setup.data.groups {
        let is_taken = tables.iter().any(|(_, table)| table.column(header).is_some());
        let name = if is_taken { format!("{header}_group") } else { header.clone() };
        let column = Column::new(name, Kind::Label(names[..].into()));
        tables.iter_mut().for_each(|(_, table)| table.columns.push(column.clone()));
    }
    tables
}
