//! Lines and planes of equilibria: telling one from an isolated root, and choosing one point on it.

use super::root::{Root, RootKind, RootProblem};
use crate::math::{Elimination, dot, spread};

/// To test for a continuum of equilibria, Newton's method is started this far from a singular root along a null
/// direction of the Jacobian, as a share of the variables' sizes. From there it returns to a multiple root, but stays
/// away on a continuum.
const PROBE_LENGTH: f64 = 0.02;
/// To test for a continuum of equilibria, Newton's method is started a step of `PROBE_LENGTH` away from a singular
/// root. If it ends nearer to the root than this share of that step, it has returned to the root.
const MIN_PROBE_SHARE: f64 = 0.05;
/// To test for a continuum of equilibria, Newton's method is started a step of `PROBE_LENGTH` away from a singular
/// root. If it ends farther from the root than this many times that step, it has found an unrelated root.
const MAX_PROBE_SHARE: f64 = 10.0;
/// The dimension of a continuum of equilibria is found by moving along it in each null direction of the Jacobian. A
/// move adds a dimension if its part that is orthogonal to the earlier moves exceeds this share of `PROBE_LENGTH`, the
/// length of the step that began it.
const INDEPENDENT_SHARE: f64 = 0.1;
/// An offset from a root lies in the Jacobian's null space if, in each row of their product, the terms cancel to this
/// share of their size.
const NULL_SPACE_TOLERANCE: f64 = 1e-10;
/// Two roots are on one continuum if moving along it from one towards the other leaves at most this share of their
/// distance.
const JOINED_TOLERANCE: f64 = 1e-6;
/// The most steps along a continuum of equilibria, in seeking its point that is nearest to a given state.
const MAX_PROJECTION_STEPS: usize = 60;
/// How many lengths, each half the one before, are tried for one step along a continuum of equilibria.
const MAX_HALVINGS: i32 = 12;
/// In a move along a continuum of equilibria towards a given state, a relative step or a relative gain in distance
/// below this is only rounding.
const NEGLIGIBLE_CHANGE: f64 = 1e-13;
/// After a move along a continuum of equilibria towards a target state, a coordinate within this relative distance of
/// the target, a bound or 0 is put exactly there, if the state is then still an equilibrium.
const SNAP_TOLERANCE: f64 = 1e-12;

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

impl Root {
    /// Whether this is a plain point of a continuum, and not, say, where two lines cross.
    fn is_regular_continuum(&self) -> bool {
        self.root_kind == RootKind::Continuum(self.nullity)
    }

    /// Whether this is a continuum that runs straight through the state.
    pub fn contains_linearly(&self, state: &[f64]) -> bool {
        let size = state.len();
        self.is_regular_continuum()
            && self.jacobian.chunks(size).all(|row| {
                let terms = || (0..size).map(|i| row[i] * (state[i] - self.state[i]));
                terms().sum::<f64>().abs() <= NULL_SPACE_TOLERANCE * terms().map(f64::abs).sum::<f64>()
            })
    }
}

