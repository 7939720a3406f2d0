//! Conserved totals: weighted sums of variables of one order, such as S + I + R, that never change.
//!
//! The equations are multiplied out, and a total is a combination of them in which every product cancels.
//! That is a proof, so no pulse or threshold in the equations can pass for conservation.

use std::borrow::Cow;

use super::rounding::{Rounded, RoundingEvaluator};
use crate::ensemble::Member;
use crate::math::{dot, spread};
use crate::system::System;

/// In finding a model's conserved totals, such as S + I + R, a sum that is at most this share of the size of its terms
/// has cancelled, and is made exactly 0.
const CANCELLATION_TOLERANCE: f64 = 1e-13;
/// In a conserved total, such as S + I + R, a variable's weight that is within rounding of a multiple of one over this
/// is made exactly that multiple.
const WEIGHT_DENOMINATOR: f64 = 60.0;
/// A state still has a member's conserved total if it is off by this many rounding errors. Setting tiny coordinates to
/// 0 can move a total that far.
const ROUNDING_MARGIN: f64 = 4e3;
/// The number of members, off any grid, that must have the same conserved totals, such as S + I + R, for those to count
/// as common to the whole ensemble.
const PROBES: usize = 3;

/// One conserved sum.
#[derive(Clone, Debug, PartialEq)]
struct Total {
    weights: Vec<f64>,
    /// The variable that the total determines. Its weight is 1 here, and 0 in the other totals.
    dependent: usize,
}

/// The independent totals of a member. Each stands in for the equation of its dependent variable, which
/// follows from the other equations.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Totals(Vec<Total>);

/// Finds the totals of a system's members. Each thread needs its own clone.
#[derive(Clone, Debug)]
pub(crate) struct Conservation {
    /// Per product in the equations, the variables whose equations have it.
    products: Vec<Vec<usize>>,
    /// Its coefficients there, product by product.
    coefficients: RoundingEvaluator,
    /// The totals, unless their weights change along an axis.
    common: Option<Totals>,
}

/// `a - b`, or exactly 0 if only rounding is left.
fn difference(a: f64, b: f64) -> f64 {
    if (a - b).abs() <= CANCELLATION_TOLERANCE * (a.abs() + b.abs()) { 0.0 } else { a - b }
}

fn subtract(from: &mut [f64], multiple: f64, weights: &[f64]) {
    from.iter_mut().zip(weights).for_each(|(own, weight)| *own = difference(*own, multiple * weight));
}

impl Conservation {
    pub fn new(system: &System) -> Self {
        // What leaves one variable now and reaches another after a delay is in neither meanwhile.
        let mut compiled = system.model.with_delayed_values().compile();
        let products = compiled.graph.expand(&compiled.equations);
        let nodes: Vec<_> = products.iter().flatten().map(|&(_, node)| node).collect();
        let mut conservation = Self {
            products: products.iter().map(|terms| terms.iter().map(|term| term.0).collect()).collect(),
            coefficients: RoundingEvaluator::new(&compiled.graph, &nodes),
            common: None,
        };
        let probes: [Totals; PROBES] = std::array::from_fn(|probe| {
            let axes = system.ensemble.axes.iter().enumerate();
            let coordinates = axes.map(|(index, axis)| axis.at(spread(probe, index))).collect();
            let mut member = Member { coordinates, ..Member::default() };
            system.resolve(&mut member);
            conservation.totals(&member)
        });
        conservation.common = probes.iter().all(|totals| *totals == probes[0]).then(|| probes[0].clone());
        conservation
    }

    /// All the totals of a member.
    pub fn totals(&mut self, member: &Member) -> Totals {
        let size = member.orders.len();
        let value_of = |symbol| member.constant(symbol);
        let coefficients: Vec<_> = self.coefficients.evaluate(&value_of).map(Rounded::cleaned).collect();
        if !coefficients.iter().all(|coefficient| coefficient.is_finite()) {
            return Totals::default();
        }
        let mut basis = Vec::new();
        for first in (0..size).filter(|&i| !member.orders[..i].contains(&member.orders[i])) {
            let alike = (first..size).filter(|&i| member.orders[i] == member.orders[first]);
            let alone = alike.map(|variable| (0..size).map(|i| f64::from(i == variable)).collect());
            basis.extend(self.cancelling(alone.collect(), &coefficients));
        }
        Totals::reduced(basis, 0..size)
    }

