//! The faces of the state space on which some variables stay zero.
//!
//! Searching each face apart finds extinct states exactly, and keeps them from attracting the
//! starts that are meant for the interior.

use std::collections::BTreeSet;

use crate::analysis::field::VectorField;
use crate::analysis::totals::Totals;
use crate::ensemble::Member;
use crate::math::spread;

/// The most invariant faces (the sets of states in which some variables are 0 and stay 0) that are searched for
/// equilibria. Ten species that can each die out alone have this many.
pub(crate) const MAX_FACES: usize = 1024;

/// The time at which the equations are evaluated to find which variables stay 0 once they are 0. No usual forcing
/// happens to vanish then.
const GENERIC_TIME: f64 = 0.7;
/// The order with which the equations are evaluated to find which variables stay 0 once they are 0. It has nothing
/// special about it.
const GENERIC_ORDER: f64 = 0.77;
/// To find which variables stay 0 once they are 0, the equations are evaluated with arbitrary values of the other
/// variables and the parameters. This is the least such value, which keeps them away from 0.
const GENERIC_LOW: f64 = 0.2;
/// To find which variables stay 0 once they are 0, the equations are evaluated with arbitrary values of the other
/// variables and the parameters. This is the width of their range, from `GENERIC_LOW` up, which keeps them away from 1.
const GENERIC_WIDTH: f64 = 0.6;

/// An invariant coordinate subspace: some variables are zero, and stay so.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::analysis) struct Face {
    /// The variables that are not held at zero.
    pub free: Vec<usize>,
    /// For each free variable, whether it is a factor of its own equation on this face.
    factored: Vec<bool>,
}

/// Finds which equations vanish where, by evaluating them at generic values.
struct FaceDetector<'f> {
    field: &'f mut VectorField,
    member: Member,
    values: Vec<f64>,
}

impl FaceDetector<'_> {
    /// The largest part of `zero` whose equations vanish when its variables do. An undefined value, such as
    /// 0/0, counts as vanishing, which is safe because every root is checked in the end.
    fn invariant_part(&mut self, mut zero: Vec<bool>) -> Vec<bool> {
        loop {
            let value = |(variable, &zero)| {
                if zero { 0.0 } else { GENERIC_LOW + GENERIC_WIDTH * spread(variable, 1) }
            };
            let state: Vec<f64> = zero.iter().enumerate().map(value).collect();
            self.field.linearise(&self.member, GENERIC_TIME, &state, &mut self.values);
            let stays = |(&zero, residual): (&bool, &f64)| zero && (*residual == 0.0 || residual.is_nan());
            let staying: Vec<bool> = zero.iter().zip(&self.values).map(stays).collect();
            if staying == zero {
                return zero;
            }
            zero = staying;
        }
    }

    fn face(&mut self, zero: &[bool]) -> Face {
        let free: Vec<usize> = (0..zero.len()).filter(|&variable| !zero[variable]).collect();
        let is_factor = |&variable: &usize| self.invariant_part(with(zero, variable, true))[variable];
        Face { factored: free.iter().map(is_factor).collect(), free }
    }
}

fn with(zero: &[bool], variable: usize, value: bool) -> Vec<bool> {
    let mut zero = zero.to_vec();
    zero[variable] = value;
    zero
}

/// The invariant faces, the interior among them, and whether that is all of them.
pub(super) fn invariant_faces(field: &mut VectorField, parameters: usize) -> (Vec<Face>, bool) {
    let size = field.size();
    let member = Member {
        parameters: (0..parameters).map(|index| GENERIC_LOW + GENERIC_WIDTH * spread(index, 0)).collect(),
        orders: vec![GENERIC_ORDER; size],
        ..Member::default()
    };
    let mut detector = FaceDetector { field, member, values: vec![0.0; size * (size + 1)] };
    let mut list = vec![detector.invariant_part(vec![true; size])];
    let mut seen = BTreeSet::from([list[0].clone()]);
    let mut next = 0;
    while next < list.len() && list.len() <= MAX_FACES {
        let zero = list[next].clone();
        for variable in (0..size).filter(|&variable| zero[variable]) {
            let wider = detector.invariant_part(with(&zero, variable, false));
            if seen.insert(wider.clone()) {
                list.push(wider);
            }
        }
        next += 1;
    }
    let complete = list.len() <= MAX_FACES;
    list.truncate(MAX_FACES);
    if !list.contains(&vec![false; size]) {
        list.push(vec![false; size]);
    }
    (list.iter().map(|zero| detector.face(zero)).collect(), complete)
}

impl Face {
    /// Whether every variable that the face holds at zero is zero in this state.
    pub fn holds(&self, state: &[f64]) -> bool {
        state.iter().enumerate().all(|(variable, &value)| value == 0.0 || self.free.contains(&variable))
    }

    /// The totals as they suit this face. Each stands in for a free variable's equation if it can, and best
    /// for one that is not divided by its variable.
    pub fn adapt(&self, totals: &Totals) -> Totals {
        let place = |variable| self.free.iter().position(|&free| free == variable);
        totals.preferring(|variable| place(variable).map_or(2, |place| u8::from(self.factored[place])))
    }

    /// The free variables' entries.
    pub fn restrict(&self, all: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&variable| all[variable]).collect()
    }

    /// Writes the whole state from the free variables' values.
    pub fn embed(&self, point: &[f64], state: &mut [f64]) {
        state.fill(0.0);
        self.free.iter().zip(point).for_each(|(&variable, &value)| state[variable] = value);
    }

    /// From the residuals and Jacobian of all the variables, writes those of the free ones. An equation
    /// is divided by its variable where that is a factor, which takes away the roots of smaller faces.
    pub fn reduce(
        &self,
        state: &[f64],
        all: &[f64],
        totals: &Totals,
        mut put: impl FnMut(usize, Option<usize>, f64),
    ) {
        let size = state.len();
        for (row, (&variable, &factored)) in self.free.iter().zip(&self.factored).enumerate() {
            let factored = factored && !totals.is_dependent(variable);
            let share = if factored { 1.0 / state[variable] } else { 1.0 };
            let residual = all[variable] * share;
            put(row, None, residual);
            for (column, &other) in self.free.iter().enumerate() {
                let own = if factored && other == variable { residual } else { 0.0 };
                put(row, Some(column), (all[size * (1 + variable) + other] - own) * share);
            }
        }
    }
}
