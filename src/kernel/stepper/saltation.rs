//! What a jump in the equations does to a tangent: the saltation term.
//!
//! A perturbation δ brings the crossing of a surface g = 0 forward by ∇g·δ/ġ, and for that time the right-hand
//! side differs by its jump Δf. So the tangent's right-hand side gets a correction Δf ∇g·δ/ġ, which is spread over
//! one step. It enters the memory like any other value, and so serves every order.

use super::augmented::Augmented;
use crate::expr::Switch;
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::context::KernelContext;
use crate::kernel::equations::{Equations, Point};
use crate::kernel::{SLIDING_CROSSINGS, STEPS_BETWEEN_CROSSINGS};

/// Writes the instructions that correct the tangents when the state crosses a jump in the equations.
pub(super) struct Saltation<'a> {
    context: &'a KernelContext<'a>,
    equations: &'a Equations,
    /// Per switch, its last level and its last three positions.
    switches: Vec<(Switch, Slot, Vec<Slot>)>,
    /// Per variable, its last two right-hand sides.
    rhs: Vec<Vec<Slot>>,
    steps_since_crossing: Slot,
    hasty_crossings: Slot,
}

/// Puts a value first among the slots, and drops the last.
fn shift_in(slots: &[Slot], newest: Value<'_>) {
    let b = newest.builder;
    b.set_all(slots, &[vec![newest], b.get_all(slots)].concat());
}

impl<'a> Saltation<'a> {
    /// `None` if nothing jumps. In a map, a small perturbation does not cross a jump that the state does not.
    pub fn new(context: &'a KernelContext<'a>, equations: &'a Equations) -> Option<Self> {
        (context.problem.system.operator().is_flow() && !equations.switches.is_empty()).then(|| Self {
            context,
            equations,
            switches: equations
                .switches
                .iter()
                .map(|&switch| (switch, context.slot(), context.slots(3)))
                .collect(),
            rhs: (0..equations.rhs.len())
                .map(|variable| context.owned_by_solved(variable, || context.slots(2)))
                .collect(),
            steps_since_crossing: context.slot(),
            hasty_crossings: context.slot(),
        })
    }

    /// Adds the correction to the tangents' right-hand sides, if the step that ends at these values crossed a jump.
    pub fn apply<'b>(&self, b: &'b Builder, values: &Augmented<Value<'b>>, rhs: &mut Augmented<Value<'b>>) {
        let point = Point { step: self.context.clock.now(b), state: &values.state, tangent: &[] };
        let evaluate =
            |node, tangent| self.equations.evaluate(self.context, &[node], Point { tangent, ..point })[0];
        let mut crossed = b.number(0.0);
        let mut advances = vec![b.number(0.0); values.tangents.len()];
        for (switch, last_level, positions) in &self.switches {
            let level = evaluate(switch.level, &[]);
            let position = evaluate(switch.position, &[]);
            let stays = level.equals(b.get(*last_level));
            // The last two steps may have felt the jump, through a guess that crossed it.
            let earlier = b.get(positions[1]) - b.get(positions[2]);
            let latest = position - b.get(positions[0]);
            let rate = (earlier / latest).above(0.0).choose(earlier, latest);
            for (advance, tangent) in advances.iter_mut().zip(&values.tangents) {
                *advance = stays.choose(*advance, evaluate(switch.position_change, tangent) / rate);
            }
            crossed = stays.choose(crossed, 1.0);
            b.set(*last_level, level);
            shift_in(positions, position);
        }

        let since = b.get(self.steps_since_crossing);
        let hasty = since.below(STEPS_BETWEEN_CROSSINGS).choose(crossed, 0.0);
        for (variable, (slots, &newest)) in self.rhs.iter().zip(&rhs.state).enumerate() {
            // The second difference leaves out the smooth change.
            let jump = newest - 2.0 * b.get(slots[0]) + b.get(slots[1]);
            for (tangent, &advance) in rhs.tangents.iter_mut().zip(&advances) {
                tangent[variable] =
                    crossed.above(hasty).choose(tangent[variable] + jump * advance, tangent[variable]);
            }
            shift_in(slots, newest);
        }
        b.set(self.steps_since_crossing, crossed.above(0.0).choose(0.0, since + 1.0));
        b.update(self.hasty_crossings, |count| count + hasty);
    }

    /// The size of a tangent, or NaN once the member has slid along a jump.
    pub fn unless_sliding<'b>(&self, size: Value<'b>) -> Value<'b> {
        size.builder.get(self.hasty_crossings).below(SLIDING_CROSSINGS).choose(size, f64::NAN)
    }
}
