//! The points of one branch. A position is a state followed by the share of the way along the axis.

use crate::analysis::equilibria::{EquilibriumFinder, Face, RootKind};
use crate::analysis::field::VectorField;
use crate::analysis::rounding::Rounded;
use crate::analysis::stability::{Stability, Verdict};
use crate::analysis::totals::Conservation;
use crate::ensemble::Member;
use crate::math::{Convergence, Elimination, NEGLIGIBLE, Newton, NonlinearSystem, spread};
use crate::system::System;
use crate::watch;

/// The scale of the axis coordinate, which makes the whole axis 2 long.
const AXIS_SCALE: f64 = 0.5;
/// A position may be outside a bound by this share of it, for rounding.
const BOUND_TOLERANCE: f64 = 1e-14;
/// The corrector starts close by, so slow convergence means that the step is too long.
const MAX_CORRECTOR_ITERATIONS: usize = 12;
/// A coordinate below this share of a negligible Newton step is set to zero.
const ZERO_SHARE: f64 = 0.01;
/// These narrow the longest step to about ε.
const BISECTIONS: usize = 44;
/// Where a segment is split if its middle is singular.
const OFF_CENTRE: f64 = 0.3;
/// Inverse iteration converges at once on a nearly singular matrix.
const INVERSE_ITERATIONS: usize = 2;
/// A root that is found farther than this from its guess is on another branch.
const MAX_TRACKING_DISTANCE: f64 = 0.1;
/// The relative step of the central difference along the axis, near ∛ε.
const DIFFERENCE_STEP: f64 = 1e-6;
/// Keeps that step from vanishing where the axis passes through 0.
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
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub position: Vec<f64>,
    /// Of unit length, in the direction of travel.
    pub tangent: Vec<f64>,
    /// The sign of the bordered Jacobian. It changes where another branch of the same face crosses.
    pub orientation: f64,
    pub spectrum: Spectrum,
}

/// `from + by × direction`.
pub(super) fn moved(from: &[f64], direction: &[f64], by: f64) -> Vec<f64> {
    from.iter().zip(direction).map(|(from, along)| from + by * along).collect()
}

/// The member a share of the way along a study's only axis.
pub(super) fn member_at(system: &System, share: f64) -> Member {
    let mut member = Member { coordinates: vec![system.ensemble.axes[0].at(share)], ..Member::default() };
    system.resolve(&mut member);
    member
}

/// The predictor and corrector for the equations along the axis, set up for one branch at a time.
pub(super) struct BranchFollower<'s> {
    pub system: &'s System,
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
    newton: Newton,
    elimination: Elimination,
    stability: Stability,
}

impl<'s> BranchFollower<'s> {
    pub fn new(
        system: &'s System,
        finder: EquilibriumFinder,
        bounds: Vec<[f64; 2]>,
        min_scales: Vec<f64>,
    ) -> Self {
        Self {
            system,
            face: finder.face_of(&min_scales).clone(),
            finder,
            bounds,
            min_scales,
            root_kind: RootKind::Simple,
            is_unfinished: false,
            unlisted: None,
            field: VectorField::new(system),
            conservation: Conservation::new(system),
            newton: Newton::default(),
            elimination: Elimination::default(),
            stability: Stability::new(system.operator()),
        }
    }

    /// What one coordinate of a position is measured against. The whole axis is 2 long.
    pub fn size(&self, position: &[f64], index: usize) -> f64 {
        self.min_scales.get(index).map_or(AXIS_SCALE, |min_scale| min_scale.max(position[index].abs()))
    }

    pub fn sizes(&self, position: &[f64]) -> Vec<f64> {
        (0..=self.min_scales.len()).map(|index| self.size(position, index)).collect()
    }

