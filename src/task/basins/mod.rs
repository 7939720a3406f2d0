//! `basins`: the attractors that swept initial values reach, and which start reaches which.

pub(super) mod noise;
mod shares;
mod summary;

use std::ops::Range;

use rayon::prelude::*;

use self::shares::Shares;
use super::job::{Computed, Cost, Job, Report};
use super::measured_run::MeasuredRun;
use super::scan::RegimeCounts;
use crate::accuracy::{Negatives, Reported, SpotCheck};
use crate::analysis::basins::{self, EndState, EntropyAccumulator, Groups, Label, SliceAttractors, Slices};
use crate::analysis::regime::Regime;
use crate::analysis::totals::Conservation;
use crate::backend::{Device, Request};
use crate::ensemble::{Target, TextColumn};
use crate::error::Result;
use crate::finding::{BasinsFinding, Total};
use crate::math::dot;
use crate::measure::Measures;
use crate::problem::Problem;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The name of the main table of `basins`, which has each member's attractor and regime.
const BASINS: &str = "basins";
/// The name of the table that has a row for each attractor of each slice.
const ATTRACTORS: &str = "attractors";
/// The name of the table that has each slice's basin entropy, boundary entropy and uncertainty exponent.
const ENTROPY: &str = "entropy";
/// The number of slices whose rows of the tables `attractors` and `entropy` go to the report in one batch.
const SLICES_AT_ONCE: usize = 4096;
/// How many members, spread over the ensemble, are compared to find whether a conserved total differs between the
/// starts.
const TOTALS_COMPARED: u64 = 64;
/// Two starts have the same conserved total if its values differ by at most this share, which allows for initial values
/// that are typed to nine digits.
const SAME_TOTAL: f64 = 1e-9;

/// The job of the `basins` command.
struct BasinsJob<'s> {
    run: MeasuredRun,
    text_columns: &'s [TextColumn],
    slices: Slices,
    box_size: u64,
    /// A conserved total that differs between the starts.
    varying_total: Option<Total>,
}

pub(super) fn job<'s>(
    mut problem: Problem,
    measures: &Measures,
    text_columns: &'s [TextColumn],
    request: &Request,
    box_size: u64,
) -> Result<Box<dyn Job + 's>> {
    if problem.system.has_noise() {
        problem = noise::continued(&problem)?;
    }
    let slices = Slices::new(&problem.system)?;
    let varying_total = varying_total(&problem);
    let run = MeasuredRun::open(problem, &measures.for_regimes(), request)?;
    Ok(Box::new(BasinsJob { run, text_columns, slices, box_size, varying_total }))
}

fn varying_total(problem: &Problem) -> Option<Total> {
    let members = problem.system.ensemble.spread(TOTALS_COMPARED);
    let members: Vec<_> = members.into_iter().map(|index| problem.system.member(index)).collect();
    let varies = |weights: &Vec<f64>| {
        let first = dot(weights, &members[0].initial);
        (0..weights.len()).any(|i| weights[i] != 0.0 && problem.system.ensemble.sets(Target::Initial(i)))
            && members
                .iter()
                .any(|member| (dot(weights, &member.initial) - first).abs() > SAME_TOTAL * first.abs())
    };
    let totals = Conservation::new(&problem.system).usual_totals(&members[0]).readable();
    totals.into_iter().find(varies).map(|weights| Total::new(&problem.system, &weights))
}

