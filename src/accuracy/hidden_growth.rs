//! Growth that a run does not show. Two grids can agree on a false calm, so stability is examined along the path.
//!
//! At some points of the path the equations are linearised, with their delays. A long implicit step damps every mode
//! that is too quick for it, even one that grows. And no step shows growth from a deviation that rounding has erased.

use super::compare::{sizes, states};
use crate::analysis::field::VectorField;
use crate::analysis::stability::{Growth, Stability};
use crate::backend::{self, CPU_F64, Request};
use crate::ensemble::Member;
use crate::error::Result;
use crate::finding::{HiddenBy, HiddenGrowth};
use crate::kernel::{Goal, Precision};
use crate::problem::Problem;
use crate::watch::Watch;

/// The most intervals at whose ends a path is read, to see which variables move.
const READINGS: u64 = 1024;
/// The least and the greatest number of points of a path at which its stability is examined.
const POINTS: [usize; 2] = [8, 64];
/// The points of all members together, times the cube of the variables, that the examination aims at. It takes some
/// tenths of a second.
const WORK: usize = 20_000_000;
/// A step cannot follow a mode e^(st) if |s| times the step is above this.
const UNRESOLVED: f64 = 1.0;
/// The step that is advised for a growing mode e^(st) is this over |s|.
const RESOLVED: f64 = 0.25;
/// Growth that the step cannot follow is reported once it amounts to this factor.
const HIDDEN_GAIN: f64 = 10.0;
/// A variable rests while it changes by no more than this many rounding errors, which are ε times its value.
const RESTING_ROUNDINGS: f64 = 16.0;
/// Growth of a variable that rests is reported once it would raise a rounding error to this share of its size.
const VISIBLE: f64 = 0.01;

/// The first member of a small problem whose run in this precision hides growth, with its number there.
pub(super) fn find(
    problem: &Problem,
    precision: Precision,
    watch: &Watch,
) -> Result<Option<(usize, HiddenGrowth)>> {
    // A fractal dimension puts a factor before the equations, which the analyses do not see.
    if !problem.system.operator().is_flow() || problem.system.model.derivative.dimension.is_some() {
        return Ok(None);
    }
    let mut problem = problem.clone();
    problem.system.model.outputs.clear();
    let system = &problem.system;
    let samples = problem.all_samples().within(READINGS);
    let members = system.ensemble.count();
    let integrator = backend::open(&problem, &Goal::Trace(samples), &Request { precision, ..CPU_F64 })?;
    let readings = integrator.run(&system.ensemble, 0..members, watch)?;

    let size = system.model.variables.len();
    let points = (WORK / (members as usize * size.pow(3))).clamp(POINTS[0], POINTS[1]);
    let mut linearisation = Linearisation {
        field: VectorField::new(system),
        stability: Stability::new(system.operator()),
        jacobian: vec![0.0; size * size],
    };
    for place in 0..members as usize {
        let member = system.member(place as u64);
        let step = problem.step_of(&member);
        let path = Path {
            states: states(readings.member(place), size, size),
            times: (0..samples.count()).map(|row| samples.moment(row).step_count() as f64 * step).collect(),
            stride: (samples.count() as usize - 1).div_ceil(points).max(1),
            member,
            precision,
        };
        let has_history = |variable| system.model.history.iter().any(|(own, _)| *own == variable);
        let moves_from: Vec<_> = (0..size)
            .map(|variable| if has_history(variable) { 0 } else { path.first_move(variable) })
            .collect();
        let found = (path.hidden_by_step(&mut linearisation, &moves_from, step))
            .or_else(|| path.hidden_by_rounding(&mut linearisation, &moves_from));
        watch.advance(0)?;
        if let Some(found) = found {
            return Ok(Some((place, found)));
        }
    }
    Ok(None)
}

/// One member's states, up to where it diverged.
struct Path<'a> {
    member: Member,
    precision: Precision,
    states: Vec<&'a [f64]>,
    times: Vec<f64>,
    /// One in this many rows is examined.
    stride: usize,
}

/// The work space in which a point of a path is examined.
struct Linearisation {
    field: VectorField,
    stability: Stability,
    jacobian: Vec<f64>,
}

/// Consecutive points of a path that are unstable.
#[derive(Clone, Copy)]
struct Stretch {
    from: f64,
    /// ln of the factor by which a deviation has grown since then.
    log_gain: f64,
    /// The time of the latest point, and the rate of growth there.
    latest: [f64; 2],
}