    /// The distance between two positions, whatever the branch.
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        (0..a.len()).map(|i| ((a[i] - b[i]) / self.size(a, i)).powi(2)).sum::<f64>().sqrt()
    }

    /// The inner product of two directions at a position, by which the branch is stepped along.
    pub fn inner(&self, position: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let first = if self.root_kind == RootKind::Simple { 0 } else { self.min_scales.len() };
        (first..position.len()).map(|i| a[i] / self.size(position, i) * (b[i] / self.size(position, i))).sum()
    }

    /// The direction from one position to another, of unit length, and how far it is.
    pub fn chord(&self, from: &[f64], to: &[f64]) -> (Vec<f64>, f64) {
        let chord = moved(to, from, -1.0);
        let length = self.inner(from, &chord, &chord).sqrt();
        (chord.iter().map(|along| along / length).collect(), length)
    }

    /// The box and then the span of the axis, as limits on a position.
    pub fn limits(&self) -> impl Iterator<Item = [f64; 2]> {
        self.bounds.iter().copied().chain([[0.0, 1.0]])
    }

    pub fn is_inside(&self, position: &[f64]) -> bool {
        let within = |([low, high], &x): ([f64; 2], &f64)| {
            low - BOUND_TOLERANCE * low.abs() <= x && x <= high + BOUND_TOLERANCE * high.abs()
        };
        self.limits().zip(position).all(within)
    }

    /// The corrector: the point of the branch in the plane through `guess` that is normal to `direction`.
    pub fn correct(&mut self, guess: &[f64], direction: &[f64]) -> Option<Point> {
        if watch::is_cancelled() {
            return None;
        }
        if self.root_kind != RootKind::Simple {
            return self.search_near(guess, direction);
        }
        let size = self.min_scales.len();
        let sizes = self.sizes(guess);
        let unknowns: Vec<usize> = self.face.free.iter().copied().chain([size]).collect();
        let pick = |all: &[f64]| unknowns.iter().map(|&i| all[i]).collect::<Vec<_>>();
        let mut point = pick(guess);
        let scale = pick(&sizes);
        let count = unknowns.len();
        let mut system = BorderedSystem {
            system: self.system,
            field: &mut self.field,
            conservation: &mut self.conservation,
            face: &self.face,
            guess: point.clone(),
            normal: unknowns.iter().map(|&i| direction[i] / sizes[i] / sizes[i]).collect(),
        };
        let outcome = self.newton.solve(&mut system, &mut point, &scale, MAX_CORRECTOR_ITERATIONS);
        let mut values = vec![0.0; count * (count + 1)];
        system.evaluate(&point, &mut values);

        let mut position = vec![0.0; size + 1];
        let mut tangent = vec![0.0; size + 1];
        for (k, &i) in unknowns.iter().enumerate() {
            position[i] = if point[k].abs() <= ZERO_SHARE * NEGLIGIBLE * scale[k] { 0.0 } else { point[k] };
        }
        let member = member_at(self.system, position[size]);
        let reached =
            outcome == Convergence::Converged || self.field.is_at_rest(&member, 0.0, &position[..size]);
        if !reached || !values.iter().all(|value| value.is_finite()) {
            return None;
        }
        self.elimination.factor(&values[count..], &scale);
        let orientation = Some(self.elimination.sign()).filter(|&sign| sign != 0.0)?;
        let last: Vec<f64> = (1..=count).map(|row| f64::from(row == count)).collect();
        self.elimination.solve(&last, &mut point);
        unknowns.iter().zip(&point).for_each(|(&i, &along)| tangent[i] = along);
        let length = self.inner(&position, &tangent, &tangent).sqrt();
        tangent.iter_mut().for_each(|along| *along /= length);
        let spectrum = Spectrum::of(self.linearise(&member, &position[..size]));
        Some(Point { position, tangent, orientation, spectrum })
    }

    /// The point of the branch a share of the way between two neighbouring ones.
    pub fn between(&mut self, from: &Point, to: &Point, share: f64) -> Option<Point> {
        let (direction, length) = self.chord(&from.position, &to.position);
        self.correct(&moved(&from.position, &direction, share * length), &direction)
    }

    /// Bisects the segment between two points, to find where `is_before` turns false.
    pub fn bisect(&mut self, ends: [&Point; 2], is_before: impl Fn(&Self, &Point) -> bool) -> [Point; 2] {
        // The first chord serves throughout, since a very short one is all rounding.
        let (direction, _) = self.chord(&ends[0].position, &ends[1].position);
        let mut ends = ends.map(Point::clone);
        for _ in 0..BISECTIONS {
            let span = moved(&ends[1].position, &ends[0].position, -1.0);
            // The midpoint may be the singular point itself.
            let mut correct = |share| self.correct(&moved(&ends[0].position, &span, share), &direction);
            let Some(middle) = [0.5, OFF_CENTRE].into_iter().find_map(&mut correct) else { break };
            let side = usize::from(!is_before(self, &middle));
            ends[side] = middle;
        }
        ends
    }

    /// The linearisation at any state, on the branch or off it.
    pub fn linearise(&mut self, member: &Member, state: &[f64]) -> &mut Stability {
        self.field.keep(self.conservation.usual_totals(member).into_owned());
        let mut jacobian = self.field.jacobian_at_totals(member, state);
        if self.system.operator().equilibria_are_fixed_points() {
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
        let (equilibrium, stability) = self.finder.track(&member_at(self.system, share), &guess[..size])?;
        let mut tangent = vec![0.0; size + 1];
        tangent[size] = AXIS_SCALE.copysign(direction[size]);
        let spectrum = Spectrum { verdict: equilibrium.verdict, ..Spectrum::of(stability) };
        let position = [&equilibrium.state[..], &[share]].concat();
        let is_the_same = equilibrium.root_kind == self.root_kind
            && self.distance(guess, &position) < MAX_TRACKING_DISTANCE;
        is_the_same.then_some(Point { position, tangent, orientation: 1.0, spectrum })
    }
}

