//! Locating and naming the points of a branch where a mode crosses the boundary of stability.

use super::curve::{Curve, moved};
use super::follower::{BranchFollower, Point, Spectrum};
use crate::analysis::equilibria::RootKind;
use crate::analysis::stability::Verdict;

/// The arclength to either side of a crossing of the stability boundary at which the branch is read, to tell which kind
/// of special point it is. It exceeds the √ε of rounding error around a branch point.
const SIDE_OFFSET: f64 = 3e-7;

/// A mode counts as on the stability boundary if its distance from it is at most this share of the largest mode, since
/// so small a distance is rounding.
const NEUTRAL_DISTANCE: f64 = 1e-10;
/// Where the modes' distance from the stability boundary has a local minimum along a branch, a mode may cross and come
/// back within one step. That step is searched if the distance at a point nearby is over this many times the minimum.
const MINIMUM_DEPTH_RATIO: f64 = 1.5;
/// The most iterations of the golden-section search for a mode that crosses the stability boundary and comes back
/// within one step. So many narrow the search to 6e-6 of the step.
const GOLDEN_SECTION_STEPS: usize = 25;
/// The two inner points of a golden-section search, as shares of its interval (Kiefer 1953).
const GOLDEN_SECTION: [f64; 2] = [0.382, 0.618];
/// A change of stability is a bifurcation only if the modes' distance from the stability boundary there is at most this
/// share of the distance just beside it. Otherwise a mode has jumped across.
const GRADUAL_RATIO: f64 = 0.5;
/// The spacings, in arclength, of the four points from which a branch point is interpolated. All are tried, from where
/// truncation dominates the error to where rounding does, and the steadiest result is kept.
const INTERPOLATION_SPACINGS: [f64; 7] = [3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6];
/// A coordinate of an interpolated branch point is set to exactly zero if it is below this share of the scale by
/// which that coordinate is measured nearby. An extinct variable then reads as 0, and not as rounding error.
const ZERO_TOLERANCE: f64 = 1e-11;
/// The relative step, along the null vector, of the first and second differences of the zero mode that tell a pitchfork
/// from a transcritical point.
const CURVATURE_STEP: f64 = 1e-3;

/// With delays there are infinitely many modes, so no further oscillating mode's crossing of the stability boundary is
/// located once a branch has this many crossings.
const MAX_DELAY_CROSSINGS: usize = 100;

/// The kinds of special point that are detected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bifurcation {
    Fold,
    Transcritical,
    Pitchfork,
    Hopf,
    Flip,
    NeimarkSacker,
}

impl Bifurcation {
    /// The word for each kind of special point in the column `kind`, in the order of the variants.
    pub const NAMES: [&'static str; 6] =
        ["fold", "transcritical", "pitchfork", "hopf", "flip", "neimark-sacker"];

    /// Whether an eigenvalue of the residual's Jacobian is zero there, so that branches meet or turn.
    pub(super) fn is_singular(self) -> bool {
        matches!(self, Self::Fold | Self::Transcritical | Self::Pitchfork)
    }
}

/// A position where the count of growing modes changes. It has no kind if a mode jumps there.
pub(super) struct Crossing {
    pub kind: Option<Bifurcation>,
    pub position: Vec<f64>,
    /// How much the smallest mode changes across it.
    pub steepness: f64,
    /// The angular frequency of a pair of roots that crosses, in a model with delays. Otherwise NaN.
    pub frequency: f64,
    /// Whether the branch is stable on one side only.
    pub changes_stability: bool,
}

impl BranchFollower<'_> {
    /// Finds a branch's crossings, and adds them to its points.
    pub fn crossings(&mut self, points: &mut Vec<Point>) -> Vec<Crossing> {
        self.search_near_misses(points);
        let mut crossings = Vec::new();
        let mut all = vec![points[0].clone()];
        let has_delays = self.finder.has_delays();
        // Each of the modes can cross within one step.
        let per_step = if has_delays { MAX_DELAY_CROSSINGS } else { points[0].position.len() };
        for pair in points.windows(2) {
            let (direction, _) = self.chord(&pair[0].position, &pair[1].position);
            let mut from = pair[0].clone();
            for _ in 0..per_step {
                let left =
                    self.inner(&from.position, &moved(&pair[1].position, &from.position, -1.0), &direction);
                if from.data.counts == pair[1].data.counts || left <= 0.0 {
                    break;
                }
                let is_oscillation = from.data.counts.parities == pair[1].data.counts.parities;
                if has_delays && is_oscillation && crossings.len() >= MAX_DELAY_CROSSINGS {
                    self.unlisted.get_or_insert(from.position);
                    break;
                }
                let (crossing, at, after) = self.locate(&from, &pair[1], &direction);
                if let Some(crossing) = crossing {
                    let verdict = if crossing.kind.is_some() { Verdict::Edge } else { at.data.verdict };
                    let spectrum = Spectrum { verdict, ..at.data };
                    all.push(Point { position: crossing.position.clone(), data: spectrum, ..at });
                    crossings.push(crossing);
                }
                from = after;
            }
            if let Some(point) = pair.iter().find(|point| point.data.counts.growing.is_none()) {
                self.unlisted.get_or_insert_with(|| point.position.clone());
            }
            all.push(pair[1].clone());
        }
        *points = all;
        crossings
    }