impl Linearisation {
    /// The growth of the variables that are `kept`, at one row of a path, by modes quicker than `least_pace`.
    fn growth(&mut self, path: &Path, row: usize, kept: &[bool], least_pace: f64) -> Option<Growth> {
        if !kept.contains(&true) {
            return None;
        }
        let (member, time, state) = (&path.member, path.times[row], path.states[row]);
        self.field.jacobian(member, time, state, &mut self.jacobian);
        let delayed = self.field.delay_terms(member, time, state);
        self.stability
            .examine_part(&self.jacobian, &delayed, member, |variable| kept[variable])
            .growth(least_pace)
    }
}

impl Stretch {
    /// A stretch, or none, with one more point. The lower of two rates counts, since a high one may be brief.
    fn extended(earlier: Option<Self>, time: f64, growth: Growth) -> Self {
        let latest = [time, growth.rate];
        earlier.map_or(
            Self { from: time, log_gain: 0.0, latest },
            |Self { from, log_gain, latest: [then, rate] }| Self {
                from,
                log_gain: log_gain + rate.min(growth.rate) * (time - then),
                latest,
            },
        )
    }
}

impl Path<'_> {
    fn examined_rows(&self) -> impl Iterator<Item = usize> {
        (self.stride..self.states.len()).step_by(self.stride)
    }

    /// The rounding error of a value, which near 0 is that of underflow.
    fn rounding(&self, value: f64) -> f64 {
        (self.precision.epsilon() * value.abs()).max(self.precision.extremes()[0])
    }

    fn is_same(&self, one: f64, other: f64) -> bool {
        (one - other).abs() <= RESTING_ROUNDINGS * self.rounding(one)
    }

    /// The first row in which a variable has left its initial value. Until then it may rightly stay in an unstable
    /// state, as an epidemic without a first case does.
    fn first_move(&self, variable: usize) -> usize {
        let has_moved = |state: &&[f64]| !self.is_same(self.states[0][variable], state[variable]);
        self.states.iter().position(has_moved).unwrap_or(usize::MAX)
    }

    fn hidden_by_step(
        &self,
        linearisation: &mut Linearisation,
        moves_from: &[usize],
        step: f64,
    ) -> Option<HiddenGrowth> {
        let mut stretch = None;
        self.examined_rows().find_map(|row| {
            let has_moved: Vec<_> = moves_from.iter().map(|&first| first <= row).collect();
            let growth = linearisation.growth(self, row, &has_moved, UNRESOLVED / step);
            stretch = growth.map(|growth| Stretch::extended(stretch, self.times[row], growth));
            let from = stretch.filter(|stretch| stretch.log_gain > HIDDEN_GAIN.ln())?.from;
            Some(HiddenGrowth { from, by: HiddenBy::Step { needed: RESOLVED / growth?.pace } })
        })
    }

    /// Only a state that was stable when the variables came to rest counts. One that they have reached though it is
    /// unstable, as symmetry allows, may well keep them.
    fn hidden_by_rounding(
        &self,
        linearisation: &mut Linearisation,
        moves_from: &[usize],
    ) -> Option<HiddenGrowth> {
        let sizes = sizes(&self.states);
        let variables = 0..sizes.len();
        let least_pace = 1.0 / self.times.last()?;
        let mut held = vec![false; sizes.len()];
        let mut stretch: Option<Stretch> = None;
        for row in self.examined_rows() {
            let state = self.states[row];
            let is_still = |variable: usize| {
                self.states[row - self.stride..row]
                    .iter()
                    .all(|earlier| self.is_same(state[variable], earlier[variable]))
            };
            if !linearisation.field.depends_on_time() && variables.clone().all(is_still) {
                continue;
            }
            let rests: Vec<_> = variables.clone().map(|i| moves_from[i] <= row && is_still(i)).collect();
            held.iter_mut().zip(&rests).for_each(|(held, rests)| *held &= rests);
            let growth = linearisation.growth(self, row, &held, least_pace);
            let earlier = stretch;
            stretch = growth.map(|growth| Stretch::extended(earlier, self.times[row], growth));
            let would_show = |stretch: &Stretch| {
                let needed = |i: usize| (VISIBLE * sizes[i]).ln() - self.rounding(state[i]).ln();
                variables.clone().any(|i| held[i] && stretch.log_gain > needed(i).max(HIDDEN_GAIN.ln()))
            };
            // If they do leave, it is rounding that has grown, and so the time is wrong.
            let has_left = |earlier: &Stretch| earlier.log_gain > 0.0 && !held.contains(&true);
            if let Some(found) = stretch.filter(would_show).or(earlier.filter(has_left)) {
                return Some(HiddenGrowth { from: found.from, by: HiddenBy::Rounding });
            }
            if stretch.is_none()
                && rests != held
                && linearisation.growth(self, row, &rests, least_pace).is_none()
            {
                held = rests;
            }
        }
        None
    }
}
