//! What a member does in the long run.
//!
//! Every test compares a variable with its own size, so no label depends on the units. A label
//! needs evidence: whatever is neither surely at rest nor surely in steady motion is undecided.

mod equilibrium;
mod motion;
mod thresholds;
mod torus;

use std::sync::Arc;

pub(crate) use thresholds::{MIN_CHAOTIC_GROWTH, NEUTRAL_GROWTH};
use thresholds::{NOISE_F32, NOISE_F64};

use super::field::VectorField;
use super::stability::Stability;
use super::totals::Conservation;
use super::trajectory::TrajectorySummary;
use crate::kernel::Statistics;
use crate::problem::{Problem, RegimeWindow, Window};
use crate::scheme::Decay;

/// A member's long-run behaviour, as the `regime` column names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Regime {
    Equilibrium,
    Cycle,
    Irregular,
    Chaotic,
    Diverged,
    Undecided,
    /// Told only where the spectrum is measured.
    Torus,
}

impl Regime {
    /// Every regime, indexed by its value in a `regime` column.
    pub const ALL: [Self; 7] = [
        Self::Equilibrium,
        Self::Cycle,
        Self::Irregular,
        Self::Chaotic,
        Self::Diverged,
        Self::Undecided,
        Self::Torus,
    ];

    pub fn name(self) -> &'static str {
        ["equilibrium", "cycle", "irregular", "chaotic", "diverged", "undecided", "torus"][self as usize]
    }

    /// The words of a `regime` column, whose values are places in `ALL`.
    pub fn words() -> Arc<[String]> {
        Self::ALL.iter().map(|regime| regime.name().to_owned()).collect()
    }
}

/// A member's regime, with the details that go with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Classification {
    pub regime: Regime,
    /// In units of t; NaN unless it is a cycle.
    pub period: f64,
    /// A bit for each variable that tends to zero.
    pub extinct: u64,
    /// For an equilibrium: it is unstable, and was reached only because the member began on an invariant set.
    pub on_saddle: bool,
    /// For an equilibrium: at its totals it has a zero eigenvalue, as on a line of equilibria.
    pub on_continuum: bool,
}

impl Classification {
    fn of(regime: Regime) -> Self {
        Self { regime, period: f64::NAN, extinct: 0, on_saddle: false, on_continuum: false }
    }

    pub fn is_extinct(&self, variable: usize) -> bool {
        self.extinct >> variable & 1 == 1
    }
}

/// One variable's least, greatest and mean value in each half of the `RegimeWindow`, and its magnitude.
#[derive(Clone, Copy, Debug)]
struct VariableWindow {
    halves: [Statistics; 2],
    /// The largest magnitude there or before; 1 if it has been 0 throughout.
    size: f64,
}

/// The Lyapunov exponents that are read of the solution itself. The largest tells chaos, and the spectrum a torus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exponents {
    None,
    Largest,
    Spectrum,
}

/// Tells regimes from readings taken for the measure `regime`. Each thread needs its own clone.
#[derive(Clone, Debug)]
pub(crate) struct RegimeClassifier {
    field: VectorField,
    conservation: Conservation,
    stability: Stability,
    window: Option<RegimeWindow>,
    has_lyapunov: bool,
    /// How many exponents the measured spectrum has, if it is that of the solution itself.
    exponents: Option<usize>,
    variables: Vec<VariableWindow>,
    sizes: Vec<f64>,
    point: Vec<f64>,
    scratch: Vec<f64>,
    jacobian: Vec<f64>,
}

impl RegimeClassifier {
    pub fn new(problem: &Problem, exponents: Exponents) -> Self {
        let variables = problem.system.model.variables.len();
        Self {
            field: VectorField::new(&problem.system),
            conservation: Conservation::new(&problem.system),
            stability: Stability::new(problem.system.operator()),
            window: RegimeWindow::of(problem),
            has_lyapunov: exponents != Exponents::None,
            exponents: (exponents == Exponents::Spectrum).then(|| problem.system.model.exponents()),
            variables: Vec::new(),
            sizes: Vec::new(),
            point: vec![0.0; variables],
            scratch: vec![0.0; variables],
            jacobian: vec![0.0; variables * variables],
        }
    }

    pub fn classify(&mut self, trajectory: &TrajectorySummary) -> Classification {
        if trajectory.iteration_failed() {
            return Classification::of(Regime::Undecided);
        } else if trajectory.diverged_at().is_some() {
            return Classification::of(Regime::Diverged);
        }
        let Some(window) = self.window else { return Classification::of(Regime::Undecided) };
        let totals = self.conservation.usual_totals(trajectory.member);
        if *totals != *self.field.totals() {
            self.field.keep(totals.into_owned());
        }
        self.variables.clear();
        self.variables.extend((0..self.field.size()).map(|variable| {
            let halves = [window.early(), window.late()].map(|half| trajectory.statistics(variable, half));
            let size = halves.iter().map(magnitude).fold(trajectory.early_size(variable), f64::max);
            VariableWindow { halves, size: if size > 0.0 { size } else { 1.0 } }
        }));
        self.sizes.clear();
        self.sizes.extend(self.variables.iter().map(|observed| observed.size));
        self.classify_equilibrium(trajectory, window)
            .or_else(|| self.classify_motion(trajectory, window))
            .unwrap_or(Classification::of(Regime::Undecided))
    }

    /// After a verdict of `Equilibrium`, that equilibrium, polished to full precision.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// Per half of the window, the sum over the variables of a distance, each relative to its size.
    fn relative_sum(&self, distance: impl Fn(usize, &Statistics) -> f64) -> [f64; 2] {
        [0, 1].map(|half| {
            self.variables
                .iter()
                .enumerate()
                .map(|(i, observed)| distance(i, &observed.halves[half]) / observed.size)
                .sum()
        })
    }

    /// Below this relative distance, rounding can hold a member still or keep it moving.
    fn noise(trajectory: &TrajectorySummary) -> f64 {
        trajectory.precision.pick(NOISE_F32, NOISE_F64)
    }

    /// The factor by which t^-α falls over a window, for the slowest order.
    pub fn algebraic_fall(trajectory: &TrajectorySummary, window: Window) -> f64 {
        let slowest = trajectory.member.orders.iter().copied().fold(1.0, f64::min);
        let order = match trajectory.problem.system.operator().decay() {
            Decay::Algebraic => slowest,
            Decay::Exponential => 1.0,
        };
        libm::pow(window.time_ratio(), order)
    }
}

fn magnitude(statistics: &Statistics) -> f64 {
    statistics.least.abs().max(statistics.greatest.abs())
}
