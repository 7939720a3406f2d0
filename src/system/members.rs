//! A system's members, with all their numbers worked out.

use super::System;
use crate::ensemble::{Dimension, Ensemble, Member, Target};
use crate::math::spread;
use crate::model::DelayTape;

/// The most members, apart from the corners of the ensemble, whose delays are worked out to stand for those of all. In
/// a larger ensemble they are spread over the members.
const SEEN_MEMBERS: u64 = 2048;
/// The relative change by which a value is tried, to see whether a delay follows it continuously.
const NEARBY_SHARE: f64 = 1e-6;

impl System {
    /// The member with this number, from 0.
    pub fn member(&self, index: u64) -> Member {
        let mut member = Member::default();
        self.select(index, &mut member);
        member
    }

    /// " when a = 1, b = 2" for a member's coordinates in a message, or nothing if there are no axes.
    pub fn when(&self, member: &Member) -> String {
        let place = self.ensemble.axes.iter().zip(&member.coordinates);
        let place: Vec<_> = place.map(|(axis, value)| format!("{} = {value}", axis.column)).collect();
        if place.is_empty() { String::new() } else { format!(" when {}", place.join(", ")) }
    }

    /// Turns `member` into the one with this number.
    pub fn select(&self, index: u64, member: &mut Member) {
        self.select_from(&self.ensemble, index, member);
    }

    /// As `select`, from another ensemble over the system's axes.
    pub fn select_from(&self, ensemble: &Ensemble, index: u64, member: &mut Member) {
        member.coordinates.resize(ensemble.axes.len(), 0.0);
        ensemble.place(index, &mut member.coordinates);
        self.resolve(member);
    }

    /// Works out the rest of a member from its coordinates, which need not lie on the grid.
    pub fn resolve(&self, member: &mut Member) {
        let axis_of = |target| self.ensemble.axes.iter().position(|axis| axis.target == target);
        let swept = |member: &Member, target| axis_of(target).map(|axis| member.coordinates[axis]);

        member.step = swept(member, Target::Step).or(self.map_step);
        member.orders.clear();
        let swept_order = |member: &Member, variable| {
            swept(member, Target::OrderOf(variable))
                .or(swept(member, Target::Order).filter(|_| self.follows_common_order(variable)))
        };
        for (variable, (&fixed, formula)) in
            self.model.orders.iter().zip(&self.model.order_formulas).enumerate()
        {
            member.orders.push(swept_order(member, variable).unwrap_or(if formula.is_some() {
                f64::NAN
            } else {
                fixed
            }));
        }
        let resolve_parameters = |member: &mut Member| {
            member.parameters.clear();
            for (index, term) in self.model.parameters.iter().enumerate() {
                let value = swept(member, Target::Parameter(index));
                member.parameters.push(value.unwrap_or_else(|| term.expr.evaluate(&|s| member.constant(s))));
            }
        };
        resolve_parameters(member);
        // Orders may use some parameters, and other parameters may use the orders.
        if member.orders.iter().any(|order| order.is_nan()) {
            for (variable, formula) in self.model.order_formulas.iter().enumerate() {
                if let (Some(term), None) = (formula, swept_order(member, variable)) {
                    member.orders[variable] = term.expr.evaluate(&|s| member.constant(s));
                }
            }
            resolve_parameters(member);
        }
        if self.operator().has_instant_term() {
            member.lasting_weights = self.model.derivative.lasting_weights(member);
        }
        member.initial.clear();
        for (variable, expr) in self.model.initial.iter().enumerate() {
            let value = swept(member, Target::Initial(variable));
            member.initial.push(value.unwrap_or_else(|| expr.evaluate(&|s| member.constant(s))));
        }
    }

    /// The members at the corners of the sweep, and at both ends of each axis that is drawn at random.
    pub fn extreme_members(&self) -> Vec<Member> {
        let mut members: Vec<_> =
            self.ensemble.corners().into_iter().map(|index| self.member(index)).collect();
        let mut first_axis = 0;
        for dimension in &self.ensemble.dimensions {
            let axes = first_axis..first_axis + dimension.width();
            first_axis = axes.end;
            for axis in axes.filter(|_| matches!(dimension, Dimension::Sampled(_))) {
                for end in self.ensemble.axes[axis].span {
                    let mut member = members[0].clone();
                    member.coordinates[axis] = end;
                    self.resolve(&mut member);
                    members.push(member);
                }
            }
        }
        members
    }

    /// Whether a value sets a delay of a map. That is a whole number of steps, so the value cannot vary continuously.
    pub fn sets_delay_of_map(&self, target: Target) -> bool {
        if self.operator().is_flow() || !self.model.has_delays() {
            return false;
        }
        let tape = DelayTape::new(&self.model.with_delayed_values());
        let mut member = self.member(0);
        let own = member.value(target);
        let mut varied = self.clone();
        // An earlier axis on the same value would take precedence.
        varied.ensemble.axes.insert(0, self.axis(target, [own; 2]));
        member.coordinates.insert(0, own);
        let [here, beside] = [own, own + NEARBY_SHARE * own.abs().max(1.0)].map(|value| {
            member.coordinates[0] = value;
            varied.resolve(&mut member);
            tape.of(&member)
        });
        here != beside
    }

    /// The members whose delays stand for those of all.
    pub fn members_for_delays(&self) -> Vec<Member> {
        let count = self.ensemble.count();
        let number = |index: u64| {
            if count <= SEEN_MEMBERS { index } else { (spread(index as usize, 0) * count as f64) as u64 }
        };
        let seen = (0..count.min(SEEN_MEMBERS)).map(|index| self.member(number(index)));
        self.extreme_members().into_iter().chain(seen).collect()
    }
}
