//! The points of one branch. A position is a state followed by the share of the way along the axis.

use super::axis::FollowedAxis;
use super::corrector::{Corrector, CurveEquations};
use super::curve::{Curve, CurvePoint};
use crate::analysis::equilibria::{EquilibriumFinder, Face, RootKind};
use crate::analysis::field::VectorField;
use crate::analysis::rounding::Rounded;
use crate::analysis::stability::{Stability, Verdict};
use crate::analysis::totals::Conservation;
use crate::ensemble::Member;
use crate::math::{Elimination, spread};
use crate::watch;

/// The size against which changes of the axis coordinate are measured. That coordinate runs from 0 to 1, so the whole
/// axis is 2 long in a branch's arclength.
const AXIS_SCALE: f64 = 0.5;
/// In one step along a branch, the smallest and the largest eigenvalue may change by at most this share of the largest,
/// so that no crossing of the stability boundary is missed.
const MAX_MODE_CHANGE: f64 = 0.1;
/// The steps of inverse iteration for a null vector. It converges at once on a nearly singular matrix.
const INVERSE_ITERATIONS: usize = 2;
/// On a branch of roots that are not simple, each point is found by a search near a guess. A root at least this far
/// from the guess, relative to the coordinates' sizes, is taken to be on another branch.
const MAX_TRACKING_DISTANCE: f64 = 0.1;
/// The relative step of the central difference that gives the equations' derivative along the axis. It is near ∛ε.
const DIFFERENCE_STEP: f64 = 1e-6;
/// The step of the central difference along the axis is relative to the axis's value, which counts as at least this
/// share of the span. The step then does not vanish where the axis passes through 0.
const MIN_DIFFERENCE_SCALE: f64 = 1e-3;

/// Counts of eigenvalues that change at a special point, and only there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ModeCounts {
    /// `None` if delays give too many to count.
    pub growing: Option<usize>,
    pub parities: [usize; 2],
}

/// A summary of the eigenvalues at a point. `Stability` explains the fields.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spectrum {
    pub verdict: Verdict,
    pub counts: ModeCounts,
    pub real_crossings: [usize; 2],
    pub boundary_distance: f64,
    pub smallest_modes: f64,
    pub largest_mode: f64,
    /// With delays, that of the root nearest the boundary. Otherwise NaN.
    pub frequency: f64,
}

impl Spectrum {
    fn of(stability: &mut Stability) -> Self {
        let real_crossings = stability.real_crossings();
        let has_counted_all = stability.has_counted_all();
        Self {
            verdict: stability.verdict(),
            counts: ModeCounts {
                growing: has_counted_all.then(|| stability.count_growing().0),
                parities: real_crossings.map(|count| count % 2),
            },
            real_crossings,
            boundary_distance: stability.boundary_distance(),
            smallest_modes: stability.smallest_modes(1),
            largest_mode: stability.largest_mode(),
            frequency: stability.nearest_delay_root().map_or(f64::NAN, |[_, frequency]| frequency),
        }
    }
}

/// A computed point of a branch.
pub(super) type Point = CurvePoint<Spectrum>;

/// The equilibria along an axis as a `Curve`, set up for one branch at a time.
pub(super) struct BranchFollower<'s> {
    pub along: FollowedAxis<'s>,
    pub finder: EquilibriumFinder,
    pub bounds: Vec<[f64; 2]>,
    /// For each variable, the size below which changes are measured absolutely.
    min_scales: Vec<f64>,
    pub face: Face,
    /// Only simple roots are followed by arclength. The others are found afresh at each value of the axis.
    pub root_kind: RootKind,
    /// Whether a search for seeds, or the stepping along a branch, ran out of its budget.
    pub is_unfinished: bool,
    /// Where delays first gave more crossings than can be located.
    pub unlisted: Option<Vec<f64>>,
    field: VectorField,
    conservation: Conservation,
    corrector: Corrector,
    elimination: Elimination,
    stability: Stability,
}

