//! Whether an equilibrium is stable, from the Jacobian of the equations there. A flow of one order α needs
//! |arg λ| > απ/2 for every eigenvalue (Matignon 1996). `orders.rs` handles several orders. A map needs its
//! multipliers inside the unit circle, and a fractional difference its eigenvalues in a bounded part of the
//! sector. `delays/` handles delays. A mode is an eigenvalue of the matrix that `increment` gives.

mod delays;
mod orders;
mod region;

use std::f64::consts::{FRAC_PI_2, PI};

pub(crate) use delays::{CriticalDelay, Growth};
use delays::{DelayEquation, RootCount};
use nalgebra::DMatrix;
use orders::CharacteristicEquation;
pub(crate) use region::region_outline;

use super::delayed_jacobian::DelayTerm;
use crate::ensemble::Member;
use crate::math::{Complex, eigenvalues};
use crate::scheme::{Operator, RhsMeaning, StableRegion, pwca_step};

/// An equilibrium's eigenvalue this close to the boundary of the stable region, relative to its size, is on that
/// boundary.
const MARGINAL_TOLERANCE: f64 = 1e-12;

/// On a line of equilibria, an eigenvalue this small beside the largest belongs to the line.
const ZERO_MODE_TOLERANCE: f64 = 1e-9;
/// The search for the critical step, at which an equilibrium of a discrete system with several orders loses its
/// stability, starts at this share of the member's step.
const FIRST_TRIAL_STEP: f64 = 1e-9;
/// The search for the critical step, at which an equilibrium of a discrete system with several orders loses its
/// stability, tries steps that grow by this factor. It is small so as not to skip a range of instability.
const TRIAL_STEP_GROWTH: f64 = 1.25;
/// The search for the critical step, at which an equilibrium of a discrete system with several orders loses its
/// stability, tries at most this many steps. With `TRIAL_STEP_GROWTH` they span 97 decades.
const MAX_TRIAL_STEPS: usize = 1000;
/// In the search for the critical step, at which an equilibrium of a discrete system with several orders loses its
/// stability, this many bisections are made between the last stable and the first unstable step that were tried. They
/// find it to about ε.
const BISECTIONS: usize = 50;

/// The outcome of the linear stability test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Stable,
    Unstable,
    /// The linearisation does not decide, or does not exist.
    Edge,
}

impl Verdict {
    /// The value of a `stable` cell.
    pub fn flag(self) -> f64 {
        match self {
            Self::Stable => 1.0,
            Self::Unstable => 0.0,
            Self::Edge => f64::NAN,
        }
    }
}

/// The linearisation about one equilibrium. Reuse it: without delays, `examine` allocates only on its first calls.
///
/// `stability.examine(&jacobian, &delayed, &member).verdict()` is the usual question, and
/// `stability.examine_part(&jacobian, &delayed, &member, keep).across_line().verdict()` the fullest.
#[derive(Clone, Debug)]
pub(crate) struct Stability {
    operator: Operator,
    jacobian: Vec<f64>,
    /// What `increment` makes of it.
    increment: Vec<f64>,
    /// The orders of the variables' integrals.
    orders: Vec<f64>,
    step: f64,
    /// The eigenvalues that decide: of J for `pece`, and of the map's Jacobian less I otherwise.
    modes: Vec<Complex>,
    /// How many zero modes have been left out of `modes`.
    ignored: usize,
    scratch: Vec<f64>,
    characteristic: CharacteristicEquation,
    /// With it, the modes are those at rest. They tell only when a root passes s = 0.
    delay_equation: Option<DelayEquation>,
    /// Its roots, once they are counted.
    roots: Option<RootCount>,
}

/// Writes a map's Jacobian less the identity, or for a flow the Jacobian itself. A fractional difference's is
/// scaled so that, as in any map, a flip lies at -2.
fn increment(operator: Operator, jacobian: &[f64], orders: &[f64], step: f64, out: &mut Vec<f64>) {
    out.clear();
    out.extend_from_slice(jacobian);
    let mut last = (f64::NAN, 0.0);
    for (index, (row, &order)) in out.chunks_exact_mut(orders.len().max(1)).zip(orders).enumerate() {
        match operator.rhs_meaning() {
            RhsMeaning::Derivative => {}
            RhsMeaning::NextState => row[index] -= 1.0,
            RhsMeaning::FractionalDifference => {
                let gain = 2.0 * libm::pow(0.5 * step, order);
                row.iter_mut().for_each(|entry| *entry *= gain);
            }
            RhsMeaning::ScaledIncrement => {
                if last.0 != order {
                    last = (order, pwca_step(order, step));
                }
                row.iter_mut().for_each(|entry| *entry *= last.1);
            }
        }
    }
}