impl Job for BasinsJob<'_> {
    fn device(&self) -> &Device {
        self.run.device()
    }

    fn header(&self) -> Table {
        EndState::header(&self.run.problem.system)
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        let mut tables = vec![(BASINS, basins_header()), (ATTRACTORS, self.attractors_header())];
        tables.extend(self.has_entropy().then(|| (ENTROPY, self.entropy_header())));
        tables.extend(
            Shares::new(&self.run.problem.system, self.text_columns)
                .map(|mut shares| (shares::TABLE, shares.take_rows())),
        );
        tables
    }

    fn cost(&self) -> Cost {
        self.run.cost()
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let classifier = self.run.classifier();
        self.run.rows(
            members,
            self.header(),
            watch,
            || classifier.clone(),
            |classifier, trajectory, row| {
                EndState::write(
                    &self.run.problem.system,
                    self.varying_total.is_some(),
                    trajectory,
                    classifier,
                    row,
                )
            },
        )
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let problem = &self.run.problem;
        if problem.system.has_noise() {
            report.add(BasinsFinding::NoiseStops { end: problem.solver.end() });
        }
        // These columns mean what they do in a scan.
        let as_scanned = |rows: &Table| Table { columns: rows.columns[..3].to_vec() };
        let mut spot_check = SpotCheck::new(problem, &Measures::default(), Reported::Attractors);
        let mut regime_counts = RegimeCounts::default();
        let mut negatives = Negatives::new(&problem.system);
        let mut groups = self.groups();
        computed.each_batch(&mut |rows| {
            let check = || {
                spot_check.see(&as_scanned(rows));
                negatives.see(rows);
                regime_counts.see(rows);
            };
            rayon::join(check, || self.sort(rows, &mut groups, |_, _, _| {}));
            watch.advance(0)
        })?;
        let mut by_slice: Vec<_> =
            groups.into_par_iter().map(|groups| SliceAttractors::new(&groups)).collect();
        basins::number(&mut by_slice, &self.slices, &self.reach());

        let mut entropy = EntropyAccumulator::new(&self.slices, self.box_size).filter(|_| self.has_entropy());
        let on_saddles = self.label(computed, &by_slice, entropy.as_mut(), report)?;
        self.report_slices(&by_slice, entropy.as_ref(), report)?;

        regime_counts.report(&problem.system, report);
        let summary = summary::BasinsSummary {
            system: &problem.system,
            slices: &self.slices,
            by_slice: &by_slice,
            varying_total: self.varying_total.as_ref(),
        };
        summary.report(on_saddles, entropy.as_ref(), self.box_size, report);
        report.add_all(spot_check.run(self.device(), watch)?);
        report.add_all(negatives.findings());
        Ok(())
    }
}