impl<'s> BranchFollower<'s> {
    pub fn new(
        along: FollowedAxis<'s>,
        finder: EquilibriumFinder,
        bounds: Vec<[f64; 2]>,
        min_scales: Vec<f64>,
    ) -> Self {
        let system = along.system;
        Self {
            along,
            face: finder.face_of(&min_scales).clone(),
            finder,
            bounds,
            min_scales,
            root_kind: RootKind::Simple,
            is_unfinished: false,
            unlisted: None,
            field: VectorField::new(system),
            conservation: Conservation::new(system),
            corrector: Corrector::default(),
            elimination: Elimination::default(),
            stability: Stability::new(system.operator()),
        }
    }

    /// The linearisation at any state, on the branch or off it.
    pub fn linearise(&mut self, member: &Member, state: &[f64]) -> &mut Stability {
        self.field.keep(self.conservation.usual_totals(member).into_owned());
        let mut jacobian = self.field.jacobian_at_totals(member, state);
        if self.along.system.operator().equilibria_are_fixed_points() {
            jacobian.iter_mut().step_by(state.len() + 1).for_each(|entry| *entry += 1.0);
        }
        let delayed = self.field.delay_terms_at_totals(member, state);
        self.stability.examine_part(&jacobian, &delayed, member, |i| !self.field.totals().is_dependent(i))
    }

    /// The unit null vector of a singular or nearly singular Jacobian.
    pub fn null_direction(&mut self, member: &Member, state: &[f64]) -> Vec<f64> {
        let size = state.len();
        let sizes = self.sizes(state);
        self.field.keep(self.conservation.usual_totals(member).into_owned());
        let derivatives: Vec<f64> =
            self.field.residual_jacobian(member, 0.0, state).map(Rounded::cleaned).collect();
        self.elimination.factor(&derivatives, &sizes[..size]);
        if self.elimination.nullity() > 0 {
            return self.elimination.null_vector(0);
        }
        let mut direction: Vec<f64> = (0..size).map(|i| sizes[i] * (0.5 + spread(i, 0))).collect();
        for _ in 0..INVERSE_ITERATIONS {
            self.elimination.solve(&direction.clone(), &mut direction);
            let length =
                direction.iter().zip(&sizes).map(|(along, size)| (along / size).powi(2)).sum::<f64>().sqrt();
            direction.iter_mut().for_each(|along| *along /= length);
        }
        direction
    }

    /// The corrector for roots that are not simple: a search near the guess, at a fixed value of the axis.
    fn search_near(&mut self, guess: &[f64], direction: &[f64]) -> Option<Point> {
        let size = self.min_scales.len();
        let share = guess[self.min_scales.len()];
        let (equilibrium, stability) = self.finder.track(&self.along.member_at(share), &guess[..size])?;
        let mut tangent = vec![0.0; size + 1];
        tangent[size] = AXIS_SCALE.copysign(direction[size]);
        let spectrum = Spectrum { verdict: equilibrium.verdict, ..Spectrum::of(stability) };
        let position = [&equilibrium.state[..], &[share]].concat();
        let is_the_same = equilibrium.root_kind == self.root_kind
            && self.distance(guess, &position) < MAX_TRACKING_DISTANCE;
        is_the_same.then_some(Point { position, tangent, orientation: 1.0, data: spectrum })
    }
}