impl RootProblem<'_> {
    /// If a singular root lies on a continuum: the point of it nearest the member's start.
    pub fn continuum_through(&mut self, state: &[f64]) -> Option<Root> {
        // The root may be a special point, such as a crossing of two lines, so measure beside it.
        let null = self.null_space(state);
        let mixture = |i: usize| null.iter().enumerate().map(|(k, v)| (0.5 + spread(k, 0)) * v[i]).sum();
        let beside = self.probe(state, &(0..state.len()).map(mixture).collect::<Vec<_>>())?;
        let dimension = self.dimension(&beside);
        if dimension == 0 {
            return None;
        }
        let from = if self.region.contains(&beside) { beside } else { state.to_vec() };
        let nearest = self.project(from, &self.member.initial);
        let root = self.describe(nearest);
        Some(Root { root_kind: RootKind::Continuum(dimension), ..root })
    }

    /// Whether one can move from one point to the other without leaving the equilibria.
    pub fn are_joined(&mut self, from: &Root, to: &Root) -> bool {
        !self.must_stop()
            && from.root_kind == to.root_kind
            && from.is_regular_continuum()
            && to.is_regular_continuum()
            && {
                let end = self.project(from.state.clone(), &to.state);
                distance(&end, &to.state) <= JOINED_TOLERANCE * distance(&from.state, &to.state)
            }
    }

    fn null_space(&mut self, state: &[f64]) -> Vec<Vec<f64>> {
        self.factor(state);
        (0..self.elimination.nullity()).map(|index| self.elimination.null_vector(index)).collect()
    }

    /// The root that Newton's method reaches from a share of a step.
    fn step_and_polish(&mut self, state: &[f64], step: &[f64], share: f64) -> Option<Vec<f64>> {
        if self.must_stop() {
            return None;
        }
        let mut moved: Vec<f64> = state.iter().zip(step).map(|(x, change)| x + share * change).collect();
        let sizes = self.region.sizes(state);
        let is_root = self.is_at_rest(&moved)
            || self.field.polish(self.member, 0.0, &mut moved, &sizes) && self.is_at_rest(&moved);
        is_root.then_some(moved)
    }

    /// A root a short way off in this direction or its opposite, inside the box if possible.
    fn probe(&mut self, state: &[f64], direction: &[f64]) -> Option<Vec<f64>> {
        let sizes = self.region.sizes(state);
        let is_apart = |other: &Vec<f64>| {
            let gap = (0..state.len()).map(|i| ((other[i] - state[i]) / sizes[i]).abs()).fold(0.0, f64::max);
            (MIN_PROBE_SHARE * PROBE_LENGTH..MAX_PROBE_SHARE * PROBE_LENGTH).contains(&gap)
        };
        let candidates = [PROBE_LENGTH, -PROBE_LENGTH]
            .map(|share| self.step_and_polish(state, direction, share).filter(is_apart));
        candidates.into_iter().flatten().min_by_key(|reached| !self.region.contains(reached))
    }

    /// The number of independent directions in which the roots go on from here.
    fn dimension(&mut self, state: &[f64]) -> usize {
        let sizes = self.region.sizes(state);
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for direction in self.null_space(state) {
            let Some(reached) = self.probe(state, &direction) else { continue };
            let mut moved: Vec<f64> = (0..state.len()).map(|i| (reached[i] - state[i]) / sizes[i]).collect();
            for earlier in &basis {
                let along = dot(&moved, earlier);
                moved.iter_mut().zip(earlier).for_each(|(entry, e)| *entry -= along * e);
            }
            let length = dot(&moved, &moved).sqrt();
            if length > INDEPENDENT_SHARE * PROBE_LENGTH {
                basis.push(moved.iter().map(|entry| entry / length).collect());
            }
        }
        basis.len()
    }

    /// Moves along the equilibria, inside the box, to where the distance from `target` is least.
    fn project(&mut self, mut state: Vec<f64>, target: &[f64]) -> Vec<f64> {
        let mut step = self.tangent_step(&state, target);
        let nullity = self.null_space(&state).len();
        for _ in 0..MAX_PROJECTION_STEPS {
            let sizes = self.region.sizes(&state);
            if step.iter().zip(&sizes).all(|(change, size)| change.abs() <= NEGLIGIBLE_CHANGE * size) {
                break;
            }
            let share_to_bound =
                |i: usize| (self.region.bounds[i][usize::from(step[i] > 0.0)] - state[i]) / step[i];
            let longest =
                (0..state.len()).filter(|&i| step[i] != 0.0).map(share_to_bound).fold(1.0, f64::min);
            let before = distance(&state, target);
            let step_norm = dot(&step, &step);
            let better = (0..MAX_HALVINGS).find_map(|halvings| {
                let mut next = self.step_and_polish(&state, &step, longest * 0.5_f64.powi(halvings))?;
                self.snap_to_exact(&mut next, &state, target);
                let next_step = self.tangent_step(&next, target);
                // The distance is flat at its least, so the last digits come from the tangent.
                let gain = before - distance(&next, target);
                let closer = gain > NEGLIGIBLE_CHANGE * before
                    || gain > -NEGLIGIBLE_CHANGE * before && dot(&next_step, &next_step) < step_norm;
                (closer && self.region.contains(&next)).then_some((next, next_step))
            });
            let Some(better) = better else { break };
            (state, step) = better;
            if self.null_space(&state).len() > nullity {
                // Another line crosses here, and must not be followed.
                break;
            }
        }
        let before = state.clone();
        self.snap_to_exact(&mut state, &before, target);
        state
    }

    /// Puts coordinates that are on the target or a bound, to the rounding of the last move, exactly there.
    fn snap_to_exact(&mut self, state: &mut Vec<f64>, before: &[f64], target: &[f64]) {
        let sizes = self.region.sizes(before);
        let snap = |i: usize| {
            let [low, high] = self.region.bounds[i];
            let exact_values = [target[i], low, high, 0.0];
            exact_values
                .into_iter()
                .find(|exact| (state[i] - exact).abs() <= SNAP_TOLERANCE * sizes[i])
                .unwrap_or(state[i])
        };
        let snapped: Vec<f64> = (0..state.len()).map(snap).collect();
        if self.is_at_rest(&snapped) {
            *state = snapped;
        }
    }

    /// The step in the tangent space that comes nearest to `target`, in the variables' own units. A
    /// variable that it would push out of the box is held fixed.
    fn tangent_step(&mut self, state: &[f64], target: &[f64]) -> Vec<f64> {
        let size = state.len();
        let mut basis = self.null_space(state);
        let offset: Vec<f64> = target.iter().zip(state).map(|(target, x)| target - x).collect();
        while !basis.is_empty() {
            let gram: Vec<f64> = basis.iter().flat_map(|a| basis.iter().map(|b| dot(a, b))).collect();
            let right: Vec<f64> = basis.iter().map(|vector| dot(vector, &offset)).collect();
            let mut elimination = Elimination::default();
            let mut shares = vec![0.0; basis.len()];
            elimination.factor(&gram, &vec![1.0; basis.len()]);
            elimination.solve(&right, &mut shares);
            let along = |i: usize| basis.iter().zip(&shares).map(|(vector, share)| share * vector[i]).sum();
            let step: Vec<f64> = (0..size).map(along).collect();
            let leaves_box =
                |&i: &usize| step[i] != 0.0 && state[i] == self.region.bounds[i][usize::from(step[i] > 0.0)];
            let Some(held) = (0..size).find(leaves_box) else { return step };
            basis.sort_by(|a, b| a[held].abs().total_cmp(&b[held].abs()));
            let pivot = basis.pop().unwrap_or_default();
            for vector in &mut basis {
                let share = vector[held] / pivot[held];
                vector.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= share * pivot);
                vector[held] = 0.0;
            }
        }
        vec![0.0; size]
    }
}
