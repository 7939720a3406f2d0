//! `equilibria`: every member's equilibria, with their eigenvalues and stability.

pub(super) mod shared;
mod summary;

use std::ops::Range;

use rayon::prelude::*;
use summary::EquilibriaSummary;

use super::epidemic;
use super::job::{Computed, Cost, Job, Report};
use crate::analysis::equilibria::{Equilibrium, EquilibriumFinder, RootKind, SearchResult};
use crate::analysis::reproduction::{NextGeneration, Origin};
use crate::backend::{Backend, Device, Request};
use crate::ensemble::Target;
use crate::error::{Error, Result};
use crate::finding::EpidemicFinding;
use crate::kernel::Precision;
use crate::model::Epidemic;
use crate::study::Study;
use crate::table::{Column, Kind, Table};
use crate::watch::Watch;

/// The name of the table of `equilibria`, which has a row for each equilibrium of each member.
const TABLE: &str = "equilibria";
/// The name of the column that has the angular frequency of the oscillation that begins at a critical delay, or at a
/// special point of a model with delays.
pub(super) const FREQUENCY_COLUMN: &str = "critical_frequency";

/// What a computed row has to say besides its cells, as bits of a last column that is not written. A
/// member with no equilibria has one row, so that it too is accounted for.
mod note {
    /// The bit for a member in which no equilibrium was found. Its row is only a placeholder, and is not written.
    pub const NONE_FOUND: u8 = 1;
    /// The bit for an isolated equilibrium with a singular Jacobian, as at a fold or a branch point.
    pub const MULTIPLE: u8 = 2;
    /// The bit for an equilibrium at which the equations have a corner, a jump or an infinite slope.
    pub const NON_SMOOTH: u8 = 4;
    /// The bit for a member with so many equilibria that their list was shortened or the searched box narrowed.
    pub const TOO_MANY: u8 = 8;
    /// The bit for a member whose equations have no value at the origin, which lies in the searched box.
    pub const UNDEFINED_AT_ORIGIN: u8 = 16;
    /// The bit for a member whose search ran out of its budget, so that equilibria may be missing.
    pub const UNFINISHED: u8 = 32;
    /// The bit for an equilibrium whose stability is undecided, because delays give too many roots to count.
    pub const UNDECIDED: u8 = 64;
}

/// The job of the `equilibria` command.
struct EquilibriaJob<'s> {
    study: &'s Study,
    finder: EquilibriumFinder,
    device: Device,
    has_critical_order: bool,
    has_critical_step: bool,
    next_generation: Option<NextGeneration>,
    about_r0: Vec<EpidemicFinding>,
}

pub(super) fn job<'s>(study: &'s Study, request: &Request) -> Result<Box<dyn Job + 's>> {
    let ignored = "equilibria are always found on the CPU in f64; the choice of GPU has no effect";
    let warnings = Vec::from_iter((request.backend == Backend::Gpu).then(|| ignored.into()));
    let device = Device { backend: Backend::Cpu, name: "CPU".into(), precision: Precision::F64, warnings };
    let swept = |test: fn(Target) -> bool| study.system.ensemble.axes.iter().any(|axis| test(axis.target));
    let has_one_order = swept(|target| matches!(target, Target::OrderOf(_)))
        || (1..study.system.model.variables.len()).all(|variable| study.system.share_order(variable, 0));
    let operator = study.system.operator();
    let finder = EquilibriumFinder::new(&study.system).with_critical_delay();
    Ok(Box::new(EquilibriaJob {
        study,
        device,
        // Both thresholds come from the eigenvalues, which do not decide with delays.
        has_critical_order: operator.has_critical_order() && has_one_order && !finder.has_delays(),
        has_critical_step: operator.has_critical_step() && !finder.has_delays(),
        finder,
        next_generation: NextGeneration::new(&study.system),
        about_r0: epidemic::check(&study.system)?,
    }))
}

