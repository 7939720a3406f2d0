//! One root of the equations: how it is reached, how well it is known, and what kind it is.

use super::faces::Face;
use super::region::Region;
use crate::analysis::field::{MAX_NEWTON_ITERATIONS, VectorField};
use crate::analysis::rounding::Rounded;
use crate::analysis::totals::Totals;
use crate::ensemble::Member;
use crate::math::{Convergence, Elimination, Newton, NonlinearSystem, dot, spread};
use crate::watch;

/// The greatest relative uncertainty that is ascribed to a computed equilibrium. A triple root has about ∛ε, which is
/// below it.
const MAX_UNCERTAINTY: f64 = 1e-4;

/// Roots within this many of their uncertainties are one. Newton's step to a root of multiplicity k
/// is 1/k of the way, and two estimates may lie on opposite sides.
const SAME_ROOT_UNCERTAINTIES: f64 = 8.0;
/// The coordinates of two roots are equal within this relative distance, however small their uncertainty.
const SAME_VALUE_TOLERANCE: f64 = 1e-12;
/// A coordinate of a root that is below this share of its typical size may be a zero that has not converged yet.
const TINY_SHARE: f64 = 1e-9;
/// When a root's tiny coordinates are refined, each is measured against its own size, but against no less than this
/// share of its typical size.
const MIN_SCALE_SHARE: f64 = 1e-12;
/// The relative length of the longer of the two secants that test whether the equations are smooth at an equilibrium.
const FAR_SECANT: f64 = 1e-7;
/// The relative length of the shorter of the two secants that test whether the equations are smooth at an equilibrium.
/// For smooth equations its slope is 100 times closer to the Jacobian than that of `FAR_SECANT`.
const NEAR_SECANT: f64 = 1e-9;
/// The equations' smoothness at an equilibrium is tested with a short and a long secant. They have a corner there if
/// the slope of the short one misses the Jacobian by more than this share of what that of the long one does.
const PERSISTENT_MISFIT: f64 = 0.5;
/// In the test of whether the equations are smooth at an equilibrium, a secant's difference from the Jacobian is
/// ignored below this many rounding errors.
const MISFIT_MARGIN: f64 = 100.0;
/// To look for a second equilibrium close to a known one, the direction in which the Jacobian is nearest to singular is
/// found by solving with an arbitrary right-hand side. Its entries are numbers in (0, 1) less this, which gives them
/// both signs, and a mean other than 0.
const RHS_OFFSET: f64 = 0.4;
/// A run of Newton's method is given up once it has tried more often than this to leave the box in which equilibria are
/// sought.
const MAX_ESCAPES: usize = 8;
/// Newton's method is stopped early for converging to a known root only within this relative distance of that root.
const NEAR_ROOT: f64 = 0.1;
/// Near a known root, Newton's method is taken to be converging to it if one step leaves less than this share of the
/// distance.
const CONVERGENCE_RATIO: f64 = 0.05;
/// In the search for equilibria, Newton's iterates may pass a variable's bound by this share of the bound, so that a
/// root on it can be reached.
const BOUND_MARGIN: f64 = 1e-3;
/// In the search for equilibria, a Newton step of more than this many times the distance to a variable's bound counts
/// as an attempt to leave the box that is searched.
const ESCAPE_RATIO: f64 = 2.0;
/// In the search for equilibria, a Newton step that would go far past a variable's bound (see `ESCAPE_RATIO`) is
/// shortened to this share of the distance to the bound.
const ESCAPE_STEP_SHARE: f64 = 0.9;
/// In the search for equilibria, a Newton step that would pass a variable's bound, but not by far (see `ESCAPE_RATIO`),
/// is shortened to this share of the distance to the bound.
const OVERSHOOT_STEP_SHARE: f64 = 0.99;

/// The evaluations of the equations that the search for equilibria may take on one face (the states in which a given
/// set of variables is 0). If Newton's method fails from every start, it takes at most 140,000.
const BUDGET_PER_FACE: u64 = 200_000;
/// The further evaluations of the equations that the search for equilibria is allowed for each simple root that it
/// finds, since such a root calls for more starts of Newton's method.
const BUDGET_PER_ROOT: u64 = 4_000;

/// What the Jacobian and the nearby roots say about a root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RootKind {
    Simple,
    /// Isolated, with a singular Jacobian: exactly at a fold or a branch point.
    Multiple,
    /// One point of a line, plane, ... of equilibria, with its dimension.
    Continuum(usize),
    /// The equations have a corner, a jump or an infinite slope there.
    NonSmooth,
}

