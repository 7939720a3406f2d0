//! The numbers that stay fixed during a run. The host works them out in f64.

use std::sync::Arc;

use super::coefficient_cache::CoefficientCache;
use crate::ensemble::Member;
use crate::expr::{Graph, NodeId, Tape};
use crate::problem::Problem;
use crate::scheme::{self, Coefficient, Modes, Multistep, Weight, lag, noise};
use crate::system::NoiseKeys;

/// A number that a program takes from the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Constant {
    /// A part of the equations that depends only on parameters and orders.
    Term(NodeId),
    Initial(usize),
    Step,
    /// 1/√h
    InverseRootOfStep,
    /// The whole steps in a delay. It is NaN for a delay that is negative, or of more than so many steps.
    WholeLag(NodeId, u64),
    /// The rest of it.
    LagFraction(NodeId),
    /// One of the two parts of the key of this Wiener process.
    NoiseKey(usize, usize),
    /// ρ for this variable's order.
    PwcaStep(usize),
    /// A coefficient of `pece` for this variable's order.
    Pece(usize, Coefficient),
    /// A weight of a scheme of high order for this variable's order.
    Multistep(usize, Weight),
}

/// A list of constants, and the means to work them out for any member. Each thread clones its own, for the scratch
/// space.
#[derive(Clone, Debug)]
pub(crate) struct Constants {
    constants: Vec<Constant>,
    tape: Tape,
    modes: Arc<Modes>,
    multistep: Option<Arc<Multistep>>,
    noise_keys: NoiseKeys,
    /// The step of a member that has none of its own.
    step: f64,
    terms: Vec<f64>,
    scratch: Vec<f64>,
    coefficients: CoefficientCache,
}

impl Constants {
    pub(super) fn new(
        constants: Vec<Constant>,
        graph: &Graph,
        modes: Arc<Modes>,
        multistep: Option<Arc<Multistep>>,
        problem: &Problem,
    ) -> Self {
        let node = |constant: &Constant| match *constant {
            Constant::Term(node) | Constant::WholeLag(node, _) | Constant::LagFraction(node) => Some(node),
            _ => None,
        };
        let nodes: Vec<_> = constants.iter().filter_map(node).collect();
        let tape = Tape::new(graph, &nodes);
        let terms = vec![0.0; nodes.len()];
        Self {
            constants,
            tape,
            modes,
            multistep,
            noise_keys: problem.system.noise_keys(),
            step: problem.solver.step,
            terms,
            scratch: Vec::new(),
            coefficients: CoefficientCache::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.constants.len()
    }

    /// Hands each number, with its index, to `put`.
    pub fn evaluate(&mut self, member: &Member, mut put: impl FnMut(usize, f64)) {
        self.tape.evaluate(|symbol| member.constant(symbol), &mut self.scratch, &mut self.terms);
        let step = member.step.unwrap_or(self.step);
        let mut terms = self.terms.iter();
        let mut term = || *terms.next().expect("the tape has a root per term");
        for (index, constant) in self.constants.iter().enumerate() {
            let value = match *constant {
                Constant::Term(_) => term(),
                Constant::WholeLag(_, most) => Some(lag(term(), step))
                    .filter(|lag| (0.0..=most as f64).contains(lag))
                    .map_or(f64::NAN, f64::floor),
                Constant::LagFraction(_) => lag(term(), step).fract(),
                Constant::NoiseKey(process, part) => {
                    noise::key_parts(self.noise_keys.of(member, process))[part].into()
                }
                Constant::InverseRootOfStep => step.sqrt().recip(),
                Constant::Initial(variable) => member.initial[variable],
                Constant::Step => step,
                Constant::PwcaStep(variable) => scheme::pwca_step(member.orders[variable], step),
                Constant::Pece(variable, coefficient) => {
                    let compute = |order, step, out: &mut _| self.modes.coefficients(order, step, out);
                    self.coefficients.of(member, variable, step, compute)[self.modes.place(coefficient)]
                }
                Constant::Multistep(variable, weight) => {
                    let multistep = self.multistep.as_ref().expect("the scheme has high order");
                    let compute = |order, step, out: &mut _| multistep.weights(order, step, out);
                    self.coefficients.of(member, variable, step, compute)[multistep.place(weight)]
                }
            };
            put(index, value);
        }
    }
}
