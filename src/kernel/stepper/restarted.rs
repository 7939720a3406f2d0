//! `pece` that forgets its memory at a fixed interval, and takes the current values as initial ones.
//!
//! This is how Danca and Kuznetsov (2018) compute Lyapunov exponents. A restart may fall anywhere in a
//! block, so every mode is updated at every step.

use std::ops::Range;

use super::augmented::Augmented;
use super::state::MemberState;
use super::{Phase, Stepper};
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::constants::Constant;
use crate::kernel::gauge::Sample;
use crate::scheme::{Coefficient, Stage};

/// The stepper of the predictor-corrector with restarts.
pub(super) struct Restarted<'a> {
    member: MemberState<'a>,
    histories: Augmented<History>,
    /// For the first variable with each order, what is left of each mode's share of the start term.
    start_shares: Vec<Vec<Slot>>,
    /// The steps since the last restart.
    age: Slot,
}

/// All that one component remembers since the last restart.
struct History {
    initial: Slot,
    first_rhs: Slot,
    rhs: Slot,
    /// Per mode, its running sum.
    sums: Vec<Slot>,
}

impl History {
    fn slots(&self) -> Vec<Slot> {
        [&[self.initial, self.first_rhs, self.rhs][..], &self.sums].concat()
    }
}

impl<'a> Restarted<'a> {
    pub fn new(member: MemberState<'a>) -> Self {
        let context = member.context;
        let per_mode = || context.slots(context.modes.all.len());
        let histories = member.slots.map(|variable, _| {
            context.owned_by(variable, || History {
                initial: context.slot(),
                first_rhs: context.slot(),
                rhs: context.slot(),
                sums: per_mode(),
            })
        });
        let start_shares = member.slots.state.iter().map(|_| per_mode()).collect();
        Self { member, histories, start_shares, age: context.slot() }
    }

    /// The modes that have any weight for this variable.
    fn modes(&self, variable: usize) -> Range<usize> {
        let context = self.member.context;
        let constant = context.modes.constant_mode();
        if context.has_order_one(variable) { constant..constant + 1 } else { 0..context.modes.all.len() }
    }

    fn coefficient<'b>(&self, b: &'b Builder, variable: usize, coefficient: Coefficient) -> Value<'b> {
        let context = self.member.context;
        let first = context.first_with_order_of(variable);
        context.constant(b, Constant::Pece(first, coefficient), context.scheme_varies(first))
    }

    /// One stage's sum over the history, without the corrector's newest term.
    fn sum<'b>(&self, b: &'b Builder, variable: usize, history: &History, stage: Stage) -> Value<'b> {
        let weight = |coefficient| self.coefficient(b, variable, coefficient);
        let mut sum = weight(Coefficient::Latest(stage)) * b.get(history.rhs);
        for mode in self.modes(variable) {
            sum = sum + weight(Coefficient::Mode(mode, stage)) * b.get(history.sums[mode]);
        }
        if stage == Stage::Corrector {
            let shares = &self.start_shares[self.member.context.first_with_order_of(variable)];
            let start_term = self.modes(variable).fold(b.number(0.0), |all, mode| all + b.get(shares[mode]));
            sum = sum + start_term * b.get(history.first_rhs);
        }
        b.get(history.initial) + sum
    }

    /// Takes the values of a new step into the history. Where `keeps` is 0 they replace it, and elsewhere it is 1.
    fn remember<'b>(&self, values: &Augmented<Value<'b>>, keeps: Value<'b>) {
        let b = keeps.builder;
        let restarts = keeps.equals(0.0);
        let decay = |mode: usize| keeps * self.member.context.modes.all[mode].decay;
        let pairs = values.zip_map(&self.member.rhs(b, values), |_, &value, &rhs| (value, rhs));
        self.histories.zip_map(&pairs, |variable, history, &(value, rhs)| {
            let entering = (keeps * b.get(history.rhs)).opaque();
            for mode in self.modes(variable) {
                b.update(history.sums[mode], |sum| entering + sum * decay(mode));
            }
            restarts.then_set(history.initial, value);
            restarts.then_set(history.first_rhs, rhs);
            b.set(history.rhs, rhs);
        });
        for (variable, shares) in self.start_shares.iter().enumerate() {
            for mode in self.modes(variable) {
                let first = self.coefficient(b, variable, Coefficient::Start(mode));
                b.update(shares[mode], |share| restarts.choose(first, share * decay(mode)));
            }
        }
    }
}

impl Stepper for Restarted<'_> {
    fn start(&self, b: &Builder) {
        self.remember(&self.member.start(b), b.number(0.0));
    }

    fn step(&self, b: &Builder, phase: Phase) {
        let context = self.member.context;
        let current = self.member.get(b, phase);
        let sums = |stage| {
            self.histories.zip_map(&current, |variable, history, _| self.sum(b, variable, history, stage))
        };
        context.clock.advance(b);
        let guessed_rhs = self.member.rhs(b, &sums(Stage::Predictor));
        let next = sums(Stage::Corrector).zip_map(&guessed_rhs, |variable, &sum, &rhs| {
            sum + self.coefficient(b, variable, Coefficient::Newest) * rhs
        });
        self.member.set(b, &next);

        let age = b.get(self.age) + 1.0;
        let keeps = age.below(context.problem.solver.memory.expect("it restarts") as f64).count();
        b.set(self.age, keeps * age);
        self.remember(&next, keeps);
    }

    fn orthogonalise(&self, b: &Builder) {
        self.member.orthogonalise(b, |tangent| {
            self.histories.tangents[tangent].iter().flat_map(History::slots).collect()
        });
    }

    fn close_block(&self, b: &Builder, phase: Phase) {
        for tangent in 0..self.member.moving_tangents(phase) {
            let factor = self.member.normalise(b, tangent);
            let slots = self.histories.tangents[tangent].iter().flat_map(History::slots);
            self.member.scale_history(slots, factor);
        }
        self.member.close_block(b, phase);
    }

    fn sample<'b>(&self, b: &'b Builder) -> Sample<'b> {
        self.member.sample(b)
    }
}
