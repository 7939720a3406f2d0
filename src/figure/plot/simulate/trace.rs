//! One member's trajectory, thinned as it arrives to what a figure can show.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, Hasher};

use super::super::states::State;
use crate::chart::canvas::Point;
use crate::chart::{Axis, Extent};

/// The number of stretches into which the time axis is divided, each narrower than a drawn line. A time series keeps at
/// most four points in each.
const BUCKETS: f64 = 1200.0;
/// The cells along each axis of the grids on which a phase portrait's path is thinned when it grows too long. The finer
/// grid is tried first.
const RESOLUTIONS: [f64; 2] = [1500.0, 600.0];
/// The state that marks a break in a phase portrait's path, where steps were dropped. No line is drawn through it.
const GAP: State = [f64::NAN; 3];

/// One variable against time. Of each bucket it keeps the first, least, greatest and last point, which
/// draw the same line as all of them would (M4: Jugel and others, 2014).
#[derive(Clone, Debug, Default)]
pub(in super::super) struct Series {
    points: Vec<Point>,
    open: Option<[Point; 4]>,
    /// The last two values, and the sums of the absolute first and second differences.
    recent: Option<[f64; 2]>,
    pub total_variation: f64,
    second_differences: f64,
}

impl Series {
    fn push(&mut self, point: Point) {
        let value = point[1];
        let [first, least, greatest, _] = self.open.unwrap_or([point; 4]);
        let least = if value < least[1] { point } else { least };
        self.open = Some([first, least, if value > greatest[1] { point } else { greatest }, point]);

        let [before, last] = self.recent.unwrap_or([value; 2]);
        self.total_variation += (value - last).abs();
        self.second_differences += (value - 2.0 * last + before).abs();
        self.recent = Some([last, value]);
    }

    fn close_bucket(&mut self) {
        let mut bucket = self.open.take().map_or(Vec::new(), Vec::from);
        bucket.sort_by(|a, b| a[0].total_cmp(&b[0]));
        bucket.dedup();
        self.points.extend(bucket);
    }

    pub fn points(&self) -> Vec<Point> {
        let mut whole = self.clone();
        whole.close_bucket();
        whole.points
    }

    /// Whether it turns so sharply from step to step that lines between the steps would mislead.
    pub fn is_coarse(&self) -> bool {
        self.second_differences > 0.5 * self.total_variation
    }
}

/// A path through the state space. When it grows too long, steps that retrace earlier ones are dropped.
#[derive(Clone, Debug)]
pub(in super::super) struct PhasePath {
    /// With gaps where steps were dropped.
    pub states: Vec<State>,
    axes: [Axis; 3],
    capacity: usize,
    /// When it filled up with steps that are all different, as a chaotic one does in the end.
    pub full_at: Option<f64>,
}

impl PhasePath {
    pub fn new(axes: [Axis; 3], capacity: usize) -> Self {
        Self { states: Vec::new(), axes, capacity, full_at: None }
    }

    fn push(&mut self, time: f64, state: State) {
        if self.full_at.is_some() {
            return;
        }
        self.states.push(state);
        if self.states.len() >= self.capacity {
            let mut thinned = RESOLUTIONS.into_iter().map(|resolution| self.thinned(resolution));
            match thinned.find(|states| states.len() < self.capacity * 3 / 4) {
                Some(states) => self.states = states,
                None => self.full_at = Some(time),
            }
        }
    }

    /// Without the steps that stay in one cell, or that join two cells which are joined already.
    fn thinned(&self, resolution: f64) -> Vec<State> {
        let grids = [0, 1, 2].map(|index| {
            let axis = &self.axes[index];
            let extent = match axis.limits {
                Some(limits) => Extent::of(limits.map(|limit| axis.warp(limit))),
                None => Extent::of(self.states.iter().map(|state| axis.warp(state[index]))),
            };
            (axis, extent.low, resolution / extent.length())
        });
        let cell = |state: State| {
            let parts =
                grids.iter().zip(state).map(|(&(axis, low, cells), value)| (axis.warp(value) - low) * cells);
            parts.fold(0u64, |cell, part| cell << 16 | u64::from(part as i16 as u16))
        };

        let mut joined: HashSet<(u64, u64), BuildHasherDefault<CellHasher>> = HashSet::default();
        joined.reserve(self.states.len() / 2);
        let mut kept: Vec<State> = Vec::new();
        let mut last: Option<(State, u64)> = None;
        for (index, &state) in self.states.iter().enumerate() {
            if state[0].is_nan() {
                last = None;
                continue;
            }
            let here = cell(state);
            let newest = index + 1 == self.states.len();
            match last {
                Some((_, there)) if there == here && !newest => continue,
                Some((from, there)) if joined.insert((there, here)) || newest => {
                    if kept.last() != Some(&from) {
                        kept.extend([GAP, from]);
                    }
                    kept.push(state);
                }
                _ => {}
            }
            last = Some((state, here));
        }
        kept
    }
}

/// A fast hasher for pairs of cells. The standard one would take longer than the solver did.
#[derive(Default)]
struct CellHasher(u64);

impl Hasher for CellHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = xxhash_rust::xxh3::xxh3_64_with_seed(bytes, self.0);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// What is kept of one member's trajectory: its time series and its path in the portrait.
#[derive(Clone, Debug)]
pub(in super::super) struct Trace {
    pub series: Vec<Series>,
    pub path: Option<PhasePath>,
    /// The first state drawn, and the time and state of the last finite one.
    pub start: Option<State>,
    pub end: (f64, State),
    /// The axis of time, with limits.
    time_axis: Axis,
    /// Where the run ends if it does not diverge.
    duration: f64,
    bucket: f64,
    /// The time and values of the latest row, if the solution exists between the rows.
    latest: Option<(f64, Vec<f64>)>,
}

