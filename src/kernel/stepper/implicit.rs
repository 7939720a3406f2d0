//! `implicit`: I^(1-α) y' = f at each new point, with y interpolated by polynomials of degree 4.
//!
//! The unknown is the increment Δ of y, in `w Δ + known = h^α f(t, y + Δ)`. Newton's method solves that
//! with the exact Jacobian. At order 1 this is the backward differentiation formula of order 4, and like
//! that it damps any fast decay at once.
//!
//! With an instantaneous term, y = u + c f and I^(1-α) u' = g f. The history is then that of u, and the
//! equation is `w Δ + known + w c f_n = (g h^α + w c) f`.

use super::augmented::Augmented;
use super::integral::{Integral, Order};
use super::sparse::SparseFactors;
use super::state::MemberState;
use super::{Phase, Stepper};
use crate::kernel::builder::{Builder, Slot, Value};
use crate::kernel::gauge::Sample;
use crate::kernel::sum::Accumulator;
use crate::kernel::{DIVERGED, MAX_ITERATIONS};
use crate::scheme::Weight;

/// Newton's method has converged when its last correction is below this share of each variable's largest value so far.
/// The first share is for f32 and the second for f64. The error that remains is about the square of the share.
const LAST_CORRECTION: [f64; 2] = [1e-4, 1e-7];
/// If Newton's method has not converged after this many iterations from the extrapolated guess, it begins again from
/// the state at the last step.
const RESTART_AFTER: f64 = 8.0;

/// The stepper of the scheme for stiff models.
pub(super) struct Implicit<'a> {
    member: MemberState<'a>,
    orders: Vec<Order<'a>>,
    components: Augmented<Component<'a>>,
    /// Per variable, its largest magnitude so far.
    sizes: Vec<Slot>,
    /// Per variable, Δ as the iteration has it so far.
    increments: Vec<Slot>,
    iteration: Iteration,
}

/// What one variable of the state or of a tangent remembers.
struct Component<'a> {
    integral: Integral<'a>,
    value: Accumulator,
    known: Slot,
    /// c f at the last point, if there is an instantaneous term.
    instant: Slot,
}

impl Component<'_> {
    /// Every slot that is proportional to the component, but for its value.
    fn slots(&self) -> impl Iterator<Item = Slot> {
        self.integral.slots().chain([self.value.carry, self.instant])
    }
}

/// The progress of Newton's method. All but `count` are 1 or 0.
struct Iteration {
    unconverged: Slot,
    count: Slot,
    /// Whether the equations have had a value at any iterate of this step.
    defined: Slot,
    /// Whether the member has ended, for any reason. It then iterates no more.
    ended: Slot,
    failed: Slot,
}

impl<'a> Implicit<'a> {
    pub fn new(member: MemberState<'a>) -> Self {
        let context = member.context;
        let orders = Order::of_variables(context);
        let components = member.slots.map(|variable, &value| {
            context.owned_by_solved(variable, || Component {
                integral: Integral::new(orders[variable], false),
                value: Accumulator { value, carry: context.slot() },
                known: context.slot(),
                instant: context.slot(),
            })
        });
        let [unconverged, count, defined, ended, failed] = std::array::from_fn(|_| context.slot());
        Self {
            sizes: context.solved_slots(),
            increments: context.solved_slots(),
            iteration: Iteration { unconverged, count, defined, ended, failed },
            member,
            orders,
            components,
        }
    }

    /// The factors of w - h^α J at this state.
    fn factorise<'b>(&self, b: &'b Builder, state: &[Value<'b>], phase: Phase) -> SparseFactors<'b> {
        let mut matrix = self.member.jacobian(b, state);
        for (variable, (row, order)) in matrix.iter_mut().zip(&self.orders).enumerate() {
            let scale = -self.rhs_weight(b, variable, phase);
            row.iter_mut().flatten().for_each(|entry| *entry = scale * *entry);
            let newest = order.weight(b, Weight::Value(0));
            row[variable] = Some(row[variable].map_or(newest, |entry| newest + entry));
        }
        SparseFactors::new(matrix)
    }

    /// The factor of f in a variable's equation.
    fn rhs_weight<'b>(&self, b: &'b Builder, variable: usize, phase: Phase) -> Value<'b> {
        let order = self.orders[variable];
        let scale = order.scale(b, phase);
        let with_instant =
            |[instant, memory]: [Value<'b>; 2]| memory * scale + order.weight(b, Weight::Value(0)) * instant;
        self.member.instant_weights(b, variable).map_or(scale, with_instant)
    }

