//! The fits that `by` and `shared` ask for: one for each group, or one of all groups together.

use super::settings::FitSettings;
use crate::data::Data;
use crate::ensemble::Axis;

impl FitSettings {
    /// Whether each group has a fit of its own.
    pub fn fits_groups_apart(&self) -> bool {
        self.shared.is_empty() && self.data.as_ref().is_ok_and(|data| data.groups.is_some())
    }

    /// The length of `fits`.
    pub fn fit_count(&self) -> usize {
        self.data.as_ref().ok().filter(|_| self.fits_groups_apart()).map_or(1, Data::group_count)
    }

    /// The settings of each search. In those, a series has the values of one group alone.
    pub fn fits(&self) -> Vec<Self> {
        match &self.data {
            Ok(data) if self.fits_groups_apart() => {
                (0..data.group_count()).map(|group| self.of_group(data, group)).collect()
            }
            Ok(data) if data.groups.is_some() => vec![self.joint(data)],
            _ => vec![self.clone()],
        }
    }

    fn of_group(&self, data: &Data, group: usize) -> Self {
        let rows = data.rows_of(group);
        Self {
            data: Ok(data.of_group(group)),
            increments: self
                .increments
                .iter()
                .map(|(name, spans)| (name.clone(), spans.of_rows(&rows)))
                .collect(),
            free: self.free.clone(),
            shared: Vec::new(),
            owners: Vec::new(),
            missing_rows: self.missing_rows.clone(),
            fixed: self.fixed.clone(),
            ..*self
        }
    }

    /// Each free value that is not shared becomes one for each group, named as in `K (north)`.
    fn joint(&self, data: &Data) -> Self {
        let mut joint = Self { data: Ok(data.with_series_by_group()), free: Vec::new(), ..self.clone() };
        for axis in &self.free {
            if self.shared.contains(&axis.target) {
                joint.free.push(axis.clone());
                continue;
            }
            for group in 0..data.group_count() {
                let column = data.name_in_group(&axis.column, group);
                joint.owners.push((column.clone(), group));
                joint.free.push(Axis { column, ..axis.clone() });
            }
        }
        joint
    }

    /// The places among these free values of those that hold for a group. Each group has the same targets.
    pub fn coordinates(&self, axes: &[Axis], group: usize) -> Vec<usize> {
        let is_foreign =
            |axis: &Axis| self.owners.iter().any(|(column, owner)| *column == axis.column && *owner != group);
        (0..axes.len()).filter(|&at| !is_foreign(&axes[at])).collect()
    }
}
