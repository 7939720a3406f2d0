//! One table of results, whose columns come flat or shaped like the sweep.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use ndarray::ArrayD;

use super::schema::ColumnType;
use crate::ensemble;
use crate::ensemble::Target;
use crate::error::{Error, Result};
use crate::output::labels;
use crate::study::Study;
use crate::table::{Column, Kind, Table};
use crate::task::simulate::{self, row_count, row_times};
use crate::task::summary;

/// A table of [`Results`](crate::Results), with the columns of its file.
#[derive(Clone)]
pub struct ResultTable {
    name: String,
    table: Table,
    study: Arc<Study>,
    layout: Layout,
}

/// How a table's rows map to the dimensions of its arrays.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Flat,
    RowPerMember,
    Trajectories {
        every: u64,
    },
    /// As `Trajectories`, with a row for every member and time.
    RowPerTime {
        every: u64,
    },
}

/// One dimension of a table's arrays, and the columns that vary along it alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Dimension {
    name: String,
    size: usize,
    axes: Vec<(String, Vec<f64>)>,
}

impl Dimension {
    /// Its axis's column, such as `b2`, `N_initial` or `t`. Otherwise it is `members` for listed or
    /// sampled members, `steps` for time when the step is swept, and `row` in a flat table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its length.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The name and values of each axis along it.
    pub fn axes(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.axes.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }
}

impl ResultTable {
    pub(super) fn new(name: &str, table: Table, study: &Arc<Study>, every: u64) -> Self {
        let study = if name == summary::TABLE { &Arc::new(study.without_replicates()) } else { study };
        let has_rows =
            |each: u64| study.system.ensemble.count().checked_mul(each) == Some(table.rows() as u64);
        let layout = match name {
            simulate::TABLE => Layout::Trajectories { every },
            summary::TABLE if table.column("t").is_some() && has_rows(row_count(study, every)) => {
                Layout::RowPerTime { every }
            }
            "scan" | "basins" | summary::TABLE if has_rows(1) => Layout::RowPerMember,
            _ => Layout::Flat,
        };
        Self { name: name.into(), table, study: Arc::clone(study), layout }
    }

    pub(crate) fn inner(&self) -> &Table {
        &self.table
    }

