//! The fractional integral of a piecewise polynomial, summed over every interval of its history.

use super::equations::subtract;
use crate::scheme::interpolation::power_moment;
use crate::scheme::{Grid, Signal};

/// In the reference back end's fractional integral, the moments of the power-law kernel over an interval that lies at
/// least this many of its lengths back are summed as a series. Those of nearer ones come from a recurrence, which loses
/// a digit for each power.
const SERIES_DISTANCE: f64 = 3.0;

/// A signal's whole history, for an equation of one order.
pub(super) struct Integral {
    signal: Signal,
    basis: Vec<Vec<f64>>,
    /// Those of the components that have this order.
    pub components: Vec<ComponentHistory>,
    order: f64,
    grid: Grid,
    /// The moments of a whole step, by its distance in steps.
    uniform_moments: Vec<Vec<f64>>,
}

/// The history of one component.
pub(super) struct ComponentHistory {
    pub index: usize,
    /// At the current spacing, the newest last.
    values: Vec<f64>,
    /// The coefficients of each interval's polynomial in the lag, one interval after the other.
    polynomials: Vec<f64>,
}

impl ComponentHistory {
    pub fn divide(&mut self, divisor: f64) {
        self.values.iter_mut().chain(&mut self.polynomials).for_each(|value| *value /= divisor);
    }
}

impl Integral {
    /// One for each distinct order. Before the start, each component's signal is taken to be its `first` value.
    pub fn by_order(signal: Signal, grid: Grid, orders: &[f64], first: &[f64]) -> Vec<Self> {
        let mut integrals: Vec<Self> = Vec::new();
        for (index, (&order, &first)) in orders.iter().cycle().zip(first).enumerate() {
            let order = signal.integral_order(order);
            let place = integrals.iter().position(|known| known.order == order).unwrap_or_else(|| {
                let basis = signal.basis();
                integrals.push(Self {
                    signal,
                    basis,
                    components: Vec::new(),
                    order,
                    grid,
                    uniform_moments: Vec::new(),
                });
                integrals.len() - 1
            });
            let values = vec![first; signal.points()];
            integrals[place].components.push(ComponentHistory { index, values, polynomials: Vec::new() });
        }
        integrals
    }

    pub fn order(&self) -> f64 {
        self.order
    }

    /// Takes from one component's history a share of another's, if they have this order.
    pub fn subtract(&mut self, component: usize, source: usize, share: f64) {
        let place = |index| self.components.iter().position(|history| history.index == index);
        let (Some(own), Some(other)) = (place(component), place(source)) else { return };
        let [own, other] = self.components.get_disjoint_mut([own, other]).expect("the components differ");
        subtract(&mut own.values, &other.values, share);
        subtract(&mut own.polynomials, &other.polynomials, share);
    }

    /// Thins the latest values if the interval after point `n` is twice as long as the one before.
    pub fn prepare(&mut self, n: u64) {
        if n > 0 && self.grid.span_before(n + 1) > self.grid.span_before(n) {
            for history in &mut self.components {
                let old = |lag: usize| history.values[history.values.len() - 1 - lag];
                let lags = (0..self.signal.points()).rev();
                history.values = lags.map(|lag| self.signal.coarsened(lag).map(old).sum()).collect();
            }
        }
    }

    /// A guess at a component's next value.
    pub fn extrapolate(&self, history: &ComponentHistory) -> f64 {
        self.signal
            .extrapolation()
            .zip(history.values.iter().rev())
            .map(|(weight, value)| weight * value)
            .sum()
    }

    /// The weight of the newest value in the integral up to point `n` + 1, with time in steps.
    pub fn newest_weight(&self, n: u64) -> f64 {
        let local: f64 =
            self.basis[0].iter().enumerate().map(|(j, term)| term * power_moment(self.order, j)).sum();
        local * self.unit(self.grid.span_before(n + 1))
    }

    /// Per component, that integral from point `from` on, without the newest value's term.
    pub fn known_parts(&mut self, from: u64, n: u64) -> Vec<f64> {
        let points = self.signal.points();
        let end = self.grid.step_at(n + 1);
        let mut sums = vec![0.0; self.components.len()];
        for interval in from..=n {
            let span = self.grid.span_before(interval + 1);
            let distance = (end - self.grid.step_at(interval + 1)) / span;
            let own;
            let moments = if span == 1.0 {
                while self.uniform_moments.len() <= distance as usize {
                    self.uniform_moments.push(moments(self.order, self.uniform_moments.len() as f64, points));
                }
                &self.uniform_moments[distance as usize]
            } else {
                own = moments(self.order, distance, points);
                &own
            };
            let unit = self.unit(span);
            for (sum, history) in sums.iter_mut().zip(&self.components) {
                let unfinished;
                let terms = if interval == n {
                    unfinished = polynomial(&self.basis, &history.values, 0.0);
                    &unfinished
                } else {
                    &history.polynomials[interval as usize * points..][..points]
                };
                *sum += unit * terms.iter().zip(moments).map(|(term, moment)| term * moment).sum::<f64>();
            }
        }
        sums
    }

    /// Takes each component's value at the next point, from those of all components.
    pub fn push(&mut self, newest: &[f64]) {
        for history in &mut self.components {
            history.polynomials.extend(polynomial(&self.basis, &history.values, newest[history.index]));
            history.values.push(newest[history.index]);
        }
    }

    /// The factor that turns an interval's own unit of time into steps.
    fn unit(&self, span: f64) -> f64 {
        match self.signal {
            _ if span == 1.0 => 1.0,
            Signal::Rhs | Signal::Summand => libm::pow(span, self.order),
            Signal::Increment => libm::pow(span, self.order - 1.0),
        }
    }
}

fn polynomial(basis: &[Vec<f64>], earlier: &[f64], newest: f64) -> Vec<f64> {
    let values = || [&newest].into_iter().chain(earlier.iter().rev());
    (0..basis.len())
        .map(|j| basis.iter().zip(values()).map(|(terms, value)| terms[j] * value).sum())
        .collect()
}

/// ∫ (d + u)^(β-1) u^j du / Γ(β) over [0, 1], for each j below `count`.
pub(super) fn moments(order: f64, distance: f64, count: usize) -> Vec<f64> {
    if distance == 0.0 {
        return (0..count).map(|j| power_moment(order, j)).collect();
    }
    let gamma = libm::tgamma(order + 1.0);
    if distance < SERIES_DISTANCE {
        // Integration by parts: (β + j) m_j = (d + 1)^β / Γ(β) - j d m_{j-1}.
        let far = libm::pow(distance + 1.0, order) / gamma;
        let mut moments = vec![far - libm::pow(distance, order) / gamma];
        for j in (1..count).map(|j| j as f64) {
            moments.push((order * far - j * distance * moments[moments.len() - 1]) / (order + j));
        }
        return moments;
    }
    let mut moments = vec![0.0; count];
    let mut term = order / gamma * libm::pow(distance, order - 1.0);
    let negligible = term * f64::EPSILON;
    let mut power = 1.0;
    while term.abs() > negligible {
        moments.iter_mut().enumerate().for_each(|(j, moment)| *moment += term / (power + j as f64));
        term *= (order - power) / (power * distance);
        power += 1.0;
    }
    moments
}