impl EquilibriaJob<'_> {
    fn columns(&self) -> Table {
        let number = |name: &str| Column::new(name, Kind::Double);
        let variables = &self.study.system.model.variables;
        let mut columns = vec![Column::new("member", Kind::Integer)];
        columns.extend(variables.iter().map(|term| number(&term.name)));
        columns.push(Column::new("stable", Kind::Flag));
        columns.extend(self.has_critical_order.then(|| number("critical_order")));
        columns.extend(self.has_critical_step.then(|| number("critical_step")));
        if self.finder.seeks_critical_delay() {
            columns.extend(["critical_delay", FREQUENCY_COLUMN].map(number));
        }
        columns.extend(self.next_generation.is_some().then(|| number(self.r0_column())));
        let prefix = if self.finder.has_delays() { "undelayed_" } else { "" };
        for index in 1..=variables.len() {
            columns.extend(["re", "im"].map(|part| number(&format!("{prefix}eigenvalue{index}_{part}"))));
        }
        columns.push(Column::new("continuum", Kind::Integer));
        Table { columns }
    }

    /// A variable or an axis of the same name keeps it.
    fn r0_column(&self) -> &'static str {
        let variables = self.study.system.model.variables.iter().map(|term| &term.name);
        let mut taken = variables.chain(self.study.system.ensemble.axes.iter().map(|axis| &axis.column));
        if taken.any(|name| name == Epidemic::R0) { "reproduction_number" } else { Epidemic::R0 }
    }

    /// A continuum is listed at one of its points, but its R0 is that of the member's initial values. So is
    /// that of a population which drains away.
    fn r0(&self, matrix: &NextGeneration, member: u64, equilibrium: &Equilibrium) -> f64 {
        let member = self.study.system.member(member);
        match equilibrium.root_kind {
            _ if !matrix.is_disease_free(&equilibrium.state) => f64::NAN,
            _ if matrix
                .disease_free(&member)
                .is_ok_and(|found| matches!(found.origin, Origin::Drains(_))) =>
            {
                matrix.number(&member)
            }
            RootKind::Continuum(_) if matrix.is_on_a_line(&member, &equilibrium.state) => {
                matrix.number(&member)
            }
            _ => matrix.at(&member, &equilibrium.state).unwrap_or(f64::NAN),
        }
    }

    fn row(&self, member: u64, equilibrium: &Equilibrium, notes: u8) -> Vec<f64> {
        let (dimension, note) = match equilibrium.root_kind {
            RootKind::Simple => (0, 0),
            RootKind::Multiple => (0, note::MULTIPLE),
            RootKind::NonSmooth => (0, note::NON_SMOOTH),
            RootKind::Continuum(dimension) => (dimension, 0),
        };
        let note = note | (u8::from(equilibrium.is_undecided) * note::UNDECIDED);
        let mut row = vec![(member + 1) as f64];
        row.extend(&equilibrium.state);
        row.push(equilibrium.verdict.flag());
        row.extend(self.has_critical_order.then(|| equilibrium.critical_order.unwrap_or(f64::NAN)));
        row.extend(self.has_critical_step.then(|| equilibrium.critical_step.unwrap_or(f64::NAN)));
        if self.finder.seeks_critical_delay() {
            row.extend(equilibrium.critical_delay.map_or([f64::NAN; 2], |own| [own.delay, own.frequency]));
        }
        row.extend(self.next_generation.as_ref().map(|matrix| self.r0(matrix, member, equilibrium)));
        row.extend(equilibrium.eigenvalues.iter().flat_map(|value| [value.re + 0.0, value.im + 0.0]));
        row.extend([dimension as f64, f64::from(notes | note)]);
        row
    }

    fn rows(&self, member: u64, found: &SearchResult, width: usize) -> Vec<f64> {
        let notes = u8::from(found.too_many) * note::TOO_MANY
            + u8::from(found.is_unfinished) * note::UNFINISHED
            + u8::from(found.undefined_at_origin) * note::UNDEFINED_AT_ORIGIN;
        if found.equilibria.is_empty() {
            let mut row = vec![f64::NAN; width];
            row[0] = (member + 1) as f64;
            row[width - 1] = f64::from(notes | note::NONE_FOUND);
            return row;
        }
        found.equilibria.iter().flat_map(|equilibrium| self.row(member, equilibrium, notes)).collect()
    }
}

impl Job for EquilibriaJob<'_> {
    fn device(&self) -> &Device {
        &self.device
    }

    fn header(&self) -> Table {
        let mut header = self.columns();
        // No variable can have this name.
        header.columns.push(Column::new("(notes)", Kind::Integer));
        header
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        vec![(TABLE, self.columns())]
    }

    fn cost(&self) -> Cost {
        Cost { work: 1, rows: 4, least_batch: 16 * rayon::current_num_threads() as u64 }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let mut table = self.header();
        let width = table.columns.len();
        let search = |finder: &mut EquilibriumFinder, index| {
            let member = self.study.system.member(index);
            let found = finder.find_until(&member, self.study.stepping.end_of(&member));
            watch.advance(1)?;
            Ok::<_, Error>(self.rows(index, &found, width))
        };
        let rows: Vec<_> =
            members.into_par_iter().map_with(self.finder.clone(), search).collect::<Result<_>>()?;
        rows.iter().flat_map(|rows| rows.chunks(width)).for_each(|row| table.push_row(row));
        Ok(table)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, watch: &Watch) -> Result<()> {
        let mut summary = EquilibriaSummary::new(&self.study.system, &self.finder, self.columns());
        computed.each_batch(&mut |batch| {
            let mut written = self.columns();
            let mut row = Vec::new();
            for index in 0..batch.rows() {
                row.clear();
                row.extend(batch.columns.iter().map(|column| column.values[index]));
                let notes = row.pop().unwrap_or(0.0) as u8;
                summary.add(&row, notes);
                if notes & note::NONE_FOUND == 0 {
                    written.push_row(&row);
                }
            }
            report.rows(TABLE, &written)
        })?;
        summary.write_to(report);
        report.add_all(self.about_r0.clone());
        watch.advance(0)
    }
}
