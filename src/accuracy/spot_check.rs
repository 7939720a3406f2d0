//! The check that every run makes of itself: a few members solved by another method, and why some failed.

use super::compare::{Judgement, Reported};
use super::cross_check::{CrossCheck, MemberCheck, step_remedy};
use super::probe::Probe;
use super::{failure, hidden_growth, scatter, statistics, tolerance};
use crate::analysis::regime::Regime;
use crate::backend::{Backend, Device};
use crate::error::Result;
use crate::finding::{AccuracyFinding, Cause, HiddenBy, MemberName, Remedy, Share};
use crate::kernel::Precision;
use crate::measure::{Measures, lyapunov, mean};
use crate::problem::Problem;
use crate::table::Table;
use crate::watch::Watch;

/// How many members the spot check, which solves a few members of every run again by another method, takes from the
/// corners of the sweep.
const CORNERS: usize = 4;
/// How many members the spot check, which solves a few members of every run again by another method, takes from all
/// over the sweep. With the corners and those that failed, they fill two vectors of f64.
const SPREAD: u64 = 11;
/// The spot check solves a few members of every run again by another method. This is the most members that it examines
/// because they diverged.
const FAILURES: usize = 3;
/// The spot check reports a member whose results by two methods are further apart than this, relative to the variable's
/// size.
const TOLERANCE: f64 = 0.015;
/// If the problem has a tolerance, the spot check allows two methods to be this many tolerances apart, where that is
/// more than `TOLERANCE`.
const TOLERANCES_APART: f64 = 3.0;

/// Notes a run's failures and a few of its rows as they pass, and then checks those members.
pub(crate) struct SpotCheck<'s> {
    problem: &'s Problem,
    measures: Measures,
    reported: Reported,
    members: Vec<u64>,
    /// The first member that failed, and two later ones from across the rest.
    failed: Vec<u64>,
    failures: u64,
    /// The rows of those of both kinds, under the names of a scan's columns.
    rows: Table,
}

impl<'s> SpotCheck<'s> {
    pub fn new(problem: &'s Problem, measures: &Measures, reported: Reported) -> Self {
        let corners = problem.system.ensemble.corners();
        let mut members = problem.system.ensemble.spread(SPREAD);
        members.extend(corners.iter().step_by((corners.len() / CORNERS) | 1).take(CORNERS));
        members.sort_unstable();
        members.dedup();
        let measures = if reported == Reported::Measures { measures.clone() } else { Measures::default() };
        Self { problem, measures, reported, members, failed: Vec::new(), failures: 0, rows: Table::default() }
    }

    /// Counts a member that diverged, and returns whether it is to be examined, unless a later one replaces it.
    pub fn see_failure(&mut self, member: u64) -> bool {
        self.failures += 1;
        let is_chosen = self.failures.is_power_of_two();
        if is_chosen {
            if self.failed.len() == FAILURES {
                self.failed.remove(1);
            }
            self.failed.push(member);
        }
        is_chosen
    }

    /// Takes what it needs from the next batch of rows, which begin with `member` and `diverged_at`.
    pub fn see(&mut self, rows: &Table) {
        if self.rows.columns.is_empty() {
            self.rows = rows.header();
        }
        let members = &rows.columns[0].values;
        let place =
            |&member: &u64| members.binary_search_by(|number| number.total_cmp(&((member + 1) as f64))).ok();
        let mut places: Vec<_> = self.members.iter().filter_map(place).collect();
        let failed = (0..members.len()).filter(|&row| !rows.columns[1].values[row].is_nan());
        places.extend(failed.filter(|&row| self.see_failure(members[row] as u64 - 1)));
        for place in places {
            self.rows.push_row(&rows.columns.iter().map(|column| column.values[place]).collect::<Vec<_>>());
        }
    }

    pub fn run(mut self, device: &Device, watch: &Watch) -> Result<Vec<AccuracyFinding>> {
        let watch = &watch.aside();
        let mut findings = Vec::new();
        if let Err(error) = self.check(device, &mut findings, watch) {
            findings.push(AccuracyFinding::of_refused_check(error)?);
        }
        if findings.iter().any(AccuracyFinding::advises_tolerance)
            && !tolerance::can_be_advised(self.problem, watch)?
        {
            findings
                .iter_mut()
                .filter(|finding| finding.advises_tolerance())
                .for_each(AccuracyFinding::withdraw_tolerance);
        }
        Ok(findings)
    }

