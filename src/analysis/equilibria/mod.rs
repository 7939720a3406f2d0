//! The equilibria of one member inside a box, with their stability.

mod continuum;
mod faces;
mod region;
mod root;
mod search;

use std::sync::Arc;

pub(super) use faces::Face;
pub(crate) use faces::MAX_FACES;
pub(super) use region::Region;
use region::SearchLimits;
pub(crate) use root::RootKind;
use root::{Root, RootProblem};
use search::RootSearch;
pub(crate) use search::{MAX_EQUILIBRIA, MAX_ROOTS_IN_DEFAULT_BOX};

use super::field::VectorField;
use super::stability::{CriticalDelay, Stability, Verdict};
use super::totals::{Conservation, Totals};
use crate::ensemble::Member;
use crate::math::{Complex, eigenvalues, spread};
use crate::scheme::Operator;
use crate::system::System;

/// If the equations depend on `t`, an equilibrium must be at rest at this many times spread over the run, and at its
/// end.
const TIMES_TRIED: usize = 256;

/// One equilibrium with its stability.
#[derive(Clone, Debug)]
pub(crate) struct Equilibrium {
    pub state: Vec<f64>,
    pub root_kind: RootKind,
    /// At fixed totals, and across the continuum if it lies on one.
    pub verdict: Verdict,
    /// Whether the verdict is `Edge` only because delays give too many roots to count.
    pub is_undecided: bool,
    /// Of the equations' Jacobian without their delays, by falling real part. NaN where there is no fixed Jacobian.
    pub eigenvalues: Vec<Complex>,
    pub critical_order: Option<f64>,
    pub critical_step: Option<f64>,
    /// Only from a finder `with_critical_delay`.
    pub critical_delay: Option<CriticalDelay>,
}

/// The equilibria of one member, and what limited the search for them.
#[derive(Clone, Debug)]
pub(crate) struct SearchResult {
    /// In rising order of the first variable, then the second, and so on.
    pub equilibria: Vec<Equilibrium>,
    /// The box that was searched.
    pub bounds: Vec<[f64; 2]>,
    /// Whether there were too many equilibria, so that the list was cut short or the box narrowed.
    pub too_many: bool,
    /// Whether the search ran out of its budget, so that equilibria may be missing.
    pub is_unfinished: bool,
    /// Whether the origin is in the box, and the equations have no value there.
    pub undefined_at_origin: bool,
}

/// Finds the equilibria of a system's members. Each thread needs its own clone. What it finds depends on the
/// member alone, and has that member's conserved totals. In a cancelled job it stops early.
#[derive(Clone, Debug)]
pub(crate) struct EquilibriumFinder {
    field: VectorField,
    conservation: Conservation,
    limits: SearchLimits,
    faces: Arc<[Face]>,
    has_every_face: bool,
    operator: Operator,
    stability: Stability,
    seeks_critical_delay: bool,
}

impl EquilibriumFinder {
    pub fn new(system: &System) -> Self {
        let mut field = VectorField::new(system);
        let (faces, has_every_face) = faces::invariant_faces(&mut field, system.model.parameters.len());
        let operator = system.operator();
        Self {
            field,
            conservation: Conservation::new(system),
            limits: SearchLimits::new(system),
            faces: faces.into(),
            has_every_face,
            operator,
            stability: Stability::new(operator),
            seeks_critical_delay: false,
        }
    }

    /// Also finds critical delays, if the model is a flow with one delay that changes nothing else.
    pub fn with_critical_delay(self) -> Self {
        Self { seeks_critical_delay: self.operator.is_flow() && self.field.has_one_free_delay(), ..self }
    }

    pub fn seeks_critical_delay(&self) -> bool {
        self.seeks_critical_delay
    }

    pub fn has_delays(&self) -> bool {
        self.field.has_delays()
    }

    /// The distinct delays in a member's equations.
    pub fn delays(&mut self, member: &Member) -> Vec<f64> {
        self.field.delay_terms(member, 0.0, &member.initial).iter().map(|term| term.delay).collect()
    }

    /// If so, only states that are at rest throughout the run are found, and none has a verdict.
    pub fn depends_on_time(&self) -> bool {
        self.field.depends_on_time()
    }

    /// False if there are more than `MAX_FACES` ways for variables to be extinct.
    pub fn has_every_face(&self) -> bool {
        self.has_every_face
    }

    pub fn totals(&mut self, member: &Member) -> Totals {
        self.conservation.totals(member)
    }

    /// The equilibria of a member whose equations do not depend on t.
    pub fn find(&mut self, member: &Member) -> SearchResult {
        self.find_until(member, 0.0)
    }

    /// As `find`. If the equations depend on t, only states that are at rest from t = 0 to `end` count.
    pub fn find_until(&mut self, member: &Member, end: f64) -> SearchResult {
        let totals = self.totals(member);
        let mut region = self.limits.region(member);
        let mut too_many = false;
        loop {
            let mut narrower = region.clone();
            let may_narrow = narrower.shrink();
            let mut search = RootSearch::new(RootProblem::new(&mut self.field, member, &region, &totals));
            let complete = self.faces.iter().all(|face| search.search_face(face, may_narrow));
            too_many |= !complete;
            if complete || !may_narrow {
                let RootSearch { roots, is_unfinished, .. } = search;
                return SearchResult {
                    too_many,
                    is_unfinished,
                    ..self.report(member, region, totals, roots, end)
                };
            }
            region = narrower;
        }
    }