/// A confirmed zero of the residuals, before its stability is known.
#[derive(Clone, Debug)]
pub(super) struct Root {
    pub state: Vec<f64>,
    /// How far rounding could have moved each coordinate.
    pub uncertainty: Vec<f64>,
    pub root_kind: RootKind,
    /// The dimension of the Jacobian's null space.
    pub nullity: usize,
    /// The Jacobian of the residuals, with rounding noise made exactly 0.
    pub jacobian: Vec<f64>,
}

impl Root {
    pub fn coincides(&self, other: &Self) -> bool {
        (0..self.state.len()).all(|i| {
            let error_bound = SAME_ROOT_UNCERTAINTIES * self.uncertainty[i].min(other.uncertainty[i]);
            (self.state[i] - other.state[i]).abs() <= error_bound + SAME_VALUE_TOLERANCE * self.state[i].abs()
        })
    }
}

/// The equations of one member in its box, with the work space for studying their roots.
pub(super) struct RootProblem<'a> {
    pub field: &'a mut VectorField,
    pub member: &'a Member,
    pub region: &'a Region,
    pub elimination: Elimination,
    totals: &'a Totals,
    /// The count of the field's evaluations at which the search of the present face stops.
    limit: u64,
    newton: Newton,
    state: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> RootProblem<'a> {
    pub fn new(
        field: &'a mut VectorField,
        member: &'a Member,
        region: &'a Region,
        totals: &'a Totals,
    ) -> Self {
        let size = field.size();
        let state = vec![0.0; size];
        let values = vec![0.0; size * (size + 1)];
        Self {
            field,
            member,
            region,
            elimination: Elimination::default(),
            totals,
            limit: 0,
            newton: Newton::default(),
            state,
            values,
        }
    }

    /// Begins on a face, with a new budget. It returns false if the totals rule that face out.
    pub fn enter(&mut self, face: &Face) -> bool {
        self.limit = self.field.evaluations() + BUDGET_PER_FACE;
        self.field.keep(face.adapt(self.totals));
        self.state.fill(0.0);
        let mut held = (0..self.state.len()).filter(|variable| !face.free.contains(variable));
        held.all(|variable| {
            self.field.totals().excess(variable, self.member, &self.state).is_none_or(Rounded::is_zero)
        })
    }

    pub fn extend_budget(&mut self) {
        self.limit += BUDGET_PER_ROOT;
    }

    /// Whether the budget is spent, or the job has been cancelled.
    pub fn must_stop(&self) -> bool {
        self.field.evaluations() > self.limit || watch::is_cancelled()
    }

    fn on<'b>(&'b mut self, face: &'b Face) -> (FaceSystem<'b>, &'b mut Newton) {
        let Self { field, member, region, state, values, newton, .. } = self;
        (FaceSystem { field, member, face, region, state, values, known: &[], escapes: 0 }, newton)
    }

    /// Runs Newton's method on a face, and writes where it ended. It gives up on nearing a known root.
    pub fn run_newton(
        &mut self,
        face: &Face,
        known: &[Root],
        point: &mut [f64],
        scale: &[f64],
        state: &mut [f64],
    ) -> Convergence {
        let (system, newton) = self.on(face);
        let outcome = newton.solve(&mut FaceSystem { known, ..system }, point, scale, MAX_NEWTON_ITERATIONS);
        face.embed(point, state);
        outcome
    }

    pub fn is_at_rest(&mut self, state: &[f64]) -> bool {
        self.field.is_at_rest(self.member, 0.0, state)
    }

    /// Whether the end of a run is a root to rounding, perhaps after finishing its tiny coordinates.
    pub fn confirm(&mut self, face: &Face, outcome: Convergence, state: &mut [f64]) -> bool {
        let typical = &self.region.typical;
        let is_tiny = |value: f64, typical: f64| value != 0.0 && value.abs() < TINY_SHARE * typical;
        if self.is_at_rest(state) {
            return true;
        }
        if outcome != Convergence::Converged && !state.iter().zip(typical).any(|(&x, &size)| is_tiny(x, size))
        {
            return false;
        }
        let own_size = |&variable: &usize| state[variable].abs().max(MIN_SCALE_SHARE * typical[variable]);
        let scale: Vec<f64> = face.free.iter().map(own_size).collect();
        // Each further run is one step, which only halves the distance to a double root.
        for _ in 0..MAX_NEWTON_ITERATIONS {
            let before = state.to_vec();
            let outcome = self.run_newton(face, &[], &mut face.restrict(state), &scale, state);
            let zeroed: Vec<f64> =
                state.iter().zip(typical).map(|(&x, &size)| if is_tiny(x, size) { 0.0 } else { x }).collect();
            if self.is_at_rest(state) {
                return true;
            } else if zeroed != state && self.is_at_rest(&zeroed) {
                state.copy_from_slice(&zeroed);
                return true;
            } else if outcome != Convergence::Converged || before == state {
                break;
            }
        }
        false
    }

    /// Factors the Jacobian at a state and returns it, with its rounding noise made exactly 0.
    pub fn factor(&mut self, state: &[f64]) -> Vec<f64> {
        let entries = self.field.residual_jacobian(self.member, 0.0, state);
        let (jacobian, errors): (Vec<_>, Vec<_>) =
            entries.map(|entry| (entry.cleaned(), entry.error())).unzip();
        // An infinite derivative determines its variable as a large one does.
        let finite: Vec<f64> =
            jacobian.iter().map(|&slope| if slope.is_finite() { slope } else { 1.0 }).collect();
        self.elimination.factor_inexact(&finite, &errors, &self.region.sizes(state));
        jacobian
    }

    /// Describes a confirmed root, taking it to be isolated.
    pub fn describe(&mut self, mut state: Vec<f64>) -> Root {
        let size = state.len();
        let sizes = self.region.sizes(&state);
        let mut jacobian = self.factor(&state);
        let nullity = self.elimination.nullity();
        let singular = nullity > 0;
        let errors = self.field.rounding_errors(self.member, 0.0, &state);
        let mut uncertainty = vec![0.0; size];
        let mut right = vec![0.0; size];
        let mut shift = vec![0.0; size];
        for (row, &error) in errors.iter().enumerate() {
            right[row] = error;
            self.elimination.solve(&right, &mut shift);
            uncertainty.iter_mut().zip(&shift).for_each(|(sum, shift)| *sum += shift.abs());
            right[row] = 0.0;
        }
        let zeroed = state
            .iter()
            .zip(&uncertainty)
            .map(|(&x, &error_bound)| if x.abs() <= error_bound { 0.0 } else { x });
        let zeroed: Vec<f64> = zeroed.collect();
        if zeroed != state && self.is_at_rest(&zeroed) {
            return self.describe(zeroed);
        }
        state.iter_mut().for_each(|value| *value += 0.0);
        for (error_bound, size) in uncertainty.iter_mut().zip(&sizes) {
            *error_bound =
                if singular { MAX_UNCERTAINTY * size } else { error_bound.min(MAX_UNCERTAINTY * size) };
        }
        let root_kind = match singular {
            _ if self.is_non_smooth(&state, &jacobian) => RootKind::NonSmooth,
            true => RootKind::Multiple,
            false => RootKind::Simple,
        };
        if root_kind == RootKind::NonSmooth {
            jacobian.fill(f64::NAN);
        }
        Root { state, uncertainty, root_kind, nullity, jacobian }
    }

    /// The step to where a second root would be, if the equations were quadratic along their weakest
    /// direction. Near a fold that is the other root of the pair, however close.
    pub fn step_to_second_root(&mut self, face: &Face, state: &[f64]) -> Option<Vec<f64>> {
        /// To look for a second equilibrium close to a known one, the equations' curvature is taken along the direction
        /// in which the Jacobian is nearest to singular. This is the relative step of that finite difference.
        const DIFFERENCE_STEP: f64 = 1e-6;
        let point = face.restrict(state);
        let sizes = face.restrict(&self.region.sizes(state));
        let size = point.len();
        let mut here = vec![0.0; size * (size + 1)];
        let mut there = vec![0.0; size * (size + 1)];
        self.on(face).0.evaluate(&point, &mut here);
        if size == 0 || !here.iter().all(|value| value.is_finite()) {
            return None;
        }
        self.elimination.factor(&here[size..], &sizes);
        let relative =
            |vector: &[f64]| vector.iter().zip(&sizes).map(|(v, size)| v / size).collect::<Vec<_>>();

        // Nearly singular, the Jacobian turns almost any right side into its weakest direction.
        let row_size =
            |row: &[f64]| row.iter().zip(&sizes).map(|(slope, size)| (slope * size).abs()).sum::<f64>();
        let rows = here[size..].chunks(size).enumerate();
        let right: Vec<f64> =
            rows.map(|(index, row)| (spread(index, 2) - RHS_OFFSET) * row_size(row)).collect();
        let mut direction = vec![0.0; size];
        self.elimination.solve(&right, &mut direction);
        let length = dot(&relative(&direction), &relative(&direction)).sqrt();
        direction.iter_mut().for_each(|entry| *entry /= length);

        let shifted: Vec<f64> =
            point.iter().zip(&direction).map(|(x, along)| x + DIFFERENCE_STEP * along).collect();
        self.on(face).0.evaluate(&shifted, &mut there);
        let rows = there[size..].chunks(size).zip(here[size..].chunks(size));
        let curvature: Vec<f64> =
            rows.map(|(a, b)| (dot(a, &direction) - dot(b, &direction)) / DIFFERENCE_STEP).collect();
        let mut response = vec![0.0; size];
        self.elimination.solve(&curvature, &mut response);
        let distance = -2.0 / dot(&relative(&direction), &relative(&response));
        distance.is_finite().then(|| direction.iter().map(|along| distance * along).collect())
    }

    /// Whether a root's partner is too close to be told from it.
    pub fn is_double(&self, root: &Root, face: &Face, step: &[f64]) -> bool {
        let share = |i: usize| {
            (step[i] / root.state[face.free[i]].abs().max(self.region.typical[face.free[i]])).abs()
        };
        let longest = (0..step.len()).max_by(|&a, &b| share(a).total_cmp(&share(b)));
        longest.is_some_and(|i| step[i].abs() <= SAME_ROOT_UNCERTAINTIES * root.uncertainty[face.free[i]])
    }

    /// Whether the Jacobian is not finite, or secants from inside the box fail to approach it.
    fn is_non_smooth(&mut self, state: &[f64], jacobian: &[f64]) -> bool {
        if !jacobian.iter().all(|slope| slope.is_finite()) {
            return true;
        }
        let size = state.len();
        let sides = (0..size).flat_map(|variable| [(variable, 1.0), (variable, -1.0)]);
        self.field.has_corners()
            && sides.into_iter().any(|(variable, side)| {
                let own = if state[variable] == 0.0 {
                    self.region.typical[variable]
                } else {
                    state[variable].abs()
                };
                let [far, near] = [FAR_SECANT, NEAR_SECANT].map(|share| {
                    let mut moved = state.to_vec();
                    let delta = side * share * own;
                    moved[variable] += delta;
                    let residuals = self.field.residuals(self.member, 0.0, &moved).enumerate();
                    let misfit = |(row, r): (usize, Rounded)| {
                        let misfit = (r.value - jacobian[row * size + variable] * delta).abs();
                        if misfit > MISFIT_MARGIN * r.error() { misfit / share } else { 0.0 }
                    };
                    residuals.map(misfit).collect::<Vec<_>>()
                });
                let persists = far.iter().zip(&near).any(|(far, near)| *near > PERSISTENT_MISFIT * far);
                persists && self.region.holds(variable, state[variable] + side * FAR_SECANT * own)
            })
    }
}

