//! Newton's method from many starts, with each root kept once.

use super::faces::Face;
use super::region::Region;
use super::root::{Root, RootKind, RootProblem};
use crate::math::Convergence;

/// The most equilibria that are listed for one member. The search stops when it has found more.
pub(crate) const MAX_EQUILIBRIA: usize = 1024;

/// Without `[bounds]`, the box in which equilibria are sought is narrowed when more than this many lie on one face (the
/// states in which a given set of variables is 0).
pub(crate) const MAX_ROOTS_IN_DEFAULT_BOX: usize = 64;
/// The search for equilibria on one face (the states in which a given set of variables is 0) ends after some number of
/// Newton's starts in a row have found nothing new. That number is a multiple of this unit, which is one round of the
/// kinds of start in `Region::start`. `max_failed_starts` works out the multiple.
const STARTS_PER_UNIT: usize = 8;
/// The search for equilibria gives up after some number of fruitless starts in a row, counted in units of
/// `STARTS_PER_UNIT`. Each unknown without bounds adds this many units, and each with bounds adds 1.
const UNBOUNDED_WEIGHT: usize = 3;
/// The search for equilibria gives up after some number of fruitless starts in a row, counted in units of
/// `STARTS_PER_UNIT`. All the unknowns together add at most this many units, which bounds the cost of large systems.
const MAX_VARIABLE_WEIGHT: usize = 32;
/// The search for equilibria gives up after some number of fruitless starts in a row, counted in units of
/// `STARTS_PER_UNIT`. This many units are added while it has found no root with the present set of variables held at 0.
/// With no root to search around, it needs more of the other starts.
const EMPTY_FACE_WEIGHT: usize = 4;
/// The search for equilibria gives up after some number of fruitless starts in a row, counted in units of
/// `STARTS_PER_UNIT`. Each root found with the present set of variables held at 0 adds this many units, since roots
/// suggest more roots.
const ROOT_WEIGHT: usize = 3;
/// A result of Newton's method within this relative distance of a known root is that root.
const SAME_ROOT_TOLERANCE: f64 = 1e-12;
/// Where Newton's method is started again after it has found a new equilibrium, as multiples of the step from it to its
/// nearest known neighbour. Evenly spaced roots would lie there.
const NEIGHBOUR_SHARES: [f64; 3] = [-1.0, 0.5, 2.0];

/// How many starts in a row must find nothing new before the search of a face ends. It grows with the free
/// variables and with the roots found on the face.
fn max_failed_starts(face: &Face, region: &Region, roots: usize) -> usize {
    let variable_weight: usize = face
        .free
        .iter()
        .map(|&variable| if region.is_default[variable] { UNBOUNDED_WEIGHT } else { 1 })
        .sum();
    match face.free.len() {
        0 => 0,
        1 => STARTS_PER_UNIT * (variable_weight + roots.max(1)),
        // An empty face offers no root to search around, so it needs more of the other starts.
        _ if roots == 0 => STARTS_PER_UNIT * (variable_weight.min(MAX_VARIABLE_WEIGHT) + EMPTY_FACE_WEIGHT),
        _ => STARTS_PER_UNIT * (variable_weight.min(MAX_VARIABLE_WEIGHT) + ROOT_WEIGHT * roots),
    }
}

/// The state of a multistart Newton search for one member's roots.
pub(super) struct RootSearch<'a> {
    pub problem: RootProblem<'a>,
    pub roots: Vec<Root>,
    /// Whether the search of some face was stopped before its end.
    pub is_unfinished: bool,
    /// Starts that the roots found so far suggest on the present face.
    suggested_starts: Vec<Vec<f64>>,
}

impl<'a> RootSearch<'a> {
    pub fn new(problem: RootProblem<'a>) -> Self {
        Self { problem, roots: Vec::new(), is_unfinished: false, suggested_starts: Vec::new() }
    }

