//! `bifurcation`: along one axis, the branches of equilibria, their special points and the orbit diagram.

mod findings;
mod orbit;

use std::ops::Range;

use rayon::prelude::*;

use super::equilibria::FREQUENCY_COLUMN;
use super::job::{Computed, Cost, Job, Report};
use crate::accuracy::{Reported, SpotCheck};
use crate::analysis::continuation::{self, Bifurcation, Diagram, FollowedAxis, SpecialPoint};
use crate::analysis::equilibria::EquilibriumFinder;
use crate::analysis::field::VectorField;
use crate::backend::{self, Device, Integrator, Request};
use crate::error::{Error, Result};
use crate::finding::BifurcationFinding;
use crate::kernel::Goal;
use crate::measure::Measures;
use crate::problem::Problem;
use crate::scheme::lag;
use crate::system::System;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The most values of trajectories that `bifurcation` asks of the back end at once, unless one member has more. They
/// take 128 MB.
const MAX_VALUES: u64 = 1 << 24;

/// The job of the `bifurcation` command.
struct BifurcationJob {
    problem: Problem,
    /// The system without the axes that only set further starts.
    followed: System,
    /// Whether its equations have delays, so that its special points have a frequency.
    has_delays: bool,
    integrator: Box<dyn Integrator>,
    /// The members that are integrated in one call.
    batch: u64,
}

pub(super) fn job(problem: Problem, request: &Request) -> Result<Box<dyn Job>> {
    let followed = problem.system.along_followed_axis();
    check_axis(&followed)?;
    let samples = orbit::samples(&problem);
    let values = samples.count() * problem.system.model.observed().count() as u64;
    let integrator = backend::open(&problem, &Goal::Trace(samples), request)?;
    let has_delays = VectorField::new(&followed).has_delays();
    Ok(Box::new(BifurcationJob {
        problem,
        followed,
        has_delays,
        integrator,
        batch: (MAX_VALUES / values).max(1),
    }))
}

fn check_axis(system: &System) -> Result<()> {
    let example = system.model.parameters.first().map_or("order", |term| &term.name);
    match &system.ensemble.axes[..] {
        [] => Err(Error::input("`bifurcation` follows one axis, and this study has none").remedy(format!(
            "add one, as in --sweep {example}=0.1..1:200, or {example} = {{ from = 0.1, to = 1, count = 200 }} under [sweep]"
        ))),
        [axis] if axis.span[0] == axis.span[1] => {
            Err(Error::input(format!("`bifurcation` needs a range to follow, and `{}` has only one value", axis.column))
                .remedy("give it two or more values, or use `equilibria` for this one"))
        }
        [_] => Ok(()),
        axes => {
            let names: Vec<&str> = axes.iter().map(|axis| axis.column.as_str()).collect();
            let message = format!("`bifurcation` follows one axis, and this study has {}: {}", names.len(), names.join(", "));
            Err(Error::input(message).remedy("fix the others with --set NAME=VALUE (only initial values may vary beside it), or use `equilibria` for a stability chart"))
        }
    }
}

/// Whether the axis changes the number of steps in a map's delay, which has no values between whole ones.
fn changes_lag_of_map(system: &System, finder: &mut EquilibriumFinder) -> bool {
    let mut lags = |index: u64| {
        let member = system.member(index);
        finder.delays(&member).into_iter().map(|delay| lag(delay, member.map_step())).collect::<Vec<_>>()
    };
    let first = lags(0);
    !system.operator().is_flow()
        && !first.is_empty()
        && (1..system.ensemble.count()).any(|index| lags(index) != first)
}

impl BifurcationJob {
    /// The axis, a column that says what the row belongs to, and the variables.
    fn along_axis(&self, label: Column) -> Table {
        let axis = Column::new(&self.followed.ensemble.axes[0].column, Kind::Double);
        let variables =
            self.problem.system.model.variables.iter().map(|term| Column::new(&term.name, Kind::Double));
        Table { columns: [axis, label].into_iter().chain(variables).collect() }
    }

