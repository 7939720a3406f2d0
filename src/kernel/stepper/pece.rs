//! `pece`: the predictor-corrector of Diethelm, Ford and Freed (2002), with one correction.
//!
//! ```text
//! guess   = y0 + h^α Σ_{j=0..n} B_{n-j} f_j
//! y_{n+1} = y0 + h^α [ f(t_{n+1}, guess)/Γ(α+2) + S_n f_0 + Σ_{j=1..n} A_{n-j} f_j ]
//! ```
//!
//! The sums are held in exponential modes: see `scheme/modes.rs`.

use std::collections::BTreeMap;

use super::augmented::Augmented;
use super::pece_history::{History, OrderTerms};
use super::state::MemberState;
use super::{Phase, Stepper};
use crate::kernel::builder::Builder;
use crate::kernel::gauge::Sample;
use crate::scheme::Coefficient;

/// The stepper of the predictor-corrector.
pub(super) struct Pece<'a> {
    member: MemberState<'a>,
    /// By the first variable that has each order.
    orders: BTreeMap<usize, OrderTerms<'a>>,
    histories: Augmented<History>,
}

impl<'a> Pece<'a> {
    pub fn new(member: MemberState<'a>) -> Self {
        let context = member.context;
        let variables = 0..member.slots.state.len();
        let firsts = variables.clone().filter(|&variable| context.first_with_order_of(variable) == variable);
        let orders: BTreeMap<_, _> = firsts.map(|first| (first, OrderTerms::new(context, first))).collect();
        let vector = |new: fn(&OrderTerms) -> History| {
            context.per_variable(variables.len(), |variable| {
                new(&orders[&context.first_with_order_of(variable)])
            })
        };
        let histories = Augmented {
            state: vector(History::of_state),
            tangents: member.slots.tangents.iter().map(|_| vector(History::of_tangent)).collect(),
        };
        Self { member, orders, histories }
    }

    fn order(&self, variable: usize) -> &OrderTerms<'a> {
        &self.orders[&self.member.context.first_with_order_of(variable)]
    }

    /// The step from which the fast modes' share of the start term is too small to matter.
    fn start_term_end(&self) -> u64 {
        let has_fast_modes = self.orders.values().any(OrderTerms::has_fast_modes);
        if has_fast_modes { self.member.context.modes.start_term_steps() } else { 0 }
    }
}

impl Stepper for Pece<'_> {
    fn boundaries(&self) -> Vec<u64> {
        vec![self.start_term_end()]
    }

    fn start(&self, b: &Builder) {
        let values = self.member.start(b);
        self.orders.values().for_each(|order| order.start(b));
        let pairs = values.zip_map(&self.member.rhs(b, &values), |_, &value, &rhs| (value, rhs));
        self.histories.zip_map(&pairs, |variable, history, &(value, rhs)| {
            history.start(self.order(variable), value, rhs);
        });
    }

    fn step(&self, b: &Builder, phase: Phase) {
        let context = self.member.context;
        let offset = context.clock.offset(b);
        let has_start_term =
            |order: &OrderTerms| phase.from < self.start_term_end() && order.has_fast_modes();
        let start_terms: BTreeMap<_, _> = (self.orders.iter())
            .filter(|(_, order)| has_start_term(order))
            .map(|(&first, order)| (first, order.advance_fast_modes(b)))
            .collect();
        let sums = self.histories.zip_map(&self.member.get(b, phase), |variable, history, _| {
            let start_term = start_terms.get(&context.first_with_order_of(variable)).copied();
            history.advance(self.order(variable), offset, start_term)
        });
        context.clock.advance(b);
        let guessed_rhs = self.member.rhs(b, &sums.map(|_, sums| sums.predictor));
        let next = sums.zip_map(&guessed_rhs, |variable, sums, &rhs| {
            sums.corrector + self.order(variable).coefficient(b, Coefficient::Newest) * rhs
        });
        self.member.set(b, &next);
        for (history, &rhs) in self.histories.iter().zip(self.member.final_rhs(b, &next).iter()) {
            b.set(history.rhs, rhs);
        }
    }

    fn orthogonalise(&self, b: &Builder) {
        self.member.orthogonalise(b, |tangent| {
            self.histories.tangents[tangent].iter().flat_map(History::slots).collect()
        });
    }

    fn close_block(&self, b: &Builder, phase: Phase) {
        self.orders.values().for_each(|order| order.advance_slow_modes(b));
        self.histories.zip_map(&self.member.get(b, phase), |variable, history, _| {
            history.close_block(self.order(variable), b);
        });
        for tangent in 0..self.member.moving_tangents(phase) {
            let factor = self.member.normalise(b, tangent);
            self.member
                .scale_history(self.histories.tangents[tangent].iter().flat_map(History::slots), factor);
        }
        self.member.close_block(b, phase);
    }

    fn sample<'b>(&self, b: &'b Builder) -> Sample<'b> {
        self.member.sample(b)
    }
}
