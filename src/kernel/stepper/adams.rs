//! `adams`: y = y0 + I^α f, with f interpolated by polynomials of degree 4.
//!
//! Only the newest f is predicted, by extrapolation, so the guess and the correction share one sum over
//! the history. At order 1 this is the Adams-Bashforth-Moulton pair of order 5.

use super::augmented::Augmented;
use super::history::History;
use super::integral::Order;
use super::state::MemberState;
use super::{Phase, Stepper};
use crate::kernel::builder::{Builder, Value};
use crate::kernel::gauge::Sample;
use crate::scheme::Weight;

/// The stepper of the explicit scheme of high order.
pub(super) struct Adams<'a> {
    member: MemberState<'a>,
    orders: Vec<Order<'a>>,
    histories: Augmented<History<'a>>,
    /// See `System::held_at_zero`.
    held_at_zero: Vec<usize>,
}

impl<'a> Adams<'a> {
    pub fn new(member: MemberState<'a>) -> Self {
        let orders = Order::of_variables(member.context);
        let histories = History::of_components(&member, &orders, |variable| member.has_noise(variable));
        let held_at_zero = member.context.problem.system.held_at_zero();
        Self { member, orders, histories, held_at_zero }
    }

    /// The values, with 0 for a variable that has overshot it. One that began below 0 is left alone.
    fn truncated<'b>(&self, b: &'b Builder, mut values: Augmented<Value<'b>>) -> Augmented<Value<'b>> {
        for &variable in &self.held_at_zero {
            let value = values.state[variable];
            let began_below = self.member.context.initial(b, variable).below(0.0);
            values.state[variable] = began_below.choose(value, value.below(0.0).choose(0.0, value));
        }
        values
    }
}

impl Stepper for Adams<'_> {
    fn start(&self, b: &Builder) {
        let values = self.member.start(b);
        Order::start(&self.orders, b);
        let rhs = self.member.rhs(b, &values);
        for (history, (&value, &rhs)) in self.histories.iter().zip(values.iter().zip(rhs.iter())) {
            history.start(value, rhs);
        }
    }

    fn step(&self, b: &Builder, phase: Phase) {
        let known = self.histories.zip_map(&self.member.noise_terms(b, phase), |_, history, noise_term| {
            let integral = &history.integral;
            noise_term.iter().for_each(|&noise_term| integral.push_noise_term(noise_term));
            let scale = integral.order.scale(b, phase);
            let known = b.get(history.base.value) + scale * integral.advance(b);
            history.base.add(history.base_weight(scale) * integral.entering(b));
            known
        });
        let with_newest = |rhs: &Augmented<_>| {
            self.truncated(
                b,
                known.zip_map(rhs, |variable, &known, &rhs| {
                    let order = self.orders[variable];
                    known + order.scale(b, phase) * order.weight(b, Weight::Value(0)) * rhs
                }),
            )
        };
        let guess =
            with_newest(&self.histories.zip_map(&known, |_, history, _| history.integral.extrapolate(b)));
        self.member.advance(b, phase);
        let next = with_newest(&self.member.rhs(b, &guess));
        self.member.set(b, &next);
        for (history, &rhs) in self.histories.iter().zip(self.member.final_rhs(b, &next).iter()) {
            history.integral.push(rhs, phase);
        }
    }

    fn double_step(&self, b: &Builder) {
        self.histories.iter().for_each(|history| history.double_step(b));
        Order::double_step(&self.orders, b);
    }

    fn orthogonalise(&self, b: &Builder) {
        self.histories.orthogonalise(b, &self.member);
    }

    fn close_block(&self, b: &Builder, phase: Phase) {
        self.histories.close_block(b, &self.member, phase);
    }

    fn sample<'b>(&self, b: &'b Builder) -> Sample<'b> {
        self.member.sample(b)
    }
}
