//! The memory of a scheme that sums f: `adams` or `difference`.

use super::Phase;
use super::augmented::Augmented;
use super::integral::{Integral, Order};
use super::state::MemberState;
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::sum::Accumulator;
use crate::scheme::Weight;

/// All that one component has to remember.
pub(super) struct History<'a> {
    pub integral: Integral<'a>,
    /// The initial value together with the mode of rate 0.
    pub base: Accumulator,
}

impl<'a> History<'a> {
    pub fn of_components(
        member: &MemberState<'a>,
        orders: &[Order<'a>],
        has_noise_terms: impl Fn(usize) -> bool,
    ) -> Augmented<Self> {
        let context = member.context;
        member.slots.map(|variable, _| {
            context.owned_by_solved(variable, || Self {
                integral: Integral::new(orders[variable], has_noise_terms(variable)),
                base: Accumulator { value: context.slot(), carry: context.slot() },
            })
        })
    }

    /// Every slot that is proportional to the component, but for its value.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.integral.slots().chain([self.base.value, self.base.carry])
    }

    fn constant_mode(&self) -> usize {
        self.integral.order.multistep.modes.constant_mode()
    }

    /// What the base gains per unit of the constant mode's sum.
    pub fn base_weight<'b>(&self, scale: Value<'b>) -> Value<'b> {
        scale * self.integral.order.weight(scale.builder, Weight::Mode(self.constant_mode()))
    }

    pub fn start<'b>(&self, value: Value<'b>, rhs: Value<'b>) {
        let b = value.builder;
        let order = self.integral.order;
        self.integral.start(rhs);
        b.set(self.base.value, value);
        let first_sum = rhs * order.multistep.first_sum(self.constant_mode());
        self.base.add(self.base_weight(order.starting_scale(b)) * first_sum);
    }

    /// The constant mode's sum U becomes U/2 and a term of the latest values, and its weight grows by 2^α.
    /// At order 1 the part of U cancels exactly, so the base need not be taken apart.
    pub fn double_step(&self, b: &Builder) {
        let order = self.integral.order;
        let growth = order.weight(b, Weight::Growth);
        let mut change = (growth * self.integral.doubled_values(b, self.constant_mode())).opaque();
        if let Some(&sum) = self.integral.sums.get(self.constant_mode()) {
            change = change + (0.5 * growth - 1.0) * b.get(sum);
        }
        self.base.add(self.base_weight(order.starting_scale(b)) * change);
        self.integral.double_step(b);
    }
}

impl Augmented<History<'_>> {
    pub fn orthogonalise(&self, b: &Builder, member: &MemberState) {
        member.orthogonalise(b, |tangent| self.tangents[tangent].iter().flat_map(History::slots).collect());
    }

    pub fn close_block(&self, b: &Builder, member: &MemberState, phase: Phase) {
        self.zip_map(&member.get(b, phase), |_, history, _| history.integral.close_block(b));
        for tangent in 0..member.moving_tangents(phase) {
            let factor = member.normalise(b, tangent);
            member.scale_history(self.tangents[tangent].iter().flat_map(History::slots), factor);
        }
        member.close_block(b, phase);
    }
}
