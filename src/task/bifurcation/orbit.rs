//! The points of the orbit diagram: the crossings of the section, a flow's local extremes, or a map's iterates.

use crate::analysis::field::VectorField;
use crate::analysis::section::CrossingFinder;
use crate::ensemble::Member;
use crate::finding::BifurcationFinding;
use crate::kernel::Precision;
use crate::math::Quartic;
use crate::problem::{Problem, Samples};

/// The most points of the orbit diagram for one member and variable. The latest are kept, since they are the most
/// settled.
pub(super) const MAX_POINTS: usize = 200;

/// The orbit diagram of a flow, or of a map with a section, is read from at most this many of the run's last steps,
/// which bounds the memory that a member takes.
const LONGEST_WINDOW: u64 = 1 << 20;

/// A member with this many points of the orbit diagram per variable has shown several cycles. If `LONGEST_WINDOW` has
/// shortened what is read, the members with fewer get a warning.
const ENOUGH_POINTS: usize = 8;

/// A local extreme enters the orbit diagram only if the variable approaches and leaves it by more than this many times
/// its rounding error, which is ε times its size.
const NOISE_MARGIN: f64 = 64.0;

/// The states that are read.
pub(super) fn samples(problem: &Problem) -> Samples {
    let is_sparse = problem.system.operator().is_flow() || problem.system.model.chaos.section.is_some();
    problem.measured_samples().latest(if is_sparse { LONGEST_WINDOW } else { MAX_POINTS as u64 })
}

/// Counts the members whose motion may be slower than the steps that are read can show.
pub(super) struct WindowCheck<'s> {
    problem: &'s Problem,
    doubtful: u64,
}

impl<'s> WindowCheck<'s> {
    /// `None` if all the steps after the transient are read, or the points are a map's iterates.
    pub fn new(problem: &'s Problem) -> Option<Self> {
        let read = samples(problem).count();
        let is_shortened = read == LONGEST_WINDOW && read < problem.measured_samples().count();
        is_shortened.then_some(Self { problem, doubtful: 0 })
    }

    /// Takes the columns `member` and `value` of whole members' points.
    pub fn see(&mut self, members: &[f64], values: &[f64]) {
        let enough = ENOUGH_POINTS * self.problem.system.model.observed().count();
        let mut first = 0;
        for own in members.chunk_by(|a, b| a == b) {
            self.doubtful += u64::from(own.len() < enough && !values[first].is_nan());
            first += own.len();
        }
    }

    pub fn finding(&self) -> Option<BifurcationFinding> {
        (self.doubtful > 0).then(|| BifurcationFinding::ShortWindow {
            steps: LONGEST_WINDOW,
            share: LONGEST_WINDOW as f64 / self.problem.measured().states() as f64,
            members: self.doubtful,
            has_tolerance: self.problem.solver.tolerance.is_some(),
        })
    }
}

/// Reads the points off members' traces. Each thread needs its own clone.
#[derive(Clone)]
pub(super) struct OrbitReader<'s> {
    problem: &'s Problem,
    field: VectorField,
    precision: Precision,
    section: Option<CrossingFinder>,
    /// Per variable and output, whether its extremes are sought between the steps.
    is_interpolated: Vec<bool>,
}

impl<'s> OrbitReader<'s> {
    pub fn new(problem: &'s Problem, precision: Precision) -> Self {
        let has_long_steps = problem.solver.scheme.has_high_order();
        let is_interpolated = problem
            .system
            .model
            .smoothness()
            .into_iter()
            .map(|is_smooth| is_smooth && has_long_steps)
            .collect();
        Self {
            problem,
            field: VectorField::new(&problem.system),
            precision,
            section: CrossingFinder::new(problem),
            is_interpolated,
        }
    }

