//! Computes the tables that a figure draws over those of its run.

use crate::analysis::equilibria::EquilibriumFinder;
use crate::analysis::field::VectorField;
use crate::analysis::reproduction::threshold_lines;
use crate::analysis::stability::{jury, region_outline};
use crate::analysis::stability_boundary::stability_boundary;
use crate::backend::{self, CPU_F64};
use crate::error::Result;
use crate::figure::Overlay;
use crate::kernel::TimeSampler;
use crate::study::Study;
use crate::system::System;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The times at which the start of a trajectory is computed. They crowd towards t = 0, where it is steepest.
const START_TIMES: u32 = 48;
/// The start is solved for this many steps, which is more than a figure asks for.
const START_STEPS: u64 = 8;

/// The `OverlaySource` of every figure.
pub(crate) fn overlay(study: &Study, wanted: Overlay) -> Table {
    let system = &study.system;
    match wanted {
        Overlay::Equilibria { member } => equilibria(system, member),
        Overlay::StabilityBoundary { axes, member } => {
            lines(stability_boundary(system, axes, &system.member(member).coordinates))
        }
        Overlay::Threshold { axes, member } => lines(threshold_lines(system, axes, member)),
        Overlay::StableRegion { member } => lines(region_outline(system.operator(), &system.member(member))),
        // A figure can do without it, and its caller learns of a cancellation from the watch.
        Overlay::Start { members, end } => start(study, members, end).unwrap_or_default(),
        Overlay::Jury { points } => jury_conditions(system, points),
    }
}

fn header(names: impl IntoIterator<Item: Into<String>>) -> Table {
    Table { columns: names.into_iter().map(|name| Column::new(name.into(), Kind::Double)).collect() }
}

fn lines(lines: impl IntoIterator<Item = Vec<[f64; 2]>>) -> Table {
    let mut table = header(["line", "x", "y"]);
    for (number, line) in (1..).zip(lines) {
        line.into_iter().for_each(|[x, y]| table.push_row(&[f64::from(number), x, y]));
    }
    table
}

fn equilibria(system: &System, member: u64) -> Table {
    let mut table = header(system.model.variable_names().into_iter().chain(["stable".into()]));
    let mut finder = EquilibriumFinder::new(system);
    if !finder.depends_on_time() {
        for point in finder.find(&system.member(member)).equilibria {
            table.push_row(&[&point.state[..], &[point.verdict.flag()]].concat());
        }
    }
    table
}

fn jury_conditions(system: &System, points: &[(f64, [f64; 2])]) -> Table {
    let mut table = header(["1 − tr + det", "1 + tr + det", "1 − det"]);
    let is_planar_map = !system.operator().has_memory()
        && system.model.variables.len() == 2
        && system.ensemble.axes.len() == 1;
    let Some(mut field) = is_planar_map.then(|| VectorField::new(system)).filter(|field| !field.has_delays())
    else {
        return table;
    };
    let mut member = system.member(0);
    let mut jacobian = [0.0; 4];
    for (along, state) in points {
        member.coordinates[0] = *along;
        system.resolve(&mut member);
        field.jacobian(&member, 0.0, state, &mut jacobian);
        table.push_row(&jury(system.operator(), &jacobian, &member));
    }
    table
}

fn start(study: &Study, members: &[u64], end: f64) -> Result<Table> {
    let problem = study.problem()?.with_members(members).shortened(0, START_STEPS);
    let times: Vec<_> =
        (0..START_TIMES).map(|index| end * (f64::from(index) / f64::from(START_TIMES)).powi(3)).collect();
    let sampler = TimeSampler::new(&problem, &times);
    let ensemble = &problem.system.ensemble;
    let readings = backend::open(&problem, sampler.goal(), &CPU_F64)?.run(
        ensemble,
        0..ensemble.count(),
        &Watch::default(),
    )?;
    let mut table = header(["member", "t"].into_iter().chain(problem.system.model.observed()));
    for place in 0..ensemble.count() {
        let mut values = Vec::new();
        sampler.read(&problem.system.member(place), readings.member(place as usize), &mut values);
        for (&time, observed) in times.iter().zip(values.chunks(table.columns.len() - 2)) {
            table.push_row(&[&[(place + 1) as f64, time], observed].concat());
        }
    }
    Ok(table)
}
