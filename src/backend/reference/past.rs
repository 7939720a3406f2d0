//! The delayed values of one member, from every point of its run.

use std::ops::Range;

use super::equations::{Delayed, Equations};
use crate::model::{DelayTape, DelayedValue};
use crate::scheme::interpolation::DEGREE;
use crate::scheme::{Grid, lag};

/// All the components at every point so far.
pub(super) struct Past {
    grid: Grid,
    /// Per delayed value, its delay in steps.
    lags: Vec<f64>,
    points: Vec<Vec<f64>>,
}

impl Past {
    pub fn new(equations: &Equations, grid: Grid) -> Self {
        let delays = if equations.model.delayed.is_empty() {
            Vec::new()
        } else {
            DelayTape::new(&equations.model).of(&equations.member)
        };
        Self {
            grid,
            lags: delays.into_iter().map(|delay| lag(delay, equations.step)).collect(),
            points: Vec::new(),
        }
    }

    pub fn push(&mut self, components: &[f64]) {
        if !self.lags.is_empty() {
            self.points.push(components.into());
        }
    }

    pub fn divide(&mut self, components: Range<usize>, divisor: f64) {
        self.points
            .iter_mut()
            .flat_map(|point| &mut point[components.clone()])
            .for_each(|value| *value /= divisor);
    }

    /// The delayed values at the point after the last that was pushed. Before t = 0, the tangents are as they begin.
    pub fn delayed(&self, equations: &Equations, components: &[f64]) -> Vec<Delayed> {
        let steps = self.grid.step_at(self.points.len() as u64);
        let of = |(value, &lag): (&DelayedValue, &f64)| {
            let vectors = |point: &[f64]| {
                Vec::from_iter(point.iter().copied().skip(value.variable).step_by(equations.variables()))
            };
            let mut past = vectors(self.points.first().map_or(components, |first| first));
            if !(0.0..=steps).contains(&lag) {
                past[0] = if lag > 0.0 { equations.history(value, steps) } else { f64::NAN };
                return Delayed { past, share: 0.0 };
            }
            past.fill(0.0);
            let mut share = 0.0;
            for (index, weight) in self.weights(steps - lag) {
                match self.points.get(index) {
                    Some(point) => {
                        past.iter_mut().zip(vectors(point)).for_each(|(sum, value)| *sum += weight * value)
                    }
                    None => share += weight,
                }
            }
            Delayed { past, share }
        };
        equations.model.delayed.iter().zip(&self.lags).map(of).collect()
    }

    /// The points around a time in steps, with Lagrange's weights. They are evenly spaced as on the time's level of the
    /// grid, and two lie after the time if that level has them already.
    fn weights(&self, time: f64) -> impl Iterator<Item = (usize, f64)> {
        let level_steps = Grid::FIRST_UNIFORM_STEP as f64;
        let on_level = |steps: f64, level: u32| libm::scalbn(steps, level as i32);
        let level = (0..self.grid.levels)
            .find(|&level| on_level(time, level) >= level_steps)
            .unwrap_or(self.grid.levels);
        let position = on_level(time, level);
        let known = on_level(self.grid.step_at(self.points.len().saturating_sub(1) as u64), level);
        let end = if level > 0 { known.min(2.0 * level_steps) } else { known };
        let newest = (position.ceil() + 1.0).min(end.max(position.ceil()));
        let nodes = move || (0..=DEGREE).map(move |lag| newest - lag as f64);
        nodes().map(move |node| {
            let weight =
                nodes().filter(|&other| other != node).map(|other| (position - other) / (node - other));
            (self.grid.index_on_level(level, node.max(0.0) as u64) as usize, weight.product())
        })
    }
}