    /// The terms of a component's equation that the past decides.
    fn known<'b>(&self, b: &'b Builder, component: &Component) -> Value<'b> {
        if !self.has_instant_term() {
            return b.get(component.known);
        }
        b.get(component.known)
            + component.integral.order.weight(b, Weight::Value(0)) * b.get(component.instant)
    }

    fn has_instant_term(&self) -> bool {
        self.member.context.problem.system.operator().has_instant_term()
    }

    /// What w Δ must equal, for each variable of the state or of one tangent.
    fn right_sides<'b>(&self, components: &[Component], rhs: &[Value<'b>], phase: Phase) -> Vec<Value<'b>> {
        let side = |(variable, (component, &rhs)): (usize, (&Component, &Value<'b>))| {
            self.rhs_weight(rhs.builder, variable, phase) * rhs - self.known(rhs.builder, component)
        };
        components.iter().zip(rhs).enumerate().map(side).collect()
    }

    /// Enters a solved increment in a component's history, and returns the component's new value.
    fn accept<'b>(
        &self,
        variable: usize,
        component: &Component,
        increment: Value<'b>,
        phase: Phase,
    ) -> Value<'b> {
        let b = increment.builder;
        let Some([instant, memory]) = self.member.instant_weights(b, variable) else {
            component.integral.push(increment, phase);
            return component.value.add(increment);
        };
        // Both parts of y are taken from one f, so that rounding cannot move y away from u + c f.
        let order = component.integral.order;
        let newest = order.weight(b, Weight::Value(0));
        let rhs = (newest * increment + self.known(b, component)) / self.rhs_weight(b, variable, phase);
        let of_memory = (memory * order.scale(b, phase) * rhs - b.get(component.known)) / newest;
        let instant = (instant * rhs).opaque();
        let of_instant = (instant - b.get(component.instant)).opaque();
        b.set(component.instant, instant);
        component.integral.push(of_memory, phase);
        component.value.add(of_memory + of_instant)
    }
}

/// 1 if each value is a number no larger than its limit, else 0.
fn all_within<'b>(b: &'b Builder, pairs: impl Iterator<Item = (Value<'b>, Value<'b>)>) -> Value<'b> {
    pairs.fold(b.number(1.0), |all, (value, limit)| value.abs().within(limit).choose(all, 0.0))
}