/// The equations on one face, kept inside the box.
struct FaceSystem<'a> {
    field: &'a mut VectorField,
    member: &'a Member,
    face: &'a Face,
    region: &'a Region,
    state: &'a mut [f64],
    values: &'a mut [f64],
    known: &'a [Root],
    escapes: usize,
}

impl FaceSystem<'_> {
    /// Whether a step from near a root covers nearly all of the distance to it. A cluster of roots is
    /// approached much more slowly.
    fn converges_to(&self, root: &Root, point: &[f64], step: &[f64]) -> bool {
        let distance = |share: f64| {
            let apart = |(k, &variable): (usize, &usize)| {
                ((point[k] + share * step[k]) / root.state[variable] - 1.0).abs()
            };
            self.face.free.iter().enumerate().map(apart).sum::<f64>()
        };
        let before = distance(0.0);
        before < NEAR_ROOT && distance(1.0) < CONVERGENCE_RATIO * before && self.face.holds(&root.state)
    }
}

impl NonlinearSystem for FaceSystem<'_> {
    fn evaluate(&mut self, point: &[f64], out: &mut [f64]) {
        self.face.embed(point, self.state);
        self.field.linearise(self.member, 0.0, self.state, self.values);
        self.face.reduce(self.state, self.values, self.field.totals(), |row, column, value| {
            out[column.map_or(row, |column| point.len() * (1 + row) + column)] = value;
        });
    }

    fn limit_step(&mut self, point: &[f64], step: &mut [f64]) -> bool {
        if self.known.iter().any(|root| self.converges_to(root, point, step)) {
            return false;
        }
        let mut escaping = false;
        for ((change, value), &variable) in step.iter_mut().zip(point).zip(&self.face.free) {
            // A little room past the bound lets a root on it be reached, but a sign never changes there.
            let limit = self.region.bounds[variable][usize::from(*change > 0.0)];
            let gap = limit + (BOUND_MARGIN * limit).copysign(*change) - value;
            if change.abs() > ESCAPE_RATIO * gap.abs() {
                *change = ESCAPE_STEP_SHARE * gap;
                escaping = true;
            } else if change.abs() >= gap.abs() {
                *change = OVERSHOOT_STEP_SHARE * gap;
            }
        }
        self.escapes += usize::from(escaping);
        self.escapes <= MAX_ESCAPES
    }
}