    /// A mode may cross and come back within one step. Wherever the boundary distance dips towards zero, seek
    /// its least value by golden section, and keep any point that is across.
    fn search_near_misses(&mut self, points: &mut Vec<Point>) {
        for index in (1..points.len()).rev() {
            let around = &points[index.saturating_sub(2)..(index + 2).min(points.len())];
            let distances = || around.iter().map(|point| point.data.boundary_distance);
            let mut from = points[index - 1].clone();
            let mut to = points[index].clone();
            let least = from.data.boundary_distance.min(to.data.boundary_distance);
            let counts = from.data.counts;
            let is_minimum = distances().all(|boundary_distance| boundary_distance >= least)
                && distances().any(|boundary_distance| boundary_distance > MINIMUM_DEPTH_RATIO * least)
                && least > NEUTRAL_DISTANCE * from.data.largest_mode;
            if !is_minimum || counts != to.data.counts {
                continue;
            }
            for _ in 0..GOLDEN_SECTION_STEPS {
                let [Some(a), Some(b)] =
                    GOLDEN_SECTION.map(|share| self.between(&from.position, &to.position, share))
                else {
                    break;
                };
                if let Some(across) = [&a, &b].into_iter().find(|point| point.data.counts != counts) {
                    points.insert(index, across.clone());
                    break;
                }
                if a.data.boundary_distance < b.data.boundary_distance { to = b } else { from = a }
            }
        }
    }