/// With an instantaneous term, y = u + C f and D^α u = G f. So u has the Jacobian G J (I - C J)^-1, which this
/// writes over J. `weights` has the diagonals of C and G.
fn eliminate_instant_term(jacobian: &mut [f64], weights: &[[f64; 2]]) {
    let size = weights.len();
    let weighted = |part: usize| {
        DMatrix::from_fn(size, size, |row, column| weights[row][part] * jacobian[row * size + column])
    };
    let inverse = (DMatrix::identity(size, size) - weighted(0)).try_inverse();
    match inverse.map(|inverse| (weighted(1) * inverse).transpose()) {
        Some(by_rows) => jacobian.copy_from_slice(by_rows.as_slice()),
        None => jacobian.fill(f64::NAN),
    }
}

/// Writes G J over J, if there are `weights`. With delays the instantaneous term cannot be eliminated.
fn weigh_rows(jacobian: &mut [f64], weights: &[[f64; 2]]) {
    for (row, [_, weight]) in jacobian.chunks_exact_mut(weights.len().max(1)).zip(weights) {
        row.iter_mut().for_each(|entry| *entry *= weight);
    }
}

/// cos((|arg λ| - π)/(2 - α)), which bounds a fractional difference's stable modes. It is 0 outside the sector.
fn difference_bound(angle: f64, order: f64) -> f64 {
    if angle.abs() > order * FRAC_PI_2 { libm::cos((angle.abs() - PI) / (2.0 - order)).max(0.0) } else { 0.0 }
}

/// The size up to which a fractional difference's mode of this direction is stable.
fn stable_radius(mode: Complex, order: f64) -> f64 {
    2.0 * libm::pow(difference_bound(libm::atan2(mode.im, mode.re), order), order)
}

/// Jury's conditions for a `pwca` or `map` of two variables, from the Jacobian of its equations:
/// 1 - trace + det, 1 + trace + det and 1 - det of the map's Jacobian. It is stable when all three are
/// positive, and they vanish at a fold or branch point, a flip and a Neimark-Sacker point.
pub(crate) fn jury(operator: Operator, jacobian: &[f64], member: &Member) -> [f64; 3] {
    let mut change = Vec::new();
    increment(operator, jacobian, &member.orders, member.map_step(), &mut change);
    let trace = change[0] + change[3];
    let determinant = change[0] * change[3] - change[1] * change[2];
    [determinant, 4.0 + 2.0 * trace + determinant, -trace - determinant]
}

impl Stability {
    pub fn new(operator: Operator) -> Self {
        Self {
            operator,
            jacobian: Vec::new(),
            increment: Vec::new(),
            orders: Vec::new(),
            step: 1.0,
            modes: Vec::new(),
            ignored: 0,
            scratch: Vec::new(),
            characteristic: CharacteristicEquation::new(operator),
            delay_equation: None,
            roots: None,
        }
    }

    /// Takes up the row-major Jacobian of the equations and its delayed parts, with the member's orders and step.
    pub fn examine(&mut self, jacobian: &[f64], delayed: &[DelayTerm], member: &Member) -> &mut Self {
        self.examine_part(jacobian, delayed, member, |_| true)
    }

