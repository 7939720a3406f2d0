//! Populations that end up below zero.

use crate::ensemble::Member;
use crate::finding::{AccuracyFinding, MemberName, Remedy};
use crate::system::System;
use crate::table::Table;

/// A variable is reported as negative only if it is below 0 by more than this share of its size. Rounding leaves less.
const CLEARLY_NEGATIVE: f64 = 1e-3;
/// The size of a variable that starts at 0 is taken to be at least this share of its upper bound, since its own values
/// may be only rounding.
const OF_BOUND: f64 = 1e-3;

/// Counts the members in which a variable with a lower bound of 0 becomes clearly negative, for a warning.
pub(crate) struct Negatives<'s> {
    system: &'s System,
    /// Per variable, how many members went negative, and the first with its value.
    found: Vec<(u64, Option<(u64, f64)>)>,
}

impl<'s> Negatives<'s> {
    pub fn new(system: &'s System) -> Self {
        Self { system, found: vec![(0, None); system.model.variables.len()] }
    }

    pub fn see(&mut self, rows: &Table) {
        let model = &self.system.model;
        let mut member = Member::default();
        for (variable, (count, first)) in self.found.iter_mut().enumerate() {
            let column = |suffix: &str| rows.column(&format!("{}_{suffix}", model.variables[variable].name));
            let lowest = column("min").or_else(|| column("final")).or_else(|| column("mean"));
            let lowest = lowest.or_else(|| rows.column(&model.variables[variable].name));
            let (Some([0.0, bound]), Some(lowest)) = (model.bounds[variable], lowest) else { continue };
            let highest = column("max");
            // A trajectory has many rows, and counts once.
            let mut counted = None;
            for (row, &value) in lowest.values.iter().enumerate().filter(|(_, value)| **value < 0.0) {
                let index = rows.columns[0].values[row] as u64 - 1;
                if counted == Some(index) {
                    continue;
                }
                self.system.select(index, &mut member);
                let initial = member.initial[variable];
                // A variable that starts at 0 may have shown only rounding since the transient.
                let early = if initial > 0.0 { initial } else { OF_BOUND * bound };
                let size = highest.map_or(0.0, |column| column.values[row]).max(early);
                if initial >= 0.0 && value < -CLEARLY_NEGATIVE * size {
                    *count += 1;
                    counted = Some(index);
                    first.get_or_insert((index, value));
                }
            }
        }
    }

    pub fn findings(&self) -> Vec<AccuracyFinding> {
        let remedy = if self.system.has_noise() {
            Remedy::CheckNoise
        } else if self.system.operator().is_flow() {
            Remedy::CheckFlow
        } else if self.system.operator().has_order_and_step() {
            Remedy::CheckMapWithStep
        } else {
            Remedy::CheckEquations
        };
        let named = self.found.iter().zip(self.system.model.variable_names());
        named
            .filter_map(|(&(members, first), variable)| {
                let (member, value) = first?;
                Some(AccuracyFinding::Negative {
                    variable,
                    members,
                    member: MemberName::new(self.system, member),
                    value,
                    remedy,
                })
            })
            .collect()
    }
}