    /// As `totals`, but quicker, and without those that a member has only because a rate is 0 at its end of
    /// an axis.
    pub fn usual_totals(&mut self, member: &Member) -> Cow<'_, Totals> {
        match self.common {
            Some(ref common) => Cow::Borrowed(common),
            None => Cow::Owned(self.totals(member)),
        }
    }

    /// A basis of the combinations of these weights in which every product cancels.
    fn cancelling(&self, mut basis: Vec<Vec<f64>>, mut coefficients: &[f64]) -> Vec<Vec<f64>> {
        let mut left = Vec::new();
        for variables in &self.products {
            let own;
            (own, coefficients) = coefficients.split_at(variables.len());
            left.clear();
            left.extend(basis.iter().map(|weights| {
                let terms = || variables.iter().zip(own).map(|(&i, coefficient)| weights[i] * coefficient);
                difference(
                    terms().filter(|&term| term > 0.0).sum(),
                    -terms().filter(|&term| term < 0.0).sum::<f64>(),
                )
            }));
            let largest = (0..left.len()).max_by(|&a, &b| left[a].abs().total_cmp(&left[b].abs()));
            let Some(largest) = largest.filter(|&largest| left[largest] != 0.0) else { continue };
            let pivot = left.remove(largest);
            let dropped = basis.remove(largest);
            basis.iter_mut().zip(&left).for_each(|(weights, left)| subtract(weights, left / pivot, &dropped));
        }
        basis
    }
}

impl Totals {
    /// Gauss-Jordan elimination, which takes the dependent variables in this order of preference.
    fn reduced(mut basis: Vec<Vec<f64>>, preference: impl Iterator<Item = usize>) -> Self {
        let mut totals: Vec<Total> = Vec::new();
        for dependent in preference {
            let Some(place) = basis.iter().position(|weights| weights[dependent] != 0.0) else { continue };
            let mut weights = basis.remove(place);
            let pivot = weights[dependent];
            weights.iter_mut().for_each(|weight| *weight /= pivot);
            for other in basis.iter_mut().chain(totals.iter_mut().map(|total| &mut total.weights)) {
                let multiple = other[dependent];
                subtract(other, multiple, &weights);
            }
            totals.push(Total { weights, dependent });
        }
        for weight in totals.iter_mut().flat_map(|total| &mut total.weights) {
            let simple = (*weight * WEIGHT_DENOMINATOR).round() / WEIGHT_DENOMINATOR;
            if difference(*weight, simple) == 0.0 {
                *weight = simple;
            }
        }
        Self(totals)
    }