    /// As `examine`, for the variables that pass the test alone. With none, the verdict is stable.
    pub fn examine_part(
        &mut self,
        jacobian: &[f64],
        delayed: &[DelayTerm],
        member: &Member,
        keep: impl Fn(usize) -> bool,
    ) -> &mut Self {
        let size = member.orders.len();
        let kept = || (0..size).filter(|&index| keep(index));
        self.jacobian.clear();
        self.orders.clear();
        for row in kept() {
            self.jacobian.extend(kept().map(|column| jacobian[row * size + column]));
            self.orders.push(self.operator.integral_order(member.orders[row]));
        }
        let weights: Vec<_> = kept().filter_map(|row| member.lasting_weights.get(row).copied()).collect();
        let part = |term: &DelayTerm| DelayTerm {
            delay: if self.operator.is_flow() {
                term.delay
            } else {
                (term.delay / member.map_step()).round()
            },
            jacobian: kept()
                .flat_map(|row| kept().map(move |column| term.jacobian[row * size + column]))
                .collect(),
        };
        // Continuation can step just past a delay of 0.
        let acts = |term: &DelayTerm| term.delay > 0.0 && term.jacobian.iter().any(|&entry| entry != 0.0);
        let delayed: Vec<_> = delayed.iter().map(part).filter(acts).collect();
        if !delayed.is_empty() {
            weigh_rows(&mut self.jacobian, &weights);
        } else if self.operator.has_instant_term() {
            eliminate_instant_term(&mut self.jacobian, &weights);
        }
        self.ignored = 0;
        self.set_step(member.map_step());
        self.delay_equation = (!delayed.is_empty()).then(|| self.equation_with(delayed, &weights));
        self.roots = None;
        self
    }

    /// The characteristic equation with these terms, which it scales as `increment` is.
    fn equation_with(&self, mut terms: Vec<DelayTerm>, weights: &[[f64; 2]]) -> DelayEquation {
        for term in terms.iter_mut().filter(|_| !self.operator.equilibria_are_fixed_points()) {
            let mut typed = std::mem::take(&mut term.jacobian);
            weigh_rows(&mut typed, weights);
            increment(self.operator, &typed, &self.orders, self.step, &mut term.jacobian);
        }
        let size = self.orders.len();
        let orders = if self.operator.has_memory() { self.orders.clone() } else { vec![1.0; size] };
        let instant = (0..size).map(|row| weights.get(row).map_or(0.0, |[now, past]| now / past)).collect();
        DelayEquation::new(!self.operator.is_flow(), orders, instant, self.increment.clone(), terms)
    }

    /// The least size of a mode that is not 0.
    fn smallest_size(&self) -> Option<f64> {
        self.modes.iter().map(|mode| mode.norm()).filter(|&size| size > 0.0).reduce(f64::min)
    }

    /// The roots of the equation with delays, if there is one.
    fn delay_roots(&mut self, needs_number: bool) -> Option<RootCount> {
        self.delay_equation.as_ref()?;
        if self.roots.is_none() {
            let smallest = self.smallest_size();
            let is_singular = self.ignored > 0 || self.modes.contains(&0.0.into());
            let roots = self.delay_equation.as_mut()?.count(smallest, is_singular, needs_number);
            if !needs_number && !roots.is_complete && roots.growing > 0 {
                return Some(roots);
            }
            self.roots = Some(roots);
        }
        self.roots
    }

    /// False if delays give more roots than can be counted, so that `count_growing` is only a lower bound.
    pub fn has_counted_all(&mut self) -> bool {
        self.modes.iter().any(|mode| mode.is_nan())
            || self.delay_roots(true).is_none_or(|roots| roots.is_complete)
    }

    /// With delays, about |Re s|/|s| for the root nearest the imaginary axis, and its angular frequency.
    pub fn nearest_delay_root(&mut self) -> Option<[f64; 2]> {
        let time_unit = if self.operator.is_flow() { 1.0 } else { self.step };
        self.delay_roots(true).map(|roots| [roots.least_angle, roots.frequency / time_unit])
    }

    /// For a flow with one delay and no zero mode, the delay up to which it is stable. Its arguments are those of
    /// `examine_part`, whatever the delay in them.
    pub fn critical_delay(
        &mut self,
        jacobian: &[f64],
        delayed: &DelayTerm,
        member: &Member,
        keep: impl Fn(usize) -> bool,
    ) -> Option<CriticalDelay> {
        match self.examine_part(jacobian, &[], member, &keep).verdict() {
            Verdict::Stable => {}
            Verdict::Unstable => return Some(CriticalDelay::ZERO),
            Verdict::Edge => return None,
        }
        self.examine_part(jacobian, &[DelayTerm { delay: 1.0, ..delayed.clone() }], member, keep);
        let smallest = self.smallest_size()?;
        self.delay_equation.take().map_or(Some(CriticalDelay::NEVER), |mut own| own.critical_delay(smallest))
    }