impl Curve for BranchFollower<'_> {
    type Data = Spectrum;

    fn correct(&mut self, guess: &[f64], direction: &[f64]) -> Option<Point> {
        if watch::is_cancelled() {
            return None;
        }
        if self.root_kind != RootKind::Simple {
            return self.search_near(guess, direction);
        }
        let size = self.min_scales.len();
        let unknowns: Vec<usize> = self.face.free.iter().copied().chain([size]).collect();
        let pick = |all: &[f64]| unknowns.iter().map(|&i| all[i]).collect::<Vec<_>>();
        let scale = pick(&self.sizes(guess));
        let Self { along, field, conservation, face, .. } = self;
        let mut equations = FaceEquations { along: *along, field, conservation, face };
        let found = self.corrector.solve(&mut equations, &pick(guess), &pick(direction), &scale)?;

        let [position, mut tangent] = [found.point, found.tangent].map(|free| {
            let mut all = vec![0.0; size + 1];
            unknowns.iter().zip(free).for_each(|(&i, value)| all[i] = value);
            all
        });
        let length = self.inner(&position, &tangent, &tangent).sqrt();
        tangent.iter_mut().for_each(|along| *along /= length);
        let member = self.along.member_at(position[size]);
        let data = Spectrum::of(self.linearise(&member, &position[..size]));
        Some(Point { position, tangent, orientation: found.orientation, data })
    }

    fn size(&self, position: &[f64], index: usize) -> f64 {
        self.min_scales.get(index).map_or(AXIS_SCALE, |min_scale| min_scale.max(position[index].abs()))
    }

    /// The box, and then the span of the axis.
    fn limits(&self) -> impl Iterator<Item = [f64; 2]> {
        self.bounds.iter().copied().chain([[0.0, 1.0]])
    }

    fn has_arclength(&self) -> bool {
        self.root_kind == RootKind::Simple
    }

    fn resolves(&self, here: &Spectrum, next: &Spectrum) -> bool {
        let change = (next.smallest_modes - here.smallest_modes)
            .abs()
            .max((next.largest_mode - here.largest_mode).abs());
        change <= MAX_MODE_CHANGE * here.largest_mode.max(next.largest_mode)
    }
}

/// The equations of the equilibria on a face, with the share of the axis as a further unknown.
struct FaceEquations<'a> {
    along: FollowedAxis<'a>,
    field: &'a mut VectorField,
    conservation: &'a mut Conservation,
    face: &'a Face,
}

impl FaceEquations<'_> {
    fn state(&self, point: &[f64]) -> Vec<f64> {
        let mut state = vec![0.0; self.field.size()];
        self.face.embed(point, &mut state);
        state
    }
}

impl CurveEquations for FaceEquations<'_> {
    fn evaluate(&mut self, point: &[f64], residuals: &mut [f64], jacobian: &mut [f64]) {
        let count = point.len();
        let free = count - 1;
        let state = self.state(point);
        let mut all = vec![0.0; state.len() * (state.len() + 1)];

        // The derivative along the axis affects only the direction of a step, so a finite difference is
        // enough. It also handles parameters that depend on the axis, and `gamma`.
        let axis = self.along.axis();
        let share = point[free];
        let own = if axis.logarithmic { 1.0 } else { axis.at(share).abs() / (axis.span[1] - axis.span[0]) };
        let delta = DIFFERENCE_STEP * own.max(MIN_DIFFERENCE_SCALE).min(own.sqrt().max(MIN_DIFFERENCE_SCALE));
        let [behind, ahead, here] = [-delta, delta, 0.0].map(|by| {
            let member = self.along.member_at(share + by);
            self.field.keep(self.face.adapt(&self.conservation.usual_totals(&member)));
            self.field.linearise(&member, 0.0, &state, &mut all);
            self.face.reduce(&state, &all, self.field.totals(), |row, column, value| match column {
                Some(column) => jacobian[count * row + column] = value,
                None => residuals[row] = value,
            });
            residuals.to_vec()
        });
        for row in 0..free {
            let derivatives =
                [0.5 * (ahead[row] - behind[row]), ahead[row] - here[row], here[row] - behind[row]];
            jacobian[count * row + free] =
                derivatives.into_iter().find(|slope| slope.is_finite()).unwrap_or(0.0) / delta;
        }
    }

    fn is_solution(&mut self, point: &[f64]) -> bool {
        let state = self.state(point);
        self.field.is_at_rest(&self.along.member_at(point[point.len() - 1]), 0.0, &state)
    }
}