/// The equations on a face with the axis as a further unknown, and one more equation: that the point
/// stays in a plane through the guess (Keller's pseudo-arclength method).
struct BorderedSystem<'a> {
    system: &'a System,
    field: &'a mut VectorField,
    conservation: &'a mut Conservation,
    face: &'a Face,
    guess: Vec<f64>,
    normal: Vec<f64>,
}

impl NonlinearSystem for BorderedSystem<'_> {
    fn evaluate(&mut self, point: &[f64], out: &mut [f64]) {
        let size = self.field.size();
        let count = point.len();
        let free = point.len() - 1;
        let mut state = vec![0.0; size];
        let mut all = vec![0.0; size * (size + 1)];
        self.face.embed(point, &mut state);

        // The derivative along the axis affects only the direction of a step, so a finite difference is
        // enough. It also handles parameters that depend on the axis, and `gamma`.
        let axis = &self.system.ensemble.axes[0];
        let share = point[free];
        let own = if axis.logarithmic { 1.0 } else { axis.at(share).abs() / (axis.span[1] - axis.span[0]) };
        let delta = DIFFERENCE_STEP * own.max(MIN_DIFFERENCE_SCALE).min(own.sqrt().max(MIN_DIFFERENCE_SCALE));
        let [behind, ahead, here] = [-delta, delta, 0.0].map(|by| {
            let member = member_at(self.system, share + by);
            self.field.keep(self.face.adapt(&self.conservation.usual_totals(&member)));
            self.field.linearise(&member, 0.0, &state, &mut all);
            self.face.reduce(&state, &all, self.field.totals(), |row, column, value| {
                out[column.map_or(row, |column| count * (1 + row) + column)] = value;
            });
            out[..free].to_vec()
        });
        for row in 0..free {
            let derivatives =
                [0.5 * (ahead[row] - behind[row]), ahead[row] - here[row], here[row] - behind[row]];
            out[count * (1 + row) + free] =
                derivatives.into_iter().find(|slope| slope.is_finite()).unwrap_or(0.0) / delta;
        }
        out[free] = (0..count).map(|k| self.normal[k] * (point[k] - self.guess[k])).sum();
        out[count * count..].copy_from_slice(&self.normal);
    }

    fn limit_step(&mut self, _: &[f64], _: &mut [f64]) -> bool {
        true
    }
}