fn all_bounded<'b>(b: &'b Builder, values: &[Value<'b>]) -> Value<'b> {
    all_within(b, values.iter().map(|&value| (value, b.number(DIVERGED))))
}

impl Stepper for Implicit<'_> {
    fn start(&self, b: &Builder) {
        let values = self.member.start(b);
        Order::start(&self.orders, b);
        self.sizes.iter().zip(&values.state).for_each(|(&size, value)| b.set(size, value.abs()));
        if self.member.context.problem.system.derivative.removes_initial_jump {
            self.components.zip_map(&self.member.rhs(b, &values), |variable, component, &rhs| {
                self.member
                    .instant_weights(b, variable)
                    .map(|[instant, _]| b.set(component.instant, instant * rhs))
            });
        }
    }

    fn step(&self, b: &Builder, phase: Phase) {
        self.components.zip_map(&self.member.get(b, phase), |_, component, _| {
            b.set(component.known, component.integral.advance(b));
        });
        for (&increment, component) in self.increments.iter().zip(&self.components.state) {
            // The increments of u say little of those of y. The last of those serves instead, unless it was the jump.
            let guess = if self.has_instant_term() {
                self.member.context.clock.choose_first(0.0, b.get(increment))
            } else {
                component.integral.extrapolate(b)
            };
            b.set(increment, guess);
        }
        self.member.advance(b, phase);
        b.set(self.iteration.unconverged, 1.0 - b.get(self.iteration.ended));
        b.set(self.iteration.count, 0.0);
        b.set(self.iteration.defined, 0.0);
    }

    fn unconverged(&self) -> Option<Slot> {
        Some(self.iteration.unconverged)
    }

    fn iterate(&self, b: &Builder, phase: Phase) {
        let iteration = &self.iteration;
        let increments = b.get_all(&self.increments);
        let last = b.get_all(&self.member.slots.state);
        let state: Vec<_> =
            last.iter().zip(&increments).map(|(&value, &increment)| value + increment).collect();
        let rhs = self.member.rhs(b, &Augmented { state: state.clone(), tangents: Vec::new() }).state;
        let mut residuals = self.right_sides(&self.components.state, &rhs, phase);
        for ((residual, order), &increment) in residuals.iter_mut().zip(&self.orders).zip(&increments) {
            *residual = *residual - order.weight(b, Weight::Value(0)) * increment;
        }
        let corrections = self.factorise(b, &state, phase).solve(residuals);

        let share = b.precision.pick(LAST_CORRECTION[0], LAST_CORRECTION[1]);
        let limits = self.sizes.iter().zip(&state).map(|(&size, value)| share * value.abs().max(b.get(size)));
        let converged = all_within(b, corrections.iter().copied().zip(limits));
        let is_finite = all_bounded(b, &corrections);
        let unconverged = b.get(iteration.unconverged);
        let count = b.get(iteration.count) + unconverged;
        let restarts = (count * (1.0 - converged)).equals(RESTART_AFTER);
        for ((&slot, &increment), &correction) in self.increments.iter().zip(&increments).zip(&corrections) {
            // Where the equations have no value, go half way back to the last state.
            let next = is_finite.above(0.0).choose(increment + correction, 0.5 * increment);
            unconverged.above(0.0).then_set(slot, restarts.choose(0.0, next));
        }

        let goes_on = converged.above(0.0).choose(0.0, unconverged);
        let gives_up = count.below(MAX_ITERATIONS as f64).choose(0.0, goes_on);
        let defined = is_finite.max(b.get(iteration.defined));
        b.set(iteration.count, count);
        b.set(iteration.defined, defined);
        b.set(iteration.unconverged, goes_on - gives_up);
        b.update(iteration.ended, |ended| ended.max(gives_up));
        b.update(iteration.failed, |failed| failed.max(gives_up * defined));
    }

    fn finish_step(&self, b: &Builder, phase: Phase) {
        let has_ended = b.get(self.iteration.ended).above(0.0);
        let advance = |components: &[Component], increments: Vec<_>| -> Vec<_> {
            let accept =
                |(variable, (component, increment))| self.accept(variable, component, increment, phase);
            components.iter().zip(increments).enumerate().map(accept).collect()
        };
        let mut next = self.member.get(b, phase);
        let increments = self.increments.iter().map(|&slot| has_ended.choose(f64::NAN, b.get(slot)));
        next.state = advance(&self.components.state, increments.collect());
        self.sizes
            .iter()
            .zip(&next.state)
            .for_each(|(&slot, value)| b.update(slot, |size| value.abs().max(size)));
        b.set(self.iteration.ended, 1.0 - all_bounded(b, &next.state));

        // A tangent's equations are linear, so one solution is exact.
        let factors = self.factorise(b, &next.state, phase);
        let linearised = self.member.final_rhs(b, &next).tangents;
        for ((tangent, components), rhs) in
            next.tangents.iter_mut().zip(&self.components.tangents).zip(linearised)
        {
            *tangent = advance(components, factors.solve(self.right_sides(components, &rhs, phase)));
        }
        self.member.set(b, &next);
    }

    fn double_step(&self, b: &Builder) {
        self.components.iter().for_each(|component| component.integral.double_step(b));
        Order::double_step(&self.orders, b);
    }

    fn orthogonalise(&self, b: &Builder) {
        self.member.orthogonalise(b, |tangent| {
            self.components.tangents[tangent].iter().flat_map(Component::slots).collect()
        });
    }

    fn close_block(&self, b: &Builder, phase: Phase) {
        self.components
            .zip_map(&self.member.get(b, phase), |_, component, _| component.integral.close_block(b));
        for tangent in 0..self.member.moving_tangents(phase) {
            let factor = self.member.normalise(b, tangent);
            self.member
                .scale_history(self.components.tangents[tangent].iter().flat_map(Component::slots), factor);
        }
        self.member.close_block(b, phase);
    }

    fn sample<'b>(&self, b: &'b Builder) -> Sample<'b> {
        Sample { iteration_failed: Some(b.get(self.iteration.failed)), ..self.member.sample(b) }
    }
}