    fn special_table(&self, diagram: &Diagram) -> Table {
        let mut table =
            self.along_axis(Column::new("kind", Kind::Label(Bifurcation::NAMES.map(String::from).into())));
        table.columns.extend(self.has_delays.then(|| Column::new(FREQUENCY_COLUMN, Kind::Double)));
        for SpecialPoint { kind, point, frequency, .. } in &diagram.special {
            let mut row = [&[point.value, f64::from(*kind as u8)], &point.state[..]].concat();
            row.extend(self.has_delays.then_some(frequency));
            table.push_row(&row);
        }
        table
    }

    fn branch_table(&self, diagram: &Diagram) -> Table {
        let mut table = self.along_axis(Column::new("branch", Kind::Integer));
        table.columns.push(Column::new("stable", Kind::Flag));
        for (index, branch) in diagram.branches.iter().enumerate() {
            for (point, verdict) in &branch.points {
                table.push_row(
                    &[&[point.value, (index + 1) as f64], &point.state[..], &[verdict.flag()]].concat(),
                );
            }
        }
        table
    }
}

impl Job for BifurcationJob {
    fn device(&self) -> &Device {
        self.integrator.device()
    }

    fn header(&self) -> Table {
        let names = Kind::Label(self.problem.system.model.observed().map(String::from).collect());
        let kind = self.device().precision.pick(Kind::Single, Kind::Double);
        Table {
            columns: vec![
                Column::new("member", Kind::Integer),
                Column::new("variable", names),
                Column::new("value", kind),
            ],
        }
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        let none = Diagram::default();
        vec![
            ("bifurcation", self.special_table(&none)),
            ("branches", self.branch_table(&none)),
            ("orbit", self.header()),
        ]
    }

    fn cost(&self) -> Cost {
        let rows = (orbit::MAX_POINTS * self.problem.system.model.observed().count()) as u64;
        Cost {
            work: self.problem.intervals(),
            rows,
            least_batch: self.integrator.least_batch().min(self.batch),
        }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let mut table = self.header();
        let reader = orbit::OrbitReader::new(&self.problem, self.device().precision);
        for start in members.clone().step_by(self.batch as usize) {
            let end = members.end.min(start + self.batch);
            let readings = self.integrator.run(&self.problem.system.ensemble, start..end, watch)?;
            let read = |reader: &mut orbit::OrbitReader, index: u64| {
                reader.points(&self.problem.system.member(index), readings.member((index - start) as usize))
            };
            let members: Vec<_> = (start..end).into_par_iter().map_with(reader.clone(), read).collect();
            for (member, variables) in (start + 1..).zip(members) {
                for (variable, points) in variables.iter().enumerate() {
                    points.iter().for_each(|&value| table.push_row(&[member as f64, variable as f64, value]));
                }
            }
        }
        Ok(table)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let mut finder = EquilibriumFinder::new(&self.followed);
        let mut diagram = Diagram::default();
        if finder.depends_on_time() {
            report.add(BifurcationFinding::DependsOnTime);
        } else if changes_lag_of_map(&self.followed, &mut finder) {
            report.add(BifurcationFinding::AlongDelayOfMap);
        } else {
            let held = self.followed.member(0).coordinates;
            diagram = continuation::follow(
                FollowedAxis { system: &self.followed, place: 0, held: &held },
                &finder,
                watch,
            )?;
            findings::report(&self.followed, &diagram, self.has_delays, report);
        }
        report.rows("bifurcation", &self.special_table(&diagram))?;
        report.rows("branches", &self.branch_table(&diagram))?;

        let mut spot_check = SpotCheck::new(&self.problem, &Measures::default(), Reported::Attractors);
        let mut window_check = orbit::WindowCheck::new(&self.problem);
        let mut diverged = 0;
        computed.each_batch(&mut |rows| {
            let [members, variables, values] = [0, 1, 2].map(|column| &rows.columns[column].values);
            for row in (0..rows.rows()).filter(|&row| variables[row] == 0.0 && values[row].is_nan()) {
                diverged += 1;
                spot_check.see_failure(members[row] as u64 - 1);
            }
            window_check.iter_mut().for_each(|check| check.see(members, values));
            report.rows("orbit", rows)
        })?;
        report.add_all(window_check.and_then(|check| check.finding()));
        if diverged > 0 {
            report.add(BifurcationFinding::Diverged { members: diverged });
        }
        report.add_all(spot_check.run(self.device(), watch)?);
        Ok(())
    }
}