impl BasinsJob<'_> {
    /// With noise, the entropy of a grid would be that of chance, and not of the basins' boundaries.
    fn has_entropy(&self) -> bool {
        !self.run.problem.system.has_noise()
    }

    fn groups(&self) -> Vec<Groups> {
        vec![Groups::new(self.slices.count()); self.slices.count()]
    }

    /// Sorts members into their slices' groups, and visits each with its row, slice and group.
    fn sort(&self, rows: &Table, groups: &mut [Groups], mut visit: impl FnMut(usize, usize, Option<usize>)) {
        let mut end_state = EndState::default();
        for (row, &member) in rows.columns[0].values.iter().enumerate() {
            let slice = self.slices.of(member as u64 - 1);
            visit(row, slice, end_state.read(rows, row).then(|| groups[slice].add(&end_state)));
        }
    }

    /// Writes the main table, and returns how many members ended on saddles. Sorting them a second time
    /// spares keeping a group for each.
    fn label(
        &self,
        computed: &dyn Computed,
        by_slice: &[SliceAttractors],
        mut entropy: Option<&mut EntropyAccumulator>,
        report: &mut dyn Report,
    ) -> Result<u64> {
        let mut groups = self.groups();
        let mut on_saddles = 0;
        let mut shares = Shares::new(&self.run.problem.system, self.text_columns);
        computed.each_batch(&mut |rows| {
            let mut table = basins_header();
            let regimes = &rows.columns[2].values;
            let mut numbers = Vec::with_capacity(rows.rows());
            self.sort(rows, &mut groups, |row, slice, group| {
                let slice_attractors = &by_slice[slice];
                let regime = Regime::ALL[regimes[row] as usize];
                let place = group.and_then(|group| slice_attractors.attractor_index(group));
                numbers.push(
                    place.map_or(f64::NAN, |at| slice_attractors.attractors[usize::from(at)].number.into()),
                );
                let label = match (place, regime) {
                    (Some(place), _) => Label::attractor(place),
                    (None, Regime::Diverged) => Label::DIVERGED,
                    (None, _) => Label::UNKNOWN,
                };
                on_saddles += u64::from(label == Label::UNKNOWN && regime != Regime::Undecided);
                entropy.iter_mut().for_each(|entropy| entropy.add(label));
                if let Some(shares) = &mut shares {
                    shares.add(rows.columns[0].values[row] as u64 - 1, slice_attractors, place, regime);
                }
            });
            shares.iter_mut().try_for_each(|shares| report.rows(shares::TABLE, &shares.take_rows()))?;
            let values = [rows.columns[0].values.clone(), numbers, regimes.clone()];
            table.columns.iter_mut().zip(values).for_each(|(column, values)| column.values = values);
            report.rows(BASINS, &table)
        })?;
        Ok(on_saddles)
    }

    fn report_slices(
        &self,
        by_slice: &[SliceAttractors],
        entropy: Option<&EntropyAccumulator>,
        report: &mut dyn Report,
    ) -> Result<()> {
        let ensemble = &self.run.problem.system.ensemble;
        let mut coordinates = vec![0.0; ensemble.axes.len()];
        for first in (0..by_slice.len()).step_by(SLICES_AT_ONCE) {
            let mut attractors = self.attractors_header();
            let mut entropies = self.entropy_header();
            for (slice, slice_attractors) in by_slice.iter().enumerate().skip(first).take(SLICES_AT_ONCE) {
                let (member, members) = self.slices.members(slice);
                ensemble.place(member, &mut coordinates);
                let slicing = ensemble.axes.iter().zip(&coordinates).filter(|(axis, _)| axis.makes_slices());
                let axes: Vec<f64> = slicing.map(|(_, &value)| value).collect();
                let measures = entropy.map_or([f64::NAN; 3], |entropy| entropy.of(slice));
                entropies.push_row(&[&axes[..], &measures].concat());

                let mut in_order: Vec<_> = slice_attractors.attractors.iter().collect();
                in_order.sort_by_key(|attractor| attractor.number);
                for attractor in in_order {
                    let mut row = axes.clone();
                    let EndState { period, extents, .. } = &attractor.end_state;
                    let fraction = attractor.members as f64 / members as f64;
                    row.extend([
                        attractor.number.into(),
                        attractor.regime as usize as f64,
                        *period,
                        fraction,
                    ]);
                    row.extend(extents.iter().map(|extent| extent.centre));
                    row.extend(extents.iter().flat_map(|extent| [extent.least, extent.greatest]));
                    attractors.push_row(&row);
                }
            }
            report.rows(ATTRACTORS, &attractors)?;
            if self.has_entropy() {
                report.rows(ENTROPY, &entropies)?;
            }
        }
        Ok(())
    }

    /// Per variable, the greatest magnitude of its initial value.
    fn reach(&self) -> Vec<f64> {
        let mut reach: Vec<_> =
            self.run.problem.system.member(0).initial.iter().map(|value| value.abs()).collect();
        for axis in &self.run.problem.system.ensemble.axes {
            if let Target::Initial(variable) = axis.target {
                reach[variable] = axis.span[1].max(-axis.span[0]);
            }
        }
        reach
    }

    /// A table per slice, with these columns after the slice's axes.
    fn slice_header(&self, own: impl IntoIterator<Item = Column>) -> Table {
        let slicing = self.run.problem.system.ensemble.axes.iter().filter(|axis| axis.makes_slices());
        Table { columns: slicing.map(|axis| Column::new(&axis.column, Kind::Double)).chain(own).collect() }
    }

    fn attractors_header(&self) -> Table {
        let leading = [
            Column::new("attractor", Kind::Integer),
            Column::new("regime", Kind::Label(Regime::words())),
            Column::new("period", Kind::Single),
            Column::new("fraction", Kind::Double),
        ];
        let names = || self.run.problem.system.model.variables.iter().map(|term| term.name.clone());
        let ranges = names().flat_map(|name| [format!("{name}_min"), format!("{name}_max")]);
        let values = names().chain(ranges).map(|name| Column::new(name, Kind::Double));
        self.slice_header(leading.into_iter().chain(values))
    }

    fn entropy_header(&self) -> Table {
        let names = ["basin_entropy", "boundary_entropy", "uncertainty_exponent"];
        self.slice_header(names.map(|name| Column::new(name, Kind::Double)))
    }
}

fn basins_header() -> Table {
    let columns = vec![
        Column::new("member", Kind::Integer),
        Column::new("attractor", Kind::Integer),
        Column::new("regime", Kind::Label(Regime::words())),
    ];
    Table { columns }
}