impl Trace {
    pub fn new(
        variables: usize,
        path: Option<PhasePath>,
        time_axis: Axis,
        duration: f64,
        is_flow: bool,
    ) -> Self {
        let series = vec![Series::default(); variables];
        Self {
            series,
            path,
            start: None,
            end: (0.0, GAP),
            time_axis,
            duration,
            bucket: 0.0,
            latest: is_flow.then(|| (f64::NAN, Vec::new())),
        }
    }

    /// Takes rows, as their times and a column per variable.
    pub fn extend(&mut self, times: &[f64], columns: &[&[f64]]) {
        let limits @ [from, to] = self.time_axis.limits.unwrap_or([0.0, self.duration]);
        let origin = self.time_axis.warp(from);
        let buckets = BUCKETS / (self.time_axis.warp(to) - origin);
        let mut values = vec![0.0; columns.len()];
        for (row, &time) in times.iter().enumerate() {
            // An output that is not a number for a while only leaves a gap.
            if columns.iter().all(|column| !column[row].is_finite()) {
                continue;
            }
            values.iter_mut().zip(columns).for_each(|(value, column)| *value = column[row]);
            self.end = (time, state_of(&values));
            // A line must reach the frame, though no row lies on it.
            for limit in limits {
                if let Some((before, earlier)) =
                    self.latest.as_ref().filter(|(before, _)| *before < limit && limit < time)
                {
                    let share = (limit - before) / (time - before);
                    let between: Vec<_> =
                        earlier.iter().zip(&values).map(|(a, b)| a + share * (b - a)).collect();
                    self.push(limit, &between, (self.time_axis.warp(limit) - origin) * buckets);
                }
            }
            if from <= time && time <= to * (1.0 + 1e-9) {
                self.push(time, &values, (self.time_axis.warp(time) - origin) * buckets);
            }
            if let Some((before, earlier)) = &mut self.latest {
                *before = time;
                earlier.clone_from(&values);
            }
        }
    }

    /// `place` is that of the time along its axis, in buckets.
    fn push(&mut self, time: f64, values: &[f64], place: f64) {
        if std::mem::replace(&mut self.bucket, place.floor()) != place.floor() {
            self.series.iter_mut().for_each(Series::close_bucket);
        }
        self.series.iter_mut().zip(values).for_each(|(series, &value)| series.push([time, value]));
        let state = state_of(values);
        self.start.get_or_insert(state);
        if let Some(path) = &mut self.path {
            path.push(time, state);
        }
    }

    /// Whether it diverged before the end of the time shown.
    pub fn diverged(&self) -> bool {
        let shown = self.time_axis.limits.map_or(self.duration, |[_, to]| to.min(self.duration));
        self.end.0 < shown * (1.0 - 1e-9)
    }
}

fn state_of(values: &[f64]) -> State {
    [0, 1, 2].map(|index| values.get(index).copied().unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn traced(steps: usize, x: impl Fn(f64) -> f64, y: impl Fn(f64) -> f64) -> Trace {
        let times: Vec<f64> = (0..=steps).map(|step| step as f64).collect();
        let (xs, ys): (Vec<f64>, Vec<f64>) = times.iter().map(|&time| (x(time), y(time))).unzip();
        let mut trace = Trace::new(
            2,
            Some(PhasePath::new(Default::default(), 40_000)),
            Axis::default(),
            steps as f64,
            false,
        );
        trace.extend(&times, &[&xs, &ys]);
        trace
    }

    #[test]
    fn a_spike_of_one_step_in_a_million_survives() {
        let trace = traced(1_000_000, |time| if time == 777_777.0 { -5.0 } else { 1.0 }, |_| 0.0);
        let points = trace.series[0].points();
        assert!(points.len() <= 4 * 1201 && points.contains(&[777_777.0, -5.0]));
        assert!(!trace.diverged());
    }

    #[test]
    fn many_turns_of_a_circle_stay_a_whole_circle() {
        let trace = traced(1_000_000, |time| (0.01 * time).cos(), |time| (0.01 * time).sin());
        let path = trace.path.unwrap();
        assert!(path.states.len() < 40_000 && path.full_at.is_none());
        let mut degrees = [false; 360];
        for pair in path.states.windows(2).filter(|pair| !pair[0][0].is_nan() && !pair[1][0].is_nan()) {
            assert!((pair[0][0] - pair[1][0]).hypot(pair[0][1] - pair[1][1]) < 0.011, "a chord was drawn");
            degrees[pair[0][1].atan2(pair[0][0]).to_degrees().rem_euclid(360.0) as usize] = true;
        }
        assert!(degrees.iter().all(|&reached| reached));
    }

    #[test]
    fn flipping_is_coarse_and_a_smooth_wave_is_not() {
        let trace = traced(500, |time| time % 2.0, |time| (0.1 * time).sin());
        assert!(trace.series[0].is_coarse() && !trace.series[1].is_coarse());
    }

    #[test]
    fn a_run_that_stops_being_finite_has_diverged() {
        let ending = |time: f64| if time < 90.0 { time } else { f64::NAN };
        assert!(traced(100, ending, ending).diverged());
    }
}
