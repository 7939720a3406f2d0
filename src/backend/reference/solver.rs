//! One member on its way, under any scheme.

use std::ops::{Range, RangeInclusive};

use super::difference::Difference;
use super::equations::{Equations, TextbookScheme, subtract_earlier};
use super::maps::{Map, Pwca};
use super::multistep::{Adams, Implicit};
use super::past::Past;
use super::pece::Pece;
use super::saltation::Saltation;
use crate::ensemble::Member;
use crate::kernel::tangents::first_direction;
use crate::problem::Problem;
use crate::scheme::{Grid, Scheme, noise};

/// In the reference back end, a tangent vector, whose growth gives a Lyapunov exponent, is scaled back to size 1 when
/// its size leaves this range.
const TANGENT_SIZES: RangeInclusive<f64> = 1e-6..=1e6;

/// A member's state and tangents, and the scheme that advances them.
pub(super) struct Solver<'a> {
    equations: Equations<'a>,
    scheme: Box<dyn TextbookScheme>,
    saltation: Option<Saltation>,
    past: Past,
    /// One for each Wiener process.
    noise_keys: Vec<[u32; 2]>,
    /// Whether a step evaluates the equations only at its end, and not at its beginning too.
    evaluates_ahead: bool,
    grid: Grid,
    has_memory: bool,
    /// The model's own variables, which come first.
    observed_variables: usize,
    steps_taken: usize,
    components: Vec<f64>,
    /// The components at the start.
    initial: Vec<f64>,
    /// Each tangent has been divided by 2 to this power.
    exponents: Vec<f64>,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem, mut member: Member, tangents: usize) -> Self {
        member.initial.resize(problem.system.solved_variables(), 0.0);
        member.orders = member.orders.iter().copied().cycle().take(member.initial.len()).collect();
        let mut components = member.initial.clone();
        components.extend((0..tangents).flat_map(|tangent| first_direction(problem, tangents, tangent)));
        let key = |process| noise::key_parts(problem.system.noise_keys().of(&member, process));
        let noise_keys = (0..problem.system.model.noise.len()).map(key).collect();
        let mut equations = Equations {
            model: problem.system.solved_model(),
            derivative: problem.system.derivative,
            step: problem.step_of(&member),
            member,
            jump: None,
            delayed: Vec::new(),
            noise_terms: Vec::new(),
        };
        let grid = problem.grid();
        let past = Past::new(&equations, grid);
        equations.delayed = past.delayed(&equations, &components);
        let scheme: Box<dyn TextbookScheme> = match problem.solver.scheme {
            Scheme::Pece => Box::new(Pece::new(&equations, &components, problem.solver.memory)),
            Scheme::Adams => {
                Box::new(Adams::new(&equations, grid, &components, problem.system.held_at_zero()))
            }
            Scheme::Implicit => Box::new(Implicit::new(&equations, grid, &components)),
            Scheme::Difference => Box::new(Difference::new(&components)),
            Scheme::Pwca => Box::new(Pwca),
            Scheme::Map => Box::new(Map),
        };
        let has_memory = problem.system.operator().has_memory();
        let initial = components.clone();
        let exponents = vec![0.0; tangents];
        let mut solver = Self {
            equations,
            scheme,
            saltation: Saltation::new(problem).filter(|_| tangents > 0),
            past,
            noise_keys,
            evaluates_ahead: problem.solver.scheme.has_high_order(),
            grid,
            has_memory,
            observed_variables: problem.system.model.variables.len(),
            steps_taken: 0,
            components,
            initial,
            exponents,
        };
        (0..tangents).for_each(|tangent| solver.orthogonalise(tangent));
        solver
    }

    pub fn step(&mut self) {
        let [now, next] = [0, 1].map(|ahead| self.grid.step_at(self.steps_taken as u64 + ahead));
        if let Some(saltation) = &mut self.saltation {
            let correction = saltation.correction(&self.equations, now, &self.components);
            self.equations.jump =
                correction.map(|correction| (if self.evaluates_ahead { next } else { now }, correction));
            if saltation.has_slid() {
                self.exponents.fill(f64::NAN);
            }
        }
        if !self.noise_keys.is_empty() {
            let root = ((next - now) * self.equations.step).sqrt();
            let rate = |&key| noise::normal(noise::random_bits(key, self.steps_taken as u32)) / root;
            self.equations.set_noise_terms(
                now,
                &self.components,
                &Vec::from_iter(self.noise_keys.iter().map(rate)),
            );
        }
        self.past.push(&self.components);
        let mut ahead = self.past.delayed(&self.equations, &self.components);
        if self.evaluates_ahead {
            std::mem::swap(&mut self.equations.delayed, &mut ahead);
        }
        self.components = self.scheme.step(&self.equations, self.steps_taken, &self.components);
        if !self.evaluates_ahead {
            self.equations.delayed = ahead;
        }
        self.steps_taken += 1;
        for tangent in 0..self.exponents.len() {
            self.orthogonalise(tangent);
            self.normalise(tangent);
        }
    }

    /// The variables, the outputs, log2 of each tangent's size, and 1 if an iteration has failed.
    pub fn observe(&self) -> Vec<f64> {
        let state = &self.components[..self.equations.variables()];
        let sizes =
            (0..self.exponents.len()).map(|tangent| self.exponents[tangent] + self.size(tangent).log2());
        state[..self.observed_variables]
            .iter()
            .copied()
            .chain(self.equations.outputs(self.grid.step_at(self.steps_taken as u64), state))
            .chain(sizes)
            .chain([f64::from(self.scheme.has_failed())])
            .collect()
    }

    fn components_of(&self, tangent: usize) -> Range<usize> {
        let variables = self.equations.variables();
        (tangent + 1) * variables..(tangent + 2) * variables
    }

    fn dot(&self, one: usize, other: usize) -> f64 {
        let pairs = self.components_of(one).zip(self.components_of(other));
        pairs.map(|(i, j)| self.components[i] * self.components[j]).sum()
    }

    /// Takes from a tangent, with its whole history, its parts along those before it.
    fn orthogonalise(&mut self, tangent: usize) {
        for earlier in 0..tangent {
            let share = self.dot(tangent, earlier) / self.dot(earlier, earlier).max(f64::MIN_POSITIVE);
            let components = self.components_of(tangent);
            let source = self.components_of(earlier).start;
            self.scheme.subtract(components.clone(), source, share);
            subtract_earlier(&mut self.components, components, source, share);
        }
    }

    /// The 1-norm of a single tangent with its delayed values, or else the Euclidean length.
    fn size(&self, tangent: usize) -> f64 {
        if self.exponents.len() > 1 {
            return self.dot(tangent, tangent).sqrt();
        }
        let pasts = self.equations.delayed.iter().map(|delayed| &delayed.past[1 + tangent]);
        self.components[self.components_of(tangent)].iter().chain(pasts).map(|value| value.abs()).sum()
    }

    /// Scales a tangent back, with its whole history. One that a map has destroyed begins again.
    fn normalise(&mut self, tangent: usize) {
        let components = self.components_of(tangent);
        let size = self.size(tangent);
        if !self.has_memory && !size.is_normal() {
            self.exponents[tangent] += f64::MIN_POSITIVE.log2();
            self.components[components.clone()].copy_from_slice(&self.initial[components]);
        } else if size.is_normal() && !TANGENT_SIZES.contains(&size) {
            self.exponents[tangent] += size.log2();
            self.scheme.divide(components.clone(), size);
            self.past.divide(components.clone(), size);
            self.equations.delayed.iter_mut().for_each(|delayed| delayed.past[1 + tangent] /= size);
            self.components[components].iter_mut().for_each(|value| *value /= size);
        }
    }
}