    /// Searches one face. It returns false on finding too many roots to go on.
    pub fn search_face(&mut self, face: &Face, may_narrow: bool) -> bool {
        let region = self.problem.region;
        let initial = &self.problem.member.initial;
        let size = initial.len();
        if (0..size).any(|variable| !face.free.contains(&variable) && !region.holds(variable, 0.0))
            || !self.problem.enter(face)
        {
            return true;
        }
        let scale = face.restrict(&region.typical);
        let before = self.roots.len();
        let mut point = vec![0.0; face.free.len()];
        let mut state = vec![0.0; size];
        let mut index = 0;
        let mut scatter_index = 0;
        let mut failed_starts = 0;
        while !self.suggested_starts.is_empty()
            || failed_starts <= max_failed_starts(face, region, self.roots.len() - before)
        {
            if self.problem.must_stop() {
                self.is_unfinished = true;
                break;
            }
            let found = &self.roots[before..];
            if let Some(suggestion) = self.suggested_starts.pop() {
                point = suggestion;
            } else if !found.is_empty() && scatter_index < index {
                // A root tells the variables' sizes better than the box or the initial values do.
                let centre = &found[scatter_index % found.len()].state;
                point
                    .iter_mut()
                    .zip(&face.free)
                    .for_each(|(value, &i)| *value = region.around(scatter_index, i, centre[i]));
                scatter_index += 1;
            } else {
                point
                    .iter_mut()
                    .zip(&face.free)
                    .for_each(|(value, &i)| *value = region.start(index, i, initial[i]));
                index += 1;
            }
            failed_starts =
                if self.try_start(face, &mut point, &scale, &mut state) { 0 } else { failed_starts + 1 };
            if self.roots.len() > MAX_EQUILIBRIA
                || may_narrow && self.roots.len() - before > MAX_ROOTS_IN_DEFAULT_BOX
            {
                self.suggested_starts.clear();
                return false;
            }
        }
        self.suggested_starts.clear();
        true
    }

    /// Tries one start that is thought to be near a root.
    pub fn try_seed(&mut self, face: &Face, seed: &[f64]) {
        if !self.problem.enter(face) {
            return;
        }
        let scale = face.restrict(&self.problem.region.typical);
        self.try_start(face, &mut face.restrict(seed), &scale, &mut seed.to_vec());
        self.suggested_starts.clear();
    }

    /// Whether this start leads to a new root.
    fn try_start(&mut self, face: &Face, point: &mut [f64], scale: &[f64], state: &mut [f64]) -> bool {
        let outcome = self.problem.run_newton(face, &self.roots, point, scale, state);
        let is_known = |root: &Root| {
            root.state.iter().zip(&*state).all(|(a, b)| (a - b).abs() <= SAME_ROOT_TOLERANCE * a.abs())
                || root.contains_linearly(state)
        };
        if outcome == Convergence::Abandoned || self.roots.iter().any(is_known) {
            return false;
        }
        if !self.problem.confirm(face, outcome, state) {
            return false;
        }
        let mut root = self.problem.describe(state.to_vec());
        if !self.problem.region.contains(&root.state) {
            return false;
        }
        let second_root = self.problem.step_to_second_root(face, &root.state);
        if root.root_kind != RootKind::Simple {
            root = self.problem.continuum_through(&root.state).unwrap_or(root);
        } else if second_root.as_ref().is_some_and(|step| self.problem.is_double(&root, face, step)) {
            root.root_kind = RootKind::Multiple;
        }
        if self.roots.iter().any(|known| known.coincides(&root) || self.problem.are_joined(&root, known)) {
            return false;
        }
        if root.root_kind != RootKind::Simple && self.problem.must_stop() {
            // The tests of its kind and of its novelty were cut short.
            return false;
        }
        if root.root_kind == RootKind::Simple {
            self.problem.extend_budget();
            self.suggest_starts(face, &root, second_root);
        }
        self.roots.push(root);
        true
    }

    /// Roots come in close pairs near a fold, and evenly spaced near a pitchfork or in periodic equations.
    fn suggest_starts(&mut self, face: &Face, root: &Root, second_root: Option<Vec<f64>>) {
        let region = self.problem.region;
        let sizes = region.sizes(&root.state);
        let gap = |other: &&Root| {
            (0..sizes.len()).map(|i| ((other.state[i] - root.state[i]) / sizes[i]).abs()).sum::<f64>()
        };
        let neighbours = self.roots.iter().filter(|other| face.holds(&other.state));
        let mut steps = Vec::from_iter(second_root);
        if let Some(nearest) = neighbours.min_by(|a, b| gap(a).total_cmp(&gap(b))) {
            let towards = || face.free.iter().map(|&i| nearest.state[i] - root.state[i]);
            steps.extend(NEIGHBOUR_SHARES.map(|share| towards().map(|change| share * change).collect()));
        }
        for step in steps {
            let suggestion =
                |(&i, change): (&usize, &f64)| region.inside(i, root.state[i], root.state[i] + change);
            self.suggested_starts.push(face.free.iter().zip(&step).map(suggestion).collect());
        }
    }
}