    /// The name of its file, without the ending.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.table.rows()
    }

    /// The name and type of each column, in order.
    pub fn columns(&self) -> impl Iterator<Item = (&str, ColumnType)> {
        self.table.columns.iter().map(|column| (column.name.as_str(), ColumnType::of(&column.kind)))
    }

    /// A column of numbers, one for each row. A missing value is NaN.
    pub fn values(&self, column: &str) -> Result<&[f64]> {
        match self.column(column)? {
            Column { kind: Kind::Label(_) | Kind::Set(_), .. } => {
                Err(Error::input(format!("`{column}` holds words, not numbers")).remedy("ask for it as text"))
            }
            numbers => Ok(&numbers.values),
        }
    }

    /// A column of words, as its distinct words and each row's index among them. An empty cell has none.
    pub fn categories(&self, column: &str) -> Result<(Vec<String>, Vec<Option<u32>>)> {
        let Column { kind, values, .. } = self.column(column)?;
        match kind {
            Kind::Label(words) => Ok((
                words.to_vec(),
                values.iter().map(|&index| (!index.is_nan()).then_some(index as u32)).collect(),
            )),
            Kind::Set(_) => {
                let mut words = Vec::new();
                let mut known = HashMap::new();
                let mut index = |mask: f64| {
                    *known.entry(mask.to_bits()).or_insert_with(|| {
                        words.push(labels::text(kind, mask));
                        words.len() as u32 - 1
                    })
                };
                let indices = values.iter().map(|&mask| (mask > 0.0).then(|| index(mask))).collect();
                Ok((words, indices))
            }
            _ => {
                Err(Error::input(format!("`{column}` holds numbers, not words"))
                    .remedy("ask for it as an array"))
            }
        }
    }

    /// A column of numbers, shaped like the sweep if the table has one row for each member.
    ///
    /// Trajectories have time as a further, last dimension, with NaN after a member diverged.
    /// A `summary` has the shape of its main table without the replicates. Other tables are flat.
    pub fn array(&self, column: &str) -> Result<ArrayD<f64>> {
        self.shaped(self.values(column)?.to_vec(), f64::NAN)
    }

    /// A column of words, shaped like [`array`](Self::array). A missing value is empty.
    pub fn text(&self, column: &str) -> Result<ArrayD<String>> {
        let (words, indices) = self.categories(column)?;
        let word = |index: Option<u32>| {
            index.and_then(|index| words.get(index as usize)).cloned().unwrap_or_default()
        };
        self.shaped(indices.into_iter().map(word).collect(), String::new())
    }

    /// The dimensions of its arrays, slowest first. One member alone has none, apart from time.
    pub fn dimensions(&self) -> Vec<Dimension> {
        if self.layout == Layout::Flat {
            return vec![Dimension { name: "row".into(), size: self.rows(), axes: Vec::new() }];
        }
        let mut names = self.study.system.ensemble.axes.iter().map(|axis| axis.column.clone());
        let swept = self.study.system.ensemble.dimensions.iter().map(|dimension| {
            let mut axes: Vec<_> =
                names.by_ref().take(dimension.width()).map(|name| (name, Vec::new())).collect();
            let mut place = vec![0.0; axes.len()];
            for index in 0..dimension.count() {
                dimension.place(index, &mut place);
                axes.iter_mut().zip(&place).for_each(|((_, values), &value)| values.push(value));
            }
            let is_axis =
                matches!(dimension, ensemble::Dimension::Range { .. } | ensemble::Dimension::Values(_));
            let name = if is_axis { axes[0].0.clone() } else { "members".into() };
            Dimension { name, size: dimension.count() as usize, axes }
        });
        swept.chain(self.time()).collect()
    }

    fn time(&self) -> Option<Dimension> {
        let (Layout::Trajectories { every } | Layout::RowPerTime { every }) = self.layout else {
            return None;
        };
        let study = &*self.study;
        let steps_differ = study.system.ensemble.sets(Target::Step);
        let (name, step) = if steps_differ { ("steps", Some(1.0)) } else { ("t", None) };
        let values = row_times(study, every, step);
        Some(Dimension { name: name.into(), size: values.len(), axes: vec![(name.into(), values)] })
    }

    fn column(&self, name: &str) -> Result<&Column> {
        self.table.column(name).ok_or_else(|| {
            let names: Vec<_> = self.columns().map(|(name, _)| name).collect();
            Error::input(format!("the table `{}` has no column `{name}`", self.name))
                .remedy(format!("its columns are {}", names.join(", ")))
        })
    }

    fn shaped<T: Clone>(&self, mut cells: Vec<T>, missing: T) -> Result<ArrayD<T>> {
        let mut shape: Vec<_> =
            self.study.system.ensemble.dimensions.iter().map(|d| d.count() as usize).collect();
        match self.layout {
            Layout::Flat => shape = vec![cells.len()],
            Layout::RowPerMember => {}
            Layout::RowPerTime { every } => shape.push(row_count(&self.study, every) as usize),
            Layout::Trajectories { every } => {
                let rows = row_count(&self.study, every) as usize;
                shape.push(rows);
                let mut padded = Vec::with_capacity(shape.iter().product());
                let mut remaining = cells.into_iter();
                for member in self.table.columns[0].values.chunk_by(|a, b| a == b) {
                    let before = (member[0] as u64).clamp(1, self.study.system.ensemble.count()) - 1;
                    padded.resize(before as usize * rows, missing.clone());
                    padded.extend(remaining.by_ref().take(member.len()));
                }
                padded.resize(shape.iter().product(), missing);
                cells = padded;
            }
        }
        ArrayD::from_shape_vec(shape, cells)
            .map_err(|error| Error::failed(format!("cannot shape a column: {error}")))
    }
}

impl fmt::Debug for ResultTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns: Vec<_> = self.columns().map(|(name, _)| name).collect();
        let mut fields = out.debug_struct("ResultTable");
        fields.field("name", &self.name).field("rows", &self.rows()).field("columns", &columns).finish()
    }
}