    /// How a flow grows by its roots s with |s| above `least_pace`, if any of those grows.
    pub fn growth(&mut self, least_pace: f64) -> Option<Growth> {
        if let Some(equation) = &mut self.delay_equation {
            return equation.growth(least_pace);
        }
        // An instantaneous term has been eliminated.
        (self.verdict() == Verdict::Unstable)
            .then(|| self.equation_with(Vec::new(), &[]).growth(least_pace))?
    }

    /// Leaves out the zero eigenvalues, so that the answers hold across a line of equilibria.
    pub fn across_line(&mut self) -> &mut Self {
        let largest = self.largest_mode();
        self.across(self.modes.iter().filter(|mode| mode.l1_norm() <= ZERO_MODE_TOLERANCE * largest).count())
    }

    /// Leaves out the smallest eigenvalues, one per dimension of a continuum of equilibria.
    pub fn across(&mut self, dimension: usize) -> &mut Self {
        self.modes.sort_unstable_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
        self.modes.truncate(self.modes.len().saturating_sub(dimension));
        self.ignored += dimension;
        self
    }

    /// Makes the smallest eigenvalue exactly zero, at a root that is known to be multiple.
    pub fn at_multiple_root(&mut self) -> &mut Self {
        if let Some(mode) = self.modes.iter_mut().min_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())) {
            *mode = 0.0.into();
        }
        self
    }

    /// How many eigenvalues `across_line` or `across` has left out.
    pub fn ignored(&self) -> usize {
        self.ignored
    }

    pub fn verdict(&mut self) -> Verdict {
        match self.count(false) {
            (1.., _) => Verdict::Unstable,
            (0, true) => Verdict::Edge,
            (0, false) => Verdict::Stable,
        }
    }

    /// The number of growing modes, and whether any other is on the edge.
    pub fn count_growing(&mut self) -> (usize, bool) {
        self.count(true)
    }

    /// Without `needs_number`, it may count only some of the growing modes.
    fn count(&mut self, needs_number: bool) -> (usize, bool) {
        if self.modes.iter().any(|mode| mode.is_nan()) {
            return (0, true);
        }
        if let Some(roots) = self.delay_roots(needs_number) {
            return (roots.growing, roots.is_on_edge || self.modes.contains(&0.0.into()));
        }
        if self.needs_characteristic() {
            let (growing, edge) = self.characteristic.count(&self.increment, &self.orders, &self.modes);
            return (growing, edge || self.modes.contains(&0.0.into()));
        }
        self.margins().fold((0, false), |(growing, edge), (mode, margin)| {
            let unclear = margin.abs() <= MARGINAL_TOLERANCE * mode.l1_norm();
            (growing + usize::from(margin > 0.0 && !unclear), edge || unclear)
        })
    }

    /// How far the nearest mode is from the boundary of stability. It varies continuously along a branch.
    pub fn boundary_distance(&mut self) -> f64 {
        if let Some(roots) = self.delay_roots(true) {
            return self.modes.iter().map(|mode| mode.norm()).reduce(f64::min).unwrap_or(1.0)
                * roots.least_angle;
        }
        if self.needs_characteristic() {
            self.count_growing();
            let smallest = self.modes.iter().map(|mode| mode.norm()).fold(f64::INFINITY, f64::min);
            return smallest * self.characteristic.boundary_distance(&self.increment, &self.orders).min(1.0);
        }
        self.margins().map(|(_, margin)| margin.abs()).fold(f64::INFINITY, f64::min)
    }

    /// How many real modes lie above 0, and how many below -2, where a map's multiplier is -1. Each
    /// changes parity only when a real mode crosses there.
    pub fn real_crossings(&self) -> [usize; 2] {
        let real = || self.modes.iter().filter(|mode| mode.im == 0.0);
        let flipped = match self.operator.stable_region() {
            StableRegion::Sector => 0,
            StableRegion::UnitDisc | StableRegion::BoundedSector => {
                let delayed = self.delay_equation.as_ref().map(DelayEquation::modes_at_flip);
                let modes = delayed.as_ref().unwrap_or(&self.modes);
                modes.iter().filter(|mode| mode.im == 0.0 && mode.re < -2.0).count()
            }
        };
        [real().filter(|mode| mode.re > 0.0).count(), flipped]
    }

    /// The sum of the smallest few modes' real parts, which passes through 0 at a fold or a branch point.
    pub fn smallest_modes(&mut self, count: usize) -> f64 {
        self.modes.sort_unstable_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
        self.modes.iter().take(count).map(|mode| mode.re).sum()
    }

    /// The size of the largest mode.
    pub fn largest_mode(&self) -> f64 {
        self.modes.iter().map(|mode| mode.l1_norm()).fold(0.0, f64::max)
    }

    /// For `pece` with one order: (2/π) min |arg λ|, below which the point is stable (Matignon).
    pub fn critical_order(&self) -> Option<f64> {
        self.common_order()
            .filter(|_| self.operator.has_critical_order() && self.delay_equation.is_none())?;
        self.least(|mode| libm::atan2(mode.im.abs(), mode.re) / FRAC_PI_2)
    }

    /// For `pwca` and `difference`: the step up to which the point is stable, and 0 if no small step makes it so.
    pub fn critical_step(&self) -> Option<f64> {
        if !self.operator.has_critical_step() || self.delay_equation.is_some() {
            return None;
        }
        // The modes are proportional to h^α. This is the factor by which they may grow.
        let gain_ratio = self.least(|mode| match (self.operator.stable_region(), self.common_order()) {
            (StableRegion::BoundedSector, Some(order)) => stable_radius(mode, order) / mode.norm(),
            _ if mode.re < 0.0 => -2.0 * mode.re / mode.norm_sqr(),
            _ => 0.0,
        })?;
        match self.common_order() {
            Some(order) => Some(self.step * libm::pow(gain_ratio, 1.0 / order)),
            None => self.clone().search_critical_step(),
        }
    }

    fn set_step(&mut self, step: f64) {
        self.step = step;
        increment(self.operator, &self.jacobian, &self.orders, step, &mut self.increment);
        self.scratch.clone_from(&self.increment);
        self.modes.resize(self.orders.len(), Complex::default());
        eigenvalues(&mut self.scratch, &mut self.modes);
    }

    /// Whether the eigenvalues alone do not decide, as in a flow with several orders.
    fn needs_characteristic(&self) -> bool {
        match self.operator.stable_region() {
            StableRegion::Sector | StableRegion::BoundedSector => self.common_order().is_none(),
            StableRegion::UnitDisc => false,
        }
    }

    fn common_order(&self) -> Option<f64> {
        let first = self.orders.first().copied().unwrap_or(1.0);
        self.orders.iter().all(|&order| order == first).then_some(first)
    }

    /// Each mode with its signed distance from the boundary, positive if it grows: from the ray at
    /// angle απ/2 for a flow, (|1 + mode|² - 1)/2 for a map, and along its own ray for a fractional difference.
    fn margins(&self) -> impl Iterator<Item = (Complex, f64)> {
        let region = self.operator.stable_region();
        let order = self.common_order().unwrap_or(1.0);
        let (sin, cos) = libm::sincos(order * FRAC_PI_2);
        let margin = move |mode: Complex| match region {
            // Above order 1, a mode can lie more than a right angle before the ray.
            StableRegion::Sector if order > 1.0 && mode.re * cos + mode.im.abs() * sin < 0.0 => mode.norm(),
            StableRegion::Sector => mode.re * sin - mode.im.abs() * cos,
            StableRegion::UnitDisc => mode.re + 0.5 * mode.norm_sqr(),
            StableRegion::BoundedSector => (mode.norm() - stable_radius(mode, order)).max(-mode.norm()),
        };
        self.modes.iter().map(move |&mode| (mode, margin(mode)))
    }

    /// The least threshold of any mode. A zero mode has none, and leaves the answer open unless it is 0.
    fn least(&self, threshold: impl Fn(Complex) -> f64) -> Option<f64> {
        let thresholds =
            || self.modes.iter().filter(|mode| mode.l1_norm() > 0.0).map(|&mode| threshold(mode));
        let least = thresholds().reduce(f64::min)?;
        (least == 0.0 || thresholds().count() == self.modes.len()).then_some(least)
    }

    /// With several orders each row has its own gain and there is no formula: raise the step from far
    /// below the member's until stability is lost, then bisect.
    fn search_critical_step(mut self) -> Option<f64> {
        let ignored = self.ignored;
        let mut low = FIRST_TRIAL_STEP * self.step;
        let mut is_stable = |step| {
            self.set_step(step);
            self.across(ignored).verdict() == Verdict::Stable
        };
        if !is_stable(low) {
            return Some(0.0);
        }
        let mut high = std::iter::successors(Some(low), |step| Some(TRIAL_STEP_GROWTH * step))
            .take(MAX_TRIAL_STEPS)
            .find(|&h| !is_stable(h))?;
        low = high / TRIAL_STEP_GROWTH;
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            *(if is_stable(middle) { &mut low } else { &mut high }) = middle;
        }
        Some(high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::spread;

    fn member(orders: &[f64], step: f64) -> Member {
        Member { orders: orders.to_vec(), step: Some(step), ..Member::default() }
    }

    fn verdict(operator: Operator, jacobian: &[f64], orders: &[f64], step: f64) -> Verdict {
        Stability::new(operator).examine(jacobian, &[], &member(orders, step)).verdict()
    }

    #[test]
    fn each_operator_has_its_own_boundary() {
        use Operator::*;
        use Verdict::*;
        // Eigenvalues 1 ± i lie on the ray of order 1/2.
        for (order, expected) in [(0.499_999, Stable), (0.5, Edge), (0.500_001, Unstable)] {
            assert_eq!(verdict(Caputo, &[1.0, 1.0, -1.0, 1.0], &[order; 2], 1.0), expected);
        }
        for (slope, expected) in [(-0.999, Stable), (-1.0, Edge), (1.0, Edge), (1.001, Unstable)] {
            assert_eq!(verdict(Shift, &[slope], &[1.0], 1.0), expected);
        }
        // ρ = 2 at h = π for order 1/2.
        for (step, expected) in [(3.1, Stable), (std::f64::consts::PI, Edge), (3.2, Unstable)] {
            assert_eq!(verdict(PiecewiseConstant, &[-1.0], &[0.5], step), expected);
        }
        assert_eq!(verdict(Caputo, &[f64::INFINITY], &[1.0], 1.0), Edge);
    }

    /// With orders 2γ and γ, z = s^γ turns the characteristic equation into that of a larger system of
    /// the one order γ.
    #[test]
    fn several_orders_agree_with_the_commensurate_system() {
        let mut stability = Stability::new(Operator::Caputo);
        let mut seen = [0; 4];
        for trial in 0..2000 {
            let size = 1e3_f64.powf(2.0 * spread(trial, 5) - 1.0);
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| size * (2.0 * spread(trial, k) - 1.0));
            let order = 0.05 + 0.45 * spread(trial, 4);
            let larger = [0.0, 1.0, 0.0, a, 0.0, b, c, 0.0, d];
            let expected = stability.examine(&larger, &[], &member(&[order; 3], 1.0)).count_growing();
            let found = stability
                .examine(&[a, 1e6 * b, 1e-6 * c, d], &[], &member(&[2.0 * order, order], 1.0))
                .count_growing();
            assert_eq!(found, expected, "{larger:?} at order {order}");
            seen[found.0] += 1;
        }
        assert!(seen[..3].iter().all(|&count| count > 100), "{seen:?}");
    }

    #[test]
    fn stability_of_a_line_ignores_its_zero_modes() {
        for orders in [[0.9; 3], [0.9, 0.6, 1.0]] {
            for (growth, expected) in [(-0.1, Verdict::Stable), (0.1, Verdict::Unstable)] {
                let sir = [0.0, -0.3 - growth, 0.0, 0.0, growth, 0.0, 0.0, 0.3, 0.0];
                let mut stability = Stability::new(Operator::Caputo);
                assert_ne!(stability.examine(&sir, &[], &member(&orders, 1.0)).verdict(), Verdict::Stable);
                assert_eq!((stability.across_line().verdict(), stability.ignored()), (expected, 2));
            }
        }
    }

    #[test]
    fn the_critical_step_with_several_orders_is_the_least_of_uncoupled_variables() {
        let mut stability = Stability::new(Operator::PiecewiseConstant);
        let found =
            stability.examine(&[-1.0, 0.0, 0.0, -0.5], &[], &member(&[0.5, 1.0], 0.1)).critical_step();
        assert!((found.unwrap() - std::f64::consts::PI).abs() < 1e-9);
    }
}