    /// The first crossing between two points, the point found there, and a point just after it.
    fn locate(&mut self, from: &Point, to: &Point, direction: &[f64]) -> (Option<Crossing>, Point, Point) {
        let [at, beyond] = self.bisect([from, to], |_, point| point.data.counts == from.data.counts);
        let mut beside = |by, instead: &Point| {
            self.correct(&moved(&at.position, direction, by), direction).unwrap_or(instead.clone())
        };
        let before = beside(-SIDE_OFFSET, from);
        let after = beside(SIDE_OFFSET, to);
        let changes = |k: usize| before.data.real_crossings[k] != after.data.real_crossings[k];
        let is_neutral =
            |point: &Point| point.data.boundary_distance <= NEUTRAL_DISTANCE * point.data.largest_mode;
        let is_uncounted = [&before, &after].iter().any(|point| point.data.counts.growing.is_none());
        let is_unknown = !changes(0) && !changes(1) && (is_uncounted || is_neutral(from) && is_neutral(to));
        if is_unknown || before.data.counts == after.data.counts {
            return (None, at, after);
        }
        let boundary_distance = |a: &Point, b: &Point| a.data.boundary_distance.max(b.data.boundary_distance);
        let is_gradual = is_neutral(&at) && is_neutral(&beyond)
            || boundary_distance(&at, &beyond) <= GRADUAL_RATIO * boundary_distance(&before, &after);
        let last = at.position.len() - 1;
        let mut position = at.position.clone();
        let kind = if !is_gradual {
            None
        } else if changes(0) && before.tangent[last] * after.tangent[last] < 0.0 {
            Some(Bifurcation::Fold)
        } else if changes(0) {
            if before.orientation != after.orientation {
                position = self.refine_branch_point(&position, direction).unwrap_or(position);
            }
            let modes = before.data.real_crossings[0].abs_diff(after.data.real_crossings[0]);
            Some(self.branch_point_kind(&position, modes))
        } else if changes(1) {
            Some(Bifurcation::Flip)
        } else if self.along.system.operator().is_flow() {
            Some(Bifurcation::Hopf)
        } else {
            Some(Bifurcation::NeimarkSacker)
        };
        let steepness = (after.data.smallest_modes - before.data.smallest_modes).abs();
        let oscillates = matches!(kind, Some(Bifurcation::Hopf | Bifurcation::NeimarkSacker));
        let frequency = if oscillates { at.data.frequency } else { f64::NAN };
        let is_stable = |point: &Point| point.data.verdict == Verdict::Stable;
        let changes_stability = is_stable(&before) != is_stable(&after);
        (Some(Crossing { kind, position, steepness, frequency, changes_stability }), at, after)
    }

    /// Where two branches of one face cross, both have errors of √ε. So interpolate the zero of the
    /// smallest mode from four points further off, at the spacing where shrinking it changes least.
    fn refine_branch_point(&mut self, near: &[f64], direction: &[f64]) -> Option<Vec<f64>> {
        let interpolate = |spacing: f64| {
            let nodes =
                [-2.0, -1.0, 1.0, 2.0].map(|k| self.correct(&moved(near, direction, k * spacing), direction));
            let nodes = nodes.into_iter().collect::<Option<Vec<_>>>()?;
            let modes: Vec<f64> = nodes.iter().map(|node| node.data.smallest_modes).collect();
            let weight =
                |k: usize| (0..4).filter(|&j| j != k).map(|j| modes[j] / (modes[j] - modes[k])).product();
            let add =
                |sum: Vec<f64>, k: usize| moved(&sum, &moved(&nodes[k].position, near, -1.0), weight(k));
            Some((0..4).fold(near.to_vec(), add))
        };
        let estimates: Vec<_> = INTERPOLATION_SPACINGS.into_iter().filter_map(interpolate).collect();
        let pairs = estimates.windows(2).filter(|pair| self.distance(&pair[1], near) < SIDE_OFFSET);
        let steadiest =
            pairs.min_by(|a, b| self.distance(&a[0], &a[1]).total_cmp(&self.distance(&b[0], &b[1])))?;
        let snap_to_zero =
            |(&value, size): (&f64, f64)| if value.abs() < ZERO_TOLERANCE * size { 0.0 } else { value };
        Some(steadiest[1].iter().zip(self.sizes(near)).map(snap_to_zero).collect())
    }

    /// Along its own eigenvector the zero mode changes to first order at a transcritical point, and only
    /// to second order at a pitchfork. In a symmetric model several modes can be zero together.
    fn branch_point_kind(&mut self, position: &[f64], modes: usize) -> Bifurcation {
        if self.root_kind != RootKind::Simple {
            return Bifurcation::Transcritical;
        }
        let (state, share) = position.split_at(position.len() - 1);
        let member = self.along.member_at(share[0]);
        let direction = self.null_direction(&member, state);
        let [behind, here, ahead] = [-CURVATURE_STEP, 0.0, CURVATURE_STEP]
            .map(|by| self.linearise(&member, &moved(state, &direction, by)).smallest_modes(modes));
        if (ahead - behind).abs() < (ahead + behind - 2.0 * here).abs() {
            Bifurcation::Pitchfork
        } else {
            Bifurcation::Transcritical
        }
    }
}