    /// The points of each variable and output. A diverged member has one missing value for each.
    pub fn points(&mut self, member: &Member, trace: &[f64]) -> Vec<Vec<f64>> {
        let size = self.field.size();
        let width = self.problem.system.model.observed().count();
        let last = &trace[trace.len() - width..];
        let series = |column: usize| trace[column..].iter().step_by(width).copied();
        if !last[..size].iter().all(|value| value.is_finite()) {
            return vec![vec![f64::NAN]; width];
        }
        if let Some(finder) = &mut self.section {
            let crossings = finder.find(member, samples(self.problem), trace);
            let latest = &crossings[crossings.len().saturating_sub(MAX_POINTS)..];
            let points =
                |column: usize| latest.iter().map(|own| self.precision.round(own.observed[column])).collect();
            return (0..width).map(points).collect();
        }
        if !self.problem.system.operator().is_flow() {
            return (0..width).map(|column| series(column).collect()).collect();
        }
        // A variable at rest near 0 still jitters with the rounding of its initial value, to which the
        // scheme adds its memory, and with that of the larger variables in its equation.
        let errors = self.field.rounding_errors(member, self.problem.end_of(member), &last[..size]);
        let inherited = |i: usize| {
            member.initial[i]
                .abs()
                .max(errors[i] / f64::EPSILON * libm::pow(self.problem.resolution(member), member.orders[i]))
        };
        let mut all: Vec<Vec<f64>> = Vec::new();
        for column in 0..width {
            let largest = series(column)
                .map(f64::abs)
                .fold(if column < size { inherited(column) } else { 0.0 }, f64::max);
            let is_constant =
                column >= size && !self.field.depends_on_time() && all[..size].iter().all(Vec::is_empty);
            all.push(if is_constant {
                Vec::new()
            } else {
                let turns =
                    extremes(series(column), NOISE_MARGIN * self.precision.epsilon() * largest).into_iter();
                let value = |row: usize| trace[row * width + column];
                let rows = trace.len() / width;
                turns
                    .map(
                        |row| {
                            if self.is_interpolated[column] { refine(value, row, rows) } else { value(row) }
                        },
                    )
                    .collect()
            });
        }
        let latest = |(extremes, &last): (&Vec<f64>, &f64)| match extremes.len() {
            0 => vec![last],
            count => extremes[count.saturating_sub(MAX_POINTS)..].to_vec(),
        };
        all.iter().zip(last).map(latest).collect()
    }
}

/// The rows of the turning points that the values approach and leave by more than `noise`.
fn extremes(values: impl IntoIterator<Item = f64>, noise: f64) -> Vec<usize> {
    let mut extremes = Vec::new();
    let mut low = (0, f64::INFINITY);
    let mut high = (0, f64::NEG_INFINITY);
    let mut rising = None;
    for point @ (_, value) in values.into_iter().enumerate() {
        low = if value < low.1 { point } else { low };
        high = if value > high.1 { point } else { high };
        if rising != Some(false) && value < high.1 - noise {
            extremes.extend(rising.map(|_| high.0));
            low = point;
            rising = Some(false);
        } else if rising != Some(true) && value > low.1 + noise {
            extremes.extend(rising.map(|_| low.0));
            high = point;
            rising = Some(true);
        }
    }
    extremes
}

/// The extreme near this one of so many rows, from the five values around it.
fn refine(value: impl Fn(usize) -> f64, row: usize, rows: usize) -> f64 {
    let Some(last_start) = rows.checked_sub(5) else { return value(row) };
    let start = row.saturating_sub(2).min(last_start);
    Quartic::through(std::array::from_fn(|offset| value(start + offset)))
        .extreme_near((row - start) as f64 - 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_plateaus_and_jitter_are_not_extremes() {
        let values = [0.0, 1.0, 0.99, 2.0, 2.0, 1.0, -1.0, -0.99, -1.01, 0.0, 3.0];
        assert_eq!(extremes(values, 0.1), [3, 8]);
        assert!(extremes([3.0, 2.0, 2.01, 1.0], 0.1).is_empty());
    }
}