    fn check(&mut self, device: &Device, findings: &mut Vec<AccuracyFinding>, watch: &Watch) -> Result<()> {
        if self.explain_failures(device.precision, findings, watch)? {
            return Ok(());
        }
        self.members.extend(&self.failed);
        self.members.sort_unstable();
        self.members.dedup();
        let subset = self.problem.with_members(&self.members);
        let tolerance = subset.solver.tolerance.as_ref();
        let allowed =
            tolerance.map_or(TOLERANCE, |tolerance| TOLERANCE.max(TOLERANCES_APART * tolerance.error));
        // `tolerance::verify` compares the paths closely, but not the labels, nor a chaotic member's later course.
        let reported = match self.reported {
            Reported::Trajectories if tolerance.is_some() => Reported::Attractors,
            reported => reported,
        };
        let mut check = CrossCheck::new(&subset, &self.measures, reported, allowed, watch);
        let checks_step = check.applies();
        if !checks_step && device.precision == Precision::F64 && device.backend != Backend::Gpu {
            return Ok(());
        }
        if checks_step
            && tolerance.is_none()
            && let Some(input) = check.examine_inputs()
        {
            findings.push(AccuracyFinding::QuickInput { input, remedy: step_remedy(self.problem) });
        }
        if self.problem.system.has_noise() {
            findings.extend(statistics::check(
                self.problem,
                self.failed.first().copied(),
                device.precision,
                watch,
            )?);
            return Ok(());
        }
        // On the CPU these have the bits of the run itself.
        let mut own = check.own(device.precision)?;
        let numbers = self.rows.columns.first().filter(|_| device.backend == Backend::Gpu);
        for (row, &number) in numbers.iter().flat_map(|column| &column.values).enumerate() {
            if let Ok(place) = self.members.binary_search(&(number as u64 - 1)) {
                own[place].overwrite(&self.rows, row);
            }
        }
        let has_no_exponent = |own: &Probe| own.diverged_at().is_none() && own.cell("lyapunov").is_nan();
        if let Some(place) =
            own.iter().position(has_no_exponent).filter(|_| self.measures.has(&lyapunov::MEASURE))
        {
            findings.push(AccuracyFinding::NoExponent { member: self.name(self.members[place]) });
        }
        let results = if checks_step { check.by_other_methods(&own)? } else { check.in_f64(&own)? };
        findings.extend(self.differences(&results, device));
        findings.extend(results.iter().zip(&self.members).find_map(|(result, &member)| {
            let Judgement::CheckFailed(time) = result.judgement else { return None };
            Some(AccuracyFinding::CheckFailed { member: self.name(member), time, method: result.method })
        }));
        if let Some((place, growth)) = hidden_growth::find(&subset, device.precision, watch)? {
            let is_known =
                matches!(growth.by, HiddenBy::Step { .. }) && results[place].judgement.difference().is_some();
            if !is_known {
                findings
                    .push(AccuracyFinding::GrowthHidden { member: self.name(self.members[place]), growth });
            }
        }
        if tolerance.is_none() {
            findings.extend(self.drift(&results, &own));
        }
        if checks_step && self.reported == Reported::Measures && self.measures.has(&mean::MEASURE) {
            let irregular = self.irregular(&results, &own);
            findings.extend(scatter::of_means(self.problem, &irregular, allowed, device.precision, watch)?);
        }
        Ok(())
    }

    /// Returns whether every member failed for want of a value at the start, so that no step is in question.
    fn explain_failures(
        &self,
        precision: Precision,
        findings: &mut Vec<AccuracyFinding>,
        watch: &Watch,
    ) -> Result<bool> {
        let mut causes = Vec::new();
        let mut never_began = self.failures == self.problem.system.ensemble.count();
        for &member in &self.failed {
            let failure = failure::diagnose(self.problem, member, precision, watch)?;
            never_began &= failure.as_ref().is_some_and(|failure| {
                matches!(failure.cause, Cause::Undefined { .. })
                    && failure.time <= self.problem.step_of(&self.problem.system.member(member))
            });
            let Some(failure) = failure.filter(|failure| !causes.contains(&failure.cause)) else { continue };
            causes.push(failure.cause.clone());
            findings.push(AccuracyFinding::Failure {
                member: self.name(member),
                time: failure.time,
                cause: failure.cause,
            });
        }
        Ok(never_began)
    }

    fn name(&self, member: u64) -> MemberName {
        MemberName::new(&self.problem.system, member)
    }

    /// One finding for the members that the step spoils, and one for those that the precision or the device does.
    fn differences(&self, results: &[MemberCheck], device: &Device) -> Vec<AccuracyFinding> {
        let of_kind = |(is_right_in_f64, remedy): (bool, Remedy)| {
            let alike = results
                .iter()
                .zip(&self.members)
                .filter(|(result, _)| result.is_right_in_f64 == is_right_in_f64);
            let mut differing = alike.filter_map(|(result, &member)| {
                Some((member, result.judgement.difference()?, result.method))
            });
            let (member, difference, method) = differing.next()?;
            let share = Share { found: 1 + differing.count(), checked: results.len() };
            Some(AccuracyFinding::Differs {
                member: self.name(member),
                difference: difference.clone(),
                method,
                share,
                remedy,
            })
        };
        let other_remedy = device.precision.pick(Remedy::F64, Remedy::CpuBackend);
        [(false, step_remedy(self.problem)), (true, other_remedy)].into_iter().filter_map(of_kind).collect()
    }

    /// The members that magnify any error and stay finite.
    fn irregular<'o>(&self, results: &[MemberCheck], own: &'o [Probe]) -> Vec<(u64, &'o Probe)> {
        let all = self.members.iter().copied().zip(own).zip(results);
        let irregular = all.filter(|((_, own), result)| {
            own.diverged_at().is_none()
                && (own.regime() == Regime::Irregular || matches!(result.judgement, Judgement::Sensitive(_)))
        });
        irregular.map(|(member, _)| member).collect()
    }

    /// The member whose single values are the first to differ, though its ranges agree.
    fn drift(&self, results: &[MemberCheck], own: &[Probe]) -> Option<AccuracyFinding> {
        let whole = results.iter().zip(&self.members).zip(own).filter(|(_, own)| own.diverged_at().is_none());
        let drifting = whole.filter_map(|((result, &member), _)| match result.judgement {
            Judgement::Drifts(from) => Some((from, member, false)),
            Judgement::Sensitive(from) => Some((from, member, true)),
            _ => None,
        });
        let start = |from: Option<f64>| from.unwrap_or(f64::INFINITY);
        let (from, member, is_chaotic) = drifting.min_by(|a, b| start(a.0).total_cmp(&start(b.0)))?;
        Some(AccuracyFinding::SingleValuesDiffer { member: self.name(member), from, is_chaotic })
    }
}