    /// The equilibria near some states, such as a neighbouring member's. It is much quicker than `find`.
    pub(super) fn find_near<'e>(
        &mut self,
        member: &Member,
        seeds: impl Iterator<Item = &'e [f64]>,
    ) -> SearchResult {
        let region = self.limits.region(member);
        let totals = self.totals(member);
        let faces = Arc::clone(&self.faces);
        let mut search = RootSearch::new(RootProblem::new(&mut self.field, member, &region, &totals));
        for seed in seeds {
            search.try_seed(smallest_face(&faces, seed), seed);
        }
        let roots = search.roots;
        self.report(member, region, totals, roots, 0.0)
    }

    /// The one equilibrium near a guess, with the linearisation about it.
    pub(super) fn track(&mut self, member: &Member, guess: &[f64]) -> Option<(Equilibrium, &mut Stability)> {
        let equilibrium = self.find_near(member, [guess].into_iter()).equilibria.pop()?;
        Some((equilibrium, &mut self.stability))
    }

    pub(super) fn region(&self, member: &Member) -> Region {
        self.limits.region(member)
    }

    /// The smallest invariant face that holds a state.
    pub(super) fn face_of(&self, state: &[f64]) -> &Face {
        smallest_face(&self.faces, state)
    }

    fn report(
        &mut self,
        member: &Member,
        region: Region,
        totals: Totals,
        mut roots: Vec<Root>,
        end: f64,
    ) -> SearchResult {
        self.field.keep(totals);
        if self.depends_on_time() {
            let times = || (0..TIMES_TRIED).map(|index| end * spread(index, 0)).chain([end]);
            roots.retain(|root| times().all(|time| self.field.is_at_rest(member, time, &root.state)));
        }
        roots.truncate(MAX_EQUILIBRIA);
        roots.sort_by(|a, b| {
            // Coordinates that differ only by rounding must not decide the order.
            let coarse = |root: &Root| root.state.iter().map(|&value| value as f32).collect::<Vec<_>>();
            (coarse(a), &a.state).partial_cmp(&(coarse(b), &b.state)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let origin = vec![0.0; region.bounds.len()];
        let undefined_at_origin = region.contains(&origin)
            && self.field.residuals(member, 0.0, &origin).any(|r| !r.value.is_finite());
        let equilibria = roots.into_iter().map(|root| self.with_stability(member, root)).collect();
        SearchResult {
            equilibria,
            bounds: region.bounds,
            too_many: false,
            is_unfinished: false,
            undefined_at_origin,
        }
    }

    fn with_stability(&mut self, member: &Member, root: Root) -> Equilibrium {
        let Root { state, mut root_kind, mut jacobian, .. } = root;
        let size = self.field.size();
        let delayed = self.field.delay_terms_at_totals(member, &state);
        if delayed.iter().any(|term| term.jacobian.iter().any(|slope| !slope.is_finite())) {
            root_kind = RootKind::NonSmooth;
            jacobian.fill(f64::NAN);
        }
        if self.depends_on_time() {
            jacobian.fill(f64::NAN);
        } else if self.field.totals().count() > 0 && root_kind != RootKind::NonSmooth {
            jacobian = self.field.jacobian_at_totals(member, &state);
        }
        // A map's residual has the Jacobian less the identity.
        let shift = f64::from(self.operator.equilibria_are_fixed_points());
        let mut values = vec![Complex::default(); size];
        eigenvalues(&mut jacobian.clone(), &mut values);
        jacobian.iter_mut().step_by(size + 1).for_each(|entry| *entry += shift);

        let totals = self.field.totals();
        let is_free = |variable| !totals.is_dependent(variable);
        let critical_delay = (self.seeks_critical_delay && root_kind == RootKind::Simple)
            .then(|| self.stability.critical_delay(&jacobian, &delayed[0], member, is_free))
            .flatten();
        let stability = self.stability.examine_part(&jacobian, &delayed, member, is_free);
        let zeros = totals.count()
            + match root_kind {
                RootKind::Simple | RootKind::NonSmooth => 0,
                RootKind::Multiple => {
                    stability.at_multiple_root();
                    1
                }
                RootKind::Continuum(dimension) => {
                    stability.across(dimension);
                    dimension
                }
            };
        values.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
        values.iter_mut().take(zeros).filter(|value| !value.is_nan()).for_each(|value| *value = 0.0.into());
        values.iter_mut().for_each(|value| *value += Complex::new(shift, 0.0));
        values.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
        let verdict = match stability.verdict() {
            // Delays give roots beyond the eigenvalues.
            Verdict::Unstable if !delayed.is_empty() => Verdict::Unstable,
            _ if zeros >= size => Verdict::Edge,
            verdict => verdict,
        };
        Equilibrium {
            state,
            root_kind,
            verdict,
            is_undecided: verdict == Verdict::Edge && !stability.has_counted_all(),
            eigenvalues: values,
            critical_order: stability.critical_order(),
            critical_step: stability.critical_step(),
            critical_delay,
        }
    }
}

fn smallest_face<'f>(faces: &'f [Face], state: &[f64]) -> &'f Face {
    let holding = faces.iter().filter(|face| face.holds(state));
    holding.min_by_key(|face| face.free.len()).expect("the interior holds every state")
}