    /// The same totals, with the variables of the lowest rank as the dependent ones.
    pub(super) fn preferring(&self, rank: impl Fn(usize) -> u8) -> Self {
        let Some(first) = self.0.first() else { return Self::default() };
        let mut variables: Vec<usize> = (0..first.weights.len()).collect();
        variables.sort_by_key(|&variable| rank(variable));
        Self::reduced(self.0.iter().map(|total| total.weights.clone()).collect(), variables.into_iter())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_dependent(&self, variable: usize) -> bool {
        self.of(variable).is_some()
    }

    /// The weights of the total that determines a variable.
    pub(super) fn of(&self, variable: usize) -> Option<&[f64]> {
        self.0.iter().find(|total| total.dependent == variable).map(|total| &total.weights[..])
    }

    /// How far the total that determines a variable is from its initial value.
    pub(super) fn excess(&self, variable: usize, member: &Member, state: &[f64]) -> Option<Rounded> {
        let weights = self.of(variable)?;
        let size = |values: &[f64]| weights.iter().zip(values).map(|(w, x)| (w * x).abs()).sum::<f64>();
        let terms = ROUNDING_MARGIN * (size(state) + size(&member.initial));
        Some(Rounded::with_terms(dot(weights, state) - dot(weights, &member.initial), terms))
    }

    /// Turns a Jacobian into that of the other variables at fixed totals. A dependent variable's row and
    /// column become 0.
    pub(super) fn eliminate(&self, jacobian: &mut [f64]) {
        for Total { weights, dependent } in &self.0 {
            for (variable, row) in jacobian.chunks_exact_mut(weights.len()).enumerate() {
                let slope = row[*dependent];
                if variable == *dependent { row.fill(0.0) } else { subtract(row, slope, weights) }
            }
        }
    }

    /// The weights as a chemist would write them: none negative if that can be had, and the least is 1.
    pub fn readable(&self) -> Vec<Vec<f64>> {
        let mut all: Vec<_> = self.0.iter().map(|total| total.weights.clone()).collect();
        for own in 0..all.len() {
            for other in (0..all.len()).filter(|&other| other != own) {
                let negative = all[own].iter().zip(&all[other]).filter(|(weight, _)| **weight < 0.0);
                let multiple = negative.map(|(weight, by)| weight / by).fold(0.0, f64::min);
                let mut sum = all[own].clone();
                subtract(&mut sum, multiple, &all[other]);
                if multiple.is_finite() && sum.iter().all(|&weight| weight >= 0.0) {
                    all[own] = sum;
                }
            }
        }
        for weights in &mut all {
            let least = weights.iter().map(|w| w.abs()).filter(|&w| w > 0.0).fold(f64::INFINITY, f64::min);
            weights.iter_mut().for_each(|weight| *weight /= least);
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{self};

    fn totals(equations: &str, order: &str) -> Vec<Vec<f64>> {
        let text = format!(
            "equations = {{ {equations} }}\ninitial = {{ x = 1, y = 2, z = 3 }}\n\
             parameters = {{ a = 0.3, b = 0.7, off = 0 }}\nsolver = {{ order = {order}, step = 1, steps = 2 }}"
        );
        let system = fixtures::system(&text);
        Conservation::new(&system).totals(&system.member(0)).readable()
    }

    #[test]
    fn totals_are_found_however_the_terms_are_typed() {
        let cases = [
            "x = 'a*(x + y + z) - a*x - b*x*y/(x + y + z)', y = 'y*(b*x/(z + y + x) - a - 0.1)', z = '0.1*y - a*z'",
            "x = 'if(t > 5, -a*x, 0) - off*x', y = 'if(t > 5, x*a, 0) - y^b', z = 'y^b'",
        ];
        cases.iter().for_each(|equations| assert_eq!(totals(equations, "0.9"), [[1.0; 3]], "{equations}"));
        assert_eq!(totals("x = '2*b*y - 2*a*x^2', y = 'a*x*x - b*y', z = '-z'", "1"), [[1.0, 2.0, 0.0]]);
        let binding = totals("x = 'y*z - x', y = 'x - y*z', z = 'x - y*z'", "1");
        assert_eq!(binding, [[1.0, 0.0, 1.0], [1.0, 1.0, 0.0]]);
        let volumes = totals("x = '(y - x)/a', y = '(x - y)/b', z = '-z'", "1");
        assert!((volumes[0][1] - 0.7 / 0.3).abs() < 1e-14 && volumes[0][0] == 1.0);
    }

    #[test]
    fn a_leak_a_pulse_or_two_orders_conserve_nothing() {
        for leak in ["1e-11*x", "(t > 100)*(t < 100.001)", "max(x - 1e9, 0)"] {
            assert!(
                totals(&format!("x = 'y - x - {leak}', y = 'x - y', z = '-z'"), "1").is_empty(),
                "{leak}"
            );
        }
        let exchange = "x = 'y - x', y = 'x - y', z = '-z'";
        assert!(totals(exchange, "{ x = 0.9, y = 0.8 }").is_empty());
        assert_eq!(totals(exchange, "{ x = 0.9, y = 0.9, z = 0.5 }"), [[1.0, 1.0, 0.0]]);
    }
}
