//! R0 alone for every member, which takes no integration.

use std::ops::Range;

use rayon::prelude::*;

use crate::analysis::reproduction::NextGeneration;
use crate::backend::{Backend, Device};
use crate::ensemble::Member;
use crate::error::Result;
use crate::kernel::Precision;
use crate::model::Epidemic;
use crate::system::System;
use crate::table::{Column, Kind, Table};
use crate::task::epidemic;
use crate::task::job::{Computed, Cost, Job, Report};
use crate::watch::Watch;

/// The name under which the rows of R0 are handed on. It is that of `scan`'s table, for which they stand in.
const TABLE: &str = "scan";
/// The fewest members in a batch that computes only R0. They are enough to outweigh the cost of the batch itself.
const LEAST_BATCH: u64 = 4096;

/// Stands in for a scan whose only measure is R0.
struct ReproductionScan {
    system: System,
    matrix: NextGeneration,
    device: Device,
}

pub(super) fn job(system: System) -> Result<Box<dyn Job>> {
    let matrix = NextGeneration::new(&system).expect("indices of R0 need [epidemic]");
    epidemic::check(&system)?;
    let device =
        Device { backend: Backend::Cpu, name: "CPU".into(), precision: Precision::F64, warnings: Vec::new() };
    Ok(Box::new(ReproductionScan { system, matrix, device }))
}

impl Job for ReproductionScan {
    fn device(&self) -> &Device {
        &self.device
    }

    fn header(&self) -> Table {
        Table { columns: vec![Column::new("member", Kind::Integer), Column::new(Epidemic::R0, Kind::Double)] }
    }

    fn tables(&self) -> Vec<(&'static str, Table)> {
        vec![(TABLE, self.header())]
    }

    fn cost(&self) -> Cost {
        Cost { work: 1, rows: 1, least_batch: LEAST_BATCH }
    }

    fn compute(&self, members: Range<u64>, watch: &Watch) -> Result<Table> {
        let number = |member: &mut Member, index| {
            self.system.select(index, member);
            self.matrix.number(member)
        };
        let mut table = self.header();
        table.columns[0].values = members.clone().map(|index| (index + 1) as f64).collect();
        table.columns[1].values = members.into_par_iter().map_init(Member::default, number).collect();
        watch.advance(table.rows() as u64)?;
        Ok(table)
    }

    fn finish(&self, computed: &dyn Computed, report: &mut dyn Report, _: &Watch) -> Result<()> {
        report.add_all(epidemic::check(&self.system)?);
        computed.each_batch(&mut |rows| report.rows(TABLE, rows))
    }
}
