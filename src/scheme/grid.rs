//! The times at which a scheme computes the solution.
//!
//! A solution begins like t^α, which no polynomial follows. So a scheme of high order begins with a tiny
//! step, and doubles it until it is the problem's. Every step is then short beside the time since the start.

use super::BLOCK;

/// The time grid of a scheme of high order begins with tiny intervals, and doubles them until they are whole steps.
/// This is the number of intervals between two doublings. An interval is doubled when the time since the start has
/// reached twice this many of its lengths.
const LEVEL_STEPS: u64 = BLOCK;
/// A time this close to a point of the grid, relative to its size, is that point.
const ON_GRID: f64 = 1e-12;

/// Converts between *steps*, which count time in the problem's step, and *indices*, which count the points
/// that are computed. Without levels they are the same.
///
/// At level l the points are 2^-l steps apart. Level 0 begins at step 32, level 1 at step 16, and so on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// How often the step is doubled.
    pub levels: u32,
}

impl Grid {
    /// The time grid of a scheme of high order begins with short intervals. From this step on, every interval is one
    /// whole step.
    pub const FIRST_UNIFORM_STEP: u64 = LEVEL_STEPS;

    /// The index of the point at this step.
    pub fn index_of(self, step: u64) -> u64 {
        let level =
            (0..self.levels).find(|&level| step.unbounded_shl(level) >= LEVEL_STEPS).unwrap_or(self.levels);
        self.skipped(level) + step.unbounded_shl(level)
    }

    /// The time of a point, in steps.
    pub fn step_at(self, index: u64) -> f64 {
        let level = self.level_before(index);
        (index - self.skipped(level)) as f64 * span(level)
    }

    /// The length, in steps, of the interval that ends at this point.
    pub fn span_before(self, index: u64) -> f64 {
        span(self.level_before(index))
    }

    /// The first point at or after a time in steps, and where the time lies before it, from -1 to 0 intervals.
    pub fn locate(self, step: f64) -> (u64, f64) {
        let has_begun = |&level: &u32| step / span(level) > LEVEL_STEPS as f64 * (1.0 + ON_GRID);
        let level = (0..self.levels).find(has_begun).unwrap_or(self.levels);
        let position = step / span(level);
        let point = (position * (1.0 - ON_GRID)).ceil();
        let offset = if point - position <= ON_GRID * position { 0.0 } else { position - point };
        (self.skipped(level) + point as u64, offset)
    }

    /// The points after which the step is doubled.
    pub fn doublings(self) -> impl DoubleEndedIterator<Item = u64> {
        (0..u64::from(self.levels)).map(|doubling| (doubling + 2) * LEVEL_STEPS)
    }

    /// Whether a doubling is still to come after this point.
    pub fn is_starting(self, index: u64) -> bool {
        self.doublings().next_back().is_some_and(|last| index < last)
    }

    /// The index of the point so many of a level's intervals after t = 0. It may lie on the next finer level.
    pub fn index_on_level(self, level: u32, position: u64) -> u64 {
        let finer = if level < self.levels { LEVEL_STEPS.saturating_sub(position) } else { 0 };
        self.skipped(level) + position - finer
    }

    fn level_before(self, index: u64) -> u32 {
        let doublings = index.saturating_sub(2 * LEVEL_STEPS).div_ceil(LEVEL_STEPS);
        self.levels - doublings.min(self.levels.into()) as u32
    }

    /// How far the indices at this level are ahead of a count of its intervals from t = 0.
    fn skipped(self, level: u32) -> u64 {
        LEVEL_STEPS * u64::from(self.levels - level)
    }
}

fn span(level: u32) -> f64 {
    libm::scalbn(1.0, -(level as i32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_and_steps_convert_both_ways() {
        for grid in [0, 1, 3, 20].map(|levels| Grid { levels }) {
            let mut time = 0.0;
            for index in 1..=grid.index_of(100) {
                let span = grid.span_before(index);
                time += span;
                assert_eq!(grid.step_at(index), time);
                assert_eq!(grid.locate(time), (index, 0.0));
                assert_eq!(grid.locate(time - span / 4.0), (index, -0.25));
                assert!(time.fract() != 0.0 || grid.index_of(time as u64) == index);
                assert_eq!(grid.span_before(index + 1) > span, grid.doublings().any(|point| point == index));
            }
            assert_eq!(time, 100.0);
        }
    }
}
